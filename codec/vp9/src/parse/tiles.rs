//! Takes a frame's tiles and superblocks in order, and conceals those that cannot be read.

use blockscope_core::{Error, Fault, FaultKind, Point, Pool, Pooled, Rect, Result};

use super::Reader;
use super::partition::Sides;
use super::recorder::{Recorded, Recorder};
use super::residual::TokenContexts;
use super::segments::SegmentMap;
use super::symbols::Symbols;
use crate::entropy::{Engine, Probabilities};
use crate::headers::read_compressed;
use crate::model::{Block, Grid, Picture, Plan, RefFrame, SUPERBLOCK_CELLS, Saved};
use crate::trace::ProbabilityStory;

/// Encoders differ in how they close a tile, so only more bytes than this that are left over count as damage.
const SPARE_BYTES: usize = 8;

pub(crate) struct Parsed {
    pub(crate) saved: Saved,
    pub(crate) recorded: Option<Recorded>,
    pub(crate) faults: Vec<Fault>,
    /// In luma samples.
    pub(crate) concealed: Vec<Rect>,
}

pub(super) struct Tile<'a> {
    pub(super) number: u32,
    pub(super) cells: Rect,
    /// Where its data lies in the frame.
    pub(super) bytes: std::ops::Range<usize>,
    /// `None` once it cannot be read on.
    engine: Option<Engine<'a>>,
}

/// Walks over the superblocks.
struct Walk<'a> {
    reader: Reader<'a>,
    faults: Vec<Fault>,
    concealed: Vec<Rect>,
    has_told_breach: bool,
}

/// Hands each plan to `emit` when it is complete, unless decoding is cancelled.
pub(crate) fn read<'a>(picture: &'a Picture<'a>, emit: &mut dyn FnMut(Pooled<Plan>)) -> Parsed {
    let frame = picture.input.slices.first().copied().unwrap_or_default();
    let mut walk =
        Walk { reader: Reader::new(picture), faults: Vec::new(), concealed: Vec::new(), has_told_breach: false };
    let loaded = walk.reader.load_probabilities(frame).map_err(|error| walk.report(error, Point::default())).ok();
    let mut tiles = walk.find_tiles(loaded.map(|_| frame));
    for row_of_tiles in tiles.chunks_mut(picture.header.tiles.counts()[0] as usize) {
        let cells = row_of_tiles[0].cells;
        let rows = (cells.y..cells.bottom()).step_by(SUPERBLOCK_CELLS as usize);
        // A trace is in decoding order. Otherwise a row is finished across the tiles, while its plan is in cache.
        let rows_at_once = if walk.reader.recorder.is_some() { rows.len().max(1) } else { 1 };
        for rows in rows.collect::<Vec<_>>().chunks(rows_at_once).take_while(|_| !picture.input.is_cancelled()) {
            let mut plans: Vec<_> = rows.iter().map(|&y| new_plan(picture, y)).collect();
            for tile in &mut *row_of_tiles {
                plans.iter_mut().for_each(|plan| walk.read_row(tile, plan));
            }
            plans.into_iter().for_each(&mut *emit);
        }
    }
    for tile in tiles.iter().filter(|_| !picture.input.is_cancelled()) {
        if let Some(count) = tile.engine.map(|engine| engine.unread_bytes()).filter(|&count| count > SPARE_BYTES) {
            let message =
                format!("{count} bytes follow the last block of tile {}, so some of it may be wrong", tile.number);
            walk.report(Error::invalid(message), tile.cells.origin());
        }
    }
    walk.finish(loaded)
}

