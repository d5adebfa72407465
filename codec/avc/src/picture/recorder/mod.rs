//! Builds the trace from the rows and from what the stages have noted.

mod inter;
mod intra;
mod transforms;

use std::collections::HashMap;

use blockscope_core::decode::{DecodedPicture, Stage};
use blockscope_core::trace::{
    self, Annex, BlockDetail, CodingUnit, Ctu, MotionOrigin, Parity, PictureTrace, PredictionMode, ResidualDetail,
    Span, Tool,
};
use blockscope_core::{Component, PictureFormat};

use crate::headers::Structure;
use crate::model::{BlockMotion, Kind, Macroblock, MbPosition, NotedDetail, Pass, Row, SampleRecorder, Slice, SubType};

pub(super) struct Recorder {
    /// These two lack the units and the macroblocks, which an [`Entry`] borrows.
    trace: PictureTrace,
    annex: Annex,
    units: Vec<CodingUnit>,
    macroblocks: Vec<trace::Macroblock>,
    /// The place in `details` of each macroblock that has one, by column and row.
    details: HashMap<(usize, usize), usize>,
    /// By [`crate::model::Layout::index`]: whether it is a field macroblock.
    fields: Vec<bool>,
}

/// A macroblock on its way into the trace.
struct Entry<'a> {
    pass: &'a Pass<'a>,
    slice: &'a Slice<'a>,
    mb_pos: MbPosition,
    mb: &'a Macroblock,
    /// These two are filled where they stay, since they are large.
    unit: &'a mut CodingUnit,
    described: &'a mut trace::Macroblock,
    detail: Option<Box<BlockDetail>>,
    /// Its motion, width, height and origin.
    last_partition: Option<(BlockMotion, u8, u8, MotionOrigin)>,
}

fn parity(structure: Structure) -> Option<Parity> {
    structure.parity().map(|parity| [Parity::Top, Parity::Bottom][parity])
}

impl Recorder {
    pub(super) fn new(format: PictureFormat) -> Self {
        let count = format.bounds().area() as usize / 256;
        let ctus = Vec::with_capacity(count);
        Self {
            trace: PictureTrace { tiles: vec![format.bounds()], ctus, ..PictureTrace::default() },
            annex: Annex::default(),
            units: Vec::with_capacity(count),
            macroblocks: Vec::with_capacity(count),
            details: HashMap::new(),
            fields: vec![false; count],
        }
    }

    pub(super) fn add_row(&mut self, pass: &Pass, slices: &[Slice], row: &mut Row) {
        self.annex.has_untraced_planes = pass.sps.separate_planes;
        let (mut units, mut macroblocks) = (std::mem::take(&mut self.units), std::mem::take(&mut self.macroblocks));
        let mut partitions = &mut row.partitions[..];
        for (place, (mb, note)) in row.macroblocks.iter().zip(&mut row.notes).enumerate() {
            if mb.kind == Kind::Concealed {
                continue;
            }
            let mb_pos = pass.layout.mb_pos(row.number, place, mb.is_field);
            self.fields[pass.layout.index(mb_pos)] = mb_pos.is_field;
            let index = units.len();
            let mut entry = Entry {
                pass,
                slice: &slices[mb.slice as usize],
                mb_pos,
                mb,
                unit: units.push_mut(CodingUnit { bits: note.bits, ..CodingUnit::default() }),
                described: macroblocks.push_mut(trace::Macroblock::default()),
                detail: pass.depth_at(mb_pos).map(|_| Box::new(BlockDetail { unit: index, ..BlockDetail::default() })),
                last_partition: None,
            };
            entry.describe();
            let first = self.trace.predictions.len();
            while partitions.first().is_some_and(|partition| partition.block.mb_pos == mb_pos) {
                self.add_partition(&mut entry, &mut partitions[0]);
                partitions = &mut partitions[1..];
            }
            entry.unit.predictions = Span::new(first..self.trace.predictions.len());
            let predictions = note.detail.as_mut().map_or(&mut [][..], |detail| &mut detail.mode_predictions);
            entry.place_neighbours(predictions, &self.fields);
            entry.describe_intra(predictions);
            self.add_transforms(&mut entry, mb.blocks.of(&row.blocks));
            self.trace.ctus.push(Ctu {
                address: pass.layout.address(mb_pos) as u32,
                area: mb_pos.area(),
                slice: mb.slice,
                tile: 0,
                bits: note.all_bits,
                units: Span::new(index..index + 1),
            });
            if let Some(detail) = entry.detail {
                self.add_detail(pass, mb_pos, *detail, *note.detail.take().unwrap_or_default());
            }
        }
        (self.units, self.macroblocks) = (units, macroblocks);
        if row.number == pass.layout.rows() / 8 {
            self.reserve_for_the_rest();
        }
    }

