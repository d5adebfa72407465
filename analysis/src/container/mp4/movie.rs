//! The tracks of a `moov` box.

use std::sync::Arc;
use std::{io, iter};

use blockscope_core::facts::Orientation;
use blockscope_core::model::CodecId;
use blockscope_encode::avc::IntraFormat;

use super::boxes::Code;
use super::fragments::Fragments;
use super::parts::Part;
use super::{Media, Sample, descriptors, encryption, times};
use crate::container::codes::{ENCRYPTED, implies_parameter_sets, name_of_four_cc};
use crate::container::detect::{self, Votes};
use crate::container::fields::Fields;
use crate::container::sample::{self, Configuration};
use crate::container::{Claims, Labels, Track, TrackKind, implied};
use crate::registry;
use crate::source::{Reader, Source};

const MAX_DESCRIPTIONS: usize = 1 << 16;
/// The fixed fields of a visual sample entry, before its boxes.
const VISUAL_ENTRY_BYTES: usize = 78;
const PROBED_BYTES: u64 = 64 << 10;

pub(super) fn describe(trak: Fields) -> Track {
    let handler = trak.child(b"mdia").and_then(|mdia| mdia.child(b"hdlr")?.after(8)?.code());
    let kind = match handler.as_ref() {
        Some(b"vide" | b"pict" | b"auxv") => TrackKind::Video,
        Some(b"soun") => TrackKind::Audio,
        _ => TrackKind::Other,
    };
    let name = match sample_entries(trak).next() {
        Some((code, entry)) if kind == TrackKind::Video && !is_encrypted(code) => {
            recorded_codec(entry).map_or_else(|| label(code, entry), str::to_owned)
        }
        Some((code, _)) => name_of_four_cc(code),
        None => "not described".into(),
    };
    let (id, rotation, _) = track_header(trak).unwrap_or_default();
    let table = sample_table(trak).filter(|_| kind == TrackKind::Video);
    let frame_rate = table.and_then(|table| times::frame_rate(trak, table));
    Track { rotation, frame_rate, ..Track::new(id.into(), kind, name) }
}

/// The codec that a sample entry claims.
fn label(code: Code, entry: Fields) -> String {
    described(entry).map_or_else(|| name_of_four_cc(code), |(name, _)| name.into())
}

/// [`describe`], with the codec of the first sample where the sample entry has no record to go by.
pub(super) fn examine(trak: Fields, base: u64, reader: &mut Reader) -> io::Result<Track> {
    let track = describe(trak);
    let is_bare = |(code, entry)| !is_encrypted(code) && recorded_codec(entry).is_none();
    if track.kind != TrackKind::Video || !sample_entries(trak).next().is_some_and(is_bare) {
        return Ok(track);
    }
    let first = sample_table(trak).and_then(|table| sample_places(table, base)?.next());
    let Some(Sample { bytes, .. }) = first else { return Ok(track) };
    let size = bytes.end - bytes.start;
    let mut votes = Votes::default();
    sample::vote_on(reader.bytes(bytes.start, size.min(PROBED_BYTES) as usize)?, size <= PROBED_BYTES, &mut votes);
    let Some(name) = votes.certain() else { return Ok(track) };
    Ok(Track { frame_rate: track.frame_rate, rotation: track.rotation, ..Track::new(track.id, track.kind, name) })
}

/// An encrypted video track under the name of its codec, which its sample entry's clear record gives.
pub(super) fn describe_encrypted(trak: Fields) -> Option<Track> {
    let track = Some(describe(trak)).filter(|track| track.kind == TrackKind::Video)?;
    let (_, entry) = sample_entries(trak).next().filter(|&(code, _)| is_encrypted(code))?;
    let named = Track::new(track.id, track.kind, recorded_codec(entry)?);
    Some(Track { frame_rate: track.frame_rate, rotation: track.rotation, ..named })
}

fn is_encrypted(code: Code) -> bool {
    name_of_four_cc(code) == ENCRYPTED
}

/// What a sample entry's `esds` box says.
fn described(entry: Fields<'_>) -> Option<(&'static str, Fields<'_>)> {
    descriptors::read(entry_boxes(entry).find(|(code, _)| code == b"esds")?.1)
}

