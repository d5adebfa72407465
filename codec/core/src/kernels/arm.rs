//! [`Vector`] for NEON, which every 64-bit Arm processor has.
#![allow(unsafe_code)]

use std::arch::aarch64::*;

use super::macros::{methods, unsafe_methods};
use super::{Kernel, Vector};
use crate::simd::Level;

/// # Safety
/// The processor has the level.
#[inline(always)]
pub(super) unsafe fn dispatch<K: Kernel>(level: Level, lanes: usize, kernel: K) {
    #[inline(never)]
    fn neon<K: Kernel, V: Vector>(kernel: K) {
        // SAFETY: it is called with types that need only NEON.
        unsafe { kernel.vector::<V>() }
    }

    match lanes {
        _ if level == Level::Scalar => kernel.plain(),
        16.. if const { K::MIN_LANES <= 16 && K::MAX_LANES >= 16 } => neon::<K, Double>(kernel),
        8.. if const { K::MIN_LANES <= 8 && K::MAX_LANES >= 8 } => neon::<K, Single<8>>(kernel),
        4.. if const { K::MIN_LANES <= 4 } => neon::<K, Single<4>>(kernel),
        2.. if const { K::MIN_LANES <= 2 } => neon::<K, Single<2>>(kernel),
        _ => kernel.plain(),
    }
}

/// A register of which loads and stores move the first `LANES` lanes.
#[derive(Clone, Copy)]
struct Single<const LANES: usize>(int16x8_t);

/// Two registers, for the kernels that need sixteen lanes.
#[derive(Clone, Copy)]
struct Double(Single<8>, Single<8>);

/// A register's bits in each type that the intrinsics take.
union Views {
    i16: int16x8_t,
    u16: uint16x8_t,
    i32: int32x4_t,
    i64: int64x2_t,
    u8: uint8x16_t,
}

/// Reads a register in another type. Any bits are valid in all of them.
macro_rules! view {
    ($value:expr, $from:ident as $to:ident) => {
        Views { $from: $value }.$to
    };
}

/// Writes the methods that work on each register alone, from rows of `name(operands: type) -> type = intrinsics`.
/// The first form is for [`Single`]; the second hands each register of a [`Double`] to that.
macro_rules! by_register {
    (Single: $($name:ident($a:ident, $b:ident: $from:ident) -> $to:ident = $body:expr;)*) => {
        methods! {$(
            $name(self, other: Self) -> Self = {
                let ($a, $b) = (view!(self.0, i16 as $from), view!(other.0, i16 as $from));
                Self(view!($body, $to as i16))
            };
        )*}
    };
    (Double: $($binary:ident)*; shifts: $($shift:ident)*; zips: $($zip:ident)*) => {
        $(#[inline(always)]
        fn $binary(self, other: Self) -> Self {
            Self(self.0.$binary(other.0), self.1.$binary(other.1))
        })*
        $(#[inline(always)]
        fn $shift(self, count: u32) -> Self {
            Self(self.0.$shift(count), self.1.$shift(count))
        })*
        $(#[inline(always)]
        fn $zip(self, other: Self) -> [Self; 2] {
            let (first, second) = (self.0.$zip(other.0), self.1.$zip(other.1));
            [Self(first[0], second[0]), Self(first[1], second[1])]
        })*
    };
}

impl<const LANES: usize> Vector for Single<LANES> {
    const LANES: usize = LANES;

