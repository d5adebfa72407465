//! `palette_coding()` (7.3.11.6) and the samples that follow from it (8.4.5.3).

use blockscope_core::trace::Tree;
use blockscope_core::{Component, Rect, Result};

use super::Parser;
use crate::model::{Palette, Unit};
use crate::residual::scaling::palette_escape;
use crate::tables::contexts::*;

type Colour = [u16; 3];

/// The recent colours: of the luma or single tree, and of the chroma tree.
#[derive(Clone, Default)]
pub(super) struct PalettePredictor([Vec<Colour>; 2]);

/// The snake-like scan of a block's samples (6.5.3), along rows or, transposed, along columns.
#[derive(Clone, Copy)]
struct Traverse {
    line_length: usize,
    transposed: bool,
}

impl Traverse {
    fn position(self, n: usize) -> (usize, usize) {
        let (line, step) = (n / self.line_length, n % self.line_length);
        let along = if line % 2 == 0 { step } else { self.line_length - 1 - step };
        if self.transposed { (line, along) } else { (along, line) }
    }

    /// The scan position of the adjacent sample in the previous line.
    fn in_previous_line(self, n: usize) -> usize {
        n - 2 * (n % self.line_length) - 1
    }
}

/// The palette indices decoded so far, in scan order.
struct IndexMap {
    scan: Traverse,
    max_index: u8,
    indices: Vec<u8>,
    /// Whether each sample copies the previous line.
    copies: Vec<bool>,
    run_start: usize,
}

impl Parser<'_, '_> {
    pub(super) fn palette_coding(&mut self, unit: &mut Unit) -> Result<()> {
        let format = self.sps.chroma_format;
        let components = match unit.tree {
            Tree::Single => format.components(),
            Tree::Luma => &[Component::Y],
            Tree::Chroma => &Component::CHROMA,
        };
        let colours = self.palette_colours(unit.tree, components)?;
        let has_escapes = colours.is_empty() || self.cabac.bypass_flag("palette_escape_val_present_flag");
        let max_index = colours.len() as u8 + u8::from(has_escapes) - 1;
        let transposed = max_index > 0 && self.cabac.flag("palette_transpose_flag", PALETTE_TRANSPOSE_FLAG, 0);
        if has_escapes && unit.tree.has_luma() {
            self.qp_delta()?;
        }
        if has_escapes && unit.tree.has_chroma() {
            self.chroma_qp_offsets();
        }
        self.settle_qps(unit);

        let blocks = Component::ALL.map(|c| unit.area.subsampled(format.shifts(c)));
        let Rect { w, h, .. } = blocks[components[0].index()];
        let scan = Traverse { line_length: if transposed { h } else { w } as usize, transposed };
        let mut map = IndexMap { scan, max_index, indices: Vec::new(), copies: Vec::new(), run_start: 0 };
        let mut palette = Palette::default();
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
                                palette_escape(self.sps, unit, component, level)
                            }
                        };
                    }
                }
            }
        }
        unit.palette = self.out.palettes.len() as u32;
        self.out.palettes.push(palette);
        Ok(())
    }

    /// Reads the unit's palette and updates the predictor.
    fn palette_colours(&mut self, tree: Tree, components: &[Component]) -> Result<Vec<Colour>> {
        let max_colours = if tree == Tree::Single { 31 } else { 15 };
        let max_predictor = if self.is_dual_tree() { 31 } else { 63 };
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
        let continues_run: [bool; 16] = std::array::from_fn(|i| {
            let n = start + i;
            let was_copying = map.copies.last().copied().unwrap_or(false);
            let continues = n > 0 && {
                let distance = (n - map.run_start - 1).min(4);
                self.cabac.flag(
                    "run_copy_flag",
                    RUN_COPY_FLAG,
                    if was_copying { 5 + distance.div_ceil(2) } else { distance },
                )
            };
            map.copies.push(if continues {
                was_copying
            } else {
                map.run_start = n;
                n >= map.scan.line_length
                    && !was_copying
                    && self.cabac.flag("copy_above_palette_indices_flag", COPY_ABOVE_PALETTE_INDICES_FLAG, 0)
            });
            continues
        });
        for (n, continues) in (start..).zip(continues_run) {
            let index = if map.copies[n] {
                map.indices[map.scan.in_previous_line(n)]
            } else if continues {
                map.indices[n - 1]
            } else if n == 0 {
                self.cabac.truncated_binary("palette_idx_idc", map.max_index)
            } else {
                // The index that would have continued the previous run is left out of the code.
                let excluded = map.indices[if map.copies[n - 1] { map.scan.in_previous_line(n) } else { n - 1 }];
                let code = self.cabac.truncated_binary("palette_idx_idc", map.max_index - 1);
                code + u8::from(code >= excluded)
            };
            map.indices.push(index);
        }
    }
}
