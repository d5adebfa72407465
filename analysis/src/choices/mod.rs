//! What every other way to code a block would have cost, given the source. None of it is normative.

mod error_split;
mod gains;
mod json;
mod picture;
mod report;
mod rival;
mod savings;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::index::PictureId;
use blockscope_core::model::CodecId;
use blockscope_core::{Component, Point};
use blockscope_encode::choices::{Explorer, Rival, Table};
pub use error_split::ErrorSplit;
pub use gains::{Gain, Gains};
use picture::NO_SOURCE;
pub use picture::{BlockQuestion, Obstacle, PictureChoices};
pub use report::Report;
pub use rival::rival_of;
pub use savings::{Saving, Savings};

use crate::compare::Comparison;
use crate::{Finding, OpenError, Stream, registry};

/// A stream whose blocks are to be tried in other ways.
pub struct Choices {
    stream: Arc<Stream>,
    /// Ascending.
    pictures: BTreeSet<PictureId>,
    at: Option<Point>,
    wants_chroma: bool,
    lambda_scale: f64,
    second: Option<Arc<Comparison>>,
}

/// What is asked for cannot be done, whatever the source.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Refusal(String);

/// One picture's result.
pub struct Explored {
    /// Its place in decoding order.
    pub picture: PictureId,
    /// One for each block that was asked for, or why there are none.
    pub tables: Result<Vec<Table>, String>,
    /// For a single block, where its error comes from or why that cannot be said.
    pub error_split: Option<Result<ErrorSplit, &'static str>>,
    /// What decoding has met since the picture before, in the stream and in the source.
    pub findings: [Vec<Finding>; 2],
}

fn explorer_of(codec: CodecId) -> Result<Explorer, Refusal> {
    registry::explorer(codec).ok_or_else(|| {
        let able = registry::codecs().filter(|&codec| can_be_tried(codec));
        let able = registry::names(able, "and");
        Refusal(format!("other choices can be tried in {able}, but not in {}", codec.standard().usual_name))
    })
}

/// Whether a codec's blocks can be tried in other ways.
pub fn can_be_tried(codec: CodecId) -> bool {
    registry::explorer(codec).is_some()
}

impl Choices {
    /// For all blocks of some pictures of the index, or with `at` for every row of one block in one picture.
    pub fn new(
        stream: &Arc<Stream>,
        pictures: impl IntoIterator<Item = PictureId>,
        at: Option<Point>,
        lambda_scale: f64,
    ) -> Result<Self, Refusal> {
        explorer_of(stream.codec_id())?;
        if !(1e-3..=1e3).contains(&lambda_scale) {
            return Err(Refusal(format!("the scale of lambda is {lambda_scale}, outside 0.001 to 1000")));
        }
        let index = stream.index();
        let is_decoded = |&id: &PictureId| index.picture(id).is_some_and(|picture| !picture.info.skipped);
        let pictures: BTreeSet<_> = pictures.into_iter().filter(is_decoded).collect();
        let Some(&first) = pictures.first() else { return Err(Refusal("none of those pictures is decoded".into())) };
        if let Some(at) = at {
            if pictures.len() > 1 {
                return Err(Refusal("a position needs a single picture".into()));
            }
            if !index.pictures[first as usize].info.format.bounds().contains(at) {
                return Err(Refusal(format!("picture {first} has no block at {},{}", at.x, at.y)));
            }
        }
        Ok(Self { stream: stream.clone(), pictures, at, wants_chroma: false, lambda_scale, second: None })
    }

    /// Where luma and chroma have trees of their own, the position then means the chroma block.
    pub fn in_chroma_tree(self, wants_chroma: bool) -> Self {
        Self { wants_chroma, ..self }
    }

    /// Adds a row for what a second encode, which the stream is compared with, does at the position.
    pub fn beside(self, second: Arc<Comparison>) -> Result<Self, OpenError> {
        match second.other_stream() {
            None => Err(OpenError::refused("a second encode must be a coded stream")),
            Some(_) => Ok(Self { second: Some(second), ..self }),
        }
    }

    /// How often [`Self::run`] reports.
    pub fn steps(&self) -> usize {
        self.pictures.len()
    }

