//! The modes of an intra unit, PCM samples (7.3.8.7), and the neighbours that intra blocks may use.

use blockscope_core::arithmetic::ArithmeticDecoder;
use blockscope_core::syntax::SyntaxReader;
use blockscope_core::trace::{BlockModes, IntraChoice, IntraDetail, IntraMode, IntraModes, Span, Tool};
use blockscope_core::what_if::{ChromaTable, Outcome};
use blockscope_core::{ChromaFormat, Component, Point, Rect, Result};

use super::CtuReader;
use super::grid::Block;
use super::recorder::Purpose;
use super::unit::{Partition, Unit};
use crate::headers::Pcm;
use crate::intra::{Availability, Mode};
use crate::picture::{IntraStep, Place};
use crate::residual::Level;
use crate::tables::Context;

/// The modes that predict, by quarter of the unit.
pub(super) struct UnitModes {
    pub(super) luma: [Mode; 4],
    pub(super) chroma: [Mode; 4],
    /// `intra_chroma_pred_mode` is 4.
    pub(super) chroma_follows_luma: [bool; 4],
    /// The chroma mode under a what-if.
    pub(super) other_chroma: Option<Mode>,
}

impl UnitModes {
    pub(super) const NONE: Self =
        Self { luma: [Mode::DC; 4], chroma: [Mode::DC; 4], chroma_follows_luma: [false; 4], other_chroma: None };
}

/// Whether decoding order within the unit lets a block look above its right and below its left.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reach {
    pub(super) above_right: bool,
    pub(super) below_left: bool,
}

/// The first block's value stands for the whole unit, until the others come.
#[inline]
fn set_quarter<T: Copy>(quarters: &mut [T; 4], index: usize, value: T) {
    if index == 0 { *quarters = [value; 4] } else { quarters[index] = value }
}

impl CtuReader<'_, '_> {
    /// Says whether a transform tree follows.
    pub(super) fn intra_unit(&mut self, unit: &mut Unit) -> Result<bool> {
        let fits = |pcm: &Pcm| {
            unit.partition == Partition::Whole && (pcm.log2_min_size..=pcm.log2_max_size).contains(&unit.log2_size)
        };
        let pcm = self.sps.pcm.filter(fits).filter(|_| {
            let bin = self.cabac.engine.terminate();
            self.cabac.log_bypass(bin.into(), 1);
            self.cabac.element("pcm_flag", bin)
        });
        unit.pcm = pcm.is_some();
        if unit.pcm {
            self.grid.add(unit.area, self.block_of(unit));
        } else {
            self.luma_modes(unit);
            self.chroma_modes(unit);
        }
        self.record(|recorder, engine| recorder.charge(Purpose::Mode, engine));
        pcm.map_or(Ok(()), |pcm| self.pcm_sample(unit, pcm))?;
        Ok(!unit.pcm)
    }

    fn luma_modes(&mut self, unit: &mut Unit) {
        let count = unit.partition.count();
        let mut is_listed = [false; 4];
        for flag in &mut is_listed[..count] {
            *flag = self.cabac.flag("prev_intra_luma_pred_flag", Context::PREV_INTRA_LUMA, 0);
        }
        for (i, &is_listed) in is_listed[..count].iter().enumerate() {
            let area = unit.partition.block(unit.area, i);
            let neighbour = |at: Point| {
                let block = self.grid.available(at).filter(|_| at.y >= self.grid.ctu().y);
                (at, block.map_or(Mode::DC, |block| block.mode))
            };
            let neighbours = [neighbour(Point::new(area.x - 1, area.y)), neighbour(Point::new(area.x, area.y - 1))];
            let list = Mode::most_probable(neighbours[0].1, neighbours[1].1);
            let (mode, coded) = if is_listed {
                let index = self.cabac.unary(2, Context::PREV_INTRA_LUMA, |_| None);
                (list[usize::from(index)], self.cabac.element("mpm_idx", index))
            } else {
                let remainder = self.cabac.fixed_length("rem_intra_luma_pred_mode", 5) as u8;
                (Mode::from_remainder(remainder, list), remainder)
            };
            set_quarter(&mut unit.modes.luma, i, mode);
            self.grid.add(area, Block { mode, ..self.block_of(unit) });
            self.record_choice(Component::Y, area, mode, None, || IntraChoice::MostProbable {
                neighbours: neighbours.map(|(at, mode)| (at, mode.number())),
                list: list.map(Mode::number).to_vec(),
                index: is_listed.then_some(coded),
                remainder: (!is_listed).then_some(coded),
            });
        }
        if let Some(recorder) = &mut self.recorder {
            let luma = block_modes(count, |i| unit.modes.luma[i].describe(None));
            recorder.unit.intra = Some(IntraModes { luma, ..IntraModes::default() });
        }
    }

