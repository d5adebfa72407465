//! The playlist that a stream was opened through.

use std::fmt;

use serde::Serialize;

use crate::Stream;
use crate::segments::{Segment, segments};

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(super) struct PlaylistContents {
    format: &'static str,
    live: bool,
    /// By track; none if the playlist only lists segments.
    renditions: Vec<Declared>,
    /// Of the open track.
    segments: Vec<Segment>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
struct Declared {
    name: String,
    codecs: Option<String>,
    size: Option<[u32; 2]>,
    bandwidth: Option<u64>,
    segments: usize,
}

impl PlaylistContents {
    pub(super) fn of(stream: &Stream) -> Option<Self> {
        let selection = stream.playlist.get()?;
        let renditions = selection.playlist.renditions.iter().filter(|_| !selection.playlist.has_own_tracks);
        let renditions = renditions.map(|it| Declared {
            name: it.name.clone(),
            codecs: it.codecs.clone(),
            size: it.size,
            bandwidth: it.bandwidth.map(|bandwidth| bandwidth.rate()),
            segments: it.listing.segments.len(),
        });
        Some(Self {
            format: selection.playlist.format.name(),
            live: selection.rendition().listing.is_live,
            renditions: renditions.collect(),
            segments: segments(stream),
        })
    }
}

impl fmt::Display for PlaylistContents {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (count, live) = (self.segments.len(), if self.live { " without an end" } else { "" });
        write!(f, "{}{live}, {count} segment{}", self.format, if count == 1 { "" } else { "s" })?;
        let durations = || self.segments.iter().filter_map(|segment| segment.duration);
        match durations().reduce(f64::min).zip(durations().reduce(f64::max)) {
            Some((least, most)) if most - least < 0.0005 => write!(f, " of {most:.3} s")?,
            Some((least, most)) => write!(f, " of {least:.3} to {most:.3} s")?,
            None => {}
        }
        match self.segments.iter().filter(|segment| segment.size == 0).count() {
            0 => Ok(()),
            absent => write!(f, ", {absent} not read"),
        }
    }
}
