//! A Matroska track's entry: its codec, how its blocks are packed, and how it is to look.

use std::ops::Range;

use blockscope_core::facts::{LightLevel, MasteringDisplay, Orientation};

use super::elements::{child, children, float, number};
use crate::container::codes::{ALPHA, ENCRYPTED, implies_parameter_sets, name_of_four_cc};
use crate::container::fields::{Fields, printable};
use crate::container::sample::Configuration;
use crate::container::storage::{self, Origin};
use crate::container::{Claims, Labels, MAX_TRACKS, Track, TrackKind, detect, foreign, labels, mp4};
use crate::registry;

const TRACK_ENTRY: u32 = 0xae;
const TRACK_NUMBER: u32 = 0xd7;
const TRACK_TYPE: u32 = 0x83;
const CODEC_ID: u32 = 0x86;
const CODEC_PRIVATE: u32 = 0x63a2;
const DEFAULT_DURATION: u32 = 0x23_e383;
const CONTENT_ENCODINGS: u32 = 0x6d80;
const CONTENT_ENCODING: u32 = 0x6240;
const ENCODING_SCOPE: u32 = 0x5032;
const ENCODING_TYPE: u32 = 0x5033;
const COMPRESSION: u32 = 0x5034;
const COMPRESSION_ALGORITHM: u32 = 0x4254;
const COMPRESSION_SETTINGS: u32 = 0x4255;
const ADDITION_MAPPING: u32 = 0x41e4;
const ADDITION_TYPE: u32 = 0x41e7;
const ADDITION_DATA: u32 = 0x41ed;
const VIDEO: u32 = 0xe0;
const ALPHA_MODE: u32 = 0x53c0;
const DISPLAY_SIZE: [u32; 2] = [0x54b0, 0x54ba];
const PIXEL_SIZE: [u32; 2] = [0xb0, 0xba];
const PROJECTION: u32 = 0x7670;
const YAW: u32 = 0x7673;
const ROLL: u32 = 0x7675;
const COLOUR: u32 = 0x55b0;
/// Primaries, TransferCharacteristics, MatrixCoefficients.
const CODE_POINTS: [u32; 3] = [0x55bb, 0x55ba, 0x55b1];
const RANGE: u32 = 0x55b9;
const LIGHT_LEVELS: [u32; 2] = [0x55bc, 0x55bd];
/// Its children follow it by number: x and y of red, green, blue and white, then the two luminances.
const MASTERING: u32 = 0x55d0;

/// What the muxer did to each frame.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Packing {
    Plain,
    Deflated,
    /// Every frame lacks these bytes of the file at its start.
    Stripped(Range<u64>),
}

pub(super) struct Entry {
    pub(super) track: Track,
    pub(super) packing: Packing,
    /// `None` for a track that cannot be decoded.
    pub(super) configuration: Option<Configuration>,
    /// Where the configuration's bytes are, if not at its offsets.
    pub(super) origin: Option<Origin>,
    /// Its frames are the additions to the track's blocks, whose luma is the track's alpha.
    pub(super) is_alpha: bool,
}

/// Alpha counts as a further track, after all that the file lists.
pub(super) fn entries(list: Fields) -> Vec<Entry> {
    let listed = || children(list, TRACK_ENTRY).take(MAX_TRACKS);
    let has_alpha = |entry: &Fields| child(*entry, VIDEO).and_then(|video| number(video, ALPHA_MODE)) == Some(1);
    let alpha = listed().filter(has_alpha).map(read).filter_map(|entry| {
        entry.track.codec_id().and_then(registry::framing)?;
        let codec_name = format!("{}{ALPHA}", entry.track.codec_name);
        Some(Entry { track: Track { codec_name, ..entry.track }, packing: Packing::Plain, is_alpha: true, ..entry })
    });
    listed().map(read).chain(alpha).collect()
}

/// The packing of the frames and of the private data, or the name of what cannot be undone.
fn packings(entry: Fields) -> Result<[Packing; 2], &'static str> {
    let mut packings = [Packing::Plain, Packing::Plain];
    for encoding in children(child(entry, CONTENT_ENCODINGS).unwrap_or_default(), CONTENT_ENCODING) {
        let compression = child(encoding, COMPRESSION).unwrap_or_default();
        let settings = child(compression, COMPRESSION_SETTINGS).unwrap_or_default();
        let packing = match (
            number(encoding, ENCODING_TYPE).unwrap_or(0),
            number(compression, COMPRESSION_ALGORITHM).unwrap_or(0),
        ) {
            (1.., _) => return Err(ENCRYPTED),
            (_, 0) => Packing::Deflated,
            (_, 1) => return Err("compressed with bzip2"),
            (_, 2) => return Err("compressed with LZO"),
            (_, 3) => Packing::Stripped(settings.offset..settings.offset + settings.bytes.len() as u64),
            _ => return Err("compressed in an unknown way"),
        };
        let scope = number(encoding, ENCODING_SCOPE).unwrap_or(1);
        for (_, slot) in packings.iter_mut().enumerate().filter(|(bit, _)| scope >> bit & 1 == 1) {
            if std::mem::replace(slot, packing.clone()) != Packing::Plain {
                return Err("compressed twice");
            }
        }
    }
    if matches!(packings[1], Packing::Stripped(_)) { Err("with a stripped configuration") } else { Ok(packings) }
}

