//! The slice segment header (7.3.6).

use std::sync::Arc;

use blockscope_core::index::{NalHeader, RandomAccess, SliceType};
use blockscope_core::syntax::{SyntaxReader, index_bits};
use blockscope_core::{Component, Error, FaultKind, Point, RefList, Result};

use super::pps::DeblockingOffsets;
use super::slice_layers::{PocControl, read_reference_layers};
use super::weights::WeightTable;
use super::{NalType, Parameters, Pps, ReferenceSet, Sps};

/// The elements that come before a header needs its parameter sets.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SegmentStart {
    pub(crate) first_in_picture: bool,
    pub(crate) no_output_of_prior_pictures: bool,
    pub(crate) pps_id: usize,
}

/// A slice segment.
#[derive(Clone, Debug)]
pub struct Segment {
    /// Its first CTU's place in decoding order.
    pub(crate) start: u32,
    /// The same of the slice that it belongs to.
    pub(crate) slice_start: u32,
    pub slice: Arc<SliceHeader>,
    /// The sizes of all its substreams but the last, emulation prevention included.
    pub(crate) substream_sizes: Vec<u32>,
    /// Where its data begins in the unescaped NAL unit.
    pub data_offset: usize,
    pub(crate) poc_control: PocControl,
}

/// What the segments of a slice share.
#[derive(Clone, Debug, Default)]
pub struct SliceHeader {
    pub slice_type: SliceType,
    pub(crate) output: bool,
    pub(crate) poc_lsb: u32,
    pub(crate) reference_set: ReferenceSet,
    /// The `nuh_layer_id`s of its inter-layer references.
    pub(crate) reference_layers: Vec<u8>,
    /// No later picture refers to it, in any layer.
    pub(crate) discardable: bool,
    /// At an IDR picture: the layers above start anew too.
    pub(crate) cross_layer_bla: bool,
    /// Luma and chroma.
    pub sao: [bool; 2],
    /// For each active entry of both lists, its place in the list's initial order.
    pub(crate) list_entries: [Vec<u8>; 2],
    pub mvd_l1_zero: bool,
    pub(crate) cabac_init: bool,
    /// The list and index of the collocated picture, if temporal candidates are on.
    pub(crate) collocated: Option<(RefList, usize)>,
    pub(crate) weights: Option<WeightTable>,
    pub merge_candidates: usize,
    pub qp: i32,
    /// Cb and Cr, those of the PPS included.
    pub(crate) chroma_qp_offsets: [i32; 2],
    pub unit_chroma_qp_offsets: bool,
    /// `None` when deblocking is off.
    pub(crate) deblocking: Option<DeblockingOffsets>,
    pub(crate) filter_across_slices: bool,
}

impl SegmentStart {
    pub(crate) fn read(r: &mut SyntaxReader, nal_type: NalType) -> Result<Self> {
        Ok(Self {
            first_in_picture: r.flag("first_slice_segment_in_pic_flag")?,
            no_output_of_prior_pictures: nal_type.random_access().is_some()
                && r.flag("no_output_of_prior_pics_flag")?,
            pps_id: r.ue("slice_pic_parameter_set_id", 0..=63)? as usize,
        })
    }
}

