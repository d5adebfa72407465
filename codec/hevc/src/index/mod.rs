//! The sequential pass over the headers.

mod access_units;
mod buffer;
mod constraints;
mod layer_names;
mod order_count;
mod parameter_sets;
mod pictures;
mod sequence;

use std::collections::BTreeMap;

use blockscope_core::ChromaFormat;
use blockscope_core::facts::{Fact, LayerDescription, Metadata};
use blockscope_core::index::{IndexEvent, Indexer, NalHeader, NalId, PictureId, PictureInfo, SequenceInfo};
use blockscope_core::internal::dolby_vision::{RPU_PREFIX, read_rpu};
use blockscope_core::internal::{Repeats, misplaced_delimiter};
use blockscope_core::nal::unescape;
use blockscope_core::syntax::{Remark, SyntaxItem, SyntaxReader};
use blockscope_core::trace::ScalingListSet;
use blockscope_core::{Error, Fault, FaultKind, PictureFormat, Result};

use crate::headers::{NalType, Parameters, Pps, Segment, SegmentStart, read_delimiter, read_nal_header};
use crate::sei::{LayerHints, SeiReader};
use access_units::AccessUnits;
use parameter_sets::{Active, ParameterSets};
use pictures::SegmentUnit;

/// More than a slice segment header needs for all but its entry points.
const HEADER_BYTES: usize = 4096;

const WITHOUT_BASE: &str = "layered HEVC whose base layer is outside the stream";

#[derive(Clone, Default)]
pub(crate) struct HevcIndexer {
    sets: ParameterSets,
    units: AccessUnits,
    /// Where only the base layer is decoded, the others' headers are read into this, for their syntax and names.
    unlisted: AccessUnits,
    sei: BTreeMap<u8, SeiReader>,
    hints: LayerHints,
    descriptions: BTreeMap<u8, LayerDescription>,
    has_higher_layers: bool,
    /// One that has come since the last slice segment.
    delimiter: Option<NalId>,
    undecided: Option<Undecided>,
}

/// The first segment of a random access point, which came again right after a segment of that picture. It is a
/// duplicate, or the start of the next picture of a still scene: the NAL unit that follows tells.
#[derive(Clone)]
struct Undecided {
    read: ReadSegment,
    original: PictureId,
    /// It came after further segments, which the next picture would have too.
    is_late: bool,
}

#[derive(Clone)]
struct ReadSegment {
    unit: SegmentUnit,
    start: SegmentStart,
    segment: Segment,
    active: Active,
}

impl Indexer for HevcIndexer {
    fn push(
        &mut self,
        id: NalId,
        nal: &[u8],
        events: &mut Vec<IndexEvent>,
        record: Option<&mut Vec<SyntaxItem>>,
    ) -> NalHeader {
        let header = NalType::header_of(nal);
        let layer = header.layer;
        if let Some(Undecided { read, original, is_late }) = self.undecided.take() {
            // first_slice_segment_in_pic_flag follows the two bytes of the NAL unit header.
            let is_first = nal.get(2).is_some_and(|byte| byte & 0x80 != 0);
            let goes_on = header.is_vcl && layer == 0 && !is_first;
            let begins_anew = [NalType::DELIMITER, NalType::VPS].contains(&NalType(header.nal_unit_type));
            let is_duplicate = if is_late { begins_anew || header.is_vcl && is_first } else { goes_on };
            if is_duplicate {
                events.push(IndexEvent::Fault(Repeats::fault(read.unit.id, original)));
            } else {
                self.add_as_next_picture(read, events);
            }
        }
        // Slice data is left untouched, except by pictures that may have very many entry points.
        let needed = if header.is_vcl { HEADER_BYTES + self.sets.max_entry_point_bytes(layer) } else { nal.len() };
        let bytes = unescape(&nal[..needed.min(nal.len())]);
        let is_recorded = record.is_some();
        let r = &mut SyntaxReader::new(&bytes, record);
        let unit = SegmentUnit { id, header, size: nal.len(), fingerprint: Repeats::fingerprint(nal) };
        let fault = |error| IndexEvent::Fault(Fault::from(error).in_nal(id));
        let is_readable = read_nal_header(r).map_err(|error| events.push(fault(error))).is_ok();
        let earlier = events.len();
        match is_readable.then(|| self.read_payload(r, unit, events)) {
            // Every slice of such a layer would say the same.
            Some(Err(error)) if layer > 0 && error.kind() == FaultKind::Unsupported => {
                r.remark(Remark::Flaw(error.within(format_args!("layer {layer}"))));
            }
            Some(Err(error)) => events.push(fault(error)),
            _ => {}
        }
        let structure = header.type_name.strip_suffix("_NUT").filter(|_| !header.is_vcl);
        self.units_of(layer).layer(layer).remarks.pass_on(r.take_remarks(), structure, id, events);
        if layer > 0 {
            let is_listed = self.units.has_all_layers;
            let is_kept = |event: &IndexEvent| match event {
                // How pictures are shown goes by the base layer.
                IndexEvent::Fact(fact) => matches!(fact, Fact::Holds(_) | Fact::Layer(_)),
                IndexEvent::Fault(fault) => is_listed || is_recorded && fault.kind == FaultKind::Syntax,
                _ => is_listed,
            };
            events.extract_if(earlier.., |event| !is_kept(event)).for_each(drop);
        }
        self.has_higher_layers |= header.is_vcl && layer > 0;
        header
    }

