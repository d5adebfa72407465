//! The header of an RTP packet (RFC 3550, 5.1).

use std::ops::Range;

use crate::container::fields::Fields;

#[derive(Clone, Debug)]
pub(crate) struct Header {
    pub(crate) payload_type: u8,
    pub(crate) sequence_number: u16,
    pub(crate) timestamp: u32,
    pub(crate) ssrc: u32,
    /// Within the packet: after any contributing sources and extension, and before any padding.
    pub(crate) payload: Range<usize>,
}

impl Header {
    /// `None` for RTCP, STUN and anything else. A packet that `is_cut` has lost its padding.
    pub(crate) fn read(packet: &[u8], is_cut: bool) -> Option<Self> {
        const PADDING: u8 = 0x20;
        const EXTENSION: u8 = 0x10;
        /// They stand where RTP has its marker and payload type (RFC 5761, 4).
        const RTCP_TYPES: Range<u8> = 192..224;
        let mut fields = Fields::new(packet, 0);
        let flags = fields.u8().filter(|flags| flags >> 6 == 2)?;
        let payload_type = fields.u8().filter(|byte| !RTCP_TYPES.contains(byte))? & 0x7f;
        let (sequence_number, timestamp, ssrc) = (fields.u16()?, fields.u32()?, fields.u32()?);
        fields.take_up_to(4 * u64::from(flags & 15));
        if flags & EXTENSION != 0 {
            let words = fields.u32().map_or(u64::from(u16::MAX), |head| u64::from(head as u16));
            fields.take_up_to(4 * words);
        }
        let padding = fields.bytes.last().filter(|_| flags & PADDING != 0 && !is_cut).map_or(0, |&count| count.into());
        let start = fields.offset as usize;
        let payload = start..start + fields.bytes.len().saturating_sub(padding);
        Some(Self { payload_type, sequence_number, timestamp, ssrc, payload })
    }
}
