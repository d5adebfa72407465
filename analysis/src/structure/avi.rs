//! The lists and chunks of AVI, with those of OpenDML.

use std::io;
use std::ops::Range;

use super::node::{Node, Value, code_of};
use super::parser::{Names, Parser, SHORT_HEAD_BYTES};
use super::walk::{Framing, Step, Walk, head_of};
use crate::container::codes::name_of_four_cc;
use crate::source::Reader;

const HEADER_BYTES: u64 = 8;
const FILE_FLAGS: &Names = &[
    (0x10, "AVIF_HASINDEX"),
    (0x20, "AVIF_MUSTUSEINDEX"),
    (0x100, "AVIF_ISINTERLEAVED"),
    (0x800, "AVIF_TRUSTCKTYPE"),
    (0x1_0000, "AVIF_WASCAPTUREFILE"),
    (0x2_0000, "AVIF_COPYRIGHTED"),
];

/// The chunks in a list or in a file.
#[derive(Clone, Default)]
pub(super) struct Chunks {
    /// The list's type.
    list: [u8; 4],
    /// `fccType` of the latest stream header.
    stream_type: [u8; 4],
}

fn is_list(head: &[u8]) -> bool {
    head.starts_with(b"RIFF") || head.starts_with(b"LIST")
}

fn is_stream_data(head: &[u8]) -> bool {
    matches!(head, [b'0'..=b'9', b'0'..=b'9', ..] | [b'i', b'x', ..])
}

fn size_in(head: &[u8]) -> Option<u64> {
    Some(u32::from_le_bytes(*head.get(4..)?.first_chunk()?).into())
}

impl Framing for Chunks {
    fn plural(&self) -> &'static str {
        "chunks"
    }

    fn length(&self, head: &[u8]) -> Option<u64> {
        let size =
            size_in(head).filter(|_| head[..4].iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b' '))?;
        Some(HEADER_BYTES + size.next_multiple_of(2))
    }

    fn is_landmark(&self, head: &[u8]) -> bool {
        is_list(head) || is_stream_data(head) || head.starts_with(b"idx1")
    }

    fn holds_landmarks(&self, head: &[u8]) -> bool {
        is_list(head)
    }

    fn is_series(&self, _: &[u8]) -> bool {
        &self.list == b"movi"
    }
}

impl Walk for Chunks {
    fn step(&mut self, reader: &mut Reader, room: Range<u64>) -> io::Result<Step> {
        let head = head_of(reader, room.clone())?;
        if let Some(stream_type) = head.strip_prefix(b"strh").and_then(|rest| rest.get(4..)?.first_chunk()) {
            self.stream_type = *stream_type;
        }
        // A muxer that cannot seek leaves a list's size open, and the last chunk may lack its padding.
        let is_open = is_list(head) && matches!(size_in(head), Some(0 | 0xffff_ffff));
        if is_open
            || self.length(head).and(size_in(head)) == (room.end - room.start).checked_sub(HEADER_BYTES)
                && head.len() >= 8
        {
            return Ok(Step::unit(room.end, self.is_series(head).then(|| self.plural())));
        }
        self.frame(reader, room)
    }

    fn describe(&self, reader: &mut Reader, bytes: Range<u64>) -> io::Result<Node> {
        let mut p = Parser::at(reader, bytes, SHORT_HEAD_BYTES)?.little_endian();
        let head = p.ahead();
        let code = head.first_chunk().copied().unwrap_or_default();
        p.name(code_of(code));
        p.header(HEADER_BYTES);
        let size = size_in(head).unwrap_or(0).min(p.left());
        let end = p.offset() + size;
        if is_list(head) {
            let list = p.code(if &code == b"RIFF" { "fileType" } else { "listType" });
            p.tell(p.latest());
            p.children(Self { list, ..Self::default() });
            return Ok(p.finish());
        }
        self.read(&mut p, code, size);
        p.data("data", end.saturating_sub(p.offset()));
        p.rest("padding");
        Ok(p.finish())
    }
}

