//! The `mini` box, in which a small HEIF file says in a few bits what `meta` says in boxes.

use std::sync::Arc;

use blockscope_core::Result;
use blockscope_core::facts::Orientation;
use blockscope_core::syntax::SyntaxReader;

use super::items::Images;
use super::{Media, Sample};
use crate::container::codes::name_of_four_cc;
use crate::container::fields::Fields;
use crate::container::sample::Configuration;
use crate::container::{Item, ItemRole, Labels, Track, TrackKind};

/// The item IDs that the box stands for.
const MAIN: u32 = 1;
const ALPHA: u32 = 2;
const GAIN_MAP: u32 = 4;

#[derive(Default)]
struct Header {
    labels: Labels,
    size: (u32, u32),
    item_type: Option<[u8; 4]>,
    /// The lengths of the configurations and of the data: of the main image, the alpha image and the gain map.
    records: [u32; 3],
    data: [u32; 3],
    /// Of the colour profiles and the gain map's metadata, which lie between those.
    metadata: u32,
}

fn skip_sampling(r: &mut SyntaxReader, chroma_subsampling: u32) -> Result<()> {
    r.skip("chroma centring", [0, 2, 1, 0][chroma_subsampling as usize])
}

fn skip_depth(r: &mut SyntaxReader, is_float: bool) -> Result<()> {
    let bits = if is_float { 2 } else { 3 * usize::from(r.flag("high_bit_depth_flag")?) };
    r.skip("bit depth", bits)
}

/// Light levels, colour volumes and viewing environments.
fn skip_hdr_boxes(r: &mut SyntaxReader) -> Result<()> {
    let present = r.u("HDR flags", 6)?;
    let bits = |flag: u32, bits: usize| if present >> flag & 1 == 1 { bits } else { 0 };
    r.skip("clli and mdcv", bits(5, 32) + bits(4, 192))?;
    if bits(3, 1) == 1 {
        let parts = r.u("cclv flags", 8)?;
        r.skip("cclv", 192 * (parts >> 5 & 1) as usize + 32 * (parts >> 2 & 7).count_ones() as usize)?;
    }
    r.skip("amve, reve and ndwt", bits(2, 64) + bits(1, 128) + bits(0, 32))
}

/// Returns whether the tone-mapped image has a colour profile.
fn skip_gain_map(r: &mut SyntaxReader, size_bits: u32) -> Result<bool> {
    if !r.flag("gainmap_dimension_same_as_main_item_flag")? {
        r.skip("gain map size", 2 * size_bits as usize)?;
    }
    r.skip("gain map matrix and range", 9)?;
    r.u("gainmap_chroma_subsampling", 2).and_then(|subsampling| skip_sampling(r, subsampling))?;
    r.flag("gainmap_float_flag").and_then(|is_float| skip_depth(r, is_float))?;
    let has_profile = r.flag("tmap_icc_flag")?;
    if r.flag("tmap_explicit_cicp_flag")? {
        r.skip("tone-mapped colour", 25)?;
    }
    Ok(has_profile)
}

