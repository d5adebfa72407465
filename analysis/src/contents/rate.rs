//! A stream's bit rate, and the structure of its groups of pictures.

use std::fmt;

use blockscope_core::index::{PictureInfo, SliceType};
use blockscope_core::standard::Feature;
use serde::Serialize;

use crate::timing::Pacing;
use crate::{Index, Picture};

/// The pictures whose types are spelled out.
const PATTERN_LENGTH: usize = 33;

/// In bits per second, of the pictures' NAL units without their start codes or lengths.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(super) struct BitRate {
    pub(super) mean: f64,
    /// Over the access units of any one second, in decoding order.
    peak: f64,
}

impl BitRate {
    /// `pacing` counts where the rate varies.
    pub(super) fn of(index: &Index, frame_rate: Option<f64>, pacing: Option<&Pacing>) -> Option<Self> {
        let base = *index.layers().first()?;
        // The bytes up to the end of each access unit's last slice.
        let mut ends = vec![0u64];
        let mut total = 0;
        let mut current = None;
        for (nal, _) in index.nals.iter().zip(index.strays()).filter(|(_, is_stray)| !is_stray) {
            total += u64::from(nal.size);
            if nal.picture.and_then(|id| index.picture(id)).is_some_and(Picture::takes_time)
                && nal.header.layer == base
                && std::mem::replace(&mut current, nal.picture) != nal.picture
            {
                ends.push(total);
            }
            if let [_, .., last] = &mut ends[..]
                && nal.header.is_vcl
            {
                *last = total;
            }
        }
        let count = Some(ends.len() - 1).filter(|&count| count > 0)?;
        ends[count] = total;
        if let Some(pacing) = pacing.filter(|pacing| pacing.varies() && pacing.starts().len() == ends.len()) {
            return Some(Self::by_times(&ends, pacing));
        }
        let frame_rate = frame_rate?;
        let window = (frame_rate.round() as usize).clamp(1, count);
        let rate = |bytes: u64, units: usize| (8.0 * bytes as f64 * frame_rate / units as f64).round();
        let fullest = ends.windows(window + 1).map(|ends| ends[window] - ends[0]).max()?;
        let mean = rate(total, index.temporal_units().unwrap_or(count));
        Some(Self { mean, peak: rate(fullest, window).max(mean) })
    }

    /// `before` has the bytes before each access unit, and then all.
    fn by_times(before: &[u64], pacing: &Pacing) -> Self {
        let (starts, count) = (pacing.starts(), before.len() - 1);
        let mean = (8.0 * before[count] as f64 / pacing.filled()).round();
        // Half a step keeps the unit that begins exactly a second later out, however times are rounded.
        let reach = 1.0 - pacing.range[0].min(1.0) / 2.0;
        // A damaged time can be so large that a second adds nothing to it.
        let end_of_second = |unit: usize| starts[..count].partition_point(|&it| it < starts[unit] + reach).max(unit);
        let in_second = |unit: usize| before[end_of_second(unit)] - before[unit];
        let fullest = (0..count).filter(|_| pacing.filled() > 1.0).map(in_second).max().unwrap_or(0);
        Self { mean, peak: mean.max(8.0 * fullest as f64) }
    }
}

impl fmt::Display for BitRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (unit, name) = if self.mean >= 1e6 { (1e6, "Mbit/s") } else { (1e3, "kbit/s") };
        let decimals = if unit == 1e6 { 2 } else { 1 };
        write!(f, "mean {:.decimals$} {name}", self.mean / unit)?;
        // A stream of a second or less has no peak of its own.
        if self.peak == self.mean {
            Ok(())
        } else {
            write!(f, ", peak {:.decimals$} {name} over a second", self.peak / unit)
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(super) struct Gop {
    random_access_points: usize,
    /// The least and the most pictures from one random access point to the next, in output order.
    interval: Option<[u32; 2]>,
    /// Some pictures refer back across a random access point.
    open: bool,
    /// The longest run of pictures that are output before one that was decoded earlier.
    reordered_run: usize,
    sub_layers: u8,
    /// The types of the first pictures, in output order.
    pattern: String,
}

impl Gop {
    pub(super) fn of(index: &Index) -> Option<Self> {
        let order = index.output_order_with_unrecovered();
        let shown = || order.iter().map(|&id| &*index.pictures[id as usize].info);
        let points = index.random_access_positions();
        let intervals = points.windows(2).map(|pair| pair[1] - pair[0]);
        // A picture is reordered if one that is output later was decoded before it.
        let runs = shown().rev().scan((u32::MAX, 0), |(earliest, run), info| {
            *run = if info.id > *earliest { *run + 1 } else { 0 };
            *earliest = info.id.min(*earliest);
            Some(*run)
        });
        let letter = |info: &PictureInfo| ['I', 'P', 'B'][info.slice_type.min(SliceType::B) as usize];
        Some(Self {
            random_access_points: points.len(),
            interval: intervals.clone().min().zip(intervals.max()).map(<[_; 2]>::from),
            open: match index.standard().has(Feature::LeadingPictureTypes) {
                true => index.pictures.iter().any(|picture| picture.info.type_name.starts_with("RASL")),
                false => refers_across(index),
            },
            reordered_run: runs.max()?,
            sub_layers: shown().map(|info| info.temporal_id + 1).max()?,
            pattern: shown()
                .take(PATTERN_LENGTH)
                .map(letter)
                .chain((order.len() > PATTERN_LENGTH).then_some('…'))
                .collect(),
        })
    }
}

/// Whether a picture refers to one from before the latest random access point, where its type does not say so.
fn refers_across(index: &Index) -> bool {
    let mut latest = 0;
    index.pictures.iter().any(|picture| {
        latest = picture.info.random_access.map_or(latest, |_| picture.info.id);
        picture.info.dependencies.iter().any(|&id| id < latest)
    })
}

impl fmt::Display for Gop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = if self.open { "open" } else { "closed" };
        match self.interval {
            None if self.random_access_points == 0 => write!(f, "no random access point")?,
            None => write!(f, "one random access point")?,
            Some([1, 1]) => write!(f, "random access at every picture")?,
            Some([least, most]) if least == most => write!(f, "{kind}, of {most} pictures")?,
            Some([least, most]) => write!(f, "{kind}, of {least} to {most} pictures")?,
        }
        match self.reordered_run {
            0 => write!(f, ", no reordering")?,
            run => write!(f, ", up to {run} reordered in a row")?,
        }
        if self.sub_layers > 1 {
            write!(f, ", {} sub-layers", self.sub_layers)?;
        }
        write!(f, ": {}", self.pattern)
    }
}
