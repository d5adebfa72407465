//! Planes of floats, made row by row.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use blockscope_core::simd::vectorised;
use blockscope_core::{Component, Frame};
use rayon::prelude::*;

/// The floats that are worked on at once. Every row is padded to a multiple.
pub(crate) const LANES: usize = 8;
/// The rows of one task.
const BAND: usize = 32;

/// The buffers of dropped images, since fresh pages cost as much as filtering them.
#[derive(Clone, Default)]
pub struct Buffers(Arc<Mutex<Vec<Vec<f32>>>>);

/// Luma on the scale of 8 bits, or something that is derived from it.
pub struct Image {
    pub(crate) width: usize,
    pub(crate) height: usize,
    values: Vec<f32>,
    pub(crate) pool: Buffers,
}

/// What is taken off each sample, which keeps the sums of squares small and so the variances exact.
pub(crate) const MID_GREY: f32 = 128.0;

pub(crate) fn padded(width: usize) -> usize {
    width.next_multiple_of(LANES)
}

/// A row of the conformance window.
pub(crate) fn luma_row(frame: &Frame, y: usize) -> &[u16] {
    let crop = frame.format.crop;
    &frame.plane(Component::Y).row(crop.y as usize + y)[crop.x as usize..][..crop.w as usize]
}

impl Buffers {
    fn buffers(&self) -> MutexGuard<'_, Vec<Vec<f32>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn image(&self, width: usize, height: usize) -> Image {
        let len = padded(width) * height;
        let mut buffers = self.buffers();
        let spare = buffers.iter().rposition(|buffer| buffer.len() == len).map(|at| buffers.remove(at));
        Image { width, height, values: spare.unwrap_or_else(|| vec![0.0; len]), pool: self.clone() }
    }

    /// Calls `fill` for each row of `K` new images, with what `scratch` has made, and keeps what it returns.
    /// `fill` must be `#[inline(always)]`, to be compiled for the processor's vectors.
    pub(crate) fn rows<const K: usize, S, R: Send>(
        &self,
        (width, height): (usize, usize),
        scratch: impl Fn() -> S + Sync,
        fill: impl Fn(&mut S, usize, [&mut [f32]; K]) -> R + Sync,
    ) -> ([Image; K], Vec<R>) {
        let mut images: [Image; K] = std::array::from_fn(|_| self.image(width, height));
        let mut rows = images.each_mut().map(|image| image.values.chunks_mut(padded(width)));
        let mut rows: Vec<_> =
            (0..height).map(|_| rows.each_mut().map(|rows| rows.next().unwrap_or_default())).collect();
        let band = |(band, rows): (usize, &mut [[&mut [f32]; K]])| {
            let mut scratch = scratch();
            let mut results = Vec::with_capacity(BAND);
            for (y, rows) in (band * BAND..).zip(rows) {
                let rows = rows.each_mut().map(|row| &mut **row);
                results.push(vectorised(
                    #[inline(always)]
                    || fill(&mut scratch, y, rows),
                ));
            }
            results
        };
        let results = rows.par_chunks_mut(BAND).enumerate().flat_map_iter(band).collect();
        (images, results)
    }
}

impl Image {
    /// The luma of a frame's conformance window.
    pub fn of(frame: &Frame, pool: &Buffers) -> Self {
        let scale = 0.5f32.powi(i32::from(frame.format.luma_bit_depth) - 8);
        let ([image], _) = pool.rows(
            (frame.format.crop.w as usize, frame.format.crop.h as usize),
            || (),
            #[inline(always)]
            |_, y, [row]| {
                for (value, &sample) in row.iter_mut().zip(luma_row(frame, y)) {
                    *value = f32::from(sample) * scale - MID_GREY;
                }
            },
        );
        image
    }

    pub(crate) fn size(&self) -> (usize, usize) {
        (self.width, self.height)
    }

    /// With its padding, whose values mean nothing.
    #[inline(always)]
    pub(crate) fn row(&self, y: usize) -> &[f32] {
        &self.values[y * padded(self.width)..][..padded(self.width)]
    }
}

impl Drop for Image {
    fn drop(&mut self) {
        /// More than one picture needs. Older ones are of a size that the stream has left behind.
        const MOST: usize = 48;
        let mut buffers = self.pool.buffers();
        if buffers.len() == MOST {
            buffers.remove(0);
        }
        buffers.push(std::mem::take(&mut self.values));
    }
}
