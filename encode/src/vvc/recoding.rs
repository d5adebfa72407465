//! VVC's part in writing a stream again.

use blockscope_core::index::Codec as Standard;
use blockscope_vvc::internal::{self, Node, OpenPicture};

use super::choices::Decider;
use super::coder::Coder;
use super::decisions::{Branch, Ctu};
use super::headers::edit;
use super::reading;
use super::target::Target;
use crate::choices::{DAMAGED, Question};
use crate::recode::{Codec, Job, Written};

const SUFFIX_SEI: u8 = 24;

pub static CODEC: Codec = Codec {
    extension: "266",
    default_lists: || internal::default_lists(true),
    standard: Standard::Vvc,
    edit,
    write,
    entry_points: ["sh_entry_offset_len_minus1", "sh_entry_point_offset_minus1"],
    hash_type: "dph_sei_hash_type",
    suffix_sei: |[layer, second]| [layer, SUFFIX_SEI << 3 | second & 7],
    // The byte begins with `dph_sei_single_component_flag`.
    hash_flags: |components| if components == 1 { &[0x80] } else { &[0] },
};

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
            (&Target::new(new, source), &Question::encoding(source, job.new.1.info.log2_merge_region), 0.0);
        let slices = coder.code_picture(&ctus, |coder, root, ctu| {
            sse += Decider { coder, target, question }.code_ctu(root, &ctu.tree)
        });
        Written { slices, sse }
    };
    internal::open_unread(job.new.0, job.new.1, write).ok_or(DAMAGED)
}

/// Tells each unit its vectors, since its syntax will mean others among new neighbours, and moves its QP.
pub(super) fn prepare(old: &OpenPicture, ctus: &mut [Ctu], qp_offset: i32) {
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
