//! The deblocking filter (8.8.3).
//!
//! For each CTU and direction, [`strength`] turns the syntax into a map of [`edges`], and the sample
//! filters work through the map. Edges of one direction never read what another of them changes.

mod axis;
mod edges;
mod frontier;
mod kernel;
mod lanes;
mod motion;
mod plain;
mod strength;
mod target;
#[cfg(test)]
mod tests;

use blockscope_core::Component;

use self::axis::Axis;
use self::edges::{EdgeMap, GRID, Offsets};
use self::frontier::Frontier;
use self::motion::ReferenceIds;
use self::strength::EdgeFinder;
pub(super) use self::target::LoggedEdge;
use self::target::{Log, Target};
use super::picture::{Ctu, Picture};
use super::rows::Band;
use crate::model::MotionField;

/// A bit for each line of a CTU's edges; the lowest is the CTU's own left or top.
type Lines = u32;

/// What happens to the edge at the top of a CTU row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TopEdge {
    Filtered,
    /// The rows above belong to another thread.
    Postponed,
}

pub(super) struct Scratch {
    /// By component.
    maps: [EdgeMap; 3],
    /// By axis. That of vertical edges carries over from one CTU to the next.
    frontiers: [Frontier; 2],
}

impl Scratch {
    pub(super) fn new() -> Self {
        Self { maps: std::array::from_fn(|_| EdgeMap::new()), frontiers: Default::default() }
    }
}

pub(super) struct Deblocker<'a> {
    picture: &'a Picture<'a>,
    motion: &'a MotionField,
    /// By slice.
    references: Vec<ReferenceIds>,
}

impl<'a> Deblocker<'a> {
    /// `None` when no slice is deblocked.
    pub(super) fn new(picture: &'a Picture<'a>, motion: &'a MotionField) -> Option<Self> {
        let slices = &picture.headers.slices;
        let is_used = slices.iter().any(|slice| !slice.deblocking.disabled);
        is_used.then(|| Self { picture, motion, references: slices.iter().map(ReferenceIds::new).collect() })
    }

    pub(super) fn filter_row(&self, band: &mut Band, row: i32, top: TopEdge, scratch: &mut Scratch, mut log: Log) {
        let horizontal_lines = Lines::MAX << u32::from(top == TopEdge::Postponed);
        // Horizontal edges lag, because the next CTU's left edge comes before them.
        for column in 0..=self.picture.columns {
            if let Some(ctu) = self.picture.ctu(column, row) {
                self.filter_ctu(band, &ctu, Axis::Vertical, Lines::MAX, scratch, log.as_deref_mut());
            }
            if let Some(ctu) = self.picture.ctu(column - 1, row) {
                self.filter_ctu(band, &ctu, Axis::Horizontal, horizontal_lines, scratch, log.as_deref_mut());
            }
        }
    }

    /// Catches up on a [`TopEdge::Postponed`].
    pub(super) fn filter_top_edge(&self, band: &mut Band, row: i32, scratch: &mut Scratch) {
        for ctu in (0..self.picture.columns).filter_map(|column| self.picture.ctu(column, row)) {
            self.filter_ctu(band, &ctu, Axis::Horizontal, 1, scratch, None);
        }
    }

    fn filter_ctu(&self, band: &mut Band, ctu: &Ctu, axis: Axis, lines: Lines, scratch: &mut Scratch, mut log: Log) {
        // Also a CTU without edges is walked, for the frontier.
        let lines = if ctu.slice.deblocking.disabled { 0 } else { lines & self.open_lines(ctu, axis) };
        if axis == Axis::Horizontal && lines & 1 == 1 {
            scratch.frontiers[axis as usize].load_above(self.picture.parsed, ctu.area);
        }
        match axis {
            Axis::Vertical => EdgeFinder::<true>::find(self, ctu, lines, scratch),
            Axis::Horizontal => EdgeFinder::<false>::find(self, ctu, lines, scratch),
        }
        for &component in self.picture.components() {
            let rows = &mut band[component.index()];
            let map = &mut scratch.maps[component.index()];
            let shifts = axis.order(self.picture.shifts(component));
            let target = Target { area: ctu.area, axis, component, shifts, bit_depth: self.picture.bit_depth() };
            if let Some(ladf) = self.picture.headers.sps.ladf.as_ref().filter(|_| component.is_luma()) {
                target.adapt_to_luma(rows, map, ladf, offsets(ctu, component));
            }
            match log.as_deref_mut() {
                None => target.filter(rows, map),
                log => target.filter_plainly(rows, map, log),
            }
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
    let parameters = &ctu.slice.deblocking;
    let i = component.index();
    Offsets { beta: 2 * i32::from(parameters.beta_offset_div2[i]), tc: 2 * i32::from(parameters.tc_offset_div2[i]) }
}
