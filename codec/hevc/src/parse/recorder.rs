//! Records the units, where their bits went, and the syntax of those asked for.

use blockscope_core::arithmetic::ArithmeticDecoder;
use blockscope_core::decode::{BlockDepth, TraceRequest};
use blockscope_core::trace::{
    Annex, BlockDetail, CodedElement, CodingUnit, Ctu, PictureTrace, SaoBlock, Span, Split, SplitStep,
};
use blockscope_core::what_if::{Alternative, Outcome};
use blockscope_core::{Component, Rect};

use super::PictureInput;
use super::reader::CtuPlace;
use super::sao::SaoParameters;

/// What bits are spent on.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Partitioning,
    Mode,
    Motion,
    Residual,
}

pub(crate) struct Recorder {
    /// Its `predictions` are added when their motion is derived.
    pub(crate) trace: PictureTrace,
    pub(crate) annex: Annex,
    /// The unit that is being read, and its block-level trace if that is wanted.
    pub(super) unit: CodingUnit,
    pub(super) detail: Option<BlockDetail>,
    request: TraceRequest,
    ctu_size: i32,
    /// The code lengths at which the current CTU began, and up to which bits are accounted for.
    ctu_start: f64,
    charged: f64,
}

impl Recorder {
    pub(super) fn new(picture: &PictureInput, tiles: Vec<Rect>, bytes: usize) -> Self {
        // Guessed from the coded size, which spares a dense picture the copies of growing step by step.
        let most_units = picture.format.bounds().area() as usize / 64;
        let units = Vec::with_capacity(most_units.min(bytes / 5));
        let transforms = Vec::with_capacity((6 * most_units).min(bytes));
        Self {
            trace: PictureTrace { tiles, units, transforms, ..PictureTrace::default() },
            annex: Annex::default(),
            unit: CodingUnit::default(),
            detail: None,
            request: picture.input.trace.clone(),
            ctu_size: 1 << picture.sps.sizes.log2_ctu,
            ctu_start: 0.0,
            charged: 0.0,
        }
    }

    pub(crate) fn finish(mut self) -> (PictureTrace, Annex) {
        // Those of intra units came first if the picture was read ahead.
        self.trace.alternatives.sort_by_key(|alternative| alternative.unit);

        // Only a guess that was much too high is cut: the allocator maps fresh pages for each block it had to shrink.
        self.trace.units.shrink_to(3 * self.trace.units.len());
        self.trace.transforms.shrink_to(3 * self.trace.transforms.len());
        (self.trace, self.annex)
    }

    /// Adds the picture-level trace of the CTUs that follow.
    pub(super) fn append(&mut self, mut later: PictureTrace) {
        let trace = &mut self.trace;
        let shift = |span: &mut Span, by: u32| *span = Span { start: span.start + by, end: span.end + by };
        let predictions = trace.units.last().map_or(0, |unit| unit.predictions.end);
        later.ctus.iter_mut().for_each(|ctu| shift(&mut ctu.units, trace.units.len() as u32));
        for unit in &mut later.units {
            shift(&mut unit.predictions, predictions);
            shift(&mut unit.transforms, trace.transforms.len() as u32);
        }
        trace.ctus.append(&mut later.ctus);
        trace.units.append(&mut later.units);
        trace.transforms.append(&mut later.transforms);
        trace.filters.sao.append(&mut later.filters.sao);
    }

    pub(super) fn wants_syntax(&self, area: Rect) -> bool {
        self.request.depth_at(area) == Some(BlockDepth::Everything)
    }

    pub(super) fn begin_segment(&mut self, first_byte: usize) {
        self.ctu_start = 8.0 * first_byte as f64;
    }

    /// After a CTU's own parameters, which no unit pays for.
    pub(super) fn begin_units(&mut self, ctu_syntax: Option<Vec<CodedElement>>, engine: &ArithmeticDecoder) {
        self.annex.ctu_syntax.extend(ctu_syntax.map(|syntax| (self.trace.ctus.len(), syntax)));
        self.charged = engine.code_length();
    }

    /// Counts the bits since the last call towards the current unit.
    pub(super) fn charge(&mut self, purpose: Purpose, engine: &ArithmeticDecoder) {
        let length = engine.code_length();
        let bits = &mut self.unit.bits;
        let account = match purpose {
            Purpose::Partitioning => &mut bits.partitioning,
            Purpose::Mode => &mut bits.mode,
            Purpose::Motion => &mut bits.motion,
            Purpose::Residual => &mut bits.residual,
        };
        *account += (length - std::mem::replace(&mut self.charged, length)) as f32;
    }

