//! The boxes of fragments and segments.

use super::{flagged_box, full_box};
use crate::container::fields::Fields;
use crate::container::mp4::boxes::Code;
use crate::structure::node::{date, seconds};
use crate::structure::parser::{Names, Parser};

const HEADER_FLAGS: &Names = &[
    (0x1, "base-data-offset-present"),
    (0x2, "sample-description-index-present"),
    (0x8, "default-sample-duration-present"),
    (0x10, "default-sample-size-present"),
    (0x20, "default-sample-flags-present"),
    (0x1_0000, "duration-is-empty"),
    (0x2_0000, "default-base-is-moof"),
];
const RUN_FLAGS: &Names = &[
    (0x1, "data-offset-present"),
    (0x4, "first-sample-flags-present"),
    (0x100, "sample-duration-present"),
    (0x200, "sample-size-present"),
    (0x400, "sample-flags-present"),
    (0x800, "sample-composition-time-offsets-present"),
];
/// Among a sample's flags.
pub(super) const IS_NON_SYNC: u64 = 0x1_0000;
const SAMPLE_FLAGS: &Names = &[
    (IS_NON_SYNC, "not a sync sample"),
    (0x100_0000, "depends on others"),
    (0x200_0000, "depends on no other"),
    (0x40_0000, "others depend on it"),
    (0x80_0000, "disposable"),
];
const SECONDS_FROM_1900_TO_1970: i64 = 2_208_988_800;

/// What tells a fragment from its neighbours.
pub(super) fn gist(fragment: Fields) -> Option<String> {
    let number = fragment.child(b"mfhd")?.after(4)?.u32()?;
    let time = fragment.child(b"traf").and_then(decode_time).map(|time| format!(", baseMediaDecodeTime {time}"));
    Some(format!("sequence_number {number}{}", time.unwrap_or_default()))
}

pub(super) fn decode_time(track_fragment: Fields) -> Option<u64> {
    let (version, _, mut time) = track_fragment.child(b"tfdt")?.versioned()?;
    time.number(if version == 0 { 4 } else { 8 })
}

pub(super) fn read(p: &mut Parser, code: Code) {
    match &code {
        b"mehd" => {
            full_box(p);
            p.read("fragment_duration:v");
        }
        b"trex" => {
            p.read("version:8 flags:x24 track_ID:32 default_sample_description_index:32");
            p.read("default_sample_duration:32 default_sample_size:32");
            p.flags("default_sample_flags", 32, SAMPLE_FLAGS);
        }
        b"mfhd" => p.read("version:8 flags:x24 sequence_number:32"),
        b"tfhd" => {
            let (_, flags) = flagged_box(p, HEADER_FLAGS);
            let track = p.number("track_ID", 32);
            p.tell(format!("track_ID {track}"));
            p.read_if(flags & 0x1 != 0, "base_data_offset:64");
            p.read_if(flags & 0x2 != 0, "sample_description_index:32");
            p.read_if(flags & 0x8 != 0, "default_sample_duration:32");
            p.read_if(flags & 0x10 != 0, "default_sample_size:32");
            if flags & 0x20 != 0 {
                p.flags("default_sample_flags", 32, SAMPLE_FLAGS);
            }
        }
        b"tfdt" => {
            full_box(p);
            p.read("baseMediaDecodeTime:v");
            p.tell(p.latest());
        }
        b"trun" => track_run(p),
        b"sidx" => {
            full_box(p);
            p.read("reference_ID:32 timescale:32 earliest_presentation_time:v");
            p.mean(seconds(p.get("earliest_presentation_time") as f64, p.get("timescale")));
            p.read("first_offset:v reserved:16 reference_count:16");
            let access = "starts_with_SAP:1 SAP_type:3 SAP_delta_time:28";
            p.table(p.get("reference_count"), &["reference_type:1 referenced_size:31 subsegment_duration:32", access]);
        }
        b"ssix" => {
            p.read("version:8 flags:x24 subsegment_count:32");
            p.repeat(p.get("subsegment_count"), |p| {
                p.entry("subsegment", |p| {
                    let count = p.number("range_count", 32);
                    p.repeat(count, |p| p.read("level:8 range_size:24"));
                });
            });
        }
        b"prft" => {
            full_box(p);
            p.read("reference_track_ID:32 ntp_timestamp:x64");
            p.mean(date((p.get("ntp_timestamp") >> 32) as i64 - SECONDS_FROM_1900_TO_1970));
            p.read("media_time:v");
        }
        b"emsg" => {
            let layout = match full_box(p) {
                0 => "scheme_id_uri:z value:z timescale:32 presentation_time_delta:32 event_duration:32 id:32",
                _ => "timescale:32 presentation_time:64 event_duration:32 id:32 scheme_id_uri:z value:z",
            };
            p.read(layout);
            p.rest("message_data");
        }
        b"tfra" => random_access(p),
        b"mfro" => p.read("version:8 flags:x24 parent_size:32"),
        _ => {}
    }
}

fn track_run(p: &mut Parser) {
    let (version, flags) = flagged_box(p, RUN_FLAGS);
    let count = p.number("sample_count", 32);
    p.read_if(flags & 0x1 != 0, "data_offset:s32");
    if flags & 0x4 != 0 {
        p.flags("first_sample_flags", 32, SAMPLE_FLAGS);
    }
    let offset = if version == 0 { "sample_composition_time_offset:32" } else { "sample_composition_time_offset:s32" };
    let columns =
        [(0x100, "sample_duration:32"), (0x200, "sample_size:32"), (0x400, "sample_flags:x32"), (0x800, offset)];
    let present: Vec<_> = columns.into_iter().filter(|(flag, _)| flags & flag != 0).map(|(_, field)| field).collect();
    p.table(count, &present);
}

fn random_access(p: &mut Parser) {
    full_box(p);
    p.read("track_ID:32 reserved:26");
    let traf = ["traf_number:8", "traf_number:16", "traf_number:24", "traf_number:32"];
    let trun = ["trun_number:8", "trun_number:16", "trun_number:24", "trun_number:32"];
    let sample = ["sample_number:8", "sample_number:16", "sample_number:24", "sample_number:32"];
    let layouts = [
        "time:v moof_offset:v",
        traf[p.number("length_size_of_traf_num", 2) as usize],
        trun[p.number("length_size_of_trun_num", 2) as usize],
        sample[p.number("length_size_of_sample_num", 2) as usize],
    ];
    let count = p.number("number_of_entry", 32);
    p.table(count, &layouts);
}
