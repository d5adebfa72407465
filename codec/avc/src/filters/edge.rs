//! Filters the samples across one edge (8.7.2.2 to 8.7.2.4).

use blockscope_core::kernels::Sample;
use blockscope_core::trace::EdgeFilter;

use crate::tables::{ALPHAS, BETAS, TC0S};

/// At the samples' bit depth.
#[derive(Clone, Copy)]
pub(super) struct Thresholds {
    pub(super) alpha: i16,
    pub(super) beta: i16,
    /// t′C0 by strength, a byte each.
    pub(super) tc0s: u32,
    pub(super) bit_depth: u8,
    /// qPav.
    pub(super) qp: i8,
}

impl Thresholds {
    #[inline(always)]
    pub(super) fn new(qp: i32, offsets: [i8; 2], bit_depth: u8) -> Self {
        let index = |offset: i8| (qp + i32::from(offset)).clamp(0, 51) as usize;
        let (a, b) = (index(offsets[0]), index(offsets[1]));
        let (alpha, beta) = (i16::from(ALPHAS[a]) << (bit_depth - 8), i16::from(BETAS[b]) << (bit_depth - 8));
        Self { alpha, beta, tc0s: u32::from_le_bytes([0, TC0S[a][0], TC0S[a][1], TC0S[a][2]]), bit_depth, qp: qp as i8 }
    }

    #[inline(always)]
    pub(super) fn filters_anything(self) -> bool {
        self.alpha > 0 && self.beta > 0
    }

    /// For a strength below 4.
    #[inline(always)]
    pub(super) fn tc0(self, strength: u8) -> i32 {
        i32::from((self.tc0s >> (8 * strength)) as u8) << (self.bit_depth - 8)
    }
}

/// Four samples on each side of an edge.
pub(super) enum Samples<'a, S> {
    /// Across a vertical edge, from p3 of the first.
    Rows(&'a mut [S]),
    /// Across a horizontal edge, from p3 and from q0 of the first.
    Columns { p: &'a mut [S], q: &'a mut [S] },
}

/// An edge of four segments, which all have strength 4 if one has.
pub(super) struct Edge<'a, S> {
    pub(super) samples: Samples<'a, S>,
    pub(super) stride: usize,
    /// 8 or 16.
    pub(super) length: usize,
    /// chromaStyleFilteringFlag.
    pub(super) is_chroma: bool,
    /// By segment, a byte each.
    pub(super) strengths: u32,
    pub(super) thresholds: Thresholds,
}

impl<S: Sample> Edge<'_, S> {
    #[inline(never)]
    pub(super) fn filter_plainly(mut self) {
        let lines = self.length / 4;
        for (segment, strength) in self.strengths.to_le_bytes().into_iter().enumerate().filter(|&(_, it)| it > 0) {
            for line in segment * lines..(segment + 1) * lines {
                self.samples.filter_line(line, self.stride, strength, self.thresholds, self.is_chroma, [false; 2]);
            }
        }
    }
}

impl<S: Sample> Samples<'_, S> {
    /// The sample `depth` away from the edge, on the P side or else the Q side.
    #[inline(always)]
    fn at(&mut self, line: usize, stride: usize, is_p: bool, depth: usize) -> &mut S {
        match self {
            Self::Rows(rows) => &mut rows[line * stride + if is_p { 3 - depth } else { 4 + depth }],
            Self::Columns { p, .. } if is_p => &mut p[(3 - depth) * stride + line],
            Self::Columns { q, .. } => &mut q[depth * stride + line],
        }
    }

    /// `kept` says which of the sides P and Q must not change.
    #[inline(always)]
    pub(super) fn filter_line(
        &mut self,
        line: usize,
        stride: usize,
        strength: u8,
        thresholds: Thresholds,
        is_chroma: bool,
        kept: [bool; 2],
    ) -> EdgeFilter {
        let mut side = |is_p| [0, 1, 2, 3].map(|depth| self.at(line, stride, is_p, depth).signed());
        let sides @ [p, q] = [side(true), side(false)];
        let alpha = i32::from(thresholds.alpha);
        let beta = i32::from(thresholds.beta);
        let step = (p[0] - q[0]).abs();
        if step >= alpha || (p[1] - p[0]).abs() >= beta || (q[1] - q[0]).abs() >= beta {
            return EdgeFilter::None;
        }
        let is_smooth = sides.map(|side| !is_chroma && (side[2] - side[0]).abs() < beta);
        let mut filter = EdgeFilter::Weak;
        for (i, (own, other)) in [(p, q), (q, p)].into_iter().enumerate().filter(|&(i, _)| !kept[i]) {
            let mut set = |depth, value: i32| *self.at(line, stride, i == 0, depth) = S::of(value as u16);
            if strength < 4 {
                let tc0 = thresholds.tc0(strength);
                let tc = tc0 + if is_chroma { 1 } else { i32::from(is_smooth[0]) + i32::from(is_smooth[1]) };
                let delta = ((4 * (q[0] - p[0]) + p[1] - q[1] + 4) >> 3).max(-tc).min(tc);
                set(0, (own[0] + if i == 0 { delta } else { -delta }).max(0).min((1 << thresholds.bit_depth) - 1));
                if is_smooth[i] {
                    set(1, own[1] + ((own[2] + ((p[0] + q[0] + 1) >> 1) - 2 * own[1]) >> 1).max(-tc0).min(tc0));
                }
            } else if is_smooth[i] && step < (alpha >> 2) + 2 {
                let inner = own[1] + own[0] + other[0];
                set(0, (own[2] + 2 * inner + other[1] + 4) >> 3);
                set(1, (own[2] + inner + 2) >> 2);
                set(2, (2 * own[3] + 3 * own[2] + inner + 4) >> 3);
                filter = EdgeFilter::Strong;
            } else {
                set(0, (2 * own[1] + own[0] + other[1] + 2) >> 2);
            }
        }
        filter
    }
}
