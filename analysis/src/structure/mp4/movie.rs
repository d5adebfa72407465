//! The boxes of a movie: headers, edit lists, sample tables and user data.

use super::samples::Timescales;
use super::{flagged_box, full_box, table_box};
use crate::container::mp4::boxes::Code;
use crate::structure::node::{Value, counted, date, seconds};
use crate::structure::parser::{Names, Parser};

const SECONDS_FROM_1904_TO_1970: i64 = 2_082_844_800;
const TRACK_FLAGS: &Names = &[(1, "track_enabled"), (2, "track_in_movie"), (4, "track_in_preview")];
const DEPENDENCIES: &str = "is_leading:2 sample_depends_on:2 sample_is_depended_on:2 sample_has_redundancy:2";

pub(super) fn read(p: &mut Parser, code: Code, timescales: Timescales) {
    match &code {
        b"ftyp" | b"styp" => {
            p.code("major_brand");
            p.tell(p.latest());
            p.read("minor_version:32");
            p.repeat_until(0, |p| p.read("compatible_brand:c"));
        }
        b"mvhd" => {
            timed_header(p);
            p.read("rate:q32 volume:q16 reserved:b80");
            matrix(p);
            p.read("pre_defined:b192 next_track_ID:32");
        }
        b"tkhd" => track_header(p, timescales),
        b"mdhd" => {
            timed_header(p);
            p.read("padding:1");
            language(p);
            p.read("pre_defined:16");
        }
        b"hdlr" => {
            p.read("version:8 flags:x24 pre_defined:32 handler_type:c");
            p.tell(p.latest());
            p.read("reserved:b96");
            // QuickTime puts a length before the name.
            p.read_if(p.ahead().first().is_some_and(|&length| u64::from(length) + 1 == p.left()), "name_length:8");
            p.text("name", p.left());
        }
        b"elst" => edit_list(p, timescales),
        b"elng" => p.read("version:8 flags:x24 extended_language:z"),
        b"kind" => p.read("version:8 flags:x24 schemeURI:z value:z"),
        b"vmhd" => p.read("version:8 flags:x24 graphicsmode:16 opcolor:b48"),
        b"smhd" => p.read("version:8 flags:x24 balance:q16 reserved:16"),
        b"nmhd" | b"sthd" => _ = full_box(p),
        b"hmhd" => p.read("version:8 flags:x24 maxPDUsize:16 avgPDUsize:16 maxbitrate:32 avgbitrate:32 reserved:32"),
        b"clef" | b"prof" | b"enof" => p.read("version:8 flags:x24 width:q32 height:q32"),
        b"url " | b"urn " => {
            flagged_box(p, &[(1, "the data is in this file")]);
            p.read_if(&code == b"urn ", "name:z");
            p.read("location:z");
        }
        b"keys" => {
            full_box(p);
            let count = p.number("entry_count", 32);
            p.repeat(count, |p| {
                p.entry("key", |p| {
                    p.read("key_size:32 key_namespace:c");
                    p.text("key_value", p.get("key_size").saturating_sub(8));
                });
            });
        }
        _ => sample_table(p, code),
    }
}

