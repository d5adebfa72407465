//! The codes that send a set of lists. They are the differences for which a what-if counts its bits.

use super::prediction::distances;
use super::standard::{framing, id_step, restated_with};
use super::{OtherListCost, ScalingCoding, Scheme};
use crate::index::Codec;
use crate::internal::codes::Code::{self, Flag, Signed, Unsigned};
use crate::trace::{ListOrigin, ScalingList, ScalingListSet};
use crate::what_if::WhatIf;

/// `lists` are those that are sent, as the standard's coding has them. Where the design's coding cannot send a DC, the
/// list's first entry takes its place.
pub fn list_codes(design: &WhatIf, codec: Codec, lists: &[ScalingList]) -> Vec<Code> {
    let design = WhatIf { scaling: design.scaling.or(Some(ScalingCoding::ChainFromDc)), ..*design };
    let mut set = ScalingListSet { source: String::new(), lists: lists.to_vec() };
    if design.scaling_costs(codec, &set, None).iter().any(|cost| cost.bits.is_none()) {
        set.lists.iter_mut().for_each(|list| list.dc = list.dc.map(|dc| dc.min(list.coded[0])));
        set.lists = restated_with(codec, &set.lists, false);
    }
    let costs = design.scaling_costs(codec, &set, None);
    set.lists
        .iter()
        .zip(&costs)
        .flat_map(|(list, cost)| codes(design.scheme(), codec, &set.lists, list, cost))
        .collect()
}

fn codes(scheme: Scheme, codec: Codec, all: &[ScalingList], list: &ScalingList, cost: &OtherListCost) -> Vec<Code> {
    let code = |&value: &i16| if cost.is_unsigned { Unsigned(value as u32) } else { Signed(value.into()) };
    let mut values: Vec<_> = cost.differences.iter().map(code).collect();
    let has_values = !values.is_empty();
    let mut start = framing(codec, list, list.origin);
    match (scheme, list.origin) {
        (Scheme::Chain(ScalingCoding::SymmetricHalf), _) if has_values => start.push(Flag(cost.is_folded)),
        (Scheme::Chain(ScalingCoding::AcFirstUnsigned), _) if has_values && list.dc.is_some() => {
            values.pop();
            values.extend(cost.differences.last().map(|&below| Unsigned(below as u32)));
        }
        (Scheme::Unsigned, _) if has_values => start.push(Flag(cost.is_unsigned)),
        (Scheme::OldDefault(_), ListOrigin::Default) => start = framing(codec, list, ListOrigin::Explicit),
        (Scheme::OldDefault(_), ListOrigin::CopyOf(id)) => {
            start = framing(codec, list, ListOrigin::CopyOf(id + id_step(codec, list)));
        }
        (Scheme::CopyAc, origin) => {
            start = framing(codec, list, cost.predicted_from.map_or(origin, ListOrigin::CopyOf))
        }
        (Scheme::Predicted(stages) | Scheme::Chained(stages), origin) => {
            let source = all.iter().find(|other| Some(other.id) == cost.predicted_from);
            let named =
                source.map(|source| distances(all, list, source)).or((origin == ListOrigin::Default).then_some([0; 2]));
            start = vec![Flag(named.is_some())];
            start.extend(named.into_iter().flatten().map(|distance| Unsigned(distance.into())));
            start.extend((named.is_some() || matches!(scheme, Scheme::Chained(_))).then_some(Flag(has_values)));
            start.extend((has_values && stages.folds).then_some(Flag(cost.is_folded)));
            start.extend((has_values && stages.may_be_unsigned).then_some(Flag(cost.is_unsigned)));
        }
        _ => {}
    }
    [start, values].concat()
}
