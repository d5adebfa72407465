//! Where a vector points, and with which filters (8.5.3.3.3).

use blockscope_core::kernels::Block;
use blockscope_core::kernels::inter::{Taps, Window, fetch, fetch_as};
use blockscope_core::trace::Footprint;
use blockscope_core::what_if::{ReferenceRules, Wrap, luma_filter};
use blockscope_core::{ChromaFormat, Component, Plane, Rect, RefList};

use crate::model::Mv;
use crate::tables::{CHROMA_TAPS, LUMA_TAPS};

/// How a block reads its references. The default is the standard's way.
#[derive(Clone, Copy, Default)]
pub(crate) struct Reading {
    luma_taps: Option<u8>,
    wrap: Wrap,
}

impl Reading {
    pub(super) fn under(rules: &ReferenceRules, block: Rect, picture: Rect, is_refined: bool) -> Self {
        let luma_taps = rules.taps_by_size(picture, block, is_refined.then_some(16), is_refined);
        Self { luma_taps, wrap: rules.wrap_for(block, picture, Wrap::default()) }
    }

    pub(super) fn wraps_like(&self, other: &Self) -> bool {
        self.wrap == other.wrap
    }

    pub(super) fn luma_taps(&self) -> i32 {
        self.luma_taps.unwrap_or(8).into()
    }
}

/// For samples that lie partly outside their picture.
#[derive(Default)]
pub(super) struct Padded {
    words: Vec<u16>,
    bytes: Vec<u8>,
}

/// Where one component of a block comes from.
#[derive(Clone, Copy)]
pub(super) struct Source {
    /// The block, displaced by whole samples.
    block: Rect,
    pub(super) taps: Taps<'static>,
    /// The length of a design's filter.
    other_length: Option<u8>,
    /// Only another design wraps around.
    wrap: Wrap,
}

impl Source {
    #[inline(always)]
    pub(super) fn new(area: Rect, mv: Mv, component: Component, chroma: ChromaFormat, reading: Reading) -> Self {
        let (sx, sy) = chroma.shifts(component);
        let area = area.subsampled((sx, sy));
        let (x, y) = (i32::from(mv.x), i32::from(mv.y));
        let block = Rect { x: area.x + (x >> (2 + sx)), y: area.y + (y >> (2 + sy)), ..area };
        let other_length = reading.luma_taps.filter(|_| component.is_luma());
        let taps = |at: i32, shift: u8| match (other_length, at as usize % 4) {
            _ if !component.is_luma() => CHROMA_TAPS[(at << (1 - shift)) as usize % 8],
            (Some(length), quarters @ 1..) => luma_filter(length, 4 * quarters),
            (_, quarters) => LUMA_TAPS[quarters],
        };
        Self {
            block,
            taps: Taps { x: taps(x, sx), y: taps(y, sy) },
            other_length,
            wrap: reading.wrap.subsampled((sx, sy)),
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

    /// Whether any sample comes from the other side.
    pub(super) fn wraps(&self) -> bool {
        self.wrap.crosses(self.needed()) != [false; 2]
    }

    #[inline(always)]
    pub(super) fn fetch<'a>(&self, plane: &'a Plane, Padded { words: padded, bytes }: &'a mut Padded) -> Window<'a> {
        let window = self.window();
        let bounds = Rect::new(0, 0, plane.width() as i32, plane.height() as i32);
        if self.wrap.is_off() || self.wrap.crosses(window) == [false; 2] {
            return match plane.bytes() {
                Some(_) => Window::Bytes(fetch_as(plane, window, bounds, bytes)),
                None => Window::Words(fetch(plane, window, bounds, padded)),
            };
        }
        let wrap = self.wrap;
        padded.clear();
        for y in (window.y..window.bottom()).map(|y| wrap.position(1, y).clamp(0, bounds.h - 1)) {
            padded.extend((window.x..window.right()).map(|x| plane.at(wrap.position(0, x).clamp(0, bounds.w - 1), y)));
        }
        Window::Words(Block::new(padded, window.w as usize))
    }

    /// What the trace shows of a luma source.
    pub(super) fn footprint(&self, list: RefList, ref_idx: u8, bounds: Rect) -> Footprint {
        Footprint {
            list,
            ref_idx,
            block: self.block,
            pieces: self.wrap.pieces(self.needed(), bounds),
            wraps: self.wraps(),
            filter: ["2-tap", "4-tap", "6-tap", "8-tap"]
                [self.other_length.map_or(3, |length| usize::from(length / 2 - 1))],
            luma_samples_read: self.needed().area() as u32,
        }
    }
}
