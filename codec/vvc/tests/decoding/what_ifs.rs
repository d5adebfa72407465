use blockscope_core::Motion;
use blockscope_core::trace::{Fate, InterKind, PredictionUnit, Tool};
use blockscope_core::what_if::{Alternative, Mechanism, OPTIONS, Outcome};

use super::*;

fn with(settings: &[&str], mut request: TraceRequest) -> TraceRequest {
    settings.iter().for_each(|setting| request.what_if.set(setting).unwrap());
    request
}

fn alternatives(pictures: &[Arc<DecodedPicture>]) -> impl Iterator<Item = (&PictureTrace, &Alternative)> {
    traces(pictures).flat_map(|trace| trace.alternatives.iter().map(move |alternative| (trace, alternative)))
}

fn changed(sample: Sample, setting: &str) -> usize {
    alternatives(&decode(sample.bytes, &with(&[setting], TraceRequest::picture_level())))
        .filter(|(_, alternative)| alternative.changed)
        .count()
}

#[test]
fn the_standards_own_rules_reproduce_every_block() {
    let standard =
        ["mer=stream", "refine-second=mirror", "chroma-table=standard", "affine-chroma=standard", "taps=standard"];
    let mut seen = Vec::new();
    for sample in SAMPLES {
        for (_, alternative) in
            alternatives(&decode(sample.bytes, &with(&standard, every_block(BlockDepth::Everything))))
        {
            let mechanism = alternative.outcome.mechanism();
            assert!(!alternative.changed, "{} {:?} {mechanism:?}", sample.name, alternative.area);
            assert!(alternative.predictions.iter().all(|pair| pair.real == pair.other));
            assert!(!matches!(alternative.outcome, Outcome::Merge { list_differs: true, .. }));
            seen.extend(alternative.predictions.first().map(|_| mechanism));
        }
    }
    seen.sort();
    seen.dedup();
    assert_eq!(
        seen,
        [Mechanism::Merge, Mechanism::Refinement, Mechanism::ChromaIntra, Mechanism::Affine, Mechanism::References]
    );
}

#[test]
fn no_what_if_alters_the_decoded_pictures() {
    let region = TraceRequest::block_level(Rect::new(0, 0, 416, 32), BlockDepth::Everything);
    for n in 1..OPTIONS.iter().map(|option| option.values.len()).max().unwrap() {
        let mut request = region.clone();
        OPTIONS.iter().for_each(|option| option.choose(&mut request.what_if, n % option.values.len()));
        let sample = if n % 2 == 0 { VVC_422 } else { VVC_WRAP_AROUND };
        // `decode` checks the hashes.
        assert!(alternatives(&decode(sample.bytes, &request)).any(|(_, alternative)| alternative.changed));
    }
}

#[test]
fn the_smallest_region_or_replacement_drops_no_neighbour() {
    for setting in ["mer=4", "dropped-neighbours=replace"] {
        let pictures = decode(VVC_TOUR.bytes, &with(&[setting], every_block(BlockDepth::Derivations)));
        let mut differing = 0;
        for (trace, alternative) in alternatives(&pictures) {
            let Outcome::Merge { list: Some(list), list_differs, .. } = &alternative.outcome else { panic!("no list") };
            assert!(list.probes.iter().all(|probe| probe.fate != Fate::SameRegion));
            differing += usize::from(*list_differs && trace.units[alternative.unit].tools.has(Tool::LostNeighbour));
        }
        assert!(differing > 0);
    }
}

#[test]
fn refinement_can_be_tried_where_dmvr_does_not_run() {
    let pictures = decode(VVC_WRAP_AROUND.bytes, &with(&["refine-blocks=any"], TraceRequest::picture_level()));
    let moved: Vec<_> = alternatives(&pictures).filter(|(_, alternative)| alternative.changed).collect();
    assert!(!moved.is_empty());
    assert!(moved.iter().all(|(trace, alternative)| !trace.units[alternative.unit].tools.has(Tool::Dmvr)));
}

#[test]
fn without_a_table_just_the_mapped_modes_change() {
    assert_eq!(changed(VVC_422, "chroma-table=none"), 166);
    assert_eq!(changed(VVC_TOUR, "chroma-table=none"), 0);
}

#[test]
fn every_affine_unit_falls_back_under_a_limit_below_one_subblock() {
    let pictures = decode(VVC_TOUR.bytes, &with(&["affine-limit=80"], TraceRequest::picture_level()));
    assert_eq!(
        traces(&pictures).filter_map(|trace| trace.what_if_totals(Mechanism::Affine).fallbacks).sum::<u64>(),
        149
    );
}

