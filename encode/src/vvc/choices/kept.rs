//! An old unit's choices among new neighbours, where its syntax may mean other motion, or nothing at all.

use blockscope_core::trace::PredictionMode;
use blockscope_core::{Component, MotionVector, RefList};
use blockscope_vvc::internal::{
    CCLM, Cut, Extent, InterSyntax, MvdSyntax, SAME_AS_LUMA, Sbt, TransformUnit, Unit, Vectors, has_signalled_weights,
};

use super::trials::{Trial, Trials};
use crate::choices::Kind;
use crate::search::difference_bits;
use crate::vvc::decisions::{Coding, Part};

/// To the nearest multiple of `1 << shift`, in such units.
fn in_units(vector: MotionVector, shift: u8) -> MotionVector {
    vector.map(|sixteenths| (sixteenths + (1 << shift >> 1)) >> shift)
}

impl Trials<'_, '_> {
    /// The best of the promising ways to code the node as one block, and of those that the old unit suggests.
    pub(super) fn best_from_old(&mut self) -> Trial {
        let mut rows = self.whole_rows(false);
        for coding in self.old_predictions() {
            if coding.unit.mode != PredictionMode::Intra && !coding.unit.is_ciip() {
                rows.push(self.as_it_is(String::new(), coding.clone()));
            }
            rows.push(self.quantised(String::new(), coding));
        }
        let mut best = self.cheapest(rows).expect("a block that cannot be intra can be merged");
        if best.kind == Kind::Intra {
            let matrix = self.promising_matrix_row();
            best = self.cheapest([best].into_iter().chain(matrix)).expect("the best so far is among them");
        }
        let variations = [
            Self::with_ciip,
            Self::other_chroma_modes,
            Self::old_transforms,
            Self::half_transforms,
            Self::other_transforms,
            Self::joint_chroma,
        ];
        for vary in variations {
            let others = best.coding().map(|coding| vary(self, coding)).unwrap_or_default();
            let others: Vec<_> = others.into_iter().map(|coding| self.quantised(String::new(), coding)).collect();
            best = self.cheapest([best].into_iter().chain(others)).expect("the best so far is among them");
        }
        best
    }

    /// Those that the node can send.
    fn old_predictions(&mut self) -> Vec<Coding> {
        let (like, real) = (self.like, self.real());
        match (like.unit.mode, like.vectors) {
            (PredictionMode::Intra, _) => Vec::from_iter(real.map(|real| self.sendable_intra(real.clone()))),
            (PredictionMode::Ibc, [Some(old), _]) if real.is_some() => self.block_copies(&old),
            (PredictionMode::Inter, [Some(first), second]) if self.inter_obstacle().is_none() => {
                let mut ways = Vec::new();
                match (real.map(|real| real.unit.inter), second) {
                    (Some(InterSyntax::Gpm { partition, indices }), Some(second)) => {
                        let nearest = self.nearest_gpm_indices([first, second]);
                        ways.push(InterSyntax::Gpm { partition, indices: nearest });
                        ways.extend((indices != nearest).then_some(InterSyntax::Gpm { partition, indices }));
                    }
                    (Some(InterSyntax::Ciip { .. }), _) => {
                        ways.extend(
                            (0..self.coder.rules.sps.inter.max_num_merge_cand).map(|index| InterSyntax::Ciip { index }),
                        );
                    }
                    (Some(InterSyntax::Mmvd { .. }), _) => ways.extend(self.promising_offsets(true)),
                    _ => {}
                }
                let mut codings: Vec<_> =
                    ways.into_iter().map(|inter| self.inter(inter, MvdSyntax::default())).collect();
                codings.extend(self.coded_vectors(first));
                codings
            }
            _ => Vec::new(),
        }
    }

    fn sendable_intra(&self, mut coding: Coding) -> Coding {
        let is_listed = |unit: &Unit| self.coder.processes.most_probable_modes(unit)[1..].contains(&unit.intra.luma);
        let loses_line = coding.unit.intra.reference_line > 0 && !is_listed(&coding.unit);
        let intra = &mut coding.unit.intra;
        if loses_line {
            intra.reference_line = 0;
        }
        if intra.chroma_code >= CCLM && !self.allows_cclm() {
            intra.chroma_code = SAME_AS_LUMA;
        }
        coding
    }

    /// The same block vector: from a candidate that has it, and as a difference.
    fn block_copies(&mut self, old: &Vectors) -> Vec<Coding> {
        let (sps, unit, wanted) = (self.coder.rules.sps, self.unit(PredictionMode::Ibc), old.points[0][0]);
        let mut codings = Vec::new();
        for index in 0..sps.intra.max_num_ibc_merge_cand {
            let merged = Coding::new(Unit { inter: InterSyntax::Merge { index }, ..unit }, MvdSyntax::default(), sps);
            let [Some(candidate), _] = self.coder.processes.vectors(&merged.unit, &merged.differences) else {
                continue;
            };
            let difference = in_units(wanted - candidate.points[0][0], 4);
            if difference == MotionVector::ZERO {
                return vec![merged];
            }
            if index < 2 {
                let differences = [[difference, MotionVector::ZERO, MotionVector::ZERO], Default::default()];
                let syntax = MvdSyntax { ref_idx: [0, -1], predictor: [index, 0], differences, shift: 4, bcw: 0 };
                let inter = InterSyntax::Amvp { control_points: 1, symmetric: false, mvd: 0 };
                codings.push(Coding::new(Unit { inter, ..unit }, syntax, sps));
            }
        }
        codings
    }

