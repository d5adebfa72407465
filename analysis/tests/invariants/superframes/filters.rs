//! The loop filter, worked again from its levels.

use std::collections::BTreeSet;

use blockscope_core::model::StageId;
use blockscope_core::{Component, Point, Rect};
use blockscope_vp9::internal::{Edge, LevelCauses, Mode};

use super::{Block, Case, positions};
use crate::Verdict;

pub(super) fn levels(case: &Case, &Block { index, modes, .. }: &Block) -> Verdict {
    let (segmentation, filter) = (&case.header.segmentation, &case.header.loop_filter);
    let features = segmentation.features(modes.segment_id);
    let changed = |base: u8, feature: Option<i16>| match feature {
        Some(value) if segmentation.is_absolute => value,
        _ => i16::from(base) + feature.unwrap_or(0),
    };
    let qindex = changed(case.header.quantiser.base_q_idx, features.qindex).clamp(0, 255);
    ensure!(case.picture.annex().quantisers[index] == i32::from(qindex), "its qindex is not {qindex}");
    let factor = i16::from(filter.delta_enabled) * if filter.level >= 32 { 2 } else { 1 };
    let of_segment = changed(filter.level, features.filter_level).clamp(0, 63);
    let by_reference = factor * i16::from(filter.ref_deltas[modes.ref_frame[0] as usize]);
    let by_mode =
        factor * i16::from(modes.is_inter()) * i16::from(filter.mode_deltas[usize::from(modes.y_mode() != Mode::Zero)]);
    let level = (of_segment + by_reference + by_mode).clamp(0, 63) as u8;
    let expected =
        Some(LevelCauses { of_segment: of_segment as u8, by_reference, by_mode, level }).filter(|_| filter.level > 0);
    ensure!(case.tables.blocks[index].filter_level == expected.unwrap_or_default(), "its level is not {expected:?}");
    Ok(features.qindex.is_some().into())
}

pub(super) fn edges(case: &Case) -> Verdict {
    let [width, height] = case.header.size.map(|length| length.next_multiple_of(8) as i32);
    let mut expected = BTreeSet::new();
    for (own, unit) in case.tables.blocks.iter().zip(&case.trace.units).filter(|it| it.0.filter_level.level > 0) {
        let (area, side) = (unit.area, 4 << own.modes.tx_size);
        let has_levels = unit.transforms.of(&case.trace.transforms).iter().any(|it| it.coded);
        let is_whole = own.modes.is_inter() && (unit.skip || !has_levels && own.modes.parts().len() == 1);
        let inside = area.intersection(Rect::new(0, 0, width, height)).unwrap().subsampled((2, 2));
        for Point { x, y } in positions(inside).map(|it| Point::new(4 * it.x, 4 * it.y)) {
            for (is_vertical, across, along, border) in [(true, x, y, area.x), (false, y, x, area.y)] {
                let is_edge =
                    across > 0 && along % 8 == 0 && if is_whole { across == border } else { across % side == 0 };
                let longest = if side == 4 && across % 32 == 0 { 8 } else { side.min(16) as u8 };
                expected.extend(is_edge.then_some((x, y, is_vertical, own.filter_level.level, longest)));
            }
        }
    }
    let luma = case.tables.edges.iter().filter(|edge| edge.component.is_luma());
    let told: BTreeSet<_> = luma.map(|it| (it.start.x, it.start.y, it.is_vertical, it.level, it.longest)).collect();
    let odd = told.symmetric_difference(&expected).next();
    ensure!(odd.is_none(), "{odd:?} is missing or too many");
    Ok(told.len())
}

fn limits(level: u8, sharpness: u8) -> [u8; 3] {
    let limit = match sharpness {
        0 => level,
        _ => (level >> if sharpness > 4 { 2 } else { 1 }).min(9 - sharpness),
    };
    [limit.max(1), 2 * (level + 2) + limit.max(1), level / 16]
}

/// The edge lies in the middle of the line. Returns the filter.
fn filter(line: &mut [i32; 16], edge: &Edge, bit_depth: u8) -> u8 {
    let (old, scale) = (*line, 1 << (bit_depth - 8));
    let [limit, blimit, thresh] = edge.limits.map(|it| i32::from(it) * scale);
    let gap = |a: usize, b: usize| (old[a] - old[b]).abs();
    if [4, 5, 6, 8, 9, 10].iter().any(|&i| gap(i, i + 1) > limit) || 2 * gap(7, 8) + gap(6, 9) / 2 > blimit {
        return 0;
    }
    let is_flat = |taps: &u8| (1..usize::from(taps / 2)).all(|i| gap(7 - i, 7).max(gap(8 + i, 8)) <= scale);
    if let Some(taps) = [16, 8].into_iter().filter(|&taps| taps <= edge.longest).find(is_flat) {
        let half = i32::from(taps / 2);
        for i in 9 - half..7 + half {
            let window = (1 - half..half).map(|by| old[(i + by).clamp(8 - half, 7 + half) as usize]);
            line[i as usize] = (window.sum::<i32>() + old[i as usize] + half) / (2 * half);
        }
        return taps;
    }
    let (held, is_rough) = (|it: i32| it.clamp(-128 * scale, 128 * scale - 1), gap(6, 7).max(gap(8, 9)) > thresh);
    let step = held(3 * (old[8] - old[7]) + if is_rough { held(old[6] - old[9]) } else { 0 });
    let (after, before) = (held(step + 4) >> 3, held(step + 3) >> 3);
    let outer = if is_rough { 0 } else { (after + 1) >> 1 };
    for (i, by) in [(6, outer), (7, before), (8, -after), (9, -outer)] {
        line[i] = (old[i] + by).clamp(0, 256 * scale - 1);
    }
    4
}

pub(super) fn samples(case: &Case) -> Verdict {
    // Otherwise the filter reads samples beyond the frame, which no stage has.
    if case.header.size.iter().any(|length| length % 8 != 0) {
        return Ok(0);
    }
    for component in Component::ALL {
        let before = case.stage(StageId::RECONSTRUCTION, component);
        let bounds = before.bounds;
        let mut values: Vec<_> = positions(bounds).map(|at| before.at(at.x, at.y)).collect();
        for edge in case.tables.edges.iter().filter(|edge| edge.component == component) {
            ensure!(edge.limits == limits(edge.level, case.header.loop_filter.sharpness), "{edge:?} has other limits");
            for (number, applied) in (0..).zip(edge.applied) {
                let places: [_; 16] = std::array::from_fn(|i| {
                    let (x, y) = if edge.is_vertical { (i as i32 - 8, number) } else { (number, i as i32 - 8) };
                    let at = Point::new(edge.start.x + x, edge.start.y + y);
                    bounds.contains(at).then(|| (at.y * bounds.w + at.x) as usize)
                });
                let mut line = places.map(|place| place.map_or(0, |place| values[place]));
                let got = filter(&mut line, edge, case.header.colour.bit_depth);
                ensure!(places[8].is_none() || got == applied, "line {number} of {edge:?} gets {got}");
                places
                    .into_iter()
                    .zip(line)
                    .for_each(|(place, value)| place.into_iter().for_each(|it| values[it] = value));
            }
        }
        ensure!(case.plane(&case.picture.frame, component).has(bounds, |i| values[i]), "{component:?} differs");
    }
    Ok(case.tables.edges.len())
}
