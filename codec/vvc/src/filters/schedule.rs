//! The order of the work, and its division among threads.
//!
//! Each thread takes a band of CTU rows. What depends on two bands waits for a second round: the
//! horizontal edge between them, and the strip that holds it.

use std::ops::Range;

use blockscope_core::decode::{Stage, TraceRequest};
use blockscope_core::{Component, Frame};
use rayon::prelude::*;

use super::deblock::{Deblocker, LoggedEdge, Scratch, TopEdge};
use super::lmcs::InverseMapping;
use super::picture::Picture;
use super::rows::{self, Band};
use super::strip::{Finisher, Lines, strip_rows};
use crate::model::MotionField;

/// Smaller bands are not worth waking a thread for.
const MIN_BAND_SAMPLES: i32 = 1 << 15;
/// With fewer CTU rows, a band would finish no strip of its own to save lines from.
const MIN_BAND_ROWS: i32 = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Steps {
    All,
    Only(Stage),
}

impl Steps {
    pub(super) fn include(self, stage: Stage) -> bool {
        self == Self::All || self == Self::Only(stage)
    }
}

/// One run over a frame.
pub(super) struct Pass<'a> {
    picture: &'a Picture<'a>,
    /// Says in which CTU rows deblocking edges are to be described.
    request: Option<&'a TraceRequest>,
    mapping: Option<InverseMapping>,
    deblocker: Option<Deblocker<'a>>,
    finisher: Option<Finisher<'a>>,
}

/// Deblocked lines that a band overwrites, but that SAO needs in the strips between bands.
#[derive(Default)]
struct OuterLines {
    first: Lines,
    last: Lines,
}

impl<'a> Pass<'a> {
    pub(super) fn new(
        picture: &'a Picture<'a>,
        motion: &'a MotionField,
        request: Option<&'a TraceRequest>,
        steps: Steps,
    ) -> Self {
        let curve = picture.headers.lmcs.as_deref().filter(|_| steps.include(Stage::Lmcs));
        Self {
            picture,
            request,
            mapping: curve.map(|curve| InverseMapping::new(curve, picture.bit_depth())),
            deblocker: steps.include(Stage::Deblocking).then(|| Deblocker::new(picture, motion)).flatten(),
            finisher: Finisher::new(picture, steps),
        }
    }

    /// Returns the edges that the request asks for.
    pub(super) fn run(&self, frame: &mut Frame) -> Vec<LoggedEdge> {
        let Picture { rows, format, .. } = *self.picture;
        let worthwhile = format.bounds().area() / MIN_BAND_SAMPLES;
        let bands = (rayon::current_num_threads() as i32).min(worthwhile).min(rows / MIN_BAND_ROWS).max(1);
        let mut starts = vec![0];
        for band in 1..bands {
            // No band starts at a row whose edges are described, so that their order never varies.
            let is_free = |&row: &i32| row >= starts[starts.len() - 1] + MIN_BAND_ROWS && !self.describes(row);
            starts.extend((band * rows / bands..=rows - MIN_BAND_ROWS).find(is_free));
        }
        if starts.len() > 1 {
            self.run_in_bands(frame, &starts)
        } else {
            self.filter_band(&mut rows::whole(frame), 0..rows).1
        }
    }

    fn describes(&self, row: i32) -> bool {
        let size = self.picture.ctu_size;
        self.request.is_some_and(|request| request.wants_edges_in(row * size..(row + 1) * size))
    }

    fn run_in_bands(&self, frame: &mut Frame, starts: &[i32]) -> Vec<LoggedEdge> {
        let picture = self.picture;
        let first_row = |band: usize| starts.get(band).copied().unwrap_or(picture.rows);
        let seams = || starts[1..].iter().copied();

        let bands = self.split(frame, seams(), |c, row| (row * picture.ctu_size) >> picture.shifts(c).1);
        let (outer, edges): (Vec<_>, Vec<_>) = (bands.into_par_iter().enumerate())
            .map(|(i, mut band)| self.filter_band(&mut band, first_row(i)..first_row(i + 1)))
            .unzip();

        let bands = self.split(frame, seams(), |c, row| strip_rows(picture, c, row).start);
        bands.into_par_iter().enumerate().skip(1).for_each(|(i, mut band)| {
            if let Some(deblocker) = &self.deblocker {
                deblocker.filter_top_edge(&mut band, first_row(i), &mut Scratch::new());
            }
            if let Some(finisher) = &self.finisher {
                finisher.finish(&mut band, first_row(i), &outer[i - 1].last, &outer[i].first);
            }
        });
        edges.concat()
    }

    /// Cuts the frame once for each of the CTU rows, at the line that `line` gives for it.
    fn split<'f>(
        &self,
        frame: &'f mut Frame,
        ctu_rows: impl Iterator<Item = i32>,
        line: impl Fn(Component, i32) -> i32,
    ) -> Vec<Band<'f>> {
        let mut rest = rows::whole(frame);
        let mut bands: Vec<_> =
            ctu_rows.map(|row| Component::ALL.map(|c| rest[c.index()].take_above(line(c, row)))).collect();
        bands.push(rest);
        bands
    }

    fn filter_band(&self, band: &mut Band, rows: Range<i32>) -> (OuterLines, Vec<LoggedEdge>) {
        let picture = self.picture;
        let mut scratch = Scratch::new();
        let mut outer = OuterLines::default();
        let mut edges = Vec::new();
        let (mut above, mut below) = (Lines::default(), Lines::default());
        // The last strip holds only the lines below the last CTU row's ALF boundary.
        let strips = rows.start..rows.end + i32::from(rows.end == picture.rows);
        for row in strips {
            let is_seam = row == rows.start && row > 0;
            if let Some(mapping) = &self.mapping {
                mapping.map_row(picture, &mut band[0], row);
            }
            if let Some(deblocker) = &self.deblocker {
                let top = if is_seam { TopEdge::Postponed } else { TopEdge::Filtered };
                deblocker.filter_row(band, row, top, &mut scratch, self.describes(row).then_some(&mut edges));
            }
            let Some(finisher) = &self.finisher else { continue };
            std::mem::swap(&mut above, &mut outer.last);
            finisher.save_lines(band, row, &mut outer.last, &mut below);
            if is_seam {
                std::mem::swap(&mut below, &mut outer.first);
            } else {
                finisher.finish(band, row, &above, &below);
            }
        }
        (outer, edges)
    }
}