fn sample_table(p: &mut Parser, code: Code) {
    match &code {
        b"stts" => table_box(p, "sample_count:32 sample_delta:32"),
        // Version 0 is unsigned, but muxers put negative offsets there too, and players read them so.
        b"ctts" => table_box(p, "sample_count:32 sample_offset:s32"),
        b"stss" | b"stps" => table_box(p, "sample_number:32"),
        b"stsh" => table_box(p, "shadowed_sample_number:32 sync_sample_number:32"),
        b"stsc" => table_box(p, "first_chunk:32 samples_per_chunk:32 sample_description_index:32"),
        b"stco" => table_box(p, "chunk_offset:32"),
        b"co64" => table_box(p, "chunk_offset:64"),
        b"stsz" => {
            p.read("version:8 flags:x24 sample_size:32 sample_count:32");
            match (p.get("sample_size"), p.get("sample_count")) {
                (0, count) => p.table(count, &["entry_size:32"]),
                (size, count) => p.tell(format!("{} of {}", counted(count, "sample"), counted(size, "byte"))),
            }
        }
        b"stz2" => {
            p.read("version:8 flags:x24 reserved:24 field_size:8 sample_count:32");
            match (p.get("field_size"), p.get("sample_count")) {
                (4, count) => p.table(count.div_ceil(2), &["entry_size:4 entry_size:4"]),
                (8, count) => p.table(count, &["entry_size:8"]),
                (16, count) => p.table(count, &["entry_size:16"]),
                _ => p.fault("field_size is not 4, 8 or 16"),
            }
        }
        b"sdtp" => {
            full_box(p);
            p.table(p.left(), &[DEPENDENCIES]);
        }
        b"cslg" => {
            full_box(p);
            p.read("compositionToDTSShift:w leastDecodeToDisplayDelta:w greatestDecodeToDisplayDelta:w");
            p.read("compositionStartTime:w compositionEndTime:w");
        }
        b"sbgp" => {
            let version = full_box(p);
            p.code("grouping_type");
            p.tell(p.latest());
            p.read_if(version == 1, "grouping_type_parameter:32");
            let count = p.number("entry_count", 32);
            p.table(count, &["sample_count:32 group_description_index:32"]);
        }
        b"sgpd" => group_descriptions(p),
        b"subs" => {
            let size_bits = if full_box(p) == 1 { 32 } else { 16 };
            let count = p.number("entry_count", 32);
            p.repeat(count, |p| {
                p.entry("entry", |p| {
                    p.read("sample_delta:32 subsample_count:16");
                    p.repeat(p.get("subsample_count"), |p| {
                        p.number("subsample_size", size_bits);
                        p.read("subsample_priority:8 discardable:8 codec_specific_parameters:x32");
                    });
                });
            });
        }
        _ => {}
    }
}

fn dates(p: &mut Parser) {
    for name in ["creation_time", "modification_time"] {
        let time = p.number(name, if p.is_wide { 64 } else { 32 });
        if time > 0 {
            p.mean(date((time as i64).saturating_sub(SECONDS_FROM_1904_TO_1970)));
        }
    }
}

/// What `mvhd` and `mdhd` begin with.
fn timed_header(p: &mut Parser) {
    full_box(p);
    dates(p);
    p.read("timescale:32");
    let duration = duration(p, "duration", p.get("timescale"));
    p.tell(duration);
}

fn duration(p: &mut Parser, name: &'static str, timescale: u64) -> String {
    let bits = if p.is_wide { 64 } else { 32 };
    let ticks = p.number(name, bits);
    let meaning = if ticks == u64::MAX >> (64 - bits) { "not known".into() } else { seconds(ticks as f64, timescale) };
    p.mean(&meaning);
    meaning
}

fn track_header(p: &mut Parser, timescales: Timescales) {
    flagged_box(p, TRACK_FLAGS);
    dates(p);
    p.read("track_ID:32 reserved:32");
    duration(p, "duration", timescales.movie);
    p.read("reserved:64 layer:s16 alternate_group:s16 volume:q16 reserved:16");
    matrix(p);
    for name in ["width", "height"] {
        p.field(name, 32, |size| Value::Real(size as f64 / 65536.0));
    }
}

fn matrix(p: &mut Parser) {
    p.bytes_as("matrix", 36, |bytes| {
        // The third column has 30 bits of fraction, and the others 16.
        let cell = |(i, cell): (usize, &[u8; 4])| {
            let one = if i % 3 == 2 { 1 << 30 } else { 1 << 16 };
            Value::Real(f64::from(i32::from_be_bytes(*cell)) / f64::from(one)).to_string()
        };
        let cells: Vec<_> = bytes.as_chunks().0.iter().enumerate().map(cell).collect();
        Value::Text(cells.chunks(3).map(|row| row.join(" ")).collect::<Vec<_>>().join(" / "))
    });
}

