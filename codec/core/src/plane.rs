use std::sync::{Mutex, PoisonError};

use crate::{Component, PictureFormat, Rect};

/// Samples after the last row, so that a vector load at any sample stays inside the buffer.
const TAIL: usize = 64;

/// In samples.
const CACHE_LINE: usize = 32;

/// Buffers of dropped planes. Fresh pages from the system cost more than decoding a cheap picture.
static SPARE: Mutex<Vec<Vec<u16>>> = Mutex::new(Vec::new());
const MAX_SPARE_BUFFERS: usize = 48;
const MAX_SPARE_SAMPLES: usize = 96 << 20;

/// One component of a picture: 16-bit samples at every depth, rows [`Self::stride`] apart, no border.
#[derive(Debug, Default)]
pub struct Plane {
    buffer: Vec<u16>,
    /// The first sample's index in the buffer, chosen so that every row begins a cache line.
    start: usize,
    width: usize,
    height: usize,
    stride: usize,
}

impl Plane {
    /// A plane of arbitrary content, for a caller that writes every sample.
    pub fn uncleared(width: usize, height: usize) -> Self {
        let mut stride = width.next_multiple_of(CACHE_LINE);
        // Rows a multiple of 1 KiB apart would fight over a few cache sets.
        if stride.is_multiple_of(512) {
            stride += CACHE_LINE;
        }
        let len = CACHE_LINE + stride * height + TAIL;
        let mut spare = SPARE.lock().unwrap_or_else(PoisonError::into_inner);
        let reused = spare.iter().rposition(|buffer| buffer.len() == len).map(|i| spare.remove(i));
        drop(spare);
        let buffer = reused.unwrap_or_else(|| vec![0; len]);
        let start = buffer.as_ptr().align_offset(2 * CACHE_LINE) % CACHE_LINE;
        Self { buffer, start, width, height, stride }
    }

    /// A plane with one value throughout.
    pub fn filled(width: usize, height: usize, value: u16) -> Self {
        let mut plane = Self::uncleared(width, height);
        plane.buffer.fill(value);
        plane
    }

    /// In samples.
    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    /// In samples.
    #[inline]
    pub fn height(&self) -> usize {
        self.height
    }

    /// The distance between rows, in samples.
    #[inline]
    pub fn stride(&self) -> usize {
        self.stride
    }

    /// The index of a sample in [`Self::samples`].
    #[inline]
    pub fn offset(&self, x: i32, y: i32) -> usize {
        y as usize * self.stride + x as usize
    }

    /// All rows with their padding, and at least 64 spare samples after them.
    #[inline]
    pub fn samples(&self) -> &[u16] {
        &self.buffer[self.start..]
    }

    /// All rows, with the padding between them.
    #[inline]
    pub fn samples_mut(&mut self) -> &mut [u16] {
        &mut self.buffer[self.start..]
    }

    /// One row, without padding.
    #[inline]
    pub fn row(&self, y: usize) -> &[u16] {
        &self.buffer[self.start + y * self.stride..][..self.width]
    }

    /// One row, without padding.
    #[inline]
    pub fn row_mut(&mut self, y: usize) -> &mut [u16] {
        &mut self.buffer[self.start + y * self.stride..][..self.width]
    }

    /// The sample at a position.
    #[inline]
    pub fn at(&self, x: i32, y: i32) -> u16 {
        self.buffer[self.start + self.offset(x, y)]
    }

    /// The rows of an area, given in this plane's samples.
    #[inline]
    pub fn rows(&self, area: Rect) -> impl Iterator<Item = &[u16]> {
        let rows = self.buffer[self.start + self.offset(area.x, area.y)..].chunks(self.stride);
        rows.take(area.h as usize).map(move |row| &row[..area.w as usize])
    }

    /// The rows of an area.
    #[inline]
    pub fn rows_mut(&mut self, area: Rect) -> impl Iterator<Item = &mut [u16]> {
        let start = self.offset(area.x, area.y);
        let rows = self.buffer[self.start + start..].chunks_mut(self.stride);
        rows.take(area.h as usize).map(move |row| &mut row[..area.w as usize])
    }