    /// Returns the index that the unit's detail will have, if its samples and levels are wanted.
    pub(super) fn begin_unit(&mut self, area: Rect, engine: &ArithmeticDecoder) -> Option<u32> {
        let empty_at = |len: usize| Span::new(len..len);
        let predictions = empty_at(self.trace.units.last().map_or(0, |unit| unit.predictions.end as usize));
        let transforms = empty_at(self.trace.transforms.len());
        self.unit = CodingUnit { area, predictions, transforms, ..CodingUnit::default() };
        self.charge(Purpose::Partitioning, engine);
        let depth = self.request.depth_at(area)?;
        self.detail =
            Some(BlockDetail { unit: self.trace.units.len(), splits: self.splits_to(area), ..BlockDetail::default() });
        (depth == BlockDepth::Everything).then_some(self.trace.details.len() as u32)
    }

    fn splits_to(&self, unit: Rect) -> Vec<SplitStep> {
        let sizes = std::iter::successors(Some(self.ctu_size), |size| Some(size / 2)).take_while(|&size| size > unit.w);
        let step = |size: i32| {
            let half = |at: i32| u8::from(at & (size / 2) != 0);
            let area = Rect::new(unit.x & -size, unit.y & -size, size, size);
            SplitStep { area, split: Split::Quad, part: 2 * half(unit.y) + half(unit.x) }
        };
        sizes.map(step).collect()
    }

    pub(super) fn end_unit(&mut self, syntax: Vec<CodedElement>, engine: &ArithmeticDecoder) {
        self.charge(Purpose::Residual, engine);
        self.unit.transforms.end = self.trace.transforms.len() as u32;
        self.trace.units.push(std::mem::take(&mut self.unit));
        if let Some(detail) = self.detail.take() {
            self.trace.details.push(BlockDetail { syntax, ..detail });
        }
    }

    /// The result of a what-if for a block of the current unit.
    pub(super) fn add_alternative(&mut self, area: Rect, changed: bool, outcome: Outcome) {
        let unit = self.trace.units.len();
        self.trace.alternatives.push(Alternative { unit, area, changed, outcome, predictions: Vec::new() });
    }

    /// The units of all whole CTUs.
    fn settled_units(&self) -> usize {
        self.trace.ctus.last().map_or(0, |ctu| ctu.units.end as usize)
    }

    /// The elements after the last unit, of which the last one stands for any `closing_bits` too.
    pub(super) fn add_ctu_ending(&mut self, mut elements: Vec<CodedElement>, closing_bits: f64) {
        elements.last_mut().into_iter().for_each(|last| last.bits += closing_bits as f32);
        self.annex.ctu_syntax.entry(self.trace.ctus.len()).or_default().extend(elements);
    }

    /// `end` is the code length after the CTU and whatever closes it.
    pub(super) fn end_ctu(&mut self, ctu: &CtuPlace, slice: u32, sao: &SaoParameters, end: f64) {
        let area = ctu.area;
        let units = Span::new(self.settled_units()..self.trace.units.len());
        let bits = (end - std::mem::replace(&mut self.ctu_start, end)) as f32;
        self.trace.ctus.push(Ctu { address: ctu.address, area, slice, tile: ctu.tile_index, bits, units });
        for (component, sao) in Component::ALL.into_iter().zip(sao) {
            self.trace.filters.sao.extend(sao.map(|sao| SaoBlock {
                area,
                component,
                kind: sao.kind,
                offsets: sao.offsets,
            }));
        }
    }

    pub(super) fn undo_ctu(&mut self) {
        let units = self.settled_units();
        let trace = &mut self.trace;
        trace.units.truncate(units);
        trace.transforms.truncate(trace.units.last().map_or(0, |unit| unit.transforms.end as usize));
        trace.details.truncate(trace.details.partition_point(|detail| detail.unit < units));
        while trace.alternatives.pop_if(|alternative| alternative.unit >= units).is_some() {}
        self.annex.ctu_syntax.remove(&trace.ctus.len());
        self.annex.residual_steps.split_off(&trace.transforms.len());
        self.annex.unfiltered_units.split_off(&units);
        self.detail = None;
    }
}
