//! The vectors of a block (5.11.26, 5.11.31, 5.11.32), and the rules that they must keep.

use blockscope_core::{Error, Rect};

use super::Reader;
use super::recorder::Purpose;
use crate::model::{Mode, Mv};
use crate::motion::Stack;

/// INTRABC_DELAY_SB64: intra block copy may not read the latest so many blocks of 64x64 samples.
const DELAY: i32 = 4;
const BILINEAR: u8 = 3;

impl Reader<'_> {
    #[inline]
    pub(super) fn read_vectors(&mut self, stack: &Stack) {
        for (list, mode) in self.block.y_mode.by_reference().into_iter().enumerate().take(self.block.references()) {
            let predicted = match mode {
                Mode::Global => stack.global[list],
                Mode::Nearest => stack.entries[0].mvs[list],
                Mode::New if stack.len <= 1 => stack.entries[0].mvs[list],
                _ => stack.entries[usize::from(self.block.ref_mv_idx)].mvs[list],
            };
            self.record_prediction(list, predicted);
            self.block.mv[list] = if mode == Mode::New { self.read_mv(predicted) } else { predicted };
        }
    }

    pub(super) fn read_intrabc(&mut self) {
        self.charge(Purpose::Mode);
        self.block.interp_filter = [BILINEAR; 2];
        let side = 1 << self.sequence.log2_superblock;
        let fallback = match 4 * (self.block.at().y - self.grid.tile.y) < side {
            true => Mv { x: -8 * (side + 64 * DELAY) as i16, y: 0 },
            false => Mv { x: 0, y: -8 * side as i16 },
        };
        let stack = self.find_stack();
        let predicted =
            stack.entries[..2].iter().map(|entry| entry.mvs[0]).find(|&mv| mv != Mv::default()).unwrap_or(fallback);
        self.record_prediction(0, predicted);
        self.block.mv[0] = self.read_mv(predicted);
        self.charge(Purpose::Motion);
        if !self.may_copy() {
            let Mv { x, y } = self.block.mv[0];
            let message = format!("intra block copy with the vector ({}, {}) reads where it may not", x / 8, y / 8);
            self.breach.get_or_insert(Error::invalid(message));
        }
    }

    /// The part of `is_mv_valid` that is about intra block copy.
    fn may_copy(&self) -> bool {
        let (area, tile, Mv { x, y }) = (self.block.area(), self.grid.tile.upsampled((2, 2)), self.block.mv[0]);
        let shifts = self.picture.shifts(self.block.planes() - 1);
        let whole = area.hull(self.block.cells_in_plane(shifts).upsampled((2 + shifts.0, 2 + shifts.1)));
        let source = Rect { x: whole.x + i32::from(x >> 3), y: whole.y + i32::from(y >> 3), ..whole };
        let log2_side = self.sequence.log2_superblock;
        let rows_up = (area.y >> log2_side) - ((source.bottom() - 1) >> log2_side);
        let columns_left = (area.x >> 6) - ((source.right() - 1) >> 6);
        let (per_row, wavefront) = ((tile.w + 63) / 64, 1 + DELAY + i32::from(log2_side - 6));
        source.intersection(tile) == Some(source)
            && rows_up >= 0
            && columns_left + rows_up * per_row.min(wavefront) > DELAY
    }

    fn read_mv(&mut self, predicted: Mv) -> Mv {
        let joint =
            self.symbols.symbol("mv_joint", &mut self.cdfs.modes.mv_joint[usize::from(self.header.allow_intrabc)]);
        let y = i32::from(predicted.y) + if joint & 2 != 0 { self.read_component(0) } else { 0 };
        let x = i32::from(predicted.x) + if joint & 1 != 0 { self.read_component(1) } else { 0 };
        const LONGEST: i32 = (1 << 14) - 1;
        if x.abs().max(y.abs()) > LONGEST {
            self.breach.get_or_insert_with(|| {
                Error::invalid(format!("the vector ({x}, {y}) is longer than {LONGEST} eighths"))
            });
        }
        Mv { x: x.clamp(-LONGEST, LONGEST) as i16, y: y.clamp(-LONGEST, LONGEST) as i16 }
    }

    /// A difference down, for `i` 0, or across.
    fn read_component(&mut self, i: usize) -> i32 {
        let (symbols, cdfs, kind) = (&mut self.symbols, &mut self.cdfs.modes, usize::from(self.header.allow_intrabc));
        let is_negative = symbols.flag("mv_sign", &mut cdfs.mv_sign[kind][i]);
        let class = usize::from(symbols.symbol("mv_class", &mut cdfs.mv_class[kind][i]));
        let (whole, quarters, eighth);
        if class == 0 {
            whole = usize::from(symbols.flag("mv_class0_bit", &mut cdfs.mv_class0_bit[kind][i]));
            quarters = ("mv_class0_fr", &mut cdfs.mv_class0_fr[kind][i][whole]);
            eighth = ("mv_class0_hp", &mut cdfs.mv_class0_hp[kind][i]);
        } else {
            let bits = cdfs.mv_bit[kind][i][..class].iter_mut().enumerate();
            whole =
                bits.fold(1 << class, |whole, (place, cdf)| whole | usize::from(symbols.flag("mv_bit", cdf)) << place);
            quarters = ("mv_fr", &mut cdfs.mv_fr[kind][i]);
            eighth = ("mv_hp", &mut cdfs.mv_hp[kind][i]);
        }
        let quarters = if self.header.force_integer_mv { 3 } else { symbols.symbol(quarters.0, quarters.1) };
        let eighth = !self.header.allow_high_precision_mv || symbols.flag(eighth.0, eighth.1);
        let magnitude = 8 * whole as i32 + 2 * i32::from(quarters) + i32::from(eighth) + 1;
        if is_negative { -magnitude } else { magnitude }
    }
}
