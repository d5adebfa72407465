//! `macroblock_layer()` (7.3.5).

use blockscope_core::index::SliceType;
use blockscope_core::{ChromaFormat, Component, Result};

use super::entropy::{Entropy, out_of_range};
use super::neighbours::{Neighbours, Side};
use super::recorder::{Purpose, Recorder};
use crate::headers::{Parameters, SliceHeader};
use crate::model::{BlockKind, InterType, Kind, Macroblock, MbPosition, Pass, ResidualBlock, Row};

const DC_MODE: u8 = 2;

/// Reads the macroblocks of one slice.
pub(super) struct Reader<'a, E> {
    pub(super) entropy: E,
    pub(super) pass: &'a Pass<'a>,
    pub(super) header: &'a SliceHeader,
    pub(super) parameters: &'a Parameters,
    pub(super) neighbours: &'a mut Neighbours,
    pub(super) recorder: Option<Recorder>,
    /// Of the macroblock before, and whether it changed them.
    pub(super) qps: [i8; 3],
    pub(super) has_changed_qp: bool,
    /// These are of the macroblock being read.
    pub(super) mb_pos: MbPosition,
    pub(super) left: Side,
    pub(super) above: Side,
    pub(super) flags: u16,
}

impl<E: Entropy> Reader<'_, E> {
    #[inline(always)]
    pub(super) fn charge(&mut self, purpose: Purpose) {
        if let Some(recorder) = &mut self.recorder {
            recorder.charge(purpose, self.entropy.code_length());
        }
    }

    /// The number of the two neighbours that have a flag.
    #[inline]
    pub(super) fn count(&self, flag: u16) -> u8 {
        self.left.count(flag) + self.above.count(flag)
    }

    /// What an inter macroblock counts as when modes are predicted.
    #[inline]
    fn inter_modes(&self) -> [u8; 4] {
        [if self.parameters.pps.constrained_intra { Side::UNAVAILABLE } else { DC_MODE }; 4]
    }

    #[inline]
    fn blank(&self) -> Macroblock {
        Macroblock {
            is_field: self.mb_pos.is_field,
            qps: self.qps,
            slice: self.neighbours.slice,
            ..Macroblock::default()
        }
    }

    #[inline(always)]
    pub(super) fn skip(&mut self) -> Macroblock {
        let quarters = [Side::EMPTY | Side::SMALL_TRANSFORM; 4];
        let modes = self.inter_modes();
        for side in self.neighbours.enter(self.mb_pos, false) {
            *side = Side { totals: [[0; 4]; 3], modes, quarters, flags: 0, ..Side::ABSENT };
        }
        self.has_changed_qp = false;
        self.charge(Purpose::Mode);
        Macroblock { kind: Kind::Skip, ..self.blank() }
    }

    #[inline(always)]
    pub(super) fn read_macroblock(&mut self, row: &mut Row) -> Result<Macroblock> {
        let slice_type = self.header.slice_type;
        self.neighbours.load(self.mb_pos, self.pass.size(1).1 / 4, [&mut self.left, &mut self.above]);
        self.flags = Side::NOT_SKIPPED;
        let mut macroblock = self.blank();
        let mb = &mut macroblock;
        mb.blocks.start = row.blocks.len() as u32;
        let increment = self.count(if slice_type == SliceType::I { Side::NOT_NXN } else { Side::NOT_DIRECT });
        mb.mb_type = self.entropy.mb_type(slice_type, increment)?;
        self.charge(Purpose::Mode);
        let inter_types = InterType::all(slice_type);
        let mut may_be_8x8 = false;
        if let Some(&inter_type) = inter_types.get(usize::from(mb.mb_type)) {
            may_be_8x8 = self.read_inter(mb, inter_type, row)?;
            (self.left.modes, self.above.modes) = (self.inter_modes(), self.inter_modes());
        } else {
            mb.mb_type -= inter_types.len() as u8;
            self.read_intra(mb)?;
            for side in [&mut self.left, &mut self.above] {
                (side.references, side.differences) = Default::default();
                if matches!(mb.kind, Kind::Intra16x16 | Kind::Pcm) {
                    side.modes = [DC_MODE; 4];
                }
            }
        }
        if mb.kind == Kind::Pcm {
            self.read_pcm(row)?;
        } else {
            self.read_coded_part(mb, may_be_8x8, row)?;
        }
        self.charge(Purpose::Residual);
        mb.blocks.end = row.blocks.len() as u32;
        self.leave_sides(mb);
        Ok(macroblock)
    }

    #[inline(always)]
    fn read_coded_part(&mut self, mb: &mut Macroblock, may_be_8x8: bool, row: &mut Row) -> Result<()> {
        if mb.kind != Kind::Intra16x16 {
            let has_chroma = matches!(self.pass.chroma, ChromaFormat::Yuv420 | ChromaFormat::Yuv422);
            mb.pattern = self.entropy.block_pattern([&self.left, &self.above], mb.kind.is_intra(), has_chroma)?;
            if may_be_8x8 && mb.luma_pattern() != 0 && self.parameters.pps.transform_8x8 {
                mb.transform_8x8 = self.entropy.transform_size_flag(self.count(Side::TRANSFORM_8X8));
            }
            if mb.pattern == 0 {
                (self.left.totals, self.above.totals) = Default::default();
                self.has_changed_qp = false;
                return Ok(());
            }
        }
        let delta = self.entropy.qp_delta(self.has_changed_qp);
        self.has_changed_qp = delta != 0;
        if self.has_changed_qp {
            let offset = self.pass.sps.qp_offset(Component::Y);
            if !(-26 - offset / 2..=25 + offset / 2).contains(&delta) {
                return Err(out_of_range("mb_qp_delta"));
            }
            self.qps = self.parameters.qps((i32::from(self.qps[0]) + delta + offset).rem_euclid(52 + offset) - offset);
            mb.qps = self.qps;
        }
        self.read_residual(mb, row)
    }

    fn read_pcm(&mut self, row: &mut Row) -> Result<()> {
        let pass = self.pass;
        let planes = [0, 1, 2].map(|plane| (pass.size(plane).0 * pass.size(plane).1, pass.bit_depth(plane)));
        let planes = &planes[..pass.planes()];
        let mut start = row.levels.len() as u32;
        self.entropy.pcm_samples(planes, &mut row.levels)?;
        for (plane, &(count, _)) in (0..).zip(planes) {
            row.blocks.push(ResidualBlock { kind: BlockKind::Pcm, plane, x: 0, y: 0, start, count: count as u16 });
            start += count as u32;
        }
        (self.left.totals, self.above.totals) = ([[16; 4]; 3], [[16; 4]; 3]);
        self.flags |= Side::CHROMA_CODED | Side::CHROMA_AC | Side::ALL_DC_CODED;
        self.has_changed_qp = false;
        Ok(())
    }

    #[inline(always)]
    fn leave_sides(&mut self, mb: &Macroblock) {
        let flag = |is_set: bool, flag: u16| u16::from(is_set) * flag;
        let flags = self.flags
            | flag(mb.kind != Kind::Direct, Side::NOT_DIRECT)
            | flag(!matches!(mb.kind, Kind::Intra4x4 | Kind::Intra8x8), Side::NOT_NXN)
            | flag(mb.transform_8x8, Side::TRANSFORM_8X8)
            | flag(mb.chroma_mode != 0, Side::CHROMA_MODE)
            | flag(mb.chroma_pattern() != 0, Side::CHROMA_CODED)
            | flag(mb.chroma_pattern() >= 2, Side::CHROMA_AC);
        let quarter = |index: u8| match mb.kind {
            Kind::Pcm => Side::PCM | Side::SMALL_TRANSFORM,
            _ => {
                let is_empty = mb.pattern >> index & 1 == 0;
                (u8::from(is_empty) * Side::EMPTY) | (u8::from(!mb.transform_8x8) * Side::SMALL_TRANSFORM)
            }
        };
        let [right, bottom] = self.neighbours.enter(self.mb_pos, mb.kind.is_intra());
        // Copied whole and then changed: wide loads would stall behind the narrow stores of a side built elsewhere.
        for (stored, side, first) in [(right, &self.left, 1), (bottom, &self.above, 2)] {
            *stored = *side;
            stored.quarters = [quarter(first), quarter(first), quarter(3), quarter(3)];
            stored.flags = flags;
        }
    }
}
