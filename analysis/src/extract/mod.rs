//! The smallest raw stream that decodes some pictures exactly.
//!
//! Selections are tried from the smallest on. Each is written, opened and decoded, and the first that gives the same
//! pictures is taken. NAL units keep their order and their payloads.

mod check;
mod selection;
mod sets;
mod temporal_units;
mod units;

use std::fmt;
use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::ops::RangeInclusive;
use std::sync::Arc;

use blockscope_core::index::PictureId;
use serde::Serialize;

use self::check::{Original, Verdict};
use self::selection::Selection;
use crate::{Finding, Stream, Wrapper, registry};

/// A new stream in a temporary file. It serialises to the keys of `extract --json`.
#[derive(Debug, Serialize)]
pub struct Extract {
    /// Its size.
    pub bytes: u64,
    /// The wanted pictures have the same samples as in the original.
    pub exact: bool,
    /// The new stream's pictures, by their numbers in the original.
    pub pictures: Vec<PictureId>,
    /// In decoding order.
    pub wanted: Vec<Wanted>,
    /// Its numbers count the pictures of all layers, as `--layer all` does.
    pub all_layers: bool,
    /// The faults in the slice data of the wanted pictures and their references, with their places in the original.
    pub findings: Vec<Finding>,
    #[serde(skip)]
    file: File,
}

/// Where a picture that was asked for lies in the new stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Wanted {
    /// Its number in the original.
    pub original: PictureId,
    /// Its number in the new stream.
    pub picture: PictureId,
    /// Its place in its layer's output order.
    pub output: Option<u32>,
}

