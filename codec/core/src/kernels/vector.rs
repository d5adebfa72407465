#![allow(unsafe_code)]

use std::io::Write;
use std::sync::Once;

use super::Sample;
use super::bytewise::{self, by_byte, by_group, clipped, groups_of, lane};
use crate::simd::Level;

/// A register of 16-bit lanes. Holding one proves that the processor has its instructions, so only
/// making one is unsafe. Shuffles, zips and packs work within each group of 128 bits.
pub trait Vector: Copy {
    /// The 16-bit lanes that a load or store moves: 2, 4, 8, 16 or 32.
    const LANES: usize;
    /// [`Self::multiply_bytes`] is one instruction.
    const HAS_BYTE_PAIRS: bool = false;

    /// # Safety
    /// The processor has this vector type, and `2 * LANES` bytes can be read.
    unsafe fn load<T>(from: *const T) -> Self;
    /// Loads each group of 128 bits `step` values after the one before.
    ///
    /// # Safety
    /// The processor has this vector type, and 16 bytes can be read for each group.
    unsafe fn load_groups<T>(from: *const T, step: usize) -> Self;
    /// Loads each group of 128 bits from the address that `address` gives for its number.
    ///
    /// # Safety
    /// The processor has this vector type, and 16 bytes can be read at each address.
    unsafe fn gather_groups<T>(address: impl Fn(usize) -> *const T) -> Self;
    /// Loads `LANES / 4` 32-bit values, each into the low half of 64 bits.
    ///
    /// # Safety
    /// The processor has this vector type, it has at least 8 lanes, and the values can be read.
    unsafe fn load_spread32<T>(from: *const T) -> Self;
    /// # Safety
    /// The processor has this vector type.
    unsafe fn splat32(value: i32) -> Self;
    /// # Safety
    /// `2 * LANES` bytes can be written.
    unsafe fn store<T>(self, to: *mut T);
    /// # Safety
    /// 16 bytes can be written for each group, `step` values apart.
    unsafe fn store_groups<T>(self, to: *mut T, step: usize);
    /// Loads a byte into each lane.
    ///
    /// # Safety
    /// The processor has this vector type, and `LANES` bytes can be read.
    unsafe fn load_bytes(from: *const u8) -> Self {
        // SAFETY: the caller's promise.
        unsafe { bytewise::widened(Self::LANES.min(8), |group| from.add(8 * group)) }
    }
    /// Loads what [`Self::packed`] makes.
    ///
    /// # Safety
    /// The processor has this vector type, and `LANES` bytes can be read.
    unsafe fn load_packed(from: *const u8) -> Self {
        let mut groups = bytewise::Groups::default();
        // SAFETY: the caller's promise.
        unsafe {
            from.copy_to_nonoverlapping(groups.as_mut_ptr().cast(), Self::LANES);
            bytewise::vector_of(groups)
        }
    }
    /// Stores what [`Self::packed`] made.
    ///
    /// # Safety
    /// `LANES` bytes can be written.
    unsafe fn store_packed(self, to: *mut u8) {
        // SAFETY: the caller's promise.
        unsafe { to.copy_from_nonoverlapping(groups_of(self).as_ptr().cast(), Self::LANES) }
    }
    /// Gives each group of 128 bits the 16 bytes from that of its first lane on, for a filter across the lanes.
    ///
    /// # Safety
    /// The processor has this vector type, and `LANES + 16` bytes can be read.
    #[inline(always)]
    unsafe fn load_overlapping(from: *const u8) -> Self {
        // SAFETY: the caller's promise.
        unsafe { Self::load_groups(from, 8) }
    }
    /// [`Self::load_bytes`] for each group of 128 bits, from the address that `address` gives for its number.
    ///
    /// # Safety
    /// The processor has this vector type, and 8 bytes can be read at each address.
    unsafe fn gather_bytes(address: impl Fn(usize) -> *const u8) -> Self {
        // SAFETY: the caller's promise.
        unsafe { bytewise::widened(8, address) }
    }
    /// Stores the lanes of each group of 128 bits as bytes, clipped to the range from 0 to 255.
    ///
    /// # Safety
    /// 8 bytes can be written at each address.
    unsafe fn scatter_bytes(self, address: impl Fn(usize) -> *mut u8) {
        for (number, group) in groups_of(self.pack_bytes(self)).iter().enumerate().take(bytewise::count::<Self>()) {
            // SAFETY: the caller's promise.
            unsafe { address(number).copy_from_nonoverlapping(group.as_ptr(), 8) }
        }
    }
    /// # Safety
    /// 16 bytes can be written at each address.
    unsafe fn scatter_groups<T>(self, address: impl Fn(usize) -> *mut T) {
        for (number, group) in groups_of(self).into_iter().enumerate().take(bytewise::count::<Self>()) {
            // SAFETY: the caller's promise.
            unsafe { address(number).cast::<[u8; 16]>().write(group) }
        }
    }

