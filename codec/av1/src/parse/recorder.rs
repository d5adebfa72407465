//! The hooks of parsing.

use blockscope_core::decode::BlockDepth;
use blockscope_core::trace::{
    Annex, Bits, BlockDetail, BlockModes, CodingUnit, Ctu, FlatReason, IntraModes, PictureTrace, PredictionDetail,
    PredictionMode, PredictionUnit, SampleBlock, ScalingUse, Span, Tool, Tools, TransformBlock, Tree,
};
use blockscope_core::{Component, ListMotion, Motion, Point, Rect, RefList};

use super::Reader;
use super::reader::TileData;
use super::symbols::Log;
use crate::compat;
use crate::model::{
    Blend, Block, CompoundType, InterBlock, Mode, MotionMode, Mv, Palette, Partition, Picture, Place, RefFrame,
    RestorationUnit, Size, TxType,
};
use crate::motion::{MotionField, Observer, Stack, WarpSamples};
use crate::trace::{Detail, Fate, Overlap, Probe, ProjectedField, RestoredUnit, Scan, StackStory, Tables, TracedBlock};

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
    partitions: [(Rect, Partition); 8],
    log2_innermost: usize,
    unit: CodingUnit,
    samples_read: u32,
    detail: Option<Detail>,
    prediction: Option<PredictionDetail>,
}

impl Recorder {
    pub(super) fn new(picture: &Picture) -> Self {
        let (tiles, bounds) = (&picture.header.tiles, picture.header.coded_format().bounds());
        let mut recorder = Self::default();
        recorder.recorded.tables.header = Some(Box::new(picture.header.clone()));
        recorder.recorded.trace.tiles = (0..tiles.count())
            .filter_map(|number| tiles.cells(number).upsampled((2, 2)).intersection(bounds))
            .collect();
        recorder
    }

    #[inline]
    pub(super) fn is_in_detail(&self) -> bool {
        self.detail.is_some()
    }

    pub(super) fn enter_partition(&mut self, at: Point, log2_size: u8, partition: Partition) {
        self.log2_innermost = log2_size.into();
        self.partitions[self.log2_innermost] =
            (Rect::new(4 * at.x, 4 * at.y, 1 << log2_size, 1 << log2_size), partition);
    }

    pub(super) fn finish(mut self, field: &MotionField) -> Recorded {
        let (cells, columns) = field.all();
        self.recorded.tables.motion_field = field.is_used().then(|| ProjectedField {
            sources: field.sources.clone(),
            columns: columns as usize,
            cells: cells.iter().map(|cell| (cell.distance > 0).then_some((cell.mv, cell.distance))).collect(),
        });
        self.recorded
    }
}

impl Observer for Vec<Probe> {
    fn probed(&mut self, scan: Scan, cell: Point, fate: Fate, offer: Option<([Mv; 2], u16)>) {
        self.push(Probe { scan, at: Point::new(4 * cell.x, 4 * cell.y), fate, offer });
    }
}

