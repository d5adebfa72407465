//! The parameter sets that each format of AVC-Intra has (SMPTE RP 2027), and that its files may therefore leave out.

use super::write::BitWriter;
use crate::recode::escaped;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct IntraFormat {
    /// 50, 100 or 200.
    pub class: u16,
    /// 720 or 1080.
    pub lines: u32,
    pub is_interlaced: bool,
    pub frame_rate: Option<f64>,
}

// The scaling lists, in the order in which they are sent: 4x4 for chroma, and 8x8 for luma.
const CHROMA_50: [u8; 16] = [16, 22, 22, 28, 28, 28, 40, 40, 40, 40, 44, 44, 44, 48, 48, 60];
const CHROMA_720: [u8; 16] = [16, 21, 21, 27, 27, 27, 34, 34, 34, 34, 41, 41, 41, 46, 46, 54];
const CHROMA_1080: [u8; 16] = [16, 20, 20, 26, 26, 26, 32, 32, 32, 32, 38, 38, 38, 44, 44, 50];
const LUMA_50: [u8; 64] = [
    16, 18, 18, 19, 19, 19, 21, 21, 21, 21, 24, 24, 24, 24, 24, 27, 27, 27, 27, 27, 27, 30, 30, 30, 30, 30, 30, 30, 33,
    33, 33, 33, 33, 33, 33, 33, 78, 78, 78, 78, 78, 78, 78, 81, 81, 81, 81, 81, 81, 84, 84, 84, 84, 84, 87, 87, 87, 87,
    90, 90, 90, 93, 93, 96,
];
const LUMA_50_INTERLACED: [u8; 64] = [
    16, 18, 18, 19, 19, 19, 21, 21, 21, 21, 24, 24, 24, 24, 27, 33, 30, 27, 27, 27, 24, 27, 27, 30, 30, 30, 33, 81, 87,
    81, 78, 33, 33, 30, 30, 30, 33, 33, 33, 78, 78, 84, 87, 90, 84, 81, 78, 78, 33, 78, 78, 81, 84, 90, 90, 84, 81, 81,
    84, 87, 93, 93, 87, 96,
];
const LUMA_720: [u8; 64] = [
    16, 18, 18, 19, 19, 19, 21, 19, 19, 21, 22, 21, 21, 21, 22, 24, 22, 22, 22, 22, 24, 26, 24, 22, 22, 22, 24, 26, 32,
    26, 24, 23, 23, 24, 26, 32, 32, 26, 24, 24, 24, 26, 32, 32, 26, 25, 25, 26, 32, 34, 26, 26, 26, 34, 34, 34, 34, 34,
    36, 36, 36, 38, 38, 42,
];
const LUMA_1080: [u8; 64] = [
    16, 18, 18, 19, 19, 19, 20, 20, 20, 20, 22, 22, 22, 22, 22, 23, 23, 23, 23, 23, 23, 24, 24, 24, 24, 24, 24, 24, 26,
    26, 26, 26, 26, 26, 26, 26, 32, 32, 32, 32, 32, 32, 32, 36, 36, 36, 36, 36, 36, 42, 42, 42, 42, 42, 59, 59, 59, 59,
    63, 63, 63, 68, 68, 72,
];
const LUMA_1080_INTERLACED: [u8; 64] = [
    16, 19, 18, 18, 19, 20, 23, 22, 20, 19, 20, 20, 23, 24, 24, 26, 26, 24, 23, 22, 22, 22, 23, 24, 26, 26, 32, 32, 42,
    36, 32, 32, 26, 24, 23, 22, 23, 24, 26, 32, 36, 36, 42, 63, 42, 36, 32, 26, 24, 26, 32, 36, 59, 63, 63, 59, 42, 36,
    42, 59, 68, 68, 59, 72,
];

/// The SPS and the PPS, as NAL units.
pub fn implied_sets(format: IntraFormat) -> [Vec<u8>; 2] {
    const SPS: u32 = 7;
    const PPS: u32 = 8;
    [nal_unit(SPS, |bits| format.write_sps(bits)), nal_unit(PPS, |bits| format.write_pps(bits))]
}

fn nal_unit(nal_unit_type: u32, write: impl FnOnce(&mut BitWriter)) -> Vec<u8> {
    let mut bits = BitWriter::new(0, true);
    bits.put(3, 3); // forbidden_zero_bit and nal_ref_idc
    bits.put(nal_unit_type, 5);
    write(&mut bits);
    bits.put(1, 1); // rbsp_stop_one_bit
    escaped(&bits.into_bytes())
}

fn flag(bits: &mut BitWriter, is_set: bool) {
    bits.put(is_set.into(), 1);
}

impl IntraFormat {
    /// It has 4:2:0, CABAC and three quarters of the width. The others have 4:2:2 and CAVLC.
    fn is_class_50(self) -> bool {
        self.class == 50
    }

