//! The hooks of parsing.

use blockscope_core::decode::BlockDepth;
use blockscope_core::trace::{
    Annex, Bits, BlockDetail, BlockModes, CodingUnit, Ctu, FlatReason, IntraModes, PictureTrace, PredictionDetail,
    PredictionMode, PredictionUnit, ScalingUse, Span, Tool, Tools, TransformBlock, Tree,
};
use blockscope_core::{Component, ListMotion, Motion, Point, Rect};

use super::Reader;
use super::symbols::Log;
use super::tiles::Tile;
use crate::model::{Block, Mode, Mv, Partition, Picture, Transform};
use crate::motion::{Observer, at_coded_precision};
use crate::trace::{
    Derivation, Detail, Fate, Offer, ProbabilityStory, Probe, Round, Tables, TracedBlock, TracedTransform,
};
use crate::{compat, inter};

/// What the symbols since the last charge were for.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Partitioning,
    Mode,
    Motion,
    Residual,
}

#[derive(Default)]
pub(crate) struct Recorded {
    pub(crate) trace: PictureTrace,
    pub(crate) annex: Annex,
    pub(crate) tables: Tables,
}

#[derive(Default)]
pub(super) struct Recorder {
    recorded: Recorded,
    superblock: Ctu,
    /// The lengths of the code at the superblock's start, and at the last charge.
    superblock_start: f64,
    charged: f64,
    /// By log2 of their size: the partitions that the block lies in.
    partitions: [(Rect, Partition); 7],
    log2_innermost: usize,
    bits: Bits,
    first_transform: usize,
}

impl Recorder {
    pub(super) fn new(picture: &Picture) -> Self {
        let (tiles, bounds) = (&picture.header.tiles, picture.header.format().bounds());
        let mut recorder = Self::default();
        recorder.recorded.tables.header = Some(Box::new(picture.header.clone()));
        let areas = (0..tiles.count()).filter_map(|number| tiles.cells(number).upsampled((3, 3)).intersection(bounds));
        recorder.recorded.trace.tiles = areas.collect();
        recorder
    }

    pub(super) fn enter_partition(&mut self, at: Point, log2_size: u8, partition: Partition) {
        self.log2_innermost = log2_size.into();
        self.partitions[self.log2_innermost] =
            (Rect::new(8 * at.x, 8 * at.y, 1 << log2_size, 1 << log2_size), partition);
    }

    pub(super) fn finish(mut self, probabilities: Option<Box<ProbabilityStory>>) -> Recorded {
        self.recorded.tables.probabilities = probabilities;
        self.recorded
    }
}

impl Observer for Vec<Probe> {
    fn probed(&mut self, round: Round, cell: Point, fate: Fate, offer: Option<Offer>) {
        self.push(Probe { round, at: Point::new(8 * cell.x, 8 * cell.y), fate, offer });
    }
}

