//! Coefficients, residuals and intra predictions, against the symbols and the stages.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use blockscope_core::decode::Stage;
use blockscope_core::internal::quantiser_steps::{AC, DC};
use blockscope_core::model::StageId;
use blockscope_core::trace::IntraPart;
use blockscope_core::{Component, Point};
use blockscope_vp9::internal::{Mode, Quantiser, TxType};

use super::{Block, Case, positions};
use crate::Verdict;

const ZERO: i32 = Stage::RESIDUAL_ZERO as i32;

pub(super) fn reconstruction(case: &Case) -> Verdict {
    for component in Component::ALL {
        let [predicted, residual, sum] =
            [StageId::PREDICTION, StageId::RESIDUAL, StageId::RECONSTRUCTION].map(|stage| case.stage(stage, component));
        for Point { x, y } in positions(sum.bounds) {
            let expected = (predicted.at(x, y) + residual.at(x, y) - ZERO).clamp(0, case.most());
            ensure!(sum.at(x, y) == expected, "{component:?} at ({x}, {y}) is not {expected}");
        }
    }
    Ok(1)
}

/// The levels that a block's tokens spell, but for the zeros.
fn levels_sent(block: &Block) -> Vec<i32> {
    let (mut levels, mut magnitude) = (Vec::new(), 0);
    for element in &block.detail.syntax {
        match element.name {
            "token" => magnitude = [0, 1, 2, 3, 4, 5, 7, 11, 19, 35, 67][element.value as usize],
            "coef_bits" => magnitude += element.value,
            "sign_bit" => levels.push(magnitude * (1 - 2 * element.value)),
            _ => {}
        }
    }
    levels
}

pub(super) fn coefficients(case: &Case, block: &Block) -> Verdict {
    let (mut sent, transforms) = (levels_sent(block), case.trace.units[block.index].transforms.range());
    let mut levels: Vec<_> =
        block.detail.residuals.iter().flat_map(|it| &it.levels.values).copied().filter(|&it| it != 0).collect();
    sent.sort_unstable();
    levels.sort_unstable();
    ensure!(sent == levels, "its tokens spell other levels");
    let tokens: usize = transforms.map(|i| usize::from(case.tables.transforms[i].tokens)).sum();
    ensure!(tokens == block.detail.syntax.iter().filter(|it| it.name == "token").count(), "it has not {tokens} tokens");
    let Quantiser { delta_q_y_dc, delta_q_uv_dc, delta_q_uv_ac, .. } = case.header.quantiser;
    let (qindex, depth) =
        (case.picture.annex().quantisers[block.index], usize::from(case.header.colour.bit_depth / 2 - 4));
    let place = |delta: i8| (qindex + i32::from(delta)).clamp(0, 255) as usize;
    for detail in &block.detail.residuals {
        let is_luma = case.trace.transforms[detail.transform].component.is_luma();
        let [dc, ac] = if is_luma { [delta_q_y_dc, 0] } else { [delta_q_uv_dc, delta_q_uv_ac] }.map(place);
        for (i, (&level, &scaled)) in detail.levels.values.iter().zip(&detail.scaled.values).enumerate() {
            let step = if i == 0 { DC[depth][dc] } else { AC[depth][ac] };
            let expected = level * i32::from(step) / if detail.levels.w == 32 { 2 } else { 1 };
            ensure!(scaled == expected, "coefficient {i} is {scaled}, not {expected}");
        }
    }
    Ok(levels.len())
}

/// Of an orthonormal transform of `n` samples: the weight of frequency `k` in sample `i`.
fn basis(is_adst: bool, n: usize, k: usize, i: usize) -> f64 {
    let [n, k, i] = [n, k, i].map(|it| it as f64);
    match is_adst {
        true if n == 4.0 => 2.0 / 3.0 * (PI * (i + 1.0) * (2.0 * k + 1.0) / 9.0).sin(),
        true => (2.0 / n).sqrt() * (PI * (2.0 * i + 1.0) * (2.0 * k + 1.0) / (4.0 * n)).sin(),
        false => (2.0 / n).sqrt() * if k == 0.0 { FRAC_1_SQRT_2 } else { (PI * (2.0 * i + 1.0) * k / (2.0 * n)).cos() },
    }
}

/// By the transforms' formulas, from which the integer ones stray by their rounding.
pub(super) fn residuals(case: &Case, block: &Block) -> Verdict {
    for detail in &block.detail.residuals {
        let (transform, tx_type) =
            (case.trace.transforms[detail.transform], case.tables.transforms[detail.transform].tx_type);
        let (area, values) = (transform.area.subsampled(case.shifts(transform.component)), &detail.residual.values);
        let stage = case.stage(StageId::RESIDUAL, transform.component);
        ensure!(stage.has(area, |i| (values[i] + ZERO).clamp(0, 65_535)), "the stage has another residual in {area:?}");
        ensure!((tx_type == TxType::WalshHadamard) == case.header.quantiser.is_lossless(), "it has {tx_type:?}");
        let Some((down, across)) = tx_type.name().split_once('_') else { continue };
        let n = detail.scaled.w;
        let coefficients: Vec<_> = detail.scaled.values.iter().enumerate().filter(|(_, it)| **it != 0).collect();
        // A row and a column hold every frequency.
        for (x, y) in (0..n).flat_map(|i| [(i, 1), (2, i)]) {
            let term = |&(place, &value): &(usize, &i32)| {
                f64::from(value) * basis(across == "ADST", n, place % n, x) * basis(down == "ADST", n, place / n, y)
            };
            let exact = coefficients.iter().map(term).sum::<f64>() / if n == 32 { 4.0 } else { 8.0 };
            let told = f64::from(values[y * n + x]);
            ensure!(
                (told - exact).abs() < 1.0 + 1e-3 * f64::from(case.most()),
                "({x}, {y}) of {area:?} is not near {exact}"
            );
        }
    }
    Ok(block.detail.residuals.len())
}

