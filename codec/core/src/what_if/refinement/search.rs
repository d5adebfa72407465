//! From a block to the offsets of its vectors.

use serde::Serialize;

use super::blocks::{Template, searched_parts};
use super::costs::Costs;
use super::samples::{References, template_of};
use super::{BiBlock, Comparison, OtherSearch, Refinable, RefinementRules, Sampler};
use crate::{Frame, MotionVector, Rect, RefList};

/// A search, with what it read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Refined {
    /// What the search did.
    pub search: OtherSearch,
    /// By list: the box around the reads, and the whole samples by which the block is displaced there.
    read: [Option<(Rect, MotionVector)>; 2],
    /// No pass has looked beyond its centre.
    pub(super) ends_early: bool,
}

impl Refined {
    pub(super) fn without_costs(mut self) -> Self {
        self.search.costs = Vec::new();
        self
    }

    /// The share of a part of the searched area in the luma samples that the search read from a list.
    pub fn window(&self, list: RefList, part: Rect) -> Option<Rect> {
        let (read, by) = self.read[list.index()]?;
        let area = self.search.area;
        let left = if part.x == area.x { read.x } else { part.x + by.x };
        let top = if part.y == area.y { read.y } else { part.y + by.y };
        let right = if part.right() == area.right() { read.right() } else { part.right() + by.x };
        let bottom = if part.bottom() == area.bottom() { read.bottom() } else { part.bottom() + by.y };
        Rect::new(left, top, right - left, bottom - top).intersection(read)
    }
}

/// The merge candidate from which a refinement starts when it goes by the decoded template.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TemplateStart {
    /// The merge index that the stream sends.
    pub signalled: u8,
    /// The merge index that the template picks.
    pub chosen: u8,
    /// The chosen candidate has the signalled one's motion.
    pub same: bool,
    /// By candidate, the SAD of its template; `None` unless it is bi-predicted.
    pub costs: Vec<Option<u32>>,
}

impl TemplateStart {
    /// The lowest cost wins: that of the signalled candidate in a tie, and otherwise the first.
    pub fn choose<M: PartialEq>(candidates: &[M], signalled: u8, cost: impl FnMut(&M) -> Option<u32>) -> Self {
        let costs: Vec<_> = candidates.iter().map(cost).collect();
        let ranks = (0..).zip(&costs).filter_map(|(index, cost)| Some(((*cost)?, index != signalled, index)));
        let chosen = ranks.min().map_or(signalled, |(.., index)| index);
        Self {
            signalled,
            chosen,
            same: candidates.get(usize::from(chosen)) == candidates.get(usize::from(signalled)),
            costs,
        }
    }

    /// How far the mean of both lists' predictions is from the template of a block, in `decoded`.
    pub fn cost(area: Rect, mv: [MotionVector; 2], decoded: &Frame, sampler: &mut Sampler) -> u32 {
        Template::in_frame(area, decoded).cost(area, mv, sampler)
    }
}

impl Template {
    pub(super) fn cost(&self, area: Rect, mv: [MotionVector; 2], sampler: &mut Sampler) -> u32 {
        let pieces = template_of(area);
        let [l0, l1] = RefList::BOTH.map(|list| {
            let mut samples = Vec::new();
            pieces.iter().for_each(|&piece| sampler(list, mv[list.index()], piece, &mut samples));
            samples
        });
        mean(&l0, &l1).zip(&self.0).map(|(predicted, &real)| predicted.abs_diff(real)).sum()
    }
}

fn mean<'a>(a: &'a [i32], b: &'a [i32]) -> impl Iterator<Item = i32> + 'a {
    a.iter().zip(b).map(|(a, b)| (a + b + 1) >> 1)
}

impl RefinementRules {
    /// [`Self::refine`], for a block whose L0 reference comes first in L0.
    pub fn search(&self, block: &BiBlock, decoded: &Frame, sampler: &mut Sampler) -> Vec<OtherSearch> {
        let refined = self.refine(&Refinable::new(*block, [Some(0), None], 2), Some(decoded), sampler);
        refined.into_iter().map(|refined| refined.search).collect()
    }

    /// Searches each sub-block of up to 16x16, or with a decoded template the whole block. If it
    /// [`Self::needs_template`], `decoded` is the current picture before the loop filters.
    pub fn refine(&self, block: &Refinable, decoded: Option<&Frame>, sampler: &mut Sampler) -> Vec<Refined> {
        let area = block.block.area;
        let template = decoded.filter(|_| self.comparison == Comparison::DecodedTemplate);
        let template = template.map(|decoded| Template::in_frame(area, decoded));
        let part = |area| Refinable { block: BiBlock { area, ..block.block }, ..*block };
        let parts = searched_parts(area, template.as_ref()).into_iter().map(part);
        parts.map(|part| self.refine_part(&part, template.as_ref(), sampler)).collect()
    }

