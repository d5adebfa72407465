//! Opens one rendition's segments as one file.

use std::collections::{HashSet, VecDeque};
use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::model::{Absence, Format, Listed, Playlist, Rendition};
use super::unlisted::Role;
use crate::container::codes::name_of_four_cc;
use crate::container::lack::UNKNOWN_FORMAT;
use crate::container::{self, Demuxer, Layout, Opened, Sink, is_codec_name};
use crate::joined::{Joined, Piece};
use crate::source::Source;
use crate::{OpenError, Track, TrackKind, registry};

/// A playlist may name its files so many times over, and so many bytes more, which bounds the work by their size.
const MAX_REPEATS: u64 = 16;
const SPARE_BYTES: u64 = 16 << 20;

/// Opens a track of the joined segments.
pub(crate) type Open = fn(&Arc<Source>, Option<usize>) -> Result<Opened, OpenError>;

/// The rendition of a playlist that a stream is of.
#[derive(Clone)]
pub(crate) struct Selection {
    pub(crate) playlist: Arc<Playlist>,
    pub(crate) named_by: Arc<Source>,
    pub(crate) number: usize,
    /// The user asked for this one, and so for no faults of the others.
    pub(crate) was_asked_for: bool,
    /// Each segment's joined bytes, without its initialization segment. They are none if it is not read.
    pub(crate) spans: Arc<[Range<u64>]>,
}

impl Selection {
    pub(crate) fn rendition(&self) -> &Rendition {
        &self.playlist.renditions[self.number]
    }

    /// The segment that has this joined byte, or whose initialization segment has.
    pub(crate) fn segment_at(&self, offset: u64) -> Option<usize> {
        Some(self.spans.partition_point(|span| span.end <= offset)).filter(|&number| number < self.spans.len())
    }
}

impl Rendition {
    /// The parts of its codec string that name video, each with the codec's name.
    pub(crate) fn video_codecs(&self) -> impl Iterator<Item = (String, &str)> {
        self.codecs.iter().flat_map(|all| all.split(',')).map(str::trim).filter_map(|codec| {
            let code = codec.split('.').next()?.as_bytes().try_into().ok()?;
            Some((name_of_four_cc(code), codec)).filter(|(name, _)| is_codec_name(name))
        })
    }

    /// Its codec string, unless that has a blank, which FFmpeg leaves for a codec that it cannot describe.
    pub(crate) fn whole_codecs(&self) -> Option<&str> {
        self.codecs.as_deref().filter(|all| all.split(',').all(|codec| !codec.trim().is_empty()))
    }

    /// Whether it is declared as video that can be decoded, so that it is a fault if it does not open.
    pub(crate) fn should_open(&self) -> bool {
        match self.video_codecs().next() {
            Some((name, _)) => registry::named(&name).is_some(),
            None => self.whole_codecs().is_none() && self.size.is_some(),
        }
    }

    /// Names the file that is to blame, where its joined segments do not open.
    fn explain(&self, error: OpenError, format: Format) -> OpenError {
        let Some(first) = self.listing.segments.iter().find(|it| it.obstacle().is_none()) else { return error };
        let is_fragment = || first.link.piece.as_ref().is_ok_and(|piece| Role::of(&piece.path) == Role::Media);
        let name = &first.link.name;
        OpenError::refused(match (&first.initialization, error) {
            (None, _) if is_fragment() => {
                format!("the segment {name} needs an initialization segment, and {} names none", format.noun())
            }
            (Some(link), OpenError::Unrecognised) => {
                format!("{UNKNOWN_FORMAT}, going by the initialization segment {}", link.name)
            }
            (None, OpenError::Unrecognised) => {
                format!("{UNKNOWN_FORMAT}, going by the segment {name}")
            }
            (_, error) => return error,
        })
    }

