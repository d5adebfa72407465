//! The ways to code one block, each with what it would cost. These types are the same for every codec.

use std::sync::atomic::{AtomicUsize, Ordering};

use blockscope_core::decode::{DecodeInput, PictureDecoder};
use blockscope_core::trace::ListKind;
use blockscope_core::{Component, Frame, MotionVector, Plane, Point, Rect, RefList};
use rayon::prelude::*;
use serde::Serialize;

use crate::distortion::{absolute_error, transformed_error};

/// Gives a table for each block that is asked for, in decoding order, or says why it cannot.
pub type Explorer = fn(&dyn PictureDecoder, &DecodeInput, &Question) -> Result<Vec<Table>, &'static str>;

/// Why an explorer gives up.
pub(crate) const DAMAGED: &str = "some of its slice data is missing or damaged";

/// Has each thread go through all real blocks, which is quick, and explore its share of the CTUs. `walk` is told which
/// those are, and gives their tables with their places in decoding order.
pub(crate) fn share_out(
    input: &DecodeInput,
    question: &Question,
    walk: impl Fn(&dyn Fn(usize) -> bool) -> Vec<(usize, Vec<Table>)> + Sync,
) -> Vec<Table> {
    let threads = if question.at.is_some() { 1 } else { rayon::current_num_threads() };
    // The first thread to come to a CTU takes it.
    let next = AtomicUsize::new(0);
    let is_own = |ctu: usize| !input.is_cancelled() && next.fetch_max(ctu + 1, Ordering::Relaxed) <= ctu;
    let mut tables: Vec<_> = (0..threads).into_par_iter().flat_map_iter(|_| walk(&is_own)).collect();
    tables.sort_by_key(|&(ctu, _)| ctu);
    tables.into_iter().flat_map(|(_, tables)| tables).collect()
}

pub struct Question<'a> {
    /// In the picture's own format.
    pub source: &'a Frame,
    /// The block to try every row for. Without one, each block gets the rows that look best by a cheaper measure.
    pub at: Option<Point>,
    /// Where luma and chroma have trees of their own, `at` means the chroma block.
    pub wants_chroma: bool,
    pub lambda_scale: f64,
    /// The best row will be written. More rows are coded in full, and a lossless block stays so.
    pub is_encoding: bool,
    /// Log2ParMrgLevel, if a block's vectors are to be found without the other blocks of its region. Otherwise 2.
    pub log2_search_region: u8,
    /// What a second encode does at `at`.
    pub rival: Option<&'a Rival>,
    /// Without `at`, is told each further share of the picture that is done. Several threads call it.
    pub progress: &'a (dyn Fn(f32) + Sync),
}

/// The prediction of another encode's block, in this stream's terms.
#[derive(Clone, Debug, PartialEq)]
pub enum Rival {
    /// This codec's number of a luma mode. In H.264, that of a 4x4 or 8x8 block.
    Intra(u8),
    /// One or two vectors in sixteenths of a sample, each with the POC of its reference in this stream.
    Inter(Vec<(MotionVector, i32)>),
    /// Why it has no equivalent here.
    Foreign(&'static str),
}

impl<'a> Question<'a> {
    pub fn new(source: &'a Frame, at: Option<Point>) -> Self {
        Self {
            source,
            at,
            wants_chroma: false,
            lambda_scale: 1.0,
            is_encoding: false,
            log2_search_region: 2,
            rival: None,
            progress: &|_| (),
        }
    }

    /// That of an encoder, for a picture with these merge regions.
    pub(crate) fn encoding(source: &'a Frame, log2_search_region: u8) -> Self {
        Self { is_encoding: true, log2_search_region, ..Self::new(source, None) }
    }

    /// The regions that a block touches. Its search takes their vector predictors, which come from outside them.
    pub(crate) fn searched_area(&self, block: Rect) -> Rect {
        let side = 1 << self.log2_search_region;
        let [left, top] = [block.x, block.y].map(|start| start / side * side);
        let [right, bottom] = [block.right(), block.bottom()].map(|end| (end + side - 1) / side * side);
        Rect::new(left, top, right - left, bottom - top).intersection(self.source.format.bounds()).unwrap_or(block)
    }

    /// How many of the merge candidates, and of the vectors, are coded in full unless all are.
    pub(crate) fn breadth(&self) -> usize {
        if self.is_encoding { 2 } else { 1 }
    }

