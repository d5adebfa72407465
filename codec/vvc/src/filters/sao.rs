//! Sample adaptive offset (8.8.4).

use blockscope_core::kernels::{Block, BlockMut, sao};
use blockscope_core::trace::SaoKind;
use blockscope_core::{Component, Rect};

use super::picture::{Ctu, Picture};
use super::pieces::{Outside, Piece, for_each_piece};
use super::rows::Rows;
use super::tile::{STRIDE, Tile};

/// The deblocked samples of a strip. The lines next to it may have been filtered further in the frame.
pub(super) struct Deblocked<'a> {
    pub(super) rows: &'a Rows<'a>,
    pub(super) above: &'a [u16],
    pub(super) below: &'a [u16],
}

impl Deblocked<'_> {
    /// Copies a part of the strip's block, with one sample all round as far as the picture goes.
    fn gather(&self, block: Rect, part: Rect, plane: Rect, to: &mut Tile) {
        to.area = part;
        let Some(area) = Rect::new(part.x - 1, part.y - 1, part.w + 2, part.h + 2).intersection(plane) else { return };
        for y in area.y..area.bottom() {
            let line = match y {
                _ if y < block.y => &self.above[area.x as usize..],
                _ if y >= block.bottom() => &self.below[area.x as usize..],
                _ => self.rows.at(area.x, y),
            };
            to.at_mut(area.x, y)[..area.w as usize].copy_from_slice(&line[..area.w as usize]);
        }
    }
}

/// Filters a CTU's part of a block into the block's tile; false where SAO is off.
pub(super) fn filter(
    picture: &Picture,
    ctu: &Ctu,
    component: Component,
    part: Rect,
    source: &Deblocked,
    tile: &mut Tile,
    spare: &mut Tile,
) -> bool {
    let Some(syntax) = ctu.syntax.sao[component.index()] else { return false };
    let sao = sao::Sao { kind: syntax.kind, offsets: syntax.offsets };
    let (samples, margin) = if let SaoKind::Edge(_) = sao.kind {
        source.gather(tile.area, part, picture.format.bounds().subsampled(picture.shifts(component)), spare);
        (Block::new(spare.at(part.x - 1, part.y - 1), STRIDE), 1)
    } else {
        (Block::new(source.rows.at(part.x, part.y), source.rows.stride), 0)
    };
    for_each_piece(picture, ctu, component, part, Outside::Closed, |Piece { area, open }| {
        let corner = ((area.x - part.x + margin) as usize, (area.y - part.y + margin) as usize);
        let out = BlockMut::new(tile.at_mut(area.x, area.y), STRIDE, area.w as usize, area.h as usize);
        sao.apply(samples, corner, open, picture.bit_depth(), out);
    });
    true
}
