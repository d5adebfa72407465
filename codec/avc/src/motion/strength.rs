//! Boundary strengths (8.7.2.1).

use blockscope_core::ChromaFormat;

use crate::headers::Deblocking;
use crate::model::{Cause, Class, Edges, MbPosition, MbState, Mv, NeighbourLocation, Pass, block_at};

const VERTICAL: usize = 0;
const HORIZONTAL: usize = 1;

/// By direction: the steps between 4x4 blocks across an edge and along it.
const STEPS: [(usize, usize); 2] = [(1, 4), (4, 1)];

/// Lists the macroblock's edges, if it has any to filter.
#[inline(always)]
pub(super) fn derive(
    pass: &Pass,
    states: &[MbState],
    (mb_pos, own): (MbPosition, &MbState),
    transform_8x8: bool,
    deblocking: Deblocking,
    all: &mut Vec<Edges>,
) {
    let layout = &pass.layout;
    let probe = |index: usize| {
        let state = &states[index];
        let is_reached = state.slice == own.slice || deblocking.across_slices && state.class != Class::Concealed;
        is_reached.then_some(state.is_field)
    };
    let state_at = |location: NeighbourLocation| &states[layout.index(location.mb_pos)];
    // Filled where it will stay: a copy would stall behind the narrow stores.
    let edges = all.push_mut(Edges {
        mb_pos,
        own: own.edge_side,
        offsets: deblocking.offsets,
        transform_8x8,
        ..Edges::default()
    });
    if let Some(location) = layout.locate(mb_pos, -1, 0, probe) {
        edges.outer[VERTICAL] = [state_at(location).edge_side; 2];
        if location.mb_pos.is_field == mb_pos.is_field {
            edges.causes[VERTICAL][0] = outer::<VERTICAL>(state_at(location), own);
        } else {
            let mut causes = [Cause::None; 16];
            for (row, cause) in causes.iter_mut().enumerate() {
                let location = layout.locate(mb_pos, -1, row as isize, probe).unwrap_or(location);
                edges.outer[VERTICAL][location.mb_pos.y % 2] = state_at(location).edge_side;
                *cause = between::<VERTICAL>(state_at(location), block_at(3, location.row), own, block_at(0, row));
            }
            edges.mixed_left = Some(causes);
        }
    }
    if let Some(mut location) = layout.locate(mb_pos, 0, -1, probe) {
        if location.mb_pos.is_field && !mb_pos.is_field {
            edges.outer[HORIZONTAL][1] = state_at(location).edge_side;
            edges.second_top = Some(outer::<HORIZONTAL>(state_at(location), own));
            location.mb_pos.y -= 1;
        }
        edges.outer[HORIZONTAL][0] = state_at(location).edge_side;
        edges.causes[HORIZONTAL][0] = outer::<HORIZONTAL>(state_at(location), own);
    }
    let has_inner = own.class == Class::Intra || own.coded != 0 || own.min_partition < 4;
    if has_inner {
        inner::<VERTICAL>(own, !transform_8x8, &mut edges.causes[VERTICAL]);
        // The chroma of 4:2:2 has those edges whatever the luma transform.
        inner::<HORIZONTAL>(own, !transform_8x8 || pass.chroma == ChromaFormat::Yuv422, &mut edges.causes[HORIZONTAL]);
    }
    let outer_strengths = Cause::strengths(edges.causes[VERTICAL][0]) | Cause::strengths(edges.causes[HORIZONTAL][0]);
    let has_any = has_inner | (outer_strengths != 0) | edges.mixed_left.is_some();
    all.truncate(all.len() - usize::from(!has_any));
}

