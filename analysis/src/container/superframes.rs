//! VP9's frames: how samples hold them. It has no raw stream of its own, so IVF stands in for one.

use blockscope_vp9::internal::{
    begins_frame, contradictions_of_record, frames_in_index, header_of, index_for, is_sound_intra_frame, split_sample,
};

use super::{Framing, ivf};

pub(crate) static FRAMING: Framing = Framing {
    unit: "unit",
    split: |sample, take| split_sample(sample).into_iter().for_each(take),
    is_usual: begins_frame,
    is_sound_set: is_sound_intra_frame,
    delimiter: &[],
    is_delimiter: |_| false,
    complete: |_, _| {},
    index_for: Some(index_for),
    raw_header: |format, frame_rate| ivf::Header::written(*b"VP90", [format.width, format.height], frame_rate),
    in_raw_stream,
    extension: "ivf",
    static_hdr: &[],
    contradictions: |record, picture| {
        header_of(picture).map(|header| contradictions_of_record(record, header)).unwrap_or_default()
    },
};

/// An index goes back behind its frames. Any other frame is a sample of its own.
fn in_raw_stream(units: Vec<Vec<u8>>, timestamp: u64) -> Vec<u8> {
    let (mut units, mut out) = (units.into_iter(), Vec::new());
    while let Some(unit) = units.next() {
        let frames = units.by_ref().take(frames_in_index(&unit).unwrap_or(0));
        out.extend(ivf::Frame::written(&frames.flatten().chain(unit).collect::<Vec<_>>(), timestamp));
    }
    out
}
