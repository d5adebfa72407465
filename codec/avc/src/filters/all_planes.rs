//! Takes each edge of an 8-bit 4:2:0 macroblock through the filter in all three planes at once.
#![allow(unsafe_code)]

use blockscope_core::kernels::{Kernel, Sample, Vector, transpose};

use super::byte_lanes::ByteFilter;
use super::{Filter, Place, filter_edge, macroblock, mixed_left, pending_edges, top_by_fields};
use crate::model::{Cause, EdgeSide, Edges};

/// `S` is `u8`.
pub(super) struct AllPlanes<'a, 'row, S> {
    pub(super) filters: &'a mut [Filter<'row, S>; 3],
    pub(super) macroblocks: &'a [Edges],
}

impl<S: Sample> Kernel for AllPlanes<'_, '_, S> {
    const MIN_LANES: usize = 16;
    const MAX_LANES: usize = 16;

    #[inline(never)]
    fn plain(self) {
        let (luma, chroma) = self.filters.split_at_mut(1);
        for edges in self.macroblocks {
            macroblock::<S, 16, 16>(luma, edges, |edge| edge.filter_plainly());
            macroblock::<S, 8, 8>(chroma, edges, |edge| edge.filter_plainly());
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        if !S::IS_BYTE || V::LANES != 16 || self.filters[0].noted.is_some() {
            return self.plain();
        }
        let Self { filters, macroblocks } = self;
        let is_regular = |side: EdgeSide| (side.qps[1] == side.qps[2]) & !side.is_lossless;
        for edges in macroblocks {
            if !(is_regular(edges.own) & is_regular(edges.outer[0][0]) & is_regular(edges.outer[1][0])) {
                plane_by_plane(filters, edges);
                continue;
            }
            if edges.mixed_left.is_some() {
                mixed_left::<S, 16, 16>(&mut filters[..1], edges);
                mixed_left::<S, 8, 8>(&mut filters[1..], edges);
            }
            // SAFETY: the caller vouches for V, and samples are bytes.
            unsafe { vertical_edges::<V, S>(filters, edges) }
            if edges.second_top.is_some() {
                top_by_fields::<S, 16, 16>(&mut filters[..1], edges);
                top_by_fields::<S, 8, 8>(&mut filters[1..], edges);
            }
            // SAFETY: as before.
            unsafe { horizontal_edges::<V, S>(filters, edges) }
        }
    }
}

#[inline(never)]
fn plane_by_plane<S: Sample>(filters: &mut [Filter<S>; 3], edges: &Edges) {
    macroblock::<S, 16, 16>(&mut filters[..1], edges, filter_edge);
    macroblock::<S, 8, 8>(&mut filters[1..], edges, filter_edge);
}

#[inline(always)]
fn top_edge<S: Sample>(filter: &Filter<S>, plane: usize, edges: &Edges) -> Place {
    if plane == 0 { filter.place::<16, 16>(edges, false, 0) } else { filter.place::<8, 8>(edges, false, 0) }
}

/// A sample in each plane, and the distances between their rows.
#[derive(Clone, Copy)]
struct Position {
    samples: [*mut u8; 3],
    strides: [usize; 3],
}

impl Position {
    /// A macroblock's origin. Panics unless the strip has all of its samples.
    #[inline(always)]
    fn of_macroblock<S: Sample>(filters: &mut [Filter<S>; 3], edges: &Edges) -> Self {
        let mut origin = Self { samples: [std::ptr::null_mut(); 3], strides: [0; 3] };
        for (plane, filter) in filters.iter_mut().enumerate() {
            let place = top_edge(filter, plane, edges);
            assert!(place.first + (place.length - 1) * place.stride + place.length <= filter.own.len());
            origin.samples[plane] = filter.own.as_mut_ptr().wrapping_add(place.first).cast();
            origin.strides[plane] = place.stride;
        }
        origin
    }

    /// Where its origin would be if the strip above went on. Panics unless the four rows before that are there.
    #[inline(always)]
    fn after_strip_above<S: Sample>(filters: &mut [Filter<S>; 3], edges: &Edges) -> [*mut u8; 3] {
        let mut samples = [std::ptr::null_mut(); 3];
        for (plane, filter) in filters.iter_mut().enumerate() {
            let place = top_edge(filter, plane, edges);
            assert!(4 * place.stride <= filter.above.len() && place.first + place.length <= place.stride);
            samples[plane] = filter.above.as_mut_ptr().wrapping_add(filter.above.len() + place.first).cast();
        }
        samples
    }

    /// `step` gives a plane's distance to the new position from that plane's number and stride.
    #[inline(always)]
    fn moved(self, step: impl Fn(usize, isize) -> isize) -> Self {
        let sample = |plane: usize| self.samples[plane].wrapping_offset(step(plane, self.strides[plane] as isize));
        Self { samples: [sample(0), sample(1), sample(2)], ..self }
    }

