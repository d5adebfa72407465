//! Takes the samples around the edges of a map through the filters, several segments at a time.
#![allow(unsafe_code)]

use blockscope_core::kernels::{BlockMut, Kernel, Vector, transpose};

use super::axis::Axis;
use super::edges::{EdgeMap, GRID};
use super::lanes::{self, Change, Lanes, Sides};
use super::target::Target;
use crate::filters::rows::Rows;

/// Filters and empties a map whose segments have `LINES` lines each.
pub(super) struct FilterMap<'a, 'b, const VERTICAL: bool, const LUMA: bool, const LINES: usize> {
    pub(super) target: &'a Target,
    pub(super) rows: &'a mut Rows<'b>,
    pub(super) map: &'a mut EdgeMap,
}

impl Target {
    /// The widest vector that the edges can fill.
    pub(super) fn lanes(&self) -> usize {
        let length = self.axis.along(self.area).len() >> self.shifts.1;
        if self.bit_depth <= lanes::MAX_BIT_DEPTH { length } else { 0 }
    }
}

impl<const VERTICAL: bool, const LUMA: bool, const LINES: usize> Kernel for FilterMap<'_, '_, VERTICAL, LUMA, LINES> {
    const MIN_LANES: usize = 16;

    fn plain(self) {
        self.target.filter_plainly(self.rows, self.map, None);
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        let Self { target, rows, map } = self;
        let per_vector = V::LANES / LINES;
        let last_start = Axis::new(VERTICAL).along(target.area).len() / GRID as usize - per_vector;
        while let Some((line, mut set)) = map.pop_line() {
            let at_top = !VERTICAL && line == 0;
            while set != 0 {
                // A vector that would pass the CTU's end begins earlier, among segments already taken.
                let first = (set.trailing_zeros() as usize).min(last_start);
                set &= (u64::MAX << (first + per_vector)) as u32;
                let segments = map.segments(line, first, per_vector);
                // SAFETY: the caller vouches for `V`, and each load takes `per_vector` segments.
                let packed = unsafe {
                    if LINES == 2 { V::load(segments.as_ptr()) } else { V::load_spread32(segments.as_ptr()) }
                };
                segments.fill(Default::default());
                let lanes = Lanes::<V, LINES>::new(packed, target.bit_depth);
                let q0 = target.crossing(rows, line, first).q0;
                let window = Window::<V, VERTICAL> { proof: packed, samples: rows.samples, stride: rows.stride, q0 };
                if LUMA { window.filter_luma(&lanes) } else { window.filter_chroma(&lanes, at_top) }
            }
        }
    }
}

/// The samples on both sides of as much of an edge as one vector holds.
struct Window<'a, V, const VERTICAL: bool> {
    proof: V,
    samples: &'a mut [u16],
    stride: usize,
    /// The index of the first line's q0.
    q0: usize,
}

