use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::Arc;

use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::index::PictureId;
use blockscope_core::internal::pictures_at_once;

use super::job::{HeadStarts, Job};
use crate::Index;

/// The coded size from which parsing takes a few milliseconds.
const WORTH_A_HURRY: u64 = 48 << 10;

/// The pictures to decode for some targets. It holds each only while an unfinished one needs it.
pub(super) struct Plan {
    index: Arc<Index>,
    /// In decoding order.
    steps: Vec<Step>,
    /// All steps before this one are done.
    first_open: usize,
    /// The targets are also held to the rules that plain decoding does not check.
    pub(super) is_strict: bool,
}

struct Step {
    id: PictureId,
    is_target: bool,
    done: bool,
    needs_samples: bool,
    /// How many unfinished steps refer to it.
    users: u32,
    picture: Option<Arc<DecodedPicture>>,
}

impl Plan {
    /// `targets` must be in the index. The search for what they need ends at `available` pictures.
    pub(super) fn new(
        index: Arc<Index>,
        targets: &[PictureId],
        mut available: impl FnMut(PictureId) -> Option<Arc<DecodedPicture>>,
    ) -> Self {
        // Latest first, so that all users of a picture are known when its turn comes.
        let mut wanted: BinaryHeap<_> = targets.iter().map(|&id| (id, true)).collect();
        let mut steps: Vec<Step> = Vec::new();
        while let Some((id, is_target)) = wanted.pop() {
            let users = u32::from(!is_target);
            if let Some(step) = steps.last_mut().filter(|step| step.id == id) {
                step.users += users;
                continue;
            }
            let picture = if is_target { None } else { available(id) };
            if picture.is_none() {
                wanted.extend(index.dependencies(id).map(|reference| (reference, false)));
            }
            steps.push(Step { id, is_target, done: picture.is_some(), needs_samples: true, users, picture });
        }
        steps.reverse();
        let mut plan = Self { index, steps, first_open: 0, is_strict: false };
        plan.pass_done_steps();
        plan
    }

    /// Leaves out the samples that no trace depends on.
    pub(super) fn spare_samples(&mut self) {
        self.steps.iter_mut().for_each(|step| step.needs_samples = false);
        for position in (0..self.steps.len()).rev() {
            let step = &mut self.steps[position];
            step.needs_samples |= self.index.pictures[step.id as usize].decoder.clone().without_samples().is_none();
            let (id, needs_samples) = (step.id, step.needs_samples);
            for reference in self.index.dependencies(id).filter(|_| needs_samples) {
                let Some(position) = self.position(reference) else { continue };
                self.steps[position].needs_samples = true;
            }
        }
    }

    /// How many of its pictures may be in work at once: one for each thread, as far as the memory limit allows.
    /// The other threads still help within those pictures.
    pub(super) fn width(&self, threads: usize, trace: &TraceRequest) -> usize {
        let infos = self.steps.iter().filter_map(|step| Some(&self.index.picture(step.id)?.info));
        infos.map(|info| pictures_at_once(info, trace)).fold(threads, usize::min)
    }

    pub(super) fn position(&self, id: PictureId) -> Option<usize> {
        self.steps.binary_search_by_key(&id, |step| step.id).ok()
    }

    /// The position of the first unfinished step, and the number of steps.
    pub(super) fn progress(&self) -> (usize, usize) {
        (self.first_open, self.steps.len())
    }

    pub(super) fn is_done(&self) -> bool {
        self.first_open == self.steps.len()
    }

    /// For a picture that the plan still waits for: whether it is a target.
    pub(super) fn awaits(&self, id: PictureId) -> Option<bool> {
        let step = &self.steps[self.position(id)?];
        (!step.done).then_some(step.is_target)
    }

    /// The unfinished pictures at these positions that are not `running`.
    fn waiting(&self, positions: Range<usize>, running: impl Fn(PictureId) -> bool) -> impl Iterator<Item = PictureId> {
        let steps = self.steps.iter().take(positions.end).skip(positions.start.max(self.first_open));
        steps.filter(move |step| !step.done && !running(step.id)).map(|step| step.id)
    }

