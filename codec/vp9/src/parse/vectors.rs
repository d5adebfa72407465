//! An inter block's modes, interpolation filter and vectors.

use blockscope_core::{Error, Result};

use super::Reader;
use super::block::set_part;
use super::recorder::Purpose;
use super::trees::{self, unary};
use crate::entropy::tables::*;
use crate::headers::SegmentFeatures;
use crate::model::{InterpFilter, Mode, Mv};
use crate::motion::{Neighbourhood, at_coded_precision, has_high_precision};

/// The lengths that a vector's component may have.
const VALID: std::ops::Range<i32> = 1 - (1 << 14)..(1 << 14) - 1;

impl Reader<'_> {
    #[inline(always)]
    pub(super) fn neighbourhood(&self) -> Neighbourhood<'_> {
        let [last, golden, altref] = self.header.references.map(|reference| reference.sign_bias);
        let (block, previous, visible) = (&self.block, self.previous, self.visible);
        let sign_bias = [false, last, golden, altref];
        Neighbourhood { block, grid: &self.grid, previous, frame: self.picture.cells, visible, sign_bias }
    }

    #[inline(always)]
    pub(super) fn read_motion(&mut self, features: &SegmentFeatures) -> Result<()> {
        self.charge(Purpose::Motion);
        let (size, context) = (self.block.size, self.neighbourhood().mode_context());
        let mut mode = Mode::Zero;
        if size.is_below_8x8() && features.skip {
            return Err(Error::invalid("an inter block below 8x8 is in a segment that skips"));
        } else if !size.is_below_8x8() && !features.skip {
            mode = self.read_inter_mode(context);
        }
        self.block.interp_filter = self.header.interp_filter.unwrap_or_else(|| self.read_interp_filter());
        self.charge(Purpose::Mode);
        for &quarter in self.block.parts() {
            if size.is_below_8x8() {
                mode = self.read_inter_mode(context);
                self.charge(Purpose::Mode);
            }
            let mut mvs = [Mv::default(); 2];
            for (list, mv) in mvs.iter_mut().enumerate().take(self.block.references()) {
                if mode != Mode::Zero {
                    *mv = self.predicted_mv(mode, quarter, list);
                }
                if mode == Mode::New {
                    *mv = self.read_new_mv(*mv)?;
                }
            }
            set_part(&mut self.block.modes, size, quarter, mode);
            set_part(&mut self.block.mvs, size, quarter, mvs);
            self.charge(Purpose::Motion);
        }
        Ok(())
    }

    #[inline(always)]
    fn read_inter_mode(&mut self, context: usize) -> Mode {
        Mode::INTER[usize::from(self.symbols.symbol("inter_mode", trees::INTER_MODE, INTER_MODE.at([context])) % 4)]
    }

    #[inline(always)]
    fn read_interp_filter(&mut self) -> InterpFilter {
        const UNDECIDED: usize = 3;
        let context = match self.neighbours.map(|it| it.filter(|it| !it.is_intra()).map(|it| it.interp_filter)) {
            [Some(above), Some(left)] if above != left => UNDECIDED,
            [above, left] => above.or(left).map_or(UNDECIDED, |filter| filter as usize),
        };
        InterpFilter::ALL[usize::from(self.symbols.symbol("interp_filter", unary(2), INTERP_FILTER.at([context])) % 4)]
    }

    /// NearMv under NEARMV, and else NearestMv.
    fn predicted_mv(&self, mode: Mode, quarter: usize, list: usize) -> Mv {
        let (neighbourhood, place) = (self.neighbourhood(), usize::from(mode == Mode::Near));
        let part = (self.block.size.is_below_8x8() && mode != Mode::New).then_some(quarter);
        if part.is_some_and(|part| part > 0) && place == 0 {
            return neighbourhood.for_part(quarter, list, Default::default)[0];
        }
        let candidates = neighbourhood.candidates(self.block.ref_frame[list % 2], part, place + 1, &mut ());
        match part {
            Some(part) => neighbourhood.for_part(part, list, || candidates)[place],
            None => at_coded_precision(candidates[place], self.header.allow_high_precision_mv),
        }
    }

    fn read_new_mv(&mut self, predicted: Mv) -> Result<Mv> {
        let has_eighths = has_high_precision(predicted, self.header.allow_high_precision_mv);
        // Its low bit stands for a horizontal difference, and its high bit for a vertical one.
        let joint = self.symbols.symbol("mv_joint", unary(3), MV_JOINT.start);
        let mut lengths = [predicted.y, predicted.x].map(i32::from);
        for (component, length) in lengths.iter_mut().enumerate() {
            if joint & 2 >> component != 0 {
                *length += self.read_difference(component, has_eighths);
            }
        }
        let [y, x] = lengths;
        if !(VALID.contains(&x) && VALID.contains(&y)) {
            return Err(Error::invalid(format!("a motion vector is ({x}, {y}), which is out of range")));
        }
        Ok(Mv { x: x as i16, y: y as i16 })
    }

    #[inline(always)]
    fn read_difference(&mut self, component: usize, has_eighths: bool) -> i32 {
        let symbols = &mut self.symbols;
        let is_negative = symbols.flag("mv_sign", MV_SIGN.at([component]));
        let class = symbols.symbol("mv_class", trees::MV_CLASS, MV_CLASS.at([component]));
        let (whole, fraction, eighth) = if class == 0 {
            let whole = usize::from(symbols.flag("mv_class0_bit", MV_CLASS0_BIT.at([component])));
            let fraction = ("mv_class0_fr", MV_CLASS0_FR.at([component, whole]));
            (whole, fraction, ("mv_class0_hp", MV_CLASS0_HP.at([component])))
        } else {
            let bit = |i: usize| usize::from(symbols.flag("mv_bit", MV_BITS.at([component, i]))) << i;
            let whole = (1 << class) + (0..usize::from(class)).map(bit).sum::<usize>();
            (whole, ("mv_fr", MV_FR.at([component])), ("mv_hp", MV_HP.at([component])))
        };
        let quarters = symbols.symbol(fraction.0, unary(3), fraction.1);
        if !has_eighths && self.header.allow_high_precision_mv {
            symbols.counts.add(eighth.1, true);
        }
        let has_eighth = !has_eighths || symbols.flag(eighth.0, eighth.1);
        let length = 8 * whole as i32 + 2 * i32::from(quarters) + i32::from(has_eighth) + 1;
        if is_negative { -length } else { length }
    }
}