/// For the edge between the macroblock `q` and `p` to its left or above.
#[inline(always)]
fn outer<const DIRECTION: usize>(p: &MbState, q: &MbState) -> [Cause; 4] {
    let (across, along) = STEPS[DIRECTION];
    let is_uniform = (p.coded | q.coded) == 0 && p.min_partition.min(q.min_partition) == 4;
    if p.class == Class::Intra || q.class == Class::Intra || is_uniform {
        return [between::<DIRECTION>(p, 3 * across, q, 0); 4];
    }
    let mut causes = [Cause::None; 4];
    let mut by_motion = Cause::None;
    for (i, cause) in causes.iter_mut().enumerate() {
        let (p_block, q_block) = (3 * across + i * along, i * along);
        if may_begin_partition(i, p.min_partition.min(q.min_partition)) {
            by_motion = if p.is_field == q.is_field { motion(p, p_block, q, q_block) } else { Cause::FrameAndField };
        }
        *cause = if either_has_levels(p, p_block, q, q_block) { Cause::Coefficients } else { by_motion };
    }
    causes
}

/// Whether motion may change at this column or row of 4x4 blocks: at the multiples of `min_partition`, a power of two.
#[inline(always)]
fn may_begin_partition(blocks: usize, min_partition: u8) -> bool {
    blocks & (usize::from(min_partition) - 1) == 0
}

#[inline(always)]
fn either_has_levels(p: &MbState, p_block: usize, q: &MbState, q_block: usize) -> bool {
    (p.coded >> p_block | q.coded >> q_block) & 1 == 1
}

/// For blocks of two macroblocks.
#[inline(always)]
fn between<const DIRECTION: usize>(p: &MbState, p_block: usize, q: &MbState, q_block: usize) -> Cause {
    if p.class == Class::Intra || q.class == Class::Intra {
        if DIRECTION == HORIZONTAL && (p.is_field || q.is_field) { Cause::Intra } else { Cause::IntraMacroblockEdge }
    } else if either_has_levels(p, p_block, q, q_block) {
        Cause::Coefficients
    } else if p.is_field != q.is_field {
        Cause::FrameAndField
    } else {
        motion(p, p_block, q, q_block)
    }
}

/// For the three edges inside a macroblock.
#[inline(always)]
fn inner<const DIRECTION: usize>(own: &MbState, has_odd_edges: bool, edges: &mut [[Cause; 4]; 4]) {
    let (across, along) = STEPS[DIRECTION];
    // A bit for each block that has levels, or whose neighbour across the edge has.
    let coded = own.coded | own.coded << across;
    for (edge, causes) in edges.iter_mut().enumerate().skip(1) {
        if edge % 2 == 1 && !has_odd_edges {
            continue;
        }
        if own.class == Class::Intra {
            *causes = [Cause::Intra; 4];
            continue;
        }
        let mut by_motion = Cause::None;
        for (i, cause) in causes.iter_mut().enumerate() {
            let block = edge * across + i * along;
            if may_begin_partition(edge, own.min_partition) & may_begin_partition(i, own.min_partition) {
                by_motion = motion(own, block - across, own, block);
            }
            *cause = if coded >> block & 1 == 1 { Cause::Coefficients } else { by_motion };
        }
    }
}

/// Compares pictures, not indices, with the lists paired either way. `&` and `|` avoid unpredictable branches.
#[inline(always)]
fn motion(p: &MbState, p_block: usize, q: &MbState, q_block: usize) -> Cause {
    let pictures = |state: &MbState, block| {
        [state.pictures[0][MbState::quarter(block)], state.pictures[1][MbState::quarter(block)]]
    };
    let [p0, p1] = pictures(p, p_block);
    let [q0, q1] = pictures(q, q_block);
    let (straight, crossed) = ((p0 == q0) & (p1 == q1), (p0 == q1) & (p1 == q0));
    let limit = if q.is_field { 2 } else { 4 };
    let is_near = |p_list: usize, q_list: usize| {
        let (a, b): (Mv, Mv) = (p.mvs[p_list][p_block % 16], q.mvs[q_list][q_block % 16]);
        (a.x.abs_diff(b.x) < 4) & (a.y.abs_diff(b.y) < limit)
    };
    if straight & is_near(0, 0) & is_near(1, 1) || crossed && is_near(0, 1) & is_near(1, 0) {
        Cause::None
    } else if straight | crossed {
        Cause::Vectors
    } else {
        Cause::References
    }
}
