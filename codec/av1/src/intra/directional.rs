//! Prediction along an angle (7.11.2.4, 7.11.2.7, 7.11.2.9, 7.11.2.10).

use blockscope_core::kernels::BlockMut;

use super::edges::{ABOVE, Edges, FIRST, LEFT};
use crate::model::{IntraBlock, Picture};
use crate::tables::intra::DERIVATIVES;

/// `slant` is how far the angle is from square to the side.
#[inline(always)]
fn filter_strength(sum_of_sides: i32, slant: i16, beside_smooth: bool) -> u8 {
    const NEVER: i16 = i16::MAX;
    let least_slants = match (beside_smooth, sum_of_sides) {
        (false, ..=8) => [56, NEVER, NEVER],
        (false, ..=16) => [40, NEVER, NEVER],
        (false, ..=24) => [8, 16, 32],
        (false, ..=32) => [0, 4, 32],
        (true, ..=8) => [40, 64, NEVER],
        (true, ..=16) => [20, 48, NEVER],
        (true, ..=24) => [4; 3],
        _ => [0; 3],
    };
    least_slants.into_iter().map(|least| u8::from(slant >= least)).sum()
}

/// Returns for each side the strength of its filter, and whether it is upsampled.
#[inline(always)]
pub(super) fn filter_edges(
    picture: &Picture,
    edges: &mut Edges,
    block: &IntraBlock,
    angle: i16,
    beside_smooth: bool,
) -> [(u8, bool); 2] {
    let mut done = [(0, false); 2];
    if !picture.sequence.tools.intra_edge_filter || angle == 90 || angle == 180 {
        return done;
    }
    let (area, frame, lengths) =
        (block.place.area(), picture.coded_area(block.place.plane.into()), Edges::lengths(block));
    if (91..180).contains(&angle) && area.w + area.h >= 24 {
        let (corner, above, left) = (edges.with_corner(ABOVE)[0], edges.side(ABOVE)[0], edges.side(LEFT)[0]);
        edges.set_corner((5 * (above + left) + 6 * corner + 8) >> 4);
    }
    let sides = [
        (ABOVE, 90, block.available.above, area.right() - frame.w),
        (LEFT, 180, block.available.left, area.bottom() - frame.h),
    ];
    for (side, square, is_available, outside) in sides.into_iter().filter(|&(side, ..)| lengths[side] > 0) {
        let slant = (angle - square).abs();
        let strength = if is_available { filter_strength(area.w + area.h, slant, beside_smooth) } else { 0 };
        if strength > 0 {
            edges.smooth(side, lengths[side] - outside.max(0) as usize, strength);
        }
        let is_upsampled = slant < 40 && area.w + area.h <= if beside_smooth { 8 } else { 16 };
        if is_upsampled {
            edges.upsample(side, lengths[side], picture.max_sample());
        }
        done[side] = (strength, is_upsampled);
    }
    done
}

/// A side, read at positions in 1/64 sample from its first.
#[derive(Clone, Copy)]
struct Line<'a> {
    samples: &'a [u16],
    upsampling: u32,
    /// The index of the last sample, from the first.
    last: i32,
}

impl Line<'_> {
    #[inline(always)]
    fn at(&self, position: i32) -> u16 {
        let position = position << self.upsampling;
        let (index, weight) = (position >> 6, position >> 1 & 31);
        let sample = |index: i32| i32::from(self.samples[(FIRST as i32 + index.min(self.last)) as usize]);
        ((sample(index) * (32 - weight) + sample(index + 1) * weight + 16) >> 5) as u16
    }
}

#[inline(always)]
pub(super) fn predict(edges: &Edges, angle: i16, upsampled: [bool; 2], mut out: BlockMut) {
    let (w, h) = (out.w, out.h);
    let [above, left] = [ABOVE, LEFT].map(|side| {
        let upsampling = u32::from(upsampled[side]);
        Line { samples: &edges.0[side], upsampling, last: ((w + h - 1) << upsampling) as i32 }
    });
    let slope = |degrees: i16| i32::from(DERIVATIVES[degrees as usize]);
    for y in 0..h {
        let (row, rows_down) = (out.row(y), y as i32 + 1);
        match angle {
            90 => row.copy_from_slice(&edges.side(ABOVE)[..w]),
            180 => row.fill(edges.side(LEFT)[y]),
            ..90 => (0..).zip(row).for_each(|(x, out)| *out = above.at(64 * x + rows_down * slope(angle))),
            181.. => {
                (1..).zip(row).for_each(|(across, out)| *out = left.at(64 * y as i32 + across * slope(270 - angle)))
            }
            _ => (0..).zip(row).for_each(|(x, out)| {
                let on_top = 64 * x - rows_down * slope(180 - angle);
                *out =
                    if on_top >= -64 { above.at(on_top) } else { left.at(64 * y as i32 - (x + 1) * slope(angle - 90)) };
            }),
        }
    }
}
