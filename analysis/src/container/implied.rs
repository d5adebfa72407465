//! Which format of AVC-Intra a wrapper's labels stand for, and so which parameter sets a stream may leave out.

use blockscope_core::model::CodecId;
use blockscope_encode::avc::IntraFormat;

use crate::registry;

/// The second byte of a picture's compression in an MXF label.
const INTRA_PROFILES: u8 = 0x32;

/// By the width that only one class has at each height. The wrapper's `class` counts where it gives the width as shown.
fn format(class: Option<u16>, [width, height]: [u32; 2], is_interlaced: bool) -> Option<IntraFormat> {
    let lines = match (width, height) {
        (960 | 1280, 720) => 720,
        (1440 | 1920, 1080 | 1088) => 1080,
        _ => return None,
    };
    let class = if matches!(width, 960 | 1440) { 50 } else { class.unwrap_or(100) };
    Some(IntraFormat { class, lines, is_interlaced: is_interlaced && lines == 1080, frame_rate: None })
}

/// From a sample entry's code, its size, and the number of fields in its `fiel` box.
pub(super) fn format_of_code(code: [u8; 4], size: [u32; 2], fields: Option<u8>) -> Option<IntraFormat> {
    let (class, is_interlaced) = match code {
        [b'a', b'i', class @ (b'5' | b'1' | b'2'), scan] => {
            let class = [(b'5', 50), (b'2', 200)].into_iter().find(|&(digit, _)| digit == class);
            (class.map(|(_, class)| class), matches!(scan, b'5' | b'6'))
        }
        // Avid's and Sony's codes name no format, and most such files are interlaced.
        _ => (None, true),
    };
    format(class, size, fields.map_or(is_interlaced, |count| count == 2))
}

/// The codec of an MXF label whose streams may leave out their parameter sets.
pub(super) fn codec_of_label(compression: [u8; 4]) -> Option<CodecId> {
    registry::codecs().find(|&codec| compression[..2] == [1, INTRA_PROFILES] && registry::implied_sets(codec).is_some())
}

/// From the end of an MXF label (RP 224), or where that names only a profile, from the rest of the descriptor.
pub(super) fn format_of_label(
    compression: Option<[u8; 4]>,
    size: Option<[u32; 2]>,
    is_interlaced: bool,
) -> Option<IntraFormat> {
    let [1, INTRA_PROFILES, class, scan] = compression? else { return None };
    let class = [(0x21, 50), (0x31, 100), (0x32, 200)].into_iter().find(|&(its, _)| its == class).map(|(_, it)| it);
    match (class, scan) {
        (Some(_), 1..=4) => format(class, [1920, 1080], scan <= 2),
        (Some(_), 8 | 9) => format(class, [1280, 720], false),
        _ => format(class, size?, is_interlaced),
    }
}