impl Segment {
    /// Reads the rest of the header. A dependent segment continues `previous`.
    pub(crate) fn read(
        r: &mut SyntaxReader,
        header: NalHeader,
        first_in_picture: bool,
        parameters: &Parameters,
        previous: Option<&Self>,
    ) -> Result<Self> {
        let (sps, pps) = (&*parameters.sps, &*parameters.pps);
        let (width, height) = sps.size_in_ctus();
        let ctus = width * height;
        let dependent = !first_in_picture && pps.dependent_segments && r.flag("dependent_slice_segment_flag")?;
        let address =
            if first_in_picture { 0 } else { r.u_in("slice_segment_address", index_bits(ctus), 1..=ctus - 1)? };
        let start = parameters.tiles.order_of(Point::new((address % width) as i32, (address / width) as i32));
        let (slice_start, slice) = match previous.filter(|previous| previous.start < start) {
            _ if !dependent => (start, Arc::new(SliceHeader::read(r, header, parameters)?)),
            Some(previous) => (previous.slice_start, previous.slice.clone()),
            None => return Err(Error::new(FaultKind::MissingData, "the slice that it continues is missing")),
        };
        let substream_sizes =
            if pps.tiles.is_some() || pps.wavefronts { read_entry_points(r, ctus)? } else { Vec::new() };
        let mut poc_control = PocControl::default();
        if pps.slice_header_extension {
            let length = r.ue("slice_segment_header_extension_length", 0..=256)? as usize;
            // Decoders of the base layer alone pass over it, so it may hold anything.
            match r.attempt(|r| PocControl::read(r, length, NalType(header.nal_unit_type), parameters)) {
                Ok(control) => poc_control = control,
                Err(_) => r.run("slice_segment_header_extension_data_byte", 8, length)?,
            }
        }
        r.u_in("alignment_bit_equal_to_one", 1, 1..=1)?;
        r.align_with_zeros("alignment_bit_equal_to_zero")?;
        Ok(Self { start, slice_start, slice, substream_sizes, data_offset: r.position() / 8, poc_control })
    }

    pub fn is_dependent(&self) -> bool {
        self.start != self.slice_start
    }
}

fn read_entry_points(r: &mut SyntaxReader, ctus: u32) -> Result<Vec<u32>> {
    let count = r.ue("num_entry_point_offsets", 0..=ctus - 1)? as usize;
    let bits = if count > 0 { r.ue("offset_len_minus1", 0..=31)? + 1 } else { 0 };
    (0..count).map(|i| Ok(r.u(("entry_point_offset_minus1", i), bits)?.saturating_add(1))).collect()
}

impl SliceHeader {
    fn read(r: &mut SyntaxReader, header: NalHeader, parameters: &Parameters) -> Result<Self> {
        let (sps, pps, layer) = (&*parameters.sps, &*parameters.pps, parameters.layer());
        let named_bits = if layer.is_some() { pps.extra_slice_header_bits.min(2) } else { 0 };
        let discardable = named_bits > 0 && r.flag("discardable_flag")?;
        let cross_layer_bla = named_bits > 1 && r.flag("cross_layer_bla_flag")?;
        (named_bits..pps.extra_slice_header_bits).try_for_each(|i| r.flag(("slice_reserved_flag", i)).map(drop))?;
        let slice_type = r.ue("slice_type", 0..=2)?;
        r.enumeration(slice_type, &["B", "P", "I"]);
        let mut slice = Self {
            slice_type: [SliceType::B, SliceType::P, SliceType::I][slice_type as usize],
            output: !pps.output_flag_present || r.flag("pic_output_flag")?,
            discardable,
            cross_layer_bla,
            ..Self::default()
        };
        let mut temporal_mvp = false;
        let is_idr = NalType(header.nal_unit_type).random_access() == Some(RandomAccess::Idr);
        if !is_idr || layer.is_some_and(|(_, layer)| layer.id > 0 && !layer.lacks_poc_lsb) {
            slice.poc_lsb = r.u("slice_pic_order_cnt_lsb", sps.poc_lsb_bits)?;
        }
        if !is_idr {
            slice.reference_set = ReferenceSet::read(r, sps)?;
            temporal_mvp = sps.temporal_mvp && r.flag("slice_temporal_mvp_enabled_flag")?;
        }
        if let Some((layers, layer)) = layer {
            slice.reference_layers = read_reference_layers(r, layers, layer, header.temporal_id)?;
        }
        if sps.sao {
            slice.sao =
                [r.flag("slice_sao_luma_flag")?, sps.format.chroma.has_chroma() && r.flag("slice_sao_chroma_flag")?];
        }
        if slice.slice_type != SliceType::I {
            slice.read_lists(r, pps)?;
            slice.read_inter_tools(r, sps, pps, temporal_mvp)?;
        }
        slice.read_quantisers(r, sps, pps)?;
        slice.read_filters(r, pps)?;
        Ok(slice)
    }