#[test]
fn shorter_filters_read_fewer_samples() {
    let read = ["taps=2", "taps=4", "taps=6", "taps=8"].map(|setting| {
        let pictures = decode(VVC_WRAP_AROUND.bytes, &with(&[setting], TraceRequest::picture_level()));
        traces(&pictures).filter_map(|trace| trace.what_if_totals(Mechanism::References).samples_read).sum::<u64>()
    });
    assert!(read.is_sorted_by(|shorter, longer| shorter < longer), "{read:?}");
    assert_eq!(changed(VVC_WRAP_AROUND, "wrap=horizontal"), 0);
    assert!(changed(VVC_WRAP_AROUND, "wrap=none") > 0 && changed(VVC_WRAP_AROUND, "wrap=both") > 0);
}

/// What a unit takes from an entry: under GPM, one list (8.5.4.2).
fn taken(block: &PredictionUnit, Motion { l0, l1 }: Motion, index: usize) -> Motion {
    match l0.and(l1).filter(|_| block.kind == InterKind::Gpm) {
        Some(_) if index % 2 == 1 => Motion { l0: None, l1 },
        Some(_) => Motion { l0, l1: None },
        None => Motion { l0, l1 },
    }
}

#[test]
fn a_block_keeps_its_motion_only_at_an_index_that_it_can_send() {
    let mut out_of_reach = Vec::new();
    for setting in ["mer=4", "mer=32", "mer=64"] {
        let pictures = decode(VVC_TOUR.bytes, &with(&[setting], every_block(BlockDepth::Derivations)));
        for (trace, alternative) in alternatives(&pictures) {
            let Outcome::Merge { list: Some(other), index, .. } = &alternative.outcome else { panic!("no list") };
            let block = &trace.units[alternative.unit].predictions.of(&trace.predictions)[0];
            let real = &trace.detail(alternative.unit).unwrap().predictions[0].lists[0];
            // `mmvd_cand_flag` picks one of two. The sample's SPS gives GPM all six.
            let reach = if block.kind == InterKind::Mmvd { 2 } else { other.candidates.len() };
            let places = |chosen: u8| {
                let own = taken(block, real.candidates[usize::from(chosen)].motion, chosen.into());
                (0..reach).filter(move |&place| taken(block, other.candidates[place].motion, place) == own)
            };
            let keeps = match real.chosen[..] {
                [first, second] => places(first).any(|a| places(second).any(|b| a != b)),
                _ => places(real.chosen[0]).next().is_some(),
            };
            assert_eq!(alternative.changed, !keeps, "{setting} {block:?}");
            assert!(index.is_none_or(|index| places(real.chosen[0]).any(|place| place == index.into())));
            let is_listed = |&chosen: &u8| {
                other.candidates.iter().any(|it| it.motion == real.candidates[usize::from(chosen)].motion)
            };
            out_of_reach.extend((!keeps && real.chosen.iter().all(is_listed)).then_some(block.kind));
        }
    }
    assert!([InterKind::Mmvd, InterKind::Gpm].iter().all(|kind| out_of_reach.contains(kind)), "{out_of_reach:?}");
}

#[test]
fn a_units_box_is_the_hull_of_the_reads_that_its_prediction_reports() {
    let request = with(&["affine-budget=0.9", "taps=standard"], every_block(BlockDepth::Everything));
    let (mut checked, mut smaller) = (0, 0);
    for picture in decode(SAMPLES[0].bytes, &request) {
        let (trace, bounds) = (picture.trace.as_ref().unwrap(), picture.frame.format.bounds());
        for (&unit, &boxes) in &picture.annex().affine_boxes {
            let real = &trace.details.iter().find(|it| it.unit == unit).unwrap().predictions[0].footprints;
            let other = trace.alternatives_of(unit).iter().find_map(|it| match &it.outcome {
                Outcome::References { footprints, .. } => Some(footprints),
                _ => None,
            });
            let pieces = [real, other.unwrap()].map(|all| Vec::from_iter(all.iter().flat_map(|it| it.pieces.clone())));
            // A footprint ends at the picture's edge.
            if pieces.concat().iter().all(|it| it.x > 0 && it.y > 0 && it.right() < bounds.w && it.bottom() < bounds.h)
            {
                assert_eq!(boxes, pieces.map(|all| all.iter().map(|it| it.area() as u32).sum()));
                (checked, smaller) = (checked + 1, smaller + usize::from(boxes[1] < boxes[0]));
            }
        }
    }
    assert!(checked > 20 && smaller > 10, "{checked} {smaller}");
}
