//! User data, registered and not.

use crate::Result;
use crate::syntax::SyntaxReader;

/// Registered payloads by how they begin: country code, provider code and what the provider adds.
const KNOWN_REGISTRATIONS: [(&[u8], &str); 5] = [
    (b"\xb5\x00\x31GA94", "ATSC A/53 captions or bar data"),
    (b"\xb5\x00\x31DTG1", "active format description"),
    (b"\xb5\x00\x3c\x00\x01\x04", "HDR10+ (SMPTE ST 2094-40)"),
    (b"\xb5\x00\x3b", "Dolby"),
    (b"\x26\x00\x04\x00\x05", "HDR Vivid"),
];

pub(super) fn read_registered(reader: &mut SyntaxReader) -> Result<()> {
    let known = KNOWN_REGISTRATIONS.iter().find(|(start, _)| reader.rest().starts_with(start));
    if reader.u("itu_t_t35_country_code", 8)? == 0xff {
        reader.u("itu_t_t35_country_code_extension_byte", 8)?;
    }
    match known {
        Some((_, content)) => reader.text("itu_t_t35_payload_byte", reader.rest().len(), content),
        None => read_as_text(reader, "itu_t_t35_payload_byte"),
    }
}

pub(super) fn read_unregistered(reader: &mut SyntaxReader) -> Result<()> {
    let hex = format!("{:032x}", reader.rest().first_chunk().map_or(0, |&bytes| u128::from_be_bytes(bytes)));
    let uuid = [&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-");
    reader.text("uuid_iso_iec_11578", 16, &uuid)?;
    read_as_text(reader, "user_data_payload_byte")
}

/// Reads the remaining bytes, and spells them out if they are text, such as an encoder's settings.
fn read_as_text(reader: &mut SyntaxReader, name: &'static str) -> Result<()> {
    let bytes = reader.rest();
    let is_printable = |text: &&str| !text.is_empty() && text.chars().all(|c| !c.is_control() || c.is_whitespace());
    match std::str::from_utf8(bytes).ok().map(|text| text.trim_end_matches('\0')).filter(is_printable) {
        Some(text) => reader.text(name, bytes.len(), text),
        None => reader.run(name, 8, bytes.len()),
    }
}