    /// Goes by the rows so far, because growing step by step would copy megabytes. So would a guess that
    /// falls just short, and hence it adds a quarter.
    fn reserve_for_the_rest(&mut self) {
        let rest = |count: usize| {
            count * (self.fields.len() * 5 / 4).saturating_sub(self.units.len()) / self.units.len().max(1)
        };
        let (predictions, transforms) = (rest(self.trace.predictions.len()), rest(self.trace.transforms.len()));
        self.trace.predictions.reserve_exact(predictions);
        self.annex.partitions.reserve_exact(predictions);
        self.trace.transforms.reserve_exact(transforms);
    }

    #[cold]
    fn add_detail(&mut self, pass: &Pass, mb_pos: MbPosition, detail: BlockDetail, note: NotedDetail) {
        let index = detail.unit;
        self.details.insert((mb_pos.x, mb_pos.y), self.trace.details.len());
        self.trace.details.push(BlockDetail { syntax: note.syntax, ..detail });
        self.annex.ctu_syntax.extend(pass.wants_everything(mb_pos).then_some((index, note.ending)));
        self.annex.element_meanings.extend(Some((index, note.meanings)).filter(|(_, it)| !it.is_empty()));
        self.annex.mode_predictions.extend(Some((index, note.mode_predictions)).filter(|(_, it)| !it.is_empty()));
    }
}

impl Entry<'_> {
    /// Fills in what the macroblock's own syntax says.
    fn describe(&mut self) {
        let Self { pass, slice, mb_pos, mb, ref mut unit, ref mut described, .. } = *self;
        let slice_type = slice.header.slice_type;
        unit.area = mb_pos.area();
        unit.mode = if mb.kind.is_intra() { PredictionMode::Intra } else { PredictionMode::Inter };
        unit.skip = mb.kind == Kind::Skip;
        unit.qp = if mb.kind == Kind::Pcm { 0 } else { mb.qps[0] };
        unit.slice = mb.slice;
        for (tool, kind) in [
            (Tool::Intra4x4, Kind::Intra4x4),
            (Tool::Intra8x8, Kind::Intra8x8),
            (Tool::Intra16x16, Kind::Intra16x16),
            (Tool::Pcm, Kind::Pcm),
            (Tool::Skip, Kind::Skip),
        ] {
            unit.tools.note(tool, mb.kind == kind);
        }
        unit.tools.note(Tool::Transform8x8, mb.transform_8x8);
        unit.tools.note(Tool::FieldMacroblock, mb_pos.is_field);
        unit.tools.note(Tool::Lossless, pass.is_lossless(mb));
        described.mb_type = mb.type_name(slice_type);
        described.coded_block_pattern = mb.pattern;
        described.field = parity(mb_pos.structure());
        described.field_poc = mb_pos.is_field.then(|| mb_pos.structure().poc(slice.poc));
        let sub_type = |sub_type: u8| SubType::all(slice_type)[usize::from(sub_type)].0;
        described.sub_mb_types = (mb.kind == Kind::Inter8x8).then(|| mb.sub_types.map(sub_type).into());
    }
}

/// Gives the picture its trace and its stages.
pub(super) fn complete(recorder: Option<Recorder>, samples: Option<SampleRecorder>, picture: &mut DecodedPicture) {
    let mut recorded = samples.map(SampleRecorder::finish).unwrap_or_default();
    if !recorded.stages.is_empty() {
        picture.stages = recorded.stages;
        picture.stages.push((Stage::Deblocking, picture.frame.clone()));
    }
    let Some(Recorder { mut trace, mut annex, units, macroblocks, details, .. }) = recorder else {
        return picture.set_annex(recorded.annex);
    };
    (trace.units, annex.macroblocks) = (units, macroblocks);
    // The cache counts what is reserved.
    trace.predictions.shrink_to_fit();
    trace.transforms.shrink_to_fit();
    annex.partitions.shrink_to_fit();
    annex.saturated_residuals = std::mem::take(&mut recorded.annex.saturated_residuals);
    annex.list_predictions = std::mem::take(&mut recorded.annex.list_predictions);
    (trace.filters.edges, annex.edge_decisions) = recorded.edges.into_iter().unzip();
    let chroma = picture.frame.format.chroma;
    for (mb_pos, part) in recorded.intra_parts {
        let is_luma = chroma.shifts(part.component) == (0, 0);
        let component = if is_luma { Component::Y } else { Component::Cb };
        let mut blocks = trace.details[details[&(mb_pos.x, mb_pos.y)]].intra.iter_mut();
        if let Some(block) =
            blocks.find(|block| block.component == component && block.area.contains(part.area.origin()))
        {
            block.parts.push(part);
        }
    }
    for (mb_pos, component, area, residual) in recorded.residuals {
        let detail = &mut trace.details[details[&(mb_pos.x, mb_pos.y)]];
        let key = (component, area.upsampled(chroma.shifts(component)));
        let mut transforms = trace.units[detail.unit].transforms.range();
        let found = transforms.find(|&i| (trace.transforms[i].component, trace.transforms[i].area) == key);
        detail.residuals.extend(found.map(|transform| ResidualDetail { transform, ..residual }));
    }
    trace.details.iter_mut().for_each(|detail| detail.residuals.sort_by_key(|residual| residual.transform));
    picture.trace = Some(trace);
    picture.set_annex(annex);
}
