use std::borrow::Cow;
use std::sync::{Mutex, OnceLock};

use crate::Rect;
use crate::sample::{Buffer, Sample, Stored, convert};

/// One component of a picture: rows [`Self::stride`] apart, with no border.
///
/// Its samples are given as 16 bits at every depth. A decoder may have stored them as bytes. The first call that
/// borrows samples then makes a wide copy, which stays with the plane; [`Self::at`] and [`Self::bytes`] make none.
#[derive(Debug, Default)]
pub struct Plane {
    /// One of these two is empty.
    words: Buffer<u16>,
    bytes: Buffer<u8>,
    /// Behind a pointer, so that the compiler knows that nothing else changes while the plane is borrowed.
    copies: Box<Copies>,
    width: usize,
    height: usize,
    stride: usize,
}

/// The samples in the type that they are not stored in.
#[derive(Debug, Default)]
struct Copies {
    words: OnceLock<Buffer<u16>>,
    bytes: OnceLock<Buffer<u8>>,
}

impl Stored for u16 {
    fn spare() -> &'static Mutex<Vec<Vec<Self>>> {
        static SPARE: Mutex<Vec<Vec<u16>>> = Mutex::new(Vec::new());
        &SPARE
    }

    #[inline(always)]
    fn in_plane(plane: &Plane) -> &[Self] {
        if plane.bytes.is_empty() { plane.words.samples() } else { plane.copy(&plane.copies.words, &plane.bytes) }
    }

    #[inline(always)]
    fn in_plane_mut(plane: &mut Plane) -> &mut [Self] {
        if !plane.bytes.is_empty() || plane.copies.bytes.get_mut().is_some() {
            plane.store_as::<Self>();
        }
        plane.words.samples_mut()
    }
}

impl Stored for u8 {
    fn spare() -> &'static Mutex<Vec<Vec<Self>>> {
        static SPARE: Mutex<Vec<Vec<u8>>> = Mutex::new(Vec::new());
        &SPARE
    }

    #[inline(always)]
    fn in_plane(plane: &Plane) -> &[Self] {
        if plane.words.is_empty() { plane.bytes.samples() } else { plane.copy(&plane.copies.bytes, &plane.words) }
    }

    #[inline(always)]
    fn in_plane_mut(plane: &mut Plane) -> &mut [Self] {
        if !plane.words.is_empty() || plane.copies.words.get_mut().is_some() {
            plane.store_as::<Self>();
        }
        plane.bytes.samples_mut()
    }
}

impl Plane {
    /// A plane of arbitrary content, for a caller that writes every sample.
    pub fn uncleared(width: usize, height: usize) -> Self {
        Self::uncleared_as::<u16>(width, height)
    }

    /// [`Self::uncleared`], stored in a given type.
    #[doc(hidden)]
    pub fn uncleared_as<S: Sample>(width: usize, height: usize) -> Self {
        let mut stride = width.next_multiple_of(S::CACHE_LINE);
        // Rows a multiple of 1 KiB apart would fight over a few cache sets.
        if stride.is_multiple_of(16 * S::CACHE_LINE) {
            stride += S::CACHE_LINE;
        }
        Self::with_stride(S::IS_BYTE, [width, height, stride])
    }

    fn with_stride(is_of_bytes: bool, [width, height, stride]: [usize; 3]) -> Self {
        let mut plane = Self { width, height, stride, ..Self::default() };
        match is_of_bytes {
            true => plane.bytes = Buffer::for_samples(stride * height),
            false => plane.words = Buffer::for_samples(stride * height),
        }
        plane
    }

    /// A plane with one value throughout.
    pub fn filled(width: usize, height: usize, value: u16) -> Self {
        let mut plane = Self::uncleared(width, height);
        plane.samples_mut().fill(value);
        plane
    }

