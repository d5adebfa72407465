//! Intra modes, reference samples and predictions against the decoded neighbourhood.

use blockscope_core::decode::Stage;
use blockscope_core::trace::{
    BlockModes, Direction, IntraChoice, IntraDetail, IntraKind, IntraMode, IntraPart, PredictionMode, Tool,
};
use blockscope_core::{Component, Point, Rect};

use crate::Verdict;
use crate::case::{Block, Case, Obstacles, points, sample};

/// The luma mode at a position, if its unit has any.
fn luma_mode_at(case: &Case, at: Point) -> Option<IntraMode> {
    let unit = case.unit_at(Component::Y, at)?;
    match &unit.intra.as_ref()?.luma {
        BlockModes::Four(modes) => Some(
            modes[(2 * (2 * (at.y - unit.area.y) / unit.area.h) + 2 * (at.x - unit.area.x) / unit.area.w) as usize],
        ),
        modes => modes.first().copied(),
    }
}

pub(crate) fn modes(case: &Case, block: &Block) -> Verdict {
    for IntraDetail { area, mode, choice, fan, .. } in &block.detail.intra {
        let (diagonal, fixed) = if case.is_vvc() { (66, [0, 50, 18, 1]) } else { (34, [0, 26, 10, 1]) };
        let expected = match choice {
            IntraChoice::MostProbable { neighbours, list, index, remainder } => {
                for &(at, counts_as) in neighbours {
                    let is_usable = case.obstacles(block.index, Component::Y, at) == Obstacles::default()
                        && at.y >= case.ctu_area(block.index).y;
                    let real = luma_mode_at(case, at).filter(|mode| is_usable && mode.kind != IntraKind::Mip);
                    ensure!(
                        counts_as == real.map_or((!case.is_vvc()).into(), |it| it.signalled),
                        "{at:?} counts as {counts_as}"
                    );
                    ensure!(counts_as < 2 || list.contains(&counts_as), "{counts_as} is not in {list:?}");
                }
                let unlisted = (0..=diagonal).filter(|mode| !list.contains(mode));
                index.map(|index| list[usize::from(index)]).or(unlisted.into_iter().nth(remainder.unwrap_or(0).into()))
            }
            &IntraChoice::FromLuma { intra_chroma_pred_mode, luma_at, luma_mode } => {
                let real = luma_mode_at(case, luma_at)
                    .map_or(1, |it| if it.kind == IntraKind::Mip { 0 } else { it.signalled });
                ensure!(
                    luma_mode == real && area.contains(luma_at),
                    "the luma at {luma_at:?} is {real}, not {luma_mode}"
                );
                // In 4:4:4 a luma matrix of the same unit stands against no fixed mode.
                let has_matrix = block.unit.tools.has(Tool::Mip) && case.shifts(Component::Cb) == (0, 0);
                let own = fixed.get(usize::from(intra_chroma_pred_mode));
                Some(own.map_or(luma_mode, |&own| if own == luma_mode && !has_matrix { diagonal } else { own }))
            }
            _ => Some(mode.signalled),
        };
        ensure!(expected == Some(mode.signalled), "{choice:?} does not give {mode:?}");
        ensure!(
            mode.direction.is_none_or(|direction| fan.contains(&(mode.last(), direction))),
            "{mode:?} is not in its fan"
        );
    }
    Ok(block.detail.intra.len())
}

fn parts<'a>(block: &'a Block) -> impl Iterator<Item = (&'a IntraDetail, &'a IntraPart)> + Clone {
    block.detail.intra.iter().flat_map(|intra| intra.parts.iter().map(move |part| (intra, part)))
}

fn reference_line(block: &Block, part: &IntraPart) -> i32 {
    block.unit.intra.as_ref().filter(|_| part.component.is_luma()).map_or(0, |modes| modes.reference_line.into())
}

/// The samples from the bottom of the left line, round the corner, to the end of the upper one.
fn expected_references(case: &Case, block: &Block, part: &IntraPart, earlier: &[Rect]) -> Vec<i32> {
    let shifts = case.shifts(part.component);
    let line = reference_line(block, part);
    let own = part.area.subsampled(shifts);
    let whole = if part.component.is_luma() && block.unit.tools.has(Tool::Isp) { block.unit.area } else { own };
    let (x, y) = (own.x - 1 - line, own.y - 1 - line);
    let left = (y..own.bottom() + whole.h).rev().map(|y| Point::new(x, y));
    let decoded: Vec<_> = left
        .chain((x + 1..own.right() + whole.w).map(|x| Point::new(x, y)))
        .map(|at| {
            let luma = Point::new(at.x << shifts.0, at.y << shifts.1);
            let is_usable = if block.unit.area.contains(luma) {
                earlier.iter().any(|area| area.contains(luma))
            } else {
                let is_intra =
                    || case.unit_at(part.component, luma).is_some_and(|unit| unit.mode == PredictionMode::Intra);
                case.obstacles(block.index, part.component, luma) == Obstacles::default()
                    && (!case.enables("Constrained intra") || is_intra())
            };
            is_usable.then(|| sample(case.stage(Stage::Reconstruction, part.component), at.x, at.y))
        })
        .collect();
    let mut previous = decoded.iter().flatten().next().copied().unwrap_or((case.max_sample(part.component) + 1) / 2);
    let line: Vec<_> = decoded
        .into_iter()
        .map(|value| {
            previous = value.unwrap_or(previous);
            previous
        })
        .collect();
    if !part.smoothed {
        return line;
    }
    let is_flat = |from: usize| {
        (line[from] + line[from + 64] - 2 * line[from + 32]).abs() < (case.max_sample(part.component) + 1) >> 5
    };
    if case.enables("Strong intra smoothing") && part.component.is_luma() && own.w == 32 && is_flat(0) && is_flat(64) {
        let between = |i: usize| {
            ((64 - i as i32 % 64) * line[i / 64 * 64] + i as i32 % 64 * line[(i / 64 * 64 + 64).min(128)] + 32) >> 6
        };
        return (0..=128).map(between).collect();
    }
    let inner = line.windows(3).map(|three| (three[0] + 2 * three[1] + three[2] + 2) >> 2);
    [line[0]].into_iter().chain(inner).chain([line[line.len() - 1]]).collect()
}