    /// [`Self::run`], with the sums and the JSON of all pictures.
    pub fn report(
        &self,
        source: &Arc<Comparison>,
        mut goes_on: impl FnMut(&Explored) -> bool,
    ) -> Result<Report, OpenError> {
        let mut report = Report::default();
        self.run(source, |explored| {
            report.add(&explored, &self.stream.index(), self.at.is_some());
            goes_on(&explored)
        })?;
        Ok(report)
    }

    /// Gives `goes_on` each picture in decoding order. An error is about the source.
    pub fn run(&self, source: &Arc<Comparison>, mut goes_on: impl FnMut(Explored) -> bool) -> Result<(), OpenError> {
        if self.pictures.iter().all(|&id| source.position(id).is_none()) {
            return Err(OpenError::refused("it has none of the pictures that are asked for"));
        }
        let index = self.stream.index();
        let mut last_users = BTreeMap::new();
        for &id in &self.pictures {
            last_users.extend(index.dependencies(id).chain([id]).map(|needed| (needed, id)));
        }
        let plain = TraceRequest::default();
        let mut counterparts = source.other_stream().map(|other| {
            (other.index(), other.decode(self.pictures.iter().filter_map(|&id| source.counterpart(id)), &plain))
        });
        let trace = TraceRequest { picture: self.at.is_some(), ..TraceRequest::default() };
        let mut decoding = self.stream.decode(last_users.keys().copied(), &trace);
        let mut held = BTreeMap::<PictureId, Arc<DecodedPicture>>::new();
        let mut findings: [Vec<Finding>; 2] = Default::default();
        while let Some(picture) = decoding.next() {
            let id = picture.id;
            findings[0].extend(decoding.take_reference_faults().into_iter().map(|fault| index.locate(fault)));
            findings[0].extend(index.decoding_findings(&picture));
            if self.pictures.contains(&id) {
                let (mut tables, mut error_split) = (Err(Obstacle::new(NO_SOURCE)), None);
                if source.position(id).is_some() {
                    let counterpart = counterparts.as_mut().and_then(|(index, decoding)| {
                        decoding.next().inspect(|counterpart| findings[1] = index.decoding_findings(counterpart))
                    });
                    let frame = source.other_frame(&picture, counterpart.as_deref())?;
                    let references = index.dependencies(id).map(|reference| held[&reference].clone()).collect();
                    tables = PictureChoices::new(source, picture.clone(), references, frame).and_then(|choices| {
                        let never = &AtomicBool::new(false);
                        let Some(question) = self.block_question(&picture) else {
                            return choices.tables(self.lambda_scale, &|_| (), never);
                        };
                        let table = choices.table(&question, never)?;
                        error_split = Some(choices.error_split(&table, never));
                        Ok(vec![table])
                    });
                }
                findings[0].extend(tables.as_ref().err().and_then(|obstacle| obstacle.finding.as_deref().cloned()));
                let tables = tables.map_err(|obstacle| obstacle.to_string());
                if !goes_on(Explored { picture: id, tables, error_split, findings: std::mem::take(&mut findings) }) {
                    return Err(OpenError::refused("the search was stopped"));
                }
            }
            held.insert(id, picture);
            held.retain(|reference, _| last_users[reference] > id);
        }
        Ok(())
    }

    fn block_question(&self, picture: &DecodedPicture) -> Option<BlockQuestion> {
        let Self { wants_chroma, lambda_scale, .. } = *self;
        let at = self.at?;
        Some(BlockQuestion { at, wants_chroma, lambda_scale, rival: self.rival(picture, at) })
    }

    fn rival(&self, picture: &DecodedPicture, at: Point) -> Option<Rival> {
        let comparison = self.second.as_ref()?;
        let (index, second) = (self.stream.index(), comparison.other_stream()?);
        let component = if self.wants_chroma { Component::Cb } else { Component::Y };
        let block = index.pictures[picture.id as usize].blocks(picture).at(at, component)?;
        let other = second.decode(comparison.counterpart(picture.id), &TraceRequest::picture_level()).next();
        Some(rival_of(&index, block, &second.index(), other.as_deref()))
    }
}