    #[cold]
    #[inline(never)]
    fn copy<'a, To: Sample, From: Sample>(&self, copy: &'a OnceLock<Buffer<To>>, from: &Buffer<From>) -> &'a [To] {
        copy.get_or_init(|| Buffer::converted(&from.samples()[..self.stride * self.height])).samples()
    }

    /// Keeps the samples in this type alone. For `u8`, they must fit.
    #[doc(hidden)]
    #[cold]
    #[inline(never)]
    pub fn store_as<S: Sample>(&mut self) {
        S::in_plane(self);
        let Copies { words, bytes } = std::mem::take(&mut *self.copies);
        if let Some(bytes) = bytes.into_inner().filter(|_| S::IS_BYTE) {
            (self.words, self.bytes) = (Buffer::default(), bytes);
        } else if let Some(words) = words.into_inner().filter(|_| !S::IS_BYTE) {
            (self.words, self.bytes) = (words, Buffer::default());
        }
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
        self.samples_as()
    }

    /// All rows, with the padding between them.
    #[inline]
    pub fn samples_mut(&mut self) -> &mut [u16] {
        self.samples_mut_as()
    }

    /// The samples as they are stored, if that is as bytes. They are laid out like [`Self::samples`].
    #[inline]
    pub fn bytes(&self) -> Option<&[u8]> {
        (!self.bytes.is_empty()).then(|| self.bytes.samples())
    }

    /// [`Self::samples`] in either type. For `u8`, they must fit.
    #[doc(hidden)]
    #[inline(always)]
    pub fn samples_as<S: Sample>(&self) -> &[S] {
        S::in_plane(self)
    }

    /// The plane is stored in this type from now on.
    #[doc(hidden)]
    #[inline(always)]
    pub fn samples_mut_as<S: Sample>(&mut self) -> &mut [S] {
        S::in_plane_mut(self)
    }

    /// One row, without padding.
    #[inline]
    pub fn row(&self, y: usize) -> &[u16] {
        &self.samples()[y * self.stride..][..self.width]
    }

    /// [`Self::row`] for a caller that reads each row once, so that no copy of the plane stays.
    #[doc(hidden)]
    #[inline(always)]
    pub fn row_in_passing(&self, y: usize) -> Cow<'_, [u16]> {
        match self.bytes() {
            Some(bytes) => bytes[y * self.stride..][..self.width].iter().map(|&byte| byte.into()).collect(),
            None => self.row(y).into(),
        }
    }

    /// One row, without padding.
    #[inline]
    pub fn row_mut(&mut self, y: usize) -> &mut [u16] {
        let (start, width) = (y * self.stride, self.width);
        &mut self.samples_mut()[start..][..width]
    }

    /// The sample at a position.
    #[inline]
    pub fn at(&self, x: i32, y: i32) -> u16 {
        let offset = self.offset(x, y);
        self.bytes().map_or_else(|| self.words.samples()[offset], |bytes| bytes[offset].into())
    }

    /// The rows of an area, given in this plane's samples.
    #[inline]
    pub fn rows(&self, area: Rect) -> impl Iterator<Item = &[u16]> {
        self.rows_as(area)
    }

    /// [`Self::rows`] in either type.
    #[doc(hidden)]
    #[inline]
    pub fn rows_as<S: Sample>(&self, area: Rect) -> impl Iterator<Item = &[S]> {
        let rows = self.samples_as()[self.offset(area.x, area.y)..].chunks(self.stride);
        rows.take(area.h as usize).map(move |row| &row[..area.w as usize])
    }

    /// The rows of an area.
    #[inline]
    pub fn rows_mut(&mut self, area: Rect) -> impl Iterator<Item = &mut [u16]> {
        let (start, stride) = (self.offset(area.x, area.y), self.stride);
        let rows = self.samples_mut()[start..].chunks_mut(stride);
        rows.take(area.h as usize).map(move |row| &mut row[..area.w as usize])
    }

    /// Copies an area from the same place in another plane.
    pub fn copy_area(&mut self, from: &Self, area: Rect) {
        if from.bytes.is_empty() {
            self.rows_mut(area).zip(from.rows(area)).for_each(|(to, from)| to.copy_from_slice(from));
        } else {
            self.rows_mut(area).zip(from.rows_as::<u8>(area)).for_each(|(to, from)| convert(from, to));
        }
    }

    /// With any copy.
    pub(crate) fn heap_bytes(&self) -> usize {
        let Copies { words, bytes } = &*self.copies;
        let copied = words.get().map_or(0, Buffer::heap_bytes) + bytes.get().map_or(0, Buffer::heap_bytes);
        self.words.heap_bytes() + self.bytes.heap_bytes() + copied
    }
}

impl Clone for Plane {
    fn clone(&self) -> Self {
        if self.words.is_empty() && self.bytes.is_empty() {
            return Self::default();
        }
        let mut plane = Self::with_stride(!self.bytes.is_empty(), [self.width, self.height, self.stride]);
        let len = self.stride * self.height;
        match self.bytes() {
            Some(bytes) => plane.bytes.samples_mut()[..len].copy_from_slice(&bytes[..len]),
            None => plane.words.samples_mut()[..len].copy_from_slice(&self.words.samples()[..len]),
        }
        plane
    }
}

impl PartialEq for Plane {
    fn eq(&self, other: &Self) -> bool {
        (self.width, self.height) == (other.width, other.height)
            && (0..self.height).all(|y| self.row_in_passing(y) == other.row_in_passing(y))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of_bytes() -> Plane {
        let mut plane = Plane::uncleared_as::<u8>(70, 3);
        plane.samples_mut_as().iter_mut().zip(0u16..).for_each(|(sample, i)| *sample = i as u8);
        plane
    }

    #[test]
    fn bytes_are_widened_only_when_they_are_borrowed() {
        let plane = of_bytes();
        let stored = plane.heap_bytes();
        assert_eq!((plane.stride(), plane.at(5, 1), plane.row_in_passing(2)[69]), (128, 133, 69));
        assert!(plane == plane.clone() && plane.heap_bytes() == stored);
        assert_eq!((plane.row(1)[5], plane.samples()[plane.offset(69, 2)]), (133, 69));
        assert!(plane.heap_bytes() > 2 * stored && plane.clone().heap_bytes() == stored);
    }

    #[test]
    fn no_copy_outlives_a_change() {
        let mut plane = of_bytes();
        assert_eq!(plane.row(0)[1], 1);
        plane.samples_mut_as::<u8>()[1] = 7;
        assert_eq!(plane.row(0)[1], 7);
        plane.row_mut(0)[2] = 1000;
        assert_eq!((plane.bytes(), &plane.row(0)[..3], plane.samples_as::<u8>()[3]), (None, &[0, 7, 1000][..], 3));
        plane.row_mut(0)[3] = 9;
        assert_eq!(plane.samples_as::<u8>()[3], 9);
    }
}
