use blockscope_core::decode::Stage;
use blockscope_core::trace::{Fate, InterKind, ListKind, Neighbour, Tool};
use blockscope_core::{MotionVector, Point};

use super::*;

fn units_with(pictures: &[Arc<DecodedPicture>], tool: Tool) -> usize {
    traces(pictures).flat_map(|trace| &trace.units).filter(|unit| unit.tools.has(tool)).count()
}

#[test]
fn the_tour_has_the_counts_of_the_reference_decoder() {
    let pictures = decode(VVC_TOUR.bytes, &TraceRequest::picture_level());
    assert_eq!(units_with(&pictures, Tool::LostNeighbour), 349);
    assert_eq!(units_with(&pictures, Tool::Affine), 149);
    let refinements = traces(&pictures).flat_map(|trace| &trace.refinements);
    assert_eq!(refinements.filter(|refined| refined.delta != MotionVector::ZERO).count(), 1683);
    let modes = || traces(&pictures).flat_map(|trace| &trace.units).filter_map(|unit| unit.intra.as_ref());
    assert_eq!(modes().flat_map(|modes| &*modes.luma).filter(|mode| mode.is_wide()).count(), 69);
    assert_eq!(modes().flat_map(|modes| &*modes.chroma).filter(|mode| mode.is_wide()).count(), 17);
}

#[test]
fn the_422_table_changes_the_modes_of_166_units() {
    assert_eq!(units_with(&decode(VVC_422.bytes, &TraceRequest::picture_level()), Tool::Changed422), 166);
}

#[test]
fn positions_have_the_fates_that_their_geometry_gives() {
    let pictures = decode(VVC_TOUR.bytes, &every_block(BlockDepth::Derivations));
    let mut seen = Vec::new();
    for trace in traces(&pictures) {
        for detail in &trace.details {
            let area = trace.units[detail.unit].area;
            for list in
                detail.predictions.iter().flat_map(|block| &block.lists).filter(|list| list.kind == ListKind::Merge)
            {
                assert_eq!((list.candidates.len(), list.probes.len()), (6, 7));
                for probe in &list.probes {
                    // The sample has 16x16 regions and 64x64 CTUs.
                    let in_region = (probe.at.x >> 4, probe.at.y >> 4) == (area.x >> 4, area.y >> 4);
                    let is_inside = Rect::new(0, 0, 416, 240).contains(probe.at);
                    let spatial = !probe.neighbour.is_collocated();
                    assert_eq!(probe.fate == Fate::SameRegion, spatial && in_region && probe.motion.is_some());
                    if probe.neighbour == Neighbour::C0 && area.area() > 32 {
                        assert_eq!(probe.at, Point::new(area.x + area.w, area.y + area.h));
                        assert_eq!(probe.fate == Fate::CrossesCtuRow, is_inside && probe.at.y % 64 == 0);
                    }
                    if let (Fate::Listed(index), true) = (probe.fate, spatial) {
                        assert_eq!(probe.motion, Some(list.candidates[usize::from(index)].motion));
                    }
                    seen.push(probe.fate);
                }
            }
        }
    }
    for fate in [
        Fate::SameRegion,
        Fate::NotYetDecoded,
        Fate::NotInter,
        Fate::OutsidePicture,
        Fate::DuplicateOf(Neighbour::B1),
        Fate::CrossesCtuRow,
    ] {
        assert!(seen.contains(&fate), "{fate:?}");
    }
}

#[test]
fn a_merge_block_is_either_refined_or_says_why_not() {
    for trace in traces(&decode(VVC_TOUR.bytes, &every_block(BlockDepth::Everything))) {
        for detail in &trace.details {
            for (block, detail) in
                trace.units[detail.unit].predictions.of(&trace.predictions).iter().zip(&detail.predictions)
            {
                assert_eq!(block.refinements.is_empty(), !detail.not_refined.is_empty());
                assert!(block.refinements.is_empty() || block.kind == InterKind::Merge);
                for (refined, search) in block.refinements.of(&trace.refinements).iter().zip(&detail.searches) {
                    let [l0, l1] = &search.before;
                    let even_rows = (0..l0.values.len()).filter(|i| (i / l0.w).is_multiple_of(2));
                    let sad: u32 = even_rows.map(|i| l0.values[i].abs_diff(l1.values[i])).sum();
                    assert_eq!(search.costs[2][2], Some(sad - sad / 4));
                    assert_eq!(
                        refined.delta,
                        search.winner.map(|steps| 16 * steps) + search.sub_sample_step.unwrap_or_default()
                    );
                }
            }
        }
    }
}

