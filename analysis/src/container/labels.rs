//! What a wrapper says about the look and the role of its pictures.

use std::sync::Arc;

use blockscope_core::ColourDescription;
use blockscope_core::facts::{LightLevel, MasteringDisplay, Orientation};
use blockscope_core::internal::carriage::Claim;
use blockscope_core::model::CodecId;
use serde::Serialize;

use super::Edit;
use super::fields::Fields;
use crate::registry;

const UNSPECIFIED: u8 = 2;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Labels {
    /// Primaries, transfer characteristics and matrix.
    pub(crate) code_points: Option<[u8; 3]>,
    pub(crate) full_range: Option<bool>,
    pub(crate) orientation: Orientation,
    /// A sample's width over its height.
    pub(crate) sample_aspect: Option<f64>,
    /// The width over the height of the whole picture on screen.
    pub(crate) picture_aspect: Option<f64>,
    pub(crate) mastering_display: Option<MasteringDisplay>,
    pub(crate) light_level: Option<LightLevel>,
    pub(crate) dolby_vision: Option<DolbyVision>,
    /// The codec's label is that of a form which may leave out its parameter sets.
    pub(crate) implies_parameter_sets: bool,
    /// The HEIF item that the picture is.
    pub(crate) item: Option<u32>,
    /// The part of the picture, or of its grid, to show: width, height, and the offsets of its centre.
    pub(crate) aperture: Option<[f64; 4]>,
    /// Empty without an edit list.
    pub(crate) edits: Arc<[Edit]>,
    pub(crate) claims: Option<Claims>,
}

/// What a wrapper or a playlist says that the stream says too.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Claims {
    /// What a finding calls their place, such as `the sample entry`.
    pub(crate) by: &'static str,
    pub(crate) offset: Option<u64>,
    pub(crate) codec: Option<String>,
    pub(crate) size: Option<[u32; 2]>,
    pub(crate) conformance: Option<Claim>,
    /// The configuration record of a codec with a [`super::Framing`], which may say more.
    pub(crate) record: Option<Arc<[u8]>>,
}

impl Claims {
    pub(crate) fn by(by: &'static str, offset: Option<u64>) -> Self {
        Self { by, offset, codec: None, size: None, conformance: None, record: None }
    }

    /// With what a configuration record says.
    pub(super) fn with_record(self, codec: CodecId, record: &[u8]) -> Self {
        let conformance = (codec.standard().carriage.claim_of_record)(record);
        Self { conformance, record: registry::framing(codec).map(|_| record.into()), ..self }
    }
}

impl Labels {
    /// Takes in a box of a sample entry or an item property, if it is one that says something.
    pub(super) fn read_box(&mut self, code: &[u8; 4], mut body: Fields) -> Option<()> {
        match code {
            b"colr" => {
                let kind = body.code().filter(|kind| matches!(kind, b"nclx" | b"nclc"))?;
                let mut code_point = || Some(u8::try_from(body.u16()?).unwrap_or(UNSPECIFIED));
                self.code_points = Some([code_point()?, code_point()?, code_point()?]);
                self.full_range = body.u8().filter(|_| &kind == b"nclx").map(|flags| flags & 0x80 != 0);
            }
            // VP9's frames have no primaries or transfer. Any `colr` box wins over this one.
            b"vpcC" if self.code_points.is_none() => {
                let &[1, _, _, _, _, _, flags, primaries, transfer, matrix, ..] = body.bytes else { return None };
                (self.code_points, self.full_range) = (Some([primaries, transfer, matrix]), Some(flags & 1 == 1));
            }
            b"CoLL" => self.light_level = LightLevel::from_bytes(body.after(4)?.bytes),
            b"SmDm" => {
                let mut fields = body.after(4)?;
                let mut point = || Some([fields.u16()?, fields.u16()?].map(|it| f64::from(it) / 65_536.0));
                let [red, green, blue, white] = [point()?, point()?, point()?, point()?];
                let (most, least) = (f64::from(fields.u32()?) / 256.0, f64::from(fields.u32()?) / 16_384.0);
                self.mastering_display = Some(MasteringDisplay::new([green, blue, red, white], most, least));
            }
            b"pasp" => self.sample_aspect = ratio(body.u32()?.into(), body.u32()?.into()),
            b"mdcv" => self.mastering_display = MasteringDisplay::from_bytes(body.bytes),
            b"clli" => self.light_level = LightLevel::from_bytes(body.bytes),
            b"dvcC" | b"dvvC" | b"dvwC" => self.dolby_vision = DolbyVision::read(body),
            b"irot" => self.orientation = self.orientation.then(Orientation::turned(-i32::from(body.u8()? & 3))),
            b"imir" => {
                let mirror = if body.u8()? & 1 == 1 { Orientation::MIRRORED } else { Orientation::FLIPPED };
                self.orientation = self.orientation.then(mirror);
            }
            b"clap" => {
                let mut fraction =
                    || Some(f64::from(body.u32()? as i32) / f64::from(body.u32()?)).filter(|it| it.is_finite());
                self.aperture = Some([fraction()?, fraction()?, fraction()?, fraction()?]);
            }
            _ => {}
        }
        Some(())
    }

