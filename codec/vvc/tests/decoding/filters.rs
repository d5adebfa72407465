use std::collections::HashSet;

use blockscope_core::decode::Stage;
use blockscope_core::trace::EdgeFilter;
use blockscope_core::{Frame, Point};

use super::*;

fn with_stages() -> TraceRequest {
    TraceRequest { edges: true, stages: true, ..TraceRequest::picture_level() }
}

fn stage(picture: &DecodedPicture, wanted: Stage) -> &Frame {
    &picture.stages.iter().find(|(stage, _)| *stage == wanted).expect("all stages are kept").1
}

/// The luma positions of a component's samples that a stage changed.
fn changes(picture: &DecodedPicture, before: Stage, after: Stage, component: Component) -> Vec<Point> {
    let (before, after) = (stage(picture, before).plane(component), stage(picture, after).plane(component));
    let (sx, sy) = picture.frame.format.chroma.shifts(component);
    let positions = (0..before.height() as i32).flat_map(|y| (0..before.width() as i32).map(move |x| (x, y)));
    positions.filter(|&(x, y)| before.at(x, y) != after.at(x, y)).map(|(x, y)| Point::new(x << sx, y << sy)).collect()
}

fn all_lie_in(points: &[Point], areas: impl Iterator<Item = Rect>) -> bool {
    let covered: HashSet<_> = areas
        .flat_map(|area| {
            (area.y..area.bottom()).flat_map(move |y| (area.x..area.right()).map(move |x| Point::new(x, y)))
        })
        .collect();
    points.iter().all(|point| covered.contains(point))
}

#[test]
fn bands_on_several_threads_give_the_same_pictures() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    for request in [TraceRequest::default(), TraceRequest { edges: false, ..with_stages() }] {
        assert_eq!(pool.install(|| SAMPLES.map(|sample| decode(sample.bytes, &request).len())), [17, 9, 3, 5]);
    }
}

#[test]
fn each_stage_changes_only_what_its_trace_reports() {
    let mut totals = [0; 3];
    for picture in SAMPLES.into_iter().flat_map(|sample| decode(sample.bytes, &with_stages()).into_iter().take(2)) {
        let trace = &picture.trace.as_ref().unwrap().filters;
        assert!(*stage(&picture, Stage::Alf) == picture.frame);
        for c in Component::ALL {
            let edges = trace.edges.iter().filter(|edge| edge.component == c && edge.filter != EdgeFilter::None);
            let near_edges = edges.map(|edge| {
                let Point { x, y } = edge.start;
                let length = edge.length.into();
                let reach = if edge.filter == EdgeFilter::Long || !c.is_luma() { 7 } else { 3 };
                if edge.vertical {
                    Rect::new(x - reach, y, 2 * reach, length)
                } else {
                    Rect::new(x, y - reach, length, 2 * reach)
                }
            });
            let with_sao = trace.sao.iter().filter(|block| block.component == c).map(|block| block.area);
            let with_alf = trace.alf.iter().filter(|ctu| match c.index().checked_sub(1) {
                None => ctu.luma.is_some(),
                Some(plane) => ctu.chroma[plane].or(ctu.cross_component[plane]).is_some(),
            });
            let changed = [(Stage::Lmcs, Stage::Deblocking), (Stage::Deblocking, Stage::Sao), (Stage::Sao, Stage::Alf)]
                .map(|(before, after)| changes(&picture, before, after, c));
            assert!(all_lie_in(&changed[0], near_edges));
            assert!(all_lie_in(&changed[1], with_sao));
            assert!(all_lie_in(&changed[2], with_alf.map(|ctu| ctu.area)));
            totals.iter_mut().zip(changed).for_each(|(total, changed)| *total += changed.len());
        }
    }
    assert!(totals.iter().all(|&total| total > 0), "{totals:?}");
}

#[test]
fn concealed_ctus_stay_unfiltered() {
    let cut = index(&VVC_TOUR.bytes[..index(VVC_TOUR.bytes).pictures[0].info.bytes as usize * 3 / 4]);
    let picture = &cut.decode(&with_stages()).next().unwrap().1;
    assert!(!picture.concealed.is_empty());
    for c in Component::ALL {
        let changed = changes(picture, Stage::Reconstruction, Stage::Alf, c);
        assert!(!changed.is_empty());
        assert!(!changed.iter().any(|&point| picture.concealed.iter().any(|area| area.contains(point))));
    }
}

#[test]
fn the_edges_around_a_block_are_the_same_on_several_threads() {
    // ffmpeg -f lavfi -i testsrc2=s=128x768 -frames:v 2 -c:v libvvenc -qp 42 -vvenc-params decodedpicturehash=1 tall.266
    let tall = include_bytes!("data/tall.266");
    let pools = [1, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    for y in (8..768).step_by(128) {
        let request = TraceRequest::block_level(Rect::new(8, y, 1, 1), BlockDepth::Everything);
        let [alone, shared] = pools.each_ref().map(|pool| {
            let pictures = pool.install(|| decode(tall, &request));
            traces(&pictures).flat_map(|trace| &trace.filters.edges).map(|edge| format!("{edge:?}")).collect::<Vec<_>>()
        });
        assert!(!alone.is_empty() && alone == shared, "row {y}");
    }
}
