//! The ways to code one block, each with what it would cost. These types are the same for every codec.

use blockscope_core::decode::{DecodeInput, PictureDecoder};
use blockscope_core::{Frame, Point, Rect};
use serde::Serialize;

/// Gives a table for each block that is asked for, in decoding order, or says why it cannot.
pub type Explorer = fn(&dyn PictureDecoder, &DecodeInput, &Question) -> Result<Vec<Table>, &'static str>;

pub struct Question<'a> {
    /// In the picture's own format.
    pub source: &'a Frame,
    /// The block to try every row for. Without one, each block gets the rows that look best by a cheaper measure.
    pub at: Option<Point>,
    pub lambda_scale: f64,
}

impl Question<'_> {
    /// The squared error that one bit is worth, at a luma QP.
    pub(crate) fn lambda(&self, qp: i32) -> f64 {
        let depth = 4f64.powi(i32::from(self.source.format.luma_bit_depth) - 8);
        self.lambda_scale * 0.57 * (f64::from(qp - 12) / 3.0).exp2() * depth
    }
}

/// What a row does, or what the real block is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Skip,
    Merge,
    Vectors,
    Intra,
    Pcm,
    /// The real prediction with other levels.
    Levels,
    /// The real prediction with another QP.
    Qp,
    Split,
    /// One block with its siblings.
    Joined,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Outcome {
    pub bits: f64,
    /// Squared errors before the in-loop filters, inside the conformance window: of luma, and of all components.
    pub sse_y: f64,
    pub sse: f64,
}

impl Outcome {
    pub fn cost(&self, lambda: f64) -> f64 {
        self.sse + lambda * self.bits
    }

    pub(crate) fn times(self, share: f64) -> Self {
        Self { bits: share * self.bits, sse_y: share * self.sse_y, sse: share * self.sse }
    }
}

#[derive(Clone, Debug)]
pub struct Row {
    pub name: String,
    pub kind: Kind,
    pub outcome: Outcome,
}

#[derive(Clone, Debug)]
pub struct Table {
    pub area: Rect,
    pub qp: i32,
    pub lambda: f64,
    pub real: Row,
    pub others: Vec<Row>,
    /// The rows that cannot be tried, each with the reason.
    pub untried: Vec<(&'static str, &'static str)>,
}

impl Table {
    pub fn cost(&self, row: &Row) -> f64 {
        row.outcome.cost(self.lambda)
    }

    /// All rows from the cheapest, each with whether it is the real one. That comes first among equals.
    pub fn ranked(&self) -> Vec<(&Row, bool)> {
        let mut rows: Vec<_> =
            [(&self.real, true)].into_iter().chain(self.others.iter().map(|row| (row, false))).collect();
        rows.sort_by(|a, b| self.cost(a.0).total_cmp(&self.cost(b.0)));
        rows
    }

    /// The cheapest row at the real QP, with what it saves; `None` if that is the real one.
    pub fn better(&self) -> Option<(&Row, f64)> {
        let rows = self.others.iter().filter(|row| row.kind != Kind::Qp);
        let savings = rows.map(|row| (row, self.cost(&self.real) - self.cost(row)));
        // Of equals, the first.
        savings.rev().max_by(|a, b| a.1.total_cmp(&b.1)).filter(|&(_, saving)| saving > 0.0)
    }
}
