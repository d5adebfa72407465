//! `palette_coding()` (7.3.11.6) and the samples that follow from it (8.4.5.3).

use blockscope_core::trace::Tree;
use blockscope_core::{Component, Rect, Result};

use super::Parser;
use crate::model::{Colour, IndexMap, Palette, Traverse, Unit};
use crate::residual::scaling::palette_escape;
use crate::tables::contexts::*;

/// The recent colours: of the luma or single tree, and of the chroma tree.
#[derive(Clone, Default)]
pub(super) struct PalettePredictor([Vec<Colour>; 2]);

impl Parser<'_, '_> {
    pub(super) fn palette_coding(&mut self, unit: &mut Unit) -> Result<()> {
        let format = self.sps.chroma_format;
        let components = unit.components(format);
        let mut palette = Palette::default();
        let colours = self.palette_colours(unit.tree, components, &mut palette)?;
        let has_escapes = colours.is_empty() || self.cabac.bypass_flag("palette_escape_val_present_flag");
        let max_index = colours.len() as u8 + u8::from(has_escapes) - 1;
        let transposed = max_index > 0 && self.cabac.flag("palette_transpose_flag", PALETTE_TRANSPOSE_FLAG, 0);
        if has_escapes && unit.tree.has_luma() {
            self.qp_delta()?;
        }
        if has_escapes && unit.tree.has_chroma() {
            self.chroma_qp_offsets();
        }
        self.qp.settle(self.rules(), self.out, unit);

        let blocks = Component::ALL.map(|c| unit.area.subsampled(format.shifts(c)));
        let Rect { w, h, .. } = blocks[components[0].index()];
        let scan = Traverse { line_length: if transposed { h } else { w } as usize, transposed };
        let mut map = IndexMap { scan, max_index, ..IndexMap::default() };
        for c in components.iter().map(|c| c.index()) {
            palette.samples[c] = vec![0; blocks[c].area() as usize];
        }
        for start in (0..(w * h) as usize).step_by(16) {
            self.palette_indices(&mut map);
            for &component in components {
                let c = component.index();
                let (sx, sy) = if unit.tree == Tree::Single { format.shifts(component) } else { (0, 0) };
                for (n, &index) in map.indices.iter().enumerate().skip(start) {
                    let (x, y) = scan.position(n);
                    if x % (1 << sx) == 0 && y % (1 << sy) == 0 {
                        palette.samples[c][(y >> sy) * blocks[c].w as usize + (x >> sx)] = match colours
                            .get(usize::from(index))
                        {
                            Some(colour) => colour[c],
                            None => {
                                let level =
                                    self.cabac.exp_golomb("palette_escape_val", 5, (2 << self.sps.bit_depth) - 1)?;
                                palette.escapes.push(level);
                                palette_escape(self.sps, unit, component, level)
                            }
                        };
                    }
                }
            }
        }
        unit.palette = self.out.palettes.len() as u32;
        self.out.palettes.push(Palette { has_escapes, map, ..palette });
        Ok(())
    }

    /// Reads the unit's palette and updates the predictor.
    fn palette_colours(&mut self, tree: Tree, components: &[Component], palette: &mut Palette) -> Result<Vec<Colour>> {
        let max_colours = if tree == Tree::Single { 31 } else { 15 };
        let max_predictor = if self.rules().is_dual_tree() { 31 } else { 63 };
        let predictor = &mut self.carried.palette.0[usize::from(tree == Tree::Chroma)];
        let mut colours = Vec::new();
        // Reused colours leave the predictor here and return to its front below.
        let mut next = 0;
        while next < predictor.len() && colours.len() < max_colours {
            match self.cabac.exp_golomb("palette_predictor_run", 0, (predictor.len() - next) as u32)? as usize {
                1 => break,
                run => next += run.saturating_sub(1),
            }
            colours.push(predictor.remove(next));
            palette.reused.push(next as u8);
        }
        if colours.len() < max_colours {
            let first_new = colours.len();
            let count = self.cabac.exp_golomb("num_signalled_palette_entries", 0, (max_colours - first_new) as u32)?;
            colours.resize(first_new + count as usize, [1 << (self.sps.bit_depth - 1); 3]);
            for component in components {
                for colour in &mut colours[first_new..] {
                    colour[component.index()] =
                        self.cabac.fixed_length("new_palette_entries", self.sps.bit_depth.into()) as u16;
                }
            }
        }
        palette.new_colours = colours[palette.reused.len()..].to_vec();
        predictor.splice(..0, colours.iter().copied());
        predictor.truncate(max_predictor);
        Ok(colours)
    }

    /// Reads the next 16 indices: first where runs begin, then what they hold.
    fn palette_indices(&mut self, map: &mut IndexMap) {
        let start = map.indices.len();
        if map.max_index == 0 {
            map.indices.resize(start + 16, 0);
            return;
        }
        for n in start..start + 16 {
            let was_copying = map.copies.last().copied().unwrap_or(false);
            let continues = n > 0 && self.cabac.flag("run_copy_flag", RUN_COPY_FLAG, map.run_increment(n));
            map.continues.push(continues);
            map.copies.push(if continues {
                was_copying
            } else {
                n >= map.scan.line_length
                    && !was_copying
                    && self.cabac.flag("copy_above_palette_indices_flag", COPY_ABOVE_PALETTE_INDICES_FLAG, 0)
            });
        }
        for n in start..start + 16 {
            let index = if map.copies[n] {
                map.indices[map.scan.in_previous_line(n)]
            } else if map.continues[n] {
                map.indices[n - 1]
            } else if n == 0 {
                self.cabac.truncated_binary("palette_idx_idc", map.max_index)
            } else {
                let excluded = map.excluded(n);
                let code = self.cabac.truncated_binary("palette_idx_idc", map.max_index - 1);
                code + u8::from(code >= excluded)
            };
            map.indices.push(index);
        }
    }
}
