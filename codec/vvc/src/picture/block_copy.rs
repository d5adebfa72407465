//! Intra block copy (8.6.3).

use blockscope_core::{Component, Frame, MotionVector, Point, Rect};

use crate::headers::Sps;
use crate::intra::Vicinity;
use crate::model::Channel;

/// Where a block vector points. The standard reads a ring buffer one CTU high, which holds the
/// same samples as the picture does in the current CTU and those to its left.
pub(super) fn source_of(sps: &Sps, ctu: Rect, area: Rect, vector: MotionVector) -> Point {
    let size = 1 << sps.log2_ctu_size;
    let ring = 256 * 128 / size;
    let end = ctu.x + size;
    Point::new(
        end - ring + (area.x + (vector.x >> 4) - end).rem_euclid(ring),
        ctu.y + (area.y + (vector.y >> 4)).rem_euclid(size),
    )
}

/// Whether the corners of a source block have been reconstructed, which makes all of it so.
pub(super) fn is_valid(vicinity: &Vicinity, source: Rect) -> bool {
    let ctu = vicinity.around.ctu;
    let last = Point::new(source.right() - 1, source.bottom() - 1);
    let is_earlier = |at: Point| {
        at.x < ctu.x || vicinity.around.earlier_unit(vicinity.parsed, Channel::Luma, at, vicinity.unit).is_some()
    };
    source.x >= 0
        && last.y < ctu.bottom()
        && (source.x >= ctu.x || vicinity.around.left)
        && is_earlier(source.origin())
        && is_earlier(last)
}

pub(super) fn copy(frame: &mut Frame, component: Component, area: Rect, source: Point) {
    let shifts = frame.format.chroma.shifts(component);
    let (to, from) = (area.subsampled(shifts), Point::new(source.x >> shifts.0, source.y >> shifts.1));
    let plane = frame.plane_mut(component);
    for y in 0..to.h {
        let (from, start) = (plane.offset(from.x, from.y + y), plane.offset(to.x, to.y + y));
        plane.samples_mut().copy_within(from..from + to.w as usize, start);
    }
}
