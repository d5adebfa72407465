//! A transport or program stream that the payloads of a flow make up.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;

use super::flows::Packet;
use super::units::CUT;
use crate::container::storage::{Carrier, Origin, Placing};
use crate::container::{Demuxer, OpenError, Opened, Sink, Track, TrackKind, program_stream, transport};
use crate::source::{Excerpt, Reader, Source};

/// How far into the payloads the first packet or pack is looked for.
const SEARCH_BYTES: usize = 1 << 20;
const TRANSPORT_PACKET_BYTES: u64 = 188;

pub(super) struct Carried {
    is_transport: bool,
    excerpt: Arc<Excerpt>,
    /// The flow's own, each with its place among the payloads and in the file.
    faults: VecDeque<(u64, u64, String)>,
}

impl Carried {
    pub(super) fn new(source: &Arc<Source>, packets: &[Packet], payload_type: u8, is_transport: bool) -> Self {
        let mut excerpt = Excerpt::of(source);
        let mut faults = VecDeque::new();
        for (row, packet) in packets.iter().enumerate() {
            let gap = packets[..row].last().and_then(|previous| packet.gap_after(previous));
            let own = gap.into_iter().chain(packet.is_cut.then(|| CUT.into()));
            faults.extend(own.map(|message| (excerpt.len(), packet.offset, message)));
            for place in packet.places.iter().filter(|_| packet.payload_type == payload_type) {
                // The start of a transport packet would swallow the next one.
                let rest =
                    if is_transport && packet.is_cut { (place.end - place.start) % TRANSPORT_PACKET_BYTES } else { 0 };
                excerpt.push(place.start..place.end - rest);
            }
        }
        Self { is_transport, excerpt: Arc::new(excerpt), faults }
    }

    /// `None` if there is no stream after all.
    fn open_inner(&self, track: Option<usize>) -> Result<Option<Opened>, OpenError> {
        let source = self.excerpt.source();
        let mut reader = Reader::new(&source);
        if !self.is_transport {
            let start = reader.find(0, b"\0\0\x01\xba")?;
            return start.map(|start| program_stream::open(&source, start, track)).transpose();
        }
        let run = transport::find_run(reader.bytes(0, SEARCH_BYTES)?);
        run.map_or(Ok(None), |(start, stride)| transport::open(&source, start, stride, track))
    }

    pub(super) fn tracks(&self) -> io::Result<Vec<Track>> {
        let source = self.excerpt.source();
        let run = transport::find_run(Reader::new(&source).bytes(0, SEARCH_BYTES)?);
        let (tracks, name) = match run.filter(|_| self.is_transport) {
            Some((start, stride)) => (transport::all_tracks(&source, start, stride)?, "MPEG-TS with no tracks"),
            None => match self.open_inner(None) {
                Err(OpenError::Io(error)) => return Err(error),
                opened => {
                    (opened.ok().flatten().map(|it| it.tracks).unwrap_or_default(), "MPEG-PS or TS of other codecs")
                }
            },
        };
        Ok(if tracks.is_empty() { vec![Track::new(0, TrackKind::Other, name)] } else { tracks })
    }

    /// Opens one of its [`Self::tracks`], the first of which is the file's `first_track`.
    pub(super) fn open(self, track: usize, first_track: usize) -> Result<Box<dyn Demuxer>, OpenError> {
        let inner = self.open_inner(Some(track))?.ok_or(OpenError::Unrecognised)?.demuxer;
        let carrier = Carrier { excerpt: self.excerpt.clone(), layout: inner.layout(), first_track };
        Ok(Box::new(Unpacking { origin: Origin::Carried(Arc::new(carrier)), inner, carried: self }))
    }
}

struct Unpacking {
    carried: Carried,
    inner: Box<dyn Demuxer>,
    origin: Origin,
}

impl Demuxer for Unpacking {
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        let goes_on = self.inner.advance(&mut Placing { origin: &self.origin, sink })?;
        let reached = if goes_on { self.inner.position() } else { u64::MAX };
        while let Some((_, offset, message)) = self.carried.faults.pop_front_if(|(place, ..)| *place < reached) {
            sink.fault(offset, message);
        }
        Ok(goes_on)
    }

    fn position(&self) -> u64 {
        self.carried.excerpt.offset_of(self.inner.position())
    }
}
