//! Goes through a picture as it was coded, and at each macroblock that is asked for tries the other ways to code it.

mod inter;
mod intra;
mod partitions;
mod rows;
mod trials;

use blockscope_avc::internal::{self, Decisions, OpenPass};
use blockscope_core::decode::{DecodeInput, PictureDecoder};
use trials::Trials;

use super::coder::Coder;
use crate::choices::{Question, Table, share_out};

/// H.264's [`crate::choices::Explorer`]. Of separate colour planes it tries the first, which is all that a trace has.
pub fn explore(
    decoder: &dyn PictureDecoder,
    input: &DecodeInput,
    question: &Question,
) -> Result<Vec<Table>, &'static str> {
    let is_wanted = |colour_plane: usize, parity: Option<usize>| {
        colour_plane == 0 && question.at.zip(parity).is_none_or(|(at, parity)| at.y / 16 % 2 == parity as i32)
    };
    let tables = internal::open(decoder, input, is_wanted, |pass| {
        share_out(input, question, |is_own| {
            let mut tables = Vec::new();
            walk(pass, question, is_own, |address, table, _| tables.push((address, vec![table])));
            tables
        })
    })?;
    Ok(tables.into_iter().flatten().collect())
}

/// Gives `keep` the address and the table of each macroblock that is explored, and the decisions behind its other rows.
/// `is_own` takes its number among those that are asked for.
pub(super) fn walk(
    pass: &OpenPass,
    question: &Question,
    is_own: impl Fn(usize) -> bool,
    mut keep: impl FnMut(usize, Table, Vec<Decisions>),
) {
    let is_wanted = |address| question.at.is_none_or(|at| pass.place(address).area.contains(at));
    let mut coder = Coder::new(pass);
    // With slice groups, addresses do not rise from slice to slice.
    let mut turn = 0..;
    for slice in pass.slices() {
        let Some(last) = slice.addresses.iter().rposition(|&address| is_wanted(address)) else { continue };
        coder.begin_slice(slice, |address| pass.is_skipped(address), false);
        for (index, &address) in slice.addresses[..=last].iter().enumerate() {
            coder.begin_macroblock(index);
            let real = pass.decisions(address);
            if is_wanted(address) && turn.next().is_some_and(&is_own) {
                let (table, decisions) = Trials::new(&mut coder, question, &real).table();
                keep(address, table, decisions);
                if question.at.is_none() {
                    (question.progress)(1.0 / pass.macroblocks_in_picture() as f32);
                }
            }
            coder.code(&real).expect("the decoder has read these modes");
        }
    }
}
