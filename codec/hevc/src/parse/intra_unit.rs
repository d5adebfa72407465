//! The modes of an intra unit (7.3.8.5).

use blockscope_core::trace::{BlockModes, IntraChoice, IntraDetail, IntraMode, IntraModes, Tool};
use blockscope_core::what_if::{ChromaTable, Outcome};
use blockscope_core::{ChromaFormat, Component, Point, Rect, Result};

use super::CtuReader;
use super::recorder::Purpose;
use super::unit::Unit;
use crate::model::{Block, Mode, Partition};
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

/// The first block's value stands for the whole unit, until the others come.
#[inline]
fn set_quarter<T: Copy>(quarters: &mut [T; 4], index: usize, value: T) {
    if index == 0 { *quarters = [value; 4] } else { quarters[index] = value }
}

impl CtuReader<'_, '_> {
    /// Says whether a transform tree follows.
    pub(super) fn intra_unit(&mut self, unit: &mut Unit) -> Result<bool> {
        let pcm = self.pcm_flag(unit);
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
                let index = self.cabac.bypass_unary("mpm_idx", 2);
                (list[usize::from(index)], index)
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
            let area = partition.block(unit.area, i);
            let luma = unit.modes.luma[i];
            *derived = luma.for_chroma(self.cabac.element("intra_chroma_pred_mode", coded));
            let mapped = is_422.then(|| derived.in_422_of(self.sps));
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
            let mode = mode.describe(after_422);
            let fan = Mode::fan();
            detail.intra.push(IntraDetail { component, area, mode, choice: choice(), fan, parts: Vec::new() });
        }
    }
}

#[inline]
fn block_modes(count: usize, mode: impl Fn(usize) -> IntraMode) -> BlockModes {
    if count == 1 { BlockModes::One([mode(0)]) } else { BlockModes::Four(Box::new(std::array::from_fn(mode))) }
}
