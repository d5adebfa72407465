//! The sequential pass over the headers.

mod buffer;
mod constraints;
mod parameter_sets;
mod pictures;
mod sequence;

use blockscope_core::ChromaFormat;
use blockscope_core::facts::{Fact, Metadata};
use blockscope_core::index::{IndexEvent, Indexer, NalHeader, NalId, SequenceInfo};
use blockscope_core::nal::unescape;
use blockscope_core::syntax::{Remark, SyntaxItem, SyntaxReader};
use blockscope_core::trace::ScalingListSet;
use blockscope_core::{Error, Fault, FaultKind, PictureFormat, Result};

use crate::headers::{NalType, Pps, Segment, SegmentStart, Sps, read_delimiter, read_nal_header};
use crate::sei::SeiReader;
use parameter_sets::ParameterSets;
use pictures::{Pictures, SegmentUnit};

/// More than a slice segment header needs for all but its entry points.
const HEADER_BYTES: usize = 4096;

/// The first byte of a Dolby Vision RPU.
const RPU_PREFIX: u32 = 25;

#[derive(Clone, Default)]
pub(crate) struct HevcIndexer {
    sets: ParameterSets,
    pictures: Pictures,
    sei: SeiReader,
    has_higher_layers: bool,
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
        // Slice data is left untouched, except by pictures that may have very many entry points.
        let needed = if header.is_vcl { HEADER_BYTES + self.sets.max_entry_point_bytes() } else { nal.len() };
        let bytes = unescape(&nal[..needed.min(nal.len())]);
        let r = &mut SyntaxReader::new(&bytes, record);
        let unit = SegmentUnit { id, header, size: nal.len() };
        if let Err(error) = read_nal_header(r).and_then(|()| self.read_payload(r, unit, events)) {
            events.push(IndexEvent::Fault(Fault::from(error).in_nal(id)));
        }
        let structure = header.type_name.strip_suffix("_NUT").filter(|_| !header.is_vcl);
        self.pictures.remarks.pass_on(r.take_remarks(), structure, id, events);
        self.has_higher_layers |= header.is_vcl && header.layer > 0;
        header
    }

    fn scaling_lists_in(&self, nal: &[u8]) -> Option<ScalingListSet> {
        let header = NalType::header_of(nal);
        let nal_type = NalType(header.nal_unit_type);
        (header.layer == 0 && [NalType::SPS, NalType::PPS].contains(&nal_type)).then_some(())?;
        let bytes = unescape(nal);
        let r = &mut SyntaxReader::new(&bytes, None);
        read_nal_header(r).ok()?;
        let (source, lists) = if nal_type == NalType::SPS {
            Sps::read(r).map(|sps| (format!("SPS {}", sps.id), sps.scaling)).ok()?
        } else {
            Pps::read(r).map(|pps| (format!("PPS {}", pps.id), pps.scaling)).ok()?
        };
        // The further lists of 4:4:4 are not sent.
        Some(ScalingListSet { source, lists: lists?.describe(ChromaFormat::Yuv420) })
    }

    fn finish(&mut self, events: &mut Vec<IndexEvent>) {
        self.pictures.finish(events);
        if self.pictures.is_empty()
            && self.has_higher_layers
            && (self.sets.lacks_base_layer() || self.sets.sps(None).is_none())
        {
            let error = Error::unsupported("layered HEVC whose base layer is outside the stream");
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

impl HevcIndexer {
    fn read_payload(&mut self, r: &mut SyntaxReader, unit: SegmentUnit, events: &mut Vec<IndexEvent>) -> Result<()> {
        let mut structure = |name, read: &mut dyn FnMut(&mut SyntaxReader) -> Result<()>| {
            r.structure(name, |r| read(r)).map_err(|error| error.within(name))
        };
        match NalType(unit.header.nal_unit_type) {
            _ if unit.header.layer > 0 => Ok(()),
            NalType::VPS => structure("video_parameter_set_rbsp", &mut |r| self.sets.read_vps(r)),
            NalType::SPS => structure("seq_parameter_set_rbsp", &mut |r| self.sets.read_sps(r)),
            NalType::PPS => structure("pic_parameter_set_rbsp", &mut |r| self.sets.read_pps(r)),
            NalType::DELIMITER => {
                self.pictures.close(events);
                structure("access_unit_delimiter_rbsp", &mut read_delimiter)
            }
            NalType::END_OF_SEQUENCE | NalType::END_OF_BITSTREAM => {
                self.pictures.end_sequence(events);
                Ok(())
            }
            NalType::FILLER => structure("filler_data_rbsp", &mut |r| r.filler_data("ff_byte")),
            NalType::PREFIX_SEI => {
                r.structure("sei_rbsp", |r| self.sei.read(r, unit.id, &|id| self.sets.sps(id), None))
            }
            NalType::SUFFIX_SEI => r.structure("sei_rbsp", |r| {
                self.sei.read(r, unit.id, &|id| self.sets.sps(id), self.pictures.open_info())
            }),
            nal_type if nal_type.is_slice() => {
                let result = structure("slice_segment_header", &mut |r| self.read_segment(r, unit, events));
                result.inspect_err(|_| self.pictures.lose_segment())
            }
            NalType::DOLBY_RPU if r.peek(8) == RPU_PREFIX => {
                r.fact(Fact::Carries(Metadata::DolbyVisionRpu));
                Ok(())
            }
            NalType::DOLBY_ENHANCEMENT if r.peek(1) == 0 && r.peek(16) & 7 != 0 => {
                r.fact(Fact::Carries(Metadata::DolbyVisionEnhancement));
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn read_segment(&mut self, r: &mut SyntaxReader, unit: SegmentUnit, events: &mut Vec<IndexEvent>) -> Result<()> {
        let nal_type = NalType(unit.header.nal_unit_type);
        let start = SegmentStart::read(r, nal_type)?;
        if start.first_in_picture {
            self.pictures.close(events);
        }
        let active = self.sets.activate(start.pps_id)?;
        let previous = self.pictures.last_segment(&active.parameters);
        let segment = Segment::read(r, nal_type, start.first_in_picture, &active.parameters, previous)?;
        let sps = &active.parameters.sps;
        if !self.sets.has_vps(sps.vps_id) {
            let message = format!("VPS {} is missing; the base layer decodes without it", sps.vps_id);
            r.remark(Remark::Breach(Error::new(FaultKind::MissingParameterSet, message)));
        }
        self.pictures.recovery_point = self.sei.take_recovery_point();
        let added = self.pictures.add_segment(unit, start, segment, &active, events);
        self.pictures.open_info().into_iter().for_each(|info| self.sei.hand_over(sps, info, events));
        added
    }
}
