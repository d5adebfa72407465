//! Residuals and intra predictions against the stages.

use blockscope_core::decode::Stage;
use blockscope_core::trace::{IntraKind, PredictionMode, ScalingUse, Tool};
use blockscope_core::{Component, Point};

use crate::Verdict;
use crate::case::{Block, Case, points, sample};

/// The basis functions of the inverse transforms, in eighths.
const BASIS_4: [[i32; 4]; 4] = [[8, 8, 8, 8], [8, 4, -4, -8], [8, -8, -8, 8], [4, -8, 8, -4]];
const HALF_BASIS_8: [[i32; 4]; 8] = [
    [8, 8, 8, 8],
    [12, 10, 6, 3],
    [8, 4, -4, -8],
    [10, -3, -12, -6],
    [8, -8, -8, 8],
    [6, -12, 3, 10],
    [4, -8, 8, -4],
    [3, -6, 10, -12],
];

fn basis(size: usize, frequency: usize, place: usize) -> f64 {
    let eighths = match (size, place) {
        (4, _) => BASIS_4[frequency][place],
        (_, ..4) => HALF_BASIS_8[frequency][place],
        _ => HALF_BASIS_8[frequency][7 - place] * if frequency % 2 == 1 { -1 } else { 1 },
    };
    f64::from(eighths) / 8.0
}

pub(super) fn residuals_are_shown(case: &Case, block: &Block) -> Verdict {
    for (index, transform) in block.unit.transforms.range().zip(block.unit.transforms.of(&case.trace.transforms)) {
        let (shifts, plane) = (case.shifts(transform.component), case.stage(Stage::Residual, transform.component));
        let added = |at: Point| {
            sample(plane, at.x, case.frame_row(block, at.y, 16 >> shifts.1)) - i32::from(Stage::RESIDUAL_ZERO)
        };
        let mut added = points(transform.area.subsampled(shifts), 1).map(added);
        match block.detail.residuals.iter().find(|detail| detail.transform == index) {
            Some(detail) => {
                ensure!(added.eq(detail.residual.values.iter().copied()), "{transform:?} shows another residual")
            }
            None => ensure!(!transform.coded && added.all(|value| value == 0), "{transform:?} hides its residual"),
        }
    }
    Ok(block.unit.transforms.range().len())
}

/// The quantiser's step is 0.625 at QP 0 and doubles every 6; the scaling makes up for each basis function's length.
pub(super) fn residuals(case: &Case, block: &Block) -> Verdict {
    for detail in block.detail.residuals.iter().filter(|_| !block.unit.tools.has(Tool::Lossless)) {
        let (transform, size) = (&case.trace.transforms[detail.transform], detail.levels.w);
        let list =
            case.scaling.iter().flat_map(|set| &set.lists).find(|it| transform.scaling == ScalingUse::List(it.id));
        let is_intra = block.unit.mode == PredictionMode::Intra;
        ensure!(
            list.is_none_or(|it| (it.intra, it.component) == (is_intra, transform.component)),
            "{transform:?} has another list"
        );
        let has_dc_apart = case.shifts(transform.component) != (0, 0) || block.unit.tools.has(Tool::Intra16x16);
        let length = |frequency| (0..size).map(|place| basis(size, frequency, place).powi(2)).sum::<f64>().sqrt();
        for i in 0..size * size {
            let weight = detail.matrix.values[i];
            let has_one_set = case.info.slices.len() == 1;
            ensure!(
                !has_one_set || weight == list.map_or(16, |list| list.full[i].into()),
                "{transform:?} has another matrix"
            );
            let step = 0.625 * 2f64.powf(f64::from(transform.qp) / 6.0) * f64::from(weight) / 16.0;
            let ideal = 64.0 * step * f64::from(detail.levels.values[i]) / (length(i % size) * length(i / size));
            let is_near = (ideal - f64::from(detail.scaled.values[i])).abs() <= 0.07 * ideal.abs() + 1.0;
            ensure!(is_near || i == 0 && has_dc_apart, "{transform:?} scales level {i} to other than {ideal}");
            let share = |(k, &value): (usize, &i32)| {
                f64::from(value) * basis(size, k % size, i % size) * basis(size, k / size, i / size)
            };
            let ideal =
                detail.scaled.values.iter().enumerate().filter(|(_, value)| **value != 0).map(share).sum::<f64>()
                    / 64.0;
            ensure!((ideal - f64::from(detail.residual.values[i])).abs() < 1.0, "{transform:?} has not {ideal} at {i}");
        }
    }
    Ok(block.detail.residuals.len())
}

