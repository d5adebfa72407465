//! The orders in which coefficients are sent (9.2), with what their places add to their contexts (8.3.2).

use std::sync::LazyLock;

use crate::model::{Size, TxType};

/// Positions count rows of this length, whatever the block's width, so that a neighbour beside the block is none of its positions.
pub(super) const STRIDE: usize = 64;

/// `get_tx_class`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    TwoDimensional,
    Horizontal,
    Vertical,
}

#[derive(Clone, Copy)]
pub(super) struct Stop {
    pub(super) position: u16,
    /// The first context of `coeff_base` there, and that of `coeff_br`.
    pub(super) base_context: u8,
    pub(super) range_context: u8,
}

impl Class {
    #[inline(always)]
    pub(super) fn of(tx_type: TxType) -> Self {
        match tx_type {
            TxType::VerticalDct | TxType::VerticalAdst | TxType::VerticalFlip => Self::Vertical,
            TxType::HorizontalDct | TxType::HorizontalAdst | TxType::HorizontalFlip => Self::Horizontal,
            _ => Self::TwoDimensional,
        }
    }

    /// How far on a level's neighbours lie, besides those to its right and below it. `coeff_br` goes by the first.
    #[inline(always)]
    pub(super) fn further_neighbours(self) -> [usize; 3] {
        match self {
            Self::TwoDimensional => [STRIDE + 1, 2, 2 * STRIDE],
            Self::Horizontal => [2, 3, 4],
            Self::Vertical => [2 * STRIDE, 3 * STRIDE, 4 * STRIDE],
        }
    }

    #[inline(always)]
    pub(super) fn scan(self, size: Size) -> &'static [Stop] {
        static SCANS: LazyLock<[[Vec<Stop>; 3]; 19]> = LazyLock::new(|| {
            let mut scans = <[[Vec<Stop>; 3]; 19]>::default();
            for size in Size::of_transforms() {
                scans[size.tx_number()] =
                    [Class::TwoDimensional, Class::Horizontal, Class::Vertical].map(|class| class.stops(size));
            }
            scans
        });
        &SCANS[size.tx_number()][self as usize]
    }

    fn stops(self, size: Size) -> Vec<Stop> {
        let (w, h) = (size.w().min(32), size.h().min(32));
        let mut places: Vec<_> = (0..h).flat_map(|y| (0..w).map(move |x| (x, y))).collect();
        places.sort_by_cached_key(|&(x, y)| match self {
            Self::Vertical => (y, x),
            Self::Horizontal => (x, y),
            // A square goes to and fro. The others take each diagonal in the direction of their longer side.
            Self::TwoDimensional => (x + y, if w < h || w == h && (x + y) % 2 == 1 { y } else { x }),
        });
        let stop = |(x, y): (i32, i32)| {
            let along = if self == Self::Vertical { y } else { x };
            let (base_context, is_near) = match self {
                Self::TwoDimensional => (base_context(size, x, y), x < 2 && y < 2),
                _ => (26 + 5 * along.min(2) as u8, along == 0),
            };
            let range_context = if x + y == 0 { 0 } else { 14 - 7 * u8::from(is_near) };
            Stop { position: (y * STRIDE as i32 + x) as u16, base_context, range_context }
        };
        places.into_iter().map(stop).collect()
    }
}

/// `Coeff_Base_Ctx_Offset`.
fn base_context(size: Size, x: i32, y: i32) -> u8 {
    match x + y {
        0 => 0,
        _ if size.w() < size.h() && y < 2 => 11,
        _ if size.w() > size.h() && x < 2 => 16,
        1 => 1,
        2 | 3 => 6,
        _ => 21,
    }
}
