//! The inner loop of the inverse transforms: a weighted sum of basis functions.

use std::ops::{Add, Mul, Shr};

use super::Vector;

/// No transform keeps more coefficients in a line.
pub const MAX_FREQUENCIES: usize = 32;

/// The basis functions of one transform of up to `SIDE` points, padded with zeros.
#[repr(C, align(64))]
pub struct Basis<const SIDE: usize> {
    /// Each two functions interleaved, as [`Vector::zip16`] would leave them.
    zipped: [[[i16; SIDE]; 2]; MAX_FREQUENCIES / 2],
    functions: [[i16; SIDE]; MAX_FREQUENCIES],
    pub size: usize,
}

/// `i32` holds the sums of 16-bit coefficients; extended precision needs `i64`.
pub trait Sum: Copy + From<i32> + Add<Output = Self> + Mul<Output = Self> + Shr<u32, Output = Self> {
    fn narrowed(self) -> i32;
}

impl Sum for i32 {
    #[inline(always)]
    fn narrowed(self) -> i32 {
        self
    }
}

impl Sum for i64 {
    #[inline(always)]
    fn narrowed(self) -> i32 {
        self as i32
    }
}

impl<const SIDE: usize> Basis<SIDE> {
    pub const fn zeros(size: usize) -> Self {
        Self { zipped: [[[0; SIDE]; 2]; _], functions: [[0; SIDE]; _], size }
    }

    /// Sets sample `n` of function `k`.
    pub const fn set(&mut self, k: usize, n: usize, value: i16) {
        self.functions[k][n] = value;
        self.zipped[k / 2][n / 4 % 2][n / 8 * 8 + n % 4 * 2 + k % 2] = value;
    }

    /// The first `N` samples of the first functions, added up with the given weights and rounded.
    #[inline(always)]
    pub fn combine<S: Sum, const N: usize>(&self, weights: impl Iterator<Item = i32>, shift: u32) -> [S; N] {
        let mut sums = [S::from(1 << (shift - 1)); N];
        for (function, weight) in self.functions.iter().zip(weights) {
            (0..N).for_each(|n| sums[n] = sums[n] + S::from(function[n].into()) * S::from(weight));
        }
        (0..N).for_each(|n| sums[n] = sums[n] >> shift);
        sums
    }

    /// [`Self::combine`] for `LINES` lines and a whole register of samples from `first` on, saturated to 16 bits.
    /// `weights(k, line)` has the weights of the kth pair of functions in its two halves.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn combine_lines<V: Vector, const LINES: usize>(
        &self,
        _proof: V,
        first: usize,
        pairs: usize,
        weights: impl Fn(usize, usize) -> i32,
        shift: u32,
    ) -> [V; LINES] {
        let last = SIDE.checked_sub(V::LANES.max(8)).expect("a row of the basis is shorter than a register");
        let first = first.min(last);
        // SAFETY: a value of `V` exists, and a whole register lies between `first` and the end of a row.
        unsafe {
            let mut low = [V::splat32(1 << (shift - 1)); LINES];
            let mut high = low;
            for (k, [low_half, high_half]) in self.zipped[..pairs].iter().enumerate() {
                let halves = [load_whole::<V>(low_half.as_ptr().add(first)), load_whole(high_half.as_ptr().add(first))];
                for line in 0..LINES {
                    let pair = V::splat32(weights(k, line));
                    low[line] = low[line].add32(pair.multiply_pairs(halves[0]));
                    high[line] = high[line].add32(pair.multiply_pairs(halves[1]));
                }
            }
            for line in 0..LINES {
                low[line] = low[line].shr32(shift).pack32(high[line].shr32(shift));
            }
            low
        }
    }
}

/// Fills the register, also of the types that usually load fewer lanes.
///
/// # Safety
/// The processor has `V`, and `V::LANES` values, or eight if that is more, can be read.
#[inline(always)]
#[allow(unsafe_code)]
pub unsafe fn load_whole<V: Vector>(from: *const i16) -> V {
    // SAFETY: the caller's promise.
    unsafe { if V::LANES < 8 { V::load_groups(from, 0) } else { V::load(from) } }
}
