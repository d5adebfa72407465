//! The regular merge list (8.5.2.2 to 8.5.2.7) and the block vector list (8.6.2).

use blockscope_core::trace::{Candidate, CandidateSource, Fate, MmvdOffset, MmvdRule, Neighbour};
use blockscope_core::what_if::MergeRules;
use blockscope_core::{ListMotion, MotionVector, RefList};

use super::history::History;
use super::neighbourhood::{Neighbourhood, listed};
use super::recorder::ListRecorder;
use super::{references, vectors};
use crate::model::{BlockMotion, InterSyntax};

pub(super) struct MergeList {
    entries: [(BlockMotion, CandidateSource); 6],
    count: usize,
    /// The number of entries to derive.
    wanted: usize,
}

impl MergeList {
    fn new(wanted: usize) -> Self {
        Self { entries: [(BlockMotion::NONE, CandidateSource::Zero); 6], count: 0, wanted }
    }

    #[inline]
    pub(super) fn entry(&self, index: u8) -> (BlockMotion, CandidateSource) {
        self.entries[usize::from(index)]
    }

    pub(super) fn motions(&self) -> impl Iterator<Item = &BlockMotion> {
        self.entries[..self.count].iter().map(|(motion, _)| motion)
    }

    #[inline(always)]
    fn is_full(&self) -> bool {
        self.count >= self.wanted
    }

    #[inline(always)]
    fn push(&mut self, motion: BlockMotion, source: CandidateSource, recorder: &mut ListRecorder) {
        self.push_traced(motion, source, recorder, || Candidate::new(source, motion.traced()));
    }

    #[inline(always)]
    fn push_traced(
        &mut self,
        motion: BlockMotion,
        source: CandidateSource,
        recorder: &mut ListRecorder,
        traced: impl FnOnce() -> Candidate,
    ) {
        if !self.is_full() {
            self.entries[self.count] = (motion, source);
            self.count += 1;
            recorder.candidate(traced);
        }
    }

    /// Lists a neighbour's motion unless one of `rivals` has the same, and returns it either way.
    #[inline(always)]
    fn offer<'m>(
        &mut self,
        neighbour: Neighbour,
        found: Result<&'m BlockMotion, Fate>,
        rivals: &[(Neighbour, Option<&BlockMotion>)],
        recorder: &mut ListRecorder,
    ) -> (Fate, Option<&'m BlockMotion>) {
        let fate = found.map_or_else(
            |fate| fate,
            |motion| match rivals.iter().find(|(_, rival)| rival.is_some_and(|rival| rival.moves_like(motion))) {
                Some(&(rival, _)) => Fate::DuplicateOf(rival),
                None => {
                    let fate = listed(self.count, self.wanted);
                    self.push(*motion, CandidateSource::Spatial(neighbour), recorder);
                    fate
                }
            },
        );
        (fate, found.ok())
    }

    /// Adds history entries, newest first, up to `limit` entries. The newest `checked` must differ from `rivals`.
    #[inline(always)]
    fn add_history(
        &mut self,
        history: &History,
        limit: usize,
        checked: u8,
        rivals: [Option<&BlockMotion>; 2],
        recorder: &mut ListRecorder,
    ) {
        for (age, entry) in (0..).zip(history.entries().iter().rev()) {
            if self.count >= limit.min(self.wanted) {
                break;
            }
            if age >= checked || !rivals.iter().flatten().any(|rival| rival.moves_like(entry)) {
                self.push(*entry, CandidateSource::History(age), recorder);
            }
        }
    }
}

impl<'a> Neighbourhood<'a> {
    /// The list up to entry `last`, or all of it when it is reported.
    #[inline(always)]
    pub(super) fn merge_list(
        &self,
        history: &History,
        last: u8,
        rules: &MergeRules,
        recorder: &mut ListRecorder,
    ) -> MergeList {
        use Neighbour::{A0, A1, B0, B1, B2, C0};
        let sps = &self.headers.sps;
        let log2_region = rules.log2_region(sps.inter.log2_parallel_merge_level, sps.log2_ctu_size);
        let length = sps.inter.max_num_merge_cand;
        let mut list = MergeList::new(recorder.wanted(last, length));
        let mut spatial = |list: &mut MergeList, neighbour: Neighbour, rivals: &[(Neighbour, Option<&BlockMotion>)]| {
            if list.is_full() && !recorder.is_on() {
                return None;
            }
            let at = self.position(neighbour);
            let at = rules.substitute(self.unit.area, neighbour, at, log2_region).unwrap_or(at);
            let found = self.outside_region(at, log2_region);
            let found = found.and_then(|found| if list.count < 4 { Ok(found.motion) } else { Err(Fate::ListFull) });
            let (fate, motion) = list.offer(neighbour, found, rivals, recorder);
            if recorder.is_on() {
                recorder.probe_at(self, neighbour, at, fate);
            }
            motion
        };
        let above = spatial(&mut list, B1, &[]);
        let left = spatial(&mut list, A1, &[(B1, above)]);
        spatial(&mut list, B0, &[(B1, above)]);
        spatial(&mut list, A0, &[(A1, left)]);
        spatial(&mut list, B2, &[(A1, left), (B1, above)]);
        if list.is_full() && !recorder.is_on() {
            return list;
        }

        let mut ref_idx = self.first_references();
        if rules.temporal_reference_from_left
            && let Ok(left) = self.outside_region(self.position(A1), log2_region)
        {
            ref_idx = [0, 1].map(|i| ref_idx[i].max(left.motion.ref_idx[i]));
        }
        let corner = match self.borrow_from(C0, ref_idx) {
            Ok(_) | Err(Fate::NotInter | Fate::OtherReference)
                if rules.skips_corner(self.unit.area, sps.log2_ctu_size) =>
            {
                Err(Fate::CrossesCtuColumn)
            }
            corner => corner,
        };
        if let Some((position, borrowed)) = self.temporal(ref_idx, corner, listed(list.count, list.wanted), recorder) {
            let source = CandidateSource::Temporal(position);
            list.push_traced(borrowed.motion, source, recorder, || borrowed.traced(source));
        }
        list.add_history(history, usize::from(length) - 1, 2, [left, above], recorder);
        if list.count >= 2 && !list.is_full() {
            list.push(pairwise(&list.entries[0].0, &list.entries[1].0), CandidateSource::Pairwise, recorder);
        }
        let shared_references =
            self.lists().iter().map(|list| self.slice.references[list.index()].len()).min().unwrap_or(0);
        for zeros in 0..list.wanted - list.count {
            let ref_idx = if zeros < shared_references { zeros as i8 } else { 0 };
            let ref_idx = self.first_references().map(|first| first | ref_idx);
            list.push(BlockMotion { ref_idx, ..BlockMotion::NONE }, CandidateSource::Zero, recorder);
        }
        list
    }

