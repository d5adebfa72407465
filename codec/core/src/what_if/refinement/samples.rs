//! The reference samples of a search.

use super::{Refinable, Sampler};
use crate::{MotionVector, Rect, RefList};

/// The rows and columns of a decoded template.
pub(super) const TEMPLATE: i32 = 4;

/// An area cut into pieces of at most 16x16, in raster order.
pub(super) fn tiles(area: Rect) -> impl Iterator<Item = Rect> {
    let origins =
        (area.y..area.bottom()).step_by(16).flat_map(move |y| (area.x..area.right()).step_by(16).map(move |x| (x, y)));
    origins.filter_map(move |(x, y)| Rect::new(x, y, 16, 16).intersection(area))
}

/// The pieces above and to the left of a block that lie in the picture.
pub(super) fn template_of(area: Rect) -> Vec<Rect> {
    let sides =
        [Rect { y: area.y - TEMPLATE, h: TEMPLATE, ..area }, Rect { x: area.x - TEMPLATE, w: TEMPLATE, ..area }];
    sides.into_iter().filter(|side| side.x >= 0 && side.y >= 0).flat_map(tiles).collect()
}

/// A piece's prediction with a margin, which serves all vectors of its phase that lie that near.
struct Patch {
    key: (RefList, Rect, MotionVector),
    area: Rect,
    samples: Vec<i32>,
}

/// Samples a block's references, and notes what that reads.
pub(super) struct References<'a, 'sampler> {
    block: &'a Refinable,
    sampler: &'a mut Sampler<'sampler>,
    margin: i32,
    patches: Vec<Patch>,
    /// By list, the box around all reads.
    pub(super) read: [Option<Rect>; 2],
}

impl<'a, 'sampler> References<'a, 'sampler> {
    /// Most vectors will lie within `range` samples of the block's own.
    pub(super) fn new(block: &'a Refinable, range: i32, sampler: &'a mut Sampler<'sampler>) -> Self {
        // Widths stay multiples of four.
        Self { block, sampler, margin: (range + 1) & !1, patches: Vec::new(), read: [None; 2] }
    }

    /// Replaces `out` with the prediction of the pieces from one list, whose vector has moved by `delta`.
    pub(super) fn sample(&mut self, list: RefList, delta: MotionVector, pieces: &[Rect], out: &mut Vec<i32>) {
        let own = self.block.block.mv[list.index()];
        let units = self.block.block.mv_units;
        let taps = self.block.taps;
        let whole = |mv: MotionVector| mv.map(|value| value.div_euclid(units));
        let mv = own + delta;
        let phase = (own + delta).map(|value| value.rem_euclid(units));
        let (before, longer) = (phase.map(|it| it.signum() * (taps / 2 - 1)), phase.map(|it| it.signum() * (taps - 1)));
        let shift = whole(mv) - whole(own);
        out.clear();
        for &piece in pieces {
            let corner = whole(mv) - before;
            let window = Rect::new(piece.x + corner.x, piece.y + corner.y, piece.w + longer.x, piece.h + longer.y);
            self.read[list.index()] = Some(self.read[list.index()].map_or(window, |read| read.hull(window)));
            if shift.x.abs().max(shift.y.abs()) > self.margin {
                (self.sampler)(list, mv, piece, out);
                continue;
            }
            let Patch { area, samples, .. } = self.patch(list, piece, mv - shift.map(|value| value * units));
            let rows =
                samples.chunks(area.w as usize).skip((piece.y + shift.y - area.y) as usize).take(piece.h as usize);
            rows.for_each(|row| {
                out.extend_from_slice(&row[(piece.x + shift.x - area.x) as usize..][..piece.w as usize])
            });
        }
    }

    fn patch(&mut self, list: RefList, piece: Rect, mv: MotionVector) -> &Patch {
        let key = (list, piece, mv);
        let margin = self.margin;
        if let Some(known) = self.patches.iter().position(|patch| patch.key == key) {
            return &self.patches[known];
        }
        let area = Rect::new(piece.x - margin, piece.y - margin, piece.w + 2 * margin, piece.h + 2 * margin);
        let mut samples = vec![0; area.area() as usize];
        let mut of_tile = Vec::new();
        for tile in tiles(area) {
            of_tile.clear();
            (self.sampler)(list, mv, tile, &mut of_tile);
            let rows = samples.chunks_mut(area.w as usize).skip((tile.y - area.y) as usize);
            for (to, from) in rows.zip(of_tile.chunks(tile.w as usize)) {
                to[(tile.x - area.x) as usize..][..from.len()].copy_from_slice(from);
            }
        }
        self.patches.push_mut(Patch { key, area, samples })
    }
}
