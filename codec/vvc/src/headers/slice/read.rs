//! The syntax of the slice header, after any picture header in it.

use std::sync::Arc;

use blockscope_core::index::{RandomAccess, SliceType};
use blockscope_core::syntax::{SyntaxReader, index_bits};
use blockscope_core::{Error, RefList, Result};

use super::{AlfChoice, AlfNames, CodedSliceHeader, Collocated, PredWeights, SliceHeader, WeightCount};
use crate::headers::{
    ActiveSets, ChromaQpOffsets, CodedPictureHeader, Deblocking, NalType, Pps, SliceExtent, Sps, deblocking_names,
    read_extension_bytes, read_qp, read_ref_pic_lists,
};

impl CodedSliceHeader {
    /// `inline` says that `picture` was read from this NAL unit.
    pub(crate) fn read(
        r: &mut SyntaxReader,
        nal_type: NalType,
        picture: &CodedPictureHeader,
        inline: bool,
    ) -> Result<Self> {
        let (sps, pps) = (&*picture.sets.sps, &*picture.sets.pps);
        let defaults = &picture.slices;
        let syntax = &pps.header_syntax;
        let (subpicture, extent) = read_position(r, &picture.sets)?;
        let slice_type = read_slice_type(r, picture)?;
        if nal_type.random_access().is_some() {
            r.flag("sh_no_output_of_prior_pics_flag")?;
        }
        let alf = if syntax.alf_in_ph { defaults.alf.clone() } else { AlfChoice::read(r, &AlfNames::SLICE, sps)? };
        let lmcs_used = picture.lmcs_aps_id.is_some() && (inline || r.flag("sh_lmcs_used_flag")?);
        let explicit_scaling_list_used =
            picture.scaling_list_aps_id.is_some() && (inline || r.flag("sh_explicit_scaling_list_used_flag")?);
        let without_lists = nal_type.random_access() == Some(RandomAccess::Idr) && !sps.header_syntax.idr_rpl_present;
        let lists =
            if syntax.rpl_in_ph || without_lists { defaults.lists.clone() } else { read_ref_pic_lists(r, sps, pps)? };
        let active = read_active_counts(r, pps, slice_type, lists.each_ref().map(Vec::len))?;
        let inter = slice_type != SliceType::I;
        let mut header = SliceHeader {
            slice_type,
            extent,
            subpicture,
            lmcs_used,
            explicit_scaling_list_used,
            cabac_init: inter && syntax.cabac_init_present && r.flag("sh_cabac_init_flag")?,
            collocated: if inter { read_collocated(r, picture, active)? } else { None },
            weights: read_weights(r, picture, slice_type, active)?,
            qp: if syntax.qp_delta_in_ph { defaults.qp } else { read_qp(r, "sh_qp_delta", sps, pps)? },
            chroma_qp_offsets: read_chroma_qp_offsets(r, sps, pps)?,
            cu_chroma_qp_offset_enabled: !pps.chroma_qp_offset_list.is_empty()
                && r.flag("sh_cu_chroma_qp_offset_enabled_flag")?,
            ..SliceHeader::default()
        };
        header.read_loop_filters(r, picture)?;
        header.read_residual_tools(r, sps)?;
        if syntax.slice_header_extension_present {
            read_extension_bytes(r, "sh_slice_header_extension_length", "sh_slice_header_extension_data_byte")?;
        }
        header.entry_point_offsets = read_entry_points(r, &picture.sets, &header.extent)?;
        r.u_in("byte_alignment_bit_equal_to_one", 1, 1..=1)?;
        r.align_with_zeros("byte_alignment_bit_equal_to_zero")?;
        header.data_offset = r.position() / 8;
        Ok(Self { header, lists, active, alf })
    }
}

