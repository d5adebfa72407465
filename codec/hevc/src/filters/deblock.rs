//! Walks over the edges of a band (8.7.2).
#![allow(unsafe_code)]

use blockscope_core::kernels::{BlockMut, Kernel, Vector, run, transpose};
use blockscope_core::trace::{DeblockedEdge, EdgeFilter, EdgeThresholds};
use blockscope_core::{Component, Point, Rect};

use super::{chroma, luma};
use crate::model::{BAND_HEIGHT, BandSamples, EdgeSegment, Picture, Plan};

/// The samples on each side of an edge that a filter may read.
const REACH: usize = 4;

pub(super) fn deblock(picture: &Picture, plan: &Plan, band_samples: &mut BandSamples) {
    let rows = plan.area.y..plan.area.y + BAND_HEIGHT;
    let sample_recorder = picture.sample_recorder.as_ref().filter(|_| picture.input.trace.wants_edges_in(rows));
    for &component in picture.format.chroma.components() {
        let shifts = picture.format.chroma.shifts(component);
        let bit_depth = picture.format.bit_depth(component);
        let band = Rect { h: BAND_HEIGHT, ..plan.area }.subsampled(shifts);
        // Whole vectors may reach into the padding after each row.
        let area = Rect::new(0, band.y - REACH as i32, (band.w + 31) & !31, band.h + REACH as i32);
        for vertical in [true, false] {
            let (segments, per_edge) = plan.edges.all(vertical);
            let (log2_spacing, log2_squeeze) = if vertical { shifts } else { (shifts.1, shifts.0) };
            let samples = band_samples.block_mut(component, area);
            let mut pass =
                Pass { samples, segments, per_edge, vertical, component, log2_spacing, log2_squeeze, bit_depth };
            match sample_recorder {
                Some(sample_recorder) => sample_recorder.edges(pass.filter_and_describe(plan.area.y)),
                None => run(pass.lanes(), pass),
            }
        }
    }
}

/// All edges of one direction in one component of a band.
struct Pass<'a> {
    /// From `REACH` rows above the band.
    samples: BlockMut<'a>,
    segments: &'a [EdgeSegment],
    per_edge: usize,
    vertical: bool,
    component: Component,
    /// Subsampling across the edges: only every so many luma edges lie on this component's grid.
    log2_spacing: u8,
    /// Subsampling along the edges.
    log2_squeeze: u8,
    bit_depth: u8,
}

impl<'a> Pass<'a> {
    fn lanes(&self) -> usize {
        if self.bit_depth <= 12 { 16 } else { 0 }
    }

