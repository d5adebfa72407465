//! Finds out from the headers of later pictures which ones are lost, and puts stand-ins among the references.

use blockscope_core::index::{PictureId, SliceType};
use blockscope_core::{Fault, FaultKind};

use super::buffer::{Buffer, Stored};
use super::open_picture::OpenPicture;
use super::recovery::Recovery;
use super::references::References;
use crate::headers::{Marking, OrderCounting, Presence, SliceHeader, Sps, Structure};

/// The reference B pictures between two P pictures, 16 frames apart.
const LONGEST_PYRAMID: i32 = 7;

/// What a gap in `frame_num` stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Loss {
    /// With the number of reference frames that would be lost otherwise.
    Idr(i32),
    ReferenceFrames(i32),
}

impl Loss {
    /// `frame_num` is that of the slice after the gap.
    pub(super) fn fault(self, frame_num: i32, is_recovery_point: bool) -> Fault {
        let message = match self {
            Self::Idr(_) if is_recovery_point => {
                format!("frame_num goes back to {frame_num}: two streams seem to be joined")
            }
            Self::Idr(count @ 2..=3) => format!(
                "frame_num goes back to {frame_num}: an IDR picture seems to be lost, or else {count} reference frames"
            ),
            Self::Idr(_) => format!("frame_num goes back to {frame_num}: an IDR picture seems to be lost"),
            Self::ReferenceFrames(1) => format!("1 reference frame is missing before frame_num {frame_num}"),
            Self::ReferenceFrames(count) => {
                format!("{count} reference frames are missing before frame_num {frame_num}")
            }
        };
        Fault::new(FaultKind::MissingReference, message)
    }
}

/// Fills any gap in `frame_num` before this slice. A gap that the sequence allows is no loss.
pub(super) fn replace_lost_frames(
    references: &mut References,
    sps: &Sps,
    slice: &SliceHeader,
    recovery: Recovery,
) -> Option<Loss> {
    let previous = references.previous_frame_num;
    let missing = (slice.frame_num - previous).rem_euclid(1 << sps.frame_num_bits) - 1;
    let poc = references.peek_poc(sps, slice);
    let later = references.buffer.frames.iter().filter(|frame| frame.frame_poc() >= poc).count();
    // A B picture may well lie before some references, but hardly before all, or after a long gap.
    let may_lie_between =
        slice.slice_type == SliceType::B && later < references.buffer.frames.len() && missing <= LONGEST_PYRAMID;
    let poc_goes_back = later > 0 && !may_lie_between;
    // After a late start at a picture that is no reference, its `frame_num` comes again.
    let has_started = slice.idr_id.is_none() && (missing > 0 || recovery == Recovery::Whole);
    if has_started && !sps.allows_gaps && lacks_idr(slice, previous, missing, poc_goes_back) {
        replace_idr(references, sps, slice);
        return Some(Loss::Idr(missing));
    }
    fill_gap(references, sps, slice, missing);
    (missing > 0 && !sps.allows_gaps).then_some(Loss::ReferenceFrames(missing))
}

/// A field without a partner is allowed, but it changes the field order. Where that stays, the partner is lost.
/// `last_parity` is that of the first field of the picture before `open`, and `next` begins the one after it.
pub(super) fn replace_lost_field(
    buffer: &mut Buffer,
    open: &mut OpenPicture,
    last_parity: Option<usize>,
    next: &SliceHeader,
) {
    if open.is_complete() {
        return;
    }
    let present = open.headers.slices[0].header.first_parity();
    if next.first_parity() == last_parity.unwrap_or(present) && !open.headers.sps.allows_gaps {
        open.headers.lacks_field = true;
        buffer.complete_frame(open.stored.store, present);
    }
}

