//! The Material Exchange Format (SMPTE ST 377-1). A track is the essence elements that share a key.

mod index;
pub(crate) mod klv;
mod metadata;
mod survey;

use std::io;
use std::ops::Range;
use std::sync::Arc;

use memchr::memmem;

use self::index::Table;
use self::klv::{Kind, Klv, PACK, Partition, Step};
use self::metadata::Described;
use self::survey::{Essence, Survey};
use super::annex_b::Splitter;
use super::codes::ENCRYPTED;
use super::fields::Fields;
use super::sample::Configuration;
use super::storage::{Origin, Placing};
use super::{
    Demuxer, Labels, Location, MAX_TRACKS, OpenError, Opened, Sink, Stamp, Track, TrackKind, Wrapper, detect, implied,
};
use crate::source::{Reader, Source};

pub(super) const MARKER: &[u8] = PACK;
const MAX_RUN_IN_BYTES: usize = (64 << 10) - 1;
const CHUNK_BYTES: u64 = 1 << 20;

/// Whether a partition begins here.
pub(super) fn begins(bytes: &[u8]) -> bool {
    matches!(bytes.strip_prefix(PACK), Some([2..=4, 1..=4, 0, ..]))
}

/// Where the header partition begins: at once, or after a run-in that may look like any other format.
pub(crate) fn header_in(head: &[u8]) -> Option<u64> {
    let start = memmem::find(head, PACK).filter(|&start| start <= MAX_RUN_IN_BYTES)?;
    (head.get(start + PACK.len()) == Some(&2) && begins(&head[start..])).then_some(start as u64)
}

/// A track's container, what the metadata says about it, and its elements if the survey met any.
type Found<'a> = (u32, Described, Option<&'a Essence>);

/// The essence that was met, and then what is only declared.
fn find_tracks(survey: &Survey) -> Vec<Found<'_>> {
    let mut declared = survey.metadata.tracks();
    let mut found = Vec::new();
    for essence in &survey.essence {
        let number = essence.number.unwrap_or(0);
        let in_container = |it: &Described| it.body_sid.is_none_or(|sid| sid == essence.body_sid);
        let exact = declared.iter().position(|it| it.number == number && in_container(it));
        // Some writers number a track otherwise than its elements.
        let is_stray = |it: &Described| survey.essence.iter().all(|other| other.number != Some(it.number));
        let alike = || declared.iter().position(|it| it.number >> 24 == number >> 24 && is_stray(it));
        let described = exact.or_else(alike).map(|row| declared.remove(row)).unwrap_or_default();
        found.push((essence.body_sid, Described { number, ..described }, Some(essence)));
    }
    // The tracks of an encrypted container have no elements under their own keys.
    if survey.essence.iter().all(|essence| essence.number.is_some()) {
        found.extend(declared.into_iter().filter_map(|it| Some((it.body_sid?, it, None))));
    }
    found.truncate(MAX_TRACKS);
    found
}

fn describe((body_sid, described, essence): &Found, survey: &Survey) -> Track {
    if essence.is_some_and(|essence| essence.number.is_none()) {
        return Track::new(0, TrackKind::Video, ENCRYPTED);
    }
    let kind = metadata::kind_of(described.number).unwrap_or(TrackKind::Other);
    let votes = essence.map(|essence| &essence.votes);
    let implying = || described.compression().and_then(implied::codec_of_label).map(|codec| codec.name());
    let name = votes.and_then(|votes| votes.certain()).or_else(implying).or(described.foreign_codec());
    let name = name.or_else(|| votes?.likely()).unwrap_or("not described");
    let frame_rate = described.edit_rate.or(survey.segments.edit_rate(*body_sid)).filter(|_| kind == TrackKind::Video);
    Track { frame_rate, ..Track::new(described.id.into(), kind, name) }
}

