//! The requirements of conformance that headers can break, and that decoding does not depend on (6, 7.5).

use blockscope_core::ChromaFormat;

use crate::headers::{FrameHeader, FrameType, Sequence};

/// `MC_IDENTITY`.
const IDENTITY_MATRIX: u8 = 0;
const MAX_FRAME_ID_BITS: u32 = 16;

fn broken<const N: usize>(rules: [(bool, &'static str); N]) -> impl Iterator<Item = &'static str> {
    rules.into_iter().filter_map(|(is_broken, message)| is_broken.then_some(message))
}

pub(super) fn broken_by_sequence(sequence: &Sequence) -> impl Iterator<Item = &'static str> + use<> {
    let points = &sequence.operating_points;
    let is_subsampled = matches!(sequence.chroma, ChromaFormat::Yuv420 | ChromaFormat::Yuv422);
    broken([
        (
            sequence.reduced_still_picture_header && !sequence.still_picture,
            "reduced_still_picture_header is set without still_picture",
        ),
        (
            (1..points.len()).any(|i| points[..i].iter().any(|earlier| earlier.idc == points[i].idc)),
            "two operating points have the same operating_point_idc",
        ),
        (
            sequence.display_tick.is_some_and(|(units, scale)| units == 0 || scale == 0),
            "num_units_in_display_tick or time_scale is 0",
        ),
        (sequence.frame_id_bits.is_some_and(|(bits, _)| bits > MAX_FRAME_ID_BITS), "frame ids have more than 16 bits"),
        (
            sequence.colour.matrix == IDENTITY_MATRIX && is_subsampled,
            "matrix_coefficients is MC_IDENTITY, but chroma is subsampled",
        ),
    ])
}

/// `previous_id` is PrevFrameID, which the first frame of a stream does not have.
pub(super) fn broken_by_frame(
    frame: &FrameHeader,
    previous_id: Option<u32>,
) -> impl Iterator<Item = &'static str> + use<> {
    let sequence = &frame.sequence;
    let id_leaps = |((bits, _), previous): ((u32, u32), u32)| {
        !(1..1 << (bits - 1)).contains(&(frame.frame_id.wrapping_sub(previous) % (1 << bits)))
    };
    let has_grain_in_one = frame
        .grain
        .as_ref()
        .is_some_and(|grain| grain.planes[1].points.is_empty() != grain.planes[2].points.is_empty());
    broken([
        (
            previous_id.is_none() && frame.frame_type != FrameType::Key,
            "the stream begins with a frame that is no key frame",
        ),
        (sequence.still_picture && !frame.is_shown_key_frame(), "a still picture is not a shown key frame"),
        (
            !frame.is_shown_key_frame() && sequence.frame_id_bits.zip(previous_id).is_some_and(id_leaps),
            "current_frame_id repeats the one before, or is ahead of it by half its range or more",
        ),
        (
            frame.is_lossless() && frame.quantiser.log2_delta_step.is_some(),
            "delta_q_present is set in a lossless frame",
        ),
        (
            has_grain_in_one && sequence.chroma == ChromaFormat::Yuv420,
            "only one of num_cb_points and num_cr_points is 0, in 4:2:0",
        ),
    ])
}

/// What has come since the latest temporal delimiter. One that shows no frame is let pass: conformance streams have those.
#[derive(Clone, Copy, Default)]
pub(super) struct TemporalUnit {
    /// Without delimiters, nothing says where one ends.
    is_delimited: bool,
    has_frame: bool,
    /// A bit for each spatial layer.
    shown: u8,
    goes_on_after_showing: bool,
    has_late_sequence_header: bool,
    has_sequence_header: bool,
}

impl TemporalUnit {
    pub(super) fn note_sequence_header(&mut self) {
        self.has_late_sequence_header |= self.has_frame && !self.has_sequence_header;
        self.has_sequence_header = true;
    }

    pub(super) fn note_frame(&mut self, layer: u8, is_shown: bool) {
        self.goes_on_after_showing |= self.shown >> layer != 0;
        self.has_frame = true;
        self.shown |= u8::from(is_shown) << layer;
    }

    /// Its frames are not all known.
    pub(super) fn note_damage(&mut self) {
        self.is_delimited = false;
    }

    /// Begins the next.
    pub(super) fn broken_at_delimiter(&mut self) -> impl Iterator<Item = &'static str> + use<> {
        let ended = std::mem::replace(self, Self { is_delimited: true, ..Self::default() });
        let rules = broken([
            (ended.goes_on_after_showing, "in the temporal unit before it, a layer goes on after its shown frame"),
            (ended.has_late_sequence_header, "in the temporal unit before it, the sequence header follows a frame"),
        ]);
        rules.filter(move |_| ended.is_delimited)
    }
}
