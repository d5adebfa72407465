//! The lines about a block's prediction, motion and scaling, and the partitions that lead to it.

use blockscope_core::trace::TransformBlock;
use blockscope_vp9::internal::{Partition, TxType, tx_type_of};

use super::{names as vp9_names, tables};
use crate::draw::diagram::sheet::Sheet;
use crate::draw::subject::Subject;
use crate::draw::{Figure, Theme, names};
use crate::family::heritage::partitions::{self, ACROSS, Cut, DOWN};

pub(super) fn prediction_facts(sheet: &mut Sheet, subject: &Subject) {
    let Some((own, header)) = tables::selected(subject) else { return };
    let (modes, first) = (&own.modes, own.modes.part_area(0));
    let parts = match modes.parts().len() {
        1 => String::new(),
        count => format!(", in {count} parts of {}×{}", first.w, first.h),
    };
    let residual = if modes.skip { ", no residual" } else { "" };
    sheet.fact("Prediction", format!("{}{parts}{residual}", names::prediction_mode(subject.block.mode())));
    if header.segmentation.enabled {
        let features = vp9_names::segment(&header.segmentation, modes.segment_id);
        let is_kept = modes.seg_id_predicted || !header.segmentation.update_map;
        let origin = if is_kept { ", from the earlier map" } else { "" };
        sheet.fact("Segment", format!("{}{origin}: {features}", modes.segment_id));
    }
    sheet.fact("Transform size", format!("{0}×{0}", 4 << modes.tx_size));
}

pub(super) fn motion_facts(sheet: &mut Sheet, subject: &Subject) {
    let Some((own, header)) = tables::selected(subject) else { return };
    let mut parts = own.modes.parts().iter().copied();
    let quarter = parts.find(|&quarter| own.modes.part_area(quarter).contains(subject.at)).unwrap_or(0);
    let cause = if header.segmentation.features(own.modes.segment_id).skip { ", as its segment skips" } else { "" };
    sheet.fact("Coded as", format!("{}{cause}", own.modes.modes[quarter].name()));
    let scope = if header.interp_filter.is_some() { ", in all the frame" } else { "" };
    sheet.fact("Filter", format!("{}{scope}", own.modes.interp_filter.name()));
}

pub(super) fn scaling_facts(sheet: &mut Sheet, subject: &Subject, block: &TransformBlock) {
    let Some((own, header)) = tables::selected(subject) else { return };
    let [dc, ac] = header.steps(own.modes.segment_id, !block.component.is_luma());
    let is_largest = block.area.subsampled(subject.scene.shifts(block.component)).w == 32;
    let halved = if is_largest { "; halved at 32×32" } else { "" };
    sheet.fact("Steps", format!("DC {dc}, AC {ac}, at qindex {}{halved}", subject.block.quantiser()));
    let tx_type = tx_type_of(block.transform);
    let cause = match () {
        _ if tx_type == TxType::WalshHadamard => "as the frame is lossless",
        _ if !block.component.is_luma() => "as in all chroma",
        _ if own.modes.is_inter() => "as in all inter blocks",
        _ if is_largest => "as always at 32×32",
        _ => "by the intra mode",
    };
    let row = sheet.fact("Transform", format!("{}, {cause}", tx_type.name()));
    sheet.tooltip(row, "Of two, the vertical one is named first.");
}

fn cuts(partition: Partition) -> &'static [Cut] {
    match partition {
        Partition::None => &[],
        Partition::Horizontal => &[ACROSS],
        Partition::Vertical => &[DOWN],
        Partition::Split => &[ACROSS, DOWN],
    }
}

pub(super) fn partitions(subject: &Subject, theme: Theme) -> Option<Figure> {
    let steps = tables::detail(subject.scene.picture, subject.block)?.partitions.iter();
    partitions::figure(subject, steps.map(|&(area, it)| (area, it.name(), cuts(it))), theme)
}
