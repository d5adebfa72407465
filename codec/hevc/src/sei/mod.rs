//! The SEI messages that HEVC reads in its own way (Annex D).

use blockscope_core::Result;
use blockscope_core::hash::PlaneHash;
use blockscope_core::index::{Codec, PictureInfo};
use blockscope_core::sei::{payload_type, read_messages};
use blockscope_core::syntax::SyntaxReader;

/// Reads an SEI NAL unit. `picture` is the one that a suffix belongs to.
pub(crate) fn read(r: &mut SyntaxReader, mut picture: Option<&mut PictureInfo>) -> Result<()> {
    read_messages(r, Codec::Hevc, |r, payload| match (payload, &mut picture) {
        (payload_type::DECODED_PICTURE_HASH, Some(picture)) => read_hashes(r, picture),
        _ => Ok(false),
    })
}

fn read_hashes(r: &mut SyntaxReader, picture: &mut PictureInfo) -> Result<bool> {
    let methods = ["MD5", "CRC", "checksum"];
    if r.peek(8) as usize >= methods.len() {
        return Ok(false);
    }
    let hash_type = r.u("hash_type", 8)?;
    r.enumeration(hash_type, &methods);
    let planes = 0..picture.format.chroma.components().len();
    let names = ["picture_md5", "picture_crc", "picture_checksum"];
    let hashes = planes.map(|plane| PlaneHash::read(r, hash_type, plane, names)).collect::<Result<_>>()?;
    // A second message is a repeat, or is left from a picture that was lost.
    if picture.hashes.is_empty() {
        picture.hashes = hashes;
    }
    Ok(true)
}
