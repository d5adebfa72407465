//! Runs of whole rows of a frame, which threads can hold side by side.

use blockscope_core::{Frame, Plane};

/// Consecutive rows of a plane, addressed by their place in the plane.
#[derive(Default)]
pub(super) struct Rows<'a> {
    pub(super) samples: &'a mut [u16],
    pub(super) stride: usize,
    top: i32,
}

/// By component.
pub(super) type Band<'a> = [Rows<'a>; 3];

pub(super) fn whole(frame: &mut Frame) -> Band<'_> {
    frame.planes.each_mut().map(Rows::new)
}

impl<'a> Rows<'a> {
    pub(super) fn new(plane: &'a mut Plane) -> Self {
        Self { stride: plane.stride(), samples: plane.samples_mut(), top: 0 }
    }

    /// Gives away the rows above `y`.
    pub(super) fn take_above(&mut self, y: i32) -> Self {
        let at = self.offset(0, y);
        let (above, below) = std::mem::take(&mut self.samples).split_at_mut(at);
        self.samples = below;
        Self { samples: above, stride: self.stride, top: std::mem::replace(&mut self.top, y) }
    }

    #[inline]
    pub(super) fn offset(&self, x: i32, y: i32) -> usize {
        (y - self.top) as usize * self.stride + x as usize
    }

    /// All samples from a position on.
    #[inline]
    pub(super) fn at(&self, x: i32, y: i32) -> &[u16] {
        &self.samples[self.offset(x, y)..]
    }

    #[inline]
    pub(super) fn at_mut(&mut self, x: i32, y: i32) -> &mut [u16] {
        let at = self.offset(x, y);
        &mut self.samples[at..]
    }
}
