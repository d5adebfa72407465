//! Intra block copy (8.6.3).

use blockscope_core::trace::PredictionMode;
use blockscope_core::{Component, Error, Fault, Frame, MotionVector, Point, Rect, Result};

use crate::headers::{PictureHeaders, Sps};
use crate::intra::Vicinity;
use crate::model::Channel;
use crate::model::{MotionField, ParsedPicture, Surroundings};

/// Where a block vector points. The standard reads a ring buffer one CTU high, which holds the
/// same samples as the picture does in the current CTU and those to its left.
fn source_of(sps: &Sps, ctu: Rect, area: Rect, vector: MotionVector) -> Point {
    let size = 1 << sps.log2_ctu_size;
    let ring = 256 * 128 / size;
    let end = ctu.x + size;
    Point::new(
        end - ring + (area.x + (vector.x >> 4) - end).rem_euclid(ring),
        ctu.y + (area.y + (vector.y >> 4)).rem_euclid(size),
    )
}

/// Whether the corners of a source block have been reconstructed, which makes all of it so.
fn is_valid(vicinity: &Vicinity, source: Rect) -> bool {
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

/// Where a unit is copied from, if that is decoded.
pub(super) fn checked_source(sps: &Sps, vicinity: &Vicinity, area: Rect, field: &MotionField) -> Result<Point> {
    let vector = field.at(vicinity.unit, area, area.origin()).mv[0];
    let source = source_of(sps, vicinity.around.ctu, area, vector);
    if is_valid(vicinity, Rect { x: source.x, y: source.y, ..area }) {
        return Ok(source);
    }
    let (x, y) = (vector.x >> 4, vector.y >> 4);
    Err(Error::invalid(format!("the block vector ({x}, {y}) points at samples that are not decoded")))
}

/// The fault that reconstruction would meet.
pub(super) fn first_fault(headers: &PictureHeaders, parsed: &ParsedPicture, field: &MotionField) -> Option<Fault> {
    parsed.decoded_ctus().find_map(|(address, ctu)| {
        let around = &Surroundings::new(headers, parsed, address, ctu.slice);
        let units = ctu.units.range().zip(ctu.units.of(&parsed.units));
        let error = units.filter(|(_, unit)| unit.mode == PredictionMode::Ibc).find_map(|(index, unit)| {
            checked_source(&headers.sps, &Vicinity { parsed, around, unit: index, done: &[] }, unit.area, field).err()
        })?;
        Some(Fault::from(error).in_ctu(address, around.ctu.origin()))
    })
}
