//! MP4 and QuickTime files, plain or fragmented, and HEIF.

pub(crate) mod boxes;
mod descriptors;
mod encryption;
mod fragments;
mod items;
mod mini;
mod movie;
mod parts;
mod times;
pub(crate) mod unindexed;

use std::io;
use std::ops::Range;
use std::sync::Arc;

use self::encryption::Subsamples;
use self::fragments::{Fragments, Step};
use self::items::Images;
pub(super) use self::movie::entry_configuration;
use self::parts::Part;
use super::clear::ClearHeaders;
use super::fields::Fields;
use super::sample::Configuration;
use super::{Demuxer, Labels, MAX_TRACKS, OpenError, Opened, Preference, Sink, Stamp, TrackKind, Wrapper};
use crate::registry;
use crate::source::{Reader, Source};

/// Of the items that are movies.
const MAX_EMBEDDED: usize = 8;
const FIRST_BOXES: [&[u8]; 11] =
    [b"ftyp", b"styp", b"moov", b"moof", b"mdat", b"meta", b"free", b"skip", b"wide", b"sidx", b"pnot"];

pub(crate) fn recognises(head: &[u8]) -> bool {
    head.get(4..8).is_some_and(|code| FIRST_BOXES.contains(&code))
}

/// Whether the `ftyp` box at the start of these bytes is followed by another box.
pub(super) fn begins(bytes: &[u8]) -> bool {
    let size = Fields::new(bytes, 0).u32().filter(|size| (16..=200).contains(size));
    size.and_then(|size| bytes.get(size as usize + 4..size as usize + 8))
        .is_some_and(|code| code.iter().all(u8::is_ascii_alphanumeric))
}

/// A coded picture's bytes: of a track, or of an image item.
struct Sample {
    bytes: Range<u64>,
    /// Indexes [`Media::configurations`].
    configuration: usize,
    stamp: Option<Stamp>,
    /// An item's further extents.
    more: Vec<Range<u64>>,
    /// An item's own.
    labels: Option<Arc<Labels>>,
    subsamples: Subsamples,
}

impl Sample {
    fn new(bytes: Range<u64>, configuration: usize) -> Self {
        Self { bytes, configuration, stamp: None, more: Vec::new(), labels: None, subsamples: Subsamples::default() }
    }
}

/// What it takes to read one track.
struct Media {
    /// `None` for a sample description of another codec.
    configurations: Vec<Option<Configuration>>,
    samples: Box<dyn Iterator<Item = Sample> + Send>,
    /// The samples that follow `samples`.
    fragments: Option<Fragments>,
}

struct Samples {
    reader: Reader,
    media: Media,
    configuration: Option<usize>,
    position: u64,
    /// How many more bytes to accept. An index that names the same bytes over and over ends here.
    allowance: u64,
    index_is_cut: bool,
    /// The previous sample lay past the end of the file.
    was_missing: bool,
    /// `None` if encrypted samples are left out.
    clear_headers: Option<ClearHeaders>,
}

/// Where a track's samples are described.
enum Description {
    /// By part, and by `trak` box in it.
    Movie(usize, usize),
    Images(Box<Media>),
}

fn images_of(part: &Part, source: &Arc<Source>) -> Result<Images, OpenError> {
    let mut reader = Reader::new(source);
    if let Some(mini) = &part.mini {
        let brand = Fields::new(reader.bytes(part.base + 12, 4)?, 0).code().unwrap_or_default();
        let images = mini::images(mini.read(&mut reader)?, brand);
        return images
            .map_err(|cause| OpenError::refused(format!("this HEIF file's mini box cannot be read: {cause}")));
    }
    let meta = part.meta.as_ref().map(|meta| meta.read(&mut reader)).transpose()?;
    Ok(items::images(meta.unwrap_or_default(), part.base, &mut Reader::new(source))?)
}

