//! Takes a frame's tiles and superblocks in order, and conceals those that cannot be read.

use std::sync::Arc;

use blockscope_core::index::NalId;
use blockscope_core::{Error, Fault, FaultKind, Point, Pool, Pooled, Rect, Result};

use super::recorder::{Recorded, Recorder};
use super::residual::ResidualState;
use super::segments::SegmentMap;
use super::symbols::{Engine, Symbols};
use super::tx_sizes::TxSizes;
use super::{Reader, TileState, deblocking};
use crate::headers::TileGroup;
use crate::model::{Block, Cdfs, Grid, Picture, Plan, Saved, SavedMv};
use crate::motion::MotionField;

pub(crate) struct Parsed {
    pub(crate) saved: Saved,
    pub(crate) recorded: Option<Recorded>,
    pub(crate) faults: Vec<Fault>,
    /// In luma samples before super-resolution.
    pub(crate) concealed: Vec<Rect>,
}

/// A tile's data, and where it comes from.
#[derive(Clone, Copy)]
pub(super) struct TileData<'a> {
    pub(super) number: u32,
    pub(super) bytes: &'a [u8],
    /// In its OBU.
    pub(super) offset: usize,
    pub(super) group: u32,
    obu: NalId,
}

/// Walks over the superblocks.
struct Walk<'a, 'b> {
    reader: Reader<'a>,
    /// Of the current row of tiles, by row of superblocks, until their last tile is done.
    plans: Vec<Option<Pooled<Plan>>>,
    emit: &'b mut dyn FnMut(Pooled<Plan>),
    faults: Vec<Fault>,
    concealed: Vec<Rect>,
    has_told_breach: bool,
}

/// Hands each plan to `emit` when it is complete, unless decoding is cancelled.
pub(crate) fn read<'a>(picture: &'a Picture<'a>, groups: &[TileGroup], emit: &mut dyn FnMut(Pooled<Plan>)) -> Parsed {
    let header = picture.header;
    let initial = match header.primary_reference {
        None => Some(Cdfs::defaults(header.quantiser.base_q_idx)),
        Some(index) => picture.saved[usize::from(index)].and_then(|saved| saved.cdfs.clone()),
    };
    let (plans, faults, concealed) = Default::default();
    let mut walk = Walk { reader: Reader::new(picture), plans, emit, faults, concealed, has_told_breach: false };
    let mut data = tile_data(picture, groups).peekable();
    let mut kept = initial.clone().filter(|_| !header.keeps_adapted_cdfs);
    let mut missing = Vec::new();
    for number in 0..header.tiles.count() {
        let data = data.next_if(|data| data.number == number);
        missing.extend(data.is_none().then_some(number));
        let is_whole = walk.tile(header.tiles.cells(number), data.zip(initial.as_deref()));
        if is_whole && header.keeps_adapted_cdfs && number == header.tiles.context_update_tile {
            kept = Some(walk.reader.cdfs.for_saving());
        }
    }
    if let Some(&first) = missing.first() {
        let message = format!("no tile group has data for {} of the {} tiles", missing.len(), header.tiles.count());
        walk.report(Fault::new(FaultKind::MissingData, message), header.tiles.cells(first).origin());
    }
    if initial.is_none() {
        let message = "its primary reference frame is damaged and has left no CDFs, so its tiles cannot be read";
        walk.report(Fault::new(FaultKind::MissingReference, message), Point::default());
    }
    walk.finish(kept)
}

fn tile_data<'a>(picture: &Picture<'a>, groups: &[TileGroup]) -> impl Iterator<Item = TileData<'a>> {
    let obus = picture.input.slices.iter().zip(&picture.input.info.slices);
    (0..).zip(groups).zip(obus).flat_map(|((index, group), (&bytes, slice))| {
        (group.first..).zip(&group.tiles).filter_map(move |(number, range)| {
            Some(TileData {
                number,
                bytes: bytes.get(range.clone())?,
                offset: range.start,
                group: index,
                obu: slice.nal,
            })
        })
    })
}

impl<'a> Reader<'a> {
    fn new(picture: &'a Picture<'a>) -> Self {
        static GRIDS: Pool<Grid> = Pool::keeping(8);
        let (header, sequence) = (picture.header, picture.sequence);
        let mut grid = GRIDS.take();
        grid.reset(header.size.cells());
        let saves_motion =
            sequence.tools.ref_frame_mvs && !header.frame_type.is_intra() && header.refresh_frame_flags != 0;
        Self {
            picture,
            header,
            sequence,
            symbols: Symbols::default(),
            cdfs: Box::new((*Cdfs::defaults(0)).clone()),
            grid,
            field: MotionField::project(picture),
            plan: Plan::default(),
            block: Block::BLANK,
            above: None,
            left: None,
            traced: None,
            tile: TileState::default(),
            segments: SegmentMap::new(picture),
            tx_sizes: TxSizes::new(picture),
            residuals: ResidualState::new(picture),
            edge_markers: deblocking::markers(picture),
            saved_motion: vec![SavedMv::default(); if saves_motion { picture.cells.area() as usize / 4 } else { 0 }],
            breach: None,
            recorder: picture.input.trace.picture.then(|| Box::new(Recorder::new(picture))),
        }
    }

