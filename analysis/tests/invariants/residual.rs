//! From levels to the reconstruction.

use std::collections::HashMap;
use std::f64::consts::PI;

use blockscope_core::decode::Stage;
use blockscope_core::trace::{
    ResidualDetail, ResidualStep, SampleBlock, ScalingUse, Tool, TransformBlock, TransformKind,
};
use blockscope_core::{Component, Point, Rect};

use crate::Verdict;
use crate::case::{Block, Case, points, sample};

/// The residual stage, with what it cannot hold put back.
fn exact_residual(case: &Case, component: Component, at: Point) -> i32 {
    let stored = sample(case.stage(Stage::Residual, component), at.x, at.y);
    let saturated = &case.annex.saturated_residuals;
    let key = |component: Component, at: Point| (component.index(), at.y, at.x);
    let found = [0, 65_535]
        .contains(&stored)
        .then(|| saturated.binary_search_by_key(&key(component, at), |it| key(it.component, it.at)));
    found.and_then(Result::ok).map_or(stored - i32::from(Stage::RESIDUAL_ZERO), |i| saturated[i].value)
}

pub(crate) fn reconstruction(case: &Case) -> Verdict {
    let mut count = 0;
    for component in case.components() {
        let [prediction, sum] = [Stage::Prediction, Stage::Reconstruction].map(|stage| case.stage(stage, component));
        for at in points(case.info.format.bounds().subsampled(case.shifts(component)), 1) {
            let expected = sample(prediction, at.x, at.y) + exact_residual(case, component, at);
            ensure!(
                expected.clamp(0, case.max_sample(component)) == sample(sum, at.x, at.y),
                "{component:?} at {at:?}"
            );
            count += 1;
        }
    }
    Ok(count)
}

struct Transformed<'a> {
    block: &'a TransformBlock,
    /// In the component's samples.
    area: Rect,
    detail: Option<&'a ResidualDetail>,
    steps: &'a [ResidualStep],
}

fn transformed<'a>(case: &'a Case, unit: &'a Block) -> impl Iterator<Item = Transformed<'a>> {
    let details: HashMap<_, _> = unit.detail.residuals.iter().map(|detail| (detail.transform, detail)).collect();
    unit.unit.transforms.range().map(move |index| {
        let block = &case.trace.transforms[index];
        let steps = case.annex.residual_steps.get(&index);
        let area = block.area.subsampled(case.shifts(block.component));
        Transformed { block, area, detail: details.get(&index).copied(), steps: steps.map_or(&[], Vec::as_slice) }
    })
}

pub(crate) fn residuals_are_shown(case: &Case, unit: &Block) -> Verdict {
    for Transformed { block, area, detail, .. } in transformed(case, unit) {
        let added = points(area, 1).map(|at| exact_residual(case, block.component, at));
        match detail {
            Some(detail) => {
                ensure!(added.eq(detail.residual.values.iter().copied()), "{block:?} shows another residual")
            }
            None => ensure!(!block.coded && added.into_iter().all(|value| value == 0), "{block:?} hides its residual"),
        }
    }
    for (component, name) in
        [(Component::Cb, "tu_cb_coded_flag"), (Component::Cr, "tu_cr_coded_flag")].into_iter().filter(|_| case.is_vvc())
    {
        let coded = transformed(case, unit).filter(|it| it.block.component == component && it.block.coded).count();
        ensure!(unit.elements(name).iter().sum::<i32>() == coded as i32, "{name} is against the blocks");
    }
    Ok(unit.unit.transforms.range().len())
}

/// Log2 of the coefficients' range.
fn coefficient_bits(case: &Case, component: Component) -> u32 {
    let extended = u32::from(case.info.format.bit_depth(component)) + 6;
    if case.enables("Extended precision") { extended.clamp(15, if case.is_vvc() { 20 } else { 22 }) } else { 15 }
}

fn matrix_of(case: &Case, block: &TransformBlock, w: usize, h: usize) -> Option<SampleBlock> {
    let ScalingUse::List(id) = block.scaling else { return Some(SampleBlock::from_fn(w, h, |_, _| 16)) };
    let list = case.scaling.as_ref()?.lists.iter().find(|list| list.id == id && list.component == block.component)?;
    let side = usize::from(list.side);
    let factor =
        |x: usize, y: usize| list.dc.filter(|_| x + y == 0).unwrap_or(list.coded[y * side / h * side + x * side / w]);
    Some(SampleBlock::from_fn(w, h, |x, y| factor(x, y).into()))
}

