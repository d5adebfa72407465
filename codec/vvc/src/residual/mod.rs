//! From levels to residual samples, and into the picture (8.7.2 to 8.7.5).

mod coefficients;
mod combine;
mod direct;
#[allow(missing_docs, reason = "only `internal` shows any of it")]
pub(crate) mod forward;
mod lfnst;
mod plan;
pub(crate) mod scaling;
#[cfg(test)]
mod tests;
mod transform;

use blockscope_core::kernels::run;
use blockscope_core::trace::{ResidualStep, SampleBlock};
use blockscope_core::{Component, Frame, Rect};
pub(crate) use plan::plan;

use self::coefficients::{Coefficients, MAX_FREQUENCIES};
use self::direct::{Joint, Pairs, TransformAndAdd};
use self::scaling::Scaler;
use self::transform::{MAX_SIDE, Transform};
use crate::headers::PictureHeaders;
use crate::intra::modes::VERTICAL;
use crate::model::{ParsedPicture, TransformUnit, Unit};

/// Watches a transform unit's residual being made.
pub(crate) trait ResidualRecorder {
    /// A block's levels, scaling factors and scaled coefficients.
    fn scaled(&mut self, component: Component, levels: SampleBlock, matrix: SampleBlock, scaled: SampleBlock);
    /// What is added to a block, given in its component's samples.
    fn residual(&mut self, component: Component, block: Rect, samples: &[i32], steps: Vec<ResidualStep>);
}

/// One transform unit's residual, waiting to be added.
pub(crate) struct ResidualJob<'a> {
    pub(crate) headers: &'a PictureHeaders,
    pub(crate) parsed: &'a ParsedPicture,
    pub(crate) unit: &'a Unit,
    pub(crate) tu: &'a TransformUnit,
    /// Luma, both chroma components, or with the colour transform all three.
    pub(crate) components: &'static [Component],
    /// LMCS's factor for chroma, in 1/2048.
    pub(crate) chroma_scale: Option<i32>,
}

impl ResidualJob<'_> {
    #[inline(always)]
    fn block(&self, component: Component) -> Rect {
        self.tu.area_of(component, self.unit).subsampled(self.headers.sps.chroma_format.shifts(component))
    }

    #[inline(always)]
    fn scale_of(&self, component: Component) -> Option<i32> {
        self.chroma_scale.filter(|_| !component.is_luma() && self.block(component).area() > 4)
    }

    /// Whether the chroma residual that is not sent is the joint one negated, and halved.
    #[inline(always)]
    fn joint_rule(&self) -> (bool, bool) {
        (self.headers.header.joint_cbcr_sign, self.tu.coded[1] != self.tu.coded[2])
    }

    fn steps(&self, component: Component) -> Vec<ResidualStep> {
        let unit = self.unit;
        let has_levels = self.tu.has_levels(component);
        let (negated, halved) = self.joint_rule();
        let steps = [
            self.bdpcm(component).filter(|_| has_levels).map(|vertical| ResidualStep::Bdpcm { vertical }),
            (has_levels && plan::has_lfnst(unit, component)).then_some(ResidualStep::Lfnst { index: unit.lfnst }),
            (!has_levels && !component.is_luma() && self.tu.joint_cbcr)
                .then_some(ResidualStep::JointCbcr { negated, halved }),
            unit.act.then_some(ResidualStep::ColourTransform),
            self.scale_of(component).map(|scale| ResidualStep::ChromaScaling { scale }),
        ];
        steps.into_iter().flatten().collect()
    }

    /// For a BDPCM block, whether its direction is vertical.
    #[inline(always)]
    fn bdpcm(&self, component: Component) -> Option<bool> {
        let intra = &self.unit.intra;
        let mode = if component.is_luma() { intra.luma } else { intra.chroma };
        intra.bdpcm[component.index().min(1)].then_some(mode == VERTICAL)
    }
}

struct Scratch {
    columns: [i32; MAX_FREQUENCIES * MAX_SIDE],
    /// By component.
    samples: [[i32; MAX_SIDE * MAX_SIDE]; 3],
    pairs: Pairs,
}

impl Default for Scratch {
    fn default() -> Self {
        Self { columns: [0; _], samples: [[0; _]; 3], pairs: Pairs::default() }
    }
}

#[derive(Default)]
pub(crate) struct ResidualDecoder {
    coefficients: Coefficients,
    scratch: Scratch,
}

