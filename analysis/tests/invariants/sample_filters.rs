//! Applies the traced LMCS curve, SAO offsets and ALF coefficients to the stage before each.

use blockscope_core::decode::Stage;
use blockscope_core::trace::{AlfFilter, AlfLumaSet, SaoKind, Tool};
use blockscope_core::{Component, Plane, Point, Rect};

use crate::Verdict;
use crate::case::{Case, points, sample};

pub(crate) fn lmcs(case: &Case) -> Verdict {
    let Some(curve) = &case.trace.filters.lmcs else { return Ok(0) };
    let [mapped, restored] = [Stage::Reconstruction, Stage::Lmcs].map(|stage| case.stage(stage, Component::Y));
    let mut count = 0;
    for ctu in &case.trace.ctus {
        // A slice may leave the mapping out.
        if mapped.rows(ctu.area).eq(restored.rows(ctu.area)) {
            continue;
        }
        for at in points(ctu.area, 5) {
            let value = sample(mapped, at.x, at.y) as u32;
            let Some(&[from, to]) = curve.pivots.windows(2).find(|piece| (piece[0].1..piece[1].1).contains(&value))
            else {
                continue;
            };
            let expected =
                f64::from(from.0) + f64::from(value - from.1) * f64::from(to.0 - from.0) / f64::from(to.1 - from.1);
            let slack = 1.0 + f64::from(value - from.1) / 2048.0;
            ensure!((f64::from(sample(restored, at.x, at.y)) - expected).abs() <= slack, "{at:?} is not {expected}");
            count += 1;
        }
    }
    for step in case.annex.residual_steps.values().flatten() {
        if let blockscope_core::trace::ResidualStep::ChromaScaling { scale } = *step {
            ensure!(curve.chroma_scales.contains(&(scale as u32)), "the curve has no chroma scale {scale}");
        }
    }
    Ok(count)
}

/// Whether the picture has virtual boundaries, at which the filters stop in mid-CTU.
fn has_virtual_boundaries(case: &Case) -> bool {
    case.slices.iter().any(|slice| slice.has_flag("sps_virtual_boundaries_enabled_flag"))
}

fn inside(area: Rect, margin: i32) -> Rect {
    Rect::new(area.x + margin, area.y + margin, area.w - 2 * margin, area.h - 2 * margin)
}

pub(crate) fn sao(case: &Case) -> Verdict {
    let mut count = 0;
    for ctu in case.trace.ctus.iter().filter(|_| !has_virtual_boundaries(case)) {
        for component in case.components() {
            let [before, after] = [Stage::Deblocking, Stage::Sao].map(|stage| case.stage(stage, component));
            let (sx, sy) = case.shifts(component);
            let block =
                case.trace.filters.sao.iter().find(|block| (block.area, block.component) == (ctu.area, component));
            for at in points(inside(ctu.area.subsampled((sx, sy)), 1), 3) {
                let value = sample(before, at.x, at.y);
                let offset = block.and_then(|block| match block.kind {
                    SaoKind::Band(first) => block.offsets.get(
                        ((value >> (case.info.format.bit_depth(component) - 5)) - i32::from(first)).rem_euclid(32)
                            as usize,
                    ),
                    SaoKind::Edge(class) => {
                        let (dx, dy) = [(1, 0), (0, 1), (1, 1), (-1, 1)][usize::from(class)];
                        let shape: i32 = [1, -1]
                            .iter()
                            .map(|way| (value - sample(before, at.x + way * dx, at.y + way * dy)).signum())
                            .sum();
                        [-2, -1, 1, 2].iter().position(|&it| it == shape).map(|category| &block.offsets[category])
                    }
                });
                let unit = case.unit_at(component, Point::new(at.x << sx, at.y << sy)).ok_or("no unit")?;
                let has_plain_pcm = unit.tools.has(Tool::Pcm)
                    && case.slices[unit.slice as usize].has_flag("pcm_loop_filter_disabled_flag");
                let offset = offset
                    .filter(|_| !unit.tools.has(Tool::Lossless) && !has_plain_pcm)
                    .map_or(0, |&offset| offset.into());
                ensure!(
                    (value + offset).clamp(0, case.max_sample(component)) == sample(after, at.x, at.y),
                    "{block:?} at {at:?}"
                );
                count += usize::from(offset != 0);
            }
        }
    }
    Ok(count)
}

/// What a filter adds at a position, with its taps turned or mirrored by `turn`.
fn correction(filter: &AlfFilter, plane: &Plane, at: Point, turn: impl Fn(Point) -> Point) -> i32 {
    let term = |(i, &(tap, coefficient)): (usize, &(Point, i16))| {
        let tap = turn(tap);
        let limit = filter.clipping.get(i).copied().unwrap_or(i32::MAX);
        i32::from(coefficient)
            * (sample(plane, at.x + tap.x, at.y + tap.y) - sample(plane, at.x, at.y)).clamp(-limit, limit)
    };
    (filter.taps.iter().enumerate().map(term).sum::<i32>() + 64) >> 7
}

