//! The video of a recording that ended before its index (`moov` box) was written.

mod escapes;
mod search;

use std::io;
use std::sync::Arc;

use blockscope_core::model::CodecId;

use self::search::{Found, LENGTH_BYTES, Search, unit_at};
use super::parts;
use crate::container::detect::Votes;
use crate::container::{
    Demuxer, Labels, OpenError, Opened, Scattered, Sink, Track, TrackKind, Wrapper, annex_b, obu, sample,
};
use crate::registry;
use crate::source::{Reader, Source};

const NO_INDEX: &str =
    "this MP4 file has no index (moov box): the recording was interrupted, or it is a segment without its header";
/// How the refusal ends that a [`Loan`] would have prevented.
pub(crate) const NO_SETS: &str = "It has no parameter sets either, but a sound file from the same camera can lend them";
/// How far into the data parameter sets are looked for.
const SEARCH_BYTES: u64 = 32 << 20;

/// Few, because more bytes of anything would look like the short header of a codec without NAL units.
const FRAMED_SEARCH_BYTES: usize = 64 << 10;

/// What a sound file lends to one without an index.
pub(crate) struct Loan {
    pub(crate) codec: CodecId,
    pub(crate) parameter_sets: Vec<Vec<u8>>,
    pub(crate) labels: Arc<Labels>,
    pub(crate) frame_rate: Option<f64>,
    pub(crate) rotation: u16,
}

/// Whether it is an MP4 file with media data whose index is missing or cut short.
pub(crate) fn lacks_index(source: &Arc<Source>) -> io::Result<bool> {
    let mut reader = Reader::new(source);
    if !super::recognises(reader.bytes(0, 8)?) {
        return Ok(false);
    }
    let (parts, _) = parts::find(&mut reader, 0)?;
    let has_movie = parts[0].moov.as_ref().is_some_and(|moov| moov.body.end <= source.len());
    Ok(!has_movie && parts[0].meta.is_none() && parts[0].mini.is_none())
}

/// Where the body of the first `mdat` box begins. Its size is written last too, so the boxes cannot be walked.
fn data_start(reader: &mut Reader, start: u64) -> io::Result<Option<u64>> {
    let Some(code) = reader.find(start + 4, b"mdat")? else { return Ok(None) };
    let has_long_size = reader.bytes(code - 4, 4)? == [0, 0, 0, 1];
    Ok(Some(code + if has_long_size { 12 } else { 4 }))
}

/// The codec whose parameter sets follow each other somewhere in the data.
fn codec_of_sets(reader: &mut Reader, start: u64) -> io::Result<Option<&'static str>> {
    const MAX_SET_BYTES: u64 = 4 << 10;
    const RUN: usize = 6;
    let data = reader.bytes(start, SEARCH_BYTES as usize)?;
    let unit = |at: usize| unit_at(data.get(at..)?).filter(|&(length, _)| length <= MAX_SET_BYTES);
    let none = Votes::default();
    Ok(memchr::memchr_iter(0, data).filter(|&at| unit(at).is_some()).find_map(|mut at| {
        let mut votes = none.clone();
        (0..RUN).find_map(|_| {
            let Some((length, head)) = unit(at) else { return Some(None) };
            votes.count_nal(head);
            at += (LENGTH_BYTES + length) as usize;
            votes.certain().map(Some)
        })?
    }))
}

/// A codec without NAL units: by the sample that these bytes begin with, or by AV1's sequence header after some sound.
fn framed_codec(data: &[u8]) -> Option<CodecId> {
    let first = registry::codecs().find(|&codec| registry::framing(codec).is_some_and(|it| it.recognises(data)));
    first.or_else(|| obu::has_sequence_header(data).then(|| CodecId::of(&blockscope_av1::STANDARD)))
}

/// Nothing tells the samples of such a codec from the sound between them.
pub(crate) fn refusal_of(codec: CodecId) -> OpenError {
    let codec = codec.standard().usual_name;
    OpenError::refused(format!("not supported: {codec} in an MP4 file without an index (moov box)"))
}

