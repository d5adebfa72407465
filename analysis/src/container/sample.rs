//! NAL units behind length fields, as in MP4, HEIF, Matroska and FLV (ISO/IEC 14496-15).

use std::io;
use std::ops::Range;
use std::sync::Arc;

use blockscope_core::internal::carriage::Record;
use blockscope_core::model::CodecId;
use blockscope_encode::avc::IntraFormat;
use memchr::memmem;

use super::annex_b::Splitter;
use super::detect::Votes;
use super::fields::Fields;
use super::storage::{self, Placing};
use super::{Claims, Labels, Location, MAX_NAL_BYTES, Scattered, Sink, detect};
use crate::registry;
use crate::source::Reader;

/// Far above any real set of parameter sets.
pub(super) const MAX_CONFIGURATION_BYTES: usize = 16 << 20;

/// A decoder configuration record: the parameter sets, and how samples are framed.
#[derive(Clone)]
pub(super) struct Configuration {
    codec: CodecId,
    record: Vec<u8>,
    offset: u64,
    /// The size of the length before each NAL unit of a sample.
    pub(super) length_bytes: usize,
    /// The record for the higher layers, and its offset.
    layered: Option<(Vec<u8>, u64)>,
    /// The format whose parameter sets the samples may leave out.
    implied: Option<IntraFormat>,
    pub(super) is_encrypted: bool,
    pub(super) labels: Arc<Labels>,
}

impl Configuration {
    pub(super) fn new(codec: CodecId, record: Fields) -> Self {
        let length_bytes = (codec.standard().carriage.read_record)(record.bytes).length_bytes.unwrap_or(4);
        Self {
            codec,
            record: record.bytes.to_vec(),
            offset: record.offset,
            length_bytes,
            layered: None,
            implied: None,
            is_encrypted: false,
            labels: Arc::default(),
        }
    }

    /// With the record of the higher layers.
    pub(super) fn with_layers(self, record: Option<Fields>) -> Self {
        Self { layered: record.map(|record| (record.bytes.to_vec(), record.offset)), ..self }
    }

    pub(super) fn with_labels(self, labels: Labels) -> Self {
        Self { labels: Arc::new(labels), ..self }
    }

    pub(super) fn encrypted(self, is_encrypted: bool) -> Self {
        Self { is_encrypted, ..self }
    }

    /// Adds to its labels what the wrapper claims, with the profile and level of the record.
    pub(super) fn claiming(mut self, claims: Claims) -> Self {
        let claims = if is_byte_stream(&self.record) { claims } else { claims.with_record(self.codec, &self.record) };
        Arc::make_mut(&mut self.labels).claims = Some(claims);
        self
    }

    pub(super) fn implying(self, format: Option<IntraFormat>, frame_rate: Option<f64>) -> Self {
        Self { implied: format.map(|format| IntraFormat { frame_rate, ..format }), ..self }
    }

    /// Sends the parameter sets that the wrapper implies, unless the record or this first sample has some.
    pub(super) fn send_implied_sets(
        &self,
        reader: &mut Reader,
        sample: Range<u64>,
        sink: &mut dyn Sink,
    ) -> io::Result<()> {
        const PROBED_BYTES: u64 = 4 << 10;
        let Some((format, write)) = self.implied.zip(registry::implied_sets(self.codec)) else { return Ok(()) };
        let size = sample.end - sample.start;
        let mut votes = Votes::default();
        vote_on(reader.bytes(sample.start, size.min(PROBED_BYTES) as usize)?, size <= PROBED_BYTES, &mut votes);
        if votes.certain().is_none() && Self::codec_of(Fields::new(&self.record, self.offset)).is_none() {
            for set in write(format) {
                sink.scattered_nal(Scattered::made(sample.start, &set, "implied by the wrapper"), &set);
            }
        }
        Ok(())
    }

