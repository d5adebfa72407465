//! Finds the levels for a unit whose prediction and transforms are decided.

use std::sync::LazyLock;

use blockscope_core::Component::{self, Cb, Cr, Y};
use blockscope_core::trace::{PredictionMode, TransformKind};
use blockscope_vvc::internal::{
    BlockPlan, Channel, Level, Lfnst, Node, TransformUnit, Unit, VERTICAL, dct2, dct8, dst7,
};

use super::coder::{Checkpoint, Coder};
use super::decisions::{Coding, Part};
use super::level_coding::LevelCoding;
use super::quantiser::Quantiser;
use super::target::Target;
use crate::distortion;
use crate::transform::Transform;

/// With the frequencies that may have a level.
fn transform(kind: TransformKind, size: i32) -> &'static Transform {
    type Entry = fn(usize, usize, usize) -> i8;
    fn family(entry: Entry, log2_sizes: std::ops::Range<u32>, kept: usize) -> Vec<Transform> {
        let sizes = log2_sizes.map(|log2| 1usize << log2);
        sizes.map(|size| Transform::first(kept.min(size), size, |k, n| entry(size, k, n).into())).collect()
    }
    static ALL: LazyLock<[Vec<Transform>; 3]> =
        LazyLock::new(|| [family(dct2, 0..7, 32), family(dst7, 2..6, 16), family(dct8, 2..6, 16)]);
    let log2 = size.ilog2() as usize;
    match kind {
        TransformKind::Dst7 => &ALL[1][log2 - 2],
        TransformKind::Dct8 => &ALL[2][log2 - 2],
        _ => &ALL[0][log2],
    }
}

/// What a block's levels are to stand for.
struct Residual {
    values: Vec<f32>,
    /// What a squared error of 1 in those becomes in the picture.
    weight: f32,
}

impl Residual {
    /// A weighted sum with another.
    fn mixed(&self, share: f32, other: &Self, other_share: f32, weight: f32) -> Self {
        let values = self.values.iter().zip(&other.values).map(|(a, b)| share * a + other_share * b).collect();
        Self { values, weight }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Goal<'a> {
    pub(super) target: &'a Target<'a>,
    pub(super) lambda: f64,
}

impl Coder<'_> {
    /// Codes a unit with new levels. Where those cannot signal its transforms, it goes back to `start` and takes the
    /// usual ones.
    pub(super) fn code_against(&mut self, node: &Node, coding: &mut Coding, goal: Goal, start: &Checkpoint) {
        if !self.try_against(node, coding, goal, false) {
            self.go_back_to(start, node);
            coding.unit = Unit { lfnst: 0, mts: 0, act: false, ..coding.unit };
            self.try_against(node, coding, goal, coding.unit.is_ciip() || coding.unit.intra.isp.is_some());
        }
    }

    /// With `needs_level`, the unit gets one in luma if none pays.
    fn try_against(&mut self, node: &Node, coding: &mut Coding, goal: Goal, needs_level: bool) -> bool {
        (coding.unit.coded, coding.unit.skip) = (true, false);
        self.begin_unit(node, coding);
        let mut has_luma = false;
        for number in 0..coding.parts.len() {
            let (unit, sends, is_last) = (coding.unit, coding.sends(number), number + 1 == coding.parts.len());
            self.predict(coding, number, Channel::Luma);
            let part = &mut coding.parts[number];
            if sends && unit.tree.has_luma() && !unit.act {
                let residual = self.residual(&unit, &part.tu, Y, goal);
                self.quantise(&unit, part, Y, &residual, goal);
                has_luma |= part.tu.coded[0];
                if needs_level && is_last && !has_luma {
                    let smallest = 1 + i32::from(self.rules.slice.dep_quant_used);
                    let sign = residual.values.iter().sum::<f32>().signum() as i32;
                    (part.tu.coded[0], part.levels[0]) = (true, vec![Level { x: 0, y: 0, value: sign * smallest }]);
                }
                self.processes.add_residual(number, Channel::Luma, part.tu, &part.levels);
            }
            self.predict(coding, number, Channel::Chroma);
            let part = &mut coding.parts[number];
            if sends && part.tu.has_chroma {
                self.quantise_chroma(&unit, part, goal);
                self.processes.add_residual(number, Channel::Chroma, part.tu, &part.levels);
            }
        }
        if coding.unit.mode != PredictionMode::Intra && !coding.has_levels() && !coding.unit.is_ciip() {
            *coding =
                Coding::new(Unit { sbt: None, act: false, mts: 0, ..coding.unit }, coding.differences, self.rules.sps);
        }
        self.end_unit(node, coding)
    }

