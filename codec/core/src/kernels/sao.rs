//! Sample adaptive offset.
#![allow(unsafe_code)]

use super::vector::prefetch_address;
use super::{Block, BlockMut, Kernel, Sample, Vector, convert, run, strips};
use crate::trace::SaoKind;

/// Whether edge offset may look into each area around a block: by row and column, the block itself in the middle.
pub type Surroundings = [[bool; 3]; 3];

/// One component's parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sao {
    pub kind: SaoKind,
    /// `SaoOffsetVal[1..=4]`: signed and scaled.
    pub offsets: [i16; 4],
}

impl Sao {
    /// Writes all of `out` from the block at (x, y) of `source`, of which only open surroundings are read.
    /// A sample that would need a closed one is copied.
    pub fn apply(&self, source: Block, origin: (usize, usize), open: Surroundings, bit_depth: u8, out: BlockMut) {
        self.apply_as(source, origin, open, bit_depth, out);
    }

    /// [`Self::apply`] into either type.
    pub fn apply_as<S: Sample>(
        &self,
        source: Block,
        (x, y): (usize, usize),
        open: Surroundings,
        bit_depth: u8,
        mut out: BlockMut<S>,
    ) {
        let stride = source.stride;
        let origin = y * source.stride + x;
        let [a, b, c, d] = self.offsets;
        let offset = |start: usize, classes, table, out: BlockMut<S>| {
            let lanes = if bit_depth <= 14 { out.w } else { 0 };
            run(lanes, Offsets { source, start, classes, table, bit_depth, out });
        };
        let class = match self.kind {
            SaoKind::Band(first) => return offset(origin, Classes::Bands { first }, [a, b, c, d, 0], out),
            SaoKind::Edge(class) => class,
        };
        let (dx, dy): (isize, isize) = [(1, 0), (0, 1), (1, 1), (-1, 1)][usize::from(class)];
        let classes = Classes::Edges { step: (dy * stride as isize + dx) as usize };
        let table = [a, b, 0, c, d];
        let (w, h) = (out.w, out.h);
        let closed = |looks: isize, open: bool| usize::from(looks != 0 && !open);
        let (left, right) = (closed(dx, open[1][0]), w - closed(dx, open[1][2]));
        let (top, bottom) = (closed(dy, open[0][1]), h - closed(dy, open[2][1]));
        if left < right && top < bottom {
            offset(origin + top * stride + left, classes, table, out.part(left, top, right - left, bottom - top));
        }
        for (column, is_closed) in [(0, left > 0), (w - 1, right < w)] {
            for row in 0..if is_closed { h } else { 0 } {
                out.values[row * out.stride + column] = S::of(source.values[origin + row * stride + column]);
            }
        }
        for (row, is_closed) in [(0, top > 0), (h - 1, bottom < h)] {
            if is_closed {
                convert(source.at(x, y).row(row, w), out.row(row));
            }
        }
        if dx == 0 || dy == 0 || open == [[true; 3]; 3] {
            return;
        }
        // Two corner samples look into a diagonal area, which the sides say nothing about.
        let area = |at: usize, step: isize, size: usize| {
            at.checked_add_signed(step).map_or(0, |next| 1 + usize::from(next >= size))
        };
        for (column, row) in if dx > 0 { [(0, 0), (w - 1, h - 1)] } else { [(w - 1, 0), (0, h - 1)] } {
            let is_open = |sign| open[area(row, sign * dy, h)][area(column, sign * dx, w)];
            let start = origin + row * stride + column;
            let mut out = out.part(column, row, 1, 1);
            if is_open(1) && is_open(-1) {
                offset(start, classes, table, out);
            } else {
                out.row(0)[0] = S::of(source.values[start]);
            }
        }
    }
}

#[derive(Clone, Copy)]
enum Classes {
    /// 0 to 3 for the bands from `first`, else 4.
    Bands { first: u8 },
    /// 0 for a valley to 4 for a peak, among the samples `step` before and after.
    Edges { step: usize },
}

/// Adds to each sample the entry of `table` for its class.
struct Offsets<'a, 'b, S> {
    source: Block<'a>,
    /// The index of the first sample in `source`.
    start: usize,
    classes: Classes,
    table: [i16; 5],
    bit_depth: u8,
    out: BlockMut<'b, S>,
}

impl<S: Sample> Kernel for Offsets<'_, '_, S> {
    const MIN_LANES: usize = 4;

