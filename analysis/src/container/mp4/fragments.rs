//! The samples of `moof` boxes.

use std::collections::HashMap;
use std::io;

use blockscope_core::model::CodecId;

use super::boxes::FileBox;
use super::{Sample, encryption, movie, times};
use crate::container::fields::Fields;
use crate::container::sample::Configuration;
use crate::container::{MAX_TRACKS, Sink, Stamp, TrackKind};
use crate::source::Reader;

const MAX_FRAGMENT_SAMPLES: usize = 1 << 20;
/// `sample_is_non_sync_sample`, and the value of `sample_depends_on` that some muxers set in its place.
const NOT_SYNC: u32 = 0x0101_0000;

#[derive(Clone, Copy, Default)]
struct Defaults {
    description: u32,
    duration: u32,
    size: u32,
    flags: u32,
}

pub(super) struct Fragments {
    reader: Reader,
    position: u64,
    /// Where the body of the `moov` box begins that the track was opened from.
    first_moov: u64,
    codec: CodecId,
    track: TrackState,
}

#[derive(Default)]
struct TrackState {
    /// What absolute offsets count from.
    base: u64,
    id: Option<u32>,
    /// The latest track that a fragment named and no `moov` box did.
    undeclared: Option<u32>,
    timescale: Option<f64>,
    /// Of all tracks, whose data may come before this one's.
    defaults: HashMap<u32, Defaults>,
    decoding_time: u64,
    /// That time is where earlier samples end.
    is_running: bool,
    /// What the next sample's stamp says about a break before it.
    joint: Stamp,
    /// No honest file has more samples than bytes.
    samples_left: u64,
}

/// Reads a field that is present only with its flag.
fn optional(fields: &mut Fields, flags: u32, flag: u32, otherwise: u32) -> Option<u32> {
    if flags & flag == 0 { Some(otherwise) } else { fields.u32() }
}

/// What a box adds to a track.
pub(super) enum Step {
    Samples(Vec<Sample>),
    /// A further initialization segment replaces the sample descriptions.
    Configurations(Vec<Option<Configuration>>),
}

impl TrackState {
    /// Without a `trak`, no sample is taken.
    fn describe(&mut self, moov: Fields, trak: Option<Fields>) {
        let extends = moov.child(b"mvex").unwrap_or_default().children(b"trex").take(MAX_TRACKS).filter_map(|trex| {
            let mut trex = trex.after(4)?;
            let (id, description, duration, size) = (trex.u32()?, trex.u32()?, trex.u32()?, trex.u32()?);
            Some((id, Defaults { description, duration, size, flags: trex.u32().unwrap_or(0) }))
        });
        let declared =
            moov.children(b"trak").take(MAX_TRACKS).map(|trak| (movie::describe(trak).id as u32, Defaults::default()));
        self.defaults = declared.chain(extends).collect();
        self.id = trak.map(|trak| movie::describe(trak).id as u32);
        self.timescale = trak.and_then(times::timescale);
    }

    /// Goes on after a further `moov` box: with the track of the same ID, or else the first of the same codec.
    fn follow(&mut self, moov: Fields, codec: CodecId, sink: &mut dyn Sink) -> Vec<Option<Configuration>> {
        let tracks: Vec<_> =
            moov.children(b"trak").take(MAX_TRACKS).map(|trak| (movie::describe(trak), trak)).collect();
        let is_fragmented = moov.child(b"mvex").is_some();
        let alike = tracks.iter().filter(|(track, _)| is_fragmented && track.codec_id() == Some(codec));
        let next = alike.min_by_key(|(track, _)| Some(track.id as u32) != self.id);
        for (track, _) in tracks.iter().filter(|(track, _)| track.kind == TrackKind::Video) {
            if next.is_none_or(|(next, _)| next.id != track.id && !self.defaults.contains_key(&(track.id as u32))) {
                sink.fault(
                    moov.offset,
                    format!("a further moov box has other video ({}), which is left out", track.codec_name),
                );
            }
        }
        self.describe(moov, next.map(|&(_, trak)| trak));
        self.joint.is_discontinuous = true;
        next.map(|&(_, trak)| movie::configurations(moov, trak, codec)).unwrap_or_default()
    }
}

impl Fragments {
    pub(super) fn new(
        reader: Reader,
        base: u64,
        moov: Fields,
        trak: Fields,
        codec: CodecId,
        decoding_time: u64,
    ) -> Self {
        let mut track = TrackState { base, decoding_time, samples_left: reader.len(), ..TrackState::default() };
        track.is_running = decoding_time > 0;
        track.describe(moov, Some(trak));
        Self { reader, position: base, first_moov: moov.offset, codec, track }
    }

