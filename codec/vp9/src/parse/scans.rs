//! The orders of the tokens, with what each one's probabilities depend on.

use std::sync::LazyLock;

use crate::model::TxType;
use crate::tables::scans::*;

/// The probabilities of one band: six contexts of three decisions.
const PER_BAND: u8 = 18;

/// One token's place. Positions are by rows of 32, whatever the block's size.
#[derive(Clone, Copy)]
#[repr(align(8))]
pub(super) struct Step {
    pub(super) position: u16,
    /// The two earlier positions whose tokens give its context. They may be the same.
    pub(super) neighbours: [u16; 2],
    /// Where its band's probabilities begin among the block's.
    pub(super) band: u8,
}

#[derive(Clone, Copy, PartialEq)]
enum Course {
    Zigzag,
    Rows,
    Columns,
}

#[inline(always)]
pub(super) fn scan(tx_size: u8, tx_type: TxType) -> &'static [Step] {
    static SCANS: LazyLock<[[Vec<Step>; 3]; 4]> = LazyLock::new(|| {
        let of_size = |orders: [&[u16]; 3]| {
            [Course::Zigzag, Course::Rows, Course::Columns].map(|course| steps(orders[course as usize], course))
        };
        [
            of_size([&ZIGZAG_4, &ROWS_4, &COLUMNS_4]),
            of_size([&ZIGZAG_8, &ROWS_8, &COLUMNS_8]),
            of_size([&ZIGZAG_16, &ROWS_16, &COLUMNS_16]),
            of_size([&ZIGZAG_32, &[], &[]]),
        ]
    });
    let course = match tx_type {
        TxType::AdstDct => Course::Rows,
        TxType::DctAdst => Course::Columns,
        _ => Course::Zigzag,
    };
    &SCANS[usize::from(tx_size % 4)][course as usize]
}

fn steps(order: &[u16], course: Course) -> Vec<Step> {
    let side = order.len().isqrt() as u16;
    let band_starts = [1, 3, 6, 10, if side == 4 { 13 } else { 21 }];
    let step = |(i, &place): (usize, &u16)| {
        let (x, y) = (place % side, place / side);
        let position = 32 * y + x;
        let (above, left) = (position.saturating_sub(32), position.saturating_sub(1));
        let neighbours = match course {
            _ if y == 0 => [left; 2],
            _ if x == 0 => [above; 2],
            Course::Rows => [left; 2],
            Course::Columns => [above; 2],
            Course::Zigzag => [above, left],
        };
        Step { position, neighbours, band: PER_BAND * band_starts.partition_point(|&start| start <= i) as u8 }
    };
    order.iter().enumerate().map(step).collect()
}