/// All in a sample entry that may hold parameter sets.
fn records(entry: Fields<'_>) -> impl Iterator<Item = Fields<'_>> {
    let boxes = entry_boxes(entry).filter(|(code, _)| code != b"esds").map(|(_, record)| record);
    boxes.chain(described(entry).map(|(_, record)| record))
}

fn recorded_codec(entry: Fields) -> Option<&'static str> {
    entry_configuration(entry)
        .map(|(codec, _)| codec.name())
        .or_else(|| records(entry).find_map(Configuration::codec_of))
}

/// The track ID, the angle of its matrix, and what the matrix does.
fn track_header(trak: Fields) -> Option<(u32, u16, Orientation)> {
    let (version, _, header) = trak.child(b"tkhd")?.versioned()?;
    let time_bytes = if version == 1 { 8 } else { 4 };
    let mut header = header.after(2 * time_bytes)?;
    let id = header.u32()?;
    let mut matrix = header.after(4 + time_bytes + 16)?;
    // A step right goes to (a, b), and a step down to (c, d).
    let [a, b, _, c, d] = [(); 5].map(|()| f64::from(matrix.u32().unwrap_or(0) as i32));
    let turn = |x: f64, y: f64| Orientation::turned((y.atan2(x).to_degrees() / 90.0).round() as i32);
    let orientation = if a * d < b * c { Orientation::MIRRORED.then(turn(-a, -b)) } else { turn(a, b) };
    Some((id, b.atan2(a).to_degrees().round().rem_euclid(360.0) as u16, orientation))
}

fn sample_table(trak: Fields) -> Option<Fields> {
    trak.child(b"mdia")?.child(b"minf")?.child(b"stbl")
}

fn sample_entries(trak: Fields<'_>) -> impl Iterator<Item = (Code, Fields<'_>)> {
    sample_table(trak).and_then(|table| table.child(b"stsd")?.after(8)).unwrap_or_default().boxes()
}

fn entry_boxes(entry: Fields<'_>) -> impl Iterator<Item = (Code, Fields<'_>)> {
    entry.after(VISUAL_ENTRY_BYTES).unwrap_or_default().boxes()
}

/// The codec and the configuration record of a visual sample entry's body.
pub(in crate::container) fn entry_configuration(entry: Fields) -> Option<(CodecId, Fields)> {
    entry_boxes(entry).filter_map(configuration_record).min_by_key(|&(codec, _)| registry::precedence(codec))
}

/// By sample description; `None` for one of another codec.
pub(super) fn configurations(moov: Fields, trak: Fields, codec: CodecId) -> Vec<Option<Configuration>> {
    let edits = times::edits(moov, trak);
    let orientation = track_header(trak).unwrap_or_default().2;
    let frame_rate = sample_table(trak).and_then(|table| times::frame_rate(trak, table));
    let first_code = sample_entries(trak).next().map(|(code, _)| code);
    let configure = |(code, entry)| {
        let mislabelled = || records(entry).find(|&it| Configuration::codec_of(it) == Some(codec.name()));
        // The track has its codec from the first entry, or from that one's samples.
        let is_own = Some(code) == first_code || name_of_four_cc(code) == codec.name();
        let record = match entry_configuration(entry) {
            Some((its, record)) => (its == codec).then_some(record),
            // The parameter sets may still come with the samples.
            None => mislabelled().or(is_own.then(Fields::default)),
        };
        let mut labels =
            Labels { orientation, implies_parameter_sets: implies_parameter_sets(code), ..Labels::default() };
        labels.edits = edits.clone();
        // A track's clean aperture is not what players show.
        entry_boxes(entry)
            .filter(|(code, _)| code != b"clap")
            .for_each(|(code, body)| _ = labels.read_box(&code, body));
        let layers = entry_boxes(entry).find(|&(code, _)| layered_codec(code) == Some(codec)).map(|(_, record)| record);
        Some(
            Configuration::new(codec, record?)
                .encrypted(is_encrypted(code))
                .with_layers(layers)
                .with_labels(labels)
                .implying(implied_format(code, entry), frame_rate)
                .claiming(claims(code, entry)),
        )
    };
    sample_entries(trak).take(MAX_DESCRIPTIONS).map(configure).collect()
}

fn entry_size(entry: Fields) -> Option<[u32; 2]> {
    const SIZE_OFFSET: usize = 24;
    entry.after(SIZE_OFFSET).and_then(|mut size| Some([size.u16()?, size.u16()?].map(u32::from)))
}

