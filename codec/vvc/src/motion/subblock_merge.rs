//! The sub-block merge list (8.5.5.2 to 8.5.5.6).

use blockscope_core::trace::{Candidate, CandidateSource, Fate, Neighbour, Role};
use blockscope_core::{MotionVector, Point, RefList};

use super::neighbourhood::{ABOVE_GROUP, CORNER_GROUPS, LEFT_GROUP, Neighbourhood, listed};
use super::recorder::ListRecorder;
use super::vectors;
use crate::model::{AffineModel, BlockMotion};

#[derive(Clone, Copy)]
pub(super) enum SubblockCandidate {
    /// The collocated motion, read `shift` whole samples away; `centre` fills its gaps.
    Temporal {
        shift: MotionVector,
        centre: BlockMotion,
    },
    Affine(AffineModel),
}

/// Only the chosen entry is kept.
struct Search {
    chosen: usize,
    wanted: usize,
    count: usize,
    result: (SubblockCandidate, CandidateSource),
}

impl Search {
    fn next_fate(&self) -> Fate {
        listed(self.count, self.wanted)
    }

    fn is_settled(&self, recorder: &ListRecorder) -> bool {
        self.count >= self.wanted && !recorder.is_on()
    }

    fn push(
        &mut self,
        entry: SubblockCandidate,
        source: CandidateSource,
        recorder: &mut ListRecorder,
        traced: impl FnOnce() -> Candidate,
    ) {
        if self.count == self.chosen {
            self.result = (entry, source);
        }
        if self.count < self.wanted {
            recorder.candidate(traced);
        }
        self.count += 1;
    }

    fn push_affine(&mut self, model: AffineModel, source: CandidateSource, recorder: &mut ListRecorder) {
        self.push(SubblockCandidate::Affine(model), source, recorder, || {
            let first =
                BlockMotion { mv: model.points.map(|points| points[0]), ref_idx: model.ref_idx, ..BlockMotion::NONE };
            Candidate {
                control_points: RefList::BOTH.map(|list| model.control_points(list).to_vec()),
                ..Candidate::new(source, first.traced())
            }
        });
    }
}

/// The corners that each constructed candidate uses, in list order.
const COMBINATIONS: [&[usize]; 6] = [&[0, 1, 2], &[0, 1, 3], &[0, 2, 3], &[1, 2, 3], &[0, 1], &[0, 2]];

