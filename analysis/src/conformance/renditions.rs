//! The checks of a playlist: its text, each rendition, and the renditions against one another.

use blockscope_core::{Fault, FaultKind};

use super::segments::{self, pictures_of};
use crate::playlist::{Format, Rendition, Selection};
use crate::segments::{Segment, name_segments, segments};
use crate::timing::first_of_units;
use crate::{Finding, Index, Opener, Stream, TrackKind};

/// Renditions with and without B pictures often begin so many seconds apart, which players put up with.
const MAX_DELAY: f64 = 0.5;
/// Of each other rendition. Its own track has them all.
const MAX_TOLD: usize = 8;

/// `check_stream` has the checks that any stream gets.
pub(super) fn check(stream: &Stream, check_stream: fn(&Stream) -> Vec<Finding>) -> Vec<Finding> {
    let index = stream.index();
    let Some(selection) = stream.playlist.get().filter(|_| index.complete) else { return Vec::new() };
    let (playlist, own_segments) = (&selection.playlist, segments(stream));
    let unplaced = |kind, message| index.locate(Fault::new(kind, message));
    let flaws = playlist.flaws.iter().map(|flaw| format!("{}: {flaw}", playlist.format.noun()));
    let mut findings: Vec<_> = flaws.map(|message| unplaced(FaultKind::Container, message)).collect();
    findings.extend(check_rendition(&index, selection, &own_segments));

    let (own, own_starts) = (selection.rendition(), Starts::of(&index, &own_segments));
    for (number, other) in playlist.renditions.iter().enumerate().filter(|&(number, _)| number != selection.number) {
        let is_switched_to = other.switching_set.is_some() && other.switching_set == own.switching_set;
        if selection.was_asked_for && !is_switched_to {
            continue;
        }
        let track = format!("track {number} ({})", other.name);
        let opened = (other.kind == TrackKind::Video).then(|| Opener::default().rendition(selection, number));
        let mut found = match &opened {
            Some(Ok(stream)) => {
                let (other_index, other_segments) = (stream.index_all(), segments(stream));
                let starts = Starts::of(&other_index, &other_segments).filter(|_| is_switched_to);
                let is_live = own.listing.is_live || other.listing.is_live;
                let fault =
                    own_starts.as_ref().zip(starts.as_ref()).and_then(|(own, its)| own.against(its, &track, is_live));
                findings.extend(fault.map(|fault| index.locate(fault)));
                if is_switched_to && !is_live && playlist.format == Format::Hls {
                    let step = own_starts.iter().chain(&starts).map(|it| it.step).fold(0.0, f64::max);
                    findings.extend(other_length(own, other, &track, step).map(|it| unplaced(FaultKind::Timing, it)));
                }
                if selection.was_asked_for {
                    continue;
                }
                let mut found: Vec<_> = other_index.findings.iter().cloned().chain(check_stream(stream)).collect();
                found.extend(
                    stream.playlist.get().into_iter().flat_map(|it| check_rendition(&other_index, it, &other_segments)),
                );
                name_segments(stream, &mut found);
                found.into_iter().map(|finding| (finding.kind, finding.message)).collect()
            }
            _ if selection.was_asked_for => continue,
            Some(Err(error)) if other.should_open() && other.refusal().is_none() => {
                [(FaultKind::Container, error.to_string())].into_iter().chain(absences(other)).collect()
            }
            _ => absences(other),
        };
        if found.len() > MAX_TOLD {
            let more = format!("{} more findings, which this track shows when it is opened", found.len() - MAX_TOLD);
            found.truncate(MAX_TOLD + 1);
            found[MAX_TOLD].1 = more;
        }
        findings.extend(found.into_iter().map(|(kind, message)| unplaced(kind, format!("{track}: {message}"))));
    }
    findings
}

fn check_rendition(index: &Index, selection: &Selection, segments: &[Segment]) -> Vec<Finding> {
    let faults = flaws(selection.rendition()).map(|message| Fault::new(FaultKind::Container, message));
    faults.chain(segments::check(index, selection, segments)).map(|fault| index.locate(fault)).collect()
}

