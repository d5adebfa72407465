//! Where a vector points, and with which filters (8.5.6.3.1).

use blockscope_core::kernels::Block;
use blockscope_core::kernels::inter::Taps;
use blockscope_core::what_if::luma_filter;
use blockscope_core::{Component, MotionVector, Rect};

use crate::tables::interpolation::{AFFINE, CHROMA, LUMA, SMOOTH_HALF_SAMPLE};

/// The family of luma filters that a block uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Filter {
    Regular,
    /// Regular, but smoother at half-sample positions.
    Smooth,
    Affine,
    /// A what-if's, of this length.
    Other(u8),
}

impl Filter {
    pub(super) fn name(self, is_resampled: bool) -> &'static str {
        match self {
            Self::Affine if is_resampled => "6-tap affine resampling",
            _ if is_resampled => "8-tap resampling",
            Self::Smooth => "8-tap; 6-tap smoothing at half samples",
            Self::Affine => "6-tap affine",
            Self::Other(2) => "2-tap",
            Self::Other(4) => "4-tap",
            Self::Other(6) => "6-tap",
            Self::Regular | Self::Other(_) => "8-tap",
        }
    }

    #[inline(always)]
    fn taps(self, component: Component, phase: usize) -> &'static [i8] {
        match self {
            _ if phase == 0 => &[],
            _ if !component.is_luma() => &CHROMA[0][phase % 32],
            Self::Smooth if phase == 8 => &SMOOTH_HALF_SAMPLE,
            Self::Affine => &AFFINE[0][phase % 16][1..7],
            Self::Other(taps) => luma_filter(taps, phase),
            _ => &LUMA[0][phase % 16],
        }
    }
}

/// A block displaced by a vector, in its component's samples.
#[derive(Clone, Copy)]
pub(super) struct Displaced {
    /// At the whole-sample part of the vector.
    pub(super) block: Rect,
    /// The rest: in 1/16 for luma, in 1/32 for chroma.
    pub(super) phase: (usize, usize),
    pub(super) taps: Taps<'static>,
}

impl Displaced {
    #[inline(always)]
    pub(super) fn new(block: Rect, mv: MotionVector, component: Component, shifts: (u8, u8), filter: Filter) -> Self {
        let bits = 4 + u8::from(!component.is_luma());
        let (x, y) = (mv.x << (bits - 4 - shifts.0), mv.y << (bits - 4 - shifts.1));
        let phase = ((x & ((1 << bits) - 1)) as usize, (y & ((1 << bits) - 1)) as usize);
        Self {
            block: Rect { x: block.x + (x >> bits), y: block.y + (y >> bits), ..block },
            phase,
            taps: Taps { x: filter.taps(component, phase.0), y: filter.taps(component, phase.1) },
        }
    }

    /// The samples that the filters read.
    #[inline(always)]
    pub(super) fn window(&self) -> Rect {
        self.taps.window(self.block)
    }

    /// [`Self::window`] without the samples that the padding of a bilinear filter adds.
    /// With `ring`, it has a sample more on each side in a direction that needs no filter.
    #[inline(always)]
    pub(super) fn needed(&self, filter: Filter, ring: bool) -> Rect {
        fn trimmed(taps: &[i8], filter: Filter) -> &[i8] {
            if filter == Filter::Other(2) && !taps.is_empty() { &taps[1..3] } else { taps }
        }
        let window = Taps { x: trimmed(self.taps.x, filter), y: trimmed(self.taps.y, filter) }.window(self.block);
        let [across, down] = [self.taps.x, self.taps.y].map(|taps| i32::from(ring && taps.is_empty()));
        Rect::new(window.x - across, window.y - down, window.w + 2 * across, window.h + 2 * down)
    }

    /// The samples of [`Self::window`], from those of [`Self::widest_window`].
    #[inline(always)]
    pub(super) fn within_widest<'a>(&self, samples: Block<'a>, taps: i32) -> Block<'a> {
        let own = self.window();
        let widest = self.widest_window(taps);
        samples.at((own.x - widest.x) as usize, (own.y - widest.y) as usize)
    }

    /// The samples that filters of this length would read at any phase.
    #[inline(always)]
    pub(super) fn widest_window(&self, taps: i32) -> Rect {
        let Rect { x, y, w, h } = self.block;
        Rect::new(x - (taps / 2 - 1), y - (taps / 2 - 1), w + taps - 1, h + taps - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_4x4_block_reads_a_square_that_grows_with_the_filter() {
        let read = |filter| {
            let displaced =
                Displaced::new(Rect::new(8, 8, 4, 4), MotionVector::new(5, 9), Component::Y, (0, 0), filter);
            displaced.needed(filter, false).area()
        };
        assert_eq!([8, 6, 4, 2].map(Filter::Other).map(read), [121, 81, 49, 25]);
        assert_eq!([Filter::Regular, Filter::Affine].map(read), [121, 81]);
    }
}