    /// What is not read and why, a sentence for each run of segments with one cause, by the first one's number.
    pub(crate) fn absences(&self) -> Vec<(usize, String)> {
        let numbered: Vec<_> = self.listing.segments.iter().map(Listed::obstacle).enumerate().collect();
        let runs = numbered.chunk_by(|(_, a), (_, b)| a.map(|(_, why)| why) == b.map(|(_, why)| why));
        let describe = |run: &[(usize, Option<(&str, &Absence)>)]| {
            let (first, obstacle) = run[0];
            let (name, why) = obstacle.filter(|&(_, why)| *why != Absence::Announced)?;
            let is_own = name == self.listing.segments[first].link.name;
            let more = match run.len() - 1 {
                _ if !is_own => return Some((first, format!("the initialization segment {name} {why}"))),
                0 => String::new(),
                1 => "; so is the next".to_owned(),
                more => format!("; so are the next {more}"),
            };
            Some((first, format!("the segment {name} {why}{more}")))
        };
        runs.filter_map(describe).collect()
    }

    /// Why not one of its segments can be read.
    pub(crate) fn refusal(&self) -> Option<String> {
        if self.listing.segments.iter().any(|segment| segment.obstacle().is_none()) {
            return None;
        }
        let first = self.absences().into_iter().next().map(|(_, sentence)| sentence);
        self.listing.failure.clone().or(first).or(Some(format!("{} lists no segment", self.name)))
    }
}

#[derive(Default)]
struct Joining {
    joined: Joined,
    spans: Vec<Range<u64>>,
    /// The first segment that was left out for repeating the others too often.
    cut_at: Option<usize>,
}

fn join(segments: &[Listed]) -> Joining {
    let Joining { mut joined, mut spans, mut cut_at } = Joining::default();
    let (mut initialized, mut is_discontinuous) = (None, false);
    let (mut files, mut allowance) = (HashSet::new(), SPARE_BYTES);
    for (number, segment) in segments.iter().enumerate() {
        is_discontinuous |= segment.is_discontinuous || segment.link.piece == Err(Absence::Announced);
        let initialization = segment.initialization.as_ref().and_then(|link| link.piece.as_ref().ok());
        let piece = segment.link.piece.as_ref().ok().filter(|_| segment.obstacle().is_none() && cut_at.is_none());
        if let Some(piece) = piece {
            let pieces = || initialization.filter(|&new| initialized != Some(new)).into_iter().chain([piece]);
            for new in pieces().filter(|piece| files.insert(&piece.path)) {
                allowance = allowance.saturating_add(new.path.metadata().map_or(0, |it| it.len()) * MAX_REPEATS);
            }
            if joined.len() + pieces().map(Piece::len).sum::<u64>() <= allowance {
                joined.begin_segment(std::mem::take(&mut is_discontinuous));
                pieces().for_each(|piece| joined.push(piece.clone()));
                spans.push(joined.len() - piece.len()..joined.len());
                initialized = initialization;
                continue;
            }
            cut_at = Some(number);
        }
        spans.push(joined.len()..joined.len());
    }
    Joining { joined, spans, cut_at }
}

/// Reports each absent segment when reading comes to its place.
struct Segmented {
    demuxer: Box<dyn Demuxer>,
    absences: VecDeque<(u64, String)>,
}

impl Demuxer for Segmented {
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        let more = self.demuxer.advance(sink)?;
        let position = if more { self.demuxer.position() } else { u64::MAX };
        while let Some((offset, message)) = self.absences.pop_front_if(|(offset, _)| *offset < position) {
            sink.fault(offset, message);
        }
        Ok(more)
    }

    fn position(&self) -> u64 {
        self.demuxer.position()
    }

    fn layout(&self) -> Layout {
        self.demuxer.layout()
    }
}

