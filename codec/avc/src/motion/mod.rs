//! Derives vectors (8.4.1) and boundary strengths (8.7.2.1), row by row.

mod direct;
mod partitions;
mod prediction;
mod recorder;
mod strength;

use blockscope_core::kernels::prefetch;
use blockscope_core::simd::vectorised;

use crate::model::{Class, EdgeSide, InterBlock, Kind, Macroblock, MbPosition, MbState, Mv, Pass, Row, Slice};
use partitions::MbDerivation;
use prediction::Around;

pub(crate) struct Derivation<'a> {
    pub(crate) pass: &'a Pass<'a>,
    pub(crate) slices: &'a [Slice<'a>],
    /// Of the pass's colour plane.
    pub(crate) states: &'a mut [MbState],
    /// The first macroblock that refers to a picture which its lists do not have.
    pub(crate) misses_reference: Option<MbPosition>,
}

impl Derivation<'_> {
    /// Takes the rows from the top.
    pub(crate) fn derive(&mut self, row: &mut Row) {
        vectorised(
            #[inline(always)]
            || self.derive_inlined(row),
        );
    }

    #[inline(always)]
    fn derive_inlined(&mut self, row: &mut Row) {
        let pass = self.pass;
        let layout = &self.pass.layout;
        let Row { number, macroblocks, differences, inter, edges, partitions, .. } = row;
        for (place, mb) in macroblocks.iter().enumerate() {
            let mb_pos = layout.mb_pos(*number, place, mb.is_field);
            let mut state = MbState { is_field: mb_pos.is_field, ..MbState::CONCEALED };
            if mb.kind == Kind::Concealed {
                self.states[layout.index(mb_pos)] = state;
                continue;
            }
            prefetch_state(self.states, layout.index(mb_pos) + 8);
            let slice = &self.slices[mb.slice as usize];
            state.slice = mb.slice;
            state.coded = mb.coded;
            state.class = Class::Intra;
            let qps = if mb.kind == Kind::Pcm { slice.parameters.qps(0) } else { mb.qps };
            state.edge_side = EdgeSide { qps, is_lossless: pass.is_lossless(mb) };
            if mb.kind.is_inter() {
                if let Some(collocated) = slice.lists[1].first() {
                    prefetch_state(collocated.motion, layout.index(mb_pos) + 8);
                }
                state.class = Class::Inter;
                let mut derivation = MbDerivation {
                    pass,
                    slice,
                    states: self.states,
                    around: Around::of(layout, self.states, mb_pos, mb.slice),
                    mb_pos,
                    state: &mut state,
                    done: 0,
                    misses_reference: false,
                    inter,
                    noted: pass.is_traced().then_some(partitions),
                };
                derivation.derive(mb, differences);
                if derivation.misses_reference {
                    self.misses_reference.get_or_insert(mb_pos);
                }
            }
            if let Some(deblocking) = slice.header.deblocking {
                strength::derive(pass, self.states, (mb_pos, &state), mb.transform_8x8, deblocking, edges);
            }
            // Copied last, because its wide loads would stall behind the narrow stores that made it.
            self.states[layout.index(mb_pos)] = state;
        }
    }
}

/// A state takes up to three cache lines.
#[inline(always)]
fn prefetch_state(states: &[MbState], index: usize) {
    if let Some(state) = states.get(index) {
        prefetch(&state.mvs[0], 0);
        prefetch(&state.mvs[1], 0);
        prefetch(&state.references, 0);
    }
}

/// Adds the blocks of one inter macroblock to `inter`, and changes no state. Says whether its references are there.
pub(crate) fn derive_alone(
    pass: &Pass,
    slice: &Slice,
    states: &[MbState],
    (mb_pos, mb): (MbPosition, &Macroblock),
    differences: &[Mv],
    inter: &mut Vec<InterBlock>,
) -> bool {
    let state = &mut MbState { is_field: mb_pos.is_field, slice: mb.slice, class: Class::Inter, ..MbState::CONCEALED };
    let around = Around::of(&pass.layout, states, mb_pos, mb.slice);
    let mut derivation = MbDerivation {
        pass,
        slice,
        states,
        around,
        mb_pos,
        state,
        done: 0,
        misses_reference: false,
        inter,
        noted: None,
    };
    derivation.derive(mb, differences);
    !derivation.misses_reference
}
