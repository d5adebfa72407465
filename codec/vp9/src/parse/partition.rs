//! How a superblock is divided into blocks.

use blockscope_core::{Error, Point, Rect, Result};

use super::Reader;
use super::trees::unary;
use crate::entropy::tables::PARTITION;
use crate::model::{Partition, Size};
use crate::tables::modes::INTRA_FRAME_PARTITION;
use crate::trace::Decision;

/// Log2 of the width of the last block in each column of cells, and of the height of that in each row of a superblock.
pub(super) struct Sides {
    above: Vec<u8>,
    left: [u8; 8],
}

/// Where no block has been.
const UNDIVIDED: u8 = 6;

impl Sides {
    pub(super) fn new(cells: Rect) -> Self {
        Self { above: vec![UNDIVIDED; (cells.w as usize).next_multiple_of(8)], left: [UNDIVIDED; 8] }
    }

    pub(super) fn begin_row(&mut self) {
        self.left = [UNDIVIDED; 8];
    }
}

impl Reader<'_> {
    pub(super) fn superblock(&mut self, at: Point) -> Result<()> {
        self.square::<6>(at)
    }

    fn square<const LOG2: u8>(&mut self, at: Point) -> Result<()> {
        let (frame, cells) = (self.picture.cells, 1 << (LOG2 - 3));
        let (right, below) = (Point { x: at.x + cells / 2, ..at }, Point { y: at.y + cells / 2, ..at });
        let (has_right, has_below) = (right.x < frame.w, below.y < frame.h);
        let partition = self.read_partition(at, LOG2, has_right, has_below);
        if let Some(recorder) = &mut self.recorder {
            recorder.enter_partition(at, LOG2, partition);
        }
        if partition == Partition::Split && LOG2 > 3 {
            let last = Point::new(right.x, below.y);
            for (quarter, is_there) in
                [(at, true), (right, has_right), (below, has_below), (last, has_right && has_below)]
            {
                match LOG2 {
                    _ if !is_there => {}
                    6 => self.square::<5>(quarter)?,
                    5 => self.square::<4>(quarter)?,
                    _ => self.square::<3>(quarter)?,
                }
            }
            return Ok(());
        }
        let is_halved = |by: Partition| u8::from(partition == by || partition == Partition::Split);
        let size =
            Size { log2_w: LOG2 - is_halved(Partition::Vertical), log2_h: LOG2 - is_halved(Partition::Horizontal) };
        if LOG2 > 3 && size.log2_w != size.log2_h {
            self.check_chroma_shape(size);
        }
        self.read_block(at, size)?;
        match partition {
            Partition::Horizontal if LOG2 > 3 && has_below => self.read_block(below, size)?,
            Partition::Vertical if LOG2 > 3 && has_right => self.read_block(right, size)?,
            _ => {}
        }
        self.sides.above[at.x as usize..][..cells as usize].fill(size.log2_w);
        self.sides.left[at.y as usize % 8..][..cells as usize].fill(size.log2_h);
        Ok(())
    }

    /// In 4:2:2 and 4:4:0, one of the two ways to halve a square gives chroma a shape that VP9 does not have.
    fn check_chroma_shape(&mut self, Size { log2_w, log2_h }: Size) {
        let (across, down) = self.header.colour.shifts;
        if (log2_w - across).abs_diff(log2_h - down) > 1 && self.breach.is_none() {
            let (w, h, chroma) = (1 << log2_w, 1 << log2_h, if across > 0 { "4:2:2" } else { "4:4:0" });
            self.breach = Some(Error::invalid(format!("{chroma} does not allow a block of {w}x{h}")));
        }
    }

    #[inline(always)]
    fn read_partition(&mut self, at: Point, log2: u8, has_right: bool, has_below: bool) -> Partition {
        let (above, left) = (self.sides.above[at.x as usize], self.sides.left[at.y as usize % 8]);
        let (size, context) = (usize::from(log2 - 3), usize::from(above < log2) + 2 * usize::from(left < log2));
        let (first, is_intra) = (PARTITION.at([size, context]), self.header.frame_type.is_intra());
        let fixed = &INTRA_FRAME_PARTITION[4 * size + context];
        let symbols = &mut self.symbols;
        if has_right && has_below {
            return Partition::ALL[usize::from(match is_intra {
                true => symbols.fixed_symbol("partition", unary(3), fixed),
                false => symbols.symbol("partition", unary(3), first),
            })];
        }
        // At the edge of the frame, one decision of the tree chooses between the half that is inside and a split.
        let mut value = Partition::Split as u8;
        if has_right || has_below {
            let node = if has_right { 1 } else { 2 };
            let decision = match is_intra {
                true => Decision { probability: fixed[node], number: None },
                false => Decision { probability: symbols.probabilities.get(first + node), number: Some(first + node) },
            };
            value = if symbols.bin(decision) { value } else { node as u8 };
            symbols.named("partition", value);
        }
        // It counts as if it had been spelt in full.
        for node in (0..=value.min(2)).filter(|_| !is_intra) {
            symbols.counts.add(first + usize::from(node), node < value);
        }
        Partition::ALL[usize::from(value)]
    }
}
