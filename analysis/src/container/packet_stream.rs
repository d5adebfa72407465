//! Wrappers with no list of tracks, whose packets each name their stream and hold a piece of a byte stream.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::annex_b::Splitter;
use super::codes::SCRAMBLED;
use super::detect::Votes;
use super::storage::{Origin, Placing};
use super::{Demuxer, Location, MAX_TRACKS, OpenError, Opened, Sink, Stamp, Track, TrackKind, Wrapper};
use crate::source::{Reader, Source};

/// The part of a file whose streams are listed, unless a later one is asked for.
const SURVEY_BYTES: u64 = 32 << 20;
const CHUNK_BYTES: u64 = 1 << 20;

/// One wrapper's way from packet to packet.
pub(super) trait Framing: Clone + Send + 'static {
    /// What its packets are called.
    const PACKETS: &str;

    fn next(&mut self, reader: &mut Reader) -> io::Result<Next>;

    fn position(&self) -> u64;
}

pub(super) enum Next {
    Packet(Packet),
    /// A packet of no stream.
    Other,
    /// These bytes were skipped to reach the next packet, or the end of the file.
    Damage(Range<u64>),
    End,
}

pub(super) struct Packet {
    pub(super) stream: u64,
    pub(super) kind: TrackKind,
    /// The codec that the wrapper claims.
    pub(super) label: Option<&'static str>,
    pub(super) frame_rate: Option<f64>,
    /// The times of the picture that begins in it.
    pub(super) stamp: Option<Stamp>,
    /// It may reach past the end of the file.
    pub(super) payload: Range<u64>,
    pub(super) form: Form,
}

/// What a packet's payload is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// A piece of a byte stream.
    Piece,
    /// One NAL unit, with no start code.
    NalUnit,
    Scrambled,
}

struct Elementary {
    track: Track,
    votes: Votes,
    /// Not all of its packets were scrambled.
    has_clear_packets: bool,
}

/// The streams in the order in which they first appear.
#[derive(Default)]
struct Streams(Vec<Elementary>);

impl Streams {
    /// The packet's track. A video stream is named after its content as soon as that tells.
    fn take(&mut self, packet: &Packet, reader: &mut Reader) -> io::Result<Option<&Track>> {
        let known = self.0.iter().position(|it| (it.track.id, it.track.kind) == (packet.stream, packet.kind));
        let number = known.unwrap_or(self.0.len());
        if known.is_none() && number < MAX_TRACKS {
            let track = Track::new(packet.stream, packet.kind, packet.label.unwrap_or("not described"));
            let track = Track { number, frame_rate: packet.frame_rate, ..track };
            self.0.push(Elementary { track, votes: Votes::default(), has_clear_packets: false });
        }
        let Some(Elementary { track, votes, has_clear_packets, .. }) = self.0.get_mut(number) else { return Ok(None) };
        *has_clear_packets |= packet.form != Form::Scrambled;
        if track.kind == TrackKind::Video && packet.form != Form::Scrambled && !votes.is_settled() {
            let Range { start, end } = packet.payload;
            let head = reader.bytes(start, CHUNK_BYTES.min(end - start) as usize)?;
            if packet.form == Form::NalUnit {
                votes.count_nal(head)
            } else {
                votes.count(head)
            }
            let unlabelled = || votes.likely().filter(|_| packet.label.is_none());
            if let Some(name) = votes.certain().or_else(unlabelled) {
                *track = Track { number, frame_rate: track.frame_rate, ..Track::new(track.id, track.kind, name) };
            }
        }
        Ok(Some(track))
    }
}

struct Packets<F> {
    reader: Reader,
    framing: F,
    streams: Streams,
    track: usize,
    /// The number of tracks that were listed.
    listed: usize,
    splitter: Splitter,
    origin: Origin,
}

pub(super) fn open(
    wrapper: Wrapper,
    source: &Arc<Source>,
    framing: impl Framing,
    track: Option<usize>,
) -> Result<Opened, OpenError> {
    let mut reader = Reader::new(source);
    let mut surveying = framing.clone();
    let mut streams = Streams::default();
    let mut limit = framing.position() + SURVEY_BYTES;
    while surveying.position() < limit {
        match surveying.next(&mut reader)? {
            Next::Packet(packet) => drop(streams.take(&packet, &mut reader)?),
            Next::End => break,
            _ => {}
        }
        if track.is_some_and(|wanted| wanted >= streams.0.len()) {
            limit = surveying.position() + SURVEY_BYTES;
        }
    }
    let listed = streams.0.len();
    let describe = |Elementary { track, has_clear_packets, .. }: &Elementary| match has_clear_packets {
        true => track.clone(),
        false => Track::new(track.id, track.kind, format!("{SCRAMBLED} {}", track.codec_name)),
    };
    Opened::choose(wrapper, streams.0.iter().map(describe).collect(), track, |track, codec| {
        let splitter = if wrapper == Wrapper::Unknown { Splitter::sifting(codec, None) } else { Splitter::default() };
        let streams = Streams::default();
        Ok(Packets { reader, framing, streams, track: track.number, listed, splitter, origin: Origin::pieces() })
    })
}

impl<F: Framing> Packets<F> {
    fn flush(&mut self, sink: &mut dyn Sink) {
        self.splitter.flush(&mut Placing { origin: &self.origin, sink });
    }

    fn send(&mut self, packet: Packet, sink: &mut dyn Sink) -> io::Result<()> {
        packet.stamp.inspect(|&stamp| self.splitter.stamp_next(stamp));
        match packet.form {
            Form::Piece => {}
            Form::NalUnit => self.splitter.start_code(&mut Placing { origin: &self.origin, sink }),
            Form::Scrambled => {
                self.flush(sink);
                sink.fault_once(packet.payload.start, "scrambled packets are encrypted, and left out".into());
                return Ok(());
            }
        }
        let end = packet.payload.end.min(self.reader.len());
        for start in (packet.payload.start..end).step_by(CHUNK_BYTES as usize) {
            let bytes = self.reader.bytes(start, CHUNK_BYTES.min(end - start) as usize)?;
            let place = self.origin.push(start..start + bytes.len() as u64, self.splitter.pending_from());
            self.splitter.feed(bytes, Location::at(place), &mut Placing { origin: &self.origin, sink });
        }
        if end < packet.payload.end {
            sink.fault(end, format!("the file ends {} bytes early", packet.payload.end - end));
        }
        Ok(())
    }
}

impl<F: Framing> Demuxer for Packets<F> {
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        match self.framing.next(&mut self.reader)? {
            Next::Packet(packet) => match self.streams.take(&packet, &mut self.reader)? {
                Some(track) if track.number == self.track => self.send(packet, sink)?,
                Some(track) if track.number >= self.listed && track.kind == TrackKind::Video => {
                    sink.further_track(packet.payload.start, track);
                }
                _ => {}
            },
            Next::Other => {}
            Next::Damage(bytes) => {
                self.flush(sink);
                sink.skipped(bytes, F::PACKETS);
            }
            Next::End => {
                self.flush(sink);
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn position(&self) -> u64 {
        self.framing.position()
    }
}
