//! How VP9 travels in wrappers.

use blockscope_core::internal::carriage::{Carriage, Claim, Record};

use crate::headers::FrameHeader;

pub(crate) static CARRIAGE: Carriage = Carriage {
    codes: "vp09 VP90",
    record_box: *b"vpcC",
    record_box_head: 4,
    read_record: |_| Record { is_whole: true, ..Record::default() },
    claim_of_record: |record| Description::of(record).claim(),
    claim_of_parameter,
    matroska_id: "V_VP9",
    object_type: Some(0xb1),
    ..Carriage::NONE
};

/// What MP4's `vpcC` or Matroska's `CodecPrivate` says.
#[derive(Default)]
struct Description {
    profile: Option<u8>,
    level: Option<u8>,
    bit_depth: Option<u8>,
    /// 0 and 1 are 4:2:0 with its chroma in two places, 2 is 4:2:2 and 3 is 4:4:4.
    subsampling: Option<u8>,
}

impl Description {
    /// Matroska's is a list of features, each with its number and a length of 1. No level has that number.
    fn of(record: &[u8]) -> Self {
        // FFmpeg's FLV keeps the box's version and flags, which as a record would state samples of 0 bits.
        let record = record.strip_prefix(&[1, 0, 0, 0]).unwrap_or(record);
        let (features, rest) = record.as_chunks::<3>();
        if rest.is_empty() && features.iter().all(|&[_, length, _]| length == 1) {
            let feature = |wanted: u8| features.iter().find(|feature| feature[0] == wanted).map(|feature| feature[2]);
            return Self { profile: feature(1), level: feature(2), bit_depth: feature(3), subsampling: feature(4) };
        }
        let &[profile, level, samples, _, _, _, _, _, ..] = record else { return Self::default() };
        Self {
            profile: Some(profile),
            level: Some(level),
            bit_depth: Some(samples >> 4),
            subsampling: Some(samples >> 1 & 7),
        }
    }

    fn claim(&self) -> Option<Claim> {
        Some(Claim { profile_idc: self.profile?, high_tier: false, level_idc: self.level.unwrap_or(0) })
    }
}

/// `vp09.00.41.08`.
fn claim_of_parameter(parts: &[&str]) -> Option<Claim> {
    let [profile, level, ..] = parts else { return None };
    Some(Claim { profile_idc: profile.parse().ok()?, high_tier: false, level_idc: level.parse().ok()? })
}

/// What a record says, beside profile and level, that a frame does not. Each ends a sentence whose subject is the record.
pub fn contradictions_of_record(record: &[u8], header: &FrameHeader) -> Vec<String> {
    let (said, colour) = (Description::of(record), header.colour);
    let depth = said.bit_depth.filter(|&depth| depth != colour.bit_depth);
    let depth = depth.map(|depth| format!("says {depth} bits, but the stream has {}", colour.bit_depth));
    // Neither record has a number for 4:4:0.
    let chroma = said.subsampling.and_then(|number| ["4:2:0", "4:2:0", "4:2:2", "4:4:4"].get(usize::from(number)));
    let chroma = chroma.filter(|&&name| name != colour.chroma().name() && !colour.is_440());
    depth
        .into_iter()
        .chain(chroma.map(|name| format!("says {name}, but the stream is {}", colour.chroma().name())))
        .collect()
}
