//! The sequential pass over the headers.

mod buffer;
mod constraints;
mod lists;
mod losses;
mod open_picture;
mod order;
mod output;
mod parameter_sets;
mod pictures;
mod recovery;
mod references;
mod sequence;

use std::sync::Arc;

use blockscope_core::facts::Fact;
use blockscope_core::hrd::PictureTiming;
use blockscope_core::index::{IndexEvent, Indexer, NalHeader, NalId, SequenceInfo};
use blockscope_core::internal::Repeats;
use blockscope_core::internal::dolby_vision::{RPU_PREFIX, read_rpu};
use blockscope_core::nal::unescape;
use blockscope_core::syntax::{Remark, SyntaxItem, SyntaxReader};
use blockscope_core::trace::ScalingListSet;
use blockscope_core::{Error, Fault, PictureFormat, Result};

use crate::headers::{Departures, NalType, SliceHeader, SliceStart, Sps, read_delimiter, read_nal_header, x264_core};
use crate::sei::SeiReader;
use open_picture::SliceUnit;
use parameter_sets::ParameterSets;
use pictures::Pictures;

#[derive(Clone, Default)]
pub(crate) struct AvcIndexer {
    sets: ParameterSets,
    pictures: Pictures,
    sei: SeiReader,
    has_higher_layers: bool,
    /// The version in x264's latest message.
    x264_core: Option<u32>,
    /// That of the first slice after the message. Another one may be another encoder's.
    x264_sps: Option<Arc<Sps>>,
}

impl Indexer for AvcIndexer {
    fn push(
        &mut self,
        id: NalId,
        nal: &[u8],
        events: &mut Vec<IndexEvent>,
        record: Option<&mut Vec<SyntaxItem>>,
    ) -> NalHeader {
        let header = NalType::header_of(nal);
        let needed = if header.is_vcl { ParameterSets::MAX_HEADER_BYTES } else { nal.len() };
        let bytes = unescape(&nal[..needed.min(nal.len())]);
        let r = &mut SyntaxReader::new(&bytes, record);
        let unit = SliceUnit { id, header, size: nal.len(), fingerprint: Repeats::fingerprint(nal) };
        if let Err(error) = read_nal_header(r).and_then(|ref_idc| self.read_payload(r, unit, ref_idc > 0, events)) {
            events.push(IndexEvent::Fault(Fault::from(error).in_nal(id)));
        }
        let remarks = r.take_remarks();
        for remark in &remarks {
            if let Remark::Fact(Fact::EncoderSettings(text)) = remark
                && let Some(core) = x264_core(text)
            {
                self.x264_core = Some(core);
                self.x264_sps = None;
            }
        }
        self.pictures.remarks.pass_on(remarks, header.type_name.strip_suffix("_NUT"), id, events);
        self.pictures.note_unit(NalType(header.nal_unit_type), id);
        self.has_higher_layers |= header.layer > 0;
        header
    }

    fn scaling_lists_in(&self, nal: &[u8]) -> Option<ScalingListSet> {
        let nal_type = NalType(NalType::header_of(nal).nal_unit_type);
        [NalType::SPS, NalType::PPS].contains(&nal_type).then_some(())?;
        let bytes = unescape(nal);
        let r = &mut SyntaxReader::new(&bytes, None);
        read_nal_header(r).ok()?;
        let (source, lists) = if nal_type == NalType::SPS {
            let (sps, _) = Sps::read(r).ok()?;
            (format!("SPS {}", sps.id), sps.scaling?)
        } else {
            let pps = self.sets.parse_pps(r).ok()?;
            let sequence = self.sets.sps(Some(pps.sps_id)).and_then(|sps| sps.scaling.as_deref());
            (format!("PPS {}", pps.id), pps.scaling?.complete(sequence))
        };
        Some(ScalingListSet { source, lists: lists.describe() })
    }

