//! Deblocks the picture again from nothing but the traced edges and their thresholds.

use blockscope_core::decode::Stage;
use blockscope_core::trace::{DeblockedEdge, EdgeFilter, EdgeThresholds, PredictionMode, Tool, Unfiltered};
use blockscope_core::{Plane, Point};

use crate::Verdict;
use crate::case::{Case, sample};

/// P and Q of one line, each from the edge outwards.
type Line = [[i32; 8]; 2];

struct Segment<'a> {
    is_vvc: bool,
    edge: &'a DeblockedEdge,
    limits: &'a EdgeThresholds,
    lines: Vec<Line>,
}

fn second_difference(side: &[i32; 8], from: usize) -> i32 {
    (side[from + 2] - 2 * side[from + 1] + side[from]).abs()
}

fn near(value: i32, centre: i32, limit: i32) -> i32 {
    value.clamp(centre - limit, centre + limit)
}

impl Segment<'_> {
    fn outer_lines(&self) -> [&Line; 2] {
        [&self.lines[0], &self.lines[self.lines.len() - 1]]
    }

    /// dp and dq.
    fn activity(&self, side: usize) -> i32 {
        self.outer_lines().iter().map(|line| second_difference(&line[side], 0)).sum()
    }

    /// dSam of both outer lines, for the strong or the long filter.
    fn is_flat(&self, beta: i32, long: bool) -> bool {
        self.outer_lines().into_iter().all(|line| {
            let mut dpq = 0;
            let mut spq = 0;
            for (side, length) in line.iter().zip(self.limits.max_lengths) {
                let d = second_difference(side, 0);
                let s = (side[3] - side[0]).abs();
                let tail = if length == 7 { (side[7] - side[6] - side[5] + side[4]).abs() } else { 0 };
                let is_large = long && length > 3;
                dpq += if is_large { (d + second_difference(side, 3) + 1) >> 1 } else { d };
                spq += if is_large { (s + tail + (side[3] - side[usize::from(length)]).abs() + 1) >> 1 } else { s };
            }
            let limits = if long { (beta >> 4, (3 * beta) >> 5) } else { (beta >> 2, beta >> 3) };
            2 * dpq < limits.0 && spq < limits.1 && (line[0][0] - line[1][0]).abs() < (5 * self.limits.tc + 1) >> 1
        })
    }

    fn decision(&self) -> Result<EdgeFilter, Unfiltered> {
        let is_luma = self.edge.component.is_luma();
        let [p, q] = self.limits.max_lengths;
        match self.limits.beta {
            _ if self.limits.kept == [true; 2] => Err(Unfiltered::BothSidesKept),
            _ if p + q == 0 => Err(Unfiltered::SmallBlock),
            _ if self.limits.tc == 0 => Err(Unfiltered::TcIsZero),
            Some(beta) if is_luma && p.max(q) > 3 && self.is_flat(beta, true) => Ok(EdgeFilter::Long),
            Some(beta) if is_luma && self.activity(0) + self.activity(1) >= beta => Err(Unfiltered::Uneven),
            Some(beta) if (!is_luma || p.min(q) > 2) && self.is_flat(beta, false) => Ok(EdgeFilter::Strong),
            _ => Ok(EdgeFilter::Weak),
        }
    }

    /// The new samples of one side of a line, before they are clipped to their range.
    fn filtered(&self, line: &Line, side: usize) -> Vec<i32> {
        let (a, b) = (&line[side], &line[1 - side]);
        let tc = self.limits.tc;
        let sign = [1, -1][side];
        let [own, other] = [side, 1 - side].map(|side| usize::from(self.limits.max_lengths[side]));
        let weighted = |of_a: &[i32], of_b: &[i32]| {
            of_a.iter().zip(a).chain(of_b.iter().zip(b)).map(|(weight, value)| weight * value).sum::<i32>()
        };
        let [[p0, p1, ..], [q0, q1, ..]] = *line;
        match (self.edge.filter, self.edge.component.is_luma()) {
            (EdgeFilter::None, _) => Vec::new(),
            (EdgeFilter::Weak, false) => vec![a[0] + sign * near((4 * (q0 - p0) + p1 - q1 + 4) >> 3, 0, tc)],
            (_, false) => {
                let sums = [
                    weighted(&[2, 1, 1, 1], &[1, 1, 1]),
                    weighted(&[1, 2, 1, 2], &[1, 1]),
                    weighted(&[1, 1, 2, 3], &[1]),
                ];
                (0..own).map(|i| near((sums[i] + 4) >> 3, a[i], tc)).collect()
            }
            (EdgeFilter::Weak, true) => {
                let delta = (9 * (q0 - p0) - 3 * (q1 - p1) + 8) >> 4;
                let beta = self.limits.beta.unwrap_or(0);
                let change = sign * near(delta, 0, tc);
                let second = a[1] + near((((a[2] + a[0] + 1) >> 1) - a[1] + change) >> 1, 0, tc >> 1);
                let count = 1 + usize::from(own.min(other) > 1 && self.activity(side) < (beta + (beta >> 1)) >> 3);
                [a[0] + change, second][..if delta.abs() < 10 * tc { count } else { 0 }].to_vec()
            }
            (EdgeFilter::Strong, true) => {
                let sums = [weighted(&[2, 2, 1], &[2, 1]), weighted(&[2, 2, 2], &[2]), weighted(&[1, 1, 3, 2], &[1])];
                (0..3)
                    .map(|i| near((sums[i] + 4) >> 3, a[i], tc * if self.is_vvc { 3 - i as i32 } else { 2 }))
                    .collect()
            }
            (EdgeFilter::Long, true) => {
                let taps = |own, other| -> &[i32] {
                    match (own, other) {
                        (5, 5) => &[2, 2, 2, 1, 1],
                        (3, 5) | (5, 3) => &[2, 2, 2, 2],
                        (5, 7) | (7, 5) => &[2, 2, 1, 1, 1, 1],
                        (3, 7) => &[3, 3, 2],
                        _ => &[2, 1, 1, 1, 1, 1, 1],
                    }
                };
                let middle = (weighted(taps(own, other), taps(other, own)) + 8) >> 4;
                let outer = (a[own] + a[own - 1] + 1) >> 1;
                let (weights, limits): (&[i32], &[i32]) = match own {
                    3 => (&[53, 32, 11], &[6, 4, 2]),
                    5 => (&[58, 45, 32, 19, 6], &[6, 5, 4, 3, 2]),
                    _ => (&[59, 50, 41, 32, 23, 14, 5], &[6, 5, 4, 3, 2, 1, 1]),
                };
                (0..own)
                    .map(|i| {
                        near((middle * weights[i] + outer * (64 - weights[i]) + 32) >> 6, a[i], (tc * limits[i]) >> 1)
                    })
                    .collect()
            }
        }
    }
}

