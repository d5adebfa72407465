//! Completes the plans with what depends on reference pictures: motion, and so the edges to deblock.

mod edges;
mod recorder;

use blockscope_core::index::SliceType;
use blockscope_core::trace::{CandidateList, CandidateSource, ListKind, ProbeRole};
use blockscope_core::{Pooled, Rect, RefList};

use crate::inter::Merging;
use crate::model::{BlockMotion, Cell, DesignedBlock, Grid, InterBlock, MotionField, Picture, Plan, Scope, Slice};
use crate::motion::{MergeBlock, MergeRules, Predictor};
use crate::parse::{Backlog, CodedCtu, CodedUnit, CtuContent, MotionCode, Recorder, Syntax, VectorCode};

/// The index and source of a chosen merge candidate.
type Merged = Option<(u8, CandidateSource)>;

/// The candidate lists of a block that is traced at block level.
#[derive(Default)]
struct Lists {
    lists: Vec<CandidateList>,
    roles: Vec<ProbeRole>,
}

/// What lasts from CTU to CTU.
pub(crate) struct Derivation<'a> {
    picture: &'a Picture<'a>,
    /// `None` in a picture without inter slices.
    pub(crate) motion: Option<MotionField>,
    /// The lists that the request's what-ifs need.
    pub(crate) merges: Vec<Merging>,
    /// The place of the current coding unit among all of the picture.
    unit: usize,
}

impl<'a> Derivation<'a> {
    pub(crate) fn new(picture: &'a Picture<'a>) -> Self {
        let has_motion = picture.input.info.slice_type != SliceType::I;
        Self { picture, motion: has_motion.then(|| MotionField::new(&picture.format)), merges: Vec::new(), unit: 0 }
    }

    /// Empties the backlog, and hands each plan that is then complete to `emit`.
    pub(crate) fn catch_up(&mut self, syntax: &mut Syntax, emit: &mut dyn FnMut(Pooled<Plan>)) {
        let picture = self.picture;
        let Backlog { ctus, units, motion, transforms } = &*syntax.backlog;
        let mut units = &units[..];
        let mut codes = motion.iter();
        let mut transforms = &transforms[..];
        for &CodedCtu { area, ref content } in ctus.iter().take_while(|_| !picture.input.is_cancelled()) {
            let plan = syntax.plans.of(area, picture.sps);
            if area.origin() == plan.area.origin() && picture.makes_samples {
                plan.edges.reset(plan.area.w as usize);
            }
            if let Some(CtuContent { slice, scope, first_block, units: count }) = content {
                let mut ctu = CtuDerivation {
                    picture,
                    slice: &picture.slices[*slice as usize],
                    scope,
                    grid: &mut syntax.grid,
                    block: *first_block,
                    motion: self.motion.as_mut(),
                    plan,
                    merges: &mut self.merges,
                    recorder: syntax.recorder.as_mut(),
                    unit: self.unit,
                    has_design: picture.sps.has_inter_design(),
                };
                for unit in units.split_off(..*count).unwrap_or_default() {
                    ctu.derive_motion(unit, &mut codes);
                    if picture.makes_samples {
                        ctu.mark_edges(unit, transforms.split_off(..unit.transforms.into()).unwrap_or_default());
                    }
                    ctu.unit += 1;
                }
                self.unit = ctu.unit;
            }
            syntax.plans.take_ending_with(area).into_iter().for_each(&mut *emit);
        }
        syntax.backlog.clear();
    }
}

struct CtuDerivation<'a> {
    picture: &'a Picture<'a>,
    slice: &'a Slice<'a>,
    scope: &'a Scope,
    grid: &'a mut Grid,
    /// The current prediction block.
    block: Cell,
    motion: Option<&'a mut MotionField>,
    plan: &'a mut Plan,
    recorder: Option<&'a mut Recorder>,
    merges: &'a mut Vec<Merging>,
    /// The place of the current coding unit in the trace.
    unit: usize,
    has_design: bool,
}