    /// The name of the codec whose parameter sets a record holds, whatever its label says.
    pub(super) fn codec_of(record: Fields) -> Option<&'static str> {
        let mut votes = Votes::default();
        if is_byte_stream(record.bytes) {
            votes.count(record.bytes);
            return votes.certain();
        }
        let holds_own_sets = |codec: &CodecId| {
            let Record { units, is_whole, .. } = (codec.standard().carriage.read_record)(record.bytes);
            let mut votes = votes.clone();
            units.into_iter().for_each(|unit| votes.count_nal(&record.bytes[unit]));
            is_whole && votes.certain() == Some(codec.name())
        };
        registry::codecs().find(holds_own_sets).map(CodecId::name)
    }

    pub(super) fn len(&self) -> usize {
        self.record.len() + self.layered.as_ref().map_or(0, |(record, _)| record.len())
    }

    /// Those of the base layer's record.
    pub(super) fn parameter_sets(&self) -> impl Iterator<Item = &[u8]> {
        (self.codec.standard().carriage.read_record)(&self.record).units.into_iter().map(|unit| &self.record[unit])
    }

    pub(super) fn send_parameter_sets(&self, sink: &mut dyn Sink) {
        sink.labels(&self.labels);
        if is_byte_stream(&self.record) {
            return send_byte_stream_in(self.offset, &self.record, sink);
        }
        let carriage = self.codec.standard().carriage;
        let own = (!self.record.is_empty()).then_some((carriage.read_record, &self.record, self.offset));
        let layered = carriage.layers.iter().zip(&self.layered).map(|(it, (record, at))| (it.read_record, record, *at));
        for (read_record, bytes, offset) in own.into_iter().chain(layered) {
            let Record { units, is_whole, .. } = read_record(bytes);
            for unit in units {
                let (offset, unit) = (offset + unit.start as u64, &bytes[unit]);
                match registry::framing(self.codec) {
                    Some(_) => sink.nal(Location::at(offset), unit),
                    None => send_nal(offset, unit, sink),
                }
            }
            if !is_whole {
                sink.fault(offset, "the decoder configuration record ends early".into());
            }
        }
    }

    /// [`Self::send_sample`] for a sample that lies in several parts of the file.
    pub(super) fn send_pieces(
        &self,
        reader: &mut Reader,
        pieces: &[Range<u64>],
        sink: &mut dyn Sink,
    ) -> io::Result<bool> {
        if let [only] = pieces {
            return self.send_sample(reader, only.clone(), sink);
        }
        let (mut whole, origin) = storage::joined(reader, pieces)?;
        let size = pieces.iter().fold(0u64, |size, piece| size.saturating_add(piece.end - piece.start));
        self.send_sample(&mut whole, 0..size, &mut Placing { origin: &origin, sink })
    }

    /// Whether length fields lead from a sample's start exactly to its end, or to zeros that pad it.
    fn lengths_fit(&self, reader: &mut Reader, sample: &Range<u64>) -> io::Result<bool> {
        let field_bytes = self.length_bytes;
        let mut position = sample.start;
        while sample.end.saturating_sub(position) >= field_bytes as u64 {
            match Fields::new(reader.bytes(position, field_bytes)?, 0).number(field_bytes) {
                Some(length) => position = position.saturating_add(field_bytes as u64 + length),
                None => return Ok(false),
            }
        }
        let Some(rest) = sample.end.checked_sub(position) else { return Ok(false) };
        Ok(reader.bytes(position, rest as usize)?.iter().all(|&byte| byte == 0))
    }

    /// Sends the NAL units of the sample in this part of the file. False if the file ends before it does.
    pub(super) fn send_sample(&self, reader: &mut Reader, sample: Range<u64>, sink: &mut dyn Sink) -> io::Result<bool> {
        if let Some(framing) = registry::framing(self.codec) {
            return framing.send_sample(reader, sample, sink);
        }
        let field_bytes = self.length_bytes;
        let end = reader.reach(sample.end);
        // A sample that is cut short cannot show that 00 00 01 xx is a length, so the record decides.
        let may_be_stream = is_byte_stream(&self.record) || self.record.is_empty() || end == sample.end;
        let head = reader.bytes(sample.start, 4)?;
        let looks_like_stream =
            field_bytes == 4 && head == [0, 0, 0, 1] || may_be_stream && detect::begins_with_start_code(head);
        let is_stream = looks_like_stream && !self.lengths_fit(reader, &sample)?;
        // Lengths that are damaged look like that too, but have no NAL unit header where a start code would.
        if is_stream && self.begins_byte_stream(reader.bytes(sample.start, 64)?) {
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

    fn begins_byte_stream(&self, head: &[u8]) -> bool {
        memmem::find(head, &[0, 0, 1]).is_some_and(|code| detect::is_possible(self.codec, &head[code + 3..]))
    }
}

/// The evidence in the first bytes of a sample that has no record to say how it is framed.
pub(super) fn vote_on(sample: &[u8], is_whole: bool, votes: &mut Votes) {
    let mut rest = Fields::new(sample, 0);
    let mut units = Vec::new();
    while let Some(length) = rest.u32() {
        units.push((length as usize, rest.take_up_to(length.into()).bytes));
    }
    let fits = |&(length, nal): &(usize, &[u8])| length == nal.len();
    let has_lengths = match is_whole {
        true => rest.bytes.is_empty() && units.iter().all(fits),
        false => units.len() > 2 && units.iter().all(|&(length, _)| length > 0),
    };
    if has_lengths {
        units.iter().for_each(|(_, nal)| votes.count_nal(nal));
    } else {
        votes.count(sample);
    }
}

/// Some muxers store a byte stream where the record belongs.
fn is_byte_stream(record: &[u8]) -> bool {
    record.starts_with(&[0, 0, 1]) || record.starts_with(&[0, 0, 0, 1])
}

/// Sends what a length field covers, without trailing zeros, as it would be between start codes.
pub(super) fn send_nal(offset: u64, bytes: &[u8], sink: &mut dyn Sink) {
    let first_code = memmem::find(bytes, &[0, 0, 1]);
    if let Some(last) = bytes[..first_code.unwrap_or(bytes.len())].iter().rposition(|&byte| byte != 0) {
        sink.nal(Location::at(offset), &bytes[..=last]);
    }
    if let Some(code) = first_code {
        sink.fault_once(offset, "a length field covers start codes, so NAL units were split at those".into());
        send_byte_stream_in(offset + code as u64, &bytes[code..], sink);
    }
}

fn send_byte_stream_in(offset: u64, bytes: &[u8], sink: &mut dyn Sink) {
    let mut splitter = Splitter::default();
    splitter.feed(bytes, Location::at(offset), sink);
    splitter.flush(sink);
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
