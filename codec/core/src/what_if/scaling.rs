//! The bits that scaling lists would cost under other codings.

use serde::Serialize;

use crate::trace::{ScalingList, ScalingListSet};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ScalingCoding {
    /// The standards': DC against 8, then the chain from DC.
    #[default]
    ChainFromDc,
    BothAgainstEight,
    /// The chain from 8, then DC as a signed difference from its first entry.
    AcFirst,
    /// The same with an unsigned difference, which cannot send a DC above the first entry.
    AcFirstUnsigned,
    /// Each chain from 8, and the DCs of all lists in a chain of their own.
    DcChain,
    /// Only the entries on and above the diagonal, which cannot send an asymmetric matrix.
    SymmetricHalf,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct OtherListCost {
    pub id: u8,
    pub real_bits: u32,
    /// `None` when the coding cannot send the list.
    pub bits: Option<u32>,
    /// The differences that would be sent, in order.
    pub differences: Vec<i16>,
}

/// The length of `ue(v)`.
fn unsigned_bits(value: u16) -> u32 {
    2 * (value + 1).ilog2() + 1
}

/// The length of `se(v)`.
fn signed_bits(value: i16) -> u32 {
    unsigned_bits(2 * value.unsigned_abs() - u16::from(value > 0))
}

/// Entries are sent modulo 256.
fn difference(to: i16, from: i16) -> i16 {
    ((to - from) as i8).into()
}

/// What a list sends, as offsets from where its chain starts: 8, or the list that predicts it.
struct Sent {
    dc: Option<i16>,
    entries: Vec<((u8, u8), i16)>,
}

impl Sent {
    fn of(list: &ScalingList) -> Self {
        let (mut sent, mut sum) = (Self { dc: None, entries: Vec::new() }, 0);
        for step in &list.chain {
            sum += step.difference;
            match step.position {
                Some(position) => sent.entries.push((position, sum)),
                None => sent.dc = Some(sum),
            }
        }
        sent
    }

    fn chain(&self, start: i16, wanted: impl Fn((u8, u8)) -> bool) -> Vec<i16> {
        let values = self.entries.iter().filter(|&&(position, _)| wanted(position));
        values
            .scan(start, |previous, &(_, value)| Some(difference(value, std::mem::replace(previous, value))))
            .collect()
    }

    fn is_symmetric(&self) -> bool {
        self.entries.iter().all(|&((x, y), value)| {
            self.entries.iter().any(|&(at, other)| at == (y, x) && difference(other, value) == 0)
        })
    }
}

impl ScalingCoding {
    /// Each list's cost. Default and copied lists send no values, and cost what they really do.
    pub fn costs(self, set: &ScalingListSet) -> Vec<OtherListCost> {
        let mut previous_dc = 0;
        let cost = |list: &ScalingList| {
            let sent = Sent::of(list);
            let coded = self.code(&sent, previous_dc);
            previous_dc = sent.dc.unwrap_or(previous_dc);
            let framing = list.bits.saturating_sub(list.chain.iter().map(|step| u32::from(step.bits)).sum());
            let (differences, bits) = coded.unzip();
            OtherListCost {
                id: list.id,
                real_bits: list.bits,
                bits: bits.map(|bits| framing + bits),
                differences: differences.unwrap_or_default(),
            }
        };
        set.lists.iter().map(cost).collect()
    }

    /// The differences and their bits.
    fn code(self, sent: &Sent, previous_dc: i16) -> Option<(Vec<i16>, u32)> {
        let signed = |differences: Vec<i16>| {
            let bits = differences.iter().map(|&difference| signed_bits(difference)).sum();
            Some((differences, bits))
        };
        let (from_eight, first) = (sent.chain(0, |_| true), sent.entries.first().map_or(0, |&(_, value)| value));
        let after_dc = |wanted: fn((u8, u8)) -> bool| {
            sent.dc.into_iter().chain(sent.chain(sent.dc.unwrap_or(0), wanted)).collect()
        };
        match (self, sent.dc) {
            (Self::SymmetricHalf, _) => signed(after_dc(|(x, y)| x >= y)).filter(|_| sent.is_symmetric()),
            (Self::ChainFromDc, _) | (_, None) => signed(after_dc(|_| true)),
            (Self::BothAgainstEight, Some(dc)) => signed([vec![dc], from_eight].concat()),
            (Self::DcChain, Some(dc)) => signed([vec![difference(dc, previous_dc)], from_eight].concat()),
            (Self::AcFirst, Some(dc)) => signed([from_eight, vec![difference(dc, first)]].concat()),
            (Self::AcFirstUnsigned, Some(dc)) => {
                let below_first = u16::try_from(difference(first, dc)).ok()?;
                let (mut differences, bits) = signed(from_eight)?;
                differences.push(below_first as i16);
                Some((differences, bits + unsigned_bits(below_first)))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// M[y][x] = 12 + 2(x + y) in diagonal order, as offsets from 8.
    fn ramp(dc: i16) -> Sent {
        let positions = (0..15u8).flat_map(|sum| (0..=sum).map(move |x| (x, sum - x))).filter(|&(x, y)| x.max(y) < 8);
        Sent { dc: Some(dc - 8), entries: positions.map(|(x, y)| ((x, y), 4 + 2 * i16::from(x + y))).collect() }
    }

    #[test]
    fn the_chain_from_dc_saves_six_bits_on_the_ramp() {
        let (differences, bits) = ScalingCoding::ChainFromDc.code(&ramp(12), 0).unwrap();
        assert_eq!(differences[..8], [4, 0, 2, 0, 2, 0, 0, 2]);
        // DC takes 7 bits, each of the 14 steps of 2 takes 5, and each of the 50 zeros takes 1.
        assert_eq!(bits, 127);
        assert_eq!(ScalingCoding::BothAgainstEight.code(&ramp(12), 0).unwrap().1, bits + 6);
        assert_eq!(ScalingCoding::SymmetricHalf.code(&ramp(12), 0).unwrap().1, bits - 28);
    }

    #[test]
    fn some_codings_cannot_send_some_lists() {
        assert_eq!(ScalingCoding::AcFirstUnsigned.code(&ramp(9), 0).unwrap().0.last(), Some(&3));
        assert_eq!(ScalingCoding::AcFirstUnsigned.code(&ramp(13), 0), None);
        let mut lopsided = ramp(12);
        lopsided.entries[1].1 += 1;
        assert_eq!(ScalingCoding::SymmetricHalf.code(&lopsided, 0), None);
    }
}