impl<'a> Reader<'a> {
    fn new(picture: &'a Picture<'a>) -> Self {
        static GRIDS: Pool<Grid> = Pool::keeping(8);
        let (header, mut grid) = (picture.header, GRIDS.take());
        grid.reset(picture.cells);
        let previous = header.sources.vectors.and_then(|id| picture.saved_by(id)?.grid.as_deref());
        let levels = |segment: usize, reference| {
            [false, true]
                .map(|is_zero| header.loop_filter.causes(&header.segmentation, segment as u8, reference, is_zero).level)
        };
        let probabilities = Box::new(Probabilities::defaults().clone());
        Self {
            picture,
            header,
            symbols: Symbols { engine: Engine::default(), probabilities, counts: Box::default(), log: None },
            grid,
            previous: previous.filter(|grid| grid.has_size_of(picture.cells)),
            visible: picture.cells,
            plan: Plan::default(),
            block: Block::default(),
            neighbours: [None; 2],
            traced: None,
            sides: Sides::new(picture.cells),
            segments: SegmentMap::new(picture),
            tokens: TokenContexts::new(picture.cells),
            filter_levels: std::array::from_fn(|segment| RefFrame::ALL.map(|reference| levels(segment, reference))),
            breach: None,
            recorder: picture.input.trace.picture.then(|| Box::new(Recorder::new(picture))),
        }
    }

    /// Changes them as the compressed header says, and returns them as they were before.
    fn load_probabilities(&mut self, frame: &[u8]) -> Result<&'a Probabilities> {
        let loaded = match self.header.sources.probabilities {
            None => Probabilities::defaults(),
            Some(id) => {
                self.picture.saved_by(id).and_then(|saved| saved.probabilities.as_deref()).ok_or_else(|| {
                    let message =
                        format!("picture {id} is damaged and has left no probabilities, so the tiles cannot be read");
                    Error::new(FaultKind::MissingReference, message)
                })?
            }
        };
        let used = &mut *self.symbols.probabilities;
        used.clone_from(loaded);
        let read = read_compressed(frame, self.header, |change, _| change.apply(&mut used.0));
        read.map(|_| loaded).map_err(|error| error.within("the compressed header"))
    }
}

