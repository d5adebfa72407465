//! Cross-component linear model prediction (8.4.5.2.14).

use blockscope_core::{Component, Frame, Plane, Rect};

use super::border::Vicinity;
use super::modes::CCLM;
use super::vector::FromLuma;
use crate::headers::Sps;
use crate::model::Channel;
use blockscope_core::kernels::{BlockMut, run};

/// The luma under and beside a chroma block, brought to chroma resolution.
pub(super) struct Downsampler<'a> {
    pub(super) luma: &'a Plane,
    /// The block, in luma samples.
    pub(super) area: Rect,
    pub(super) shifts: (u8, u8),
    pub(super) vertically_collocated: bool,
    pub(super) has_left: bool,
    pub(super) has_above: bool,
    /// Above a CTU only one row is kept.
    pub(super) at_ctu_top: bool,
}

impl Downsampler<'_> {
    /// The three luma rows that make chroma row `y` (-1 is the row above), and the weights of their
    /// centre samples and of the samples beside those.
    #[inline(always)]
    pub(super) fn rows(&self, y: i32) -> [(i32, i32, i32); 3] {
        let top = self.area.y + (y << self.shifts.1);
        if self.shifts.1 == 0 || y < 0 && self.at_ctu_top {
            let row = top.max(self.area.y - 1);
            [(row, 4, 2), (row, 0, 0), (row, 0, 0)]
        } else if self.vertically_collocated {
            [(top, 4, 1), (top + 1, 1, 0), (top - i32::from(y != 0 || self.has_above), 1, 0)]
        } else {
            [(top, 2, 1), (top + 1, 2, 1), (top, 0, 0)]
        }
    }

    /// Column -1 is the one to the left.
    #[inline(always)]
    fn at(&self, x: i32, y: i32) -> i32 {
        let column = self.area.x + (x << self.shifts.0);
        if self.shifts.0 == 0 {
            return self.luma.at(column, self.area.y + y).into();
        }
        let before = column - i32::from(x != 0 || self.has_left);
        let sample = |x: i32, y: i32| i32::from(self.luma.at(x, y));
        let weighted =
            |(row, centre, side)| centre * sample(column, row) + side * (sample(before, row) + sample(column + 1, row));
        (self.rows(y).into_iter().map(weighted).sum::<i32>() + 4) >> 3
    }

    #[inline(always)]
    fn row(&self, y: i32, out: &mut [i32]) {
        let line = |row: i32| &self.luma.row(row as usize)[self.area.x as usize..][..self.area.w as usize];
        if self.shifts.0 == 0 {
            return out.iter_mut().zip(line(self.area.y + y)).for_each(|(to, &from)| *to = from.into());
        }
        out.fill(4);
        for (row, centre, side) in self.rows(y).into_iter().filter(|&(_, centre, _)| centre > 0) {
            let (pairs, _) = line(row).as_chunks::<2>();
            for ((to, &[_, before]), &[own, after]) in out[1..].iter_mut().zip(pairs).zip(&pairs[1..]) {
                *to += centre * i32::from(own) + side * (i32::from(before) + i32::from(after));
            }
        }
        out.iter_mut().for_each(|sum| *sum >>= 3);
        out[0] = self.at(0, y);
    }
}

/// `chroma = (luma * slope >> shift) + offset`.
#[derive(Clone, Copy)]
pub(super) struct Line {
    pub(super) slope: i32,
    pub(super) shift: u32,
    pub(super) offset: i32,
}

impl Line {
    /// Through two points given as luma and chroma, with the standard's division by table.
    pub(super) fn through(low: (i32, i32), high: (i32, i32)) -> Self {
        const RECIPROCALS: [i32; 16] = [8, 15, 14, 13, 13, 12, 12, 11, 11, 10, 10, 9, 9, 9, 9, 8];
        let run = high.0 - low.0;
        let rise = high.1 - low.1;
        if run == 0 {
            return Self { slope: 0, shift: 0, offset: low.1 };
        }
        let fraction = (run << 4 >> run.ilog2()) & 15;
        let run_bits = run.ilog2() + u32::from(fraction != 0);
        let rise_bits = 32 - rise.abs().leading_zeros();
        let slope = (rise * RECIPROCALS[fraction as usize] + (1 << rise_bits >> 1)) >> rise_bits;
        let (slope, shift) =
            if 3 + run_bits > rise_bits { (slope, 3 + run_bits - rise_bits) } else { (15 * slope.signum(), 1) };
        Self { slope, shift, offset: low.1 - ((slope * low.0) >> shift) }
    }
}

