//! Tells a file's wrapper from its content, wherever in the file that begins.

use std::sync::Arc;

use memchr::memmem;

use super::capture::records::Records;
use super::detect::{self, Votes};
use super::lack::{EMPTY, IT_IS, UNKNOWN_FORMAT};
use super::obu::{length_delimited, low_overhead};
use super::private::{self, Payloads};
use super::{
    OpenError, Opened, annex_b, avi, capture, dhav, flv, foreign, formats, ivf, lengths, matroska, mp4, mxf,
    program_stream, transport,
};
use crate::source::{Reader, Source};

/// How far to look for a wrapper, or for parameter sets in a capture that begins between them.
const SEARCH_BYTES: u64 = 64 << 20;
const CHUNK_BYTES: usize = 64 << 10;
/// Enough to tell any wrapper's start from chance.
const SIGNATURE_BYTES: usize = 1200;

/// Uncompressed pictures can look like transport packets, and each look takes a survey.
const MAX_FALSE_RUNS: u32 = 4;

type Open = fn(&Arc<Source>, u64, Option<usize>) -> Result<Opened, OpenError>;

struct Format {
    /// Bytes that it always has, and how far from its start.
    marker: (&'static [u8], usize),
    /// Whether it begins here, beyond reasonable doubt.
    begins: fn(&[u8]) -> bool,
    open: Open,
}

const WRAPPERS: [Format; 9] = [
    Format { marker: (b"ftyp", 4), begins: mp4::begins, open: mp4::open },
    Format { marker: (b"\x1a\x45\xdf\xa3", 0), begins: matroska::begins, open: matroska::open },
    Format { marker: (b"FLV\x01", 0), begins: flv::begins, open: flv::open },
    Format { marker: (b"AVI LIST", 8), begins: avi::begins, open: avi::open },
    Format { marker: (b"\0\0\x01\xba", 0), begins: program_stream::begins, open: program_stream::open },
    Format { marker: (b"DHAV", 0), begins: dhav::begins, open: dhav::open },
    Format { marker: (b"DKIF", 0), begins: ivf::begins, open: ivf::open },
    Format { marker: (mxf::MARKER, 0), begins: mxf::begins, open: mxf::open },
    Format { marker: (low_overhead::MARKER, 0), begins: low_overhead::begins, open: low_overhead::open },
];

/// The headers that two makers of recorders put before their streams.
const PREAMBLES: [&[u8]; 2] = [b"IMKH", b"DAHUA"];

pub(crate) fn open(source: &Arc<Source>, track: Option<usize>) -> Result<Opened, OpenError> {
    if source.len() == 0 {
        return Err(OpenError::refused(EMPTY));
    }
    let mut reader = Reader::new(source);
    let head = reader.bytes(0, CHUNK_BYTES)?.to_vec();
    if let Some(records) = Records::of(&head) {
        // A stream that was sent in some other way may still show by its start codes.
        return capture::open(source, records, track)?
            .or_else(|refusal| search(source, &head, track).map_err(|_| refusal));
    }
    if let Some(start) = mxf::header_in(reader.bytes(0, CHUNK_BYTES + SIGNATURE_BYTES)?) {
        return mxf::open(source, start, track);
    }
    let is_marked =
        |format: &&Format| head.get(format.marker.1..).is_some_and(|rest| rest.starts_with(format.marker.0));
    if let Some(open) =
        WRAPPERS.iter().find(is_marked).map(|format| format.open).or(mp4::recognises(&head).then_some(mp4::open))
    {
        return open(source, 0, track);
    }
    if let Some(opened) = lengths::open(source, track)? {
        return Ok(opened);
    }
    if low_overhead::fills(&mut reader)? {
        return low_overhead::open(source, 0, track);
    }
    if length_delimited::fills(&mut reader)? {
        return length_delimited::open(source, track);
    }
    search(source, &head, track)
}

/// Opens a file whose first bytes, its `head`, are of no wrapper.
fn search(source: &Arc<Source>, head: &[u8], track: Option<usize>) -> Result<Opened, OpenError> {
    let mut reader = Reader::new(source);
    let mut votes = Votes::default();
    let foreign = foreign::format(head);
    let mut false_runs_left = MAX_FALSE_RUNS;
    for offset in (0..source.len().min(SEARCH_BYTES)).step_by(CHUNK_BYTES) {
        let chunk = reader.bytes(offset, CHUNK_BYTES + SIGNATURE_BYTES)?;
        if let Some((start, opened)) = open_within(source, chunk, offset, &mut false_runs_left, track)? {
            let is_expected = start == 0 || PREAMBLES.iter().any(|preamble| head.starts_with(preamble));
            let before = foreign.map(|name| format!(" ({name})")).unwrap_or_default();
            let note = format!("{start} bytes{before} come before the {} data and were skipped", opened.wrapper.name());
            return Ok(if is_expected { opened } else { opened.noting(0, note) });
        }
        // The overlap completes a start code and header that begin at the end of the chunk.
        votes.count(&chunk[..chunk.len().min(CHUNK_BYTES + 4)]);
        if votes.certain().is_some() {
            break;
        }
    }
    open_bare(source, &votes, foreign, track)
}

/// Opens the first wrapper that begins in a chunk, and says how many bytes come before it.
fn open_within(
    source: &Arc<Source>,
    chunk: &[u8],
    offset: u64,
    false_runs_left: &mut u32,
    track: Option<usize>,
) -> Result<Option<(u64, Opened)>, OpenError> {
    let start_of = |format: &Format| {
        let (marker, distance) = format.marker;
        let mut starts = memmem::find_iter(chunk, marker).filter_map(|at| at.checked_sub(distance));
        Some((
            offset + starts.find(|&start| start < CHUNK_BYTES && (format.begins)(&chunk[start..]))? as u64,
            format.open,
        ))
    };
    let first = WRAPPERS.iter().filter_map(start_of).min_by_key(|&(start, _)| start);
    let packets =
        transport::find_run(chunk).filter(|_| *false_runs_left > 0).map(|(start, stride)| (offset + start, stride));
    if let Some((start, stride)) = packets.filter(|&(start, _)| first.is_none_or(|(other, _)| start < other))
        && let Some(opened) = transport::open(source, start, stride, track)?
    {
        // A capture may well begin inside a packet.
        return Ok(Some((if start < stride { 0 } else { start }, opened)));
    }
    *false_runs_left -= u32::from(packets.is_some());
    first.map(|(start, open)| Ok((start, open(source, start, track)?))).transpose()
}

/// Opens a file in which start codes, or lengths in headers of no known kind, are all that there is to go by.
fn open_bare(
    source: &Arc<Source>,
    votes: &Votes,
    foreign: Option<&str>,
    track: Option<usize>,
) -> Result<Opened, OpenError> {
    let mut reader = Reader::new(source);
    let start = reader.bytes(0, 16 * CHUNK_BYTES)?;
    let head = &start[..start.len().min(CHUNK_BYTES)];
    let is_raw = detect::begins_with_start_code(head);
    let magic = private::magic_of(start).filter(|_| !is_raw);
    let has_headers = foreign.is_some() || magic.is_some() || has_foreign_bytes(if is_raw { head } else { start });
    let is_random = foreign::looks_encrypted(head, source.len());
    let wrapper =
        foreign.map_or("the file's wrapper is not known".to_owned(), |name| format!("it is {name}, which is not read"));
    let note = |means: &str| format!("{wrapper}; NAL units were found by {means}, and may be incomplete");

    let likely = votes.certain().and_then(crate::registry::named);
    if (has_headers || !is_raw || likely.is_none())
        && let Some(opened) = private::open(source, Payloads::ByteStreams { likely, has_headers }, track)?
    {
        return Ok(opened.noting(0, note("their start codes and the lengths before them")));
    }
    if votes.certain().is_none()
        && let Some(opened) = private::open(source, Payloads::BareUnits, track)?
    {
        return Ok(opened.noting(0, note("the lengths before them")));
    }
    let likely = votes.likely().filter(|_| foreign.is_none() && (votes.total >= 16 || is_raw));
    let Some(codec_name) = votes.certain().or(likely) else {
        return Err(match foreign {
            Some(name) => OpenError::refused(format!("{IT_IS}{name}; {}", formats())),
            None if is_random => {
                OpenError::refused(format!("{UNKNOWN_FORMAT}, and looks encrypted, like an HLS segment with AES-128"))
            }
            None => OpenError::Unrecognised,
        });
    };
    if !has_headers || is_raw && foreign.is_none() {
        return annex_b::open(reader, codec_name, false, None, track);
    }
    annex_b::open(reader, codec_name, true, magic, track).map(|opened| opened.noting(0, note("their start codes")))
}

/// Whether there are runs of zeros that neither a NAL unit nor the padding before a start code can have.
fn has_foreign_bytes(bytes: &[u8]) -> bool {
    bytes.windows(4).any(|four| matches!(four, [0, 0, 0, 2..=0xff] | [0, 0, 2, _]))
}
