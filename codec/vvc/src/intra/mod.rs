//! Intra sample prediction (8.4.5.2).

mod angular;
mod border;
mod cclm;
mod combined;
mod designs;
mod flat;
pub(crate) mod mip;
pub(crate) mod modes;
mod recorder;
#[cfg(test)]
mod tests;
mod vector;

use blockscope_core::kernels::{BlockMut, run};
use blockscope_core::{Component, Plane, Rect, simd};
pub(crate) use border::Vicinity;
pub(crate) use cclm::predict_from_luma;
pub(crate) use combined::blend_with_planar;
pub(crate) use designs::{derive_chroma, neighbour_modes, other_chroma_mode, other_most_probable};
pub(crate) use recorder::{detail, direction, traced_mode};

use self::angular::{Angular, Interpolation};
use self::border::{Border, Reach};
use self::modes::{DC, HORIZONTAL, PLANAR, VERTICAL};
use self::vector::Predict;
use crate::headers::Sps;
use crate::model::{Channel, Unit};

/// How one block is to be predicted.
#[derive(Clone, Copy)]
pub(crate) struct IntraBlock {
    pub(crate) component: Component,
    /// In luma samples.
    pub(crate) area: Rect,
    pub(crate) method: Method,
    line: usize,
    /// For an ISP part, its whole unit.
    whole: Option<Rect>,
    bdpcm: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    Planar,
    Dc,
    /// The mode after wide-angle mapping.
    Angular(i8),
    Matrix {
        mode: u8,
        transposed: bool,
    },
}

impl Method {
    /// For a mode after wide-angle mapping, other than CCLM.
    #[inline]
    pub(crate) fn of_mode(mode: i8) -> Self {
        match mode as u8 {
            PLANAR => Self::Planar,
            DC => Self::Dc,
            _ => Self::Angular(mode),
        }
    }
}

impl IntraBlock {
    /// A block of a unit that does not use CCLM for it. An inter unit gets the planar mode of CIIP.
    #[inline]
    pub(crate) fn new(sps: &Sps, unit: &Unit, component: Component, area: Rect) -> Self {
        let channel = Channel::holding(component);
        let syntax = &unit.intra;
        let mode = if component.is_luma() { syntax.luma } else { syntax.chroma };
        if syntax.keeps_chroma_angle && !component.is_luma() {
            let plain = Self { component, area, method: Method::Planar, line: 0, whole: None, bdpcm: false };
            return plain.with_mode(sps, mode as i8);
        }
        let method = if syntax.mip[channel as usize] {
            Method::Matrix { mode, transposed: syntax.mip_transposed }
        } else {
            let block = area.subsampled(sps.chroma_format.shifts(component));
            Method::of_mode(modes::widened(mode, modes::mapping_shape(unit, channel, block)))
        };
        Self {
            component,
            area,
            method,
            line: if component.is_luma() { syntax.reference_line.into() } else { 0 },
            whole: (component.is_luma() && syntax.isp.is_some()).then_some(unit.area),
            bdpcm: syntax.bdpcm[channel as usize],
        }
    }

    /// The same chroma block with a design's final mode. One that its shape does not allow needs longer lines.
    pub(crate) fn with_mode(self, sps: &Sps, mode: i8) -> Self {
        let own = self.area.subsampled(sps.chroma_format.shifts(self.component));
        let is_allowed = !(2..=66).contains(&mode) || modes::widened(mode as u8, own) == mode;
        let square = Rect { w: own.w.max(own.h), h: own.w.max(own.h), ..own };
        Self { method: Method::of_mode(mode), whole: (!is_allowed).then_some(square), ..self }
    }

    /// refW and refH of the block, which is `own` in its component's samples.
    #[inline(always)]
    fn whole_lines(&self, own: Rect) -> (i32, i32) {
        let whole = self.whole.unwrap_or(own);
        (own.w + whole.w, own.h + whole.h)
    }

    /// Whether the reference samples or their interpolation may be smoothed.
    #[inline]
    fn may_smooth(&self) -> bool {
        self.component.is_luma() && self.line == 0 && self.whole.is_none()
    }

    #[inline]
    pub(crate) fn is_smoothed(&self) -> bool {
        let whole_sample_steps = match self.method {
            Method::Planar => true,
            Method::Angular(mode) => has_whole_sample_slope(mode),
            Method::Dc | Method::Matrix { .. } => false,
        };
        whole_sample_steps && self.may_smooth() && self.area.area() > 32
    }

    /// Whether the size, in the component's samples, and the tools allow PDPC.
    #[inline(always)]
    fn may_correct(&self, (w, h): (usize, usize)) -> bool {
        w.min(h) >= 4 && self.line == 0 && !self.bdpcm
    }

