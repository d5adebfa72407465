//! The filters, worked out again from what the trace says about them, by the specification's formulas.
//!
//! The stages end at the frame's edge, and the filters read up to a multiple of eight. What depends on those samples is
//! left out.

use blockscope_av1::internal::{CDEF, CdefBlock, Edge, RESTORATION, RestoredUnit};
use blockscope_core::model::StageId;
use blockscope_core::{Component, Frame, Point, Rect};

use super::{Case, positions, sample, whole};
use crate::Verdict;

fn round(value: i64, shift: u32) -> i64 {
    (value + (1 << shift >> 1)) >> shift
}

/// The frames before a stage and after it.
fn around<'a>(case: &Case<'a>, stage: StageId) -> Option<(&'a Frame, &'a Frame)> {
    let mut frames = case.picture.stage_frames().rev().skip_while(|&(kept, _)| kept != stage).map(|(_, frame)| frame);
    frames.next().zip(frames.next()).map(|(after, before)| (before, after))
}

/// 7.14.4.
fn check_strength(case: &Case, edge: &Edge) -> Result<(), String> {
    let (sx, sy) = case.shifts(edge.component);
    // Chroma goes by the last luma cell that it covers.
    let at = Point::new(edge.start.x << sx | i32::from(sx) << 2, edge.start.y << sy | i32::from(sy) << 2);
    let before = if edge.is_vertical { Point::new(at.x - (4 << sx), at.y) } else { Point::new(at.x, at.y - (4 << sy)) };
    let which = if edge.component.is_luma() { usize::from(!edge.is_vertical) } else { edge.component.index() + 1 };
    let level_at = |at| case.modes_at(at).map(|(index, _)| case.tables.blocks[index].filter_levels[which]);
    let level = level_at(at).filter(|&level| level > 0).or(level_at(before));
    ensure!(level == Some(edge.level), "the blocks at {edge:?} have the level {level:?}");
    let limit = match case.header.loop_filter.sharpness {
        0 => edge.level.max(1),
        sharpness => (edge.level >> (1 + u8::from(sharpness > 4))).clamp(1, 9 - sharpness),
    };
    ensure!(edge.limits == [limit, 2 * (edge.level + 2) + limit, edge.level >> 4], "{edge:?} has other limits");
    Ok(())
}

/// 7.14.6: filters the `edge.longest` samples across an edge, and returns how many the chosen filter reads.
fn filter_line(line: &mut [i32], edge: &Edge, bit_depth: u8) -> u8 {
    let (half, unit) = (line.len() / 2, 1 << (bit_depth - 8));
    let [limit, blimit, thresh] = edge.limits.map(|it| i32::from(it) * unit);
    let sides: [Vec<i32>; 2] = [line[..half].iter().rev().copied().collect(), line[half..].to_vec()];
    let [p, q] = &sides;
    let apart = |i: usize, j: usize| sides.iter().map(|side| (side[i] - side[j]).abs()).max().unwrap();
    if (1..half.min(4)).any(|i| apart(i, i - 1) > limit) || 2 * (p[0] - q[0]).abs() + (p[1] - q[1]).abs() / 2 > blimit {
        return 0;
    }
    let is_flat = |length: usize| (1..length).all(|i| apart(i, 0) <= unit);
    let Some(length) = [half, half.min(4)].into_iter().find(|&length| length > 2 && is_flat(length)) else {
        let (middle, is_steep) = (128 * unit, apart(1, 0) > thresh);
        let clamp = |value: i32| value.clamp(-middle, middle - 1);
        let step = clamp(if is_steep { clamp(p[1] - q[1]) } else { 0 } + 3 * (q[0] - p[0]));
        let (down, up) = (clamp(step + 4) >> 3, clamp(step + 3) >> 3);
        let outer = if is_steep { 0 } else { (down + 1) >> 1 };
        for (value, change) in line[half - 2..].iter_mut().zip([outer, up, -down, -outer]) {
            *value = clamp(*value - middle + change) + middle;
        }
        return 4;
    };
    let (n, doubled, old) = (length as i32 - 1, i32::from(length != 4), line.to_vec());
    for i in -n..n {
        let term = |j: i32| old[(half as i32 + (i + j).clamp(-n - 1, n)) as usize] << u8::from(j.abs() <= doubled);
        line[(half as i32 + i) as usize] = round((-n..=n).map(term).sum::<i32>().into(), 3 + u32::from(n == 6)) as i32;
    }
    2 * length as u8
}

