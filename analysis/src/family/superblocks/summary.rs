//! What the summary says of a block, and the partitions that lead to it.

use blockscope_av1::internal::{FrameHeader, MotionMode, Partition};

use super::names as av1_names;
use crate::draw::diagram::sheet::{Projection, Sheet};
use crate::draw::subject::Subject;
use crate::draw::{Area, Figure, Pos, Theme, names};

pub(super) fn prediction_facts(sheet: &mut Sheet, subject: &Subject) {
    let (Some(modes), Some(header)) = (subject.modes(), subject.scene.frame_header()) else { return };
    let kind = if modes.skip_mode { "Inter, by skip mode" } else { names::prediction_mode(subject.block.mode()) };
    sheet.fact("Prediction", format!("{kind}{}", if modes.skip { ", no residual" } else { "" }));
    if header.segmentation.enabled {
        let features = av1_names::segment(&header.segmentation, modes.segment_id);
        sheet.fact("Segment", format!("{}: {features}", modes.segment_id));
    }
    if let Some(mode) = modes.filter_intra_mode {
        sheet.fact("Filter intra", av1_names::FILTER_INTRA_MODES[usize::from(mode)]);
    }
    if !modes.has_chroma && header.sequence.chroma.has_chroma() {
        sheet.fact("Chroma", "It is sent with the last block of these 8×8 samples");
    }
}

pub(super) fn motion_facts(sheet: &mut Sheet, subject: &Subject) {
    let Some(modes) = subject.modes() else { return };
    if modes.uses_intrabc() {
        sheet.fact("Coded as", "A prediction and a difference");
        return;
    }
    let entry = if modes.y_mode.is_global() { String::new() } else { format!(", #{}", modes.ref_mv_idx) };
    sheet.fact("Coded as", format!("{}{entry}", modes.y_mode.name()));
    if modes.motion_mode != MotionMode::Simple {
        sheet.fact("Motion mode", modes.motion_mode.name());
    }
    if let Some((_, blend)) = av1_names::blend(modes) {
        sheet.fact("Blend", blend);
    }
    let [down, across] = modes.interp_filter.map(|filter| FrameHeader::INTERPOLATION_FILTERS[usize::from(filter)]);
    sheet.fact("Filter", if down == across { down.to_owned() } else { format!("{across} across, {down} down") });
}

/// The lines by which a partition divides its square, as shares of the side.
fn cuts(partition: Partition) -> &'static [[f32; 4]] {
    const ACROSS: [f32; 4] = [0.0, 0.5, 1.0, 0.5];
    const DOWN: [f32; 4] = [0.5, 0.0, 0.5, 1.0];
    match partition {
        Partition::None => &[],
        Partition::Horizontal => &[ACROSS],
        Partition::Vertical => &[DOWN],
        Partition::Split => &[ACROSS, DOWN],
        Partition::HorizontalA => &[ACROSS, [0.5, 0.0, 0.5, 0.5]],
        Partition::HorizontalB => &[ACROSS, [0.5, 0.5, 0.5, 1.0]],
        Partition::VerticalA => &[DOWN, [0.0, 0.5, 0.5, 0.5]],
        Partition::VerticalB => &[DOWN, [0.5, 0.5, 1.0, 0.5]],
        Partition::Horizontal4 => &[[0.0, 0.25, 1.0, 0.25], ACROSS, [0.0, 0.75, 1.0, 0.75]],
        Partition::Vertical4 => &[[0.25, 0.0, 0.25, 1.0], DOWN, [0.75, 0.0, 0.75, 1.0]],
    }
}

pub(super) fn partitions(subject: &Subject, theme: Theme) -> Option<Figure> {
    const SIDE: f32 = 128.0;
    let steps = &subject.story()?.1.partitions;
    let root = steps.first()?.0;
    let mut sheet = Sheet::new("Partitions", theme);
    let room = sheet.row(SIDE + 2.0);
    let map = Projection::fitting(root, Area::new(1.0, room.y + 1.0, SIDE, SIDE));
    sheet.card(map.area(root));
    for (i, &(area, partition)) in steps.iter().enumerate() {
        let square = map.area(area);
        let at = |x: f32, y: f32| square.origin().moved(x * square.w, y * square.h);
        cuts(partition).iter().for_each(|&[a, b, c, d]| sheet.line(at(a, b), at(c, d), 1.0, theme.weak_text()));
        let line = Area::new(SIDE + 10.0, room.y + 17.0 * i as f32, room.w - SIDE - 10.0, 17.0);
        sheet.text(Pos::new(line.x + 52.0, line.centre().y), sheet.weak().right(), format!("{}×{}", area.w, area.h));
        let name = partition.name().trim_start_matches("PARTITION_");
        sheet.text(Pos::new(line.x + 60.0, line.centre().y), sheet.small(), name);
        sheet.spot(line, format!("{}: {}", names::block(area), partition.name()), vec![area], None);
    }
    sheet.focus(map.area(subject.unit.area));
    Some(sheet.finish())
}
