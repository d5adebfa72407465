//! The `esds` box (ISO/IEC 14496-1), by which an `mp4v` sample entry names its codec.

use crate::container::fields::Fields;
use crate::container::{detect, foreign};

const ELEMENTARY_STREAM: u8 = 3;
const DECODER_CONFIGURATION: u8 = 4;
const DECODER_SPECIFIC: u8 = 5;

/// The body of the descriptor that these bytes begin with, if it has this tag.
fn descriptor(mut fields: Fields, tag: u8) -> Option<Fields> {
    fields.u8().filter(|&its| its == tag)?;
    let mut size = 0;
    for _ in 0..4 {
        let byte = fields.u8()?;
        size = size << 7 | u64::from(byte & 127);
        if byte < 128 {
            break;
        }
    }
    Some(fields.take_up_to(size))
}

/// The codec of the `objectTypeIndication`, and the decoder's own data.
pub(super) fn read(esds: Fields<'_>) -> Option<(&'static str, Fields<'_>)> {
    let mut stream = descriptor(esds.after(4)?, ELEMENTARY_STREAM)?.after(2)?;
    let flags = stream.u8()?;
    let [depends, has_url, has_clock] = [0x80, 0x40, 0x20].map(|flag| flags & flag != 0);
    stream.take(2 * usize::from(depends))?;
    let url = if has_url { stream.u8()? } else { 0 };
    stream.take(usize::from(url) + 2 * usize::from(has_clock))?;
    let mut configuration = descriptor(stream, DECODER_CONFIGURATION)?;
    let name = match configuration.u8()? {
        0x20 => foreign::MPEG_4,
        0x60..=0x65 | 0x6a => foreign::MPEG_2,
        0x6c => "JPEG",
        0x6d => "PNG",
        0x6e => "JPEG 2000",
        0xa3 => foreign::VC_1,
        0xa4 => "Dirac",
        other => detect::labelled(|it| it.object_type == Some(other))?.name(),
    };
    Some((name, configuration.after(12).and_then(|rest| descriptor(rest, DECODER_SPECIFIC)).unwrap_or_default()))
}
