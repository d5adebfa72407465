//! Each invariant fails once what it is about is made slightly wrong.

use std::sync::Arc;

use blockscope_core::decode::DecodedPicture;
use blockscope_core::trace::{Annex, BlockDetail, CodedElement, PictureTrace};
use blockscope_core::{Frame, Rect};
use blockscope_vp9::internal::probability_tables::{COEF, PARTITION, SKIP};
use blockscope_vp9::internal::{Derivation, Fate, FrameHeader, Partition, ProbabilityStory, Tables, TxType};

use super::{Case, check_names, for_each_case, own_files, run_check};

/// A copy of all that the checks read.
struct Records {
    /// The first stage.
    prediction: Frame,
    trace: PictureTrace,
    annex: Annex,
    tables: Tables,
}

impl Records {
    fn derivations(&mut self) -> impl Iterator<Item = &mut Derivation> {
        self.tables.details.values_mut().flat_map(|it| &mut it.derivations)
    }

    fn details(&mut self) -> impl Iterator<Item = &mut BlockDetail> {
        self.trace.details.iter_mut()
    }

    fn elements(&mut self, name: &'static str) -> impl Iterator<Item = &mut CodedElement> {
        self.details().flat_map(|it| &mut it.syntax).filter(move |it| it.name == name)
    }

    fn story(&mut self) -> &mut ProbabilityStory {
        self.tables.probabilities.as_mut().unwrap()
    }

    fn header(&mut self) -> &mut FrameHeader {
        self.tables.header.as_mut().unwrap()
    }
}

type Plant = fn(&mut Records);

/// By the start of a check's name.
const FAULTS: &[(&str, Plant)] = &[
    ("the partitions", |it| it.tables.blocks.iter_mut().for_each(|block| block.partition = Partition::Split)),
    ("the symbols give", |it| it.elements("inter_mode").for_each(|element| element.value ^= 1)),
    ("the symbols give", |it| it.trace.units[0].bits.mode += 0.5),
    ("the segment gives", |it| it.tables.blocks[0].filter_level.by_reference += 1),
    ("the segment gives", |it| it.annex.quantisers[0] += 1),
    ("tokens and steps", |it| it.details().flat_map(|it| &mut it.residuals).for_each(|it| it.scaled.values[0] += 1)),
    ("tokens and steps", |it| it.elements("coef_bits").for_each(|element| element.value ^= 1)),
    ("coefficients and transform", |it| {
        it.tables
            .transforms
            .iter_mut()
            .filter(|it| it.tx_type == TxType::AdstDct)
            .for_each(|it| it.tx_type = TxType::DctAdst)
    }),
    ("intra edges", |it| it.details().flat_map(|it| &mut it.intra).for_each(|it| it.parts[0].left[1] ^= 1)),
    ("intra edges", |it| it.tables.blocks.iter_mut().for_each(|it| it.modes.modes.reverse())),
    ("fates and candidates", |it| {
        let probes = it.derivations().flat_map(|it| &mut it.probes);
        probes.filter(|it| it.fate == Fate::OtherReference).for_each(|it| it.fate = Fate::Intra)
    }),
    ("fates and candidates", |it| it.derivations().for_each(|it| it.candidates[1].x += 1)),
    ("fates and candidates", |it| it.derivations().for_each(|it| it.is_of_part = false)),
    ("candidates, mode", |it| it.derivations().for_each(|it| it.nearest_and_near[1].y += 2)),
    ("candidates, mode", |it| it.elements("mv_sign").for_each(|element| element.value ^= 1)),
    ("the footprints", |it| {
        it.details()
            .flat_map(|it| &mut it.predictions)
            .flat_map(|it| &mut it.footprints)
            .for_each(|it| it.pieces[0].w -= 1)
    }),
    ("the mean", |it| it.annex.list_predictions.iter_mut().for_each(|it| it.values[0] += 2)),
    ("the blocks tile", |it| it.trace.units[0].area.w += 8),
    ("the decisions come", |it| {
        it.elements("skip").flat_map(|it| &mut it.bins[0].context).for_each(|it| it.state ^= 4)
    }),
    ("the decisions come", |it| it.elements("token").for_each(|element| element.bits += 0.01)),
    ("the decisions come", |it| it.trace.ctus[0].bits += 1.0),
    ("the slots", |it| it.header().refresh_frame_flags ^= 1),
    ("the slots", |it| it.header().refresh_frame_context ^= true),
    ("the probabilities are loaded", |it| it.story().loaded.0[SKIP.start] ^= 1),
    ("the decisions give", |it| it.story().counts[COEF.start][1] += 1),
    ("the decisions give", |it| it.story().counts[PARTITION.start][0] += 1),
    ("the decisions give", |it| it.story().used.0[SKIP.start] ^= 1),
    ("the counts give", |it| it.story().adapted.iter_mut().for_each(|it| it.0[COEF.start] ^= 1)),
    ("prediction plus residual", |it| {
        it.prediction.planes[0].rows_mut(Rect::new(0, 0, 8, 1)).flatten().for_each(|it| *it ^= 1)
    }),
    ("the luma edges", |it| it.tables.edges.iter_mut().for_each(|edge| edge.longest = edge.longest.min(8))),
    ("the edges' levels", |it| it.tables.edges.iter_mut().for_each(|edge| edge.level += 1)),
    ("the edges' levels", |it| it.tables.edges.iter_mut().for_each(|edge| edge.applied.reverse())),
    ("the edges' levels", |it| it.tables.edges.retain(|edge| edge.component.is_luma())),
];

fn planted(&Case { picture, trace, tables, .. }: &Case, plant: Plant) -> DecodedPicture {
    let (mut stages, annex) = (picture.stages.clone(), picture.annex().clone());
    let mut records = Records { prediction: stages[0].1.clone(), trace: trace.clone(), annex, tables: tables.clone() };
    plant(&mut records);
    let Records { prediction, trace, mut annex, tables } = records;
    stages[0].1 = prediction;
    annex.own = Some(Arc::new(tables));
    let (frame, (faults, concealed)) = (picture.frame.clone(), Default::default());
    let mut copy = DecodedPicture { frame, stages, trace: Some(trace), motion: None, faults, concealed, ..*picture };
    copy.set_annex(annex);
    copy
}

#[test]
fn each_check_of_vp9_notices_its_planted_faults() {
    let name_of = |start: &str| check_names().find(|name| name.starts_with(start)).unwrap();
    assert_eq!(check_names().find(|name| FAULTS.iter().all(|(start, _)| name_of(start) != *name)), None);
    let mut unnoticed: Vec<_> =
        FAULTS.iter().enumerate().map(|(i, &(start, plant))| (i, name_of(start), plant)).collect();
    for path in own_files() {
        for_each_case(&path, if unnoticed.is_empty() { 0 } else { 8 }, |case| {
            unnoticed.retain(|&(_, name, plant)| {
                let fails = |plant| run_check(&case.with(&planted(case, plant)), name).is_err();
                // The copy itself must pass.
                !fails(plant) || fails(|_| {})
            });
        });
    }
    assert_eq!(Vec::from_iter(unnoticed.into_iter().map(|(i, name, _)| (i, name))), []);
}