pub(crate) fn scaling(case: &Case, unit: &Block) -> Verdict {
    let mut qps = [None; 3];
    for Transformed { block, area, detail, steps } in transformed(case, unit) {
        let depth = u32::from(case.info.format.bit_depth(block.component));
        let kind = block.transform[0];
        let is_vvc_skip = case.is_vvc() && kind == TransformKind::Skip;
        if block.component.is_luma() {
            let qp = (i32::from(unit.unit.qp) + 6 * (depth as i32 - 8) - 5 * i32::from(unit.unit.tools.has(Tool::Act)))
                .max(0);
            ensure!(
                i32::from(block.qp) == qp || is_vvc_skip && i32::from(block.qp) > qp,
                "{block:?} is in a unit with qP {qp}"
            );
        }
        ensure!(
            case.is_vvc() || *qps[block.component.index()].get_or_insert(block.qp) == block.qp,
            "{block:?} has a QP of its own"
        );
        let Some(detail) = detail.filter(|detail| detail.levels.values.iter().any(|&level| level != 0)) else {
            continue;
        };
        let (w, h) = (area.w as usize, area.h as usize);
        let log2_area = area.area().ilog2();
        ensure!(matrix_of(case, block, w, h).as_ref() == Some(&detail.matrix), "{block:?} has another matrix");
        let is_dependent = !is_vvc_skip && case.slices[unit.unit.slice as usize].has_flag("sh_dep_quant_used_flag");
        let qp = block.qp as usize + usize::from(is_dependent);
        let bits = coefficient_bits(case, block.component);
        let scales =
            if log2_area % 2 == 1 && !is_vvc_skip { [57, 64, 72, 80, 90, 102] } else { [40, 45, 51, 57, 64, 72] };
        let shift = if is_vvc_skip { 10 } else { depth + log2_area.div_ceil(2) + 10 + u32::from(is_dependent) - bits };
        let mut levels = detail.levels.values.clone();
        let clip = |value: i64| value.clamp(-1 << bits, (1 << bits) - 1) as i32;
        if let Some(&ResidualStep::Bdpcm { vertical }) = steps.first() {
            let summed = (0..w * h).filter(|i| if vertical { *i >= w } else { i % w > 0 });
            summed.for_each(|i| levels[i] = clip((levels[i] + levels[i - if vertical { w } else { 1 }]).into()));
        }
        let scaled = levels.iter().zip(&detail.matrix.values).map(|(&level, &factor)| match kind {
            TransformKind::Bypass => level,
            _ => clip(
                (((i64::from(level) * i64::from(factor) * scales[qp % 6]) << (qp / 6)) + (1 << shift >> 1)) >> shift,
            ),
        });
        ensure!(scaled.eq(detail.scaled.values.iter().copied()), "{block:?} has other scaled coefficients");
    }
    Ok(unit.detail.residuals.len())
}

/// An orthonormal basis function of a length, at a sample.
fn basis(kind: TransformKind, length: usize, frequency: usize, at: usize) -> f64 {
    let [n, k, i] = [length, frequency, at].map(|value| value as f64);
    match kind {
        TransformKind::Dst7 => {
            (4.0 / (2.0 * n + 1.0)).sqrt() * (PI * (2.0 * k + 1.0) * (i + 1.0) / (2.0 * n + 1.0)).sin()
        }
        TransformKind::Dct8 => {
            (4.0 / (2.0 * n + 1.0)).sqrt() * (PI * (2.0 * k + 1.0) * (2.0 * i + 1.0) / (4.0 * n + 2.0)).cos()
        }
        _ => (if frequency == 0 { 1.0 } else { 2.0 } / n).sqrt() * (PI * k * (2.0 * i + 1.0) / (2.0 * n)).cos(),
    }
}

