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