impl Reader<'_> {
    #[inline(always)]
    fn detail(&mut self) -> Option<&mut Detail> {
        self.recorder.as_mut()?.detail.as_mut()
    }

    #[inline(always)]
    pub(super) fn charge(&mut self, purpose: Purpose) {
        let Some(recorder) = &mut self.recorder else { return };
        let length = self.symbols.engine.code_length();
        let Bits { partitioning, mode, motion, residual } = &mut recorder.unit.bits;
        *[partitioning, mode, motion, residual][purpose as usize] += (length - recorder.charged) as f32;
        recorder.charged = length;
    }

    pub(super) fn record_start_of_superblock(&mut self, at: Point, data: &TileData) {
        let Some(recorder) = &mut self.recorder else { return };
        let side = 1 << self.sequence.log2_superblock;
        let whole = Rect::new(4 * at.x, 4 * at.y, side, side);
        let area = whole.intersection(self.header.coded_format().bounds()).unwrap_or(whole);
        let first = recorder.recorded.trace.units.len();
        let address = self.picture.superblock_address(at);
        recorder.superblock =
            Ctu { address, area, slice: data.group, tile: data.number, bits: 0.0, units: Span::new(first..first) };
        recorder.superblock_start = self.symbols.engine.code_length();
        let is_logged = self.picture.input.trace.depth_at(whole) == Some(BlockDepth::Everything);
        self.symbols.log = is_logged.then(|| Box::new(Log { elements: Vec::new(), first_bit: 8 * data.offset }));
    }

    /// The symbols of the restoration units belong to no block.
    pub(super) fn record_filter_symbols(&mut self) {
        let Some(recorder) = &mut self.recorder else { return };
        (recorder.charged, recorder.unit) = (self.symbols.engine.code_length(), CodingUnit::default());
        if let Some(log) = self.symbols.log.as_mut().filter(|log| !log.elements.is_empty()) {
            let (Recorded { trace, annex, tables }, (elements, cdfs)) =
                (&mut recorder.recorded, log.elements.drain(..).unzip());
            annex.ctu_syntax.insert(trace.ctus.len(), elements);
            tables.ctu_cdfs.insert(trace.ctus.len(), cdfs);
        }
    }

    pub(super) fn record_restoration(&mut self, unit: &RestorationUnit) {
        let Some(recorder) = &mut self.recorder else { return };
        let area = self.picture.restoration_unit(unit.plane, unit.at);
        recorder.recorded.tables.restoration.push(RestoredUnit {
            component: Component::ALL[unit.plane],
            area,
            filter: unit.filter,
        });
    }

    /// A tile's last superblock also gets what closes the tile.
    pub(super) fn record_end_of_superblock(&mut self, data: &TileData) {
        let Some(recorder) = &mut self.recorder else { return };
        let (trace, mut superblock) = (&mut recorder.recorded.trace, recorder.superblock.clone());
        let tile = trace.tiles.get(data.number as usize);
        let is_last = tile
            .is_some_and(|tile| (tile.right(), tile.bottom()) == (superblock.area.right(), superblock.area.bottom()));
        let end = if is_last { 8.0 * data.bytes.len() as f64 } else { self.symbols.engine.code_length() };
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
        annex.ctu_syntax.remove(&trace.ctus.len());
        tables.ctu_cdfs.remove(&trace.ctus.len());
        tables.blocks.truncate(units);
        tables.tx_types.truncate(transforms as usize);
        tables.details.split_off(&units);
    }

    #[inline]
    pub(super) fn record_start_of_block(&mut self) {
        self.charge(Purpose::Partitioning);
        let Some(recorder) = &mut self.recorder else { return };
        let (trace, depth) = (&recorder.recorded.trace, self.picture.input.trace.depth_at(self.block.area()));
        recorder.unit.transforms = Span::new(trace.transforms.len()..trace.transforms.len());
        (recorder.samples_read, recorder.prediction) = (0, None);
        recorder.detail = depth.map(|_| Detail::default());
        self.traced = (depth == Some(BlockDepth::Everything)).then_some(trace.units.len() as u32);
    }

    #[cold]
    pub(super) fn find_and_record_stack(&mut self) -> Stack {
        let mut probes = Vec::new();
        let stack = self.neighbourhood().stack(&mut probes);
        let entries = &stack.entries[..stack.len];
        for probe in &mut probes {
            if let Fate::Added(place) | Fate::Repeated(place) = &mut probe.fate {
                *place = entries.iter().position(|entry| entry.found_as == *place).unwrap_or(0) as u8;
            }
        }
        let entries = entries.iter().map(|entry| (entry.mvs, entry.weight)).collect();
        let contexts = [stack.new_mv_context, stack.zero_mv_context, stack.ref_mv_context];
        let story = StackStory { probes, entries, global: stack.global, predicted: Default::default(), contexts };
        if let Some(detail) = self.detail() {
            detail.stack = Some(story);
        }
        stack
    }

    #[inline(always)]
    pub(super) fn record_prediction(&mut self, list: usize, predicted: Mv) {
        if let Some(story) = self.detail().and_then(|detail| detail.stack.as_mut()) {
            story.predicted[list] = predicted;
        }
    }

    pub(super) fn record_warp_samples(&mut self, samples: &WarpSamples, fitted: Option<[i32; 6]>) {
        if let Some(detail) = self.detail() {
            (detail.warp_samples, detail.fitted_warp) = (samples.all().to_vec(), fitted);
        }
    }

    /// `start` is where the map begins in the plan.
    pub(super) fn record_colour_map(&mut self, kind: usize, palette: Palette, size: Size, start: usize) {
        let Some(detail) = self.recorder.as_mut().and_then(|recorder| recorder.detail.as_mut()) else { return };
        let values = self.plan.colour_maps[start..].iter().map(|&index| index.into()).collect();
        detail.palette = Some(palette);
        detail.colour_maps[kind] = Some(SampleBlock { w: size.w() as usize, h: size.h() as usize, values });
    }

    /// Notes the block's inter predictions: the plan's from `first` on, or else the one that is given.
    #[inline]
    pub(super) fn record_planned(&mut self, first: usize, other: Option<&InterBlock>) {
        let Some(recorder) = &mut self.recorder else { return };
        let planned = || self.plan.inter[first..].iter().chain(other);
        recorder.samples_read = planned().map(|block| block.samples_read(self.picture, &self.plan.warps)).sum();
        let Some(own) = planned().next() else { return };
        let warps = own.sources.map(|source| Some(self.plan.warps[source.warp? as usize]));
        let is_local = self.block.motion_mode == MotionMode::LocalWarp;
        recorder.unit.tools.note(if is_local { Tool::LocalWarp } else { Tool::GlobalWarp }, warps != [None; 2]);
        if self.traced.is_some() {
            let lists = RefList::BOTH.into_iter().take(self.block.references());
            let footprints = lists.map(|list| own.footprint(self.picture, &self.plan.warps, list)).collect();
            recorder.prediction = Some(PredictionDetail { footprints, ..Default::default() });
        }
        let Some(detail) = &mut recorder.detail else { return };
        detail.warps = warps;
        detail.first_weight = if let Blend::Weighted(weight) = own.blend { Some(weight) } else { None };
        for block in planned().filter(|block| matches!(block.blend, Blend::OverlapAbove | Blend::OverlapLeft)) {
            let (source, is_from_above) = (block.sources[0], block.blend == Blend::OverlapAbove);
            detail.overlaps.push(Overlap {
                area: block.area,
                is_from_above,
                ref_frame: RefFrame::at(source.reference),
                mv: source.mv,
            });
        }
    }

    /// It has a type if it has levels.
    #[inline]
    pub(super) fn record_transform(&mut self, place: Place, tx_type: Option<TxType>) {
        let Some(recorder) = &mut self.recorder else { return };
        let (plane, is_lossless, kind) =
            (usize::from(place.plane), self.block.is_lossless, tx_type.unwrap_or_default());
        let matrix_level = self.header.quantiser.matrix_level(plane, kind.transforms_both_ways(), is_lossless);
        let scaling = match matrix_level {
            Some(level) => ScalingUse::List(level),
            None if is_lossless => ScalingUse::Flat(FlatReason::Bypass),
            None if self.header.quantiser.matrix_level(plane, true, false).is_some() => {
                ScalingUse::Flat(FlatReason::TransformSkip)
            }
            None => ScalingUse::Flat(FlatReason::ListsOff),
        };
        recorder.unit.tools.note(Tool::QuantiserMatrix, tx_type.is_some() && matrix_level.is_some());
        recorder.recorded.tables.tx_types.push(kind);
        recorder.recorded.trace.transforms.push(TransformBlock {
            area: place.area().upsampled(self.picture.shifts(plane)),
            component: Component::ALL[plane],
            coded: tx_type.is_some(),
            transform: if is_lossless { [compat::WALSH_HADAMARD; 2] } else { kind.lines().map(compat::transform_kind) },
            qp: compat::qp(self.block.q_index),
            scaling,
        });
    }

    #[inline]
    pub(super) fn record_end_of_block(&mut self) {
        if self.recorder.is_some() {
            self.charge(Purpose::Residual);
            self.record_block();
        }
    }

    fn record_block(&mut self) {
        let (block, filter_levels, cdef_index) = (self.block, self.filter_levels(), self.cdef_index());
        let Some(recorder) = &mut self.recorder else { return };
        let Recorded { trace, annex, tables } = &mut recorder.recorded;
        let (mut unit, first_prediction) = (std::mem::take(&mut recorder.unit), trace.predictions.len());
        if block.is_inter {
            let (area, kind, samples_read) = (block.area(), compat::inter_kind(&block), recorder.samples_read);
            trace.predictions.push(PredictionUnit {
                area,
                kind,
                motion: motion(&block),
                samples_read,
                ..Default::default()
            });
        }
        unit.transforms.end = trace.transforms.len() as u32;
        unit.tools |= tools(&block, self.picture);
        let (elements, cdfs) = self
            .symbols
            .log
            .iter_mut()
            .flat_map(|log| log.elements.drain(..))
            .filter(|_| self.traced.is_some())
            .unzip();
        if let Some(detail) = recorder.detail.take() {
            let partitions = recorder.partitions[recorder.log2_innermost..=self.sequence.log2_superblock.into()]
                .iter()
                .rev()
                .copied()
                .collect();
            tables.details.insert(trace.units.len(), Detail { partitions, cdfs, ..detail });
            let (unit, predictions) = (trace.units.len(), recorder.prediction.take().into_iter().collect());
            trace.details.push(BlockDetail { unit, syntax: elements, predictions, ..Default::default() });
        }
        trace.units.push(CodingUnit {
            area: block.area(),
            tree: Tree::Single,
            mode: prediction_mode(&block),
            skip: block.skip,
            qp: compat::qp(block.q_index),
            slice: recorder.superblock.slice,
            intra: (!block.is_inter).then(|| intra_modes(&block)),
            predictions: Span::new(first_prediction..trace.predictions.len()),
            ..unit
        });
        annex.quantisers.push(block.q_index.into());
        let partition = recorder.partitions[recorder.log2_innermost].1;
        tables.blocks.push(TracedBlock { modes: block, partition, filter_levels, cdef_index });
    }
}

