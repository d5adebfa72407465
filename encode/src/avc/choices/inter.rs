//! Skip and direct, and the vectors that a search finds for a macroblock and for its partitions.

use blockscope_avc::internal::{Decisions, Kind as MbKind};
use blockscope_core::index::SliceType;
use blockscope_core::{Motion, MotionVector, Rect, RefList};

use super::partitions::{Partition, motion_of};
use super::trials::{Trial, Trials};
use crate::choices::Kind;
use crate::search::{self, Found, Searched, place_rival, vectors_name};

pub(super) const NO_REFERENCE: &str = "its reference picture is not there";
const SPLITS: [(MbKind, &str); 3] = [
    (MbKind::Inter16x8, "Split in two of 16x8"),
    (MbKind::Inter8x16, "Split in two of 8x16"),
    (MbKind::Inter8x8, "Split in four of 8x8"),
];

fn uses(motions: &[Motion], list: RefList, reference: usize) -> bool {
    motions.iter().any(|motion| motion.list(list).is_some_and(|it| usize::from(it.ref_idx) == reference))
}

impl Trials<'_, '_> {
    /// As the decoder derives it. `None` if a reference is not there.
    pub(super) fn motion(&mut self, decisions: &Decisions) -> Option<Vec<(Rect, Motion)>> {
        self.coder.processes.send(decisions, &mut |_| ()).ok()?;
        self.coder.processes.motion()
    }

    fn motions(&mut self, decisions: &Decisions) -> Vec<Motion> {
        self.motion(decisions).into_iter().flatten().map(|(_, motion)| motion).collect()
    }

    /// The macroblock that predicts as a skipped one does, and may have levels.
    pub(super) fn unskipped(&mut self) -> Option<Decisions> {
        let inferred = self.motion(&self.blank(MbKind::Skip))?;
        if self.coder.slice.slice_type == SliceType::B {
            return Some(self.blank(MbKind::Direct));
        }
        let mut whole = Partition::first(self, MbKind::Inter16x16);
        let first = whole.references(|_, reference| reference == 0).pop()?;
        Some(whole.with_vectors(&[Found { vector: inferred[0].1.l0?.mv, ..first }]))
    }