impl Reader<'_> {
    #[inline(always)]
    pub(super) fn charge(&mut self, purpose: Purpose) {
        if self.recorder.is_some() {
            self.add_bits(purpose);
        }
    }

    #[inline(never)]
    fn add_bits(&mut self, purpose: Purpose) {
        let Some(recorder) = &mut self.recorder else { return };
        let length = self.symbols.engine.code_length();
        let Bits { partitioning, mode, motion, residual } = &mut recorder.bits;
        *[partitioning, mode, motion, residual][purpose as usize] += (length - recorder.charged) as f32;
        recorder.charged = length;
    }

    /// A tile's first superblock also gets the marker bit.
    pub(super) fn record_start_of_superblock(&mut self, at: Point, tile: &Tile) {
        let Some(recorder) = &mut self.recorder else { return };
        let (whole, trace) = (Rect::new(8 * at.x, 8 * at.y, 64, 64), &recorder.recorded.trace);
        let area = whole.intersection(self.header.format().bounds()).unwrap_or(whole);
        let (first, address) = (trace.units.len(), self.picture.superblock_address(at));
        // Empty tiles are not listed.
        let number = trace.tiles.iter().position(|tile| tile.contains(area.origin())).unwrap_or(0) as u32;
        recorder.superblock = Ctu { address, area, slice: 0, tile: number, bits: 0.0, units: Span::new(first..first) };
        (recorder.charged, recorder.bits) = (self.symbols.engine.code_length(), Bits::default());
        recorder.superblock_start = if at == tile.cells.origin() { 0.0 } else { recorder.charged };
        let is_logged = self.picture.input.trace.depth_at(whole) == Some(BlockDepth::Everything);
        self.symbols.log = is_logged.then(|| Box::new(Log::new(&self.symbols.engine, 8 * tile.bytes.start)));
    }

    /// A tile's last superblock also gets its padding.
    pub(super) fn record_end_of_superblock(&mut self, tile: &Tile) {
        let Some(recorder) = &mut self.recorder else { return };
        let (trace, mut superblock) = (&mut recorder.recorded.trace, recorder.superblock.clone());
        let is_last =
            superblock.area.x + 64 >= 8 * tile.cells.right() && superblock.area.y + 64 >= 8 * tile.cells.bottom();
        let length = self.symbols.engine.code_length();
        let end = if is_last { length.max(8.0 * tile.bytes.len() as f64) } else { length };
        (superblock.bits, superblock.units.end) = ((end - recorder.superblock_start) as f32, trace.units.len() as u32);
        trace.ctus.push(superblock);
    }

    /// Takes back the records of a superblock that turned out to be broken.
    pub(super) fn forget_superblock(&mut self) {
        let Some(recorder) = &mut self.recorder else { return };
        let Recorded { trace, annex, tables } = &mut recorder.recorded;
        let units = recorder.superblock.units.start as usize;
        trace.units.truncate(units);
        let (predictions, transforms) =
            trace.units.last().map_or((0, 0), |unit| (unit.predictions.end, unit.transforms.end));
        trace.predictions.truncate(predictions as usize);
        trace.transforms.truncate(transforms as usize);
        trace.details.retain(|detail| detail.unit < units);
        annex.quantisers.truncate(units);
        tables.blocks.truncate(units);
        tables.part_modes.truncate(predictions as usize);
        tables.transforms.truncate(transforms as usize);
        tables.details.split_off(&units);
    }

    #[inline(always)]
    pub(super) fn record_start_of_block(&mut self) {
        self.charge(Purpose::Partitioning);
        let Some(recorder) = &mut self.recorder else { return };
        let (trace, depth) = (&recorder.recorded.trace, self.picture.input.trace.depth_at(self.block.area()));
        recorder.first_transform = trace.transforms.len();
        self.traced = (depth == Some(BlockDepth::Everything)).then_some(trace.units.len() as u32);
    }

    #[inline(always)]
    pub(super) fn record_transform(&mut self, transform: &Transform, tokens: usize) {
        if let Some(recorder) = &mut self.recorder {
            recorder.recorded.add_transform(self.picture, transform, tokens);
        }
    }

    #[inline(always)]
    pub(super) fn record_end_of_block(&mut self) {
        if self.recorder.is_some() {
            self.add_bits(Purpose::Residual);
            self.record_block();
        }
    }

    #[inline(never)]
    fn record_block(&mut self) {
        let (block, picture, header) = (self.block, self.picture, self.header);
        let detail = picture.input.trace.depth_at(block.area()).map(|_| self.detail());
        let Some(recorder) = &mut self.recorder else { return };
        let Recorded { trace, annex, tables } = &mut recorder.recorded;
        let (unit, first_prediction, qindex) =
            (trace.units.len(), trace.predictions.len(), header.qindex(block.segment_id));
        let inter_parts = if block.is_inter() { block.parts() } else { &[] };
        for &quarter in inter_parts {
            tables.part_modes.push(block.modes[quarter]);
            trace.predictions.push(PredictionUnit {
                area: block.part_area(quarter),
                kind: compat::inter_kind(block.modes[quarter]),
                motion: motion(&block, quarter),
                samples_read: inter::samples_read(picture, &block, quarter),
                ..Default::default()
            });
        }
        let syntax = self.symbols.log.as_mut().map(|log| std::mem::take(&mut log.elements));
        if let Some(detail) = detail {
            let partitions = recorder.partitions[recorder.log2_innermost..].iter().rev().copied().collect();
            tables.details.insert(unit, Detail { partitions, ..detail });
            let mut detail = BlockDetail { unit, ..Default::default() };
            if self.traced.is_some() {
                let footprints = inter_parts.iter().map(|&quarter| inter::footprints(picture, &block, quarter));
                detail.predictions =
                    footprints.map(|footprints| PredictionDetail { footprints, ..Default::default() }).collect();
                detail.syntax = syntax.unwrap_or_default();
            }
            trace.details.push(detail);
        }
        trace.units.push(CodingUnit {
            area: block.area(),
            tree: Tree::Single,
            mode: if block.is_inter() { PredictionMode::Inter } else { PredictionMode::Intra },
            skip: block.skip,
            qp: compat::qp(qindex),
            slice: 0,
            bits: std::mem::take(&mut recorder.bits),
            tools: tools(&block, picture),
            intra: (!block.is_inter()).then(|| intra_modes(&block)),
            predictions: Span::new(first_prediction..trace.predictions.len()),
            transforms: Span::new(recorder.first_transform..trace.transforms.len()),
        });
        annex.quantisers.push(qindex.into());
        let is_zero_mv = block.y_mode() == Mode::Zero;
        let filter_level =
            header.loop_filter.causes(&header.segmentation, block.segment_id, block.ref_frame[0], is_zero_mv);
        tables.blocks.push(TracedBlock {
            modes: block,
            partition: recorder.partitions[recorder.log2_innermost].1,
            filter_level,
        });
    }

    fn detail(&self) -> Detail {
        if !self.block.is_inter() {
            return Detail::default();
        }
        let lists = |&quarter: &usize| (0..self.block.references()).map(move |list| self.derivation(quarter, list));
        let derivations = self.block.parts().iter().flat_map(lists).collect();
        let (neighbourhood, Point { x, y }) = (self.neighbourhood(), self.block.area().origin());
        let neighbours =
            neighbourhood.positions().map(|[dx, dy]| Point::new(x + 8 * i32::from(dx), y + 8 * i32::from(dy)));
        Detail {
            mode_context: neighbourhood.mode_context() as u8,
            neighbours: neighbours.into(),
            derivations,
            ..Detail::default()
        }
    }

    /// Runs the search again, to its end.
    fn derivation(&self, quarter: usize, list: usize) -> Derivation {
        let (block, neighbourhood, mut probes) = (&self.block, self.neighbourhood(), Vec::new());
        let (mode, reference, mv) = (block.modes[quarter], block.ref_frame[list], block.mvs[quarter][list]);
        let part = (block.size.is_below_8x8() && mode != Mode::New).then_some(quarter);
        let candidates = neighbourhood.candidates(reference, part, 2, &mut probes);
        let nearest_and_near @ [nearest, _] = match part {
            Some(part) => neighbourhood.for_part(part, list, || candidates),
            None => candidates.map(|mv| at_coded_precision(mv, self.header.allow_high_precision_mv)),
        };
        let difference =
            (mode == Mode::New).then(|| Mv { x: mv.x.wrapping_sub(nearest.x), y: mv.y.wrapping_sub(nearest.y) });
        let (area, is_of_part) = (block.part_area(quarter), part.is_some());
        Derivation { area, list, reference, mode, is_of_part, probes, candidates, nearest_and_near, difference, mv }
    }
}

