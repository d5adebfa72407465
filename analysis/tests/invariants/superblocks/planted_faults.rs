//! Each invariant fails once what it is about is made slightly wrong.

use std::sync::Arc;

use blockscope_av1::internal::{Detail, Partition, RestorationFilter, Tables};
use blockscope_core::decode::DecodedPicture;
use blockscope_core::trace::{Annex, BlockDetail, PictureTrace};
use blockscope_core::{Frame, Rect};

use super::{Case, check_names, for_each_case, own_files, run_check};

/// A copy of all that the checks read.
struct Records {
    frame: Frame,
    /// The first stage.
    prediction: Frame,
    trace: PictureTrace,
    annex: Annex,
    tables: Tables,
}

impl Records {
    fn stories(&mut self) -> impl Iterator<Item = &mut Detail> {
        self.tables.details.values_mut()
    }

    fn details(&mut self) -> impl Iterator<Item = &mut BlockDetail> {
        self.trace.details.iter_mut()
    }
}

fn shift_first_row(frame: &mut Frame) {
    frame.planes[0].rows_mut(Rect::new(0, 0, 8, 1)).flatten().for_each(|sample| *sample ^= 1);
}

type Plant = fn(&mut Records);

/// By the start of a check's name.
const FAULTS: &[(&str, Plant)] = &[
    ("the partitions", |it| it.tables.blocks.iter_mut().for_each(|block| block.partition = Partition::Vertical4)),
    ("each symbol", |it| it.details().flat_map(|it| &mut it.syntax).for_each(|element| element.value ^= 1)),
    ("levels, steps", |it| it.details().flat_map(|it| &mut it.residuals).for_each(|it| it.scaled.values[0] += 1)),
    ("intra edges", |it| {
        it.stories().flat_map(|it| &mut it.intra).flat_map(|it| it.edges[0].get_mut(1)).for_each(|it| *it ^= 1)
    }),
    ("luma and alpha", |it| {
        it.stories().flat_map(|it| &mut it.intra).flat_map(|it| &mut it.from_luma).for_each(|(dc, _)| *dc += 1)
    }),
    ("palettes", |it| it.stories().flat_map(|it| &mut it.colour_maps[0]).for_each(|map| map.values.reverse())),
    ("fates agree", |it| {
        it.stories().flat_map(|it| &mut it.stack).flat_map(|it| &mut it.entries).for_each(|it| it.1 += 2)
    }),
    ("masks and weights", |it| it.stories().flat_map(|it| &mut it.first_weight).for_each(|weight| *weight += 1)),
    ("two predictions", |it| it.stories().flat_map(|it| &mut it.mask).for_each(|mask| mask.values.reverse())),
    ("two predictions", |it| it.annex.list_predictions.iter_mut().for_each(|it| it.values[0] += 16)),
    ("overlaps", |it| it.stories().flat_map(|it| &mut it.overlaps).for_each(|overlap| overlap.mv.x += 1)),
    ("a local warp", |it| it.stories().flat_map(|it| &mut it.warps[0]).for_each(|warp| warp.parameters[0] += 64)),
    ("a whole-sample footprint", |it| {
        for footprint in it.details().flat_map(|it| &mut it.predictions).flat_map(|it| &mut it.footprints) {
            let moved = footprint.pieces.iter_mut().chain([&mut footprint.block]);
            moved.for_each(|area| area.x = (area.x - 1).max(0));
        }
    }),
    ("the blocks tile", |it| it.trace.units[0].area.w += 4),
    ("the bits add up", |it| it.trace.ctus[0].bits += 1.0),
    ("the slots", |it| it.tables.header.iter_mut().for_each(|header| header.refresh_frame_flags ^= 1)),
    ("prediction plus residual", |it| shift_first_row(&mut it.prediction)),
    ("deblocking changes only", |it| it.tables.edges.retain(|edge| edge.is_vertical)),
    ("CDEF changes only", |it| it.tables.cdef.truncate(1)),
    ("restoration units", |it| it.tables.restoration.iter_mut().for_each(|unit| unit.filter = RestorationFilter::None)),
    ("the edges' levels", |it| it.tables.edges.iter_mut().for_each(|edge| edge.level += 1)),
    ("the edges' levels", |it| it.tables.edges.iter_mut().for_each(|edge| edge.applied.reverse())),
    ("the edges' levels", |it| it.tables.edges.retain(|edge| edge.is_vertical)),
    ("directions and strengths", |it| it.tables.cdef.iter_mut().for_each(|block| block.direction ^= 1)),
    ("directions and strengths", |it| {
        it.tables.header.iter_mut().flat_map(|it| &mut it.cdef).for_each(|it| it.damping += 1)
    }),
    ("taps and boxes", |it| {
        for unit in &mut it.tables.restoration {
            if let RestorationFilter::Wiener(taps) = &mut unit.filter {
                taps.reverse();
            }
        }
    }),
    ("taps and boxes", |it| {
        for unit in &mut it.tables.restoration {
            if let RestorationFilter::SelfGuided { set, .. } = &mut unit.filter {
                *set ^= 1;
            }
        }
    }),
    ("the last stage", |it| shift_first_row(&mut it.frame)),
];

fn planted(&Case { picture, trace, tables, .. }: &Case, plant: Plant) -> DecodedPicture {
    let (mut stages, annex) = (picture.stages.clone(), picture.annex().clone());
    let (frame, prediction) = (picture.frame.clone(), stages[0].1.clone());
    let mut records = Records { frame, prediction, trace: trace.clone(), annex, tables: tables.clone() };
    plant(&mut records);
    let Records { frame, prediction, trace, mut annex, tables } = records;
    stages[0].1 = prediction;
    annex.own = Some(Arc::new(tables));
    let (faults, concealed) = Default::default();
    let mut copy = DecodedPicture { frame, stages, trace: Some(trace), motion: None, faults, concealed, ..*picture };
    copy.set_annex(annex);
    copy
}

#[test]
fn each_check_of_av1_notices_its_planted_faults() {
    let name_of = |start: &str| check_names().find(|name| name.starts_with(start)).unwrap();
    assert_eq!(check_names().find(|name| FAULTS.iter().all(|(start, _)| name_of(start) != *name)), None);
    let mut unnoticed: Vec<_> = FAULTS.iter().map(|&(start, plant)| (name_of(start), plant)).collect();
    for path in own_files() {
        for_each_case(&path, if unnoticed.is_empty() { 0 } else { 9 }, |case| {
            unnoticed.retain(|&(name, plant)| {
                let fails = |plant| run_check(&Case::of(case.stream, case.index, &planted(case, plant)), name).is_err();
                // The copy itself must pass.
                !fails(plant) || fails(|_| {})
            });
        });
    }
    assert_eq!(Vec::from_iter(unnoticed.into_iter().map(|(name, _)| name)), [""; 0]);
}