pub(super) fn deblocking(case: &Case) -> Verdict {
    let (before, after) = (case.stage(StageId::RECONSTRUCTION).unwrap(), case.stage(StageId::DEBLOCKING).unwrap());
    for &component in case.components() {
        let plane = whole(before, component);
        let place = |at: Point| plane.contains(at).then(|| (at.y * plane.w + at.x) as usize);
        let mut samples: Vec<_> = positions(plane).map(|at| Some(sample(before, component, at))).collect();
        let mut edges: Vec<_> = case.tables.edges.iter().filter(|edge| edge.component == component).collect();
        edges.sort_by_key(|edge| (!edge.is_vertical, edge.start.y, edge.start.x));
        for edge in edges {
            check_strength(case, edge)?;
            let (Point { x, y }, length) = (edge.start, i32::from(edge.longest));
            for (i, applied) in (0..).zip(edge.applied) {
                let across = match edge.is_vertical {
                    true => Rect::new(x - length / 2, y + i, length, 1),
                    false => Rect::new(x + i, y - length / 2, 1, length),
                };
                let mut line: Option<Vec<_>> = positions(across).map(|at| samples[place(at)?]).collect();
                let chosen = line.as_mut().map(|line| filter_line(line, edge, case.header.sequence.bit_depth));
                ensure!(chosen.is_none_or(|it| it == applied), "line {i} of {edge:?} asks for {chosen:?}");
                for (i, place) in positions(across).map(place).enumerate().filter_map(|(i, it)| Some((i, it?))) {
                    samples[place] = line.as_ref().map(|line| line[i]);
                }
            }
        }
        for (at, expected) in positions(plane).zip(samples) {
            ensure!(
                expected.is_none_or(|it| it == sample(after, component, at)),
                "{component:?} at {at:?} is not {expected:?}"
            );
        }
    }
    Ok(case.tables.edges.len())
}

/// 7.15.2: the direction along whose lines the samples vary least, and by how much it beats the one across it.
fn direction(value_at: impl Fn(i32, i32) -> i32) -> (u8, u32) {
    let costs: [i64; 8] = std::array::from_fn(|direction| {
        let mut lines = [(0, 0); 15];
        for Point { x, y } in positions(Rect::new(0, 0, 8, 8)) {
            let line = [y + x, y + x / 2, y, 3 + y - x / 2, 7 + y - x, 3 - y / 2 + x, x, y / 2 + x][direction] as usize;
            lines[line] = (lines[line].0 + i64::from(value_at(x, y)), lines[line].1 + 1);
        }
        lines.into_iter().filter(|&(_, count)| count > 0).map(|(sum, count)| sum * sum * (840 / count)).sum()
    });
    let best = (0..8).rev().max_by_key(|&direction| costs[direction]).unwrap();
    (best as u8, ((costs[best] - costs[(best + 4) % 8]) >> 10) as u32)
}

