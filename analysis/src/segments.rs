//! A playlist's segments, with the pictures and times that they turn out to have.

use std::ops::Range;

use blockscope_core::index::PictureId;
use serde::Serialize;

use crate::records::rounded;
use crate::timing::Pacing;
use crate::{Finding, Index, Stream};

/// What follows a finding's own words. It does not count when findings are folded by their cause.
pub(crate) const PLACE_MARK: &str = " [in segment ";

/// One segment of the open rendition.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Segment {
    /// From the playlist's folder.
    pub name: String,
    /// Where it begins among the joined bytes, which all offsets count.
    pub offset: u64,
    /// 0 if it is not read.
    pub size: u64,
    /// The first of its pictures, in decoding order.
    pub first_picture: PictureId,
    /// How many it has.
    pub pictures: u32,
    /// The seconds that the playlist gives it.
    pub declared_duration: Option<f64>,
    /// The seconds that its pictures last.
    pub duration: Option<f64>,
    /// The playlist announces that its times do not continue those before.
    pub discontinuity: bool,
    /// Why it is not read.
    pub absent: Option<String>,
}

impl Segment {
    pub(crate) fn picture_ids(&self) -> Range<PictureId> {
        self.first_picture..self.first_picture + self.pictures
    }
}

/// The first picture that begins at `offset` or later.
fn picture_from(index: &Index, offset: u64) -> PictureId {
    let Range { mut start, mut end } = index.picture_ids();
    while start < end {
        let middle = start.midpoint(end);
        if index.pictures[middle as usize].offset < offset { start = middle + 1 } else { end = middle }
    }
    start
}

/// Those that the index has come to have their pictures. A stream that is no playlist has none.
pub fn segments(stream: &Stream) -> Vec<Segment> {
    let Some(selection) = stream.playlist.get() else { return Vec::new() };
    let index = stream.index();
    let pacing = Pacing::of(index.pictures.iter());
    let listed = selection.rendition().listing.segments.iter().zip(selection.spans.iter());
    let segments = listed.map(|(listed, span)| {
        let [first, end] = [span.start, span.end].map(|offset| picture_from(&index, offset));
        let seconds = pacing.as_ref().map(|pacing| pacing.shown_for(first..end));
        Segment {
            name: listed.link.name.clone(),
            offset: span.start,
            size: span.end - span.start,
            first_picture: first,
            pictures: end.saturating_sub(first),
            declared_duration: listed.duration.map(|duration| duration.seconds),
            duration: seconds.filter(|_| first < end).map(|seconds| (seconds * 1e6).round() / 1e6),
            discontinuity: listed.is_discontinuous,
            absent: listed.obstacle().map(|(name, why)| format!("{name} {why}")),
        }
    });
    segments.collect()
}

/// The number and the name of the segment that has a joined byte, and whether the one before it is not read.
pub fn segment_at(stream: &Stream, offset: u64) -> Option<(usize, &str, bool)> {
    let selection = stream.playlist.get()?;
    let number = selection.segment_at(offset)?;
    let follows_absence = number.checked_sub(1).is_some_and(|before| selection.spans[before].is_empty());
    Some((number, &selection.rendition().listing.segments[number].link.name, follows_absence))
}

/// Adds its segment to each finding that has an offset, since that counts the bytes of all.
pub fn name_segments<'a>(stream: &Stream, findings: impl IntoIterator<Item = &'a mut Finding>) {
    for finding in findings.into_iter().filter(|it| !it.message.starts_with("the segment ")) {
        if let Some((_, name, _)) = finding.offset.and_then(|offset| segment_at(stream, offset)) {
            finding.message += &format!("{PLACE_MARK}{name}]");
        }
    }
}

/// What a playlist says about the rendition that is this track.
pub fn rendition_label(stream: &Stream, track: usize) -> Option<String> {
    let playlist = &stream.playlist.get().filter(|it| !it.playlist.has_own_tracks)?.playlist;
    let rendition = playlist.renditions.get(track)?;
    let parts = [
        rendition.size.map(|[width, height]| format!("{width}x{height}")),
        rendition.bandwidth.map(|it| format!("{} kbit/s", rounded((it.rate() as f64 / 1e3).round()))),
        Some(rendition.name.clone()).filter(|name| !name.is_empty()),
    ];
    Some(parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
}

/// `HLS`, `DASH`, or `segments` for those that nothing lists; `None` for a stream of one file.
pub fn playlist_format(stream: &Stream) -> Option<&'static str> {
    stream.playlist.get().map(|selection| selection.playlist.format.name())
}
