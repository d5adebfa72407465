//! The edges to deblock (7.14.2 to 7.14.4). All positions are in cells of 4x4 samples of their plane.

use blockscope_core::Rect;

use super::Size;

/// Four samples of an edge: the filter level times four, plus the filter's size from 1 to 3. It is 0 for no filter.
///
/// The same form tells what a cell's block would give an edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct Segment(pub(crate) u8);

impl Segment {
    /// For a transform block of this length across the edge.
    #[inline(always)]
    fn new(level: u8, log2_length: u8) -> Self {
        Self(level << 2 | (log2_length - 1).min(3))
    }

    #[inline(always)]
    pub(crate) fn level(self) -> u8 {
        self.0 >> 2
    }

    /// 1, 2 or 3 where the shorter transform block has 4, 8 or more samples.
    #[inline(always)]
    pub(crate) fn size(self) -> u8 {
        self.0 & 3
    }

    /// The edge between this side and the one before it, which has no size at the edge of the frame.
    #[inline(always)]
    fn after(self, before: Self) -> Self {
        let level = if self.0 >= 4 { self.0 } else { before.0 } & !3;
        let size = self.size().min(before.size());
        Self(if level == 0 || size == 0 { 0 } else { level | size })
    }
}

/// The segments of one plane in a row of superblocks.
#[derive(Default)]
pub(crate) struct Edges {
    /// The vertical edges, each from the top, and the horizontal ones, each from the left.
    segments: [Vec<Segment>; 2],
    /// The segments in one of those edges.
    lengths: [usize; 2],
    first_row: i32,
}

impl Edges {
    pub(crate) fn reset(&mut self, band: Rect) {
        let (columns, rows) = ((band.w as usize).next_multiple_of(16), (band.h as usize).next_multiple_of(8));
        (self.lengths, self.first_row) = ([rows, columns], band.y);
        for segments in &mut self.segments {
            segments.clear();
            segments.resize(columns * rows, Segment::default());
        }
    }

    /// The vertical edges from the left in pass 0, and the horizontal ones from the band's top in pass 1.
    pub(crate) fn of_pass(&self, pass: usize) -> std::slice::ChunksExact<'_, Segment> {
        self.segments[pass].chunks_exact(self.lengths[pass])
    }
}

/// Follows the transform blocks of one plane through a frame.
#[derive(Default)]
pub(crate) struct EdgeMarker {
    /// By row the block that was last on the left, and by column that last above.
    latest: [Vec<Segment>; 2],
}

impl EdgeMarker {
    /// For the cells that have any sample inside the frame.
    pub(crate) fn new(columns: i32, rows: i32) -> Self {
        Self { latest: [rows, columns].map(|count| vec![Segment::default(); count as usize]) }
    }

    /// Marks the left and upper edge of some cells, whose transform blocks have this size. `levels` are by pass.
    #[inline(always)]
    pub(crate) fn mark(&mut self, edges: &mut Edges, cells: Rect, size: Size, levels: [u8; 2]) {
        let (x, y) = (cells.x as usize, cells.y as usize);
        let [left, above] = &mut self.latest;
        if x >= above.len() || y >= left.len() {
            return;
        }
        let row = y - edges.first_row as usize;
        let (w, h) = ((cells.w as usize).min(above.len() - x), (cells.h as usize).min(left.len() - y));
        let [vertical, horizontal] = &mut edges.segments;
        let side = |segments: &mut [Segment], before: &mut [Segment], own: Segment| {
            segments
                .iter_mut()
                .zip(before)
                .for_each(|(segment, before)| *segment = own.after(std::mem::replace(before, own)));
        };
        side(
            &mut vertical[x * edges.lengths[0] + row..][..h],
            &mut left[y..][..h],
            Segment::new(levels[0], size.log2_w),
        );
        side(
            &mut horizontal[row * edges.lengths[1] + x..][..w],
            &mut above[x..][..w],
            Segment::new(levels[1], size.log2_h),
        );
    }
}
