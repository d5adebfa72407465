//! Codings that send a list as its difference from another, of any size or layer.

use super::{BaseLayer, OtherListCost, Residual, chain, chain_bits, signed_bits, unsigned_bits};
use crate::trace::{ListOrigin, ScalingList, ScalingListSet};

/// A list's values as a decoder would have them.
#[derive(Clone)]
struct Matrix {
    side: usize,
    entries: Vec<i16>,
    dc: Option<i16>,
}

impl Matrix {
    fn of(list: &ScalingList) -> Self {
        Self {
            side: list.side.into(),
            entries: list.coded.iter().map(|&entry| entry.into()).collect(),
            dc: list.dc.map(i16::from),
        }
    }

    /// Enlarged by repetition, or reduced to its even positions, to predict `other`.
    fn shaped_like(&self, other: &Self) -> Self {
        let from = |at: usize| at * self.side / other.side;
        let entries =
            (0..other.entries.len()).map(|i| self.entries[from(i / other.side) * self.side + from(i % other.side)]);
        Self { side: other.side, entries: entries.collect(), dc: other.dc.map(|_| self.dc.unwrap_or(self.entries[0])) }
    }
}

/// The positions that a list sends, in diagonal order. VVC's 64x64 lists leave out their highest quarter.
fn scan(list: &ScalingList) -> impl Iterator<Item = (usize, usize)> + use<> {
    let side = usize::from(list.side);
    let is_64 = list.block_size == 64;
    let diagonals = (0..2 * side - 1).flat_map(|sum| (0..=sum).map(move |x| (x, sum - x)));
    diagonals.filter(move |&(x, y)| x.max(y) < side && !(is_64 && x.min(y) >= 4))
}

/// A list as a predictor and what is sent to correct that.
struct Corrected {
    /// The DC's first.
    residual: Vec<i16>,
    result: Matrix,
    largest_error: u8,
}

impl Corrected {
    fn new(list: &ScalingList, predictor: &Matrix, kept: Residual) -> Self {
        let wanted = Matrix::of(list);
        let mut result = predictor.shaped_like(&wanted);
        let (step, pitch) = match kept {
            Residual::Full => (1, 1),
            Residual::Half => (1, 2),
            Residual::Step(step) => (i16::from(step), 1),
        };
        // Halves go towards zero, so that the error of an earlier list is not sent back and forth.
        let steps = |wanted: i16, predicted: i16| {
            (wanted - predicted).signum() * (((wanted - predicted).abs() + (step - 1) / 2) / step)
        };
        let index = |(x, y): (usize, usize)| y * wanted.side + x;
        let sent_for = |(x, y): (usize, usize)| index((x - x % pitch, y - y % pitch));
        let of_entries: Vec<_> = wanted.entries.iter().zip(&result.entries).map(|(&a, &b)| steps(a, b)).collect();
        let of_dc = wanted.dc.zip(result.dc).map(|(a, b)| steps(a, b));
        let corrected = |predicted: i16, steps: i16| (predicted + steps * step).clamp(1, 255);
        scan(list)
            .for_each(|at| result.entries[index(at)] = corrected(result.entries[index(at)], of_entries[sent_for(at)]));
        result.dc = result.dc.zip(of_dc).map(|(dc, steps)| corrected(dc, steps));
        let errors =
            scan(list).map(|at| (wanted.entries[index(at)], result.entries[index(at)])).chain(wanted.dc.zip(result.dc));
        Self {
            residual: of_dc
                .into_iter()
                .chain(scan(list).filter(|&at| index(at) == sent_for(at)).map(|at| of_entries[index(at)]))
                .collect(),
            largest_error: errors.map(|(a, b)| a.abs_diff(b) as u8).max().unwrap_or(0),
            result,
        }
    }

    fn cost(&self, list: &ScalingList, source: &ScalingList, framing: u32, differences: Vec<i16>) -> OtherListCost {
        let own = OtherListCost::new(list, Some(framing + chain_bits(&differences)), differences);
        OtherListCost { predicted_from: Some(source.id), largest_error: self.largest_error, ..own }
    }
}

/// A flag, then either the list's own chain or: the difference in size, that in id, a flag, and any residual.
/// Both differences at 0 name the default list.
pub(super) fn from_earlier(set: &ScalingListSet, kept: Residual) -> Vec<OtherListCost> {
    let mut earlier: Vec<(&ScalingList, Matrix)> = Vec::new();
    let place = |list: &ScalingList| {
        set.lists
            .iter()
            .filter(|other| other.block_size == list.block_size && other.id < list.id && other.bits > 0)
            .count()
    };
    let cost = |list| {
        let (list, own): (&ScalingList, _) = (list, Matrix::of(list));
        if list.bits == 0 {
            return OtherListCost::new(list, Some(0), Vec::new());
        }
        let whole = chain(8, own.dc.into_iter().chain(scan(list).map(|(x, y)| own.entries[y * own.side + x])));
        let alone = match list.origin {
            ListOrigin::Default => OtherListCost::new(list, Some(4), Vec::new()),
            _ => OtherListCost::new(list, Some(1 + chain_bits(&whole)), whole),
        };
        let predictions = earlier.iter().map(|(source, predictor)| {
            let sizes = list.block_size.ilog2().abs_diff(source.block_size.ilog2()) as u16;
            // No size has more than six lists.
            let framing = 2 + unsigned_bits(sizes) + unsigned_bits(((6 + place(list) - place(source)) % 6) as u16);
            let corrected = Corrected::new(list, predictor, kept);
            let has_residual = corrected.residual.iter().any(|&value| value != 0);
            let differences = if has_residual { chain(0, corrected.residual.iter().copied()) } else { Vec::new() };
            (corrected.cost(list, source, framing, differences), corrected.result)
        });
        let rank = |(cost, _): &(OtherListCost, Matrix)| (cost.bits, cost.largest_error);
        let (cost, result) =
            predictions.fold((alone, own), |best, other| if rank(&other) < rank(&best) { other } else { best });
        earlier.push((list, result));
        cost
    };
    set.lists.iter().map(cost).collect()
}

/// A flag, then one offset or a chain of differences.
pub(super) fn from_base_layer(set: &ScalingListSet, base: &BaseLayer, kept: Residual) -> Vec<OtherListCost> {
    let cost = |list: &ScalingList| {
        let log2_size = list.block_size.ilog2() as i32 - base.log2_ratio;
        let alike =
            base.lists.lists.iter().filter(|other| (other.component, other.intra) == (list.component, list.intra));
        let Some(source) =
            alike.min_by_key(|other| log2_size.abs_diff(other.block_size.ilog2() as i32)).filter(|_| list.bits > 0)
        else {
            return OtherListCost::new(list, Some(list.bits), Vec::new());
        };
        let corrected = Corrected::new(list, &Matrix::of(source), kept);
        match corrected.residual[..] {
            [offset, ref rest @ ..] if rest.iter().all(|&value| value == offset) => {
                OtherListCost { bits: Some(1 + signed_bits(offset)), ..corrected.cost(list, source, 0, vec![offset]) }
            }
            _ => corrected.cost(list, source, 1, chain(0, corrected.residual.iter().copied())),
        }
    };
    set.lists.iter().map(cost).collect()
}
