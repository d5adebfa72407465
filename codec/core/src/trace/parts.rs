use super::{PictureTrace, PredictionUnit};
use crate::{ListMotion, Motion, Rect};

impl PictureTrace {
    /// Visits each part of a block that has one motion, before any refinement.
    /// A 4x4 block under GPM's line goes with the side of its centre.
    pub fn for_each_motion(&self, block: &PredictionUnit, mut visit: impl FnMut(Rect, Motion)) {
        let Rect { x, y, w, h } = block.area;
        let cells = (0..h / 4).flat_map(|row| (0..w / 4).map(move |i| Rect::new(x + 4 * i, y + 4 * row, 4, 4)));
        if let Some(split) = &block.gpm {
            let [[x0, y0], [x1, y1]] = split.line;
            let side = |[x, y]: [f32; 2]| (x1 - x0) * (y - y0) > (y1 - y0) * (x - x0);
            for cell in cells {
                let centre = [cell.x - x + 2, cell.y - y + 2].map(|offset| offset as f32);
                visit(cell, split.motion[usize::from(side(centre) != side(split.anchors[0]))]);
            }
        } else if let Some(affine) = block.affine.and_then(|index| self.affine.get(index as usize)) {
            for (i, cell) in cells.enumerate() {
                let [l0, l1] = affine.lists.each_ref().map(|field| {
                    let field = field.as_ref()?;
                    Some(ListMotion { ref_idx: field.ref_idx, mv: *field.luma.get(i)? })
                });
                visit(cell, Motion { l0, l1 });
            }
        } else if block.subblocks.is_empty() {
            visit(block.area, block.motion);
        } else {
            block.subblocks.of(&self.subblocks).iter().for_each(|part| visit(part.area, part.motion));
        }
    }
}
