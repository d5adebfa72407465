//! NAL units behind length fields, as in MP4, HEIF, Matroska and FLV (ISO/IEC 14496-15).

use std::io;
use std::ops::Range;

use blockscope_core::index::Codec;

use super::annex_b::Splitter;
use super::fields::Fields;
use super::{Location, MAX_NAL_BYTES, Sink, detect};
use crate::source::Reader;

/// Far above any real set of parameter sets.
pub(super) const MAX_CONFIGURATION_BYTES: usize = 16 << 20;

/// A decoder configuration record: the parameter sets, and how samples are framed.
#[derive(Clone)]
pub(super) struct Configuration {
    codec: Codec,
    record: Vec<u8>,
    offset: u64,
}

impl Configuration {
    pub(super) fn new(codec: Codec, record: Fields) -> Self {
        Self { codec, record: record.bytes.to_vec(), offset: record.offset }
    }

    pub(super) fn len(&self) -> usize {
        self.record.len()
    }

    /// Some muxers store a byte stream where the record belongs.
    fn is_byte_stream(&self) -> bool {
        self.record.starts_with(&[0, 0, 1]) || self.record.starts_with(&[0, 0, 0, 1])
    }

    fn length_field_bytes(&self) -> usize {
        let field = match self.codec {
            Codec::Hevc => self.record.get(21).copied(),
            Codec::Vvc => self.record.first().map(|byte| byte >> 1),
        };
        field.map_or(4, |field| usize::from(field & 3) + 1)
    }

    pub(super) fn send_parameter_sets(&self, sink: &mut dyn Sink) {
        if self.is_byte_stream() {
            let mut splitter = Splitter::default();
            splitter.feed(&self.record, Location::at(self.offset), sink);
            splitter.flush(sink);
        } else if !self.record.is_empty() && self.send_arrays(sink).is_none() {
            sink.fault(self.offset, "the decoder configuration record ends early".into());
        }
    }

    fn send_arrays(&self, sink: &mut dyn Sink) -> Option<()> {
        const OPI_AND_DCI: [u8; 2] = [12, 13];
        let record = Fields::new(&self.record, self.offset);
        let mut arrays = match self.codec {
            Codec::Hevc => record.after(22)?,
            Codec::Vvc => after_vvc_profile(record)?,
        };
        for _ in 0..arrays.u8()? {
            let is_single = OPI_AND_DCI.contains(&(arrays.u8()? & 31)) && self.codec == Codec::Vvc;
            for _ in 0..if is_single { 1 } else { arrays.u16()? } {
                let length = arrays.u16()?;
                let nal = arrays.take(length.into())?;
                send_nal(nal.offset, nal.bytes, sink);
            }
        }
        Some(())
    }

    /// Sends the NAL units of the sample in this part of the file. False if the file ends before it does.
    pub(super) fn send_sample(&self, reader: &mut Reader, sample: Range<u64>, sink: &mut dyn Sink) -> io::Result<bool> {
        let field_bytes = self.length_field_bytes();
        let end = sample.end.min(reader.len());
        let head = reader.bytes(sample.start, 4)?;
        if field_bytes == 4 && head == [0, 0, 0, 1] || self.is_byte_stream() && detect::begins_with_start_code(head) {
            send_byte_stream(reader, sample.start..end, sink)?;
            return Ok(end == sample.end);
        }
        let mut position = sample.start;
        while end.saturating_sub(position) > field_bytes as u64 {
            let length = Fields::new(reader.bytes(position, field_bytes)?, 0).number(field_bytes).unwrap_or(0);
            position += field_bytes as u64;
            let room = sample.end - position;
            let kept = length.min(end - position).min(MAX_NAL_BYTES as u64);
            send_nal(position, reader.bytes(position, kept as usize)?, sink);
            if length > room {
                sink.fault(position, format!("a NAL unit claims {length} bytes, but its sample has only {room} left"));
            } else if length > MAX_NAL_BYTES as u64 {
                sink.nal_too_long(position);
            }
            position = position.saturating_add(length);
        }
        Ok(end == sample.end)
    }
}

/// Passes over all that a VVC record has before its arrays.
fn after_vvc_profile(mut record: Fields) -> Option<Fields> {
    if record.u8()? & 1 == 0 {
        return Some(record);
    }
    let sublayers = record.u16()? >> 4 & 7;
    record.take(1)?;
    let constraint_bytes = record.u8()? & 63;
    record.take(2 + usize::from(constraint_bytes))?;
    if sublayers > 1 {
        let levels = (record.u8()? >> (9 - sublayers)).count_ones();
        record.take(levels as usize)?;
    }
    let sub_profiles = record.u8()?;
    record.after(4 * usize::from(sub_profiles) + 6)
}

/// Without trailing zeros, as it would be between start codes.
fn send_nal(offset: u64, nal: &[u8], sink: &mut dyn Sink) {
    if let Some(last) = nal.iter().rposition(|&byte| byte != 0) {
        sink.nal(Location::at(offset), &nal[..=last]);
    }
}

fn send_byte_stream(reader: &mut Reader, sample: Range<u64>, sink: &mut dyn Sink) -> io::Result<()> {
    const CHUNK_BYTES: u64 = 1 << 20;
    let mut splitter = Splitter::default();
    for offset in sample.clone().step_by(CHUNK_BYTES as usize) {
        splitter.feed(reader.bytes(offset, CHUNK_BYTES.min(sample.end - offset) as usize)?, Location::at(offset), sink);
    }
    splitter.flush(sink);
    Ok(())
}
