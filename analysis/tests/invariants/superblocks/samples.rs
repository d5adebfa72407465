//! Predictions, coefficients and residuals, against the stages.

use blockscope_av1::internal::Size;
use blockscope_core::decode::Stage;
use blockscope_core::model::StageId;
use blockscope_core::trace::{SampleBlock, ScalingUse};
use blockscope_core::{Component, Point, Rect, RefList};

use super::{Block, Case, positions, sample, whole};
use crate::Verdict;

/// Whether a stage has these values in an area of a plane, as far as that lies in the frame.
fn has(case: &Case, stage: StageId, component: Component, area: Rect, value: impl Fn(usize) -> i32) -> bool {
    let frame = case.stage(stage).unwrap();
    let mut inside = positions(area).enumerate().filter(|&(_, at)| whole(frame, component).contains(at));
    inside.all(|(i, at)| sample(frame, component, at) == value(i))
}

pub(super) fn reconstruction(case: &Case) -> Verdict {
    let [predicted, residual, sum] =
        [StageId::PREDICTION, StageId::RESIDUAL, StageId::RECONSTRUCTION].map(|stage| case.stage(stage).unwrap());
    let most = (1 << case.header.sequence.bit_depth) - 1;
    for &component in case.components() {
        for at in positions(whole(sum, component)) {
            let [predicted, residual, sum] = [predicted, residual, sum].map(|frame| sample(frame, component, at));
            let expected = (predicted + residual - i32::from(Stage::RESIDUAL_ZERO)).clamp(0, most);
            ensure!(sum == expected, "{component:?} at {at:?} is {sum}, not {expected}");
        }
    }
    Ok(1)
}

/// 7.12.3.
pub(super) fn coefficients(case: &Case, block: &Block) -> Verdict {
    let coded = case.trace.units[block.index].transforms.range().filter(|&i| case.trace.transforms[i].coded).count();
    ensure!(
        coded == block.detail.residuals.len(),
        "{coded} blocks have levels, and {} their numbers",
        block.detail.residuals.len()
    );
    for detail in &block.detail.residuals {
        let transform = case.trace.transforms[detail.transform];
        let (component, depth) = (transform.component, case.header.sequence.bit_depth);
        let area = transform.area.subsampled(case.shifts(component));
        let steps = case.header.quantiser.steps(component.index(), block.modes.q_index, depth);
        let size = Size::new(area.w.ilog2() as u8, area.h.ilog2() as u8);
        let divisor = 1 << (u32::from(area.area() > 256) + u32::from(area.area() > 1024));
        for (i, &level) in detail.levels.values.iter().enumerate().filter(|(_, level)| **level != 0) {
            let (x, y) = (i % area.w as usize, i / area.w as usize);
            let weight = match transform.scaling {
                ScalingUse::List(level) => {
                    size.quantiser_matrix(level, !component.is_luma())[y * area.w.min(32) as usize + x]
                }
                ScalingUse::Flat(_) => 32,
            };
            let step = (i64::from(steps[i.min(1)]) * i64::from(weight) + 16) >> 5;
            let scaled = ((i64::from(level.abs()) * step) & 0xff_ffff) / divisor * i64::from(level.signum());
            let expected = (i32::from(weight), scaled.clamp(-1 << (7 + depth), (1 << (7 + depth)) - 1) as i32);
            ensure!(
                (detail.matrix.values[i], detail.scaled.values[i]) == expected,
                "({x}, {y}) of {area:?} is not {expected:?}"
            );
        }
        let stored = |i: usize| (detail.residual.values[i] + i32::from(Stage::RESIDUAL_ZERO)).clamp(0, 65_535);
        ensure!(has(case, StageId::RESIDUAL, component, area, stored), "the stage has another residual in {area:?}");
    }
    Ok(coded)
}