impl Header {
    fn read(r: &mut SyntaxReader) -> Result<Self> {
        let mut header = Self::default();
        r.u_in("version", 2, 0..=0)?;
        let flags = r.u("flags", 9)?;
        let [has_types, is_float, full_range, has_alpha, has_colour, is_hdr, has_profile, has_exif, has_xmp] =
            std::array::from_fn(|i| flags >> (8 - i) & 1 == 1);
        let subsampling = r.u("chroma_subsampling", 2)?;
        header.labels.orientation = Orientation::from_exif(r.u("orientation", 3)? as u8 + 1);
        let size_bits = if r.flag("large_dimensions_flag")? { 15 } else { 7 };
        header.size = (r.u("width_minus1", size_bits)? + 1, r.u("height_minus1", size_bits)? + 1);
        skip_sampling(r, subsampling)?;
        skip_depth(r, is_float)?;
        r.skip("alpha_is_premultiplied", has_alpha.into())?;
        let [_, primaries, transfer, matrix] = match (has_colour, has_profile) {
            (true, _) => r.u("colour", 24)?.to_be_bytes(),
            (false, true) => [0, 2, 2, 6],
            (false, false) => [0, 1, 13, 6],
        };
        header.labels.code_points = Some([primaries, transfer, matrix]);
        header.labels.full_range = Some(full_range);
        if has_types {
            header.item_type = Some(r.u("infe_type", 32)?.to_be_bytes());
            r.skip("codec_config_type", 32)?;
        }
        let has_gain_map = is_hdr && r.flag("gainmap_flag")?;
        let has_second_profile = has_gain_map && skip_gain_map(r, size_bits)?;
        (0..u8::from(is_hdr) + u8::from(has_gain_map)).try_for_each(|_| skip_hdr_boxes(r))?;

        let has_metadata = has_profile || has_exif || has_xmp || has_gain_map;
        let metadata_bits = if has_metadata && r.flag("large_metadata_flag")? { 20 } else { 10 };
        let record_bits = if r.flag("large_codec_config_flag")? { 12 } else { 3 };
        let data_bits = if r.flag("large_item_data_flag")? { 28 } else { 15 };
        let mut length =
            |is_present: bool, bits, bias| if is_present { r.u("a size", bits).map(|size| size + bias) } else { Ok(0) };
        header.metadata = length(has_profile, metadata_bits, 1)?
            + length(has_second_profile, metadata_bits, 1)?
            + length(has_gain_map, metadata_bits, 0)?;
        header.data[2] = length(has_gain_map, data_bits, 0)?;
        header.records[2] = length(header.data[2] > 0, record_bits, 0)?;
        header.records[0] = length(true, record_bits, 0)?;
        header.data[0] = length(true, data_bits, 1)?;
        header.data[1] = length(has_alpha, data_bits, 0)?;
        header.records[1] = length(header.data[1] > 0, record_bits, 0)?;
        length(has_exif || has_xmp, 1, 0)?;
        length(has_exif, metadata_bits, 0)?;
        length(has_xmp, metadata_bits, 0)?;
        Ok(header)
    }
}

/// `brand` is the file's minor version, which names the codec. The error says why the box cannot be read.
pub(super) fn images(body: Fields, brand: [u8; 4]) -> std::result::Result<Images, String> {
    let r = &mut SyntaxReader::new(body.bytes, None);
    let header = Header::read(r).map_err(|error| error.to_string())?;
    let mut rest = body.after(r.position().div_ceil(8)).unwrap_or_default();
    let records = header.records.map(|length| rest.take_up_to(length.into()));
    let data_start = rest.offset + u64::from(header.metadata);
    let [main, alpha, gain_map] = header.data.map(u64::from);
    let starts = [data_start + alpha + gain_map, data_start, data_start + alpha];
    let name = match (Configuration::codec_of(records[0]), header.item_type, &brand) {
        (Some(name), ..) => name.into(),
        (_, Some(code), _) => name_of_four_cc(code),
        (.., b"avif") => name_of_four_cc(*b"av01"),
        _ => name_of_four_cc(brand),
    };
    let rotation = u16::from(header.labels.orientation.quarter_turns()) * 90;
    let track = Track { rotation, ..Track::new(MAIN.into(), TrackKind::Images, name) };
    let mut images = Images::default();
    let mut samples = Vec::new();
    let mut configurations = Vec::new();
    let kinds =
        [(MAIN, ItemRole::Primary, main), (ALPHA, ItemRole::Alpha, alpha), (GAIN_MAP, ItemRole::GainMap, gain_map)];
    for (i, (id, role, length)) in kinds.into_iter().enumerate().filter(|(_, (.., length))| *length > 0) {
        let record = if records[i].bytes.is_empty() { records[0] } else { records[i] };
        let own = if id == MAIN {
            header.labels.clone()
        } else {
            Labels { orientation: header.labels.orientation, ..Labels::default() }
        };
        let labels = Some(Arc::new(Labels { item: Some(id), ..own }));
        samples.push(Sample { labels, ..Sample::new(starts[i]..starts[i] + length, configurations.len()) });
        configurations.push(track.codec_id().map(|codec| Configuration::new(codec, record)));
        let kind = track.standard().and_then(|it| it.carriage.codes.split(' ').next()).unwrap_or("hvc1").into();
        images.items.push(Item {
            id,
            kind,
            role,
            of: (id != MAIN).then_some(MAIN),
            size: (id != GAIN_MAP).then_some(header.size),
            grid: None,
        });
    }
    images.tracks.push((track, Media { configurations, samples: Box::new(samples.into_iter()), fragments: None }));
    Ok(images)
}
