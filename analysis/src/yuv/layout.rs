//! How the samples of a raw file are laid out, by FFmpeg's names.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use blockscope_core::ChromaFormat;

use super::OutputFormat;
use super::packed::Packed;

const SAMPLINGS: [(&str, ChromaFormat); 4] = [
    ("gray", ChromaFormat::Monochrome),
    ("yuv420p", ChromaFormat::Yuv420),
    ("yuv422p", ChromaFormat::Yuv422),
    ("yuv444p", ChromaFormat::Yuv444),
];
const HALF_HEIGHT: &str = "yuv440p";
const INTERLEAVED: [(&str, ChromaFormat, u8); 8] = [
    ("nv12", ChromaFormat::Yuv420, 8),
    ("nv16", ChromaFormat::Yuv422, 8),
    ("nv24", ChromaFormat::Yuv444, 8),
    ("p010", ChromaFormat::Yuv420, 10),
    ("p012", ChromaFormat::Yuv420, 12),
    ("p016", ChromaFormat::Yuv420, 16),
    ("p210", ChromaFormat::Yuv422, 10),
    ("p410", ChromaFormat::Yuv444, 10),
];
/// Each with its name, and others that it goes by.
const PACKED: [(&[&str], Packed); 4] = [
    (&["uyvy422", "uyvy", "2vuy"], Packed::Uyvy),
    (&["yuyv422", "yuyv", "yuy2"], Packed::Yuyv),
    (&["y210"], Packed::Y210),
    (&["v210"], Packed::V210),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Packing {
    Planar,
    /// Cb and Cr take turns in one plane, and a sample fills the upper bits of its word.
    Interleaved,
    Packed(Packed),
    /// 4:4:0, which counts as 4:4:4 with each row of chroma twice.
    HalfHeight,
}

/// Such as `yuv420p`, `yuv422p10le`, `gray12`, `nv12`, `p010`, `uyvy422` or `v210`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PixelFormat {
    pub(crate) chroma: ChromaFormat,
    pub(crate) depth: u8,
    pub(crate) packing: Packing,
}

impl PixelFormat {
    /// Those that are worth offering and trying.
    pub fn common() -> impl Iterator<Item = Self> {
        let planar = |(_, chroma)| [8, 10, 12, 16].map(|depth| Self { chroma, depth, packing: Packing::Planar });
        let interleaved = |(_, chroma, depth)| Self { chroma, depth, packing: Packing::Interleaved };
        let planar = SAMPLINGS.into_iter().cycle().skip(1).take(4).flat_map(planar);
        let packed = PACKED.map(|(_, packed)| Self::of_packed(packed));
        planar.chain(INTERLEAVED.map(interleaved)).chain(packed).chain([8, 10, 12].map(Self::half_height))
    }

    pub(crate) fn half_height(depth: u8) -> Self {
        Self { chroma: ChromaFormat::Yuv444, depth, packing: Packing::HalfHeight }
    }

    fn of_packed(packed: Packed) -> Self {
        Self { chroma: ChromaFormat::Yuv422, depth: packed.depth(), packing: Packing::Packed(packed) }
    }

    pub(crate) fn packed(self) -> Option<Packed> {
        if let Packing::Packed(packed) = self.packing { Some(packed) } else { None }
    }

    /// A packed format has only one.
    pub(crate) fn at_depth(self, depth: u8) -> Self {
        Self { depth: self.packed().map_or(depth.clamp(8, 16), Packed::depth), ..self }
    }

    /// Of a picture that has the size of `format`.
    pub(crate) fn frame_bytes(self, format: OutputFormat) -> u64 {
        if self.packing == Packing::HalfHeight {
            let rows = u64::from(format.height + 2 * format.height.div_ceil(2));
            return rows * u64::from(format.width) * format.stored_as(self).sample_bytes() as u64;
        }
        let of_packed = |packed: Packed| packed.row_bytes(format.width as usize) as u64 * u64::from(format.height);
        self.packed().map_or_else(|| format.stored_as(self).frame_bytes(), of_packed)
    }

    pub(crate) fn of(format: OutputFormat) -> Self {
        Self { chroma: format.chroma, depth: format.luma_bit_depth, packing: Packing::Planar }
    }

