//! The loop filter: how a block comes by its level, what its edges got, and the frame's parameters.

use blockscope_vp9::internal::{Edge, FrameHeader, LevelCauses, Mode, RefFrame, Tables, TracedBlock};

use super::{names as vp9_names, tables};
use crate::draw::diagram::sheet::Sheet;
use crate::draw::font::Style;
use crate::draw::subject::Subject;
use crate::draw::{Figure, Pos, Scene, Theme, names};
use crate::family::heritage::{edges, words};

const DOUBLED: &str = "The deltas count double, as the frame's level is 32 or more.";

pub(super) fn filtered_edges(tables: &Tables) -> impl Iterator<Item = edges::Edge<'_>> {
    tables.edges.iter().map(|&Edge { component, is_vertical, start, level, limits, longest, ref applied }| {
        edges::Edge { component, is_vertical, start, level, limits, longest, applied }
    })
}

pub(super) fn of_block(subject: &Subject, theme: Theme) -> Vec<Figure> {
    let found = tables::frame(subject.scene.picture).zip(tables::selected(subject));
    let Some(((tables, header), (own, _))) = found.filter(|_| subject.detail().is_some()) else { return Vec::new() };
    let mut sheet = Sheet::new("Loop filter, Y", theme);
    if header.loop_filter.level == 0 {
        sheet.say("It is off in this frame.");
        return vec![sheet.finish()];
    }
    edges::around(&mut sheet, own.modes.area(), filtered_edges(tables), &vp9_names::EDGE_FILTERS);
    if own.modes.is_inter() && own.modes.counts_as_skipped {
        sheet.note("An inter block with no residual has no edges inside it.");
    }
    sheet.note(
        "An edge goes by the block on its right or below it. That block's transform size limits the filter, and how \
         flat the samples are picks it.",
    );
    vec![level(own, header, theme), sheet.finish()]
}

fn level(own: &TracedBlock, header: &FrameHeader, theme: Theme) -> Figure {
    let (LevelCauses { of_segment, by_reference, by_mode, level }, filter) = (own.filter_level, &header.loop_filter);
    let mut sheet = Sheet::new(format!("Filter level {level}"), theme);
    let line = |sheet: &mut Sheet, style: Style, cause: String, value: String| {
        let y = sheet.row(17.0).centre().y;
        sheet.text(Pos::new(0.0, y), style, cause);
        sheet.text(Pos::new(260.0, y), style.right(), value);
    };
    let (plain, signed) = (sheet.body(), |by: i16| names::signed(by.into()));
    line(&mut sheet, plain, "The frame's level".to_owned(), filter.level.to_string());
    if header.segmentation.enabled {
        let by_segment = i16::from(of_segment) - i16::from(filter.level);
        line(&mut sheet, plain, format!("Segment {}", own.modes.segment_id), signed(by_segment));
    }
    if filter.delta_enabled {
        line(
            &mut sheet,
            plain,
            format!("Reference {}", vp9_names::reference(own.modes.ref_frame[0])),
            signed(by_reference),
        );
        if own.modes.is_inter() {
            line(&mut sheet, plain, format!("Mode {}", own.modes.y_mode().name()), signed(by_mode));
        }
    }
    let rule = sheet.row(3.0);
    sheet.line(Pos::new(0.0, rule.centre().y), Pos::new(260.0, rule.centre().y), 1.0, theme.rule());
    let is_held = i16::from(of_segment) + by_reference + by_mode != i16::from(level);
    let name = if is_held { "Its level, held within 0 to 63" } else { "Its level" };
    line(&mut sheet, plain.bold(), name.to_owned(), level.to_string());
    if !filter.delta_enabled {
        sheet.note("This frame has no deltas by reference and mode.");
    } else if filter.level >= 32 {
        sheet.note(DOUBLED);
    }
    sheet.finish()
}

pub(super) fn of_frame(scene: &Scene, theme: Theme) -> Vec<Figure> {
    let header = tables::frame(scene.picture).map(|(_, header)| header);
    let Some(header) = header.filter(|header| header.loop_filter.level > 0) else { return Vec::new() };
    let (filter, mut sheet) = (&header.loop_filter, Sheet::new("Loop filter", theme));
    sheet.fact("Level", filter.level.to_string());
    sheet.fact("Sharpness", filter.sharpness.to_string());
    if filter.delta_enabled {
        sheet.fact("By reference", words::deltas(RefFrame::ALL.map(vp9_names::reference), &filter.ref_deltas));
        sheet.fact("By mode", words::deltas(["ZEROMV", "Other inter modes"], &filter.mode_deltas));
        if filter.level >= 32 {
            sheet.note(DOUBLED);
        }
    }
    vec![sheet.finish(), levels(header, theme)]
}

/// The level of each kind of block, in each segment.
fn levels(header: &FrameHeader, theme: Theme) -> Figure {
    let mut sheet = Sheet::new("The levels that follow", theme);
    let segments = 0..if header.segmentation.enabled { 8 } else { 1 };
    let line = |sheet: &mut Sheet, name: &str, style: Style, cell: &dyn Fn(u8) -> u8| {
        let y = sheet.row(16.0).centre().y;
        sheet.text(Pos::new(0.0, y), sheet.weak(), name);
        segments
            .clone()
            .for_each(|id| sheet.text(Pos::new(140.0 + 25.0 * f32::from(id), y), style.right(), cell(id).to_string()));
    };
    let (weak, small) = (sheet.weak(), sheet.small());
    if header.segmentation.enabled {
        line(&mut sheet, "Segment", weak, &|id| id);
    }
    let inter = (0..3).filter(|_| !header.frame_type.is_intra()).map(RefFrame::at);
    let inter = inter.flat_map(|it| [(it, Mode::Zero, ", ZEROMV"), (it, Mode::New, ", other modes")]);
    for (reference, mode, modes) in [(RefFrame::Intra, Mode::Dc, "")].into_iter().chain(inter) {
        let level = |id| header.loop_filter.causes(&header.segmentation, id, reference, mode == Mode::Zero).level;
        line(&mut sheet, &format!("{}{modes}", vp9_names::reference(reference)), small, &level);
    }
    sheet.finish()
}
