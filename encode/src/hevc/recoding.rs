//! HEVC's part in writing a stream again.

use blockscope_core::Component;
use blockscope_hevc::internal::{self, OpenPicture};

use super::choices::Decider;
use super::coder::Coder;
use super::decisions::Ctu;
use super::reading;
use crate::choices::{DAMAGED, Question};
use crate::recode::Code::Unsigned;
use crate::recode::{Codec, Header, Job, Settings, Written};

const SUFFIX_SEI: u8 = 40;

pub static CODEC: Codec = Codec {
    extension: "265",
    edit,
    write,
    entry_points: ["offset_len_minus1", "entry_point_offset_minus1"],
    hash_type: "hash_type",
    suffix_sei: |[first, second]| [SUFFIX_SEI << 1 | first & 1, second],
    hash_flags: |_| &[],
};

fn edit(header: &mut Header, settings: &Settings) -> Result<(), &'static str> {
    header.add_to("slice_qp_delta", settings.qp_offset);
    if let Some(log2) = settings.log2_merge_region {
        header.replace("log2_parallel_merge_level_minus2", &[Unsigned(u32::from(log2) - 2)]);
    }
    Ok(())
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
        let (question, mut sse) = (&Question { is_encoding: true, ..Question::new(source, None) }, 0.0);
        let slices =
            coder.code_picture(&ctus, |coder, root, ctu| sse += Decider { coder, question }.code_ctu(root, ctu));
        Written { slices, sse }
    };
    internal::open(job.new.0, job.new.1, write).ok_or(DAMAGED)
}

/// Tells each unit its motion, since its syntax will mean another among new neighbours, and moves its QP.
fn prepare(old: &OpenPicture, ctus: &mut [Ctu], qp_offset: i32) {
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