/// Starts the counts anew, with the last frame in output order in place of the lost IDR picture.
fn replace_idr(references: &mut References, sps: &Sps, slice: &SliceHeader) {
    references.counter.reset([0; 2]);
    let source = references.buffer.frames.drain(..).max_by_key(Stored::frame_poc).and_then(|frame| frame.source);
    // With frame_num 0, this is the IDR picture's second field.
    let frame_num = if slice.frame_num == 0 { (1 << sps.frame_num_bits) - 1 } else { 0 };
    store_stand_in(references, sps, source, frame_num, [0; 2]);
    fill_gap(references, sps, slice, slice.frame_num - 1);
}

/// Stores a frame for each of the `missing` values of `frame_num` before this slice (8.2.5.2).
fn fill_gap(references: &mut References, sps: &Sps, slice: &SliceHeader, missing: i32) {
    // Earlier ones would slide out of the window again.
    for distance in (1..=missing.min(16)).rev() {
        let frame_num = (slice.frame_num - distance).rem_euclid(1 << sps.frame_num_bits);
        let poc = if matches!(sps.order_counting, OrderCounting::LowBits(_)) {
            let kept: Vec<_> = references.buffer.frames.iter().map(Stored::frame_poc).collect();
            let poc = likely_poc(&kept, slice, references.peek_poc(sps, slice), distance);
            references.counter.count_from(poc);
            [poc; 2]
        } else {
            let stand_in = SliceHeader { frame_num, marking: Marking::SlidingWindow, ..SliceHeader::default() };
            references.counter.next(sps, &stand_in)
        };
        let nearest = references.buffer.frames.iter().rev().min_by_key(|frame| frame.frame_poc().abs_diff(poc[0]));
        store_stand_in(references, sps, nearest.and_then(|frame| frame.source), frame_num, poc);
    }
}

fn store_stand_in(references: &mut References, sps: &Sps, source: Option<PictureId>, frame_num: i32, poc: [i32; 2]) {
    let presence = if sps.allows_gaps { Presence::NonExisting } else { Presence::Lost };
    let frame = Stored { presence, ..references.buffer.new_frame(source, frame_num, poc) };
    references.buffer.mark(frame, Structure::Frame, &Marking::SlidingWindow, sps);
    references.previous_frame_num = frame_num;
}

/// Whether an IDR picture is the likeliest thing to be lost before `slice`, whose `frame_num` does not follow
/// `previous`, that of the last reference. `missing` frames would have to be lost otherwise.
fn lacks_idr(slice: &SliceHeader, previous: i32, missing: i32, poc_goes_back: bool) -> bool {
    let follows_idr = slice.frame_num == 1 && slice.is_reference();
    match missing {
        0 => false,
        // The same `frame_num` again.
        ..0 => follows_idr,
        _ if slice.frame_num > previous => false,
        _ => follows_idr && missing > 1 || poc_goes_back,
    }
}

/// The likeliest POC of a lost reference frame, for a stream that sends its counts. `kept` has those of the other
/// references, `next` is the first slice after the loss and has `poc`, and `count` frames are still to be placed.
fn likely_poc(kept: &[i32], next: &SliceHeader, poc: i32, count: i32) -> i32 {
    let below = |limit: i64| kept.iter().map(|&it| i64::from(it)).filter(|&it| it < limit).max();
    let poc = i64::from(poc);
    let before = below(poc).unwrap_or(poc - 2 * i64::from(count + 1));
    let after = kept.iter().map(|&it| i64::from(it)).filter(|&it| it > poc).min();
    // Frames count in twos.
    let part_way = |end: i64, parts: i32| before + (end - before) / i64::from(2 * parts) * 2;
    let likely = match (next.slice_type, after) {
        // The middle of a pyramid.
        (SliceType::B, Some(after)) => Some(part_way(after, 2)).filter(|&it| it != poc).unwrap_or(poc + 2),
        // The picture that this one, in the middle of a pyramid, looks ahead to.
        (SliceType::B, None) if next.is_reference() => 2 * poc - before,
        (SliceType::B, None) => below(before).map_or(poc, |earlier| 2 * before - earlier).max(poc + 2),
        _ => part_way(poc, count + 1),
    };
    likely as i32
}
