use blockscope_core::decode::Stage;
use blockscope_core::nal::unescape;
use blockscope_core::syntax::SyntaxItem;
use blockscope_core::trace::{CandidateList, CandidateSource, EdgeFilter, Fate, ListKind, Neighbour, PredictionUnit};
use blockscope_core::{Frame, Point};

use super::*;

/// Every inter block with each of its candidate lists.
fn lists(pictures: &[Arc<DecodedPicture>]) -> impl Iterator<Item = (&PredictionUnit, &CandidateList)> {
    let details = traces(pictures).flat_map(|trace| trace.details.iter().map(move |detail| (trace, detail)));
    let blocks = details.flat_map(|(trace, detail)| {
        trace.units[detail.unit].predictions.of(&trace.predictions).iter().zip(&detail.predictions)
    });
    blocks.flat_map(|(block, detail)| detail.lists.iter().map(move |list| (block, list)))
}

fn samples(frame: &Frame, component: Component, luma_area: Rect) -> Vec<i32> {
    let rows = frame.plane(component).rows(luma_area.subsampled(frame.format.chroma.shifts(component)));
    rows.flatten().map(|&sample| sample.into()).collect()
}

#[test]
fn the_ctus_of_a_slice_add_up_to_its_data() {
    for bytes in STREAMS {
        let stream = index(bytes);
        let mut indexer = blockscope_hevc::indexer();
        let data_bits = (0..).zip(&stream.nals).map(|(id, nal)| {
            let mut items = Vec::new();
            indexer.push(id, nal, &mut Vec::new(), Some(&mut items));
            let header =
                items.iter().map(|item| if let SyntaxItem::Element(element) = item { element.bits } else { 0 });
            (8 * unescape(nal).len()) as f32 - header.sum::<u32>() as f32
        });
        let data_bits: Vec<_> = data_bits.collect();
        for (coded, trace) in stream.pictures.iter().zip(traces(&decode(bytes, &TraceRequest::picture_level()))) {
            for (i, slice) in (0..).zip(&coded.info.slices) {
                let bits: f32 = trace.ctus.iter().filter(|ctu| ctu.slice == i).map(|ctu| ctu.bits).sum();
                assert!((bits - data_bits[slice.nal as usize]).abs() < 0.05);
            }
            for ctu in &trace.ctus {
                assert!(ctu.units.of(&trace.units).iter().map(|unit| unit.bits.total()).sum::<f32>() < ctu.bits + 0.01);
                assert_eq!(
                    ctu.units.of(&trace.units).iter().map(|unit| unit.area.area()).sum::<i32>(),
                    ctu.area.area()
                );
            }
        }
    }
}

#[test]
fn a_units_syntax_elements_account_for_its_bits() {
    for bytes in STREAMS {
        for trace in traces(&decode(bytes, &every_block(BlockDepth::Everything))) {
            assert_eq!(trace.details.len(), trace.units.len());
            for (unit, detail) in trace.units.iter().zip(&trace.details) {
                let own = detail.syntax.iter().filter(|element| !element.name.starts_with("sao_"));
                assert!((own.map(|element| element.bits).sum::<f32>() - unit.bits.total()).abs() < 0.05);
                assert!(
                    detail
                        .syntax
                        .iter()
                        .all(|element| !element.bins.is_empty() || element.name.starts_with("pcm_sample"))
                );
                assert!(detail.splits.last().is_none_or(|step| step.area.w == 2 * unit.area.w));
            }
        }
    }
}

#[test]
fn stages_and_block_details_tell_one_story() {
    let request = TraceRequest { stages: true, ..every_block(BlockDepth::Everything) };
    for picture in [CHROMA_422, LOSSLESS, WAVEFRONTS, TILES].into_iter().flat_map(|bytes| decode(bytes, &request)) {
        let [
            (Stage::Prediction, prediction),
            (Stage::Residual, residual),
            (Stage::Reconstruction, sum),
            _,
            (Stage::Sao, last),
        ] = &picture.stages[..]
        else {
            panic!("other stages");
        };
        assert!(*last == picture.frame);
        let format = picture.frame.format;
        let trace = picture.trace.as_ref().unwrap();
        let residual_in = |component, area| {
            samples(residual, component, area).into_iter().map(|value| value - i32::from(Stage::RESIDUAL_ZERO))
        };
        for component in Component::ALL {
            let added = samples(prediction, component, format.bounds())
                .into_iter()
                .zip(residual_in(component, format.bounds()));
            assert!(added.map(|(a, b)| (a + b).clamp(0, (1 << format.bit_depth(component)) - 1)).eq(samples(
                sum,
                component,
                format.bounds()
            )));
        }
        for detail in &trace.details {
            let blocks = trace.units[detail.unit].transforms.of(&trace.transforms);
            let parts = || detail.intra.iter().flat_map(|block| &block.parts);
            assert_eq!(parts().count(), if detail.intra.is_empty() { 0 } else { blocks.len() });
            assert!(parts().all(|part| part.prediction.values == samples(prediction, part.component, part.area)));
            assert_eq!(detail.residuals.len(), blocks.iter().filter(|block| block.coded).count());
            for numbers in &detail.residuals {
                let block = trace.transforms[numbers.transform];
                assert!(residual_in(block.component, block.area).eq(numbers.residual.values.iter().copied()));
            }
        }
    }
}

