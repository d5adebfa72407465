//! `palette_coding()`.

use blockscope_core::trace::Tree;
use blockscope_vvc::internal::contexts::*;
use blockscope_vvc::internal::{IndexMap, Palette, Unit};

use super::Writer;

impl Writer<'_> {
    pub(super) fn palette_coding(&mut self, unit: &Unit, palette: &Palette) {
        let format = self.rules.sps.chroma_format;
        let map = &palette.map;
        let colours = self.palette_colours(unit, palette);
        if colours > 0 {
            self.state.cabac.bypass(palette.has_escapes);
        }
        if map.max_index > 0 {
            self.flag(PALETTE_TRANSPOSE_FLAG, map.scan.transposed);
        }
        if palette.has_escapes {
            self.quantisation(unit, true, true);
        }
        let mut escapes = palette.escapes.iter();
        for group in (0..map.indices.len()).step_by(16).map(|start| start..start + 16) {
            if map.max_index > 0 {
                group.clone().for_each(|n| self.run_flags(map, n));
                group.clone().filter(|&n| !map.copies[n] && !map.continues[n]).for_each(|n| self.palette_index(map, n));
            }
            for &component in unit.components(format) {
                let (sx, sy) = if unit.tree == Tree::Single { format.shifts(component) } else { (0, 0) };
                let escaped =
                    group.clone().filter(|&n| usize::from(map.indices[n]) == colours).map(|n| map.scan.position(n));
                let count = escaped.filter(|(x, y)| x % (1 << sx) == 0 && y % (1 << sy) == 0).count();
                escapes.by_ref().take(count).for_each(|&value| self.state.cabac.exp_golomb(value, 5));
            }
        }
    }

    /// Says how many there are.
    fn palette_colours(&mut self, unit: &Unit, Palette { reused, new_colours, .. }: &Palette) -> usize {
        let max_colours = if unit.tree == Tree::Single { 31 } else { 15 };
        let (cabac, size) =
            (&mut self.state.cabac, &mut self.state.palette_sizes[usize::from(unit.tree == Tree::Chroma)]);
        let mut next = 0;
        for &place in reused {
            // A run of 1 would end the list.
            cabac.exp_golomb(if place == next { 0 } else { u32::from(place - next) + 1 }, 0);
            next = place;
        }
        if reused.len() < max_colours {
            if usize::from(next) + reused.len() < *size {
                cabac.exp_golomb(1, 0);
            }
            cabac.exp_golomb(new_colours.len() as u32, 0);
        }
        for component in unit.components(self.rules.sps.chroma_format) {
            new_colours
                .iter()
                .for_each(|it| cabac.bypass_bits(it[component.index()].into(), self.rules.sps.bit_depth.into()));
        }
        *size = (*size + new_colours.len()).min(if self.rules.is_dual_tree() { 31 } else { 63 });
        reused.len() + new_colours.len()
    }

    fn run_flags(&mut self, map: &IndexMap, n: usize) {
        let begins_run = n > 0 && !self.flag(RUN_COPY_FLAG + map.run_increment(n), map.continues[n]);
        if begins_run && n >= map.scan.line_length && !map.copies[n - 1] {
            self.flag(COPY_ABOVE_PALETTE_INDICES_FLAG, map.copies[n]);
        }
    }

    fn palette_index(&mut self, map: &IndexMap, n: usize) {
        let index = map.indices[n];
        if n == 0 {
            self.truncated_binary(index, map.max_index);
        } else {
            self.truncated_binary(index - u8::from(index > map.excluded(n)), map.max_index - 1);
        }
    }
}