    fn scaling_lists(self) -> (&'static [u8], &'static [u8]) {
        match (self.is_class_50(), self.lines, self.is_interlaced) {
            (true, _, false) => (&CHROMA_50, &LUMA_50),
            (true, _, true) => (&CHROMA_50, &LUMA_50_INTERLACED),
            (false, 720, _) => (&CHROMA_720, &LUMA_720),
            (false, _, false) => (&CHROMA_1080, &LUMA_1080),
            (false, _, true) => (&CHROMA_1080, &LUMA_1080_INTERLACED),
        }
    }

    fn level_idc(self) -> u32 {
        let is_fast = self.lines == 1080 && !self.is_interlaced && self.frame_rate.is_some_and(|rate| rate > 30.0);
        match (self.class, self.lines, is_fast) {
            (200, _, true) => 51,
            (200, ..) => 50,
            (.., true) => 42,
            (50, 720, _) => 32,
            (50, ..) => 40,
            _ => 41,
        }
    }

    fn write_sps(self, bits: &mut BitWriter) {
        const HIGH_10: u32 = 110;
        const HIGH_422: u32 = 122;
        const INTRA_ONLY: u32 = 0x10;
        bits.put(if self.is_class_50() { HIGH_10 } else { HIGH_422 }, 8);
        bits.put(INTRA_ONLY, 8); // constraint_set3_flag among the others
        bits.put(self.level_idc(), 8);
        bits.unsigned(0); // seq_parameter_set_id
        bits.unsigned(if self.is_class_50() { 1 } else { 2 }); // chroma_format_idc
        bits.unsigned(2); // bit_depth_luma_minus8
        bits.unsigned(2); // bit_depth_chroma_minus8
        flag(bits, false); // qpprime_y_zero_transform_bypass_flag
        self.write_scaling_matrix(bits);
        bits.unsigned(0); // log2_max_frame_num_minus4
        bits.unsigned(0); // pic_order_cnt_type
        bits.unsigned(0); // log2_max_pic_order_cnt_lsb_minus4
        bits.unsigned(0); // max_num_ref_frames
        flag(bits, false); // gaps_in_frame_num_value_allowed_flag
        self.write_size(bits);
        // The rate and the colours are the wrapper's to say.
        flag(bits, true); // vui_parameters_present_flag
        flag(bits, true); // aspect_ratio_info_present_flag
        bits.put(if self.is_class_50() { 14 } else { 1 }, 8); // aspect_ratio_idc: 4:3 or 1:1
        bits.put(0, 8); // the flags of all other parts
    }

    fn write_scaling_matrix(self, bits: &mut BitWriter) {
        let (chroma, luma) = self.scaling_lists();
        flag(bits, true); // seq_scaling_matrix_present_flag
        for list in [&[], chroma, chroma, &[], &[], &[], luma, &[]] {
            flag(bits, !list.is_empty());
            let before = std::iter::once(&8).chain(list);
            list.iter().zip(before).for_each(|(&scale, &last)| bits.signed(i32::from(scale) - i32::from(last)));
        }
    }

    fn write_size(self, bits: &mut BitWriter) {
        let shown_width = self.lines * 16 / 9;
        let width = if self.is_class_50() { shown_width * 3 / 4 } else { shown_width };
        let fields = if self.is_interlaced { 2 } else { 1 };
        let map_units = self.lines.div_ceil(16 * fields);
        bits.unsigned(width / 16 - 1);
        bits.unsigned(map_units - 1);
        flag(bits, !self.is_interlaced); // frame_mbs_only_flag
        if self.is_interlaced {
            flag(bits, true); // mb_adaptive_frame_field_flag
        }
        flag(bits, true); // direct_8x8_inference_flag
        let cropped_lines = map_units * 16 * fields - self.lines;
        flag(bits, cropped_lines > 0);
        if cropped_lines > 0 {
            let crop_unit = fields * if self.is_class_50() { 2 } else { 1 };
            [0, 0, 0, cropped_lines / crop_unit].into_iter().for_each(|offset| bits.unsigned(offset));
        }
    }

    fn write_pps(self, bits: &mut BitWriter) {
        let chroma_qp_offset = if self.is_class_50() || self.lines == 720 { 4 } else { 3 };
        bits.unsigned(0); // pic_parameter_set_id
        bits.unsigned(0); // seq_parameter_set_id
        flag(bits, self.is_class_50()); // entropy_coding_mode_flag
        flag(bits, false); // bottom_field_pic_order_in_frame_present_flag
        bits.unsigned(0); // num_slice_groups_minus1
        bits.unsigned(0); // num_ref_idx_l0_default_active_minus1
        bits.unsigned(0); // num_ref_idx_l1_default_active_minus1
        bits.put(0, 3); // weighted_pred_flag and weighted_bipred_idc
        bits.signed(0); // pic_init_qp_minus26
        bits.signed(0); // pic_init_qs_minus26
        bits.signed(chroma_qp_offset);
        flag(bits, true); // deblocking_filter_control_present_flag
        flag(bits, false); // constrained_intra_pred_flag
        flag(bits, false); // redundant_pic_cnt_present_flag
        flag(bits, true); // transform_8x8_mode_flag
        flag(bits, false); // pic_scaling_matrix_present_flag
        bits.signed(chroma_qp_offset);
    }
}