pub(super) fn open(source: &Arc<Source>, start: u64, track: Option<usize>) -> Result<Opened, OpenError> {
    open_with(source, start, track, false)
}

/// Opens an encrypted track for the sake of its headers; `None` if the file has none that opens.
pub(crate) fn open_encrypted(source: &Arc<Source>, track: Option<usize>) -> Option<Opened> {
    let is_mp4 = recognises(Reader::new(source).bytes(0, 8).ok()?);
    is_mp4.then(|| open_with(source, 0, track, true))?.ok().map(Opened::noting_encryption)
}

fn open_with(
    source: &Arc<Source>,
    start: u64,
    track: Option<usize>,
    reads_encrypted: bool,
) -> Result<Opened, OpenError> {
    let mut reader = Reader::new(source);
    let (mut parts, unread) = parts::find(&mut reader, start)?;
    let mut notes =
        Vec::from_iter(unread.map(|at| (at, "the movies from here on are too many, and are left out".to_owned())));
    let mut tracks = Vec::new();
    let (mut items, mut preference) = (Vec::new(), Preference::default());
    let mut next = 0;
    while let Some(part) = parts.get(next) {
        let moov = part.moov.as_ref().map(|moov| moov.read(&mut reader)).transpose()?;
        let traks = moov.unwrap_or_default().children(b"trak").take(MAX_TRACKS).enumerate();
        for (i, trak) in traks {
            let track = match movie::describe_encrypted(trak).filter(|_| reads_encrypted) {
                Some(track) => track,
                None => movie::examine(trak, part.base, &mut Reader::new(source))?,
            };
            tracks.push((track, Description::Movie(next, i)));
        }
        if next > 0 && moov.is_none() {
            notes.push((part.base, "an embedded movie has no index (moov box), and is left out".into()));
        }
        if next == 0 {
            let images = images_of(part, source)?;
            notes.extend(
                images.faults.into_iter().map(|fault| (part.meta.as_ref().map_or(start, |meta| meta.start), fault)),
            );
            tracks.extend(images.tracks.into_iter().map(|(track, media)| (track, Description::Images(media.into()))));
            (items, preference) = (images.items, images.preference);
            for &base in images.movies.iter().take(MAX_EMBEDDED) {
                if parts.iter().all(|part| part.base != base) {
                    parts.extend(parts::find(&mut reader, base)?.0.into_iter().next());
                }
            }
        }
        tracks.truncate(MAX_TRACKS);
        next += 1;
    }
    if tracks.is_empty() && parts[0].moov.is_none() {
        return match parts[0].meta {
            Some(_) if !items.is_empty() => Err(OpenError::refused("this HEIF file has no coded image")),
            _ => unindexed::open(source, start, track, None),
        };
    }
    let is_cut = |part: &Part| part.moov.as_ref().is_some_and(|moov| moov.body.end > source.len());
    let wrapper = if parts[0].moov.is_some() { Wrapper::Mp4 } else { Wrapper::Heif };
    let (tracks, mut descriptions): (_, Vec<_>) = tracks.into_iter().unzip();
    let opened = Opened::choose(wrapper, tracks, track, |track, codec| {
        let (media, index_is_cut) = match descriptions.swap_remove(track.number) {
            Description::Images(media) => (Some(*media), false),
            Description::Movie(part, i) => {
                let part = &parts[part];
                let moov = part.moov.as_ref().map(|moov| moov.read(&mut reader)).transpose()?.unwrap_or_default();
                let trak = moov.children(b"trak").nth(i).unwrap_or_default();
                (movie::media(part, moov, trak, codec, source), is_cut(part))
            }
        };
        let media =
            media.ok_or_else(|| OpenError::refused("the video track's index (in the moov box) is incomplete"))?;
        // Images repeat their parameter sets, which can outweigh their data.
        let allowance = source.len().saturating_mul(4) + (1 << 20);
        let reader = Reader::new(source);
        Ok(Samples {
            reader,
            media,
            configuration: None,
            position: 0,
            allowance,
            index_is_cut,
            was_missing: false,
            clear_headers: reads_encrypted.then(|| ClearHeaders::new(codec)),
        })
    });
    let opened = opened.map(|opened| {
        let has_points =
            opened.tracks[opened.track].kind == TrackKind::Images && registry::indexer_at(opened.codec).is_some();
        Opened { items, notes, preference: if has_points { preference } else { opened.preference }, ..opened }
    });
    opened.map_err(|error| match is_cut(&parts[0]) {
        true => OpenError::refused(format!("the file ends inside its index (moov box), and {error}")),
        false => error,
    })
}

