//! Indexes, decodes and checks what has arrived, and forgets what is long past.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use blockscope_core::index::PictureId;

use super::references::References;
use super::review::{Asked, Review};
use crate::index::Mark;
use crate::spool::Spool;
use crate::{Finding, Index, Stream, Verification};

/// With fewer bytes waiting, the demuxer may soon have to wait, so what it has found is dealt with first.
const PLENTY: u64 = 256 << 10;
/// A stretch also ends after so many NAL units for each picture that it may have.
const NALS_PER_PICTURE: usize = 32;
/// A finding waits for at most so many bytes to learn which picture it lies in.
const LONGEST_PICTURE: u64 = 16 << 20;
/// Between two early reviews, at least so many pictures come, and so much time passes.
const REVIEW_PICTURES: usize = 32;
const REVIEW_PAUSE: Duration = Duration::from_millis(250);

/// A stream that is still arriving. Dropping it stops the reading.
pub struct Live {
    stream: Arc<Stream>,
    frame_rate: Option<f64>,
    spool: Arc<Spool>,
    stretch: usize,
}

impl Drop for Live {
    fn drop(&mut self) {
        self.spool.close();
    }
}

impl Live {
    pub(super) fn new(stream: Arc<Stream>, frame_rate: Option<f64>, spool: Arc<Spool>, stretch: u32) -> Self {
        Self { stream, frame_rate, spool, stretch: stretch as usize }
    }

    /// For its wrapper and its codec. Its index has only the latest pictures.
    pub fn stream(&self) -> &Stream {
        &self.stream
    }

    /// As its start says.
    pub fn frame_rate(&self) -> Option<f64> {
        self.frame_rate
    }

    /// Checks all pictures, and gives the counts. The findings go to `tell`: if `is_prompt` as soon as they show, and
    /// otherwise in the order of the file, once nothing can change them. An error of `tell` ends the run.
    pub fn verify(
        &self,
        asked: Asked,
        is_prompt: bool,
        tell: &mut dyn FnMut(&[Finding]) -> io::Result<()>,
    ) -> io::Result<Verification> {
        let stream = &self.stream;
        let mut report = Verification { ok: true, ..Verification::default() };
        let (mut references, mut review) = (References::default(), Review::new(asked));
        let mut marks = VecDeque::from([Mark::default()]);
        let mut reviewed = (0, Instant::now());
        // How many of the index's findings have been taken, and those of them that are not told yet.
        let (mut taken, mut of_headers) = (0, Vec::new());
        loop {
            let (first_new, last_mark) = (stream.index().pictures.len(), marks[marks.len() - 1]);
            let settled = self.read_on(last_mark, taken);
            let index = stream.index();
            of_headers.extend((taken..settled).filter_map(|row| index.findings.get(row)).cloned());
            taken = settled;
            references.verify(stream, first_new as PictureId..index.pictures.len() as PictureId, &mut report);

            let mut of_review = Vec::new();
            let mut due_before = (is_prompt || index.complete).then_some(u64::MAX);
            marks.extend(self.is_due(&index, last_mark).then(|| index.mark(last_mark)));
            if index.complete {
                of_review = review.rest(stream);
            } else if marks.len() > 4 {
                marks.pop_front();
                of_review = review.slide(stream, marks[0], marks[1]);
                stream.with_builder(|builder| builder.forget(marks[0], taken));
                due_before = due_before.or(Some(marks[1].offset));
            } else if is_prompt
                && index.pictures.len() >= reviewed.0 + REVIEW_PICTURES
                && reviewed.1.elapsed() >= REVIEW_PAUSE
            {
                of_review = review.lasting(stream);
                reviewed = (index.pictures.len(), Instant::now());
            }
            let Some(end) = due_before else { continue };
            let is_due = |finding: &mut Finding| finding.offset < Some(end);
            let of_slices = report.findings.extract_if(.., is_due);
            let mut due: Vec<_> = of_headers.extract_if(.., is_due).chain(of_review).chain(of_slices).collect();
            due.sort_by_key(Finding::place);
            due.extend(report.lack_of_pictures(&index).filter(|_| index.complete));
            report.ok &= due.is_empty();
            tell(&due)?;
            if index.complete {
                return Ok(report);
            }
        }
    }

    /// Why the pipe ended early, if it did.
    pub fn take_error(&self) -> io::Result<()> {
        self.spool.take_error()
    }

    /// Whether a stretch is complete.
    fn is_due(&self, index: &Index, last: Mark) -> bool {
        index.pictures.len() >= last.picture as usize + self.stretch
            || index.nals.len() >= last.nal as usize + NALS_PER_PICTURE * self.stretch
    }

    /// Indexes some more, and gives the number of findings whose places are complete. `taken` were so before.
    fn read_on(&self, last_mark: Mark, taken: usize) -> usize {
        let pictures = self.stream.index().pictures.len();
        let settled = self.stream.with_builder(|builder| {
            builder.step_while(|index, position| {
                let has_plenty = || self.spool.at_hand() > position.saturating_add(PLENTY);
                !self.is_due(index, last_mark) && (index.pictures.len() == pictures || has_plenty())
            });
            let (index, position) = (builder.index(), builder.position());
            let is_old = |it: &Finding| index.complete || it.offset < position.checked_sub(LONGEST_PICTURE);
            let settled = builder.settled_findings().max(taken);
            (settled..).find(|&row| !index.findings.get(row).is_some_and(is_old))
        });
        settled.flatten().unwrap_or(taken)
    }
}
