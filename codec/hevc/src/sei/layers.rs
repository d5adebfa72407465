//! The SEI messages about layers (F.14 and G.14).

use blockscope_core::facts::Alpha;
use blockscope_core::internal::Vocabulary;
use blockscope_core::sei::payload_type;
use blockscope_core::syntax::{ANY, Name, SyntaxReader};
use blockscope_core::{Error, Result};

/// What the messages have said of the layers' purposes.
#[derive(Clone, Default)]
pub(crate) struct LayerHints {
    /// The ViewId for each eye.
    pub(crate) left_and_right: Option<[u32; 2]>,
    pub(crate) alpha: Option<Alpha>,
}

/// False for any other message, and for one that makes no sense: no decoding depends on these, so it is listed as bytes.
pub(super) fn read(r: &mut SyntaxReader, payload: u32, hints: &mut LayerHints) -> bool {
    match payload {
        payload_type::SCALABLE_NESTING => r.attempt(|r| read_nesting(r, hints)).is_ok(),
        _ => read_unnested(r, payload, hints),
    }
}

fn read_unnested(r: &mut SyntaxReader, payload: u32, hints: &mut LayerHints) -> bool {
    let read: fn(&mut SyntaxReader, &mut LayerHints) -> Result<()> = match payload {
        160 => |r, _| r.u("lnp_sei_active_vps_id", 4).and_then(|_| r.extension_data("layer_not_present_flag")),
        161 => |r, _| read_constrained_tile_sets(r),
        164 => |r, _| read_sub_bitstream_property(r),
        165 => read_alpha_channel,
        166 => |r, _| read_overlays(r),
        167 => |r, _| fixed(r, &[("prev_pics_not_used_flag", 1), ("no_intra_layer_col_pic_flag", 1)]),
        168 => {
            |r, _| fixed(r, &[("ffinfo_pic_struct", 4), ("ffinfo_source_scan_type", 2), ("ffinfo_duplicate_flag", 1)])
        }
        176 => read_reference_displays,
        177 => |r, _| read_depth_representation(r),
        178 => |r, _| r.se("min_disparity", -1024..=1023).and_then(|_| r.ue("max_disparity_range", 0..=2047)).map(drop),
        180 => |r, _| {
            (0..=r.ue("num_views_minus1", 0..=62)? as usize)
                .try_for_each(|i| r.ue(("view_position", i), 0..=62).map(drop))
        },
        _ => return false,
    };
    r.attempt(|r| read(r, hints)).is_ok()
}

