//! Gives each partition of an inter macroblock its motion.

use blockscope_core::index::SliceType;
use blockscope_core::trace::{MotionOrigin, VectorRule};

use super::prediction::Around;
use super::recorder::Decisions;
use crate::model::{
    BlockMotion, InterBlock, Kind, Macroblock, MbPosition, MbState, Mv, NotedPartition, Pass, Slice, SubType,
};

/// A part of a macroblock, in 4x4 blocks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Part {
    pub(super) x: usize,
    pub(super) y: usize,
    pub(super) w: usize,
    pub(super) h: usize,
}

impl Part {
    pub(super) const WHOLE: Self = Self { x: 0, y: 0, w: 4, h: 4 };

    #[inline(always)]
    pub(super) fn quarter(index: usize) -> Self {
        Self { x: 2 * (index % 2), y: 2 * (index / 2 % 2), w: 2, h: 2 }
    }

    /// A bit for each of its 4x4 blocks, in the macroblock's raster order.
    #[inline(always)]
    fn blocks(self) -> u16 {
        let first_row = (1 << self.w) - 1;
        let first_column = 0b0001_0001_0001_0001 >> (4 * (4 - self.h));
        // The product repeats the row at each bit of the column.
        ((first_row * first_column) << (4 * self.y + self.x)) as u16
    }

    /// Its own parts of a size, in raster order.
    #[inline(always)]
    pub(super) fn split(self, (w, h): (usize, usize)) -> impl Iterator<Item = Self> {
        // Log2 of the parts in a row, which are one or two. So `i & across` is the column and `i >> across` the row.
        let across = usize::from(w < self.w);
        let count = 1 << (across + usize::from(h < self.h));
        (0..count).map(move |i| Self { x: self.x + (i & across) * w, y: self.y + (i >> across) * h, w, h })
    }
}

/// Derives the motion of one inter macroblock.
pub(super) struct MbDerivation<'a, 'row> {
    pub(super) pass: &'a Pass<'a>,
    pub(super) slice: &'a Slice<'a>,
    pub(super) states: &'a [MbState],
    pub(super) around: Option<Around<'a>>,
    pub(super) mb_pos: MbPosition,
    pub(super) state: &'row mut MbState,
    /// A bit for each 4x4 block that has its motion.
    pub(super) done: u16,
    pub(super) misses_reference: bool,
    pub(super) inter: &'row mut Vec<InterBlock>,
    pub(super) noted: Option<&'row mut Vec<NotedPartition>>,
}

impl MbDerivation<'_, '_> {
    #[inline(always)]
    pub(super) fn derive(&mut self, mb: &Macroblock, differences: &[Mv]) {
        let slice_type = self.slice.header.slice_type;
        let mut next = [mb.differences[0] as usize, mb.differences[1] as usize];
        let references = |quarter: usize| [mb.references[0][quarter], mb.references[1][quarter]];
        match mb.kind {
            Kind::Skip if slice_type == SliceType::P => {
                let (mv, rule) = self.neighbours(Part::WHOLE).skip_vector();
                let motion = BlockMotion { references: [0, -1], mvs: [mv, Mv::ZERO] };
                self.note(Part::WHOLE, motion, MotionOrigin::PSkip, || Decisions::inferred([Some(rule), None], None));
                self.assign(Part::WHOLE, motion);
            }
            Kind::Skip | Kind::Direct => self.derive_direct(),
            Kind::Inter16x16 => self.derive_coded(Part::WHOLE, references(0), differences, &mut next),
            Kind::Inter8x8 => {
                for quarter in 0..4 {
                    match SubType::all(slice_type)[usize::from(mb.sub_types[quarter])] {
                        SubType(_, _, 0) => self.derive_direct_quarter(self.spatial_direct(), quarter),
                        SubType(_, size, _) => {
                            for part in Part::quarter(quarter).split(size) {
                                self.derive_part(part, references(quarter), differences, &mut next);
                            }
                        }
                    }
                }
            }
            kind => {
                for part in Part::WHOLE.split(kind.partition_size()) {
                    // References go by the quarter in which a partition begins.
                    self.derive_part(part, references(part.y + part.x / 2), differences, &mut next);
                }
            }
        }
    }

    #[inline(never)]
    fn derive_part(&mut self, part: Part, references: [i8; 2], differences: &[Mv], next: &mut [usize; 2]) {
        self.derive_coded(part, references, differences, next);
    }

    /// `next` indexes each list's next difference.
    #[inline(always)]
    fn derive_coded(&mut self, part: Part, references: [i8; 2], differences: &[Mv], next: &mut [usize; 2]) {
        let neighbours = self.neighbours(part);
        let mut motion = BlockMotion { references, mvs: [Mv::ZERO; 2] };
        let mut decisions = Decisions::inferred([None::<VectorRule>; 2], None);
        for list in 0..2 {
            if references[list] >= 0 {
                let (predicted, rule) = neighbours.predict(part, neighbours.candidates(list), references[list]);
                let difference = differences[next[list]];
                next[list] += 1;
                motion.mvs[list] = predicted.plus(difference);
                decisions.rules[list] = Some(rule);
                decisions.coded[list] = Some((predicted, difference));
            }
        }
        self.note(part, motion, MotionOrigin::Coded, || decisions);
        self.assign(part, motion);
    }

    /// Stores a part's motion, and has it predicted.
    #[inline(always)]
    pub(super) fn assign(&mut self, part: Part, motion: BlockMotion) {
        let blocks = part.blocks();
        for list in 0..2 {
            if motion.references[list] < 0 {
                continue;
            }
            let ref_pic = self.slice.ref_picture(list, motion.references[list], self.mb_pos);
            self.misses_reference |= ref_pic.reference.is_absent;
            for (block, mv) in self.state.mvs[list].iter_mut().enumerate() {
                *mv = if blocks >> block & 1 == 1 { motion.mvs[list] } else { *mv };
            }
            for (quarter, first_block) in [0, 2, 8, 10].into_iter().enumerate() {
                if blocks >> first_block & 1 == 1 {
                    self.state.references[list][quarter] = motion.references[list];
                    self.state.pictures[list][quarter] = ref_pic.id();
                }
            }
        }
        self.done |= blocks;
        self.state.min_partition = self.state.min_partition.min(part.w.min(part.h) as u8);
        let block = self.block(part, motion);
        match self.inter.last_mut() {
            Some(last) if part == Part::WHOLE && last.goes_on_in(&block) => last.w += 16,
            _ => self.inter.push(block),
        }
    }

    #[inline(always)]
    pub(super) fn block(&self, Part { x, y, w, h }: Part, motion: BlockMotion) -> InterBlock {
        let (x, y, w, h) = (4 * x as u8, 4 * y as u8, 4 * w as u8, 4 * h as u8);
        InterBlock { mb_pos: self.mb_pos, slice: self.state.slice, x, y, w, h, motion }
    }
}

impl InterBlock {
    /// Whether the macroblock `next` lies just to its right and can be predicted with it.
    #[inline(always)]
    fn goes_on_in(&self, next: &Self) -> bool {
        let width = usize::from(self.w);
        self.motion == next.motion
            && (self.h, self.slice) == (16, next.slice)
            && (16..Self::MAX_WIDTH).contains(&width)
            && MbPosition { x: self.mb_pos.x + width / 16, ..self.mb_pos } == next.mb_pos
    }
}