    /// Whether PDPC runs on the block, given in its component's samples.
    pub(crate) fn is_corrected(&self, block: Rect) -> bool {
        let size = (block.w as usize, block.h as usize);
        match self.method {
            Method::Planar | Method::Dc => self.may_correct(size),
            Method::Angular(mode) => self.angular(mode, size).pdpc_scale.is_some(),
            Method::Matrix { .. } => false,
        }
    }

    #[inline(always)]
    fn angular(&self, mode: i8, size: (usize, usize)) -> Angular {
        Angular::new(mode, self.line, self.interpolation(mode), size, self.may_correct(size))
    }

    #[inline]
    fn interpolation(&self, mode: i8) -> Interpolation {
        if !self.component.is_luma() {
            return Interpolation::Linear;
        }
        let off_axis = mode.abs_diff(HORIZONTAL as i8).min(mode.abs_diff(VERTICAL as i8));
        let threshold = [24, 24, 24, 14, 2, 0, 0][self.area.area().ilog2() as usize / 2];
        if self.may_smooth() && !has_whole_sample_slope(mode) && off_axis > threshold {
            Interpolation::Gaussian
        } else {
            Interpolation::Cubic
        }
    }
}

#[inline]
fn has_whole_sample_slope(mode: i8) -> bool {
    let slope = modes::slope(mode);
    slope != 0 && slope % 32 == 0
}

/// Predicts blocks one after another, keeping the reference samples of the latest.
pub(crate) struct IntraPredictor {
    pub(crate) border: Border,
    transposed: [u16; 64 * 64],
}

impl Default for IntraPredictor {
    fn default() -> Self {
        Self { border: Border::default(), transposed: [0; 64 * 64] }
    }
}

impl IntraPredictor {
    /// Loads only as much of each line as the block's method reads.
    pub(crate) fn load_border(&mut self, sps: &Sps, vicinity: Vicinity, block: &IntraBlock, plane: &Plane) {
        let own = block.area.subsampled(sps.chroma_format.shifts(block.component));
        let lengths = match block.method {
            Method::Angular(_) => block.whole_lines(own),
            // One more for the far corner, and one to smooth that.
            Method::Planar => (own.w + 2, own.h + 2),
            _ => (own.w, own.h),
        };
        self.load_lines(sps, vicinity, block, plane, lengths);
    }

    #[cold]
    pub(crate) fn load_whole_border(&mut self, sps: &Sps, vicinity: Vicinity, block: &IntraBlock, plane: &Plane) {
        let own = block.area.subsampled(sps.chroma_format.shifts(block.component));
        self.load_lines(sps, vicinity, block, plane, block.whole_lines(own));
    }

    #[inline(always)]
    fn load_lines(
        &mut self,
        sps: &Sps,
        vicinity: Vicinity,
        block: &IntraBlock,
        plane: &Plane,
        (across, down): (i32, i32),
    ) {
        let channel = Channel::holding(block.component);
        let (sx, sy) = sps.chroma_format.shifts(block.component);
        let own = block.area.subsampled((sx, sy));
        let usable = [
            vicinity.usable_above(channel, block.area, across << sx) >> sx,
            vicinity.usable_left(channel, block.area, down << sy) >> sy,
        ];
        let reach =
            Reach { wanted: [across as usize, down as usize], usable: [usable[0] as usize, usable[1] as usize] };
        simd::vectorised(
            #[inline(always)]
            || {
                self.border.load(plane, own.origin(), block.line, reach, sps.bit_depth);
                if block.is_smoothed() {
                    self.border.smooth();
                }
            },
        );
    }

    /// Predicts from the border just loaded.
    #[inline]
    pub(crate) fn predict(&mut self, block: &IntraBlock, bit_depth: u8, out: BlockMut) {
        let kernel = Predict { predictor: self, block, bit_depth, out };
        run(kernel.lanes(), kernel);
    }

    fn predict_plainly(&mut self, block: &IntraBlock, bit_depth: u8, mut out: BlockMut) {
        let [above, left] = self.border.lines().map(|line| &line[1 + block.line..]);
        match block.method {
            Method::Angular(mode) => {
                let angular = block.angular(mode, (out.w, out.h));
                return angular.predict(&mut self.border, &mut self.transposed, (1 << bit_depth) - 1, &mut out);
            }
            Method::Matrix { mode, transposed } => {
                return mip::predict(above, left, mode, transposed, bit_depth, &mut out);
            }
            Method::Planar => flat::planar(above, left, &mut out),
            Method::Dc => flat::dc(above, left, &mut out),
        }
        if block.may_correct((out.w, out.h)) {
            flat::pdpc(above, left, &mut out);
        }
    }
}
