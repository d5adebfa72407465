//! A track that was dumped as it lay in its wrapper: NAL units behind four-byte lengths, and nothing else.

use std::io;
use std::sync::Arc;

use blockscope_core::model::CodecId;

use super::detect::{self, Votes};
use super::fields::Fields;
use super::{Demuxer, MAX_NAL_BYTES, OpenError, Opened, Sink, Track, TrackKind, Wrapper, sample};
use crate::registry;
use crate::source::{Reader, Source};

const LENGTH_BYTES: u64 = 4;
/// So many NAL units in a row do not happen by chance.
const CONVINCING: u64 = 3;
const PROBED: u64 = 256;

struct Units {
    reader: Reader,
    position: u64,
    codec: CodecId,
}

/// The length and the first bytes of the NAL unit whose length field may be here.
fn unit_at(reader: &mut Reader, position: u64) -> io::Result<Option<(u64, &[u8])>> {
    let mut fields = Fields::new(reader.bytes(position, 10)?, position);
    let length = fields.u32().map(u64::from).filter(|&length| length <= MAX_NAL_BYTES as u64);
    Ok(length.map(|length| (length, fields.take_up_to(length).bytes)).filter(|&(length, head)| match head {
        // A start code reads as this length too.
        _ if length == 1 => registry::codecs().any(|codec| detect::is_possible(codec, head)),
        _ => head.first().is_some_and(|&first| first < 0x80),
    }))
}

/// `None` if the file is something else.
pub(super) fn open(source: &Arc<Source>, track: Option<usize>) -> Result<Option<Opened>, OpenError> {
    let mut reader = Reader::new(source);
    let mut votes = Votes::default();
    let mut position = 0;
    for _ in 0..PROBED {
        let Some((length, head)) = unit_at(&mut reader, position)? else { break };
        votes.count_nal(head);
        position += LENGTH_BYTES + length;
    }
    let codec_name = votes.certain().or_else(|| votes.likely().filter(|_| votes.total > CONVINCING));
    let Some(codec_name) = codec_name.filter(|_| votes.total >= CONVINCING) else { return Ok(None) };
    let tracks = vec![Track::new(0, TrackKind::Video, codec_name)];
    Opened::choose(Wrapper::LengthPrefixed, tracks, track, |_, codec| Ok(Units { reader, position: 0, codec }))
        .map(Some)
}

impl Units {
    /// Whether `count` NAL units follow each other from here, or fewer up to the very end.
    fn has_run(&mut self, mut position: u64, count: u64) -> io::Result<bool> {
        for _ in 0..count {
            match unit_at(&mut self.reader, position)?.filter(|(_, head)| detect::is_possible(self.codec, head)) {
                Some((length, _)) => position += LENGTH_BYTES + length,
                None => return Ok(position == self.reader.len()),
            }
        }
        Ok(true)
    }
}

impl Demuxer for Units {
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        let (start, end) = (self.position, self.reader.len());
        if start >= end {
            return Ok(false);
        }
        let length = unit_at(&mut self.reader, start)?.map(|(length, _)| length);
        let Some(length) = length.filter(|_| self.has_run(start, 1).unwrap_or(false)) else {
            self.position += 1;
            while !self.has_run(self.position, CONVINCING)? {
                self.position += 1;
            }
            sink.skipped(start..self.position, "NAL units with lengths");
            return Ok(true);
        };
        let body = start + LENGTH_BYTES;
        sample::send_nal(body, self.reader.bytes(body, length as usize)?, sink);
        self.position = body + length;
        if self.position > end {
            sink.fault(start, format!("the file ends {} bytes early, inside a NAL unit", self.position - end));
        }
        Ok(true)
    }

    fn position(&self) -> u64 {
        self.position
    }
}
