use super::{Sample, convert};
use crate::{Plane, Rect};

/// Rows of values to read, `stride` apart, from the top-left one on.
#[derive(Clone, Copy, Debug)]
pub struct Block<'a, T = u16> {
    pub values: &'a [T],
    pub stride: usize,
}

impl<'a, T> Block<'a, T> {
    #[inline]
    pub fn new(values: &'a [T], stride: usize) -> Self {
        Self { values, stride }
    }

    /// The block that starts `x` columns and `y` rows further on.
    #[inline]
    pub fn at(&self, x: usize, y: usize) -> Self {
        Self::new(&self.values[y * self.stride + x..], self.stride)
    }

    #[inline]
    pub fn row(&self, y: usize, w: usize) -> &'a [T] {
        &self.values[y * self.stride..][..w]
    }

    /// The first value's address. Panics unless `w` by `h` values are there.
    #[inline]
    pub fn checked_pointer(&self, w: usize, h: usize) -> *const T {
        assert!(spans(self.values.len(), self.stride, w, h));
        self.values.as_ptr()
    }
}

/// A `w` by `h` rectangle of values to write, in rows `stride` apart.
#[derive(Debug)]
pub struct BlockMut<'a, T = u16> {
    pub values: &'a mut [T],
    pub stride: usize,
    pub w: usize,
    pub h: usize,
}

impl<'a, T> BlockMut<'a, T> {
    #[inline]
    pub fn new(values: &'a mut [T], stride: usize, w: usize, h: usize) -> Self {
        Self { values, stride, w, h }
    }

    /// A block whose rows follow each other without a gap.
    #[inline]
    pub fn packed(values: &'a mut [T], w: usize, h: usize) -> Self {
        Self::new(values, w, w, h)
    }

    #[inline]
    pub fn part(&mut self, x: usize, y: usize, w: usize, h: usize) -> BlockMut<'_, T> {
        BlockMut::new(&mut self.values[y * self.stride + x..], self.stride, w, h)
    }

    #[inline]
    pub fn row(&mut self, y: usize) -> &mut [T] {
        &mut self.values[y * self.stride..][..self.w]
    }

    /// The first value's address. Panics unless the whole rectangle is there.
    #[inline]
    pub fn checked_pointer(&mut self) -> *mut T {
        assert!(spans(self.values.len(), self.stride, self.w, self.h));
        self.values.as_mut_ptr()
    }

    #[inline]
    pub fn copy_from(&mut self, source: Block<T>)
    where
        T: Copy,
    {
        let w = self.w;
        (0..self.h).for_each(|y| self.row(y).copy_from_slice(source.row(y, w)));
    }
}

impl<S: Sample> BlockMut<'_, S> {
    #[inline]
    pub fn convert_from<From: Sample>(&mut self, source: Block<From>) {
        let w = self.w;
        (0..self.h).for_each(|y| convert(source.row(y, w), self.row(y)));
    }
}

#[inline]
fn spans(len: usize, stride: usize, w: usize, h: usize) -> bool {
    (stride | w | h) < 1 << 24 && h > 0 && (h as u64 - 1) * stride as u64 + w as u64 <= len as u64
}

impl Plane {
    /// The samples from a position inside the plane on.
    #[inline]
    pub fn block(&self, x: i32, y: i32) -> Block<'_> {
        self.block_as(x, y)
    }

    /// [`Self::block`] in either type.
    #[doc(hidden)]
    #[inline]
    pub fn block_as<S: Sample>(&self, x: i32, y: i32) -> Block<'_, S> {
        Block::new(&self.samples_as()[self.offset(x, y)..], self.stride())
    }

    #[inline]
    pub fn block_mut(&mut self, area: Rect) -> BlockMut<'_> {
        self.block_mut_as(area)
    }

    /// [`Self::block_mut`] in either type, which the plane is stored in from now on.
    #[doc(hidden)]
    #[inline]
    pub fn block_mut_as<S: Sample>(&mut self, area: Rect) -> BlockMut<'_, S> {
        let start = self.offset(area.x, area.y);
        let stride = self.stride();
        BlockMut::new(&mut self.samples_mut_as()[start..], stride, area.w as usize, area.h as usize)
    }
}
