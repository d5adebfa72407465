//! Motion derivation (8.5.2, 8.5.4, 8.5.5, 8.6.2). Of other pictures it reads only the collocated motion.

pub(crate) mod affine;
mod amvp;
pub(crate) mod gpm;
mod history;
mod merge;
mod neighbourhood;
mod recorder;
pub(crate) mod references;
#[allow(missing_docs, reason = "only `internal` shows any of it")]
pub(crate) mod stepwise;
pub(crate) mod stored;
mod subblock_merge;
mod temporal;
mod unit;
pub(crate) mod vectors;
mod what_if;

use blockscope_core::RefList;
use blockscope_core::decode::DecodeInput;
use blockscope_core::trace::{Annex, PictureTrace, PredictionMode};
use blockscope_core::what_if::{AffineRules, WhatIf};

use self::gpm::Divider;
use self::history::History;
use self::neighbourhood::Neighbourhood;
use self::subblock_merge::SubblockCandidate;
use self::temporal::Collocated;
use self::unit::{Derived, Lists};
pub(crate) use self::what_if::{Merging, OtherMerge};
use crate::headers::PictureHeaders;
use crate::model::{
    AffineModel, BlockMotion, InterSyntax, MotionField, MotionModel, ParsedPicture, Surroundings, Unit, UnitMotion,
};

/// Cell 0, which all units without motion share.
const NO_MOTION: UnitMotion = UnitMotion { model: MotionModel::Uniform, first: 0, cell_shift: 7 };

/// Whether an affine unit falls back in a list, in a stream with limits of its own. Only prediction knows what it reads.
pub(crate) type DesignedFallback = fn(&PictureHeaders, &Unit, &AffineModel, RefList) -> bool;

fn starts_from_template(design: &WhatIf) -> bool {
    design.refinement.is_some_and(|rules| rules.starts_from_template())
}

/// Fills `field`, and returns the merge lists that the request's what-ifs and the stream's design need.
pub(crate) fn derive(
    headers: &PictureHeaders,
    parsed: &ParsedPicture,
    input: &DecodeInput,
    fallback: DesignedFallback,
    field: &mut MotionField,
    mut trace: Option<&mut PictureTrace>,
    annex: &mut Annex,
) -> Vec<Merging> {
    field.units.clear();
    field.units.resize(parsed.units.len(), NO_MOTION);
    field.affine.clear();
    field.cells.clear();
    field.cells.push(BlockMotion::NONE);
    let collocated: Vec<_> = headers.slices.iter().map(|slice| Collocated::of(headers, slice, input)).collect();
    let sps = &headers.sps;
    let what_if = &input.trace.what_if;
    let wants_lists = what_if.merge.is_some() || starts_from_template(what_if) || starts_from_template(&sps.design);
    let merge_rules = sps.design.merge.as_ref();
    let log2_region = sps.inter.log2_parallel_merge_level;
    // For inter and for IBC units, and for inter units in a what-if's regions.
    let mut histories = [History::EMPTY; 2];
    let mut other_history = History::EMPTY;
    let mut borrowed = Vec::new();
    let mut others = Vec::new();
    for (address, ctu) in parsed.decoded_ctus() {
        let around = &Surroundings::new(headers, parsed, address, ctu.slice);
        if !around.left {
            (histories, other_history) = ([History::EMPTY; 2], History::EMPTY);
        }
        let slice = &headers.slices[usize::from(ctu.slice)];
        let collocated = collocated[usize::from(ctu.slice)].as_ref();
        for (index, unit) in
            ctu.units.range().zip(ctu.units.of(&parsed.units)).filter(|(_, unit)| unit.inter != InterSyntax::None)
        {
            let history = &mut histories[usize::from(unit.mode == PredictionMode::Ibc)];
            let neighbourhood =
                Neighbourhood { headers, slice, parsed, field, around, collocated, unit, index, merge_rules };
            let mut lists = input.trace.depth_at(unit.area).map(|_| Vec::new());
            let (derived, choice) = neighbourhood.derive(history, Lists(lists.as_mut()));
            if wants_lists {
                others.extend(neighbourhood.merging([history, &other_history], what_if, lists.is_some()));
            }
            if let Some((rules, trace)) = what_if.merge.as_ref().zip(trace.as_ref()) {
                let place = neighbourhood.other_subblock_place(&derived, rules);
                annex.other_subblock_places.extend(place.map(|place| (trace.predictions.len(), place)));
                if let Derived::Uniform(motion) = derived
                    && unit.mode == PredictionMode::Inter
                    && enters_history(unit, rules.log2_region(log2_region, sps.log2_ctu_size))
                {
                    other_history.push(motion);
                }
            }
            borrowed.clear();
            match derived {
                Derived::Subblocks(SubblockCandidate::Temporal { shift, centre }) => {
                    neighbourhood.temporal_cells(shift, centre, &mut borrowed)
                }
                Derived::Uniform(motion) if enters_history(unit, log2_region) => history.push(motion),
                _ => {}
            }
            field.units[index] = spread(field, (headers, fallback), unit, &derived, &borrowed);
            if let Some(trace) = &mut trace {
                let neighbourhood =
                    Neighbourhood { headers, slice, parsed, field, around, collocated, unit, index, merge_rules };
                neighbourhood.record(&derived, choice, &field.cells[field.units[index].first as usize..], trace);
                let prediction = trace.predictions.len() - 1;
                if let Some((lists, detail)) = lists.zip(trace.detail_mut(index)) {
                    neighbourhood.annotate(&lists, prediction, annex);
                    detail.predictions.push(neighbourhood.detail(&derived, lists));
                }
            }
        }
    }
    others
}

/// Only the last unit of a merge estimation region updates the table.
#[inline]
fn enters_history(unit: &Unit, log2_region: u8) -> bool {
    let area = unit.area;
    if unit.mode == PredictionMode::Ibc {
        return area.area() > 16;
    }
    area.right() >> log2_region > area.x >> log2_region && area.bottom() >> log2_region > area.y >> log2_region
}

/// Appends a unit's cells. Those of the temporal candidate come ready in `borrowed`.
#[inline]
fn spread(
    field: &mut MotionField,
    (headers, fallback): (&PictureHeaders, DesignedFallback),
    unit: &Unit,
    derived: &Derived,
    borrowed: &[BlockMotion],
) -> UnitMotion {
    let (area, first) = (unit.area, field.cells.len() as u32);
    match *derived {
        Derived::Uniform(motion) => {
            field.cells.push(motion);
            UnitMotion { first, ..NO_MOTION }
        }
        Derived::Geometric { partition, parts } => {
            field.cells.extend(parts);
            Divider::new(partition, area).push_cells(area, parts, &mut field.cells);
            UnitMotion { model: MotionModel::Geometric, first: first + 2, cell_shift: 2 }
        }
        Derived::Subblocks(SubblockCandidate::Temporal { .. }) => {
            field.cells.extend_from_slice(borrowed);
            UnitMotion { model: MotionModel::SubblockTemporal, first, cell_shift: 3 }
        }
        Derived::Subblocks(SubblockCandidate::Affine(model)) => {
            let falls_back = |field: &affine::LinearField, list| match headers.sps.design.affine {
                None => affine::falls_back(field.bounding_boxes(model.is_bi(), AffineRules::STANDARD)),
                Some(_) => fallback(headers, unit, &model, list),
            };
            model.push_cells(area, falls_back, &mut field.cells);
            field.affine.push(model);
            UnitMotion { model: MotionModel::Affine(field.affine.len() as u32 - 1), first, cell_shift: 2 }
        }
    }
}
