use std::sync::Arc;

const CHUNK: usize = 512;

/// A growing list whose copies share all but the chunks that have changed, so that a snapshot of
/// millions of rows costs next to nothing.
#[derive(Clone, Debug)]
pub struct Table<T> {
    chunks: Vec<Arc<Vec<T>>>,
    /// The chunks before those, which only the index of a pipe lets go.
    forgotten: usize,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Table<T> {
    pub(crate) const fn new() -> Self {
        Self { chunks: Vec::new(), forgotten: 0 }
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.chunks.last().map_or(0, |last| (self.forgotten + self.chunks.len() - 1) * CHUNK + last.len())
    }

    /// Whether it has no row.
    pub fn is_empty(&self) -> bool {
        self.chunks.is_empty()
    }

    /// `None` past the end.
    pub fn get(&self, row: usize) -> Option<&T> {
        self.chunks.get((row / CHUNK).checked_sub(self.forgotten)?)?.get(row % CHUNK)
    }

    /// All rows in order.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &T> + ExactSizeIterator + Clone {
        (self.forgotten * CHUNK..self.len()).map(|row| &self[row])
    }

    /// Drops whole chunks from the start, but never the last, while their last row `is_old`. No row changes its number.
    pub(super) fn forget_while(&mut self, is_old: impl Fn(usize, &T) -> bool) {
        while self.chunks.len() > 1 && is_old((self.forgotten + 1) * CHUNK - 1, &self.chunks[0][CHUNK - 1]) {
            self.chunks.remove(0);
            self.forgotten += 1;
        }
    }
}

impl<T: Clone> Table<T> {
    pub(crate) fn push(&mut self, value: T) {
        match self.chunks.last_mut().filter(|last| last.len() < CHUNK) {
            Some(last) => Arc::make_mut(last).push(value),
            None => self.chunks.push(Arc::new(vec![value])),
        }
    }

    pub(crate) fn get_mut(&mut self, row: usize) -> Option<&mut T> {
        Arc::make_mut(self.chunks.get_mut((row / CHUNK).checked_sub(self.forgotten)?)?).get_mut(row % CHUNK)
    }

    pub(super) fn of(rows: impl IntoIterator<Item = T>) -> Self {
        let mut table = Self::new();
        rows.into_iter().for_each(|row| table.push(row));
        table
    }
}

impl<T> std::ops::Index<usize> for Table<T> {
    type Output = T;

    fn index(&self, row: usize) -> &T {
        &self.chunks[row / CHUNK - self.forgotten][row % CHUNK]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_snapshot_does_not_see_later_changes() {
        let mut table = Table::new();
        (0..CHUNK + 3).for_each(|row| table.push(row));
        let snapshot = table.clone();
        table.push(0);
        *table.get_mut(1).unwrap() = 99;
        assert!(snapshot.iter().copied().eq(0..CHUNK + 3));
        assert_eq!((table.len(), table[1], table.get(CHUNK + 4)), (CHUNK + 4, 99, None));
    }
}
