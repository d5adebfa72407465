//! What changes in the headers of a stream that is encoded anew.

use blockscope_core::internal::codes::Code::{Fixed, Flag, Unsigned};
use blockscope_core::internal::codes::bytes_of;
use blockscope_core::internal::design::signalled_wrap;
use blockscope_core::trace::ScalingList;
use blockscope_vvc::internal::default_lists;

use crate::recode::{Edits, Extension, Header, LISTS, Settings, escaped};

const EXTENSION: Extension = Extension { flag: "sps_extension_flag", flags: 1, reserved: ("sps_extension_7bits", 7) };
const PREFIX_APS: u32 = 17;
const SCALING_APS: u32 = 2;

/// How the names of the elements begin that may stand last before the flag for scaling lists.
const BEFORE_LISTS_IN_PICTURE: &[&str] = &[
    "ph_pic_order_cnt",
    "ph_recovery",
    "ph_extra_bit",
    "ph_poc_msb",
    "ph_alf",
    "ph_num_alf",
    "ph_lmcs",
    "ph_chroma_residual",
];
const BEFORE_LISTS_IN_SLICE: &[&str] = &[
    "sh_picture_header",
    "sh_subpic_id",
    "sh_slice_address",
    "sh_extra_bit",
    "sh_num_tiles",
    "sh_slice_type",
    "sh_no_output",
    "sh_alf",
    "sh_num_alf",
    "sh_lmcs",
];

pub(super) fn edit(header: &mut Header, edits: &Edits) -> Result<(), &'static str> {
    let Settings { qp_offset, design } = edits.settings;
    header.add_to("ph_qp_delta", qp_offset);
    header.add_to("sh_qp_delta", qp_offset);
    if let Some(log2) = design.merge.and_then(|rules| rules.log2_region) {
        header.replace("sps_log2_parallel_merge_level_minus2", &[Unsigned(u32::from(log2) - 2)]);
    }
    if let Some(is_on) = design.refinement.and_then(|rules| rules.dmvr()) {
        // No picture header has a say.
        header.replace("sps_dmvr_enabled_flag", if is_on { &[Flag(true), Flag(false)] } else { &[Flag(false)] });
        header.replace("sps_dmvr_control_present_in_ph_flag", &[]);
        header.replace("ph_dmvr_disabled_flag", &[]);
        header.replace("gci_no_dmvr_constraint_flag", &[Flag(false)]);
    }
    if let Some(is_on) = signalled_wrap(&design) {
        let is_divided = header.value("sps_num_subpics_minus1").is_some_and(|count| count > 0);
        if is_on && is_divided && header.value("sps_ref_wraparound_enabled_flag") == Some(0) {
            return Err("wrap-around cannot be turned on in a picture with several subpictures");
        }
        header.replace("sps_ref_wraparound_enabled_flag", &[Flag(is_on)]);
        header.replace("gci_no_ref_wraparound_constraint_flag", &[Flag(false)]);
        // A stream that wraps already keeps its offset.
        if header.value("pps_ref_wraparound_enabled_flag") != Some(is_on.into()) {
            header.replace(
                "pps_ref_wraparound_enabled_flag",
                if is_on { &[Flag(true), Unsigned(0)] } else { &[Flag(false)] },
            );
            header.replace("pps_pic_width_minus_wraparound_offset", &[]);
        }
    }
    match &edits.lists {
        Some(lists) => replace_lists(header, edits, lists),
        None if edits.changes_coding() => {
            let defaults = default_lists(header.value("aps_chroma_present_flag") == Some(1));
            edits.own_lists(header, &defaults)?.inspect(|codes| _ = header.replace_structure(LISTS, codes));
        }
        None => {}
    }
    edits.label(header, EXTENSION, &[])
}

/// Every slice takes them, from an APS that follows each SPS.
fn replace_lists(header: &mut Header, edits: &Edits, lists: &[ScalingList]) {
    let is_set = |header: &Header, name| header.value(name) == Some(1);
    header.is_dropped = header.value("aps_params_type") == Some(SCALING_APS.into());
    header.replace("gci_no_explicit_scaling_list_constraint_flag", &[Flag(false)]);
    header.replace("gci_no_aps_constraint_flag", &[Flag(false)]);
    if header.value("sps_explicit_scaling_list_enabled_flag") == Some(0) {
        // The lists are for frequencies, which LFNST's coefficients are not. They serve both colour spaces.
        let for_lfnst = is_set(header, "sps_lfnst_enabled_flag").then_some(Flag(true));
        let for_act = is_set(header, "sps_act_enabled_flag").then_some(Flag(false));
        header.replace(
            "sps_explicit_scaling_list_enabled_flag",
            &Vec::from_iter([Flag(true)].into_iter().chain(for_lfnst).chain(for_act)),
        );
    }
    for name in
        ["ph_explicit_scaling_list_enabled_flag", "ph_scaling_list_aps_id", "sh_explicit_scaling_list_used_flag"]
    {
        header.replace(name, &[]);
    }
    header.insert_after(BEFORE_LISTS_IN_PICTURE, &[Flag(true), Fixed(0, 3)]);
    if header.value("sh_picture_header_in_slice_header_flag") == Some(0) {
        header.insert_after(BEFORE_LISTS_IN_SLICE, &[Flag(true)]);
    }
    if header.is_sps() {
        let has_chroma = header.value("sps_chroma_format_idc") != Some(0);
        let sent: Vec<_> = lists.iter().filter(|list| has_chroma || list.component.is_luma()).cloned().collect();
        let nal_header =
            [Fixed(header.value("nuh_layer_id").unwrap_or(0) as u32, 8), Fixed(PREFIX_APS, 5), Fixed(1, 3)];
        // Its id is 0. No extension comes before the stop bit.
        let (start, end) = ([Fixed(SCALING_APS, 3), Fixed(0, 5), Flag(has_chroma)], [Flag(false), Flag(true)]);
        header.follower = Some(escaped(&bytes_of(&[&nal_header[..], &start, &edits.codes_of(&sent), &end].concat())));
    }
}
