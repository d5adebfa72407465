//! Intra prediction, of one transform block at a time.

use blockscope_core::Component;
use blockscope_core::kernels::{BlockMut, Sample};
use blockscope_core::trace::{IntraPart, SampleBlock};

use crate::model::{Mode, Picture, Samples, Transform};
use crate::trace::IntraStory;

/// The samples around a block in one line: up its left side, through the corner, and along its top.
struct Edge<S, const N: usize>([S; 80]);

#[inline(always)]
pub(crate) fn predict<S: Sample>(picture: &Picture, block: &Transform, samples: &mut Samples<S>) {
    match block.tx_size {
        0 => predict_square::<S, 4>(picture, block, samples),
        1 => predict_square::<S, 8>(picture, block, samples),
        2 => predict_square::<S, 16>(picture, block, samples),
        _ => predict_square::<S, 32>(picture, block, samples),
    }
}

fn predict_square<S: Sample, const N: usize>(picture: &Picture, block: &Transform, samples: &mut Samples<S>) {
    let mut edge = Edge::<S, N>([S::default(); _]);
    let is_traced = block.traced.is_some();
    if is_traced || !matches!(block.mode, Mode::V | Mode::D45 | Mode::D63) {
        edge.read_left(picture, block, samples);
    }
    if is_traced || !matches!(block.mode, Mode::H | Mode::D207) {
        edge.read_above(picture, block, samples);
    }
    let out = samples.block_mut(block.area());
    match block.mode {
        Mode::V => write_rows::<S, N>(out, |_| &edge.0[N + 1..]),
        Mode::H => fill_rows::<S, N>(out, |y| [edge.left(y); N]),
        Mode::Tm => edge.true_motion((1 << picture.bit_depth()) - 1, out),
        Mode::D45 | Mode::D63 => edge.along_above(block.mode, out),
        Mode::D207 => edge.along_left(out),
        Mode::D135 | Mode::D117 | Mode::D153 => edge.around_corner(block.mode, out),
        _ => {
            let mean = edge.mean(block.has_left, block.y > 0).unwrap_or(picture.grey());
            fill_rows::<S, N>(out, |_| [S::of(mean); N]);
        }
    }
    if is_traced {
        record(picture, block, &edge.0, samples);
    }
}

#[inline(always)]
fn fill_rows<S: Sample, const N: usize>(out: BlockMut<S>, row: impl Fn(usize) -> [S; N]) {
    for y in 0..N {
        out.values[y * out.stride..][..N].copy_from_slice(&row(y));
    }
}

#[inline(always)]
fn write_rows<'a, S: Sample, const N: usize>(out: BlockMut<S>, row: impl Fn(usize) -> &'a [S]) {
    for y in 0..N {
        out.values[y * out.stride..][..N].copy_from_slice(&row(y)[..N]);
    }
}

#[inline(always)]
fn between<S: Sample>(a: S, b: S) -> S {
    S::of((a.value() + b.value() + 1) >> 1)
}

#[inline(always)]
fn smoothed<S: Sample>(a: S, b: S, c: S) -> S {
    S::of((a.value() + 2 * b.value() + c.value() + 2) >> 2)
}

impl<S: Sample, const N: usize> Edge<S, N> {
    #[inline(always)]
    fn left(&self, y: usize) -> S {
        self.0[N - 1 - y]
    }

    /// Below the frame's last cell, its last sample is repeated.
    #[inline(always)]
    fn read_left(&mut self, picture: &Picture, block: &Transform, samples: &Samples<S>) {
        if !block.has_left {
            return self.0[..N].fill(S::of(picture.grey() + 1));
        }
        let area = block.area();
        let (column, rows) = (samples.block(area.x - 1, area.y), picture.coded_area(block.plane.into()).h - area.y);
        for y in 0..N {
            self.0[N - 1 - y] = column.values[y * column.stride];
        }
        if let Some(missing) = N.checked_sub(rows as usize).filter(|&missing| missing > 0) {
            let last = self.0[missing];
            self.0[..missing].fill(last);
        }
    }

    /// With the corner, and four samples beyond the block. Only a block of 4x4 reads those from the frame, and only
    /// within its own block. Otherwise, and right of the frame's last cell, the last sample is repeated.
    #[inline(always)]
    fn read_above(&mut self, picture: &Picture, block: &Transform, samples: &Samples<S>) {
        if block.y == 0 {
            return self.0[N..2 * N + 5].fill(S::of(picture.grey() - 1));
        }
        let area = block.area();
        let row = samples.block(area.x - 1, area.y - 1).row(0, N + 5);
        self.0[N..2 * N + 5].copy_from_slice(row);
        if !block.has_left {
            self.0[N] = S::of(picture.grey() + 1);
        }
        let columns = (picture.coded_area(block.plane.into()).w - area.x) as usize;
        if columns < N {
            self.0[N + 1 + columns..2 * N + 5].fill(row[columns]);
        } else if !(N == 4 && block.has_right && columns > N) {
            self.0[2 * N + 1..2 * N + 5].fill(row[N]);
        }
    }