    /// With what a file's name says, as in `Clip_1920x1080_60_10bit_420.yuv` or `clip.nv12`.
    pub(crate) fn as_named(self, name: &str) -> Self {
        let name = name.to_lowercase();
        name.split(|c: char| !c.is_alphanumeric()).fold(self, |format, word| {
            let depth = ["bits", "bit", "b"].iter().find_map(|unit| word.strip_suffix(unit)?.parse().ok());
            let sampling = match word.trim_matches('p').trim_start_matches("yuv") {
                "400" => Some(ChromaFormat::Monochrome),
                digits => SAMPLINGS.iter().find(|(name, _)| name.get(3..6) == Some(digits)).map(|&(_, chroma)| chroma),
            };
            // `720p` is a size and `420p` a sampling; neither says the depth.
            let whole =
                word.parse().ok().filter(|_| sampling.is_none() || word.starts_with("yuv") && word.ends_with('p'));
            let depth = depth.filter(|depth| (8..=16).contains(depth)).unwrap_or(format.depth);
            let changed = match sampling {
                Some(chroma) if format.packing == Packing::HalfHeight => {
                    Self { depth, chroma, packing: Packing::Planar }
                }
                _ => Self { depth, chroma: sampling.unwrap_or(format.chroma), ..format },
            };
            whole.unwrap_or(if format.packed().is_some() { format } else { changed })
        })
    }
}

/// Whether its name says that a file has samples and no header.
pub fn has_raw_extension(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    ["yuv", "raw"].contains(&extension.as_str()) || extension.parse::<PixelFormat>().is_ok()
}

/// The first `WIDTHxHEIGHT` in a file's name.
pub fn size_in_name(name: &str) -> Option<(u32, u32)> {
    name.split(|c: char| !c.is_ascii_digit() && c != 'x').find_map(|word| {
        let (width, height) = word.trim_matches('x').split_once('x')?;
        width.parse().ok().zip(height.parse().ok()).filter(|&(width, height)| width >= 16 && height >= 16)
    })
}

impl FromStr for PixelFormat {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let name = name.to_lowercase().replace("i420", "420p");
        let name = name.trim_end_matches("le");
        let planar = |(start, chroma): (&str, _)| {
            let digits = name.trim_start_matches("yuv").strip_prefix(start.trim_start_matches("yuv"))?;
            let depth =
                if digits.is_empty() { 8 } else { digits.parse().ok().filter(|depth| (8..=16).contains(depth))? };
            Some(Self { chroma, depth, packing: Packing::Planar })
        };
        let interleaved = INTERLEAVED.into_iter().find(|(known, ..)| *known == name);
        let interleaved = interleaved.map(|(_, chroma, depth)| Self { chroma, depth, packing: Packing::Interleaved });
        let packed = PACKED.into_iter().find(|(names, _)| names.contains(&name));
        interleaved
            .or(packed.map(|(_, packed)| Self::of_packed(packed)))
            .or(SAMPLINGS.into_iter().find_map(planar))
            .or(planar((HALF_HEIGHT, ChromaFormat::Yuv444)).map(|format| Self::half_height(format.depth)))
            .ok_or("expected a format such as yuv420p, yuv422p10le, gray, nv12, p010, uyvy422, y210 or v210")
    }
}

impl fmt::Display for PixelFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((names, _)) = PACKED.iter().find(|it| Some(it.1) == self.packed()) {
            return f.write_str(names[0]);
        }
        if let Some((name, ..)) = INTERLEAVED
            .iter()
            .find(|it| self.packing == Packing::Interleaved && (it.1, it.2) == (self.chroma, self.depth))
        {
            return f.write_str(name);
        }
        let planar = SAMPLINGS.iter().find(|(_, chroma)| *chroma == self.chroma).map_or("", |(name, _)| name);
        f.write_str(if self.packing == Packing::HalfHeight { HALF_HEIGHT } else { planar })?;
        if self.depth > 8 { write!(f, "{}le", self.depth) } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_say_formats_and_sizes() {
        assert!(PixelFormat::common().all(|format| format.to_string().parse() == Ok(format)));
        let usual: PixelFormat = "yuv420p10le".parse().unwrap();
        let cases = [
            ("Tango2_3840x2160_60fps_10bit_420.yuv", "yuv420p10le"),
            ("crowd_1920x1080p50_8b_P444.yuv", "yuv444p"),
            ("a_720p_422p.yuv", "yuv422p10le"),
            ("a.yuv420p.yuv", "yuv420p"),
            ("out_yuv444p12le.raw", "yuv444p12le"),
            ("grab.NV12", "nv12"),
            ("card_v210_8bit_420.yuv", "v210"),
            ("BQMall_832x480_60.yuv", "yuv420p10le"),
        ];
        for (name, format) in cases {
            assert_eq!(usual.as_named(name).to_string(), format, "{name}");
        }
        assert_eq!(["a_1920x1080p50.yuv", "x265_2x2.yuv"].map(size_in_name), [Some((1920, 1080)), None]);
    }
}
