//! User data, registered and not.

use super::hdr10_plus;
use crate::Result;
use crate::facts::{Fact, Metadata};
use crate::syntax::SyntaxReader;

/// In characters; x265 needs about 2,500.
const MAX_SETTINGS: usize = 8192;

/// Registered payloads by how they begin: country code, provider code and what the provider adds.
const KNOWN_REGISTRATIONS: [(&[u8], &str, Option<Metadata>); 6] = [
    (b"\xb5\x00\x31GA94\x03", "ATSC A/53 captions or bar data", Some(Metadata::Captions)),
    (b"\xb5\x00\x31GA94", "ATSC A/53 captions or bar data", None),
    (b"\xb5\x00\x31DTG1", "active format description", None),
    (b"\xb5\x00\x3c\x00\x01\x04", "HDR10+ (SMPTE ST 2094-40)", Some(Metadata::Hdr10Plus)),
    (b"\xb5\x00\x3b", "Dolby", None),
    (b"\x26\x00\x04\x00\x05", "HDR Vivid", Some(Metadata::HdrVivid)),
];

/// Reads from the country code to the end of the data.
pub fn read_registered(reader: &mut SyntaxReader) -> Result<()> {
    let known = KNOWN_REGISTRATIONS.iter().find(|(start, ..)| reader.rest().starts_with(start));
    known.and_then(|known| known.2).inspect(|&metadata| reader.fact(Fact::Carries(metadata)));
    if reader.u("itu_t_t35_country_code", 8)? == 0xff {
        reader.u("itu_t_t35_country_code_extension_byte", 8)?;
    }
    match known {
        Some((.., Some(Metadata::Hdr10Plus))) => hdr10_plus::read(reader),
        Some((_, content, _)) => reader.text("itu_t_t35_payload_byte", reader.rest().len(), content),
        None => read_as_text(reader, "itu_t_t35_payload_byte"),
    }
}

pub(super) fn read_unregistered(reader: &mut SyntaxReader) -> Result<()> {
    let hex = format!("{:032x}", reader.rest().first_chunk().map_or(0, |&bytes| u128::from_be_bytes(bytes)));
    let uuid = [&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-");
    reader.text("uuid_iso_iec_11578", 16, &uuid)?;
    // Shorter texts are counters and time stamps.
    if let Some(text) = as_text(reader.rest()).filter(|text| text.len() >= 8 && text.contains(char::is_alphabetic)) {
        reader.fact(Fact::EncoderSettings(text.chars().take(MAX_SETTINGS).collect()));
    }
    read_as_text(reader, "user_data_payload_byte")
}

/// Reads the remaining bytes, and spells them out if they are text, such as an encoder's settings.
fn read_as_text(reader: &mut SyntaxReader, name: &'static str) -> Result<()> {
    let bytes = reader.rest();
    match as_text(bytes) {
        Some(text) => reader.text(name, bytes.len(), text),
        None => reader.run(name, 8, bytes.len()),
    }
}

fn as_text(bytes: &[u8]) -> Option<&str> {
    let is_printable = |text: &&str| !text.is_empty() && text.chars().all(|c| !c.is_control() || c.is_whitespace());
    std::str::from_utf8(bytes).ok().map(|text| text.trim_end_matches('\0')).filter(is_printable)
}
