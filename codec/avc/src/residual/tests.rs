use blockscope_core::kernels::{BlockMut, Sample};
use proptest::prelude::*;

use super::{AddConstant, AddTransformed, Scaling};
use crate::harness::{noise_as, run_at, same_at_all_levels, seeded, widened};
use crate::model::Level;

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn all_versions_of_the_kernels_agree(
        seed: u64,
        levels in prop::collection::btree_map(1u8..64, -40i32..40, 0..12),
        (qp, dc) in (0usize..40, -9000i32..9000),
        bit_depth in prop::sample::select(&[8u8, 14][..]),
        values in prop::array::uniform16(-16_384i16..=16_384),
    ) {
        let levels: Vec<_> = levels.into_iter().map(|(position, value)| Level::new(position, value)).collect();
        let of_words = added::<u16>(seed, &levels, (qp, dc), &values, bit_depth);
        prop_assert!(bit_depth > 8 || added::<u8>(seed, &levels, (qp, dc), &values, bit_depth) == of_words);
    }
}

fn added<S: Sample>(
    seed: u64,
    levels: &[Level],
    (qp, dc): (usize, i32),
    values: &[i16; 16],
    bit_depth: u8,
) -> [Vec<u16>; 3] {
    let max = (1 << bit_depth) - 1;
    let small = &levels[..levels.partition_point(|level| level.position() < 16)];
    same_at_all_levels("the transforms", |level| {
        let mut results = [4, 8, 16].map(|side| (noise_as::<S>(seed, side * side, bit_depth), side));
        let [a, b, c] = results.each_mut().map(|(values, side)| BlockMut::packed(values, *side, *side));
        let scaling = |is_8x8| Scaling::new(None, is_8x8, 0, true, qp);
        run_at(level, 4, AddTransformed::<_, 4> { out: a, levels: small, scaling: &scaling(false), dc, max });
        run_at(level, 8, AddTransformed::<_, 8> { out: b, levels, scaling: &scaling(true), dc, max });
        run_at(level, 8, AddConstant { out: c, values, max });
        results.map(|(samples, _)| widened(&samples))
    })
}