    /// Loads each 64 bits from the address that `address` gives for their number.
    ///
    /// # Safety
    /// The processor has this vector type, and 8 bytes can be read at each address.
    #[inline(always)]
    unsafe fn gather64(address: impl Fn(usize) -> *const u8) -> Self {
        let mut pieces = [0u64; 8];
        // SAFETY: the caller's promise, and the array holds the widest vector.
        unsafe {
            for (i, piece) in pieces.iter_mut().enumerate().take(Self::LANES / 4) {
                *piece = address(i).cast::<u64>().read_unaligned();
            }
            Self::load(pieces.as_ptr())
        }
    }

    /// # Safety
    /// 8 bytes can be written at each address.
    #[inline(always)]
    unsafe fn scatter64(self, address: impl Fn(usize) -> *mut u8) {
        let mut pieces = [0u64; 8];
        // SAFETY: the caller's promise, and the array holds the widest vector.
        unsafe {
            self.store(pieces.as_mut_ptr());
            for (i, &piece) in pieces.iter().enumerate().take(Self::LANES / 4) {
                address(i).cast::<u64>().write_unaligned(piece);
            }
        }
    }

    /// Loads a sample into each lane.
    ///
    /// # Safety
    /// The processor has this vector type, and `LANES` samples can be read.
    #[inline(always)]
    unsafe fn load_samples<S: Sample>(from: *const S) -> Self {
        // SAFETY: the caller's promise.
        unsafe { if S::IS_BYTE { Self::load_bytes(from.cast()) } else { Self::load(from) } }
    }

    /// # Safety
    /// `LANES` samples can be written.
    #[inline(always)]
    unsafe fn store_samples<S: Sample>(self, to: *mut S) {
        // SAFETY: the caller's promise.
        unsafe { if S::IS_BYTE { self.packed().store_packed(to.cast()) } else { self.store(to) } }
    }

    /// Stores the lanes, clipped to the range from 0 to `max`, which is 255 for bytes.
    ///
    /// # Safety
    /// `LANES` samples can be written.
    #[inline(always)]
    unsafe fn store_clipped<S: Sample>(self, to: *mut S, max: Self) {
        // SAFETY: the caller's promise.
        unsafe { if S::IS_BYTE { self } else { self.clamp16(self.constant16(0), max) }.store_samples(to) }
    }

    /// Loads eight samples into each group of 128 bits.
    ///
    /// # Safety
    /// The processor has this vector type, and eight samples can be read at each address.
    #[inline(always)]
    unsafe fn gather_samples<S: Sample>(address: impl Fn(usize) -> *const S) -> Self {
        // SAFETY: the caller's promise.
        unsafe { if S::IS_BYTE { Self::gather_bytes(|it| address(it).cast()) } else { Self::gather_groups(address) } }
    }

    /// # Safety
    /// Eight samples can be written at each address.
    #[inline(always)]
    unsafe fn scatter_samples<S: Sample>(self, address: impl Fn(usize) -> *mut S) {
        // SAFETY: the caller's promise.
        unsafe { if S::IS_BYTE { self.scatter_bytes(|it| address(it).cast()) } else { self.scatter_groups(address) } }
    }

    /// # Safety
    /// The processor has this vector type.
    #[inline(always)]
    unsafe fn splat16(value: i16) -> Self {
        // SAFETY: the caller's promise.
        unsafe { Self::splat_pair(value, value) }
    }

    /// The factors for [`Self::multiply_pairs`].
    ///
    /// # Safety
    /// The processor has this vector type.
    #[inline(always)]
    unsafe fn splat_pair(even: i16, odd: i16) -> Self {
        // SAFETY: the caller's promise.
        unsafe { Self::splat32(i32::from(odd) << 16 | i32::from(even as u16)) }
    }

    /// The same eight lanes in every group.
    ///
    /// # Safety
    /// The processor has this vector type.
    #[inline(always)]
    unsafe fn repeat(lanes: [i16; 8]) -> Self {
        // SAFETY: the caller's promise, and every group reads the array.
        unsafe { Self::load_groups(lanes.as_ptr(), 0) }
    }