impl Neighbourhood<'_> {
    pub(super) fn subblock_candidate(
        &self,
        chosen: u8,
        recorder: &mut ListRecorder,
    ) -> (SubblockCandidate, CandidateSource) {
        let zero = AffineModel {
            points: [[MotionVector::ZERO; 3]; 2],
            six_parameters: false,
            ref_idx: self.first_references(),
            bcw: 0,
        };
        let wanted = recorder.wanted(chosen, self.headers.header.max_num_subblock_merge_cand);
        let mut search = Search {
            chosen: chosen.into(),
            wanted,
            count: 0,
            result: (SubblockCandidate::Affine(zero), CandidateSource::Zero),
        };
        if self.headers.sps.inter.sbtmvp_enabled {
            self.temporal_subblocks(&mut search, recorder);
        }
        if self.headers.sps.inter.affine_enabled {
            recorder.set_role(Some(Role::Inheritance));
            for group in [&LEFT_GROUP[..], &ABOVE_GROUP] {
                if !search.is_settled(recorder) {
                    self.inherited(group, &mut search, recorder);
                }
            }
            if !search.is_settled(recorder) {
                self.constructed(&mut search, recorder);
            }
        }
        while search.count < wanted {
            search.push_affine(zero, CandidateSource::Zero, recorder);
        }
        search.result
    }

    fn temporal_subblocks(&self, search: &mut Search, recorder: &mut ListRecorder) {
        let Some(collocated) = self.collocated else { return recorder.probe(self, Neighbour::C1, Fate::Disabled) };
        let guide = self
            .merge_neighbour(Neighbour::A1)
            .and_then(|left| self.vector_towards(left.motion, collocated.poc, RefList::L0));
        let shift = vectors::reduced(guide.unwrap_or_default(), 4);
        let at = self.shifted(self.unit.area.centre(), shift);
        let centre = self.borrow(at, self.first_references(), true);
        if recorder.is_on() {
            recorder.probe_at(self, Neighbour::C1, at, centre.err().unwrap_or(Fate::Listed(0)));
            recorder.set_role(Some(Role::MotionShift));
            recorder.probe(
                self,
                Neighbour::A1,
                guide.err().unwrap_or(centre.map_or(Fate::GaveShift, |_| Fate::Listed(0))),
            );
        }
        if let Ok(centre) = centre {
            let source = CandidateSource::SubblockTemporal;
            search.push(SubblockCandidate::Temporal { shift, centre: centre.motion }, source, recorder, || {
                centre.traced(source)
            });
        }
    }

    /// A shifted position, held within the CTU and one more column of the motion grid.
    #[inline]
    fn shifted(&self, at: Point, shift: MotionVector) -> Point {
        let ctu = self.around.ctu;
        let right = self.collocated.map_or(ctu.right(), |collocated| collocated.bounds.right().min(ctu.right() + 4));
        Point::new((at.x + shift.x).min(right - 1).max(ctu.x), (at.y + shift.y).clamp(ctu.y, ctu.bottom() - 1))
    }

    /// The motion of each 8x8 block under the temporal candidate, in raster order.
    pub(super) fn temporal_cells(&self, shift: MotionVector, centre: BlockMotion, cells: &mut Vec<BlockMotion>) {
        let area = self.unit.area;
        for y in (area.y + 4..area.bottom()).step_by(8) {
            cells.extend((area.x + 4..area.right()).step_by(8).map(|x| {
                self.borrow(self.shifted(Point::new(x, y), shift), self.first_references(), true)
                    .map_or(centre, |borrowed| borrowed.motion)
            }));
        }
    }

    fn inherited(&self, group: &[Neighbour], search: &mut Search, recorder: &mut ListRecorder) {
        let take =
            |neighbour| self.merge_neighbour(neighbour).and_then(|found| Ok((found, self.affine_model_of(found)?)));
        if let Some((neighbour, (found, model))) = self.first_of(group, recorder, take, |_| search.next_fate()) {
            let mut inherited = *model;
            for list in RefList::BOTH.into_iter().filter(|list| model.ref_idx[list.index()] >= 0) {
                inherited.points[list.index()] = self.inherited_points(found, model, list);
            }
            search.push_affine(inherited, CandidateSource::Inherited(neighbour), recorder);
        }
    }

    fn constructed(&self, search: &mut Search, recorder: &mut ListRecorder) {
        let six_parameters = self.headers.sps.inter.six_param_affine_enabled;
        let take = |neighbour| self.merge_neighbour(neighbour).map(|found| *found.motion);
        recorder.set_role(Some(Role::Corner));
        // A corner keeps this fate unless some combination has all that it needs.
        let alone = |_: &BlockMotion| Fate::CornersMissing;
        let [top_left, top_right, bottom_left] = CORNER_GROUPS.map(|group| self.first_of(group, recorder, take, alone));
        let take = |neighbour| {
            if six_parameters {
                self.borrow_from(neighbour, self.first_references()).map(|borrowed| borrowed.motion)
            } else {
                Err(Fate::SixParametersOff)
            }
        };
        let corners = [top_left, top_right, bottom_left, self.first_of(&[Neighbour::C0], recorder, take, alone)];
        for used in COMBINATIONS.into_iter().filter(|used| six_parameters || used.len() == 2) {
            if search.is_settled(recorder) {
                break;
            }
            let model = self.combined(&corners, used);
            if recorder.is_on() && used.iter().all(|&corner| corners[corner].is_some()) {
                let fate = if model.is_some() { search.next_fate() } else { Fate::OtherReference };
                used.iter()
                    .flat_map(|&corner| corners[corner])
                    .for_each(|(neighbour, _)| recorder.probe(self, neighbour, fate));
            }
            if let Some(model) = model {
                search.push_affine(
                    model,
                    CandidateSource::Constructed(used.iter().map(|corner| 1 << corner).sum()),
                    recorder,
                );
            }
        }
    }

    /// The model through some corners, in the lists in which they share a reference.
    fn combined(&self, corners: &[Option<(Neighbour, BlockMotion)>; 4], used: &[usize]) -> Option<AffineModel> {
        let motion = |i: usize| corners[used[i.min(used.len() - 1)]].map(|(_, motion)| motion);
        let motions = [motion(0)?, motion(1)?, motion(2)?];
        let mut model = AffineModel {
            points: [[MotionVector::ZERO; 3]; 2],
            six_parameters: used.len() == 3,
            ref_idx: [-1; 2],
            bcw: 0,
        };
        for list in 0..2 {
            if motions.iter().any(|motion| motion.ref_idx[list] != motions[0].ref_idx[list]) {
                continue;
            }
            let [a, b, c] = motions.map(|motion| motion.mv[list]);
            model.ref_idx[list] = motions[0].ref_idx[list];
            model.points[list] = match used {
                [0, 1, 3] => [a, b, vectors::clipped(c + a - b)],
                [0, 2, 3] => [a, vectors::clipped(c + a - b), b],
                [1, 2, 3] => [vectors::clipped(a + b - c), a, b],
                [0, 2] => {
                    let shift = 7 + self.unit.area.w.ilog2() - self.unit.area.h.ilog2();
                    let turned = MotionVector::new(b.y - a.y, a.x - b.x).map(|change| change << shift);
                    [a, vectors::clipped(vectors::reduced(a.map(|value| value << 7) + turned, 7)), b]
                }
                _ => [a, b, c],
            };
        }
        if model.is_bi() {
            model.bcw = motions[0].bcw;
        }
        (model.ref_idx != [-1; 2]).then_some(model)
    }
}
