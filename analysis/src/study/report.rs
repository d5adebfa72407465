//! The results of a study.

use blockscope_core::Rect;
use blockscope_core::index::{PictureId, PictureInfo};
use blockscope_core::standard::Standard;
use blockscope_core::what_if::{Alternative, Outcome, WhatIf, WhatIfOption};

use super::Measure;
use super::measures::measures;
use super::sums::Tally;

/// The results of a study.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// One, or one for each value of the swept option.
    pub runs: Vec<Run>,
    /// The option whose values the runs try.
    pub swept: Option<&'static WhatIfOption>,
    /// Otherwise errors are against the decoded pictures, which favours the real predictions.
    pub against_source: bool,
    /// The pictures that were left out because the source has no counterpart to them.
    pub without_source: usize,
}

/// One what-if over all pictures.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// What was tried.
    pub what_if: WhatIf,
    /// What it is meant to beat, if that is not the real stream.
    pub baseline: Option<WhatIf>,
    /// Of the swept option.
    pub value: Option<&'static str>,
    /// In decoding order.
    pub rows: Vec<Row>,
    pub(super) standard: &'static Standard,
}

/// One picture's results in a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row {
    /// The picture.
    pub picture: PictureId,
    /// Its order count.
    pub poc: i32,
    /// The first block that the design changes.
    pub first_change: Option<Spot>,
    /// The blocks that gain and that lose most.
    pub best: Option<Spot>,
    /// The block that loses most.
    pub worst: Option<Spot>,
    pub(super) tally: Tally,
}

/// A block that a what-if bears on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Spot {
    /// The picture that holds the block.
    pub picture: PictureId,
    /// In luma samples.
    pub area: Rect,
    /// It is the chroma tree's, where there are two.
    pub chroma: bool,
    /// The real squared error less the other. For a most probable mode, 1 if it enters the list and -1 if it leaves.
    pub gain: i64,
}

impl Spot {
    /// Where an alternative lies.
    pub fn of(picture: PictureId, alternative: &Alternative) -> Self {
        Self {
            picture,
            area: alternative.area,
            chroma: matches!(alternative.outcome, Outcome::ChromaIntra { .. }),
            gain: 0,
        }
    }
}

impl Row {
    pub(super) fn new(info: &PictureInfo) -> Self {
        Self { picture: info.id, poc: info.poc, first_change: None, best: None, worst: None, tally: Tally::default() }
    }

    pub(super) fn rank(&mut self, spot: Spot) {
        if spot.gain > self.best.map_or(0, |best| best.gain) {
            self.best = Some(spot);
        } else if spot.gain < self.worst.map_or(0, |worst| worst.gain) {
            self.worst = Some(spot);
        }
    }
}

impl Run {
    /// The measures over all its pictures.
    pub fn totals(&self) -> Vec<Measure> {
        let mut total = Tally::default();
        self.rows.iter().for_each(|row| total.add(&row.tally));
        measures(&total, &self.what_if, self.standard)
    }

    /// The same measures as [`Self::totals`], in the same order.
    pub fn measures_of(&self, row: &Row) -> Vec<Measure> {
        measures(&row.tally, &self.what_if, self.standard)
    }

    /// The block that gains most.
    pub fn best(&self) -> Option<Spot> {
        self.rows.iter().filter_map(|row| row.best).min_by_key(|spot| -spot.gain)
    }

    /// The block that loses most.
    pub fn worst(&self) -> Option<Spot> {
        self.rows.iter().filter_map(|row| row.worst).min_by_key(|spot| spot.gain)
    }
}