fn filter_edge(case: &Case, plane: &mut Plane, edge: &DeblockedEdge, limits: &EdgeThresholds) -> Result<(), String> {
    let (sx, sy) = case.shifts(edge.component);
    let start = Point::new(edge.start.x >> sx, edge.start.y >> sy);
    let (right, bottom) = (plane.width() as i32 - 1, plane.height() as i32 - 1);
    let position = |line: usize, side: usize, distance: usize| {
        let across = if side == 0 { -1 - distance as i32 } else { distance as i32 };
        let (x, y) = if edge.vertical { (across, line as i32) } else { (line as i32, across) };
        ((start.x + x).clamp(0, right), (start.y + y).clamp(0, bottom))
    };
    // Above a CTU, VVC keeps only two rows of chroma.
    let furthest = [if !edge.component.is_luma() && limits.max_lengths[0] == 1 { 1 } else { 7 }, 7];
    let read = |line| {
        [0, 1].map(|side| {
            std::array::from_fn(|i| position(line, side, i.min(furthest[side]))).map(|(x, y)| sample(plane, x, y))
        })
    };
    let lines = (0..usize::from(edge.length >> if edge.vertical { sy } else { sx })).map(read).collect();
    let segment = Segment { is_vvc: case.is_vvc(), edge, limits, lines };
    let stated = limits.why_unfiltered(edge).map_or(Ok(edge.filter), Err);
    ensure!(stated == segment.decision(), "{edge:?} with {limits:?} is {:?}", segment.decision());
    for (i, line) in segment.lines.iter().enumerate() {
        for side in (0..2).filter(|&side| !limits.kept[side]) {
            for (distance, value) in segment.filtered(line, side).into_iter().enumerate() {
                let (x, y) = position(i, side, distance);
                plane.row_mut(y as usize)[x as usize] = value.clamp(0, case.max_sample(edge.component)) as u16;
            }
        }
    }
    Ok(())
}

pub(crate) fn decisions(case: &Case) -> Verdict {
    ensure!(case.annex.edge_thresholds.len() == case.trace.filters.edges.len(), "an edge has no thresholds");
    for component in case.components() {
        let mut plane = case.stage(Stage::Lmcs, component).clone();
        for vertical in [true, false] {
            let edges = case.trace.filters.edges.iter().zip(&case.annex.edge_thresholds);
            let mut edges = edges.filter(|(edge, _)| (edge.component, edge.vertical) == (component, vertical));
            edges.try_for_each(|(edge, limits)| filter_edge(case, &mut plane, edge, limits))?;
        }
        ensure!(plane == *case.stage(Stage::Deblocking, component), "the edges give another {component:?} plane");
    }
    Ok(case.trace.filters.edges.len())
}

pub(crate) fn strengths(case: &Case) -> Verdict {
    for (edge, limits) in case.trace.filters.edges.iter().zip(&case.annex.edge_thresholds) {
        let before = Point::new(edge.start.x - i32::from(edge.vertical), edge.start.y - i32::from(!edge.vertical));
        let [Some(p), Some(q)] = [before, edge.start].map(|at| case.unit_index_at(edge.component, at)) else {
            return Err(format!("{edge:?} has no unit on one side"));
        };
        let units = [p, q].map(|index| &case.trace.units[index]);
        let is_intra = units.iter().any(|unit| unit.mode == PredictionMode::Intra || unit.tools.has(Tool::Ciip));
        ensure!(edge.strength == 1 + u8::from(is_intra), "{edge:?} lies between {:?}", units.map(|unit| unit.mode));
        for ((index, unit), kept) in [p, q].into_iter().zip(units).zip(limits.kept) {
            let has_plain_pcm =
                unit.tools.has(Tool::Pcm) && case.slices[unit.slice as usize].has_flag("pcm_loop_filter_disabled_flag");
            let is_exempt = unit.tools.has(Tool::Lossless) || has_plain_pcm;
            ensure!(kept == (is_exempt || unit.mode == PredictionMode::Palette), "{edge:?} keeps {:?}", limits.kept);
            let is_told = case.annex.unfiltered_units.contains(&index);
            ensure!(
                case.trace.detail(index).is_none() || is_told == is_exempt,
                "{:?} is unfiltered: {is_told}",
                unit.area
            );
        }
    }
    Ok(case.trace.filters.edges.len())
}