fn implied_format(code: Code, entry: Fields) -> Option<IntraFormat> {
    let fields = entry_boxes(entry).find(|(code, _)| code == b"fiel").and_then(|(_, mut body)| body.u8());
    implied::format_of_code(code, entry_size(entry)?, fields).filter(|_| implies_parameter_sets(code))
}

fn claims(code: Code, entry: Fields) -> Claims {
    let size = entry_size(entry);
    Claims { codec: Some(label(code, entry)), size, ..Claims::by("the sample entry", Some(entry.offset - 8)) }
}

/// The codec whose higher layers have their record in a box of this type.
pub(super) fn layered_codec(code: Code) -> Option<CodecId> {
    detect::labelled(|it| it.layers.as_ref().is_some_and(|layers| layers.record_box == code))
}

/// The codec and the record, if the box is a decoder configuration.
pub(super) fn configuration_record((code, body): (Code, Fields)) -> Option<(CodecId, Fields)> {
    let codec = detect::labelled(|it| it.record_box == code)?;
    let record = body.after(codec.standard().carriage.record_box_head)?;
    // The content counts above the label.
    Configuration::codec_of(record).is_none_or(|name| name == codec.name()).then_some((codec, record))
}

pub(super) fn media(part: &Part, moov: Fields, trak: Fields, codec: CodecId, source: &Arc<Source>) -> Option<Media> {
    let table = sample_table(trak)?;
    let configurations = configurations(moov, trak, codec);
    let end = times::end(table);
    let is_fragmented = part.has_fragments || moov.child(b"mvex").is_some();
    let fragments = is_fragmented.then(|| Fragments::new(Reader::new(source), part.base, moov, trak, codec, end));
    let Some(places) = sample_places(table, part.base) else {
        return fragments.is_some().then(|| Media { configurations, samples: Box::new(iter::empty()), fragments });
    };
    let stamps = times::stamps(table, times::timescale(trak));
    let mut subsamples = [table, trak].into_iter().find_map(encryption::subsamples).unwrap_or_default().into_iter();
    let samples = places.zip(stamps).map(move |(sample, stamp)| Sample {
        stamp: Some(stamp),
        subsamples: subsamples.next().unwrap_or_default(),
        ..sample
    });
    Some(Media { configurations, samples: Box::new(samples), fragments })
}

/// The samples without their times. The tables are expanded only as they are read.
fn sample_places(table: Fields, base: u64) -> Option<impl Iterator<Item = Sample> + Send + use<>> {
    let wide = || table.child(b"co64")?.table(|row| row.number(8));
    let offsets = table.child(b"stco").and_then(|offsets| offsets.table(|row| row.number(4))).or_else(wide)?;
    let groups = table.child(b"stsc")?.table(|row| Some((row.u32()?, row.u32()?, row.u32()?)))?;
    let mut groups = groups.into_iter().peekable();
    let mut group = (0, 0, 0);
    let slots = offsets.into_iter().zip(1..).flat_map(move |(offset, chunk)| {
        while let Some(next) = groups.next_if(|&(first_chunk, ..)| first_chunk <= chunk) {
            group = next;
        }
        let (_, samples, description) = group;
        (0..samples).map(move |i| ((i == 0).then_some(offset.saturating_add(base)), description))
    });
    Some(slots.zip(sample_sizes(table)?).scan(0u64, |end, ((chunk_start, description), size)| {
        let start = chunk_start.unwrap_or(*end);
        *end = start.saturating_add(size.into());
        Some(Sample::new(start..*end, description.saturating_sub(1) as usize))
    }))
}

fn sample_sizes(table: Fields) -> Option<Box<dyn Iterator<Item = u32> + Send>> {
    if let Some(sizes) = table.child(b"stsz") {
        let mut fields = sizes.after(4)?;
        return Some(match fields.u32()? {
            0 => Box::new(sizes.after(4)?.table(Fields::u32)?.into_iter()),
            size => Box::new(iter::repeat_n(size, fields.u32()? as usize)),
        });
    }
    // The compact form. Its 4-bit variant could not hold a NAL unit with its length.
    let compact = table.child(b"stz2")?;
    let bytes = compact.after(7)?.u8().filter(|bits| [8, 16].contains(bits))? / 8;
    Some(Box::new(compact.after(4)?.table(|row| Some(row.number(bytes.into())? as u32))?.into_iter()))
}
