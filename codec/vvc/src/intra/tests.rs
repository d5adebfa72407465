use blockscope_core::kernels::BlockMut;
use blockscope_core::{Component, Plane, Point, Rect};

use super::border::{Border, Reach};
use super::cclm::{Downsampler, Line};
use super::combined::Blend;
use super::vector::{FromLuma, Predict};
use super::{IntraBlock, IntraPredictor, Method, mip, modes};
use crate::harness::{Noise, run_at, same_at_all_levels};

const CORNER: Point = Point::new(4, 4);

fn sizes(lowest: usize) -> impl Iterator<Item = (usize, usize)> {
    (2..=6).flat_map(move |w| (lowest.ilog2()..=6).map(move |h| (1 << w, 1 << h)))
}

fn noisy_plane(noise: &mut Noise, bit_depth: u8) -> Plane {
    let mut plane = Plane::filled(136, 136, 0);
    noise.fill_plane(&mut plane, bit_depth);
    plane
}

/// Every way to predict a block of this size.
fn methods(area: Rect) -> impl Iterator<Item = Method> {
    // Blocks thinner than four are ISP parts or chroma; the former take the modes of their unit's shape.
    let shape = Rect { h: area.h.max(4), ..area };
    let matrices = (0..mip::mode_count(area)).filter(move |_| area.h >= 4);
    (0..=modes::LAST_ANGLE)
        .map(move |mode| Method::of_mode(modes::widened(mode, shape)))
        .chain(matrices.flat_map(|mode| [false, true].map(|transposed| Method::Matrix { mode, transposed })))
}

#[test]
fn prediction_versions_agree() {
    let mut noise = Noise::new(5);
    let mut predictor = IntraPredictor::default();
    for (bit_depth, (w, h)) in [8, 10, 10, 12, 13].into_iter().flat_map(|depth| sizes(1).map(move |size| (depth, size)))
    {
        let plane = noisy_plane(&mut noise, bit_depth);
        let area = Rect::new(CORNER.x, CORNER.y, w as i32, h as i32);
        for (case, method) in methods(area).enumerate() {
            let (component, line) =
                noise.pick(&[(Component::Y, 0), (Component::Y, 0), (Component::Y, 2), (Component::Cb, 0)]);
            let line = if matches!(method, Method::Angular(_) | Method::Dc) && h >= 4 { line } else { 0 };
            let block = IntraBlock { component, area, method, line, whole: None, bdpcm: false };
            let wanted = [2 * w, 2 * h.max(4)];
            predictor.border.load(&plane, CORNER, line, Reach { wanted, usable: wanted }, bit_depth);
            same_at_all_levels(&format!("method {case} of {w}x{h} at {bit_depth} bits"), |level| {
                let mut samples = vec![0; (w + 1) * h];
                let out = BlockMut::new(&mut samples, w + 1, w, h);
                let kernel = Predict { predictor: &mut predictor, block: &block, bit_depth, out };
                run_at(level, kernel.lanes(), kernel);
                samples
            });
        }
    }
}

#[test]
fn a_border_is_substituted_and_smoothed() {
    let plane = noisy_plane(&mut Noise::new(6), 16);
    for (wanted, usable) in (2..=128).flat_map(|wanted| [1, wanted / 2, wanted].map(|usable| (wanted, usable))) {
        let mut border = Border::default();
        border.load(&plane, CORNER, 0, Reach { wanted: [wanted; 2], usable: [usable; 2] }, 16);
        border.smooth();
        // From the far end of the left line, round the corner, to the far end of the line above.
        let sample = |i: i32| {
            let along = i.abs().min(usable as i32);
            u32::from(plane.at(CORNER.x - 1 + along * i32::from(i > 0), CORNER.y - 1 + along * i32::from(i < 0)))
        };
        for (line, sign) in border.lines().into_iter().zip([1, -1]) {
            let expected = (0..=wanted as i32).map(|i| match sign * i {
                at if i == wanted as i32 => sample(at),
                at => (sample(at - 1) + 2 * sample(at) + sample(at + 1) + 2) >> 2,
            });
            assert!(line.iter().map(|&sample| u32::from(sample)).eq(expected), "{usable} of {wanted}");
        }
    }
}

#[test]
fn cclm_versions_agree() {
    let mut noise = Noise::new(7);
    for (bit_depth, shifts) in (8..=11).flat_map(|depth| [(1, 1), (1, 1), (1, 0), (0, 0)].map(|shifts| (depth, shifts)))
    {
        for (w, h) in sizes(2) {
            let [vertically_collocated, has_above, at_ctu_top] = [(); 3].map(|()| noise.pick(&[false, true]));
            let area = Rect::new(CORNER.x, CORNER.y, (w as i32) << shifts.0, (h as i32) << shifts.1);
            let luma = &noisy_plane(&mut noise, bit_depth);
            let downsampler =
                &Downsampler { luma, area, shifts, vertically_collocated, has_left: true, has_above, at_ctu_top };
            let lines = [(); 2].map(|()| {
                let [a, b, c, d] = [(); 4].map(|()| noise.between(0, (1 << bit_depth) - 1));
                Line::through((a.min(b), c), (noise.pick(&[a.max(b), a.min(b) + 1]), d))
            });
            same_at_all_levels(&format!("{w}x{h} at {bit_depth} bits"), |level| {
                let mut samples = [vec![0; w * h], vec![0; w * h]];
                let outs = samples.each_mut().map(|samples| BlockMut::packed(samples, w, h));
                let kernel = FromLuma { downsampler, lines, bit_depth, outs };
                run_at(level, kernel.lanes(), kernel);
                samples
            });
        }
    }
}

#[test]
fn blend_versions_agree() {
    let mut noise = Noise::new(8);
    for (weight, (w, h)) in (1..=3).flat_map(|weight| sizes(2).map(move |size| (weight, size))) {
        let [planar, inter] = [(); 2].map(|()| noisy_plane(&mut noise, 15));
        same_at_all_levels(&format!("{w}x{h}"), |level| {
            let mut plane = inter.clone();
            let out = plane.block_mut(Rect::new(0, 0, w as i32, h as i32));
            run_at(level, w, Blend { planar: planar.samples(), weight, out });
            plane
        });
    }
}
