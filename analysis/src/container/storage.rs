//! How the bytes of a NAL unit lie in the file, so that they can be read again.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::{Labels, MAX_NAL_BYTES, Sink, Stamp, Track, transport};
use crate::source::{Excerpt, Reader, Source};

/// Coded video hardly compresses; only filler and parameter sets do.
const MAX_INFLATION: usize = 64;

/// Where a NAL unit begins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Location {
    pub(crate) offset: u64,
    /// In a transport stream: how far into its packet that is.
    pub(crate) packet_offset: u8,
}

impl Location {
    pub(super) const fn at(offset: u64) -> Self {
        Self { offset, packet_offset: 0 }
    }
}

/// How the bytes of a NAL unit follow its first, unless it is [`Scattered`].
#[derive(Clone, Copy, Debug)]
pub(crate) enum Layout {
    Contiguous,
    Packets(transport::Carriage),
}

/// A NAL unit that is not one run of the file's bytes.
#[derive(Clone)]
pub(crate) enum Scattered {
    Pieces(Box<[Range<u64>]>),
    /// It begins so far into what a zlib stream inflates to.
    Deflated(Range<u64>, usize),
    /// These bytes take the place of the first ones of the pieces, as a fragmented unit's header does in RTP.
    Amended(Box<[u8]>, Box<[Range<u64>]>),
    /// It begins here in a stream that packets carry.
    Carried(Arc<Carrier>, Location),
    /// The file does not have its bytes. `origin` says where they come from.
    Made {
        offset: u64,
        bytes: Box<[u8]>,
        origin: &'static str,
    },
}

/// A wrapper within the file's own, such as a transport stream in a capture.
pub(crate) struct Carrier {
    pub(super) excerpt: Arc<Excerpt>,
    pub(super) layout: Layout,
    /// The file's number for its first track.
    pub(super) first_track: usize,
}

impl Carrier {
    fn places_of(&self, parts: &[Range<u64>]) -> Vec<Range<u64>> {
        parts.iter().flat_map(|part| self.excerpt.places_of(part.clone())).collect()
    }
}

/// A NAL unit as it is in the stream, with its emulation-prevention bytes.
#[derive(Default)]
pub(crate) struct NalBytes {
    pub(crate) bytes: Vec<u8>,
    /// The parts of the file that they come from.
    pub(crate) places: Vec<Range<u64>>,
}

impl Layout {
    pub(crate) fn read(self, source: &Arc<Source>, at: Location, size: usize) -> io::Result<NalBytes> {
        match self {
            Self::Contiguous => gather(source, std::slice::from_ref(&(at.offset..at.offset + size as u64))),
            Self::Packets(carriage) => carriage.read(source, at, size),
        }
    }
}

impl Scattered {
    pub(super) fn made(offset: u64, bytes: &[u8], origin: &'static str) -> Self {
        Self::Made { offset, bytes: bytes.into(), origin }
    }

    pub(crate) fn offset(&self) -> u64 {
        match self {
            Self::Pieces(pieces) | Self::Amended(_, pieces) => pieces.first().map_or(0, |first| first.start),
            Self::Carried(carrier, at) => carrier.excerpt.offset_of(at.offset),
            Self::Made { offset, .. } => *offset,
            Self::Deflated(stream, _) => stream.start,
        }
    }

    pub(crate) fn read(&self, source: &Arc<Source>, size: usize) -> io::Result<NalBytes> {
        match self {
            Self::Pieces(pieces) => gather(source, pieces),
            Self::Amended(head, pieces) => {
                let mut nal = gather(source, pieces)?;
                nal.bytes.iter_mut().zip(head).for_each(|(byte, amended)| *byte = *amended);
                Ok(nal)
            }
            Self::Carried(carrier, at) => {
                let nal = carrier.layout.read(&carrier.excerpt.source(), *at, size)?;
                Ok(NalBytes { places: carrier.places_of(&nal.places), ..nal })
            }
            Self::Made { offset, bytes, .. } => {
                Ok(NalBytes { bytes: bytes.to_vec(), places: std::iter::once(*offset..*offset).collect() })
            }
            Self::Deflated(stream, start) => {
                let NalBytes { bytes, places } = gather(source, std::slice::from_ref(stream))?;
                let nal = inflate(&bytes).ok().and_then(|whole| Some(whole.get(*start..start + size)?.to_vec()));
                Ok(NalBytes {
                    bytes: nal.ok_or_else(|| io::Error::other("the file has changed since it was opened"))?,
                    places,
                })
            }
        }
    }
}

fn gather(source: &Source, pieces: &[Range<u64>]) -> io::Result<NalBytes> {
    let mut bytes = Vec::new();
    pieces
        .iter()
        .try_for_each(|piece| source.append_to(&mut bytes, piece.start, (piece.end - piece.start) as usize))?;
    Ok(NalBytes { bytes, places: pieces.to_vec() })
}

pub(super) fn inflate(stream: &[u8]) -> Result<Vec<u8>, String> {
    let limit = (MAX_INFLATION * stream.len()).clamp(1 << 20, MAX_NAL_BYTES);
    miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(stream, limit).map_err(|error| match error.status {
        miniz_oxide::inflate::TINFLStatus::HasMoreOutput => {
            format!("compressed data is over the limit of {limit} bytes")
        }
        _ => "compressed data is not a whole zlib stream".to_owned(),
    })
}