    fn add16(self, other: Self) -> Self;
    fn saturating_add16(self, other: Self) -> Self;
    fn sub16(self, other: Self) -> Self;
    #[inline(always)]
    fn saturating_sub16(self, other: Self) -> Self {
        // With all its bits flipped, a difference is a sum, and saturates as one.
        let ones = self.constant16(-1);
        ones.sub16(ones.sub16(self).saturating_add16(other))
    }
    /// The unsigned difference, or zero where `other` is greater.
    fn excess_over16(self, other: Self) -> Self;
    fn mul16(self, other: Self) -> Self;
    /// `(a * b + (1 << 14)) >> 15`, unless both are the least value.
    fn mul_fraction16(self, other: Self) -> Self;
    /// `(a + b + 1) >> 1` of unsigned lanes.
    fn mean16(self, other: Self) -> Self {
        by_group(self, other, |[a, b], i| {
            (u32::from(lane(a, i / 2)) + u32::from(lane(b, i / 2))).div_ceil(2).to_le_bytes()[i % 2]
        })
    }
    /// The same of each byte.
    fn mean8(self, other: Self) -> Self {
        by_byte(self, other, |a, b| (u16::from(a) + u16::from(b)).div_ceil(2) as u8)
    }
    /// These five take unsigned bytes, too.
    fn saturating_add8(self, other: Self) -> Self {
        by_byte(self, other, u8::saturating_add)
    }
    fn excess_over8(self, other: Self) -> Self {
        by_byte(self, other, u8::saturating_sub)
    }
    fn min8(self, other: Self) -> Self {
        by_byte(self, other, u8::min)
    }
    fn max8(self, other: Self) -> Self {
        by_byte(self, other, u8::max)
    }
    /// All ones in the bytes that are equal.
    fn equal8(self, other: Self) -> Self {
        by_byte(self, other, |a, b| u8::MAX * u8::from(a == b))
    }
    fn min16(self, other: Self) -> Self;
    fn max16(self, other: Self) -> Self;
    fn abs16(self) -> Self;
    /// Multiplies by the sign of `other`.
    fn times_sign16(self, other: Self) -> Self;
    /// Shifts each 32-bit lane right by the floor of log2 of `other`'s, which is from 1 to 2^24.
    fn shr32_by_log2(self, other: Self) -> Self;
    /// All ones in the lanes that are greater than `other`'s.
    fn greater16(self, other: Self) -> Self;
    fn shl16(self, count: u32) -> Self;
    /// Arithmetic, like [`Self::shr32`].
    fn shr16(self, count: u32) -> Self;
    fn add32(self, other: Self) -> Self;
    fn sub32(self, other: Self) -> Self;
    fn mul32(self, other: Self) -> Self;
    fn shl32(self, count: u32) -> Self;
    fn shr32(self, count: u32) -> Self;
    /// Multiplies signed lanes, and adds each two neighbouring products into 32 bits.
    fn multiply_pairs(self, other: Self) -> Self;
    /// Saturates the 32-bit lanes of both to 16 bits, those of `self` first.
    fn pack32(self, other: Self) -> Self;
    /// Like [`Self::pack32`], but across the groups: all lanes of `self`, then all of `other`.
    fn narrow32(self, other: Self) -> Self;
    /// The even lanes of `self` with the odd lanes of `other`.
    fn with_odd_lanes(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    /// `other` without the bits of `self`.
    fn clear_from(self, other: Self) -> Self;
    fn is_zero(self) -> bool;
    /// Picks bytes by the lowest four bits of each index; a negative index gives zero.
    fn shuffle_bytes(self, indexes: Self) -> Self;
    /// These interleave the low halves, then the high halves.
    fn zip8(self, other: Self) -> [Self; 2] {
        [0, 8].map(|first| by_group(self, other, |both, i| both[i % 2][first + i / 2]))
    }
    fn zip16(self, other: Self) -> [Self; 2];
    fn zip32(self, other: Self) -> [Self; 2];
    fn zip64(self, other: Self) -> [Self; 2];

    /// The lanes of both as bytes, clipped to the range from 0 to 255, those of `self` first.
    fn pack_bytes(self, other: Self) -> Self {
        by_group(self, other, |both, i| clipped(lane(both[i / 8], i % 8)))
    }
    /// Its own lanes so, in their order across the groups. The register's second half is then undefined.
    fn packed(self) -> Self {
        bytewise::packed(self)
    }

    /// Multiplies unsigned bytes by signed ones, and adds each two products. The sums must fit 16 bits.
    #[inline(always)]
    fn multiply_bytes(self, factors: Self) -> Self {
        let byte = self.constant16(255);
        let low = self.and(byte).mul16(factors.shl16(8).shr16(8));
        low.add16(self.shr16(8).and(byte).mul16(factors.shr16(8)))
    }

    /// [`Self::splat16`] with `self` as the proof.
    #[inline(always)]
    fn constant16(self, value: i16) -> Self {
        // SAFETY: a value of the type exists.
        unsafe { Self::splat16(value) }
    }

    /// [`Self::repeat`] with `self` as the proof.
    #[inline(always)]
    fn constants(self, lanes: [i16; 8]) -> Self {
        // SAFETY: a value of the type exists.
        unsafe { Self::repeat(lanes) }
    }

    /// Rearranges the lanes of every group by constant indices.
    #[inline(always)]
    fn pick16(self, mut lanes: [i16; 8]) -> Self {
        for lane in &mut lanes {
            *lane = *lane * 0x0202 + 0x0100;
        }
        self.shuffle_bytes(self.constants(lanes))
    }

    /// `(a + (1 << (count - 1))) >> count`, for a count from 1, without overflow.
    #[inline(always)]
    fn rounding_shr16(self, count: u32) -> Self {
        self.mul_fraction16(self.constant16(1 << (15 - count)))
    }

    #[inline(always)]
    fn clamp16(self, low: Self, high: Self) -> Self {
        self.max16(low).min16(high)
    }

    /// By lane: `chosen` where this mask is set, else `other`.
    #[inline(always)]
    fn select(self, chosen: Self, other: Self) -> Self {
        self.and(chosen).or(self.clear_from(other))
    }
}

/// Transposes the 8x8 block of 16-bit lanes that each group of the rows forms.
#[inline(always)]
pub fn transpose<V: Vector>([a, b, c, d, e, f, g, h]: [V; 8]) -> [V; 8] {
    let ab = a.zip16(b);
    let cd = c.zip16(d);
    let ef = e.zip16(f);
    let gh = g.zip16(h);
    let upper = [ab[0].zip32(cd[0]), ab[1].zip32(cd[1])];
    let lower = [ef[0].zip32(gh[0]), ef[1].zip32(gh[1])];
    let ([a, b], [c, d]) = (upper[0][0].zip64(lower[0][0]), upper[0][1].zip64(lower[0][1]));
    let ([e, f], [g, h]) = (upper[1][0].zip64(lower[1][0]), upper[1][1].zip64(lower[1][1]));
    [a, b, c, d, e, f, g, h]
}

/// One piece of work in two versions that give the same result.
pub trait Kernel {
    /// Vector types with fewer lanes are not used.
    const MIN_LANES: usize = 2;
    /// Nor are those with more, so that they are not compiled.
    const MAX_LANES: usize = 32;

