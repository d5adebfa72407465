//! The stack, masks, overlaps, warps and footprints, against the neighbours and the references.

use blockscope_av1::internal::{CompoundType, Fate, Mode, MotionMode, Scan};
use blockscope_core::model::StageId;
use blockscope_core::{Component, Point, Rect};

use super::{Block, Case, positions, sample, whole};
use crate::Verdict;

pub(super) fn stack(case: &Case, block: &Block) -> Verdict {
    let Some(stack) = &block.story.stack else {
        ensure!(!block.modes.is_inter, "it has no stack");
        return Ok(0);
    };
    let (own, tile) = (block.modes, case.trace.tiles[case.trace.ctu_of(block.index).unwrap().tile as usize]);
    let tile = Rect { w: (tile.w + 7) & -8, h: (tile.h + 7) & -8, ..tile };
    for probe in &stack.probes {
        let there = case.modes_at(probe.at).filter(|_| tile.contains(probe.at));
        let matches = |other: &blockscope_av1::internal::Block| match own.is_compound() {
            true => other.ref_frame == own.ref_frame,
            false => other.ref_frame.contains(&own.ref_frame[0]),
        };
        let cell = |field: &blockscope_av1::internal::ProjectedField| {
            field.cells[probe.at.y as usize / 8 * field.columns + probe.at.x as usize / 8]
        };
        let is_right = match (probe.fate, probe.scan, there) {
            (Fate::OutsideTile, ..) => !tile.contains(probe.at),
            (Fate::Outside64x64, ..) => (probe.at.x >> 6, probe.at.y >> 6) != (own.area().x >> 6, own.area().y >> 6),
            (fate, Scan::Temporal, _) => {
                case.tables.motion_field.as_ref().is_some_and(|it| cell(it).is_none() == (fate == Fate::NoProjection))
            }
            (_, _, None) => false,
            (Fate::NotYetDecoded, _, Some((index, _))) => index > block.index,
            (Fate::NotInter, _, Some((_, other))) => !other.is_inter,
            (Fate::OtherReference, _, Some((_, other))) => other.is_inter && !matches(other),
            (_, scan, Some((index, other))) => {
                index < block.index && other.is_inter && (scan == Scan::Extra || matches(other))
            }
        };
        ensure!(is_right, "{probe:?} does not suit the block there");
    }
    for (index, &(_, weight)) in (0..).zip(&stack.entries) {
        let givers: Vec<_> =
            stack.probes.iter().filter(|it| [Fate::Added(index), Fate::Repeated(index)].contains(&it.fate)).collect();
        let is_near =
            givers.first().is_some_and(|it| matches!(it.scan, Scan::Row(1) | Scan::Column(1) | Scan::AboveRight));
        let sum = givers.iter().filter_map(|it| Some(it.offer?.1)).sum::<u16>() + 640 * u16::from(is_near);
        ensure!(
            weight == if givers.is_empty() { 2 } else { sum },
            "entry {index} weighs {weight}, and its positions {sum}"
        );
    }
    for (list, mode) in
        own.y_mode.by_reference().into_iter().enumerate().take(own.references()).filter(|_| !own.uses_intrabc())
    {
        let entry = stack.entries.get(usize::from(own.ref_mv_idx)).filter(|_| mode != Mode::Global);
        ensure!(
            stack.predicted[list] == entry.map_or(stack.global, |entry| entry.0)[list],
            "vector {list} starts elsewhere"
        );
        ensure!(mode == Mode::New || own.mv[list] == stack.predicted[list], "vector {list} is not the predicted one");
    }
    Ok(stack.probes.len())
}

pub(super) fn blends(_: &Case, &Block { modes, story, .. }: &Block) -> Verdict {
    let is_weighted =
        modes.is_compound() && matches!(modes.compound_type, CompoundType::Average | CompoundType::Distance);
    let is_masked = !is_weighted && (modes.is_compound() || modes.interintra_mode.is_some());
    ensure!((story.first_weight.is_some(), story.mask.is_some()) == (is_weighted, is_masked), "it has the wrong kind");
    let weights = if modes.compound_type == CompoundType::Average { 8..=8 } else { 3..=13 };
    ensure!(
        story.first_weight.is_none_or(|weight| weights.contains(&weight)),
        "the weight is {:?}",
        story.first_weight
    );
    let Some(mask) = &story.mask else { return Ok(0) };
    let range = match modes.compound_type {
        CompoundType::Difference if modes.inverts_mask => 0..=26,
        CompoundType::Difference => 38..=64,
        _ => 0..=64,
    };
    ensure!(
        mask.values.len() == modes.area().area() as usize && mask.values.iter().all(|it| range.contains(it)),
        "it is not in {range:?}"
    );
    if let Some([[x0, y0], [x1, y1]]) = modes.wedge_line() {
        let distance = |at: Point| {
            ((at.x as f32 + 0.5 - x0) * (y1 - y0) - (at.y as f32 + 0.5 - y0) * (x1 - x0)) / (x1 - x0).hypot(y1 - y0)
        };
        let clear = positions(Rect::new(0, 0, mask.w as i32, mask.h as i32))
            .zip(&mask.values)
            .filter(|&(at, _)| distance(at).abs() > 1.0);
        let sides: Vec<_> = clear.map(|(at, &weight)| (distance(at) > 0.0) == (weight > 32)).collect();
        ensure!(sides.iter().all(|&side| side == sides[0]), "the line does not part the mask");
    }
    Ok(1)
}