struct Elements {
    reader: Reader,
    position: u64,
    /// The track's container and number.
    own: (u32, u32),
    /// The containers and numbers of all that were listed.
    listed: Vec<(u32, u32)>,
    configuration: Configuration,
    edit_rate: Option<f64>,
    table: Table,
    partition: Partition,
    /// Where the partition's essence begins, once it has.
    essence_start: Option<u64>,
    /// The next edit unit.
    unit: u64,
    /// Damage may have cost whole edit units since.
    has_lost_count: bool,
    has_begun: bool,
    has_footer: bool,
    /// For a track whose values are not one picture each.
    clip: Option<Clip>,
}

struct Clip {
    /// What is left of the value that is being read.
    rest: Range<u64>,
    /// How many bytes of all values came before that.
    passed: u64,
    splitter: Splitter,
    origin: Origin,
}

pub(super) fn open(source: &Arc<Source>, start: u64, track: Option<usize>) -> Result<Opened, OpenError> {
    /// The type of element that a track's number has for a clip (ST 381).
    const CLIP_ELEMENT: u8 = 6;
    let mut reader = Reader::new(source);
    let survey = Survey::of(&mut reader, start)?;
    let found = find_tracks(&survey);
    let tracks = found.iter().map(|found| describe(found, &survey)).collect();
    Opened::choose(Wrapper::Mxf, tracks, track, |track, codec| {
        let (body_sid, described, essence) = &found[track.number];
        let is_clip = described.is_clip_wrapped()
            || described.number.to_be_bytes()[2] == CLIP_ELEMENT
            || essence.is_some_and(|essence| essence.elements == 1);
        let (rest, passed, splitter) = Default::default();
        let format = implied::format_of_label(described.compression(), described.size, described.is_interlaced);
        let labels = Labels {
            picture_aspect: described.aspect,
            implies_parameter_sets: described.compression().and_then(implied::codec_of_label).is_some(),
            ..Labels::default()
        };
        let configuration = Configuration::new(codec, Fields::default()).with_labels(labels);
        Ok(Elements {
            reader,
            position: start,
            own: (*body_sid, described.number),
            listed: found.iter().map(|(body_sid, described, _)| (*body_sid, described.number)).collect(),
            configuration: configuration.implying(format, track.frame_rate),
            edit_rate: track.frame_rate,
            table: survey.segments.table(*body_sid),
            partition: Partition::default(),
            essence_start: None,
            unit: 0,
            has_lost_count: false,
            has_begun: false,
            has_footer: false,
            clip: is_clip.then(|| Clip { rest, passed, splitter, origin: Origin::pieces() }),
        })
    })
}

/// That of a stored edit unit.
fn stamp(table: &Table, unit: u64, edit_rate: Option<f64>) -> Stamp {
    let seconds = |units: f64| edit_rate.map(|rate| units / rate);
    Stamp {
        presentation: table.shown_at(unit).and_then(|position| seconds(position as f64)),
        decoding: seconds(unit as f64 - f64::from(table.delay)),
        duration: seconds(1.0),
        is_sync: table.is_random_access(unit),
        ..Stamp::default()
    }
}