impl Demuxer for Samples {
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        let Some(sample) = self.media.samples.next() else { return self.next_fragment(sink) };
        let configuration = self.media.configurations.get(sample.configuration).and_then(Option::as_ref);
        let configuration = configuration.filter(|it| !it.is_encrypted || self.clear_headers.is_some());
        let is_new = self.configuration.replace(sample.configuration) != Some(sample.configuration);
        let pieces = [vec![sample.bytes.clone()], sample.more].concat();
        let size: u64 = pieces.iter().map(|piece| piece.end.min(self.reader.len()).saturating_sub(piece.start)).sum();
        let cost = size.max(4) + configuration.filter(|_| is_new).map_or(0, |new| new.len() as u64);
        let exceeded = || io::Error::other("the index lists more data than the file has");
        self.allowance = self.allowance.checked_sub(cost).ok_or_else(exceeded)?;
        self.position = self.reader.reach(sample.bytes.start);
        let Some(configuration) = configuration else {
            if is_new {
                sink.fault(
                    self.position,
                    "samples that are encrypted, of another codec or not described are left out".into(),
                );
            }
            return Ok(true);
        };
        if is_new {
            configuration.send_parameter_sets(sink);
            if let Some(headers) = &mut self.clear_headers {
                configuration.parameter_sets().for_each(|set| headers.take_clear(set));
            }
            configuration.send_implied_sets(&mut self.reader, sample.bytes.clone(), sink)?;
        }
        sample.labels.inspect(|labels| sink.labels(labels));
        sample.stamp.inspect(|&stamp| sink.stamp(stamp));
        let is_whole = match self.clear_headers.as_mut().filter(|_| configuration.is_encrypted) {
            Some(headers) => {
                let parts = (sample.bytes.clone(), &*sample.subsamples);
                encryption::send_sample(&mut self.reader, parts, configuration.length_bytes, headers, sink)?
            }
            None => configuration.send_pieces(&mut self.reader, &pieces, sink)?,
        };
        // After a cut all samples are missing, which is worth one finding.
        if !std::mem::replace(&mut self.was_missing, !is_whole) && !is_whole {
            let Range { start, end } = sample.bytes;
            sink.fault(self.position, format!("the file ends early: the index has a sample at bytes {start} to {end}"));
        }
        Ok(true)
    }

    fn position(&self) -> u64 {
        self.position
    }
}

impl Samples {
    fn next_fragment(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        if std::mem::take(&mut self.index_is_cut) {
            sink.fault(self.reader.len(), "the file ends inside its index (moov box)".into());
        }
        let Some(fragments) = &mut self.media.fragments else { return Ok(false) };
        match fragments.next(sink)? {
            Some(Step::Samples(samples)) => self.media.samples = Box::new(samples.into_iter()),
            Some(Step::Configurations(new)) => (self.media.configurations, self.configuration) = (new, None),
            None => {
                // An initialization segment alone still says what its pictures would be like.
                let first = self.media.configurations.first().and_then(Option::as_ref);
                first.filter(|_| self.position == 0).inspect(|configuration| configuration.send_parameter_sets(sink));
                return Ok(false);
            }
        }
        Ok(true)
    }
}
