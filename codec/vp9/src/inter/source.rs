//! The pieces in which a block is predicted, and what each reads of its reference.

use blockscope_core::trace::Footprint;
use blockscope_core::{Point, Rect, RefList};

use super::filter::Taps;
use super::scaled::Scaled;
use crate::model::{Block, Mv, Picture};
use crate::tables::filters::TAPS;

/// Samples of one plane that one vector predicts.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub(super) plane: usize,
    pub(super) list: usize,
    /// In the plane's samples.
    pub(super) area: Rect,
    pub(super) mv: Mv,
}

#[inline(always)]
pub(super) fn for_each_piece(
    picture: &Picture,
    block: &Block,
    plane: usize,
    list: usize,
    mut visit: impl FnMut(Piece),
) {
    let shifts = picture.shifts(plane);
    let whole = block.area().subsampled(shifts);
    // Positions in a scaled reference are rounded for each piece, so there it matters that each has 4x4 samples.
    let (w, h) = match block.size.is_below_8x8() {
        false => (whole.w, whole.h),
        true if shifts == (0, 0) && picture.scales[block.ref_frame[list].index()].is_none() => {
            (1 << block.size.log2_w, 1 << block.size.log2_h)
        }
        true => (4, 4),
    };
    let mut area = Rect { w, h, ..whole };
    loop {
        let mv = match block.size.is_below_8x8() {
            true => vector_of_quarter(
                block,
                list,
                shifts,
                ((area.x - whole.x) / 4 + (area.y - whole.y) / 4 * whole.w / 4) as usize,
            ),
            false => block.mvs[0][list],
        };
        visit(Piece { plane, list, area, mv });
        area.x += w;
        if area.x == whole.right() {
            (area.x, area.y) = (whole.x, area.y + h);
        }
        if area.y == whole.bottom() {
            return;
        }
    }
}

/// Subsampled chroma takes the mean of several quarters. `number` counts the plane's own blocks of 4x4, and so the lower
/// one of 4:2:2 takes the second and the third quarter.
#[inline(always)]
fn vector_of_quarter(block: &Block, list: usize, shifts: (u8, u8), number: usize) -> Mv {
    let mean = |quarters: &[usize]| {
        let of = |length: fn(Mv) -> i16| {
            let sum: i32 = quarters.iter().map(|&quarter| i32::from(length(block.mvs[quarter % 4][list]))).sum();
            let count = quarters.len() as i32;
            ((sum + sum.signum() * count / 2) / count) as i16
        };
        Mv { x: of(|mv| mv.x), y: of(|mv| mv.y) }
    };
    match shifts {
        (0, 0) => block.mvs[number % 4][list],
        (0, _) => mean(&[number, number + 2]),
        (_, 0) => mean(&[number, number + 1]),
        _ => mean(&[0, 1, 2, 3]),
    }
}

pub(super) enum Reading {
    /// `block` is displaced by the vector's whole samples.
    Shifted {
        block: Rect,
        taps: Taps,
    },
    Scaled(Scaled),
}

impl Reading {
    #[inline(always)]
    pub(super) fn of(picture: &Picture, block: &Block, piece: Piece) -> Self {
        let (sx, sy) = picture.shifts(piece.plane);
        // In sixteenths of the plane's samples.
        let mv = Point::new(i32::from(piece.mv.x) << (1 - sx), i32::from(piece.mv.y) << (1 - sy));
        if let Some(scales) = picture.scales[block.ref_frame[piece.list].index()] {
            return Self::Scaled(Scaled::new(picture, block, piece, mv, scales));
        }
        let taps =
            |length: i32| (length & 15 != 0).then(|| &TAPS[16 * block.interp_filter as usize + (length & 15) as usize]);
        let block = Rect { x: piece.area.x + (mv.x >> 4), y: piece.area.y + (mv.y >> 4), ..piece.area };
        Self::Shifted { block, taps: [taps(mv.x), taps(mv.y)] }
    }

    /// With the margins of the filters.
    #[inline(always)]
    pub(super) fn window(&self) -> Rect {
        match self {
            Self::Shifted { block, taps } => {
                let [across, down] = taps.map(|taps| i32::from(taps.is_some()));
                Rect::new(block.x - 3 * across, block.y - 3 * down, block.w + 7 * across, block.h + 7 * down)
            }
            Self::Scaled(scaled) => scaled.window(),
        }
    }
}

/// The pieces that begin in a part, in all planes and from both references.
fn readings_of_part(picture: &Picture, block: &Block, quarter: usize, mut visit: impl FnMut(Piece, Reading)) {
    for (plane, list) in (0..3).flat_map(|plane| (0..block.references()).map(move |list| (plane, list))) {
        for_each_piece(picture, block, plane, list, |piece| {
            if block.part_area(quarter).contains(piece.area.upsampled(picture.shifts(plane)).origin()) {
                visit(piece, Reading::of(picture, block, piece));
            }
        });
    }
}

/// The samples that a part reads from references, in all planes and with the filters' margins.
pub(crate) fn samples_read(picture: &Picture, block: &Block, quarter: usize) -> u32 {
    let mut count = 0;
    readings_of_part(picture, block, quarter, |_, reading| count += reading.window().area() as u32);
    count
}

/// The luma samples that a part reads from each of its references.
pub(crate) fn footprints(picture: &Picture, block: &Block, quarter: usize) -> Vec<Footprint> {
    let mut footprints: Vec<Footprint> = Vec::new();
    readings_of_part(picture, block, quarter, |piece, reading| {
        if piece.plane > 0 {
            return;
        }
        let (reference, window) = (block.ref_frame[piece.list].index(), reading.window());
        let (moved, filter) = match reading {
            Reading::Shifted { block, .. } if block == window => (block, "None: whole samples"),
            Reading::Shifted { block: moved, .. } => (
                moved,
                ["Regular, 8 taps", "Smooth, 8 taps", "Sharp, 8 taps", "Bilinear"][block.interp_filter as usize],
            ),
            Reading::Scaled(_) => (Rect::new(window.x + 3, window.y + 3, window.w - 7, window.h - 7), "Scaled, 8 taps"),
        };
        // A position outside the frame reads the nearest sample inside.
        let [w, h] = picture.header.references[reference].size.map(|length| length.max(1) as i32);
        let inside = |x: i32, y: i32| Rect::new(x.clamp(0, w - 1), y.clamp(0, h - 1), 1, 1);
        let read = inside(window.x, window.y).hull(inside(window.right() - 1, window.bottom() - 1));
        let (list, luma_samples_read) = (RefList::BOTH[piece.list], window.area() as u32);
        match footprints.iter_mut().find(|footprint| footprint.list == list) {
            Some(first) => {
                (first.block, first.pieces[0]) = (first.block.hull(moved), first.pieces[0].hull(read));
                first.luma_samples_read += luma_samples_read;
            }
            None => {
                let (ref_idx, pieces) = (reference as u8, vec![read]);
                footprints.push(Footprint {
                    list,
                    ref_idx,
                    block: moved,
                    pieces,
                    wraps: false,
                    filter,
                    luma_samples_read,
                });
            }
        }
    });
    footprints
}