    fn plain(mut self) {
        let w = self.out.w;
        let max = (1 << self.bit_depth) - 1;
        let table = self.table;
        // Comparisons vectorise where a look-up would not.
        let offset = |sample: u16, class: i16| {
            let offset: i16 = (0..5).map(|k| if class == k as i16 { table[k] } else { 0 }).sum();
            S::of(sample.saturating_add_signed(offset).min(max as u16))
        };
        for y in 0..self.out.h {
            let start = self.start + y * self.source.stride;
            let row = |start: usize| &self.source.values[start..][..w];
            let samples = self.out.row(y).iter_mut().zip(row(start));
            match self.classes {
                Classes::Bands { first } => {
                    let band = |v: u16| (((v >> (self.bit_depth - 5)) as i16 - i16::from(first)) & 31).min(4);
                    samples.for_each(|(out, &v)| *out = offset(v, band(v)));
                }
                Classes::Edges { step } => {
                    let sign = |v: u16, other: u16| i16::from(v > other) - i16::from(v < other);
                    for ((out, &v), (&a, &b)) in samples.zip(row(start - step).iter().zip(row(start + step))) {
                        *out = offset(v, 2 + sign(v, a) + sign(v, b));
                    }
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let (w, h) = (self.out.w, self.out.h);
        let stride = self.source.stride;
        let out = self.out.checked_pointer();
        let step = if let Classes::Edges { step } = self.classes { step } else { 0 };
        let before = self.source.at(self.start - step, 0).checked_pointer(w + 2 * step, h);
        let [a, b, c, d, e] = self.table;
        // SAFETY: the caller vouches for `V`; both blocks were just checked, the source with `step` on either side.
        unsafe {
            let table = V::repeat([a, b, c, d, e, 0, 0, 0]);
            let max = V::splat16((1 << self.bit_depth) - 1);
            let one = V::splat16(1);
            let minus_one = V::splat16(-1);
            for y in 0..h {
                for x in strips::<V>(w) {
                    // The output is rarely in cache, and the next block is likely to have offsets too.
                    prefetch_address(out.wrapping_add(y * self.out.stride + x + w));
                    let before = before.add(y * stride + x);
                    let samples = V::load(before.add(step));
                    let class = if let Classes::Bands { first } = self.classes {
                        let band = samples.shr16(u32::from(self.bit_depth - 5)).sub16(V::splat16(first.into()));
                        band.and(V::splat16(31)).min16(V::splat16(4))
                    } else {
                        let first = samples.sub16(V::load(before)).clamp16(minus_one, one);
                        let second = samples.sub16(V::load(before.add(2 * step))).clamp16(minus_one, one);
                        first.add16(second).add16(V::splat16(2))
                    };
                    let offsets = table.shuffle_bytes(class.mul16(V::splat16(0x0202)).add16(V::splat16(0x0100)));
                    samples.add16(offsets).store_clipped(out.add(y * self.out.stride + x), max);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::harness::{noise, run_at, same_at_all_levels};

    #[test]
    fn vector_versions_agree_with_the_plain_one() {
        for (seed, (w, bit_depth)) in (0..).zip((1..=70).flat_map(|w| (8..=14).map(move |depth| (w, depth)))) {
            let stride = w + 2;
            let table = [31, 7, 0, -2, -124];
            let samples = noise(seed, stride * 5, bit_depth);
            let edges = [1, stride - 1, stride, stride + 1].map(|step| Classes::Edges { step });
            for classes in edges.into_iter().chain([Classes::Bands { first: seed as u8 % 32 }]) {
                same_at_all_levels(&format!("width {w} at {bit_depth} bits"), |level| {
                    let mut result = vec![0u16; w * 3];
                    let source = Block::new(&samples, stride);
                    let out = BlockMut::packed(&mut result, w, 3);
                    run_at(level, w, Offsets { source, start: stride + 1, classes, table, bit_depth, out });
                    if bit_depth == 8 {
                        let mut bytes = vec![0u8; w * 3];
                        let out = BlockMut::packed(&mut bytes, w, 3);
                        run_at(level, w, Offsets { source, start: stride + 1, classes, table, bit_depth, out });
                        assert!(bytes.iter().map(|&byte| byte.value()).eq(result.iter().copied()));
                    }
                    result
                });
            }
        }
    }

    #[test]
    fn edge_offset_leaves_samples_that_need_a_closed_area() {
        let (w, h) = (8, 4);
        let offsets = [9, 4, -3, -7];
        let samples = noise(2, 10 * 6, 16);
        for (closed, class) in (0..512).filter(|closed| closed & 16 == 0).flat_map(|c| (0..4).map(move |k| (c, k))) {
            let open: Surroundings = std::array::from_fn(|y| std::array::from_fn(|x| closed >> (3 * y + x) & 1 == 0));
            let mut out = [0; 32];
            let sao = Sao { kind: SaoKind::Edge(class), offsets };
            sao.apply(Block::new(&samples, 10), (1, 1), open, 16, BlockMut::packed(&mut out, 8, 4));
            let (dx, dy) = [(-1, 0), (0, -1), (-1, -1), (1, -1)][usize::from(class)];
            for (x, y) in (0..w * h).map(|i: i32| (i % w, i / w)) {
                let sample = |k: i32| i32::from(samples[((y + k * dy + 1) * 10 + x + k * dx + 1) as usize]);
                let usable = |k: i32| open[((y + k * dy + h) / h) as usize][((x + k * dx + w) / w) as usize];
                let category = [1, 2, 0, 3, 4]
                    [(2 + (sample(0) - sample(1)).signum() + (sample(0) - sample(-1)).signum()) as usize];
                let offset = if category > 0 && usable(1) && usable(-1) { offsets[category - 1] } else { 0 };
                assert_eq!(i32::from(out[(y * w + x) as usize]), (sample(0) + i32::from(offset)).clamp(0, 65_535));
            }
        }
    }
}
