//! Reads a stream's OBUs in order, and makes pictures of its frames.

mod frames;
mod rules;
mod sequence;

use std::sync::Arc;

use blockscope_core::index::{IndexEvent, Indexer, NalHeader, NalId, SequenceInfo};
use blockscope_core::indexing::Remarks;
use blockscope_core::syntax::{Remark, SyntaxItem, SyntaxReader};
use blockscope_core::{Error, Fault, FaultKind, PictureFormat, Result};

use crate::headers::codes::read_trailing_bits;
use crate::headers::{self, ObuHeader, ObuType, OperatingPoint, Sequence, Start};
use frames::Frames;
use rules::TemporalUnit;

#[derive(Clone)]
pub(crate) struct Av1Indexer {
    operating_point: u8,
    sequence: Option<ActiveSequence>,
    frames: Frames,
    temporal_unit: TemporalUnit,
    remarks: Remarks,
}

#[derive(Clone)]
struct ActiveSequence {
    header: Arc<Sequence>,
    point: OperatingPoint,
    info: Arc<SequenceInfo>,
}

/// The OBU that is being read.
#[derive(Clone, Copy)]
struct Obu {
    id: NalId,
    header: ObuHeader,
    bytes: u64,
}

impl Indexer for Av1Indexer {
    fn push(
        &mut self,
        id: NalId,
        bytes: &[u8],
        events: &mut Vec<IndexEvent>,
        record: Option<&mut Vec<SyntaxItem>>,
    ) -> NalHeader {
        let reader = &mut SyntaxReader::new(bytes, record);
        let mut header = ObuHeader::default();
        let result = header.read(reader).and_then(|()| {
            let left = reader.rest().len();
            let size = header.size.map_or(left, |size| size as usize);
            if size > left {
                reader.remark(Remark::Flaw(Error::invalid(format!("obu_size is {size}, but {left} bytes are left"))));
            }
            let obu = Obu { id, header, bytes: bytes.len() as u64 };
            reader.payload(size.min(left), |reader| self.read_payload(reader, obu, events))
        });
        let name = header.obu_type.name();
        self.remarks.pass_on(reader.take_remarks(), Some(name), id, events);
        if result.is_err() {
            self.temporal_unit.note_damage();
        }
        if let Err(error) = result.or_else(|error| self.frames.excuse(error)) {
            events.push(IndexEvent::Fault(Fault::from(error.within(name)).in_nal(id)));
        }
        header.listed()
    }

    fn finish(&mut self, events: &mut Vec<IndexEvent>) {
        self.frames.end_temporal_unit(events);
    }

    fn fork(&self) -> Box<dyn Indexer> {
        Box::new(self.clone())
    }

    fn declared(&self) -> Option<(PictureFormat, SequenceInfo)> {
        let ActiveSequence { header, info, .. } = self.sequence.as_ref()?;
        Some((header.format(header.max_size[0], header.max_size[1]), (**info).clone()))
    }
}

/// Of requirements that decoding does not depend on.
fn remark_on(reader: &mut SyntaxReader, breaches: impl IntoIterator<Item = &'static str>) {
    breaches.into_iter().for_each(|message| reader.remark(Remark::Breach(Error::invalid(message))));
}

impl Av1Indexer {
    pub(crate) fn new(operating_point: u8) -> Self {
        let (sequence, frames, temporal_unit, remarks) = Default::default();
        Self { operating_point, sequence, frames, temporal_unit, remarks }
    }

