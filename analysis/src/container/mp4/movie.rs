//! The tracks of a `moov` box.

use std::iter;
use std::sync::Arc;

use blockscope_core::index::Codec;

use super::boxes::Code;
use super::fragments::Fragments;
use super::{Media, Sample};
use crate::container::fields::Fields;
use crate::container::sample::Configuration;
use crate::container::track::name_of_four_cc;
use crate::container::{Track, TrackKind};
use crate::source::{Reader, Source};

/// The fixed fields of a visual sample entry, before its boxes.
const VISUAL_ENTRY_BYTES: usize = 78;

pub(super) fn describe(trak: Fields) -> Track {
    let handler = trak.child(b"mdia").and_then(|mdia| mdia.child(b"hdlr")?.after(8)?.code());
    let kind = match handler.as_ref() {
        Some(b"vide" | b"pict" | b"auxv") => TrackKind::Video,
        Some(b"soun") => TrackKind::Audio,
        _ => TrackKind::Other,
    };
    let name = match sample_entries(trak).next() {
        Some((code, entry)) if kind == TrackKind::Video && &code != b"encv" => {
            entry_configuration(entry).map_or_else(|| name_of_four_cc(code), |(codec, _)| codec.name().into())
        }
        Some((code, _)) => name_of_four_cc(code),
        None => "not described".into(),
    };
    let (id, rotation) = track_header(trak).unwrap_or_default();
    let frame_rate = frame_rate(trak).filter(|_| kind == TrackKind::Video);
    Track { rotation, frame_rate, ..Track::new(id.into(), kind, name) }
}

/// The track ID and the rotation.
fn track_header(trak: Fields) -> Option<(u32, u16)> {
    let (version, _, header) = trak.child(b"tkhd")?.versioned()?;
    let time_bytes = if version == 1 { 8 } else { 4 };
    let mut header = header.after(2 * time_bytes)?;
    let id = header.u32()?;
    let mut matrix = header.after(4 + time_bytes + 16)?;
    let (cosine, sine) = (f64::from(matrix.u32()? as i32), f64::from(matrix.u32()? as i32));
    Some((id, sine.atan2(cosine).to_degrees().round().rem_euclid(360.0) as u16))
}

fn sample_table(trak: Fields) -> Option<Fields> {
    trak.child(b"mdia")?.child(b"minf")?.child(b"stbl")
}

fn sample_entries(trak: Fields<'_>) -> impl Iterator<Item = (Code, Fields<'_>)> {
    sample_table(trak).and_then(|table| table.child(b"stsd")?.after(8)).unwrap_or_default().boxes()
}

fn entry_configuration(entry: Fields) -> Option<(Codec, Fields)> {
    entry.after(VISUAL_ENTRY_BYTES)?.boxes().find_map(configuration_record)
}

/// The codec and the record, if the box is a decoder configuration.
pub(super) fn configuration_record((code, body): (Code, Fields)) -> Option<(Codec, Fields)> {
    match &code {
        b"hvcC" => Some((Codec::Hevc, body)),
        b"vvcC" => Some((Codec::Vvc, body.after(4)?)),
        _ => None,
    }
}

/// Time units per second.
fn timescale(trak: Fields) -> Option<f64> {
    let (version, _, header) = trak.child(b"mdia")?.child(b"mdhd")?.versioned()?;
    header.after(if version == 1 { 16 } else { 8 })?.u32().filter(|&scale| scale > 0).map(f64::from)
}

/// A table of how many samples in a row have which value.
fn runs(table: Fields, code: &Code) -> Vec<(u32, u32)> {
    table.child(code).and_then(|runs| runs.table(|row| Some((row.u32()?, row.u32()?)))).unwrap_or_default()
}

fn expanded(runs: Vec<(u32, u32)>) -> impl Iterator<Item = u32> {
    runs.into_iter().flat_map(|(count, value)| iter::repeat_n(value, count as usize)).chain(iter::repeat(0))
}

/// The mean rate. The last sample's duration is often arbitrary, so a lone last one does not count.
fn frame_rate(trak: Fields) -> Option<f64> {
    let mut durations = runs(sample_table(trak)?, b"stts");
    durations.pop_if(|(count, _)| *count == 1);
    let samples: f64 = durations.iter().map(|&(count, _)| f64::from(count)).sum();
    let time: f64 = durations.iter().map(|&(count, duration)| f64::from(count) * f64::from(duration)).sum();
    Some(timescale(trak)? * samples / time).filter(|rate| rate.is_finite())
}

pub(super) fn media(moov: Fields, trak: Fields, codec: Codec, source: &Arc<Source>) -> Option<Media> {
    let table = sample_table(trak)?;
    let timescale = timescale(trak);
    let configure = |(code, entry)| match entry_configuration(entry) {
        Some((its, record)) => (its == codec && &code != b"encv").then(|| Configuration::new(codec, record)),
        // The parameter sets may still come with the samples.
        None => (name_of_four_cc(code) == codec.name()).then(|| Configuration::new(codec, Fields::default())),
    };
    let configurations = sample_entries(trak).map(configure).collect();
    let durations = runs(table, b"stts");
    let end = durations.iter().fold(0u64, |end, &(count, time)| end.saturating_add(u64::from(count) * u64::from(time)));
    let id = track_header(trak).unwrap_or_default().0;
    let fragments = moov.child(b"mvex").map(|mvex| Fragments::new(Reader::new(source), mvex, id, timescale, end));
    let Some(places) = sample_places(table) else {
        return fragments.is_some().then(|| Media { configurations, samples: Box::new(iter::empty()), fragments });
    };
    let times = expanded(durations).zip(expanded(runs(table, b"ctts"))).scan(0.0, |clock, (duration, delay)| {
        let decoding_time = std::mem::replace(clock, *clock + f64::from(duration));
        Some(decoding_time + f64::from(delay as i32))
    });
    let samples =
        places.zip(times).map(move |(sample, time)| Sample { seconds: timescale.map(|scale| time / scale), ..sample });
    Some(Media { configurations, samples: Box::new(samples), fragments })
}

/// The samples without their times. The tables are expanded only as they are read.
fn sample_places(table: Fields) -> Option<impl Iterator<Item = Sample> + Send + use<>> {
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
        (0..samples).map(move |i| ((i == 0).then_some(offset), description))
    });
    Some(slots.zip(sample_sizes(table)?).scan(0u64, |end, ((chunk_start, description), size)| {
        let start = chunk_start.unwrap_or(*end);
        *end = start.saturating_add(size.into());
        Some(Sample { bytes: start..*end, configuration: description.saturating_sub(1) as usize, seconds: None })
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
