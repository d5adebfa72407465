//! The constrained directional enhancement filter (7.15).

use std::ops::Range;

use blockscope_core::kernels::{Block, BlockMut};
use blockscope_core::{Point, Rect};

use super::BORDER;
use crate::headers::CdefStrength;
use crate::model::{Picture, Plan, Samples};
use crate::tables::filters::{CDEF_CHROMA_DIRECTIONS, CDEF_DIRECTIONS};
use crate::trace::CdefBlock;

/// Stands for a sample outside the frame. It is so far from any other that it moves none.
const OUTSIDE: u16 = 1 << 14;

/// Surrounds some rows of a plane with [`OUTSIDE`], where they touch the edge of `frame`.
pub(super) fn mark_outside(samples: &mut Samples, rows: Rect, frame: Rect) {
    let around = Rect::new(-BORDER, rows.y - BORDER, rows.w + 2 * BORDER, rows.h + 2 * BORDER);
    samples.fill(Rect { w: BORDER, ..around }, OUTSIDE);
    samples.fill(Rect { x: rows.w, w: BORDER, ..around }, OUTSIDE);
    if rows.y == 0 {
        samples.fill(Rect { h: BORDER, ..around }, OUTSIDE);
    }
    if rows.bottom() == frame.h {
        samples.fill(Rect { y: frame.h, h: BORDER, ..around }, OUTSIDE);
    }
}

#[derive(Default)]
pub(super) struct Cdef {
    /// The plan's, after the last row of the plan before.
    indices: Vec<Option<u8>>,
    /// The row of 8x8 samples that those begin with.
    first_row: i32,
    /// Those of the current stripe that are not skipped.
    blocks: Vec<CdefBlock>,
}

impl Cdef {
    pub(super) fn begin_band(&mut self, plan: &Plan) {
        self.indices.drain(..self.indices.len().saturating_sub(plan.area.w as usize / 8));
        self.first_row = (plan.area.y / 8 - 1).max(0);
        self.indices.extend_from_slice(&plan.cdef);
    }

    /// Finds the directions and strengths in a stripe (7.15.1).
    pub(super) fn find_blocks(&mut self, picture: &Picture, luma: &Samples, rows: Range<i32>) {
        self.blocks.clear();
        let Some(cdef) = &picture.header.cdef else { return };
        let recorder = picture.recorder.as_ref().filter(|_| picture.input.trace.wants_edges_in(rows.clone()));
        let scale = picture.sequence.bit_depth - 8;
        let of_rows =
            self.indices.chunks_exact(picture.cells.w as usize / 2).skip((rows.start / 8 - self.first_row) as usize);
        for (y, indices) in rows.step_by(8).zip(of_rows) {
            for (x, index) in (0..).step_by(8).zip(indices).filter_map(|(x, &index)| Some((x, index?))) {
                let mut strengths = cdef.strengths[usize::from(index)].map(|CdefStrength { primary, secondary }| {
                    CdefStrength { primary: primary << scale, secondary: secondary << scale }
                });
                let is_directed = strengths.iter().any(|strength| strength.primary > 0);
                let (direction, variance) =
                    if is_directed || recorder.is_some() { direction(luma.block(x, y), scale) } else { (0, 0) };
                let sixteenths =
                    if variance == 0 { 0 } else { 4 + (variance >> 6).checked_ilog2().unwrap_or(0).min(12) };
                strengths[0].primary = ((u32::from(strengths[0].primary) * sixteenths + 8) >> 4) as u8;
                self.blocks.push(CdefBlock { at: Point::new(x, y), index, direction, variance, strengths });
            }
        }
        recorder.into_iter().for_each(|recorder| recorder.cdef(self.blocks.iter().copied()));
    }

    /// Whether it filters any block of the stripe in a plane.
    pub(super) fn changes(&self, plane: usize) -> bool {
        self.blocks.iter().any(|block| block.strengths[plane.min(1)] != CdefStrength::default())
    }

