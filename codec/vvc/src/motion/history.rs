//! History-based motion vector prediction (HMVP): the table of recent motions, HmvpCandList (8.5.2.16, 8.6.2.6).

use crate::model::BlockMotion;

const CAPACITY: usize = 5;

#[derive(Clone, Copy)]
pub(super) struct History {
    entries: [BlockMotion; CAPACITY],
    count: usize,
}

impl History {
    pub(super) const EMPTY: Self = Self { entries: [BlockMotion::NONE; CAPACITY], count: 0 };

    /// Oldest first.
    #[inline]
    pub(super) fn entries(&self) -> &[BlockMotion] {
        &self.entries[..self.count]
    }

    /// Appends a motion in place of an equal one or, in a full table, of the oldest.
    #[inline]
    pub(super) fn push(&mut self, motion: BlockMotion) {
        let equal = self.entries().iter().position(|entry| entry.moves_like(&motion));
        match equal.or((self.count == CAPACITY).then_some(0)) {
            Some(leaving) => (leaving + 1..self.count).for_each(|i| self.entries[i - 1] = self.entries[i]),
            None => self.count += 1,
        }
        self.entries[self.count - 1] = motion;
    }
}
