//! The blocks that have been read, by position.

use blockscope_core::{Point, Rect};

use super::{Block, Palette};

/// All positions are in cells of 4x4 luma samples.
#[derive(Default)]
pub(crate) struct Grid {
    /// The number of each cell's block; 0 until it is read.
    cells: Vec<u32>,
    stride: usize,
    blocks: Vec<Block>,
    pub(crate) palettes: Vec<Palette>,
    /// The current tile.
    pub(crate) tile: Rect,
}

impl Grid {
    /// It covers whole superblocks of the largest size, so that no block needs to be cut.
    pub(crate) fn reset(&mut self, (columns, rows): (i32, i32)) {
        self.stride = (columns as usize).next_multiple_of(32);
        self.cells.clear();
        self.cells.resize(self.stride * (rows as usize).next_multiple_of(32), 0);
        self.blocks.clear();
        self.blocks.push(Block::BLANK);
        self.palettes.clear();
    }

    #[inline(always)]
    fn number(&self, x: i32, y: i32) -> u32 {
        self.cells[y as usize * self.stride + x as usize]
    }

    /// The block at a position in the frame; a blank one if none has been read there.
    #[inline(always)]
    pub(crate) fn at(&self, x: i32, y: i32) -> &Block {
        &self.blocks[self.number(x, y) as usize]
    }

    /// [`Self::at`], if the position is in the tile.
    #[inline(always)]
    pub(crate) fn in_tile(&self, x: i32, y: i32) -> Option<&Block> {
        self.tile.contains(Point::new(x, y)).then(|| self.at(x, y))
    }

    /// For a position in the frame.
    #[inline(always)]
    pub(crate) fn is_read(&self, x: i32, y: i32) -> bool {
        self.number(x, y) != 0
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, block: &Block) {
        #[inline(always)]
        fn fill<const W: usize>(cells: &mut [u32], stride: usize, rows: i32, number: u32) {
            (0..rows as usize).for_each(|y| cells[y * stride..][..W].fill(number));
        }
        let Rect { x, y, w, h } = block.cells();
        let (number, stride) = (self.blocks.len() as u32, self.stride);
        let cells = &mut self.cells[y as usize * stride + x as usize..];
        match w {
            1 => fill::<1>(cells, stride, h, number),
            2 => fill::<2>(cells, stride, h, number),
            4 => fill::<4>(cells, stride, h, number),
            8 => fill::<8>(cells, stride, h, number),
            16 => fill::<16>(cells, stride, h, number),
            _ => fill::<32>(cells, stride, h, number),
        }
        self.blocks.push(*block);
    }
}
