//! What every other way to code a block would have cost, given the source. None of it is normative.

mod gains;
mod json;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use blockscope_core::Point;
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::index::PictureId;
use blockscope_encode::choices::{Explorer, Question, Table};
pub use gains::{Gain, Gains};
pub use json::table_json;

use crate::compare::Comparison;
use crate::{Finding, OpenError, Stream, registry};

/// A stream whose blocks are to be tried in other ways.
pub struct Choices {
    stream: Arc<Stream>,
    explorer: Explorer,
    /// Ascending.
    pictures: BTreeSet<PictureId>,
    at: Option<Point>,
    lambda_scale: f64,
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
    /// What decoding has met since the picture before, in the stream and in the source.
    pub findings: [Vec<Finding>; 2],
}

impl Choices {
    /// For all blocks of some pictures of the index, or with `at` for every row of one block in one picture.
    pub fn new(
        stream: &Arc<Stream>,
        pictures: impl IntoIterator<Item = PictureId>,
        at: Option<Point>,
        lambda_scale: f64,
    ) -> Result<Self, Refusal> {
        let codec = stream.codec_id();
        let explorer = registry::explorer(codec).ok_or_else(|| {
            let able = registry::codecs().filter(|&codec| registry::explorer(codec).is_some());
            let able = able.map(|codec| codec.standard().usual_name).collect::<Vec<_>>().join(" and ");
            Refusal(format!("other choices can be tried in {able}, but not in {}", codec.standard().usual_name))
        })?;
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
        Ok(Self { stream: stream.clone(), explorer, pictures, at, lambda_scale })
    }

    /// How often [`Self::run`] reports.
    pub fn steps(&self) -> usize {
        self.pictures.len()
    }

    /// Gives `goes_on` each picture in decoding order. An error is about the source.
    pub fn run(&self, source: &Comparison, mut goes_on: impl FnMut(Explored) -> bool) -> Result<(), OpenError> {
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
        let mut decoding = self.stream.decode(last_users.keys().copied(), &plain);
        let mut held = BTreeMap::<PictureId, Arc<DecodedPicture>>::new();
        let mut findings: [Vec<Finding>; 2] = Default::default();
        while let Some(picture) = decoding.next() {
            let id = picture.id;
            findings[0].extend(decoding.take_reference_faults().into_iter().map(|fault| index.locate(fault)));
            findings[0].extend(index.decoding_findings(&picture));
            if self.pictures.contains(&id) {
                let tables = if source.position(id).is_some() {
                    let counterpart = counterparts.as_mut().and_then(|(index, decoding)| {
                        decoding.next().inspect(|counterpart| findings[1] = index.decoding_findings(counterpart))
                    });
                    let source = &source.other_frame(&picture, counterpart.as_deref())?;
                    let question = Question { lambda_scale: self.lambda_scale, ..Question::new(source, self.at) };
                    let references = index.dependencies(id).map(|reference| held[&reference].clone()).collect();
                    self.explore(id, references, &question, &mut findings[0])
                } else {
                    Err("the source has no picture for it".into())
                };
                if !goes_on(Explored { picture: id, tables, findings: std::mem::take(&mut findings) }) {
                    return Err(OpenError::refused("the search was stopped"));
                }
            }
            held.insert(id, picture);
            held.retain(|reference, _| last_users[reference] > id);
        }
        Ok(())
    }

    fn explore(
        &self,
        id: PictureId,
        references: Vec<Arc<DecodedPicture>>,
        question: &Question,
        findings: &mut Vec<Finding>,
    ) -> Result<Vec<Table>, String> {
        match self.stream.with_input_of(id, references, |decoder, input| (self.explorer)(decoder, input, question)) {
            Ok(tables) => tables.map_err(str::to_owned),
            Err(fault) => Err(findings.push_mut(self.stream.index().locate(fault.in_picture(id))).message.clone()),
        }
    }
}
