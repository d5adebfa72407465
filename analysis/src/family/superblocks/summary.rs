//! What the summary says of a block, and the partitions that lead to it.

use blockscope_av1::internal::{FrameHeader, MotionMode, Partition};

use super::names as av1_names;
use crate::draw::diagram::sheet::Sheet;
use crate::draw::subject::Subject;
use crate::draw::{Figure, Theme, names};
use crate::family::heritage::partitions::{self, ACROSS, Cut, DOWN};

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

fn cuts(partition: Partition) -> &'static [Cut] {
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
    let steps = subject.story()?.1.partitions.iter().map(|&(area, it)| (area, it.name(), cuts(it)));
    partitions::figure(subject, steps, theme)
}
