//! The story of each vector against the motion of the picture and of its references.

use blockscope_core::trace::NeighbourFate::{self, *};
use blockscope_core::trace::{MotionOrigin, PredictionMode, Tool, VectorDerivation, VectorNeighbour, VectorRule};
use blockscope_core::{Component, ListMotion, MotionVector, Point, RefList};

use crate::Verdict;
use crate::case::{Block, Case};

fn vectors<'a>(case: &'a Case, block: &Block) -> impl Iterator<Item = (usize, &'a VectorDerivation)> {
    block.unit.predictions.range().flat_map(|i| case.annex.motion_derivations[&i].vectors.iter().map(move |it| (i, it)))
}

fn is_available(fate: NeighbourFate) -> bool {
    matches!(fate, SameReference | OtherReference | OtherList | Intra)
}

pub(super) fn neighbours(case: &Case, block: &Block) -> Verdict {
    let mut count = 0;
    for (index, vector) in vectors(case, block) {
        let is_coded = case.annex.partitions[index].origin == MotionOrigin::Coded;
        let area = if is_coded { case.trace.predictions[index].area } else { block.unit.area };
        let places = [(area.x - 1, area.y), (area.x, area.y - 1), (area.right(), area.y - 1), (area.x - 1, area.y - 1)];
        for (neighbour, (x, y)) in vector.neighbours.iter().zip(places) {
            let VectorNeighbour { name, at, fate, motion, .. } = *neighbour;
            ensure!(at.x == x && (at.y == y || !case.is_progressive()), "{neighbour:?} lies elsewhere");
            ensure!(
                (fate == NotNeeded) == (name == 'D' && is_available(vector.neighbours[2].fate)),
                "{neighbour:?} against C"
            );
            if fate == NotNeeded {
                continue;
            }
            let (unit, there) = (case.unit_index_at(Component::Y, at), case.prediction_at(at));
            let found = there.and_then(|(_, block)| block.motion.list(vector.list));
            let expected = match unit.map(|unit| (unit, &case.trace.units[unit])) {
                None => OutsidePicture,
                Some((unit, _)) if unit > block.index || there.is_some_and(|(other, _)| other >= index) => {
                    NotYetDecoded
                }
                Some((_, unit)) if unit.slice != block.unit.slice => OutsideSlice,
                Some((_, unit)) if unit.mode == PredictionMode::Intra => Intra,
                _ if found.is_none() => OtherList,
                _ if motion.map(|it| it.ref_idx) == vector.predicted.map(|it| it.ref_idx) => SameReference,
                _ => OtherReference,
            };
            ensure!(fate == expected, "{neighbour:?} should be {expected:?}");
            let Some((motion, found)) = motion.zip(found) else { continue };
            let is_field = |unit: usize| case.trace.units[unit].tools.has(Tool::FieldMacroblock);
            let y = match (is_field(block.index), unit.is_some_and(is_field)) {
                (true, false) => found.mv.y / 2,
                (false, true) => found.mv.y * 2,
                _ => found.mv.y,
            };
            let has_its_reference =
                motion.ref_idx == found.ref_idx || is_field(block.index) && motion.ref_idx / 2 == found.ref_idx;
            ensure!(
                has_its_reference && motion.mv == MotionVector::new(found.mv.x, y),
                "{neighbour:?} against {found:?}"
            );
            count += 1;
        }
    }
    Ok(count)
}

/// 8.4.1.3, from the neighbours as they are told.
fn predict(size: (i32, i32), is_first: bool, three: [&VectorNeighbour; 3]) -> (VectorRule, MotionVector) {
    let mv = |it: &VectorNeighbour| it.motion.map_or(MotionVector::ZERO, |motion| motion.mv);
    let side = match (size, is_first) {
        ((16, 8), true) => Some(three[1]),
        ((16, 8), false) | ((8, 16), true) => Some(three[0]),
        ((8, 16), false) => Some(three[2]),
        _ => None,
    };
    let same: Vec<_> = three.into_iter().filter(|it| it.fate == SameReference).collect();
    let middle = |part: fn(MotionVector) -> i32| {
        let mut values = three.map(|it| part(mv(it)));
        values.sort_unstable();
        values[1]
    };
    match (side.filter(|side| side.fate == SameReference), &same[..]) {
        (Some(side), _) => (VectorRule::Directional(side.name), mv(side)),
        _ if three.map(|it| is_available(it.fate)) == [true, false, false] => (VectorRule::OnlyLeft, mv(three[0])),
        (_, [only]) => (VectorRule::OnlyMatch(only.name), mv(only)),
        _ => (VectorRule::Median, MotionVector::new(middle(|mv| mv.x), middle(|mv| mv.y))),
    }
}