    /// What the next box of the file adds; `None` after the last.
    pub(super) fn next(&mut self, sink: &mut dyn Sink) -> io::Result<Option<Step>> {
        let mut samples = Vec::new();
        let Some(found) = FileBox::at(&mut self.reader, self.position)? else {
            let Some(next) = self.reader.find_any(self.position.saturating_add(5), &[b"moof", b"moov"])? else {
                if self.reader.bytes(self.position, 16)?.iter().any(|&byte| byte != 0) {
                    sink.fault(self.position, "the rest of the file is not MP4 boxes".into());
                }
                return Ok(None);
            };
            sink.fault(self.position, format!("no MP4 box here; the next fragment is at byte {}", next - 4));
            self.position = next - 4;
            return Ok(Some(Step::Samples(samples)));
        };
        self.position = found.body.end;
        let end = self.reader.joint_after(found.start).map_or(u64::MAX, |joint| joint.offset);
        if end < found.body.end {
            self.position = end;
            let early = found.body.end - end;
            sink.fault(found.start, format!("a box is cut short: its segment ends {early} bytes early"));
            return Ok(Some(Step::Samples(samples)));
        }
        if &found.code == b"ftyp" {
            self.track.base = found.start;
        } else if &found.code == b"moov" && found.body.start > self.first_moov {
            return Ok(Some(Step::Configurations(self.track.follow(found.read(&mut self.reader)?, self.codec, sink))));
        } else if &found.code == b"moof" {
            let is_cut = found.body.end > self.reader.reach(found.body.end);
            let mut data_end = found.start;
            let mut trafs = found.read(&mut self.reader)?.children(b"traf");
            let read = trafs.try_for_each(|traf| self.track.read(traf, found.start, &mut data_end, &mut samples));
            if let Some(id) = self.track.undeclared.take() {
                sink.fault_once(
                    found.start,
                    format!("fragments of track ID {id}, which is not declared, are left out"),
                );
            }
            // The samples of a segment that is cut short would be read from the next.
            samples.retain(|sample| sample.bytes.start < end);
            samples.iter_mut().for_each(|sample| sample.bytes.end = sample.bytes.end.min(end));
            if read.is_none() || is_cut {
                sink.fault(found.start, "a fragment's index (moof box) is incomplete or lists too many samples".into());
            }
        }
        Ok(Some(Step::Samples(samples)))
    }
}

impl TrackState {
    /// Reads one track's part of a fragment, whose data may follow the previous part's at `data_end`.
    fn read(&mut self, traf: Fields, moof_start: u64, data_end: &mut u64, samples: &mut Vec<Sample>) -> Option<()> {
        let (_, flags, mut header) = traf.child(b"tfhd")?.versioned()?;
        let id = header.u32()?;
        let base = match (flags & 0x1 != 0, flags & 0x2_0000 != 0) {
            (true, _) => header.number(8)?.checked_add(self.base)?,
            (_, true) => moof_start,
            _ => *data_end,
        };
        self.undeclared = self.undeclared.or((!self.defaults.contains_key(&id)).then_some(id));
        let inherited = self.defaults.get(&id).copied().unwrap_or_default();
        let description = optional(&mut header, flags, 0x2, inherited.description)?;
        let duration = optional(&mut header, flags, 0x8, inherited.duration)?;
        let size = optional(&mut header, flags, 0x10, inherited.size)?;
        let sample_flags = optional(&mut header, flags, 0x20, inherited.flags).unwrap_or(inherited.flags);
        if let Some((version, _, mut time)) =
            traf.child(b"tfdt").and_then(Fields::versioned).filter(|_| Some(id) == self.id)
        {
            let end = std::mem::replace(&mut self.decoding_time, time.number(if version == 1 { 8 } else { 4 })?);
            let scale = self.timescale.filter(|_| self.is_running);
            self.joint.gap += scale.map_or(0.0, |scale| (self.decoding_time as f64 - end as f64) / scale) as f32;
        }
        *data_end = base;
        let mut subsamples = encryption::subsamples(traf).unwrap_or_default().into_iter();
        for run in traf.children(b"trun") {
            let (_, flags, mut run) = run.versioned()?;
            let count = run.u32()?;
            if flags & 0x1 != 0 {
                *data_end = base.checked_add_signed((run.u32()? as i32).into())?;
            }
            let first_flags = optional(&mut run, flags, 0x4, sample_flags)?;
            for i in 0..count {
                self.samples_left =
                    self.samples_left.checked_sub(1).filter(|_| samples.len() < MAX_FRAGMENT_SAMPLES)?;
                let (duration, size) =
                    (optional(&mut run, flags, 0x100, duration)?, optional(&mut run, flags, 0x200, size)?);
                let own_flags = optional(&mut run, flags, 0x400, if i == 0 { first_flags } else { sample_flags })?;
                let delay = optional(&mut run, flags, 0x800, 0)?;
                let bytes = *data_end..data_end.checked_add(size.into())?;
                *data_end = bytes.end;
                if Some(id) == self.id {
                    let is_sync = own_flags & NOT_SYNC == 0;
                    let stamp = times::stamp(self.timescale, self.decoding_time, [duration, delay], is_sync);
                    let stamp = Some(stamp.after(std::mem::take(&mut self.joint)));
                    self.is_running = true;
                    let sample = Sample::new(bytes, description.saturating_sub(1) as usize);
                    samples.push(Sample { stamp, subsamples: subsamples.next().unwrap_or_default(), ..sample });
                    self.decoding_time = self.decoding_time.saturating_add(duration.into());
                }
            }
        }
        Some(())
    }
}
