//! The slice header (7.3.3).

use blockscope_core::index::SliceType;
use blockscope_core::syntax::{ANY, SyntaxReader};
use blockscope_core::{Component, Error, Result};

use super::{Departures, Marking, Modification, NalType, OrderCounting, Parameters, Weights};

const SLICE_TYPES: [&str; 10] = ["P", "B", "I", "SP", "SI", "all P", "all B", "all I", "all SP", "all SI"];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Structure {
    #[default]
    Frame,
    Top,
    Bottom,
}

impl Structure {
    pub(crate) const FIELDS: [Self; 2] = [Self::Top, Self::Bottom];

    /// 0 for a top field, 1 for a bottom field.
    #[inline]
    pub(crate) fn parity(self) -> Option<usize> {
        (self as usize).checked_sub(1)
    }

    /// The parities that it covers.
    pub(crate) fn parities(self) -> std::ops::Range<usize> {
        self.parity().map_or(0..2, |parity| parity..parity + 1)
    }

    /// PicOrderCnt, from the counts of both fields.
    #[inline]
    pub(crate) fn poc(self, fields: [i32; 2]) -> i32 {
        self.parity().map_or(fields[0].min(fields[1]), |parity| fields[parity])
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Deblocking {
    pub(crate) across_slices: bool,
    /// FilterOffsetA and FilterOffsetB.
    pub(crate) offsets: [i8; 2],
}

/// What comes before a slice header needs its parameter sets.
#[derive(Clone, Copy)]
pub(crate) struct SliceStart {
    first_macroblock: u32,
    slice_type: usize,
    pub(crate) pps_id: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct SliceHeader {
    /// The address of its first macroblock.
    pub(crate) start: usize,
    pub(crate) slice_type: SliceType,
    /// The feature that keeps its data from being decoded.
    pub(crate) unsupported: Option<&'static str>,
    pub(crate) colour_plane: usize,
    pub(crate) frame_num: i32,
    pub(crate) structure: Structure,
    pub(crate) idr_id: Option<u32>,
    pub(crate) poc_lsb: i32,
    /// `delta_pic_order_cnt`; `delta_pic_order_cnt_bottom` is the second.
    pub(crate) poc_deltas: [i32; 2],
    pub(crate) is_redundant: bool,
    pub(crate) spatial_direct: bool,
    /// The active entries of each list.
    pub(crate) references: [u32; 2],
    pub(crate) modifications: [Vec<Modification>; 2],
    pub(crate) weights: Option<Box<Weights>>,
    pub(crate) marking: Marking,
    pub(crate) cabac_init_idc: usize,
    pub(crate) qp: i32,
    pub(crate) deblocking: Option<Deblocking>,
    pub(crate) group_change_cycle: u32,
    /// The first bit of its macroblocks in the unescaped NAL unit.
    pub(crate) data_start: usize,
    pub(crate) departures: Departures,
}

impl SliceStart {
    pub(crate) fn read(r: &mut SyntaxReader) -> Result<Self> {
        let first_macroblock = r.ue("first_mb_in_slice", ANY)?;
        let slice_type = r.ue("slice_type", 0..=9)?;
        r.enumeration(slice_type, &SLICE_TYPES);
        let pps_id = r.ue("pic_parameter_set_id", 0..=255)? as usize;
        Ok(Self { first_macroblock, slice_type: slice_type as usize % 5, pps_id })
    }
}

impl SliceHeader {
    pub(crate) fn read(
        r: &mut SyntaxReader,
        (nal_type, is_reference): (NalType, bool),
        start: SliceStart,
        parameters: &Parameters,
    ) -> Result<Self> {
        let Parameters { sps, pps, .. } = parameters;
        let slice_type = [SliceType::P, SliceType::B, SliceType::I, SliceType::P, SliceType::I][start.slice_type];
        let mut slice = Self { slice_type, ..Self::default() };
        let is_idr = nal_type == NalType::IDR;
        let is_switching = start.slice_type >= 3;
        if is_idr && (slice_type != SliceType::I || !is_reference) {
            return Err(Error::invalid("an IDR slice must be intra and a reference"));
        }
        let partitioning = (nal_type == NalType::PARTITION_A).then_some("data partitioning");
        slice.unsupported = partitioning.or(is_switching.then_some("SP and SI slices"));
        slice.read_identity(r, is_idr, parameters)?;
        let (width, height) = sps.size_in_macroblocks();
        let is_frame = slice.structure == Structure::Frame;
        let places = width * height / if is_frame && !sps.mbaff { 1 } else { 2 };
        if start.first_macroblock as usize >= places {
            let first = start.first_macroblock;
            return Err(Error::invalid(format!("first_mb_in_slice is {first}, outside 0..{}", places - 1)));
        }
        slice.start = (start.first_macroblock as usize) << usize::from(is_frame && sps.mbaff);
        if slice_type != SliceType::I {
            slice.read_references(r, parameters)?;
        }
        if is_reference {
            slice.marking = r.structure("dec_ref_pic_marking", |r| Marking::read(r, is_idr))?;
        }
        if pps.cabac && slice_type != SliceType::I {
            slice.cabac_init_idc = r.ue("cabac_init_idc", 0..=2)? as usize;
        }
        let deltas = -sps.qp_offset(Component::Y) - pps.initial_qp..=51 - pps.initial_qp;
        slice.qp = pps.initial_qp + r.se("slice_qp_delta", deltas)?;
        r.meaning(format_args!("QP {}", slice.qp));
        if is_switching {
            if slice_type == SliceType::P {
                r.flag("sp_for_switch_flag")?;
            }
            r.se("slice_qs_delta", -51..=51)?;
        }
        let usual = Some(Deblocking { across_slices: true, offsets: [0; 2] });
        slice.deblocking = if pps.has_deblocking_control { read_deblocking(r)? } else { usual };
        if let Some(bits) = pps.slice_groups.as_ref().and_then(|groups| groups.cycle_bits(sps)) {
            slice.group_change_cycle = r.u("slice_group_change_cycle", bits)?;
        }
        while pps.cabac && slice.unsupported.is_none() && !r.is_byte_aligned() {
            r.flag("cabac_alignment_one_bit")?;
        }
        slice.data_start = r.position();
        Ok(slice)
    }

    /// What tells its picture from others.
    fn read_identity(&mut self, r: &mut SyntaxReader, is_idr: bool, parameters: &Parameters) -> Result<()> {
        let Parameters { sps, pps, .. } = parameters;
        if sps.separate_planes {
            self.colour_plane = r.u_in("colour_plane_id", 2, 0..=2)? as usize;
        }
        self.frame_num = r.u("frame_num", sps.frame_num_bits)? as i32;
        if !sps.frames_only && r.flag("field_pic_flag")? {
            self.structure = Structure::FIELDS[usize::from(r.flag("bottom_field_flag")?)];
        }
        self.idr_id = is_idr.then(|| r.ue("idr_pic_id", 0..=0xffff)).transpose()?;
        let has_bottom = pps.has_bottom_order && self.structure == Structure::Frame;
        match sps.order_counting {
            OrderCounting::LowBits(bits) => {
                self.poc_lsb = r.u("pic_order_cnt_lsb", bits)? as i32;
                if has_bottom {
                    self.poc_deltas[1] = r.se("delta_pic_order_cnt_bottom", -i32::MAX..=i32::MAX)?;
                }
            }
            OrderCounting::Cycle { has_deltas: true, .. } => {
                for i in 0..=usize::from(has_bottom) {
                    self.poc_deltas[i] = r.se(("delta_pic_order_cnt", i), -i32::MAX..=i32::MAX)?;
                }
            }
            _ => {}
        }
        self.is_redundant = pps.has_redundant_count && r.ue("redundant_pic_cnt", 0..=127)? > 0;
        Ok(())
    }

    fn read_references(&mut self, r: &mut SyntaxReader, Parameters { sps, pps, .. }: &Parameters) -> Result<()> {
        let is_b = self.slice_type == SliceType::B;
        self.spatial_direct = is_b && r.flag("direct_spatial_mv_pred_flag")?;
        let lists = 0..=usize::from(is_b);
        let is_overridden = r.flag("num_ref_idx_active_override_flag")?;
        let most = if self.structure == Structure::Frame { 16 } else { 32 };
        for list in lists.clone() {
            let name = ["num_ref_idx_l0_active_minus1", "num_ref_idx_l1_active_minus1"][list];
            self.references[list] =
                if is_overridden { r.ue(name, 0..=most - 1)? + 1 } else { pps.default_references[list] };
            if self.references[list] > most {
                return Err(Error::invalid(format!("list {list} of a frame has more than {most} entries")));
            }
        }
        r.structure("ref_pic_list_modification", |r| {
            for list in lists {
                let flag = ["ref_pic_list_modification_flag_l0", "ref_pic_list_modification_flag_l1"][list];
                self.modifications[list] = Modification::read_all(r, flag, self.references[list])?;
            }
            Ok(())
        })?;
        let has_weights = if is_b { pps.weighted_bipred_idc == 1 } else { pps.weighted };
        if has_weights {
            self.weights = Some(r.structure("pred_weight_table", |r| Weights::read(r, sps, self.references))?.into());
        }
        Ok(())
    }

    pub(crate) fn is_reference(&self) -> bool {
        self.marking != Marking::NoReference
    }

    /// The parity of the field that comes first in its picture.
    pub(crate) fn first_parity(&self) -> usize {
        self.structure.parity().unwrap_or(usize::from(self.poc_deltas[1] < 0))
    }

    /// Whether both are of one frame or field (7.4.1.2.4).
    pub(crate) fn shares_picture_with(&self, other: &Self) -> bool {
        let identity =
            |it: &Self| (it.frame_num, it.structure, it.is_reference(), it.idr_id, it.poc_lsb, it.poc_deltas);
        identity(self) == identity(other)
    }
}

fn read_deblocking(r: &mut SyntaxReader) -> Result<Option<Deblocking>> {
    let idc = r.ue("disable_deblocking_filter_idc", 0..=2)?;
    r.enumeration(idc, &["on", "off", "on, but not across slices"]);
    if idc == 1 {
        return Ok(None);
    }
    let offsets = [r.se("slice_alpha_c0_offset_div2", -6..=6)?, r.se("slice_beta_offset_div2", -6..=6)?];
    Ok(Some(Deblocking { across_slices: idc == 0, offsets: offsets.map(|half| 2 * half as i8) }))
}
