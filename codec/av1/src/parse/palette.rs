//! The colours of a palette block, and its map of indices (5.11.46, 5.11.49, 5.11.50).

use blockscope_core::syntax::index_bits;

use super::Reader;
use crate::model::{Block, Mode, Palette, PaletteBlock, Place, Size, Step};

struct Names {
    size: &'static str,
    from_cache: &'static str,
    colour: &'static str,
    extra_bits: &'static str,
    delta: &'static str,
    first_index: &'static str,
    index: &'static str,
}

/// For luma and for chroma.
const NAMES: [Names; 2] = [
    Names {
        size: "palette_size_y_minus_2",
        from_cache: "use_palette_color_cache_y",
        colour: "palette_colors_y",
        extra_bits: "palette_num_extra_bits_y",
        delta: "palette_delta_y",
        first_index: "color_index_map_y",
        index: "palette_color_idx_y",
    },
    Names {
        size: "palette_size_uv_minus_2",
        from_cache: "use_palette_color_cache_u",
        colour: "palette_colors_u",
        extra_bits: "palette_num_extra_bits_u",
        delta: "palette_delta_u",
        first_index: "color_index_map_uv",
        index: "palette_color_idx_uv",
    },
];

impl Reader<'_> {
    pub(super) fn read_palettes(&mut self) {
        let by_size = usize::from(self.block.size.log2_area() - 6);
        let mut palette = Palette::default();
        let context = self.neighbours(|block| (block.palette_size[0] > 0).into());
        if self.block.y_mode == Mode::Dc
            && self.symbols.flag("has_palette_y", &mut self.cdfs.modes.has_palette_y[by_size][context])
        {
            palette.0[0] = self.read_sorted_colours(0, by_size);
        }
        let cdf = &mut self.cdfs.modes.has_palette_uv[usize::from(self.block.palette_size[0] > 0)];
        if self.block.has_chroma && self.block.uv_mode == Mode::Dc && self.symbols.flag("has_palette_uv", cdf) {
            palette.0[1] = self.read_sorted_colours(1, by_size);
            palette.0[2] = self.read_cr_colours();
        }
        if self.block.palette_size != [0; 2] {
            self.block.palette = self.grid.palettes.len() as u32;
            self.grid.palettes.push(palette);
        }
    }

    /// The neighbours' colours in rising order, each once.
    fn cache(&self, plane: usize) -> Vec<u16> {
        let colours = |block: &Block| match usize::from(block.palette_size[plane]) {
            0 => &[][..],
            size => &self.grid.palettes[block.palette as usize].0[plane][..size],
        };
        let above = self.above.iter().filter(|_| !self.block.row.is_multiple_of(16));
        let mut cache: Vec<_> = above.chain(&self.left).flat_map(colours).copied().collect();
        cache.sort_unstable();
        cache.dedup();
        cache
    }

    /// Reads the size and the colours of Y or Cb.
    fn read_sorted_colours(&mut self, plane: usize, by_size: usize) -> [u16; 8] {
        let (names, depth) = (&NAMES[plane], u32::from(self.sequence.bit_depth));
        self.block.palette_size[plane] =
            self.symbols.symbol(names.size, &mut self.cdfs.modes.palette_size[plane][by_size]) + 2;
        let size = usize::from(self.block.palette_size[plane]);
        let (mut colours, mut count) = ([0; 8], 0);
        for colour in self.cache(plane) {
            if count < size && self.symbols.bit(names.from_cache) {
                colours[count] = colour;
                count += 1;
            }
        }
        if let Some((first, rest)) = colours[count..size].split_first_mut() {
            // No two luma colours are the same.
            let least_step = u32::from(plane == 0);
            let mut latest = self.symbols.literal(names.colour, depth);
            *first = latest as u16;
            let mut bits = if rest.is_empty() { 0 } else { depth - 3 + self.symbols.literal(names.extra_bits, 2) };
            for colour in rest {
                latest = (latest + self.symbols.literal(names.delta, bits) + least_step).min((1 << depth) - 1);
                *colour = latest as u16;
                bits = bits.min(index_bits((1 << depth) - latest - least_step));
            }
        }
        colours[..size].sort_unstable();
        colours
    }

    fn read_cr_colours(&mut self) -> [u16; 8] {
        let (symbols, depth) = (&mut self.symbols, u32::from(self.sequence.bit_depth));
        let delta_bits = symbols
            .bit("delta_encode_palette_colors_v")
            .then(|| depth - 4 + symbols.literal("palette_num_extra_bits_v", 2));
        let mut colours = [0u16; 8];
        for i in 0..self.block.palette_size[1].into() {
            colours[i] = match delta_bits.filter(|_| i > 0) {
                None => symbols.literal("palette_colors_v", depth) as u16,
                Some(bits) => {
                    let delta = symbols.literal("palette_delta_v", bits) as i16;
                    let is_negative = delta != 0 && symbols.bit("palette_delta_sign_bit_v");
                    colours[i - 1].wrapping_add_signed(if is_negative { -delta } else { delta }) % (1 << depth)
                }
            };
        }
        colours
    }

    pub(super) fn read_colour_maps(&mut self) {
        let palette = self.grid.palettes[self.block.palette as usize];
        for (kind, planes) in [0..1, 1..3].into_iter().enumerate() {
            if self.block.palette_size[kind] == 0 {
                continue;
            }
            let shifts = self.picture.shifts(kind);
            let (area, size) =
                (self.block.cells_in_plane(shifts).upsampled((2, 2)), self.block.size.subsampled(shifts));
            let visible = area.intersection(self.picture.coded_area(kind)).unwrap_or(area);
            let map = self.plan.colour_maps.len();
            self.read_colour_map(kind, size, (visible.w as usize, visible.h as usize));
            self.record_colour_map(kind, palette, size, map);
            for plane in planes.filter(|_| self.picture.makes_samples) {
                let place = Place { x: area.x as u16, y: area.y as u16, size, plane };
                let block = PaletteBlock { place, colours: palette.0[usize::from(plane)], map: map as u32 };
                self.plan.in_order.push(Step::Palette(block));
            }
        }
    }

    /// Adds the map to the plan. What lies outside the frame repeats the last column and row inside.
    fn read_colour_map(&mut self, kind: usize, size: Size, (w, h): (usize, usize)) {
        let (colours, stride) = (self.block.palette_size[kind], size.w() as usize);
        let start = self.plan.colour_maps.len();
        self.plan.colour_maps.resize(start + (1 << size.log2_area()), 0);
        let map = &mut self.plan.colour_maps[start..];
        let cdfs = &mut self.cdfs.modes.palette_colour[kind][usize::from(colours - 2)];
        map[0] = self.symbols.below(NAMES[kind].first_index, colours.into()) as u8;
        for diagonal in 1..w + h - 1 {
            for x in ((diagonal + 1).saturating_sub(h)..=diagonal.min(w - 1)).rev() {
                let at = (diagonal - x) * stride + x;
                let (context, likely) = match (x, diagonal - x) {
                    (0, _) => (0, &[map[at - stride]][..]),
                    (_, 0) => (0, &[map[at - 1]][..]),
                    _ => match (map[at - 1], map[at - stride], map[at - stride - 1]) {
                        (left, above, corner) if left == above && above == corner => (4, &[left][..]),
                        (left, above, corner) if left == above => (3, &[left, corner][..]),
                        (left, above, corner) if left == corner => (2, &[left, above][..]),
                        (left, above, corner) if above == corner => (2, &[above, left][..]),
                        (left, above, corner) => (1, &[left.min(above), left.max(above), corner][..]),
                    },
                };
                // The neighbours' indices come first, by how much they weigh, and then the others in rising order.
                let mut order = likely.iter().copied().chain((0..8).filter(|index| !likely.contains(index)));
                map[at] = order.nth(self.symbols.symbol(NAMES[kind].index, &mut cdfs[context]).into()).unwrap_or(0);
            }
        }
        for row in map.chunks_exact_mut(stride).take(h) {
            let last = row[w - 1];
            row[w..].fill(last);
        }
        (h..size.h() as usize).for_each(|y| map.copy_within((h - 1) * stride..h * stride, y * stride));
    }
}
