use blockscope_core::decode::Stage;
use blockscope_core::trace::Fate;
use blockscope_core::what_if::{Alternative, Mechanism, OPTIONS, Outcome};

use super::*;

fn with(settings: &[&str], mut request: TraceRequest) -> TraceRequest {
    settings.iter().for_each(|setting| request.what_if.set(setting).unwrap());
    request
}

fn alternatives(pictures: &[Arc<DecodedPicture>]) -> impl Iterator<Item = &Alternative> {
    traces(pictures).flat_map(|trace| &trace.alternatives)
}

fn merge_fates(setting: &str) -> Vec<Fate> {
    let pictures = decode(TOUR, &with(&[setting], every_block(BlockDepth::Derivations)));
    assert!(alternatives(&pictures).any(|other| matches!(other.outcome, Outcome::Merge { list_differs: true, .. })));
    let fates = alternatives(&pictures).flat_map(|alternative| {
        let Outcome::Merge { list: Some(list), .. } = &alternative.outcome else { panic!("no list") };
        list.probes.iter().map(|probe| probe.fate)
    });
    fates.collect()
}

#[test]
fn the_standards_own_rules_reproduce_the_real_prediction_of_every_block() {
    let request = TraceRequest { stages: true, ..every_block(BlockDepth::Everything) };
    let request = with(&["mer=stream", "chroma-table=standard", "taps=8", "wrap=none"], request);
    let mut seen = std::collections::BTreeSet::new();
    for picture in [TOUR, CHROMA_422, EXTENDED, WAVEFRONTS].into_iter().flat_map(|bytes| decode(bytes, &request)) {
        let (Stage::Prediction, prediction) = &picture.stages[0] else { panic!("no prediction") };
        for alternative in alternatives(std::slice::from_ref(&picture)) {
            assert!(!alternative.changed && !matches!(alternative.outcome, Outcome::Merge { list_differs: true, .. }));
            assert!(alternative.predictions.len() >= 2);
            assert!(alternative.predictions.iter().all(|pair| pair.errors(prediction) == [0.0; 2]));
            seen.insert(alternative.outcome.mechanism());
        }
    }
    assert!(seen.into_iter().eq([Mechanism::Merge, Mechanism::ChromaIntra, Mechanism::References]));
}

#[test]
fn no_what_if_alters_the_decoded_pictures() {
    for n in 1..OPTIONS.iter().map(|option| option.values.len()).max().unwrap() {
        let mut request = every_block(BlockDepth::Everything);
        for option in OPTIONS
            .iter()
            .filter(|option| option.applies_in(option.values[n % option.values.len()].0, &blockscope_hevc::STANDARD))
        {
            option.choose(&mut request.what_if, n % option.values.len());
        }
        // `decode` checks the hashes.
        let pictures = [EXTENDED, LOSSLESS, WAVEFRONTS].map(|bytes| decode(bytes, &request)).concat();
        assert!(alternatives(&pictures).any(|alternative| alternative.changed));
        assert!(traces(&pictures).all(|trace| trace.alternatives.is_sorted_by_key(|alternative| alternative.unit)));
    }
}

#[test]
fn the_smallest_region_or_replacement_drops_no_neighbour() {
    assert!(!merge_fates("mer=4").contains(&Fate::SameRegion));
    assert!(!merge_fates("dropped-neighbours=replace").contains(&Fate::SameRegion));
    assert!(merge_fates("mer=64").contains(&Fate::SameRegion));
}

#[test]
fn the_temporal_rules_change_only_the_temporal_candidate() {
    let standard = merge_fates("temporal-ref=left");
    let at_edge = merge_fates("right-edge=centre");
    assert!(at_edge.contains(&Fate::CrossesCtuColumn) && !standard.contains(&Fate::CrossesCtuColumn));
    assert!(standard.chunks(7).zip(at_edge.chunks(7)).all(|(a, b)| a[..5] == b[..5]));
}

#[test]
fn without_the_table_just_the_mapped_modes_change() {
    let pictures = decode(CHROMA_422, &with(&["chroma-table=none"], every_block(BlockDepth::Everything)));
    for trace in traces(&pictures) {
        assert!(
            trace.alternatives.iter().all(|other| other.changed == trace.units[other.unit].tools.has(Tool::Changed422))
        );
    }
    assert!(alternatives(&pictures).any(|other| other.predictions.iter().any(|pair| pair.real != pair.other)));
}

#[test]
fn mirrored_refinement_moves_the_lists_apart_and_the_prediction_with_them() {
    let pictures = decode(WAVEFRONTS, &with(&["refine-second=mirror"], every_block(BlockDepth::Everything)));
    for alternative in alternatives(&pictures) {
        let Outcome::Refinement { searches, .. } = &alternative.outcome else { panic!("another mechanism") };
        assert_eq!(searches.iter().map(|search| search.area.area()).sum::<i32>(), alternative.area.area());
        assert!(searches.iter().all(|search| search.deltas[0] == -search.deltas[1]));
        assert!(alternative.changed || alternative.predictions.iter().all(|pair| pair.real == pair.other));
    }
    assert!(alternatives(&pictures).any(|other| other.predictions[0].real != other.predictions[0].other));
}

#[test]
fn shorter_filters_read_fewer_samples_and_wrapping_splits_footprints() {
    let read = ["taps=2", "taps=4", "taps=6", "taps=8"].map(|setting| {
        let pictures = decode(WAVEFRONTS, &with(&[setting], TraceRequest::picture_level()));
        traces(&pictures).filter_map(|trace| trace.what_if_totals(Mechanism::References).samples_read).sum::<u64>()
    });
    assert!(read.is_sorted_by(|shorter, longer| shorter < longer), "{read:?}");
    let pictures = decode(WAVEFRONTS, &with(&["wrap=both"], every_block(BlockDepth::Derivations)));
    let footprints = alternatives(&pictures).flat_map(|alternative| match &alternative.outcome {
        Outcome::References { footprints, .. } => footprints,
        _ => panic!("another mechanism"),
    });
    let footprints: Vec<_> = footprints.collect();
    assert!(footprints.iter().any(|footprint| footprint.wraps && footprint.pieces.len() > 1));
    for footprint in footprints {
        assert_eq!(footprint.pieces.iter().map(|piece| piece.area() as u32).sum::<u32>(), footprint.luma_samples_read);
    }
}
