//! How AV1 travels in wrappers.

use blockscope_core::ChromaFormat;
use blockscope_core::internal::carriage::{Carriage, Claim, Record};

use crate::headers::{ObuType, Sequence, split_obus};

/// The bytes of an `AV1CodecConfigurationRecord` before its OBUs.
const RECORD_HEAD: usize = 4;
/// `marker` and `version`.
const RECORD_MARK: u8 = 0x81;
/// A record has a sequence header, and perhaps some metadata.
const MAX_RECORD_OBUS: usize = 256;

pub(crate) static CARRIAGE: Carriage = Carriage {
    codes: "av01 AV01 dav1",
    record_box: *b"av1C",
    read_record,
    claim_of_record,
    claim_of_parameter,
    matroska_id: "V_AV1",
    is_parameter_set: |obu| obu.first().is_some_and(|&first| ObuType::of(first) == ObuType::SEQUENCE_HEADER),
    ..Carriage::NONE
};

/// Some muxers store the OBUs alone. The first bit tells, since an OBU never has it.
fn read_record(record: &[u8]) -> Record {
    let head = if record.first().is_some_and(|first| first & 0x80 == 0) { 0 } else { RECORD_HEAD };
    let Some(obus) = record.get(head..) else { return Record::default() };
    let units = split_obus(obus).take(MAX_RECORD_OBUS).map(|obu| head + obu.start..head + obu.end).collect();
    Record { length_bytes: None, units, is_whole: true }
}

fn claim_of_record(record: &[u8]) -> Option<Claim> {
    let &[RECORD_MARK, profile_and_level, flags, ..] = record else { return None };
    Some(Claim { profile_idc: profile_and_level >> 5, high_tier: flags >> 7 == 1, level_idc: profile_and_level & 31 })
}

/// `av01.0.04M.10`, where a letter after the level names the tier.
fn claim_of_parameter(parts: &[&str]) -> Option<Claim> {
    let [profile, level, ..] = parts else { return None };
    let level_idc = level.strip_suffix(['M', 'H'])?.parse().ok()?;
    Some(Claim { profile_idc: profile.parse().ok()?, high_tier: level.ends_with('H'), level_idc })
}

/// What an `AV1CodecConfigurationRecord` says, beside profile, tier and level, that the sequence in force does not.
/// Each ends a sentence whose subject is the record.
pub fn contradictions_of_record(record: &[u8], sequence: &Sequence) -> Vec<String> {
    let mut messages = Vec::new();
    if let &[RECORD_MARK, _, flags, ..] = record {
        let [high_bitdepth, twelve_bit, monochrome, subsampling_x, subsampling_y] =
            [6, 5, 4, 3, 2].map(|bit| flags >> bit & 1 == 1);
        let bit_depth = 8 + 2 * u8::from(high_bitdepth) + 2 * u8::from(high_bitdepth && twelve_bit);
        let chroma = match (monochrome, subsampling_x, subsampling_y) {
            (true, ..) => ChromaFormat::Monochrome,
            (_, true, true) => ChromaFormat::Yuv420,
            (_, true, false) => ChromaFormat::Yuv422,
            (_, false, _) => ChromaFormat::Yuv444,
        };
        if (bit_depth, chroma) != (sequence.bit_depth, sequence.chroma) {
            let (said, depth, own) = (chroma.name(), sequence.bit_depth, sequence.chroma.name());
            messages.push(format!("says {bit_depth}-bit {said}, but the stream is {depth}-bit {own}"));
        }
    } else if !record.is_empty() {
        messages.push("has a configuration record that lacks the marker and version of av1C".into());
    }
    let mut recorded = read_record(record).units.into_iter().filter_map(|obu| Sequence::of_obu(&record[obu]));
    if let Some(other) = recorded.find(|recorded| !recorded.is_continued_by(sequence)) {
        let only_tools = Sequence { tools: sequence.tools, ..other }.is_continued_by(sequence);
        let how = if only_tools { ": it enables other tools" } else { "" };
        messages.push(format!("has another sequence header than the stream{how}"));
    }
    messages
}