impl Playlist {
    /// What the playlist says about a rendition, or else what its first segment does.
    fn track(&self, number: usize, named_by: &Arc<Source>) -> Track {
        let rendition = &self.renditions[number];
        let of_segment = || {
            let segments = rendition.listing.segments.iter();
            let first = segments.filter(|_| rendition.kind == TrackKind::Video).find(|it| it.obstacle().is_none())?;
            let source = Source::joined(join(std::slice::from_ref(first)).joined, named_by);
            container::open(&source, None).ok().map(|opened| opened.codec.name().to_owned())
        };
        let name =
            rendition.video_codecs().next().map(|(name, _)| name).or_else(of_segment).or(rendition.codecs.clone());
        let track = Track::new(number as u64, rendition.kind, name.unwrap_or_else(|| "not described".into()));
        Track { number, frame_rate: rendition.frame_rate, ..track }
    }

    fn choose(&self, tracks: &[Track], wanted: Option<usize>) -> Result<usize, OpenError> {
        let video = || tracks.iter().filter(|track| track.kind == TrackKind::Video);
        let present: Vec<_> = video().filter(|it| self.renditions[it.number].refusal().is_none()).cloned().collect();
        let chosen = match wanted {
            Some(number) => video().find(|track| track.number == number),
            None => Track::default_of(&present).or(present.first()).or(video().next()),
        };
        chosen.map(|track| track.number).ok_or_else(|| {
            let numbers: Vec<_> = video().map(|track| track.number.to_string()).collect();
            OpenError::refused(match wanted.filter(|_| !numbers.is_empty()) {
                Some(number) => format!("track {number} is no video to play; those are {}", numbers.join(", ")),
                None => format!("this {}{}", self.format.name(), container::lack::NO_RENDITION),
            })
        })
    }

    pub(crate) fn open(
        self: &Arc<Self>,
        named_by: &Arc<Source>,
        track: Option<usize>,
        open: Open,
    ) -> Result<(Arc<Source>, Opened, Selection), OpenError> {
        if self.has_own_tracks {
            return self.open_rendition(named_by, 0, track, open);
        }
        let mut tracks: Vec<_> = (0..self.renditions.len()).map(|number| self.track(number, named_by)).collect();
        let number = self.choose(&tracks, track)?;
        let attempt = |number| self.open_rendition(named_by, number, None, open);
        // One broken rendition does not keep the others from being looked at.
        let mut others =
            (0..tracks.len()).filter(|&it| track.is_none() && it != number && tracks[it].kind == TrackKind::Video);
        let (source, opened, selection) =
            attempt(number).or_else(|error| others.find_map(|it| attempt(it).ok()).ok_or(error))?;
        let number = selection.number;
        let own = &opened.tracks[opened.track];
        let frame_rate = own.frame_rate.or(tracks[number].frame_rate);
        tracks[number] = Track { number, id: number as u64, frame_rate, ..own.clone() };
        Ok((
            source,
            Opened { tracks, track: number, ..opened },
            Selection { was_asked_for: track.is_some(), ..selection },
        ))
    }

    /// `track` is among those of the segments.
    pub(crate) fn open_rendition(
        self: &Arc<Self>,
        named_by: &Arc<Source>,
        number: usize,
        track: Option<usize>,
        open: Open,
    ) -> Result<(Arc<Source>, Opened, Selection), OpenError> {
        let rendition = &self.renditions[number];
        rendition.refusal().map_or(Ok(()), |reason| Err(OpenError::refused(reason)))?;
        let Joining { joined, spans, cut_at } = join(&rendition.listing.segments);
        let repeats = format!("the segments from here on are left out: their files come over {MAX_REPEATS} times");
        let mut absences = rendition.absences();
        absences.extend(cut_at.map(|first| (first, repeats)));
        absences.sort();
        let absences = absences.into_iter().map(|(first, message)| (spans[first].start, message)).collect();
        let source = Source::joined(joined, named_by);
        let opened = open(&source, track).map_err(|error| rendition.explain(error, self.format))?;
        let opened = Opened { demuxer: Box::new(Segmented { demuxer: opened.demuxer, absences }), ..opened };
        let (playlist, named_by) = (self.clone(), named_by.clone());
        Ok((source, opened, Selection { playlist, named_by, number, was_asked_for: true, spans: spans.into() }))
    }
}
