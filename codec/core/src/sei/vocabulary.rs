//! The same messages go by other names in each standard.

use super::names;

/// What a standard calls the messages and their framing.
pub struct Vocabulary {
    /// The elements of the shared messages have a prefix each, such as `clli_`.
    pub(super) has_prefixes: bool,
    /// Film grain and frame packing last for a number of pictures, rather than by a flag.
    pub(super) has_repetition_periods: bool,
    /// For the type and then the size: a byte of 255, and the last byte.
    pub(super) header_bytes: [[&'static str; 2]; 2],
    /// The one and the zeros that align a payload.
    pub(super) alignment_bits: [&'static str; 2],
    /// `None` for a type that the standard does not have.
    pub(super) message_name: fn(u32) -> Option<&'static str>,
}

const FF_BYTES: [[&str; 2]; 2] = [["ff_byte", "last_payload_type_byte"], ["ff_byte", "last_payload_size_byte"]];

impl Vocabulary {
    /// That of H.264.
    pub const H264: Self = Self {
        has_prefixes: false,
        has_repetition_periods: true,
        header_bytes: FF_BYTES,
        alignment_bits: ["bit_equal_to_one", "bit_equal_to_zero"],
        message_name: names::in_h264,
    };
    /// That of H.265.
    pub const H265: Self = Self {
        has_prefixes: false,
        has_repetition_periods: false,
        header_bytes: FF_BYTES,
        alignment_bits: ["payload_bit_equal_to_one", "payload_bit_equal_to_zero"],
        message_name: names::in_h265,
    };
    /// With the messages of H.266 itself.
    pub const H274: Self = Self {
        has_prefixes: true,
        has_repetition_periods: false,
        header_bytes: [["payload_type_byte"; 2], ["payload_size_byte"; 2]],
        alignment_bits: ["sei_payload_bit_equal_to_one", "sei_payload_bit_equal_to_zero"],
        message_name: names::in_h274,
    };

    pub(super) fn name(&self, payload_type: u32) -> &'static str {
        (self.message_name)(payload_type).unwrap_or("sei_payload")
    }
}