    /// Each edge's distance from the band's left or top, in this component's samples, with its segments.
    #[inline(always)]
    fn edges(&self) -> impl Iterator<Item = (usize, &'a [EdgeSegment])> + use<'a> {
        let edges = self.segments.chunks_exact(self.per_edge).step_by(1 << self.log2_spacing).enumerate();
        // The picture's left side is no edge, and has nothing before it to read.
        edges.map(|(i, segments)| (8 * i, segments)).skip(self.vertical.into())
    }

    /// The index of the first sample that is read at a place on an edge.
    #[inline(always)]
    fn start(&self, across: usize, along: usize) -> usize {
        let stride = self.samples.stride;
        if self.vertical { (REACH + along) * stride + across - REACH } else { across * stride + along }
    }

    /// Filters one segment at a time, and tells `report` where each lies in luma samples and what was done.
    #[inline(always)]
    fn filter_each(&mut self, mut report: impl FnMut(usize, usize, EdgeSegment, EdgeFilter)) {
        let stride = self.samples.stride;
        let lines = 4 >> self.log2_squeeze;
        let least = if self.component.is_luma() { 1 } else { 2 };
        let (step, next_line) = if self.vertical { (1, stride) } else { (stride, 1) };
        for (across, segments) in self.edges() {
            for (i, &segment) in segments.iter().enumerate().filter(|(_, segment)| segment.strength() >= least) {
                let start = self.start(across, i * lines);
                let lines = Lines { samples: &mut self.samples.values[start..], step, next_line, count: lines };
                let filter = match self.component {
                    Component::Y => luma::filter_segment(lines, segment, self.bit_depth),
                    component => chroma::filter_segment(lines, segment, component, self.bit_depth),
                };
                report(across << self.log2_spacing, 4 * i, segment, filter);
            }
        }
    }

    fn filter_and_describe(&mut self, top: i32) -> Vec<(DeblockedEdge, EdgeThresholds)> {
        let vertical = self.vertical;
        let component = self.component;
        let mut edges = Vec::new();
        let scale = self.bit_depth - 8;
        let max_lengths = if component.is_luma() { [3; 2] } else { [1; 2] };
        self.filter_each(|across, along, segment, filter| {
            let (beta, tc) =
                (component.is_luma().then(|| segment.beta() << scale), segment.tc(component.index()) << scale);
            let thresholds = EdgeThresholds::new(beta, tc, max_lengths, segment.keeps());
            let strength = segment.strength();
            let filter = thresholds.applied(filter);
            let (x, y) = if vertical { (across, along) } else { (along, across) };
            let start = Point::new(x as i32, top + y as i32);
            edges.push((DeblockedEdge { start, length: 4, vertical, component, strength, filter }, thresholds));
        });
        edges
    }

    /// # Safety
    /// The processor has `V`.
    #[inline(always)]
    unsafe fn filter_vectors<V: Vector, const VERTICAL: bool, const LUMA: bool>(mut self) {
        let samples = self.samples.checked_pointer();
        let stride = self.samples.stride;
        let (width, height) = (self.samples.w, self.samples.h - REACH);
        let (breadth, length) = if VERTICAL { (width, height) } else { (height, width) };
        let per_vector = (V::LANES / 4) << self.log2_squeeze;
        assert!(self.per_edge.div_ceil(per_vector) * V::LANES <= length && self.per_edge.is_multiple_of(per_vector));
        // SAFETY: the caller vouches for `V`. Each vector's segments exist; by the assertions, so do its
        // lanes along the edge and `REACH` samples on both sides of it.
        unsafe {
            for (across, segments) in self.edges() {
                assert!(across + REACH <= breadth);
                if !EdgeSegment::any_filtered::<LUMA>(segments) {
                    continue;
                }
                for (i, segments) in segments.chunks_exact(per_vector).enumerate() {
                    let settings = Settings::<V>::load::<LUMA>(segments, self.component, self.bit_depth);
                    if settings.tc.is_zero() {
                        continue;
                    }
                    let start = samples.add(self.start(across, i * V::LANES));
                    let mut lines = [settings.tc; 2 * REACH];
                    for (k, line) in lines.iter_mut().enumerate() {
                        let row = start.add(k * stride);
                        *line = if VERTICAL { V::load_groups(row, 8 * stride) } else { V::load(row) };
                    }
                    lines = if VERTICAL { transpose(lines) } else { lines };
                    if !(if LUMA {
                        luma::filter_vectors(&mut lines, &settings)
                    } else {
                        chroma::filter_vectors(&mut lines, &settings)
                    }) {
                        continue;
                    }
                    if VERTICAL {
                        for (k, line) in transpose(lines).into_iter().enumerate() {
                            line.store_groups(start.add(k * stride), 8 * stride);
                        }
                    } else {
                        for k in if LUMA { 1..7 } else { 3..5 } {
                            lines[k].store(start.add(k * stride));
                        }
                    }
                }
            }
        }
    }
}

impl Kernel for Pass<'_> {
    const MIN_LANES: usize = 16;

    fn plain(mut self) {
        self.filter_each(|_, _, _, _| ());
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        // SAFETY: the caller vouches for `V`.
        unsafe {
            match (self.vertical, self.component.is_luma()) {
                (true, true) => self.filter_vectors::<V, true, true>(),
                (true, false) => self.filter_vectors::<V, true, false>(),
                (false, true) => self.filter_vectors::<V, false, true>(),
                (false, false) => self.filter_vectors::<V, false, false>(),
            }
        }
    }
}

/// The lines of samples that cross one segment, each p3 to q3.
pub(super) struct Lines<'a> {
    samples: &'a mut [u16],
    step: usize,
    next_line: usize,
    pub(super) count: usize,
}

impl Lines<'_> {
    /// Both sides of a line, each from the edge outward.
    #[inline(always)]
    pub(super) fn sides(&self, line: usize) -> [[i32; 4]; 2] {
        let sample = |k: usize| i32::from(self.samples[line * self.next_line + k * self.step]);
        [[3, 2, 1, 0].map(sample), [4, 5, 6, 7].map(sample)]
    }

    #[inline(always)]
    pub(super) fn set(&mut self, line: usize, side: usize, distance: usize, value: i32) {
        let k = if side == 0 { 3 - distance } else { 4 + distance };
        self.samples[line * self.next_line + k * self.step] = value as u16;
    }
}

