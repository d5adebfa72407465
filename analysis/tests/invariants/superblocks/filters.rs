//! What the filters say that they did, against the stages before and after them.

use blockscope_av1::internal::{CDEF, CdefStrength, FILM_GRAIN, RESTORATION, RestorationFilter};
use blockscope_core::model::StageId;
use blockscope_core::{Component, Rect};

use super::{Case, positions, sample, whole};
use crate::Verdict;

/// Returns how many samples a stage has changed, all of which must lie in the areas of their plane.
fn changes_only(case: &Case, stage: StageId, areas: impl Fn(Component) -> Vec<Rect>) -> Verdict {
    let mut frames = case.picture.stage_frames().rev().skip_while(|&(kept, _)| kept != stage).map(|(_, frame)| frame);
    let Some((after, before)) = frames.next().zip(frames.next()) else { return Ok(0) };
    let mut count = 0;
    for &component in case.components() {
        let plane = whole(after, component);
        let mut is_listed = vec![false; plane.area() as usize];
        for at in areas(component).into_iter().filter_map(|area| area.intersection(plane)).flat_map(positions) {
            is_listed[(at.y * plane.w + at.x) as usize] = true;
        }
        for (at, is_listed) in positions(plane).zip(is_listed) {
            let is_changed = sample(before, component, at) != sample(after, component, at);
            ensure!(is_listed || !is_changed, "{component:?} at {at:?} has changed");
            count += usize::from(is_changed);
        }
    }
    Ok(count)
}

pub(super) fn deblocking(case: &Case) -> Verdict {
    for edge in &case.tables.edges {
        ensure!(edge.applied.iter().all(|&taps| [0, 4, 6, 8, 14].contains(&taps) && taps <= edge.longest), "{edge:?}");
    }
    changes_only(case, StageId::DEBLOCKING, |component| {
        let edges = case.tables.edges.iter().filter(|edge| edge.component == component);
        let lines = edges.flat_map(|edge| {
            (0..).zip(edge.applied).map(move |(line, taps)| {
                let (reach, start) = (if taps == 4 { 2 } else { (i32::from(taps) / 2 - 1).max(0) }, edge.start);
                match edge.is_vertical {
                    true => Rect::new(start.x - reach, start.y + line, 2 * reach, 1),
                    false => Rect::new(start.x + line, start.y - reach, 1, 2 * reach),
                }
            })
        });
        lines.collect()
    })
}

pub(super) fn cdef(case: &Case) -> Verdict {
    for block in &case.tables.cdef {
        let cells = positions(Rect::new(0, 0, 2, 2))
            .filter_map(|it| case.modes_at(blockscope_core::Point::new(block.at.x + 4 * it.x, block.at.y + 4 * it.y)));
        let mut indices = cells.filter_map(|(index, _)| case.tables.blocks[index].cdef_index);
        ensure!(block.direction < 8 && indices.next() == Some(block.index), "{block:?} does not suit its blocks");
    }
    changes_only(case, CDEF, |component| {
        let blocks =
            case.tables.cdef.iter().filter(|it| it.strengths[component.index().min(1)] != CdefStrength::default());
        blocks.map(|it| Rect::new(it.at.x, it.at.y, 8, 8).subsampled(case.shifts(component))).collect()
    })
}

pub(super) fn restoration(case: &Case) -> Verdict {
    let units = |component| case.tables.restoration.iter().filter(move |unit| unit.component == component);
    for &component in case.components().iter().filter(|it| case.header.restoration[it.index()].is_on()) {
        let (plane, areas) = (whole(&case.picture.frame, component), units(component).map(|unit| unit.area));
        let is_tiled =
            areas.clone().reduce(Rect::hull) == Some(plane) && areas.map(Rect::area).sum::<i32>() == plane.area();
        ensure!(is_tiled, "those of {component:?} do not tile it");
    }
    changes_only(case, RESTORATION, |component| {
        units(component).filter(|unit| unit.filter != RestorationFilter::None).map(|unit| unit.area).collect()
    })
}

/// The stage of restoration is a copy of the frame, which [`restoration`] holds against the stage before.
pub(super) fn last_stage(case: &Case) -> Verdict {
    let (stage, last) = case.picture.stage_frames().rfind(|&(stage, _)| stage != FILM_GRAIN).unwrap();
    let frame = &case.picture.frame;
    ensure!(last.format == frame.format, "{} has another format", stage.key());
    for &component in case.components() {
        let is_equal =
            positions(whole(frame, component)).all(|at| sample(last, component, at) == sample(frame, component, at));
        ensure!(is_equal, "{} differs in {component:?}", stage.key());
    }
    ensure!(
        case.stage(FILM_GRAIN).is_some() == case.header.grain.is_some(),
        "film grain has no stage, or no parameters"
    );
    Ok(1)
}
