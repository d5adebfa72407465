//! Deblocking against the macroblocks and the samples, and the legends against all three.

use std::collections::{BTreeMap, HashSet};

use blockscope_analysis::draw::{Layers, Overlay, Scene};
use blockscope_core::decode::Stage;
use blockscope_core::trace::{EdgeFilter, PredictionMode, StrengthCause, Tool};
use blockscope_core::{Component, MotionVector, Point};

use crate::Verdict;
use crate::case::{Case, points};

/// The cause and the strength of the luma edge between two samples of a progressive picture.
fn expected(case: &Case, sides: [Point; 2]) -> Option<(StrengthCause, u8)> {
    let [Some(p), Some(q)] = sides.map(|at| case.unit_at(Component::Y, at)) else { return None };
    let is_outer = p.area != q.area;
    let slice = &case.slices[q.slice as usize];
    let is_closed = match slice.value("disable_deblocking_filter_idc") {
        Some(1) => true,
        idc => idc == Some(2) && p.slice != q.slice,
    };
    if is_closed
        || q.tools.has(Tool::Transform8x8)
            && (sides[1].x % 8 != 0 && sides[0].y == sides[1].y || sides[1].y % 8 != 0 && sides[0].x == sides[1].x)
    {
        return None;
    }
    if [p, q].iter().any(|unit| unit.mode == PredictionMode::Intra) {
        return Some(if is_outer { (StrengthCause::IntraMacroblockEdge, 4) } else { (StrengthCause::Intra, 3) });
    }
    let blocks = [p, q].into_iter().zip(sides).flat_map(|(unit, at)| {
        unit.transforms.of(&case.trace.transforms).iter().filter(move |it| it.area.contains(at))
    });
    if blocks.into_iter().any(|block| block.coded && block.component.is_luma()) {
        return Some((StrengthCause::Coefficients, 2));
    }
    let [a, b] = [(p, sides[0]), (q, sides[1])].map(|(unit, at)| {
        let motion = case.prediction_at(at).into_iter().flat_map(|(_, block)| block.motion.lists());
        motion.map(|(list, it)| (case.reference(unit, list, it.ref_idx).picture, it.mv)).collect::<Vec<_>>()
    });
    let pairings = [b.clone(), b.iter().rev().copied().collect()];
    let fitting = pairings.iter().filter(|b| a.iter().map(|it| it.0).eq(b.iter().map(|it| it.0)));
    let is_near = |difference: MotionVector| difference.x.abs() < 4 && difference.y.abs() < 4;
    match fitting.map(|b| a.iter().zip(b).all(|(a, b)| is_near(a.1 - b.1))).max() {
        Some(true) => None,
        Some(false) => Some((StrengthCause::Vectors, 1)),
        None => Some((StrengthCause::References, 1)),
    }
}

pub(super) fn causes(case: &Case) -> Verdict {
    if !case.is_progressive() {
        return Ok(0);
    }
    let edges =
        case.trace.filters.edges.iter().zip(&case.annex.edge_decisions).filter(|(edge, _)| edge.component.is_luma());
    let told: BTreeMap<_, _> =
        edges.map(|(edge, it)| ((edge.start.x, edge.start.y, edge.vertical), (edge, it))).collect();
    for (at, vertical) in points(case.info.format.bounds(), 4).flat_map(|at| [(at, true), (at, false)]) {
        let sides = [Point::new(at.x - i32::from(vertical), at.y - i32::from(!vertical)), at];
        let found = told.get(&(at.x, at.y, vertical));
        let expected = expected(case, sides);
        ensure!(
            found.map(|(edge, it)| (it.cause, edge.strength)) == expected,
            "{sides:?}: {found:?} against {expected:?}"
        );
        let Some((_, decision)) = found else { continue };
        let qps: i32 =
            sides.iter().filter_map(|&at| case.unit_at(Component::Y, at)).map(|unit| i32::from(unit.qp)).sum();
        ensure!(i32::from(decision.qp) == (qps + 1) >> 1 && decision.lines == 4, "{sides:?}: {decision:?}");
        // The table of α follows this curve, until 255 stops it.
        let offset = 2 * case.slices[case.unit_at(Component::Y, at).ok_or("no unit")?.slice as usize]
            .value("slice_alpha_c0_offset_div2")
            .unwrap_or(0);
        let index = (i64::from(decision.qp) + offset) as f64;
        let curve = if index < 16.0 { 0.0 } else { (0.8 * (2f64.powf(index / 6.0) - 1.0)).min(255.0) };
        let alpha = f64::from(decision.alpha >> (case.info.format.luma_bit_depth - 8));
        ensure!((alpha - curve).abs() <= 1.0 + 0.03 * curve, "{sides:?}: {decision:?} is far from α {curve}");
    }
    Ok(told.len())
}

