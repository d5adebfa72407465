use std::sync::atomic::AtomicBool;

use blockscope_core::ChromaFormat;
use blockscope_core::decode::{DecodeInput, TraceRequest};
use blockscope_core::kernels::Sample;
use blockscope_core::sequential::IndexedStream;
use blockscope_core::simd::Level;
use proptest::prelude::*;

use super::all_planes::AllPlanes;
use super::lanes::BothPlanes;
use super::{Edge, Filter, Samples, Squares, Thresholds};
use crate::harness::{Noise, noise, run_at, same_at_all_levels, seeded, widened};
use crate::headers::{Sps, Structure};
use crate::model::{Cause, EdgeSide, Edges, Layout, MbPosition, Pass};
use crate::tables::{ALPHAS, BETAS, TC0S};

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn all_versions_of_the_filter_agree(
        (seed, [is_vertical, is_chroma, is_long, is_strong, is_bright]) in any::<(u64, [bool; 5])>(),
        (qp, roughness) in (16i32..52, 1u8..6),
        bit_depth in prop::sample::select(&[8u8, 10, 12, 14][..]),
        strengths in prop::array::uniform4(0u8..4),
    ) {
        let noise_bits = roughness + bit_depth - 8;
        let floor = if is_bright { (1 << bit_depth) - (1 << noise_bits) } else { 0 };
        let strengths = u32::from_le_bytes(if is_strong { [4; 4] } else { strengths });
        let length = if is_long { 16 } else { 8 };
        let thresholds = Thresholds::new(qp, [0, 2], bit_depth);
        let before: Vec<_> = noise(seed, 256, noise_bits).into_iter().map(|value| floor + value).collect();
        let shape = (is_vertical, length, is_chroma);
        let of_words = filtered::<u16>(&before, shape, strengths, thresholds);
        prop_assert!(bit_depth > 8 || filtered::<u8>(&before, shape, strengths, thresholds) == of_words);
    }
}

fn filtered<S: Sample>(
    before: &[u16],
    (is_vertical, length, is_chroma): (bool, usize, bool),
    strengths: u32,
    thresholds: Thresholds,
) -> Vec<u16> {
    same_at_all_levels("deblocking", |level| {
        let mut values: Vec<_> = before.iter().map(|&value| S::of(value)).collect();
        let samples = if is_vertical {
            Samples::Rows(&mut values)
        } else {
            let (p, q) = values.split_at_mut(64);
            Samples::Columns { p, q }
        };
        run_at(level, length, Edge { samples, stride: 16, length, is_chroma, strengths, thresholds });
        widened(&values)
    })
}

fn filtered_chroma(level: Level, pass: &Pass, mut planes: [ChromaPlane; 2], macroblocks: &[Edges]) -> [ChromaPlane; 2] {
    let mut filters: Vec<_> = (1..).zip(&mut planes).map(|(plane, samples)| lower_row(pass, plane, samples)).collect();
    run_at(level, 16, BothPlanes(Squares { filters: &mut filters, macroblocks }));
    planes
}

/// The filter of the second of two rows of three macroblocks.
fn lower_row<'a, S>(pass: &'a Pass, plane: usize, samples: &'a mut [S]) -> Filter<'a, S> {
    let (above, own) = samples.split_at_mut(samples.len() / 2);
    Filter { pass, plane, above, own, stride: 3 * pass.size(plane).0, second_line: [0, 1], noted: None }
}

/// A chroma plane of 4:2:0 with two rows of three macroblocks. The second row is filtered.
const STRIDE: usize = 24;
type ChromaPlane = [u16; 16 * STRIDE];

/// p0 and q0 as 8.7.2.2 to 8.7.2.4 word them for chroma.
fn chroma_line_by_formula(
    [p1, p0, q0, q1]: [i32; 4],
    strength: u8,
    qp: i32,
    offsets: [i8; 2],
    bit_depth: u8,
) -> [i32; 2] {
    let [index_a, index_b] = offsets.map(|offset| (qp + i32::from(offset)).clamp(0, 51) as usize);
    let scaled = |value: u8| i32::from(value) * (1 << (bit_depth - 8));
    let (alpha, beta) = (scaled(ALPHAS[index_a]), scaled(BETAS[index_b]));
    if strength == 0 || (p0 - q0).abs() >= alpha || (p1 - p0).abs() >= beta || (q1 - q0).abs() >= beta {
        return [p0, q0];
    }
    if strength == 4 {
        return [(2 * p1 + p0 + q1 + 2) >> 2, (2 * q1 + q0 + p1 + 2) >> 2];
    }
    let tc = scaled(TC0S[index_a][usize::from(strength) - 1]) + 1;
    let delta = ((((q0 - p0) << 2) + (p1 - q1) + 4) >> 3).clamp(-tc, tc);
    [p0 + delta, q0 - delta].map(|value| value.clamp(0, (1 << bit_depth) - 1))
}

