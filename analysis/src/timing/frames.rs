//! Frame numbers and times as a player counts them.

use blockscope_core::index::PictureId;

use super::pacing::unbroken_runs;
use crate::{Index, Picture, Stream};

/// In a transport or program stream, FFmpeg takes a gap of more seconds for a new start of the clock.
const LONGEST_REAL_TIME_GAP: f64 = 10.0;
/// Times are shown in milliseconds, and one that is typed as shown must find its frame.
const ROUNDING: f64 = 0.000_501;

/// The output pictures of one layer that no edit list hides, numbered from 0. The first is shown at 0 seconds.
#[derive(Debug, Default)]
pub struct Frames {
    layer: u8,
    /// Each frame's place in output order.
    positions: Vec<u32>,
    /// When each frame begins, and then when the last ends. Empty if the file has neither times nor a rate.
    times: Vec<f64>,
}

/// What the wrapper says about a frame. Times of different runs cannot be compared.
#[derive(Clone, Copy)]
struct Stamped {
    run: usize,
    time: Option<f64>,
}

impl Frames {
    /// `index` is a snapshot of the stream's.
    pub fn of(stream: &Stream, index: &Index, layer: u8) -> Self {
        let output: Vec<_> = index.shown_in(layer).collect();
        let output = output.iter().map(|picture| &**picture).zip(0..);
        let (shown, positions): (Vec<_>, Vec<_>) = output.filter(|(picture, _)| !picture.is_hidden()).unzip();
        let stamps = stamps(index, layer, &shown);
        let is_raw = stream.track().frame_rate.is_none() && stamps.iter().all(|stamp| stamp.time.is_none());
        let period = stream.frame_rate().filter(|rate| rate.is_normal() && *rate > 0.0).map(f64::recip);
        let length = |period, picture: &Picture| picture.stated_seconds().filter(|_| is_raw).unwrap_or(period);
        let times = period.map(|period| joined(&shown, &stamps, |picture| length(period, picture)));
        Self { layer, positions, times: times.unwrap_or_default() }
    }

    /// Those of the layer that the stream was opened with.
    pub fn of_stream(stream: &Stream) -> Self {
        let index = stream.index();
        Self::of(stream, &index, index.layer())
    }

    /// The layer that is counted.
    pub fn layer(&self) -> u8 {
        self.layer
    }

    /// The number of frames.
    pub fn count(&self) -> usize {
        self.positions.len()
    }

    /// Each frame's place in output order.
    pub fn positions(&self) -> &[u32] {
        &self.positions
    }

    /// The place in output order of a picture, or of the one of this layer in its access unit.
    pub fn position_of(&self, index: &Index, picture: &Picture) -> Option<u32> {
        let stands_in = |at: u32| index.output_order_of(self.layer).get(at as usize) == Some(&picture.info.id);
        match picture.info.layer == self.layer || picture.output_position.is_some_and(stands_in) {
            true => picture.output_position,
            false => index.access_unit(picture.info.id).find(|mate| mate.info.layer == self.layer)?.output_position,
        }
    }

    /// The frame that a picture is, or in another layer shares its time with.
    pub fn number_of(&self, index: &Index, picture: &Picture) -> Option<usize> {
        self.positions.binary_search(&self.position_of(index, picture)?).ok()
    }

    /// The picture that a frame is.
    pub fn picture(&self, index: &Index, frame: usize) -> Option<PictureId> {
        index.output_order_of(self.layer).get(*self.positions.get(frame)? as usize).copied()
    }

    /// The seconds at which a frame begins. For [`Self::count`], those at which the last one ends.
    pub fn time(&self, frame: usize) -> Option<f64> {
        self.times.get(frame).copied()
    }

    /// The frame that is on screen after so many seconds.
    pub fn at_time(&self, seconds: f64) -> Option<usize> {
        let begun = self.times.partition_point(|&time| time <= seconds + ROUNDING);
        begun.checked_sub(1).filter(|&frame| frame < self.count())
    }
}

/// The presentation time on the time line that the edit list makes, if there is one.
fn edited_time(picture: &Picture) -> Option<f64> {
    let (time, mut elapsed) = (picture.time?, 0.0);
    for edit in picture.look.labels.edits.iter() {
        if let Some(start) = edit.start.filter(|_| edit.shows(time)) {
            return Some(elapsed + if edit.rate > 0.0 { (time - start) / edit.rate } else { 0.0 });
        }
        elapsed += edit.duration.unwrap_or(0.0);
    }
    Some(time)
}

/// Within a run the times ascend, even where the wrapper has only decoding times or has put those in their place.
fn stamps(index: &Index, layer: u8, shown: &[&Picture]) -> Vec<Stamped> {
    let decoded: Vec<_> = index.pictures.iter().filter(|picture| picture.info.layer == layer).collect();
    let starts: Vec<_> = unbroken_runs(&decoded).map(|run| run[0].info.id).collect();
    let is_presented = shown.iter().any(|picture| picture.time.is_some());
    let stamp = |picture: &&Picture| Stamped {
        run: starts.partition_point(|&start| start <= picture.info.id),
        time: if is_presented { edited_time(picture) } else { picture.decoding_time() }.filter(|it| it.is_finite()),
    };
    let mut stamps: Vec<_> = shown.iter().map(stamp).collect();
    for run in stamps.chunk_by_mut(|a, b| a.run == b.run) {
        let mut times: Vec<_> = run.iter().filter_map(|stamp| stamp.time).collect();
        times.sort_by(f64::total_cmp);
        run.iter_mut().filter_map(|stamp| stamp.time.as_mut()).zip(times).for_each(|(own, time)| *own = time);
    }
    stamps
}

/// From 0. Where the wrapper gives no time or starts anew, a frame follows the one before by that one's `length`.
fn joined(shown: &[&Picture], stamps: &[Stamped], length: impl Fn(&Picture) -> f64) -> Vec<f64> {
    let mut times = Vec::with_capacity(shown.len() + 1);
    // The latest run and time of the wrapper, and the time that this became.
    let mut anchor: Option<(usize, f64, f64)> = None;
    let mut due = 0.0;
    for (picture, stamp) in shown.iter().zip(stamps) {
        let longest =
            if picture.stamp.is_real_time { LONGEST_REAL_TIME_GAP + length(picture) + ROUNDING } else { f64::INFINITY };
        let known = anchor.filter(|&(run, ..)| run == stamp.run).zip(stamp.time);
        let step = known.map(|((_, from, start), to)| (start, to - from));
        let stated = step.filter(|&(_, step)| step <= longest).map(|(start, step)| start + step);
        let time = stated.filter(|time| times.last().is_none_or(|last| time > last)).unwrap_or(due);
        // The second field of a frame may repeat the time of the first.
        if let Some(own) = stamp.time.filter(|_| step.is_none_or(|(_, step)| step != 0.0)) {
            anchor = Some((stamp.run, own, time));
        }
        times.push(time);
        due = time + length(picture);
    }
    times.extend((!shown.is_empty()).then_some(due));
    times
}
