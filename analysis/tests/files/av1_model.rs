//! AV1's decoder model and the ranges of its transforms. The expected figures follow from level 2.0's 1.5 Mbit/s, 150
//! headers a second, and 5,529,600 and 4,423,680 samples a second to decode and to show.

use blockscope_analysis::{Verification, conformance};

use super::av1::{file, leb128, with_element, with_elements};
use super::*;

fn breaches(bytes: &[u8]) -> Vec<String> {
    let messages = conformance::check(&open(bytes)).into_iter().map(|finding| finding.message);
    messages.filter_map(|it| Some(it.strip_prefix("in level 2.0's decoder model, ")?.to_owned())).collect()
}

/// With a padding OBU before a picture, so that all OBUs since the picture before have so many bytes.
fn padded(bytes: &[u8], picture: usize, total: usize) -> Vec<u8> {
    let index = open(bytes).index();
    let end_of = |id: usize| (index.pictures[id].offset + index.pictures[id].info.bytes) as usize;
    let size = total - (end_of(picture) - picture.checked_sub(1).map_or(0, end_of)) - 4;
    let (before, after) = bytes.split_at(index.pictures[picture].offset as usize);
    [before, &[0x7a], &leb128(size), &vec![0x80; size], after].concat()
}

#[test]
fn a_stream_with_a_steady_rate_is_decoded_as_early_as_can_be() {
    let steady = file("steady.obu");
    let first = &steady[..open(&steady).index().pictures[1].offset as usize];
    // The first frame has 70,000 of 90,000 parts of a second to arrive in.
    assert_eq!(breaches(&padded(first, 0, 145_833)), [""; 0]);
    let late = "the smoothing buffer underflows: the frame arrives 0.004 ms late";
    assert_eq!(breaches(&padded(first, 0, 145_834)), [late]);
    assert_eq!(breaches(&padded(&file("clip.obu"), 0, 145_834)), [""; 0], "it states no timing");

    assert_eq!(breaches(&with_element(steady.clone(), "time_scale", 120)), [""; 0]);
    let soon = "the frame is shown 8.264 ms after one that needs 8.333 ms";
    assert_eq!(breaches(&with_element(steady.clone(), "time_scale", 121)), [soon]);

    // 1.2 Mbit take 0.8 s, which a frame has only once the full frame buffers hold the decoder back.
    let slow = with_element(steady, "time_scale", 5).repeat(4);
    assert_eq!(breaches(&padded(&slow, 40, 150_000)), [""; 0]);
    assert!(breaches(&padded(&slow, 5, 150_000))[0].starts_with("the smoothing buffer underflows"));
}

#[test]
fn a_stream_with_a_schedule_is_held_to_it() {
    // libaom gives a frame that is shown again the time of the one before.
    assert_eq!(breaches(&file("scheduled.obu")), ["the frame is shown 0.000 ms after one that needs 8.333 ms"]);
    // A frame is decoded and one is shown at each tick of 40 ms, and the first after 45,000 of 90,000 parts of a second.
    let sound = with_elements(file("scheduled.obu"), "frame_presentation_time", 0..);
    let with = |name, value| with_element(sound.clone(), name, value);
    assert_eq!(breaches(&sound), [""; 0]);

    // The second frame that is shown is the fifth that is decoded.
    assert_eq!(breaches(&with("initial_display_delay_minus_1[0]", 3)), [""; 0]);
    assert_eq!(
        breaches(&with("initial_display_delay_minus_1[0]", 2)),
        ["the frame is ready 40.000 ms too late to be shown"]
    );
    let hasty = with_elements(sound.clone(), "buffer_removal_time[0]", [0, 1, 1]);
    assert_eq!(breaches(&hasty), ["decoding begins 0.000 ms after that of a frame which takes 6.667 ms"]);
    // These times wrap around their ten bits.
    let slow = with_elements(sound.clone(), "frame_presentation_time", (0..).map(|frame| 100 * frame % 1024));
    assert_eq!(breaches(&slow), ["all 10 frame buffers are in use when decoding begins"]);

    let at_once = with("decoder_buffer_delay[0]", 0);
    let found = breaches(&at_once);
    assert!(found[0] == "decoder_buffer_delay is 0, not 1 to 90000" && found[1].contains("underflows"), "{found:?}");
    let low_delay = breaches(&with_element(at_once, "low_delay_mode_flag[0]", 1));
    assert!(low_delay.iter().all(|it| !it.contains("underflows")), "{low_delay:?}");

    let early = with_element(with("decoder_buffer_delay[0]", 65_000), "encoder_buffer_delay[0]", 65_000);
    assert_eq!(breaches(&padded(&early, 15, 187_000)), [""; 0]);
    let found = breaches(&padded(&early, 15, 188_000));
    assert!(matches!(&found[..], [only] if only.starts_with("the smoothing buffer overflows")), "{found:?}");
}

#[test]
fn a_key_frame_must_have_its_buffer_delay_in_hand() {
    // The second sequence's key frame is removed 16 ticks after the first, at 1.14 s, and is shown as much later.
    let twice = |bytes: &[u8]| {
        let bytes = with_elements(bytes.repeat(2), "frame_presentation_time", (0..=16).chain(1..));
        with_elements(bytes, "buffer_removal_time[0]", (0..=16).chain(1..))
    };
    let sound = twice(&file("scheduled.obu"));
    assert_eq!(breaches(&sound), [""; 0]);
    // The frame before begins to arrive at 0.1 s, and now takes 0.64 s.
    assert_eq!(breaches(&padded(&sound, 15, 120_000)), ["decoder_buffer_delay is 45000, but at most 36000 here"]);
}

#[test]
fn verify_alone_finds_a_transform_that_leaves_its_range() {
    let verified = |bytes: &[u8]| Verification::run(&open(bytes), [0], None, || true).findings;
    assert_eq!(verified(&file("noise.obu")), []);
    // The same levels with ten times the step. Both indices have the same default CDFs.
    let coarse = with_element(file("noise.obu"), "base_q_idx", 255);
    let found = verified(&coarse);
    assert!(matches!(&found[..], [only] if only.message.contains("does not fit 16 bits")), "{found:?}");
    assert_eq!((found[0].picture, decode(&open(&coarse)).1), (Some(0), vec![]));
}
