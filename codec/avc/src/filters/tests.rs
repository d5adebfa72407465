use blockscope_core::kernels::run_at;
use proptest::prelude::*;

use super::{Edge, Samples, Thresholds};
use crate::harness::{noise, same_at_all_levels, seeded};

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
        same_at_all_levels("deblocking", |level| {
            let mut values: Vec<_> = noise(seed, 256, noise_bits).into_iter().map(|value| floor + value).collect();
            let samples = if is_vertical {
                Samples::Rows(&mut values)
            } else {
                let (p, q) = values.split_at_mut(64);
                Samples::Columns { p, q }
            };
            run_at(level, length, Edge { samples, stride: 16, length, is_chroma, strengths, thresholds });
            values
        });
    }
}
