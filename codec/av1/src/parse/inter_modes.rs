//! The modes of an inter block (5.11.23, 5.11.27 to 5.11.29).

use super::Reader;
use super::recorder::Purpose;
use crate::headers::WarpType;
use crate::model::{Block, CompoundType, InterIntraMode, Mode, MotionMode, RefFrame};
use crate::motion::{Neighbourhood, Stack};

impl Reader<'_> {
    pub(super) fn read_inter_modes(&mut self) {
        self.charge(Purpose::Mode);
        self.block.ref_frame = self.read_ref_frames();
        let stack = &self.find_stack();
        self.block.y_mode = self.read_inter_mode(stack);
        self.block.ref_mv_idx = self.read_ref_mv_idx(stack);
        self.read_vectors(stack);
        self.charge(Purpose::Motion);
        match self.block.is_compound() {
            _ if self.block.skip_mode => {}
            true => self.read_compound_type(),
            false => {
                self.read_inter_intra();
                self.block.motion_mode = self.read_motion_mode();
            }
        }
        self.read_filters();
    }

    #[inline(always)]
    pub(super) fn neighbourhood(&self) -> Neighbourhood<'_> {
        Neighbourhood {
            header: self.header,
            grid: &self.grid,
            field: &self.field,
            frame: self.picture.cells,
            block: &self.block,
        }
    }

    #[inline]
    pub(super) fn find_stack(&mut self) -> Stack {
        match self.recorder.as_ref().is_some_and(|recorder| recorder.is_in_detail()) {
            true => self.find_and_record_stack(),
            false => self.neighbourhood().stack(&mut ()),
        }
    }

    #[inline]
    fn read_inter_mode(&mut self, stack: &Stack) -> Mode {
        /// `Compound_Mode_Ctx_Map`.
        const COMPOUND_CONTEXTS: [[usize; 5]; 3] = [[0, 1, 1, 1, 1], [1, 2, 3, 4, 4], [4, 4, 5, 6, 7]];
        let is_global = self.segment_has_global_motion();
        let (symbols, cdfs) = (&mut self.symbols, &mut self.cdfs.modes);
        match () {
            _ if self.block.skip_mode => Mode::NearestNearest,
            _ if is_global => Mode::Global,
            _ if self.block.is_compound() => {
                let context = COMPOUND_CONTEXTS[stack.ref_mv_context / 2][stack.new_mv_context.min(4)];
                Mode::COMPOUND[usize::from(symbols.symbol("compound_mode", &mut cdfs.compound_mode[context]))]
            }
            _ if !symbols.flag("new_mv", &mut cdfs.new_mv[stack.new_mv_context]) => Mode::New,
            _ if !symbols.flag("zero_mv", &mut cdfs.zero_mv[stack.zero_mv_context]) => Mode::Global,
            _ if !symbols.flag("ref_mv", &mut cdfs.ref_mv[stack.ref_mv_context]) => Mode::Nearest,
            _ => Mode::Near,
        }
    }

    #[inline]
    fn read_ref_mv_idx(&mut self, stack: &Stack) -> u8 {
        let first = match self.block.y_mode {
            Mode::New | Mode::NewNew => 0,
            Mode::Near | Mode::NearNear | Mode::NearNew | Mode::NewNear => 1,
            _ => return 0,
        };
        let mut index = first;
        while index < first + 2
            && index + 1 < stack.len
            && self.symbols.flag("drl_mode", &mut self.cdfs.modes.drl_mode[stack.drl_context(index)])
        {
            index += 1;
        }
        index as u8
    }

    #[inline]
    fn read_inter_intra(&mut self) {
        let (symbols, cdfs, block) = (&mut self.symbols, &mut self.cdfs.modes, &mut self.block);
        let (size, number) = (block.size, block.size.block_number());
        // From BLOCK_8X8 to BLOCK_32X32.
        let is_allowed = self.sequence.tools.interintra_compound && (3..=9).contains(&number);
        if !is_allowed || !symbols.flag("interintra", &mut cdfs.interintra[size.group() - 1]) {
            return;
        }
        let mode = symbols.symbol("interintra_mode", &mut cdfs.interintra_mode[size.group() - 1]);
        (block.interintra_mode, block.ref_frame[1]) = (Some(InterIntraMode::ALL[usize::from(mode)]), RefFrame::INTRA);
        block.compound_type = CompoundType::Intra;
        if symbols.flag("wedge_interintra", &mut cdfs.wedge_interintra[number]) {
            block.compound_type = CompoundType::Wedge;
            block.wedge_index = symbols.symbol("wedge_index", &mut cdfs.wedge_index[number]);
        }
    }

    #[inline]
    fn read_motion_mode(&mut self) -> MotionMode {
        let (header, block, reference) = (self.header, &self.block, self.block.ref_frame[0].index());
        let warps_globally =
            !header.force_integer_mv && block.y_mode.is_global() && header.global_motion[reference].warps();
        if !header.is_motion_mode_switchable
            || block.size.log2_shorter() < 3
            || warps_globally
            || block.interintra_mode.is_some()
            || !self.neighbourhood().has_overlappable_neighbour()
        {
            return MotionMode::Simple;
        }
        let may_warp = header.allow_warped_motion
            && !header.force_integer_mv
            && self.picture.scales[reference].is_none()
            && self.neighbourhood().has_warp_samples();
        let (cdfs, number) = (&mut self.cdfs.modes, block.size.block_number());
        MotionMode::ALL[match may_warp {
            true => usize::from(self.symbols.symbol("motion_mode", &mut cdfs.motion_mode[number])),
            false => usize::from(self.symbols.flag("use_obmc", &mut cdfs.use_obmc[number])),
        }]
    }

    #[inline]
    fn read_compound_type(&mut self) {
        let tools = &self.sequence.tools;
        let points_far = |block: &Block| usize::from(block.ref_frame[0] == RefFrame::ALTREF);
        let is_masked = |block: &Block| matches!(block.compound_type, CompoundType::Wedge | CompoundType::Difference);
        let context =
            self.neighbours(|block| if block.is_compound() { is_masked(block).into() } else { 3 * points_far(block) });
        if tools.masked_compound
            && self.symbols.flag("comp_group_idx", &mut self.cdfs.modes.comp_group_idx[context.min(5)])
        {
            return self.read_mask();
        }
        if tools.jnt_comp {
            let [a, b] = self.block.ref_frame.map(|ref_frame| self.header.references[ref_frame.index()].distance.abs());
            let is_even = |block: &Block| usize::from(block.compound_type != CompoundType::Distance);
            let context = self.neighbours(|block| if block.is_compound() { is_even(block) } else { points_far(block) });
            if !self.symbols.flag("compound_idx", &mut self.cdfs.modes.compound_idx[3 * usize::from(a == b) + context])
            {
                self.block.compound_type = CompoundType::Distance;
            }
        }
    }

    fn read_mask(&mut self) {
        let (symbols, cdfs, block) = (&mut self.symbols, &mut self.cdfs.modes, &mut self.block);
        let number = block.size.block_number();
        if block.size.has_wedges() && !symbols.flag("compound_type", &mut cdfs.compound_type[number]) {
            block.compound_type = CompoundType::Wedge;
            block.wedge_index = symbols.symbol("wedge_index", &mut cdfs.wedge_index[number]);
            block.inverts_mask = symbols.bit("wedge_sign");
        } else {
            block.compound_type = CompoundType::Difference;
            block.inverts_mask = symbols.bit("mask_type");
        }
    }

    #[inline]
    fn read_filters(&mut self) {
        if let Some(filter) = self.header.interpolation_filter {
            self.block.interp_filter = [filter; 2];
            return;
        }
        let block = &self.block;
        let shifts = |ref_frame: &RefFrame| self.header.global_motion[ref_frame.index()].kind == WarpType::Translation;
        let is_global = block.y_mode.is_global() && block.size.log2_shorter() >= 3;
        if block.skip_mode
            || block.motion_mode == MotionMode::LocalWarp
            || is_global && !block.ref_frame[..block.references()].iter().any(shifts)
        {
            return;
        }
        let vertical = self.read_filter(0);
        self.block.interp_filter =
            [vertical, if self.sequence.tools.dual_filter { self.read_filter(1) } else { vertical }];
    }

    #[inline]
    fn read_filter(&mut self, direction: usize) -> u8 {
        let filter_of = |block: &Option<Block>| {
            block
                .as_ref()
                .filter(|block| block.ref_frame.contains(&self.block.ref_frame[0]))
                .map(|block| block.interp_filter[direction])
        };
        let agreed = match (filter_of(&self.above), filter_of(&self.left)) {
            (Some(above), Some(left)) if above != left => None,
            (above, left) => above.or(left),
        };
        let context = 8 * direction + 4 * usize::from(self.block.is_compound()) + usize::from(agreed.unwrap_or(3));
        self.symbols.symbol("interp_filter", &mut self.cdfs.modes.interp_filter[context])
    }
}
