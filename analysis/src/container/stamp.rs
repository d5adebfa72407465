//! What a wrapper says about the time of a sample, and about the parts of a track that are shown.

use serde::Serialize;

/// All times are in seconds, before any edit list.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Stamp {
    pub(crate) presentation: Option<f64>,
    pub(crate) decoding: Option<f64>,
    /// The latest PCR before the sample's first byte.
    pub(crate) clock: Option<f64>,
    pub(crate) duration: Option<f64>,
    pub(crate) is_sync: Option<bool>,
    /// How long after the stated end of the previous fragment it begins.
    pub(crate) gap: f32,
    /// It is the first of a playlist's segment.
    pub(crate) begins_segment: bool,
    /// The wrapper announces that its times do not continue those before.
    pub(crate) is_discontinuous: bool,
    /// The wrapper is one of H.222.0, whose times may not pause.
    pub(crate) is_real_time: bool,
}

impl Stamp {
    pub(crate) fn presented_at(seconds: f64) -> Self {
        Self { presentation: Some(seconds), ..Self::default() }
    }

    /// Takes the place of a stamp that no picture has claimed, and keeps what that said about a break.
    pub(crate) fn after(self, unclaimed: Self) -> Self {
        let is_discontinuous = self.is_discontinuous || unclaimed.is_discontinuous;
        Self { gap: self.gap + unclaimed.gap, is_discontinuous, ..self }
    }
}

/// An entry of an edit list, in seconds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Edit {
    /// The presentation time from which it shows the track; `None` if it shows nothing.
    pub(crate) start: Option<f64>,
    /// `None` if it lasts to the end of the track.
    pub(crate) duration: Option<f64>,
    /// 1 for the usual speed, and 0 for a still.
    pub(crate) rate: f64,
}

impl Edit {
    /// As in FFmpeg, a picture counts if it begins within the edit.
    pub(crate) fn shows(&self, time: f64) -> bool {
        /// Far less than a tick of any clock, and far more than the error of a division.
        const MARGIN: f64 = 1e-7;
        let Some(start) = self.start else { return false };
        let length = self.duration.map_or(f64::INFINITY, |duration| (duration * self.rate).max(2.0 * MARGIN));
        // Negative composition offsets can put pictures before 0, where no edit can begin. Players show them.
        let first = if start == 0.0 { f64::NEG_INFINITY } else { start };
        (first..start + length).contains(&(time + MARGIN))
    }
}
