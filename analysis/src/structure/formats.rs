//! Tells which walk a file needs.

use std::io;
use std::sync::Arc;

use super::mpeg::{Packs, Spacing};
use super::walk::{Cursor, MAX_SEARCH_BYTES};
use super::{avi, capture, dhav, flv, ivf, matroska, mp4, mxf};
use crate::container::capture::records::Records;
use crate::container::transport::packets::find_run;
use crate::source::{Reader, Source};
use crate::{OpenError, Wrapper, container};

const CHUNK_BYTES: usize = 64 << 10;
/// The longest run-in of MXF, and a key.
const HEAD_BYTES: usize = CHUNK_BYTES + 16;

#[derive(Clone)]
pub(super) struct Format {
    pub(super) wrapper: Wrapper,
    /// At the start of the file.
    pub(super) top: Option<Cursor>,
    /// Of a transport stream.
    pub(super) spacing: Option<Spacing>,
}

pub(super) fn why_no_tree(wrapper: Wrapper) -> Option<&'static str> {
    match wrapper {
        Wrapper::AnnexB => Some("it is a raw stream with no wrapper: NAL units behind start codes"),
        Wrapper::LengthPrefixed => Some("it is a raw stream with no wrapper: NAL units behind lengths"),
        Wrapper::Obu => Some("it is a raw stream with no wrapper: OBUs that give their own sizes"),
        Wrapper::LengthDelimited => Some("it is a raw stream with no wrapper: OBUs behind lengths"),
        Wrapper::Unknown => Some("its wrapper is not one that Blockscope knows"),
        Wrapper::Y4m | Wrapper::RawYuv => Some("it holds uncompressed pictures, with no wrapper"),
        _ => None,
    }
}

/// The wrapper whose signature a file begins with.
fn signed(head: &[u8]) -> Option<Wrapper> {
    const STILL_BRANDS: [&[u8]; 8] = [b"mif1", b"mif2", b"mif3", b"heic", b"heix", b"avif", b"vvic", b"avci"];
    if let Some(records) = Records::of(head) {
        return Some(records.wrapper);
    }
    Some(match head {
        _ if container::mxf::header_in(head).is_some() => Wrapper::Mxf,
        _ if container::mp4::recognises(head) => {
            if head.get(8..12).is_some_and(|brand| STILL_BRANDS.contains(&brand)) {
                Wrapper::Heif
            } else {
                Wrapper::Mp4
            }
        }
        [0x1a, 0x45, 0xdf, 0xa3, ..] => Wrapper::Matroska,
        [b'F', b'L', b'V', 1, ..] => Wrapper::Flv,
        [b'R', b'I', b'F', b'F', _, _, _, _, b'A', b'V', b'I', ..] => Wrapper::Avi,
        [0, 0, 1, 0xba, ..] | [b'I', b'M', b'K', b'H', ..] => Wrapper::ProgramStream,
        [b'D', b'H', b'A', b'V', ..] => Wrapper::Dhav,
        [b'D', b'K', b'I', b'F', ..] => Wrapper::Ivf,
        _ => return None,
    })
}

fn find_packets(reader: &mut Reader, limit: u64) -> io::Result<Option<Spacing>> {
    for offset in (0..reader.len().min(limit)).step_by(CHUNK_BYTES / 2) {
        if let Some((start, stride)) = find_run(reader.bytes(offset, CHUNK_BYTES)?) {
            return Ok(Some(Spacing::new(offset + start, stride)));
        }
    }
    Ok(None)
}

impl Format {
    /// A signature is enough. Without one, the demuxers know best where a wrapper begins, if it has video.
    pub(super) fn recognise(source: &Arc<Source>) -> Result<Self, OpenError> {
        let mut reader = Reader::new(source);
        let wrapper = match signed(reader.bytes(0, HEAD_BYTES)?) {
            Some(wrapper) => wrapper,
            None => match container::open(source, None) {
                Ok(opened) => opened.wrapper,
                Err(_) if find_packets(&mut reader, 1)?.is_some() => Wrapper::TransportStream,
                Err(refusal) => return Err(refusal),
            },
        };
        Ok(Self::of_wrapper(source, wrapper)?)
    }

    pub(super) fn of_wrapper(source: &Arc<Source>, wrapper: Wrapper) -> io::Result<Self> {
        let all = 0..source.len();
        let mut reader = Reader::new(source);
        let spacing = match wrapper {
            Wrapper::TransportStream => find_packets(&mut reader, MAX_SEARCH_BYTES)?,
            _ => None,
        };
        let top = match wrapper {
            Wrapper::Mp4 | Wrapper::Heif => Some(Cursor::new(mp4::Boxes::default(), all)),
            Wrapper::Matroska => Some(Cursor::new(matroska::Elements::default(), all)),
            Wrapper::TransportStream => spacing.map(|spacing| Cursor::new(spacing, all)),
            Wrapper::ProgramStream => Some(Cursor::new(Packs, all)),
            Wrapper::Flv => Some(Cursor::new(flv::Tags, all)),
            Wrapper::Avi => Some(Cursor::new(avi::Chunks::default(), all)),
            Wrapper::Dhav => Some(Cursor::new(dhav::Frames, all)),
            Wrapper::Ivf => Some(Cursor::new(ivf::Frames::default(), all)),
            Wrapper::Mxf => {
                let run_in = container::mxf::header_in(reader.bytes(0, HEAD_BYTES)?).unwrap_or(0);
                Some(Cursor::new(mxf::Values::after(run_in), all))
            }
            Wrapper::Pcap | Wrapper::Pcapng | Wrapper::Rtpdump => Records::of(reader.bytes(0, HEAD_BYTES)?)
                .map(|records| Cursor::new(capture::Capture::new(records), all)),
            _ => None,
        };
        Ok(Self { wrapper, top, spacing })
    }
}
