//! Where a vector points, and with which filters (8.5.3.3.3).

use blockscope_core::kernels::Block;
use blockscope_core::kernels::inter::{Taps, fetch};
use blockscope_core::trace::Footprint;
use blockscope_core::what_if::{ReferenceRules, luma_filter};
use blockscope_core::{ChromaFormat, Component, Plane, Rect, RefList};

use crate::motion::Mv;
use crate::tables::{CHROMA_TAPS, LUMA_TAPS};

/// Where one component of a block comes from.
#[derive(Clone, Copy)]
pub(super) struct Source {
    /// The block, displaced by whole samples.
    block: Rect,
    pub(super) taps: Taps<'static>,
    /// The length of a what-if's filter.
    other_length: Option<u8>,
    /// Across and down; only a what-if wraps around.
    wrap: [bool; 2],
}

impl Source {
    #[inline(always)]
    pub(super) fn new(area: Rect, mv: Mv, component: Component, chroma: ChromaFormat, rules: ReferenceRules) -> Self {
        let (sx, sy) = chroma.shifts(component);
        let (area, x, y) = (area.subsampled((sx, sy)), i32::from(mv.x), i32::from(mv.y));
        let block = Rect { x: area.x + (x >> (2 + sx)), y: area.y + (y >> (2 + sy)), ..area };
        let other_length = rules.luma_taps.filter(|_| component.is_luma());
        let taps = |at: i32, shift: u8| match (other_length, at as usize % 4) {
            _ if !component.is_luma() => CHROMA_TAPS[(at << (1 - shift)) as usize % 8],
            (Some(length), quarters @ 1..) => luma_filter(length, 4 * quarters),
            (_, quarters) => LUMA_TAPS[quarters],
        };
        Self {
            block,
            taps: Taps { x: taps(x, sx), y: taps(y, sy) },
            other_length,
            wrap: rules.wrap.unwrap_or_default(),
        }
    }

    /// The samples that the kernels read, before positions outside the picture are brought inside.
    #[inline(always)]
    pub(super) fn window(&self) -> Rect {
        self.taps.window(self.block)
    }

    /// [`Self::window`] without the samples under the zeros that pad a bilinear filter.
    #[inline(always)]
    pub(super) fn needed(&self) -> Rect {
        let inner =
            |taps: &'static [i8]| if self.other_length == Some(2) && !taps.is_empty() { &taps[1..3] } else { taps };
        Taps { x: inner(self.taps.x), y: inner(self.taps.y) }.window(self.block)
    }

    /// Whether any sample comes from the other side of a plane of this size.
    pub(super) fn wraps(&self, bounds: Rect) -> bool {
        let read = self.needed();
        self.wrap[0] && (read.x < 0 || read.right() > bounds.w)
            || self.wrap[1] && (read.y < 0 || read.bottom() > bounds.h)
    }

    /// The column (axis 0) or row that is read for a position.
    fn inside(&self, axis: usize, at: i32, size: i32) -> i32 {
        let turns = if self.wrap[axis] { at.div_euclid(size).signum() } else { 0 };
        (at - turns * size).clamp(0, size - 1)
    }

    #[inline(always)]
    pub(super) fn fetch<'a>(&self, plane: &'a Plane, padded: &'a mut Vec<u16>) -> Block<'a> {
        let (window, bounds) = (self.window(), Rect::new(0, 0, plane.width() as i32, plane.height() as i32));
        if self.wrap == [false; 2] {
            return fetch(plane, window, bounds, padded);
        }
        let source = *self;
        padded.clear();
        for y in (window.y..window.bottom()).map(|y| source.inside(1, y, bounds.h)) {
            padded.extend((window.x..window.right()).map(|x| plane.at(source.inside(0, x, bounds.w), y)));
        }
        Block::new(padded, window.w as usize)
    }

    /// What the trace shows of a luma source.
    pub(super) fn footprint(&self, list: RefList, ref_idx: u8, bounds: Rect) -> Footprint {
        let runs = |axis: usize, start: i32, length: i32, size: i32| {
            let read: Vec<_> = (start..start + length).map(|at| self.inside(axis, at, size)).collect();
            read.chunk_by(|a, b| a <= b).map(|run| (run[0], run[run.len() - 1] + 1 - run[0])).collect::<Vec<_>>()
        };
        let read = self.needed();
        let (columns, rows) = (runs(0, read.x, read.w, bounds.w), runs(1, read.y, read.h, bounds.h));
        Footprint {
            list,
            ref_idx,
            block: self.block,
            pieces: rows.iter().flat_map(|&(y, h)| columns.iter().map(move |&(x, w)| Rect::new(x, y, w, h))).collect(),
            wraps: self.wraps(bounds),
            filter: ["2-tap", "4-tap", "6-tap", "8-tap"]
                [self.other_length.map_or(3, |length| usize::from(length / 2 - 1))],
            luma_samples_read: read.area() as u32,
        }
    }
}
