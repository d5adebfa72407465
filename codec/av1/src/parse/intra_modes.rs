//! The modes of an intra block (5.11.7, 5.11.22, 5.11.24, 5.11.42 to 5.11.45).

use super::Reader;
use crate::model::{Block, Mode, Size};

/// `Intra_Mode_Context`.
const CONTEXTS: [usize; 13] = [0, 1, 2, 3, 4, 4, 4, 4, 3, 0, 1, 2, 0];

impl Reader<'_> {
    pub(super) fn read_intra_modes(&mut self) {
        let size = self.block.size;
        let cdfs = &mut self.cdfs.modes;
        let y_mode = if self.header.frame_type.is_intra() {
            let context = |block: &Option<Block>| block.as_ref().map_or(0, |block| CONTEXTS[block.y_mode as usize]);
            self.symbols
                .symbol("intra_frame_y_mode", &mut cdfs.intra_frame_y_mode[context(&self.above)][context(&self.left)])
        } else {
            self.symbols.symbol("y_mode", &mut cdfs.y_mode[size.group()])
        };
        self.block.y_mode = Mode::INTRA[usize::from(y_mode)];
        self.block.angle_delta[0] = self.read_angle_delta("angle_delta_y", self.block.y_mode);
        if self.block.has_chroma {
            self.read_uv_mode();
        }
        if self.header.allow_screen_content_tools && size.has_64_samples() && size.log2_longer() <= 6 {
            self.read_palettes();
        }
        let cdfs = &mut self.cdfs.modes;
        if self.sequence.tools.filter_intra
            && (self.block.y_mode == Mode::Dc && self.block.palette_size[0] == 0 && size.log2_longer() <= 5)
            && self.symbols.flag("use_filter_intra", &mut cdfs.use_filter_intra[size.block_number()])
        {
            self.block.filter_intra_mode = Some(self.symbols.symbol("filter_intra_mode", &mut cdfs.filter_intra_mode));
        }
        if self.block.palette_size != [0; 2] {
            self.read_colour_maps();
        }
    }

    #[inline]
    fn read_uv_mode(&mut self) {
        let allows_cfl = match self.block.is_lossless {
            true => self.block.size.subsampled(self.picture.chroma_shifts) == Size::SMALLEST,
            false => self.block.size.log2_longer() <= 5,
        };
        let cdfs = &mut self.cdfs.modes;
        let uv_mode =
            self.symbols.symbol("uv_mode", &mut cdfs.uv_mode[usize::from(allows_cfl)][self.block.y_mode as usize]);
        self.block.uv_mode = Mode::INTRA[usize::from(uv_mode)];
        if self.block.uv_mode == Mode::Cfl {
            // Each sign is 0 for zero, 1 for negative and 2 for positive.
            let both = usize::from(self.symbols.symbol("cfl_alpha_signs", &mut cdfs.cfl_signs)) + 1;
            let signs = [both / 3, both % 3];
            for (i, name) in ["cfl_alpha_u", "cfl_alpha_v"].into_iter().enumerate().filter(|&(i, _)| signs[i] != 0) {
                let magnitude =
                    self.symbols.symbol(name, &mut cdfs.cfl_alpha[3 * (signs[i] - 1) + signs[1 - i]]) as i8 + 1;
                self.block.cfl_alpha[i] = if signs[i] == 1 { -magnitude } else { magnitude };
            }
        }
        self.block.angle_delta[1] = self.read_angle_delta("angle_delta_uv", self.block.uv_mode);
    }

    #[inline]
    fn read_angle_delta(&mut self, name: &'static str, mode: Mode) -> i8 {
        if !self.block.size.has_64_samples() || mode.angle(0).is_none() {
            return 0;
        }
        self.symbols.symbol(name, &mut self.cdfs.modes.angle_delta[mode as usize - Mode::Vertical as usize]) as i8 - 3
    }
}
