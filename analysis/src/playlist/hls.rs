//! The playlists of HTTP Live Streaming (RFC 8216).

use std::ops::Range;
use std::sync::Arc;

use super::folder::{Folder, quoted, resolve};
use super::model::{Absence, Bandwidth, Duration, Format, Link, Listed, Listing, Longest, Playlist, Rendition};
use crate::container::MAX_TRACKS;
use crate::{OpenError, TrackKind};

pub(super) const MARKER: &str = "#EXTM3U";
const MAX_FLAWS: usize = 16;

/// A tag with its value, or else a URI with an empty tag.
struct Line<'a> {
    number: usize,
    tag: &'a str,
    value: &'a str,
}

fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let numbered = text.lines().flat_map(|line| line.trim_end_matches('\r').split('\r')).map(str::trim).zip(1..);
    numbered.filter(|(line, _)| !line.is_empty()).map(|(line, number)| {
        let (tag, value) = if line.starts_with('#') { line.split_once(':').unwrap_or((line, "")) } else { ("", line) };
        Line { number, tag, value: value.trim() }
    })
}

impl<'a> Line<'a> {
    /// From an attribute list, without its quotes.
    fn attribute(&self, name: &str) -> Option<&'a str> {
        let mut is_quoted = false;
        let attributes = self.value.split(|character| {
            is_quoted ^= character == '"';
            character == ',' && !is_quoted
        });
        let (_, value) = attributes.filter_map(|it| it.split_once('=')).find(|(key, _)| key.trim() == name)?;
        Some(value.trim().trim_matches('"'))
    }

    fn flaw(&self, flaws: &mut Vec<String>, text: &str) {
        match flaws.len() {
            ..MAX_FLAWS => flaws.push(format!("line {} {text}: {}", self.number, quoted(self.value))),
            MAX_FLAWS => flaws.push(format!("line {} has a fault too; no more are listed", self.number)),
            _ => {}
        }
    }

    /// The value of an attribute that may be left out. One that makes no sense is a flaw.
    fn parsed<T>(&self, name: &str, flaws: &mut Vec<String>, parse: impl Fn(&str) -> Option<T>) -> Option<T> {
        let value = parse(self.attribute(name)?);
        value.is_none().then(|| self.flaw(flaws, &format!("has a {name} that cannot be read")));
        value
    }
}

fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite() && *number >= 0.0)
}

fn resolution(text: &str) -> Option<[u32; 2]> {
    let (width, height) = text.split_once(['x', 'X'])?;
    Some([width.parse().ok()?, height.parse().ok()?])
}

/// `length@start`, where the start may be left to follow the previous range.
fn byte_range(text: &str, previous_end: u64) -> Option<Range<u64>> {
    let (length, start) = text.split_once('@').map_or((text, Some(previous_end)), |(a, b)| (a, b.trim().parse().ok()));
    Some(start?..start?.checked_add(length.trim().parse().ok()?)?)
}

pub(super) fn read(name: &str, text: &str, folder: &mut Folder) -> Result<Playlist, OpenError> {
    if !lists_playlists(text) {
        let listing = media("", text, folder)?;
        return Ok(Playlist::of_one(Format::Hls, Rendition::new(quoted(name), TrackKind::Video, listing)));
    }
    let (mut renditions, mut flaws) = (Vec::<Rendition>::new(), Vec::new());
    let mut uris = Vec::new();
    let mut variant = None;
    for line in lines(text) {
        let (uri, line) = match line.tag {
            "#EXT-X-STREAM-INF" => {
                variant.replace(line).inspect(|line| line.flaw(&mut flaws, "is followed by no URI"));
                continue;
            }
            "#EXT-X-MEDIA" | "#EXT-X-I-FRAME-STREAM-INF" => (line.attribute("URI"), line),
            "" => (Some(line.value), variant.take().unwrap_or(line)),
            _ => continue,
        };
        let Some(uri) = uri.map(|uri| resolve("", uri)) else { continue };
        let rendition = described(&uri, &line, &mut flaws);
        // One video goes with several sounds. The least bandwidth is the one nearest to its own.
        if let Some(known) = uris.iter().position(|known| *known == uri).map(|place| &mut renditions[place]) {
            let listing = std::mem::take(&mut known.listing);
            let rate = |it: &Rendition| it.bandwidth.map_or(u64::MAX, Bandwidth::rate);
            if rate(&rendition) < rate(known) {
                *known = rendition;
            }
            known.listing = listing;
        } else if renditions.len() < MAX_TRACKS {
            let listing = match folder.text(&uri)? {
                Ok((text, _)) if !text.trim_start().starts_with(MARKER) => Err("is no playlist".to_owned()),
                Ok((text, _)) if lists_playlists(&text) => Err("lists playlists, and must list segments".to_owned()),
                Ok((text, path)) => Ok(Listing { file: Some(path.into()), ..media(&uri, &text, folder)? }),
                Err(absence) => Err(absence.to_string()),
            };
            let listing = listing.unwrap_or_else(|why| Listing::failed(format!("{} {why}", rendition.name)));
            renditions.push(Rendition { listing, ..rendition });
            uris.push(uri);
        } else {
            line.flaw(&mut flaws, &format!("is left out, as {MAX_TRACKS} renditions are the limit"));
        }
    }
    variant.inspect(|line| line.flaw(&mut flaws, "is followed by no URI"));
    Ok(Playlist { format: Format::Hls, has_own_tracks: false, renditions, flaws })
}

fn lists_playlists(text: &str) -> bool {
    lines(text).any(|line| matches!(line.tag, "#EXT-X-STREAM-INF" | "#EXT-X-MEDIA" | "#EXT-X-I-FRAME-STREAM-INF"))
}