/// A block's own residual at a position by real arithmetic, and how far the integer transforms may be from it.
fn own_residual(case: &Case, it: &Transformed, x: usize, y: usize) -> Option<(f64, f64)> {
    let SampleBlock { w, h, values } = &it.detail?.scaled;
    let component = it.block.component;
    let shift = 5 + coefficient_bits(case, component) as i32 - i32::from(case.info.format.bit_depth(component));
    let gain = 32.0 * f64::from(it.area.area()).sqrt() / 2f64.powi(shift);
    let untransformed = |gain: f64| {
        let vertical = it
            .steps
            .iter()
            .find_map(|step| if let ResidualStep::Rdpcm { vertical } = *step { Some(vertical) } else { None });
        let summed = (0..=y * w + x)
            .filter(|i| vertical.map_or(*i == y * w + x, |vertical| if vertical { i % w == x } else { i / w == y }));
        let turned = |i: usize| if it.steps.contains(&ResidualStep::Rotation) { w * h - 1 - i } else { i };
        summed.fold((0.0, 0.0), |(sum, slack), i| (sum + gain * f64::from(values[turned(i)]), slack + 0.5))
    };
    let sum: f64 = values.iter().map(|&value| f64::from(value).abs()).sum();
    match it.block.transform {
        [TransformKind::Bypass, _] => Some(untransformed(1.0)),
        [TransformKind::Skip, _] => Some(untransformed(if case.is_vvc() { 1.0 } else { gain })),
        // Large sums are clipped between the two passes.
        _ if sum > 32_767.0 || it.steps.iter().any(|step| matches!(step, ResidualStep::Lfnst { .. })) => None,
        [across, down] => {
            let terms = values.iter().enumerate().filter(|(_, value)| **value != 0);
            let exact: f64 = terms
                .map(|(i, &value)| f64::from(value) * basis(across, *w, i % w, x) * basis(down, *h, i / w, y))
                .sum();
            Some((gain * exact, 1.0 + gain * (1.0 + 0.08 * sum / f64::from(it.area.area()).sqrt())))
        }
    }
}

/// What all steps make of a block's own residual and those of the other components at its place.
fn final_residual(case: &Case, all: &[Transformed], it: &Transformed, x: usize, y: usize) -> Option<(f64, f64)> {
    let beside =
        |component| all.iter().find(|other| (other.block.component, other.block.area) == (component, it.block.area));
    let unmixed = |it: &Transformed| match it.steps.first() {
        Some(&ResidualStep::JointCbcr { negated, halved }) => {
            let other = beside(if it.block.component == Component::Cb { Component::Cr } else { Component::Cb })?;
            let (joint, slack) = own_residual(case, other, x, y)?;
            Some((joint * if negated { -1.0 } else { 1.0 } / if halved { 2.0 } else { 1.0 }, slack + 0.5))
        }
        _ => own_residual(case, it, x, y),
    };
    let (mut value, mut slack) = unmixed(it)?;
    let limit = f64::from(case.max_sample(it.block.component));
    for step in it.steps {
        match *step {
            ResidualStep::ColourTransform => {
                let [luma, green, orange] = Component::ALL.map(|component| unmixed(beside(component)?));
                let parts = [luma?, green?, orange?];
                let weights = [[1.0, 0.5, 0.0], [1.0, -0.5, -0.5], [1.0, -0.5, 0.5]][it.block.component.index()];
                value = parts
                    .iter()
                    .zip(weights)
                    .map(|(part, weight)| weight * part.0.clamp(-2.0 * limit, 2.0 * limit))
                    .sum();
                slack = parts.iter().map(|part| part.1 + 1.0).sum();
            }
            ResidualStep::CrossComponent { eighths } => {
                let luma = &beside(Component::Y)?.detail?.residual;
                let to_chroma = (limit + 1.0) / f64::from(case.max_sample(Component::Y) + 1);
                value += f64::from(luma.values[y * luma.w + x]) * to_chroma * f64::from(eighths) / 8.0;
                slack += 2.0;
            }
            ResidualStep::ChromaScaling { scale } => {
                let factor = f64::from(scale) / 2048.0;
                (value, slack) = (value.clamp(-limit, limit) * factor, (slack + 1.0) * factor + 0.5);
            }
            _ => {}
        }
    }
    Some((value, slack))
}

pub(crate) fn transforms(case: &Case, unit: &Block) -> Verdict {
    let all = transformed(case, unit).collect::<Vec<_>>();
    let mut count = 0;
    for (it, residual) in all.iter().filter_map(|it| Some((it, &it.detail?.residual))) {
        for (x, y) in [(0, 0), (residual.w - 1, residual.h / 2), (residual.w / 3, residual.h - 1)] {
            let Some((expected, slack)) = final_residual(case, &all, it, x, y) else { continue };
            let real = f64::from(residual.values[y * residual.w + x]);
            ensure!(
                (real - expected).abs() <= slack,
                "{:?} {:?} has {real} at ({x}, {y}), not {expected} ± {slack}",
                it.block,
                it.steps
            );
            count += 1;
        }
    }
    Ok(count)
}
