//! One picture with all that trying its blocks takes.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::index::PictureId;
use blockscope_core::internal::with_other_samples;
use blockscope_core::model::Block;
use blockscope_core::{Component, Frame, Point};
use blockscope_encode::choices::{Explorer, Kind, Question, Rival, Table};

use super::error_split::{self, ErrorSplit};
use super::rival::scaled_rival;
use super::{Savings, explorer_of};
use crate::compare::Comparison;
use crate::{Finding, Stream};

pub(super) const NO_SOURCE: &str = "the source has no picture for it";

/// A decoded picture, its references and its source. Any number of questions can be put to it.
pub struct PictureChoices {
    comparison: Arc<Comparison>,
    explorer: Explorer,
    picture: Arc<DecodedPicture>,
    references: Vec<Arc<DecodedPicture>>,
    source: Frame,
    /// Those of the references that the source has, with its samples.
    flawless: OnceLock<Vec<Arc<DecodedPicture>>>,
}

/// The block to try every row for.
#[derive(Clone, Debug, PartialEq)]
pub struct BlockQuestion {
    /// A luma position in it.
    pub at: Point,
    /// Where luma and chroma have trees of their own, it is the chroma block.
    pub wants_chroma: bool,
    /// What lambda is multiplied by.
    pub lambda_scale: f64,
    /// What a second encode does there.
    pub rival: Option<Rival>,
}

/// Why a picture's blocks cannot be tried.
#[derive(Debug, thiserror::Error)]
#[error("{reason}")]
pub struct Obstacle {
    reason: String,
    pub(super) finding: Option<Box<Finding>>,
}

impl Obstacle {
    pub(super) fn new(reason: impl ToString) -> Self {
        Self { reason: reason.to_string(), finding: None }
    }
}

impl PictureChoices {
    /// `picture` is of the comparison's stream, and needs its blocks. Of its references, only those are decoded that
    /// are not `at_hand`; the same goes for the `counterpart` in a coded source.
    pub fn gather(
        comparison: &Arc<Comparison>,
        picture: Arc<DecodedPicture>,
        mut at_hand: Vec<Arc<DecodedPicture>>,
        counterpart: Option<Arc<DecodedPicture>>,
    ) -> Result<Self, Obstacle> {
        let stream = comparison.stream();
        explorer_of(stream.codec_id()).map_err(Obstacle::new)?;
        comparison.position(picture.id).ok_or_else(|| Obstacle::new(NO_SOURCE))?;
        let index = stream.index();
        let is_missing = |&id: &PictureId| at_hand.iter().all(|reference| reference.id != id);
        let mut missing: Vec<_> = index.dependencies(picture.id).filter(is_missing).collect();
        missing.sort_unstable();
        at_hand.extend(stream.decode(missing, &TraceRequest::default()));
        let counterpart = counterpart.or_else(|| counterparts(comparison, [picture.id]).pop());
        let source = comparison.other_frame(&picture, counterpart.as_deref()).map_err(Obstacle::new)?;
        Self::new(comparison, picture, at_hand, source)
    }

    pub(super) fn new(
        comparison: &Arc<Comparison>,
        picture: Arc<DecodedPicture>,
        references: Vec<Arc<DecodedPicture>>,
        source: Frame,
    ) -> Result<Self, Obstacle> {
        let explorer = explorer_of(comparison.stream().codec_id()).map_err(Obstacle::new)?;
        Ok(Self { comparison: comparison.clone(), explorer, picture, references, source, flawless: OnceLock::new() })
    }

    fn stream(&self) -> &Stream {
        self.comparison.stream()
    }

    /// Every row of one block.
    pub fn table(&self, question: &BlockQuestion, cancel: &AtomicBool) -> Result<Table, Obstacle> {
        let index = self.stream().index();
        let Some(scaled) = question.rival.as_ref().and_then(|rival| scaled_rival(rival, &index, self.picture.id))
        else {
            return self.table_among(self.references.clone(), question, cancel);
        };
        let question = BlockQuestion { rival: Some(scaled), ..question.clone() };
        let mut table = self.table_among(self.references.clone(), &question, cancel)?;
        let rows = table.others.iter_mut().filter(|row| row.kind == Kind::SecondEncode);
        rows.for_each(|row| row.name += ", as near as these references allow");
        Ok(table)
    }