/// One sample of a directional prediction, traced back to the edge. Its position counts half samples.
fn along(part: &IntraPart, mode: Mode, x: i32, y: i32) -> i32 {
    // One line: the left edge is below 0, the corner at 0, and the upper edge above it.
    let edge = |i: i32| {
        let side = if i < 0 { &part.left } else { &part.above };
        i32::from(side[(i.unsigned_abs() as usize).min(side.len() - 1)])
    };
    let position = match mode {
        Mode::V => return edge(x + 1),
        Mode::H => return edge(-y - 1),
        // The last sample is taken as it is.
        Mode::D45 if x + y + 2 == 2 * part.prediction.w as i32 => return edge(x + y + 2),
        Mode::D45 => 2 * (x + y + 2),
        Mode::D63 => 2 * x + y + 3,
        Mode::D135 => 2 * (x - y),
        Mode::D117 if 2 * x + 1 >= y => 2 * x + 1 - y,
        Mode::D117 => 2 * (2 * x + 1 - y),
        Mode::D153 if x <= 2 * y + 1 => x - 2 * y - 1,
        Mode::D153 => 2 * (x - 2 * y - 1),
        _ => -2 * y - x - 3,
    };
    let i = position >> 1;
    if position % 2 == 0 {
        (edge(i - 1) + 2 * edge(i) + edge(i + 1) + 2) >> 2
    } else {
        (edge(i) + edge(i + 1) + 1) >> 1
    }
}

pub(super) fn intra(case: &Case, block: &Block) -> Verdict {
    let expected = if block.modes.is_inter() { 0 } else { case.trace.units[block.index].transforms.range().len() };
    ensure!(block.story.intra.len() == expected, "it has not {expected} predictions");
    let (tile, grey) = (case.trace.tiles[case.trace.ctu_of(block.index).unwrap().tile as usize], (case.most() + 1) / 2);
    for story in &block.story.intra {
        let (component, area, [has_left, has_above, has_more]) = (story.component, story.area, story.available);
        let mut parts = block.detail.intra.iter().flat_map(|intra| &intra.parts);
        let luma = area.upsampled(case.shifts(component));
        let part = parts.find(|it| (it.component, it.area) == (component, luma)).ok_or("a part has no samples")?;
        ensure!([has_left, has_above] == [luma.x > tile.x, luma.y > 0], "{area:?} has other edges");
        ensure!(part.above.len() as i32 == 1 + (area.w << u8::from(has_more)), "{area:?} reads another length");
        let decoded = case.stage(StageId::RECONSTRUCTION, component);
        let above =
            (0..).zip(&part.above[1..]).map(|(i, it)| (Point::new(area.x + i, area.y - 1), it, has_above, grey - 1));
        let left =
            (0..).zip(&part.left[1..]).map(|(i, it)| (Point::new(area.x - 1, area.y + i), it, has_left, grey + 1));
        for (at, &value, is_there, otherwise) in above.chain(left).filter(|it| !it.2 || decoded.bounds.contains(it.0)) {
            ensure!(
                i32::from(value) == if is_there { decoded.at(at.x, at.y) } else { otherwise },
                "{at:?} is not {value}"
            );
        }
        let sides = [(&part.left, has_left), (&part.above, has_above)].into_iter().filter(|it| it.1);
        let beside: Vec<_> = sides.flat_map(|it| &it.0[1..=area.w as usize]).copied().map(f64::from).collect();
        let mean =
            if beside.is_empty() { grey } else { (beside.iter().sum::<f64>() / beside.len() as f64).round() as i32 };
        let mode = if component.is_luma() {
            block.modes.modes[(area.x / 4 % 2 + area.y / 4 % 2 * 2) as usize]
        } else {
            block.modes.uv_mode
        };
        let predicted = |i: usize| {
            let (x, y) = (i as i32 % area.w, i as i32 / area.w);
            match mode {
                Mode::Dc => mean,
                Mode::Tm => (along(part, Mode::V, x, y) + along(part, Mode::H, x, y) - i32::from(part.above[0]))
                    .clamp(0, case.most()),
                _ => along(part, mode, x, y),
            }
        };
        ensure!(
            (0..area.area() as usize).map(predicted).eq(part.prediction.values.iter().copied()),
            "{mode:?} of {area:?} differs"
        );
        ensure!(
            story.mode == mode && case.stage(StageId::PREDICTION, component).has(area, predicted),
            "the stage differs in {area:?}"
        );
    }
    Ok(expected)
}