    #[inline(always)]
    fn in_row(self, plane: usize, row: usize) -> *mut u8 {
        self.samples[plane].wrapping_add(row * self.strides[plane])
    }
}

/// How many samples into the macroblock a plane has edge 0 to 3. Chroma has no odd edges, and there its middle edge
/// passes through the filter unchanged.
#[inline(always)]
fn offset(plane: usize, edge: usize) -> isize {
    4 * if plane == 0 { edge } else { edge.min(1) } as isize
}

/// # Safety
/// The processor has `V`, which has 16 lanes.
#[inline(always)]
unsafe fn filter_of<V: Vector>(edges: &Edges, direction: usize, edge: usize) -> ByteFilter<V> {
    let other = if edge == 0 { edges.outer[direction][0] } else { edges.own };
    // SAFETY: the caller's promise.
    unsafe { ByteFilter::new(edges, other, edge, Cause::strengths(edges.causes[direction][edge % 4])) }
}

/// # Safety
/// The processor has `V`, which has 16 lanes, and `S` is `u8`.
#[inline(always)]
unsafe fn vertical_edges<V: Vector, S: Sample>(filters: &mut [Filter<S>; 3], edges: &Edges) {
    let pending = pending_edges(edges, 0, 4, edges.mixed_left.is_none() && edges.mb_pos.x > 0, edges.transform_8x8);
    let origin = Position::of_macroblock(filters, edges);
    for edge in pending {
        let p3 = origin.moved(|plane, _| offset(plane, edge) - 4);
        // The four quarters of a register hold the upper half of luma, its lower half, Cb and Cr.
        let row = |quarter: usize, row: usize| match quarter {
            0 | 1 => p3.in_row(0, 8 * quarter + row),
            _ => p3.in_row(quarter - 1, row),
        };
        // SAFETY: the caller's promise. The rows lie in the macroblock, which was checked, or the one to its left.
        unsafe {
            let mut pairs = [V::splat16(0); 8];
            for i in 0..4 {
                let (even, odd) = (V::gather64(|it| row(it, 2 * i)), V::gather64(|it| row(it, 2 * i + 1)));
                [pairs[i], pairs[4 + i]] = even.zip8(odd);
            }
            // Each 16-bit lane now has one column of two rows.
            let Some([a, b, c, d, e, f, g, h]) = filter_of::<V>(edges, 0, edge).filter(transpose(pairs)) else {
                continue;
            };
            let (ab, cd, ef, gh) = (a.zip8(b), c.zip8(d), e.zip8(f), g.zip8(h));
            for half in 0..2 {
                let (p, q) = (ab[half].zip16(cd[half]), ef[half].zip16(gh[half]));
                let ([a, b], [c, d]) = (p[0].zip32(q[0]), p[1].zip32(q[1]));
                // Each has two rows of luma, and then two of a chroma plane.
                for (i, rows) in [a, b, c, d].into_iter().enumerate() {
                    rows.scatter64(|it| row(it / 2 * 2 + half, 2 * i + it % 2));
                }
            }
        }
    }
}

/// # Safety
/// The processor has `V`, which has 16 lanes, and `S` is `u8`.
#[inline(always)]
unsafe fn horizontal_edges<V: Vector, S: Sample>(filters: &mut [Filter<S>; 3], edges: &Edges) {
    let pending = pending_edges(edges, 1, 4, edges.second_top.is_none(), edges.transform_8x8);
    let top = top_edge(&filters[0], 0, edges);
    let origin = Position::of_macroblock(filters, edges);
    for edge in pending {
        let q0 = origin.moved(|plane, stride| offset(plane, edge) * stride);
        let mut below_p = q0;
        if edge == 0 && top.first < top.stride {
            below_p.samples = Position::after_strip_above(filters, edges);
        }
        let p3 = below_p.moved(|_, stride| -4 * stride);
        let row = |quarter: usize, row: usize| {
            let side = if row < 4 { p3 } else { q0 };
            match quarter {
                0 | 1 => side.in_row(0, row % 4).wrapping_add(8 * quarter),
                _ => side.in_row(quarter - 1, row % 4),
            }
        };
        // SAFETY: the caller's promise. The rows lie in the macroblock or the strip above, which were checked, or in
        // the upper macroblock of its pair.
        unsafe {
            let mut lines = [V::splat16(0); 8];
            for (i, line) in lines.iter_mut().enumerate() {
                *line = V::gather64(|it| row(it, i));
            }
            let filter = filter_of::<V>(edges, 1, edge);
            let Some(lines) = filter.filter(lines) else { continue };
            for (i, line) in lines.into_iter().enumerate().take(7).skip(1) {
                if (2..6).contains(&i) || filter.is_strong() {
                    line.scatter64(|it| row(it, i));
                }
            }
        }
    }
}
