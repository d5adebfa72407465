//! SAO and ALF of one strip: the lines between the ALF boundaries of two successive CTU rows.
//!
//! ALF never reads across those boundaries and SAO reads one line past them, so strips are all but
//! independent. A strip is cut into blocks at the CTU columns. SAO takes a block from the frame to a
//! [`Tile`], and ALF takes it back one step later, once the next block can supply the right margin.

use std::cell::RefCell;
use std::ops::Range;

use blockscope_core::decode::Stage;
use blockscope_core::{Component, Rect};

use super::alf::{self, Alf};
use super::picture::{Ctu, Picture};
use super::rows::Band;
use super::sao::{self, Deblocked};
use super::schedule::Steps;
use super::tile::{STRIDE, Side, Tile, copy_block};

/// One line of each component.
pub(super) type Lines = [Vec<u16>; 3];

/// The line of a component at which ALF's boundary lies in the CTU row above `row`.
pub(super) fn alf_boundary(picture: &Picture, component: Component, row: i32) -> i32 {
    ((row * picture.ctu_size) >> picture.shifts(component).1) - if component.is_luma() { 4 } else { 2 }
}

/// The lines of the strip that holds the top of a CTU row. Past the last row there may be none.
pub(super) fn strip_rows(picture: &Picture, component: Component, row: i32) -> Range<i32> {
    let height = picture.format.height as i32 >> picture.shifts(component).1;
    let boundary = |row| alf_boundary(picture, component, row).clamp(0, height);
    boundary(row)..boundary(row + 1)
}

pub(super) struct Finisher<'a> {
    picture: &'a Picture<'a>,
    sao: bool,
    alf: Option<Alf<'a>>,
}

/// The part of a strip in one CTU column.
struct Block<'a> {
    /// The CTU with the first few lines, and that with the others.
    ctus: [Option<Ctu<'a>>; 2],
    /// By component, in its samples.
    areas: [Rect; 3],
    /// By component: whether a filter reads the block, which then is in a tile.
    in_tile: [bool; 3],
    /// By component: whether ALF or CC-ALF does, which need margins.
    needs_margins: [bool; 3],
}

impl<'a> Block<'a> {
    /// The CTUs with their shares of a component's block.
    fn parts(&self, picture: &Picture, component: Component) -> impl Iterator<Item = (&Ctu<'a>, Rect)> {
        let area = self.areas[component.index()];
        let shifts = picture.shifts(component);
        self.ctus.iter().flatten().filter_map(move |ctu| Some((ctu, ctu.area.subsampled(shifts).intersection(area)?)))
    }
}

type Tiles = [Box<Tile>; 3];

struct Scratch {
    /// For a block and for the one before it.
    tiles: [Tiles; 2],
    spare: Box<Tile>,
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::new(Scratch {
        tiles: std::array::from_fn(|_| std::array::from_fn(|_| Tile::new())),
        spare: Tile::new(),
    });
}

impl<'a> Finisher<'a> {
    /// `None` when there is nothing to do.
    pub(super) fn new(picture: &'a Picture<'a>, steps: Steps) -> Option<Self> {
        let slices = &picture.headers.slices;
        let sao = steps.include(Stage::Sao) && slices.iter().any(|slice| slice.sao_luma_used || slice.sao_chroma_used);
        let alf = steps.include(Stage::Alf) && slices.iter().any(|slice| slice.alf.is_some());
        (sao || alf).then(|| Self { picture, sao, alf: alf.then(|| Alf::new(picture)) })
    }

    /// Saves, for SAO, the last line of a strip and the first line after it.
    pub(super) fn save_lines(&self, band: &Band, row: i32, last: &mut Lines, next: &mut Lines) {
        for &c in self.picture.components().iter().filter(|_| self.sao) {
            let plane = self.picture.format.bounds().subsampled(self.picture.shifts(c));
            let end = strip_rows(self.picture, c, row).end;
            for (y, lines) in [(end - 1, &mut *last), (end.min(plane.h - 1), &mut *next)] {
                band[c.index()].at(0, y)[..plane.w as usize].clone_into(&mut lines[c.index()]);
            }
        }
    }

