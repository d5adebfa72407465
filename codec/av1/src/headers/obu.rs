//! The header of an open bitstream unit (5.3).

use std::ops::Range;

use blockscope_core::index::NalHeader;
use blockscope_core::syntax::SyntaxReader;
use blockscope_core::{Error, Result};

use super::codes::read_leb128;

/// `obu_type`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ObuType(pub u8);

impl ObuType {
    pub const SEQUENCE_HEADER: Self = Self(1);
    pub const TEMPORAL_DELIMITER: Self = Self(2);
    pub const FRAME_HEADER: Self = Self(3);
    pub const TILE_GROUP: Self = Self(4);
    pub const METADATA: Self = Self(5);
    pub const FRAME: Self = Self(6);
    pub const REDUNDANT_FRAME_HEADER: Self = Self(7);
    pub const TILE_LIST: Self = Self(8);
    pub const PADDING: Self = Self(15);

    /// From the first byte of an OBU.
    pub fn of(first_byte: u8) -> Self {
        Self(first_byte >> 3 & 15)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::SEQUENCE_HEADER => "OBU_SEQUENCE_HEADER",
            Self::TEMPORAL_DELIMITER => "OBU_TEMPORAL_DELIMITER",
            Self::FRAME_HEADER => "OBU_FRAME_HEADER",
            Self::TILE_GROUP => "OBU_TILE_GROUP",
            Self::METADATA => "OBU_METADATA",
            Self::FRAME => "OBU_FRAME",
            Self::REDUNDANT_FRAME_HEADER => "OBU_REDUNDANT_FRAME_HEADER",
            Self::TILE_LIST => "OBU_TILE_LIST",
            Self::PADDING => "OBU_PADDING",
            _ => "reserved",
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct ObuHeader {
    pub obu_type: ObuType,
    pub has_extension: bool,
    pub temporal_id: u8,
    pub spatial_id: u8,
    /// `obu_size`, if it is sent.
    pub size: Option<u32>,
}

impl ObuHeader {
    /// Fills in what it reads, so that a broken OBU still has its type.
    pub fn read(&mut self, reader: &mut SyntaxReader) -> Result<()> {
        reader.structure("obu_header", |reader| {
            let is_forbidden = reader.flag("obu_forbidden_bit")?;
            self.obu_type = ObuType(reader.u("obu_type", 4)? as u8);
            reader.meaning(self.obu_type.name());
            self.has_extension = reader.flag("obu_extension_flag")?;
            let has_size = reader.flag("obu_has_size_field")?;
            reader.u("obu_reserved_1bit", 1)?;
            if self.has_extension {
                self.temporal_id = reader.u("temporal_id", 3)? as u8;
                self.spatial_id = reader.u("spatial_id", 2)? as u8;
                reader.u("extension_header_reserved_3bits", 3)?;
            }
            if is_forbidden {
                return Err(Error::invalid("obu_forbidden_bit is set"));
            }
            self.size = has_size.then(|| read_leb128(reader, "obu_size")).transpose()?;
            Ok(())
        })
    }

    /// Whether an operating point with this `operating_point_idc` has it.
    pub fn is_in(&self, idc: u16) -> bool {
        idc == 0 || (idc >> self.temporal_id) & (idc >> (8 + self.spatial_id)) & 1 == 1
    }

    pub(crate) fn listed(&self) -> NalHeader {
        NalHeader {
            nal_unit_type: self.obu_type.0,
            type_name: self.obu_type.name(),
            is_vcl: matches!(self.obu_type, ObuType::FRAME | ObuType::TILE_GROUP),
            layer: self.spatial_id,
            temporal_id: self.temporal_id,
        }
    }
}

/// The value of a `leb128()` and the bytes that it takes. `None` if it is cut off, or does not fit 32 bits.
pub fn leb128(bytes: &[u8]) -> Option<(u32, usize)> {
    let length = bytes.iter().take(8).position(|&byte| byte < 0x80)? + 1;
    let value = bytes[..length].iter().rev().fold(0u64, |value, &byte| value << 7 | u64::from(byte & 0x7f));
    Some((value.try_into().ok()?, length))
}

/// The OBUs that follow each other in some bytes. One without a size, or with one that is too large, takes the rest.
pub fn split_obus(bytes: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let rest = bytes.get(start..).filter(|rest| !rest.is_empty())?;
        let (mut header, mut reader) = (ObuHeader::default(), SyntaxReader::new(rest, None));
        let size = header.read(&mut reader).ok().and(header.size);
        let length = size.map_or(rest.len(), |size| rest.len().min(reader.position() / 8 + size as usize));
        start += length;
        Some(start - length..start)
    })
}
