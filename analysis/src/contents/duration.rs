//! How long a stream lasts, and whether its pictures all last alike.

use std::fmt;

use serde::Serialize;

use crate::Index;
use crate::records::rounded;
use crate::timing::{Pacing, first_of_units};

/// In seconds, before any edit list.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(super) struct Duration {
    /// With the gaps.
    pub(super) seconds: f64,
    gaps: f64,
    /// `None` where there are no times to tell by.
    variable_rate: Option<bool>,
    shortest_picture: f64,
    longest_picture: f64,
}

impl Duration {
    pub(super) fn of(index: &Index, pacing: Option<&Pacing>, frame_rate: Option<f64>) -> Option<Self> {
        let microseconds = |seconds: f64| (seconds * 1e6).round() / 1e6;
        let Some(pacing) = pacing else {
            let each = 1.0 / frame_rate?;
            let periods = index.temporal_units().unwrap_or_else(|| first_of_units(index.pictures.iter()).len());
            let seconds = Some(microseconds(each * periods as f64));
            let [shortest_picture, longest_picture] = [microseconds(each); 2];
            let seconds = seconds.filter(|seconds| seconds.is_normal())?;
            return Some(Self { seconds, gaps: 0.0, variable_rate: None, shortest_picture, longest_picture });
        };
        let gaps = pacing.gaps.iter().fold(0.0, |sum, (_, missing)| sum + missing);
        let [shortest_picture, longest_picture] = pacing.range.map(microseconds);
        let [seconds, gaps] = [pacing.filled() + gaps, gaps].map(microseconds);
        Some(Self { seconds, gaps, variable_rate: Some(pacing.varies()), shortest_picture, longest_picture })
    }
}

impl fmt::Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.3} s", self.seconds)?;
        if self.seconds >= 60.0 {
            let whole = self.seconds as u64;
            write!(f, " ({}:{:02}:{:02})", whole / 3600, whole / 60 % 60, whole % 60)?;
        }
        if self.gaps > 0.0 {
            write!(f, ", with {:.3} s of gaps,", self.gaps)?;
        }
        let [shortest, longest] =
            [self.shortest_picture, self.longest_picture].map(|it| rounded((1e4 * it).round() / 10.0));
        match self.variable_rate {
            None => write!(f, ", by the frame rate"),
            Some(false) => write!(f, " at a steady rate"),
            Some(true) => write!(f, " at a variable rate: pictures last from {shortest} to {longest} ms"),
        }
    }
}