impl Elements {
    fn take_element(&mut self, klv: &Klv, sink: &mut dyn Sink) -> io::Result<()> {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.configuration.send_parameter_sets(sink);
            self.configuration.send_implied_sets(&mut self.reader, klv.value.clone(), sink)?;
            let head = self.reader.bytes(klv.value.start, 64)?;
            // Lengths need no splitting into pictures to be read.
            self.clip.take_if(|_| !detect::begins_with_start_code(head));
        }
        if let Some(clip) = &mut self.clip {
            clip.rest = klv.value.start..klv.value.end.min(self.reader.len());
            return Ok(());
        }
        if std::mem::take(&mut self.has_lost_count) {
            let within = klv.start - self.essence_start.unwrap_or(klv.start);
            let listed = self.table.unit_at(self.partition.body_offset.saturating_add(within));
            self.unit = listed.unwrap_or(0).max(self.unit);
        }
        sink.stamp(stamp(&self.table, self.unit, self.edit_rate));
        self.unit = self.unit.saturating_add(1);
        self.configuration.send_sample(&mut self.reader, klv.value.clone(), sink).map(drop)
    }

    /// Reads on in a clip, up to the next edit unit. False if no value is open.
    fn read_clip(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        let Some(clip) = self.clip.as_mut().filter(|clip| !clip.rest.is_empty()) else { return Ok(false) };
        // Some tables count the clip's key and length in, and others do not.
        let start_of = |unit| self.table.stream_offset(unit)?.checked_sub(self.table.stream_offset(0)?);
        if start_of(self.unit).is_some_and(|start| start <= clip.passed) {
            clip.splitter.stamp_next(stamp(&self.table, self.unit, self.edit_rate));
            self.unit += 1;
        }
        let to_next = start_of(self.unit).map_or(u64::MAX, |start| start.saturating_sub(clip.passed));
        let size = to_next.min(CHUNK_BYTES).min(clip.rest.end - clip.rest.start);
        let piece = clip.rest.start..clip.rest.start + size;
        let place = clip.origin.push(piece.clone(), clip.splitter.pending_from());
        let bytes = self.reader.bytes(piece.start, size as usize)?;
        clip.splitter.feed(bytes, Location::at(place), &mut Placing { origin: &clip.origin, sink });
        (clip.rest.start, clip.passed) = (piece.end, clip.passed + size);
        Ok(true)
    }

    fn interrupt(&mut self, sink: &mut dyn Sink) {
        self.has_lost_count = true;
        if let Some(clip) = &mut self.clip {
            clip.splitter.flush(&mut Placing { origin: &clip.origin, sink });
        }
    }

    fn take(&mut self, klv: &Klv, sink: &mut dyn Sink) -> io::Result<()> {
        let kind = klv.kind();
        self.has_footer |= kind == Kind::FooterPartition;
        if let Some(partition) = Partition::of(klv, &mut self.reader)? {
            (self.partition, self.essence_start) = (partition, None);
        } else if matches!(kind, Kind::SystemItem | Kind::Element(_)) {
            self.essence_start.get_or_insert(klv.start);
        }
        let Kind::Element(number) = kind else { return Ok(()) };
        let key = (self.partition.body_sid, number);
        if key == self.own {
            return self.take_element(klv, sink);
        }
        let is_video = metadata::kind_of(number) == Some(TrackKind::Video);
        let is_next_part = number == self.own.1 && self.has_begun;
        match self.listed.iter().position(|&listed| listed == key) {
            None if is_video => {
                sink.fault_once(klv.start, "pictures of a track that is not declared are left out".into())
            }
            Some(track) if is_next_part => {
                sink.fault_once(klv.start, format!("from here the file has other video: it is track {track}"));
            }
            _ => {}
        }
        Ok(())
    }
}

impl Demuxer for Elements {
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        if self.read_clip(sink)? {
            return Ok(true);
        }
        let end = self.reader.len();
        match Klv::step(&mut self.reader, &mut self.position)? {
            Step::Klv(klv, claimed) => {
                self.take(&klv, sink)?;
                if let Some(claimed) = claimed {
                    let size = klv.value.end - klv.value.start;
                    sink.fault(klv.start, format!("a value claims {claimed} bytes, but has {size}"));
                    self.has_lost_count = true;
                }
            }
            Step::Damage(bytes) => {
                self.interrupt(sink);
                sink.skipped(bytes, "MXF keys and values");
            }
            Step::End => {
                self.interrupt(sink);
                if self.position > end {
                    sink.fault(end, format!("the file ends {} bytes early", self.position - end));
                } else if !self.has_footer {
                    sink.fault(end, "the file ends without its footer partition".into());
                }
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn position(&self) -> u64 {
        let in_clip = self.clip.as_ref().map(|clip| &clip.rest).filter(|rest| !rest.is_empty());
        in_clip.map_or(self.position.min(self.reader.len()), |rest| rest.start)
    }
}
