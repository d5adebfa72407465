use blockscope_core::{ChromaFormat, Component, Frame, PictureFormat};

use super::samples::resample;
use crate::harness::Noise;
use crate::headers::Alignment;
use crate::model::Correspondence;

/// The standard's filters for the phases 0 to 8. The others are their mirror images.
#[rustfmt::skip]
const LUMA_FILTERS: [&[i32]; 9] = [
    &[0, 0, 0, 64, 0, 0, 0, 0], &[0, 1, -3, 63, 4, -2, 1, 0], &[-1, 2, -5, 62, 8, -3, 1, 0],
    &[-1, 3, -8, 60, 13, -4, 1, 0], &[-1, 4, -10, 58, 17, -5, 1, 0], &[-1, 4, -11, 52, 26, -8, 3, -1],
    &[-1, 3, -9, 47, 31, -10, 4, -1], &[-1, 4, -11, 45, 34, -10, 4, -1], &[-1, 4, -11, 40, 40, -11, 4, -1],
];
#[rustfmt::skip]
const CHROMA_FILTERS: [&[i32]; 9] = [
    &[0, 64, 0, 0], &[-2, 62, 4, 0], &[-2, 58, 10, -2], &[-4, 56, 14, -2], &[-4, 54, 16, -2],
    &[-6, 52, 20, -2], &[-6, 46, 28, -4], &[-4, 42, 30, -4], &[-4, 36, 36, -4],
];

fn format(width: u32, height: u32, bit_depth: u8) -> PictureFormat {
    let chroma = ChromaFormat::Yuv420;
    PictureFormat {
        width,
        height,
        chroma,
        luma_bit_depth: bit_depth,
        chroma_bit_depth: bit_depth,
        ..Default::default()
    }
}

fn resampled(source: &Frame, format: PictureFormat, alignment: Alignment) -> Frame {
    resample(source, format, &Correspondence::new(&format, &source.format, alignment).unwrap())
}

/// The positions and weights of the taps for a position along axis 0 (across) or 1 (down), as H.6.2 words it.
fn taps(
    source: PictureFormat,
    out: PictureFormat,
    alignment: Alignment,
    component: Component,
    axis: usize,
    at: i32,
) -> Vec<(i32, i32)> {
    let (subsampling, filters) = if component.is_luma() { (1, LUMA_FILTERS) } else { (2, CHROMA_FILTERS) };
    let size = |format: PictureFormat| [format.width, format.height][axis] as i32 / subsampling;
    let region = |format, offsets: [i32; 4]| {
        let [before, after] = [offsets[axis], offsets[axis + 2]].map(|offset| 2 * offset / subsampling);
        (before, size(format) - before - after)
    };
    let (offset, scaled_size) = region(out, alignment.own_offsets);
    let (ref_offset, ref_size) = region(source, alignment.reference_offsets);
    let scale = ((ref_size << 16) + (scaled_size >> 1)) / scaled_size;
    let phase = alignment.phases.unwrap()[usize::from(!component.is_luma())][axis];
    let add = -((scale * phase + 8) >> 4);
    let ref16 = (((at - offset) * scale + add + (1 << 11)) >> 12) + (ref_offset << 4);
    let weights: Vec<_> = match (ref16 & 15) as usize {
        phase @ ..=8 => filters[phase].to_vec(),
        phase => filters[16 - phase].iter().rev().copied().collect(),
    };
    let first = (ref16 >> 4) - (weights.len() as i32 / 2 - 1);
    (first..).map(|position| position.clamp(0, size(source) - 1)).zip(weights).collect()
}

fn sample_by_formula(
    source: &Frame,
    out: PictureFormat,
    alignment: Alignment,
    component: Component,
    x: i32,
    y: i32,
) -> u16 {
    let plane = source.plane(component);
    let shift1 = source.format.bit_depth(component) - 8;
    let shift2 = 20 - out.bit_depth(component);
    let across = taps(source.format, out, alignment, component, 0, x);
    let down = taps(source.format, out, alignment, component, 1, y);
    let temp = |y| across.iter().map(|&(x, weight)| weight * i32::from(plane.at(x, y))).sum::<i32>() >> shift1;
    let sum: i32 = down.iter().map(|&(y, weight)| weight * temp(y)).sum();
    ((sum + (1 << (shift2 - 1))) >> shift2).clamp(0, (1 << out.bit_depth(component)) - 1) as u16
}

#[test]
fn doubling_a_step_keeps_its_samples_and_rings_between_them() {
    let mut source = Frame::filled(format(8, 8, 8), 50);
    (0..8).for_each(|y| source.plane_mut(Component::Y).row_mut(y)[4..].fill(150));
    let doubled = resampled(&source, format(16, 16, 8), Alignment::default());
    // An odd column is 50 + 100 * w / 64, where w sums the half-sample taps that reach past the step:
    // -1, 3, -8, 32, 72, 61, 65 and 64.
    let expected = [50, 48, 50, 55, 50, 38, 50, 100, 150, 163, 150, 145, 150, 152, 150, 150];
    (0..16).for_each(|y| assert_eq!(doubled.plane(Component::Y).row(y), expected));
}

#[test]
fn every_sample_follows_the_formula() {
    let plain = Alignment { phases: Some([[0; 2]; 2]), ..Alignment::default() };
    let shifted = Alignment { phases: Some([[3, 8], [-5, 11]]), ..plain };
    let cropped = Alignment { own_offsets: [9, 12, 7, -2], reference_offsets: [1, -2, 3, 4], ..shifted };
    let moved = Alignment { own_offsets: [2, 1, -2, -1], ..plain };
    let cases = [
        ("twice the size, in two bands", format(48, 80, 8), plain),
        ("one and a half times, with phases", format(36, 60, 12), shifted),
        ("with padding and all phases", format(74, 90, 10), cropped),
        ("moved and deeper", format(24, 40, 12), moved),
        ("the same size", format(24, 40, 8), plain),
    ];
    let mut noise = Noise::new(1);
    for (case, out, alignment) in cases {
        for bit_depth in [8, 10, 10, 8] {
            let mut source = Frame::grey(format(24, 40, bit_depth));
            source.planes.iter_mut().for_each(|plane| noise.fill_plane(plane, bit_depth));
            let frame = resampled(&source, out, alignment);
            for component in Component::ALL {
                let plane = frame.plane(component);
                for y in 0..plane.height() {
                    let sample = |x| sample_by_formula(&source, out, alignment, component, x as i32, y as i32);
                    let expected: Vec<_> = (0..plane.width()).map(sample).collect();
                    assert_eq!(plane.row(y), expected, "{case}, from {bit_depth} bits: row {y} of {component:?}");
                }
            }
        }
    }
}
