//! HEVC's part in writing a stream again.

use blockscope_core::Component;
use blockscope_core::index::Codec as Standard;
use blockscope_core::internal::codes::Code::{self, Flag, Unsigned};
use blockscope_hevc::internal::{self, OpenPicture};

use super::choices::Decider;
use super::coder::Coder;
use super::decisions::Ctu;
use super::reading;
use crate::choices::{DAMAGED, Question};
use crate::recode::{Codec, Edits, Extension, Header, Job, LISTS, Written};

const SUFFIX_SEI: u8 = 40;

pub static CODEC: Codec = Codec {
    extension: "265",
    default_lists: internal::default_lists,
    standard: Standard::Hevc,
    edit,
    write,
    entry_points: ["offset_len_minus1", "entry_point_offset_minus1"],
    hash_type: "hash_type",
    suffix_sei: |[first, second]| [SUFFIX_SEI << 1 | first & 1, second],
    hash_flags: |_| &[],
};

const EXTENSION: Extension =
    Extension { flag: "sps_extension_present_flag", flags: 4, reserved: ("sps_extension_4bits", 4) };

fn edit(header: &mut Header, edits: &Edits) -> Result<(), &'static str> {
    header.add_to("slice_qp_delta", edits.settings.qp_offset);
    if let Some(log2) = edits.settings.design.merge.and_then(|rules| rules.log2_region) {
        header.replace("log2_parallel_merge_level_minus2", &[Unsigned(u32::from(log2) - 2)]);
    }
    let after_label =
        if edits.lists.is_some() || edits.changes_coding() { edit_lists(header, edits)? } else { Vec::new() };
    edits.label(header, EXTENSION, &after_label)
}

/// Gives the lists of an SPS that must follow its label, since that names their coding.
fn edit_lists(header: &mut Header, edits: &Edits) -> Result<Vec<Code>, &'static str> {
    let lists = match &edits.lists {
        Some(lists) => header.is_sps().then(|| edits.codes_of(lists)),
        None => edits.own_lists(header, &internal::default_lists())?,
    };
    let with_flag = [vec![Flag(lists.is_some())], lists.unwrap_or_default()].concat();
    header.replace_structure(LISTS, &[]);
    header.replace("pps_scaling_list_data_present_flag", &with_flag);
    header.replace("design_lists_present_flag", &[]);
    let (in_place, after_label) =
        if edits.new.scaling.is_some() { (vec![Flag(false)], with_flag) } else { (with_flag, Vec::new()) };
    header.replace("sps_scaling_list_data_present_flag", &in_place);
    if edits.lists.is_some() && header.value("scaling_list_enabled_flag") == Some(0) {
        header.replace("scaling_list_enabled_flag", &[vec![Flag(true)], in_place].concat());
    }
    Ok(after_label)
}

fn write(job: &Job) -> Result<Written, &'static str> {
    let read = |old: &OpenPicture| {
        let mut ctus = reading::decisions(old, Some(old.sent()).filter(|sent| sent.is_faultless)?)?;
        if job.source.is_some() || job.qp_offset != 0 {
            prepare(old, &mut ctus, job.qp_offset);
        }
        Some(ctus)
    };
    let ctus = internal::open(job.old.0, job.old.1, read).flatten().ok_or(DAMAGED)?;
    let write = |new: &OpenPicture| {
        let mut coder = Coder::new(new, true);
        let Some(source) = job.source else {
            coder.makes_samples = false;
            return Written {
                slices: coder.code_picture(&ctus, |coder, root, ctu| coder.code_node(root, &ctu.units)),
                sse: 0.0,
            };
        };
        let (question, mut sse) = (&Question::encoding(source, job.new.1.info.log2_merge_region), 0.0);
        let slices =
            coder.code_picture(&ctus, |coder, root, ctu| sse += Decider { coder, question }.code_ctu(root, ctu));
        Written { slices, sse }
    };
    internal::open(job.new.0, job.new.1, write).ok_or(DAMAGED)
}

/// Tells each unit its motion, since its syntax will mean another among new neighbours, and moves its QP.
pub(super) fn prepare(old: &OpenPicture, ctus: &mut [Ctu], qp_offset: i32) {
    let mut coder = Coder::new(old, false);
    coder.makes_samples = false;
    for ctu in ctus {
        coder.begin_ctu(ctu);
        for unit in &mut ctu.units {
            coder.begin_unit(unit);
            unit.motions = Some(coder.motions).filter(|_| !unit.is_intra());
            unit.qp = (unit.qp + qp_offset).clamp(-coder.sps.qp_offset(Component::Y), 51);
        }
    }
}