    /// With a template, that is what the part is compared with.
    pub(super) fn refine_part(&self, block: &Refinable, template: Option<&Template>, sampler: &mut Sampler) -> Refined {
        let (area, steps) = (block.block.area, self.steps_per_sample());
        let references = References::new(block, (self.reach() + steps - 1) / steps + i32::from(steps > 1), sampler);
        let pieces = if template.is_some() { template_of(area) } else { vec![area] };
        let template = template.map(|template| template.0.clone());
        Matcher { rules: self, block, references, pieces, template, deltas: Default::default() }.run(area)
    }
}

/// The searches for one area.
struct Matcher<'a, 'sampler> {
    rules: &'a RefinementRules,
    block: &'a Refinable,
    references: References<'a, 'sampler>,
    /// The areas that are compared, and their decoded samples if that is what they are compared with.
    pieces: Vec<Rect>,
    template: Option<Vec<i32>>,
    /// How far the earlier passes have moved each list.
    deltas: [MotionVector; 2],
}

impl Matcher<'_, '_> {
    fn run(mut self, area: Rect) -> Refined {
        let rules = self.rules;
        let searched = self.rules.searched_list(self.block);
        let lists = [searched, searched.other()];
        let mut all = Vec::new();
        for _ in 0..=rules.further_passes {
            let mut moved = self.deltas;
            for &list in &lists[..1 + usize::from(rules.searches_both_lists())] {
                let target = self.target(list);
                let costs = all.push_mut(self.search(list, target.as_deref()));
                let offset =
                    costs.best.offset().map(|sixteenths| (f64::from(sixteenths * self.step()) / 16.0).round() as i32);
                let by = self.moves(list, offset);
                moved = [moved[0] + by[0], moved[1] + by[1]];
            }
            self.deltas = moved;
        }
        let positions_tried = all.iter().map(Costs::positions_tried).sum();
        let ends_early = positions_tried == all.len() as u32;
        let allows_bdof = all[all.len() - 1].allows_bdof;
        let Costs { rows: costs, best, .. } = all.swap_remove(0);
        let half_samples = rules.steps_per_sample() == 2;
        let BiBlock { mv, mv_units, .. } = self.block.block;
        Refined {
            search: OtherSearch {
                area,
                searched,
                deltas: self.deltas,
                positions_tried,
                allows_bdof,
                half_samples,
                winner: best.steps,
                costs,
            },
            ends_early,
            read: [0, 1]
                .map(|i| self.references.read[i].map(|read| (read, mv[i].map(|value| value.div_euclid(mv_units))))),
        }
    }

    /// The distance between positions, in the codec's unit.
    fn step(&self) -> i32 {
        self.block.block.mv_units / self.rules.steps_per_sample()
    }

    /// What a searched prediction is compared with, unless that is the other list's.
    fn target(&mut self, searched: RefList) -> Option<Vec<i32>> {
        if self.rules.holds_template {
            let mut samples = Vec::new();
            self.references.sample(searched.other(), MotionVector::ZERO, &self.pieces, &mut samples);
            return Some(samples);
        }
        let averages = self.rules.comparison == Comparison::AverageTemplate || self.rules.searches_both_lists();
        self.template.clone().or_else(|| {
            averages.then(|| {
                let [l0, l1] = RefList::BOTH.map(|list| {
                    let mut samples = Vec::new();
                    self.references.sample(list, self.deltas[list.index()], &self.pieces, &mut samples);
                    samples
                });
                mean(&l0, &l1).collect()
            })
        })
    }

    /// What each list moves by when the searched one moves by `offset`.
    fn moves(&self, searched: RefList, offset: MotionVector) -> [MotionVector; 2] {
        let distances = [searched, searched.other()].map(|list| self.block.block.distances[list.index()]);
        let other =
            if self.rules.searches_both_lists() { MotionVector::ZERO } else { self.rules.follow(offset, distances) };
        RefList::BOTH.map(|list| if list == searched { offset } else { other })
    }

    fn search(&mut self, searched: RefList, target: Option<&[i32]>) -> Costs {
        let rules = self.rules;
        let step = self.step();
        let mut samples = [Vec::new(), Vec::new()];
        Costs::search(rules, self.pieces.iter().map(|piece| piece.area() as u32).sum(), |steps| {
            let moves = self.moves(searched, steps.map(|steps| steps * step));
            for (list, samples) in
                [searched, searched.other()].into_iter().zip(&mut samples).take(1 + usize::from(target.is_none()))
            {
                self.references.sample(list, self.deltas[list.index()] + moves[list.index()], &self.pieces, samples);
            }
            rules.cost(&self.pieces, &samples[0], target.unwrap_or(&samples[1]))
        })
    }
}