/// Predicts Cb and Cr of a luma area.
pub(crate) fn predict_from_luma(sps: &Sps, vicinity: Vicinity, mode: u8, area: Rect, frame: &mut Frame) {
    let shifts = sps.chroma_format.shifts(Component::Cb);
    let block = area.subsampled(shifts);
    let extra = block.w.min(block.h);
    let (across, down) = [(block.w, block.h), (0, block.h + extra), (block.w + extra, 0)][usize::from(mode - CCLM)];
    let across = vicinity.usable_above(Channel::Chroma, area, across << shifts.0) >> shifts.0;
    let down = vicinity.usable_left(Channel::Chroma, area, down << shifts.1) >> shifts.1;
    let [luma, cb, cr] = &mut frame.planes;
    let downsampler = Downsampler {
        luma,
        area,
        shifts,
        vertically_collocated: sps.intra.chroma_vertical_collocated,
        has_left: vicinity.around.has_left(area.x),
        has_above: vicinity.around.has_above(area.y),
        at_ctu_top: area.y == vicinity.around.ctu.y,
    };

    let log2_per_side = if across > 0 && down > 0 { 1 } else { 2 };
    let spread = |length: i32| {
        (0..length.min(1 << log2_per_side))
            .map(move |i| (length >> (log2_per_side + 1)) + i * (length >> log2_per_side).max(1))
    };
    let mut points = [[0, 1 << (sps.bit_depth - 1), 1 << (sps.bit_depth - 1)]; 4];
    let mut count = 0;
    for (x, y) in spread(across).map(|x| (x, -1)).chain(spread(down).map(|y| (-1, y))) {
        points[count] =
            [downsampler.at(x, y), cb.at(block.x + x, block.y + y).into(), cr.at(block.x + x, block.y + y).into()];
        count += 1;
    }
    if count == 2 {
        points = [points[1], points[0], points[1], points[0]];
    }
    let (low, high) = extremes(points);
    let lines = [1, 2].map(|c| Line::through((low[0], low[c]), (high[0], high[c])));

    let outs = [cb.block_mut(block), cr.block_mut(block)];
    let kernel = FromLuma { downsampler: &downsampler, lines, bit_depth: sps.bit_depth, outs };
    run(kernel.lanes(), kernel);
}

pub(super) fn apply_lines(downsampler: &Downsampler, lines: [Line; 2], bit_depth: u8, mut outs: [BlockMut; 2]) {
    let max = (1 << bit_depth) - 1;
    let mut row = [0; 64];
    for y in 0..outs[0].h {
        downsampler.row(y as i32, &mut row[..outs[0].w]);
        for (out, line) in outs.iter_mut().zip(lines) {
            for (to, &luma) in out.row(y).iter_mut().zip(&row) {
                *to = (((luma * line.slope) >> line.shift) + line.offset).max(0).min(max) as u16;
            }
        }
    }
}

/// The means of the two darker and of the two brighter points. The order of comparisons settles ties.
#[inline(always)]
fn extremes([a, b, c, d]: [[i32; 3]; 4]) -> ([i32; 3], [i32; 3]) {
    let ordered = |p: [i32; 3], q: [i32; 3]| if p[0] > q[0] { [q, p] } else { [p, q] };
    let (mut low, mut high) = (ordered(a, c), ordered(b, d));
    if low[0][0] > high[1][0] {
        (low, high) = (high, low);
    }
    [low[1], high[0]] = ordered(low[1], high[0]);
    let mean = |[p, q]: [[i32; 3]; 2]| std::array::from_fn(|i| (p[i] + q[i] + 1) >> 1);
    (mean(low), mean(high))
}
