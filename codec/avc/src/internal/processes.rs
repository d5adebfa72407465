//! The decoder's processes, for one macroblock at a time.

use blockscope_core::kernels::Block;
use blockscope_core::trace::Span;
use blockscope_core::{Frame, ListMotion, Motion, Pooled, Rect, RefList, Result};

use super::{OpenPass, OpenSlice};
use crate::headers::{Presence, Structure};
use crate::intra::{self, LastRows};
use crate::model::{
    BlockKind, BlockMotion, Borders, Decisions, Element, InterBlock, Kind, Level, LevelBlock, Macroblock, MbPosition,
    Mv, ResidualBlock, Row, Slice, Strip, block_position,
};
use crate::parse::{Surroundings, Syntax};
use crate::residual::{Residual, Scaling};
use crate::{inter, motion};

/// A macroblock's, by plane and in rows of 16.
pub type Samples = [[u16; 256]; 3];

/// What a reference index stands for.
#[derive(Clone, Copy)]
pub struct ReferencePicture<'a> {
    pub frame: &'a Frame,
    /// Of a field.
    pub parity: Option<usize>,
    pub poc: i32,
    /// That of its whole frame.
    pub frame_poc: i32,
}

/// It goes through the macroblocks of slices in order. Each may be sent and reconstructed in any number of ways, and
/// each way takes the place of the one before. Later macroblocks see the syntax of the last way, but always the real
/// samples and motion.
pub struct Processes<'a> {
    open: &'a OpenPass<'a>,
    slice_index: usize,
    syntax: Syntax<'a>,
    /// Only the current macroblock has its levels in it.
    row: Pooled<Row>,
    place: usize,
    mb_pos: MbPosition,
    /// The real reconstruction, but for the current macroblock.
    frame: Frame,
    /// With the number of the row that they lie above.
    last_rows: (Option<usize>, LastRows),
    /// What intra prediction may use, once the macroblock's samples have been touched.
    borders: Option<Borders>,
    scratch: Box<inter::Scratch<u16>>,
}

impl<'a> Processes<'a> {
    pub fn new(open: &'a OpenPass) -> Self {
        Self {
            open,
            slice_index: 0,
            syntax: Syntax::new(open.pass, &open.headers.slices, 0),
            row: Row::start(0, &open.pass.layout, false),
            place: 0,
            mb_pos: MbPosition::default(),
            frame: open.reconstruction.clone(),
            last_rows: Default::default(),
            borders: None,
            scratch: Box::default(),
        }
    }

    pub fn begin_slice(&mut self, slice: &OpenSlice) {
        self.slice_index = slice.index;
        self.syntax = Syntax::new(self.open.pass, &self.open.headers.slices, slice.index);
    }

    /// Goes on to the slice's next macroblock.
    pub fn begin_macroblock(&mut self, address: usize) {
        if self.borders.take().is_some() {
            self.restore_samples();
        }
        self.syntax.keep();
        let length = self.open.pass.layout.row_length();
        (self.row.number, self.place) = (address / length, address % length);
        self.mb_pos = self.open.mb_pos(address);
    }

    fn restore_samples(&mut self) {
        let pass = self.open.pass;
        let span = pass.layout.row_span();
        for plane in 0..pass.planes() {
            let (w, h) = pass.size(plane);
            let [x, y, w, h] = [self.mb_pos.x * w, self.row.number * span * h, w, span * h].map(|it| it as i32);
            let component = pass.component(plane);
            let real = self.open.reconstruction.plane(component);
            self.frame.plane_mut(component).copy_area(real, Rect::new(x, y, w, h));
        }
    }

    /// Gets ready to change the macroblock's samples.
    fn touch(&mut self) -> Borders {
        let number = self.row.number;
        if self.last_rows.0.replace(number) != Some(number) && number > 0 {
            self.last_rows.1.save(self.open.pass, &Strip::<u16>::of_row(&mut self.frame, self.open.pass, number - 1));
        }
        *self.borders.get_or_insert_with(|| self.syntax.surroundings(self.mb_pos).borders)
    }

    fn slice(&self) -> &'a Slice<'a> {
        &self.open.resolved[self.slice_index]
    }

    /// Hands `write` each of its elements. An error says that an intra mode lacks its samples.
    pub fn send(&mut self, decisions: &Decisions, write: &mut dyn FnMut(Element)) -> Result<()> {
        self.syntax.send(decisions, &mut self.row, self.place, write)
    }

    pub fn surroundings(&self) -> Surroundings {
        self.syntax.surroundings(self.mb_pos)
    }

    /// In an MBAFF frame: whether the pair would be a field pair if both of its macroblocks were skipped.
    pub fn infers_field(&self) -> bool {
        self.syntax.infers_field(self.mb_pos)
    }

