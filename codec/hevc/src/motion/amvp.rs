//! Motion vector predictors (8.5.3.2.6 and 8.5.3.2.7).

use blockscope_core::trace::Neighbour::{A0, A1, B0, B1, B2};
use blockscope_core::trace::{Candidate, CandidateList, CandidateSource, Fate, Neighbour, ProbeRole, Role};
use blockscope_core::{Rect, RefList};

use super::{Borrowed, Predictor, position};
use crate::model::{BlockMotion, Mv, ReferencePicture};

/// Neighbours in the order in which they are tried, with their motion.
type Group<'a> = [(Neighbour, Option<&'a BlockMotion>)];

/// One look along a group.
struct Pass<'a> {
    group: &'a Group<'a>,
    role: Role,
    /// The neighbour that served, and what became of its vector.
    found: Option<Neighbour>,
    fate: Fate,
}

impl Predictor<'_> {
    /// The predictor with this index for a vector into `reference` of `list`.
    /// With `record`, also both predictors and the fate of every position.
    #[inline]
    pub(crate) fn amvp(
        &self,
        area: Rect,
        list: RefList,
        reference: usize,
        index: usize,
        record: Option<(&mut CandidateList, &mut Vec<ProbeRole>)>,
    ) -> Mv {
        let target = self.slice.reference(list, reference);
        let with_motion = |neighbour| (neighbour, self.motion_at(position(area, neighbour)));
        let (left, above) = ([with_motion(A0), with_motion(A1)], [with_motion(B0), with_motion(B1), with_motion(B2)]);
        let unscaled_above = self.same_picture(&above, list, target);
        // Only one predictor may be scaled: the upper one gets to be when there is nothing on the left.
        let (has_left, unscaled_left) =
            (left.iter().any(|(_, motion)| motion.is_some()), self.same_picture(&left, list, target));
        let [first, second] = if has_left {
            [unscaled_left.or_else(|| self.any_picture(&left, list, target)), unscaled_above]
        } else {
            [unscaled_above, self.any_picture(&above, list, target)]
        };
        let mut entries = match (first, second) {
            (Some(a), Some(b)) if a.mv() != b.mv() => [first, second],
            _ => [first.or(second), None],
        };
        let spatial = entries.iter().flatten().count();
        if spatial <= index || spatial < 2 && record.is_some() {
            entries[spatial] = self.collocated(area).borrow(self.slice, list, reference);
        }
        if let Some((record, roles)) = record {
            record.chosen.push(index as u8);
            record.candidates.extend(entries.map(|entry| candidate(entry, list, reference)));
            let as_first = Fate::Listed(0);
            let as_second = match first {
                Some(first) if spatial == 1 => Fate::DuplicateOf(first.from),
                _ => Fate::Listed(first.is_some().into()),
            };
            let pass = |group, role, found: Option<Borrowed>, fate| Pass {
                group,
                role,
                found: found.map(|found| found.from),
                fate,
            };
            let passes = [
                Some(pass(&left[..], Role::SameReference, unscaled_left, as_first)),
                (has_left && unscaled_left.is_none()).then(|| pass(&left, Role::AnyReference, first, as_first)),
                Some(pass(&above, Role::SameReference, unscaled_above, if has_left { as_second } else { as_first })),
                (!has_left).then(|| pass(&above, Role::AnyReference, second, as_second)),
            ];
            passes.iter().flatten().for_each(|pass| self.record_pass(area, pass, record, roles));
            let collocated = self.collocated(area);
            record.probes.extend(match entries.get(spatial) {
                Some(&temporal) => collocated.probes(&[temporal], spatial as u8),
                None => collocated.unused_probes(),
            });
        }
        entries[index].map_or_else(Mv::default, |entry| entry.mv())
    }

    /// The first vector that already points into the target.
    #[inline]
    fn same_picture(&self, group: &Group, list: RefList, target: &ReferencePicture) -> Option<Borrowed> {
        self.first_vector(group, list, target, |reference| reference.poc == target.poc)
    }

    /// The first vector that can be made to point into the target.
    #[inline]
    fn any_picture(&self, group: &Group, list: RefList, target: &ReferencePicture) -> Option<Borrowed> {
        self.first_vector(group, list, target, |reference| reference.long_term == target.long_term)
    }

    #[inline]
    fn first_vector(
        &self,
        group: &Group,
        list: RefList,
        target: &ReferencePicture,
        serves: impl Fn(&ReferencePicture) -> bool,
    ) -> Option<Borrowed> {
        group.iter().find_map(|&(from, motion)| {
            let motion = motion?;
            [list, list.other()].into_iter().find_map(|source| {
                let reference = self.slice.reference(source, motion.reference(source)?);
                serves(reference).then(|| {
                    Borrowed::new(from, motion.mv(source), target.long_term, reference.distance, target.distance)
                })
            })
        })
    }

    #[cold]
    fn record_pass(&self, area: Rect, pass: &Pass, record: &mut CandidateList, roles: &mut Vec<ProbeRole>) {
        let mut otherwise = Fate::OtherReference;
        for &(neighbour, _) in pass.group {
            let fate = if pass.found == Some(neighbour) { pass.fate } else { otherwise };
            if pass.found == Some(neighbour) {
                otherwise = Fate::NotNeeded;
            }
            let probe = self.probe(neighbour, position(area, neighbour), fate);
            roles.push(ProbeRole::new(record.kind, neighbour, pass.role, probe.fate));
            match record.probes.iter_mut().find(|earlier| earlier.neighbour == neighbour) {
                Some(earlier) => {
                    let own = roles.iter().filter(|role| (role.list, role.neighbour) == (record.kind, neighbour));
                    earlier.fate = ProbeRole::leading_fate(own).unwrap_or(probe.fate);
                }
                None => record.probes.push(probe),
            }
        }
    }
}

fn candidate(entry: Option<Borrowed>, list: RefList, reference: usize) -> Candidate {
    let mut motion = BlockMotion::NONE;
    motion.set(list, reference, entry.map_or_else(Mv::default, |entry| entry.mv()));
    let source = match entry {
        Some(Borrowed { from, .. }) if from.is_collocated() => CandidateSource::Temporal(from),
        Some(Borrowed { from, .. }) => CandidateSource::Spatial(from),
        None => CandidateSource::Zero,
    };
    Candidate {
        scaling: entry.and_then(|entry| entry.scaling(list)).into_iter().collect(),
        ..Candidate::new(source, motion.into())
    }
}
