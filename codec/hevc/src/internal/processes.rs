//! The decoding processes, for one block at a time, and with a way back.

use blockscope_core::internal::design::Memo;
use blockscope_core::trace::{Span, TransformKind};
use blockscope_core::{Component, Frame, Motion, MotionVector, Plane, Point, Rect, RefList};

use crate::headers::ScalingLists;
use crate::intra::References;
use crate::model::{
    Availability, BandSamples, Block, BlockMotion, Cell, DesignedBlock, Grid, InterBlock, IntraBlock, Level, Mode,
    Picture, Place, Rdpcm, ResidualBlock, Slice,
};
use crate::motion::{MergeBlock, Predictor};
use crate::residual::Residuals;
use crate::tables::{LEVEL_SCALES, chroma_qp};
use crate::{inter, intra};

/// A picture that is decoded up to some block, before the in-loop filters.
pub struct Processes<'a> {
    picture: &'a Picture<'a>,
    slice: &'a Slice<'a>,
    grid: Grid,
    samples: BandSamples,
    residuals: Box<Residuals>,
    references: References,
    memo: Memo,
}

/// How far a picture's blocks had come.
#[derive(Clone, Copy)]
pub struct Mark(Cell);

/// What the syntax of a unit depends on in an earlier one.
#[derive(Clone, Copy)]
pub struct Neighbour {
    pub log2_size: u8,
    pub is_skipped: bool,
    pub qp: i32,
    pub mode: Mode,
}

/// What is sent for one transform block.
#[derive(Clone, Debug, Default)]
pub struct Residual {
    pub levels: Vec<Level>,
    pub skips_transform: bool,
    pub rdpcm: Option<Rdpcm>,
    /// ResScaleVal.
    pub luma_share: i8,
}

/// What a unit says about the scaling of its levels.
#[derive(Clone, Copy)]
pub struct Scaling {
    pub is_bypassed: bool,
    pub is_intra: bool,
    /// QpY.
    pub qp: i32,
    /// CuQpOffsetCb and CuQpOffsetCr.
    pub chroma_offsets: [i32; 2],
}

impl<'a> Processes<'a> {
    /// The picture has a slice.
    pub(super) fn new(picture: &'a Picture<'a>) -> Self {
        let bounds = picture.format.bounds();
        let mut grid = Grid::default();
        grid.reset(bounds, 0..bounds.h);
        let samples = BandSamples::whole(&picture.format);
        let slice = &picture.slices[0];
        Self {
            picture,
            slice,
            grid,
            samples,
            residuals: Box::default(),
            references: References::default(),
            memo: Memo::default(),
        }
    }

    pub fn begin_segment(&mut self, index: usize, is_dependent: bool) {
        self.slice = &self.picture.slices[index];
        if !is_dependent {
            self.grid.begin_slice();
        }
    }

    pub fn begin_ctu(&mut self, ctu: Rect, tile: Rect) {
        self.grid.begin_ctu(ctu, tile);
        self.memo.clear();
    }

    pub fn ctu(&self) -> Rect {
        self.grid.ctu()
    }

    pub fn mark(&self) -> Mark {
        Mark(self.grid.next_cell())
    }

    /// Takes back the blocks since a mark, which lie in `area`. Their samples stay, but no block will read them.
    pub fn go_back_to(&mut self, mark: Mark, area: Rect) {
        self.grid.go_back_to(mark.0, area);
    }

    pub fn plane(&self, component: Component) -> &Plane {
        self.samples.plane(component)
    }

    /// The length of one of the slice's lists.
    pub fn reference_count(&self, list: RefList) -> usize {
        self.slice.lists[list.index()].len()
    }

    /// With its POC.
    pub fn reference(&self, list: RefList, index: usize) -> (&'a Frame, i32) {
        let reference = self.slice.reference(list, index);
        (reference.frame, reference.poc)
    }

    /// Whether a reference is a picture of a lower layer.
    pub fn is_inter_layer(&self, list: RefList, index: usize) -> bool {
        self.slice.reference(list, index).distance == 0
    }

    fn available(&self, at: Point) -> Option<&Block> {
        self.grid.bounds().contains(at).then(|| self.grid.available(at)).flatten()
    }

    /// `None` where that is not available.
    pub fn neighbour(&self, at: Point) -> Option<Neighbour> {
        let &Block { log2_unit, skip, qp, mode, .. } = self.available(at)?;
        Some(Neighbour { log2_size: log2_unit, is_skipped: skip, qp: qp.into(), mode })
    }

    pub fn add_intra_block(&mut self, area: Rect, mode: Mode) {
        self.grid.add(area, Block { mode, ..Block::BLANK });
    }

    pub fn add_inter_block(&mut self, area: Rect, motion: Motion) {
        self.grid.add(area, Block { motion: motion.into(), intra: false, ..Block::BLANK });
    }

    /// Completes the latest blocks, which make one unit.
    pub fn end_unit(&mut self, blocks: usize, log2_size: u8, is_skipped: bool, qp: i32) {
        for block in self.grid.last_blocks(blocks) {
            *block = Block { log2_unit: log2_size, skip: is_skipped, qp: qp as i8, ..*block };
        }
    }