/// 7.15.1.
fn check_choice(case: &Case, block: &CdefBlock, before: &Frame) -> Result<(), String> {
    let (shift, preset) =
        (case.header.sequence.bit_depth - 8, case.header.cdef.as_ref().unwrap().strengths[usize::from(block.index)]);
    let mut expected = preset.map(|it| [it.primary << shift, it.secondary << shift].map(u32::from));
    let gain = 4 + (block.variance >> 6).checked_ilog2().unwrap_or(0).min(12);
    expected[0][0] = if block.variance == 0 { 0 } else { (expected[0][0] * gain + 8) >> 4 };
    let found = block.strengths.map(|it| [it.primary, it.secondary].map(u32::from));
    ensure!(found == expected, "{block:?} should have {expected:?}");
    if whole(before, Component::Y).contains(Point::new(block.at.x + 7, block.at.y + 7)) {
        let value_at = |x, y| (sample(before, Component::Y, Point::new(block.at.x + x, block.at.y + y)) >> shift) - 128;
        let expected = direction(value_at);
        ensure!((block.direction, block.variance) == expected, "{block:?} should have {expected:?}");
    }
    Ok(())
}

/// 7.15.3.
pub(super) fn cdef(case: &Case) -> Verdict {
    /// By direction: the nearer tap and the further one, down and across.
    #[rustfmt::skip]
    const TAPS: [[(i32, i32); 2]; 8] = [
        [(-1, 1), (-2, 2)], [(0, 1), (-1, 2)], [(0, 1), (0, 2)], [(0, 1), (1, 2)],
        [(1, 1), (2, 2)], [(1, 0), (2, 1)], [(1, 0), (2, 0)], [(1, 0), (2, -1)],
    ];
    let Some(((before, after), cdef)) = around(case, CDEF).zip(case.header.cdef.as_ref()) else { return Ok(0) };
    let (shift, (columns, rows)) = (case.header.sequence.bit_depth - 8, case.header.size.cells());
    for block in &case.tables.cdef {
        check_choice(case, block, before)?;
        for &component in case.components() {
            let (kind, shifts, plane) = (component.index().min(1), case.shifts(component), whole(before, component));
            let (strength, coded) = (block.strengths[kind], Rect::new(0, 0, 4 * columns, 4 * rows).subsampled(shifts));
            let direction = match usize::from(block.direction) {
                _ if cdef.strengths[usize::from(block.index)][kind].primary == 0 => 0,
                direction if shifts == (1, 0) => [7, 0, 2, 4, 5, 6, 6, 6][direction],
                direction => direction,
            };
            let weights = if strength.primary >> shift & 1 == 0 { [4, 2] } else { [3, 3] };
            let lines =
                [(0, strength.primary, weights), (2, strength.secondary, [2, 1]), (6, strength.secondary, [2, 1])];
            let filtered = |at: Point| {
                let own = sample(before, component, at);
                let (mut sum, mut least, mut most) = (0, own, own);
                for (turn, strength, weights) in lines {
                    let taps = TAPS[(direction + turn) % 8].into_iter().zip(weights);
                    let taps = taps.flat_map(|((y, x), weight)| {
                        [-1, 1].map(|way| (Point::new(at.x + way * x, at.y + way * y), weight))
                    });
                    for (tap, weight) in taps.filter(|&(tap, _)| coded.contains(tap)) {
                        let value = plane.contains(tap).then(|| sample(before, component, tap))?;
                        let damping = u32::from(cdef.damping + shift) - kind as u32;
                        let (distance, slope) = ((value - own).abs(), damping.saturating_sub(strength.max(1).ilog2()));
                        sum += weight
                            * (value - own).signum()
                            * (i32::from(strength) - (distance >> slope)).clamp(0, distance);
                        (least, most) = (least.min(value), most.max(value));
                    }
                }
                Some((own + ((8 + sum - i32::from(sum < 0)) >> 4)).clamp(least, most))
            };
            for at in
                positions(Rect::new(block.at.x, block.at.y, 8, 8).subsampled(shifts)).filter(|&at| plane.contains(at))
            {
                let expected = filtered(at);
                ensure!(
                    expected.is_none_or(|it| it == sample(after, component, at)),
                    "{component:?} at {at:?} is not {expected:?}"
                );
            }
        }
    }
    Ok(case.tables.cdef.len())
}

/// The samples around one, by their distance across and down.
type Source<'a> = &'a dyn Fn(i32, i32) -> i64;

