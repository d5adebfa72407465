//! VVC's part in writing a stream again.

use blockscope_vvc::internal::{self, Node, OpenPicture};

use super::choices::Decider;
use super::coder::Coder;
use super::decisions::{Branch, Ctu};
use super::reading;
use super::target::Target;
use crate::choices::{DAMAGED, Question};
use crate::recode::Code::{Flag, Unsigned};
use crate::recode::{Codec, Header, Job, Settings, Written};

const SUFFIX_SEI: u8 = 24;

pub static CODEC: Codec = Codec {
    extension: "266",
    edit,
    write,
    entry_points: ["sh_entry_offset_len_minus1", "sh_entry_point_offset_minus1"],
    hash_type: "dph_sei_hash_type",
    suffix_sei: |[layer, second]| [layer, SUFFIX_SEI << 3 | second & 7],
    // The byte begins with `dph_sei_single_component_flag`.
    hash_flags: |components| if components == 1 { &[0x80] } else { &[0] },
};

fn edit(header: &mut Header, settings: &Settings) -> Result<(), &'static str> {
    header.add_to("ph_qp_delta", settings.qp_offset);
    header.add_to("sh_qp_delta", settings.qp_offset);
    if let Some(log2) = settings.log2_merge_region {
        header.replace("sps_log2_parallel_merge_level_minus2", &[Unsigned(u32::from(log2) - 2)]);
    }
    if let Some(is_on) = settings.dmvr {
        // No picture header has a say.
        header.replace("sps_dmvr_enabled_flag", if is_on { &[Flag(true), Flag(false)] } else { &[Flag(false)] });
        header.replace("sps_dmvr_control_present_in_ph_flag", &[]);
        header.replace("ph_dmvr_disabled_flag", &[]);
        header.replace("gci_no_dmvr_constraint_flag", &[Flag(false)]);
    }
    if let Some(is_on) = settings.wraps_around {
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
    Ok(())
}

fn write(job: &Job) -> Result<Written, &'static str> {
    let read = |old: &OpenPicture| {
        let mut ctus = reading::read(old)?;
        if job.source.is_some() || job.qp_offset != 0 {
            prepare(old, &mut ctus, job.qp_offset);
        }
        Some((ctus, !old.parsed.palettes.is_empty()))
    };
    let (ctus, has_palettes) = internal::open(job.old.0, job.old.1, read).flatten().ok_or(DAMAGED)?;
    if has_palettes && job.source.is_some() {
        return Err("it uses palette mode, which Blockscope can neither search nor requantise");
    }
    let write = |new: &OpenPicture| {
        let mut coder = Coder::new(new, true);
        let Some(source) = job.source else {
            coder.makes_samples = false;
            return Written {
                slices: coder.code_picture(&ctus, |coder, root, ctu| coder.code(root, &ctu.tree)),
                sse: 0.0,
            };
        };
        let (target, question, mut sse) =
            (&Target::new(new, source), &Question { is_encoding: true, ..Question::new(source, None) }, 0.0);
        let slices = coder.code_picture(&ctus, |coder, root, ctu| {
            sse += Decider { coder, target, question }.code_ctu(root, &ctu.tree)
        });
        Written { slices, sse }
    };
    internal::open_unread(job.new.0, job.new.1, write).ok_or(DAMAGED)
}

/// Tells each unit its vectors, since its syntax will mean others among new neighbours, and moves its QP.
fn prepare(old: &OpenPicture, ctus: &mut [Ctu], qp_offset: i32) {
    fn visit(coder: &mut Coder, node: &Node, branch: &mut Branch, qp_offset: i32) {
        match branch {
            Branch::Leaf(coding) => {
                let tus = coding.parts.iter().map(|part| part.tu);
                coding.vectors = coder.processes.begin_unit(&coding.unit, &coding.differences, None, tus);
                coding.unit.qp =
                    (i32::from(coding.unit.qp) + qp_offset).clamp(-coder.rules.sps.qp_bd_offset(), 63) as i8;
            }
            Branch::Divided(division, parts) => {
                let children = division.children(coder.rules, node);
                children.iter().zip(parts).for_each(|(child, part)| visit(coder, child, part, qp_offset));
            }
        }
    }
    let mut coder = Coder::new(old, false);
    for ctu in ctus {
        let root = coder.begin_ctu(ctu);
        visit(&mut coder, &root, &mut ctu.tree, qp_offset);
    }
}
