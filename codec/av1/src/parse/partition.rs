//! The partitions of a superblock (5.11.4).

use blockscope_core::{ChromaFormat, Error, Point, Result};

use super::Reader;
use crate::model::{Cdf, Flag, Partition, Size};

/// The blocks of a partition: each one's column and row in quarters of the whole, and how often its width and its
/// height are halved.
fn blocks_of(partition: Partition) -> &'static [[u8; 4]] {
    match partition {
        Partition::None => &[[0, 0, 0, 0]],
        Partition::Horizontal => &[[0, 0, 0, 1], [0, 2, 0, 1]],
        Partition::Vertical => &[[0, 0, 1, 0], [2, 0, 1, 0]],
        Partition::Split => &[[0, 0, 1, 1], [2, 0, 1, 1], [0, 2, 1, 1], [2, 2, 1, 1]],
        Partition::HorizontalA => &[[0, 0, 1, 1], [2, 0, 1, 1], [0, 2, 0, 1]],
        Partition::HorizontalB => &[[0, 0, 0, 1], [0, 2, 1, 1], [2, 2, 1, 1]],
        Partition::VerticalA => &[[0, 0, 1, 1], [0, 2, 1, 1], [2, 0, 1, 0]],
        Partition::VerticalB => &[[0, 0, 1, 0], [2, 0, 1, 1], [2, 2, 1, 1]],
        Partition::Horizontal4 => &[[0, 0, 0, 2], [0, 1, 0, 2], [0, 2, 0, 2], [0, 3, 0, 2]],
        Partition::Vertical4 => &[[0, 0, 2, 0], [1, 0, 2, 0], [2, 0, 2, 0], [3, 0, 2, 0]],
    }
}

impl Reader<'_> {
    /// Reads a square of at least 8x8 samples.
    pub(super) fn partition(&mut self, at: Point, log2_size: u8) -> Result<()> {
        let partition = self.read_partition(at, log2_size);
        let blocks = blocks_of(partition);
        if self.sequence.chroma == ChromaFormat::Yuv422 && blocks.iter().any(|block| block[2] > block[3]) {
            return Err(Error::invalid(format!("{} gives chroma blocks that 4:2:2 does not have", partition.name())));
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.enter_partition(at, log2_size, partition);
        }
        for &[column, row, log2_across, log2_down] in blocks {
            let offset = |quarters: u8| i32::from(quarters) << log2_size >> 4;
            let at = Point::new(at.x + offset(column), at.y + offset(row));
            if at.x >= self.picture.cells.w || at.y >= self.picture.cells.h {
                continue;
            }
            match partition {
                Partition::Split if log2_size > 3 => self.partition(at, log2_size - 1)?,
                _ => self.read_block(at, Size::new(log2_size - log2_across, log2_size - log2_down))?,
            }
        }
        Ok(())
    }

    #[inline]
    fn read_partition(&mut self, Point { x, y }: Point, log2_size: u8) -> Partition {
        use Partition::*;
        let above = self.grid.in_tile(x, y - 1).is_some_and(|block| block.size.log2_w < log2_size);
        let left = self.grid.in_tile(x - 1, y).is_some_and(|block| block.size.log2_h < log2_size);
        let cdf =
            &mut self.cdfs.modes.partition[usize::from(log2_size - 3)][2 * usize::from(left) + usize::from(above)];
        let half = 1 << (log2_size - 3);
        // At the frame's edge, all that would cut the half inside counts as a split.
        let (name, other, cutting) = match (x + half < self.picture.cells.w, y + half < self.picture.cells.h) {
            (true, true) => return Partition::ALL[usize::from(self.symbols.symbol("partition", cdf))],
            (true, false) => {
                ("split_or_horz", Horizontal, [Vertical, Split, HorizontalA, VerticalA, VerticalB, Vertical4])
            }
            (false, true) => {
                ("split_or_vert", Vertical, [Horizontal, Split, HorizontalA, HorizontalB, VerticalA, Horizontal4])
            }
            (false, false) => return Split,
        };
        let above = cutting.map(|partition| probability(cdf, partition)).iter().sum();
        if self.symbols.flag(name, &mut Flag { above, count: 0 }) { Split } else { other }
    }
}

/// Of any partition but the first.
fn probability(cdf: &Cdf, partition: Partition) -> u16 {
    cdf.above[partition as usize - 1] - cdf.above[partition as usize]
}