pub(super) fn intra_modes(case: &Case, block: &Block) -> Verdict {
    let predictions = case.annex.mode_predictions.get(&block.index).map_or(&[][..], Vec::as_slice);
    let is_constrained = case.slices[block.unit.slice as usize].has_flag("constrained_intra_pred_flag");
    let counts_as = |at: Point| {
        let index = case.unit_index_at(Component::Y, at).filter(|&i| case.trace.units[i].slice == block.unit.slice)?;
        let (unit, x, y) = (&case.trace.units[index], at.x as usize % 16, at.y as usize % 16);
        match (&case.annex.macroblocks[index].intra_4x4, unit.intra.as_ref().map(|intra| &intra.luma[..])) {
            (Some(modes), _) => Some(modes[y / 4 * 4 + x / 4].signalled),
            (_, Some(modes @ [_, _, _, _])) => Some(modes[y / 8 * 2 + x / 8].signalled),
            _ => (unit.mode == PredictionMode::Intra || !is_constrained).then_some(2),
        }
    };
    for it in predictions {
        let Point { x, y } = it.area.origin();
        let expected = [Point::new(x - 1, y), Point::new(x, y - 1)].map(counts_as);
        ensure!(it.neighbours == expected || !case.is_progressive(), "{it:?} should have {expected:?}");
        ensure!(it.predicted == it.neighbours[0].min(it.neighbours[1]).unwrap_or(2), "{it:?} predicts another mode");
        let mode = it
            .remainder
            .map_or(Some(it.predicted), |rank| (0..9).filter(|&mode| mode != it.predicted).nth(rank.into()));
        ensure!(mode == counts_as(it.area.origin()), "{it:?} leads to another mode");
    }
    Ok(predictions.len())
}

pub(super) fn intra_parts(case: &Case, block: &Block) -> Verdict {
    let parts = block.detail.intra.iter().flat_map(|intra| intra.parts.iter().map(move |part| (intra, part)));
    for (intra, part) in parts.clone() {
        let shifts = case.shifts(part.component);
        let area = part.area.subsampled(shifts);
        let row = |y| case.frame_row(block, y, 16 >> shifts.1);
        let [predicted, decoded] =
            [Stage::Prediction, Stage::Reconstruction].map(|stage| case.stage(stage, part.component));
        let staged = points(area, 1).map(|at| sample(predicted, at.x, row(at.y)));
        ensure!(staged.eq(part.prediction.values.iter().copied()), "{:?} shows another prediction", part.area);
        let above = 2 * row(area.y) - row(area.y + 1);
        let is_above = (area.x..area.right()).zip(&part.above[1..]).all(|(x, &value)| decoded.at(x, above) == value);
        let is_left = (area.y..).zip(&part.left[1..]).all(|(y, &value)| decoded.at(area.x - 1, row(y)) == value);
        ensure!(part.smoothed || is_above && is_left, "{:?} has other neighbours", part.area);
        // Along its direction, a directional prediction does not change.
        let Some(direction) = intra.mode.direction.filter(|_| intra.mode.kind == IntraKind::Angular) else { continue };
        let unit = if direction.dx.abs() == 16 || direction.dy.abs() == 16 { 16 } else { 32 };
        let value = |at: Point| part.prediction.values[((at.y - area.y) * area.w + at.x - area.x) as usize];
        for at in points(area, 1) {
            let next = Point::new(at.x + i32::from(direction.dx / unit), at.y + i32::from(direction.dy / unit));
            ensure!(
                !area.contains(next) || value(at) == value(next),
                "{:?} does not run along {direction:?}",
                part.area
            );
        }
    }
    Ok(parts.count())
}
