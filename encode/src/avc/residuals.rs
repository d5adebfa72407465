//! Finds the levels for a macroblock whose prediction is decided.

use blockscope_avc::internal::{Category, Decisions, Element, Kind, LevelBlock, Surroundings};
use blockscope_core::Rect;

use super::coder::Coder;
use super::original::Original;
use super::quantiser::Quantiser;
use super::transform::{Values, gains, transform, transform_dc};

/// About what it takes to say in `coded_block_pattern` that some blocks have levels.
const PATTERN_BITS: f32 = 1.0;

/// The work on one macroblock's levels, which begins with none.
pub(super) struct Residuals<'a, 'p> {
    pub(super) coder: &'a mut Coder<'p>,
    pub(super) original: &'a Original,
    pub(super) decisions: Decisions,
    pub(super) surroundings: Surroundings,
    lambda: f32,
    is_lossless: bool,
    /// All that the macroblock may send, in the stream's order.
    blocks: Vec<LevelBlock>,
    /// By plane.
    coefficients: [Values; 3],
}

/// What some blocks cost with their levels, and what they would cost if the pattern left them out.
#[derive(Clone, Copy, Default)]
struct Costs {
    sent: f32,
    left_out: f32,
    has_levels: bool,
}

pub(super) fn square((x, y): (usize, usize), side: usize) -> Rect {
    Rect::new(x as i32, y as i32, side as i32, side as i32)
}

fn quarter_of((x, y): (usize, usize)) -> usize {
    y / 8 * 2 + x / 8
}

fn is_chroma(block: &LevelBlock) -> bool {
    matches!(block.category, Category::ChromaDc | Category::ChromaAc)
}

impl<'a, 'p> Residuals<'a, 'p> {
    /// The macroblock is neither skipped nor I_PCM, and its intra modes have their samples. It loses the 8x8 transform
    /// if it may not have that.
    pub(super) fn new(coder: &'a mut Coder<'p>, original: &'a Original, like: &Decisions, lambda: f64) -> Self {
        let mut decisions = like.clone();
        *decisions.levels = [[0; 256]; 3];
        let has_chroma = coder.pass.components().len() > coder.pass.luma_planes();
        decisions.pattern = if has_chroma { 15 + 16 * 2 } else { 15 };
        let mut blocks = Vec::new();
        let mut note = |element: Element| {
            if let Element::Levels(block, _) = element {
                blocks.push(*block);
            }
        };
        coder.processes.send(&decisions, &mut note).expect("its modes have their samples");
        decisions.pattern = 0;
        decisions.transform_8x8 = blocks[0].width == 8;
        if !decisions.kind.is_intra() {
            coder.processes.reconstruct();
        }
        let (surroundings, is_lossless) = (coder.processes.surroundings(), coder.pass.is_lossless(decisions.qp));
        let coefficients = [[0.0; 256]; 3];
        Self { coder, original, decisions, surroundings, lambda: lambda as f32, is_lossless, blocks, coefficients }
    }

    /// With the modes that it has.
    pub(super) fn quantise(mut self) -> Decisions {
        let side = self.decisions.intra_side();
        if side < 16 {
            self.intra_blocks().for_each(|origin| self.finish_intra_block(origin));
            return self.quantise_chroma();
        }
        (0..self.coder.pass.luma_planes()).for_each(|plane| self.analyse_plane(plane));
        if self.decisions.kind == Kind::Intra16x16 {
            self.quantise_blocks(|block| block.category == Category::LumaDc);
            self.decisions.pattern = 15 * u8::from(self.send_if_it_pays(|block| block.category == Category::LumaAc));
        } else {
            for quarter in 0..4 {
                let is_sent = self.send_if_it_pays(|block| !is_chroma(block) && quarter_of(block.origin()) == quarter);
                self.decisions.pattern |= u8::from(is_sent) << quarter;
            }
            self.decisions.transform_8x8 &= self.decisions.pattern != 0;
        }
        self.quantise_chroma()
    }

    /// The last step, once luma has its levels.
    pub(super) fn quantise_chroma(mut self) -> Decisions {
        (self.coder.pass.luma_planes()..self.coder.pass.components().len()).for_each(|plane| self.analyse_plane(plane));
        let has_dc = self.send_if_it_pays(|block| block.category == Category::ChromaDc);
        let has_ac = self.send_if_it_pays(|block| block.category == Category::ChromaAc);
        self.decisions.pattern += 16 * if has_ac { 2 } else { u8::from(has_dc) };
        self.decisions
    }

    /// The origins of the blocks of Intra_4x4 or Intra_8x8, in decoding order.
    pub(super) fn intra_blocks(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let luma = self.blocks.iter().filter(|block| block.plane == 0);
        let mut origins: Vec<_> = luma.map(LevelBlock::origin).collect();
        origins.dedup();
        origins.into_iter()
    }

    /// Predicts and quantises such a block, and returns its cost without that of its mode.
    pub(super) fn try_intra_block(&mut self, origin: (usize, usize)) -> f32 {
        let surroundings = self.surroundings;
        let cost = self.quantise_intra_block(origin).sent;
        self.surroundings = surroundings;
        cost
    }

