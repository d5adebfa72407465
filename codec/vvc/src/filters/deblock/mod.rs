//! The deblocking filter (8.8.3).
//!
//! For each CTU and direction, [`strength`] turns the syntax into a map of [`edges`], and the sample
//! filters work through the map. Edges of one direction never read what another of them changes.

mod axis;
mod edges;
mod motion;
mod plain;
mod strength;

use blockscope_core::Component;
use blockscope_core::trace::DeblockedEdge;

use self::axis::Axis;
use self::edges::{EdgeMap, GRID, Line, Offsets, Thresholds, set_bits};
use self::motion::ReferenceIds;
use self::plain::Crossing;
use self::strength::EdgeFinder;
use super::picture::{Ctu, Picture};
use super::rows::{Band, Rows};
use crate::headers::Ladf;
use crate::model::MotionField;

/// A bit for each line of a CTU's edges; the lowest is the CTU's own left or top.
type Lines = u32;

type Log<'a> = Option<&'a mut Vec<DeblockedEdge>>;

/// What happens to the edge at the top of a CTU row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TopEdge {
    Filtered,
    /// The rows above belong to another thread.
    Postponed,
}

/// Scratch space; by component.
pub(super) struct EdgeMaps([EdgeMap; 3]);

impl EdgeMaps {
    pub(super) fn new() -> Self {
        Self(std::array::from_fn(|_| EdgeMap::new()))
    }
}

pub(super) struct Deblocker<'a> {
    picture: &'a Picture<'a>,
    motion: &'a MotionField,
    /// By slice.
    references: Vec<ReferenceIds>,
}

impl<'a> Deblocker<'a> {
    pub(super) fn new(picture: &'a Picture<'a>, motion: &'a MotionField) -> Self {
        Self { picture, motion, references: picture.headers.slices.iter().map(ReferenceIds::new).collect() }
    }

    pub(super) fn filter_row(&self, band: &mut Band, row: i32, top: TopEdge, maps: &mut EdgeMaps, mut log: Log) {
        let horizontal_lines = Lines::MAX << u32::from(top == TopEdge::Postponed);
        // Horizontal edges lag, because the next CTU's left edge comes before them.
        for column in 0..=self.picture.columns {
            if let Some(ctu) = self.picture.ctu(column, row) {
                self.filter_ctu(band, &ctu, Axis::Vertical, Lines::MAX, maps, log.as_deref_mut());
            }
            if let Some(ctu) = self.picture.ctu(column - 1, row) {
                self.filter_ctu(band, &ctu, Axis::Horizontal, horizontal_lines, maps, log.as_deref_mut());
            }
        }
    }

    /// Catches up on a [`TopEdge::Postponed`].
    pub(super) fn filter_top_edge(&self, band: &mut Band, row: i32, maps: &mut EdgeMaps) {
        for ctu in (0..self.picture.columns).filter_map(|column| self.picture.ctu(column, row)) {
            self.filter_ctu(band, &ctu, Axis::Horizontal, 1, maps, None);
        }
    }

    fn filter_ctu(&self, band: &mut Band, ctu: &Ctu, axis: Axis, lines: Lines, maps: &mut EdgeMaps, mut log: Log) {
        if ctu.slice.deblocking.disabled {
            return;
        }
        let lines = lines & self.open_lines(ctu, axis);
        match axis {
            Axis::Vertical => EdgeFinder::<true>::find(self, ctu, lines, &mut maps.0),
            Axis::Horizontal => EdgeFinder::<false>::find(self, ctu, lines, &mut maps.0),
        }
        for &component in self.picture.components() {
            let target = Target { ctu, axis, component, shifts: axis.order(self.picture.shifts(component)) };
            let rows = &mut band[component.index()];
            maps.0[component.index()].drain(|line, segments, set| {
                if let Some(ladf) = self.picture.headers.sps.ladf.as_ref().filter(|_| component.is_luma()) {
                    target.adapt_to_luma(ladf, rows, line, segments, set);
                }
                target.filter_plainly(rows, line, segments, set, self.picture.bit_depth(), log.as_deref_mut());
            });
        }
    }

