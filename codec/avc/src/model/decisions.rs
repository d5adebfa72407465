//! All that an encoder decides about one macroblock.
#![allow(missing_docs, reason = "it is not offered")]

use blockscope_core::index::SliceType;
use blockscope_core::{Motion, MotionVector, RefList};

use super::{BlockKind, InterType, Kind, Macroblock, Pass, Row, SubType};

/// By plane, in rows of 16. Each transform block's levels lie where its samples do, and a DC level that is sent apart
/// in the corner of the 4x4 block with the same position. I_PCM has its samples here.
pub type Levels = [[i32; 256]; 3];

#[derive(Clone, Debug, PartialEq)]
pub struct Decisions {
    pub kind: Kind,
    pub is_field: bool,
    pub transform_8x8: bool,
    /// `coded_block_pattern`.
    pub pattern: u8,
    /// QPY. A macroblock that sends no `mb_qp_delta` keeps that of the one before.
    pub qp: i32,
    /// By 4x4 block in raster order.
    pub luma_modes: [u8; 16],
    pub chroma_mode: u8,
    pub levels: Box<Levels>,
    /// `mb_type`, if it is inter.
    pub(crate) inter_type: u8,
    pub(crate) sub_types: [u8; 4],
    /// By list, in the stream's order.
    pub(crate) references: [Vec<i8>; 2],
    pub(crate) differences: [Vec<MotionVector>; 2],
}

impl Decisions {
    /// With no levels, the first modes and no vectors. That is whole for a skipped and for a direct macroblock.
    pub fn new(kind: Kind, is_field: bool, qp: i32) -> Self {
        Self {
            kind,
            is_field,
            transform_8x8: kind == Kind::Intra8x8,
            pattern: 0,
            qp,
            luma_modes: [0; 16],
            chroma_mode: 0,
            levels: Box::new([[0; 256]; 3]),
            inter_type: 0,
            sub_types: [0; 4],
            references: Default::default(),
            differences: Default::default(),
        }
    }

    /// Gives each partition of its kind references and vector differences. A quarter with neither list is direct.
    pub fn set_motion(&mut self, slice_type: SliceType, partitions: &[Motion]) {
        let lists = |motion: &Motion| u8::from(motion.l0.is_some()) + 2 * u8::from(motion.l1.is_some());
        let ends = [&partitions[0], &partitions[partitions.len() - 1]].map(lists);
        let is_it = |it: &InterType| it.1 == self.kind && (it.1 == Kind::Inter8x8 || it.2 == ends);
        self.inter_type = InterType::all(slice_type).iter().position(is_it).expect("the slice has such a type") as u8;
        for (sub_type, motion) in self.sub_types.iter_mut().zip(partitions) {
            let is_it = |it: &SubType| (it.1, it.2) == ((2, 2), lists(motion));
            *sub_type = SubType::all(slice_type).iter().position(is_it).expect("the slice has such a type") as u8;
        }
        let sent = |list| partitions.iter().filter_map(move |motion| motion.list(list));
        self.references = RefList::BOTH.map(|list| sent(list).map(|it| it.ref_idx as i8).collect());
        self.differences = RefList::BOTH.map(|list| sent(list).map(|it| it.mv).collect());
    }

    /// The side of its intra prediction blocks in the planes that are coded as luma.
    pub fn intra_side(&self) -> usize {
        match self.kind {
            Kind::Intra4x4 => 4,
            Kind::Intra8x8 => 8,
            _ => 16,
        }
    }

    /// For a sample of a lossless macroblock: whether its residual is sent as the difference from the one above or
    /// from the one to the left, and the side of the block in which that is done.
    pub fn lossless_direction(&self, is_luma: bool, x: usize, y: usize) -> Option<(bool, usize)> {
        self.modes().lossless_direction(is_luma, x, y)
    }

    /// A macroblock with nothing but its kind and its intra modes.
    pub(crate) fn modes(&self) -> Macroblock {
        let &Self { kind, is_field, transform_8x8, luma_modes, chroma_mode, .. } = self;
        Macroblock { kind, is_field, transform_8x8, luma_modes, chroma_mode, ..Macroblock::default() }
    }

    /// Those behind a macroblock that has been parsed.
    pub(crate) fn of(pass: &Pass, slice_type: SliceType, row: &Row, mb: &Macroblock) -> Self {
        let &Macroblock { transform_8x8, pattern, luma_modes, chroma_mode, sub_types, .. } = mb;
        let blank = Self::new(mb.kind, mb.is_field, mb.qps[0].into());
        let mut decisions = Self { transform_8x8, pattern, luma_modes, chroma_mode, sub_types, ..blank };
        if mb.kind.is_inter() && mb.kind != Kind::Skip {
            decisions.inter_type = mb.mb_type;
            for list in 0..2 {
                let mut count = 0;
                for (&index, &sub_type) in mb.references[list].iter().zip(&sub_types).filter(|(index, _)| **index >= 0)
                {
                    decisions.references[list].push(index);
                    let (w, h) = SubType::all(slice_type)[usize::from(sub_type)].1;
                    count += 4 / (w * h);
                }
                let differences = row.differences.iter().skip(mb.differences[list] as usize).take(count);
                decisions.differences[list] = differences.map(|&difference| difference.into()).collect();
            }
        }
        for block in mb.blocks.of(&row.blocks) {
            let plane = usize::from(block.plane);
            let (width, spacing) = match block.kind {
                BlockKind::Dc => (pass.size(plane).0 / 4, 4),
                BlockKind::Block4x4 => (4, 1),
                BlockKind::Block8x8 => (8, 1),
                BlockKind::Pcm => (pass.size(plane).0, 1),
            };
            let levels = &mut decisions.levels[plane][16 * usize::from(block.y) + usize::from(block.x)..];
            for level in row.levels_of(block) {
                levels[spacing * (16 * (level.position() / width) + level.position() % width)] = level.value();
            }
        }
        decisions
    }
}
