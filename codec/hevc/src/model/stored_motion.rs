//! The motion that a picture keeps for the temporal candidates of later ones.

use std::hint::select_unpredictable;

use blockscope_core::decode::StoredMotion;
use blockscope_core::{PictureFormat, Point, Rect};

use super::{BlockMotion, Mv, Slice};

/// A picture's motion at every 16th sample across and down.
pub(crate) struct MotionField {
    /// By rows, and then a spare one that is never read.
    cells: Vec<StoredCell>,
    stride: usize,
}

#[derive(Clone, Copy)]
#[repr(align(16))]
pub(crate) struct StoredCell {
    pub(crate) motion: BlockMotion,
    /// By list: the POC distance to the reference, or 0 if that is a long-term one.
    pub(crate) distances: [i16; 2],
}

impl StoredCell {
    const INTRA: Self = Self { motion: BlockMotion::NONE, distances: [0; 2] };

    pub(crate) fn with_vectors(mut self, change: impl Fn(Mv) -> Mv) -> Self {
        self.motion.lists().for_each(|(list, reference, mv)| self.motion.set(list, reference, change(mv)));
        self
    }
}

impl StoredMotion for MotionField {
    fn heap_bytes(&self) -> usize {
        size_of_val(&self.cells[..])
    }
}

impl MotionField {
    pub(crate) fn new(format: &PictureFormat) -> Self {
        let stride = format.width.div_ceil(16) as usize;
        Self { cells: vec![StoredCell::INTRA; stride * format.height.div_ceil(16) as usize + 1], stride }
    }

    /// `cell` gives the motion of the block at a position, unless that is intra.
    pub(crate) fn from_fn(format: &PictureFormat, cell: impl Fn(Point) -> Option<StoredCell>) -> Self {
        let mut field = Self::new(format);
        let count = field.cells.len() - 1;
        for (i, stored) in field.cells[..count].iter_mut().enumerate() {
            let at = Point::new(16 * (i % field.stride) as i32, 16 * (i / field.stride) as i32);
            *stored = cell(at).unwrap_or(StoredCell::INTRA);
        }
        field
    }

    #[inline]
    pub(crate) fn store(&mut self, area: Rect, motion: BlockMotion, slice: &Slice) {
        let cell = StoredCell { motion, distances: slice.marks(&motion).map(|mark| mark.distance) };
        if area.w.max(area.h) <= 16 {
            // Such a block lies in one cell. Whether it begins there is hard to foresee, so else it writes the spare one.
            let index = (area.y >> 4) as usize * self.stride + (area.x >> 4) as usize;
            let index = select_unpredictable((area.x | area.y) & 15 == 0, index, self.cells.len() - 1);
            self.cells[index] = cell;
            return;
        }
        let [left, right, top, bottom] = cell_bounds(area);
        (top..bottom).for_each(|y| self.cells[y * self.stride..][left..right].fill(cell));
    }

    #[inline]
    pub(crate) fn at(&self, at: Point) -> &StoredCell {
        &self.cells[(at.y >> 4) as usize * self.stride + (at.x >> 4) as usize]
    }
}

/// The cells that begin in an area: left, right, top and bottom.
#[inline]
fn cell_bounds(area: Rect) -> [usize; 4] {
    let cell = |at: i32| (at as usize).div_ceil(16);
    [cell(area.x), cell(area.right()), cell(area.y), cell(area.bottom())]
}