    fn residual(
        &mut self,
        unit: &Unit,
        tu: &TransformUnit,
        component: Component,
        Goal { target, .. }: Goal,
    ) -> Residual {
        let slice = self.rules.slice;
        let block = tu.area_of(component, unit).subsampled(self.rules.sps.chroma_format.shifts(component));
        let mut values = distortion::residual(target.plane(slice, component), self.processes.plane(component), block);
        let is_scaled = !component.is_luma() && block.area() > 4;
        let Some(scale) = is_scaled.then(|| self.processes.chroma_scale()).flatten() else {
            return Residual { values, weight: target.weight(slice, component, block) };
        };
        let scale = scale.max(1) as f32 / 2048.0;
        values.iter_mut().for_each(|value| *value /= scale);
        Residual { values, weight: scale * scale }
    }

    /// With the colour transform, luma too.
    fn quantise_chroma(&mut self, unit: &Unit, part: &mut Part, goal: Goal) {
        let [mut cb, mut cr] = [Cb, Cr].map(|component| self.residual(unit, &part.tu, component, goal));
        if unit.act {
            let (luma, middle) = (self.residual(unit, &part.tu, Y, goal), cb.mixed(0.5, &cr, 0.5, 1.0));
            self.quantise(unit, part, Y, &luma.mixed(0.5, &middle, 0.5, 3.0), goal);
            (cb, cr) = (luma.mixed(1.0, &middle, -1.0, 0.75), cr.mixed(1.0, &cb, -1.0, 0.5));
        }
        if !part.tu.joint_cbcr {
            self.quantise(unit, part, Cb, &cb, goal);
            return self.quantise(unit, part, Cr, &cr, goal);
        }
        let [_, has_cb, has_cr] = part.tu.coded;
        let (component, own, other) = if has_cb { (Cb, &cb, &cr) } else { (Cr, &cr, &cb) };
        // The other residual is this multiple of the joint one, which is fitted to both by least squares.
        let factor: f32 = if has_cb && has_cr { 1.0 } else { 0.5 }
            * if self.rules.headers.header.joint_cbcr_sign { -1.0 } else { 1.0 };
        let gain = 1.0 + factor * factor;
        self.quantise(unit, part, component, &own.mixed(1.0 / gain, other, factor / gain, gain * own.weight), goal);
        if part.levels[component.index()].is_empty() {
            part.tu.joint_cbcr = false;
            part.tu.coded[1..].fill(false);
        }
        // The other block sends nothing, whatever it had before.
        let other = if has_cb { Cr } else { Cb }.index();
        (part.tu.transform_skip[other], part.levels[other]) = (false, Vec::new());
    }

    /// Sets a block's levels and flags.
    fn quantise(
        &self,
        unit: &Unit,
        Part { tu, levels }: &mut Part,
        component: Component,
        residual: &Residual,
        goal: Goal,
    ) {
        let c = component.index();
        tu.transform_skip[c] |= unit.intra.bdpcm[c.min(1)];
        let plan = self.processes.plan(tu, component);
        let coding = LevelCoding::new(self.rules, unit, component, plan.block, tu.transform_skip[c]);
        let quantiser =
            Quantiser { coding: &coding, cabac: &self.state.cabac, lambda: goal.lambda as f32 / residual.weight };
        levels[c] = if coding.has_skip_syntax || coding.is_bdpcm {
            let mode = if component.is_luma() { unit.intra.luma } else { unit.intra.chroma_code };
            quantiser.sample_levels(&residual.values, plan.step(0, 0), coding.is_bdpcm.then_some(mode == VERTICAL))
        } else {
            let (coefficients, columns) = coefficients(&coding, &plan, &residual.values);
            // LFNST limits every block of its unit, even one that it does not transform.
            let places = match (plan.block.w, plan.block.h) {
                (w, h) if unit.lfnst == 0 || w.min(h) < 4 => coding.count(),
                (4, 4) | (8, 8) => 8,
                _ => 16,
            };
            let flat = plan.step(0, 0);
            match plan.is_flat() {
                true => quantiser.levels(&coefficients, columns, places, |_, _| flat),
                false => quantiser.levels(&coefficients, columns, places, |x, y| plan.step(x, y)),
            }
        };
        tu.coded[c] = !levels[c].is_empty();
        tu.transform_skip[c] &= tu.coded[c];
    }
}

/// By rows, with the length of a row.
fn coefficients(coding: &LevelCoding, plan: &BlockPlan, residual: &[f32]) -> (Vec<f32>, usize) {
    if coding.skips_transform {
        return (residual.to_vec(), plan.block.w as usize);
    }
    let horizontal = transform(plan.transforms[0], plan.block.w);
    let primary = horizontal.with_vertical(transform(plan.transforms[1], plan.block.h), residual);
    let Some(Lfnst { functions, positions }) = &plan.lfnst else { return (primary, horizontal.kept) };
    let mut secondary = vec![0.0; 16];
    for (place, function) in functions.iter().enumerate() {
        let terms = function
            .iter()
            .zip(positions)
            .map(|(&weight, (x, y))| f32::from(weight) * primary[y * horizontal.kept + x]);
        let (x, y) = coding.position(place);
        secondary[usize::from(4 * y + x)] = terms.sum::<f32>() / 128.0;
    }
    (secondary, 4)
}