    /// The lines that are neither closed borders nor virtual boundaries.
    fn open_lines(&self, ctu: &Ctu, axis: Axis) -> Lines {
        let picture = self.picture;
        let step = axis.point(-1, 0);
        let neighbour = picture.open_neighbour(ctu, step.x, step.y);
        let border_is_open = neighbour.is_some_and(|neighbour| picture.subpicture_opens(&neighbour, ctu));
        let across = axis.across(ctu.area);
        (axis.order(picture.virtual_boundaries(Component::Y).into()).0)
            .filter(|boundary| across.contains(boundary))
            .fold(Lines::MAX << u32::from(!border_is_open), |open, at| open & !(1 << ((at - across.start) / GRID)))
    }
}

fn offsets(ctu: &Ctu, component: Component) -> Offsets {
    let (parameters, i) = (&ctu.slice.deblocking, component.index());
    Offsets { beta: 2 * i32::from(parameters.beta_offset_div2[i]), tc: 2 * i32::from(parameters.tc_offset_div2[i]) }
}

/// The samples that an edge map is about.
struct Target<'a> {
    ctu: &'a Ctu<'a>,
    axis: Axis,
    component: Component,
    /// The subsampling across and along the edges.
    shifts: (u8, u8),
}

impl Target<'_> {
    /// The luma position of a segment, across and along.
    #[inline(always)]
    fn position(&self, line: usize, segment: usize) -> (i32, i32) {
        let (across, along) = self.axis.split(self.ctu.area.origin());
        (across + line as i32 * GRID, along + segment as i32 * GRID)
    }

    #[inline(always)]
    fn crossing(&self, rows: &Rows, line: usize, segment: usize) -> Crossing {
        let (across, along) = self.position(line, segment);
        let at = self.axis.point(across >> self.shifts.0, along >> self.shifts.1);
        let (across, along) = self.axis.order((1, rows.stride));
        Crossing { q0: rows.offset(at.x, at.y), across, along }
    }

    /// Settles pending thresholds by the brightness at each segment.
    fn adapt_to_luma(&self, ladf: &Ladf, rows: &Rows, line: usize, segments: &mut Line, set: u32) {
        for i in set_bits(set) {
            let Crossing { q0, across, along } = self.crossing(rows, line, i);
            let corners = [q0, q0 - across, q0 + 3 * along, q0 + 3 * along - across];
            let level = corners.iter().map(|&at| i32::from(rows.samples[at])).sum::<i32>() >> 2;
            let interval = ladf.intervals.iter().take_while(|interval| level > interval.lower_bound).last();
            let segment = &mut segments[i];
            let qp = segment.thresholds.pending_qp() + interval.map_or(ladf.lowest_interval_qp_offset, |i| i.qp_offset);
            segment.thresholds = Thresholds::new(qp, segment.shape.strength(), offsets(self.ctu, Component::Y));
        }
    }

    fn filter_plainly(&self, rows: &mut Rows, line: usize, segments: &Line, set: u32, bit_depth: u8, mut log: Log) {
        for i in set_bits(set) {
            let (crossing, segment) = (self.crossing(rows, line, i), segments[i]);
            let filter = match (self.component, self.shifts.1) {
                (Component::Y, _) => plain::filter_luma(rows.samples, crossing, segment, bit_depth),
                (_, 0) => plain::filter_chroma::<4>(rows.samples, crossing, segment, bit_depth),
                (_, _) => plain::filter_chroma::<2>(rows.samples, crossing, segment, bit_depth),
            };
            if let Some(log) = &mut log {
                let (across, along) = self.position(line, i);
                log.push(DeblockedEdge {
                    start: self.axis.point(across, along),
                    length: GRID as u8,
                    vertical: self.axis == Axis::Vertical,
                    component: self.component,
                    strength: segment.shape.strength(),
                    filter,
                });
            }
        }
    }
}