    /// A table of the promising rows for each block. `progress` is told each further share of the picture.
    pub(super) fn tables(
        &self,
        lambda_scale: f64,
        progress: &(dyn Fn(f32) + Sync),
        cancel: &AtomicBool,
    ) -> Result<Vec<Table>, Obstacle> {
        // What concealment has spoilt would count against the encoder.
        if self.picture.rests_on.is_some() {
            return Err(Obstacle::new("it is predicted from a picture that is lost or damaged"));
        }
        let question = Question { lambda_scale, progress, ..Question::new(&self.source, None) };
        self.ask(self.references.clone(), &question, cancel)
    }

    /// What the best rows of all blocks would save. This takes seconds, and so has threads of its own: on those that
    /// decode, it would hold up a viewer.
    pub fn savings(&self, lambda_scale: f64, progress: &(dyn Fn(f32) + Sync), cancel: &AtomicBool) -> Savings {
        let tables = || self.tables(lambda_scale, progress, cancel);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).build();
        match pool.map_or_else(|_| tables(), |pool| pool.install(tables)) {
            Ok(tables) => Savings::of(&tables, lambda_scale),
            Err(obstacle) => Savings::lacking(obstacle),
        }
    }

    /// Where the error of a table's real row comes from, or why that cannot be said.
    pub fn error_split(&self, table: &Table, cancel: &AtomicBool) -> Result<ErrorSplit, &'static str> {
        let index = self.stream().index();
        let blocks = index.pictures[self.picture.id as usize].blocks(&self.picture);
        let component = if table.is_chroma { Component::Cb } else { Component::Y };
        let block = blocks.at(table.area.origin(), component).ok_or("the block is not decoded")?;
        let flawless = self.flawless_references(block)?;
        let at = table.area.origin();
        let question = BlockQuestion { at, wants_chroma: table.is_chroma, lambda_scale: 1.0, rival: None };
        let again = self.table_among(flawless, &question, cancel).ok();
        let split = again.and_then(|again| ErrorSplit::of(block, &self.source.format, table, &again));
        split.ok_or("the block cannot be predicted from the source")
    }

    /// All references, of which those that the block reads have their source's samples.
    fn flawless_references(&self, block: Block) -> Result<Vec<Arc<DecodedPicture>>, &'static str> {
        let read = error_split::references_read(block, self.picture.id)?;
        let flawless = self.flawless.get_or_init(|| {
            let coded = counterparts(&self.comparison, self.references.iter().map(|reference| reference.id));
            let with_source = |reference: &Arc<DecodedPicture>| {
                let counterpart = coded.iter().find(|it| Some(it.id) == self.comparison.counterpart(reference.id));
                let frame = self.comparison.other_frame(reference, counterpart.map(Arc::as_ref)).ok()?;
                Some(Arc::new(with_other_samples(reference, frame)))
            };
            self.references.iter().filter_map(with_source).collect()
        });
        let of = |id| flawless.iter().find(|reference| reference.id == id);
        if read.into_iter().any(|id| of(id).is_none()) {
            return Err("the source has no picture for its reference");
        }
        Ok(self.references.iter().map(|reference| of(reference.id).unwrap_or(reference).clone()).collect())
    }

    fn table_among(
        &self,
        references: Vec<Arc<DecodedPicture>>,
        &BlockQuestion { at, wants_chroma, lambda_scale, ref rival }: &BlockQuestion,
        cancel: &AtomicBool,
    ) -> Result<Table, Obstacle> {
        let rival = rival.as_ref();
        let question = Question { wants_chroma, lambda_scale, rival, ..Question::new(&self.source, Some(at)) };
        let table = self.ask(references, &question, cancel)?.into_iter().next();
        table.ok_or_else(|| Obstacle::new(format_args!("it has no block at {},{}", at.x, at.y)))
    }

    fn ask(
        &self,
        references: Vec<Arc<DecodedPicture>>,
        question: &Question,
        cancel: &AtomicBool,
    ) -> Result<Vec<Table>, Obstacle> {
        let (stream, id) = (self.stream(), self.picture.id);
        match stream.with_input_of(id, references, cancel, |decoder, input| (self.explorer)(decoder, input, question)) {
            Ok(tables) => tables.map_err(Obstacle::new),
            Err(fault) => {
                let finding = stream.index().locate(fault.in_picture(id));
                Err(Obstacle { reason: finding.message.clone(), finding: Some(finding.into()) })
            }
        }
    }
}

/// Decodes what a coded source has for these pictures.
fn counterparts(comparison: &Comparison, ids: impl IntoIterator<Item = PictureId>) -> Vec<Arc<DecodedPicture>> {
    let mut ids: Vec<_> = ids.into_iter().filter_map(|id| comparison.counterpart(id)).collect();
    ids.sort_unstable();
    comparison.other_stream().map_or_else(Vec::new, |source| source.decode(ids, &TraceRequest::default()).collect())
}
