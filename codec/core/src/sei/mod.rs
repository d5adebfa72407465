//! Supplemental enhancement information: the framing, and the messages that both codecs have.

/// The name of an element to which H.274, and so VVC, gives a prefix that HEVC lacks.
macro_rules! prefixed {
    ($dialect:expr, $prefix:literal, $name:literal) => {
        if $dialect == Dialect::Vvc { concat!($prefix, $name) } else { $name }
    };
}

mod display;
mod film_grain;
mod names;
mod user_data;

use crate::facts::Fact;
use crate::index::Codec;
use crate::syntax::SyntaxReader;
use crate::{Error, FaultKind, Result};

/// Whose names the messages and their elements have.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Dialect {
    Avc,
    Hevc,
    Vvc,
}

impl From<Codec> for Dialect {
    fn from(codec: Codec) -> Self {
        if codec == Codec::Vvc { Self::Vvc } else { Self::Hevc }
    }
}

/// The `payloadType` values that both codecs read in their own way.
pub mod payload_type {
    /// `buffering_period()`.
    pub const BUFFERING_PERIOD: u32 = 0;
    /// `pic_timing()`.
    pub const PIC_TIMING: u32 = 1;
    /// `decoding_unit_info()`.
    pub const DECODING_UNIT_INFO: u32 = 130;
    /// `decoded_picture_hash()`.
    pub const DECODED_PICTURE_HASH: u32 = 132;
    /// `scalable_nesting()`.
    pub const SCALABLE_NESTING: u32 = 133;
}

/// Reads the messages of an SEI NAL unit. A broken one does not stop the next; the first error is returned.
///
/// `read_own` is offered each payload with its type, and says whether it has read it. Of the others,
/// those that both codecs have are read here, and the rest are listed as bytes.
pub fn read_messages<'a>(
    reader: &mut SyntaxReader<'a>,
    codec: Codec,
    read_own: impl FnMut(&mut SyntaxReader<'a>, u32) -> Result<bool>,
) -> Result<()> {
    read_all(reader, codec.into(), read_own)
}

/// [`read_messages`] with the names of H.264.
#[doc(hidden)]
pub fn read_avc_messages<'a>(
    reader: &mut SyntaxReader<'a>,
    read_own: impl FnMut(&mut SyntaxReader<'a>, u32) -> Result<bool>,
) -> Result<()> {
    read_all(reader, Dialect::Avc, read_own)
}

fn read_all<'a>(
    reader: &mut SyntaxReader<'a>,
    dialect: Dialect,
    mut read_own: impl FnMut(&mut SyntaxReader<'a>, u32) -> Result<bool>,
) -> Result<()> {
    let mut result = Ok(());
    while reader.more_rbsp_data() {
        let (payload_type, size) = match read_header(reader, dialect) {
            Ok(header) => header,
            Err(error) => return result.and(Err(error)).map_err(as_sei_error),
        };
        result = result.and(read_payload(reader, dialect, payload_type, size, &mut read_own));
    }
    result.and_then(|()| reader.rbsp_trailing_bits()).map_err(as_sei_error)
}

/// Reads one message, as [`read_messages`] does.
pub fn read_message<'a>(
    reader: &mut SyntaxReader<'a>,
    codec: Codec,
    read_own: impl FnMut(&mut SyntaxReader<'a>, u32) -> Result<bool>,
) -> Result<()> {
    let (payload_type, size) = read_header(reader, codec.into())?;
    read_payload(reader, codec.into(), payload_type, size, read_own)
}

fn as_sei_error(error: Error) -> Error {
    Error::new(FaultKind::Sei, error.to_string())
}

/// A message's type and its size, which the NAL unit has room for.
fn read_header(reader: &mut SyntaxReader, dialect: Dialect) -> Result<(u32, usize)> {
    let payload_type = read_byte_sum(reader, dialect, "payload_type_byte", "last_payload_type_byte")?;
    reader.meaning(names::message_name(dialect, payload_type));
    let size = read_byte_sum(reader, dialect, "payload_size_byte", "last_payload_size_byte")? as usize;
    if size > reader.bits_left() / 8 {
        let name = names::message_name(dialect, payload_type);
        return Err(Error::invalid(format!("{name} is {size} bytes long, more than its NAL unit holds")));
    }
    Ok((payload_type, size))
}

fn read_byte_sum(
    reader: &mut SyntaxReader,
    dialect: Dialect,
    vvc: &'static str,
    hevc_last: &'static str,
) -> Result<u32> {
    let (leading, last) = if dialect == Dialect::Vvc { (vvc, vvc) } else { ("ff_byte", hevc_last) };
    let mut sum = 0u32;
    while reader.peek(8) == 0xff {
        sum = sum.saturating_add(reader.u(leading, 8)?);
    }
    Ok(sum.saturating_add(reader.u(last, 8)?))
}

