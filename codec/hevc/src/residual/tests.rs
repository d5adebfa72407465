use blockscope_core::kernels::BlockMut;
use proptest::collection::vec;
use proptest::prelude::*;

use super::*;
use crate::harness::{run_at, same_at_all_levels, seeded};

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn all_versions_of_the_transforms_agree(
        levels in vec((0u8..32, 0u8..32, any::<i16>()), 1..60),
        (spread, quietness) in (1u8..=32, 0u8..12),
        bit_depth in 8u32..=12,
    ) {
        for basis in transform::basis(TransformKind::Dst7, 2).into_iter().chain((2..=5).filter_map(|log2| transform::basis(TransformKind::Dct2, log2))) {
            let size = basis.size;
            let final_shift = 20 - bit_depth;
            let side = spread.min(basis.size as u8);
            let mut coefficients = [0; MAX_AREA];
            let mut wide = [0; MAX_AREA];
            let mut extent = Extent::default();
            for &(x, y, value) in &levels {
                let level = Level { x: x % side, y: y % side, value: (value >> quietness).into() };
                coefficients[usize::from(level.x) * size + usize::from(level.y)] = level.value as i16;
                wide[usize::from(level.y) * size + usize::from(level.x)] = level.value;
                extent.include(&level);
            }
            let narrow = same_at_all_levels("the transform", |level| {
                let mut out = [0; MAX_AREA];
                run_at(level, size.max(8), Transform { basis, coefficients: &coefficients, extent, final_shift, out: &mut out });
                out[..size * size].to_vec()
            });
            transform::transform_wide(basis, extent, i16::MAX.into(), final_shift, &mut wide);
            prop_assert!(narrow.iter().zip(wide).all(|(&narrow, wide)| i32::from(narrow) == wide.clamp(-32_768, 32_767)));
        }
    }

    #[test]
    fn all_versions_of_adding_agree(noise in vec(any::<i16>(), 2 * MAX_AREA), quietness in 0u8..8, bit_depth in 8u8..=12) {
        let residual: Vec<_> = noise[..MAX_AREA].iter().map(|value| value >> quietness).collect();
        let prediction: Vec<_> = noise[MAX_AREA..].iter().map(|&value| value as u16 >> (16 - bit_depth)).collect();
        for size in [4, 8, 16, 32] {
            let narrow = same_at_all_levels("adding the residual", |level| {
                let mut samples = prediction.clone();
                run_at(level, size, AddResidual { residual: &residual, bit_depth, out: BlockMut::new(&mut samples, 32, size, size) });
                samples
            });
            let mut wide = prediction.clone();
            add_wide(&residual.iter().map(|&value| value.into()).collect::<Vec<_>>(), bit_depth, BlockMut::new(&mut wide, 32, size, size));
            prop_assert_eq!(narrow, wide);
        }
    }
}
