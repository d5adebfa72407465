//! ALF's kernels at any bit depth, written over runs of samples so that the compiler can vectorise them.

use blockscope_core::Point;

use super::job::{BLOCK, Job, MAX_BLOCKS};
use super::taps::{CHROMA_TAPS, CROSS_COMPONENT_TAPS, Filter, LUMA_KERNEL_TAPS, LumaFilters};
use crate::filters::tile::STRIDE;

/// Sums of the vertical, horizontal, falling and rising second differences.
pub(super) type Gradients = [u32; 4];

/// The index into [`LumaFilters::filters`] for a block. The window of one beside the ALF boundary has
/// six lines, not eight.
#[inline(always)]
pub(super) fn classify([vertical, horizontal, falling, rising]: Gradients, is_cut: bool, bit_depth: u8) -> u32 {
    let straight = (vertical.max(horizontal), vertical.min(horizontal));
    let diagonal = (falling.max(rising), falling.min(rising));
    let is_straight = u64::from(diagonal.0) * u64::from(straight.1) <= u64::from(straight.0) * u64::from(diagonal.1);
    let (most, least) = if is_straight { straight } else { diagonal };
    let strength = u32::from(most > 2 * least) + u32::from(2 * most > 9 * least);
    let direction = if strength > 0 && is_straight { strength + 2 } else { strength };
    let activity = ((vertical + horizontal) * if is_cut { 3 } else { 2 }) >> (bit_depth - 1);
    let level = activity.min(2) + u32::from(activity >= 7) + u32::from(activity >= 15);
    4 * (5 * direction + level) + 2 * u32::from(falling <= rising) + u32::from(vertical <= horizontal)
}

impl Job<'_> {
    /// The distance in the source of each tap, for line `y`.
    #[inline(always)]
    fn tap_offsets<const N: usize>(&self, taps: &[Point; N], y: i32) -> [isize; N] {
        let reach = self.reach(y);
        taps.map(|tap| (tap.y.clamp(-reach, reach) * STRIDE as i32 + tap.x) as isize)
    }
}

/// The gradients of two lines in cells of four columns, which begin two columns left of the blocks.
fn measure(job: &Job, y: i32) -> [Gradients; MAX_BLOCKS + 1] {
    let mut cells = [[0; 4]; MAX_BLOCKS + 1];
    let count = job.area.w as usize / BLOCK + 1;
    let lines = [-1, 0, 1, 2].map(|dy| &job.source.at(job.area.x - 3, y + dy)[..count * BLOCK + 2]);
    for (i, cell) in cells[..count].iter_mut().enumerate() {
        let lines = lines.map(|line| &line[i * BLOCK..][..BLOCK + 2]);
        // Every other sample, as on a chessboard.
        for (x, y) in [(1, 1), (2, 2), (3, 1), (4, 2)] {
            let at = |dx: isize, dy: isize| i32::from(lines[(y + dy) as usize][(x + dx) as usize]);
            for (sum, (dx, dy)) in cell.iter_mut().zip([(0, 1), (1, 0), (1, 1), (-1, 1)]) {
                *sum += (2 * at(0, 0) - at(dx, dy) - at(-dx, -dy)).unsigned_abs();
            }
        }
    }
    cells
}

pub(super) fn filter_luma(mut job: Job, set: &LumaFilters) {
    let area = job.area;
    let mut upper = [measure(&job, area.y - 2), measure(&job, area.y)];
    for y in (area.y..area.bottom()).step_by(BLOCK) {
        let lower = [measure(&job, y + 2), measure(&job, y + 4)];
        let [top, bottom] = job.window_ends(y);
        let mut filters = [&set.filters[0]; MAX_BLOCKS];
        for (i, filter) in filters[..area.w as usize / BLOCK].iter_mut().enumerate() {
            let sums = std::array::from_fn(|direction| {
                let sum = |cells: &[Gradients]| cells[i][direction] + cells[i + 1][direction];
                sum(&upper[0]) * u32::from(top) + sum(&upper[1]) + sum(&lower[0]) + sum(&lower[1]) * u32::from(bottom)
            });
            *filter = &set.filters[classify(sums, !(top && bottom), job.bit_depth) as usize];
        }
        for y in y..y + BLOCK as i32 {
            filter_line(&mut job, y, &LUMA_KERNEL_TAPS, |block| filters[block]);
        }
        upper = lower;
    }
}

pub(super) fn filter_chroma(mut job: Job, filter: &Filter) {
    for y in job.area.y..job.area.bottom() {
        filter_line(&mut job, y, &CHROMA_TAPS, |_| filter);
    }
}

#[inline(always)]
fn filter_line<'a, const N: usize>(job: &mut Job, y: i32, taps: &[Point; N], filter: impl Fn(usize) -> &'a Filter) {
    let start = job.source.offset(job.area.x, y);
    let width = job.area.w as usize;
    let blocks =
        |offset: isize| job.source.samples[start.wrapping_add_signed(offset)..][..width].as_chunks::<BLOCK>().0;
    let pairs = job.tap_offsets(taps, y).map(|offset| [blocks(offset), blocks(-offset)]);
    let centres = blocks(0);
    let shift = Job::shift(job.reach(y));
    let max = (1 << job.bit_depth) - 1;
    let target = &mut job.target[(y - job.area.y) as usize * job.stride..][..width];
    for (i, (target, centre)) in target.as_chunks_mut::<BLOCK>().0.iter_mut().zip(centres).enumerate() {
        let filter = filter(i);
        let centre = centre.map(i32::from);
        let mut sums = [1 << (shift - 1); BLOCK];
        for (tap, [ahead, behind]) in pairs.iter().enumerate() {
            let (coefficient, limit) = (i32::from(filter.coefficients[tap]), i32::from(filter.limits[tap]));
            for x in 0..BLOCK {
                let clipped = |sample: u16| (i32::from(sample) - centre[x]).max(-limit).min(limit);
                sums[x] += coefficient * (clipped(ahead[i][x]) + clipped(behind[i][x]));
            }
        }
        *target = std::array::from_fn(|x| (centre[x] + (sums[x] >> shift)).max(0).min(max) as u16);
    }
}

/// CC-ALF: adds filtered luma to the chroma, which is subsampled by `shifts`.
pub(super) fn correct_chroma(job: Job, (sx, sy): (u8, u8), coefficients: &[i8; 7]) {
    let area = job.area;
    let max = (1 << job.bit_depth) - 1;
    for (row, y) in (area.y..area.bottom()).step_by(1 << sy).enumerate() {
        let start = job.source.offset(area.x, y);
        let line = |offset: isize| &job.source.samples[start.wrapping_add_signed(offset)..][..area.w as usize];
        let centres = line(0);
        let lines = job.tap_offsets(&CROSS_COMPONENT_TAPS, y).map(line);
        for (x, sample) in job.target[row * job.stride..][..area.w as usize >> sx].iter_mut().enumerate() {
            let difference = |line: &[u16]| i32::from(line[x << sx]) - i32::from(centres[x << sx]);
            let sum: i32 = lines.iter().zip(coefficients).map(|(line, &c)| i32::from(c) * difference(line)).sum();
            let correction = ((sum + 64) >> 7).max(-(max >> 1) - 1).min(max >> 1);
            *sample = (i32::from(*sample) + correction).max(0).min(max) as u16;
        }
    }
}
