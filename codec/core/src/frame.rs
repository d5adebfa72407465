use crate::sample::Sample;
use crate::{Component, PictureFormat, Plane, Rect};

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
        Self::uncleared_as::<u16>(format)
    }

    /// [`Self::uncleared`], stored in a given type.
    #[doc(hidden)]
    pub fn uncleared_as<S: Sample>(format: PictureFormat) -> Self {
        Self::with_planes(format, |_, width, height| Plane::uncleared_as::<S>(width, height))
    }

    /// [`Self::uncleared`], stored as bytes if the format [fits them](PictureFormat::fits_bytes).
    #[doc(hidden)]
    pub fn uncleared_for_decoding(format: PictureFormat) -> Self {
        if format.fits_bytes() { Self::uncleared_as::<u8>(format) } else { Self::uncleared(format) }
    }

    /// Stores the samples as bytes again, if they fit, after they were written as 16 bits.
    #[doc(hidden)]
    pub fn compact(&mut self) {
        self.planes.iter_mut().filter(|_| self.format.fits_bytes()).for_each(Plane::store_as::<u8>);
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
        self.planes.iter().map(Plane::heap_bytes).sum()
    }
}