    /// The wrapper's description wins wherever it specifies something.
    pub(crate) fn colour(&self, of_stream: ColourDescription) -> ColourDescription {
        let own = self.code_points.unwrap_or([UNSPECIFIED; 3]);
        let pick = |own: u8, other: u8| if own == UNSPECIFIED { other } else { own };
        ColourDescription {
            primaries: pick(own[0], of_stream.primaries),
            transfer: pick(own[1], of_stream.transfer),
            matrix: pick(own[2], of_stream.matrix),
            full_range: self.full_range.unwrap_or(of_stream.full_range),
            ..of_stream
        }
    }
}

pub(super) fn ratio(width: u64, height: u64) -> Option<f64> {
    (width > 0 && height > 0).then(|| width as f64 / height as f64)
}

/// A Dolby Vision configuration record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct DolbyVision {
    /// `dv_profile`.
    pub profile: u8,
    /// `dv_level`.
    pub level: u8,
    /// What the base layer is by itself: 1 for HDR10, 2 for SDR, 4 for HLG, and 0 for nothing.
    pub compatibility: u8,
    /// It has an enhancement layer.
    pub enhancement_layer: bool,
}

impl DolbyVision {
    pub(super) fn read(record: Fields) -> Option<Self> {
        let mut record = record.after(2)?;
        let packed = record.u16()?;
        Some(Self {
            profile: (packed >> 9) as u8,
            level: (packed >> 3 & 63) as u8,
            compatibility: record.u8().unwrap_or(0) >> 4,
            enhancement_layer: packed & 2 != 0,
        })
    }
}

impl std::fmt::Display for DolbyVision {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { profile, level, compatibility, enhancement_layer } = *self;
        match (profile, compatibility) {
            (8.., 1..) => write!(f, "profile {profile}.{compatibility}, level {level}")?,
            _ => write!(f, "profile {profile}, level {level}")?,
        }
        f.write_str(match compatibility {
            1 | 6 => ", on HDR10",
            2 => ", on SDR",
            4 => ", on HLG",
            _ => "",
        })?;
        f.write_str(if enhancement_layer { ", with an enhancement layer" } else { "" })
    }
}

/// An item of a HEIF file.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Item {
    /// `item_ID`.
    pub id: u32,
    /// Its type, such as `hvc1`, `grid` or `Exif`.
    pub kind: String,
    /// What it is for.
    pub role: ItemRole,
    /// The item that it is a part or a companion of.
    pub of: Option<u32>,
    /// Its width and height, for an image.
    pub size: Option<(u32, u32)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) grid: Option<Grid>,
}

/// An image that is made of tiles.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct Grid {
    pub(crate) columns: u32,
    pub(crate) rows: u32,
    /// The items, in raster order.
    pub(crate) tiles: Vec<u32>,
}

/// What a HEIF item is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ItemRole {
    /// The image that a viewer shows.
    Primary,
    /// A further image.
    Image,
    /// A part of a grid.
    Tile,
    /// What another image is derived from.
    Input,
    /// A small version of an image.
    Thumbnail,
    /// An image's opacity.
    Alpha,
    /// An image's distances.
    Depth,
    /// What makes an image HDR.
    GainMap,
    /// Another auxiliary image, such as a matte.
    Auxiliary,
    /// Exif, XMP and the like.
    Metadata,
}

impl ItemRole {
    /// The name on screen.
    pub const fn name(self) -> &'static str {
        [
            "primary image",
            "image",
            "tile",
            "input",
            "thumbnail",
            "alpha",
            "depth",
            "gain map",
            "auxiliary image",
            "metadata",
        ][self as usize]
    }
}
