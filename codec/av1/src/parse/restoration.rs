//! The filters of the restoration units that begin in a superblock (5.11.57, 5.11.58).

use blockscope_core::{Point, Result};

use super::Reader;
use crate::headers::RestorationType;
use crate::headers::codes::{Piece, near_reference};
use crate::model::{RestorationFilter, RestorationUnit};
use crate::tables::filters::SELF_GUIDED;

/// Of each value that is sent: its least, its greatest, and the order of its code.
const WIENER_TAPS: [(i32, i32, u32); 3] = [(-5, 10, 1), (-23, 8, 2), (-17, 46, 3)];
const WEIGHTS: [(i32, i32, u32); 2] = [(-96, 31, 4), (-32, 95, 4)];

/// What a plane's next filters are sent against.
pub(super) struct Latest {
    taps: [[i8; 3]; 2],
    weights: [i8; 2],
}

impl Default for Latest {
    fn default() -> Self {
        Self { taps: [[3, -7, 15]; 2], weights: [-32, 31] }
    }
}

impl Reader<'_> {
    pub(super) fn read_restoration(&mut self, at: Point) -> Result<()> {
        let side = 1 << self.sequence.log2_superblock;
        for plane in self.picture.planes().filter(|&plane| self.header.restoration[plane].is_on()) {
            let (restoration, (sx, sy), area) =
                (self.header.restoration[plane], self.picture.shifts(plane), self.picture.final_area(plane));
            // The units that begin within some luma samples, once those are stretched by so many eighths.
            let units = |start: i32, shift: u8, eighths: u32, length: i32| {
                let first_from = |at: i32| ((at >> shift) as u32 * eighths).div_ceil(8 << restoration.log2_unit) as i32;
                first_from(start)..first_from(start + side).min(restoration.units_along(length))
            };
            for y in units(4 * at.y, sy, 8, area.h) {
                for x in units(4 * at.x, sx, self.header.size.superres_denominator, area.w) {
                    let unit =
                        RestorationUnit { plane, at: Point::new(x, y), filter: self.read_filter_of_unit(plane)? };
                    self.record_restoration(&unit);
                    self.plan.restoration.push(unit);
                }
            }
        }
        Ok(())
    }

    fn read_filter_of_unit(&mut self, plane: usize) -> Result<RestorationFilter> {
        let (symbols, cdfs) = (&mut self.symbols, &mut self.cdfs.modes);
        let choice = match self.header.restoration[plane].kind {
            RestorationType::Wiener => u8::from(symbols.flag("use_wiener", &mut cdfs.use_wiener)),
            RestorationType::SelfGuided => 2 * u8::from(symbols.flag("use_sgrproj", &mut cdfs.use_sgrproj)),
            _ => symbols.symbol("restoration_type", &mut cdfs.restoration_type),
        };
        match choice {
            0 => Ok(RestorationFilter::None),
            1 => self.read_wiener(plane),
            _ => self.read_self_guided(plane),
        }
    }

    fn read_wiener(&mut self, plane: usize) -> Result<RestorationFilter> {
        let mut taps = self.tile.restoration[plane].taps;
        for taps in &mut taps {
            for (i, tap) in taps.iter_mut().enumerate() {
                // Chroma has five taps.
                *tap = if i == 0 && plane > 0 { 0 } else { self.read_near(*tap, WIENER_TAPS[i])? };
            }
        }
        self.tile.restoration[plane].taps = taps;
        Ok(RestorationFilter::Wiener(taps))
    }

    fn read_self_guided(&mut self, plane: usize) -> Result<RestorationFilter> {
        let set = self.symbols.literal("lr_sgr_set", 4) as u8;
        let ([[first_radius, _], [second_radius, _]], latest) =
            (SELF_GUIDED[usize::from(set)], self.tile.restoration[plane].weights);
        let first = if first_radius > 0 { self.read_near(latest[0], WEIGHTS[0])? } else { 0 };
        let rest = (128 - i32::from(first)).min(WEIGHTS[1].1) as i8;
        let weights = [first, if second_radius > 0 { self.read_near(latest[1], WEIGHTS[1])? } else { rest }];
        self.tile.restoration[plane].weights = weights;
        Ok(RestorationFilter::SelfGuided { set, weights })
    }

    fn read_near(&mut self, reference: i8, (least, greatest, order): (i32, i32, u32)) -> Result<i8> {
        let value = near_reference((least, greatest + 1), order, reference.into(), |piece| {
            Ok(match piece {
                Piece::More => self.symbols.literal("subexp_more_bools", 1),
                Piece::Bits(bits) => self.symbols.literal("subexp_bools", bits),
                Piece::Below(count) => self.symbols.below("subexp_unif_bools", count),
            })
        });
        Ok(value? as i8)
    }
}
