//! Supplemental enhancement information: the framing, and the messages that all codecs have.

/// The name of an element to which H.274, and so VVC, gives a prefix that HEVC lacks.
macro_rules! prefixed {
    ($words:expr, $prefix:literal, $name:literal) => {
        if $words.has_prefixes { concat!($prefix, $name) } else { $name }
    };
}

mod display;
mod film_grain;
mod frame_packing;
mod hdr10_plus;
mod names;
pub(crate) mod user_data;
pub(crate) mod vocabulary;

use vocabulary::Vocabulary;

pub use crate::compat::sei::{read_avc_messages, read_message, read_messages};
use crate::facts::Fact;
use crate::syntax::SyntaxReader;
use crate::{Error, FaultKind, Result};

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

impl Vocabulary {
    /// Reads the messages of an SEI NAL unit. A broken one does not stop the next; the first error is returned.
    ///
    /// `read_own` is offered each payload with its type, and says whether it has read it. Of the others,
    /// those that all codecs have are read here, and the rest are listed as bytes.
    pub fn read_messages<'a>(
        &self,
        reader: &mut SyntaxReader<'a>,
        mut read_own: impl FnMut(&mut SyntaxReader<'a>, u32) -> Result<bool>,
    ) -> Result<()> {
        let mut result = Ok(());
        while reader.more_rbsp_data() {
            let (payload_type, size) = match read_header(reader, self) {
                Ok(header) => header,
                Err(error) => return result.and(Err(error)).map_err(as_sei_error),
            };
            result = result.and(read_payload(reader, self, payload_type, size, &mut read_own));
        }
        result.and_then(|()| reader.rbsp_trailing_bits()).map_err(as_sei_error)
    }

    /// Reads one message, as [`Self::read_messages`] does.
    pub fn read_message<'a>(
        &self,
        reader: &mut SyntaxReader<'a>,
        read_own: impl FnMut(&mut SyntaxReader<'a>, u32) -> Result<bool>,
    ) -> Result<()> {
        let (payload_type, size) = read_header(reader, self)?;
        read_payload(reader, self, payload_type, size, read_own)
    }
}

fn as_sei_error(error: Error) -> Error {
    Error::new(FaultKind::Sei, error.to_string())
}

/// A message's type and its size, which the NAL unit has room for.
fn read_header(reader: &mut SyntaxReader, words: &Vocabulary) -> Result<(u32, usize)> {
    let payload_type = read_byte_sum(reader, words.header_bytes[0])?;
    reader.meaning(words.name(payload_type));
    let size = read_byte_sum(reader, words.header_bytes[1])? as usize;
    if size > reader.bits_left() / 8 {
        let name = words.name(payload_type);
        return Err(Error::invalid(format!("{name} is {size} bytes long, more than its NAL unit holds")));
    }
    Ok((payload_type, size))
}

fn read_byte_sum(reader: &mut SyntaxReader, [leading, last]: [&'static str; 2]) -> Result<u32> {
    let mut sum = 0u32;
    while reader.peek(8) == 0xff {
        sum = sum.saturating_add(reader.u(leading, 8)?);
    }
    Ok(sum.saturating_add(reader.u(last, 8)?))
}

fn read_payload<'a>(
    reader: &mut SyntaxReader<'a>,
    words: &Vocabulary,
    payload_type: u32,
    size: usize,
    mut read_own: impl FnMut(&mut SyntaxReader<'a>, u32) -> Result<bool>,
) -> Result<()> {
    let name = words.name(payload_type);
    reader.fact(Fact::Holds(name));
    let read = |reader: &mut SyntaxReader<'a>| {
        if !read_own(reader, payload_type)? {
            read_shared(reader, words, payload_type)?;
        }
        read_payload_end(reader, words)
    };
    reader.structure(name, |reader| reader.payload(size, read)).map_err(|error| error.within(name))
}

fn read_shared(reader: &mut SyntaxReader, words: &Vocabulary, payload_type: u32) -> Result<()> {
    match payload_type {
        3 => reader.run("ff_byte", 8, reader.rest().len()),
        4 => user_data::read_registered(reader),
        5 => user_data::read_unregistered(reader),
        19 => film_grain::read(reader, words),
        45 => frame_packing::read(reader, words),
        137 => display::read_mastering_display(reader, words),
        144 => display::read_content_light_level(reader, words),
        147 => display::read_alternative_transfer(reader),
        148 => display::read_ambient_viewing_environment(reader),
        _ => reader.run("payload_byte", 8, reader.rest().len()),
    }
}

/// Reads what later editions may add to a payload, and its alignment.
fn read_payload_end(reader: &mut SyntaxReader, words: &Vocabulary) -> Result<()> {
    reader.extension_data(prefixed!(words, "sei_", "reserved_payload_extension_data"))?;
    let [one, zero] = words.alignment_bits;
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

    fn listing(bytes: &[u8], vocabulary: Vocabulary) -> (Result<()>, Vec<String>) {
        let mut record = Vec::new();
        let result = vocabulary.read_messages(&mut SyntaxReader::new(bytes, Some(&mut record)), |_, _| Ok(false));
        let line = |item| match item {
            SyntaxItem::Element(e) => Some(format!("{} {} {}", e.name, e.value, e.meaning.unwrap_or_default())),
            _ => None,
        };
        (result, record.into_iter().filter_map(line).collect())
    }

    #[test]
    fn a_shared_message_has_each_codecs_names() {
        let light_level = [144, 4, 0x03, 0xe8, 0x01, 0x90, 0x80];
        assert_eq!(listing(&light_level, Vocabulary::H265).1[2], "max_content_light_level 1000 1000 cd/m²");
        assert_eq!(listing(&light_level, Vocabulary::H274).1[3], "clli_max_pic_average_light_level 400 400 cd/m²");
    }

    #[test]
    fn user_data_is_spelled_out() {
        let message = [&[5, 21][..], &[0x2c; 16], b"crf=8", &[0x80]].concat();
        let (result, lines) = listing(&message, Vocabulary::H265);
        assert_eq!(result, Ok(()));
        assert_eq!(lines[2], "uuid_iso_iec_11578[0] 44 2c2c2c2c-2c2c-2c2c-2c2c-2c2c2c2c2c2c");
        assert_eq!(lines[18], "user_data_payload_byte[0] 99 crf=8");
    }

    #[test]
    fn a_short_payload_is_reported_and_the_next_message_still_read() {
        let (result, lines) = listing(&[144, 1, 0, 147, 1, 18, 0x80], Vocabulary::H265);
        let error = result.unwrap_err();
        assert_eq!(error.kind(), FaultKind::Sei);
        assert_eq!(error.to_string(), "content_light_level_info: the data ends inside max_content_light_level");
        assert_eq!(lines[4], "preferred_transfer_characteristics 18 HLG");
    }

    #[test]
    fn a_payload_cannot_outgrow_its_nal_unit() {
        let error = listing(&[5, 255, 3, 0, 0x80], Vocabulary::H274).0.unwrap_err();
        assert_eq!(error.to_string(), "user_data_unregistered is 258 bytes long, more than its NAL unit holds");
    }
}