fn prediction_mode(block: &Block) -> PredictionMode {
    match () {
        _ if block.uses_intrabc() => PredictionMode::Ibc,
        _ if block.is_inter => PredictionMode::Inter,
        _ if block.palette_size[0] > 0 => PredictionMode::Palette,
        _ => PredictionMode::Intra,
    }
}

fn motion(block: &Block) -> Motion {
    let of = |list: usize| ListMotion { ref_idx: block.ref_frame[list].index() as u8, mv: block.mv[list].into() };
    Motion { l0: Some(of(0)), l1: block.is_compound().then(|| of(1)) }
}

fn intra_modes(block: &Block) -> IntraModes {
    let of = |kind: usize, mode: Mode, is_there: bool| match is_there && block.palette_size[kind] == 0 {
        true => BlockModes::One([compat::intra_mode(mode, block.angle_delta[kind])]),
        false => BlockModes::None,
    };
    IntraModes { luma: of(0, block.y_mode, true), chroma: of(1, block.uv_mode, block.has_chroma), reference_line: 0 }
}

fn tools(block: &Block, picture: &Picture) -> Tools {
    let mut tools = Tools::default();
    tools.note(Tool::Skip, block.skip);
    tools.note(Tool::Lossless, block.is_lossless);
    tools.note(Tool::Ibc, block.uses_intrabc());
    tools.note(Tool::Palette, block.palette_size != [0; 2]);
    tools.note(Tool::FilterIntra, block.filter_intra_mode.is_some());
    tools.note(Tool::Cfl, block.uv_mode == Mode::Cfl);
    tools.note(Tool::SkipMode, block.skip_mode);
    tools.note(Tool::NewMv, block.y_mode.has_new_mv());
    tools.note(Tool::Compound, block.is_compound());
    tools.note(Tool::DistanceWeights, block.compound_type == CompoundType::Distance);
    tools.note(Tool::Wedge, block.compound_type == CompoundType::Wedge);
    tools.note(Tool::DifferenceMask, block.compound_type == CompoundType::Difference);
    tools.note(Tool::InterIntra, block.interintra_mode.is_some());
    tools.note(Tool::Obmc, block.motion_mode == MotionMode::Obmc);
    tools.note(Tool::Rpr, block.ref_frame.iter().any(|it| it.is_frame() && picture.scales[it.index()].is_some()));
    tools
}
