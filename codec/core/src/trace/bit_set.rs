/// A set of the numbers below 64 times `WORDS`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct BitSet<const WORDS: usize>([u64; WORDS]);

impl<const WORDS: usize> Default for BitSet<WORDS> {
    fn default() -> Self {
        Self([0; WORDS])
    }
}

impl<const WORDS: usize> BitSet<WORDS> {
    #[inline]
    pub(super) const fn has(self, number: usize) -> bool {
        self.0[number / 64] >> (number % 64) & 1 == 1
    }

    #[inline]
    pub(super) const fn note(&mut self, number: usize, is_in: bool) {
        self.0[number / 64] |= (is_in as u64) << (number % 64);
    }

    #[inline]
    pub(super) fn add(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(word, more)| *word |= more);
    }

    /// In ascending order.
    #[inline]
    pub(super) fn iter(mut self) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let (place, word) = self.0.iter_mut().enumerate().find(|(_, word)| **word != 0)?;
            let lowest = word.trailing_zeros();
            *word ^= 1 << lowest;
            Some(64 * place + lowest as usize)
        })
    }
}

#[test]
fn numbers_beyond_one_word_are_kept_apart() {
    let [mut set, mut other] = [BitSet::<3>::default(); 2];
    [0, 63, 64].into_iter().for_each(|number| set.note(number, true));
    [(191, true), (1, false), (64, true)].into_iter().for_each(|(number, is_in)| other.note(number, is_in));
    set.add(other);
    assert_eq!(set.iter().collect::<Vec<_>>(), [0, 63, 64, 191]);
    assert_eq!([set.has(127), set.has(128), set.has(191)], [false, false, true]);
}
