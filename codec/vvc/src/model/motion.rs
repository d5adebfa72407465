use blockscope_core::{ListMotion, Motion, MotionVector, Point, Rect, RefList};

/// The motion of one block. The vector of an unused list is zero, so that motions compare whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BlockMotion {
    pub(crate) mv: [MotionVector; 2],
    /// Negative where the list is unused. IBC keeps its block vector in L0.
    pub(crate) ref_idx: [i8; 2],
    pub(crate) bcw: u8,
    /// `hpelIfIdx`.
    pub(crate) smooth_half_sample: bool,
}

impl BlockMotion {
    pub(crate) const NONE: Self =
        Self { mv: [MotionVector::ZERO; 2], ref_idx: [-1; 2], bcw: 0, smooth_half_sample: false };

    #[inline]
    pub(crate) fn uses(&self, list: RefList) -> bool {
        self.ref_idx[list.index()] >= 0
    }

    #[inline]
    pub(crate) fn is_bi(&self) -> bool {
        self.ref_idx[0] | self.ref_idx[1] >= 0
    }

    /// Equal vectors and reference indices, whatever the weights and filter.
    #[inline]
    pub(crate) fn moves_like(&self, other: &Self) -> bool {
        self.ref_idx == other.ref_idx && self.mv == other.mv
    }

    #[inline]
    pub(crate) fn list(&self, list: RefList) -> Option<ListMotion> {
        let i = list.index();
        self.uses(list).then(|| ListMotion { ref_idx: self.ref_idx[i] as u8, mv: self.mv[i] })
    }

    #[inline]
    pub(crate) fn set(&mut self, list: RefList, motion: Option<ListMotion>) {
        self.ref_idx[list.index()] = motion.map_or(-1, |motion| motion.ref_idx as i8);
        self.mv[list.index()] = motion.map_or(MotionVector::ZERO, |motion| motion.mv);
    }

    #[inline]
    pub(crate) fn traced(&self) -> Motion {
        Motion { l0: self.list(RefList::L0), l1: self.list(RefList::L1) }
    }
}

impl From<Motion> for BlockMotion {
    fn from(motion: Motion) -> Self {
        let mut compact = Self::NONE;
        RefList::BOTH.into_iter().for_each(|list| compact.set(list, motion.list(list)));
        compact
    }
}

/// How a unit's motion varies over its area.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MotionModel {
    /// One cell; [`BlockMotion::NONE`] for intra and palette units.
    Uniform,
    /// A cell per 8x8 block.
    SubblockTemporal,
    /// A cell per 4x4 block. The index is into [`MotionField::affine`].
    Affine(u32),
    /// A cell per 4x4 block; the two parts' own motions precede the first cell.
    Geometric,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct UnitMotion {
    pub(crate) model: MotionModel,
    /// The unit's first entry of [`MotionField::cells`]; the others follow in raster order.
    pub(crate) first: u32,
    /// Log2 of a cell's side.
    pub(crate) cell_shift: u8,
}

/// The control points of an affine unit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AffineModel {
    /// By list: top-left, top-right, bottom-left.
    pub(crate) points: [[MotionVector; 3]; 2],
    /// Whether the third point counts.
    pub(crate) six_parameters: bool,
    pub(crate) ref_idx: [i8; 2],
    pub(crate) bcw: u8,
}

/// The motion of a picture's units before refinement: what spatial candidates and deblocking see.
#[derive(Debug, Default)]
pub(crate) struct MotionField {
    /// Parallel to the picture's units.
    pub(crate) units: Vec<UnitMotion>,
    pub(crate) cells: Vec<BlockMotion>,
    pub(crate) affine: Vec<AffineModel>,
}

impl MotionField {
    /// The cells of the unit with this index and area.
    #[inline]
    pub(crate) fn cells_of(&self, unit: usize, area: Rect) -> &[BlockMotion] {
        let UnitMotion { first, cell_shift, .. } = self.units[unit];
        &self.cells[first as usize..][..(area.area() as usize >> (2 * cell_shift)).max(1)]
    }

    /// The motion at a position inside the unit with this index and area.
    #[inline]
    pub(crate) fn at(&self, unit: usize, area: Rect, at: Point) -> &BlockMotion {
        let UnitMotion { first, cell_shift, .. } = self.units[unit];
        let cell = ((at.y - area.y) >> cell_shift) * (area.w >> cell_shift) + ((at.x - area.x) >> cell_shift);
        &self.cells[first as usize + cell as usize]
    }
}