impl ResidualDecoder {
    pub(crate) fn add(&mut self, job: &ResidualJob, frame: &mut Frame, recorder: Option<&mut dyn ResidualRecorder>) {
        if job.unit.act || recorder.is_some() {
            return self.add_in_steps(job, frame, recorder);
        }
        for &component in job.components.iter().filter(|&&component| job.tu.has_levels(component)) {
            let transform = self.decode_coefficients(job, component, &mut None);
            let block = job.block(component);
            let [luma, cb, cr] = &mut frame.planes;
            let (own, other) = match component {
                Component::Y => (luma, None),
                Component::Cb => (cb, Some(cr)),
                Component::Cr => (cr, Some(cb)),
            };
            let (negated, halved) = job.joint_rule();
            let kernel = TransformAndAdd {
                transform,
                coefficients: &mut self.coefficients,
                scratch: &mut self.scratch,
                chroma_scale: job.scale_of(component),
                bit_depth: job.headers.sps.bit_depth,
                out: own.block_mut(block),
                joint: other.filter(|_| job.tu.joint_cbcr).map(|other| Joint {
                    negated,
                    halved,
                    out: other.block_mut(block),
                }),
            };
            run(kernel.lanes(), kernel);
        }
    }

    /// Keeps the residuals of all components at hand, for the colour transform or for a recorder.
    fn add_in_steps(&mut self, job: &ResidualJob, frame: &mut Frame, mut recorder: Option<&mut dyn ResidualRecorder>) {
        let tu = job.tu;
        let bit_depth = job.headers.sps.bit_depth;
        let mut present = [false; 3];
        for &component in job.components.iter().filter(|&&component| tu.has_levels(component)) {
            let transform = self.decode_coefficients(job, component, &mut recorder);
            let Scratch { columns, samples, .. } = &mut self.scratch;
            transform.inverse(
                &mut self.coefficients,
                columns,
                &mut samples[component.index()][..transform.w * transform.h],
            );
            present[component.index()] = true;
        }
        let length = job.block(Component::Cb).area() as usize;
        let [luma, cb, cr] = &mut self.scratch.samples;
        if tu.joint_cbcr && (present[1] || present[2]) {
            let (joint, other) = if present[1] { (&*cb, &mut *cr) } else { (&*cr, &mut *cb) };
            let (negated, halved) = job.joint_rule();
            combine::other_chroma(&joint[..length], negated, halved, other);
            present[1..].fill(true);
        }
        if job.unit.act {
            let mut blocks = [luma, cb, cr].map(|samples| &mut samples[..length]);
            blocks.iter_mut().zip(present).filter(|(_, present)| !present).for_each(|(block, _)| block.fill(0));
            combine::from_ycgco(blocks, bit_depth);
            present = [true; 3];
        }
        for &component in job.components.iter().filter(|component| present[component.index()]) {
            let block = job.block(component);
            let samples = &mut self.scratch.samples[component.index()][..block.area() as usize];
            combine::scale_and_add(
                samples,
                job.scale_of(component),
                bit_depth,
                frame.plane_mut(component).block_mut(block),
            );
            if let Some(recorder) = &mut recorder {
                if !tu.has_levels(component) && tu.coded.contains(&true) {
                    let scaler = Scaler::new(job.headers, job.unit, &plan(job.headers, job.unit, tu, component), block);
                    let zeros = SampleBlock::from_fn(block.w as usize, block.h as usize, |_, _| 0);
                    recorder.scaled(component, zeros.clone(), scaler.traced(), zeros);
                }
                recorder.residual(component, block, samples, job.steps(component));
            }
        }
    }

    /// Takes a block's levels through scaling and LFNST, and returns the transform that is left to do.
    #[inline(always)]
    fn decode_coefficients(
        &mut self,
        job: &ResidualJob,
        component: Component,
        recorder: &mut Option<&mut dyn ResidualRecorder>,
    ) -> Transform {
        let ResidualJob { headers, parsed, unit, tu, .. } = job;
        let coefficients = &mut self.coefficients;
        let plan = plan(headers, unit, tu, component);
        let block = job.block(component);
        let (w, h) = (block.w as usize, block.h as usize);
        let scaler = Scaler::new(headers, unit, &plan, block);
        let levels = tu.levels[component.index()].of(&parsed.levels);
        if let Some(vertical) = job.bdpcm(component) {
            coefficients.enter_differences(levels, block, vertical, &scaler);
        } else {
            coefficients.enter(levels, |level, x, y| scaler.scale(level, x, y));
        }
        if let Some(recorder) = recorder {
            let mut signalled = Coefficients::default();
            signalled.enter(levels, |level, _, _| level);
            recorder.scaled(component, signalled.traced(block), scaler.traced(), coefficients.traced(block));
        }
        if plan::has_lfnst(unit, component) {
            let mode = lfnst::selecting_mode(parsed, unit, component, block);
            lfnst::inverse(coefficients, block, mode, unit.lfnst, scaler.max);
        }
        let shift = u32::from(5 + headers.sps.residual.log2_transform_range - headers.sps.bit_depth);
        Transform { kinds: plan.transform, w, h, max: scaler.max, shift }
    }
}
