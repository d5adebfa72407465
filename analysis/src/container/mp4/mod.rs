//! MP4 and QuickTime files, plain or fragmented, and HEIF.

mod boxes;
mod fragments;
mod items;
mod movie;

use std::io;
use std::ops::Range;
use std::sync::Arc;

use self::boxes::FileBox;
use self::fragments::Fragments;
use super::sample::Configuration;
use super::{Demuxer, MAX_TRACKS, OpenError, Opened, Sink, Wrapper};
use crate::source::{Reader, Source};

const FIRST_BOXES: [&[u8]; 11] =
    [b"ftyp", b"styp", b"moov", b"moof", b"mdat", b"meta", b"free", b"skip", b"wide", b"sidx", b"pnot"];

pub(super) fn recognises(head: &[u8]) -> bool {
    head.get(4..8).is_some_and(|code| FIRST_BOXES.contains(&code))
}

/// A coded picture's bytes: of a track, or of an image item.
struct Sample {
    bytes: Range<u64>,
    /// Indexes [`Media::configurations`].
    configuration: usize,
    seconds: Option<f64>,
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
}

pub(super) fn open(source: &Arc<Source>, track: Option<usize>) -> Result<Opened, OpenError> {
    let (mut movie_reader, mut meta_reader) = (Reader::new(source), Reader::new(source));
    let (moov, meta) = find_indexes(&mut movie_reader)?;
    let index_is_cut = moov.as_ref().is_some_and(|moov| moov.body.end > source.len());
    let moov = moov.map(|moov| moov.read(&mut movie_reader)).transpose()?;
    let meta = meta.map(|meta| meta.read(&mut meta_reader)).transpose()?;
    let images = meta.and_then(items::images);
    if moov.is_none() && images.is_none() {
        return Err(OpenError::refused(
            "this MP4 file has no index (moov box): the recording was interrupted, or it is a segment without its header",
        ));
    }
    let traks: Vec<_> = moov.iter().flat_map(|moov| moov.children(b"trak")).take(MAX_TRACKS).collect();
    let (image_track, image_media) = images.unzip();
    let tracks = traks.iter().map(|&trak| movie::describe(trak)).chain(image_track).collect();
    let wrapper = if moov.is_some() { Wrapper::Mp4 } else { Wrapper::Heif };
    let opened = Opened::choose(wrapper, tracks, track, |track, codec| {
        let media = match moov.zip(traks.get(track.number)) {
            Some((moov, &trak)) => movie::media(moov, trak, codec, source),
            None => image_media,
        };
        let media =
            media.ok_or_else(|| OpenError::refused("the video track's index (in the moov box) is incomplete"))?;
        // Images repeat their parameter sets, which can outweigh their data.
        let allowance = source.len().saturating_mul(4) + (1 << 20);
        Ok(Samples {
            reader: Reader::new(source),
            media,
            configuration: None,
            position: 0,
            allowance,
            index_is_cut,
            was_missing: false,
        })
    });
    opened.map_err(|error| match index_is_cut {
        true => OpenError::refused(format!("the file ends inside its index (moov box), and {error}")),
        false => error,
    })
}

/// The `moov` and `meta` boxes at the top of the file.
fn find_indexes(reader: &mut Reader) -> io::Result<(Option<FileBox>, Option<FileBox>)> {
    let mut position = 0;
    let mut moov = None;
    let mut meta = None;
    while let Some(found) = FileBox::at(reader, position)? {
        position = found.body.end;
        match &found.code {
            b"moov" if moov.is_none() => moov = Some(found),
            b"meta" if meta.is_none() => meta = Some(found),
            b"moof" if moov.is_some() => break,
            _ => {}
        }
    }
    Ok((moov, meta))
}

impl Demuxer for Samples {
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        let Some(sample) = self.media.samples.next() else { return self.next_fragment(sink) };
        let configuration = self.media.configurations.get(sample.configuration).and_then(Option::as_ref);
        let is_new = self.configuration.replace(sample.configuration) != Some(sample.configuration);
        let size = sample.bytes.end.min(self.reader.len()).saturating_sub(sample.bytes.start);
        let cost = size.max(4) + configuration.filter(|_| is_new).map_or(0, |new| new.len() as u64);
        let exceeded = || io::Error::other("the index lists more data than the file has");
        self.allowance = self.allowance.checked_sub(cost).ok_or_else(exceeded)?;
        self.position = sample.bytes.start.min(self.reader.len());
        let Some(configuration) = configuration else {
            if is_new {
                sink.fault(self.position, "samples of another codec, or with no description, are left out".into());
            }
            return Ok(true);
        };
        if is_new {
            configuration.send_parameter_sets(sink);
        }
        sample.seconds.inspect(|&seconds| sink.time(seconds));
        let is_whole = configuration.send_sample(&mut self.reader, sample.bytes.clone(), sink)?;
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
        let Some(samples) = fragments.next(sink)? else { return Ok(false) };
        self.media.samples = Box::new(samples.into_iter());
        Ok(true)
    }
}