impl SliceHeader {
    fn read_loop_filters(&mut self, r: &mut SyntaxReader, picture: &CodedPictureHeader) -> Result<()> {
        let (sps, pps) = (&picture.sets.sps, &picture.sets.pps);
        let defaults = &picture.slices;
        let syntax = &pps.header_syntax;
        (self.sao_luma_used, self.sao_chroma_used) = if sps.sao_enabled && !syntax.sao_in_ph {
            (r.flag("sh_sao_luma_used_flag")?, sps.chroma_format.has_chroma() && r.flag("sh_sao_chroma_used_flag")?)
        } else {
            (defaults.sao_luma, defaults.sao_chroma)
        };
        let may_override = syntax.deblocking_override_enabled && !syntax.deblocking_in_ph;
        self.deblocking = if may_override && r.flag("sh_deblocking_params_present_flag")? {
            Deblocking::read_override(r, "sh_deblocking_filter_disabled_flag", deblocking_names!("sh"), pps)?
        } else {
            defaults.deblocking
        };
        Ok(())
    }

    fn read_residual_tools(&mut self, r: &mut SyntaxReader, sps: &Sps) -> Result<()> {
        let tools = &sps.residual;
        let syntax = &sps.header_syntax;
        self.dep_quant_used = tools.dep_quant_enabled && r.flag("sh_dep_quant_used_flag")?;
        if !self.dep_quant_used {
            self.sign_data_hiding_used = tools.sign_data_hiding_enabled && r.flag("sh_sign_data_hiding_used_flag")?;
            self.ts_residual_coding_disabled = tools.transform_skip_enabled
                && !self.sign_data_hiding_used
                && r.flag("sh_ts_residual_coding_disabled_flag")?;
        }
        self.ts_residual_coding_rice_idx = 1;
        if syntax.ts_residual_coding_rice_present && !self.ts_residual_coding_disabled {
            self.ts_residual_coding_rice_idx += r.u("sh_ts_residual_coding_rice_idx_minus1", 3)? as u8;
        }
        self.reverse_last_sig_coeff =
            syntax.reverse_last_sig_coeff_enabled && r.flag("sh_reverse_last_sig_coeff_flag")?;
        Ok(())
    }
}