fn fixed(r: &mut SyntaxReader, elements: &[(&'static str, u32)]) -> Result<()> {
    elements.iter().try_for_each(|&(name, bits)| r.u(name, bits).map(drop))
}

fn read_nesting(r: &mut SyntaxReader, hints: &mut LayerHints) -> Result<()> {
    r.flag("bitstream_subset_flag")?;
    if r.flag("nesting_op_flag")? {
        let first = usize::from(r.flag("default_op_flag")?);
        for i in first..=r.ue("nesting_num_ops_minus1", 0..=1023)? as usize {
            r.u(("nesting_max_temporal_id_plus1", i), 3)?;
            r.ue(("nesting_op_idx", i), 0..=1023)?;
        }
    } else if !r.flag("all_layers_flag")? {
        r.u("nesting_no_op_max_temporal_id_plus1", 3)?;
        let last = r.ue("nesting_num_layers_minus1", 0..=63)?;
        r.run("nesting_layer_id", 6, last as usize + 1)?;
    }
    r.align_with_zeros("nesting_zero_bit")?;
    while r.bits_left() > 8 {
        Vocabulary::H265.read_message(r, |r, payload| Ok(read_unnested(r, payload, hints)))?;
    }
    Ok(())
}

fn read_constrained_tile_sets(r: &mut SyntaxReader) -> Result<()> {
    let all_match = r.flag("il_all_tiles_exact_sample_value_match_flag")?;
    if r.flag("il_one_tile_per_tile_set_flag")? {
        return r.u("all_tiles_ilc_idc", 2).map(drop);
    }
    let last = r.ue("il_num_sets_in_message_minus1", 0..=255)? as usize;
    let has_skipped = last > 0 && r.flag("skipped_tile_set_present_flag")?;
    for i in 0..=last - usize::from(has_skipped) {
        r.ue(("ilcts_id", i), ANY)?;
        for j in 0..=r.ue(("il_num_tile_rects_in_set_minus1", i), 0..=439)? as usize {
            r.ue(("il_top_left_tile_idx", i, j), ANY)?;
            r.ue(("il_bottom_right_tile_idx", i, j), ANY)?;
        }
        r.u(("ilc_idc", i), 2)?;
        if !all_match {
            r.flag(("il_exact_sample_value_match_flag", i))?;
        }
    }
    Ok(())
}

fn read_sub_bitstream_property(r: &mut SyntaxReader) -> Result<()> {
    r.u("sb_property_active_vps_id", 4)?;
    for i in 0..=r.ue("num_additional_sub_streams_minus1", 0..=1023)? as usize {
        r.u(("sub_bitstream_mode", i), 2)?;
        r.ue(("ols_idx_to_vps", i), ANY)?;
        r.u(("highest_sublayer_id", i), 3)?;
        r.u(("avg_sb_property_bit_rate", i), 16)?;
        r.u(("max_sb_property_bit_rate", i), 16)?;
    }
    Ok(())
}

fn read_alpha_channel(r: &mut SyntaxReader, hints: &mut LayerHints) -> Result<()> {
    if r.flag("alpha_channel_cancel_flag")? {
        return Ok(());
    }
    let usage = r.u("alpha_channel_use_idc", 3)?;
    r.enumeration(usage, &["straight", "premultiplied", "unspecified"]);
    let bits = r.u("alpha_channel_bit_depth_minus8", 3)? + 9;
    let (transparent, opaque) = (r.u("alpha_transparent_value", bits)?, r.u("alpha_opaque_value", bits)?);
    r.flag("alpha_channel_incr_flag")?;
    if r.flag("alpha_channel_clip_flag")? {
        r.flag("alpha_channel_clip_type_flag")?;
    }
    hints.alpha = (transparent != opaque).then(|| Alpha::new(transparent as u16, opaque as u16, usage == 1));
    Ok(())
}

fn read_overlays(r: &mut SyntaxReader) -> Result<()> {
    if r.flag("overlay_info_cancel_flag")? {
        return Ok(());
    }
    for name in ["overlay_content_aux_id_minus128", "overlay_label_aux_id_minus128", "overlay_alpha_aux_id_minus128"] {
        r.ue(name, 0..=31)?;
    }
    let bits = r.ue("overlay_element_label_value_length_minus8", 0..=24)? + 8;
    let mut strings = Vec::new();
    for i in 0..=r.ue("num_overlays_minus1", 0..=15)? as usize {
        r.ue(("overlay_idx", i), 0..=255)?;
        strings.extend(r.flag(("language_overlay_present_flag", i))?.then_some("overlay_language"));
        strings.push("overlay_name");
        r.u(("overlay_content_layer_id", i), 6)?;
        let has_labels = r.flag(("overlay_label_present_flag", i))?;
        if has_labels {
            r.u(("overlay_label_layer_id", i), 6)?;
        }
        if r.flag(("overlay_alpha_present_flag", i))? {
            r.u(("overlay_alpha_layer_id", i), 6)?;
        }
        for j in 0..if has_labels { r.ue(("num_overlay_elements_minus1", i), 0..=255)? as usize + 1 } else { 0 } {
            r.u(("overlay_element_label_min", i, j), bits)?;
            r.u(("overlay_element_label_max", i, j), bits)?;
            strings.push("overlay_element_name");
        }
    }
    r.align_with_zeros("overlay_zero_bit")?;
    for name in strings {
        let length = r.rest().iter().position(|&byte| byte == 0).ok_or_else(|| Error::invalid("a name has no end"))?;
        r.text(name, length + 1, &String::from_utf8_lossy(&r.rest()[..length]))?;
    }
    r.flag("overlay_info_persistence_flag").map(drop)
}

/// An exponent, and a mantissa whose length depends on it.
fn read_real(r: &mut SyntaxReader, [exponent, mantissa]: [Name; 2], precision: u32) -> Result<()> {
    let bits = (r.u_in(exponent, 6, 0..=62)?.max(1) + precision).saturating_sub(31);
    (0..bits).step_by(32).try_for_each(|done| r.u(mantissa, (bits - done).min(32)).map(drop))
}

fn read_reference_displays(r: &mut SyntaxReader, hints: &mut LayerHints) -> Result<()> {
    let width_precision = r.ue("prec_ref_display_width", 0..=31)?;
    let distance_precision =
        r.flag("ref_viewing_distance_flag")?.then(|| r.ue("prec_ref_viewing_dist", 0..=31)).transpose()?;
    for i in 0..=r.ue("num_ref_displays_minus1", 0..=31)? as usize {
        let views = [r.ue(("left_view_id", i), ANY)?, r.ue(("right_view_id", i), ANY)?];
        if i == 0 {
            hints.left_and_right = Some(views);
        }
        let named = |names: [&'static str; 2]| names.map(|name| Name::from((name, i)));
        read_real(r, named(["exponent_ref_display_width", "mantissa_ref_display_width"]), width_precision)?;
        if let Some(precision) = distance_precision {
            read_real(r, named(["exponent_ref_viewing_distance", "mantissa_ref_viewing_distance"]), precision)?;
        }
        if r.flag(("additional_shift_present_flag", i))? {
            r.u(("num_sample_shift_plus512", i), 10)?;
        }
    }
    r.flag("three_dimensional_reference_displays_extension_flag").map(drop)
}

fn read_depth_representation(r: &mut SyntaxReader) -> Result<()> {
    let sent = [r.flag("z_near_flag")?, r.flag("z_far_flag")?, r.flag("d_min_flag")?, r.flag("d_max_flag")?];
    let kind = r.ue("depth_representation_type", ANY)?;
    r.enumeration(kind, &["uniform in 1/Z", "uniform in disparity", "uniform in Z", "not uniform in disparity"]);
    if sent[2] || sent[3] {
        r.ue("disparity_ref_view_id", ANY)?;
    }
    for _ in sent.into_iter().filter(|&is_sent| is_sent) {
        r.structure("depth_rep_info_element", |r| {
            fixed(r, &[("da_sign_flag", 1), ("da_exponent", 7)])?;
            let bits = r.u("da_mantissa_len_minus1", 5)? + 1;
            r.u("da_mantissa", bits)
        })?;
    }
    for i in 1..=if kind == 3 { r.ue("depth_nonlinear_representation_num_minus1", 0..=62)? as usize + 1 } else { 0 } {
        r.ue(("depth_nonlinear_representation_model", i), ANY)?;
    }
    Ok(())
}