    /// Writes the blocks that it filters, and leaves the rest of `out`.
    pub(super) fn filter(&self, picture: &Picture, plane: usize, source: &Samples, out: &mut Samples) {
        let Some(cdef) = &picture.header.cdef else { return };
        let (kind, (sx, sy), scale) = (plane.min(1), picture.shifts(plane), picture.sequence.bit_depth - 8);
        for block in self.blocks.iter().filter(|block| block.strengths[kind] != CdefStrength::default()) {
            let area = Rect::new(block.at.x, block.at.y, 8, 8).subsampled((sx, sy));
            let direction = match cdef.strengths[usize::from(block.index)][kind].primary {
                0 => 0,
                _ => CDEF_CHROMA_DIRECTIONS[usize::from(sx)][usize::from(sy)][usize::from(block.direction)],
            };
            let filter = Filter {
                strength: block.strengths[kind],
                damping: cdef.damping + scale - kind as u8,
                direction,
                scale,
            };
            filter.apply(source.block(area.x - BORDER, area.y - BORDER), out.block_mut(area));
        }
    }
}

/// The direction along which 8x8 samples vary least, and by how much more they vary across it (7.15.2).
fn direction(block: Block, scale: u8) -> (u8, u32) {
    // By direction: the sum of each line of samples, and how many that line has.
    let (mut sums, mut counts) = ([[0; 15]; 8], [[0; 15]; 8]);
    for y in 0..8 {
        for (x, &sample) in block.row(y, 8).iter().enumerate() {
            let lines = [y + x, y + x / 2, y, 3 + y - x / 2, 7 + y - x, 3 - y / 2 + x, x, y / 2 + x];
            for (direction, line) in lines.into_iter().enumerate() {
                sums[direction][line] += i32::from(sample >> scale) - 128;
                counts[direction][line] += 1;
            }
        }
    }
    // 840 is a multiple of every count.
    let costs: [i32; 8] =
        std::array::from_fn(|i| (0..15).map(|line| sums[i][line].pow(2) * (840 / counts[i][line].max(1))).sum());
    let best = (1..8).fold(0, |best, next| if costs[next] > costs[best] { next } else { best });
    (best as u8, (costs[best] - costs[best ^ 4]) as u32 >> 10)
}

/// What is done to one block of one plane (7.15.3).
#[derive(Clone, Copy)]
struct Filter {
    strength: CdefStrength,
    damping: u8,
    direction: u8,
    /// The bit depth less 8.
    scale: u8,
}

impl Filter {
    /// `source` begins two columns and rows before the block.
    fn apply(&self, source: Block, mut out: BlockMut) {
        let CdefStrength { primary, secondary } = self.strength;
        let primary_weights = if primary >> self.scale & 1 == 0 { [4, 2] } else { [3, 3] };
        let lines = [(0, primary, primary_weights), (2, secondary, [2, 1]), (6, secondary, [2, 1])];
        let w = out.w;
        for (x, y) in (0..out.h).flat_map(|y| (0..w).map(move |x| (x, y))) {
            let at = |dx: i8, dy: i8| source.values[(y + (2 + dy) as usize) * source.stride + x + (2 + dx) as usize];
            let own = i32::from(at(0, 0));
            let (mut sum, mut least, mut most) = (0, own, own);
            for (turn, strength, weights) in lines {
                let shift = u32::from(self.damping).saturating_sub(strength.checked_ilog2().unwrap_or(0));
                for (&[dy, dx], weight) in CDEF_DIRECTIONS[usize::from(self.direction + turn) % 8].iter().zip(weights) {
                    for other in [at(dx, dy), at(-dx, -dy)].into_iter().filter(|&other| other != OUTSIDE).map(i32::from)
                    {
                        let limit = (i32::from(strength) - ((other - own).abs() >> shift)).max(0);
                        sum += weight * (other - own).clamp(-limit, limit);
                        (least, most) = (least.min(other), most.max(other));
                    }
                }
            }
            out.row(y)[x] = (own + ((8 + sum - i32::from(sum < 0)) >> 4)).clamp(least, most) as u16;
        }
    }
}
