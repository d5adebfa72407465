//! The two widths in which samples are stored, and the memory for them.

use std::fmt::Debug;
use std::sync::{Mutex, PoisonError};

use crate::Plane;

/// `u8` for pictures of 8 bits, and `u16` for any.
pub trait Sample: Stored + Copy + Default + Debug + Eq + Send + Sync + 'static {
    /// It is `u8`.
    const IS_BYTE: bool = size_of::<Self>() == 1;
    /// In samples.
    const CACHE_LINE: usize = 64 / size_of::<Self>();

    /// The value's low bits.
    fn of(value: u16) -> Self;
    /// As 16 bits.
    fn value(self) -> u16;

    /// For arithmetic.
    #[inline(always)]
    fn signed(self) -> i32 {
        self.value().into()
    }
}

/// Where a plane keeps samples of each type. It cannot be named outside the crate, which seals [`Sample`].
pub trait Stored: Sized {
    fn spare() -> &'static Mutex<Vec<Vec<Self>>>;
    fn in_plane(plane: &Plane) -> &[Self];
    fn in_plane_mut(plane: &mut Plane) -> &mut [Self];
}

impl Sample for u8 {
    #[inline(always)]
    fn of(value: u16) -> Self {
        value as Self
    }

    #[inline(always)]
    fn value(self) -> u16 {
        self.into()
    }
}

impl Sample for u16 {
    #[inline(always)]
    fn of(value: u16) -> Self {
        value
    }

    #[inline(always)]
    fn value(self) -> u16 {
        self
    }
}

/// Copies as many samples as both have.
#[inline(always)]
pub fn convert<A: Sample, B: Sample>(from: &[A], to: &mut [B]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to = B::of(from.value()));
}

/// Samples after the last row, so that a vector load at any sample stays inside the buffer.
const TAIL: usize = 64;
/// Of each type. Dropped buffers are kept, since fresh pages from the system cost more than decoding a cheap picture.
const MAX_SPARE_BUFFERS: usize = 48;
const MAX_SPARE_SAMPLES: usize = 96 << 20;

/// A plane's memory, which begins a cache line.
#[derive(Debug, Default)]
pub(crate) struct Buffer<S: Sample> {
    values: Vec<S>,
    start: usize,
}

impl<S: Sample> Buffer<S> {
    /// With arbitrary content.
    pub(crate) fn for_samples(count: usize) -> Self {
        let len = S::CACHE_LINE + count + TAIL;
        let mut spare = S::spare().lock().unwrap_or_else(PoisonError::into_inner);
        let reused = spare.iter().rposition(|buffer| buffer.len() == len).map(|i| spare.remove(i));
        drop(spare);
        let values = reused.unwrap_or_else(|| vec![S::default(); len]);
        Self { start: values.as_ptr().align_offset(64) % S::CACHE_LINE, values }
    }

    pub(crate) fn converted<From: Sample>(from: &[From]) -> Self {
        let mut buffer = Self::for_samples(from.len());
        crate::simd::vectorised(|| convert(from, buffer.samples_mut()));
        buffer
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    #[inline(always)]
    pub(crate) fn samples(&self) -> &[S] {
        &self.values[self.start..]
    }

    #[inline(always)]
    pub(crate) fn samples_mut(&mut self) -> &mut [S] {
        &mut self.values[self.start..]
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        size_of_val(&self.values[..])
    }
}

impl<S: Sample> Drop for Buffer<S> {
    fn drop(&mut self) {
        if self.is_empty() {
            return;
        }
        let mut spare = S::spare().lock().unwrap_or_else(PoisonError::into_inner);
        spare.push(std::mem::take(&mut self.values));
        while spare.len() > MAX_SPARE_BUFFERS || spare.iter().map(Vec::len).sum::<usize>() > MAX_SPARE_SAMPLES {
            spare.remove(0);
        }
    }
}