    fn scaling_lists_in(&self, nal: &[u8]) -> Option<ScalingListSet> {
        let header = NalType::header_of(nal);
        let nal_type = NalType(header.nal_unit_type);
        let is_listed = header.layer == 0 || self.units.has_all_layers;
        (is_listed && [NalType::SPS, NalType::PPS].contains(&nal_type)).then_some(())?;
        let bytes = unescape(nal);
        let r = &mut SyntaxReader::new(&bytes, None);
        read_nal_header(r).ok()?;
        let (source, lists) = if nal_type == NalType::SPS {
            self.sets.parse_sps(r, header.layer).map(|sps| (format!("SPS {}", sps.id), sps.scaling)).ok()?
        } else {
            Pps::read(r, &self.sets.design).map(|pps| (format!("PPS {}", pps.id), pps.scaling)).ok()?
        };
        // The further lists of 4:4:4 are not sent.
        Some(lists?.describe(source, ChromaFormat::Yuv420))
    }

    fn finish(&mut self, events: &mut Vec<IndexEvent>) {
        self.undecided.take().into_iter().for_each(|repeated| self.add_as_next_picture(repeated.read, events));
        self.units.finish(events);
        if self.units.is_empty() && self.has_higher_layers && self.lacks_base_layer() {
            events.push(IndexEvent::Fault(Error::unsupported(WITHOUT_BASE).into()));
        }
    }

    fn declared(&self) -> Option<(PictureFormat, SequenceInfo)> {
        self.sets.declared()
    }

    fn fork(&self) -> Box<dyn Indexer> {
        Box::new(self.clone())
    }
}

impl HevcIndexer {
    pub(crate) fn of_all_layers() -> Self {
        let mut indexer = Self::default();
        indexer.units.has_all_layers = true;
        indexer
    }

    fn units_of(&mut self, layer: u8) -> &mut AccessUnits {
        if layer == 0 || self.units.has_all_layers { &mut self.units } else { &mut self.unlisted }
    }

    fn lacks_base_layer(&self) -> bool {
        self.sets.lacks_base_layer() || self.sets.sps(0, None).is_none()
    }