    fn read_lists(&mut self, r: &mut SyntaxReader, pps: &Pps) -> Result<()> {
        let lists = if self.slice_type == SliceType::B { 2 } else { 1 };
        let mut active = pps.default_active_references;
        if r.flag("num_ref_idx_active_override_flag")? {
            for (active, name) in
                active[..lists].iter_mut().zip(["num_ref_idx_l0_active_minus1", "num_ref_idx_l1_active_minus1"])
            {
                *active = r.ue(name, 0..=14)? + 1;
            }
        }
        let choices = self.reference_set.used_count() + self.reference_layers.len() as u32;
        if choices == 0 {
            return Err(Error::invalid("an inter slice has no reference picture to use"));
        }
        let names = [
            ("ref_pic_list_modification_flag_l0", "list_entry_l0"),
            ("ref_pic_list_modification_flag_l1", "list_entry_l1"),
        ];
        for (list, (flag, entry)) in names.into_iter().enumerate().take(lists) {
            let modified = pps.list_modification && choices > 1 && r.flag(flag)?;
            for i in 0..active[list] {
                let place = if modified {
                    r.u_in((entry, i as usize), index_bits(choices), 0..=choices - 1)?
                } else {
                    i % choices
                };
                self.list_entries[list].push(place as u8);
            }
        }
        Ok(())
    }

    fn read_inter_tools(&mut self, r: &mut SyntaxReader, sps: &Sps, pps: &Pps, temporal_mvp: bool) -> Result<()> {
        let is_b = self.slice_type == SliceType::B;
        let active = self.list_entries.each_ref().map(Vec::len);
        self.mvd_l1_zero = is_b && r.flag("mvd_l1_zero_flag")?;
        self.cabac_init = pps.cabac_init_present && r.flag("cabac_init_flag")?;
        if temporal_mvp {
            let list = if !is_b || r.flag("collocated_from_l0_flag")? { RefList::L0 } else { RefList::L1 };
            let last = active[list.index()] as u32 - 1;
            self.collocated = Some((list, if last > 0 { r.ue("collocated_ref_idx", 0..=last)? as usize } else { 0 }));
        }
        if pps.weighted[usize::from(is_b)] {
            self.weights = Some(r.structure("pred_weight_table", |r| WeightTable::read(r, sps, active))?);
        }
        self.merge_candidates = 5 - r.ue("five_minus_max_num_merge_cand", 0..=4)? as usize;
        Ok(())
    }

    fn read_quantisers(&mut self, r: &mut SyntaxReader, sps: &Sps, pps: &Pps) -> Result<()> {
        self.qp =
            pps.init_qp + r.se("slice_qp_delta", -sps.qp_offset(Component::Y) - pps.init_qp..=51 - pps.init_qp)?;
        r.meaning(format_args!("QP {}", self.qp));
        self.chroma_qp_offsets = pps.chroma_qp_offsets;
        if pps.slice_chroma_qp_offsets {
            self.chroma_qp_offsets[0] += r.se("slice_cb_qp_offset", -12..=12)?;
            self.chroma_qp_offsets[1] += r.se("slice_cr_qp_offset", -12..=12)?;
        }
        self.unit_chroma_qp_offsets =
            !pps.chroma_offset_list.is_empty() && r.flag("cu_chroma_qp_offset_enabled_flag")?;
        Ok(())
    }

    fn read_filters(&mut self, r: &mut SyntaxReader, pps: &Pps) -> Result<()> {
        self.deblocking = pps.deblocking;
        if pps.deblocking_override && r.flag("deblocking_filter_override_flag")? {
            let names = ["slice_deblocking_filter_disabled_flag", "slice_beta_offset_div2", "slice_tc_offset_div2"];
            self.deblocking = DeblockingOffsets::read(r, names)?;
        }
        let filters = self.sao.contains(&true) || self.deblocking.is_some();
        self.filter_across_slices =
            pps.filter_across_slices && (!filters || r.flag("slice_loop_filter_across_slices_enabled_flag")?);
        Ok(())
    }
}