    fn begin_tile(&mut self, cells: Rect, data: TileData<'a>, cdfs: &Cdfs) {
        self.grid.tile = cells;
        self.symbols.engine = Engine::new(data.bytes, self.header.adapts_cdfs);
        (*self.cdfs).clone_from(cdfs);
        self.tile = TileState { q_index: self.header.quantiser.base_q_idx, ..TileState::default() };
        self.segments.begin_tile();
        self.tx_sizes.begin_tile();
        self.residuals.begin_tile();
    }

    fn superblock(&mut self, at: Point, data: &TileData) -> Result<()> {
        if at.x == self.grid.tile.x {
            self.segments.begin_row();
            self.tx_sizes.begin_row();
            self.residuals.begin_row();
        }
        self.tile.awaits_deltas = self.header.quantiser.log2_delta_step.is_some();
        self.tile.cdef_indices = [None; 4];
        self.residuals.begin_superblock(self.picture, self.grid.tile, at);
        self.record_start_of_superblock(at, data);
        self.read_restoration(at)?;
        self.record_filter_symbols();
        self.partition(at, self.sequence.log2_superblock)?;
        if self.symbols.engine.has_overrun() {
            return Err(Error::invalid("the tile's data ends early"));
        }
        self.record_end_of_superblock(data);
        Ok(())
    }
}

impl<'a> Walk<'a, '_> {
    /// Says whether all of the tile was read.
    fn tile(&mut self, cells: Rect, mut source: Option<(TileData<'a>, &Cdfs)>) -> bool {
        let picture = self.reader.picture;
        let side = 1 << (picture.sequence.log2_superblock - 2);
        if let Some((data, cdfs)) = source {
            self.reader.begin_tile(cells, data, cdfs);
        }
        self.plans.resize_with(self.plans.len().max((cells.h as usize).div_ceil(side)), || None);
        for (row, y) in (cells.y..cells.bottom()).step_by(side).enumerate() {
            if picture.input.is_cancelled() {
                return false;
            }
            let band = Rect::new(0, y, picture.cells.w, (side as i32).min(cells.bottom() - y));
            let mut plan = self.plans[row].take().unwrap_or_else(|| new_plan(picture, band));
            std::mem::swap(&mut self.reader.plan, &mut plan);
            for x in (cells.x..cells.right()).step_by(side) {
                source = source.filter(|(data, _)| self.read_superblock(Point::new(x, y), data));
                if source.is_none() {
                    self.conceal(Rect { x, w: cells.right() - x, ..band });
                    break;
                }
            }
            std::mem::swap(&mut self.reader.plan, &mut plan);
            match cells.right() == band.w {
                true => (self.emit)(plan),
                false => self.plans[row] = Some(plan),
            }
        }
        if let Some((data, _)) = source.filter(|_| !self.reader.symbols.engine.is_at_trailing_bits()) {
            let message =
                format!("tile {} does not end with its trailing bits, so some of it may be wrong", data.number);
            self.report(Fault::new(FaultKind::Syntax, message).in_nal(data.obu), cells.origin());
        }
        source.is_some()
    }

    fn read_superblock(&mut self, at: Point, data: &TileData) -> bool {
        let mark = self.reader.plan.mark();
        let error = self.reader.superblock(at, data).err();
        let is_read = error.is_none();
        let breach = self.reader.breach.take().filter(|_| !std::mem::replace(&mut self.has_told_breach, true));
        if let Some(error) = error.or(breach) {
            self.report(Fault::from(error).in_nal(data.obu), at);
        }
        if !is_read {
            self.reader.plan.go_back_to(mark);
            self.reader.forget_superblock();
        }
        is_read
    }

    fn conceal(&mut self, cells: Rect) {
        self.reader.plan.concealed.push(cells.upsampled((2, 2)));
        self.concealed.push(cells.upsampled((2, 2)));
    }

    fn report(&mut self, fault: Fault, at: Point) {
        let picture = self.reader.picture;
        let fault = fault.in_picture(picture.input.info.id);
        self.faults.push(fault.in_ctu(picture.superblock_address(at), Point::new(4 * at.x, 4 * at.y)));
    }

    fn finish(self, cdfs: Option<Arc<Cdfs>>) -> Parsed {
        let Self { reader: Reader { segments, saved_motion, recorder, field, .. }, faults, concealed, .. } = self;
        let saved = Saved { cdfs, segment_ids: segments.finish(), motion: saved_motion };
        Parsed { saved, recorded: recorder.map(|recorder| recorder.finish(&field)), faults, concealed }
    }
}

/// For the cells of a row of superblocks.
fn new_plan(picture: &Picture, cells: Rect) -> Pooled<Plan> {
    static PLANS: Pool<Plan> = Pool::keeping(40);
    let mut plan = PLANS.take();
    plan.clear();
    plan.area = cells.upsampled((2, 2));
    if picture.makes_samples {
        for plane in picture.planes().filter(|&plane| picture.header.loop_filter.filters(plane)) {
            plan.edges[plane].reset(cells.subsampled(picture.shifts(plane)));
        }
        plan.cdef.resize(if picture.header.cdef.is_some() { cells.area() as usize / 4 } else { 0 }, None);
    }
    plan
}