pub(super) fn intra(case: &Case, block: &Block) -> Verdict {
    let decoded = case.stage(StageId::RECONSTRUCTION).unwrap();
    for story in &block.story.intra {
        let (component, area, [has_left, has_above, ..]) = (story.component, story.area, story.available);
        let above = (0..area.w)
            .zip(&story.edges[0][1..])
            .filter(|_| has_above)
            .map(|(i, &it)| (Point::new(area.x + i, area.y - 1), it));
        let left = (0..area.h)
            .zip(&story.edges[1][1..])
            .filter(|_| has_left)
            .map(|(i, &it)| (Point::new(area.x - 1, area.y + i), it));
        for (at, value) in above.chain(left).filter(|&(at, _)| whole(decoded, component).contains(at)) {
            ensure!(sample(decoded, component, at) == i32::from(value), "{component:?} at {at:?} is not {value}");
        }
    }
    // An inter-intra block goes on to blend it.
    for part in block.detail.intra.iter().flat_map(|intra| &intra.parts).filter(|_| !block.modes.is_inter) {
        let area = part.area.subsampled(case.shifts(part.component));
        ensure!(
            has(case, StageId::PREDICTION, part.component, area, |i| part.prediction.values[i]),
            "{area:?} differs"
        );
    }
    Ok(block.story.intra.len())
}

/// 7.11.5.
pub(super) fn from_luma(case: &Case, block: &Block) -> Verdict {
    let stories = block.story.intra.iter().filter_map(|story| Some((story, story.from_luma.as_ref()?)));
    for (story, (dc, SampleBlock { values, .. })) in stories.clone() {
        let (alpha, most) =
            (block.modes.cfl_alpha[story.component.index() - 1], (1 << case.header.sequence.bit_depth) - 1);
        let predicted = |i: usize| {
            let scaled = i32::from(alpha) * values[i];
            (i32::from(*dc) + scaled.signum() * ((scaled.abs() + 32) >> 6)).clamp(0, most)
        };
        ensure!(
            has(case, StageId::PREDICTION, story.component, story.area, predicted),
            "{:?} differs",
            story.component
        );
        ensure!(values.iter().sum::<i32>().unsigned_abs() as usize <= values.len(), "the luma still has a mean");
    }
    Ok(stories.count())
}

/// 7.11.3.1 and 7.11.3.14.
pub(super) fn compounds(case: &Case, &Block { modes, story, .. }: &Block) -> Verdict {
    if !modes.is_compound() {
        return Ok(0);
    }
    let bit_depth = case.header.sequence.bit_depth;
    let shift = if bit_depth == 12 { 2 } else { 4 } + 6;
    for &component in case.components() {
        let ((sx, sy), area) = (case.shifts(component), modes.area().subsampled(case.shifts(component)));
        let of_list = |list: RefList| case.predictions.get(&(list.index(), component.index(), area.x, area.y));
        let [first, second] = RefList::BOTH.map(|list| of_list(list).filter(|it| it.block == area));
        let (first, second) = first.zip(second).ok_or("it lacks a prediction")?;
        let blended = |i: usize| {
            let (x, y) = (i as i32 % area.w, i as i32 / area.w);
            let of_mask = |mask: &SampleBlock| {
                let luma = positions(Rect::new(x << sx, y << sy, 1 << sx, 1 << sy));
                let sum: i32 = luma.map(|at| mask.values[at.y as usize * mask.w + at.x as usize]).sum();
                (sum + (1 << (sx + sy) >> 1)) >> (sx + sy)
            };
            let weight = story.mask.as_ref().map_or(4 * i32::from(story.first_weight.unwrap_or(0)), of_mask);
            let sum = weight * first.values[i] + (64 - weight) * second.values[i];
            ((sum + (1 << shift >> 1)) >> shift).clamp(0, (1 << bit_depth) - 1)
        };
        ensure!(has(case, StageId::PREDICTION, component, area, blended), "{component:?} differs");
    }
    Ok(1)
}

pub(super) fn palettes(case: &Case, block: &Block) -> Verdict {
    let mut count = 0;
    for &component in case.components().iter().filter(|it| block.modes.palette_size[it.index().min(1)] > 0) {
        let (palette, map) = (block.story.palette, &block.story.colour_maps[component.index().min(1)]);
        let (palette, map) = palette.zip(map.as_ref()).ok_or("it is not traced")?;
        let colours = &palette.0[component.index()][..block.modes.palette_size[component.index().min(1)].into()];
        let corner = block.modes.area().subsampled(case.shifts(component));
        let area = Rect::new(corner.x & -4, corner.y & -4, map.w as i32, map.h as i32);
        ensure!(
            has(case, StageId::PREDICTION, component, area, |i| colours[map.values[i] as usize].into()),
            "{component:?} differs"
        );
        count += 1;
    }
    Ok(count)
}