    /// `transform_8x8_mode_flag`.
    pub fn has_8x8_transform(&self) -> bool {
        self.slice().parameters.pps.transform_8x8
    }

    /// The largest magnitude that a level may have.
    pub fn max_level(&self) -> i32 {
        let sps = self.open.pass.sps;
        // Below the High profile, `level_prefix` ends at 15.
        let is_short = !self.slice().parameters.pps.cabac && !sps.profile.has_range_extensions();
        if is_short { 2063 } else { (128 << sps.format.luma_bit_depth.min(sps.format.chroma_bit_depth)) - 1 }
    }

    /// The largest components that the level allows a vector, in quarter samples (Table A-1).
    pub fn max_vector(&self) -> [i32; 2] {
        let rows = match self.open.pass.sps.profile.level_idc {
            ..=10 => 64,
            11..=20 => 128,
            21..=30 => 256,
            _ => 512,
        };
        [4 * 2048 - 1, ((4 * rows) >> u8::from(self.mb_pos.is_field)) - 1]
    }

    /// By index; `None` for one that the stream may not refer to, or that is lost.
    pub fn references(&self, list: RefList) -> Vec<Option<ReferencePicture<'a>>> {
        let slice = self.slice();
        let count = slice.lists[list.index()].len() << usize::from(slice.splits_frames(self.mb_pos));
        let describe = |index| {
            let picture = slice.ref_picture(list.index(), index as i8, self.mb_pos);
            let reference = picture.reference;
            let is_there = !reference.is_absent && reference.entry.presence == Presence::Decoded;
            let parity = picture.structure.parity();
            let frame_poc = Structure::Frame.poc(reference.entry.poc);
            is_there.then(|| ReferencePicture { frame: reference.frame, parity, poc: picture.poc(), frame_poc })
        };
        (0..count).map(describe).collect()
    }

    /// Of the macroblock that was sent last, by areas from its origin. `None` if a reference is not there.
    pub fn motion(&mut self) -> Option<Vec<(Rect, Motion)>> {
        let describe = |block: &InterBlock| {
            let BlockMotion { references, mvs } = block.motion;
            let of_list = |i: usize| Some(ListMotion { ref_idx: references[i].try_into().ok()?, mv: mvs[i].into() });
            let area = Rect::new(block.x.into(), block.y.into(), block.w.into(), block.h.into());
            (area, Motion { l0: of_list(0), l1: of_list(1) })
        };
        self.derive_motion().then(|| self.row.inter.iter().map(describe).collect())
    }

    fn derive_motion(&mut self) -> bool {
        let slice = self.slice();
        let Row { macroblocks, differences, inter, .. } = &mut *self.row;
        let mb = &macroblocks[self.place];
        inter.clear();
        !mb.kind.is_inter()
            || motion::derive_alone(self.open.pass, slice, &self.open.states, (self.mb_pos, mb), differences, inter)
    }

    /// Predicts a part of the macroblock in the planes that are not subsampled.
    pub fn predict_luma(&mut self, area: Rect, motion: Motion) {
        self.touch();
        let lists = [motion.l0, motion.l1];
        let references = lists.map(|it| it.map_or(-1, |it| it.ref_idx as i8));
        let motion = BlockMotion { references, mvs: lists.map(|it| it.map_or(Mv::ZERO, |it| Mv::of(it.mv))) };
        let [x, y, w, h] = [area.x, area.y, area.w, area.h].map(|it| it as u8);
        let block = InterBlock { mb_pos: self.mb_pos, slice: self.slice_index as u32, x, y, w, h, motion };
        let (pass, slice) = (self.open.pass, self.slice());
        let strip = &mut Strip::<u16>::of_row(&mut self.frame, pass, self.row.number);
        inter::predict_alone(pass, slice, &block, strip, &mut self.scratch, false);
    }

    /// With no levels, and without being sent.
    fn unsent(&mut self, decisions: &Decisions) -> Macroblock {
        let qps = self.slice().parameters.qps(decisions.qp);
        Macroblock { borders: self.touch(), qps, slice: self.slice_index as u32, ..decisions.modes() }
    }

    /// Predicts the intra block that begins at a sample of a plane.
    pub fn predict_intra(&mut self, decisions: &Decisions, plane: usize, (x, y): (usize, usize)) {
        let mb = &self.unsent(decisions);
        let OpenPass { pass, resolved, .. } = self.open;
        let strip = &mut Strip::<u16>::of_row(&mut self.frame, pass, self.row.number);
        intra::predict_alone(pass, resolved, (self.mb_pos, mb), (plane, x, y), &self.last_rows.1, strip);
    }

    /// Adds its residual to a block of Intra_4x4 or Intra_8x8. The macroblock has to be sent again after this.
    pub fn add_residual(&mut self, decisions: &Decisions, plane: usize, (x, y): (usize, usize)) {
        let side = decisions.intra_side();
        let level = |i: usize| Level::new(i as u8, decisions.levels[plane][16 * (y + i / side) + x + i % side]);
        self.row.levels.clear();
        self.row.levels.extend((0..side * side).map(level).filter(|level| level.value() != 0));
        let count = self.row.levels.len() as u16;
        if count == 0 {
            return;
        }
        let kind = if side == 8 { BlockKind::Block8x8 } else { BlockKind::Block4x4 };
        self.row.blocks.clear();
        self.row.blocks.push(ResidualBlock { kind, plane: plane as u8, x: x as u8, y: y as u8, start: 0, count });
        let mb = &Macroblock { blocks: Span::new(0..1), ..self.unsent(decisions) };
        let OpenPass { pass, resolved, .. } = self.open;
        let mut strip = Strip::<u16>::of_row(&mut self.frame, pass, self.row.number);
        let mut residual = Residual::new(pass, resolved, &self.row, (self.mb_pos, mb), None);
        residual.add_block(plane, x, y, side, &mut strip.target(plane, self.mb_pos));
    }

    /// Makes the samples of the macroblock that was sent last, and returns its prediction.
    pub fn reconstruct(&mut self) -> Samples {
        self.touch();
        self.derive_motion();
        let (OpenPass { pass, resolved, .. }, slice, mb_pos) = (self.open, self.slice(), self.mb_pos);
        let mb = &self.row.macroblocks[self.place];
        let strip = &mut Strip::<u16>::of_row(&mut self.frame, pass, self.row.number);
        for block in &self.row.inter {
            inter::predict_alone(pass, slice, block, strip, &mut self.scratch, true);
        }
        let mut residual = Residual::new(pass, resolved, &self.row, (mb_pos, mb), None);
        let mut prediction = [[0; 256]; 3];
        for (plane, prediction) in prediction.iter_mut().enumerate().take(pass.planes()) {
            let (w, h) = match mb.kind {
                Kind::Intra4x4 if plane < pass.luma_planes() => (4, 4),
                Kind::Intra8x8 if plane < pass.luma_planes() => (8, 8),
                _ => pass.size(plane),
            };
            let is_whole = (w, h) == pass.size(plane);
            for (column, row) in (0..if is_whole { 1 } else { 16 }).step_by(w * h / 16).map(block_position) {
                let (x, y) = (4 * column, 4 * row);
                if mb.kind == Kind::Pcm {
                    residual.put_samples(plane, &mut strip.target(plane, mb_pos));
                } else if mb.kind.is_intra() {
                    intra::predict_alone(pass, resolved, (mb_pos, mb), (plane, x, y), &self.last_rows.1, strip);
                }
                let target = &mut strip.target(plane, mb_pos);
                (y..y + h).for_each(|y| prediction[16 * y + x..][..w].copy_from_slice(target.block(x, y).row(0, w)));
                match mb.kind {
                    Kind::Pcm => {}
                    _ if is_whole => residual.add_plane(plane, target),
                    _ => residual.add_block(plane, x, y, w, target),
                }
            }
        }
        prediction
    }

    /// The macroblock as it stands, in the rows of its own frame or field.
    #[inline]
    pub fn samples(&self, plane: usize) -> Block<'_> {
        let pass = self.open.pass;
        let (w, h) = pass.size(plane);
        let MbPosition { x, y, is_field } = self.mb_pos;
        let line = if is_field { self.mb_pos.pair_y() * h + y % 2 } else { y * h };
        let samples = self.frame.plane(pass.component(plane));
        Block::new(&samples.samples()[line * samples.stride() + x * w..], samples.stride() << usize::from(is_field))
    }

    /// The scaled coefficient that a level of 1 gives, for each level of a block in the order of its scan.
    pub fn level_scales(&self, decisions: &Decisions, block: &LevelBlock) -> impl Iterator<Item = f32> + use<'a> {
        let (pass, parameters) = (self.open.pass, self.slice().parameters);
        let mb = Macroblock { qps: parameters.qps(decisions.qp), ..Macroblock::default() };
        let (component, qp) = (pass.first_plane + block.plane, pass.scaling_qp(&mb, block.plane));
        let scaling = Scaling::new(parameters.scaling(), block.width == 8, component, decisions.kind.is_intra(), qp);
        let dc = block.category.is_dc().then(|| scaling.factor_of_dc(pass.size(block.plane)));
        block.scan.iter().map(move |&position| dc.unwrap_or_else(|| scaling.factor(position.into())))
    }
}