/// Three letters of five bits each. Smaller numbers are Macintosh language codes.
fn language(p: &mut Parser) {
    p.field("language", 15, |packed| match packed {
        ..0x400 | 0x7fff => Value::Unsigned(packed),
        _ => Value::Text(
            [10, 5, 0].map(|shift| char::from(0x60 + (packed >> shift & 31).min(26) as u8)).iter().collect(),
        ),
    });
}

fn edit_list(p: &mut Parser, timescales: Timescales) {
    /// A longer list is a plain table, whose rows are read on demand.
    const MAX_EXPLAINED: u64 = 10;
    flagged_box(p, &[(1, "repeated")]);
    let count = p.number("entry_count", 32);
    if count > MAX_EXPLAINED {
        return p.table(count, &["segment_duration:v media_time:w media_rate:q32"]);
    }
    p.tell(counted(count, "edit"));
    p.repeat(count, |p| {
        p.entry("edit", |p| {
            duration(p, "segment_duration", timescales.movie);
            let time = p.signed("media_time", if p.is_wide { 64 } else { 32 });
            p.mean(if time == -1 { "an empty edit".into() } else { seconds(time as f64, timescales.media) });
            p.read("media_rate:q32");
        });
    });
}

fn group_descriptions(p: &mut Parser) {
    let version = full_box(p);
    let kind = p.code("grouping_type");
    p.tell(p.latest());
    p.read_if(version >= 1, "default_length:32");
    p.read_if(version >= 2, "default_group_description_index:32");
    let default_length = p.get("default_length");
    let count = p.number("entry_count", 32);
    let layout = match &kind {
        b"roll" | b"prol" => "roll_distance:s16",
        b"rap " => "num_leading_samples_known:1 num_leading_samples:7",
        b"sync" => "reserved:2 NAL_unit_type:6",
        b"tele" => "level_independently_decodable:1 reserved:7",
        b"sap " => "dependent_flag:1 reserved:3 SAP_type:4",
        b"seig" => "reserved:8 crypt_byte_block:4 skip_byte_block:4 isProtected:8 Per_Sample_IV_Size:8 KID:b128",
        _ => "",
    };
    p.repeat(count, |p| {
        p.entry("entry", |p| {
            let is_stated = version >= 1 && default_length == 0;
            let length = if is_stated { p.number("description_length", 32) } else { default_length };
            let start = p.offset();
            p.read(layout);
            p.data("data", length.saturating_sub(p.offset() - start));
        });
    });
}

/// QuickTime's text in `udta`.
pub(super) fn user_text(p: &mut Parser) {
    p.repeat_until(3, |p| {
        p.read("size:16 padding:1");
        language(p);
        let text = p.text("text", p.get("size").min(p.left()));
        p.tell(text);
    });
}

/// A box in an item of `ilst`.
pub(super) fn item_value(p: &mut Parser, code: Code) {
    const TYPES: &Names = &[(1, "UTF-8"), (13, "JPEG"), (14, "PNG"), (21, "signed"), (22, "unsigned"), (23, "float")];
    let kind = if &code == b"data" { p.named("type_indicator", 32, TYPES).0 } else { 1 };
    p.read(if &code == b"data" { "locale:32" } else { "version:8 flags:x24" });
    match (kind, p.left()) {
        (1, bytes @ 1..) => _ = p.text("value", bytes),
        (21, bytes @ 1..=8) => _ = p.signed("value", 8 * bytes),
        (22, bytes @ 1..=8) => _ = p.number("value", 8 * bytes),
        (23, 4) => p.read("value:f32"),
        _ => return p.rest("value"),
    }
    p.tell(p.latest());
}