fn read_payload<'a>(
    reader: &mut SyntaxReader<'a>,
    dialect: Dialect,
    payload_type: u32,
    size: usize,
    mut read_own: impl FnMut(&mut SyntaxReader<'a>, u32) -> Result<bool>,
) -> Result<()> {
    let name = names::message_name(dialect, payload_type);
    reader.fact(Fact::Holds(name));
    let read = |reader: &mut SyntaxReader<'a>| {
        if !read_own(reader, payload_type)? {
            read_shared(reader, dialect, payload_type)?;
        }
        read_payload_end(reader, dialect)
    };
    reader.structure(name, |reader| reader.payload(size, read)).map_err(|error| error.within(name))
}

fn read_shared(reader: &mut SyntaxReader, dialect: Dialect, payload_type: u32) -> Result<()> {
    match payload_type {
        3 => reader.run("ff_byte", 8, reader.rest().len()),
        4 => user_data::read_registered(reader),
        5 => user_data::read_unregistered(reader),
        19 => film_grain::read(reader, dialect),
        137 => display::read_mastering_display(reader, dialect),
        144 => display::read_content_light_level(reader, dialect),
        147 => display::read_alternative_transfer(reader),
        148 => display::read_ambient_viewing_environment(reader),
        _ => reader.run("payload_byte", 8, reader.rest().len()),
    }
}

/// Reads what later editions may add to a payload, and its alignment.
fn read_payload_end(reader: &mut SyntaxReader, dialect: Dialect) -> Result<()> {
    reader.extension_data(prefixed!(dialect, "sei_", "reserved_payload_extension_data"))?;
    let [one, zero] = match dialect {
        Dialect::Avc => ["bit_equal_to_one", "bit_equal_to_zero"],
        Dialect::Hevc => ["payload_bit_equal_to_one", "payload_bit_equal_to_zero"],
        Dialect::Vvc => ["sei_payload_bit_equal_to_one", "sei_payload_bit_equal_to_zero"],
    };
    // Encoders often pad with zeros alone, which harms nobody.
    if reader.peek(1) == 1 {
        reader.flag(one)?;
    }
    reader.align_with_zeros(zero)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::SyntaxItem;

    fn listing(bytes: &[u8], codec: Codec) -> (Result<()>, Vec<String>) {
        let mut record = Vec::new();
        let result = read_messages(&mut SyntaxReader::new(bytes, Some(&mut record)), codec, |_, _| Ok(false));
        let line = |item| match item {
            SyntaxItem::Element(e) => Some(format!("{} {} {}", e.name, e.value, e.meaning.unwrap_or_default())),
            _ => None,
        };
        (result, record.into_iter().filter_map(line).collect())
    }

    #[test]
    fn a_shared_message_has_each_codecs_names() {
        let light_level = [144, 4, 0x03, 0xe8, 0x01, 0x90, 0x80];
        assert_eq!(listing(&light_level, Codec::Hevc).1[2], "max_content_light_level 1000 1000 cd/m²");
        assert_eq!(listing(&light_level, Codec::Vvc).1[3], "clli_max_pic_average_light_level 400 400 cd/m²");
    }

    #[test]
    fn user_data_is_spelled_out() {
        let message = [&[5, 21][..], &[0x2c; 16], b"crf=8", &[0x80]].concat();
        let (result, lines) = listing(&message, Codec::Hevc);
        assert_eq!(result, Ok(()));
        assert_eq!(lines[2], "uuid_iso_iec_11578[0] 44 2c2c2c2c-2c2c-2c2c-2c2c-2c2c2c2c2c2c");
        assert_eq!(lines[18], "user_data_payload_byte[0] 99 crf=8");
    }

    #[test]
    fn a_short_payload_is_reported_and_the_next_message_still_read() {
        let (result, lines) = listing(&[144, 1, 0, 147, 1, 18, 0x80], Codec::Hevc);
        let error = result.unwrap_err();
        assert_eq!(error.kind(), FaultKind::Sei);
        assert_eq!(error.to_string(), "content_light_level_info: the data ends inside max_content_light_level");
        assert_eq!(lines[4], "preferred_transfer_characteristics 18 HLG");
    }

    #[test]
    fn a_payload_cannot_outgrow_its_nal_unit() {
        let error = listing(&[5, 255, 3, 0, 0x80], Codec::Vvc).0.unwrap_err();
        assert_eq!(error.to_string(), "user_data_unregistered is 258 bytes long, more than its NAL unit holds");
    }
}