/// The parameters of each lane's segment, at the samples' bit depth.
pub(super) struct Settings<V> {
    pub(super) tc: V,
    pub(super) beta: V,
    /// Masks of the lanes in which each side is to stay as it is.
    pub(super) keeps: [V; 2],
    pub(super) zero: V,
    pub(super) max: V,
}

impl<V: Vector> Settings<V> {
    /// # Safety
    /// The processor has `V`, and there is a segment for every four lanes or for every two.
    #[inline(always)]
    unsafe fn load<const LUMA: bool>(segments: &[EdgeSegment], component: Component, bit_depth: u8) -> Self {
        // SAFETY: the caller's promise.
        unsafe {
            // The shuffle gives each lane the first byte of its segment; adding to it picks another byte.
            let (bytes, first_byte) = if LUMA || segments.len() == V::LANES / 4 {
                (V::load_spread32(segments.as_ptr()), V::repeat([0, 0, 0, 0, 8, 8, 8, 8]))
            } else {
                (V::load(segments.as_ptr()), V::repeat([0, 0, 4, 4, 8, 8, 12, 12]))
            };
            let first_byte = first_byte.or(V::splat16(i16::MIN));
            let tc_byte = V::splat16(if LUMA { 0 } else { EdgeSegment::tc_byte(component.index()) as i16 });
            let tc = bytes.shuffle_bytes(first_byte.add16(tc_byte)).and(V::splat16(EdgeSegment::TC_MASK.into()));
            let flags = bytes.shuffle_bytes(first_byte);
            let zero = V::splat16(0);
            let scale = u32::from(bit_depth - 8);
            Self {
                tc: tc.shl16(scale),
                beta: bytes.shuffle_bytes(first_byte.add16(V::splat16(1))).shl16(scale),
                keeps: [
                    flags.and(V::splat16(EdgeSegment::KEEPS[0].into())).greater16(zero),
                    flags.and(V::splat16(EdgeSegment::KEEPS[1].into())).greater16(zero),
                ],
                zero,
                max: V::splat16((1 << bit_depth) - 1),
            }
        }
    }

    /// Adds a change to samples of one side.
    #[inline(always)]
    pub(super) fn apply(&self, side: usize, samples: &mut V, change: V) {
        *samples = samples.add16(self.keeps[side].clear_from(change)).clamp16(self.zero, self.max);
    }
}

#[cfg(test)]
mod tests {
    use blockscope_core::ChromaFormat;
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use crate::harness::{run_at, same_at_all_levels, seeded};
    use crate::headers::DeblockingOffsets;

    const SIDE: usize = 32;

    fn segment((strength, qp, keeps): (u8, i32, [u8; 2])) -> EdgeSegment {
        let offsets = DeblockingOffsets::default();
        let keeps = keeps.map(|chance| chance < 32);
        match strength {
            0 => EdgeSegment::default(),
            1 => EdgeSegment::new(1, qp, keeps, offsets),
            _ => EdgeSegment::new(2, qp, keeps, offsets).with_chroma(ChromaFormat::Yuv420, [qp, qp - 5], offsets),
        }
    }

    proptest! {
        #![proptest_config(seeded(96))]

        #[test]
        fn vector_versions_agree_with_the_plain_one(
            noise in vec(any::<u16>(), SIDE * (SIDE + REACH)),
            segments in vec((0u8..3, 10..=53, any::<[u8; 2]>()).prop_map(segment), 128),
            (base, roughness, bit_depth) in (any::<u16>(), 0u8..9, 8u8..=12),
        ) {
            let shift = 16 - bit_depth;
            let max = (1 << bit_depth) - 1;
            let original: Vec<u16> = noise.iter().map(|noise| ((base >> shift).saturating_sub(max / 4) + (noise >> shift >> roughness)).min(max)).collect();
            let layouts = [(Component::Y, 0, 0), (Component::Cb, 0, 0), (Component::Cb, 1, 0), (Component::Cr, 0, 1), (Component::Cr, 1, 1)];
            for ((component, log2_spacing, log2_squeeze), vertical) in layouts.into_iter().flat_map(|layout| [(layout, true), (layout, false)]) {
                let per_edge = (SIDE / 4) << log2_squeeze;
                let segments = &segments[..(per_edge * SIDE / 8) << log2_spacing];
                same_at_all_levels("deblocking", |level| {
                    let mut result = original.clone();
                    let samples = BlockMut::packed(&mut result, SIDE, SIDE + REACH);
                    let pass = Pass { samples, segments, per_edge, vertical, component, log2_spacing, log2_squeeze, bit_depth };
                    run_at(level, pass.lanes(), pass);
                    result
                });
            }
        }
    }
}
