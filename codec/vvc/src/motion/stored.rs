//! The motion that a picture keeps for the temporal candidates of later ones.

use blockscope_core::decode::StoredMotion;
use blockscope_core::{MotionVector, Point, Rect, RefList};

use crate::headers::{MAX_ACTIVE_REFERENCES, PictureHeaders};
use crate::model::BlockMotion;

/// What a stored vector points at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Target {
    /// The picture's POC less the reference's.
    pub(super) distance: i32,
    pub(super) long_term: bool,
}

/// The motion of an 8x8 block's top-left sample, after refinement.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StoredCell {
    /// By list; each component a mantissa above a 4-bit exponent (8.5.2.15).
    vectors: [[i16; 2]; 2],
    /// By list: one more than an index into the targets, or 0.
    targets: [u8; 2],
    ref_idx: [u8; 2],
}

pub(crate) struct MotionStore {
    cells: Vec<StoredCell>,
    stride: usize,
    targets: Vec<Target>,
}

impl StoredMotion for MotionStore {
    fn heap_bytes(&self) -> usize {
        size_of_val(&self.cells[..])
    }
}

/// For one slice, the value of [`StoredCell::targets`] by list and `ref_idx`.
pub(crate) struct TargetCodes([[u8; MAX_ACTIVE_REFERENCES + 1]; 2]);

impl MotionStore {
    /// An all-intra store, and the codes of each slice.
    pub(crate) fn new(headers: &PictureHeaders) -> (Self, Vec<TargetCodes>) {
        let stride = headers.format.width.div_ceil(8) as usize;
        let mut targets = Vec::new();
        let mut code_of = |target: Target| {
            let known = targets.iter().position(|&other| other == target);
            if known.is_none() && targets.len() < 255 {
                targets.push(target);
            }
            known.map_or(targets.len(), |index| index + 1) as u8
        };
        let codes = headers.slices.iter().map(|slice| {
            TargetCodes(slice.references.each_ref().map(|list| {
                std::array::from_fn(|i| {
                    list.get(i).map_or(0, |active| {
                        code_of(Target {
                            distance: headers.poc.wrapping_sub(active.reference.poc),
                            long_term: active.reference.long_term,
                        })
                    })
                })
            }))
        });
        let codes = codes.collect();
        (
            Self {
                cells: vec![StoredCell::default(); stride * headers.format.height.div_ceil(8) as usize],
                stride,
                targets,
            },
            codes,
        )
    }

    /// Cuts the store into bands of `height` luma rows.
    pub(crate) fn bands(&mut self, height: usize) -> impl Iterator<Item = StoreRows<'_>> {
        let stride = self.stride;
        self.cells.chunks_mut(stride * height / 8).zip((0..).step_by(height)).map(move |(cells, top)| StoreRows {
            cells,
            stride,
            top,
        })
    }

    #[inline]
    pub(super) fn at(&self, at: Point) -> StoredCell {
        self.cells.get((at.y as usize >> 3) * self.stride + (at.x as usize >> 3)).copied().unwrap_or_default()
    }

    /// A cell's vector in one list, and what it points at.
    #[inline]
    pub(super) fn vector(&self, cell: &StoredCell, list: RefList) -> Option<(MotionVector, Target)> {
        let target = self.targets[usize::from(cell.targets[list.index()].checked_sub(1)?)];
        let [x, y] = cell.vectors[list.index()].map(|packed| i32::from(packed >> 4) << (packed & 15));
        Some((MotionVector::new(x, y), target))
    }

    /// A cell's motion, with the collocated picture's own reference indices.
    pub(super) fn motion(&self, cell: &StoredCell) -> BlockMotion {
        let mut motion = BlockMotion::NONE;
        for list in RefList::BOTH {
            if let Some((mv, _)) = self.vector(cell, list) {
                (motion.mv[list.index()], motion.ref_idx[list.index()]) = (mv, cell.ref_idx[list.index()] as i8);
            }
        }
        motion
    }
}

/// Some rows of a [`MotionStore`], from luma row `top` on.
pub(crate) struct StoreRows<'a> {
    cells: &'a mut [StoredCell],
    stride: usize,
    top: i32,
}

impl StoreRows<'_> {
    /// Records the motion of the cells whose top-left sample lies in `area`.
    #[inline]
    pub(crate) fn put(&mut self, area: Rect, motion: &BlockMotion, codes: &TargetCodes) {
        let cell = StoredCell {
            vectors: motion.mv.map(|mv| [compressed(mv.x), compressed(mv.y)]),
            targets: [0, 1].map(|list| codes.0[list][motion.ref_idx[list] as usize & 15]),
            ref_idx: motion.ref_idx.map(|ref_idx| ref_idx as u8),
        };
        let cells = |position: i32| (position as usize).div_ceil(8);
        for row in cells(area.y - self.top)..cells(area.bottom() - self.top) {
            self.cells[row * self.stride..][cells(area.x)..cells(area.right())].fill(cell);
        }
    }
}

/// Keeps six significant bits and the sign.
#[inline]
fn compressed(value: i32) -> i16 {
    let exponent = ((value ^ (value >> 31)) | 63).ilog2() - 5;
    (((value + (1 << exponent >> 1)) >> exponent) << 4 | exponent as i32) as i16
}
