use blockscope_core::trace::EdgeFilter;
use blockscope_core::{Component, Plane, Rect};

use super::axis::Axis;
use super::edges::{EdgeMap, Offsets, Segment, Shape, Thresholds};
use super::kernel::FilterMap;
use super::target::Target;
use crate::filters::rows::Rows;
use crate::harness::{Noise, run_at, same_at_all_levels};

/// Edges at the CTU's border and 16 luma samples in.
fn random_map(seed: u64, target: &Target) -> EdgeMap {
    let mut noise = Noise::new(seed);
    let mut map = EdgeMap::new();
    for (line, i) in
        [0, 4].into_iter().flat_map(|line| (0..target.axis.along(target.area).len() / 4).map(move |i| (line, i)))
    {
        let at_top = target.axis == Axis::Horizontal && line == 0;
        let strength = noise.between(0, 2) as u8;
        let thresholds = Thresholds::new(noise.between(10, 66), strength, Offsets { beta: 12, tc: 0 });
        let (thresholds, lengths) = match (target.component, noise.between(0, 5)) {
            (Component::Y, short @ 1..=2) => (thresholds, [short as u8; 2]),
            (Component::Y, _) => {
                (thresholds, [if at_top { 3 } else { noise.pick(&[3, 5, 7]) }, noise.pick(&[3, 5, 7])])
            }
            (_, 0) => (thresholds.without_beta(), [1, 1]),
            (_, _) => (thresholds, [if at_top { 1 } else { 3 }, 3]),
        };
        let kept = [(); 2].map(|()| noise.between(0, 9) == 0);
        if strength > 0 {
            map.set(line, i, 1, Segment { thresholds, shape: Shape::new(strength, lengths, kept) });
        }
    }
    map
}

/// Compares the kernel's versions at all depths and lengths, and returns the plain filters' decisions.
fn compare<const VERTICAL: bool, const LUMA: bool, const LINES: usize>() -> Vec<EdgeFilter> {
    let axis = Axis::new(VERTICAL);
    let shift = u8::from(LINES == 2);
    let mut noise = Noise::new(3);
    let mut log = Vec::new();
    for (seed, (bit_depth, length)) in
        (0..).zip((8..=13).flat_map(|depth| (0..96).map(move |i| (depth, 8 + i % 16 * 8))))
    {
        let (x, y) = axis.order((16, 0));
        let (w, h) = axis.order((32, length));
        let component = if LUMA { Component::Y } else { Component::Cb };
        let target = Target { area: Rect::new(x, y, w, h), axis, component, shifts: (shift, shift), bit_depth };
        let mut before = Plane::filled((x + w) as usize, (y + h) as usize, 0);
        noise.fill_plane(&mut before, bit_depth);
        let after = same_at_all_levels(&format!("length {length} at {bit_depth} bits"), |level| {
            let mut plane = before.clone();
            let map = &mut random_map(seed, &target);
            let rows = &mut Rows::new(&mut plane);
            run_at(level, target.lanes(), FilterMap::<VERTICAL, LUMA, LINES> { target: &target, rows, map });
            assert!([0, 4].iter().all(|&line| map.segments(line, 0, 32) == [Segment::default(); 32]));
            plane
        });
        target.filter_plainly(&mut Rows::new(&mut before), &mut random_map(seed, &target), Some(&mut log));
        assert!(before == after);
    }
    log.iter().map(|(edge, _)| edge.filter).collect()
}

fn assert_all_occur(decisions: &[EdgeFilter], filters: &[EdgeFilter]) {
    for filter in filters {
        assert!(decisions.iter().filter(|&decision| decision == filter).count() > 200, "{filter:?} is hardly tested");
    }
}

#[test]
fn luma_versions_agree() {
    for decisions in [compare::<true, true, 4>(), compare::<false, true, 4>()] {
        assert_all_occur(&decisions, &[EdgeFilter::None, EdgeFilter::Weak, EdgeFilter::Strong, EdgeFilter::Long]);
    }
}

#[test]
fn chroma_versions_agree() {
    let subsampled = [compare::<true, false, 2>(), compare::<false, false, 2>()];
    for decisions in subsampled.into_iter().chain([compare::<true, false, 4>(), compare::<false, false, 4>()]) {
        assert_all_occur(&decisions, &[EdgeFilter::Weak, EdgeFilter::Strong]);
    }
}
