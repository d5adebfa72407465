//! The parts of the video usability information that both codecs share (ITU-T H.273).

use crate::syntax::{Remark, SyntaxReader};
use crate::{ColourDescription, Error, Result};

/// By `aspect_ratio_idc` from 1.
const ASPECT_RATIOS: [(u16, u16); 16] = [
    (1, 1),
    (12, 11),
    (10, 11),
    (16, 11),
    (40, 33),
    (24, 11),
    (20, 11),
    (32, 11),
    (80, 33),
    (18, 11),
    (15, 11),
    (64, 33),
    (160, 99),
    (4, 3),
    (3, 2),
    (2, 1),
];
const EXTENDED_SAR: u32 = 255;

fn reserved(name: &str, value: u32) -> Remark {
    Remark::Breach(Error::invalid(format!("{name} is {value}, which is reserved")))
}

/// Reads a sample aspect ratio. `names` are the codec's for the idc, the width and the height.
pub fn read_aspect_ratio(reader: &mut SyntaxReader, names: [&'static str; 3]) -> Result<Option<(u16, u16)>> {
    let idc = reader.u(names[0], 8)?;
    if idc == EXTENDED_SAR {
        reader.meaning("given below");
        let ratio = (reader.u(names[1], 16)? as u16, reader.u(names[2], 16)? as u16);
        return Ok((ratio.0 != 0 && ratio.1 != 0).then_some(ratio));
    }
    let ratio = ASPECT_RATIOS.get((idc as usize).wrapping_sub(1)).copied();
    match ratio {
        Some((width, height)) => reader.meaning(format_args!("{width}:{height}")),
        None => reader.enumeration(idc, &["unspecified"]),
    }
    if ratio.is_none() && idc > 0 {
        reader.remark(reserved(names[0], idc));
    }
    Ok(ratio)
}

/// Reads the code points of primaries, transfer characteristics and matrix, under these `names`.
pub fn read_colour(reader: &mut SyntaxReader, names: [&'static str; 3], full_range: bool) -> Result<ColourDescription> {
    let mut code_point = |name, meaning: fn(u8) -> &'static str| {
        let value = reader.u(name, 8)? as u8;
        reader.meaning(meaning(value));
        if meaning(value) == "reserved" {
            reader.remark(reserved(name, value.into()));
        }
        Result::Ok(value)
    };
    Ok(ColourDescription {
        primaries: code_point(names[0], primaries_name)?,
        transfer: code_point(names[1], transfer_name)?,
        matrix: code_point(names[2], matrix_name)?,
        full_range,
        chroma_location: 0,
    })
}

/// Reads where chroma samples lie among the luma samples.
pub fn read_chroma_location(reader: &mut SyntaxReader, name: &'static str) -> Result<u8> {
    let location = reader.ue_expecting(name, 0..=6)?;
    reader.enumeration(location, &["left", "centre", "top left", "top", "bottom left", "bottom", "unspecified"]);
    Ok(location.min(6) as u8)
}

/// The name of a `colour_primaries` value.
pub const fn primaries_name(code_point: u8) -> &'static str {
    match code_point {
        1 => "BT.709",
        2 => "unspecified",
        4 => "BT.470 System M",
        5 => "BT.601 625 lines",
        6 => "BT.601 525 lines",
        7 => "SMPTE ST 240",
        8 => "generic film",
        9 => "BT.2020",
        10 => "CIE 1931 XYZ",
        11 => "DCI-P3",
        12 => "Display P3",
        22 => "EBU Tech. 3213",
        _ => "reserved",
    }
}

/// The name of a `transfer_characteristics` value.
pub const fn transfer_name(code_point: u8) -> &'static str {
    match code_point {
        1 => "BT.709",
        2 => "unspecified",
        4 => "gamma 2.2",
        5 => "gamma 2.8",
        6 => "BT.601",
        7 => "SMPTE ST 240",
        8 => "linear",
        9 => "logarithmic 100:1",
        10 => "logarithmic 316:1",
        11 => "xvYCC",
        12 => "BT.1361",
        13 => "sRGB",
        14 => "BT.2020 10-bit",
        15 => "BT.2020 12-bit",
        16 => "PQ",
        17 => "SMPTE ST 428-1",
        18 => "HLG",
        _ => "reserved",
    }
}

/// The name of a `matrix_coeffs` value.
pub const fn matrix_name(code_point: u8) -> &'static str {
    match code_point {
        0 => "identity (GBR)",
        1 => "BT.709",
        2 => "unspecified",
        4 => "FCC",
        5 => "BT.601 625 lines",
        6 => "BT.601 525 lines",
        7 => "SMPTE ST 240",
        8 => "YCgCo",
        9 => "BT.2020 non-constant luminance",
        10 => "BT.2020 constant luminance",
        11 => "SMPTE ST 2085",
        12 => "chromaticity-derived non-constant luminance",
        13 => "chromaticity-derived constant luminance",
        14 => "ICtCp",
        15 => "IPT-C2",
        16 => "YCgCo-Re",
        17 => "YCgCo-Ro",
        _ => "reserved",
    }
}
