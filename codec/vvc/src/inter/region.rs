//! Where predictions are written.

use blockscope_core::kernels::BlockMut;
use blockscope_core::{ChromaFormat, Component, Frame, Point, Rect};

/// Part of a picture's planes, addressed in the picture's coordinates.
pub(super) struct Region<'a> {
    planes: [(&'a mut [u16], usize); 3],
    /// The luma position of the first sample.
    origin: Point,
    chroma: ChromaFormat,
}

impl<'a> Region<'a> {
    /// Cuts a frame into bands of `height` luma rows.
    pub(super) fn bands(frame: &'a mut Frame, height: usize) -> Vec<Self> {
        let format = frame.format;
        let mut components = Component::ALL.into_iter();
        let mut planes = frame.planes.each_mut().map(|plane| {
            let stride = plane.stride();
            let (_, shift) = format.chroma.shifts(components.next().unwrap_or_default());
            (plane.samples_mut().chunks_mut((stride * (height >> shift)).max(1)), stride)
        });
        let band = |top| Self {
            planes: planes.each_mut().map(|(bands, stride)| (bands.next().unwrap_or_default(), *stride)),
            origin: Point::new(0, top),
            chroma: format.chroma,
        };
        (0..format.height as i32).step_by(height).map(band).collect()
    }

    pub(super) fn whole(frame: &'a mut Frame) -> Self {
        let chroma = frame.format.chroma;
        let planes = frame.planes.each_mut().map(|plane| {
            let stride = plane.stride();
            (plane.samples_mut(), stride)
        });
        Self { planes, origin: Point::new(0, 0), chroma }
    }

    /// Packed planes for one unit.
    pub(super) fn of_unit(planes: &'a mut [Vec<u16>; 3], area: Rect, chroma: ChromaFormat) -> Self {
        let mut blocks = Component::ALL.into_iter().map(|component| area.subsampled(chroma.shifts(component)));
        let planes = planes.each_mut().map(|plane| {
            let block = blocks.next().unwrap_or_default();
            plane.resize(block.area() as usize, 0);
            (&mut plane[..], block.w as usize)
        });
        Self { planes, origin: area.origin(), chroma }
    }

    /// A block given in its component's samples.
    #[inline(always)]
    pub(super) fn block(&mut self, component: Component, block: Rect) -> BlockMut<'_> {
        let (samples, stride) = &mut self.planes[component.index()];
        let (sx, sy) = self.chroma.shifts(component);
        let start = (block.y - (self.origin.y >> sy)) as usize * *stride + (block.x - (self.origin.x >> sx)) as usize;
        BlockMut::new(&mut samples[start..], *stride, block.w as usize, block.h as usize)
    }
}
