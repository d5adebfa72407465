//! What inter prediction reports, against the reference pictures.

use blockscope_core::decode::Stage;
use blockscope_core::kernels::inter::tables::FOUR_TAPS;
use blockscope_core::trace::{InterKind, PredictionMode, RefinementSearch, SampleBlock, Tool};
use blockscope_core::{Component, ListMotion, Motion, MotionVector, Plane, Point, Rect, RefList};

use crate::Verdict;
use crate::case::{Block, Case, Prediction, motion_at, points, sample};

/// A reference's plane, where positions are just clamped to the picture.
fn plain_reference<'a>(
    case: &Case<'a>,
    unit: &Block,
    list: RefList,
    ref_idx: u8,
    component: Component,
) -> Option<&'a Plane> {
    let is_plain =
        case.trace.subpictures.is_empty() && !unit.unit.tools.has(Tool::WrapAround) && !unit.unit.tools.has(Tool::Rpr);
    let frame = &case.picture_of(case.reference(unit.unit, list, ref_idx)).filter(|_| is_plain)?.frame;
    (frame.format.bounds() == case.info.format.bounds()).then(|| frame.plane(component))
}

fn clamped(plane: &Plane, x: i32, y: i32) -> i32 {
    sample(plane, x.clamp(0, plane.width() as i32 - 1), y.clamp(0, plane.height() as i32 - 1))
}

/// A vector in 1/32 of a component's samples.
fn in_32nds(case: &Case, mv: MotionVector, component: Component) -> MotionVector {
    let (sx, sy) = case.shifts(component);
    let factor = 32 / case.info.sequence.mv_units;
    MotionVector::new((mv.x * factor) >> sx, (mv.y * factor) >> sy)
}

/// The numbers in a sentence.
fn numbers(text: &str) -> Vec<f64> {
    text.split([' ', '/', ',']).filter_map(|word| word.parse().ok()).collect()
}

/// The stated weight and offset of each prediction of Cb.
fn weights(prediction: &Prediction, lists: usize) -> Vec<(f64, f64)> {
    match (prediction.fact("BCW weights"), prediction.fact("Cb weight and offset")) {
        (Some(text), _) => numbers(text).chunks(2).map(|it| (it[0] / it[1], 0.0)).collect(),
        (_, Some(text)) => {
            numbers(text).chunks(3).map(|it| (it[0] / it[1] / lists as f64, it[2] / lists as f64)).collect()
        }
        _ => vec![(1.0 / lists as f64, 0.0); lists],
    }
}

/// The motion that predicts chroma at a luma position; `None` where DMVR's padding may come into it.
fn chroma_motion(case: &Case, prediction: &Prediction, at: Point) -> Option<Motion> {
    let block = prediction.block;
    if let Some(affine) = block.affine {
        let (sx, sy) = case.shifts(Component::Cb);
        let cell =
            ((at.y - block.area.y) >> (2 + sy)) * (block.area.w >> (2 + sx)) + ((at.x - block.area.x) >> (2 + sx));
        let fields = case.trace.affine[affine as usize].lists.each_ref();
        let [l0, l1] =
            fields.map(|it| it.as_ref().map(|it| ListMotion { ref_idx: it.ref_idx, mv: it.chroma[cell as usize] }));
        return Some(Motion { l0, l1 });
    }
    let Some(refined) = block.refinements.of(&case.trace.refinements).iter().find(|it| it.area.contains(at)) else {
        return motion_at(case.trace, block, at);
    };
    let moved = |motion: Option<ListMotion>, by| motion.map(|it| ListMotion { mv: it.mv + by, ..it });
    let inner = Rect::new(refined.area.x + 6, refined.area.y + 6, refined.area.w - 12, refined.area.h - 12);
    inner
        .contains(at)
        .then(|| Motion { l0: moved(block.motion.l0, refined.delta), l1: moved(block.motion.l1, -refined.delta) })
}

