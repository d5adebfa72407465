//! Notes each partition, and how the motion of those asked for came about.

use blockscope_core::trace::{
    CollocatedBlock, MotionDerivation, MotionOrigin, NeighbourFate, VectorDerivation, VectorNeighbour, VectorRule,
};
use blockscope_core::{ListMotion, Point, Rect, RefList};

use super::direct::Collocated;
use super::partitions::{MbDerivation, Part};
use crate::model::{BlockMotion, Class, Mv, NotedPartition};

/// What a derivation decided, by list.
#[derive(Clone, Copy)]
pub(super) struct Decisions {
    pub(super) rules: [Option<VectorRule>; 2],
    /// The prediction and the difference.
    pub(super) coded: [Option<(Mv, Mv)>; 2],
    collocated: Option<Collocated>,
}

impl Decisions {
    #[inline(always)]
    pub(super) fn inferred(rules: [Option<VectorRule>; 2], collocated: Option<Collocated>) -> Self {
        Self { rules, coded: [None; 2], collocated }
    }
}

fn list_motion(reference: i8, mv: Mv) -> Option<ListMotion> {
    (reference >= 0).then(|| ListMotion { ref_idx: reference as u8, mv: mv.into() })
}

impl MbDerivation<'_, '_> {
    /// Call it before the part is assigned.
    #[inline(always)]
    pub(super) fn note(
        &mut self,
        part: Part,
        motion: BlockMotion,
        origin: MotionOrigin,
        decisions: impl FnOnce() -> Decisions,
    ) {
        if self.noted.is_some() {
            self.note_decisions(part, motion, origin, decisions());
        }
    }

    /// In place of [`Self::note`], for quarters that are assigned already and whose decisions are not wanted.
    #[inline(always)]
    pub(super) fn note_quarters(&mut self, origin: MotionOrigin) {
        let Some(noted) = self.noted.take() else { return };
        for quarter in 0..4 {
            let part = Part::quarter(quarter);
            let state = &self.state;
            let references = [state.references[0][quarter], state.references[1][quarter]];
            let mvs = [state.mvs[0][4 * part.y + part.x], state.mvs[1][4 * part.y + part.x]];
            let block = self.block(part, BlockMotion { references, mvs });
            noted.push(NotedPartition { block, origin, derivation: None });
        }
        self.noted = Some(noted);
    }

    #[inline(never)]
    fn note_decisions(&mut self, part: Part, motion: BlockMotion, origin: MotionOrigin, decisions: Decisions) {
        let derivation = self.pass.depth_at(self.mb_pos).map(|_| {
            let mut derivation = Box::<MotionDerivation>::default();
            for (list, rule) in RefList::BOTH.into_iter().zip(decisions.rules) {
                let Some(rule) = rule else { continue };
                let i = list.index();
                let predicted = decisions.coded[i].map_or(motion.mvs[i], |(predicted, _)| predicted);
                let mut vector = VectorDerivation::new(list, rule, list_motion(motion.references[i], predicted));
                vector.difference = decisions.coded[i].map(|(_, difference)| difference.into());
                if origin != MotionOrigin::TemporalDirect {
                    let looks_from = if origin == MotionOrigin::Coded { part } else { Part::WHOLE };
                    vector.neighbours = self.describe_neighbours(looks_from, i, motion.references[i]);
                }
                derivation.vectors.push(vector);
            }
            derivation.collocated = decisions.collocated.map(|collocated| self.describe(collocated));
            derivation
        });
        let block = self.block(part, motion);
        if let Some(noted) = &mut self.noted {
            noted.push(NotedPartition { block, origin, derivation });
        }
    }

    fn describe_neighbours(&self, part: Part, list: usize, reference: i8) -> Vec<VectorNeighbour> {
        let neighbours = self.neighbours(part);
        let describe = |(i, (name, place @ (x, row))): (usize, (char, (isize, isize)))| {
            // A and D lie in the last column of their blocks.
            let offset = Point::new(4 * x as i32 + if matches!(name, 'A' | 'D') { 3 } else { 0 }, row as i32);
            let at = self.pass.layout.neighbour_place(self.mb_pos, offset, |index| self.states[index].is_field);
            let candidate = neighbours.candidate(i.min(2), list);
            let fate = match self.source(place) {
                _ if name == 'D' && neighbours.third == 'C' => NeighbourFate::NotNeeded,
                Some((state, _)) if state.class != Class::Inter => NeighbourFate::Intra,
                Some(_) if candidate.reference < 0 => NeighbourFate::OtherList,
                Some(_) if candidate.reference == reference => NeighbourFate::SameReference,
                Some(_) => NeighbourFate::OtherReference,
                None => self.why_unavailable(x, row),
            };
            let has_motion = matches!(fate, NeighbourFate::SameReference | NeighbourFate::OtherReference);
            VectorNeighbour::new(name, at, fate, list_motion(candidate.reference, candidate.mv).filter(|_| has_motion))
        };
        "ABCD".chars().zip(part.neighbour_places()).enumerate().map(describe).collect()
    }

    fn why_unavailable(&self, x: isize, row: isize) -> NeighbourFate {
        let layout = &self.pass.layout;
        let mb_pos = self.mb_pos;
        let is_in_top_row = mb_pos.y < if mb_pos.is_field { 2 } else { 1 };
        let is_own_row = row >= 0 || layout.mbaff && !mb_pos.is_field && mb_pos.y % 2 == 1;
        if mb_pos.x.checked_add_signed(x.div_euclid(4)).is_none_or(|x| x >= layout.width) || row < 0 && is_in_top_row {
            NeighbourFate::OutsidePicture
        } else if x >= 0 && is_own_row {
            NeighbourFate::NotYetDecoded
        } else {
            NeighbourFate::OutsideSlice
        }
    }

    fn describe(&self, Collocated { mb_pos, block, reference, mv, scaling, .. }: Collocated) -> CollocatedBlock {
        let origin = mb_pos.area();
        let block = block as i32;
        let mut described = CollocatedBlock::default();
        described.poc = mb_pos.structure().poc(self.slice.lists[1][0].entry.poc);
        described.area = Rect::new(origin.x + 4 * (block % 4), origin.y + 4 * (block / 4), 4, 4);
        described.motion = list_motion(reference, mv);
        described.scaling = scaling;
        described
    }
}