/// 7.17.4.
fn wiener(source: Source, [down, across]: [[i32; 7]; 2], bit_depth: u32) -> i64 {
    let first_shift = if bit_depth == 12 { 5 } else { 3 };
    let offset = 1 << (bit_depth + 6 - first_shift);
    let weighed = |taps: [i32; 7], value_at: &dyn Fn(i32) -> i64| {
        (-3..).zip(taps).map(|(i, tap)| i64::from(tap) * value_at(i)).sum()
    };
    let row = |y| round(weighed(across, &|x| source(x, y)), first_shift).clamp(-offset, 3 * offset - 1);
    round(weighed(down, &row), 14 - first_shift)
}

/// 7.17.2 and 7.17.3, in a row that is odd or even.
fn self_guided(source: Source, boxes: &[[i32; 3]], is_odd: bool, bit_depth: u32) -> i64 {
    let own = source(0, 0);
    let change = |&[radius, eps, weight]: &[i32; 3]| {
        let count = i64::from(2 * radius + 1).pow(2);
        let scale = ((1 << 20) + count * count * i64::from(eps) / 2) / (count * count * i64::from(eps));
        let term = |Point { x, y }: Point| {
            let share = match radius {
                2 if is_odd == (y == 0) => 5 + i64::from(x == 0),
                2 => return 0,
                _ => 3 + i64::from(x == 0 || y == 0),
            };
            let values = positions(Rect::new(x - radius, y - radius, 2 * radius + 1, 2 * radius + 1))
                .map(|at| source(at.x, at.y));
            let (sum, squares) = values.fold((0, 0), |(sum, squares), value| (sum + value, squares + value * value));
            let spread = round(squares, 2 * (bit_depth - 8)) * count - round(sum, bit_depth - 8).pow(2);
            let kept = match round(spread.max(0) * scale, 20) {
                0 => 1,
                255.. => 256,
                z => (256 * z + z / 2) / (z + 1),
            };
            share * (kept * own + round((256 - kept) * sum * ((4096 + count / 2) / count), 12))
        };
        let filtered = round(positions(Rect::new(-1, -1, 3, 3)).map(term).sum(), 9 - u32::from(radius == 2 && is_odd));
        i64::from(weight) * (filtered - 16 * own)
    };
    round(128 * 16 * own + boxes.iter().map(change).sum::<i64>(), 11)
}

/// Along two diagonals of each unit. A sample that reads beyond its stripe is left out, since no stage has what it reads.
pub(super) fn restoration(case: &Case) -> Verdict {
    let Some((before, after)) = around(case, RESTORATION) else { return Ok(0) };
    let (bit_depth, mut count) = (u32::from(case.header.sequence.bit_depth), 0);
    for &RestoredUnit { component, area, filter } in &case.tables.restoration {
        let (plane, (_, sy)) = (whole(before, component), case.shifts(component));
        let stripe = |y: i32| ((y.clamp(0, plane.h - 1) << sy) + 8) / 64;
        let diagonals =
            (0..area.w.max(area.h)).flat_map(|i| [i % area.w, area.w - 1 - i % area.w].map(|x| (x, i % area.h)));
        for at in
            diagonals.map(|(x, y)| Point::new(area.x + x, area.y + y)).filter(|at| stripe(at.y - 3) == stripe(at.y + 3))
        {
            let source = |x: i32, y: i32| {
                let near = Point::new((at.x + x).clamp(0, plane.w - 1), (at.y + y).clamp(0, plane.h - 1));
                i64::from(sample(before, component, near))
            };
            let expected = match filter.wiener_taps() {
                Some(taps) => wiener(&source, taps, bit_depth),
                None => self_guided(&source, &filter.boxes(), at.y % 2 == 1, bit_depth),
            };
            let expected = expected.clamp(0, (1 << bit_depth) - 1) as i32;
            ensure!(
                sample(after, component, at) == expected,
                "{component:?} at {at:?} is not {expected}, by {filter:?}"
            );
            count += 1;
        }
    }
    Ok(count)
}