    fn predictor(&self) -> Predictor<'_> {
        Predictor { around: self.grid.before(self.grid.next_cell(), &self.grid.scope), slice: self.slice }
    }

    /// Of the next prediction block, as it would use them.
    pub fn merge_candidates(&self, unit: Rect, area: Rect) -> Vec<Motion> {
        self.predictor().usable_candidates(self.picture, MergeBlock { unit, area }).map(Motion::from).collect()
    }

    /// `mvpListLX` of the next prediction block.
    pub fn vector_predictors(&self, area: Rect, list: RefList, reference: usize) -> [MotionVector; 2] {
        [0, 1].map(|index| self.predictor().amvp(area, list, reference, index, None).into())
    }

    /// The next prediction block, in all components. A merged one has its index.
    pub fn predict_inter(&mut self, unit: Rect, area: Rect, motion: Motion, merged: Option<usize>) {
        let block = InterBlock { area, motion: BlockMotion::from(motion), slice: self.slice.index };
        if !self.picture.sps.has_inter_design() {
            return inter::predict(self.picture, &[block], &mut self.samples);
        }
        let merged = merged
            .map(|index| (self.predictor().template_starts(self.picture, MergeBlock { unit, area }), index as u8));
        inter::predict_designed(
            self.picture,
            &DesignedBlock { block, merged },
            Some(&mut self.memo),
            &mut self.samples,
        );
    }

    /// Luma alone, with no refinement.
    pub fn predict_plainly(&mut self, area: Rect, motion: Motion) {
        let block = InterBlock { area, motion: BlockMotion::from(motion), slice: self.slice.index };
        inter::predict_plainly(self.picture, block, &mut self.samples);
    }

    /// The neighbouring samples that a transform block of the current unit may use (6.4.1 and 8.4.4.2.2).
    pub fn intra_neighbours(&self, unit: Rect, place: Place) -> Availability {
        let area = place.area().upsampled(self.picture.format.chroma.shifts(place.component));
        let z_order = |at: Point| {
            let (x, y) = (at.x - unit.x, at.y - unit.y);
            (2..6).map(|bit| (x >> bit & 1) << (2 * bit) | (y >> bit & 1) << (2 * bit + 1)).sum::<i32>()
        };
        let is_usable = |x, y| {
            let at = Point::new(x, y);
            if unit.contains(at) {
                return z_order(at) < z_order(area.origin());
            }
            self.available(at).is_some_and(|block| block.intra || !self.picture.pps.constrained_intra)
        };
        Availability {
            above: (0..area.w / 2).take(16).map(|i| u16::from(is_usable(area.x + 4 * i, area.y - 1)) << i).sum(),
            left: (0..area.h / 2).take(16).map(|i| u16::from(is_usable(area.x - 1, area.y + 4 * i)) << i).sum(),
            corner: is_usable(area.x - 1, area.y - 1),
        }
    }

    pub fn predict_intra(&mut self, place: Place, mode: Mode, available: Availability, is_bypassed: bool) {
        let plain_edges = is_bypassed && self.picture.sps.range.implicit_rdpcm;
        let block = IntraBlock { place, mode, available, plain_edges, detail: None, other_mode: None };
        intra::predict(self.picture, &block, &mut self.references, &mut self.samples);
    }

    pub fn put_samples(&mut self, place: Place, samples: &[Level]) {
        let mut out = self.samples.block_mut(place.component, place.area());
        samples.iter().for_each(|sample| out.row(sample.y.into())[usize::from(sample.x)] = sample.value as u16);
    }

    /// Adds to what has been predicted.
    pub fn add_residual(&mut self, place: Place, residual: &Residual, scaling: Scaling) {
        if !residual.levels.is_empty() || residual.luma_share != 0 {
            let block = self.residual_block(place, residual, scaling);
            self.residuals.add(self.picture, &block, &residual.levels, &mut self.samples);
        }
    }

    /// By position: what a level of 1 stands for, as a coefficient of an orthonormal transform.
    pub fn step_sizes(&self, place: Place, residual: &Residual, scaling: Scaling) -> impl Fn(u8, u8) -> f32 + use<'a> {
        let ResidualBlock { qp, list, .. } = self.residual_block(place, residual, scaling);
        let matrix = self.picture.scaling.zip(list).map(|(lists, id)| lists.matrix(id));
        // A flat list has 16 and a qP of 4 has 64, for a step of 1.
        let scale = f32::from(LEVEL_SCALES[usize::from(qp % 6)]) * f32::from(qp / 6).exp2() / (16.0 * 64.0);
        move |x, y| scale * f32::from(matrix.map_or(16, |matrix| matrix.factor(x, y)))
    }

    fn residual_block(&self, place: Place, residual: &Residual, scaling: Scaling) -> ResidualBlock {
        let Place { log2_size, component, .. } = place;
        let sps = self.picture.sps;
        let is_small_intra = scaling.is_intra && log2_size == 2;
        let kind = match () {
            _ if scaling.is_bypassed => TransformKind::Bypass,
            _ if residual.skips_transform => TransformKind::Skip,
            _ if is_small_intra && component.is_luma() => TransformKind::Dst7,
            _ => TransformKind::Dct2,
        };
        let is_flat = !sps.scaling_enabled || scaling.is_bypassed || residual.skips_transform && log2_size > 2;
        let offset = sps.qp_offset(component);
        let qp = component.index().checked_sub(1).map_or(scaling.qp, |i| {
            let index = scaling.qp + self.slice.header.chroma_qp_offsets[i] + scaling.chroma_offsets[i];
            chroma_qp(sps.format.chroma, index.clamp(-offset, 57))
        });
        ResidualBlock {
            place,
            levels: Span::new(0..residual.levels.len()),
            kind,
            qp: (qp + offset) as u8,
            list: (!is_flat).then(|| ScalingLists::id(log2_size, component, scaling.is_intra)),
            rotated: (scaling.is_bypassed || residual.skips_transform) && is_small_intra && sps.range.skip_rotation,
            rdpcm: residual.rdpcm,
            luma_share: residual.luma_share,
            detail: None,
        }
    }
}