    fn chroma_modes(&mut self, unit: &mut Unit) {
        let partition = match self.sps.format.chroma {
            ChromaFormat::Monochrome => return,
            ChromaFormat::Yuv444 => unit.partition,
            _ => Partition::Whole,
        };
        let is_422 = self.sps.format.chroma == ChromaFormat::Yuv422;
        let mut derived = [Mode::DC; 4];
        for (i, derived) in derived[..partition.count()].iter_mut().enumerate() {
            let coded = if self.cabac.bin(Context::INTRA_CHROMA, 0) { self.cabac.bypass_bits(2) as u8 } else { 4 };
            let (area, luma) = (partition.block(unit.area, i), unit.modes.luma[i]);
            *derived = luma.for_chroma(self.cabac.element("intra_chroma_pred_mode", coded));
            let mapped = is_422.then(|| derived.in_422());
            set_quarter(&mut unit.modes.chroma, i, mapped.unwrap_or(*derived));
            set_quarter(&mut unit.modes.chroma_follows_luma, i, coded == 4);
            self.record_choice(Component::Cb, area, *derived, mapped, || IntraChoice::FromLuma {
                intra_chroma_pred_mode: coded,
                luma_at: area.origin(),
                luma_mode: luma.number(),
            });
        }
        if let Some(record) = self.recorder.as_mut().map(|recorder| &mut recorder.unit) {
            record.tools.note(Tool::Changed422, derived[0] != unit.modes.chroma[0]);
            let chroma =
                block_modes(partition.count(), |i| derived[i].describe(is_422.then_some(unit.modes.chroma[i])));
            record.intra.get_or_insert_default().chroma = chroma;
            if let Some(table) = self.picture.input.trace.what_if.chroma_table.filter(|_| is_422) {
                self.try_other_table(unit, derived[0], table);
            }
        }
    }

    #[cold]
    fn try_other_table(&mut self, unit: &mut Unit, derived: Mode, table: ChromaTable) {
        let mode = if table == ChromaTable::None { derived } else { derived.in_422() };
        unit.modes.other_chroma = Some(mode);
        let [real, other] = [unit.modes.chroma[0], mode].map(|mode| derived.describe(Some(mode)));
        self.record(|recorder, _| {
            recorder.add_alternative(unit.area, real != other, Outcome::ChromaIntra { real, other })
        });
    }

    #[inline(always)]
    fn record_choice(
        &mut self,
        component: Component,
        area: Rect,
        mode: Mode,
        after_422: Option<Mode>,
        choice: impl FnOnce() -> IntraChoice,
    ) {
        if let Some(detail) = self.recorder.as_mut().and_then(|recorder| recorder.detail.as_mut()) {
            let (mode, fan) = (mode.describe(after_422), Mode::fan());
            detail.intra.push(IntraDetail { component, area, mode, choice: choice(), fan, parts: Vec::new() });
        }
    }

    fn pcm_sample(&mut self, unit: &Unit, pcm: Pcm) -> Result<()> {
        let (bytes, start, format) = (self.cabac.engine.bytes(), self.cabac.engine.finish()?, &self.sps.format);
        let mut reader = SyntaxReader::new(&bytes[start..], None);
        for &component in format.chroma.components() {
            let area = unit.area.subsampled(format.chroma.shifts(component));
            let bits = pcm.bit_depths[usize::from(!component.is_luma())];
            let name = if component.is_luma() { "pcm_sample_luma" } else { "pcm_sample_chroma" };
            // A 4:2:2 block is two squares, one above the other.
            for top in (area.y..area.bottom()).step_by(area.w as usize) {
                let (first, side) = (self.plan.levels.len(), area.w as u8);
                for (x, y) in (0..side).flat_map(|y| (0..side).map(move |x| (x, y))) {
                    let value = reader.u(name, bits.into())? << (format.bit_depth(component) - bits);
                    self.plan.levels.push(Level { x, y, value: value as i32 });
                }
                let place = Place { x: area.x as u16, y: top as u16, log2_size: side.ilog2() as u8, component };
                self.plan.intra.push(IntraStep::Pcm(place, Span::new(first..self.plan.levels.len())));
            }
        }
        let size = reader.position() / 8;
        self.cabac.engine = ArithmeticDecoder::new(bytes, start + size)?;
        self.cabac.element("pcm_sample (bytes)", size as u32);
        Ok(())
    }

    /// The neighbours of the luma area that a block covers.
    #[inline(always)]
    pub(super) fn availability(&self, area: Rect, reach: Reach) -> Availability {
        let (left, above, bounds) = (area.x - 1, area.y - 1, self.grid.bounds());
        let across = if reach.above_right { (2 * area.w).min(bounds.w - area.x) } else { area.w };
        let down = if reach.below_left { (2 * area.h).min(bounds.h - area.y) } else { area.h };
        if self.pps.constrained_intra {
            return self.intra_neighbours(area.origin(), across, down);
        }
        // Each half of a side lies in one aligned block of its size, which is available or not as a whole.
        let is_available = |x, y| self.grid.is_available(Point::new(x, y));
        let side = |near: bool, far: bool, half: i32, whole: i32| {
            let (near_bits, all_bits) = ((1u32 << (half >> 2)) - 1, (1u32 << (whole >> 2)) - 1);
            (u32::from(near) * near_bits + u32::from(far) * (all_bits - near_bits)) as u16
        };
        Availability {
            above: side(is_available(area.x, above), is_available(area.right(), above), area.w, across),
            left: side(is_available(left, area.y), is_available(left, area.bottom()), area.h, down),
            corner: is_available(left, above),
        }
    }

    fn intra_neighbours(&self, Point { x, y }: Point, across: i32, down: i32) -> Availability {
        let is_intra = |x, y| self.grid.available(Point::new(x, y)).is_some_and(|block| !block.motion.is_inter());
        Availability {
            above: (0..across / 4).map(|i| u16::from(is_intra(x + 4 * i, y - 1)) << i).sum(),
            left: (0..down / 4).map(|i| u16::from(is_intra(x - 1, y + 4 * i)) << i).sum(),
            corner: is_intra(x - 1, y - 1),
        }
    }
}

fn block_modes(count: usize, mode: impl Fn(usize) -> IntraMode) -> BlockModes {
    if count == 1 { BlockModes::One([mode(0)]) } else { BlockModes::Four(Box::new(std::array::from_fn(mode))) }
}
