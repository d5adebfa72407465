//! How each codec's units are packed into the payloads of RTP packets.

use std::ops::Range;

use blockscope_av1::internal::leb128;

pub(crate) struct PayloadFormat {
    /// Its encoding name in a session description.
    pub(crate) name: &'static str,
    /// The parameters there that hold parameter sets, in the order in which a decoder needs those.
    pub(crate) set_parameters: &'static [&'static str],
    /// The parameter that asks for units out of decoding order, and the lowest value that does.
    pub(crate) interleaving: Option<(&'static str, u32)>,
    pub(crate) read: fn(&[u8]) -> Payload,
}

/// What one packet holds. Places count from the start of its payload.
pub(crate) enum Payload {
    /// Whole units. In a faulty packet, the last reaches past the end.
    Units(Vec<Range<usize>>),
    Fragment(Fragment),
    /// Units of which the first may be the rest of one, and the last the start of one.
    Elements(Elements),
    /// Units with decoding order numbers.
    Interleaved,
    /// A packet of this kind, which is not read.
    Unread(&'static str),
}

pub(crate) struct Fragment {
    /// The header that the unit had before it was cut up.
    pub(crate) header: Vec<u8>,
    /// Where the fragment's own bytes begin.
    pub(crate) body: usize,
    pub(crate) is_first: bool,
    pub(crate) is_last: bool,
}

pub(crate) struct Elements {
    /// In a faulty packet, the last reaches past the end.
    pub(crate) places: Vec<Range<usize>>,
    pub(crate) continues_unit: bool,
    pub(crate) leaves_unit_open: bool,
}

/// RFC 6184.
pub(crate) static H264: PayloadFormat = PayloadFormat {
    name: "H264",
    set_parameters: &["sprop-parameter-sets"],
    interleaving: Some(("packetization-mode", 2)),
    read: |payload| {
        let header = NalHeader { bytes: 1, type_byte: 0, type_shift: 0, type_mask: 31 };
        match header.type_of(payload) {
            Some(24) => header.aggregation(payload),
            Some(28) => header.fragment(payload),
            Some(25..=27 | 29) => Payload::Interleaved,
            _ => single(payload),
        }
    },
};

/// RFC 7798.
pub(crate) static H265: PayloadFormat = PayloadFormat {
    name: "H265",
    set_parameters: &["sprop-vps", "sprop-sps", "sprop-pps"],
    interleaving: Some(("sprop-max-don-diff", 1)),
    read: |payload| {
        let header = NalHeader { bytes: 2, type_byte: 0, type_shift: 1, type_mask: 63 };
        match header.type_of(payload) {
            Some(48) => header.aggregation(payload),
            Some(49) => header.fragment(payload),
            Some(50) => Payload::Unread("PACI packets"),
            _ => single(payload),
        }
    },
};

/// RFC 9328.
pub(crate) static H266: PayloadFormat = PayloadFormat {
    name: "H266",
    set_parameters: &["sprop-dci", "sprop-vps", "sprop-sps", "sprop-pps"],
    interleaving: Some(("sprop-max-don-diff", 1)),
    read: |payload| {
        let header = NalHeader { bytes: 2, type_byte: 1, type_shift: 3, type_mask: 31 };
        match header.type_of(payload) {
            Some(28) => header.aggregation(payload),
            Some(29) => header.fragment(payload),
            _ => single(payload),
        }
    },
};

/// AOM's RTP Payload Format for AV1.
pub(crate) static AV1: PayloadFormat = PayloadFormat {
    name: "AV1",
    set_parameters: &[],
    interleaving: None,
    read: |payload| {
        // The aggregation header begins with the bits Z and Y, and then W.
        let Some(&header) = payload.first() else { return Payload::Unread("packets without a header") };
        let (count, mut position, mut places) = (usize::from(header >> 4 & 3), 1, Vec::new());
        while let Some(rest) = payload.get(position..).filter(|rest| !rest.is_empty()) {
            // Where the elements are counted, the last has no length.
            let field = if places.len() + 1 == count { Some((rest.len() as u32, 0)) } else { leb128(rest) };
            let (length, field_bytes) = field.unwrap_or((1, rest.len()));
            let start = position + field_bytes;
            position = start.saturating_add(length as usize);
            places.push(start..position);
        }
        Payload::Elements(Elements { places, continues_unit: header & 0x80 != 0, leaves_unit_open: header & 0x40 != 0 })
    },
};

/// RFC 9628.
pub(crate) static VP9: PayloadFormat = PayloadFormat {
    name: "VP9",
    set_parameters: &[],
    interleaving: None,
    read: |payload| {
        vp9_fragment(payload).map_or(Payload::Unread("packets that end inside their descriptor"), Payload::Fragment)
    },
};

/// Passes over the payload descriptor, which says nothing that the frames do not.
fn vp9_fragment(payload: &[u8]) -> Option<Fragment> {
    let mut bytes = payload.iter().copied();
    let first = bytes.next()?;
    let [has_picture_id, is_predicted, has_layers, is_flexible, is_first, is_last, has_structure] =
        [7, 6, 5, 4, 3, 2, 1].map(|bit| first >> bit & 1 == 1);
    let skip = |bytes: &mut dyn Iterator<Item = u8>, count: u8| (0..count).try_for_each(|_| bytes.next().map(drop));
    if has_picture_id {
        let is_long = bytes.next()? >> 7;
        skip(&mut bytes, is_long)?;
    }
    if has_layers {
        skip(&mut bytes, if is_flexible { 1 } else { 2 })?;
    }
    if is_flexible && is_predicted {
        // Each distance to a reference says in its lowest bit whether another follows.
        bytes.find(|distance| distance & 1 == 0)?;
    }
    if has_structure {
        let structure = bytes.next()?;
        let (spatial_layers, has_sizes, has_group) = ((structure >> 5) + 1, structure & 0x10 != 0, structure & 8 != 0);
        skip(&mut bytes, if has_sizes { 4 * spatial_layers } else { 0 })?;
        for _ in 0..if has_group { bytes.next()? } else { 0 } {
            let references = bytes.next()? >> 2 & 3;
            skip(&mut bytes, references)?;
        }
    }
    Some(Fragment { header: Vec::new(), body: payload.len() - bytes.len(), is_first, is_last })
}

/// A codec's NAL unit header, which every payload begins with, and where `nal_unit_type` lies in it.
#[derive(Clone, Copy)]
struct NalHeader {
    bytes: usize,
    type_byte: usize,
    type_shift: u8,
    type_mask: u8,
}

fn single(payload: &[u8]) -> Payload {
    Payload::Units(std::iter::once(0..payload.len()).collect())
}

impl NalHeader {
    fn type_of(self, payload: &[u8]) -> Option<u8> {
        Some(payload.get(self.type_byte)? >> self.type_shift & self.type_mask)
    }

    fn aggregation(self, payload: &[u8]) -> Payload {
        let mut units = Vec::new();
        let mut position = self.bytes;
        while let Some(&[high, low, ..]) = payload.get(position..) {
            let start = position + 2;
            position = start + usize::from(u16::from_be_bytes([high, low]));
            units.push(start..position);
        }
        Payload::Units(units)
    }

    fn fragment(self, payload: &[u8]) -> Payload {
        const START: u8 = 0x80;
        const END: u8 = 0x40;
        let Some(&fu_header) = payload.get(self.bytes) else { return Payload::Unread("fragments without a header") };
        let mut header = payload[..self.bytes].to_vec();
        header[self.type_byte] &= !(self.type_mask << self.type_shift);
        header[self.type_byte] |= (fu_header & self.type_mask) << self.type_shift;
        let (is_first, is_last) = (fu_header & START != 0, fu_header & END != 0);
        Payload::Fragment(Fragment { header, body: self.bytes + 1, is_first, is_last })
    }
}
