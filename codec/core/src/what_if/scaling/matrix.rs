//! A list's values, and the order in which they are sent.

use crate::trace::ScalingList;

/// A list's values as a decoder would have them.
#[derive(Clone, PartialEq)]
pub(super) struct Matrix {
    pub(super) side: usize,
    pub(super) entries: Vec<i16>,
    pub(super) dc: Option<i16>,
}

/// A column and row, or `None` for the DC.
pub(super) type Position = Option<(usize, usize)>;

impl Matrix {
    pub(super) fn of(list: &ScalingList) -> Self {
        Self {
            side: list.side.into(),
            entries: list.coded.iter().map(|&entry| entry.into()).collect(),
            dc: list.dc.map(i16::from),
        }
    }

    /// In the shape of a list.
    pub(super) fn flat(list: &ScalingList, value: i16) -> Self {
        Self { side: list.side.into(), entries: vec![value; list.coded.len()], dc: list.dc.map(|_| value) }
    }

    /// Enlarged by repetition, or reduced to its even positions, to predict a list.
    pub(super) fn shaped_like(&self, list: &ScalingList) -> Self {
        let side = usize::from(list.side);
        let from = |at: usize| at * self.side / side;
        let entries = (0..list.coded.len()).map(|i| self.entries[from(i / side) * self.side + from(i % side)]);
        Self { side, entries: entries.collect(), dc: list.dc.map(|_| self.at(None)) }
    }

    /// Without a DC, the first entry stands for it.
    pub(super) fn at(&self, position: Position) -> i16 {
        position.map_or(self.dc.unwrap_or(self.entries[0]), |(x, y)| self.entries[y * self.side + x])
    }

    pub(super) fn set(&mut self, position: Position, value: i16) {
        match position {
            Some((x, y)) => self.entries[y * self.side + x] = value,
            None => self.dc = Some(value),
        }
    }

    /// A list with these values, each modulo 256.
    pub(super) fn put_into(&self, list: &ScalingList) -> ScalingList {
        let size = usize::from(list.block_size);
        let repeated = |i: usize| (i > 0).then_some((i % size * self.side / size, i / size * self.side / size));
        ScalingList {
            coded: self.entries.iter().map(|&entry| entry as u8).collect(),
            dc: self.dc.map(|dc| dc as u8),
            full: (0..size * size).map(|i| self.at(repeated(i)) as u8).collect(),
            ..list.clone()
        }
    }
}

/// The entries that a list sends, in diagonal order. VVC's 64x64 lists leave out their highest quarter.
pub(super) fn scan(list: &ScalingList) -> impl Iterator<Item = (usize, usize)> + use<> {
    let side = usize::from(list.side);
    let is_64 = list.block_size == 64;
    let diagonals = (0..2 * side - 1).flat_map(|sum| (0..=sum).map(move |x| (x, sum - x)));
    diagonals.filter(move |&(x, y)| x.max(y) < side && !(is_64 && x.min(y) >= 4))
}

/// Its DC if it has one, and then [`scan`].
pub(super) fn positions(list: &ScalingList) -> impl Iterator<Item = Position> + use<> {
    list.dc.map(|_| None).into_iter().chain(scan(list).map(Some))
}

/// As a trace has it.
pub(super) fn traced(position: Position) -> Option<(u8, u8)> {
    position.map(|(x, y)| (x as u8, y as u8))
}