/// `filtIdx` of the 4x4 block at a position, away from any boundary.
fn luma_class(plane: &Plane, block: Point, bit_depth: u8) -> u8 {
    let [horizontal, vertical, falling, rising] = [(1, 0), (0, 1), (1, 1), (1, -1)].map(|(dx, dy)| {
        let taken = points(Rect::new(block.x - 2, block.y - 2, 8, 8), 1).filter(|at| (at.x + at.y) % 2 == 0);
        let laplacian = |at: Point| {
            2 * sample(plane, at.x, at.y) - sample(plane, at.x - dx, at.y - dy) - sample(plane, at.x + dx, at.y + dy)
        };
        taken.map(|at| i64::from(laplacian(at).abs())).sum::<i64>()
    });
    let straight = (horizontal.max(vertical), horizontal.min(vertical));
    let diagonal = (falling.max(rising), falling.min(rising));
    let is_diagonal = diagonal.0 * straight.1 > straight.0 * diagonal.1;
    let (high, low) = if is_diagonal { diagonal } else { straight };
    let strength = u8::from(high > 2 * low) + u8::from(2 * high > 9 * low);
    let activity =
        [0, 1, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3, 4][((horizontal + vertical) >> (bit_depth - 2)).min(15) as usize];
    activity + if strength == 0 { 0 } else { 5 * (strength + if is_diagonal { 0 } else { 2 }) }
}

pub(crate) fn alf(case: &Case) -> Verdict {
    let filters = &case.trace.filters;
    let mut count = 0;
    let find = |component, cross_component, (aps_id, index)| {
        let wanted = (aps_id, component, cross_component, index);
        filters
            .alf_filters
            .iter()
            .find(|it| (it.aps_id, it.component, it.cross_component, it.index) == wanted)
            .ok_or(format!("{wanted:?} is not listed"))
    };
    for (index, ctu) in case.trace.ctus.iter().enumerate().filter(|_| case.is_vvc() && !has_virtual_boundaries(case)) {
        let chosen = filters.alf.iter().find(|it| it.area == ctu.area);
        let area = inside(ctu.area, 8);
        let [luma, luma_after] = [Stage::Sao, Stage::Alf].map(|stage| case.stage(stage, Component::Y));
        match chosen.and_then(|it| it.luma) {
            None => ensure!(luma.rows(ctu.area).eq(luma_after.rows(ctu.area)), "CTU {} is filtered", ctu.address),
            Some(AlfLumaSet::Fixed(set)) => {
                let sent = case.annex.ctu_syntax.get(&index).map(|syntax| {
                    syntax.iter().any(|it| (it.name, it.value) == ("alf_luma_fixed_filter_idx", set.into()))
                });
                ensure!(sent != Some(false), "CTU {} has another fixed set", ctu.address);
            }
            Some(AlfLumaSet::Aps(id)) => {
                for block in points(area, 12) {
                    let filter =
                        find(Component::Y, false, (id, luma_class(luma, block, case.info.format.luma_bit_depth)))?;
                    let fits = |(swapped, sign)| {
                        points(Rect::new(block.x, block.y, 4, 4), 1).all(|at| {
                            let turn = |tap: Point| {
                                if swapped { Point::new(sign * tap.y, tap.x) } else { Point::new(sign * tap.x, tap.y) }
                            };
                            (sample(luma, at.x, at.y) + correction(filter, luma, at, turn))
                                .clamp(0, case.max_sample(Component::Y))
                                == sample(luma_after, at.x, at.y)
                        })
                    };
                    ensure!(
                        [(false, 1), (false, -1), (true, 1), (true, -1)].into_iter().any(fits),
                        "{filter:?} at {block:?}"
                    );
                    count += 1;
                }
            }
        }
        for (i, component) in case.components().skip(1).enumerate() {
            let [before, after] = [Stage::Sao, Stage::Alf].map(|stage| case.stage(stage, component));
            let (sx, sy) = case.shifts(component);
            let max = case.max_sample(component);
            let own = chosen.and_then(|it| it.chroma[i]).map(|key| find(Component::Cb, false, key)).transpose()?;
            let cross =
                chosen.and_then(|it| it.cross_component[i]).map(|key| find(component, true, key)).transpose()?;
            for at in points(area.subsampled((sx, sy)), 5) {
                let filtered = (sample(before, at.x, at.y) + own.map_or(0, |it| correction(it, before, at, |tap| tap)))
                    .clamp(0, max);
                let from_luma =
                    cross.map_or(0, |it| correction(it, luma, Point::new(at.x << sx, at.y << sy), |tap| tap));
                ensure!(
                    (filtered + from_luma.clamp(-max / 2 - 1, max / 2)).clamp(0, max) == sample(after, at.x, at.y),
                    "{chosen:?}: {component:?} at {at:?}"
                );
                count += usize::from(own.or(cross).is_some());
            }
        }
    }
    Ok(count)
}
