use blockscope_core::kernels::BlockMut;
use blockscope_core::trace::TransformKind::{self, Dct2, Dct8, Dst7};

use super::direct::{Joint, TransformAndAdd};
use super::transform::Transform;
use super::{Coefficients, Scratch};
use crate::harness::{Noise, run_at, same_at_all_levels};
use crate::model::Level;

fn kind(noise: &mut Noise, size: usize) -> TransformKind {
    if (4..=32).contains(&size) { noise.pick(&[Dct2, Dst7, Dct8]) } else { Dct2 }
}

/// From a few small levels in a corner to a block full of extreme ones.
fn levels(noise: &mut Noise, w: usize, h: usize) -> Vec<Level> {
    let [last_x, last_y] = [w, h].map(|side| noise.between(0, side.min(32) as i32 - 1));
    let count = noise.pick(&[1, 5, 40, 2000]);
    let bound = noise.pick(&[50, 2000, 1 << 20]);
    let mut level = || Level {
        x: noise.between(0, last_x) as u8,
        y: noise.between(0, last_y) as u8,
        value: noise.between(-bound, bound).clamp(-32_768, 32_767),
    };
    (0..count).map(|_| level()).collect()
}

#[test]
fn transform_versions_agree() {
    let mut noise = Noise::new(9);
    let mut scratch = Scratch::default();
    let sizes = || (1..=6).flat_map(|w| (0..=6).map(move |h| (1 << w, 1 << h)));
    for (bit_depth, (w, h)) in (0..30).flat_map(|round| sizes().map(move |size| (8 + round % 6, size))) {
        let kinds = [kind(&mut noise, w), kind(&mut noise, h)];
        let transform = Transform { kinds, w, h, max: 32_767, shift: 20 - u32::from(bit_depth) };
        let levels = levels(&mut noise, w, h);
        let mut before = vec![0; (w + 1) * h];
        noise.fill(&mut before, bit_depth);
        let chroma_scale = noise.pick(&[None, None, Some(256), Some(2101), Some(16_384)]);
        let [is_joint, negated, halved] = [(); 3].map(|()| noise.pick(&[false, true]));
        same_at_all_levels(&format!("{kinds:?} of {w}x{h} at {bit_depth} bits"), |level| {
            let mut planes = [before.clone(), before.clone()];
            let coefficients = &mut Coefficients::default();
            coefficients.enter(&levels, |level, _, _| level);
            let [out, other] = planes.each_mut().map(|plane| BlockMut::new(plane, w + 1, w, h));
            let joint = is_joint.then_some(Joint { negated, halved, out: other });
            let kernel =
                TransformAndAdd { transform, coefficients, scratch: &mut scratch, chroma_scale, bit_depth, out, joint };
            run_at(level, kernel.lanes(), kernel);
            assert!(coefficients.used == (0, 0) && coefficients.rows == [[0; 32]; 32]);
            planes
        });
    }
}