/// Where the bytes of a sequence that was put together come from.
pub(super) enum Origin {
    /// Each piece of the file, with its place in the sequence.
    Pieces(VecDeque<(u64, Range<u64>)>),
    Deflated(Range<u64>),
    Carried(Arc<Carrier>),
}

impl Origin {
    pub(super) fn pieces() -> Self {
        Self::Pieces(VecDeque::new())
    }

    /// Appends a piece, forgets those that end before `needed_from`, and returns the piece's place in the sequence.
    pub(super) fn push(&mut self, piece: Range<u64>, needed_from: Option<u64>) -> u64 {
        let Self::Pieces(pieces) = self else { return 0 };
        let end = |(place, piece): &(u64, Range<u64>)| place + (piece.end - piece.start);
        let place = pieces.back().map_or(0, end);
        while pieces.pop_front_if(|front| end(front) <= needed_from.unwrap_or(place)).is_some() {}
        pieces.push_back((place, piece));
        place
    }

    /// The parts of the file that hold a part of the sequence.
    fn of(pieces: &VecDeque<(u64, Range<u64>)>, part: Range<u64>) -> impl Iterator<Item = Range<u64>> {
        let first = pieces.partition_point(|&(place, _)| place <= part.start).saturating_sub(1);
        pieces.range(first..).take_while(move |&&(place, _)| place < part.end).map(move |(place, piece)| {
            let within = |at: u64| piece.end.min(piece.start + at.saturating_sub(*place));
            within(part.start)..within(part.end)
        })
    }
}

/// Takes what is found in a sequence that was put together, and passes it on with its places in the file.
pub(super) struct Placing<'a> {
    pub(super) origin: &'a Origin,
    pub(super) sink: &'a mut dyn Sink,
}

impl Placing<'_> {
    fn offset(&self, place: u64) -> u64 {
        match self.origin {
            Origin::Pieces(pieces) => Origin::of(pieces, place..place + 1).next().map_or(0, |piece| piece.start),
            Origin::Deflated(stream) => stream.start,
            Origin::Carried(carrier) => carrier.excerpt.offset_of(place),
        }
    }
}

impl Sink for Placing<'_> {
    fn nal(&mut self, at: Location, bytes: &[u8]) {
        match self.origin {
            Origin::Pieces(pieces) => {
                match &Origin::of(pieces, at.offset..at.offset + bytes.len() as u64).collect::<Vec<_>>()[..] {
                    [only] => self.sink.nal(Location::at(only.start), bytes),
                    several => self.sink.scattered_nal(Scattered::Pieces(several.into()), bytes),
                }
            }
            Origin::Carried(carrier) => self.sink.scattered_nal(Scattered::Carried(carrier.clone(), at), bytes),
            Origin::Deflated(stream) => {
                self.sink.scattered_nal(Scattered::Deflated(stream.clone(), at.offset as usize), bytes)
            }
        }
    }

    fn scattered_nal(&mut self, storage: Scattered, bytes: &[u8]) {
        let storage = match (self.origin, storage) {
            (Origin::Carried(carrier), Scattered::Pieces(parts)) => Scattered::Pieces(carrier.places_of(&parts).into()),
            (_, storage) => storage,
        };
        self.sink.scattered_nal(storage, bytes);
    }

    fn further_track(&mut self, place: u64, track: &Track) {
        let first = if let Origin::Carried(carrier) = self.origin { carrier.first_track } else { 0 };
        self.sink.further_track(self.offset(place), &Track { number: first + track.number, ..track.clone() });
    }

    fn labels(&mut self, labels: &Arc<Labels>) {
        self.sink.labels(labels);
    }

    fn stamp(&mut self, stamp: Stamp) {
        self.sink.stamp(stamp);
    }

    fn timing_fault(&mut self, place: u64, message: String) {
        self.sink.timing_fault(self.offset(place), message);
    }

    fn fault(&mut self, place: u64, message: String) {
        self.sink.fault(self.offset(place), message);
    }

    fn fault_once(&mut self, place: u64, message: String) {
        self.sink.fault_once(self.offset(place), message);
    }
}

/// Puts pieces of a file together in memory, up to the limit for a NAL unit.
pub(super) fn joined(reader: &mut Reader, pieces: &[Range<u64>]) -> io::Result<(Reader, Origin)> {
    let mut bytes = Vec::new();
    let mut origin = Origin::pieces();
    for piece in pieces {
        let size = (piece.end - piece.start).min((MAX_NAL_BYTES - bytes.len()) as u64);
        let read = reader.bytes(piece.start, size as usize)?;
        origin.push(piece.start..piece.start + read.len() as u64, Some(0));
        bytes.extend_from_slice(read);
    }
    Ok((in_memory(bytes), origin))
}

pub(super) fn in_memory(bytes: Vec<u8>) -> Reader {
    Reader::new(&Arc::new(Source::Memory(Cow::Owned(bytes))))
}
