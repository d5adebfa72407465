//! How CDEF's taps pull on a vector of samples, in lanes of 16 bits and of 8.
#![allow(unsafe_code)]

use blockscope_core::kernels::Vector;

use super::filter::OUTSIDE;

/// Some rows of a block, and the range of the taps that they have met.
pub(super) struct Taps<V, const W: usize> {
    start: *const u16,
    stride: usize,
    pub(super) own: V,
    pub(super) least: V,
    pub(super) most: V,
}

impl<V: Vector, const W: usize> Taps<V, W> {
    /// # Safety
    /// The processor has `V`, and the rows can be read.
    #[inline(always)]
    unsafe fn load(start: *const u16, stride: usize) -> V {
        // SAFETY: the caller's promise.
        unsafe {
            if W == 8 { V::load_groups(start, stride) } else { V::gather64(|row| start.add(row * stride).cast()) }
        }
    }

    /// # Safety
    /// As for [`Self::load`].
    #[inline(always)]
    pub(super) unsafe fn new(start: *const u16, stride: usize) -> Self {
        // SAFETY: the caller's promise.
        let own = unsafe { Self::load(start, stride) };
        Self { start, stride, own, least: own, most: own }
    }

    /// The constrained differences to the samples at an offset and opposite it, added up.
    ///
    /// # Safety
    /// Those samples can be read.
    #[inline(always)]
    pub(super) unsafe fn pulls(&mut self, offset: isize, (strength, shift): (V, u32)) -> V {
        let mut sum = strength.constant16(0);
        for offset in [offset, -offset] {
            // SAFETY: the caller's promise.
            let other = unsafe { Self::load(self.start.offset(offset), self.stride) };
            self.least = self.least.min16(other);
            self.most = self.most.max16(other.and(other.constant16(OUTSIDE as i16 - 1)));
            let difference = other.sub16(self.own);
            let size = difference.abs16();
            sum = sum.add16(size.min16(strength.excess_over16(size.shr16(shift))).times_sign16(difference));
        }
        sum
    }
}

/// A strength and its shift, for each byte.
pub(super) struct Constraint<V> {
    strength: V,
    shift: u32,
    /// Takes off what the shift brings in from the next byte.
    kept: V,
}

impl<V: Vector> Constraint<V> {
    /// # Safety
    /// The processor has `V`.
    #[inline(always)]
    pub(super) unsafe fn new(strength: u8, shift: u32) -> Self {
        // SAFETY: the caller's promise.
        let any = unsafe { V::splat16(0) };
        Self { strength: bytes(any, strength), shift, kept: bytes(any, 255 >> shift) }
    }
}

#[inline(always)]
fn bytes<V: Vector>(any: V, value: u8) -> V {
    any.constant16(i16::from_le_bytes([value; 2]))
}

/// 8x8 samples of 8 bits with two more on each side. A word has a sample and, in its high byte, that four rows below.
#[repr(align(32))]
pub(super) struct Tile([[u16; Tile::STRIDE]; 8]);

impl Tile {
    pub(super) const STRIDE: usize = 16;

    /// # Safety
    /// The processor has `V`, and twelve rows of [`Self::STRIDE`] samples can be read.
    #[inline(always)]
    pub(super) unsafe fn new<V: Vector>(corner: *const u16, stride: usize) -> Self {
        let mut tile = Self([[0; _]; _]);
        for (y, row) in tile.0.iter_mut().enumerate() {
            for x in (0..Self::STRIDE).step_by(V::LANES) {
                // SAFETY: the caller's promise.
                unsafe {
                    let upper = corner.add(y * stride + x);
                    // Past the twelve columns in use, the samples may be anything.
                    V::load(upper).or(V::load(upper.add(4 * stride)).shl16(8)).store(row.as_mut_ptr().add(x));
                }
            }
        }
        tile
    }
}

/// [`Taps`] for some rows of a [`Tile`].
///
/// The pulls up and those down are added apart. Neither sum exceeds 228, so arithmetic on words carries nothing over.
pub(super) struct ByteTaps<V> {
    start: *const u16,
    own: V,
    least: V,
    most: V,
    up: V,
    down: V,
}

impl<V: Vector> ByteTaps<V> {
    /// # Safety
    /// The processor has `V`, and the tile's block has a row for each group of lanes from `y` on.
    #[inline(always)]
    pub(super) unsafe fn new(tile: &Tile, y: usize) -> Self {
        // SAFETY: the caller's promise.
        unsafe {
            let start = tile.0.as_flattened().as_ptr().add((y + 2) * Tile::STRIDE + 2);
            let (own, zero) = (V::load_groups(start, Tile::STRIDE), V::splat16(0));
            Self { start, own, least: own, most: own, up: zero, down: zero }
        }
    }

    /// Adds the constrained differences to the samples at an offset and opposite it.
    ///
    /// # Safety
    /// Those samples can be read.
    #[inline(always)]
    pub(super) unsafe fn pull(&mut self, offset: isize, constraint: &Constraint<V>, weight: i16) {
        let (mut ups, mut downs) = (self.own.constant16(0), self.own.constant16(0));
        for offset in [offset, -offset] {
            // SAFETY: the caller's promise.
            let other = unsafe { V::load_groups(self.start.offset(offset), Tile::STRIDE) };
            (self.least, self.most) = (self.least.min8(other), self.most.max8(other));
            let (up, down) = (other.excess_over8(self.own), self.own.excess_over8(other));
            let limit = constraint.strength.excess_over8(up.or(down).shr16(constraint.shift).and(constraint.kept));
            (ups, downs) = (ups.add16(up.min8(limit)), downs.add16(down.min8(limit)));
        }
        self.up = self.up.add16(ups.mul16(ups.constant16(weight)));
        self.down = self.down.add16(downs.mul16(ups.constant16(weight)));
    }

    #[inline(always)]
    pub(super) fn result(&self, is_clamped: bool) -> V {
        let (half, kept) = (bytes(self.own, 8), bytes(self.own, 15));
        let up = self.up.excess_over8(self.down).add16(half).shr16(4).and(kept);
        let down = self.down.excess_over8(self.up).add16(half).shr16(4).and(kept);
        let result = self.own.saturating_add8(up).excess_over8(down);
        if is_clamped { result.max8(self.least).min8(self.most) } else { result }
    }
}