    /// The list that IBC uses for merging and for prediction.
    pub(super) fn block_vector_list(&self, history: &History, last: u8, recorder: &mut ListRecorder) -> MergeList {
        let mut list = MergeList::new(recorder.wanted(last, self.headers.sps.intra.max_num_ibc_merge_cand));
        let mut rivals = [(Neighbour::A1, None), (Neighbour::B1, None)];
        for i in 0..2 {
            let neighbour = rivals[i].0;
            let found = if self.unit.area.area() > 16 {
                self.neighbour(neighbour).map(|found| found.motion)
            } else {
                Err(Fate::BlockTooSmall)
            };
            let (fate, motion) = list.offer(neighbour, found, &rivals[..i], recorder);
            recorder.probe(self, neighbour, fate);
            rivals[i].1 = motion;
        }
        list.add_history(history, list.wanted, 1, rivals.map(|(_, motion)| motion), recorder);
        while !list.is_full() {
            list.push(BlockMotion { ref_idx: [0, -1], ..BlockMotion::NONE }, CandidateSource::Zero, recorder);
        }
        list
    }

    /// MmvdOffset, if the unit uses MMVD.
    #[inline]
    pub(super) fn mmvd_offset(&self) -> Option<MotionVector> {
        let InterSyntax::Mmvd { distance, direction, .. } = self.unit.inter else { return None };
        let length = 1 << (distance + if self.headers.header.mmvd_fullpel_only { 4 } else { 2 });
        let (x, y) = [(length, 0), (-length, 0), (0, length), (0, -length)][usize::from(direction)];
        Some(MotionVector::new(x, y))
    }

    /// What each list in use moves by. The farther reference gets the signalled offset, and the other what keeps
    /// the motion straight (8.5.2.7).
    #[inline]
    pub(super) fn mmvd_offsets(&self, base: &BlockMotion, signalled: MotionVector) -> [Option<MmvdOffset>; 2] {
        let entries = RefList::BOTH
            .map(|list| base.uses(list).then(|| references::entry(self.slice, list, base.ref_idx[list.index()])));
        let mut offsets = RefList::BOTH.map(|list| {
            let distance = self.headers.poc.wrapping_sub(entries[list.index()]?.poc);
            Some(MmvdOffset::new(list, signalled, MmvdRule::Signalled, distance))
        });
        if let [Some(l0), Some(l1)] = &mut offsets
            && l0.poc_distance != l1.poc_distance
        {
            let (far, near) =
                if l1.poc_distance.unsigned_abs() <= l0.poc_distance.unsigned_abs() { (l0, l1) } else { (l1, l0) };
            if !entries.iter().flatten().any(|entry| entry.long_term) {
                near.offset = vectors::scaled(signalled, far.poc_distance, near.poc_distance);
                let is_mirrored = near.poc_distance == far.poc_distance.wrapping_neg() && near.offset == -signalled;
                near.rule = if is_mirrored { MmvdRule::Mirrored } else { MmvdRule::Scaled };
            } else if near.poc_distance.signum() != far.poc_distance.signum() {
                (near.offset, near.rule) = (-signalled, MmvdRule::Mirrored);
            }
        }
        offsets
    }

    pub(super) fn with_mmvd_offset(&self, mut motion: BlockMotion, signalled: MotionVector) -> BlockMotion {
        for MmvdOffset { list, offset, .. } in self.mmvd_offsets(&motion, signalled).into_iter().flatten() {
            motion.mv[list.index()] = vectors::clipped(motion.mv[list.index()] + offset);
        }
        motion
    }
}

/// 8.5.2.4: in each list the mean of both vectors, or the only one.
#[inline]
fn pairwise(first: &BlockMotion, second: &BlockMotion) -> BlockMotion {
    let mut mean =
        BlockMotion { smooth_half_sample: first.smooth_half_sample && second.smooth_half_sample, ..BlockMotion::NONE };
    for list in RefList::BOTH {
        mean.set(
            list,
            match (first.list(list), second.list(list)) {
                (Some(a), Some(b)) => Some(ListMotion { mv: vectors::reduced(a.mv + b.mv, 1), ..a }),
                (a, b) => a.or(b),
            },
        );
    }
    mean
}
