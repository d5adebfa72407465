//! The byte stream format: NAL units between start codes, bare or inside packets.

use std::io;

use blockscope_core::model::CodecId;
use blockscope_core::nal::unescape;
use memchr::memmem;

use super::{
    Demuxer, Framing, Location, MAX_NAL_BYTES, OpenError, Opened, Sink, Stamp, Track, TrackKind, Wrapper, detect,
};
use crate::registry;
use crate::source::Reader;

const CHUNK_BYTES: usize = 64 << 10;
/// Of a wrapper that is not known, before each packet.
pub(super) const MAX_HEADER_BYTES: usize = 128;

/// Cuts bytes that arrive in pieces into NAL units.
#[derive(Default)]
pub(super) struct Splitter {
    state: State,
    nal: Vec<u8>,
    /// Zeros that belong to the NAL unit only if something other than a start code follows.
    zeros: usize,
    /// To be sent once the current NAL unit is out of the way.
    next_stamp: Option<Stamp>,
    /// Among foreign bytes: the codec whose NAL units alone are wanted.
    sifts_for: Option<CodecId>,
    /// What each foreign header begins with.
    magic: Option<Magic>,
    /// For a codec that has start codes and emulation prevention only in this wrapper.
    framing: Option<&'static Framing>,
}

pub(super) type Magic = [u8; 4];

#[derive(Clone, Copy, Default)]
enum State {
    /// Before the first start code, or after data was lost.
    #[default]
    Searching,
    AfterStartCode,
    Inside(Location),
}

impl Splitter {
    /// For NAL units among foreign bytes.
    pub(super) fn sifting(codec: CodecId, magic: Option<Magic>) -> Self {
        Self { sifts_for: Some(codec), magic, ..Self::default() }
    }

    /// For a transport stream, which gives every codec start codes.
    pub(super) fn of(codec: CodecId) -> Self {
        Self { framing: registry::framing(codec), ..Self::default() }
    }

    /// Takes the next piece, whose first byte lies at `at`.
    pub(super) fn feed(&mut self, piece: &[u8], at: Location, sink: &mut dyn Sink) {
        let mut start = match piece {
            [1, ..] if self.zeros >= 2 => 1,
            [0, 1, ..] if self.zeros >= 1 => 2,
            _ => 0,
        };
        if start > 0 {
            self.start_code(sink);
        }
        loop {
            let code = memmem::find(&piece[start..], &[0, 0, 1]).map(|found| start + found);
            let packet_offset = at.packet_offset.wrapping_add(start as u8);
            let here = Location { offset: at.offset + start as u64, packet_offset };
            self.append(&piece[start..code.unwrap_or(piece.len())], here, sink);
            let Some(code) = code else { return };
            self.start_code(sink);
            start = code + 3;
        }
    }

    /// The times of the NAL units from the next start code on.
    pub(super) fn stamp_next(&mut self, stamp: Stamp) {
        self.next_stamp = Some(self.next_stamp.map_or(stamp, |unclaimed| stamp.after(unclaimed)));
    }

    /// Where the NAL unit that is being gathered began.
    pub(super) fn pending_from(&self) -> Option<u64> {
        if let State::Inside(at) = self.state { Some(at.offset) } else { None }
    }

    /// Ends the current NAL unit, at the end of the stream or where data is missing.
    pub(super) fn flush(&mut self, sink: &mut dyn Sink) {
        if let Some(codec) = self.sifts_for {
            self.sift(codec);
        }
        if let (State::Inside(at), false) = (self.state, self.nal.is_empty()) {
            if let Some(framing) = self.framing {
                self.nal = unescape(&self.nal);
                (framing.complete)(&mut self.nal, self.zeros);
            }
            sink.nal(at, &self.nal);
        }
        self.nal.clear();
        (self.state, self.zeros) = (State::Searching, 0);
    }

    /// Cuts the NAL unit where foreign bytes show.
    fn sift(&mut self, codec: CodecId) {
        let tail = self.nal.len().saturating_sub(MAX_HEADER_BYTES);
        // The zeros that end a header are held back.
        self.nal.resize(self.nal.len() + self.zeros.min(size_of::<Magic>()), 0);
        let header = self.magic.and_then(|magic| memmem::find(&self.nal[tail..], &magic)).map(|at| tail + at);
        self.nal.truncate(header.unwrap_or(usize::MAX));
        let zeros = self.nal.windows(3).position(|three| matches!(three, [0, 0, 0..=2]));
        self.nal.truncate(zeros.unwrap_or(usize::MAX));
        while self.nal.pop_if(|last| *last == 0).is_some() {}
        if !detect::is_possible(codec, &self.nal) {
            self.nal.clear();
        }
    }

    /// Begins a NAL unit with the next byte.
    pub(super) fn start_code(&mut self, sink: &mut dyn Sink) {
        self.flush(sink);
        self.next_stamp.take().inspect(|&stamp| sink.stamp(stamp));
        self.state = State::AfterStartCode;
    }

    fn append(&mut self, bytes: &[u8], at: Location, sink: &mut dyn Sink) {
        if matches!(self.state, State::AfterStartCode) && !bytes.is_empty() {
            self.state = State::Inside(at);
        }
        let length = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        if length > 0 {
            let zeros = std::mem::take(&mut self.zeros);
            match self.state {
                State::Inside(start) if self.nal.len() + zeros + length > MAX_NAL_BYTES => {
                    sink.nal_too_long(start.offset);
                    self.flush(sink);
                }
                State::Inside(_) => {
                    self.nal.resize(self.nal.len() + zeros, 0);
                    self.nal.extend_from_slice(&bytes[..length]);
                }
                _ => {}
            }
        }
        self.zeros += bytes.len() - length;
    }
}

struct RawStream {
    reader: Reader,
    position: u64,
    splitter: Splitter,
}

/// With `is_wrapped`, other bytes lie between the NAL units, and may begin with `magic`.
pub(super) fn open(
    reader: Reader,
    codec_name: &str,
    is_wrapped: bool,
    magic: Option<Magic>,
    track: Option<usize>,
) -> Result<Opened, OpenError> {
    let tracks = vec![Track::new(0, TrackKind::Video, codec_name)];
    Opened::choose(if is_wrapped { Wrapper::Unknown } else { Wrapper::AnnexB }, tracks, track, |_, codec| {
        Ok(RawStream {
            reader,
            position: 0,
            splitter: if is_wrapped { Splitter::sifting(codec, magic) } else { Splitter::default() },
        })
    })
}

impl Demuxer for RawStream {
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        let chunk = self.reader.some_bytes(self.position, CHUNK_BYTES)?;
        if chunk.is_empty() {
            self.splitter.flush(sink);
            return Ok(false);
        }
        if self.position == 0 && self.splitter.sifts_for.is_none() && !detect::begins_with_start_code(chunk) {
            sink.fault(0, "the stream begins inside a NAL unit".into());
        }
        self.splitter.feed(chunk, Location::at(self.position), sink);
        self.position += chunk.len() as u64;
        Ok(true)
    }

    fn position(&self) -> u64 {
        self.position
    }
}