/// Why there is no new stream.
#[derive(Debug, thiserror::Error)]
pub enum Stop {
    /// The pictures cannot be had.
    #[error("{0}")]
    Refused(String),
    /// Reading or writing failed.
    #[error("cannot copy its NAL units to a temporary file: {0}")]
    Io(#[from] io::Error),
    /// The caller said so.
    #[error("interrupted")]
    Interrupted,
}

/// The part of a stream that selections are written from.
enum Span<'a> {
    NalUnits(units::Span<'a>),
    TemporalUnits(temporal_units::Span<'a>),
}

/// The usual end of a raw stream's name.
pub fn extension_of(stream: &Stream) -> &str {
    // Such as `H.266/VVC`.
    let number = || stream.standard().name.split(['.', '/']).nth(1).unwrap_or("bit");
    registry::framing(stream.codec_id()).map_or_else(number, |framing| framing.extension)
}

impl Extract {
    /// Of the pictures in `range`, those of `layer` if one is given. `goes_on` is asked often.
    pub fn of(
        stream: &Arc<Stream>,
        range: RangeInclusive<PictureId>,
        layer: Option<u8>,
        goes_on: &mut dyn FnMut() -> bool,
    ) -> Result<Self, Stop> {
        let wanted = wanted(stream, range, layer)?;
        let framing = registry::framing(stream.codec_id());
        framing.inspect(|_| temporal_units::index_showings(stream, &wanted));
        let index = stream.index();
        let original = Original::decode(stream, &wanted, goes_on)?;
        let mut longest = None;
        for start in selection::starts(&index, wanted[0]) {
            let span = match framing {
                Some(framing) => Span::TemporalUnits(temporal_units::Span::of(stream, framing, start, &wanted)),
                None => Span::NalUnits(units::Span::read(stream, start..=wanted[wanted.len() - 1], goes_on)?),
            };
            let mut is_pruning_futile = false;
            for selection in Selection::all_from(&index, start, &wanted) {
                if is_pruning_futile && !selection.is_verbatim {
                    continue;
                }
                let mut file = BufWriter::new(tempfile::tempfile()?);
                let nals = match &span {
                    Span::NalUnits(span) => span.write(&selection, &mut file)?,
                    Span::TemporalUnits(span) => span.write(&selection, &mut file)?,
                };
                let file = file.into_inner().map_err(io::Error::from)?;
                let all_layers = selection.pictures.iter().any(|&id| index.pictures[id as usize].info.layer > 0);
                let opener = if all_layers { Stream::opener().all_layers() } else { Stream::opener() };
                let opener = opener.operating_point(index.operating_point);
                let Ok(new) = opener.file("extract", file.try_clone()?) else { continue };
                stream.pool.get().inspect(|pool| new.use_pool(pool));
                let (verdict, pictures) = original.compare(&new, &nals, goes_on)?;
                let placed = |&original: &PictureId| {
                    let picture = pictures.binary_search(&original).ok()?;
                    let output = new.index().pictures[picture].output_position;
                    Some(Wanted { original, picture: picture as PictureId, output })
                };
                let wanted = wanted.iter().filter_map(placed).collect();
                let exact = verdict == Verdict::Same;
                let faults = original.findings.iter().filter(|it| it.picture.is_some_and(|id| id >= start));
                let findings = faults.cloned().collect();
                let extract = Self { bytes: new.file_size(), exact, pictures, wanted, all_layers, findings, file };
                if exact {
                    return Ok(extract);
                }
                // With the same references, more pictures beside them would change nothing.
                is_pruning_futile |= verdict == Verdict::OtherSamples;
                longest = Some(extract);
            }
        }
        longest.ok_or_else(|| Stop::Refused("its NAL units are not recognised without their wrapper".into()))
    }

    /// Copies the stream.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let mut file = &self.file;
        file.rewind()?;
        io::copy(&mut file, out).map(drop)
    }
}

/// Ascending, and not empty.
fn wanted(stream: &Stream, range: RangeInclusive<PictureId>, layer: Option<u8>) -> Result<Vec<PictureId>, Stop> {
    let refused = |cause: &str| Err(Stop::Refused(cause.into()));
    if matches!(stream.wrapper(), Wrapper::Y4m | Wrapper::RawYuv) {
        return refused("its pictures are not coded, so it has no stream to extract");
    }
    // What follows a picture's slices is indexed for certain only once the next picture is.
    let index = stream.index_through(range.end().saturating_add(1));
    if index.picture(*range.end()).is_none() {
        return refused(&format!("there is no picture {}", range.end()));
    }
    let infos = range.map(|id| &index.pictures[id as usize].info);
    let decoded = infos.filter(|info| !info.skipped && layer.is_none_or(|layer| layer == info.layer));
    let wanted: Vec<_> = decoded.map(|info| info.id).collect();
    if wanted.is_empty() { refused("none of the pictures asked for is decoded") } else { Ok(wanted) }
}

/// Such as `3` or `0..2, 5`.
fn listed(numbers: impl Iterator<Item = u32>) -> String {
    let mut numbers: Vec<_> = numbers.collect();
    numbers.sort_unstable();
    numbers.dedup();
    let run = |run: &[u32]| match run {
        [first, .., last] => format!("{first}..{last}"),
        _ => run[0].to_string(),
    };
    numbers.chunk_by(|a, b| a + 1 == *b).map(run).collect::<Vec<_>>().join(", ")
}

/// Its size, and which of its pictures are the wanted ones.
impl fmt::Display for Extract {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let noun = |count: usize| if count == 1 { "picture" } else { "pictures" };
        let (count, wanted) = (self.pictures.len(), || self.wanted.iter());
        write!(f, "{count} {} in {} bytes", noun(count), self.bytes)?;
        if !self.wanted.is_empty() {
            let [old, new] = [listed(wanted().map(|it| it.original)), listed(wanted().map(|it| it.picture))];
            let (noun, verb) = (noun(self.wanted.len()), if self.wanted.len() == 1 { "is" } else { "are" });
            let layers = if self.all_layers { " with all layers open" } else { "" };
            let output = match listed(wanted().filter_map(|it| it.output)) {
                places if places.is_empty() => "not output".into(),
                places => format!("{places} in output order"),
            };
            write!(f, "; {noun} {old} {verb} {noun} {new} there{layers} ({output})")?;
        }
        if self.exact { Ok(()) } else { f.write_str("; without its wrapper, the stream decodes differently") }
    }
}
