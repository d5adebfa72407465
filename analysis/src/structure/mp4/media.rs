//! A `mdat` box as the samples and items that the boxes around it place there.

use std::io;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::items;
use super::samples::{self, Bases, MAX_SAMPLES, Sample, Track};
use crate::container::fields::Fields;
use crate::container::mp4::boxes::{Code, FileBox, MAX_INDEX_BYTES};
use crate::schedule::lock;
use crate::source::Reader;
use crate::structure::node::{Node, seconds};
use crate::structure::parser::Parser;
use crate::structure::records::NalUnits;
use crate::structure::walk::{Step, Walk};

/// The boxes after a `mdat` box among which its index is looked for.
const MAX_BOXES_AHEAD: usize = 64;

/// The latest boxes of their kinds at the top of a file, by their offsets.
#[derive(Clone, Default)]
pub(super) struct Surroundings {
    /// Where several files are joined, each one's offsets count from its `ftyp`.
    file: u64,
    movie: Option<u64>,
    items: Option<u64>,
    fragment: Option<u64>,
    /// What was last read of a movie and its items. All of a file's cursors share it.
    known: Arc<Mutex<Option<Arc<Movie>>>>,
}

#[derive(Default)]
struct Movie {
    /// Of `moov` and `meta`.
    offsets: [Option<u64>; 2],
    tracks: Vec<Track>,
    /// By offset.
    samples: Arc<Vec<Sample>>,
}

/// Nothing if it is over the limit.
fn body_at(reader: &mut Reader, offset: Option<u64>) -> io::Result<Fields<'_>> {
    let found = offset.map(|offset| FileBox::at(reader, offset)).transpose()?.flatten();
    match found.filter(|found| found.body.end.min(reader.len()).saturating_sub(found.start) <= MAX_INDEX_BYTES) {
        Some(found) => found.read(reader),
        None => Ok(Fields::default()),
    }
}

fn in_order(mut samples: Vec<Sample>) -> Arc<Vec<Sample>> {
    samples.retain(|sample| sample.size > 0);
    samples.sort_unstable_by_key(|sample| (sample.offset, sample.owner, sample.number));
    Arc::new(samples)
}

impl Surroundings {
    pub(super) fn note(&mut self, code: Code, offset: u64) {
        match &code {
            b"ftyp" => *self = Self { file: offset, known: self.known.clone(), ..Self::default() },
            b"moov" => (self.movie, self.fragment) = (Some(offset), None),
            b"meta" => self.items = Some(offset),
            b"moof" => self.fragment = Some(offset),
            _ => {}
        }
    }

    /// An index may come after the data.
    fn look_ahead(&mut self, reader: &mut Reader, mut offset: u64) -> io::Result<()> {
        for _ in 0..MAX_BOXES_AHEAD {
            let Some(next) = FileBox::at(reader, offset)?.filter(|next| &next.code != b"ftyp") else { break };
            match &next.code {
                b"moov" => _ = self.movie.get_or_insert(offset),
                b"meta" => _ = self.items.get_or_insert(offset),
                _ => {}
            }
            offset = next.body.end;
        }
        Ok(())
    }

    fn read_movie(&self, reader: &mut Reader) -> io::Result<Arc<Movie>> {
        let offsets = [self.movie, self.items];
        if let Some(known) = lock(&self.known).clone().filter(|known| known.offsets == offsets) {
            return Ok(known);
        }
        // No more samples than bytes, whatever the tables claim.
        let limit = reader.len().min(MAX_SAMPLES as u64) as usize;
        let mut samples = Vec::new();
        let movie = body_at(reader, self.movie)?;
        let tracks = samples::tracks_of(movie);
        movie.children(b"trak").for_each(|track| _ = samples::add_of_track(track, self.file, limit, &mut samples));
        if let Some(locations) = body_at(reader, self.items)?.after(4).and_then(|meta| meta.child(b"iloc")) {
            let mut p = Parser::of(locations.bytes, 0..locations.bytes.len() as u64);
            items::locations(&mut p);
            samples.extend(items::extents(&p.finish()).into_iter().map(|(owner, offset, size)| Sample {
                offset: self.file.saturating_add(offset),
                size,
                owner,
                ..Sample::default()
            }));
        }
        let movie = Arc::new(Movie { offsets, tracks, samples: in_order(samples) });
        *lock(&self.known) = Some(movie.clone());
        Ok(movie)
    }
}