/// Chroma has no BDOF, PROF or luma mapping, so vectors and weights are all that it takes.
pub(crate) fn chroma_prediction(case: &Case, unit: &Block) -> Verdict {
    let tools = unit.unit.tools;
    let (sx, sy) = case.shifts(Component::Cb);
    let mut count = 0;
    let is_told = !(tools.has(Tool::Ciip) || case.is_vvc() && tools.has(Tool::Weighted));
    for prediction in case
        .predictions(unit)
        .filter(|_| is_told && unit.unit.mode == PredictionMode::Inter && case.info.format.chroma.has_chroma())
    {
        let area = prediction.block.area;
        for at in points(Rect::new(area.x + 2, area.y + 2, area.w - 2, area.h - 2), 6) {
            let Some(motion) = chroma_motion(case, &prediction, at) else { continue };
            let own = Point::new(at.x >> sx, at.y >> sy);
            let weights = weights(&prediction, motion.lists().count());
            let terms = motion.lists().zip(&weights).map(|((list, motion), (weight, offset))| {
                let plane = plain_reference(case, unit, list, motion.ref_idx, Component::Cb)?;
                let by = in_32nds(case, motion.mv, Component::Cb);
                let taps = |phase: i32, i: i32| f64::from(FOUR_TAPS[phase as usize % 32][i as usize]) / 64.0;
                let term = |tap: Point| {
                    taps(by.x, tap.x)
                        * taps(by.y, tap.y)
                        * f64::from(clamped(plane, own.x + (by.x >> 5) + tap.x - 1, own.y + (by.y >> 5) + tap.y - 1))
                };
                Some(weight * points(Rect::new(0, 0, 4, 4), 1).map(term).sum::<f64>() + offset)
            });
            let Some(expected) = terms.sum::<Option<f64>>() else { continue };
            let real = f64::from(sample(case.stage(Stage::Prediction, Component::Cb), own.x, own.y));
            let slack = 0.7 + 0.6 * weights.iter().map(|(weight, _)| weight.abs()).sum::<f64>();
            ensure!(
                (real - expected.clamp(0.0, case.max_sample(Component::Cb).into())).abs() <= slack,
                "{real} at {at:?}, not {expected}"
            );
            count += 1;
        }
    }
    Ok(count)
}

/// The window of a block in a component's samples. Where no filter runs, `ring` still adds a sample on each side.
fn window(case: &Case, area: Rect, mv: MotionVector, component: Component, taps: i32, ring: bool) -> Rect {
    let own = area.subsampled(case.shifts(component));
    let by = in_32nds(case, mv, component);
    let margins =
        |by: i32| if by % 32 != 0 { (taps / 2 - 1, taps - 1) } else { (i32::from(ring), 2 * i32::from(ring)) };
    let (left, wider) = margins(by.x);
    let (above, higher) = margins(by.y);
    Rect::new(own.x + (by.x >> 5) - left, own.y + (by.y >> 5) - above, own.w + wider, own.h + higher)
}

fn cells(area: Rect, w: i32, h: i32) -> impl Iterator<Item = Rect> {
    let (w, h) = (w.min(area.w), h.min(area.h));
    points(Rect::new(0, 0, area.w / w, area.h / h), 1)
        .map(move |at| Rect::new(area.x + at.x * w, area.y + at.y * h, w, h))
}

/// How many samples of a component a block reads.
fn reads(case: &Case, unit: &Block, prediction: &Prediction, component: Component) -> usize {
    let block = prediction.block;
    let is_luma = component.is_luma();
    let taps = if is_luma { 8 } else { 4 };
    let plain = |area, motion: Motion, ring| {
        motion.lists().map(|(_, it)| window(case, area, it.mv, component, taps, ring).area() as usize).sum::<usize>()
    };
    if let Some(affine) = block.affine {
        let (sx, sy) = case.shifts(component);
        let fields = case.trace.affine[affine as usize].lists.iter().flatten();
        let parts = fields.flat_map(|field| {
            cells(block.area, 4 << sx, 4 << sy)
                .zip(if is_luma { &field.luma } else { &field.chroma })
                .map(move |part| (part, field.prof))
        });
        return parts
            .map(|((area, &mv), prof)| window(case, area, mv, component, taps.min(6), is_luma && prof).area() as usize)
            .sum();
    }
    let refined = block.refinements.of(&case.trace.refinements).iter().flat_map(|part| {
        block.motion.lists().zip([part.delta, -part.delta]).map(move |((_, motion), delta)| {
            let last = window(
                case,
                part.area,
                (motion.mv + delta).map(|it| it.clamp(-1 << 17, (1 << 17) - 1)),
                component,
                taps,
                is_luma && part.bdof,
            );
            // The window of a vector with fractions both ways, beyond which DMVR pads.
            let own = part.area.subsampled(case.shifts(component));
            let by = in_32nds(case, motion.mv, component);
            let limit = Rect::new(
                own.x + (by.x >> 5) - (taps / 2 - 1),
                own.y + (by.y >> 5) - (taps / 2 - 1),
                own.w + taps - 1,
                own.h + taps - 1,
            );
            let searched =
                window(case, Rect::new(own.x - 2, own.y - 2, own.w + 4, own.h + 4), motion.mv, component, 2, false);
            let beyond = |at: &Point| is_luma && !part.early_exit && !(last.contains(*at) && limit.contains(*at));
            last.intersection(limit).map_or(0, Rect::area) as usize + points(searched, 1).filter(beyond).count()
        })
    });
    match block.kind {
        InterKind::Gpm => {
            block.gpm.iter().flat_map(|split| split.motion).map(|motion| plain(block.area, motion, false)).sum()
        }
        InterKind::Sbtmvp => {
            block.subblocks.of(&case.trace.subblocks).iter().map(|part| plain(part.area, part.motion, false)).sum()
        }
        _ if !block.refinements.is_empty() => refined.sum(),
        _ if unit.unit.tools.has(Tool::Bdof) => {
            cells(block.area, 16, 16).map(|part| plain(part, block.motion, is_luma)).sum()
        }
        _ => plain(block.area, block.motion, false),
    }
}