/// The vertical edges of a macroblock and then the horizontal ones, each with the strengths of luma's edge 0 or 2.
fn chroma_macroblock_by_formula(samples: &mut ChromaPlane, plane: usize, edges: &Edges, bit_depth: u8) {
    let origin = 8 * STRIDE + 8 * edges.mb_pos.x;
    for (direction, (across, along)) in [(1, STRIDE), (STRIDE, 1)].into_iter().enumerate() {
        for (offset, other) in [(0, edges.outer[direction][0]), (4, edges.own)] {
            let qp = (i32::from(other.qps[plane]) + i32::from(edges.own.qps[plane]) + 1) >> 1;
            for line in 0..8 {
                let strength = edges.causes[direction][offset / 2][line / 2].strength();
                let q0 = origin + offset * across + line * along;
                let near = [q0 - 2 * across, q0 - across, q0, q0 + across].map(|i| i32::from(samples[i]));
                let filtered = chroma_line_by_formula(near, strength, qp, edges.offsets, bit_depth);
                [samples[q0 - across], samples[q0]] = filtered.map(|value| value as u16);
            }
        }
    }
}

/// Most have the same QP in Cb and Cr, which lets one vector take both.
fn random_edges(noise: &mut Noise, x: usize) -> Edges {
    let mut side = || {
        let qp = noise.between(20, 48) as i8;
        EdgeSide {
            qps: [noise.between(10, 51) as i8, qp, qp + noise.pick(&[0, 0, 0, 0, 0, 0, 0, 3])],
            is_lossless: false,
        }
    };
    let mb_pos = MbPosition { x, y: 1, is_field: false };
    let mut edges = Edges { mb_pos, own: side(), outer: [[side(); 2], [side(); 2]], ..Edges::default() };
    edges.offsets = [(); 2].map(|()| 2 * noise.between(-3, 6) as i8);
    for causes in &mut edges.causes {
        let choices = [Cause::None, Cause::Vectors, Cause::References, Cause::Coefficients, Cause::Intra];
        causes.as_flattened_mut().fill_with(|| noise.pick(&choices));
        causes[0] = noise.pick(&[causes[0], causes[0], [Cause::IntraMacroblockEdge; 4], [Cause::None; 4]]);
    }
    edges.transform_8x8 = noise.pick(&[false, false, true]);
    if x == 0 {
        edges.causes[0][0] = [Cause::None; 4];
    }
    edges
}

/// Gives `check` seeded edges and the chroma planes before and after them.
fn chroma_cases(bit_depths: &[u8], mut check: impl FnMut(&str, &Pass, &[Edges], [[ChromaPlane; 2]; 2])) {
    // The filter needs a pass, but reads only its format.
    let stream = IndexedStream::new(&mut *crate::indexer(), blockscope_assets::AVC_TOUR.bytes);
    let trace = &TraceRequest::default();
    let cancel = &AtomicBool::new(false);
    let input = &DecodeInput { info: &stream.pictures[0].info, slices: &[], references: &[], trace, cancel };
    let layout = Layout { width: 3, height: 2, structure: Structure::Frame, mbaff: false };
    let mut noise = Noise::new(1);
    let mut changed = 0;
    for case in 0..400 {
        let bit_depth = noise.pick(bit_depths);
        let mut sps = Sps::default();
        (sps.format.luma_bit_depth, sps.format.chroma_bit_depth) = (bit_depth, bit_depth);
        let pass = &Pass { input, sps: &sps, layout, first_plane: 0, chroma: ChromaFormat::Yuv420 };
        let macroblocks = &[0, 1, 2].map(|x| random_edges(&mut noise, x));
        let mut before: [ChromaPlane; 2] = [[0; _]; 2];
        before.iter_mut().for_each(|samples| noise.fill(samples, bit_depth));
        let mut expected = before;
        for (plane, samples) in (1..).zip(&mut expected) {
            macroblocks.iter().for_each(|edges| chroma_macroblock_by_formula(samples, plane, edges, bit_depth));
        }
        changed += usize::from(expected != before);
        check(&format!("case {case}"), pass, macroblocks, [before, expected]);
    }
    assert!(changed > 200, "the noise is too rough to be filtered");
}

#[test]
fn both_chroma_planes_at_once_follow_the_formulas() {
    chroma_cases(&[8, 10, 12, 14], |case, pass, macroblocks, [before, expected]| {
        assert_eq!(same_at_all_levels(case, |level| filtered_chroma(level, pass, before, macroblocks)), expected);
    });
}

#[test]
fn all_planes_in_byte_lanes_are_filtered_as_one_by_one() {
    let mut noise = Noise::new(2);
    let mut changed = 0;
    chroma_cases(&[8], |case, pass, macroblocks, [[cb, cr], expected]| {
        let mut luma = [0; 32 * 2 * STRIDE];
        noise.fill(&mut luma, 8);
        let [y, cb, cr] = same_at_all_levels(case, |level| {
            let mut planes = [&luma[..], &cb, &cr].map(|plane| plane.iter().map(|&it| it as u8).collect::<Vec<_>>());
            let [y, cb, cr] = &mut planes;
            let filters = &mut [lower_row(pass, 0, y), lower_row(pass, 1, cb), lower_row(pass, 2, cr)];
            run_at(level, 16, AllPlanes { filters, macroblocks });
            planes.map(|plane| widened(&plane))
        });
        assert_eq!([cb, cr], expected, "{case}");
        changed += usize::from(y != luma);
    });
    assert!(changed > 100, "the noise is too rough to be filtered");
}
