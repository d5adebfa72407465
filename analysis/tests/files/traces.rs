use blockscope_analysis::records::inspect_request;
use blockscope_assets::{HEVC_TOUR, VVC_TOUR};
use blockscope_core::trace::{DeblockedEdge, PictureTrace};
use blockscope_core::{Point, Rect};

use super::*;

fn edges_around(trace: &PictureTrace, unit: Rect) -> Vec<&DeblockedEdge> {
    let with_far_sides = Rect { w: unit.w + 1, h: unit.h + 1, ..unit };
    trace.filters.edges.iter().filter(|edge| with_far_sides.contains(edge.start)).collect()
}

#[test]
fn the_trace_of_one_block_has_its_deblocking_edges_but_not_the_whole_pictures() {
    for sample in [VVC_TOUR, HEVC_TOUR] {
        let stream = open(sample.bytes);
        let decode = |request| stream.decode([0], &request).next().unwrap();
        let whole = decode(TraceRequest { edges: true, ..TraceRequest::picture_level() });
        let all = whole.trace.as_ref().unwrap();
        for y in [0, 127, 128, 239] {
            let at = Point::new(200, y);
            let picture = decode(inspect_request(at));
            let near = picture.trace.as_ref().unwrap();
            let unit = all.units[all.unit_at(at, false).unwrap()].area;
            assert!(picture.frame == whole.frame);
            assert!(!edges_around(all, unit).is_empty());
            assert_eq!(edges_around(near, unit), edges_around(all, unit));
            assert!(y < 128 || near.filters.edges.len() < all.filters.edges.len());
        }
    }
}

/// A set is found by its ID, not by being the last of its kind.
#[test]
fn a_slice_leads_to_the_sets_that_it_names() {
    for sample in [blockscope_assets::VVC_TOUR, blockscope_assets::HEVC_TOUR] {
        let stream = open(sample.bytes);
        let index = stream.index();
        for picture in index.pictures.iter() {
            let slice = picture.info.slices[0].nal;
            let sets = stream.parameter_sets_of(slice).unwrap();
            // With these sets alone, its header reads the same.
            let unit = |id: &u32| [&[0, 0, 1], &stream.nal_syntax(*id).unwrap().bytes[..]].concat();
            let alone = open(&sets.iter().chain([&slice]).flat_map(unit).collect::<Vec<_>>());
            let values =
                |stream: &Stream, id| stream.nal_syntax(id).unwrap().elements().map(|it| it.value).collect::<Vec<_>>();
            assert_eq!(values(&alone, sets.len() as u32), values(&stream, slice));
            assert!(alone.index().findings.iter().all(|it| it.kind != blockscope_core::FaultKind::MissingParameterSet));
            assert!(sets.len() < 9);
        }
    }
}
