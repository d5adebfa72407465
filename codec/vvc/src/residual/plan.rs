//! How a transform block is scaled and transformed (8.7.2 to 8.7.4.1).

use blockscope_core::trace::{FlatReason, PredictionMode, ScalingUse, TransformBlock, TransformKind, Tree};
use blockscope_core::{Component, Rect};

use crate::headers::{PictureHeaders, Sps};
use crate::model::{Cut, TransformUnit, Unit};

/// The decoder works from the same record that the trace shows.
#[inline]
pub(crate) fn plan(headers: &PictureHeaders, unit: &Unit, tu: &TransformUnit, component: Component) -> TransformBlock {
    if component == Component::Cr && tu.coded[2] && !tu.has_levels(component) {
        // Both flags stand for one joint block.
        return TransformBlock { component, ..plan_own(headers, unit, tu, Component::Cb) };
    }
    plan_own(headers, unit, tu, component)
}

#[inline]
fn plan_own(headers: &PictureHeaders, unit: &Unit, tu: &TransformUnit, component: Component) -> TransformBlock {
    let sps = &*headers.sps;
    let area = tu.area_of(component, unit);
    let block = area.subsampled(sps.chroma_format.shifts(component));
    let skipped = tu.transform_skip[component.index()];
    TransformBlock {
        area,
        component,
        coded: tu.coded[component.index()],
        transform: if skipped { [TransformKind::Skip; 2] } else { transforms(sps, unit, component, block) },
        qp: qp(sps, unit, tu, component, skipped) as i8,
        scaling: scaling_use(headers, unit, component, block, skipped),
    }
}

/// ApplyLfnstFlag.
#[inline]
pub(super) fn has_lfnst(unit: &Unit, component: Component) -> bool {
    unit.lfnst > 0 && (component.is_luma() || unit.tree == Tree::Chroma)
}

#[inline]
pub(super) fn qp(sps: &Sps, unit: &Unit, tu: &TransformUnit, component: Component, skipped: bool) -> i32 {
    let (qp, act_offset) = match component {
        Component::Y => (i32::from(unit.qp) + sps.qp_bd_offset(), -5),
        Component::Cb => (tu.chroma_qp(component, unit).into(), 1),
        Component::Cr => (tu.chroma_qp(component, unit).into(), 3),
    };
    let lowest = if skipped { sps.residual.min_qp_prime_ts.into() } else { 0 };
    (qp + if unit.act { act_offset } else { 0 }).max(lowest).min(63 + sps.qp_bd_offset())
}

#[inline]
fn transforms(sps: &Sps, unit: &Unit, component: Component, block: Rect) -> [TransformKind; 2] {
    use TransformKind::{Dct2, Dct8, Dst7};
    let tools = &sps.residual;
    if !component.is_luma() || !tools.mts_enabled || unit.lfnst > 0 {
        return [Dct2; 2];
    }
    let implicit_intra = !tools.explicit_mts_intra_enabled && unit.mode == PredictionMode::Intra && !unit.intra.mip[0];
    match unit.sbt {
        Some(_) if block.w.max(block.h) > 32 => [Dct2; 2],
        Some(sbt) => {
            [Cut::Vertical, Cut::Horizontal].map(|cut| if sbt.cut == cut && !sbt.second { Dct8 } else { Dst7 })
        }
        None if implicit_intra || unit.intra.isp.is_some() => {
            [block.w, block.h].map(|side| if (4..=16).contains(&side) { Dst7 } else { Dct2 })
        }
        None => [[Dct2, Dct2], [Dst7, Dst7], [Dct8, Dst7], [Dst7, Dct8], [Dct8, Dct8]][usize::from(unit.mts)],
    }
}

#[inline]
fn scaling_use(headers: &PictureHeaders, unit: &Unit, component: Component, block: Rect, skipped: bool) -> ScalingUse {
    let tools = &headers.sps.residual;
    if headers.scaling.is_none() || !headers.slices[usize::from(unit.slice)].explicit_scaling_list_used {
        return ScalingUse::Flat(FlatReason::ListsOff);
    }
    if skipped {
        return ScalingUse::Flat(FlatReason::TransformSkip);
    }
    if tools.scaling_matrix_for_lfnst_disabled && has_lfnst(unit, component) {
        return ScalingUse::Flat(FlatReason::Lfnst);
    }
    if tools.scaling_matrix_for_alternative_colour_space_disabled
        && tools.scaling_matrix_designated_colour_space == unit.act
    {
        return ScalingUse::Flat(FlatReason::ColourTransform);
    }
    // Each size from 4 to 32 has six lists: intra Y, Cb, Cr, then inter.
    let c = component.index() as u8;
    let inter = u8::from(unit.mode != PredictionMode::Intra);
    ScalingUse::List(match block.w.max(block.h).ilog2() as u8 {
        ..=1 => c / 2,
        6 if component.is_luma() => 26 + inter,
        log2 => 2 + 6 * (log2.min(5) - 2) + 3 * inter + c,
    })
}