impl CtuDerivation<'_> {
    #[inline]
    fn derive_motion(&mut self, unit: &CodedUnit, codes: &mut std::slice::Iter<MotionCode>) {
        let whole = unit.place.area();
        for i in 0..unit.partition.count() {
            if !unit.intra
                && let Some(&code) = codes.next()
            {
                self.prediction_block(MergeBlock { unit: whole, area: unit.partition.block(whole, i) }, code);
            }
            self.block = self.block.next();
        }
    }

    #[inline]
    fn prediction_block(&mut self, block: MergeBlock, code: MotionCode) {
        let area = block.area;
        let slice = self.slice;
        let mut lists = self.picture.input.trace.depth_at(block.unit).map(|_| Lists::default());
        let (motion, merged) = match code {
            MotionCode::Merged(index) => self.merged_motion(block, index, lists.as_mut().map(|noted| &mut noted.lists)),
            MotionCode::Signalled(vectors) => (self.signalled_motion(area, vectors, lists.as_mut()), None),
        };
        let inter = InterBlock { area, motion, slice: slice.index };
        if self.recorder.is_some() {
            self.record_prediction(block, &inter, merged, lists);
        }
        let known = self.grid.block_mut(self.block);
        (known.motion, known.pictures) = (motion, slice.marks(&motion).map(|mark| mark.identity));
        if let Some(field) = &mut self.motion {
            field.store(area, motion, slice);
        }
        match (self.picture.makes_samples, self.has_design) {
            (true, false) => inter.add_to(&mut self.plan.inter),
            (true, true) => self.plan_by_design(block, inter, merged),
            (false, _) => {}
        }
    }

    #[cold]
    fn plan_by_design(&mut self, merge_block: MergeBlock, block: InterBlock, merged: Merged) {
        let merged = merged.map(|(index, _)| (self.predictor().template_starts(self.picture, merge_block), index));
        self.plan.designed.push(DesignedBlock { block, merged });
    }

    #[inline(always)]
    fn predictor(&self) -> Predictor<'_> {
        Predictor { around: self.grid.before(self.block, self.scope), slice: self.slice }
    }

    #[inline(always)]
    fn merge_rules(&self) -> MergeRules {
        MergeRules::new(self.picture.sps, self.picture.pps, self.picture.sps.design.merge.unwrap_or_default())
    }

    #[inline]
    fn merged_motion(
        &self,
        block: MergeBlock,
        index: u8,
        lists: Option<&mut Vec<CandidateList>>,
    ) -> (BlockMotion, Merged) {
        let predictor = self.predictor();
        let (motion, source) = match lists {
            // The standard's rules are constants here.
            None if self.picture.sps.design.merge.is_none() => {
                let rules = MergeRules::new(self.picture.sps, self.picture.pps, Default::default());
                predictor.merge(&rules, block, index.into(), None)
            }
            None => predictor.merge_candidates(&self.merge_rules(), block).0[usize::from(index)],
            Some(lists) => {
                let rules = self.merge_rules();
                let chosen =
                    &lists.push_mut(predictor.merge_list(&rules, block, index.into())).candidates[usize::from(index)];
                (chosen.motion.into(), chosen.source)
            }
        };
        (motion.limited_for(block.area), Some((index, source)))
    }

    fn signalled_motion(
        &self,
        area: Rect,
        vectors: [Option<VectorCode>; 2],
        mut lists: Option<&mut Lists>,
    ) -> BlockMotion {
        let predictor = self.predictor();
        let mut motion = BlockMotion::NONE;
        for list in RefList::BOTH {
            let Some(VectorCode { reference, second_predictor, difference }) = vectors[list.index()] else { continue };
            let record = lists.as_mut().map(|Lists { lists, roles }| {
                let differences = vec![difference.into()];
                (lists.push_mut(CandidateList { differences, ..predictor.new_list(ListKind::Amvp(list)) }), roles)
            });
            let predicted = predictor.amvp(area, list, reference.into(), second_predictor.into(), record);
            motion.set(list, reference.into(), predicted.wrapping_add(difference));
        }
        motion
    }
}