    fn read_payload(&mut self, r: &mut SyntaxReader, unit: SegmentUnit, events: &mut Vec<IndexEvent>) -> Result<()> {
        let mut structure = |name, read: &mut dyn FnMut(&mut SyntaxReader) -> Result<()>| {
            r.structure(name, |r| read(r)).map_err(|error| error.within(name))
        };
        let layer = unit.header.layer;
        match NalType(unit.header.nal_unit_type) {
            // The last id is reserved.
            _ if layer == 63 => Ok(()),
            NalType::VPS if layer == 0 => structure("video_parameter_set_rbsp", &mut |r| self.sets.read_vps(r)),
            NalType::SPS => structure("seq_parameter_set_rbsp", &mut |r| self.sets.read_sps(r, layer)),
            NalType::PPS => structure("pic_parameter_set_rbsp", &mut |r| self.sets.read_pps(r, layer)),
            NalType::DELIMITER => {
                self.delimiter.get_or_insert(unit.id);
                structure("access_unit_delimiter_rbsp", &mut read_delimiter)
            }
            NalType::END_OF_SEQUENCE | NalType::END_OF_BITSTREAM => {
                let units = self.units_of(layer);
                units.close_from(0, events);
                units.layer(layer).end_sequence();
                Ok(())
            }
            NalType::FILLER => structure("filler_data_rbsp", &mut |r| r.filler_data("ff_byte")),
            nal_type @ (NalType::PREFIX_SEI | NalType::SUFFIX_SEI) => r.structure("sei_rbsp", |r| {
                let units = if layer == 0 || self.units.has_all_layers { &mut self.units } else { &mut self.unlisted };
                let is_suffix = nal_type == NalType::SUFFIX_SEI && self.delimiter.is_none();
                let picture = units.layer(layer).open_info().filter(|_| is_suffix);
                self.sei.entry(layer).or_default().read(
                    r,
                    unit.id,
                    &|id| self.sets.sps(layer, id),
                    picture,
                    &mut self.hints,
                )
            }),
            nal_type if nal_type.is_slice() => {
                let result = structure("slice_segment_header", &mut |r| self.read_segment(r, unit, events));
                result.inspect_err(|_| self.units_of(layer).layer(layer).lose_segment())
            }
            NalType::DOLBY_RPU if layer == 0 && r.peek(8) == RPU_PREFIX => read_rpu(r),
            NalType::DOLBY_ENHANCEMENT if layer == 0 && r.peek(1) == 0 && r.peek(16) & 7 != 0 => {
                r.fact(Fact::Carries(Metadata::DolbyVisionEnhancement));
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn read_segment(&mut self, r: &mut SyntaxReader, unit: SegmentUnit, events: &mut Vec<IndexEvent>) -> Result<()> {
        let layer = unit.header.layer;
        let start = SegmentStart::read(r, NalType(unit.header.nal_unit_type))?;
        let delimiter = self.delimiter.take();
        let pictures = self.units_of(layer).layer(layer);
        let repeated = pictures.repeated_in(unit);
        let repeated_late = pictures.repeated_late(unit);
        // Random access points in a row may be equal.
        let may_be_next_picture =
            start.first_in_picture && NalType(unit.header.nal_unit_type).random_access().is_some();
        let follows_original = |info: &&PictureInfo| info.slices.last().is_some_and(|it| it.nal + 1 == unit.id);
        let undecided = repeated.filter(|_| may_be_next_picture && layer == 0).filter(follows_original);
        let undecided = undecided.map(|info| (info.id, info.slices.len() > 1));
        let repeated = repeated.filter(|_| !may_be_next_picture).map(|info| info.id);
        if start.first_in_picture && undecided.is_none() && repeated.or(repeated_late).is_none() {
            self.units_of(layer).close_from(layer, events);
        }
        if layer > 0 && self.sets.lacks_base_layer() {
            return Err(Error::unsupported(WITHOUT_BASE));
        }
        let active = self.sets.activate(layer, start.pps_id)?;
        let previous = self.units_of(layer).layer(layer).last_segment(&active.parameters);
        let segment = Segment::read(r, unit.header, start.first_in_picture, &active.parameters, previous);
        let is_independent = segment.as_ref().is_ok_and(|segment| segment.start == segment.slice_start);
        if let Some(original) = repeated.or(repeated_late.filter(|_| is_independent)) {
            events.push(IndexEvent::Fault(Repeats::fault(unit.id, original)));
            return Ok(());
        }
        let segment = segment?;
        let pictures = self.units_of(layer).layer(layer);
        if pictures.continues_with(unit, &segment, &active.parameters) {
            let misplaced = delimiter.zip(pictures.open_info());
            events.extend(misplaced.map(|(nal, info)| IndexEvent::Fault(misplaced_delimiter(nal, info.id))));
        }
        let sps = &active.parameters.sps;
        if !self.sets.has_vps(sps.vps_id) {
            let message = format!("VPS {} is missing; the base layer decodes without it", sps.vps_id);
            r.remark(Remark::Breach(Error::new(FaultKind::MissingParameterSet, message)));
        }
        if start.first_in_picture {
            self.describe_layer(r, &active.parameters);
        }
        let read = ReadSegment { unit, start, segment, active };
        if let Some((original, is_late)) = undecided {
            self.undecided = Some(Undecided { read, original, is_late });
            return Ok(());
        }
        self.add_segment(read, events)
    }

    fn add_as_next_picture(&mut self, read: ReadSegment, events: &mut Vec<IndexEvent>) {
        let nal = read.unit.id;
        if let Err(error) = self.add_segment(read, events) {
            events.push(IndexEvent::Fault(Fault::from(error).in_nal(nal)));
        }
    }

    fn add_segment(&mut self, read: ReadSegment, events: &mut Vec<IndexEvent>) -> Result<()> {
        let ReadSegment { unit, start, segment, active } = read;
        let (layer, sps) = (unit.header.layer, &active.parameters.sps);
        let units = if layer == 0 || self.units.has_all_layers { &mut self.units } else { &mut self.unlisted };
        let sei = self.sei.entry(layer).or_default();
        units.layer(layer).recovery_point = sei.take_recovery_point();
        let added = units.add_segment(unit, start, segment, &active, events);
        units.layer(layer).open_info().into_iter().for_each(|info| sei.hand_over(sps, info, events));
        added
    }

    fn describe_layer(&mut self, r: &mut SyntaxReader, parameters: &Parameters) {
        let Some((layers, layer)) = parameters.layer() else { return };
        if let Some(flaw) = layers.flaw.clone().filter(|_| layer.id > 0) {
            r.remark(Remark::Breach(flaw));
        }
        let below = layer.references.last().and_then(|reference| self.sets.in_force(reference.id));
        let Some(description) = layer_names::describe(parameters, below.map(|it| &**it), &self.hints) else { return };
        if self.descriptions.get(&layer.id) != Some(&description) {
            self.descriptions.insert(layer.id, description.clone());
            r.fact(Fact::Layer(description));
        }
    }
}
