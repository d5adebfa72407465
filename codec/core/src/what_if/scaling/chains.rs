//! Codings that send a list's own chain in another order or with other codes.

use super::{OtherListCost, ScalingCoding, chain, chain_bits, copy_distance, difference, signed_bits, unsigned_bits};
use crate::index::Codec;
use crate::trace::{ListOrigin, ScalingList, ScalingListSet};

/// What a list sends, as true offsets from where its chain starts: 8, or the list that predicts it.
struct Sent {
    dc: Option<i16>,
    entries: Vec<((u8, u8), i16)>,
    /// The bits of its flags and its id difference.
    framing: u32,
}

impl Sent {
    fn of(list: &ScalingList, set: &ScalingListSet) -> Self {
        let start = |position: Option<(u8, u8)>| match list.origin {
            ListOrigin::PredictedFrom(id) => set.lists.iter().find(|other| Some(other.id) == id).map_or(16, |source| {
                let entry = |(x, y)| source.coded.get(usize::from(y * source.side + x)).copied();
                position.map_or(source.dc.or(entry((0, 0))), entry).unwrap_or(16)
            }),
            _ => 8,
        };
        let framing = list.bits.saturating_sub(list.chain.iter().map(|step| u32::from(step.bits)).sum());
        let mut sent = Self { dc: None, entries: Vec::new(), framing };
        for step in &list.chain {
            let offset = i16::from(step.value) - i16::from(start(step.position));
            match step.position {
                Some(position) => sent.entries.push((position, offset)),
                None => sent.dc = Some(offset),
            }
        }
        sent
    }

    fn values(&self, wanted: fn((u8, u8)) -> bool) -> impl Iterator<Item = i16> {
        self.entries.iter().filter(move |&&(position, _)| wanted(position)).map(|&(_, value)| value)
    }

    /// The entries alone, from their start.
    fn chain_without_dc(&self) -> Vec<i16> {
        chain(0, self.values(|_| true))
    }

    fn chain_from_dc(&self, wanted: fn((u8, u8)) -> bool) -> Vec<i16> {
        self.dc.into_iter().chain(chain(self.dc.unwrap_or(0), self.values(wanted))).collect()
    }

    fn is_symmetric(&self) -> bool {
        self.entries.iter().all(|&((x, y), value)| self.entries.contains(&((y, x), value)))
    }
}

impl ScalingCoding {
    /// Each list's cost. Default and copied lists send no values, and cost what they really do.
    pub fn costs(self, set: &ScalingListSet) -> Vec<OtherListCost> {
        let mut previous_dc = 0;
        let cost = |list: &ScalingList| {
            let sent = Sent::of(list, set);
            let (differences, bits) = self.code(list, &sent, previous_dc).unzip();
            previous_dc = sent.dc.unwrap_or(previous_dc);
            let cost = OtherListCost::new(list, bits.map(|bits| sent.framing + bits), differences.unwrap_or_default());
            OtherListCost { is_folded: cost.differences.len() < list.chain.len(), ..cost }
        };
        set.lists.iter().map(cost).collect()
    }

    /// The differences, and their bits with any flag of the coding's own.
    fn code(self, list: &ScalingList, sent: &Sent, previous_dc: i16) -> Option<(Vec<i16>, u32)> {
        let as_sent = || list.chain.iter().map(|step| step.difference).collect();
        let entries = sent.chain_without_dc();
        let first = sent.entries.first().map_or(0, |&(_, value)| value);
        let (differences, flag) = match (self, sent.dc) {
            (Self::SymmetricHalf, _) if !list.chain.is_empty() => {
                (if sent.is_symmetric() { sent.chain_from_dc(|(x, y)| x >= y) } else { as_sent() }, 1)
            }
            (Self::ChainFromDc | Self::SymmetricHalf, _) | (_, None) => (as_sent(), 0),
            (Self::BothAgainstEight, Some(dc)) => ([vec![dc], entries].concat(), 0),
            (Self::DcChain, Some(dc)) => ([vec![difference(dc, previous_dc)], entries].concat(), 0),
            (Self::AcFirst, Some(dc)) => ([entries, vec![difference(dc, first)]].concat(), 0),
            (Self::AcFirstUnsigned, Some(dc)) => {
                let bits = chain_bits(&entries) + unsigned_bits(u16::try_from(first - dc).ok()?);
                return Some(([entries, vec![first - dc]].concat(), bits));
            }
        };
        let bits = flag + chain_bits(&differences);
        Some((differences, bits))
    }
}

pub(super) fn unsigned(set: &ScalingListSet) -> Vec<OtherListCost> {
    let cost = |list: &ScalingList| {
        let sent = Sent::of(list, set);
        let values: Vec<_> = [0].into_iter().chain(sent.dc).chain(sent.values(|_| true)).collect();
        let rises: Vec<_> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let bits: Option<u32> = rises.iter().map(|&rise| u16::try_from(rise).ok().map(unsigned_bits)).sum();
        match bits {
            _ if list.chain.is_empty() => OtherListCost::new(list, Some(list.bits), Vec::new()),
            Some(bits) => {
                OtherListCost { is_unsigned: true, ..OtherListCost::new(list, Some(sent.framing + 1 + bits), rises) }
            }
            None => {
                OtherListCost::new(list, Some(list.bits + 1), list.chain.iter().map(|step| step.difference).collect())
            }
        }
    };
    set.lists.iter().map(cost).collect()
}

/// A list's DC comes first among its differences.
pub(super) fn with_copied_entries(codec: Codec, set: &ScalingListSet) -> Vec<OtherListCost> {
    let mut previous_dc = 8;
    let cost = |list: &ScalingList| {
        let dc = list
            .dc
            .filter(|_| list.bits > 0)
            .map(|dc| difference(dc.into(), std::mem::replace(&mut previous_dc, dc.into())));
        let sent = Sent::of(list, set);
        let entries = sent.chain_without_dc();
        let alike = set.lists.iter().rev().filter(|other| other.coded == list.coded && !entries.is_empty());
        let (bits, entries, source) =
            match alike.into_iter().find_map(|other| Some((other.id, copy_distance(codec, list, other)?))) {
                Some((id, distance)) => (1 + unsigned_bits(distance), Vec::new(), Some(id)),
                None => (sent.framing + chain_bits(&entries), entries, None),
            };
        let own =
            OtherListCost::new(list, Some(bits + dc.map_or(0, signed_bits)), dc.into_iter().chain(entries).collect());
        OtherListCost { predicted_from: source, ..own }
    };
    set.lists.iter().map(cost).collect()
}
