//! Hands the frames of an AV1 stream to the checks of its levels, each with the time of its temporal unit, and to its
//! decoder model.

use std::sync::Arc;

use blockscope_av1::internal::{Event, ObuHeader, ObuType, TimedFrame, check_levels, header_of, run_decoder_model};
use blockscope_core::Fault;
use blockscope_core::decode::PictureDecoder;

use super::limits::FASTEST;
use crate::timing::Pacing;
use crate::{Index, Picture, Stream};

/// `pacing` counts where the rate varies. The pictures of other codecs have no such headers, and give no fault.
pub(super) fn check(index: &Index, frame_rate: Option<f64>, pacing: Option<&Pacing>) -> Vec<Fault> {
    let frame_rate = frame_rate.filter(|&rate| rate > 0.0 && rate <= FASTEST);
    let frames = index.pictures.iter().map_while(|picture| {
        let steady = || frame_rate.map_or(0.0, |rate| f64::from(picture.temporal_unit) / rate);
        let due = pacing.map_or_else(steady, |pacing| pacing.start_of(picture.info.id));
        Some(TimedFrame { info: &picture.info, header: header_of(&*picture.decoder)?, due })
    });
    check_levels(&frames.collect::<Vec<_>>(), frame_rate)
}

/// For the sequences that state their own timing.
pub(super) fn check_decoder_model(stream: &Stream, index: &Index) -> Vec<Fault> {
    let is_timed =
        |picture: &Picture| header_of(&*picture.decoder).is_some_and(|it| it.sequence.display_tick.is_some());
    if !index.pictures.iter().any(is_timed) {
        return Vec::new();
    }
    let frame = |id| index.picture(id).and_then(|it| Some((&*it.info, header_of(&*it.decoder)?)));
    let mut repeats = index.showings.iter().peekable();
    let (mut events, mut bits, mut has_sequence_header, mut idc) = (Vec::new(), 0, false, 0);
    for (id, nal) in (0..).zip(index.nals.iter()) {
        let own = nal.picture.and_then(frame);
        let point =
            own.and_then(|(_, header)| header.sequence.operating_points.get(usize::from(index.operating_point)));
        idc = point.map_or(idc, |point| point.idc);
        let header =
            ObuHeader { temporal_id: nal.header.temporal_id, spatial_id: nal.header.layer, ..Default::default() };
        bits += if header.is_in(idc) { 8 * u64::from(nal.size) } else { 0 };
        has_sequence_header |= nal.header.nal_unit_type == ObuType::SEQUENCE_HEADER.0;
        if let Some((info, header)) = own.filter(|(info, _)| info.slices.last().is_some_and(|last| last.nal == id)) {
            events.push(Event::Decoded { info, header, bits, has_sequence_header });
            (bits, has_sequence_header) = (0, false);
        }
        while let Some(shown) = repeats.next_if(|shown| shown.nal <= id) {
            let Some((info, header)) = frame(shown.picture).filter(|_| nal.picture != Some(shown.picture)) else {
                continue;
            };
            let obu = header.sequence.ticks_per_picture.is_none().then(|| stream.read_nal(nal).ok()).flatten();
            let presentation_time = obu.and_then(|obu| header.sequence.presentation_time_of_existing(&obu.bytes));
            events.push(Event::ShownAgain { info, header, presentation_time });
        }
    }
    run_decoder_model(&events, index.operating_point)
}

/// A picture's decoder with the checks that plain decoding does not pay for, if its codec has any.
pub(crate) fn strict_decoder(picture: &Picture) -> Option<Arc<dyn PictureDecoder>> {
    blockscope_av1::internal::strict_decoder(&*picture.decoder)
}
