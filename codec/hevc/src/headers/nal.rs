use blockscope_core::Result;
use blockscope_core::index::{NalHeader, RandomAccess};
use blockscope_core::syntax::SyntaxReader;

#[rustfmt::skip]
const NAMES: [&str; 64] = [
    "TRAIL_N", "TRAIL_R", "TSA_N", "TSA_R", "STSA_N", "STSA_R", "RADL_N", "RADL_R",
    "RASL_N", "RASL_R", "RSV_VCL_N10", "RSV_VCL_R11", "RSV_VCL_N12", "RSV_VCL_R13", "RSV_VCL_N14", "RSV_VCL_R15",
    "BLA_W_LP", "BLA_W_RADL", "BLA_N_LP", "IDR_W_RADL", "IDR_N_LP", "CRA_NUT", "RSV_IRAP_VCL22", "RSV_IRAP_VCL23",
    "RSV_VCL24", "RSV_VCL25", "RSV_VCL26", "RSV_VCL27", "RSV_VCL28", "RSV_VCL29", "RSV_VCL30", "RSV_VCL31",
    "VPS_NUT", "SPS_NUT", "PPS_NUT", "AUD_NUT", "EOS_NUT", "EOB_NUT", "FD_NUT", "PREFIX_SEI_NUT",
    "SUFFIX_SEI_NUT", "RSV_NVCL41", "RSV_NVCL42", "RSV_NVCL43", "RSV_NVCL44", "RSV_NVCL45", "RSV_NVCL46", "RSV_NVCL47",
    "UNSPEC48", "UNSPEC49", "UNSPEC50", "UNSPEC51", "UNSPEC52", "UNSPEC53", "UNSPEC54", "UNSPEC55",
    "UNSPEC56", "UNSPEC57", "UNSPEC58", "UNSPEC59", "UNSPEC60", "UNSPEC61", "UNSPEC62", "UNSPEC63",
];

/// `nal_unit_type`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NalType(pub(crate) u8);

impl NalType {
    pub(crate) const VPS: Self = Self(32);
    pub(crate) const SPS: Self = Self(33);
    pub(crate) const PPS: Self = Self(34);
    pub(crate) const DELIMITER: Self = Self(35);
    pub(crate) const END_OF_SEQUENCE: Self = Self(36);
    pub(crate) const END_OF_BITSTREAM: Self = Self(37);
    pub(crate) const FILLER: Self = Self(38);
    pub(crate) const PREFIX_SEI: Self = Self(39);
    pub(crate) const SUFFIX_SEI: Self = Self(40);
    /// Two unspecified types, as Dolby Vision uses them.
    pub(crate) const DOLBY_RPU: Self = Self(62);
    pub(crate) const DOLBY_ENHANCEMENT: Self = Self(63);

    pub(crate) fn name(self) -> &'static str {
        NAMES[usize::from(self.0)]
    }

    pub(crate) fn is_slice(self) -> bool {
        matches!(self.0, 0..=9 | 16..=21)
    }

    pub(crate) fn random_access(self) -> Option<RandomAccess> {
        match self.0 {
            16..=18 => Some(RandomAccess::Bla),
            19 | 20 => Some(RandomAccess::Idr),
            21 => Some(RandomAccess::Cra),
            _ => None,
        }
    }

    pub(crate) fn is_rasl(self) -> bool {
        matches!(self.0, 8 | 9)
    }

    /// A leading picture, or one that its own sub-layer never refers to.
    pub(crate) fn is_discardable(self) -> bool {
        matches!(self.0, 0 | 2 | 4 | 6..=9)
    }

    /// The header of a NAL unit, however short or broken it is.
    pub(crate) fn header_of(nal: &[u8]) -> NalHeader {
        let [first, second] = [0, 1].map(|i| nal.get(i).copied().unwrap_or(0));
        let nal_unit_type = first >> 1 & 63;
        NalHeader {
            nal_unit_type,
            type_name: Self(nal_unit_type).name(),
            is_vcl: nal_unit_type < 32,
            layer: (first & 1) << 5 | second >> 3,
            temporal_id: (second & 7).saturating_sub(1),
        }
    }
}

pub(crate) fn read_nal_header(r: &mut SyntaxReader) -> Result<()> {
    r.structure("nal_unit_header", |r| {
        r.u_in("forbidden_zero_bit", 1, 0..=0)?;
        let nal_unit_type = r.u("nal_unit_type", 6)?;
        r.enumeration(nal_unit_type, &NAMES);
        r.u("nuh_layer_id", 6)?;
        r.u_in("nuh_temporal_id_plus1", 3, 1..=7).map(drop)
    })
}

pub(crate) fn read_delimiter(r: &mut SyntaxReader) -> Result<()> {
    let pic_type = r.u("pic_type", 3)?;
    r.enumeration(pic_type, &["I", "P, I", "B, P, I"]);
    r.rbsp_trailing_bits()
}