/// A rendition as the line that introduces it has it, still without segments.
fn described(uri: &str, line: &Line, flaws: &mut Vec<String>) -> Rendition {
    let codecs = line.attribute("CODECS");
    let is_sound = |codec: &str| {
        ["mp4a", "ac-3", "ec-3", "ac-4", "opus", "flac", "alac", "mhm1"]
            .iter()
            .any(|code| codec.trim().to_ascii_lowercase().starts_with(code))
    };
    let size = line.parsed("RESOLUTION", flaws, resolution).filter(|&size| size != [0, 0]);
    let kind = match (line.tag, line.attribute("TYPE")) {
        ("#EXT-X-MEDIA", Some("AUDIO")) => TrackKind::Audio,
        ("#EXT-X-MEDIA", Some("VIDEO")) => TrackKind::Video,
        ("#EXT-X-MEDIA" | "#EXT-X-I-FRAME-STREAM-INF", _) => TrackKind::Other,
        _ if size.is_none() && codecs.is_some_and(|codecs| codecs.split(',').all(is_sound)) => TrackKind::Audio,
        _ => TrackKind::Video,
    };
    let [peak, average] = ["BANDWIDTH", "AVERAGE-BANDWIDTH"].map(|name| line.parsed(name, flaws, |it| it.parse().ok()));
    if line.tag != "#EXT-X-MEDIA" && line.attribute("BANDWIDTH").is_none() {
        line.flaw(flaws, "declares no BANDWIDTH");
    }
    Rendition {
        codecs: codecs.map(quoted),
        size,
        frame_rate: line.parsed("FRAME-RATE", flaws, number),
        bandwidth: peak.map(|peak| Bandwidth::Peak { peak, average }),
        switching_set: (kind == TrackKind::Video).then_some(0),
        ..Rendition::new(quoted(uri), kind, Listing::default())
    }
}

/// The tags that hold for the next segment alone.
#[derive(Default)]
struct Tags {
    /// `Some(None)` if it cannot be read.
    duration: Option<Option<Duration>>,
    bytes: Option<Range<u64>>,
    is_discontinuous: bool,
    absence: Option<Absence>,
}

fn media(base: &str, text: &str, folder: &mut Folder) -> Result<Listing, OpenError> {
    let mut listing = Listing { is_live: true, ..Listing::default() };
    let (mut tags, mut initialization, mut encryption) = (Tags::default(), None, None);
    let (mut version, mut previous_end) = (1.0, 0);
    let mut unfinished = None;
    for line in lines(text) {
        let flaws = &mut listing.flaws;
        match line.tag {
            "#EXT-X-VERSION" => version = number(line.value).unwrap_or(version),
            "#EXT-X-TARGETDURATION" => match number(line.value) {
                Some(seconds) => listing.longest = Some(Longest::Target(seconds)),
                None => line.flaw(flaws, "has a target duration that is no number"),
            },
            "#EXT-X-ENDLIST" => listing.is_live = false,
            "#EXT-X-PLAYLIST-TYPE" => listing.is_live &= line.value != "VOD",
            "#EXTINF" => {
                let seconds = line.value.split(',').next().and_then(number);
                seconds.is_none().then(|| line.flaw(flaws, "has a duration that is no number of seconds"));
                // Before version 3, durations are whole seconds.
                let leeway = |seconds: f64| if version < 3.0 && seconds.fract() == 0.0 { 0.5 } else { 0.0 };
                tags.duration = Some(seconds.map(|seconds| Duration { seconds, leeway: leeway(seconds) }));
                let earlier = unfinished.replace(line).filter(|earlier: &Line| earlier.tag == "#EXTINF");
                earlier.inspect(|line| line.flaw(flaws, "is followed by no segment"));
            }
            "#EXT-X-BYTERANGE" => match byte_range(line.value, previous_end) {
                Some(bytes) => (previous_end, tags.bytes) = (bytes.end, Some(bytes)),
                None => tags.absence = Some(Absence::Unreadable(format!("line {} is no byte range", line.number))),
            },
            "#EXT-X-DISCONTINUITY" => tags.is_discontinuous = true,
            "#EXT-X-GAP" => tags.absence = Some(Absence::Announced),
            // With the methods for samples, the wrapper is clear and says so itself.
            "#EXT-X-KEY" => {
                let method = line.attribute("METHOD").filter(|it| *it != "NONE" && !it.starts_with("SAMPLE-"));
                encryption = method.map(|method| Absence::Encrypted(quoted(method)));
            }
            "#EXT-X-MAP" => match line.attribute("URI") {
                Some(uri) => {
                    let bytes = line.parsed("BYTERANGE", flaws, |text| byte_range(text, 0));
                    initialization = Some(Arc::new(folder.link(&resolve(base, uri), bytes)?));
                }
                None => line.flaw(flaws, "has no URI"),
            },
            "#EXT-X-PART" => drop(unfinished.get_or_insert(line)),
            "" => {
                let Tags { duration, bytes, is_discontinuous, absence } = std::mem::take(&mut tags);
                duration.is_none().then(|| line.flaw(flaws, "names a segment that has no EXTINF"));
                let link = folder.link(&resolve(base, line.value), bytes)?;
                let link = Link { piece: absence.or(encryption.clone()).map_or(link.piece, Err), ..link };
                let (duration, initialization) = (duration.flatten(), initialization.clone());
                listing.segments.push(Listed { link, initialization, duration, is_discontinuous });
                unfinished = None;
            }
            _ => {}
        }
    }
    unfinished.inspect(|line| line.flaw(&mut listing.flaws, "is followed by no whole segment, and is left out"));
    Ok(listing)
}