/// Says so if two renditions list different lengths. `step` is the seconds that a picture of the slower one lasts.
fn other_length(own: &Rendition, other: &Rendition, track: &str, step: f64) -> Option<String> {
    let length = |it: &Rendition| it.listing.segments.iter().map(|it| Some(it.duration?.seconds)).sum::<Option<f64>>();
    let (own, its) = (length(own)?, length(other)?);
    let differ = (own - its).abs() > MAX_DELAY + step;
    differ.then(|| format!("{track}: its segments add up to {its:.3} s, and those of the open track to {own:.3} s"))
}

fn flaws(rendition: &Rendition) -> impl Iterator<Item = String> {
    rendition.listing.flaws.iter().map(|flaw| format!("{}: {flaw}", rendition.name))
}

/// All that can be said of a rendition whose pictures are not read: sound, or video of another codec.
fn absences(rendition: &Rendition) -> Vec<(FaultKind, String)> {
    let absent = rendition.absences().into_iter().map(|(_, message)| message);
    let messages = rendition.listing.failure.clone().into_iter().chain(flaws(rendition)).chain(absent);
    messages.map(|message| (FaultKind::Container, message)).collect()
}

/// When a rendition's segments begin, in the order of time.
struct Starts<'a> {
    segments: Vec<(f64, &'a Segment)>,
    /// Those of the first that is listed, if it is read.
    first: Option<f64>,
    /// The seconds that a picture lasts.
    step: f64,
}

impl<'a> Starts<'a> {
    fn of(index: &Index, all: &'a [Segment]) -> Option<Self> {
        let start = |segment| pictures_of(index, segment).iter().filter_map(|it| it.time).reduce(f64::min);
        let mut segments: Vec<_> = all.iter().filter_map(|segment| Some((start(segment)?, segment))).collect();
        segments.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        let pictures = first_of_units(index.pictures.iter()).len();
        let step = all.iter().filter_map(|segment| segment.duration).sum::<f64>() / pictures as f64;
        (step > 0.0).then(|| Self { segments, first: all.first().and_then(start), step })
    }

    /// The segment that goes on through a time, if none begins there.
    fn inside(&self, time: f64, tolerance: f64) -> Option<(f64, &'a Segment)> {
        let later = self.segments.partition_point(|&(start, _)| start <= time + tolerance);
        let &(start, segment) = self.segments.get(later.checked_sub(1)?)?;
        (start < time - tolerance && time + tolerance < start + segment.duration?).then_some((time - start, segment))
    }

    /// The first place at which only one of the two begins a segment.
    fn against(&self, other: &Self, track: &str, is_live: bool) -> Option<Fault> {
        let fault = |segment: &Segment, text: String| {
            let message = format!("the segment {} is not aligned with {track}: {text}", segment.name);
            Some(Fault::new(FaultKind::Timing, message).in_picture(segment.first_picture))
        };
        let delay = self.first.zip(other.first).map(|(own, its)| its - own);
        if let Some(delay) = delay.filter(|delay| delay.abs() > MAX_DELAY && !is_live) {
            let side = if delay < 0.0 { "earlier" } else { "later" };
            return fault(self.segments.first()?.1, format!("that begins {:.3} s {side}", delay.abs()));
        }
        // Without both first segments, the nearest two starts tell the delay.
        let nearest = || {
            let &(own, _) = self.segments.get(self.segments.len() / 2)?;
            other.segments.iter().map(|(its, _)| its - own).min_by(|a, b| a.abs().total_cmp(&b.abs()))
        };
        let is_small = |delay: &f64| delay.abs() <= MAX_DELAY;
        let delay = delay.filter(|_| !is_live).or_else(nearest).filter(is_small).unwrap_or(0.0);
        // The rendition with fewer pictures may have none where the other's segment begins.
        let step = self.step.max(other.step);
        let tolerance = if step < 1.1 * self.step.min(other.step) { step / 2.0 } else { step };
        let of_own = self.segments.iter().find_map(|&(start, own)| {
            let (seconds, its) = other.inside(start + delay, tolerance)?;
            Some((start, own, format!("it begins {seconds:.3} s into {}", its.name)))
        });
        let of_other = other.segments.iter().find_map(|&(start, its)| {
            let (seconds, own) = self.inside(start - delay, tolerance)?;
            Some((start - delay, own, format!("{} begins {seconds:.3} s into it", its.name)))
        });
        let (_, segment, text) = of_own.into_iter().chain(of_other).min_by(|a, b| a.0.total_cmp(&b.0))?;
        fault(segment, text)
    }
}