pub(super) fn rules(case: &Case, block: &Block) -> Verdict {
    for (index, vector) in vectors(case, block) {
        let (derivation, origin) = (&case.annex.motion_derivations[&index], case.annex.partitions[index].origin);
        ensure!(origin == MotionOrigin::of(block.unit, &case.trace.predictions[index]), "its tools deny {origin:?}");
        let (area, zero) = (case.trace.predictions[index].area, MotionVector::ZERO);
        let collocated = derivation.collocated.and_then(|it| it.motion);
        let [a, b, c, d] = &vector.neighbours[..] else {
            let from = collocated.map_or(zero, |it| it.mv);
            let factor = derivation.collocated.and_then(|it| it.scaling).map_or(256, |[.., factor]| factor);
            let first = from.map(|value| (factor * value + 128).div_euclid(256));
            let expected = if vector.list == RefList::L0 { first } else { first - from };
            ensure!(
                vector.rule == VectorRule::Temporal && vector.predicted.map(|it| it.mv) == Some(expected),
                "{derivation:?}"
            );
            continue;
        };
        let three = [a, b, if is_available(c.fate) { c } else { d }];
        let size = if origin == MotionOrigin::Coded { (area.w, area.h) } else { (16, 16) };
        let (is_skip, is_direct) = (origin == MotionOrigin::PSkip, origin == MotionOrigin::SpatialDirect);
        let lowest = three.iter().filter_map(|it| Some(it.motion?.ref_idx)).min();
        let is_still = collocated.is_some_and(|it| it.ref_idx == 0 && it.mv.x.abs().max(it.mv.y.abs()) <= 1);
        let expected = if let Some(it) = [a, b].into_iter().find(|it| is_skip && !is_available(it.fate)) {
            (VectorRule::SkipAtBorder(it.name), zero)
        } else if let Some(it) = [a, b].into_iter().find(|it| is_skip && it.motion == Some(ListMotion::default())) {
            (VectorRule::SkipBesideStill(it.name), zero)
        } else if is_direct && derivation.vectors.iter().flat_map(|it| &it.neighbours).all(|it| it.motion.is_none()) {
            (VectorRule::NoReference, zero)
        } else if is_direct && lowest.is_none() {
            (VectorRule::ListUnused, zero)
        } else if is_direct && lowest == Some(0) && is_still && !case.reference(block.unit, RefList::L1, 0).long_term {
            (VectorRule::CollocatedStill, zero)
        } else {
            predict(size, area.origin() == block.unit.area.origin(), three)
        };
        ensure!(
            (vector.rule, vector.predicted.unwrap_or_default().mv) == expected,
            "{vector:?} should be {expected:?}"
        );
        ensure!(
            !is_direct || vector.predicted.is_none_or(|it| it.ref_idx == lowest.unwrap_or(0)),
            "{vector:?} has another reference"
        );
    }
    Ok(vectors(case, block).count())
}

pub(super) fn collocated(case: &Case, block: &Block) -> Verdict {
    let mut count = 0;
    for index in block.unit.predictions.range() {
        let Some(told) = case.annex.motion_derivations[&index].collocated else { continue };
        let reference = case.reference(block.unit, RefList::L1, 0);
        let Some(trace) = case.picture_of(reference).and_then(|picture| picture.trace.as_ref()) else { continue };
        let at: Point = told.area.origin();
        let Some(unit) = trace.unit_at(at, false).map(|unit| &trace.units[unit]) else { continue };
        let there = unit.predictions.of(&trace.predictions).iter().find(|it| it.area.contains(at));
        let found = there.and_then(|it| it.motion.l0.or(it.motion.l1));
        ensure!(told.motion.map(|it| it.mv.x) == found.map(|it| it.mv.x), "{told:?} against {found:?}");
        if [unit, block.unit].iter().any(|unit| unit.tools.has(Tool::FieldMacroblock)) {
            continue;
        }
        let own = &case.trace.predictions[index];
        ensure!(
            told.motion == found && told.poc == reference.poc && own.area.contains(at),
            "{told:?} against {found:?}"
        );
        if let Some([tb, td, factor]) = told.scaling {
            let first = case.reference(block.unit, RefList::L0, own.motion.l0.ok_or("no L0")?.ref_idx).poc;
            ensure!([tb, td] == [case.info.poc, reference.poc].map(|poc| (poc - first).clamp(-128, 127)), "{told:?}");
            ensure!((factor - (256 * tb / td).clamp(-1024, 1023)).abs() <= 2, "{told:?} is not tb/td");
        }
        count += 1;
    }
    Ok(count)
}
