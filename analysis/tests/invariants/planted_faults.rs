//! Every check must notice a fault of its kind.

use std::collections::BTreeMap;
use std::sync::Arc;

use blockscope_core::decode::{BlockDepth, Stage, TraceRequest};
use blockscope_core::trace::{
    CandidateList, CandidateSource, EdgeFilter, Fate, IntraChoice, IntraDetail, PictureTrace, PredictionDetail, Split,
    TransformKind,
};
use blockscope_core::{Component, MotionVector, Rect};

use crate::case::{Case, Headers};
use crate::{BLOCK_CHECKS, PICTURE_CHECKS, in_repository, open};

fn predictions(trace: &mut PictureTrace) -> impl Iterator<Item = &mut PredictionDetail> {
    trace.details.iter_mut().flat_map(|detail| &mut detail.predictions)
}

fn lists(trace: &mut PictureTrace) -> impl Iterator<Item = &mut CandidateList> {
    predictions(trace).flat_map(|block| &mut block.lists)
}

fn intra(trace: &mut PictureTrace) -> impl Iterator<Item = &mut IntraDetail> {
    trace.details.iter_mut().flat_map(|detail| &mut detail.intra)
}

fn fates(trace: &mut PictureTrace, from: Fate, to: Fate) {
    lists(trace).flat_map(|list| &mut list.probes).filter(|probe| probe.fate == from).for_each(|probe| probe.fate = to);
}

/// The beginning of a check's name, and a fault.
type Fault = (&'static str, fn(&mut PictureTrace));

const FAULTS: &[Fault] = &[
    ("the chosen", |trace| lists(trace).flat_map(|list| &mut list.differences).for_each(|it| it.x += 4)),
    ("scaled", |trace| {
        lists(trace)
            .flat_map(|list| &mut list.candidates)
            .flat_map(|it| &mut it.scaling)
            .for_each(|it| it.from_distance *= 2)
    }),
    ("the syntax", |trace| lists(trace).for_each(|list| list.chosen[0] = 0)),
    ("affine", |trace| predictions(trace).flat_map(|it| &mut it.affine).for_each(|it| it.boxes[0].w += 1)),
    ("fates", |trace| fates(trace, Fate::NotInter, Fate::NotYetDecoded)),
    ("fates", |trace| fates(trace, Fate::NotYetDecoded, Fate::OutsideSlice)),
    ("fates", |trace| fates(trace, Fate::SameRegion, Fate::NotNeeded)),
    ("fates", |trace| fates(trace, Fate::CrossesCtuRow, Fate::Disabled)),
    ("elements", |trace| trace.details[0].syntax[0].bits += 0.1),
    ("the bins", |trace| trace.details[0].syntax[1].range -= 2),
    ("the splits", |trace| {
        trace.details.iter_mut().flat_map(|it| &mut it.splits).for_each(|it| it.split = Split::Quad)
    }),
    ("residuals", |trace| trace.details.iter_mut().for_each(|detail| detail.residuals.truncate(1))),
    ("levels", |trace| trace.transforms.iter_mut().filter(|it| !it.component.is_luma()).for_each(|it| it.qp += 1)),
    ("coefficients", |trace| trace.transforms.iter_mut().for_each(|it| it.transform[1] = TransformKind::Dct2)),
    ("intra modes", |trace| {
        for detail in intra(trace) {
            if let IntraChoice::MostProbable { neighbours: [left, above], .. } = &mut detail.choice {
                std::mem::swap(&mut left.1, &mut above.1);
            }
        }
    }),
    ("intra reference", |trace| intra(trace).flat_map(|it| &mut it.parts).for_each(|it| it.smoothed = false)),
    ("intra predictions", |trace| {
        intra(trace).filter_map(|it| it.mode.direction.as_mut()).for_each(|it| (it.dx, it.dy) = (it.dy, it.dx))
    }),
    ("vectors", |trace| trace.refinements.iter_mut().for_each(|it| it.delta = -it.delta)),
    ("samples read", |trace| trace.refinements.iter_mut().for_each(|it| it.early_exit = true)),
    ("DMVR's", |trace| predictions(trace).flat_map(|it| &mut it.searches).for_each(|it| it.after.swap(0, 1))),
    ("the reasons", |trace| predictions(trace).for_each(|it| it.not_refined.truncate(1))),
    ("a CTU's", |trace| trace.ctus[1].bits += 1.0),
    ("history", |trace| {
        let from_history =
            lists(trace).flat_map(|it| &mut it.candidates).filter(|it| it.source == CandidateSource::History(1));
        from_history.for_each(|it| it.source = CandidateSource::History(0));
    }),
    ("edges", |trace| {
        let weak = trace.filters.edges.iter_mut().find(|edge| edge.filter == EdgeFilter::Weak);
        weak.into_iter().for_each(|edge| edge.filter = EdgeFilter::Strong);
    }),
    ("boundary", |trace| trace.filters.edges[0].strength ^= 3),
    ("the LMCS", |trace| trace.filters.lmcs.iter_mut().for_each(|curve| curve.pivots[8].1 += 4)),
    ("SAO's", |trace| trace.filters.sao.iter_mut().for_each(|block| block.offsets.reverse())),
    ("ALF's", |trace| trace.filters.alf_filters.iter_mut().for_each(|filter| filter.taps[0].1 += 2)),
    ("the chosen", |trace| {
        trace.predictions.iter_mut().filter_map(|it| it.motion.l1.as_mut()).for_each(|it| it.mv = MotionVector::ZERO)
    }),
];

#[test]
fn each_check_notices_its_planted_fault() {
    let stream = open(&in_repository("assets/samples/tour.266"));
    let traced: BTreeMap<_, _> = stream.decode(0..3, &TraceRequest::picture_level()).map(|it| (it.id, it)).collect();
    let request = TraceRequest::block_level(Rect::new(0, 0, 416, 240), BlockDepth::Everything);
    let index = stream.index();
    let mut headers = Headers::new(&stream);
    let mut unnoticed = Vec::from_iter(0..FAULTS.len());
    for decoded in stream.decode(0..3, &TraceRequest { edges: true, stages: true, ..request }) {
        let mut decoded = Arc::into_inner(decoded).expect("references are kept apart");
        let coded = &index.pictures[decoded.id as usize];
        let sound = decoded.trace.clone();
        headers.read_through(&coded.info);
        unnoticed.retain(|&fault| {
            let (start, plant) = FAULTS[fault];
            decoded.trace.clone_from(&sound);
            decoded.trace.iter_mut().for_each(plant);
            let case = Case::new(coded, &decoded, &traced, &headers);
            let mut of_blocks = BLOCK_CHECKS.iter().filter(|(name, _)| name.starts_with(start));
            let mut of_picture = PICTURE_CHECKS.iter().filter(|(name, _)| name.starts_with(start));
            of_blocks.all(|(_, check)| case.blocks().all(|block| check(&case, &block).is_ok()))
                && of_picture.all(|(_, check)| check(&case).is_ok())
        });
        let (_, residual) = decoded.stages.iter_mut().find(|(stage, _)| *stage == Stage::Residual).unwrap();
        residual.plane_mut(Component::Cr).row_mut(9)[9] += 1;
        assert!(crate::residual::reconstruction(&Case::new(coded, &decoded, &traced, &headers)).is_err());
    }
    assert_eq!(unnoticed.into_iter().map(|fault| (fault, FAULTS[fault].0)).collect::<Vec<_>>(), []);
}