    /// Filters a deblocked strip, given the deblocked lines on either side of it.
    pub(super) fn finish(&self, band: &mut Band, row: i32, above: &Lines, below: &Lines) {
        if strip_rows(self.picture, Component::Y, row).is_empty() {
            return;
        }
        SCRATCH.with_borrow_mut(|Scratch { tiles: [tiles, tiles_before], spare }| {
            let mut before: Option<Block> = None;
            for column in 0..=self.picture.columns {
                let block = (column < self.picture.columns).then(|| self.block(column, row));
                for &c in self.picture.components() {
                    let i = c.index();
                    if let Some(block) = block.as_ref().filter(|block| block.in_tile[i]) {
                        let source = Deblocked { rows: &band[i], above: &above[i], below: &below[i] };
                        self.load(block, c, &source, &mut tiles[i], spare);
                    }
                    let pair = [(before.as_ref(), &mut *tiles_before[i]), (block.as_ref(), &mut *tiles[i])];
                    exchange_margins(band, c, pair);
                }
                if let Some(before) = &before {
                    self.store(before, tiles_before, spare, band);
                }
                before = block;
                std::mem::swap(tiles, tiles_before);
            }
        });
    }

    fn block(&self, column: i32, row: i32) -> Block<'a> {
        let picture = self.picture;
        let ctus = [picture.ctu(column, row - 1), picture.ctu(column, row)];
        let x = column * picture.ctu_size;
        let w = picture.ctu_size.min(picture.format.width as i32 - x);
        let areas = Component::ALL.map(|c| {
            let rows = strip_rows(picture, c, row);
            let (sx, _) = picture.shifts(c);
            Rect::new(x >> sx, rows.start, w >> sx, rows.len() as i32)
        });
        let syntax = || ctus.iter().flatten().map(|ctu| ctu.syntax);
        let needs_margins = Component::ALL.map(|c| self.alf.is_some() && syntax().any(|ctu| Alf::reads(&ctu.alf, c)));
        let in_tile = [0, 1, 2].map(|i| needs_margins[i] || (self.sao && syntax().any(|ctu| ctu.sao[i].is_some())));
        Block { ctus, areas, in_tile, needs_margins }
    }

    /// Takes a block through SAO into a tile.
    fn load(&self, block: &Block, component: Component, source: &Deblocked, tile: &mut Tile, spare: &mut Tile) {
        tile.area = block.areas[component.index()];
        for (ctu, part) in block.parts(self.picture, component) {
            if !(self.sao && sao::filter(self.picture, ctu, component, part, source, tile, spare)) {
                tile.fill(part, source.rows.at(part.x, part.y), source.rows.stride);
            }
        }
    }

    /// Takes a block through ALF and CC-ALF back to the frame.
    fn store(&self, block: &Block, tiles: &Tiles, spare: &mut Tile, band: &mut Band) {
        for &c in self.picture.components() {
            let tile = &tiles[c.index()];
            let rows = &mut band[c.index()];
            for (ctu, part) in block.parts(self.picture, c) {
                let filtered = self
                    .alf
                    .as_ref()
                    .is_some_and(|alf| alf.filter(ctu, c, part, alf::Tiles { source: tile, spare }, rows));
                if !filtered && self.sao && ctu.syntax.sao[c.index()].is_some() {
                    let stride = rows.stride;
                    copy_block(rows.at_mut(part.x, part.y), stride, tile.at(part.x, part.y), STRIDE, part);
                }
                if let Some(alf) = self.alf.as_ref().filter(|_| !c.is_luma()) {
                    alf.correct_chroma(ctu, c, part, alf::Tiles { source: &tiles[0], spare }, rows);
                }
            }
        }
    }
}

/// Fills the margins that two neighbouring blocks turn to each other, which completes the left one's.
/// `None` is the outside of the picture.
fn exchange_margins(band: &Band, component: Component, pair: [(Option<&Block>, &mut Tile); 2]) {
    let i = component.index();
    let fill = |tile: &mut Tile, side: Side, neighbour: Option<&Block>, its_tile: &Tile| match neighbour {
        None => tile.pad_side(side),
        Some(block) if block.in_tile[i] => tile.fill_side(side, STRIDE, |at| its_tile.at(at.x, at.y)),
        // No filter changes such a block.
        Some(_) => tile.fill_side(side, band[i].stride, |at| band[i].at(at.x, at.y)),
    };
    let [(left, left_tile), (right, right_tile)] = pair;
    if left.is_some_and(|block| block.needs_margins[i]) {
        fill(left_tile, Side::Right, right, right_tile);
        left_tile.pad_top_and_bottom();
    }
    if right.is_some_and(|block| block.needs_margins[i]) {
        fill(right_tile, Side::Left, left, left_tile);
    }
}
