//! Ties an edge map to the samples of one component of a CTU.

use blockscope_core::kernels::run;
use blockscope_core::trace::{DeblockedEdge, EdgeThresholds};
use blockscope_core::{Component, Rect};

use super::axis::Axis;
use super::edges::{EdgeMap, GRID, Offsets, Thresholds};
use super::kernel::FilterMap;
use super::plain::{self, Crossing};
use crate::filters::rows::Rows;
use crate::headers::Ladf;

pub(in crate::filters) type LoggedEdge = (DeblockedEdge, EdgeThresholds);
pub(super) type Log<'a> = Option<&'a mut Vec<LoggedEdge>>;

pub(super) struct Target {
    /// The CTU, in luma samples.
    pub(super) area: Rect,
    pub(super) axis: Axis,
    pub(super) component: Component,
    /// The subsampling across and along the edges.
    pub(super) shifts: (u8, u8),
    pub(super) bit_depth: u8,
}

impl Target {
    /// The luma position of a segment, across and along.
    #[inline(always)]
    fn position(&self, line: usize, segment: usize) -> (i32, i32) {
        let (across, along) = self.axis.split(self.area.origin());
        (across + line as i32 * GRID, along + segment as i32 * GRID)
    }

    #[inline(always)]
    pub(super) fn crossing(&self, rows: &Rows, line: usize, segment: usize) -> Crossing {
        let (across, along) = self.position(line, segment);
        let at = self.axis.point(across >> self.shifts.0, along >> self.shifts.1);
        let (across, along) = self.axis.order((1, rows.stride));
        Crossing { q0: rows.offset(at.x, at.y), across, along }
    }

    /// Settles pending thresholds by the brightness at each segment.
    pub(super) fn adapt_to_luma(&self, rows: &Rows, map: &mut EdgeMap, ladf: &Ladf, offsets: Offsets) {
        map.for_each(|line, i, segment| {
            let Crossing { q0, across, along } = self.crossing(rows, line, i);
            let corners = [q0, q0 - across, q0 + 3 * along, q0 + 3 * along - across];
            let level = corners.iter().map(|&at| i32::from(rows.samples[at])).sum::<i32>() >> 2;
            let interval = ladf.intervals.iter().take_while(|interval| level > interval.lower_bound).last();
            let qp = segment.thresholds.pending_qp() + interval.map_or(ladf.lowest_interval_qp_offset, |i| i.qp_offset);
            segment.thresholds = Thresholds::new(qp, segment.shape.strength(), offsets);
        });
    }

    /// Filters the edges of a map and empties it.
    pub(super) fn filter(&self, rows: &mut Rows, map: &mut EdgeMap) {
        let target = self;
        let lanes = self.lanes();
        match (self.axis, self.component, self.shifts.1) {
            (Axis::Vertical, Component::Y, _) => run(lanes, FilterMap::<true, true, 4> { target, rows, map }),
            (Axis::Vertical, _, 0) => run(lanes, FilterMap::<true, false, 4> { target, rows, map }),
            (Axis::Vertical, _, _) => run(lanes, FilterMap::<true, false, 2> { target, rows, map }),
            (Axis::Horizontal, Component::Y, _) => run(lanes, FilterMap::<false, true, 4> { target, rows, map }),
            (Axis::Horizontal, _, 0) => run(lanes, FilterMap::<false, false, 4> { target, rows, map }),
            (Axis::Horizontal, _, _) => run(lanes, FilterMap::<false, false, 2> { target, rows, map }),
        }
    }

    /// Like [`Self::filter`], but a segment at a time, so that each decision can be logged.
    pub(super) fn filter_plainly(&self, rows: &mut Rows, map: &mut EdgeMap, mut log: Log) {
        map.for_each(|line, i, &mut segment| {
            let crossing = self.crossing(rows, line, i);
            let filter = match (self.component, self.shifts.1) {
                (Component::Y, _) => plain::filter_luma(rows.samples, crossing, segment, self.bit_depth),
                (_, 0) => plain::filter_chroma::<4>(rows.samples, crossing, segment, self.bit_depth),
                (_, _) => plain::filter_chroma::<2>(rows.samples, crossing, segment, self.bit_depth),
            };
            if let Some(log) = &mut log {
                let (across, along) = self.position(line, i);
                let lengths = segment.shape.lengths().map(|length| length as u8);
                let beta =
                    (self.component.is_luma() || lengths[1] > 1).then(|| segment.thresholds.beta(self.bit_depth));
                let thresholds =
                    EdgeThresholds::new(beta, segment.thresholds.tc(self.bit_depth), lengths, segment.shape.kept());
                let edge = DeblockedEdge {
                    start: self.axis.point(across, along),
                    length: GRID as u8,
                    vertical: self.axis == Axis::Vertical,
                    component: self.component,
                    strength: segment.shape.strength(),
                    filter: thresholds.applied(filter),
                };
                log.push((edge, thresholds));
            }
        });
        map.clear();
    }
}
