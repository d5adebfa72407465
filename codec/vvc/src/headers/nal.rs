//! The NAL unit header (7.3.1.2).

use blockscope_core::Result;
use blockscope_core::index::{NalHeader, RandomAccess};
use blockscope_core::syntax::SyntaxReader;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NalType {
    Trail,
    Stsa,
    Radl,
    Rasl,
    IdrWithRadl,
    IdrWithoutLeading,
    Cra,
    Gdr,
    Opi,
    Dci,
    Vps,
    Sps,
    Pps,
    PrefixAps,
    SuffixAps,
    PictureHeader,
    AccessUnitDelimiter,
    EndOfSequence,
    EndOfBitstream,
    PrefixSei,
    SuffixSei,
    Filler,
    /// Reserved or unspecified: decoders ignore it.
    Other,
}

/// By `nal_unit_type` (Table 5).
const TYPES: [(NalType, &str); 32] = [
    (NalType::Trail, "TRAIL_NUT"),
    (NalType::Stsa, "STSA_NUT"),
    (NalType::Radl, "RADL_NUT"),
    (NalType::Rasl, "RASL_NUT"),
    (NalType::Other, "RSV_VCL_4"),
    (NalType::Other, "RSV_VCL_5"),
    (NalType::Other, "RSV_VCL_6"),
    (NalType::IdrWithRadl, "IDR_W_RADL"),
    (NalType::IdrWithoutLeading, "IDR_N_LP"),
    (NalType::Cra, "CRA_NUT"),
    (NalType::Gdr, "GDR_NUT"),
    (NalType::Other, "RSV_IRAP_11"),
    (NalType::Opi, "OPI_NUT"),
    (NalType::Dci, "DCI_NUT"),
    (NalType::Vps, "VPS_NUT"),
    (NalType::Sps, "SPS_NUT"),
    (NalType::Pps, "PPS_NUT"),
    (NalType::PrefixAps, "PREFIX_APS_NUT"),
    (NalType::SuffixAps, "SUFFIX_APS_NUT"),
    (NalType::PictureHeader, "PH_NUT"),
    (NalType::AccessUnitDelimiter, "AUD_NUT"),
    (NalType::EndOfSequence, "EOS_NUT"),
    (NalType::EndOfBitstream, "EOB_NUT"),
    (NalType::PrefixSei, "PREFIX_SEI_NUT"),
    (NalType::SuffixSei, "SUFFIX_SEI_NUT"),
    (NalType::Filler, "FD_NUT"),
    (NalType::Other, "RSV_NVCL_26"),
    (NalType::Other, "RSV_NVCL_27"),
    (NalType::Other, "UNSPEC_28"),
    (NalType::Other, "UNSPEC_29"),
    (NalType::Other, "UNSPEC_30"),
    (NalType::Other, "UNSPEC_31"),
];
const FIRST_NON_VCL: u8 = 12;
const HIGHEST_LAYER: u8 = 55;

impl NalType {
    pub(crate) fn of(header: &NalHeader) -> Self {
        TYPES[usize::from(header.nal_unit_type)].0
    }

    pub(crate) fn random_access(self) -> Option<RandomAccess> {
        match self {
            Self::IdrWithRadl | Self::IdrWithoutLeading => Some(RandomAccess::Idr),
            Self::Cra => Some(RandomAccess::Cra),
            Self::Gdr => Some(RandomAccess::Gdr),
            _ => None,
        }
    }

    pub(crate) fn is_leading(self) -> bool {
        matches!(self, Self::Radl | Self::Rasl)
    }
}

/// What a NAL unit's first bytes say, valid or not. One that is cut short counts as unspecified.
pub(crate) fn peek_nal_header(nal: &[u8]) -> NalHeader {
    let [first, second] = nal.first_chunk().copied().unwrap_or([0, 31 << 3]);
    let nal_unit_type = second >> 3;
    NalHeader {
        nal_unit_type,
        type_name: TYPES[usize::from(nal_unit_type)].1,
        is_vcl: nal_unit_type < FIRST_NON_VCL,
        layer: first & 63,
        temporal_id: (second & 7).saturating_sub(1),
    }
}

/// Checks the header, and says whether the unit is for this edition of the standard rather than a later one.
pub(crate) fn read_nal_header(r: &mut SyntaxReader) -> Result<bool> {
    r.structure("nal_unit_header", |r| {
        r.u_in("forbidden_zero_bit", 1, 0..=0)?;
        let reserved = r.flag("nuh_reserved_zero_bit")?;
        let layer = r.u("nuh_layer_id", 6)?;
        let nal_unit_type = r.u("nal_unit_type", 5)?;
        r.meaning(TYPES[nal_unit_type as usize].1);
        r.u_in("nuh_temporal_id_plus1", 3, 1..=7)?;
        Ok(!reserved && layer <= HIGHEST_LAYER.into())
    })
}
