//! How long each access unit lasts, and where the times leap.

use std::ops::Range;

use blockscope_core::index::PictureId;

use crate::{Index, Picture};

/// H.222.0 asks for a time stamp at least so many seconds apart (2.7.4).
const MAX_REAL_TIME_STEP: f64 = 0.7;
/// Where a picture may last as long as it likes, a steady stream that stands for so many seconds has a gap.
const MAX_PAUSE: f64 = 10.0;
/// A fragment that begins so many seconds late has a gap before it, whatever the rate.
const MAX_FRAGMENT_DELAY: f64 = 0.5;
/// Matroska and FLV round times to milliseconds.
const ROUNDING: f64 = 0.0015;
/// On each side of a step, those that say whether the rate is steady there.
const NEIGHBOURS: usize = 8;
/// No decoder holds more pictures back, and so no more are shown after the last is decoded.
const MAX_REORDERED: usize = 17;

/// The access units of the lowest layer on one time line, from which all leaps are taken out.
pub(crate) struct Pacing {
    pictures: Vec<PictureId>,
    /// In seconds from 0: when each unit begins, in decoding order, and when the last ends.
    starts: Vec<f64>,
    /// The same for the places in output order, if the rate varies: decoding times then lag by a changing delay.
    shown: Option<Vec<f64>>,
    /// What most units last.
    pub(crate) usual: f64,
    /// The shortest and the longest time that a unit lasts.
    pub(crate) range: [f64; 2],
    /// The pictures before which time is missing, with the seconds.
    pub(crate) gaps: Vec<(PictureId, f64)>,
}

/// The pictures of the lowest layer among these, in decoding order. Those that take no time are left out.
pub(crate) fn first_of_units<'a>(pictures: impl IntoIterator<Item = &'a Picture>) -> Vec<&'a Picture> {
    let mut pictures: Vec<_> = pictures.into_iter().collect();
    let lowest = pictures.iter().map(|picture| picture.info.layer).min();
    pictures.retain(|picture| Some(picture.info.layer) == lowest && picture.takes_time());
    pictures.sort_by_key(|picture| picture.info.id);
    pictures.dedup_by_key(|picture| picture.info.id);
    pictures
}

/// The decoding times, unless the wrapper has none or has put presentation times in their place.
fn decoding_times(units: &[&Picture]) -> Option<Vec<Option<f64>>> {
    // A temporal unit decodes any number of pictures, so only their showings set a pace.
    let paced = units.iter().filter(|unit| !unit.is_in_temporal_unit());
    let known: Vec<_> = paced.filter_map(|unit| unit.decoding_time()).collect();
    let backwards = known.windows(2).filter(|pair| pair[1] < pair[0]).count();
    let are_sound = known.len() > 1 && (backwards < 2 || backwards * 20 < known.len());
    are_sound.then(|| units.iter().map(|unit| unit.decoding_time()).collect())
}

/// Pictures in decoding order, split where their times begin anew.
pub(super) fn unbroken_runs<'a, 'b>(units: &'a [&'b Picture]) -> impl Iterator<Item = &'a [&'b Picture]> {
    let mut latest = f64::NEG_INFINITY;
    units.chunk_by(move |before, unit| {
        latest = before.time.map_or(latest, |time| time.max(latest));
        let goes_back = unit.info.random_access.is_some() && unit.time.is_some_and(|time| time < latest);
        let begins_anew = unit.stamp.is_discontinuous || goes_back;
        latest = if begins_anew { f64::NEG_INFINITY } else { latest };
        !begins_anew
    })
}

/// The presentation times, in ascending order between the places where they begin anew.
fn sorted_presentation_times(units: &[&Picture]) -> Vec<Option<f64>> {
    let mut times = Vec::new();
    for run in unbroken_runs(units) {
        let mut known: Vec<_> = run.iter().filter_map(|unit| unit.time).collect();
        known.sort_by(|a, b| b.total_cmp(a));
        times.extend(run.iter().map(|unit| unit.time.and_then(|_| known.pop())));
    }
    times
}

