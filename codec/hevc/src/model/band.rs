use blockscope_core::kernels::{Block, BlockMut};
use blockscope_core::{ChromaFormat, Component, Frame, PictureFormat, Plane, Pool, Pooled, Rect};

use super::BAND_HEIGHT;

/// The samples of one band until its last filter. They stay in cache, and the frame is written only once.
///
/// Positions are those of the picture, in the component's own samples.
#[derive(Default)]
pub(crate) struct BandSamples {
    planes: [Plane; 3],
    /// The picture row that each plane's first row stands for.
    first_rows: [i32; 3],
    shape: (u32, ChromaFormat),
}

impl BandSamples {
    /// The rows above the band, for what prediction and filters need of the band before.
    pub(crate) const MARGIN: i32 = 5;

    /// Samples of arbitrary content for the band from this luma row on.
    pub(crate) fn start(top: i32, format: &PictureFormat) -> Pooled<Self> {
        static CANVASES: Pool<BandSamples> = Pool::keeping(16);
        let mut band_samples = CANVASES.take();
        let is_new_shape = band_samples.shape != (format.width, format.chroma);
        band_samples.shape = (format.width, format.chroma);
        for &component in format.chroma.components() {
            let area = Rect::new(0, top, format.width as i32, BAND_HEIGHT).subsampled(format.chroma.shifts(component));
            band_samples.first_rows[component.index()] = area.y - Self::MARGIN;
            if is_new_shape {
                band_samples.planes[component.index()] =
                    Plane::uncleared(area.w as usize, (area.h + Self::MARGIN) as usize);
            }
        }
        band_samples
    }

    /// One band as high as the picture.
    pub(crate) fn whole(format: &PictureFormat) -> Self {
        Self { planes: Frame::grey(*format).planes, first_rows: [0; 3], shape: Default::default() }
    }

    /// Of [`Self::whole`].
    pub(crate) fn plane(&self, component: Component) -> &Plane {
        &self.planes[component.index()]
    }

    #[inline]
    pub(crate) fn block(&self, component: Component, x: i32, y: i32) -> Block<'_> {
        self.planes[component.index()].block(x, y - self.first_rows[component.index()])
    }

    #[inline]
    pub(crate) fn block_mut(&mut self, component: Component, area: Rect) -> BlockMut<'_> {
        self.planes[component.index()].block_mut(Rect { y: area.y - self.first_rows[component.index()], ..area })
    }
}

/// The last rows of one band, kept for the margin of the next.
#[derive(Default)]
pub(crate) struct Carry([Vec<u16>; 3]);

impl Carry {
    /// Puts what was saved above `band`.
    pub(crate) fn restore(&self, band_samples: &mut BandSamples, band: Rect, chroma: ChromaFormat) {
        for &component in chroma.components() {
            let saved = &self.0[component.index()];
            let area = band.subsampled(chroma.shifts(component));
            let rows = saved.len() as i32 / area.w;
            let margin = Rect { y: area.y - rows, h: rows, ..area };
            band_samples.block_mut(component, margin).copy_from(Block::new(saved, area.w as usize));
        }
    }

    pub(crate) fn save(&mut self, band_samples: &BandSamples, band: Rect, chroma: ChromaFormat, rows: i32) {
        for &component in chroma.components() {
            let saved = &mut self.0[component.index()];
            let area = band.subsampled(chroma.shifts(component));
            let block = band_samples.block(component, 0, area.bottom() - rows);
            saved.clear();
            (0..rows as usize).for_each(|y| saved.extend_from_slice(block.row(y, area.w as usize)));
        }
    }
}