    /// Copies an area from the same place in another plane.
    pub fn copy_area(&mut self, from: &Self, area: Rect) {
        for (to, from) in self.rows_mut(area).zip(from.rows(area)) {
            to.copy_from_slice(from);
        }
    }
}

impl Clone for Plane {
    fn clone(&self) -> Self {
        if self.buffer.is_empty() {
            return Self::default();
        }
        let mut plane = Self::uncleared(self.width, self.height);
        let len = self.stride * self.height;
        plane.samples_mut()[..len].copy_from_slice(&self.samples()[..len]);
        plane
    }
}

impl PartialEq for Plane {
    fn eq(&self, other: &Self) -> bool {
        (self.width, self.height) == (other.width, other.height)
            && (0..self.height).all(|y| self.row(y) == other.row(y))
    }
}

impl Drop for Plane {
    fn drop(&mut self) {
        if self.buffer.is_empty() {
            return;
        }
        let mut spare = SPARE.lock().unwrap_or_else(PoisonError::into_inner);
        spare.push(std::mem::take(&mut self.buffer));
        while spare.len() > MAX_SPARE_BUFFERS || spare.iter().map(Vec::len).sum::<usize>() > MAX_SPARE_SAMPLES {
            spare.remove(0);
        }
    }
}

/// The planes of a picture. In 4:0:0 the chroma planes are empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    /// The size and depths of the planes.
    pub format: PictureFormat,
    /// Y, Cb and Cr.
    pub planes: [Plane; 3],
}

impl Frame {
    /// Both fields are public, so a caller can make them disagree.
    pub(crate) fn has_its_planes(&self) -> bool {
        self.format.chroma.components().iter().all(|&component| {
            let plane = self.plane(component);
            let size = self.format.bounds().subsampled(self.format.chroma.shifts(component));
            plane.width() >= size.w as usize && plane.height() >= size.h as usize
        })
    }

    /// A frame of arbitrary content, for a caller that writes every sample.
    pub fn uncleared(format: PictureFormat) -> Self {
        Self::with_planes(format, |_, width, height| Plane::uncleared(width, height))
    }

    /// A frame with one value throughout.
    pub fn filled(format: PictureFormat, value: u16) -> Self {
        Self::with_planes(format, |_, width, height| Plane::filled(width, height, value))
    }

    /// Mid-grey, which is what the standards generate for an unavailable reference.
    pub fn grey(format: PictureFormat) -> Self {
        Self::with_planes(format, |c, width, height| Plane::filled(width, height, 1 << (format.bit_depth(c) - 1)))
    }

    /// A format with empty planes, from a decoder that makes no samples.
    pub fn without_samples(format: PictureFormat) -> Self {
        Self { format, planes: Default::default() }
    }

    fn with_planes(format: PictureFormat, make: impl Fn(Component, usize, usize) -> Plane) -> Self {
        let planes = Component::ALL.map(|c| {
            if !format.chroma.components().contains(&c) {
                return Plane::default();
            }
            let (sx, sy) = format.chroma.shifts(c);
            make(c, format.width.div_ceil(1 << sx) as usize, format.height.div_ceil(1 << sy) as usize)
        });
        Self { format, planes }
    }

    /// One component's samples.
    #[inline]
    pub fn plane(&self, component: Component) -> &Plane {
        &self.planes[component.index()]
    }

    /// One component's samples.
    #[inline]
    pub fn plane_mut(&mut self, component: Component) -> &mut Plane {
        &mut self.planes[component.index()]
    }

    /// Fills a luma area that could not be decoded: from a picture of the same format, else grey.
    pub fn conceal(&mut self, area: Rect, source: Option<&Self>) {
        let format = self.format;
        for &c in format.chroma.components() {
            let area = area.subsampled(format.chroma.shifts(c));
            match source.filter(|source| source.format == format) {
                Some(source) => self.plane_mut(c).copy_area(source.plane(c), area),
                None => self.plane_mut(c).rows_mut(area).for_each(|row| row.fill(1 << (format.bit_depth(c) - 1))),
            }
        }
    }

    /// The memory that the samples take.
    pub fn heap_bytes(&self) -> usize {
        self.planes.iter().map(|plane| size_of_val(&plane.buffer[..])).sum()
    }
}