pub(crate) fn open(
    source: &Arc<Source>,
    start: u64,
    track: Option<usize>,
    loan: Option<Loan>,
) -> Result<Opened, OpenError> {
    let mut reader = Reader::new(source);
    let data = data_start(&mut reader, start)?.ok_or_else(|| OpenError::refused(NO_INDEX))?;
    let note = |means: &str| {
        format!("the file has no index (moov box), so NAL units were found by their {means}, and have no times")
    };
    let head = reader.bytes(data, 1 << 20)?;
    // A length of 1 looks the same, but no sample begins with so short a unit.
    let has_start_codes = head.starts_with(&[0, 0, 0, 1]);
    let mut votes = Votes::default();
    votes.count(head);
    let own = if has_start_codes { votes.certain() } else { codec_of_sets(&mut reader, data)? };
    // The file's own sets count above those of another codec.
    let loan = loan.filter(|loan| own.is_none_or(|name| name == loan.codec.name()));
    let name = own.or(loan.as_ref().map(|loan| loan.codec.name()));
    let Some(name) = name else {
        let framed = framed_codec(reader.bytes(data, FRAMED_SEARCH_BYTES)?);
        return Err(framed.map_or_else(|| OpenError::refused(format!("{NO_INDEX}. {NO_SETS}")), refusal_of));
    };
    let mut opened = match has_start_codes {
        true => annex_b::open(reader, name, true, None, track)?.noting(data, note("start codes")),
        false => {
            let tracks = vec![Track::new(0, TrackKind::Video, name)];
            let opened = Opened::choose(Wrapper::Mp4, tracks, track, |_, codec| {
                let mut search = Search::new(source, codec, data);
                loan.iter().flat_map(|loan| &loan.parameter_sets).for_each(|set| search.take(set));
                Ok(Units { search, reader, position: data, passed_over: None })
            });
            opened?.noting(data, note("lengths"))
        }
    };
    if let Some(loan) = loan {
        (opened.tracks[0].frame_rate, opened.tracks[0].rotation) = (loan.frame_rate, loan.rotation);
        opened.demuxer = Box::new(Borrower { loan: Some(loan), inner: opened.demuxer });
    }
    Ok(opened)
}

/// Sends what was lent before all else.
struct Borrower {
    loan: Option<Loan>,
    inner: Box<dyn Demuxer>,
}

impl Demuxer for Borrower {
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        if let Some(loan) = self.loan.take() {
            sink.labels(&loan.labels);
            for set in loan.parameter_sets {
                sink.scattered_nal(Scattered::made(self.position(), &set, "from the sound file"), &set);
            }
        }
        self.inner.advance(sink)
    }

    fn position(&self) -> u64 {
        self.inner.position()
    }
}

struct Units {
    search: Search,
    reader: Reader,
    /// Where the last unit ended.
    position: u64,
    /// Where the first bytes lie that are no video, and how many there are in all.
    passed_over: Option<(u64, u64)>,
}

impl Units {
    fn pass_over_to(&mut self, end: u64) {
        if end > self.position {
            self.passed_over.get_or_insert((self.position, 0)).1 += end - self.position;
        }
    }
}

impl Demuxer for Units {
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        let end = self.reader.len();
        match self.search.next()? {
            Found::Unit(unit) => {
                self.pass_over_to(unit.start - LENGTH_BYTES);
                self.position = unit.end;
                let nal = self.reader.bytes(unit.start, (unit.end - unit.start) as usize)?;
                self.search.take(nal);
                sample::send_nal(unit.start, nal, sink);
                if unit.end > end {
                    sink.fault(unit.start, format!("the file ends {} bytes early, inside a NAL unit", unit.end - end));
                }
            }
            Found::NothingYet => {}
            Found::End => {
                self.pass_over_to(end);
                if let Some((first, count)) = self.passed_over {
                    let message = format!("{count} bytes in all were passed over as sound or other data");
                    sink.fault(first, message);
                }
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn position(&self) -> u64 {
        self.search.position()
    }
}