impl<V: Vector, const VERTICAL: bool> Window<'_, V, VERTICAL> {
    #[inline(always)]
    fn filter_luma<const LINES: usize>(mut self, lanes: &Lanes<V, LINES>) {
        let far = [lanes.reaches_far(0), lanes.reaches_far(1)];
        if far == [false; 2] {
            let mut sides = self.load::<4>();
            if lanes.filter_luma::<false>(&mut sides) != Change::None {
                self.store::<4, 3>(&sides);
            }
            return;
        }
        // At the top of a CTU, the far rows of P may belong to another thread.
        let mut sides = if VERTICAL || far[0] { self.load_far::<8>() } else { self.load_far::<4>() };
        match lanes.filter_luma::<true>(&mut sides) {
            Change::None => {}
            Change::UpToThree => self.store::<4, 3>(&sides),
            Change::UpToSeven if VERTICAL || far[0] => self.store_far::<8>(&sides),
            Change::UpToSeven => self.store_far::<4>(&sides),
        }
    }

    #[inline(always)]
    fn filter_chroma<const LINES: usize>(mut self, lanes: &Lanes<V, LINES>, at_top: bool) {
        let mut sides = if at_top { self.load::<2>() } else { self.load::<4>() };
        lanes.filter_chroma(&mut sides);
        if at_top { self.store::<2, 1>(&sides) } else { self.store::<4, 3>(&sides) }
    }

    /// The address of the first line's q0. Panics unless `p` and `q` samples are on its two sides.
    #[inline(always)]
    fn checked_pointer(&mut self, p: usize, q: usize) -> *mut u16 {
        let (w, h) = Axis::new(VERTICAL).order((p + q, V::LANES));
        let before = if VERTICAL { p } else { p * self.stride };
        BlockMut::new(&mut self.samples[self.q0 - before..], self.stride, w, h).checked_pointer().wrapping_add(before)
    }

    /// Loads `P` samples of P, the last of which stands in for the others, and four of Q.
    #[inline(always)]
    fn load<const P: usize>(&mut self) -> Sides<V> {
        let q0 = self.checked_pointer(P, 4);
        // SAFETY: the pointer was checked for what is read.
        unsafe {
            if VERTICAL {
                let [p3, p2, p1, p0, q0, q1, q2, q3] = self.load_columns(q0.sub(4));
                [[p0, p1, p2, p3, p3, p3, p3, p3], [q0, q1, q2, q3, q3, q3, q3, q3]]
            } else {
                self.load_rows(q0, P, 4)
            }
        }
    }

    /// Loads `P` samples of P and eight of Q.
    #[inline(always)]
    fn load_far<const P: usize>(&mut self) -> Sides<V> {
        let q0 = self.checked_pointer(P, 8);
        // SAFETY: the pointer was checked for what is read; for a vertical edge `P` is 8.
        unsafe {
            if VERTICAL {
                [reversed(self.load_columns(q0.sub(8))), self.load_columns(q0)]
            } else {
                self.load_rows(q0, P, 8)
            }
        }
    }

    /// Stores at least `CHANGED` of the `P` samples of P, and three of Q.
    #[inline(always)]
    fn store<const P: usize, const CHANGED: usize>(&mut self, sides: &Sides<V>) {
        let q0 = self.checked_pointer(P, 4);
        let [p, q] = sides;
        // SAFETY: the pointer was checked for what is written.
        unsafe {
            if VERTICAL {
                self.store_columns(q0.sub(4), [p[3], p[2], p[1], p[0], q[0], q[1], q[2], q[3]]);
            } else {
                self.store_rows(q0, sides, CHANGED, 3);
            }
        }
    }

    #[inline(always)]
    fn store_far<const P: usize>(&mut self, sides: &Sides<V>) {
        let q0 = self.checked_pointer(P, 8);
        // SAFETY: the pointer was checked for what is written; for a vertical edge `P` is 8.
        unsafe {
            if VERTICAL {
                self.store_columns(q0.sub(8), reversed(sides[0]));
                self.store_columns(q0, sides[1]);
            } else {
                self.store_rows(q0, sides, P - 1, 7);
            }
        }
    }

    /// # Safety
    /// `p` rows above `q0` and `q` from it on can be read.
    #[inline(always)]
    unsafe fn load_rows(&self, q0: *const u16, p: usize, q: usize) -> Sides<V> {
        let mut sides = [[self.proof; 8]; 2];
        let [p_side, q_side] = &mut sides;
        for (i, (p_row, q_row)) in p_side.iter_mut().zip(q_side).enumerate() {
            // SAFETY: the caller's promise, and a value of `V` exists.
            unsafe {
                *p_row = V::load(q0.sub((i + 1).min(p) * self.stride));
                *q_row = V::load(q0.add(i.min(q - 1) * self.stride));
            }
        }
        sides
    }

    /// # Safety
    /// `p` rows above `q0` and `q` from it on can be written.
    #[inline(always)]
    unsafe fn store_rows(&self, q0: *mut u16, sides: &Sides<V>, p: usize, q: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            for (i, row) in sides[0][..p].iter().enumerate() {
                row.store(q0.sub((i + 1) * self.stride));
            }
            for (i, row) in sides[1][..q].iter().enumerate() {
                row.store(q0.add(i * self.stride));
            }
        }
    }

    /// # Safety
    /// Eight columns of `V::LANES` rows can be read.
    #[inline(always)]
    unsafe fn load_columns(&self, corner: *const u16) -> [V; 8] {
        let mut rows = [self.proof; 8];
        for (y, row) in rows.iter_mut().enumerate() {
            // SAFETY: the caller's promise, and a value of `V` exists.
            *row = unsafe { V::load_groups(corner.add(y * self.stride), 8 * self.stride) };
        }
        transpose(rows)
    }

    /// # Safety
    /// Eight columns of `V::LANES` rows can be written.
    #[inline(always)]
    unsafe fn store_columns(&self, corner: *mut u16, columns: [V; 8]) {
        for (y, row) in transpose(columns).iter().enumerate() {
            // SAFETY: the caller's promise.
            unsafe { row.store_groups(corner.add(y * self.stride), 8 * self.stride) };
        }
    }
}

#[inline(always)]
fn reversed<V>([a, b, c, d, e, f, g, h]: [V; 8]) -> [V; 8] {
    [h, g, f, e, d, c, b, a]
}
