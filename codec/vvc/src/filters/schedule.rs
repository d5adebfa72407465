//! The order of the work, and its division among threads.
//!
//! Each thread takes a band of CTU rows. What depends on two bands waits for a second round: the
//! horizontal edge between them, and the strip that holds it.

use std::ops::Range;

use blockscope_core::decode::{Stage, TraceRequest};
use blockscope_core::trace::DeblockedEdge;
use blockscope_core::{Component, Frame};
use rayon::prelude::*;

use super::deblock::{Deblocker, Scratch, TopEdge};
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

/// Takes the deblocking edges of the CTU rows that the request asks for.
pub(super) struct EdgeLog<'a> {
    pub(super) request: &'a TraceRequest,
    pub(super) edges: &'a mut Vec<DeblockedEdge>,
}

/// One run over a frame.
pub(super) struct Pass<'a> {
    picture: &'a Picture<'a>,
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
    pub(super) fn new(picture: &'a Picture<'a>, motion: &'a MotionField, steps: Steps) -> Self {
        let curve = picture.headers.lmcs.as_deref().filter(|_| steps.include(Stage::Lmcs));
        Self {
            picture,
            mapping: curve.map(|curve| InverseMapping::new(curve, picture.bit_depth())),
            deblocker: steps.include(Stage::Deblocking).then(|| Deblocker::new(picture, motion)).flatten(),
            finisher: Finisher::new(picture, steps),
        }
    }

    /// A log of edges keeps the work on one thread, so that its order never varies.
    pub(super) fn run(&self, frame: &mut Frame, log: Option<&mut EdgeLog>) {
        let Picture { rows, format, .. } = *self.picture;
        let worthwhile = format.bounds().area() / MIN_BAND_SAMPLES;
        let bands = (rayon::current_num_threads() as i32).min(worthwhile).min(rows / MIN_BAND_ROWS);
        if bands > 1 && log.is_none() {
            self.run_in_bands(frame, bands);
        } else {
            self.filter_band(&mut rows::whole(frame), 0..rows, log);
        }
    }

    fn run_in_bands(&self, frame: &mut Frame, count: i32) {
        let picture = self.picture;
        let first_row = |band: usize| band as i32 * picture.rows / count;
        let seams = || (1..count as usize).map(first_row);

        let bands = self.split(frame, seams(), |c, row| (row * picture.ctu_size) >> picture.shifts(c).1);
        let outer: Vec<_> = (bands.into_par_iter().enumerate())
            .map(|(i, mut band)| self.filter_band(&mut band, first_row(i)..first_row(i + 1), None))
            .collect();

        let bands = self.split(frame, seams(), |c, row| strip_rows(picture, c, row).start);
        bands.into_par_iter().enumerate().skip(1).for_each(|(i, mut band)| {
            if let Some(deblocker) = &self.deblocker {
                deblocker.filter_top_edge(&mut band, first_row(i), &mut Scratch::new());
            }
            if let Some(finisher) = &self.finisher {
                finisher.finish(&mut band, first_row(i), &outer[i - 1].last, &outer[i].first);
            }
        });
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

    fn filter_band(&self, band: &mut Band, rows: Range<i32>, mut log: Option<&mut EdgeLog>) -> OuterLines {
        let picture = self.picture;
        let mut scratch = Scratch::new();
        let mut outer = OuterLines::default();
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
                let lines = row * picture.ctu_size..(row + 1) * picture.ctu_size;
                let log = log.as_deref_mut().filter(|log| log.request.wants_edges_in(lines));
                deblocker.filter_row(band, row, top, &mut scratch, log.map(|log| &mut *log.edges));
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
        outer
    }
}
