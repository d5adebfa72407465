//! A block's transform blocks.

use blockscope_core::Rect;
use blockscope_core::trace::Span;

use super::Reader;
use super::scans::scan;
use super::tokens::{Energies, TokenBlock};
use crate::entropy::tables::COEF;
use crate::model::{Transform, TxType};

/// Which transform blocks had tokens. Each word is a superblock's side in one plane, with a bit for every four samples.
pub(super) struct TokenContexts {
    above: Vec<[u16; 3]>,
    left: [u16; 3],
    energies: Box<Energies>,
}

impl TokenContexts {
    pub(super) fn new(cells: Rect) -> Self {
        Self { above: vec![[0; 3]; (cells.w as usize).div_ceil(8)], left: [0; 3], energies: Box::default() }
    }

    pub(super) fn begin_row(&mut self) {
        self.left = [0; 3];
    }
}

/// The bits of some samples along a superblock that has `side` of them.
#[inline(always)]
fn bits(start: i32, length: i32, side: i32) -> u16 {
    (((1u32 << (length >> 2)) - 1) << ((start & (side - 1)) >> 2)) as u16
}

impl Reader<'_> {
    /// `cells` are those of the block inside the frame.
    #[inline(always)]
    pub(super) fn read_residual(&mut self, cells: Rect) {
        let (block, mut has_tokens) = (self.block, false);
        if block.skip {
            let above = &mut self.tokens.above[usize::from(block.column / 8)];
            for (plane, (above, left)) in above.iter_mut().zip(&mut self.tokens.left).enumerate() {
                let (sx, sy) = self.picture.shifts(plane);
                let area = block.area().subsampled((sx, sy));
                *above &= !bits(area.x, area.w, 64 >> sx);
                *left &= !bits(area.y, area.h, 64 >> sy);
            }
        }
        if !(block.skip && block.is_inter()) {
            (0..3).for_each(|plane| has_tokens |= self.read_plane(plane, cells));
        }
        self.block.counts_as_skipped = block.skip || (block.is_inter() && !has_tokens && !block.size.is_below_8x8());
    }

    /// Says whether it has any tokens.
    fn read_plane(&mut self, plane: usize, cells: Rect) -> bool {
        let (block, shifts) = (&self.block, self.picture.shifts(plane));
        let (area, right) = (cells.upsampled((3, 3)).subsampled(shifts), block.area().right() >> shifts.0);
        let (tx_size, is_inter, is_skipped) = (block.tx_size_in(shifts), block.is_inter(), block.skip);
        let (side, superblock) = (4 << tx_size, usize::from(block.column / 8));
        let first = COEF.at([tx_size.into(), plane.min(1), is_inter.into()]);
        let modes = if plane == 0 { block.modes } else { [block.uv_mode; 4] };
        let follows_mode = plane == 0 && tx_size < 3 && !is_inter;
        let (segment_id, is_lossless) = (block.segment_id, self.header.quantiser.is_lossless());
        let tile_left = (8 * self.visible.x) >> shifts.0;
        let (mut above, mut left, mut has_tokens) =
            (self.tokens.above[superblock][plane], self.tokens.left[plane], false);
        let mut y = area.y;
        while y < area.bottom() {
            // Nothing is ever set beyond the frame.
            let rows = bits(y, side.min(area.bottom() - y), 64 >> shifts.1);
            let mut x = area.x;
            while x < area.right() {
                let mode = modes[((x >> 2 & 1) + (y >> 1 & 2)) as usize];
                let tx_type = match () {
                    _ if is_lossless => TxType::WalshHadamard,
                    _ if follows_mode => mode.tx_type(),
                    _ => TxType::DctDct,
                };
                let (first_level, mut count) = (self.plan.levels.len(), 0);
                if !is_skipped {
                    let columns = bits(x, side.min(area.right() - x), 64 >> shifts.0);
                    count = self.symbols.read_tokens(TokenBlock {
                        scan: scan(tx_size, tx_type),
                        first,
                        context: u8::from(above & columns != 0) + u8::from(left & rows != 0),
                        bit_depth: self.header.colour.bit_depth,
                        energies: &mut self.tokens.energies,
                        levels: &mut self.plan.levels,
                    });
                    (above, left) =
                        if count > 0 { (above | columns, left | rows) } else { (above & !columns, left & !rows) };
                    has_tokens |= count > 0;
                }
                let transform = Transform {
                    x: x as u16,
                    y: y as u16,
                    plane: plane as u8,
                    tx_size,
                    tx_type,
                    segment_id,
                    mode,
                    has_left: x > tile_left,
                    has_right: x + side < right,
                    levels: Span::new(first_level..self.plan.levels.len()),
                    traced: self.traced,
                };
                if !is_inter {
                    self.plan.intra.push(transform);
                } else if count > 0 {
                    self.plan.inter_residuals.push(transform);
                }
                self.record_transform(&transform, count);
                x += side;
            }
            y += side;
        }
        (self.tokens.above[superblock][plane], self.tokens.left[plane]) = (above, left);
        has_tokens
    }
}