pub(super) fn changes(case: &Case) -> Verdict {
    if !case.is_progressive() {
        return Ok(0);
    }
    let mut reached = HashSet::new();
    for (edge, decision) in case.trace.filters.edges.iter().zip(&case.annex.edge_decisions) {
        ensure!((edge.filter == EdgeFilter::None) == (decision.filtered_lines == 0), "{edge:?} against {decision:?}");
        let ((sx, sy), reach) = (case.shifts(edge.component), [0, 2, 3, 3][edge.filter as usize]);
        let (x, y) = (edge.start.x >> sx, edge.start.y >> sy);
        for across in -reach..reach {
            let line = |along| {
                if edge.vertical {
                    (edge.component, x + across, y + along)
                } else {
                    (edge.component, x + along, y + across)
                }
            };
            reached.extend((0..decision.lines.into()).map(line));
        }
    }
    for component in case.components() {
        let [before, after] = [Stage::Reconstruction, Stage::Deblocking].map(|stage| case.stage(stage, component));
        for Point { x, y } in points(case.info.format.bounds().subsampled(case.shifts(component)), 1) {
            ensure!(
                before.at(x, y) == after.at(x, y) || reached.contains(&(component, x, y)),
                "{component:?} changes at ({x}, {y})"
            );
        }
    }
    Ok(reached.len())
}

pub(super) fn legends(case: &Case) -> Verdict {
    let scene = Scene::new(case.info, case.decoded, None);
    let keys = |name| {
        let layers = Layers { overlays: Overlay::named(name).into_iter().collect(), ..Layers::default() };
        crate::legends::read(&layers, &scene).remove(0).keys.into_iter().map(|(label, _)| label).collect::<Vec<_>>()
    };
    let figure = |keys: &[String], start: &str| -> usize {
        let figures = keys.iter().filter(|key| key.starts_with(start)).filter_map(|key| key.split(" · ").nth(1));
        figures
            .filter_map(|text| text.trim_start_matches(['<', '>']).split([' ', '%']).next()?.parse::<usize>().ok())
            .sum()
    };
    let (units, [edges, types, modes]) = (&case.trace.units, ["deblock", "mode", "intra"].map(keys));
    for strength in 1..=4 {
        let count =
            case.trace.filters.edges.iter().filter(|it| it.component.is_luma() && it.strength == strength).count();
        ensure!(figure(&edges, &format!("bS {strength}")) == count, "{edges:?} has not {count} of bS {strength}");
    }
    let with = |tool| units.iter().filter(|unit| unit.tools.has(tool)).count();
    let all = case.info.format.bounds().area() as usize / 256;
    for (tool, names) in [
        (Tool::Intra4x4, ["Intra_4x4", "-"]),
        (Tool::Intra16x16, ["Intra_16x16", "-"]),
        (Tool::Skip, ["P_Skip", "B_Skip"]),
    ] {
        let shown: usize = names.iter().map(|name| figure(&types, name)).sum();
        ensure!(shown.abs_diff(100 * with(tool) / all) <= 2, "{types:?} has another share of {tool:?}");
    }
    let blocks = 16 * with(Tool::Intra4x4) + 4 * with(Tool::Intra8x8) + with(Tool::Intra16x16);
    ensure!(figure(&modes, "") == blocks, "{modes:?} has not {blocks} blocks");
    Ok(1)
}
