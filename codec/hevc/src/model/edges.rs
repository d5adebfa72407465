use blockscope_core::{ChromaFormat, Point};

use super::BAND_HEIGHT;
use crate::headers::DeblockingOffsets;
use crate::tables::{BETAS, TCS, chroma_qp};

/// All that deblocking needs to know about four luma samples of an edge; zero where the strength is.
///
/// Its bytes hold tC′ with the two `KEEPS_` bits, β′, then tC′ of Cb with the strength, and tC′ of Cr.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(4))]
pub(crate) struct EdgeSegment([u8; 4]);

impl EdgeSegment {
    pub(crate) const TC_MASK: u8 = 31;
    /// The samples before the edge, and those after it, are to stay as they are.
    pub(crate) const KEEPS: [u8; 2] = [32, 64];

    /// `qp` is the mean of both sides.
    #[inline]
    pub(crate) fn new(strength: u8, qp: i32, keeps: [bool; 2], offsets: DeblockingOffsets) -> Self {
        let tc = TCS[(qp + 2 * i32::from(strength - 1) + offsets.tc).clamp(0, 53) as usize];
        let keeps = u8::from(keeps[0]) * Self::KEEPS[0] + u8::from(keeps[1]) * Self::KEEPS[1];
        Self([tc | keeps, BETAS[(qp + offsets.beta).clamp(0, 51) as usize], strength << 5, 0])
    }

    /// Adds the thresholds of chroma, which is filtered at strength 2 only. `qps` are qPi of Cb and Cr.
    #[inline]
    pub(crate) fn with_chroma(mut self, chroma: ChromaFormat, qps: [i32; 2], offsets: DeblockingOffsets) -> Self {
        for (byte, qp) in self.0[2..].iter_mut().zip(qps) {
            *byte |= TCS[(chroma_qp(chroma, qp) + 2 + offsets.tc).clamp(0, 53) as usize];
        }
        self
    }

    #[inline]
    pub(crate) fn strength(self) -> u8 {
        self.0[2] >> 5
    }

    #[inline]
    pub(crate) fn beta(self) -> i32 {
        self.0[1].into()
    }

    /// Whether any has a tC′ for luma, or for chroma.
    #[inline(always)]
    pub(crate) fn any_filtered<const LUMA: bool>(segments: &[Self]) -> bool {
        let mask = if LUMA { [Self::TC_MASK, 0, 0, 0] } else { [0, 0, Self::TC_MASK, Self::TC_MASK] };
        segments.iter().fold(0, |all, segment| all | u32::from_ne_bytes(segment.0)) & u32::from_ne_bytes(mask) != 0
    }

    /// The byte that holds a component's tC′.
    #[inline]
    pub(crate) const fn tc_byte(component: usize) -> usize {
        if component == 0 { 0 } else { component + 1 }
    }

    #[inline]
    pub(crate) fn tc(self, component: usize) -> i32 {
        (self.0[Self::tc_byte(component)] & Self::TC_MASK).into()
    }

    #[inline]
    pub(crate) fn keeps(self) -> [bool; 2] {
        Self::KEEPS.map(|bit| self.0[0] & bit != 0)
    }
}

/// The segments of all edges on the 8x8 grid of one band.
#[derive(Default)]
pub(crate) struct Edges {
    /// Edge after edge, each from the top.
    vertical: Vec<EdgeSegment>,
    /// Edge after edge, each from the left.
    horizontal: Vec<EdgeSegment>,
    /// The segments of a horizontal edge, rounded up to whole vectors.
    across: usize,
}

const DOWN: usize = BAND_HEIGHT as usize / 4;

impl Edges {
    pub(crate) fn reset(&mut self, width: usize) {
        self.across = width.next_multiple_of(32) / 4;
        for (segments, len) in [(&mut self.vertical, width / 8 * DOWN), (&mut self.horizontal, self.across * DOWN / 2)]
        {
            segments.clear();
            segments.resize(len, EdgeSegment::default());
        }
    }

    /// The segments of `length` luma samples from a position in the picture on.
    #[inline]
    pub(crate) fn run_mut(&mut self, start: Point, length: i32, vertical: bool) -> &mut [EdgeSegment] {
        let (x, y) = (start.x as usize, start.y as usize % BAND_HEIGHT as usize);
        let count = length as usize / 4;
        if vertical {
            &mut self.vertical[x / 8 * DOWN + y / 4..][..count]
        } else {
            &mut self.horizontal[y / 8 * self.across + x / 4..][..count]
        }
    }

    /// All segments of one direction, and how many each edge has.
    pub(crate) fn all(&self, vertical: bool) -> (&[EdgeSegment], usize) {
        if vertical { (&self.vertical, DOWN) } else { (&self.horizontal, self.across) }
    }
}