    fn skip_row(&mut self) -> Result<Trial, &'static str> {
        let (pass, skip) = (self.coder.pass, self.blank(MbKind::Skip));
        // Addresses within a pair differ in their lowest bit.
        let skips_pair = pass.has_pairs() && pass.is_skipped(self.coder.address() ^ 1);
        if skips_pair && self.coder.processes.infers_field() != skip.is_field {
            return Err("its whole pair would be skipped, and so change between frame and field");
        }
        self.motion(&skip).ok_or(NO_REFERENCE)?;
        Ok(self.as_it_is("Skip".into(), skip))
    }

    /// Skip, and its prediction with a residual. In a B slice also direct without one.
    pub(super) fn inferred_rows(&mut self) -> Vec<Trial> {
        let mut rows = Vec::new();
        match self.skip_row() {
            Ok(row) => rows.push(row),
            Err(reason) => self.untried.push(("Skip", reason)),
        }
        let is_b = self.coder.slice.slice_type == SliceType::B;
        let name = if is_b { "Direct" } else { "The vector of skip, coded" };
        let Some(like) = self.unskipped() else {
            self.untried.push((name, NO_REFERENCE));
            return rows;
        };
        if is_b {
            rows.push(self.as_it_is("Direct, without a residual".into(), like.clone()));
        } else {
            self.untried.push(("Direct", "the block is in a P slice"));
        }
        let mut with = self.with_residual(name.into(), like);
        with.row.name += if with.decisions.pattern == 0 { ", where no level pays" } else { ", with a residual" };
        rows.push(with);
        rows
    }

    /// The best vector in each reference, the best pair and each split, or only the most promising of those.
    pub(super) fn vector_rows(&mut self) -> Vec<Trial> {
        let is_thorough = self.is_thorough;
        let real = self.motions(self.real);
        let mut known = [self.motions(&self.blank(MbKind::Skip)), real.clone()].concat();
        known.dedup();
        let mut whole = Partition::first(self, MbKind::Inter16x16);
        if whole.pictures.iter().flatten().any(Option::is_none) {
            whole.trials.untried.push(("Vectors in some references", "those pictures are not there"));
        }
        let mut singles = whole.singles(|list, i| is_thorough || i == 0 || uses(&real, list, i), &known);
        for single in singles.iter_mut().filter(|_| is_thorough) {
            let mut own = real.iter().filter_map(|motion| motion.list(single.list));
            let own = own.find(|it| usize::from(it.ref_idx) == single.reference);
            let map = whole.map(single, own.map(|it| it.mv));
            whole.trials.searches.push(map);
        }
        let pair = whole.best_pair(&singles, true);
        let found = search::rows(singles.clone(), pair, (!is_thorough).then_some(1));
        let wholes: Vec<_> = found.iter().map(|found| (vectors_name(found), whole.with_vectors(found))).collect();
        let mut rows: Vec<_> =
            wholes.into_iter().map(|(name, like)| self.with_or_without_residual(name, like)).collect();

        let best_of = |list| singles.iter().filter(|it| it.list == list).min_by(|a, b| a.cost.total_cmp(&b.cost));
        let best: Vec<_> = RefList::BOTH.into_iter().filter_map(best_of).copied().collect();
        let best = motion_of(&best, |it| it.vector);
        known.push(best);
        rows.extend(self.split_rows(|list, i| is_thorough || uses(&[best], list, i), &known));
        rows
    }

    fn split_rows(&mut self, is_wanted: impl Fn(RefList, usize) -> bool, known: &[Motion]) -> Vec<Trial> {
        let mut splits = Vec::new();
        for (kind, name) in SPLITS {
            match Partition::first(self, kind).decide_all(&is_wanted, known) {
                Some((like, cost)) => splits.push((cost, name, like)),
                None => self.untried.push((name, NO_REFERENCE)),
            }
        }
        if !self.is_thorough {
            splits.sort_by(|a, b| a.0.total_cmp(&b.0));
            splits.truncate(1);
        }
        let row = |(_, name, like): (f32, &str, Decisions)| {
            self.with_or_without_residual(String::new(), like).called(name.into(), Kind::Split)
        };
        splits.into_iter().map(row).collect()
    }

    /// Skipped or direct if that has the same motion and is cheaper, or else with coded vectors.
    pub(super) fn rival_motion_row(&mut self, vectors: &[(MotionVector, i32)]) -> Result<Trial, &'static str> {
        let parity = self.place.parity;
        let mut whole = Partition::first(self, MbKind::Inter16x16);
        let references = whole.references(|_, _| true);
        // A rival speaks of frames. A field macroblock takes the field of its own parity, at half the height.
        let as_frame = |it: Found| {
            let picture = whole.pictures[it.list.index()][it.reference].filter(|picture| picture.parity == parity)?;
            Some(Found { poc: picture.frame_poc, ..it })
        };
        let frames: Vec<_> = references.into_iter().filter_map(as_frame).collect();
        let height = |y: i32| if parity.is_some() { y / 2 } else { y };
        let vectors: Vec<_> = vectors.iter().map(|&(it, poc)| (MotionVector::new(it.x, height(it.y)), poc)).collect();
        let mut found = place_rival(&vectors, &frames)?;
        for it in &mut found {
            it.poc = whole.pictures[it.list.index()][it.reference].map_or(it.poc, |picture| picture.poc);
        }
        if found.is_empty() || !found.iter().all(|it| whole.allows(it)) {
            return Err("this stream cannot send its vectors");
        }
        let like = whole.with_vectors(&found);
        let mut rows = vec![self.with_or_without_residual(vectors_name(&found), like)];
        let inferred = self.motions(&self.blank(MbKind::Skip));
        if !inferred.is_empty() && inferred.iter().all(|&motion| motion == motion_of(&found, |it| it.vector)) {
            // Its reasons are listed already.
            let listed = self.untried.len();
            rows.extend(self.inferred_rows());
            self.untried.truncate(listed);
        }
        self.cheapest(rows).ok_or(NO_REFERENCE)
    }
}