pub(super) fn overlaps(case: &Case, &Block { modes, story, .. }: &Block) -> Verdict {
    ensure!(story.overlaps.is_empty() != (modes.motion_mode == MotionMode::Obmc), "it has {}", story.overlaps.len());
    for overlap in &story.overlaps {
        let (x, y) = if overlap.is_from_above { (4, -1) } else { (-1, 4) };
        let (_, other) =
            case.modes_at(Point::new(overlap.area.x + x, overlap.area.y + y)).ok_or("no block is there")?;
        ensure!(
            (other.ref_frame[0], other.mv[0]) == (overlap.ref_frame, overlap.mv),
            "{overlap:?} is not the neighbour's"
        );
        ensure!(modes.area().hull(overlap.area) == modes.area(), "{overlap:?} leaves the block");
        let weights = overlap.own_weights();
        ensure!(weights.is_sorted() && weights[0] > 32 && weights.last() == Some(&64), "its weights are {weights:?}");
    }
    Ok(story.overlaps.len())
}

pub(super) fn warps(case: &Case, &Block { modes, story, .. }: &Block) -> Verdict {
    if modes.motion_mode != MotionMode::LocalWarp {
        return Ok(0);
    }
    ensure!(story.warp_samples.iter().any(|sample| sample.is_used), "no sample is used");
    for sample in &story.warp_samples {
        let (_, other) = case.modes_at(sample.area.origin()).ok_or("no block is there")?;
        ensure!(
            (other.area(), other.mv[0], other.ref_frame[0]) == (sample.area, sample.mv, modes.ref_frame[0]),
            "{sample:?} is no neighbour"
        );
    }
    // Far from the origin, the offsets are clamped.
    let Some(warp) = story.warps[0].filter(|warp| warp.parameters[..2].iter().all(|it| it.abs() < (1 << 23) - 1))
    else {
        return Ok(0);
    };
    let centre = [modes.area().centre().x - 1, modes.area().centre().y - 1].map(f64::from);
    let expected = [centre[0] + f64::from(modes.mv[0].x) / 8.0, centre[1] + f64::from(modes.mv[0].y) / 8.0];
    ensure!(
        warp.moved(centre) == expected && story.fitted_warp == Some(warp.parameters),
        "it goes to {:?}",
        warp.moved(centre)
    );
    Ok(1)
}

pub(super) fn footprints(case: &Case, &Block { modes, detail, story, .. }: &Block) -> Verdict {
    let footprints = detail.predictions.first().map_or(&[][..], |it| &it.footprints);
    ensure!(
        footprints.len() == modes.ref_frame.iter().filter(|it| it.is_frame()).count(),
        "it has {}",
        footprints.len()
    );
    let is_plain = modes.motion_mode == MotionMode::Simple && story.mask.is_none() && story.warps == [None; 2];
    let ([footprint], true) = (footprints, is_plain) else { return Ok(0) };
    let reference = case.header.references[usize::from(footprint.ref_idx)];
    let is_copy = modes.mv[0].x % 8 == 0 && modes.mv[0].y % 8 == 0 && footprint.pieces == [footprint.block];
    // Each reference is decoded anew, so a few blocks of each frame have to do.
    if !is_copy || reference.is_scaled(&case.header.size) || modes.area().y > 16 {
        return Ok(0);
    }
    let source = case.stream.decode(reference.picture, &Default::default()).next().ok_or("it has no reference")?;
    let predicted = case.stage(StageId::PREDICTION).unwrap();
    for (at, from) in positions(modes.area())
        .zip(positions(footprint.block))
        .filter(|(at, _)| whole(predicted, Component::Y).contains(*at))
    {
        ensure!(
            sample(predicted, Component::Y, at) == sample(&source.frame, Component::Y, from),
            "{at:?} is not from {from:?}"
        );
    }
    Ok(1)
}