impl Chunks {
    fn read(&self, p: &mut Parser, code: [u8; 4], size: u64) {
        match &code {
            b"avih" => {
                p.tell("main header");
                p.read("dwMicroSecPerFrame:32 dwMaxBytesPerSec:32 dwPaddingGranularity:32");
                p.flags("dwFlags", 32, FILE_FLAGS);
                p.read("dwTotalFrames:32 dwInitialFrames:32 dwStreams:32 dwSuggestedBufferSize:32 dwWidth:32");
                p.read("dwHeight:32 reserved:b128");
            }
            b"strh" => {
                p.tell(format!("stream header, {}", code_of(self.stream_type)));
                p.read("fccType:c fccHandler:c dwFlags:x32 wPriority:16 wLanguage:16 dwInitialFrames:32 dwScale:32");
                p.read("dwRate:32");
                if p.has("dwScale") {
                    p.mean(format!("{} a second", Value::Real(p.get("dwRate") as f64 / p.get("dwScale") as f64)));
                }
                p.read("dwStart:32 dwLength:32 dwSuggestedBufferSize:32 dwQuality:s32 dwSampleSize:32");
                p.read_if(size >= 56, "left:s16 top:s16 right:s16 bottom:s16");
            }
            b"strf" if &self.stream_type == b"vids" => {
                p.tell("stream format");
                p.read("biSize:32 biWidth:s32 biHeight:s32 biPlanes:16 biBitCount:16");
                let compression = p.code("biCompression");
                p.tell(name_of_four_cc(compression));
                p.read("biSizeImage:32 biXPelsPerMeter:s32 biYPelsPerMeter:s32 biClrUsed:32 biClrImportant:32");
            }
            b"strf" if &self.stream_type == b"auds" => {
                p.tell("stream format");
                p.read("wFormatTag:x16 nChannels:16 nSamplesPerSec:32 nAvgBytesPerSec:32 nBlockAlign:16");
                p.read_if(size >= 16, "wBitsPerSample:16");
                p.read_if(size >= 18, "cbSize:16");
            }
            b"vprp" => {
                p.tell("video properties");
                p.read("VideoFormatToken:32 VideoStandard:32 dwVerticalRefreshRate:32 dwHTotalInT:32");
                p.read("dwVTotalInLines:32 dwFrameAspectRatio:x32 dwFrameWidthInPixels:32 dwFrameHeightInLines:32");
                p.read("nbFieldPerFrame:32");
            }
            b"dmlh" => p.read("dwTotalFrames:32"),
            b"idx1" => {
                p.tell("index");
                p.table(size / 16, &["dwChunkId:c dwFlags:x32 dwOffset:32 dwSize:32"]);
            }
            b"indx" | [b'i', b'x', ..] => open_dml_index(p),
            b"JUNK" => p.rest("padding"),
            _ if &code == b"strn" || &self.list == b"INFO" => {
                let text = p.text("text", size);
                p.tell(text);
            }
            [tens @ b'0'..=b'9', ones @ b'0'..=b'9', kind @ ..] => {
                p.tell(format!("stream {}", 10 * (tens - b'0') + (ones - b'0')));
                p.tell(match kind {
                    b"dc" | b"db" => "video",
                    b"wb" => "audio",
                    _ => "",
                });
            }
            _ => {}
        }
    }
}

fn open_dml_index(p: &mut Parser) {
    p.read("wLongsPerEntry:16 bIndexSubType:8");
    let (kind, name) = p.named("bIndexType", 8, &[(0, "index of indexes"), (1, "index of chunks")]);
    p.tell(name);
    p.read("nEntriesInUse:32 dwChunkId:c");
    p.read(if kind == 0 { "reserved:b96" } else { "qwBaseOffset:64 reserved:32" });
    let layout = match (kind, p.get("wLongsPerEntry")) {
        (0, 4) => "qwOffset:64 dwSize:32 dwDuration:32",
        (1, 2) => "dwOffset:32 dwSize:x32",
        (1, 3) => "dwOffset:32 dwSize:x32 dwOffsetField2:32",
        _ => return,
    };
    p.table(p.get("nEntriesInUse"), &[layout]);
}
