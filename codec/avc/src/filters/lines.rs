//! Edges that are filtered line by line: between frame and field macroblocks, beside lossless ones, and for a trace.

use blockscope_core::Point;
use blockscope_core::kernels::Sample;
use blockscope_core::trace::{DeblockedEdge, EdgeDecision, EdgeFilter};

use super::{Filter, Place};
use crate::model::{Cause, EdgeSide, Edges};

impl<S: Sample> Filter<'_, S> {
    #[inline(never)]
    pub(super) fn mixed_left(&mut self, edges: &Edges, place: Place, causes: &[Cause; 16]) {
        self.line_by_line(edges, place, |line| {
            let (luma_row, neighbour) = match (edges.mb_pos.is_field, place.length) {
                (true, length) => (line * 16 / length, line * 2 / length),
                (false, 8) => (line / 2 * 4 + line % 2, line % 2),
                (false, _) => (line, line % 2),
            };
            (causes[luma_row], edges.outer[0][neighbour])
        });
    }

    /// `of_line` gives a line's cause and the macroblock on its P side.
    #[inline(never)]
    pub(super) fn line_by_line(&mut self, edges: &Edges, place: Place, of_line: impl Fn(usize) -> (Cause, EdgeSide)) {
        let first_note = self.noted.as_ref().map_or(0, |noted| noted.len());
        for line in 0..place.length {
            let (cause, other) = of_line(line);
            let Some(traced_cause) = cause.traced() else { continue };
            let strength = cause.strength();
            let thresholds = self.thresholds(edges, other);
            let kept = [other.is_lossless, edges.own.is_lossless];
            let filter =
                self.samples(place).filter_line(line, place.stride, strength, thresholds, place.is_chroma, kept);
            let Some(noted) = &mut self.noted else { continue };
            let (sx, sy) = self.pass.shifts(self.plane);
            let origin = edges.mb_pos.area();
            let across = place.offset as i32;
            let along = (line * 4 / place.length * 4) as i32;
            let (x, y) = if place.is_vertical { (across << sx, along) } else { (along, across << sy) };
            let start = Point::new(origin.x + x, origin.y + y);
            let component = self.pass.component(self.plane);
            let edge = DeblockedEdge { start, length: 4, vertical: place.is_vertical, component, strength, filter };
            let mut decision = EdgeDecision::default();
            decision.cause = traced_cause;
            decision.qp = thresholds.qp;
            decision.alpha = thresholds.alpha.into();
            decision.beta = thresholds.beta.into();
            decision.tc0 = (strength < 4).then(|| thresholds.tc0(strength));
            let key = |(edge, decision): &(DeblockedEdge, EdgeDecision)| (edge.start, decision.cause, decision.qp);
            let known = noted[first_note..].iter().position(|it| key(it) == key(&(edge, decision)));
            let index = known.map_or(noted.len(), |known| first_note + known);
            noted.extend(known.is_none().then_some((edge, decision)));
            let (edge, decision) = &mut noted[index];
            decision.lines += 1;
            decision.filtered_lines += u8::from(filter != EdgeFilter::None);
            if edge.filter == EdgeFilter::None || filter == EdgeFilter::Strong {
                edge.filter = filter;
            }
        }
    }
}
