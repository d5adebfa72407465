use blockscope_core::Result;
use blockscope_core::index::NalHeader;
use blockscope_core::syntax::SyntaxReader;

/// Table 7-1 has descriptions but no names, so types that the later standards have too get theirs.
#[rustfmt::skip]
const NAMES: [&str; 32] = [
    "UNSPEC0", "NON_IDR", "PARTITION_A", "PARTITION_B", "PARTITION_C", "IDR", "SEI_NUT", "SPS_NUT",
    "PPS_NUT", "AUD_NUT", "EOS_NUT", "EOB_NUT", "FD_NUT", "SPS_EXT", "PREFIX", "SUBSET_SPS",
    "DPS", "RSV17", "RSV18", "AUX_SLICE", "SLICE_EXT", "SLICE_EXT_DEPTH", "RSV22", "RSV23",
    "UNSPEC24", "UNSPEC25", "UNSPEC26", "UNSPEC27", "UNSPEC28", "UNSPEC29", "UNSPEC30", "UNSPEC31",
];

/// `nal_unit_type`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NalType(pub(crate) u8);

impl NalType {
    pub(crate) const NON_IDR: Self = Self(1);
    pub(crate) const PARTITION_A: Self = Self(2);
    pub(crate) const IDR: Self = Self(5);
    pub(crate) const SEI: Self = Self(6);
    pub(crate) const SPS: Self = Self(7);
    pub(crate) const PPS: Self = Self(8);
    pub(crate) const DELIMITER: Self = Self(9);
    pub(crate) const END_OF_SEQUENCE: Self = Self(10);
    pub(crate) const END_OF_STREAM: Self = Self(11);
    pub(crate) const FILLER: Self = Self(12);
    pub(crate) const SUBSET_SPS: Self = Self(15);
    /// An unspecified type, as Dolby Vision uses it.
    pub(crate) const DOLBY_RPU: Self = Self(28);

    fn has_extension(self) -> bool {
        matches!(self.0, 14 | 20 | 21)
    }

    /// The header of a NAL unit, however short or broken it is. The layer of a slice outside the base layer is
    /// its `view_id` or 16 * `dependency_id` + `quality_id`, and at least 1.
    pub(crate) fn header_of(nal: &[u8]) -> NalHeader {
        let bits = u32::from_be_bytes(std::array::from_fn(|i| nal.get(i).copied().unwrap_or(0)));
        // The element of `length` bits that begins `start` bits into the unit.
        let element = |start: u32, length: u32| bits << start >> (32 - length);
        let nal_unit_type = element(3, 5) as u8;
        // After `avc_3d_extension_flag` or `svc_extension_flag`, as in `read_extension`.
        let (layer, temporal_id) = match (Self(nal_unit_type).has_extension(), element(8, 1) == 1) {
            (false, _) => (0, 0),
            (true, true) if nal_unit_type == 21 => (element(9, 8), element(19, 3)),
            (true, true) => (element(17, 7), element(24, 3)),
            (true, false) => (element(16, 10), element(26, 3)),
        };
        let is_extension_slice = matches!(nal_unit_type, 20 | 21);
        NalHeader {
            nal_unit_type,
            type_name: NAMES[usize::from(nal_unit_type)],
            is_vcl: matches!(nal_unit_type, 1..=5) || is_extension_slice,
            layer: if is_extension_slice { layer.clamp(1, 255) as u8 } else { 0 },
            temporal_id: temporal_id as u8,
        }
    }
}

/// Gives `nal_ref_idc`.
pub(crate) fn read_nal_header(r: &mut SyntaxReader) -> Result<u32> {
    r.structure("nal_unit", |r| {
        r.u_in("forbidden_zero_bit", 1, 0..=0)?;
        let ref_idc = r.u("nal_ref_idc", 2)?;
        let nal_unit_type = r.u("nal_unit_type", 5)?;
        r.enumeration(nal_unit_type, &NAMES);
        if NalType(nal_unit_type as u8).has_extension() {
            read_extension(r, nal_unit_type == 21)?;
        }
        Ok(ref_idc)
    })
}

fn read_extension(r: &mut SyntaxReader, is_depth: bool) -> Result<()> {
    #[rustfmt::skip]
    let elements: &[(&str, u32)] = match r.flag(if is_depth { "avc_3d_extension_flag" } else { "svc_extension_flag" })? {
        true if is_depth => &[
            ("view_idx", 8), ("depth_flag", 1), ("non_idr_flag", 1), ("temporal_id", 3), ("anchor_pic_flag", 1),
            ("inter_view_flag", 1),
        ],
        true => &[
            ("idr_flag", 1), ("priority_id", 6), ("no_inter_layer_pred_flag", 1), ("dependency_id", 3),
            ("quality_id", 4), ("temporal_id", 3), ("use_ref_base_pic_flag", 1), ("discardable_flag", 1),
            ("output_flag", 1), ("reserved_three_2bits", 2),
        ],
        false => &[
            ("non_idr_flag", 1), ("priority_id", 6), ("view_id", 10), ("temporal_id", 3), ("anchor_pic_flag", 1),
            ("inter_view_flag", 1), ("reserved_one_bit", 1),
        ],
    };
    elements.iter().try_for_each(|&(name, bits)| r.u(name, bits).map(drop))
}

pub(crate) fn read_delimiter(r: &mut SyntaxReader) -> Result<()> {
    let slice_types = r.u("primary_pic_type", 3)?;
    r.enumeration(slice_types, &["I", "I, P", "I, P, B", "SI", "SI, SP", "I, SI", "I, SI, P, SP", "I, SI, P, SP, B"]);
    r.rbsp_trailing_bits()
}
