//! What recoding asks of a codec.

use blockscope_core::Frame;
use blockscope_core::decode::{DecodeInput, PictureDecoder};
use blockscope_core::hash::PlaneHash;
use blockscope_core::index::Codec as Standard;
use blockscope_core::internal::codes::Code;
use blockscope_core::nal::unescape;
use blockscope_core::trace::ScalingList;
use blockscope_core::what_if::WhatIf;

use super::design::Edits;
use super::header::{Header, escaped};

/// What is to be different in the headers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    pub qp_offset: i32,
    /// The mechanisms that it leaves alone stay as the stream has them.
    pub design: WhatIf,
}

pub struct Codec {
    /// Of a file with its byte stream.
    pub extension: &'static str,
    /// The scaling lists that a parameter set sends for a picture with chroma.
    pub default_lists: fn() -> Vec<ScalingList>,
    pub(crate) standard: Standard,
    pub(crate) edit: fn(&mut Header, &Edits) -> Result<(), &'static str>,
    pub(crate) write: fn(&Job) -> Result<Written, &'static str>,
    /// The names of the length of the entry points less 1, and of those less 1.
    pub(crate) entry_points: [&'static str; 2],
    /// The name of the element that marks a picture hash.
    pub(crate) hash_type: &'static str,
    /// The header of a suffix SEI NAL unit that follows a slice with this one.
    pub(crate) suffix_sei: fn([u8; 2]) -> [u8; 2],
    /// What stands between the type of hash and the hashes of so many components.
    pub(crate) hash_flags: fn(usize) -> &'static [u8],
}

/// One picture under its old headers, and under its new ones.
pub(crate) struct Job<'a> {
    pub(crate) old: (&'a dyn PictureDecoder, &'a DecodeInput<'a>),
    pub(crate) new: (&'a dyn PictureDecoder, &'a DecodeInput<'a>),
    pub(crate) qp_offset: i32,
    /// Without one, the decisions stay as they are, and no reference is at hand.
    pub(crate) source: Option<&'a Frame>,
}

/// The data of a slice, by substream.
pub(crate) type SliceData = Vec<Vec<u8>>;

#[derive(Default)]
pub(crate) struct Written {
    pub(crate) slices: Vec<SliceData>,
    /// With a source: the squared error of the encoder's own reconstruction, before the in-loop filters.
    pub(crate) sse: f64,
}

/// `rbsp_trailing_bits()` after whole bytes.
const STOP_BYTE: u8 = 0x80;
/// The `payloadType` of a decoded picture hash, and of the message that nests those of subpictures.
const PICTURE_HASH: u8 = 132;
const SCALABLE_NESTING: u8 = 133;

/// An SEI NAL unit that holds picture hashes, with only its other messages. It is empty if there are none.
pub(super) fn without_hashes(nal: &[u8]) -> Vec<u8> {
    let bytes = unescape(nal);
    // A type or a size is the sum of its bytes, of which all but the last are 255.
    let number_at = |start: usize| {
        let end = start + bytes.get(start..)?.iter().position(|&byte| byte != 0xff)? + 1;
        Some((bytes[start..end].iter().map(|&byte| usize::from(byte)).sum::<usize>(), end))
    };
    let message_at = |start: usize| {
        let (payload_type, end) = number_at(start)?;
        let (size, end) = number_at(end)?;
        Some((payload_type, bytes.get(start..end + size)?))
    };
    let (mut kept, mut start) = (bytes[..2].to_vec(), 2);
    while let Some((payload_type, message)) = message_at(start) {
        if ![PICTURE_HASH, SCALABLE_NESTING].map(usize::from).contains(&payload_type) {
            kept.extend(message);
        }
        start += message.len();
    }
    if kept.len() > 2 { escaped(&[&kept, &[STOP_BYTE][..]].concat()) } else { Vec::new() }
}

impl Codec {
    /// With entry points for that data. `padding` follows it.
    pub(super) fn slice(&self, mut header: Header, data: &SliceData, padding: &[u8]) -> Vec<u8> {
        let [length, offsets] = self.entry_points;
        if let Some(old_bits) = header.value(length).map(|minus1| minus1 as u32 + 1) {
            let sizes: Vec<_> =
                data[..data.len() - 1].iter().map(|substream| escaped(substream).len() as u32 - 1).collect();
            let bits = sizes.iter().map(|size| u32::BITS - size.leading_zeros()).fold(old_bits, u32::max);
            header.replace(length, &[Code::Unsigned(bits - 1)]);
            header.replace(offsets, &sizes.iter().map(|&size| Code::Fixed(size, bits)).collect::<Vec<_>>());
        }
        header.with_data(&[&data.concat(), padding].concat())
    }

    /// The SEI NAL unit with a picture's hash, to follow that slice.
    pub(super) fn picture_hash(&self, slice: &[u8], method: &PlaneHash, frame: &Frame) -> Vec<u8> {
        let components = frame.format.chroma.components();
        let nal_header = (self.suffix_sei)([slice[0], slice[1]]);
        let mut payload = [&[0], (self.hash_flags)(components.len())].concat();
        for &component in components {
            let (hash_type, bytes) = match method.computed_for(frame, component) {
                PlaneHash::Md5(digest) => (0, digest.to_vec()),
                PlaneHash::Crc(crc) => (1, crc.to_be_bytes().to_vec()),
                PlaneHash::Checksum(sum) => (2, sum.to_be_bytes().to_vec()),
            };
            payload[0] = hash_type;
            payload.extend(bytes);
        }
        escaped(&[&nal_header[..], &[PICTURE_HASH, payload.len() as u8], &payload, &[STOP_BYTE]].concat())
    }
}