    /// Two different candidates, whose motion is nearest to that of the old parts.
    fn nearest_gpm_indices(&mut self, old: [Vectors; 2]) -> [u8; 2] {
        let (slice, count) = (self.coder.rules.slice, self.coder.rules.sps.inter.max_num_gpm_merge_cand);
        let aim = |vectors: &Vectors| {
            let (list, motion) = vectors.motion().lists().next()?;
            Some((slice.references[list.index()][usize::from(motion.ref_idx)].reference.poc, motion.mv))
        };
        let mut aim_of = |index| {
            let coding = self.inter(InterSyntax::Gpm { partition: 0, indices: [index; 2] }, MvdSyntax::default());
            aim(&self.coder.processes.vectors(&coding.unit, &coding.differences)[0]?)
        };
        let candidates: Vec<_> = (0..count).map(&mut aim_of).collect();
        let nearest = |old: &Vectors, taken: Option<u8>| {
            let distance = |&index: &u8| {
                let ((poc, vector), (old_poc, old_vector)) = candidates[usize::from(index)].zip(aim(old))?;
                Some((poc != old_poc, (vector.x - old_vector.x).abs() + (vector.y - old_vector.y).abs()))
            };
            (0..count).filter(|&index| Some(index) != taken).min_by_key(distance).unwrap_or(0)
        };
        let first = nearest(&old[0], None);
        [first, nearest(&old[1], Some(first))]
    }

    /// The old motion as differences, as nearly as the node can send it. A symmetric pair is tried in both ways.
    fn coded_vectors(&mut self, mut old: Vectors) -> Vec<Coding> {
        let (rules, area, real) = (self.coder.rules, self.node.area, self.real());
        let is_bi = !old.ref_idx.contains(&-1);
        let may_be_affine = real.is_some() && rules.sps.inter.affine_enabled && area.w.min(area.h) >= 16;
        if is_bi && !self.allows_pairs() || old.control_points > 1 && !may_be_affine {
            return Vec::new();
        }
        if !is_bi || area.area() < 256 || has_signalled_weights(rules.slice, old.ref_idx) {
            old.bcw = 0;
        }
        let (shift, is_symmetric) = match real.map(|real| (real.unit.inter, real.differences.shift)) {
            Some((InterSyntax::Amvp { symmetric, .. }, shift)) => (shift, symmetric),
            _ => (2, false),
        };
        let ways = [false, true].into_iter().take(1 + usize::from(is_symmetric));
        let code = |symmetric| {
            let syntax = self.differences_for(&old, shift, symmetric);
            // Only a difference brings another resolution with it.
            let has_difference = syntax.differences != [[MotionVector::ZERO; 3]; 2];
            let syntax = if has_difference { syntax } else { self.differences_for(&old, 2, symmetric) };
            self.inter(InterSyntax::Amvp { control_points: old.control_points, symmetric, mvd: 0 }, syntax)
        };
        ways.map(code).collect()
    }

    fn differences_for(&self, old: &Vectors, shift: u8, is_symmetric: bool) -> MvdSyntax {
        let (unit, count) = (self.unit(PredictionMode::Inter), usize::from(old.control_points));
        let mut syntax = MvdSyntax { ref_idx: old.ref_idx, shift, bcw: old.bcw, ..MvdSyntax::default() };
        for list in RefList::BOTH.into_iter().filter(|list| old.ref_idx[list.index()] >= 0) {
            let i = list.index();
            let differences =
                self.coder.processes.vector_predictors(&unit, list, old.ref_idx[i] as usize, shift, count).map(
                    |predictor| {
                        let own = |point: usize| in_units(old.points[i][point] - predictor[point], shift);
                        // The other control points are sent relative to the first one's difference.
                        [0, 1, 2].map(|point| {
                            if point == 0 {
                                own(0)
                            } else if point < count {
                                own(point) - own(0)
                            } else {
                                MotionVector::ZERO
                            }
                        })
                    },
                );
            let is_implied =
                i == 1 && old.ref_idx[0] >= 0 && (is_symmetric || self.coder.rules.headers.header.mvd_l1_zero);
            let implied = [
                if is_implied && is_symmetric { -syntax.differences[0][0] } else { MotionVector::ZERO },
                MotionVector::ZERO,
                MotionVector::ZERO,
            ];
            let bits = differences.map(|points| {
                points.iter().zip(implied).map(|(&it, implied)| difference_bits(it - implied)).sum::<u32>()
            });
            syntax.predictor[i] = (bits[1] < bits[0]).into();
            syntax.differences[i] = if is_implied { implied } else { differences[usize::from(syntax.predictor[i])] };
        }
        syntax
    }

