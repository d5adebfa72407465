//! The times of a track's samples, and its edit list.

use std::iter;
use std::sync::Arc;

use super::boxes::Code;
use crate::container::fields::Fields;
use crate::container::{Edit, Stamp};

/// Each picture is held against each edit.
const MAX_EDITS: usize = 4096;

/// Time units per second.
pub(super) fn timescale(trak: Fields) -> Option<f64> {
    timescale_in(trak.child(b"mdia")?.child(b"mdhd")?)
}

/// Of an `mdhd` or `mvhd` box.
fn timescale_in(header: Fields) -> Option<f64> {
    let (version, _, header) = header.versioned()?;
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
pub(super) fn frame_rate(trak: Fields, table: Fields) -> Option<f64> {
    let mut durations = runs(table, b"stts");
    durations.pop_if(|(count, _)| *count == 1);
    let samples: f64 = durations.iter().map(|&(count, _)| f64::from(count)).sum();
    let time: f64 = durations.iter().map(|&(count, duration)| f64::from(count) * f64::from(duration)).sum();
    Some(timescale(trak)? * samples / time).filter(|rate| rate.is_finite())
}

/// The decoding time after the last sample of a sample table.
pub(super) fn end(table: Fields) -> u64 {
    runs(table, b"stts").iter().fold(0, |end, &(count, time)| end.saturating_add(u64::from(count) * u64::from(time)))
}

/// From a sample's times in the track's units.
pub(super) fn stamp(timescale: Option<f64>, decoding_time: u64, [duration, delay]: [u32; 2], is_sync: bool) -> Stamp {
    let seconds = |units: f64| timescale.map(|scale| units / scale);
    Stamp {
        presentation: seconds(decoding_time as f64 + f64::from(delay as i32)),
        decoding: seconds(decoding_time as f64),
        duration: seconds(duration.into()),
        is_sync: Some(is_sync),
        ..Stamp::default()
    }
}

/// For each sample of a sample table, and without end.
pub(super) fn stamps(table: Fields, timescale: Option<f64>) -> impl Iterator<Item = Stamp> + Send + use<> {
    let mut sync_samples = table.child(b"stss").and_then(|numbers| numbers.table(Fields::u32));
    sync_samples.iter_mut().for_each(|numbers| numbers.sort_unstable());
    let lengths = expanded(runs(table, b"stts")).zip(expanded(runs(table, b"ctts")));
    lengths.zip(1..=u32::MAX).scan(0, move |clock: &mut u64, ((duration, delay), number)| {
        let decoding_time = std::mem::replace(clock, clock.saturating_add(duration.into()));
        // Without the table, every sample is a sync sample.
        let is_sync = sync_samples.as_ref().is_none_or(|numbers| numbers.binary_search(&number).is_ok());
        Some(stamp(timescale, decoding_time, [duration, delay], is_sync))
    })
}

/// Empty if the track has no edit list that can be read.
pub(super) fn edits(moov: Fields, trak: Fields) -> Arc<[Edit]> {
    let read = || {
        let list = trak.child(b"edts")?.child(b"elst")?;
        let (movie_scale, track_scale) = (timescale_in(moov.child(b"mvhd")?)?, timescale(trak)?);
        let bytes = if list.versioned()?.0 == 1 { 8 } else { 4 };
        let mut edits = list.table(|row| {
            let (duration, start, rate) = (row.number(bytes)?, row.number(bytes)?, row.u32()? as i32);
            let is_empty = start >> (8 * bytes - 1) == 1;
            Some(Edit {
                start: (!is_empty).then_some(start as f64 / track_scale),
                duration: Some((duration as f64 * track_scale / movie_scale).round() / track_scale),
                rate: f64::from(rate) / 65536.0,
            })
        })?;
        // A movie that may grow by fragments cannot know its length. Past the limit, the last edit stands for the rest.
        let is_open = moov.child(b"mvex").is_some() || edits.len() > MAX_EDITS;
        edits.truncate(MAX_EDITS);
        let last = edits.last_mut()?;
        last.duration = last.duration.filter(|&duration| duration > 0.0 && !is_open);
        Some(edits)
    };
    read().unwrap_or_default().into()
}