    unsafe_methods! {
        load<T>(from: *const T) -> Self = Self(match LANES {
            2 => view!(vsetq_lane_s32::<0>(from.cast::<i32>().read_unaligned(), vdupq_n_s32(0)), i32 as i16),
            4 => vcombine_s16(from.cast::<int16x4_t>().read_unaligned(), vdup_n_s16(0)),
            _ => from.cast::<int16x8_t>().read_unaligned(),
        });
        load_groups<T>(from: *const T, _step: usize) -> Self = Self(from.cast::<int16x8_t>().read_unaligned());
        gather_groups<T>(address: impl Fn(usize) -> *const T) -> Self = Self::load_groups(address(0), 0);
        load_spread32<T>(from: *const T) -> Self =
            Self(vreinterpretq_s16_u64(vmovl_u32(from.cast::<uint32x2_t>().read_unaligned())));
        splat32(value: i32) -> Self = Self(view!(vdupq_n_s32(value), i32 as i16));
        splat16(value: i16) -> Self = Self(vdupq_n_s16(value));
        store<T>(self, to: *mut T) = match LANES {
            2 => to.cast::<i32>().write_unaligned(vgetq_lane_s32::<0>(view!(self.0, i16 as i32))),
            4 => to.cast::<int16x4_t>().write_unaligned(vget_low_s16(self.0)),
            _ => self.store_groups(to, 0),
        };
        store_groups<T>(self, to: *mut T, _step: usize) = to.cast::<int16x8_t>().write_unaligned(self.0);
        scatter_groups<T>(self, address: impl Fn(usize) -> *mut T) = self.store_groups(address(0), 0);
        load_bytes(from: *const u8) -> Self =
            Self(vreinterpretq_s16_u16(vmovl_u8(vget_low_u8(view!(Self::load_packed(from).0, i16 as u8)))));
        load_packed(from: *const u8) -> Self = Self(match LANES {
            2 => vdupq_n_s16(from.cast::<i16>().read_unaligned()),
            4 => Single::<2>::load(from).0,
            _ => Single::<4>::load(from).0,
        });
        store_packed(self, to: *mut u8) = match LANES {
            2 => to.cast::<i16>().write_unaligned(vgetq_lane_s16::<0>(self.0)),
            4 => Single::<2>(self.0).store(to),
            _ => Single::<4>(self.0).store(to),
        };
        gather_bytes(address: impl Fn(usize) -> *const u8) -> Self = Self(Single::<8>::load_bytes(address(0)).0);
        scatter_bytes(self, address: impl Fn(usize) -> *mut u8) = vst1_u8(address(0), vqmovun_s16(self.0));
    }

    methods! {
        packed(self) -> Self = self.pack_bytes(self);
        abs16(self) -> Self = Self(vabsq_s16(self.0));
        is_zero(self) -> bool = vmaxvq_u16(view!(self.0, i16 as u16)) == 0;
        shl16(self, count: u32) -> Self = Self(vshlq_s16(self.0, vdupq_n_s16(count as i16)));
        shr16(self, count: u32) -> Self = Self(vshlq_s16(self.0, vdupq_n_s16(-(count as i16))));
        shl32(self, count: u32) -> Self =
            Self(view!(vshlq_s32(view!(self.0, i16 as i32), vdupq_n_s32(count as i32)), i32 as i16));
        shr32(self, count: u32) -> Self =
            Self(view!(vshlq_s32(view!(self.0, i16 as i32), vdupq_n_s32(-(count as i32))), i32 as i16));
        zip8(self, other: Self) -> [Self; 2] = {
            let (a, b) = (view!(self.0, i16 as u8), view!(other.0, i16 as u8));
            [Self(view!(vzip1q_u8(a, b), u8 as i16)), Self(view!(vzip2q_u8(a, b), u8 as i16))]
        };
        zip16(self, other: Self) -> [Self; 2] = [Self(vzip1q_s16(self.0, other.0)), Self(vzip2q_s16(self.0, other.0))];
        zip32(self, other: Self) -> [Self; 2] = {
            let (a, b) = (view!(self.0, i16 as i32), view!(other.0, i16 as i32));
            [Self(view!(vzip1q_s32(a, b), i32 as i16)), Self(view!(vzip2q_s32(a, b), i32 as i16))]
        };
        zip64(self, other: Self) -> [Self; 2] = {
            let (a, b) = (view!(self.0, i16 as i64), view!(other.0, i16 as i64));
            [Self(view!(vzip1q_s64(a, b), i64 as i16)), Self(view!(vzip2q_s64(a, b), i64 as i16))]
        };
    }