pub(crate) fn samples_read(case: &Case, unit: &Block) -> Verdict {
    let mut count = 0;
    for prediction in
        case.predictions(unit).filter(|_| unit.unit.mode == PredictionMode::Inter && !unit.unit.tools.has(Tool::Rpr))
    {
        let luma = reads(case, unit, &prediction, Component::Y);
        let all = luma
            + if case.info.format.chroma.has_chroma() { 2 * reads(case, unit, &prediction, Component::Cb) } else { 0 };
        let in_footprints: u32 = prediction.detail.footprints.iter().map(|footprint| footprint.luma_samples_read).sum();
        let stated = [
            in_footprints,
            prediction.block.samples_read,
            case.coarse_trace().predictions[prediction.index].samples_read,
        ];
        ensure!(
            stated.map(|it| it as usize) == [luma, all, all],
            "{:?} states {stated:?}, not {luma} and {all}",
            prediction.block.kind
        );
        count += 1;
    }
    Ok(count)
}

/// DMVR's bilinear prediction at 10 bits.
fn patch(case: &Case, plane: &Plane, area: Rect, mv: MotionVector) -> SampleBlock {
    let depth = i32::from(case.info.format.luma_bit_depth);
    let (px, py) = (mv.x & 15, mv.y & 15);
    let rounded =
        |value: i32, shift: i32| if shift > 0 { (value + (1 << (shift - 1))) >> shift } else { value << -shift };
    SampleBlock::from_fn(area.w as usize, area.h as usize, |x, y| {
        let at = |dx: i32, dy: i32| {
            clamped(plane, area.x + (mv.x >> 4) + x as i32 + dx, area.y + (mv.y >> 4) + y as i32 + dy)
        };
        let row = |dy| rounded((16 - px) * at(0, dy) + px * at(1, dy), depth - 6);
        match (px, py) {
            (0, 0) => rounded(at(0, 0), depth - 10),
            (0, _) => rounded((16 - py) * at(0, 0) + py * at(0, 1), depth - 6),
            _ => rounded((16 - py) * row(0) + py * row(1), 4),
        }
    })
}

fn check_choice(search: &RefinementSearch, costs: [[u32; 5]; 5]) -> Result<(u32, MotionVector), String> {
    let centre = costs[2][2];
    let samples = search.area.area() as u32;
    ensure!((search.early_exit_threshold, search.bdof_threshold) == (samples, 2 * samples), "other thresholds");
    let expected: [[_; 5]; 5] = std::array::from_fn(|y| {
        std::array::from_fn(|x| (centre >= samples || (x, y) == (2, 2)).then_some(costs[y][x]))
    });
    ensure!(search.costs == expected, "the costs are {:?}, not {expected:?}", search.costs);
    let tried = points(Rect::new(0, 0, 5, 5), 1).filter_map(|at| Some((expected[at.y as usize][at.x as usize]?, at)));
    let (cost, best) = tried.min_by_key(|&(cost, at)| (cost, at != Point::new(2, 2))).ok_or("no cost")?;
    let side = |dx: i32, dy: i32| f64::from(costs[(best.y + dy) as usize][(best.x + dx) as usize] - cost);
    let vertex =
        |dx: i32, dy: i32| (8.0 * (side(-dx, -dy) - side(dx, dy)) / (side(-dx, -dy) + side(dx, dy)).max(1.0)) as i32;
    let step = (centre >= samples && Rect::new(1, 1, 3, 3).contains(best))
        .then(|| MotionVector::new(vertex(1, 0), vertex(0, 1)));
    let winner = MotionVector::new(best.x - 2, best.y - 2);
    ensure!((search.winner, search.sub_sample_step) == (winner, step), "the choice is not {winner:?} and {step:?}");
    Ok((cost, winner.map(|steps| 16 * steps) + step.unwrap_or_default()))
}

