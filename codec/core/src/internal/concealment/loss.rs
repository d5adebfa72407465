use crate::Rect;

/// The side of a block, in luma samples.
pub(super) const BLOCK: i32 = 16;

/// Left, right, up and down.
pub(super) const DIRECTIONS: [(i32, i32); 4] = [(-1, 0), (1, 0), (0, -1), (0, 1)];

/// Which blocks of a picture are lost. A block is named by its raster address.
pub(super) struct Loss {
    bounds: Rect,
    columns: i32,
    rows: i32,
    pub(super) is_lost: Vec<bool>,
}

impl Loss {
    pub(super) fn new(bounds: Rect, lost: &[Rect]) -> Self {
        let blocks = |samples: i32| (samples + BLOCK - 1) / BLOCK;
        let (columns, rows) = (blocks(bounds.w), blocks(bounds.h));
        let mut is_lost = vec![false; (columns * rows) as usize];
        for area in lost.iter().filter_map(|area| area.intersection(bounds)) {
            for row in area.y / BLOCK..blocks(area.bottom()) {
                let line = &mut is_lost[(row * columns) as usize..];
                line[(area.x / BLOCK) as usize..blocks(area.right()) as usize].fill(true);
            }
        }
        Self { bounds, columns, rows, is_lost }
    }

    pub(super) fn lost(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.is_lost.len()).filter(|&block| self.is_lost[block])
    }

    /// The intact blocks that touch a lost one.
    pub(super) fn rim(&self) -> impl DoubleEndedIterator<Item = usize> {
        let touches = |block| self.neighbours(block).any(|other| self.is_lost[other]);
        (0..self.is_lost.len()).filter(move |&block| !self.is_lost[block] && touches(block))
    }

    pub(super) fn area(&self, block: usize) -> Rect {
        let (x, y) = (block as i32 % self.columns * BLOCK, block as i32 / self.columns * BLOCK);
        Rect::new(x, y, BLOCK.min(self.bounds.w - x), BLOCK.min(self.bounds.h - y))
    }

    /// The block so many columns and rows away, if the picture has it.
    pub(super) fn step(&self, block: usize, (dx, dy): (i32, i32)) -> Option<usize> {
        let (column, row) = (block as i32 % self.columns + dx, block as i32 / self.columns + dy);
        let is_inside = (0..self.columns).contains(&column) && (0..self.rows).contains(&row);
        is_inside.then(|| (row * self.columns + column) as usize)
    }

    pub(super) fn neighbours(&self, block: usize) -> impl Iterator<Item = usize> {
        DIRECTIONS.into_iter().filter_map(move |direction| self.step(block, direction))
    }

    /// For each block, the first intact one from it in a direction, and the steps to it.
    pub(super) fn nearest_intact(&self, direction: (i32, i32)) -> Vec<Option<(usize, u32)>> {
        let count = self.is_lost.len();
        let mut nearest = vec![None; count];
        let looks_back = direction.0 + direction.1 < 0;
        for block in (0..count).map(|i| if looks_back { i } else { count - 1 - i }) {
            let beyond = || self.step(block, direction).and_then(|next| nearest[next]);
            nearest[block] = if self.is_lost[block] {
                beyond().map(|(intact, steps)| (intact, steps + 1))
            } else {
                Some((block, 0))
            };
        }
        nearest
    }
}
