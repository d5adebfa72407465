//! Holds what a playlist says about one rendition against its segments.

use blockscope_core::{Fault, FaultKind};

use super::claims::{can_start, contradictions};
use crate::container::Claims;
use crate::playlist::{Bandwidth, Format, Listed, Longest, Rendition, SOUND_AT_END, Selection};
use crate::segments::Segment;
use crate::timing::{Pacing, first_of_units};
use crate::{Index, Picture};

/// By how much a rate may exceed the declared one. It is the tolerance of Apple's rules for authoring HLS.
const RATE_TOLERANCE: f64 = 1.1;
/// A segment's duration may be that of its sound, which ends a few of its frames from the pictures.
const SOUND_FRAMES: f64 = 0.1;
/// The seconds by which the sum of the declared durations may stray from the pictures.
const MAX_DRIFT: f64 = 0.5;

pub(super) fn pictures_of<'a>(index: &'a Index, segment: &Segment) -> Vec<&'a Picture> {
    first_of_units(segment.picture_ids().map(|id| &index.pictures[id as usize]))
}

/// The first of many faults that have one cause, with their number.
fn first_of(mut faults: impl Iterator<Item = Fault>) -> Option<Fault> {
    let mut first = faults.next()?;
    match faults.count() {
        0 => {}
        1 => first.message += " (and so for one more segment)",
        more => first.message += &format!(" (and so for {more} more segments)"),
    }
    Some(first)
}

fn fault(kind: FaultKind, segment: &Segment, text: String) -> Fault {
    let fault = Fault::new(kind, format!("the segment {} {text}", segment.name));
    if segment.pictures > 0 { fault.in_picture(segment.first_picture) } else { fault }
}

pub(super) fn check(index: &Index, selection: &Selection, segments: &[Segment]) -> Vec<Fault> {
    let (rendition, by) = (selection.rendition(), selection.playlist.format.noun());
    let listed = &rendition.listing.segments;
    let empty = segments.iter().filter(|segment| segment.size > 0 && segment.pictures == 0);
    let emptiness = format!("has no picture of {}", index.standard().name);
    let pacing = Pacing::of(index.pictures.iter());
    let wrong_duration = |number| wrong_duration(index, pacing.as_ref()?, by, listed, segments, number);
    let of_each = [
        first_of(empty.map(|segment| fault(FaultKind::MissingData, segment, emptiness.clone()))),
        first_of((0..segments.len()).filter_map(wrong_duration))
            .or_else(|| drift(index, selection.playlist.format, listed, segments)),
        first_of(segments.iter().filter_map(|segment| too_long(rendition.listing.longest?, segment))),
        first_of(segments.iter().filter_map(|segment| no_start(index, segment))),
        first_of(without_parameter_sets(index, listed, segments)),
    ];
    let claimed =
        false_claims(index, by, rendition).into_iter().map(|message| Fault::new(FaultKind::Container, message));
    claimed.chain(excess_rates(by, rendition, segments)).chain(of_each.into_iter().flatten()).collect()
}

/// A codec string may name several kinds of video, of which the stream has to be one.
fn false_claims(index: &Index, by: &'static str, rendition: &Rendition) -> Vec<String> {
    let pictures: Vec<_> = index.pictures.iter().collect();
    let against = |codec, conformance| {
        contradictions(index, &Claims { codec, size: rendition.size, conformance, ..Claims::by(by, None) }, &pictures)
    };
    let against_string = |(name, string): (String, &str)| {
        // Dolby Vision's codes, such as `dvh1`, are followed by its own profile and level.
        let parts: Vec<_> = string.split('.').skip(1).filter(|_| !string.starts_with("dv")).collect();
        let conformance = (index.standard().carriage.claim_of_parameter)(&parts);
        let is_garbled = conformance.is_none() && !parts.is_empty() && name == index.standard().name;
        let mut messages = against(Some(name), conformance);
        messages.extend(is_garbled.then(|| format!("{by} has the codec string {string}, which cannot be read")));
        messages
    };
    rendition.video_codecs().map(against_string).min_by_key(Vec::len).unwrap_or_else(|| {
        let lack = rendition.whole_codecs().map(|all| format!("{by} has the codec string {all}, which names no video"));
        lack.into_iter().chain(against(None, None)).collect()
    })
}