    fn plain(self);

    /// Must be `#[inline(always)]` like all it calls, and should avoid closures: only inlined code
    /// is compiled for the vector instructions.
    ///
    /// # Safety
    /// The processor has the vector type.
    unsafe fn vector<V: Vector>(self);
}

/// Runs a kernel with the widest active vector type of at most `lanes` lanes, or plainly if there is none.
#[inline(always)]
pub fn run<K: Kernel>(lanes: usize, kernel: K) {
    // SAFETY: the active level is one that the processor has.
    unsafe { dispatch(Level::active(), lanes, kernel) }
}

/// [`run`] with no more than a given level, for comparing versions. It says once if the processor lacks that.
pub fn run_at<K: Kernel>(level: Level, lanes: usize, kernel: K) {
    static SAID: Once = Once::new();
    if level > Level::detect() {
        // Past the test harness, which would hide it.
        SAID.call_once(|| {
            _ = writeln!(std::io::stderr(), "skipped on this processor: the kernels above {:?}", Level::detect())
        });
    }
    // SAFETY: the processor has every level up to the detected one.
    unsafe { dispatch(level.min(Level::detect()), lanes, kernel) }
}

#[cfg(target_arch = "x86_64")]
use super::x86::dispatch;

#[cfg(target_arch = "aarch64")]
use super::arm::dispatch;

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
unsafe fn dispatch<K: Kernel>(_: Level, _: usize, kernel: K) {
    kernel.plain();
}

/// The first columns of the strips of `V::LANES` that cover `width`; the last may overlap the one before.
#[inline(always)]
pub fn strips<V: Vector>(width: usize) -> impl Iterator<Item = usize> {
    assert!(width >= V::LANES);
    (0..width.div_ceil(V::LANES)).map(move |i| (i * V::LANES).min(width - V::LANES))
}

/// Asks for the cache line of `values[index]`. An index out of range does no harm.
#[inline(always)]
pub fn prefetch<T>(values: &[T], index: usize) {
    prefetch_address(values.as_ptr().wrapping_add(index));
}

/// [`prefetch`] for any address.
#[inline(always)]
pub fn prefetch_address<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing, and every x86-64 processor has it.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