impl Recorded {
    #[inline(never)]
    fn add_transform(&mut self, picture: &Picture, transform: &Transform, tokens: usize) {
        let (plane, tx_type) = (usize::from(transform.plane), transform.tx_type);
        self.tables.transforms.push(TracedTransform { tx_type, tokens: tokens as u16 });
        let is_lossless = picture.header.quantiser.is_lossless();
        self.trace.transforms.push(TransformBlock {
            area: transform.area().upsampled(picture.shifts(plane)),
            component: Component::ALL[plane],
            coded: tokens > 0,
            transform: compat::transform_kinds(tx_type),
            qp: compat::qp(picture.header.qindex(transform.segment_id)),
            scaling: ScalingUse::Flat(if is_lossless { FlatReason::Bypass } else { FlatReason::ListsOff }),
        });
    }
}

fn motion(block: &Block, quarter: usize) -> Motion {
    let of =
        |list: usize| ListMotion { ref_idx: block.ref_frame[list].index() as u8, mv: block.mvs[quarter][list].into() };
    Motion { l0: Some(of(0)), l1: block.is_compound().then(|| of(1)) }
}

fn intra_modes(block: &Block) -> IntraModes {
    let luma = match block.size.is_below_8x8() {
        true => BlockModes::Four(Box::new(block.modes.map(compat::intra_mode))),
        false => BlockModes::One([compat::intra_mode(block.y_mode())]),
    };
    IntraModes { luma, chroma: BlockModes::One([compat::intra_mode(block.uv_mode)]), reference_line: 0 }
}

fn tools(block: &Block, picture: &Picture) -> Tools {
    let (mut tools, references) = (Tools::default(), &block.ref_frame[..block.references()]);
    tools.note(Tool::Skip, block.skip);
    tools.note(Tool::Lossless, picture.header.quantiser.is_lossless());
    tools.note(Tool::SubPartitions, block.size.is_below_8x8());
    tools.note(Tool::NewMv, block.modes.contains(&Mode::New));
    tools.note(Tool::Compound, block.is_compound());
    tools.note(Tool::Rpr, block.is_inter() && references.iter().any(|it| picture.scales[it.index()].is_some()));
    tools
}
