//! Other codings of scaling lists: the bits that they would cost, and their syntax.

mod chains;
mod matrix;
mod prediction;
pub(crate) mod reading;
pub(super) mod stages;
pub(crate) mod standard;
#[cfg(test)]
mod tests;
pub(crate) mod writing;

use serde::Serialize;

use self::stages::{Halving, Stages};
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
    pub(super) stages: Stages,
}

/// The coding that all the options come to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Scheme {
    Chain(ScalingCoding),
    OldDefault(ScalingCoding),
    CopyAc,
    Unsigned,
    Predicted(Stages),
    Chained(Stages),
    FromBaseLayer(Stages),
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
    Chained,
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
    #[serde(skip)]
    is_folded: bool,
    #[serde(skip)]
    is_unsigned: bool,
}

impl OtherListCost {
    fn new(list: &ScalingList, bits: Option<u32>, differences: Vec<i16>) -> Self {
        Self {
            id: list.id,
            real_bits: list.bits,
            bits,
            differences,
            predicted_from: None,
            largest_error: 0,
            is_folded: false,
            is_unsigned: false,
        }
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
            .then_some(distance / u16::from(standard::id_step(codec, list))),
    }
}

impl WhatIf {
    fn scheme(&self) -> Scheme {
        let (coding, ScalingRules { coding: further, residual, stages }) =
            (self.scaling.unwrap_or_default(), self.further_scaling);
        let plain = Stages::default();
        let with_residual = |stages: Stages| match residual {
            Residual::Half => Stages { halving: stages.halving.or(Some(Halving::Drop)), ..stages },
            Residual::Step(step) if stages.steps == plain.steps => Stages { steps: [step; 4], ..stages },
            _ => stages,
        };
        // A stage that is asked for brings the coding that has it, unless another is named.
        let is_open = coding == ScalingCoding::ChainFromDc;
        match further {
            None | Some(FurtherCoding::Predicted) if is_open && stages != plain => {
                Scheme::Chained(with_residual(stages))
            }
            None if is_open && residual != Residual::Full => Scheme::Predicted(with_residual(plain)),
            None => Scheme::Chain(coding),
            Some(FurtherCoding::OldDefault) => Scheme::OldDefault(coding),
            Some(FurtherCoding::CopyAc) => Scheme::CopyAc,
            Some(FurtherCoding::Unsigned) => Scheme::Unsigned,
            Some(FurtherCoding::Predicted) => Scheme::Predicted(with_residual(plain)),
            Some(FurtherCoding::Chained) => Scheme::Chained(with_residual(stages)),
            Some(FurtherCoding::FromBaseLayer) => Scheme::FromBaseLayer(with_residual(plain)),
        }
    }

    /// Each list's cost; none unless the mechanism is tried. A list that is not sent costs nothing.
    /// It is for HEVC and VVC, and [`Self::list_costs`] takes any codec.
    pub fn scaling_costs(&self, codec: Codec, set: &ScalingListSet, base: Option<&BaseLayer>) -> Vec<OtherListCost> {
        if self.scaling.is_none() {
            return Vec::new();
        }
        if set.source.ends_with(standard::OTHER_CODING) {
            // Each coding is told by how it differs from the standard's.
            let sent: Vec<_> = set.lists.iter().filter(|list| list.bits > 0).cloned().collect();
            let restated = ScalingListSet { source: String::new(), lists: standard::restated(codec, &sent) };
            let costs = self.scaling_costs(codec, &restated, base);
            let with_real_bits = |list: &ScalingList| match costs.iter().find(|cost| cost.id == list.id) {
                Some(cost) => OtherListCost { real_bits: list.bits, ..cost.clone() },
                None => OtherListCost::new(list, Some(0), Vec::new()),
            };
            return set.lists.iter().map(with_real_bits).collect();
        }
        match (self.scheme(), base) {
            (Scheme::Chain(coding), _) => coding.costs(set),
            (Scheme::OldDefault(coding), _) => with_old_default(codec, set, coding.costs(set)),
            (Scheme::CopyAc, _) => chains::with_copied_entries(codec, set),
            (Scheme::Unsigned, _) => chains::unsigned(set),
            (Scheme::Predicted(stages), _) => prediction::from_earlier(set, stages, false),
            (Scheme::Chained(stages), _) => prediction::from_earlier(set, stages, true),
            (Scheme::FromBaseLayer(stages), Some(base)) => prediction::from_base_layer(set, base, stages),
            (Scheme::FromBaseLayer(_), None) => ScalingCoding::ChainFromDc.costs(set),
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