    /// Reconstructs it too, for the blocks after it.
    pub(super) fn finish_intra_block(&mut self, origin @ (x, y): (usize, usize)) {
        let has_levels = self.quantise_intra_block(origin).has_levels;
        self.decisions.pattern |= u8::from(has_levels) << quarter_of(origin);
        for plane in 0..self.coder.pass.luma_planes() {
            self.coder.processes.add_residual(&self.decisions, plane, origin);
        }
        self.surroundings.set_mode(origin, self.decisions.intra_side(), self.decisions.luma_modes[y + x / 4]);
    }

    fn quantise_intra_block(&mut self, origin: (usize, usize)) -> Costs {
        let side = self.decisions.intra_side();
        (0..self.coder.pass.luma_planes()).for_each(|plane| self.analyse(plane, origin, (side, side)));
        self.quantise_blocks(|block| !is_chroma(block) && block.origin() == origin)
    }

    fn analyse_plane(&mut self, plane: usize) {
        let size = self.coder.pass.size(plane);
        self.analyse(plane, (0, 0), size);
        let has_dc = self.blocks.iter().any(|block| block.plane == plane && block.category.is_dc());
        if has_dc && !self.is_lossless {
            transform_dc(&mut self.coefficients[plane], size);
        }
    }

    /// Finds the coefficients of one prediction block.
    fn analyse(&mut self, plane: usize, (left, top): (usize, usize), (w, h): (usize, usize)) {
        if self.decisions.kind.is_intra() {
            self.coder.processes.predict_intra(&self.decisions, plane, (left, top));
        }
        let values = &mut self.coefficients[plane];
        self.original.residual(&self.coder.processes, plane, Rect { h: h as i32, ..square((left, top), w) }, values);
        let is_luma = plane < self.coder.pass.luma_planes();
        if !self.is_lossless {
            let side = if is_luma && self.decisions.transform_8x8 { 8 } else { 4 };
            for y in (top..top + h).step_by(side) {
                (left..left + w).step_by(side).for_each(|x| transform(values, (x, y), side));
            }
        } else if let Some((is_down, _)) = self.decisions.lossless_direction(is_luma, left, top) {
            // The inverse of the decoder's running sums (8.5.15).
            let (first_x, first_y, step) = if is_down { (left, top + 1, 16) } else { (left + 1, top, 1) };
            for y in (first_y..top + h).rev() {
                (first_x..left + w).rev().for_each(|x| values[16 * y + x] -= values[16 * y + x - step]);
            }
        }
    }

    /// Quantises blocks that share a place in the pattern, and says whether they keep any levels.
    fn send_if_it_pays(&mut self, is_wanted: impl Fn(&LevelBlock) -> bool) -> bool {
        let Costs { sent, left_out, has_levels } = self.quantise_blocks(&is_wanted);
        let pays = self.is_lossless || sent + self.lambda * PATTERN_BITS < left_out;
        for block in self.blocks.iter().filter(|block| has_levels && !pays && is_wanted(block)) {
            block.places().for_each(|place| self.decisions.levels[block.plane][place] = 0);
            self.surroundings.set_total(block, 0);
        }
        has_levels && pays
    }

    fn quantise_blocks(&mut self, is_wanted: impl Fn(&LevelBlock) -> bool) -> Costs {
        let Coder { writer, processes, .. } = &*self.coder;
        let quantiser = Quantiser { writer, lambda: self.lambda, max_level: processes.max_level() };
        let mut costs = Costs::default();
        let (mut coefficients, mut steps, mut levels) = ([0.0; 64], [0.0; 64], [0; 64]);
        for block in self.blocks.iter().filter(|block| is_wanted(block)) {
            let block = &self.surroundings.beside_levels(block);
            let (coefficients, levels) = (&mut coefficients[..block.scan.len()], &mut levels[..block.scan.len()]);
            coefficients
                .iter_mut()
                .zip(block.places())
                .for_each(|(it, place)| *it = self.coefficients[block.plane][place]);
            if self.is_lossless {
                levels.iter_mut().zip(coefficients).for_each(|(level, value)| *level = *value as i32);
                costs.sent += self.lambda * writer.level_bits(block, levels);
            } else {
                let sizes = processes.level_scales(&self.decisions, block).zip(gains(block));
                steps.iter_mut().zip(sizes).for_each(|(step, (scale, gain))| *step = scale * gain);
                let energy: f32 = coefficients.iter().map(|value| value * value).sum();
                costs.sent += energy + quantiser.quantise(block, coefficients, &steps, levels);
                costs.left_out += energy;
            }
            block.places().zip(&*levels).for_each(|(place, &level)| self.decisions.levels[block.plane][place] = level);
            let total = levels.iter().filter(|&&level| level != 0).count();
            self.surroundings.set_total(block, total);
            costs.has_levels |= total > 0;
        }
        costs
    }
}