    fn read_payload(&mut self, reader: &mut SyntaxReader, obu: Obu, events: &mut Vec<IndexEvent>) -> Result<()> {
        let idc = self.sequence.as_ref().map_or(0, |sequence| sequence.point.idc);
        match obu.header.obu_type {
            ObuType::SEQUENCE_HEADER => {
                let sequence = reader.structure("sequence_header_obu", Sequence::read)?;
                remark_on(reader, rules::broken_by_sequence(&sequence));
                self.temporal_unit.note_sequence_header();
                self.activate(sequence, events)
            }
            ObuType::TEMPORAL_DELIMITER => {
                remark_on(reader, self.temporal_unit.broken_at_delimiter());
                self.frames.end_temporal_unit(events);
                Ok(())
            }
            _ if obu.header.has_extension && !obu.header.is_in(idc) => Ok(()),
            ObuType::REDUNDANT_FRAME_HEADER | ObuType::FRAME_HEADER if self.frames.is_copy(reader.rest()) => {
                let is_misnamed = obu.header.obu_type == ObuType::FRAME_HEADER;
                remark_on(reader, is_misnamed.then_some("a copy of a frame header is not marked as redundant"));
                reader.run("frame_header_copy", 8, reader.rest().len())
            }
            ObuType::FRAME_HEADER | ObuType::REDUNDANT_FRAME_HEADER | ObuType::FRAME => {
                self.read_frame(reader, obu, events)
            }
            ObuType::TILE_GROUP => self.frames.read_tile_group(reader, obu, events),
            ObuType::METADATA => {
                let metadata = reader.structure("metadata_obu", headers::read_metadata);
                metadata.map_err(|error| Error::new(FaultKind::Sei, error.to_string()))
            }
            ObuType::TILE_LIST => Err(Error::unsupported("large-scale tiles")),
            ObuType::PADDING => reader.run("obu_padding_byte", 8, reader.rest().len()),
            _ => Ok(()),
        }
    }

    fn activate(&mut self, header: Sequence, events: &mut Vec<IndexEvent>) -> Result<()> {
        let is_continued = self.sequence.as_ref().is_some_and(|active| active.header.is_continued_by(&header));
        if is_continued && self.sequence.as_ref().is_some_and(|active| *active.header == header) {
            return Ok(());
        }
        let (number, count) = (self.operating_point, header.operating_points.len());
        let missing = || Error::unsupported(format!("operating point {number} of a sequence that has {count}"));
        let point = *header.operating_points.get(usize::from(number)).ok_or_else(missing)?;
        if !is_continued && self.sequence.is_some() {
            self.frames.expect_key_frame(events);
        }
        let info = Arc::new(sequence::describe(&header, &point));
        self.sequence = Some(ActiveSequence { header: Arc::new(header), point, info });
        Ok(())
    }

    fn read_frame(&mut self, reader: &mut SyntaxReader, obu: Obu, events: &mut Vec<IndexEvent>) -> Result<()> {
        self.frames.expect_header(events);
        let missing = || Error::new(FaultKind::MissingParameterSet, "no sequence header has been sent");
        let sequence = self.sequence.as_ref().ok_or_else(missing)?;
        let (payload, first_bit) = (reader.rest(), reader.position());
        let start = reader.structure("uncompressed_header", |reader| {
            headers::read_start(reader, &obu.header, &sequence.header, &mut self.frames.slots)
        })?;
        let has_tiles = obu.header.obu_type == ObuType::FRAME;
        if obu.header.has_extension && sequence.point.idc == 0 {
            remark_on(reader, ["obu_extension_flag is set, but operating_point_idc is 0"]);
        }
        if obu.header.obu_type == ObuType::REDUNDANT_FRAME_HEADER {
            remark_on(reader, ["it is no copy of a frame header before it"]);
        }
        let is_shown = !matches!(&start, Start::New(header) if !header.show_frame);
        self.temporal_unit.note_frame(obu.header.spatial_id, is_shown);
        match start {
            Start::Existing { .. } if has_tiles => return Err(Error::invalid("show_existing_frame is set")),
            Start::Existing { slot, frame_id } => {
                self.frames.show_existing(reader, slot, frame_id, sequence, events)?
            }
            Start::New(header) => {
                let whole_bytes = &payload[..(reader.position() - first_bit) / 8];
                self.frames.begin(reader, (*header).into(), whole_bytes, obu, sequence)?;
            }
        }
        if has_tiles {
            reader.align_with_zeros("zero_bit")?;
            return self.frames.read_tile_group(reader, obu, events);
        }
        read_trailing_bits(reader).err().into_iter().for_each(|error| reader.remark(Remark::Breach(error)));
        Ok(())
    }
}
