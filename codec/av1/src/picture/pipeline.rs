//! The stages that make the samples of a frame, a row of superblocks at a time.

use blockscope_core::internal::pipeline::{self, Pipeline};
use blockscope_core::model::StageId;
use blockscope_core::{Frame, Pool, Pooled, Rect};

use crate::filters::Filters;
use crate::inter::{EarlierRows, Predictor};
use crate::intra;
use crate::model::{Band, Carry, Picture, Plan, Step};
use crate::residual::Residuals;

struct Row {
    number: usize,
    plan: Pooled<Plan>,
    band: Pooled<Band>,
}

impl pipeline::Band for Row {
    fn number(&self) -> usize {
        self.number
    }
}

#[derive(Default)]
struct Scratch {
    predictor: Predictor,
    residuals: Residuals,
}

static SCRATCH: Pool<Option<Box<Scratch>>> = Pool::keeping(16);

/// Makes the frame from the plans that `produce` hands to its argument.
pub(super) fn run<T>(picture: &Picture, produce: impl FnOnce(&mut dyn FnMut(Pooled<Plan>)) -> T) -> (Frame, T) {
    let mut frame = Frame::uncleared_for_decoding(picture.header.format());
    let (mut carry, mut earlier) = (Carry::default(), EarlierRows::default());
    let mut filters = Filters::new(picture, &mut frame);
    let stages = vec![
        // These blocks read other frames only.
        pipeline::Stage::any_order(|row| predict_from_references(picture, row)),
        // The others read the last samples of the row above, as they were before the filters.
        pipeline::Stage::from_top(|row| predict_in_order(picture, row, &mut carry, &mut earlier)),
        // The filters finish the last samples of the row above, and write the frame.
        pipeline::Stage::from_top(|row: &mut Row| filters.run(&row.plan, &mut row.band)),
    ];
    let log2_side = picture.sequence.log2_superblock;
    let bands = picture.header.size.height.div_ceil(1 << log2_side) as usize;
    let begin = |plan: Pooled<Plan>| Row {
        number: (plan.area.y >> log2_side) as usize,
        band: Band::start(picture, plan.area),
        plan,
    };
    let produced = Pipeline { stages, bands, batch: 1, cancel: picture.input.cancel }.run(begin, produce);
    (frame, produced)
}

fn predict_from_references(picture: &Picture, Row { plan, band, .. }: &mut Row) {
    // A broken vector of intra block copy may read what no block has made yet.
    let unmade = plan.concealed.iter().chain(picture.header.allow_intrabc.then_some(&plan.area));
    for (area, plane) in unmade.flat_map(|area| picture.planes().map(move |plane| (area, plane))) {
        band.planes[plane].fill(area.subsampled(picture.shifts(plane)), picture.grey());
    }
    let mut scratch = SCRATCH.take();
    let Scratch { predictor, residuals } = &mut **scratch.get_or_insert_default();
    plan.inter.iter().for_each(|block| predictor.predict(picture, block, &plan.warps, band));
    record_all_planes(picture, StageId::PREDICTION, band, plan.area);
    plan.inter_residuals.iter().for_each(|residual| residuals.add(picture, residual, &plan.levels, band));
}

fn predict_in_order(picture: &Picture, Row { plan, band, .. }: &mut Row, carry: &mut Carry, earlier: &mut EarlierRows) {
    let area = |plane| plan.area.subsampled(picture.shifts(plane));
    picture.planes().for_each(|plane| carry.restore(plane, &mut band.planes[plane], area(plane)));
    let mut scratch = SCRATCH.take();
    let Scratch { predictor, residuals } = &mut **scratch.get_or_insert_default();
    for step in &plan.in_order {
        let place = match step {
            Step::Intra(block) => {
                intra::predict(picture, block, band);
                block.place
            }
            Step::Palette(block) => {
                intra::paint(block, &plan.colour_maps, band);
                block.place
            }
            Step::Copy(block) => {
                earlier.copy(picture, block, plan.area, band);
                block.place
            }
            Step::InterIntra(block) => {
                predictor.predict(picture, block, &plan.warps, band);
                record_all_planes(picture, StageId::PREDICTION, band, block.area);
                continue;
            }
            Step::Residual(residual) => {
                residuals.add(picture, residual, &plan.levels, band);
                continue;
            }
        };
        picture.record_stage(
            StageId::PREDICTION,
            place.plane.into(),
            &band.planes[usize::from(place.plane)],
            place.area(),
        );
    }
    picture.planes().for_each(|plane| carry.save(plane, &band.planes[plane], area(plane), 1));
    if picture.header.allow_intrabc {
        earlier.add(picture, plan.area, band);
    }
    record_all_planes(picture, StageId::RECONSTRUCTION, band, plan.area);
}

fn record_all_planes(picture: &Picture, stage: StageId, band: &Band, luma: Rect) {
    picture.planes().for_each(|plane| {
        picture.record_stage(stage, plane, &band.planes[plane], luma.subsampled(picture.shifts(plane)))
    });
}
