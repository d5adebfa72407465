//! What another design gains and what it costs, over a whole stream. None of it is normative.
//!
//! A [`Plan`] says what to try. A [`Study`] decodes the stream once for each of its what-ifs and
//! baselines, and keeps a [`Row`] of sums for each picture.

mod measures;
mod plan;
mod report;
mod scaling;
mod sums;
mod tally;

use std::sync::Arc;

use blockscope_core::decode::TraceRequest;
use blockscope_core::index::PictureId;
use blockscope_core::what_if::{Mechanism, WhatIf};
pub use measures::{Measure, Role, Unit};
pub use plan::Plan;
pub use report::{Report, Row, Run, Spot};

use crate::compare::Comparison;
use crate::{Finding, Index, OpenError, Stream};

/// A design being tried on a stream's pictures.
pub struct Study {
    stream: Arc<Stream>,
    index: Arc<Index>,
    plan: Plan,
    /// In the order in which they are decoded.
    pictures: Vec<PictureId>,
    source: Option<Arc<Comparison>>,
    without_source: usize,
}

impl Study {
    /// Of pictures that the stream's index has. Errors are against the decoded pictures.
    pub fn new(stream: &Arc<Stream>, plan: Plan, pictures: impl IntoIterator<Item = PictureId>) -> Self {
        let index = stream.index();
        let mut pictures: Vec<_> =
            pictures.into_iter().filter(|&id| index.picture(id).is_some_and(|it| !it.info.skipped)).collect();
        pictures.sort_unstable();
        pictures.dedup();
        Self { stream: stream.clone(), index, plan, pictures, source: None, without_source: 0 }
    }

    /// Errors are against the stream's counterpart. The pictures that it lacks are left out.
    pub fn against(mut self, source: Arc<Comparison>) -> Self {
        let all = self.pictures.len();
        self.pictures.retain(|&id| source.position(id).is_some());
        self.pictures.sort_by_key(|&id| source.position(id));
        Self { without_source: all - self.pictures.len(), source: Some(source), ..self }
    }

    /// How often [`Self::run`] reports progress.
    pub fn steps(&self) -> usize {
        let passes = self.plan.runs(&self.index).into_iter().map(|run| 1 + usize::from(run.baseline.is_some()));
        passes.sum::<usize>() * self.pictures.len()
    }

    /// `goes_on` is told of each step, with the faults of the stream and of the source that are new in it.
    pub fn run(&self, mut goes_on: impl FnMut([&[Finding]; 2]) -> bool) -> Result<Report, OpenError> {
        if self.pictures.is_empty() {
            return Err(OpenError::refused(match self.source {
                Some(_) => "it has none of the pictures to study",
                None => "there are no pictures to study",
            }));
        }
        let mut runs = self.plan.runs(&self.index);
        let mut has_decoded = false;
        for run in &mut runs {
            let is_repeat = has_decoded;
            has_decoded |= needs_decoding(&run.what_if);
            let what_ifs: Vec<_> = [run.what_if].into_iter().chain(run.baseline).collect();
            run.rows = self.pass(&what_ifs, &mut |findings| goes_on(if is_repeat { [&[]; 2] } else { findings }))?;
        }
        Ok(Report {
            runs,
            swept: self.plan.swept(),
            against_source: self.source.is_some(),
            without_source: self.without_source,
        })
    }

    /// A row for each picture, in decoding order. A design and its baseline are decoded in step, so that their blocks meet.
    fn pass(
        &self,
        what_ifs: &[WhatIf],
        goes_on: &mut dyn FnMut([&[Finding]; 2]) -> bool,
    ) -> Result<Vec<Row>, OpenError> {
        let pictures = || self.pictures.iter().copied().filter(|_| needs_decoding(&what_ifs[0]));
        let decode = |what_if: &WhatIf| {
            let mut request = TraceRequest { what_if: *what_if, ..TraceRequest::picture_level() };
            request.what_if.keeps_trials = true;
            self.stream.decode(pictures(), &request)
        };
        let mut decodings: Vec<_> = what_ifs.iter().map(decode).collect();
        let mut counterparts = self.source.as_ref().and_then(|source| {
            let other = source.other_stream()?;
            Some((
                other.index(),
                other.decode(pictures().filter_map(|id| source.counterpart(id)), &TraceRequest::default()),
            ))
        });
        let mut all_rows = vec![Vec::new(); what_ifs.len()];
        for &id in &self.pictures {
            let info = &self.index.pictures[id as usize].info;
            let mut findings = [Vec::new(), Vec::new()];
            let mut rows = vec![Row::new(info); what_ifs.len()];
            let decoded: Vec<_> = decodings.iter_mut().filter_map(Iterator::next).collect();
            if let Some(picture) = decoded.first() {
                let faults = decodings[0].take_reference_faults();
                findings[0].extend(faults.into_iter().map(|fault| self.index.locate(fault)));
                findings[0].extend(self.index.decoding_findings(picture));
                let counterpart = counterparts.as_mut().and_then(|(index, decoding)| {
                    decoding.next().inspect(|counterpart| findings[1] = index.decoding_findings(counterpart))
                });
                let source = self
                    .source
                    .as_ref()
                    .map(|source| source.other_frame(picture, counterpart.as_deref()))
                    .transpose()?;
                let against = source.as_ref().unwrap_or(&picture.frame);
                let differing = tally::differing_intra_blocks(&decoded);
                for ((row, picture), what_if) in rows.iter_mut().zip(&decoded).zip(what_ifs) {
                    tally::add_picture(row, info, picture, against, what_if, &differing);
                }
            }
            for (all, row) in all_rows.iter_mut().zip(rows) {
                all.push(row);
                if !goes_on(std::mem::take(&mut findings).each_ref().map(Vec::as_slice)) {
                    return Err(OpenError::refused("the study was stopped"));
                }
            }
        }
        for (rows, what_if) in all_rows.iter_mut().zip(what_ifs) {
            rows.sort_by_key(|row| row.picture);
            if what_if.tries(Mechanism::Scaling) {
                scaling::add_parameter_sets(rows, &self.stream, &self.index, what_if)?;
            }
        }
        let mut rows = all_rows.remove(0);
        for (row, baseline) in rows.iter_mut().zip(all_rows.into_iter().flatten()) {
            row.tally.baseline = Some(baseline.tally.other);
        }
        Ok(rows)
    }
}

fn needs_decoding(what_if: &WhatIf) -> bool {
    what_if.mechanisms().any(|mechanism| mechanism != Mechanism::Scaling)
}
