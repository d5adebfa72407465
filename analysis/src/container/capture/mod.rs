//! Packet captures: RTP, and transport streams in UDP or RTP.
//!
//! A capture has no list of its flows and may have their packets in any order, so opening reads all of it once.

mod carried;
mod content;
mod flows;
pub(crate) mod network;
mod placed;
pub(crate) mod records;
mod route;
pub(crate) mod rtp;
mod sdp;
mod tcp;
mod units;

use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::sync::Arc;

use self::carried::Carried;
use self::content::Content;
pub use self::flows::Flow;
use self::flows::{Gathered, Packet};
use self::records::Records;
use self::sdp::{Descriptions, Format};
use self::units::Units;
use super::{Demuxer, MAX_TRACKS, OpenError, Opened, Sink, Track, TrackKind};
use crate::source::{Reader, Source};

/// The packets of one payload type in a flow.
struct Strand<'a> {
    /// Its flow's row in the survey.
    flow: usize,
    payload_type: u8,
    content: Content,
    described: Option<&'a Format>,
    first_track: usize,
}

impl<'a> Strand<'a> {
    /// Those of a flow, in the order in which they begin.
    fn all(reader: &mut Reader, flow: &Gathered, descriptions: &'a Descriptions) -> io::Result<Vec<Self>> {
        let mut by_type: BTreeMap<u8, Vec<&Packet>> = BTreeMap::new();
        for packet in flow.packets.iter().filter(|packet| !packet.places.is_empty() || packet.is_cut) {
            by_type.entry(packet.payload_type).or_default().push(packet);
        }
        let mut by_type: Vec<_> = by_type.into_iter().collect();
        by_type.sort_by_key(|(_, packets)| packets[0].offset);
        let strand = |(payload_type, packets): (u8, Vec<&Packet>)| {
            let described = descriptions.of(flow.route, payload_type, packets[0].offset);
            let content = match flow.ssrc {
                _ if packets.iter().all(|packet| packet.places.is_empty()) => {
                    Content::Foreign(TrackKind::Other, "RTP headers whose payloads were not captured".into())
                }
                Some(_) => content::identify(reader, &packets, described)?,
                None => Content::TransportStream,
            };
            Ok(Self { flow: 0, payload_type, content, described, first_track: 0 })
        };
        by_type.into_iter().map(strand).collect()
    }

    fn carried(&self, source: &Arc<Source>, flow: &Gathered) -> Carried {
        Carried::new(source, &flow.packets, self.payload_type, matches!(self.content, Content::TransportStream))
    }

    fn tracks(&self, source: &Arc<Source>, flow: &Gathered) -> io::Result<Vec<Track>> {
        let id = flow.ssrc.unwrap_or(0).into();
        match &self.content {
            Content::Units(codec, _) => Ok(vec![Track::new(id, TrackKind::Video, codec.name())]),
            Content::Foreign(kind, name) => Ok(vec![Track::new(id, *kind, name)]),
            Content::TransportStream | Content::ProgramStream => self.carried(source, flow).tracks(),
        }
    }

    fn open(&self, source: &Arc<Source>, flow: Gathered, track: usize) -> Result<Box<dyn Demuxer>, OpenError> {
        let Content::Units(codec, format) = self.content else {
            return self.carried(source, &flow).open(track - self.first_track, self.first_track);
        };
        let sets = |it: &Format| (it.offset, format.set_parameters.iter().flat_map(|name| it.units(name)).collect());
        let sets = self.described.map(sets).unwrap_or_default();
        Ok(Box::new(Units::new(source, flow.packets, (self.payload_type, codec, format), sets)))
    }
}

/// Opens a capture. Its `Err` says why none of its flows is video, in which case it may still have start codes.
pub(super) fn open(
    source: &Arc<Source>,
    records: Records,
    track: Option<usize>,
) -> Result<Result<Opened, OpenError>, OpenError> {
    let wrapper = records.wrapper;
    let mut reader = Reader::new(source);
    let mut survey = flows::survey(&mut reader, records)?;
    let (mut tracks, mut strands, mut flows) = (Vec::new(), Vec::new(), Vec::new());
    for (row, flow) in survey.flows.iter().enumerate() {
        let first = tracks.len();
        if first >= MAX_TRACKS {
            break;
        }
        for strand in Strand::all(&mut reader, flow, &survey.descriptions)? {
            if !matches!(strand.content, Content::Foreign(..)) || flow.has_run() {
                let first_track = tracks.len();
                tracks.extend(strand.tracks(source, flow)?);
                strands.push(Strand { flow: row, first_track, ..strand });
            }
        }
        tracks.truncate(MAX_TRACKS);
        flows.extend((tracks.len() > first).then(|| flow.describe(first..tracks.len())));
    }
    let unread =
        |&link: &u16| Track::new(link.into(), TrackKind::Other, format!("link type {link}, which is not read"));
    tracks.extend(survey.unread_links.iter().map(unread).take(MAX_TRACKS - tracks.len()));
    if tracks.is_empty() {
        let name = wrapper.name();
        return Ok(Err(OpenError::refused(format!("this {name} file has no RTP and no transport stream in UDP"))));
    }
    let has_video = tracks.iter().any(|track| track.kind == TrackKind::Video);
    let opened = Opened::choose(wrapper, tracks, track, |track, _| {
        let strand = strands.iter().rfind(|it| it.first_track <= track.number).ok_or(OpenError::Unrecognised)?;
        let track = strand.open(source, survey.flows.swap_remove(strand.flow), track.number)?;
        Ok(Capture { track, faults: survey.faults.into() })
    });
    match opened {
        Err(refusal) if has_video => Err(refusal),
        opened => Ok(opened.map(|opened| Opened { flows, ..opened })),
    }
}

struct Capture {
    track: Box<dyn Demuxer>,
    /// Those of the file itself, which are told as the track passes them.
    faults: VecDeque<(u64, String)>,
}

impl Demuxer for Capture {
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        let goes_on = self.track.advance(sink)?;
        let reached = if goes_on { self.track.position() } else { u64::MAX };
        while let Some((offset, message)) = self.faults.pop_front_if(|(offset, _)| *offset < reached) {
            sink.fault(offset, message);
        }
        Ok(goes_on)
    }

    fn position(&self) -> u64 {
        self.track.position()
    }
}
