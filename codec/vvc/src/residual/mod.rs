//! From levels to residual samples, and into the picture (8.7.2 to 8.7.5).

mod combine;
mod lfnst;
mod plan;
pub(crate) mod scaling;
mod transform;

use blockscope_core::trace::{SampleBlock, TransformKind};
use blockscope_core::{Component, Frame, Rect, simd};
pub(crate) use plan::plan;

use self::scaling::Scaler;
use self::transform::Transform;
use crate::headers::PictureHeaders;
use crate::intra::modes::VERTICAL;
use crate::model::{Level, ParsedPicture, TransformUnit, Unit};

/// Coefficients beyond this many in a row or column are always zero.
const MAX_FREQUENCIES: usize = 32;

/// A block's coefficients. All outside the top-left `used` columns and rows are zero.
#[derive(Default)]
struct Coefficients {
    rows: [[i32; MAX_FREQUENCIES]; MAX_FREQUENCIES],
    used: (usize, usize),
}

impl Coefficients {
    #[inline(always)]
    fn put(&mut self, x: usize, y: usize, value: i32) {
        self.rows[y % MAX_FREQUENCIES][x % MAX_FREQUENCIES] = value;
        self.used = (self.used.0.max(x + 1), self.used.1.max(y + 1));
    }

    #[inline(always)]
    fn clear(&mut self) {
        self.rows[..self.used.1].fill([0; MAX_FREQUENCIES]);
        self.used = (0, 0);
    }

    fn traced(&self, block: Rect) -> SampleBlock {
        let value_at = |x: usize, y: usize| self.rows.get(y).and_then(|row| row.get(x)).copied().unwrap_or(0);
        SampleBlock::from_fn(block.w as usize, block.h as usize, value_at)
    }
}

/// Watches a transform unit's residual being made.
pub(crate) trait ResidualHook {
    /// A coded block's levels, scaling factors and scaled coefficients.
    fn scaled(&mut self, component: Component, levels: SampleBlock, matrix: SampleBlock, scaled: SampleBlock);
    /// What is added to a block, given in its component's samples.
    fn residual(&mut self, component: Component, block: Rect, samples: &[i32]);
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
}

pub(crate) struct ResidualDecoder {
    coefficients: Coefficients,
    columns: [i32; MAX_FREQUENCIES * 64],
    samples: [[i32; 64 * 64]; 3],
}

impl Default for ResidualDecoder {
    fn default() -> Self {
        Self { coefficients: Coefficients::default(), columns: [0; _], samples: [[0; _]; 3] }
    }
}

impl ResidualDecoder {
    pub(crate) fn add(&mut self, job: &ResidualJob, frame: &mut Frame, mut hook: Option<&mut dyn ResidualHook>) {
        let (tu, bit_depth) = (job.tu, job.headers.sps.bit_depth);
        let mut present = [false; 3];
        for &component in job.components.iter().filter(|&&component| tu.has_levels(component)) {
            self.decode_block(job, component, &mut hook);
            present[component.index()] = true;
        }
        simd::vectorised(
            #[inline(always)]
            || {
                let length = job.block(Component::Cb).area() as usize;
                let [luma, cb, cr] = &mut self.samples;
                if tu.joint_cbcr && (present[1] || present[2]) {
                    let (joint, other) = if present[1] { (&*cb, &mut *cr) } else { (&*cr, &mut *cb) };
                    combine::other_chroma(
                        &joint[..length],
                        job.headers.header.joint_cbcr_sign,
                        tu.coded[1] != tu.coded[2],
                        other,
                    );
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
                    let samples = &mut self.samples[component.index()][..block.area() as usize];
                    if let Some(scale) = job.chroma_scale.filter(|_| !component.is_luma() && block.area() > 4) {
                        combine::scale_chroma(samples, scale, bit_depth);
                    }
                    if let Some(hook) = &mut hook {
                        hook.residual(component, block, samples);
                    }
                    combine::add(samples, bit_depth, frame.plane_mut(component).block_mut(block));
                }
            },
        );
    }

    fn decode_block(&mut self, job: &ResidualJob, component: Component, hook: &mut Option<&mut dyn ResidualHook>) {
        let ResidualJob { headers, parsed, unit, tu, .. } = *job;
        let (plan, block) = (plan(headers, unit, tu, component), job.block(component));
        let (w, h) = (block.w as usize, block.h as usize);
        let scaler = Scaler::new(headers, unit, &plan, block);
        let levels = tu.levels[component.index()].of(&parsed.levels);
        self.scale(unit, component, block, &scaler, levels);
        if let Some(hook) = hook {
            let mut signalled = SampleBlock::from_fn(w, h, |_, _| 0);
            levels
                .iter()
                .for_each(|level| signalled.values[usize::from(level.y) * w + usize::from(level.x)] = level.value);
            let matrix = SampleBlock::from_fn(w, h, |x, y| scaler.factor(x, y).into());
            hook.scaled(component, signalled, matrix, self.coefficients.traced(block));
        }

        let (coefficients, out) = (&mut self.coefficients, &mut self.samples[component.index()][..w * h]);
        let log2_range = headers.sps.residual.log2_transform_range;
        let transform = Transform {
            kinds: plan.transform,
            w,
            h,
            max: scaler.max,
            shift: u32::from(5 + log2_range - headers.sps.bit_depth),
        };
        simd::vectorised(
            #[inline(always)]
            || {
                if plan::has_lfnst(unit, component) {
                    lfnst::inverse(
                        coefficients,
                        block,
                        lfnst::selecting_mode(parsed, unit, component, block),
                        unit.lfnst,
                        scaler.max,
                    );
                }
                if plan.transform[0] == TransformKind::Skip {
                    out.chunks_exact_mut(w)
                        .zip(&coefficients.rows)
                        .for_each(|(out, row)| out.copy_from_slice(&row[..w]));
                } else if coefficients.used.0 == 0 {
                    out.fill(0);
                } else if log2_range > 15 {
                    transform.inverse::<i64>(coefficients, &mut self.columns, out);
                } else {
                    transform.inverse::<i32>(coefficients, &mut self.columns, out);
                }
                coefficients.clear();
            },
        );
    }

    #[inline]
    fn scale(&mut self, unit: &Unit, component: Component, block: Rect, scaler: &Scaler, levels: &[Level]) {
        let coefficients = &mut self.coefficients;
        let levels = levels.iter().map(|level| (usize::from(level.x), usize::from(level.y), level.value));
        if !unit.intra.bdpcm[component.index().min(1)] {
            return levels.for_each(|(x, y, level)| coefficients.put(x, y, scaler.scale(level, x, y)));
        }
        // BDPCM sends each level as the difference from the one above or to the left.
        levels.for_each(|(x, y, level)| coefficients.put(x, y, level));
        let downward = VERTICAL == if component.is_luma() { unit.intra.luma } else { unit.intra.chroma };
        let mut sums = [0i32; MAX_FREQUENCIES];
        for y in 0..block.h as usize {
            for x in 0..block.w as usize {
                let sum = &mut sums[if downward { x } else { y }];
                *sum = (*sum + coefficients.rows[y][x]).clamp(!scaler.max, scaler.max);
                coefficients.put(x, y, scaler.scale(*sum, x, y));
            }
        }
    }
}
