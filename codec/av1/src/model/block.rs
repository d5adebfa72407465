use blockscope_core::{MotionVector, Point, Rect};

use super::{CompoundType, InterIntraMode, Mode, MotionMode, Size};

/// A motion vector in 1/8 sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(4))]
pub struct Mv {
    pub x: i16,
    pub y: i16,
}

impl Mv {
    #[inline(always)]
    pub(crate) fn map(self, change: impl Fn(i32) -> i32) -> Self {
        Self { x: change(self.x.into()) as i16, y: change(self.y.into()) as i16 }
    }

    /// The greater of its components' magnitudes.
    #[inline(always)]
    pub(crate) fn reach(self) -> u16 {
        self.x.unsigned_abs().max(self.y.unsigned_abs())
    }
}

impl From<Mv> for MotionVector {
    fn from(mv: Mv) -> Self {
        Self::new(mv.x.into(), mv.y.into())
    }
}

/// An entry of RefFrame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RefFrame(pub(crate) i8);

impl RefFrame {
    pub const NONE: Self = Self(-1);
    pub const INTRA: Self = Self(0);
    pub const LAST: Self = Self(1);
    pub const LAST2: Self = Self(2);
    pub const LAST3: Self = Self(3);
    pub const GOLDEN: Self = Self(4);
    pub const BWDREF: Self = Self(5);
    pub const ALTREF2: Self = Self(6);
    pub const ALTREF: Self = Self(7);

    /// From its place among a frame's seven references.
    pub const fn at(index: u8) -> Self {
        Self(index as i8 + 1)
    }

    /// Whether it is one of those seven.
    #[inline(always)]
    pub fn is_frame(self) -> bool {
        self > Self::INTRA
    }

    /// The inverse of [`Self::at`]; 0 if it is no frame.
    #[inline(always)]
    pub fn index(self) -> usize {
        (self.0 - 1).clamp(0, 6) as usize
    }

    /// By its name, whichever way it lies in time.
    #[inline(always)]
    pub(crate) fn is_backward(self) -> bool {
        self >= Self::BWDREF
    }

    pub const fn name(self) -> &'static str {
        const FRAMES: [&str; 7] = [
            "LAST_FRAME",
            "LAST2_FRAME",
            "LAST3_FRAME",
            "GOLDEN_FRAME",
            "BWDREF_FRAME",
            "ALTREF2_FRAME",
            "ALTREF_FRAME",
        ];
        match self.0 {
            ..0 => "NONE",
            0 => "INTRA_FRAME",
            frame => FRAMES[frame as usize - 1],
        }
    }
}

/// The mode info of a block. Pairs that are not by reference are for luma and for chroma.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    /// Zero where there is no reference.
    pub mv: [Mv; 2],
    /// MiCol and MiRow.
    pub(crate) column: u16,
    pub(crate) row: u16,
    pub size: Size,
    pub ref_frame: [RefFrame; 2],
    pub y_mode: Mode,
    /// DC_PRED unless it is intra and has chroma.
    pub uv_mode: Mode,
    pub has_chroma: bool,
    /// True for intra block copy too.
    pub is_inter: bool,
    pub skip: bool,
    pub skip_mode: bool,
    pub segment_id: u8,
    pub is_lossless: bool,
    /// `get_qindex(0, segment_id)`.
    pub q_index: u8,
    /// Of an inter block with several sizes, the last.
    pub tx_size: Size,
    pub angle_delta: [i8; 2],
    pub filter_intra_mode: Option<u8>,
    /// For Cb and Cr, in 1/8.
    pub cfl_alpha: [i8; 2],
    pub palette_size: [u8; 2],
    /// Where the grid has its colours.
    pub(crate) palette: u32,
    /// Vertical, then horizontal.
    pub interp_filter: [u8; 2],
    pub ref_mv_idx: u8,
    pub motion_mode: MotionMode,
    pub compound_type: CompoundType,
    pub interintra_mode: Option<InterIntraMode>,
    pub wedge_index: u8,
    /// `wedge_sign` or `mask_type`.
    pub inverts_mask: bool,
}

impl Block {
    pub(crate) const BLANK: Self = Self {
        mv: [Mv { x: 0, y: 0 }; 2],
        column: 0,
        row: 0,
        size: Size::SMALLEST,
        ref_frame: [RefFrame::INTRA, RefFrame::NONE],
        y_mode: Mode::Dc,
        uv_mode: Mode::Dc,
        has_chroma: false,
        is_inter: false,
        skip: false,
        skip_mode: false,
        segment_id: 0,
        is_lossless: false,
        q_index: 0,
        tx_size: Size::SMALLEST,
        angle_delta: [0; 2],
        filter_intra_mode: None,
        cfl_alpha: [0; 2],
        palette_size: [0; 2],
        palette: 0,
        interp_filter: [0; 2],
        ref_mv_idx: 0,
        motion_mode: MotionMode::Simple,
        compound_type: CompoundType::Average,
        interintra_mode: None,
        wedge_index: 0,
        inverts_mask: false,
    };

    /// Its first cell of 4x4 samples.
    #[inline(always)]
    pub(crate) fn at(&self) -> Point {
        Point::new(self.column.into(), self.row.into())
    }

    #[inline(always)]
    pub(crate) fn cells(&self) -> Rect {
        let (w, h) = self.size.cells();
        Rect::new(self.column.into(), self.row.into(), w, h)
    }

    /// The cells of a plane that it makes. In chroma, they may be those of the blocks before it too.
    #[inline(always)]
    pub(crate) fn cells_in_plane(&self, (sx, sy): (u8, u8)) -> Rect {
        let (w, h) = self.size.subsampled((sx, sy)).cells();
        Rect::new((self.column >> sx).into(), (self.row >> sy).into(), w, h)
    }

    /// In luma samples, not cut at the frame's edge.
    #[inline(always)]
    pub fn area(&self) -> Rect {
        self.cells().upsampled((2, 2))
    }

    #[inline(always)]
    pub(crate) fn planes(&self) -> usize {
        if self.has_chroma { 3 } else { 1 }
    }

    #[inline(always)]
    pub fn is_compound(&self) -> bool {
        self.ref_frame[1].is_frame()
    }

    /// The number of its vectors, if it is inter.
    #[inline(always)]
    pub fn references(&self) -> usize {
        1 + usize::from(self.is_compound())
    }

    #[inline(always)]
    pub fn uses_intrabc(&self) -> bool {
        self.is_inter && !self.ref_frame[0].is_frame()
    }
}

/// By plane: as many colours as the block's `palette_size` says.
#[derive(Clone, Copy, Debug, Default)]
pub struct Palette(pub [[u16; 8]; 3]);