    /// The error by which predictions are ranked. `area` is at the same place in both planes.
    pub(crate) fn ranking_error(&self, source: &Plane, prediction: &Plane, area: Rect) -> u32 {
        match self.is_encoding {
            true => transformed_error(source, prediction, area),
            false => absolute_error(source, area, prediction, [0, 0]),
        }
    }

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
    /// Intra block copy.
    Ibc,
    Palette,
    /// The real prediction with other levels.
    Levels,
    /// The real prediction with another QP.
    Qp,
    Split,
    /// One block with its siblings.
    Joined,
    /// The prediction of a second encode.
    SecondEncode,
}

/// What other diagrams know a row by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tag {
    /// That entry as it is. H.264's skip and direct are entry 0 of `Merge`.
    Candidate(ListKind, usize),
    /// The number of a mode for the whole block, as it is signalled. In H.264, that of a 16x16 mode.
    LumaMode(u8),
}

/// A block's components, each in a plane of the block's size.
#[derive(Clone, Default)]
pub struct Samples(pub Vec<(Component, Plane)>);

impl Samples {
    /// `area` is in luma samples, and `plane` gives the whole picture's.
    pub(crate) fn cut<'a>(
        source: &Frame,
        components: &[Component],
        area: Rect,
        plane: impl Fn(Component) -> &'a Plane,
    ) -> Self {
        let cut = |&component: &Component| {
            let area = area.subsampled(source.format.chroma.shifts(component));
            let mut block = Plane::filled(area.w as usize, area.h as usize, 0);
            (0..).zip(plane(component).rows(area)).for_each(|(y, row)| block.row_mut(y).copy_from_slice(row));
            (component, block)
        };
        Self(components.iter().map(cut).collect())
    }
}

/// A row's samples, after any inverse luma mapping.
#[derive(Clone)]
pub struct RowSamples {
    pub prediction: Samples,
    pub reconstruction: Samples,
}

/// The search in one reference. Its vectors are in quarter samples.
#[derive(Clone, Debug)]
pub struct SearchMap {
    pub list: RefList,
    pub reference: usize,
    pub poc: i32,
    /// The vectors of the map, in whole samples.
    pub window: Rect,
    /// By rows: the absolute error of luma, plus about the vector's bits times the root of λ. Infinite for a vector
    /// that is not allowed.
    pub costs: Vec<f32>,
    pub predictors: Vec<MotionVector>,
    /// If the block predicts from this reference.
    pub real: Option<MotionVector>,
    pub best: MotionVector,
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

#[derive(Clone)]
pub struct Row {
    pub name: String,
    pub kind: Kind,
    pub tag: Option<Tag>,
    pub outcome: Outcome,
    /// Only for the block at [`Question::at`].
    pub samples: Option<RowSamples>,
}

pub(crate) const OWN_LEVELS: &str = "The real choice through our quantiser";
pub(crate) const OTHER_QPS: &str = "Other QPs";
pub(crate) const JOINED: &str = "One block with its siblings";
pub const SECOND_ENCODE: &str = "The second encode's choice";
/// Ends the name of a row with another QP.
pub(crate) const NO_QP_SENT: &str = ", where no level pays and so no QP is sent";

/// Whether the best of the rows that a whole picture gets belongs among all rows too: its shorter searches may have come
/// upon a better way. It then replaces any row of its name.
pub(crate) fn improves<'a>(promising: f64, all: impl IntoIterator<Item = &'a Outcome>, lambda: f64) -> bool {
    all.into_iter().all(|outcome| promising < outcome.cost(lambda))
}

/// From the name that the row would have by itself.
pub(crate) fn second_encode_name(name: &str) -> String {
    let (first, rest) = name.split_at(1);
    format!("{SECOND_ENCODE}: {}{rest}", first.to_lowercase())
}

#[derive(Clone)]
pub struct Table {
    /// As the decoder's trace has it.
    pub area: Rect,
    /// The block belongs to a tree that has only chroma.
    pub is_chroma: bool,
    pub qp: i32,
    pub lambda: f64,
    pub real: Row,
    pub others: Vec<Row>,
    /// The rows that cannot be tried, each with the reason.
    pub untried: Vec<(&'static str, &'static str)>,
    /// These two are only for the block at [`Question::at`].
    pub source: Option<Samples>,
    pub searches: Vec<SearchMap>,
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
