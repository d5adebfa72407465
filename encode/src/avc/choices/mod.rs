//! Goes through a picture as it was coded, and at each macroblock that is asked for tries the other ways to code it.

mod inter;
mod intra;
mod partitions;
mod rows;
mod trials;

use blockscope_avc::internal::{self, Decisions, OpenPass};
use blockscope_core::decode::{DecodeInput, PictureDecoder};
use rayon::prelude::*;
use trials::Trials;

use super::coder::Coder;
use crate::choices::{Question, Table};

/// Threads take turns after so many macroblocks.
const TURN: usize = 8;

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
        // Each thread goes through all real macroblocks, which is quick, and explores its share of them.
        let threads = if question.at.is_some() { 1 } else { rayon::current_num_threads() };
        let share = |thread| {
            let is_own = |address: usize| address / TURN % threads == thread && !input.is_cancelled();
            let mut tables = Vec::new();
            walk(pass, question, is_own, |address, table, _| tables.push((address, table)));
            tables
        };
        let mut tables: Vec<_> = (0..threads).into_par_iter().flat_map_iter(share).collect();
        tables.sort_by_key(|&(address, _)| address);
        tables
    })?;
    Ok(tables.into_iter().flatten().map(|(_, table)| table).collect())
}

/// Gives `keep` the address and the table of each macroblock that is explored, and the decisions behind its other rows.
pub(super) fn walk(
    pass: &OpenPass,
    question: &Question,
    is_own: impl Fn(usize) -> bool,
    mut keep: impl FnMut(usize, Table, Vec<Decisions>),
) {
    let is_wanted = |address| is_own(address) && question.at.is_none_or(|at| pass.place(address).area.contains(at));
    let mut coder = Coder::new(pass);
    for slice in pass.slices() {
        let Some(last) = slice.addresses.iter().rposition(|&address| is_wanted(address)) else { continue };
        coder.begin_slice(slice, |address| pass.is_skipped(address), false);
        for (index, &address) in slice.addresses[..=last].iter().enumerate() {
            coder.begin_macroblock(index);
            let real = pass.decisions(address);
            if is_wanted(address) {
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