    by_register! { Single:
        add16(a, b: i16) -> i16 = vaddq_s16(a, b);
        saturating_add16(a, b: i16) -> i16 = vqaddq_s16(a, b);
        saturating_sub16(a, b: i16) -> i16 = vqsubq_s16(a, b);
        sub16(a, b: i16) -> i16 = vsubq_s16(a, b);
        excess_over16(a, b: u16) -> u16 = vqsubq_u16(a, b);
        mul16(a, b: i16) -> i16 = vmulq_s16(a, b);
        mul_fraction16(a, b: i16) -> i16 = vqrdmulhq_s16(a, b);
        times_sign16(a, b: i16) -> i16 = vmulq_s16(a, vmaxq_s16(vminq_s16(b, vdupq_n_s16(1)), vdupq_n_s16(-1)));
        mean16(a, b: u16) -> u16 = vrhaddq_u16(a, b);
        mean8(a, b: u8) -> u8 = vrhaddq_u8(a, b);
        saturating_add8(a, b: u8) -> u8 = vqaddq_u8(a, b);
        excess_over8(a, b: u8) -> u8 = vqsubq_u8(a, b);
        min8(a, b: u8) -> u8 = vminq_u8(a, b);
        max8(a, b: u8) -> u8 = vmaxq_u8(a, b);
        equal8(a, b: u8) -> u8 = vceqq_u8(a, b);
        pack_bytes(a, b: i16) -> u8 = vqmovun_high_s16(vqmovun_s16(a), b);
        min16(a, b: i16) -> i16 = vminq_s16(a, b);
        max16(a, b: i16) -> i16 = vmaxq_s16(a, b);
        greater16(a, b: i16) -> u16 = vcgtq_s16(a, b);
        add32(a, b: i32) -> i32 = vaddq_s32(a, b);
        sub32(a, b: i32) -> i32 = vsubq_s32(a, b);
        mul32(a, b: i32) -> i32 = vmulq_s32(a, b);
        shr32_by_log2(a, b: i32) -> i32 = vshlq_s32(a, vsubq_s32(vclzq_s32(b), vdupq_n_s32(31)));
        multiply_pairs(a, b: i16) -> i32 = vpaddq_s32(vmull_s16(vget_low_s16(a), vget_low_s16(b)), vmull_high_s16(a, b));
        pack32(a, b: i32) -> i16 = vqmovn_high_s32(vqmovn_s32(a), b);
        narrow32(a, b: i32) -> i16 = vqmovn_high_s32(vqmovn_s32(a), b);
        with_odd_lanes(a, b: i32) -> i32 = vbslq_s32(vdupq_n_u32(0xffff), a, b);
        and(a, b: i16) -> i16 = vandq_s16(a, b);
        or(a, b: i16) -> i16 = vorrq_s16(a, b);
        clear_from(a, b: i16) -> i16 = vbicq_s16(b, a);
        shuffle_bytes(a, b: u8) -> u8 = vqtbl1q_u8(a, vandq_u8(b, vdupq_n_u8(0x8f)));
    }
}

impl Vector for Double {
    const LANES: usize = 16;

    unsafe_methods! {
        load<T>(from: *const T) -> Self = Self::load_groups(from.cast::<int16x8_t>(), 1);
        load_groups<T>(from: *const T, step: usize) -> Self = Self(Single::load(from), Single::load(from.add(step)));
        gather_groups<T>(address: impl Fn(usize) -> *const T) -> Self =
            Self(Single::load(address(0)), Single::load(address(1)));
        load_spread32<T>(from: *const T) -> Self =
            Self(Single::load_spread32(from), Single::load_spread32(from.byte_add(8)));
        splat32(value: i32) -> Self = Self(Single::splat32(value), Single::splat32(value));
        splat16(value: i16) -> Self = Self(Single::splat16(value), Single::splat16(value));
        store<T>(self, to: *mut T) = self.store_groups(to.cast::<int16x8_t>(), 1);
        store_groups<T>(self, to: *mut T, step: usize) = {
            self.0.store(to);
            self.1.store(to.add(step));
        };
        scatter_groups<T>(self, address: impl Fn(usize) -> *mut T) = {
            self.0.store(address(0));
            self.1.store(address(1));
        };
        load_bytes(from: *const u8) -> Self = Self::gather_bytes(|group| from.add(8 * group));
        load_packed(from: *const u8) -> Self = Self(Single::load(from), Single::splat16(0));
        store_packed(self, to: *mut u8) = self.0.store(to);
        gather_bytes(address: impl Fn(usize) -> *const u8) -> Self =
            Self(Single::load_bytes(address(0)), Single::load_bytes(address(1)));
        scatter_bytes(self, address: impl Fn(usize) -> *mut u8) = {
            self.0.store_samples(address(0));
            self.1.store_samples(address(1));
        };
    }

    #[inline(always)]
    fn abs16(self) -> Self {
        Self(self.0.abs16(), self.1.abs16())
    }

    #[inline(always)]
    fn packed(self) -> Self {
        Self(self.0.pack_bytes(self.1), self.1)
    }

    #[inline(always)]
    fn narrow32(self, other: Self) -> Self {
        Self(self.0.pack32(self.1), other.0.pack32(other.1))
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        self.0.or(self.1).is_zero()
    }

    by_register! { Double:
        add16 saturating_add16 sub16 excess_over16 mul16 mul_fraction16 times_sign16 min16 max16 greater16 add32 sub32
        mul32 shr32_by_log2 multiply_pairs pack32 with_odd_lanes and or clear_from shuffle_bytes mean16 mean8 pack_bytes
        saturating_add8 excess_over8 min8 max8 equal8 saturating_sub16;
        shifts: shl16 shr16 shl32 shr32;
        zips: zip8 zip16 zip32 zip64
    }
}
