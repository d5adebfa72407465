//! One block: its modes in the order of the syntax.

use blockscope_core::{Error, FaultKind, Point, Rect, Result};

use super::recorder::Purpose;
use super::trees::{INTRA_MODE, unary};
use super::{Neighbour, Reader};
use crate::entropy::tables::{IS_INTER, SKIP, TX_8, TX_16, TX_32, UV_MODE, Y_MODE};
use crate::headers::SegmentFeatures;
use crate::model::{Block, Mode, RefFrame, SUPERBLOCK_CELLS, Size};
use crate::tables::modes::{INTRA_FRAME_UV_MODE, INTRA_FRAME_Y_MODE};

impl Reader<'_> {
    pub(super) fn read_block(&mut self, at: Point, size: Size) -> Result<()> {
        self.block = Block { column: at.x as u16, row: at.y as u16, size, ..Block::default() };
        self.neighbours = [
            (at.y > 0).then(|| Neighbour::of(self.grid.at(at.x, at.y - 1))),
            (at.x > self.visible.x).then(|| Neighbour::of(self.grid.at(at.x - 1, at.y))),
        ];
        let (whole, frame) = (self.block.cells(), self.picture.cells);
        let cells = Rect { w: whole.w.min(frame.w - at.x), h: whole.h.min(frame.h - at.y), ..whole };
        self.record_start_of_block();
        let mut features = SegmentFeatures::default();
        if self.header.segmentation.enabled {
            self.read_segment_id(cells);
            features = self.header.segmentation.features(self.block.segment_id);
        }
        self.block.skip =
            features.skip || self.symbols.flag("skip", SKIP.at([self.count_neighbours(|it| it.counts_as_skipped)]));
        let is_inter = !self.header.frame_type.is_intra() && self.read_is_inter(&features);
        self.charge(Purpose::Mode);
        self.read_tx_size(!(is_inter && self.block.skip));
        self.charge(Purpose::Residual);
        if is_inter {
            self.read_references(&features);
            self.read_motion(&features)?;
            self.plan_inter_prediction();
        } else {
            self.read_intra_modes();
            self.charge(Purpose::Mode);
        }
        self.read_residual(cells);
        self.grid.add(&self.block, cells);
        self.mark_edges();
        self.record_end_of_block();
        Ok(())
    }

    #[inline(always)]
    fn read_is_inter(&mut self, features: &SegmentFeatures) -> bool {
        if let Some(reference) = features.ref_frame {
            return reference != RefFrame::Intra;
        }
        let intra = self.count_neighbours(Neighbour::is_intra);
        let context = if self.count_neighbours(|_| true) == 2 { [0, 1, 3][intra % 3] } else { 2 * intra };
        self.symbols.flag("is_inter", IS_INTER.at([context]))
    }

    #[inline(always)]
    fn read_tx_size(&mut self, may_choose: bool) {
        let (largest, coding) = (self.block.size.largest_tx_size((0, 0)), self.header.coding);
        if !(may_choose && coding.selects_tx_size() && largest > 0) {
            self.block.tx_size = largest.min(coding.largest_tx_size());
            return;
        }
        let [above, left] =
            self.neighbours.map(|it| it.map(|it| if it.counts_as_skipped { largest } else { it.tx_size }));
        let context = usize::from(above.or(left).unwrap_or(largest) + left.or(above).unwrap_or(largest) > largest);
        let first = match largest {
            1 => TX_8.at([context]),
            2 => TX_16.at([context]),
            _ => TX_32.at([context]),
        };
        self.block.tx_size = self.symbols.symbol("tx_size", unary(largest), first);
    }

    fn read_intra_modes(&mut self) {
        let (size, is_intra_frame) = (self.block.size, self.header.frame_type.is_intra());
        for &quarter in self.block.parts() {
            let number = if is_intra_frame {
                let row = 10 * self.mode_beside(quarter, 0) as usize + self.mode_beside(quarter, 1) as usize;
                self.symbols.fixed_symbol("default_intra_mode", INTRA_MODE, &INTRA_FRAME_Y_MODE[row])
            } else {
                let name = if size.is_below_8x8() { "sub_intra_mode" } else { "intra_mode" };
                self.symbols.symbol(name, INTRA_MODE, Y_MODE.at([size.largest_tx_size((0, 0)).into()]))
            };
            set_part(&mut self.block.modes, size, quarter, Mode::INTRA[usize::from(number)]);
        }
        let y_mode = self.block.y_mode() as usize;
        self.block.uv_mode = Mode::INTRA[usize::from(match is_intra_frame {
            true => self.symbols.fixed_symbol("default_uv_mode", INTRA_MODE, &INTRA_FRAME_UV_MODE[y_mode]),
            false => self.symbols.symbol("uv_mode", INTRA_MODE, UV_MODE.at([y_mode])),
        })];
    }

    /// Above a quarter for side 0, and on its left for side 1.
    #[inline(always)]
    fn mode_beside(&self, quarter: usize, side: usize) -> Mode {
        // The bit of a quarter's number that tells its row, or its column.
        let bit = 2 >> side;
        let modes = if quarter & bit != 0 { Some(self.block.modes) } else { self.neighbours[side].map(|it| it.modes) };
        modes.map_or(Mode::Dc, |modes| modes[(quarter ^ bit) % 4])
    }

    #[inline(always)]
    fn plan_inter_prediction(&mut self) {
        for reference in &self.block.ref_frame[..self.block.references()] {
            if self.header.references[reference.index()].picture.is_none() && self.breach.is_none() {
                let message =
                    format!("a block is predicted from {}, whose slot has no frame that suits it", reference.name());
                self.breach = Some(Error::new(FaultKind::MissingReference, message));
            }
        }
        if self.picture.makes_samples {
            self.plan.inter.push(self.block);
        }
    }

    #[inline(always)]
    fn mark_edges(&mut self) {
        let block = &self.block;
        let Some([luma, chroma]) = self.plan.edges.get_mut(usize::from(block.column) / SUPERBLOCK_CELLS as usize)
        else {
            return;
        };
        let by_mode = self.filter_levels[usize::from(block.segment_id % 8)][block.ref_frame[0] as usize];
        let level = by_mode[usize::from(block.y_mode() == Mode::Zero)];
        if level > 0 {
            luma.mark(block, self.picture.cells, (0, 0), level);
            chroma.mark(block, self.picture.cells, self.header.colour.shifts, level);
        }
    }
}

/// Gives a value to all quarters of the part that begins at one.
#[inline(always)]
pub(super) fn set_part<T: Copy>(quarters: &mut [T; 4], size: Size, quarter: usize, value: T) {
    let (right, below) = (usize::from(size.log2_w > 2), 2 * usize::from(size.log2_h > 2));
    for offset in [0, right, below, right + below] {
        quarters[(quarter + offset) % 4] = value;
    }
}
