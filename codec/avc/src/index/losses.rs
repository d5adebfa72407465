//! What the headers of later pictures tell about those that are lost.

use blockscope_core::index::SliceType;

use crate::headers::SliceHeader;

/// Whether an IDR picture is the likeliest thing to be lost before `slice`, whose `frame_num` does not follow
/// `previous`, that of the last reference. `missing` frames would have to be lost otherwise.
pub(super) fn lacks_idr(slice: &SliceHeader, previous: i32, missing: i32, poc_goes_back: bool) -> bool {
    let follows_idr = slice.frame_num == 1 && slice.is_reference();
    match missing {
        0 => false,
        // The same `frame_num` again.
        ..0 => follows_idr,
        _ if slice.frame_num > previous => false,
        _ => follows_idr && missing > 1 || poc_goes_back && slice.slice_type != SliceType::B,
    }
}

/// The likeliest POC of a lost reference frame, for a stream that sends its counts. `kept` has those of the other
/// references, `next` is the first slice after the loss, and `count` frames are still to be placed.
pub(super) fn likely_poc(kept: &[i32], (next, poc): (&SliceHeader, i32), count: i32) -> i32 {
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