/// For each unit but the last, the time to the next. Units without a time of their own share a step evenly.
fn steps_between(times: &[Option<f64>]) -> Vec<Option<f64>> {
    let mut known: Vec<_> = times.iter().enumerate().filter_map(|(place, time)| Some((place, (*time)?))).collect();
    known.dedup_by_key(|&mut (_, time)| time);
    let mut steps = vec![None; times.len().saturating_sub(1)];
    for pair in known.windows(2) {
        let [(from, start), (to, end)] = [pair[0], pair[1]];
        steps[from..to].fill(Some((end - start) / (to - from) as f64));
    }
    steps
}

/// For each step between decoding times, by how much the one at its place in output order is longer.
fn stretches(units: &[&Picture], steps: &[Option<f64>]) -> Option<Vec<f64>> {
    let (mut stretches, mut rest) = (Vec::new(), units);
    for unbroken in steps.split(Option::is_none) {
        let run = rest.split_off(..=unbroken.len())?;
        let delay = |(shown, unit): (Option<f64>, &&Picture)| Some(shown? - unit.decoding_time()?);
        let delays: Vec<_> = sorted_presentation_times(run).into_iter().zip(run).map(delay).collect::<Option<_>>()?;
        stretches.extend(delays.windows(2).map(|pair| pair[1] - pair[0]).chain([0.0]));
    }
    Some(stretches)
}

/// The long steps among the last pictures, which no decoding time shows. Where the order counts leap as well, the
/// stream is only cut.
fn last_pauses(units: &[&Picture], usual: f64) -> impl Iterator<Item = f64> {
    let mut last: Vec<_> =
        units.iter().rev().take(MAX_REORDERED).filter_map(|it| Some((it.time?, it.info.poc))).collect();
    last.sort_by(|(a, _), (b, _)| a.total_cmp(b));
    let steps: Vec<_> =
        last.windows(2).map(|it| (it[1].0 - it[0].0, i64::from(it[1].1) - i64::from(it[0].1))).collect();
    // H.264 counts fields.
    let next = if steps.iter().any(|&(_, count)| count == 1) { 1 } else { 2 };
    steps.into_iter().filter(move |&(step, count)| count == next && step > 1.75 * usual).map(|(step, _)| step)
}

/// From 0, when each of these lengths begins, and when the last ends.
fn starts_of(lengths: impl Iterator<Item = f64>) -> Vec<f64> {
    let ends = lengths.scan(0.0, |clock, length| {
        *clock += length;
        Some(*clock)
    });
    std::iter::once(0.0).chain(ends).collect()
}

/// The mean of those near the median, so that rounded times even out.
fn usual_step(steps: &[Option<f64>]) -> Option<f64> {
    let mut steps: Vec<_> = steps.iter().flatten().copied().filter(|&step| step > 0.0 && step.is_finite()).collect();
    steps.sort_by(f64::total_cmp);
    let median = *steps.get(steps.len().checked_sub(1)? / 2)?;
    steps.retain(|step| (step - median).abs() < median / 4.0);
    Some(steps.iter().sum::<f64>() / steps.len() as f64)
}

/// What the steps around one last, if they are all alike. Those of film on a 60 Hz display count as alike.
fn steady_step_around(steps: &[Option<f64>], place: usize) -> Option<f64> {
    let after = steps[place + 1..].iter().take(NEIGHBOURS);
    let around: Vec<_> = steps[..place].iter().rev().take(NEIGHBOURS).chain(after).flatten().copied().collect();
    let (least, most) = (around.iter().copied().reduce(f64::min)?, around.iter().copied().reduce(f64::max)?);
    (around.len() >= 4 && most <= 1.55 * least + ROUNDING).then_some(most)
}

/// The seconds that are missing in each step that has a gap. A picture that only lasts long is no gap.
fn find_gaps(units: &[&Picture], steps: &[Option<f64>], usual: f64) -> Vec<(usize, f64)> {
    let is_pause = |step: f64| step > MAX_REAL_TIME_STEP.max(3.0 * usual);
    let pauses_seldom = steps.iter().flatten().filter(|&&step| is_pause(step)).count() <= 1 + steps.len() / 100;
    let gap_in = |(place, step): (usize, &Option<f64>)| {
        let (step, stamp) = ((*step)?, units[place + 1].stamp);
        let steady = || steady_step_around(steps, place);
        let late = f64::from(stamp.gap);
        let missing = if late > MAX_FRAGMENT_DELAY || late > usual / 2.0 && steady().is_some() {
            late
        } else {
            let limit = if stamp.is_real_time { MAX_REAL_TIME_STEP } else { MAX_PAUSE };
            let is_suspect = stamp.begins_segment || pauses_seldom && is_pause(step) && step > limit;
            step - is_suspect.then(steady)?.filter(|&steady| step > 1.75 * steady)?.min(usual)
        };
        Some((place, missing.min(step)))
    };
    steps.iter().enumerate().filter_map(gap_in).collect()
}

