//! The shapes of ALF's filters, and their coefficients laid out for the kernels.

use std::sync::OnceLock;

use blockscope_core::Point;

use super::tables::{FIXED_FILTERS, FIXED_SETS};
use crate::headers::{ALF_CLASSES, AlfTaps};

const fn points<const N: usize>(pairs: [(i32, i32); N]) -> [Point; N] {
    let mut points = [Point::new(0, 0); N];
    let mut i = 0;
    while i < N {
        points[i] = Point::new(pairs[i].0, pairs[i].1);
        i += 1;
    }
    points
}

/// One half of the 7x7 diamond; each coefficient also weighs the opposite sample.
pub(in crate::filters) const LUMA_TAPS: [Point; 12] =
    points([(0, 3), (1, 2), (0, 2), (-1, 2), (2, 1), (1, 1), (0, 1), (-1, 1), (-2, 1), (3, 0), (2, 0), (1, 0)]);
/// One half of the 5x5 diamond.
pub(in crate::filters) const CHROMA_TAPS: [Point; 6] = points([(0, 2), (1, 1), (0, 1), (-1, 1), (2, 0), (1, 0)]);
/// In luma samples, from the one at the chroma sample's position.
pub(in crate::filters) const CROSS_COMPONENT_TAPS: [Point; 7] =
    points([(0, -1), (-1, 0), (1, 0), (-1, 1), (0, 1), (1, 1), (0, 2)]);

/// The kernels take the luma taps column by column, so that loaded samples are soon done with.
const KERNEL_ORDER: [usize; 12] = [1, 3, 5, 7, 11, 9, 4, 8, 10, 0, 2, 6];
pub(super) const LUMA_KERNEL_TAPS: [Point; 12] = {
    let mut taps = LUMA_TAPS;
    let mut i = 0;
    while i < taps.len() {
        taps[i] = LUMA_TAPS[KERNEL_ORDER[i]];
        i += 1;
    }
    taps
};

/// By `transposeIdx`, the signalled coefficient that each tap takes.
const TRANSPOSES: [[usize; 12]; 4] = [
    [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11],
    [9, 4, 10, 8, 1, 5, 11, 7, 3, 0, 2, 6],
    [0, 3, 2, 1, 8, 7, 6, 5, 4, 9, 10, 11],
    [9, 8, 10, 4, 3, 7, 11, 5, 1, 0, 2, 6],
];

/// AlfClip.
pub(in crate::filters) fn clipping_value(index: u8, bit_depth: u8) -> i32 {
    1 << (bit_depth - [0, 3, 5, 7][usize::from(index)])
}

/// A symmetric filter of up to twelve taps, in one cache line.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub(super) struct Filter {
    /// The entry at [`Self::CENTRE`] brings the weights of all samples to a sum of zero.
    pub(super) coefficients: [i16; 14],
    /// The filter's sum if every difference were at its positive limit.
    saturated_sum: i32,
    /// The largest difference from the centre that each tap passes.
    pub(super) limits: [u16; 16],
}

impl Filter {
    pub(super) const CENTRE: usize = 12;
    /// Where `saturated_sum` lies among the 16-bit values.
    pub(super) const SATURATED_SUM: usize = std::mem::offset_of!(Self, saturated_sum) / 2;

    /// `order` gives the signalled entry that each tap takes.
    pub(super) fn new<const N: usize>(taps: &AlfTaps<N>, order: [usize; N], bit_depth: u8) -> Self {
        let mut filter = Self::default();
        for (tap, entry) in order.into_iter().enumerate() {
            filter.coefficients[tap] = taps.coefficients[entry].into();
            filter.limits[tap] = clipping_value(taps.clip_indices[entry], bit_depth).min(u16::MAX.into()) as u16;
            filter.saturated_sum += 2 * i32::from(filter.coefficients[tap]) * i32::from(filter.limits[tap]);
        }
        filter.coefficients[Self::CENTRE] = -2 * filter.coefficients.iter().sum::<i16>();
        filter
    }
}

/// The luma filters of one set, by four times the class plus `transposeIdx`.
pub(super) struct LumaFilters {
    pub(super) filters: [Filter; ALF_CLASSES * TRANSPOSES.len()],
    /// Whether any limit can take effect.
    pub(super) clips: bool,
}

impl LumaFilters {
    pub(super) fn new(classes: &[AlfTaps<12>], bit_depth: u8) -> Box<Self> {
        let orders = TRANSPOSES.map(|entries| KERNEL_ORDER.map(|tap| entries[tap]));
        let filters = std::array::from_fn(|i| Filter::new(&classes[i / 4], orders[i % 4], bit_depth));
        Box::new(Self { filters, clips: classes.iter().any(|taps| taps.clip_indices != [0; 12]) })
    }

    /// These never clip, so that they serve every depth.
    pub(super) fn fixed(set: u8) -> &'static Self {
        static SETS: [OnceLock<Box<LumaFilters>>; FIXED_SETS.len()] = [const { OnceLock::new() }; _];
        SETS[usize::from(set)].get_or_init(|| {
            let taps = |filter: u8| AlfTaps { coefficients: FIXED_FILTERS[usize::from(filter)], clip_indices: [0; 12] };
            Self::new(&FIXED_SETS[usize::from(set)].map(taps), 16)
        })
    }
}