fn read(entry: Fields) -> Entry {
    const BITMAP_HEADER_BYTES: usize = 40;
    let kind = match number(entry, TRACK_TYPE) {
        Some(1) => TrackKind::Video,
        Some(2) => TrackKind::Audio,
        _ => TrackKind::Other,
    };
    let packings = if kind == TrackKind::Video { packings(entry) } else { Ok([Packing::Plain, Packing::Plain]) };
    let stored = child(entry, CODEC_PRIVATE).unwrap_or_default();
    let inflated =
        matches!(packings, Ok([_, Packing::Deflated])).then(|| storage::inflate(stored.bytes).unwrap_or_default());
    let private = inflated.as_ref().map_or(stored, |bytes| Fields::new(bytes, 0));
    let id = printable(child(entry, CODEC_ID).unwrap_or_default().bytes);
    let code = private.after(if id == "V_QUICKTIME" { 4 } else { 16 }).and_then(|mut rest| rest.code());
    let four_cc = || code.map_or("not described".into(), name_of_four_cc);
    let (label, record): (String, _) = match id.as_str() {
        id if let Some(codec) = detect::labelled(|it| it.matroska_id == id) => (codec.name().into(), Some(private)),
        "V_MPEG1" => ("MPEG-1".into(), None),
        "V_MPEG2" => ("MPEG-2".into(), None),
        "V_MPEG4/ISO/SP" | "V_MPEG4/ISO/ASP" | "V_MPEG4/ISO/AP" => (foreign::MPEG_4.into(), Some(private)),
        "V_QUICKTIME" => (four_cc(), private.after(8).and_then(mp4::entry_configuration).map(|(_, record)| record)),
        "V_MS/VFW/FOURCC" => (four_cc(), private.after(BITMAP_HEADER_BYTES)),
        other => (other.split_once('_').map_or(other, |(_, name)| name).into(), Some(private)),
    };
    let name =
        record.filter(|_| kind == TrackKind::Video).and_then(Configuration::codec_of).unwrap_or(&label).to_owned();
    let name = packings.as_ref().err().map_or(name.clone(), |why| format!("{name}, {why}"));
    let duration = number(entry, DEFAULT_DURATION).filter(|&time| time > 0 && kind == TrackKind::Video);
    let roll = child(entry, VIDEO).and_then(|video| float(child(video, PROJECTION)?, ROLL));
    let rotation = roll.map_or(0, |anticlockwise| (-anticlockwise).round().rem_euclid(360.0) as u16);
    let track = Track::new(number(entry, TRACK_NUMBER).unwrap_or(0), kind, name);
    let [width, height] = PIXEL_SIZE.map(|id| u32::try_from(number(child(entry, VIDEO)?, id)?).ok());
    let size = width.zip(height).map(<[_; 2]>::from);
    let claims = Claims { codec: Some(label), size, ..Claims::by("the track entry", Some(entry.offset)) };
    let labels =
        || Labels { implies_parameter_sets: code.is_some_and(implies_parameter_sets), ..read_labels(entry, rotation) };
    let configure =
        |codec| Configuration::new(codec, record.unwrap_or_default()).with_labels(labels()).claiming(claims);
    Entry {
        configuration: track.codec_id().map(configure),
        is_alpha: false,
        track: Track { frame_rate: duration.map(|nanoseconds| 1e9 / nanoseconds as f64), rotation, ..track },
        packing: packings.map_or(Packing::Plain, |[frames, _]| frames),
        origin: inflated.is_some().then(|| Origin::Deflated(stored.offset..stored.offset + stored.bytes.len() as u64)),
    }
}

fn read_labels(entry: Fields, rotation: u16) -> Labels {
    let video = child(entry, VIDEO).unwrap_or_default();
    let colour = child(video, COLOUR).unwrap_or_default();
    let aspect = |[width, height]: [u32; 2]| labels::ratio(number(video, width)?, number(video, height)?);
    let is_mirrored =
        child(video, PROJECTION).and_then(|projection| float(projection, YAW)).is_some_and(|yaw| yaw.abs() == 180.0);
    let turn = Orientation::turned((i32::from(rotation) + 45) / 90);
    let [content, average] = LIGHT_LEVELS.map(|id| number(colour, id).map(|level| level.min(0xffff) as u16));
    let mastering_display = child(colour, MASTERING).and_then(|mastering| {
        let value = |i: u32| float(mastering, MASTERING + i);
        let [green, blue, red, white] = [3, 5, 1, 7].map(|i| Some([value(i)?, value(i + 1)?]));
        Some(MasteringDisplay::new([green?, blue?, red?, white?], value(9)?, value(10)?))
    });
    let mut labels = Labels {
        code_points: Some(
            CODE_POINTS.map(|id| number(colour, id).and_then(|value| value.try_into().ok()).unwrap_or(2)),
        ),
        full_range: number(colour, RANGE).filter(|range| (1..=2).contains(range)).map(|range| range == 2),
        orientation: if is_mirrored { turn.then(Orientation::MIRRORED) } else { turn },
        picture_aspect: aspect(DISPLAY_SIZE).filter(|&shown| Some(shown) != aspect(PIXEL_SIZE)),
        light_level: content.or(average).map(|_| LightLevel::new(content.unwrap_or(0), average.unwrap_or(0))),
        mastering_display,
        ..Labels::default()
    };
    for mapping in children(entry, ADDITION_MAPPING) {
        let code = (number(mapping, ADDITION_TYPE).unwrap_or(0) as u32).to_be_bytes();
        labels.read_box(&code, child(mapping, ADDITION_DATA).unwrap_or_default());
    }
    labels
}
