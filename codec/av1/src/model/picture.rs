use std::ops::Range;

use blockscope_core::decode::DecodeInput;
use blockscope_core::model::StageId;
use blockscope_core::{Component, Frame, Point, Rect};

use super::{SampleRecorder, Samples, Saved};
use crate::headers::{FrameHeader, FrameSize, Sequence};

/// A frame that is being decoded, with all that it depends on.
pub(crate) struct Picture<'a> {
    pub(crate) input: &'a DecodeInput<'a>,
    pub(crate) header: &'a FrameHeader,
    pub(crate) sequence: &'a Sequence,
    pub(crate) makes_samples: bool,
    /// All cells of 4x4 luma samples: MiCols by MiRows.
    pub(crate) cells: Rect,
    pub(crate) chroma_shifts: (u8, u8),
    /// By reference; a missing one is grey.
    pub(crate) frames: [Option<&'a Frame>; 7],
    pub(crate) saved: [Option<&'a Saved>; 7],
    /// By reference: [`crate::headers::FrameReference::scales`], where it has another size.
    pub(crate) scales: [Option<[i32; 2]>; 7],
    pub(crate) recorder: Option<SampleRecorder>,
}

impl<'a> Picture<'a> {
    pub(crate) fn new(input: &'a DecodeInput<'a>, header: &'a FrameHeader, makes_samples: bool) -> Self {
        let (columns, rows) = header.size.cells();
        let references = &header.references;
        let format_of = |size: FrameSize| header.sequence.format(size.width, size.height);
        let frames = references.map(|reference| {
            Some(&input.reference(reference.picture?)?.frame).filter(|frame| frame.format == format_of(reference.size))
        });
        let is_inter = !header.frame_type.is_intra();
        Self {
            input,
            header,
            sequence: &header.sequence,
            makes_samples,
            cells: Rect::new(0, 0, columns, rows),
            chroma_shifts: header.sequence.chroma.shifts(Component::Cb),
            frames,
            recorder: SampleRecorder::new(input.trace, header).filter(|_| makes_samples),
            saved: references.map(|reference| input.reference_without_samples(reference.picture?)?.motion()),
            scales: references.map(|it| (is_inter && it.is_scaled(&header.size)).then(|| it.scales(&header.size))),
        }
    }

    #[inline(always)]
    pub(crate) fn planes(&self) -> Range<usize> {
        0..self.sequence.chroma.components().len()
    }

    /// Log2 of a plane's subsampling across and down.
    #[inline(always)]
    pub(crate) fn shifts(&self, plane: usize) -> (u8, u8) {
        if plane == 0 { (0, 0) } else { self.chroma_shifts }
    }

    /// The samples of a plane that blocks cover: a multiple of eight luma samples each way.
    #[inline(always)]
    pub(crate) fn coded_area(&self, plane: usize) -> Rect {
        self.cells.upsampled((2, 2)).subsampled(self.shifts(plane))
    }

    /// The samples of a plane in the finished frame.
    pub(crate) fn final_area(&self, plane: usize) -> Rect {
        let ((sx, sy), size) = (self.shifts(plane), &self.header.size);
        Rect::new(0, 0, size.width.div_ceil(1 << sx) as i32, size.height.div_ceil(1 << sy) as i32)
    }

    /// The samples of a restoration unit. The rows of units begin eight luma samples early, and the last unit each way
    /// takes the rest.
    pub(crate) fn restoration_unit(&self, plane: usize, at: Point) -> Rect {
        let (restoration, area) = (self.header.restoration[plane], self.final_area(plane));
        let start = |unit: i32, length: i32, early: i32| match unit == restoration.units_along(length) {
            true => length,
            false => ((unit << restoration.log2_unit) - early).max(0),
        };
        let early = 8 >> self.shifts(plane).1;
        let (x, y) = (start(at.x, area.w, 0), start(at.y, area.h, early));
        Rect::new(x, y, start(at.x + 1, area.w, 0) - x, start(at.y + 1, area.h, early) - y)
    }

    /// The raster address of the superblock that holds a cell.
    pub(crate) fn superblock_address(&self, cell: Point) -> u32 {
        let log2 = self.sequence.log2_superblock - 2;
        (cell.y >> log2) as u32 * (self.cells.w as u32).div_ceil(1 << log2) + (cell.x >> log2) as u32
    }

    /// Copies an area of a plane into a stage's frame, if stages are wanted.
    #[inline(always)]
    pub(crate) fn record_stage(&self, stage: StageId, plane: usize, samples: &Samples, area: Rect) {
        if let Some(recorder) = self.recorder.as_ref().filter(|recorder| recorder.has_stages()) {
            recorder.copy(stage, plane, area, samples.block(area.x, area.y));
        }
    }

    #[inline(always)]
    pub(crate) fn max_sample(&self) -> i32 {
        (1 << self.sequence.bit_depth) - 1
    }

    #[inline(always)]
    pub(crate) fn grey(&self) -> u16 {
        1 << (self.sequence.bit_depth - 1)
    }
}