impl Pacing {
    /// `None` unless the wrapper gives two different times.
    pub(crate) fn of<'a>(pictures: impl IntoIterator<Item = &'a Picture>) -> Option<Self> {
        let units = first_of_units(pictures);
        let last = units.last()?;
        let (times, open_from) = match decoding_times(&units) {
            Some(times) => (times, None),
            // Where a stream is cut, pictures are missing between those that are shown after the last one decoded.
            None => (sorted_presentation_times(&units), last.time),
        };
        let mut steps = steps_between(&times);
        for (step, next) in steps.iter_mut().zip(&units[1..]) {
            step.take_if(|step| next.stamp.is_discontinuous || *step <= 0.0);
        }
        let usual = usual_step(&steps)?;
        let gaps = find_gaps(&units, &steps, usual);
        let stretches = open_from.is_none().then(|| stretches(&units, &steps)).flatten();
        for &(place, missing) in &gaps {
            steps[place] = steps[place].map(|step| step - missing).filter(|&rest| rest > 0.0);
        }
        let open_steps = times.iter().rev().take_while(|time| open_from.is_some() && **time > open_from).count();
        let judged = steps[..steps.len().saturating_sub(open_steps)].iter().flatten().copied();
        // A gap among the last pictures would pass for a pause.
        let judged = judged.chain(last_pauses(&units, usual).filter(|_| gaps.is_empty()));
        let range = judged.fold([usual; 2], |[least, most], step| [least.min(step), most.max(step)]);
        // A sample may hold one field of a picture, and many muxers give the last no duration.
        steps.push(last.stamp.duration.filter(|&duration| duration > 0.75 * usual));
        let lengths = || steps.iter().map(|step| step.unwrap_or(usual));
        let pacing = Self {
            pictures: units.iter().map(|unit| unit.info.id).collect(),
            starts: starts_of(lengths()),
            shown: None,
            usual,
            range,
            gaps: gaps.into_iter().map(|(place, missing)| (units[place + 1].info.id, missing)).collect(),
        };
        let shown = stretches.filter(|_| pacing.varies()).map(|all| starts_of(lengths().zip(all).map(|(a, b)| a + b)));
        Some(Self { shown: shown.filter(|shown| shown.last() > Some(&0.0)), ..pacing })
    }

    /// For a stream whose pictures do not all last alike. Otherwise its frame rate says as much.
    pub(crate) fn if_variable(index: &Index) -> Option<Self> {
        Self::of(index.pictures.iter()).filter(Self::varies)
    }

    /// Whether some unit lasts a tenth more or less than the usual one.
    pub(crate) fn varies(&self) -> bool {
        self.range.iter().any(|step| (step - self.usual).abs() > (self.usual / 10.0).max(ROUNDING))
    }

    /// When each unit begins, and then when the last ends.
    pub(crate) fn starts(&self) -> &[f64] {
        &self.starts
    }

    /// When a picture's unit begins. Past the last picture, when that ends.
    pub(crate) fn start_of(&self, picture: PictureId) -> f64 {
        self.starts[self.place_of(picture)]
    }

    fn place_of(&self, picture: PictureId) -> usize {
        self.pictures.partition_point(|&id| id < picture)
    }

    /// The seconds for which the units of these pictures are shown.
    pub(crate) fn shown_for(&self, pictures: Range<PictureId>) -> f64 {
        let starts = self.shown.as_ref().unwrap_or(&self.starts);
        (starts[self.place_of(pictures.end)] - starts[self.place_of(pictures.start)]).max(0.0)
    }

    /// The seconds that the units fill.
    pub(crate) fn filled(&self) -> f64 {
        self.shown_for(0..PictureId::MAX)
    }
}
