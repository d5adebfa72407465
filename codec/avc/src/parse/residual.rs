//! `residual()`: which blocks are sent, and the context of each (7.3.5.3).

use blockscope_core::{ChromaFormat, Result};

use super::entropy::{BlockSyntax, Entropy};
use super::macroblock::Reader;
use super::neighbours::Side;
use crate::model::{BlockKind, Category, Kind, Macroblock, ResidualBlock, Row, block_position};
use crate::tables::{SCAN_2X4, SCANS_4X4, SCANS_8X8};

/// The bits of the top-left quarter among those of all 4x4 blocks in raster order.
const FIRST_QUARTER: u16 = 0b0011_0011;

/// CAVLC sends an 8x8 block as four, each with every fourth level.
static INTERLEAVED_SCANS: [[[u8; 16]; 4]; 2] = {
    let mut scans = [[[0; 16]; 4]; 2];
    let mut i = 0;
    while i < 128 {
        scans[i / 64][i % 4][i % 64 / 4] = SCANS_8X8[i / 64][i % 64];
        i += 1;
    }
    scans
};

/// Lists the levels from `start` on as a block, if there are any.
#[inline(always)]
fn close_block(row: &mut Row, kind: BlockKind, plane: usize, (x, y): (usize, usize), start: usize) -> bool {
    let count = (row.levels.len() - start) as u16;
    if count > 0 {
        row.blocks.push(ResidualBlock {
            kind,
            plane: plane as u8,
            x: 4 * x as u8,
            y: 4 * y as u8,
            start: start as u32,
            count,
        });
    }
    count > 0
}