    fn with_ciip(&self, best: &Coding) -> Vec<Coding> {
        let (area, is_enabled) = (self.node.area, self.coder.rules.sps.inter.ciip_enabled);
        let is_allowed =
            is_enabled && best.unit.mode == PredictionMode::Inter && area.area() >= 64 && area.w.max(area.h) < 128;
        match best.unit.inter {
            InterSyntax::Merge { index } if is_allowed && best.has_levels() => {
                vec![self.inter(InterSyntax::Ciip { index }, best.differences)]
            }
            _ => Vec::new(),
        }
    }

    /// SBT with a residual in each half of the unit.
    fn half_transforms(&self, best: &Coding) -> Vec<Coding> {
        let (unit, whole) = (best.unit, best.parts[0].tu);
        let is_plain = unit.mode == PredictionMode::Inter && !unit.is_ciip() && !unit.act && best.parts.len() == 1;
        let is_allowed = self.coder.rules.sps.residual.sbt_enabled && is_plain && best.has_levels();
        let cuts = [(Cut::Horizontal, unit.area.h), (Cut::Vertical, unit.area.w)]
            .into_iter()
            .filter(|&(_, side)| is_allowed && side >= 8);
        let halved = |(cut, second): (Cut, bool)| {
            let part = |quarters| Part {
                tu: TransformUnit {
                    area: cut.strip(unit.area, quarters),
                    has_chroma: whole.has_chroma,
                    ..Default::default()
                },
                levels: Default::default(),
            };
            let unit = Unit { sbt: Some(Sbt { cut, quarter: false, second }), mts: 0, ..unit };
            Coding { unit, parts: [0..2, 2..4].map(part).into(), ..best.clone() }
        };
        cuts.flat_map(|(cut, _)| [(cut, false), (cut, true)]).map(halved).collect()
    }

    fn other_chroma_modes(&self, best: &Coding) -> Vec<Coding> {
        let Unit { mode, act, intra, .. } = best.unit;
        let has_choice =
            mode == PredictionMode::Intra && !act && !intra.bdpcm[1] && best.parts.iter().any(|it| it.tu.has_chroma);
        let with_code = |code| {
            let mut coding = best.clone();
            coding.unit.intra.chroma_code = code;
            coding
        };
        has_choice
            .then(|| self.chroma_codes())
            .into_iter()
            .flatten()
            .filter(|&code| code != intra.chroma_code)
            .map(with_code)
            .collect()
    }

    /// The best inter prediction with the old unit's transforms.
    fn old_transforms(&self, best: &Coding) -> Vec<Coding> {
        let is_alike = |real: &&Coding| real.unit.mode == best.unit.mode && best.unit.mode != PredictionMode::Intra;
        let Some(real) = self.real().filter(is_alike) else { return Vec::new() };
        let Unit { sbt, mts, act, .. } = real.unit;
        let has_tools =
            sbt.is_some() || mts > 0 || act || real.parts.iter().any(|it| it.tu.transform_skip.contains(&true));
        let coding = || Coding { unit: Unit { sbt, mts, act, ..best.unit }, parts: real.parts.clone(), ..best.clone() };
        Vec::from_iter((has_tools && !(sbt.is_some() && best.unit.is_ciip())).then(coding))
    }

    /// The usual transform, each LFNST and the first of MTS.
    fn other_transforms(&self, best: &Coding) -> Vec<Coding> {
        let (sps, unit) = (self.coder.rules.sps, best.unit);
        let is_transformed = best.has_levels() && best.parts.iter().all(|it| !it.tu.transform_skip.contains(&true));
        let extent = Extent { low_frequency_ac: true, luma_ac: true, ..Extent::default() };
        let has_lfnst = extent.allows_lfnst(sps, &unit, best.parts[0].tu.area) && !unit.intra.bdpcm.contains(&true);
        let ways = [
            (true, 0, 0),
            (has_lfnst, 1, 0),
            (has_lfnst, 2, 0),
            (unit.tree.has_luma() && extent.allows_mts(sps, &unit), 0, 1),
        ];
        let ways = ways
            .into_iter()
            .filter(|&(is_allowed, lfnst, mts)| is_transformed && is_allowed && (lfnst, mts) != (unit.lfnst, unit.mts));
        ways.map(|(_, lfnst, mts)| Coding { unit: Unit { lfnst, mts, ..unit }, ..best.clone() }).collect()
    }

    /// One residual for both chroma components, or two if it has that.
    fn joint_chroma(&self, best: &Coding) -> Vec<Coding> {
        let mut other = best.clone();
        let mut is_other = false;
        for part in other.parts.iter_mut().filter(|part| Component::CHROMA.iter().any(|&it| part.tu.has_levels(it))) {
            part.tu.joint_cbcr = !part.tu.joint_cbcr;
            part.tu.coded[1..].fill(true);
            is_other = self.coder.rules.sps.residual.joint_cbcr_enabled;
        }
        Vec::from_iter(is_other.then_some(other))
    }
}