impl<'a> Walk<'a> {
    /// Each tile but the last follows its size. Without a frame, none can be read.
    fn find_tiles(&mut self, mut frame: Option<&'a [u8]>) -> Vec<Tile<'a>> {
        let (grid, mut start) = (self.reader.header.tiles, self.reader.header.compressed.end);
        let tile = |number: u32| {
            let mut tile = Tile { number, cells: grid.cells(number), bytes: 0..0, engine: None };
            let Some(bytes) = frame else { return tile };
            let mut size = bytes.len() - start;
            if number + 1 < grid.count() {
                size = bytes[start..].first_chunk().map_or(usize::MAX, |&size| u32::from_be_bytes(size) as usize);
                start = bytes.len().min(start + 4);
            }
            tile.bytes = start..bytes.len().min(start.saturating_add(size));
            start = tile.bytes.end;
            let engine = Engine::new(&bytes[tile.bytes.clone()]);
            if tile.bytes.len() < size {
                let message = format!("the frame ends inside tile {number} of {}", grid.count());
                self.report(Error::new(FaultKind::MissingData, message), tile.cells.origin());
                frame = None;
            } else if let Err(error) = &engine {
                self.report(error.clone().within(format!("tile {number}")), tile.cells.origin());
            }
            Tile { engine: engine.ok(), ..tile }
        };
        (0..grid.count()).map(tile).collect()
    }

    /// The part of a tile that a plan is for.
    fn read_row(&mut self, tile: &mut Tile<'a>, plan: &mut Plan) {
        let row = Rect { x: tile.cells.x, w: tile.cells.w, ..plan.area.subsampled((3, 3)) };
        let reader = &mut self.reader;
        std::mem::swap(&mut reader.plan, plan);
        reader.visible = Rect { y: 0, h: reader.picture.cells.h, ..tile.cells };
        reader.sides.begin_row();
        reader.tokens.begin_row();
        for x in (row.x..row.right()).step_by(SUPERBLOCK_CELLS as usize) {
            tile.engine = tile.engine.and_then(|engine| self.read_superblock(Point::new(x, row.y), tile, engine));
            if tile.engine.is_none() {
                self.conceal(Rect { x, w: row.right() - x, ..row });
                break;
            }
        }
        std::mem::swap(&mut self.reader.plan, plan);
    }

    /// Returns the engine, unless the superblock is broken.
    fn read_superblock(&mut self, at: Point, tile: &Tile, engine: Engine<'a>) -> Option<Engine<'a>> {
        let reader = &mut self.reader;
        let mark = reader.plan.mark();
        reader.symbols.engine = engine;
        reader.record_start_of_superblock(at, tile);
        let result = reader.superblock(at);
        let error = if reader.symbols.engine.has_overrun() {
            Some(Error::invalid("the tile's data ends early"))
        } else {
            result.err()
        };
        let engine = error.is_none().then_some(reader.symbols.engine);
        if engine.is_some() {
            reader.record_end_of_superblock(tile);
        } else {
            reader.plan.go_back_to(mark);
            reader.plan.edges.get_mut((at.x / SUPERBLOCK_CELLS) as usize).map(std::mem::take);
            reader.forget_superblock();
        }
        let breach = reader.breach.take().filter(|_| !std::mem::replace(&mut self.has_told_breach, true));
        error.or(breach).into_iter().for_each(|error| self.report(error, at));
        engine
    }

    fn conceal(&mut self, cells: Rect) {
        self.reader.grid.blank(cells);
        self.reader.plan.concealed.push(cells.upsampled((3, 3)));
        self.concealed.extend(cells.upsampled((3, 3)).intersection(self.reader.header.format().bounds()));
    }

    fn report(&mut self, error: Error, at: Point) {
        let picture = self.reader.picture;
        let (info, mut fault) = (picture.input.info, Fault::from(error));
        (fault.picture, fault.nal) = (Some(info.id), info.slices.first().map(|slice| slice.nal));
        // An empty tile may lie below the frame.
        if picture.cells.contains(at) {
            fault = fault.in_ctu(picture.superblock_address(at), Point::new(8 * at.x, 8 * at.y));
        }
        self.faults.push(fault);
    }

    fn finish(self, loaded: Option<&Probabilities>) -> Parsed {
        let Self { reader: Reader { header, symbols, grid, segments, recorder, .. }, faults, concealed, .. } = self;
        let (used, counts, adapts) = (symbols.probabilities, symbols.counts, !header.frame_parallel_decoding_mode);
        let adapted = loaded.filter(|_| adapts && concealed.is_empty()).map(|loaded| {
            let mut adapted = used.clone();
            adapted.adapt(loaded, &counts, header.frame_type.is_intra(), header.follows_key_frame);
            adapted
        });
        let story = |loaded: &Probabilities| {
            let (loaded, used, adapted) = (loaded.clone(), (*used).clone(), adapted.as_deref().cloned());
            Box::new(ProbabilityStory { loaded, used, counts: counts.0.into(), adapted })
        };
        let recorded = recorder.map(|recorder| recorder.finish(loaded.map(story)));
        let saved = Saved {
            probabilities: if adapts { adapted } else { loaded.map(|_| used) }.filter(|_| header.refresh_frame_context),
            segment_ids: segments.own,
            grid: (header.show_frame && !header.frame_type.is_intra()).then_some(grid),
        };
        Parsed { saved, recorded, faults, concealed }
    }
}

/// For the row of superblocks that begins at a row of cells.
fn new_plan(picture: &Picture, y: i32) -> Pooled<Plan> {
    static PLANS: Pool<Plan> = Pool::keeping(40);
    let (mut plan, cells) = (PLANS.take(), picture.cells);
    plan.clear();
    plan.area = Rect::new(0, y, cells.w, SUPERBLOCK_CELLS.min(cells.h - y)).upsampled((3, 3));
    if picture.makes_samples && picture.header.loop_filter.level > 0 {
        plan.edges.resize((cells.w as usize).div_ceil(SUPERBLOCK_CELLS as usize), Default::default());
    }
    plan
}
