use blockscope_core::decode::DecodeInput;
use blockscope_core::index::PictureId;
use blockscope_core::kernels::Sample;
use blockscope_core::model::StageId;
use blockscope_core::{Frame, Point, Rect};

use super::{SUPERBLOCK_CELLS, SampleRecorder, Samples, Saved};
use crate::headers::FrameHeader;

/// A frame that is being decoded, with all that it depends on.
pub(crate) struct Picture<'a> {
    pub(crate) input: &'a DecodeInput<'a>,
    pub(crate) header: &'a FrameHeader,
    pub(crate) makes_samples: bool,
    /// All cells of 8x8 luma samples.
    pub(crate) cells: Rect,
    /// By reference; a missing one is grey.
    pub(crate) frames: [Option<&'a Frame>; 3],
    /// By reference: [`FrameHeader::scales`].
    pub(crate) scales: [Option<[i64; 2]>; 3],
    /// By segment, for luma and chroma: [`FrameHeader::steps`].
    pub(crate) steps: [[[u16; 2]; 2]; 8],
    pub(crate) recorder: Option<SampleRecorder>,
}

impl<'a> Picture<'a> {
    pub(crate) fn new(input: &'a DecodeInput<'a>, header: &'a FrameHeader, makes_samples: bool) -> Self {
        let frames = header.references.map(|reference| {
            let frame = &input.reference(reference.picture?)?.frame;
            (frame.format == header.format_of_size(reference.size)).then_some(frame)
        });
        Self {
            input,
            header,
            makes_samples,
            cells: header.cells(),
            frames,
            scales: header.references.map(|reference| header.scales(&reference)),
            steps: std::array::from_fn(|segment| [false, true].map(|is_chroma| header.steps(segment as u8, is_chroma))),
            recorder: SampleRecorder::new(input.trace, header).filter(|_| makes_samples),
        }
    }

    pub(crate) fn saved_by(&self, picture: PictureId) -> Option<&'a Saved> {
        self.input.reference_without_samples(picture)?.motion()
    }

    /// Log2 of a plane's subsampling across and down.
    #[inline(always)]
    pub(crate) fn shifts(&self, plane: usize) -> (u8, u8) {
        if plane == 0 { (0, 0) } else { self.header.colour.shifts }
    }

    /// How many rows of a frame's plane stand for one of its own. See [`crate::compat`].
    #[inline(always)]
    pub(crate) fn copies_of_row(&self, plane: usize) -> usize {
        1 + usize::from(plane > 0 && self.header.colour.is_440())
    }

    /// The samples of a plane that blocks cover: a multiple of eight luma samples each way.
    #[inline(always)]
    pub(crate) fn coded_area(&self, plane: usize) -> Rect {
        self.cells.upsampled((3, 3)).subsampled(self.shifts(plane))
    }

    /// The samples of a plane in a frame of this size.
    #[inline(always)]
    pub(crate) fn plane_area(&self, [width, height]: [u32; 2], plane: usize) -> Rect {
        Rect::new(0, 0, width as i32, height as i32).subsampled_up(self.shifts(plane))
    }

    /// The raster address of the superblock that holds a cell.
    pub(crate) fn superblock_address(&self, cell: Point) -> u32 {
        let columns = (self.cells.w as u32).div_ceil(SUPERBLOCK_CELLS as u32);
        (cell.y / SUPERBLOCK_CELLS) as u32 * columns + (cell.x / SUPERBLOCK_CELLS) as u32
    }

    /// Copies an area of a plane into a stage's frame, if stages are wanted.
    #[inline(always)]
    pub(crate) fn record_stage<S: Sample>(&self, stage: StageId, plane: usize, samples: &Samples<S>, area: Rect) {
        if let Some(recorder) = self.recorder.as_ref().filter(|recorder| recorder.has_stages()) {
            recorder.copy(stage, plane, area, samples.block(area.x, area.y));
        }
    }

    #[inline(always)]
    pub(crate) fn bit_depth(&self) -> u8 {
        self.header.colour.bit_depth
    }

    #[inline(always)]
    pub(crate) fn grey(&self) -> u16 {
        1 << (self.bit_depth() - 1)
    }
}