impl Collocated {
    /// Picks an entry from lists of these lengths.
    pub(in crate::headers) fn read(
        r: &mut SyntaxReader,
        names: [&'static str; 2],
        lengths: [usize; 2],
    ) -> Result<Self> {
        let list = if lengths[1] == 0 || r.flag(names[0])? { RefList::L0 } else { RefList::L1 };
        let length = lengths[list.index()] as u32;
        Ok(Self { list, ref_idx: if length > 1 { r.ue(names[1], 0..=length - 1)? as u8 } else { 0 } })
    }
}

/// The slice's subpicture index and CTUs.
fn read_position(r: &mut SyntaxReader, ActiveSets { sps, layout, .. }: &ActiveSets) -> Result<(usize, SliceExtent)> {
    let mut subpicture = 0;
    if let Some(info) = &sps.subpictures {
        let id = r.u("sh_subpic_id", info.id_len)?;
        let found = layout.subpicture_ids.iter().position(|&known| known == id);
        subpicture = found.ok_or_else(|| Error::invalid(format!("sh_subpic_id is {id}, which no subpicture has")))?;
    }
    let rectangles = layout.slices.as_ref().map(|slices| &slices[subpicture]);
    let count = rectangles.map_or(layout.tile_count(), |rectangles| rectangles.len() as u32);
    let address = if count > 1 { r.u_in("sh_slice_address", index_bits(count), 0..=count - 1)? } else { 0 };
    r.run("sh_extra_bit", 1, sps.header_syntax.num_extra_sh_bits)?;
    if let Some(rectangles) = rectangles {
        return Ok((subpicture, SliceExtent::Rectangle(rectangles[address as usize])));
    }
    let following = count - address - 1;
    let more = if following > 0 { r.ue("sh_num_tiles_in_slice_minus1", 0..=following)? } else { 0 };
    Ok((subpicture, SliceExtent::Tiles(address..address + more + 1)))
}

fn read_slice_type(r: &mut SyntaxReader, picture: &CodedPictureHeader) -> Result<SliceType> {
    if !picture.inter_slice_allowed {
        return Ok(SliceType::I);
    }
    let value = r.ue("sh_slice_type", 0..=1 + u32::from(picture.intra_slice_allowed))?;
    r.enumeration(value, &["B", "P", "I"]);
    Ok([SliceType::B, SliceType::P, SliceType::I][value as usize])
}

fn read_active_counts(
    r: &mut SyntaxReader,
    pps: &Pps,
    slice_type: SliceType,
    lengths: [usize; 2],
) -> Result<[usize; 2]> {
    let used = match slice_type {
        SliceType::I => &[],
        SliceType::P => &lengths[..1],
        SliceType::B => &lengths[..],
    };
    let overridden = used.iter().any(|&length| length > 1) && r.flag("sh_num_ref_idx_active_override_flag")?;
    let mut active = [0; 2];
    for (list, &length) in used.iter().enumerate() {
        active[list] = match length {
            0 => {
                return Err(Error::invalid(format!(
                    "reference picture list {list} of a {slice_type:?} slice is empty"
                )));
            }
            2.. if overridden => {
                let most = length.min(super::MAX_ACTIVE_REFERENCES) as u32;
                r.ue(("sh_num_ref_idx_active_minus1", list), 0..=most - 1)? as usize + 1
            }
            _ => length.min(pps.num_ref_idx_default_active[list]),
        };
    }
    Ok(active)
}

fn read_collocated(
    r: &mut SyntaxReader,
    picture: &CodedPictureHeader,
    active: [usize; 2],
) -> Result<Option<Collocated>> {
    if !picture.header.temporal_mvp_enabled {
        return Ok(None);
    }
    let Some(mut collocated) = picture.slices.collocated else {
        return Collocated::read(r, ["sh_collocated_from_l0_flag", "sh_collocated_ref_idx"], active).map(Some);
    };
    if active[1] == 0 {
        collocated.list = RefList::L0;
    }
    if usize::from(collocated.ref_idx) >= active[collocated.list.index()] {
        return Err(Error::invalid(format!("ph_collocated_ref_idx is {}, which is not active", collocated.ref_idx)));
    }
    Ok(Some(collocated))
}

fn read_weights(
    r: &mut SyntaxReader,
    picture: &CodedPictureHeader,
    slice_type: SliceType,
    active: [usize; 2],
) -> Result<Option<Arc<PredWeights>>> {
    let ActiveSets { sps, pps, .. } = &picture.sets;
    if !(slice_type == SliceType::P && pps.weighted_pred || slice_type == SliceType::B && pps.weighted_bipred) {
        return Ok(None);
    }
    let Some(weights) = &picture.slices.weights else {
        return Ok(Some(PredWeights::read(r, sps, active.map(WeightCount::Exactly))?.into()));
    };
    if weights.lists.iter().zip(active).any(|(list, active)| list.len() < active) {
        return Err(Error::invalid("the slice has more active references than the picture header has weights"));
    }
    Ok(Some(weights.clone()))
}

fn read_chroma_qp_offsets(r: &mut SyntaxReader, sps: &Sps, pps: &Pps) -> Result<ChromaQpOffsets> {
    let mut offsets = pps.chroma_qp_offsets;
    if pps.header_syntax.slice_chroma_qp_offsets_present {
        let names = ["sh_cb_qp_offset", "sh_cr_qp_offset", "sh_joint_cbcr_qp_offset"];
        for (offset, name) in offsets.iter_mut().zip(names).take(2 + usize::from(sps.residual.joint_cbcr_enabled)) {
            let base = i32::from(*offset);
            *offset += r.se(name, (-12 - base).max(-12)..=(12 - base).min(12))? as i8;
        }
    }
    Ok(offsets)
}

fn read_entry_points(r: &mut SyntaxReader, sets: &ActiveSets, extent: &SliceExtent) -> Result<Box<[u32]>> {
    let ActiveSets { sps, layout, .. } = sets;
    if !sps.header_syntax.entry_point_offsets_present {
        return Ok(Box::default());
    }
    let substreams: usize =
        layout.tile_parts(extent).map(|part| if sps.entropy_coding_sync_enabled { part.h as usize } else { 1 }).sum();
    if substreams == 1 {
        return Ok(Box::default());
    }
    let bits = r.ue("sh_entry_offset_len_minus1", 0..=31)? + 1;
    (0..substreams - 1).map(|i| Ok(r.u(("sh_entry_point_offset_minus1", i), bits)?.saturating_add(1))).collect()
}
