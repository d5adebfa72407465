//! The reference samples of a block (8.4.1.4, 8.4.2.2).

use blockscope_core::kernels::{Block, Sample, prefetch};
use blockscope_core::{Plane, Rect};

use super::chroma::Pair;
use crate::model::{InterBlock, Pass, RefPicture};

const PADDED_STRIDE: usize = InterBlock::MAX_WIDTH + 16;

/// For samples that lie partly outside their picture.
pub(super) struct Padded<S>([S; 21 * PADDED_STRIDE]);

impl<S: Sample> Default for Padded<S> {
    fn default() -> Self {
        Self([S::default(); _])
    }
}

pub(crate) struct Source<'a> {
    plane: &'a Plane,
    /// Of a field.
    parity: Option<usize>,
    /// With the filter's margins, in the rows of the frame or field.
    pub(crate) area: Rect,
    /// In quarters for the luma filter, in eighths for the chroma filter.
    pub(crate) fraction: (usize, usize),
}

impl<'a> Source<'a> {
    #[inline(always)]
    pub(crate) fn of(pass: &Pass, block: &InterBlock, list: usize, ref_pic: &RefPicture<'a>, plane: usize) -> Self {
        Self::subsampled(pass, block, list, ref_pic, plane, pass.shifts(plane))
    }

    /// [`Self::of`] for a caller that knows the plane's shifts.
    #[inline(always)]
    pub(super) fn subsampled(
        pass: &Pass,
        block: &InterBlock,
        list: usize,
        ref_pic: &RefPicture<'a>,
        plane: usize,
        (sx, sy): (usize, usize),
    ) -> Self {
        let InterBlock { mb_pos, motion, .. } = *block;
        let parity = ref_pic.structure.parity();
        // In quarter luma samples.
        let x = 4 * (16 * mb_pos.x as i32 + i32::from(block.x)) + i32::from(motion.mvs[list].x);
        let mut y = 4 * (16 * (mb_pos.y >> usize::from(mb_pos.is_field)) as i32 + i32::from(block.y))
            + i32::from(motion.mvs[list].y);
        // The chroma rows of the two fields lie differently between their luma rows (8.4.1.4).
        if let Some(parity) = parity.filter(|_| sy == 1) {
            y += 2 * (mb_pos.y as i32 % 2 - parity as i32);
        }
        // Where chroma has as many rows as luma, its vertical quarters are doubled into eighths.
        let fraction =
            if sx == 0 { (x.rem_euclid(4), y.rem_euclid(4)) } else { (x.rem_euclid(8), (y << (1 - sy)).rem_euclid(8)) };
        let (before, more) = if sx == 0 { (2, 5) } else { (0, 1) };
        let (across, down) = (i32::from(fraction.0 != 0), i32::from(fraction.1 != 0));
        let area = Rect {
            x: (x >> (2 + sx)) - before * across,
            y: (y >> (2 + sy)) - before * down,
            w: i32::from(block.w >> sx) + more * across,
            h: i32::from(block.h >> sy) + more * down,
        };
        let plane = &ref_pic.reference.frame.planes[pass.first_plane + plane];
        Self { plane, parity, area, fraction: (fraction.0 as usize, fraction.1 as usize) }
    }

    /// The samples of Cb and Cr where those are subsampled, and their fraction.
    #[inline(always)]
    pub(super) fn pair<S: Sample>(
        pass: &Pass,
        block: &InterBlock,
        list: usize,
        ref_pic: &RefPicture<'a>,
        [cb_padded, cr_padded]: &'a mut [Padded<S>; 2],
    ) -> Pair<'a, S> {
        let cb = Self::subsampled(pass, block, list, ref_pic, 1, (1, pass.shifts(1).1));
        let cr = Self { plane: &ref_pic.reference.frame.planes[2], ..cb };
        ([cb.samples(cb_padded), cr.samples(cr_padded)], cb.fraction)
    }

    /// Of the frame or field.
    #[inline(always)]
    pub(crate) fn bounds(&self) -> Rect {
        Rect::new(0, 0, self.plane.width() as i32, (self.plane.height() >> usize::from(self.parity.is_some())) as i32)
    }

    /// The first sample's index and the stride of the frame or field.
    #[inline(always)]
    fn rows(&self) -> (usize, usize) {
        let stride = self.plane.stride();
        self.parity.map_or((0, stride), |parity| (parity * stride, 2 * stride))
    }

    #[inline(always)]
    pub(super) fn samples<'b, S: Sample>(&self, padded: &'b mut Padded<S>) -> Block<'b, S>
    where
        'a: 'b,
    {
        let area = self.area;
        let bounds = self.bounds();
        let (first, stride) = self.rows();
        // One test for four margins: the sign bit is set if any is negative.
        if (area.x | area.y | (bounds.w - area.right()) | (bounds.h - area.bottom())) >= 0 {
            return Block::new(
                &self.plane.samples_as::<S>()[first + area.y as usize * stride + area.x as usize..],
                stride,
            );
        }
        self.pad(padded);
        Block::new(&padded.0, PADDED_STRIDE)
    }

    #[inline(never)]
    fn pad<S: Sample>(&self, padded: &mut Padded<S>) {
        let area = self.area;
        let bounds = self.bounds();
        let (first, stride) = self.rows();
        let inside = (-area.x).clamp(0, area.w) as usize..(bounds.w - area.x).clamp(0, area.w) as usize;
        for (y, out) in (area.y..area.bottom()).zip(padded.0.chunks_exact_mut(PADDED_STRIDE)) {
            let row = &self.plane.samples_as::<S>()[first + y.clamp(0, bounds.h - 1) as usize * stride..]
                [..bounds.w as usize];
            out[..inside.start].fill(row[0]);
            out[inside.clone()].copy_from_slice(&row[area.x.clamp(0, bounds.w) as usize..][..inside.len()]);
            out[inside.end..area.w as usize].fill(row[row.len() - 1]);
        }
    }

    /// Rows of a reference lie too far apart for the processor to see them coming.
    #[inline(always)]
    pub(super) fn prefetch<S: Sample>(&self) {
        let Rect { x, y, w, h } = self.area;
        let (first, stride) = self.rows();
        let start = first.wrapping_add_signed(y as isize * stride as isize + x as isize);
        let samples = self.plane.samples_as::<S>();
        for line in 0..((x as usize % S::CACHE_LINE) + w as usize).div_ceil(S::CACHE_LINE) {
            (0..h as usize).for_each(|y| prefetch(samples, start.wrapping_add(y * stride + S::CACHE_LINE * line)));
        }
    }
}