    fn references(&self, id: PictureId) -> impl Iterator<Item = Option<&Arc<DecodedPicture>>> {
        self.index.dependencies(id).map(|reference| self.steps[self.position(reference)?].picture.as_ref())
    }

    /// Whether a waiting picture's references are done.
    pub(super) fn is_ready(&self, id: PictureId) -> bool {
        self.references(id).all(|reference| reference.is_some())
    }

    /// The first waiting picture at these positions that [`Self::is_ready`].
    pub(super) fn first_ready(
        &self,
        positions: Range<usize>,
        running: impl Fn(PictureId) -> bool,
    ) -> Option<PictureId> {
        self.waiting(positions, running).find(|&id| self.is_ready(id))
    }

    /// The first waiting picture at these positions that has no references.
    pub(super) fn first_independent(
        &self,
        positions: Range<usize>,
        running: impl Fn(PictureId) -> bool,
    ) -> Option<PictureId> {
        self.waiting(positions, running).find(|&id| self.index.dependencies(id).next().is_none())
    }

    /// One of the next waiting pictures before position `end` that is neither ready nor has had a head start.
    pub(super) fn first_not_begun(
        &self,
        end: usize,
        running: impl Fn(PictureId) -> bool,
        head_starts: &HeadStarts,
    ) -> Option<PictureId> {
        let mut next = self.waiting(0..end, running).take(head_starts.limit);
        next.find(|&id| !head_starts.begun.contains_key(&id) && !self.is_ready(id))
    }

    /// Decodes a waiting picture if its references are done, and else gives it a head start.
    pub(super) fn job(&self, id: PictureId, head_starts: &mut HeadStarts, has_all_threads: bool) -> Job {
        let references = self.references(id).map(|reference| reference.cloned()).collect();
        let decoder = head_starts.begun.remove(&id).unwrap_or_else(|| {
            let picture = &self.index.pictures[id as usize];
            let is_strict = self.is_strict && self.awaits(id) == Some(true);
            let strict = is_strict.then(|| crate::conformance::strict_decoder(picture)).flatten();
            let mut decoder = strict.unwrap_or_else(|| picture.decoder.clone());
            if self.position(id).is_some_and(|position| !self.steps[position].needs_samples) {
                decoder = decoder.clone().without_samples().unwrap_or(decoder);
            }
            let is_all_that_is_ready = || self.first_ready(0..self.first_open + 8, |other| other == id).is_none();
            if has_all_threads && picture.info.bytes >= WORTH_A_HURRY && is_all_that_is_ready() {
                decoder = decoder.clone().hurried().unwrap_or(decoder);
            }
            decoder
        });
        Job { index: self.index.clone(), id, is_target: self.awaits(id) == Some(true), decoder, references }
    }

    /// Takes a picture that the plan [`Self::awaits`], and lets go of those it was the last user of.
    pub(super) fn complete(&mut self, picture: &Arc<DecodedPicture>) {
        let Some(position) = self.position(picture.id) else { return };
        let step = &mut self.steps[position];
        step.picture = (step.users > 0).then(|| picture.clone());
        // When the picture came from elsewhere, steps that served only it become needless.
        let mut finished = vec![position];
        while let Some(position) = finished.pop() {
            self.steps[position].done = true;
            for id in self.index.dependencies(self.steps[position].id) {
                let Some(position) = self.position(id) else { continue };
                let reference = &mut self.steps[position];
                reference.users -= 1;
                if reference.users == 0 {
                    reference.picture = None;
                    finished.extend((!reference.done && !reference.is_target).then_some(position));
                }
            }
        }
        self.pass_done_steps();
    }

    fn pass_done_steps(&mut self) {
        self.first_open += self.steps[self.first_open..].iter().take_while(|step| step.done).count();
    }
}