impl<E: Entropy> Reader<'_, E> {
    #[inline(always)]
    pub(super) fn read_residual(&mut self, mb: &mut Macroblock, row: &mut Row) -> Result<()> {
        if E::IS_CABAC {
            // Blocks that are not available count as coded only beside intra macroblocks.
            for side in [&mut self.left, &mut self.above] {
                if side.flags & Side::MISSING != 0 {
                    side.totals = [[mb.kind.is_intra().into(); 4]; 3];
                    side.flags |= u16::from(mb.kind.is_intra()) * Side::ALL_DC_CODED;
                }
            }
        }
        for plane in 0..self.pass.luma_planes() {
            let coded = self.read_luma(mb, plane, row)?;
            if plane == 0 {
                mb.coded = coded;
            }
        }
        let scan: &[u8] = match self.pass.chroma {
            ChromaFormat::Yuv420 => &[0, 1, 2, 3],
            ChromaFormat::Yuv422 => &SCAN_2X4,
            _ => return Ok(()),
        };
        self.read_chroma(mb, scan, row)
    }

    /// The `ctxIdxInc` of `coded_block_flag`, or nC, from the levels of the blocks to the left and above.
    #[inline(always)]
    pub(super) fn context(left: u8, above: u8) -> u8 {
        match (left, above) {
            _ if E::IS_CABAC => u8::from(left > 0) + 2 * u8::from(above > 0),
            // If neither is available, the remainder is 0.
            (Side::UNAVAILABLE, only) | (only, Side::UNAVAILABLE) => only % Side::UNAVAILABLE,
            _ => (left + above).div_ceil(2),
        }
    }

    #[inline(always)]
    fn read_levels(
        &mut self,
        kind: (Category, usize),
        scan: &'static [u8],
        (x, y): (usize, usize),
        context: Option<u8>,
        row: &mut Row,
    ) -> Result<u8> {
        let (at, is_field) = ((x as u8, y as u8), self.mb_pos.is_field);
        let block = BlockSyntax { category: kind.0, plane: kind.1, scan, at, is_field, context };
        self.entropy.block(block, &mut row.levels)
    }

    /// Reads the levels of a 4x4 block.
    #[inline(always)]
    fn read_counted(
        &mut self,
        kind: (Category, usize),
        scan: &'static [u8],
        (x, y): (usize, usize),
        row: &mut Row,
    ) -> Result<()> {
        let plane = kind.1;
        let context = Self::context(self.left.totals[plane][y], self.above.totals[plane][x]);
        let total = self.read_levels(kind, scan, (x, y), Some(context), row)?;
        (self.left.totals[plane][y], self.above.totals[plane][x]) = (total, total);
        Ok(())
    }

    #[inline(always)]
    fn read_dc(&mut self, category: Category, plane: usize, scan: &'static [u8], row: &mut Row) -> Result<()> {
        let flag = Side::DC_CODED << plane;
        let context = if E::IS_CABAC {
            Self::context(self.left.count(flag), self.above.count(flag))
        } else {
            Self::context(self.left.totals[plane][0], self.above.totals[plane][0])
        };
        let start = row.levels.len();
        self.read_levels((category, plane), scan, (0, 0), Some(context), row)?;
        self.flags |= u16::from(close_block(row, BlockKind::Dc, plane, (0, 0), start)) * flag;
        Ok(())
    }

    #[inline(always)]
    fn set_quarter(&mut self, plane: usize, (x, y): (usize, usize), total: u8) {
        self.left.totals[plane][y..y + 2].fill(total);
        self.above.totals[plane][x..x + 2].fill(total);
    }

    /// Gives a bit for each 4x4 block whose transform block has levels.
    #[inline(always)]
    fn read_luma(&mut self, mb: &Macroblock, plane: usize, row: &mut Row) -> Result<u16> {
        let field = usize::from(mb.is_field);
        let mut category = Category::Luma4x4;
        let mut scan = &SCANS_4X4[field][..];
        if mb.kind == Kind::Intra16x16 {
            self.read_dc(Category::LumaDc, plane, scan, row)?;
            category = Category::LumaAc;
            scan = &scan[1..];
        }
        let mut coded = 0;
        for quarter in 0..4 {
            let (x, y) = block_position(4 * quarter);
            if mb.pattern >> quarter & 1 == 0 {
                self.set_quarter(plane, (x, y), 0);
            } else if mb.transform_8x8 {
                let start = row.levels.len();
                self.read_8x8(mb, plane, (x, y), row)?;
                coded |= (FIRST_QUARTER * u16::from(close_block(row, BlockKind::Block8x8, plane, (x, y), start)))
                    << (4 * y + x);
            } else {
                for i in 0..4 {
                    let at = (x + i % 2, y + i / 2);
                    let start = row.levels.len();
                    self.read_counted((category, plane), scan, at, row)?;
                    coded |= u16::from(close_block(row, BlockKind::Block4x4, plane, at, start)) << (4 * at.1 + at.0);
                }
            }
        }
        Ok(coded)
    }

    #[inline(always)]
    fn read_8x8(&mut self, mb: &Macroblock, plane: usize, (x, y): (usize, usize), row: &mut Row) -> Result<()> {
        let field = usize::from(mb.is_field);
        if !E::IS_CABAC {
            let mut parts = INTERLEAVED_SCANS[field].iter().enumerate();
            return parts.try_for_each(|(i, scan)| {
                self.read_counted((Category::Luma4x4, plane), scan, (x + i % 2, y + i / 2), row)
            });
        }
        let total = |side: &Side, along: usize, is_outer: bool| {
            let quarter = side.quarters[along];
            if !is_outer || quarter & Side::SMALL_TRANSFORM == 0 {
                side.totals[plane][along]
            } else if self.header.departures.block_flag_context {
                u8::from(mb.kind.is_intra())
            } else {
                u8::from(quarter & Side::PCM != 0)
            }
        };
        let has_flag = self.pass.sps.format.chroma == ChromaFormat::Yuv444;
        let context = has_flag.then(|| Self::context(total(&self.left, y, x == 0), total(&self.above, x, y == 0)));
        let total = self.read_levels((Category::Luma8x8, plane), &SCANS_8X8[field], (x, y), context, row)?;
        self.set_quarter(plane, (x, y), total);
        Ok(())
    }

    #[inline(always)]
    fn read_chroma(&mut self, mb: &Macroblock, dc_scan: &'static [u8], row: &mut Row) -> Result<()> {
        for plane in (1..3).filter(|_| mb.chroma_pattern() != 0) {
            self.read_dc(Category::ChromaDc, plane, dc_scan, row)?;
        }
        for plane in 1..3 {
            if mb.chroma_pattern() < 2 {
                (self.left.totals[plane], self.above.totals[plane]) = Default::default();
                continue;
            }
            for i in 0..dc_scan.len() {
                let at = (i % 2, i / 2 % 4);
                let start = row.levels.len();
                self.read_counted((Category::ChromaAc, plane), &SCANS_4X4[usize::from(mb.is_field)][1..], at, row)?;
                close_block(row, BlockKind::Block4x4, plane, at, start);
            }
        }
        Ok(())
    }
}