pub(crate) fn searches(case: &Case, unit: &Block) -> Verdict {
    let mut count = 0;
    for Prediction { block, detail, .. } in case.predictions(unit) {
        let refined = block.refinements.of(&case.trace.refinements);
        ensure!(refined.len() == detail.searches.len(), "a sub-block has no search");
        for (refined, search) in refined.iter().zip(&detail.searches) {
            let around = Rect::new(search.area.x - 2, search.area.y - 2, search.area.w + 4, search.area.h + 4);
            let patches = block.motion.lists().map(|(list, it)| {
                Some(patch(case, plain_reference(case, unit, list, it.ref_idx, Component::Y)?, around, it.mv))
            });
            // A search can wrap around where the final block does not.
            let Some(patches) =
                patches.collect::<Option<Vec<_>>>().filter(|_| !case.enables("Wrap-around") || refined.early_exit)
            else {
                continue;
            };
            let moved = |list: usize, by: MotionVector, x: usize, y: usize| {
                let by = if list == 0 { by } else { -by };
                patches[list].values[((y as i32 + 2 + by.y) * around.w + x as i32 + 2 + by.x) as usize]
            };
            let (w, h) = (search.area.w as usize, search.area.h as usize);
            let pair = |by| [0, 1].map(|list| SampleBlock::from_fn(w, h, |x, y| moved(list, by, x, y)));
            ensure!(
                search.before == pair(MotionVector::ZERO) && search.after == pair(search.winner),
                "{:?} has other patches",
                search.area
            );
            let sad = |by| {
                (0..h)
                    .step_by(2)
                    .flat_map(|y| (0..w).map(move |x| moved(0, by, x, y).abs_diff(moved(1, by, x, y))))
                    .sum::<u32>()
            };
            let mut costs: [[u32; 5]; 5] =
                std::array::from_fn(|y| std::array::from_fn(|x| sad(MotionVector::new(x as i32 - 2, y as i32 - 2))));
            costs[2][2] -= costs[2][2] / 4;
            let (cost, delta) = check_choice(search, costs)?;
            let is_right = refined.delta == delta && refined.early_exit == (costs[2][2] < search.early_exit_threshold);
            ensure!(is_right && (!refined.bdof || cost >= search.bdof_threshold), "{refined:?} is against its search");
            count += 1;
        }
    }
    Ok(count)
}

pub(crate) fn reasons_against_dmvr(case: &Case, unit: &Block) -> Verdict {
    let tools = unit.unit.tools;
    let mut count = 0;
    for Prediction { block, detail, .. } in
        case.predictions(unit).filter(|_| case.is_vvc() && unit.unit.mode == PredictionMode::Inter)
    {
        let references: Vec<_> =
            block.motion.lists().map(|(list, it)| case.reference(unit.unit, list, it.ref_idx)).collect();
        let is_bi = block.motion.is_bi();
        let facts = [
            (
                "DMVR is off",
                !case.enables("DMVR") || case.slices[unit.unit.slice as usize].has_flag("ph_dmvr_disabled_flag"),
            ),
            ("The vectors are signalled", tools.has(Tool::Amvp)),
            ("MMVD", block.kind == InterKind::Mmvd),
            ("The block has sub-block motion", matches!(block.kind, InterKind::Sbtmvp | InterKind::AffineMerge)),
            ("GPM", block.kind == InterKind::Gpm),
            ("CIIP", block.kind == InterKind::Ciip),
            ("The block has a side under 8", block.area.w.min(block.area.h) < 8 || block.area.area() < 128),
            ("The block predicts from one list", references.len() == 1),
            ("The references are not equally far", is_bi && references[0].poc + references[1].poc != 2 * case.info.poc),
            ("A reference is long-term", is_bi && references.iter().any(|it| it.long_term)),
            ("BCW", is_bi && tools.has(Tool::Bcw)),
            ("Weighted prediction", is_bi && tools.has(Tool::Weighted)),
        ];
        let is_stated = |start: &str| detail.not_refined.iter().any(|reason| reason.starts_with(start));
        let wrong = facts.iter().find(|&&(start, holds)| is_stated(start) != holds);
        ensure!(wrong.is_none(), "{wrong:?} against {:?}", detail.not_refined);
        let others = detail.not_refined.len() - facts.iter().filter(|(_, holds)| *holds).count();
        ensure!(
            others == 0 || case.enables("RPR") && is_stated("A reference has another size"),
            "{:?}",
            detail.not_refined
        );
        ensure!(
            block.refinements.is_empty() != detail.not_refined.is_empty(),
            "it is refined against {:?}",
            detail.not_refined
        );
        count += 1;
    }
    Ok(count)
}