/// Packagers measure from one segment's first or earliest picture to the next one's, or in decoding order.
fn wrong_duration(
    index: &Index,
    pacing: &Pacing,
    by: &str,
    listed: &[Listed],
    segments: &[Segment],
    number: usize,
) -> Option<Fault> {
    let (segment, declared) = (&segments[number], listed[number].duration?);
    let real = segment.duration?;
    let starts = |segment: &Segment| {
        let pictures = pictures_of(index, segment);
        [pictures.first().and_then(|it| it.time), pictures.iter().filter_map(|it| it.time).reduce(f64::min)]
    };
    let next = segments.get(number + 1).filter(|next| !next.discontinuity && next.pictures > 0);
    let shown = starts(segment).into_iter().zip(next.map_or([None; 2], starts));
    let decoded = pacing.start_of(segment.picture_ids().end) - pacing.start_of(segment.first_picture);
    let mut measures = shown.filter_map(|(start, end)| Some(end? - start?)).chain([real, decoded]);
    let leeway = declared.leeway + SOUND_FRAMES.max(1.5 * real / f64::from(segment.pictures));
    let shortfall = if next.is_none() { SOUND_AT_END.min(real / 2.0) } else { 0.0 };
    let agrees = measures.any(|seconds| (-leeway - shortfall..=leeway).contains(&(seconds - declared.seconds)));
    let text = || format!("lasts {real:.3} s, but {by} says {:.3} s", declared.seconds);
    (!agrees).then(|| fault(FaultKind::Timing, segment, text()))
}

/// Errors that are each too small to count add up, and a player then seeks to the wrong segment.
fn drift(index: &Index, format: Format, listed: &[Listed], segments: &[Segment]) -> Option<Fault> {
    // Packagers may count from a segment's first picture, which its leading pictures are shown before.
    let lead = |segment| {
        let pictures = pictures_of(index, segment);
        let earliest = pictures.iter().filter_map(|it| it.time).reduce(f64::min);
        pictures.first().and_then(|first| Some(first.time? - earliest?)).unwrap_or(0.0)
    };
    let longest_lead = segments.iter().map(lead).fold(0.0, f64::max);
    let (mut drift, mut leeway) = (0.0, 0.0);
    listed.iter().zip(segments.windows(2)).find_map(|(listed, pair)| {
        let continues = pair[1].pictures > 0 && !pair[1].discontinuity;
        let Some((declared, real)) = listed.duration.zip(pair[0].duration).filter(|_| continues) else {
            (drift, leeway) = (0.0, 0.0);
            return None;
        };
        drift += real - declared.seconds;
        // DASH's leeway is that of a segment's start, and HLS rounds each duration.
        leeway = declared.leeway + if format == Format::Hls { leeway } else { 0.0 };
        // Where the rate varies, packagers differ by a few long pictures over where a segment begins.
        let pictures = 2.0 * real / f64::from(pair[0].pictures);
        let is_adrift = drift.abs() > leeway + longest_lead + MAX_DRIFT.max(pictures);
        let (side, by) = (if drift < 0.0 { "earlier" } else { "later" }, format.noun());
        let text = || format!("begins {:.3} s {side} than the durations in {by} add up to", drift.abs());
        is_adrift.then(|| fault(FaultKind::Timing, &pair[1], text()))
    })
}

fn too_long(longest: Longest, segment: &Segment) -> Option<Fault> {
    let text = match longest {
        // RFC 8216, 4.3.3.1. Half a second may be rounded either way.
        Longest::Target(most) => {
            let seconds = segment.declared_duration.filter(|&seconds| seconds > most + 0.5)?;
            format!("is listed with {seconds:.3} s, above the target duration of {most} s")
        }
        Longest::Exact(most) => {
            let seconds = segment.duration.filter(|&seconds| seconds > most + SOUND_FRAMES)?;
            format!("lasts {seconds:.3} s, above the maxSegmentDuration of {most} s")
        }
    };
    Some(fault(FaultKind::Timing, segment, text))
}

fn no_start(index: &Index, segment: &Segment) -> Option<Fault> {
    let pictures = pictures_of(index, segment);
    let kind = pictures.first().filter(|_| !can_start(index, &pictures))?.info.slice_type;
    let text = format!("begins with this {kind:?} picture, which is no random access point");
    Some(fault(FaultKind::Container, segment, text))
}

/// A transport segment with no initialization segment has to bring its own (RFC 8216, 3).
fn without_parameter_sets<'a>(
    index: &'a Index,
    listed: &'a [Listed],
    segments: &'a [Segment],
) -> impl Iterator<Item = Fault> {
    let sets: Vec<_> =
        index.nals.iter().filter(|nal| nal.header.type_name == "SPS_NUT").map(|nal| nal.offset).collect();
    let alone = listed.iter().zip(segments).filter(|(listed, _)| listed.initialization.is_none());
    alone.filter_map(move |(_, segment)| {
        let pictures = pictures_of(index, segment);
        let first = pictures.first().filter(|first| first.stamp.is_real_time && can_start(index, &pictures))?;
        let next_set = sets.get(sets.partition_point(|&offset| offset < segment.offset));
        let text = || "has no SPS before its first picture, so a player cannot begin with it".to_owned();
        next_set.is_none_or(|&offset| offset > first.offset).then(|| fault(FaultKind::Container, segment, text()))
    })
}

