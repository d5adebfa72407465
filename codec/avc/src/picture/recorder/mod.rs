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
use crate::model::{BlockMotion, Kind, Macroblock, MbPosition, Note, Pass, Row, SampleRecorder, Slice, SubType};

pub(super) struct Recorder {
    trace: PictureTrace,
    annex: Annex,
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
    unit: CodingUnit,
    described: trace::Macroblock,
    detail: Option<BlockDetail>,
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
        let units = Vec::with_capacity(count);
        let trace = PictureTrace { tiles: vec![format.bounds()], ctus, units, ..PictureTrace::default() };
        let mut annex = Annex::default();
        annex.macroblocks.reserve(count);
        Self { trace, annex, details: HashMap::new(), fields: vec![false; count] }
    }

    pub(super) fn add_row(&mut self, pass: &Pass, slices: &[Slice], row: &mut Row) {
        self.annex.has_untraced_planes = pass.sps.separate_planes;
        let mut partitions = row.partitions.drain(..).peekable();
        for (place, (mb, note)) in row.macroblocks.iter().zip(&mut row.notes).enumerate() {
            if mb.kind == Kind::Concealed {
                continue;
            }
            let mb_pos = pass.layout.mb_pos(row.number, place, mb.is_field);
            self.fields[pass.layout.index(mb_pos)] = mb_pos.is_field;
            let mut entry = Entry::new(pass, &slices[mb.slice as usize], mb_pos, mb, self.trace.units.len());
            let first = self.trace.predictions.len();
            while let Some(partition) = partitions.next_if(|partition| partition.block.mb_pos == mb_pos) {
                self.add_partition(&mut entry, partition);
            }
            entry.unit.predictions = Span::new(first..self.trace.predictions.len());
            entry.place_neighbours(&mut note.mode_predictions, &self.fields);
            entry.describe_intra(&note.mode_predictions);
            self.add_transforms(&mut entry, mb.blocks.of(&row.blocks));
            self.add(entry, std::mem::take(note));
        }
    }

    fn add(&mut self, Entry { pass, mb_pos, unit, described, detail, .. }: Entry, note: Note) {
        let index = self.trace.units.len();
        let address = pass.layout.address(mb_pos) as u32;
        let units = Span::new(index..index + 1);
        self.trace.ctus.push(Ctu { address, area: unit.area, slice: unit.slice, tile: 0, bits: note.all_bits, units });
        self.trace.units.push(CodingUnit { bits: note.bits, ..unit });
        self.annex.macroblocks.push(described);
        let Some(detail) = detail else { return };
        self.details.insert((mb_pos.x, mb_pos.y), self.trace.details.len());
        self.trace.details.push(BlockDetail { syntax: note.syntax, ..detail });
        self.annex.ctu_syntax.extend(pass.wants_everything(mb_pos).then_some((index, note.ending)));
        self.annex.element_meanings.extend(Some((index, note.meanings)).filter(|(_, it)| !it.is_empty()));
        self.annex.mode_predictions.extend(Some((index, note.mode_predictions)).filter(|(_, it)| !it.is_empty()));
    }
}

impl<'a> Entry<'a> {
    fn new(pass: &'a Pass, slice: &'a Slice, mb_pos: MbPosition, mb: &'a Macroblock, index: usize) -> Self {
        let slice_type = slice.header.slice_type;
        let mut unit = CodingUnit {
            area: mb_pos.area(),
            mode: if mb.kind.is_intra() { PredictionMode::Intra } else { PredictionMode::Inter },
            skip: mb.kind == Kind::Skip,
            qp: if mb.kind == Kind::Pcm { 0 } else { mb.qps[0] },
            slice: mb.slice,
            ..CodingUnit::default()
        };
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
        let mut described = trace::Macroblock::default();
        described.mb_type = mb.type_name(slice_type);
        described.coded_block_pattern = mb.pattern;
        described.field = parity(mb_pos.structure());
        described.field_poc = mb_pos.is_field.then(|| mb_pos.structure().poc(slice.poc));
        let sub_type = |sub_type: u8| SubType::all(slice_type)[usize::from(sub_type)].0;
        described.sub_mb_types = (mb.kind == Kind::Inter8x8).then(|| mb.sub_types.map(sub_type).into());
        let detail = pass.depth_at(mb_pos).map(|_| BlockDetail { unit: index, ..BlockDetail::default() });
        Self { pass, slice, mb_pos, mb, unit, described, detail, last_partition: None }
    }
}

/// Gives the picture its trace and its stages.
pub(super) fn complete(recorder: Option<Recorder>, samples: Option<SampleRecorder>, picture: &mut DecodedPicture) {
    let mut recorded = samples.map(SampleRecorder::finish).unwrap_or_default();
    if !recorded.stages.is_empty() {
        picture.stages = recorded.stages;
        picture.stages.push((Stage::Deblocking, picture.frame.clone()));
    }
    let Some(Recorder { mut trace, mut annex, details, .. }) = recorder else {
        return picture.set_annex(recorded.annex);
    };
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