#[derive(Clone)]
pub(super) struct MediaData {
    surroundings: Surroundings,
    /// From the first step on: the movie, and the samples of that or of the fragment.
    index: Option<(Arc<Movie>, Arc<Vec<Sample>>)>,
    /// Of the latest step.
    sample: Option<Sample>,
}

impl MediaData {
    pub(super) fn new(surroundings: Surroundings) -> Self {
        Self { surroundings, index: None, sample: None }
    }

    fn read_index(&mut self, reader: &mut Reader, room: &Range<u64>) -> io::Result<(Arc<Movie>, Arc<Vec<Sample>>)> {
        let around = &mut self.surroundings;
        let Some(fragment) = around.fragment else {
            around.look_ahead(reader, room.end)?;
            return around.read_movie(reader).map(|movie| (movie.clone(), movie.samples.clone()));
        };
        let movie = around.read_movie(reader)?;
        let limit = room.end.saturating_sub(fragment).min(MAX_SAMPLES as u64) as usize;
        let bases = Bases { fragment, file: around.file };
        let mut samples = Vec::new();
        samples::add_of_fragment(body_at(reader, Some(fragment))?, bases, &movie.tracks, limit, &mut samples);
        Ok((movie, in_order(samples)))
    }

    fn describe_gap(&self, p: &mut Parser) {
        let Surroundings { movie, items, fragment, .. } = self.surroundings;
        p.name("other bytes");
        p.tell(match &self.index {
            _ if movie.or(items).or(fragment).is_none() => "no moov, moof or meta box says what they are",
            Some((_, samples)) if samples.len() >= MAX_SAMPLES => "there are too many samples to place them all",
            _ => "no sample or item lies here",
        });
    }
}

impl Walk for MediaData {
    fn step(&mut self, reader: &mut Reader, room: Range<u64>) -> io::Result<Step> {
        if self.index.is_none() {
            self.index = Some(self.read_index(reader, &room)?);
        }
        let samples = self.index.as_ref().map_or(&[][..], |(_, samples)| samples);
        let next = samples.get(samples.partition_point(|sample| sample.offset < room.start));
        self.sample = next.filter(|next| next.offset == room.start).copied();
        let end = match self.sample {
            Some(sample) => room.start.saturating_add(sample.size),
            None => next.map_or(room.end, |next| next.offset.min(room.end)),
        };
        let is_item = self.sample.is_some_and(|sample| sample.number == 0);
        Ok(Step::unit(end, Some(if is_item { "items" } else { "samples" })))
    }

    fn describe(&self, reader: &mut Reader, bytes: Range<u64>) -> io::Result<Node> {
        let mut p = Parser::at(reader, bytes, 16)?;
        let Some(sample @ Sample { owner, number, count, .. }) = self.sample else {
            self.describe_gap(&mut p);
            return Ok(p.finish());
        };
        if number == 0 {
            p.name(format!("item {owner}"));
            return Ok(p.finish());
        }
        let tracks = self.index.iter().flat_map(|(movie, _)| &movie.tracks);
        let track = tracks.copied().find(|track| track.id == owner).unwrap_or_default();
        p.name(if count == 1 {
            format!("sample {number}")
        } else {
            format!("samples {number} to {}", number + (count - 1))
        });
        p.tell(format!("track_ID {owner}, DTS {}", sample.decoding_time));
        let time = i128::from(sample.decoding_time) + i128::from(sample.composition_offset);
        p.tell(format!("CTS {time}"));
        p.tell(seconds(time as f64, track.timescale.into()));
        p.tell(if sample.is_sync { "sync" } else { "" });
        track.nal_format.into_iter().for_each(|format| p.children(NalUnits(format)));
        Ok(p.finish())
    }
}
