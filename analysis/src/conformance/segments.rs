//! Holds what a playlist says about one rendition against its segments.

use blockscope_core::{Fault, FaultKind};

use super::claims::{can_start, contradictions};
use crate::container::Claims;
use crate::playlist::{Bandwidth, Listed, Longest, Rendition, Selection};
use crate::segments::Segment;
use crate::timing::first_of_units;
use crate::{Index, Picture};

/// By how much a rate may exceed the declared one. It is the tolerance of Apple's rules for authoring HLS.
const RATE_TOLERANCE: f64 = 1.1;
/// A segment's duration may be that of its sound, which ends a few of its frames from the pictures.
const SOUND_FRAMES: f64 = 0.1;
/// The sound may well go on after the last picture.
const SOUND_AT_END: f64 = 1.0;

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
    let of_each = [
        first_of(empty.map(|segment| fault(FaultKind::MissingData, segment, "has no picture".into()))),
        first_of((0..segments.len()).filter_map(|number| wrong_duration(index, by, listed, segments, number))),
        first_of(segments.iter().filter_map(|segment| too_long(rendition.listing.longest?, segment))),
        first_of(segments.iter().filter_map(|segment| no_start(index, segment))),
    ];
    let pictures: Vec<_> = index.pictures.iter().collect();
    let claimed = contradictions(index, &claims(index, by, rendition), &pictures);
    let claimed = claimed.into_iter().map(|message| Fault::new(FaultKind::Container, message));
    claimed.chain(excess_rates(by, rendition, segments)).chain(of_each.into_iter().flatten()).collect()
}

fn claims(index: &Index, by: &'static str, rendition: &Rendition) -> Claims {
    let codec = rendition.video_codec();
    let parts: Vec<_> = codec.iter().flat_map(|(_, string)| string.split('.').skip(1)).collect();
    let conformance = (index.standard().carriage.claim_of_parameter)(&parts);
    Claims { codec: codec.map(|(name, _)| name), size: rendition.size, conformance, ..Claims::by(by, None) }
}

/// Packagers measure from one segment's first or earliest picture to the next one's, or in decoding order.
fn wrong_duration(index: &Index, by: &str, listed: &[Listed], segments: &[Segment], number: usize) -> Option<Fault> {
    let (segment, declared) = (&segments[number], listed[number].duration?);
    let real = segment.duration?;
    let starts = |segment: &Segment| {
        let pictures = pictures_of(index, segment);
        [pictures.first().and_then(|it| it.time), pictures.iter().filter_map(|it| it.time).reduce(f64::min)]
    };
    let next = segments.get(number + 1).filter(|next| !next.discontinuity && next.pictures > 0);
    let shown = starts(segment).into_iter().zip(next.map_or([None; 2], starts));
    let mut measures = shown.filter_map(|(start, end)| Some(end? - start?)).chain([real]);
    let leeway = declared.leeway + SOUND_FRAMES.max(1.5 * real / f64::from(segment.pictures));
    let shortfall = if next.is_none() { SOUND_AT_END.min(real / 2.0) } else { 0.0 };
    let agrees = measures.any(|seconds| (-leeway - shortfall..=leeway).contains(&(seconds - declared.seconds)));
    let text = || format!("lasts {real:.3} s, but {by} says {:.3} s", declared.seconds);
    (!agrees).then(|| fault(FaultKind::Timing, segment, text()))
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
            if let Some(average) = average.filter(|&average| exceeds(mean, average)) {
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