    fn finish(&mut self, events: &mut Vec<IndexEvent>) {
        self.pictures.end_sequence(events);
        if self.pictures.is_empty() && self.has_higher_layers && self.sets.sps(None).is_none() {
            let error = Error::unsupported("MVC or SVC whose base layer is outside the stream");
            events.push(IndexEvent::Fault(error.into()));
        }
    }

    fn declared(&self) -> Option<(PictureFormat, SequenceInfo)> {
        self.sets.declared()
    }

    fn fork(&self) -> Box<dyn Indexer> {
        Box::new(self.clone())
    }
}

impl AvcIndexer {
    fn read_payload(
        &mut self,
        r: &mut SyntaxReader,
        unit: SliceUnit,
        is_reference: bool,
        events: &mut Vec<IndexEvent>,
    ) -> Result<()> {
        let mut structure = |name, read: &mut dyn FnMut(&mut SyntaxReader) -> Result<()>| {
            r.structure(name, |r| read(r)).map_err(|error| error.within(name))
        };
        match NalType(unit.header.nal_unit_type) {
            NalType::SPS => structure("seq_parameter_set_rbsp", &mut |r| self.sets.read_sps(r)),
            NalType::SUBSET_SPS => {
                // Only its start is listed, and the base layer does not depend on it.
                _ = r.attempt(|r| r.structure("seq_parameter_set_data", Sps::read));
                Ok(())
            }
            NalType::PPS => structure("pic_parameter_set_rbsp", &mut |r| self.sets.read_pps(r)),
            NalType::DELIMITER => structure("access_unit_delimiter_rbsp", &mut read_delimiter),
            NalType::END_OF_SEQUENCE | NalType::END_OF_STREAM => {
                self.pictures.end_sequence(events);
                Ok(())
            }
            NalType::FILLER => structure("filler_data_rbsp", &mut |r| r.filler_data("ff_byte")),
            NalType::SEI => r.structure("sei_rbsp", |r| self.sei.read(r, unit.id, &|id| self.sets.sps(id))),
            NalType::NON_IDR | NalType::IDR | NalType::PARTITION_A => {
                structure("slice_header", &mut |r| self.read_slice(r, unit, is_reference, events))
            }
            // Its header is that of HEVC's RPU, which has a second byte.
            NalType::DOLBY_RPU if r.peek(16) == 1 << 8 | RPU_PREFIX => {
                r.u("nal_unit_header_extension_byte", 8).and_then(|_| read_rpu(r))
            }
            _ => Ok(()),
        }
    }

    fn read_slice(
        &mut self,
        r: &mut SyntaxReader,
        unit: SliceUnit,
        is_reference: bool,
        events: &mut Vec<IndexEvent>,
    ) -> Result<()> {
        let start = SliceStart::read(r)?;
        let active = self.sets.activate(start.pps_id)?;
        let mut header =
            SliceHeader::read(r, (NalType(unit.header.nal_unit_type), is_reference), start, &active.parameters)?;
        let sps = &active.parameters.sps;
        if !Arc::ptr_eq(self.x264_sps.get_or_insert_with(|| sps.clone()), sps) {
            self.x264_core = None;
        }
        header.departures = Departures::of(self.x264_core, &active.parameters);
        self.pictures.remarks.pass_on(header.departures.errors().map(Remark::Flaw), None, unit.id, events);
        if let Some(original) = self.pictures.original_of(unit, &header) {
            events.push(IndexEvent::Fault(Repeats::fault(unit.id, original)));
        } else if !header.is_redundant {
            self.pictures.recovery_point = self.sei.take_recovery_point();
            self.pictures.add_slice(unit, header, &active, events);
            let mut second_field = self.pictures.has_new_second_field().then(PictureTiming::default);
            let timing = second_field.as_mut().or(self.pictures.new_timing());
            self.sei.timing.hand_over(&*active.parameters.sps, timing, events);
            events.extend(second_field.map(Fact::SecondField).map(IndexEvent::Fact));
        }
        Ok(())
    }
}