#[test]
fn bits_add_up_to_the_slice_data() {
    for sample in SAMPLES {
        let stream = index(sample.bytes);
        for (coded, decoded) in stream.decode(&every_block(BlockDepth::Everything)) {
            let trace = decoded.trace.as_ref().unwrap();
            let nal = blockscope_core::nal::unescape(stream.nals[coded.info.slices[0].nal as usize]);
            let mut record = Vec::new();
            let mut indexer = blockscope_vvc::indexer();
            for (id, nal) in (0..=coded.info.slices[0].nal).zip(&stream.nals) {
                record.clear();
                indexer.push(id, nal, &mut Vec::new(), Some(&mut record));
            }
            let ends = record.iter().filter_map(|item| match item {
                blockscope_core::syntax::SyntaxItem::Element(element) => Some(element.bit + u64::from(element.bits)),
                _ => None,
            });
            let data_bits = (8 * nal.len() as u64 - ends.max().unwrap()) as f64;
            let total: f64 = trace.ctus.iter().map(|ctu| f64::from(ctu.bits)).sum();
            assert!((total - data_bits).abs() < 0.05, "{total} bits in CTUs, {data_bits} in the slice data");
            for (unit, detail) in trace.units.iter().zip(&trace.details) {
                let of_elements: f32 = detail.syntax.iter().map(|element| element.bits).sum();
                assert!((of_elements - unit.bits.total()).abs() < 0.05);
            }
        }
    }
}

#[test]
fn prediction_plus_residual_is_the_reconstruction() {
    for sample in SAMPLES {
        for picture in decode(sample.bytes, &TraceRequest { stages: true, ..TraceRequest::picture_level() }) {
            let [
                (Stage::Prediction, prediction),
                (Stage::Residual, residual),
                (Stage::Reconstruction, sum),
                ..,
                (Stage::Alf, last),
            ] = &picture.stages[..]
            else {
                panic!("stages are missing");
            };
            assert!(*last == picture.frame);
            for component in Component::ALL {
                let max = (1 << picture.frame.format.bit_depth(component)) - 1;
                let area = picture.frame.format.bounds().subsampled(picture.frame.format.chroma.shifts(component));
                let [a, b, sums] = [prediction, residual, sum]
                    .map(|frame| frame.plane(component).rows(area).flatten().map(|&sample| i32::from(sample)));
                assert!(a.zip(b).map(|(a, b)| (a + b - i32::from(Stage::RESIDUAL_ZERO)).clamp(0, max)).eq(sums));
            }
        }
    }
}

#[test]
fn a_footprint_that_wraps_lies_at_both_edges() {
    let pictures = decode(VVC_WRAP_AROUND.bytes, &every_block(BlockDepth::Everything));
    let footprints = traces(&pictures)
        .flat_map(|trace| &trace.details)
        .flat_map(|detail| &detail.predictions)
        .flat_map(|block| &block.footprints);
    let split: Vec<_> = footprints.filter(|footprint| footprint.pieces.len() == 2).collect();
    assert!(!split.is_empty());
    for footprint in split {
        assert!(footprint.wraps);
        assert!(
            footprint.pieces.iter().any(|piece| piece.x == 0)
                && footprint.pieces.iter().any(|piece| piece.right() == 416)
        );
    }
}

#[test]
fn counting_the_reads_of_subblocks_gives_what_describing_each_does() {
    let reads = |request| {
        let pictures = decode(VVC_TOUR.bytes, &request);
        assert!(units_with(&pictures, Tool::SbTmvp) > 0 && units_with(&pictures, Tool::Affine) > 0);
        traces(&pictures).flat_map(|trace| &trace.predictions).map(|block| block.samples_read).collect::<Vec<_>>()
    };
    assert_eq!(reads(TraceRequest::picture_level()), reads(every_block(BlockDepth::Derivations)));
}