pub(crate) fn reference_samples(case: &Case, block: &Block) -> Verdict {
    let mut earlier: [Vec<Rect>; 3] = Default::default();
    for (_, part) in parts(block).filter(|(intra, _)| intra.mode.kind != IntraKind::Cclm) {
        let expected = expected_references(case, block, part, &earlier[part.component.index()]);
        let shown: Vec<_> = part.left.iter().rev().chain(&part.above[1..]).map(|&value| i32::from(value)).collect();
        ensure!(
            shown == expected && part.left[0] == part.above[0],
            "{:?} of {:?} has {shown:?}, not {expected:?}",
            part.component,
            part.area
        );
        earlier[part.component.index()].push(part.area);
    }
    Ok(earlier.iter().map(Vec::len).sum())
}

/// Whether the last sample lies among the references that its direction points at.
fn follows_direction(block: &Block, part: &IntraPart, Direction { dx, dy }: Direction) -> bool {
    let (w, h) = (part.prediction.w as i32, part.prediction.h as i32);
    let line = reference_line(block, part);
    let (references, along, across, slope) =
        if dy == -32 && dx > -32 { (&part.above, w, h, dx) } else { (&part.left, h, w, dy) };
    let nearest = along + line + (((across + line) * i32::from(slope)) >> 5);
    // Past the corner it takes from the other line, and the standards' tables round that.
    if nearest < 1 || dx.min(dy) < -32 {
        return true;
    }
    let taps = (nearest - 1..=nearest + 2).map(|i| i32::from(references[(i as usize).min(references.len() - 1)]));
    let (low, high) = (taps.clone().min().unwrap_or(0), taps.max().unwrap_or(0));
    (low - (high - low) / 5 - 1..=high + (high - low) / 5 + 1).contains(&part.prediction.values[(w * h - 1) as usize])
}

/// Whether the prediction is one function of the luma, and one that only rises or only falls.
fn follows_luma(case: &Case, block: &Block, part: &IntraPart) -> bool {
    let (sx, sy) = case.shifts(part.component);
    let luma = case.stage(Stage::Reconstruction, Component::Y);
    let is_collocated = case.slices[block.unit.slice as usize].has_flag("sps_chroma_vertical_collocated_flag");
    let taps: &[(i32, i32, i32)] = match (sx, sy) {
        (0, _) => &[(0, 0, 8)],
        (_, 0) => &[(-1, 0, 2), (0, 0, 4), (1, 0, 2)],
        _ if is_collocated => &[(0, -1, 1), (-1, 0, 1), (0, 0, 4), (1, 0, 1), (0, 1, 1)],
        _ => &[(-1, 0, 1), (0, 0, 2), (1, 0, 1), (-1, 1, 1), (0, 1, 2), (1, 1, 1)],
    };
    let own = part.area.subsampled((sx, sy));
    let inner = points(own, 1).zip(&part.prediction.values).filter(|(at, _)| at.x > own.x && at.y > own.y);
    let downsampled = |at: Point| {
        (taps.iter().map(|&(x, y, weight)| weight * sample(luma, (at.x << sx) + x, (at.y << sy) + y)).sum::<i32>() + 4)
            >> 3
    };
    let mut pairs: Vec<_> = inner.map(|(at, &chroma)| (downsampled(at), chroma)).collect();
    pairs.sort_unstable();
    pairs.dedup();
    pairs.is_sorted_by(|a, b| a.0 < b.0 && a.1 <= b.1) || pairs.is_sorted_by(|a, b| a.0 < b.0 && a.1 >= b.1)
}

pub(crate) fn predictions(case: &Case, block: &Block) -> Verdict {
    for (intra, part) in parts(block) {
        let stage = case.stage(Stage::Prediction, part.component);
        let used = points(part.area.subsampled(case.shifts(part.component)), 1).map(|at| sample(stage, at.x, at.y));
        ensure!(used.eq(part.prediction.values.iter().copied()), "{:?} is not the prediction that was used", part.area);
        let holds = match intra.mode.direction {
            Some(direction) => part.pdpc || follows_direction(block, part, direction),
            None => intra.mode.kind != IntraKind::Cclm || follows_luma(case, block, part),
        };
        ensure!(holds, "{:?} of {:?} does not follow {:?}", part.component, part.area, intra.mode);
    }
    Ok(parts(block).count())
}
