//! The standards' own coding of a set of lists, which the other codings start from.

use super::matrix::{Matrix, positions, traced};
use super::{difference, signed_bits};
use crate::index::Codec;
use crate::internal::codes::Code;
use crate::trace::{ChainStep, ListOrigin, ScalingList};

/// Ends the `source` of a set that a stream sends in another coding. [`crate::trace::ScalingListSet`] cannot grow.
pub const OTHER_CODING: &str = ", in a coding that is not standard";

/// How many ids lie between the lists that one step of an id difference names. Of HEVC's 32x32 lists, only luma's are sent.
pub(super) fn id_step(codec: Codec, list: &ScalingList) -> u8 {
    if codec == Codec::Hevc && list.block_size == 32 { 3 } else { 1 }
}

/// The largest id difference that a list may send.
pub(super) fn farthest_source(codec: Codec, list: &ScalingList) -> u8 {
    match (codec, list.side) {
        (Codec::Hevc, _) => list.id % 6 / id_step(codec, list),
        (Codec::Vvc, 2) => list.id,
        (Codec::Vvc, 4) => list.id - 2,
        (Codec::Vvc, _) => list.id - 8,
    }
}

/// The flags and the id difference with which a list begins.
pub(super) fn framing(codec: Codec, list: &ScalingList, origin: ListOrigin) -> Vec<Code> {
    let (flags, source): (&[bool], _) = match (codec, origin) {
        (Codec::Hevc, ListOrigin::Explicit) => return vec![Code::Flag(true)],
        (Codec::Vvc, ListOrigin::Explicit) => return vec![Code::Flag(false); 2],
        (_, ListOrigin::PredictedFrom(source)) => (&[false, true], source),
        (_, ListOrigin::CopyOf(source)) => (&[codec == Codec::Vvc], Some(source)),
        (_, ListOrigin::Default) => (&[codec == Codec::Vvc], None),
    };
    let distance = source.map_or(0, |source| (list.id - source) / id_step(codec, list));
    let has_distance = codec == Codec::Hevc || farthest_source(codec, list) > 0;
    flags.iter().map(|&flag| Code::Flag(flag)).chain(has_distance.then_some(Code::Unsigned(distance.into()))).collect()
}

/// What a list's differences are added to. The default is that of `list`.
pub(super) fn predictor(list: &ScalingList, origin: ListOrigin, earlier: &[ScalingList]) -> Matrix {
    let source = match origin {
        ListOrigin::Default => return Matrix::of(list),
        ListOrigin::Explicit => return Matrix::flat(list, 8),
        ListOrigin::CopyOf(id) => Some(id),
        ListOrigin::PredictedFrom(id) => id,
    };
    let source = earlier.iter().find(|other| Some(other.id) == source);
    source.map_or_else(|| Matrix::flat(list, 16), |source| Matrix::of(source).shaped_like(list))
}

/// `None` for a copy of other values.
fn sent_as(codec: Codec, list: &ScalingList, origin: ListOrigin, earlier: &[ScalingList]) -> Option<ScalingList> {
    let (own, start) = (Matrix::of(list), predictor(list, origin, earlier));
    let mut previous = 0;
    let step = |position| {
        let offset = own.at(position) - start.at(position);
        let before = std::mem::replace(&mut previous, offset);
        // Only HEVC's DC is not sent modulo 256.
        let difference = if position.is_none() && codec == Codec::Hevc { offset } else { difference(offset, before) };
        ChainStep {
            position: traced(position),
            difference,
            bits: signed_bits(difference) as u8,
            value: own.at(position) as u8,
        }
    };
    let mut chain: Vec<_> = positions(list).map(step).collect();
    if matches!(origin, ListOrigin::Default | ListOrigin::CopyOf(_)) && chain.drain(..).any(|step| step.difference != 0)
    {
        return None;
    }
    let framing: usize = framing(codec, list, origin).iter().map(|code| code.bits().len()).sum();
    let bits = framing as u32 + chain.iter().map(|step| u32::from(step.bits)).sum::<u32>();
    Some(ScalingList { origin, chain, bits, ..list.clone() })
}

/// The same values, each list in the cheapest way that the standard has. A list stays the default if it says so.
pub fn restated(codec: Codec, lists: &[ScalingList]) -> Vec<ScalingList> {
    restated_with(codec, lists, codec == Codec::Vvc)
}

pub(super) fn restated_with(codec: Codec, lists: &[ScalingList], predicts: bool) -> Vec<ScalingList> {
    let cheapest = |(i, list): (usize, &ScalingList)| {
        let reach = farthest_source(codec, list) * id_step(codec, list);
        let sources = || lists[..i].iter().map(|other| other.id).filter(move |id| list.id - id <= reach);
        let is_default = list.origin == ListOrigin::Default && list.dc.is_none_or(|dc| dc == 16);
        let predictions = sources().map(Some).chain([None]).map(ListOrigin::PredictedFrom).filter(|_| predicts);
        let origins = is_default.then_some(ListOrigin::Default).into_iter().chain(sources().map(ListOrigin::CopyOf));
        let origins = origins.chain([ListOrigin::Explicit]).chain(predictions);
        origins.filter_map(|origin| sent_as(codec, list, origin, &lists[..i])).min_by_key(|sent| sent.bits)
    };
    lists.iter().enumerate().filter_map(cheapest).collect()
}