/// Sums up to each segment that is read, and up to the end.
struct Totals<'a> {
    segments: Vec<&'a Segment>,
    bits: Vec<f64>,
    seconds: Vec<f64>,
}

impl<'a> Totals<'a> {
    /// HLS counts the declared durations. Those of DASH may be far from the real ones.
    fn of(segments: &'a [Segment], duration: impl Fn(&Segment) -> Option<f64>) -> Self {
        let mut totals = Self { segments: Vec::new(), bits: vec![0.0], seconds: vec![0.0] };
        for (segment, seconds) in segments.iter().filter(|it| it.size > 0).filter_map(|it| Some((it, duration(it)?))) {
            totals.bits.push(totals.bits[totals.segments.len()] + 8.0 * segment.size as f64);
            totals.seconds.push(totals.seconds[totals.segments.len()] + seconds);
            totals.segments.push(segment);
        }
        totals
    }

    /// Of the segments from `first` up to `end`, with some seconds to spare.
    fn rate(&self, first: usize, end: usize, spare: f64) -> f64 {
        (self.bits[end] - self.bits[first]) / (self.seconds[end] - self.seconds[first] + spare)
    }

    /// The highest rate of the shortest runs that last half the target duration (RFC 8216, 4.1), and its first segment.
    fn peak(&self, target: f64) -> Option<(usize, f64)> {
        let runs = (0..self.segments.len()).filter_map(|first| {
            let is_short = |&end: &f64| end - self.seconds[first] < (target / 2.0).max(f64::MIN_POSITIVE);
            let end = Some(self.seconds.partition_point(is_short)).filter(|&end| end < self.seconds.len())?;
            Some((first, self.rate(first, end, 0.0)))
        });
        runs.max_by(|(_, a), (_, b)| a.total_cmp(b))
    }

    /// The run of segments that falls furthest behind at a rate: its first, and the rate that it needs.
    fn worst_run(&self, rate: f64, buffer: f64) -> Option<(usize, f64)> {
        let behind = |place: usize| self.bits[place] - rate * self.seconds[place];
        let mut first = 0;
        let runs = (1..self.bits.len()).map(|end| {
            first = if behind(end - 1) < behind(first) { end - 1 } else { first };
            (behind(end) - behind(first), first, end)
        });
        runs.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, first, end)| (first, self.rate(first, end, buffer)))
    }
}

/// Only a declaration that is too low is a fault, for it may count sound that is in other files.
fn excess_rates(by: &str, rendition: &Rendition, segments: &[Segment]) -> Vec<Fault> {
    let exceeds = |rate: f64, declared: u64| rate.is_finite() && rate > RATE_TOLERANCE * declared as f64;
    let mut faults = Vec::new();
    match rendition.bandwidth {
        Some(Bandwidth::Peak { peak, average }) => {
            let totals = Totals::of(segments, |segment| segment.declared_duration.or(segment.duration));
            let mean = totals.rate(0, totals.segments.len(), 0.0);
            let target = if let Some(Longest::Target(seconds)) = rendition.listing.longest { seconds } else { 0.0 };
            let (first, rate) = totals.peak(target).unwrap_or((0, mean));
            if exceeds(rate, peak) {
                let text = format!("has a bit rate of {rate:.0} bit/s, but {by} declares a BANDWIDTH of {peak}");
                faults.push(fault(FaultKind::Container, totals.segments[first], text));
            }
            // A live playlist shows too little of the stream to tell its mean.
            if let Some(average) = average.filter(|&average| !rendition.listing.is_live && exceeds(mean, average)) {
                let message = format!(
                    "the mean bit rate is {mean:.0} bit/s, but {by} declares an AVERAGE-BANDWIDTH of {average}"
                );
                faults.push(Fault::new(FaultKind::Container, message));
            }
        }
        Some(Bandwidth::Buffered { rate, seconds }) => {
            let totals = Totals::of(segments, |segment| segment.duration);
            let worst = totals.worst_run(RATE_TOLERANCE * rate as f64, seconds);
            if let Some((first, needed)) = worst.filter(|&(_, needed)| exceeds(needed, rate)) {
                let text = format!(
                    "and those after it need at least {needed:.0} bit/s with a buffer of {seconds} s, but {by} declares a bandwidth of {rate}"
                );
                faults.push(fault(FaultKind::Container, totals.segments[first], text));
            }
        }
        None => {}
    }
    faults
}
