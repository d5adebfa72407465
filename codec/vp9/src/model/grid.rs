//! A frame's blocks by position, and what else it leaves for later frames.

use blockscope_core::decode::StoredMotion;
use blockscope_core::{Pooled, Rect};

use super::Block;
use crate::entropy::Probabilities;

#[derive(Default)]
pub(crate) struct Grid {
    /// The first is a blank intra block, for cells that could not be read.
    blocks: Vec<Block>,
    /// By cell, in raster order.
    places: Vec<u32>,
    columns: usize,
}

impl Grid {
    pub(crate) fn reset(&mut self, cells: Rect) {
        self.blocks.clear();
        self.blocks.push(Block::default());
        self.places.resize(cells.area() as usize, 0);
        self.columns = cells.w as usize;
    }

    pub(crate) fn has_size_of(&self, cells: Rect) -> bool {
        (self.columns, self.places.len()) == (cells.w as usize, cells.area() as usize)
    }

    /// The cell must have been filled or blanked.
    #[inline(always)]
    pub(crate) fn at(&self, column: i32, row: i32) -> &Block {
        let place = self.places[row as usize * self.columns + column as usize];
        self.blocks.get(place as usize).unwrap_or(&self.blocks[0])
    }

    /// `cells` are those of the block that lie inside the frame.
    #[inline(always)]
    pub(crate) fn add(&mut self, block: &Block, cells: Rect) {
        let place = self.blocks.len() as u32;
        self.blocks.push(*block);
        match cells.w {
            1 => self.fill(cells, 1, place),
            2 => self.fill(cells, 2, place),
            4 => self.fill(cells, 4, place),
            8 => self.fill(cells, 8, place),
            _ => self.fill(cells, cells.w as usize, place),
        }
    }

    pub(crate) fn blank(&mut self, cells: Rect) {
        self.fill(cells, cells.w as usize, 0);
    }

    /// With a constant width, a row is a single store.
    #[inline(always)]
    fn fill(&mut self, cells: Rect, width: usize, place: u32) {
        for row in cells.y..cells.bottom() {
            self.places[row as usize * self.columns + cells.x as usize..][..width].fill(place);
        }
    }
}

#[derive(Default)]
pub(crate) struct Saved {
    /// `None` unless the frame saves them, and could work them out.
    pub(crate) probabilities: Option<Box<Probabilities>>,
    /// By cell, if it updates the map.
    pub(crate) segment_ids: Vec<u8>,
    /// If the next frame may take candidates from it.
    pub(crate) grid: Option<Pooled<Grid>>,
}

impl StoredMotion for Saved {
    fn heap_bytes(&self) -> usize {
        let grid = |grid: &Pooled<Grid>| grid.blocks.capacity() * size_of::<Block>() + 4 * grid.places.capacity();
        size_of::<Probabilities>() + self.segment_ids.len() + self.grid.as_ref().map_or(0, grid)
    }
}
