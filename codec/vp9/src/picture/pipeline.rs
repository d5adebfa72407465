//! The stages that make the samples of a frame, a row of superblocks at a time.

use blockscope_core::internal::pipeline::{self, Pipeline};
use blockscope_core::kernels::{Block, BlockMut};
use blockscope_core::model::StageId;
use blockscope_core::{Frame, Pool, Pooled, Rect};

use crate::inter::Predictor;
use crate::model::{Band, Depth, Picture, Plan};
use crate::residual::Residuals;
use crate::{filters, intra};

struct Row<S: Depth> {
    plan: Pooled<Plan>,
    band: Pooled<Band<S>>,
}

impl<S: Depth> pipeline::Band for Row<S> {
    fn number(&self) -> usize {
        self.plan.area.y as usize / 64
    }
}

static RESIDUALS: Pool<Option<Residuals>> = Pool::keeping(16);

/// Makes the frame from the plans that `produce` hands to its argument.
pub(super) fn run<S: Depth, T>(
    picture: &Picture,
    produce: impl FnOnce(&mut dyn FnMut(Pooled<Plan>)) -> T,
) -> (Frame, T) {
    let (mut frame, mut last_rows) = (Frame::uncleared_as::<S>(picture.header.format()), Default::default());
    let stages = vec![
        // These blocks read other frames only.
        pipeline::Stage::any_order(|row| predict_from_references::<S>(picture, row)),
        // The others read the last samples of the row above, as they were before the filter.
        pipeline::Stage::from_top(|row| predict_in_order(picture, row, &mut last_rows)),
        // The filter finishes the last samples of the row above, and writes the frame.
        pipeline::Stage::from_top(|row| filter_into(picture, row, &mut frame)),
    ];
    let bands = picture.header.size[1].div_ceil(64) as usize;
    let begin = |plan: Pooled<Plan>| Row { band: Band::start(picture, plan.area), plan };
    let produced = Pipeline { stages, bands, batch: 1, cancel: picture.input.cancel }.run(begin, produce);
    (frame, produced)
}

fn predict_from_references<S: Depth>(picture: &Picture, Row { plan, band }: &mut Row<S>) {
    for (plane, samples) in band.planes.iter_mut().enumerate() {
        plan.concealed.iter().for_each(|area| samples.fill(area.subsampled(picture.shifts(plane)), picture.grey()));
    }
    let (mut predictor, mut residuals) = (Predictor::default(), RESIDUALS.take());
    plan.inter.iter().for_each(|block| predictor.predict(picture, block, band));
    record_all_planes(picture, StageId::PREDICTION, band, plan.area);
    let residuals = residuals.get_or_insert_default();
    for block in &plan.inter_residuals {
        residuals.add(picture, block, &plan.levels, &mut band.planes[usize::from(block.plane)]);
    }
}

fn predict_in_order<S: Depth>(picture: &Picture, Row { plan, band }: &mut Row<S>, last_rows: &mut [Vec<S>; 3]) {
    let area = |plane: usize| plan.area.subsampled(picture.shifts(plane));
    for (plane, (samples, row)) in band.planes.iter_mut().zip(&*last_rows).enumerate().filter(|_| plan.area.y > 0) {
        samples.block_mut(Rect { y: area(plane).y - 1, h: 1, ..area(plane) }).copy_from(Block::new(row, 0));
    }
    let mut residuals = RESIDUALS.take();
    let residuals = residuals.get_or_insert_default();
    for block in &plan.intra {
        let samples = &mut band.planes[usize::from(block.plane)];
        intra::predict(picture, block, samples);
        picture.record_stage(StageId::PREDICTION, block.plane.into(), samples, block.area());
        if !block.levels.is_empty() {
            residuals.add(picture, block, &plan.levels, samples);
        }
    }
    for (plane, (samples, row)) in band.planes.iter().zip(last_rows).enumerate() {
        samples.block(0, area(plane).bottom() - 1).row(0, area(plane).w as usize).clone_into(row);
    }
    record_all_planes(picture, StageId::RECONSTRUCTION, band, plan.area);
}

fn filter_into<S: Depth>(picture: &Picture, Row { plan, band }: &mut Row<S>, frame: &mut Frame) {
    for (plane, (samples, out)) in band.planes.iter_mut().zip(&mut frame.planes).enumerate() {
        let (area, bounds) =
            (plan.area.subsampled(picture.shifts(plane)), picture.plane_area(picture.header.size, plane));
        let above = if plan.edges.is_empty() || area.y == 0 { 0 } else { Band::<S>::ABOVE };
        let (top, bottom) = (area.y - above, area.bottom().min(bounds.h));
        let (copies, stride, height) = (picture.copies_of_row(plane), out.stride(), out.height());
        let rows = &mut out.samples_mut_as::<S>()[top as usize * copies * stride..];
        samples.block_mut(Rect::new(0, top, bounds.w, above)).copy_from(Block::new(rows, copies * stride));
        filters::filter(picture, plan, plane, samples);
        for copy in 0..copies {
            // A frame of an odd height has its last row only once.
            let count = bottom.min((height - copy).div_ceil(copies) as i32) - top;
            let mut out = BlockMut::new(&mut rows[copy * stride..], copies * stride, bounds.w as usize, count as usize);
            out.copy_from(samples.block(0, top));
        }
    }
}

fn record_all_planes<S: Depth>(picture: &Picture, stage: StageId, band: &Band<S>, luma: Rect) {
    for (plane, samples) in band.planes.iter().enumerate() {
        picture.record_stage(stage, plane, samples, luma.subsampled(picture.shifts(plane)));
    }
}