#[test]
fn deblocking_changes_samples_only_beside_the_edges_that_it_reports() {
    let request = TraceRequest { stages: true, edges: true, ..TraceRequest::picture_level() };
    let picture = &decode(TOUR, &request)[1];
    let mut expected = picture.stages[2].1.clone();
    let deblocked = &picture.stages[3].1;
    assert!(expected != *deblocked);
    for edge in
        picture.trace.iter().flat_map(|trace| &trace.filters.edges).filter(|edge| edge.filter != EdgeFilter::None)
    {
        let reach = if edge.filter == EdgeFilter::Strong { 3 } else { 2 };
        let Point { x, y } = edge.start;
        let area =
            if edge.vertical { Rect::new(x - reach, y, 2 * reach, 4) } else { Rect::new(x, y - reach, 4, 2 * reach) };
        let area = area.subsampled(deblocked.format.chroma.shifts(edge.component));
        expected.plane_mut(edge.component).copy_area(deblocked.plane(edge.component), area);
    }
    assert!(expected == *deblocked);
}

#[test]
fn fates_agree_with_the_lists() {
    let mut fates = Vec::new();
    let mut shared = 0;
    let mut combined = 0;
    let pictures: Vec<_> = [TOUR, WAVEFRONTS, TILES]
        .into_iter()
        .flat_map(|bytes| decode(bytes, &every_block(BlockDepth::Derivations)))
        .collect();
    for (block, list) in lists(&pictures) {
        assert_eq!(list.probes.len(), 7);
        for (i, candidate) in (0..).zip(&list.candidates) {
            if let CandidateSource::Spatial(from) | CandidateSource::Temporal(from) = candidate.source {
                assert!(list.probes.iter().any(|probe| probe.neighbour == from && matches!(probe.fate, Fate::Listed(index) if index <= i)));
            }
            combined += usize::from(matches!(candidate.source, CandidateSource::Combined(..)));
        }
        let chosen = &list.candidates[usize::from(list.chosen[0])];
        if let ListKind::Amvp(side) = list.kind {
            assert_eq!(chosen.motion.list(side).unwrap().mv + list.differences[0], block.motion.list(side).unwrap().mv);
        } else {
            let is_lost = |neighbour| {
                list.probes.iter().any(|probe| probe.neighbour == neighbour && probe.fate == Fate::SameRegion)
            };
            assert_eq!(
                block.lost_neighbours,
                (0..).zip(Neighbour::SPATIAL).map(|(bit, n)| u8::from(is_lost(n)) << bit).sum::<u8>()
            );
            assert_eq!(block.merge, Some((list.chosen[0], chosen.source)));
        }
        shared += usize::from(list.shared);
        fates.extend(list.probes.iter().map(|probe| probe.fate));
    }
    assert!(shared > 0 && combined > 0);
    use Fate::*;
    for fate in [
        SameRegion,
        NotYetDecoded,
        NotInter,
        OutsidePicture,
        OutsideSlice,
        OutsideTile,
        DuplicateOf(Neighbour::A1),
        SameCodingUnit,
        ListFull,
        CrossesCtuRow,
        NotNeeded,
    ] {
        assert!(fates.contains(&fate), "{fate:?}");
    }
}

#[test]
fn the_temporal_candidate_stays_in_its_ctu_row() {
    let pictures = decode(TOUR, &every_block(BlockDepth::Derivations));
    let mut seen = [0; 2];
    for (block, list) in lists(&pictures).filter(|(_, list)| list.kind == ListKind::Merge && !list.shared) {
        let corner = list.probes[5];
        let centre = list.probes[6];
        let ctu = Point::new(block.area.x & !63, block.area.y & !63);
        let in_ctu = |at: Point| (at.x - ctu.x, at.y - ctu.y);
        match (in_ctu(block.area.origin()), block.area.w, block.area.h) {
            ((16, 48), 16, 16) => {
                assert_eq!(
                    (corner.fate, in_ctu(centre.at), centre.snapped.map(in_ctu)),
                    (Fate::CrossesCtuRow, (24, 56), Some((16, 48)))
                );
                seen[0] += 1;
            }
            ((48, 16), 16, 16) => {
                assert_eq!(corner.snapped.map(in_ctu), Some((64, 32)));
                seen[1] += 1;
            }
            _ => {}
        }
    }
    assert!(!seen.contains(&0));
}
