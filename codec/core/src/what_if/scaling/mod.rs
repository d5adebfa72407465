//! The bits that scaling lists would cost under other codings.

mod chains;
mod prediction;
#[cfg(test)]
mod tests;

use serde::Serialize;

use super::WhatIf;
use crate::index::Codec;
use crate::model::CodecId;
use crate::standard::Feature;
use crate::trace::{ListOrigin, ScalingList, ScalingListSet};

/// A way to send the values of a scaling list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ScalingCoding {
    /// The standards': DC against 8, then the chain from DC.
    #[default]
    ChainFromDc,
    /// DC and the first entry each against 8.
    BothAgainstEight,
    /// The chain from 8, then DC as a signed difference from its first entry.
    AcFirst,
    /// The same with an unsigned difference, which cannot send a DC above the first entry.
    AcFirstUnsigned,
    /// Each chain from 8, and the DCs of all lists in a chain of their own.
    DcChain,
    /// A flag, and of a symmetric matrix only the entries on and above the diagonal.
    SymmetricHalf,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct ScalingRules {
    pub(super) coding: Option<FurtherCoding>,
    pub(super) residual: Residual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FurtherCoding {
    /// A default list is a coded one that begins with 0, so that a copy's id difference starts from 1.
    OldDefault,
    /// All DCs in one chain, so that a list can copy the other entries alone.
    CopyAc,
    Predicted,
    /// A flag, and unsigned codes for a chain that never falls.
    Unsigned,
    FromBaseLayer,
}

/// What is sent of the difference from a predicting list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Residual {
    #[default]
    Full,
    /// The even positions, which are repeated.
    Half,
    /// Multiples of this.
    Step(u8),
}

/// What a list would cost in another coding.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct OtherListCost {
    /// The list's id.
    pub id: u8,
    /// Its cost in the stream.
    pub real_bits: u32,
    /// `None` when the coding cannot send the list.
    pub bits: Option<u32>,
    /// The differences that would be sent, in order.
    pub differences: Vec<i16>,
    /// The list that it would be copied or predicted from, under a coding that chooses one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub predicted_from: Option<u8>,
    /// By how much an entry would be off at most.
    pub largest_error: u8,
}

impl OtherListCost {
    fn new(list: &ScalingList, bits: Option<u32>, differences: Vec<i16>) -> Self {
        Self { id: list.id, real_bits: list.bits, bits, differences, predicted_from: None, largest_error: 0 }
    }
}

/// The lists of the lowest layer, for a picture of a higher one.
#[derive(Clone, Debug)]
pub struct BaseLayer {
    lists: ScalingListSet,
    log2_ratio: i32,
}

impl BaseLayer {
    /// The widths are those of the base layer's picture and of the other.
    pub fn new(lists: ScalingListSet, base_width: u32, width: u32) -> Self {
        Self { lists, log2_ratio: (f64::from(width) / f64::from(base_width.max(1))).log2().round() as i32 }
    }
}

/// The length of `ue(v)`.
fn unsigned_bits(value: u16) -> u32 {
    2 * (value + 1).ilog2() + 1
}

/// The length of `se(v)`.
fn signed_bits(value: i16) -> u32 {
    unsigned_bits(2 * value.unsigned_abs() - u16::from(value > 0))
}

fn chain_bits(differences: &[i16]) -> u32 {
    differences.iter().map(|&difference| signed_bits(difference)).sum()
}

/// Entries are sent modulo 256.
fn difference(to: i16, from: i16) -> i16 {
    ((to - from) as i8).into()
}

/// Each value less the one before it.
fn chain(start: i16, values: impl IntoIterator<Item = i16>) -> Vec<i16> {
    values
        .into_iter()
        .scan(start, |previous, value| Some(difference(value, std::mem::replace(previous, value))))
        .collect()
}

/// The id difference by which a list names an earlier one to copy, if the codec lets it.
fn copy_distance(codec: Codec, list: &ScalingList, earlier: &ScalingList) -> Option<u16> {
    let distance = u16::from(list.id.checked_sub(earlier.id).filter(|&distance| distance > 0)?);
    match codec {
        Codec::Vvc => (list.side == earlier.side).then_some(distance),
        // Of 32x32 lists, only those for luma are sent.
        Codec::Hevc => (list.block_size == earlier.block_size && earlier.bits > 0)
            .then_some(distance / if list.block_size == 32 { 3 } else { 1 }),
    }
}

impl WhatIf {
    /// Each list's cost; none unless the mechanism is tried. A list that is not sent costs nothing.
    /// It is for HEVC and VVC, and [`Self::list_costs`] takes any codec.
    pub fn scaling_costs(&self, codec: Codec, set: &ScalingListSet, base: Option<&BaseLayer>) -> Vec<OtherListCost> {
        let (Some(coding), ScalingRules { coding: further, residual }) = (self.scaling, self.further_scaling) else {
            return Vec::new();
        };
        match further {
            None if coding == ScalingCoding::ChainFromDc && residual != Residual::Full => {
                prediction::from_earlier(set, residual)
            }
            None => coding.costs(set),
            Some(FurtherCoding::OldDefault) => with_old_default(codec, set, coding.costs(set)),
            Some(FurtherCoding::CopyAc) => chains::with_copied_entries(codec, set),
            Some(FurtherCoding::Unsigned) => chains::unsigned(set),
            Some(FurtherCoding::Predicted) => prediction::from_earlier(set, residual),
            Some(FurtherCoding::FromBaseLayer) => {
                base.map_or_else(|| coding.costs(set), |base| prediction::from_base_layer(set, base, residual))
            }
        }
    }

    /// [`Self::scaling_costs`] for any codec; none in one that has no what-ifs.
    pub fn list_costs(&self, codec: CodecId, set: &ScalingListSet, base: Option<&BaseLayer>) -> Vec<OtherListCost> {
        if codec.has(Feature::WhatIfs) { self.scaling_costs(codec.standard().codec, set, base) } else { Vec::new() }
    }
}

fn with_old_default(codec: Codec, set: &ScalingListSet, mut costs: Vec<OtherListCost>) -> Vec<OtherListCost> {
    for (list, cost) in set.lists.iter().zip(&mut costs).filter(|(list, _)| list.bits > 0) {
        match list.origin {
            ListOrigin::Default => (cost.bits, cost.differences) = (Some(1 + signed_bits(-8)), vec![-8]),
            ListOrigin::CopyOf(id) => {
                let distance =
                    set.lists.iter().find(|other| other.id == id).and_then(|source| copy_distance(codec, list, source));
                cost.bits = distance.map(|distance| 1 + unsigned_bits(distance - 1));
            }
            _ => {}
        }
    }
    costs
}