    #[inline(always)]
    fn mean(&self, has_left: bool, has_above: bool) -> Option<u16> {
        let sum = |side: &[S]| side[..N].iter().map(|sample| u32::from(sample.value())).sum::<u32>();
        let (left, above, side) = (sum(&self.0), sum(&self.0[N + 1..]), N as u32);
        match (has_left, has_above) {
            (true, true) => Some(((left + above + side) / (2 * side)) as u16),
            (false, false) => None,
            _ => Some(((if has_left { left } else { above } + side / 2) / side) as u16),
        }
    }

    #[inline(always)]
    fn true_motion(&self, max: i16, out: BlockMut<S>) {
        let rises: [i16; N] = std::array::from_fn(|x| self.0[N + 1 + x].value() as i16 - self.0[N].value() as i16);
        fill_rows::<S, N>(out, |y| {
            let (mut row, left) = ([S::default(); N], self.left(y).value() as i16);
            row.iter_mut().zip(&rises).for_each(|(out, rise)| *out = S::of((left + rise).max(0).min(max) as u16));
            row
        });
    }

    /// D45_PRED and D63_PRED.
    #[inline(always)]
    fn along_above(&self, mode: Mode, out: BlockMut<S>) {
        let above = &self.0[N + 1..];
        // Above 4x4, all from the block's last column on is that one sample.
        let (length, last) = if N == 4 { (6, above[7]) } else { (N, above[N]) };
        let (mut halves, mut wholes) = ([last; 64], [last; 64]);
        (0..length).for_each(|i| wholes[i] = smoothed(above[i], above[i + 1], above[i + 2]));
        if mode == Mode::D45 {
            return write_rows::<S, N>(out, |y| &wholes[y..]);
        }
        (0..length).for_each(|i| halves[i] = between(above[i], above[i + 1]));
        write_rows::<S, N>(out, |y| &(if y % 2 == 0 { &halves } else { &wholes })[y / 2..]);
    }

    /// D207_PRED.
    #[inline(always)]
    fn along_left(&self, out: BlockMut<S>) {
        let (mut left, mut line) = ([self.0[0]; 34], [self.0[0]; 96]);
        (0..N).for_each(|y| left[y] = self.left(y));
        for y in 0..N {
            [line[2 * y], line[2 * y + 1]] =
                [between(left[y], left[y + 1]), smoothed(left[y], left[y + 1], left[y + 2])];
        }
        write_rows::<S, N>(out, |y| &line[2 * y..]);
    }

    /// D135_PRED, D117_PRED and D153_PRED.
    #[inline(always)]
    fn around_corner(&self, mode: Mode, out: BlockMut<S>) {
        // Entry `i` of these lies at the edge's next sample, and half a sample before that.
        let (edge, mut wholes, mut halves) = (&self.0, [S::default(); 64], [S::default(); 64]);
        (0..2 * N).for_each(|i| wholes[i] = smoothed(edge[i], edge[i + 1], edge[i + 2]));
        if mode == Mode::D135 {
            return write_rows::<S, N>(out, |y| &wholes[N - 1 - y..]);
        }
        (0..2 * N).for_each(|i| halves[i] = between(edge[i], edge[i + 1]));
        if mode == Mode::D153 {
            let mut line = [S::default(); 96];
            (0..N).for_each(|i| [line[2 * i], line[2 * i + 1]] = [halves[i], wholes[i]]);
            line[2 * N..3 * N].copy_from_slice(&wholes[N..2 * N]);
            return write_rows::<S, N>(out, |y| &line[2 * (N - 1 - y)..]);
        }
        // Each row is that two above it, moved one to the right. Every other sample of the left side comes in.
        let mut lines = [[S::default(); 48]; 2];
        lines[0][N / 2..][..N].copy_from_slice(&halves[N..2 * N]);
        lines[1][N / 2..][..N].copy_from_slice(&wholes[N - 1..2 * N - 1]);
        (2..N).for_each(|y| lines[y % 2][N / 2 - y / 2] = wholes[N - y]);
        write_rows::<S, N>(out, |y| &lines[y % 2][N / 2 - y / 2..]);
    }
}

#[cold]
fn record<S: Sample>(picture: &Picture, block: &Transform, edge: &[S], samples: &Samples<S>) {
    let Some((recorder, unit)) = picture.recorder.as_ref().zip(block.traced) else { return };
    let (area, plane) = (block.area(), usize::from(block.plane));
    let (side, component, predicted) = (area.w as usize, Component::ALL[plane], samples.block(area.x, area.y));
    let reads_on = side == 4 && block.has_right && block.y > 0 && area.right() < picture.coded_area(plane).w;
    let part = IntraPart {
        component,
        area: area.upsampled(picture.shifts(plane)),
        above: edge[side..=2 * side + if reads_on { 4 } else { 0 }].iter().map(|sample| sample.value()).collect(),
        left: edge[..=side].iter().rev().map(|sample| sample.value()).collect(),
        smoothed: false,
        pdpc: false,
        prediction: SampleBlock::from_fn(side, side, |x, y| predicted.row(y, side)[x].signed()),
    };
    recorder.intra(
        unit,
        IntraStory { component, area, mode: block.mode, available: [block.has_left, block.y > 0, reads_on] },
        part,
    );
}
