//! [`Vector`] for AVX2 and AVX-512.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::ManuallyDrop;

use super::macros::{methods, unsafe_methods};
use super::{Kernel, Vector};
use crate::simd::Level;

/// # Safety
/// The processor has the level.
#[inline(always)]
pub(super) unsafe fn dispatch<K: Kernel>(level: Level, lanes: usize, kernel: K) {
    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt")]
    unsafe fn avx2<K: Kernel, V: Vector>(kernel: &mut ManuallyDrop<K>) {
        // SAFETY: it is called with types that need no more than this function's features, and once.
        unsafe { ManuallyDrop::take(kernel).vector::<V>() }
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,avx512f,avx512bw,avx512dq,avx512vl,avx512vbmi,avx512vnni")]
    unsafe fn avx512<K: Kernel>(kernel: &mut ManuallyDrop<K>) {
        // SAFETY: the type needs no more than this function's features, and it is called once.
        unsafe { ManuallyDrop::take(kernel).vector::<Zmm>() }
    }

    #[inline(never)]
    unsafe fn plain<K: Kernel>(kernel: &mut ManuallyDrop<K>) {
        // SAFETY: it is called once.
        unsafe { ManuallyDrop::take(kernel).plain() }
    }

    // Passed by value, a kernel would be copied with wide loads, which stall behind the narrow stores that made it.
    let kernel = &mut ManuallyDrop::new(kernel);
    // SAFETY: the caller's promise; exactly one arm takes the kernel.
    unsafe {
        match lanes {
            _ if level < Level::Avx2 => plain(kernel),
            32.. if const { K::MAX_LANES >= 32 } && level == Level::Avx512 => avx512(kernel),
            16.. if const { K::MIN_LANES <= 16 && K::MAX_LANES >= 16 } => avx2::<K, Ymm>(kernel),
            8.. if const { K::MIN_LANES <= 8 && K::MAX_LANES >= 8 } => avx2::<K, Xmm<8>>(kernel),
            4.. if const { K::MIN_LANES <= 4 } => avx2::<K, Xmm<4>>(kernel),
            2.. if const { K::MIN_LANES <= 2 } => avx2::<K, Xmm<2>>(kernel),
            _ => plain(kernel),
        }
    }
}

/// A 128-bit register of which loads and stores move the first `LANES` lanes.
#[derive(Clone, Copy)]
struct Xmm<const LANES: usize>(__m128i);

#[derive(Clone, Copy)]
struct Ymm(__m256i);

#[derive(Clone, Copy)]
struct Zmm(__m512i);

/// Writes the methods that differ between register widths only in their intrinsics' names.
macro_rules! alike {
    (binary: $($binary:ident $op:ident)*; shifts: $($shift:ident $by:ident)*; zips: $($zip:ident $low:ident $high:ident)*) => {
        methods! {
            $($binary(self, other: Self) -> Self = Self($op(self.0, other.0));)*
            $($shift(self, count: u32) -> Self = Self($by(self.0, _mm_cvtsi32_si128(count as i32)));)*
            $($zip(self, other: Self) -> [Self; 2] = [Self($low(self.0, other.0)), Self($high(self.0, other.0))];)*
        }
    };
}

impl<const LANES: usize> Vector for Xmm<LANES> {
    const LANES: usize = LANES;
    const HAS_BYTE_PAIRS: bool = true;

    unsafe_methods! {
        load<T>(from: *const T) -> Self = Self(match LANES {
            2 => _mm_loadu_si32(from.cast()),
            4 => _mm_loadu_si64(from.cast()),
            _ => _mm_loadu_si128(from.cast()),
        });
        load_groups<T>(from: *const T, _step: usize) -> Self = Self(_mm_loadu_si128(from.cast()));
        gather_groups<T>(address: impl Fn(usize) -> *const T) -> Self = Self(_mm_loadu_si128(address(0).cast()));
        load_spread32<T>(from: *const T) -> Self = Self(_mm_cvtepu32_epi64(_mm_loadu_si64(from.cast())));
        splat32(value: i32) -> Self = Self(_mm_set1_epi32(value));
        store<T>(self, to: *mut T) = match LANES {
            2 => _mm_storeu_si32(to.cast(), self.0),
            4 => _mm_storeu_si64(to.cast(), self.0),
            _ => _mm_storeu_si128(to.cast(), self.0),
        };
        store_groups<T>(self, to: *mut T, _step: usize) = _mm_storeu_si128(to.cast(), self.0);
        scatter_groups<T>(self, address: impl Fn(usize) -> *mut T) = self.store_groups(address(0), 0);
        load_bytes(from: *const u8) -> Self = Self(_mm_cvtepu8_epi16(Self::load_packed(from).0));
        load_packed(from: *const u8) -> Self = Self(match LANES {
            2 => _mm_loadu_si16(from),
            4 => _mm_loadu_si32(from),
            _ => _mm_loadu_si64(from),
        });
        store_packed(self, to: *mut u8) = match LANES {
            2 => _mm_storeu_si16(to, self.0),
            4 => _mm_storeu_si32(to, self.0),
            _ => _mm_storeu_si64(to, self.0),
        };
        gather_bytes(address: impl Fn(usize) -> *const u8) -> Self = Self(Xmm::<8>::load_bytes(address(0)).0);
        scatter_bytes(self, address: impl Fn(usize) -> *mut u8) = _mm_storeu_si64(address(0), self.packed().0);
    }

    methods! {
        packed(self) -> Self = self.pack_bytes(self);
        abs16(self) -> Self = Self(_mm_abs_epi16(self.0));
        times_sign16(self, other: Self) -> Self = Self(_mm_sign_epi16(self.0, other.0));
        shr32_by_log2(self, other: Self) -> Self = {
            let exponent = Self(_mm_castps_si128(_mm_cvtepi32_ps(other.0))).shr32(23);
            Self(_mm_srav_epi32(self.0, exponent.sub32(Self::splat32(127)).0))
        };
        greater16(self, other: Self) -> Self = Self(_mm_cmpgt_epi16(self.0, other.0));
        with_odd_lanes(self, other: Self) -> Self = Self(_mm_blend_epi16::<0xaa>(self.0, other.0));
        narrow32(self, other: Self) -> Self = Self(_mm_packs_epi32(self.0, other.0));
        is_zero(self) -> bool = _mm_testz_si128(self.0, self.0) != 0;
    }

    alike! {
        binary: add16 _mm_add_epi16 saturating_add16 _mm_adds_epi16 sub16 _mm_sub_epi16 mul16 _mm_mullo_epi16
            mul_fraction16 _mm_mulhrs_epi16 min16 _mm_min_epi16 max16 _mm_max_epi16 add32 _mm_add_epi32
            multiply_pairs _mm_madd_epi16 pack32 _mm_packs_epi32 and _mm_and_si128 or _mm_or_si128
            clear_from _mm_andnot_si128 shuffle_bytes _mm_shuffle_epi8 sub32 _mm_sub_epi32 mul32 _mm_mullo_epi32
            excess_over16 _mm_subs_epu16 saturating_sub16 _mm_subs_epi16
            pack_bytes _mm_packus_epi16 multiply_bytes _mm_maddubs_epi16 mean16 _mm_avg_epu16
            mean8 _mm_avg_epu8 saturating_add8 _mm_adds_epu8 excess_over8 _mm_subs_epu8
            min8 _mm_min_epu8 max8 _mm_max_epu8 equal8 _mm_cmpeq_epi8;
        shifts: shl16 _mm_sll_epi16 shr16 _mm_sra_epi16 shl32 _mm_sll_epi32 shr32 _mm_sra_epi32;
        zips: zip16 _mm_unpacklo_epi16 _mm_unpackhi_epi16 zip32 _mm_unpacklo_epi32 _mm_unpackhi_epi32
            zip64 _mm_unpacklo_epi64 _mm_unpackhi_epi64 zip8 _mm_unpacklo_epi8 _mm_unpackhi_epi8
    }
}

impl Zmm {
    methods! {
        halves(self) -> [Ymm; 2] = [Ymm(_mm512_castsi512_si256(self.0)), Ymm(_mm512_extracti64x4_epi64::<1>(self.0))];
    }
}

impl Vector for Ymm {
    const LANES: usize = 16;
    const HAS_BYTE_PAIRS: bool = true;

    unsafe_methods! {
        load<T>(from: *const T) -> Self = Self(_mm256_loadu_si256(from.cast()));
        load_groups<T>(from: *const T, step: usize) -> Self =
            Self(_mm256_loadu2_m128i(from.add(step).cast(), from.cast()));
        gather_groups<T>(address: impl Fn(usize) -> *const T) -> Self =
            Self(_mm256_loadu2_m128i(address(1).cast(), address(0).cast()));
        load_spread32<T>(from: *const T) -> Self = Self(_mm256_cvtepu32_epi64(_mm_loadu_si128(from.cast())));
        splat32(value: i32) -> Self = Self(_mm256_set1_epi32(value));
        store<T>(self, to: *mut T) = _mm256_storeu_si256(to.cast(), self.0);
        store_groups<T>(self, to: *mut T, step: usize) = _mm256_storeu2_m128i(to.add(step).cast(), to.cast(), self.0);
        scatter_groups<T>(self, address: impl Fn(usize) -> *mut T) =
            _mm256_storeu2_m128i(address(1).cast(), address(0).cast(), self.0);
        load_bytes(from: *const u8) -> Self = Self(_mm256_cvtepu8_epi16(_mm_loadu_si128(from.cast())));
        load_packed(from: *const u8) -> Self = Self(_mm256_castsi128_si256(_mm_loadu_si128(from.cast())));
        store_packed(self, to: *mut u8) = _mm_storeu_si128(to.cast(), _mm256_castsi256_si128(self.0));
        gather_bytes(address: impl Fn(usize) -> *const u8) -> Self =
            Self(_mm256_cvtepu8_epi16(_mm_unpacklo_epi64(_mm_loadu_si64(address(0)), _mm_loadu_si64(address(1)))));
        scatter_bytes(self, address: impl Fn(usize) -> *mut u8) = {
            let bytes = _mm256_castsi256_si128(self.packed().0);
            _mm_storeu_si64(address(0), bytes);
            _mm_storeu_si64(address(1), _mm_unpackhi_epi64(bytes, bytes));
        };
    }

    methods! {
        packed(self) -> Self = {
            let (low, high) = (_mm256_castsi256_si128(self.0), _mm256_extracti128_si256::<1>(self.0));
            Self(_mm256_castsi128_si256(_mm_packus_epi16(low, high)))
        };
        abs16(self) -> Self = Self(_mm256_abs_epi16(self.0));
        times_sign16(self, other: Self) -> Self = Self(_mm256_sign_epi16(self.0, other.0));
        shr32_by_log2(self, other: Self) -> Self = {
            let exponent = Self(_mm256_castps_si256(_mm256_cvtepi32_ps(other.0))).shr32(23);
            Self(_mm256_srav_epi32(self.0, exponent.sub32(Self::splat32(127)).0))
        };
        greater16(self, other: Self) -> Self = Self(_mm256_cmpgt_epi16(self.0, other.0));
        with_odd_lanes(self, other: Self) -> Self = Self(_mm256_blend_epi16::<0xaa>(self.0, other.0));
        narrow32(self, other: Self) -> Self = Self(_mm256_permute4x64_epi64::<0b11_01_10_00>(self.pack32(other).0));
        is_zero(self) -> bool = _mm256_testz_si256(self.0, self.0) != 0;
    }

    alike! {
        binary: add16 _mm256_add_epi16 saturating_add16 _mm256_adds_epi16 sub16 _mm256_sub_epi16
            mul16 _mm256_mullo_epi16 mul_fraction16 _mm256_mulhrs_epi16 min16 _mm256_min_epi16 max16 _mm256_max_epi16
            add32 _mm256_add_epi32 multiply_pairs _mm256_madd_epi16 pack32 _mm256_packs_epi32 and _mm256_and_si256
            or _mm256_or_si256 clear_from _mm256_andnot_si256 shuffle_bytes _mm256_shuffle_epi8 sub32 _mm256_sub_epi32
            mul32 _mm256_mullo_epi32 excess_over16 _mm256_subs_epu16 saturating_sub16 _mm256_subs_epi16
            pack_bytes _mm256_packus_epi16 multiply_bytes _mm256_maddubs_epi16 mean16 _mm256_avg_epu16
            mean8 _mm256_avg_epu8 saturating_add8 _mm256_adds_epu8 excess_over8 _mm256_subs_epu8
            min8 _mm256_min_epu8 max8 _mm256_max_epu8 equal8 _mm256_cmpeq_epi8;
        shifts: shl16 _mm256_sll_epi16 shr16 _mm256_sra_epi16 shl32 _mm256_sll_epi32 shr32 _mm256_sra_epi32;
        zips: zip16 _mm256_unpacklo_epi16 _mm256_unpackhi_epi16 zip32 _mm256_unpacklo_epi32 _mm256_unpackhi_epi32
            zip64 _mm256_unpacklo_epi64 _mm256_unpackhi_epi64 zip8 _mm256_unpacklo_epi8 _mm256_unpackhi_epi8
    }
}

impl Vector for Zmm {
    const LANES: usize = 32;
    const HAS_BYTE_PAIRS: bool = true;

    unsafe_methods! {
        load<T>(from: *const T) -> Self = Self(_mm512_loadu_si512(from.cast()));
        load_groups<T>(from: *const T, step: usize) -> Self = {
            let (low, high) = (Ymm::load_groups(from, step), Ymm::load_groups(from.add(2 * step), step));
            Self(_mm512_inserti64x4::<1>(_mm512_castsi256_si512(low.0), high.0))
        };
        gather_groups<T>(address: impl Fn(usize) -> *const T) -> Self = {
            let high = _mm256_loadu2_m128i(address(3).cast(), address(2).cast());
            Self(_mm512_inserti64x4::<1>(_mm512_castsi256_si512(Ymm::gather_groups(address).0), high))
        };
        load_spread32<T>(from: *const T) -> Self = Self(_mm512_cvtepu32_epi64(_mm256_loadu_si256(from.cast())));
        splat32(value: i32) -> Self = Self(_mm512_set1_epi32(value));
        store<T>(self, to: *mut T) = _mm512_storeu_si512(to.cast(), self.0);
        store_groups<T>(self, to: *mut T, step: usize) = self.scatter_groups(|group| to.add(group * step));
        scatter_groups<T>(self, address: impl Fn(usize) -> *mut T) = {
            self.halves()[0].scatter_groups(&address);
            self.halves()[1].scatter_groups(|group| address(2 + group));
        };
        load_bytes(from: *const u8) -> Self = Self(_mm512_cvtepu8_epi16(_mm256_loadu_si256(from.cast())));
        load_packed(from: *const u8) -> Self = Self(_mm512_castsi256_si512(_mm256_loadu_si256(from.cast())));
        store_packed(self, to: *mut u8) = _mm256_storeu_si256(to.cast(), _mm512_castsi512_si256(self.0));
        load_overlapping(from: *const u8) -> Self = {
            let five_eighths = _mm512_maskz_loadu_epi64(0b1_1111, from.cast());
            Self(_mm512_permutexvar_epi64(_mm512_setr_epi64(0, 1, 1, 2, 2, 3, 3, 4), five_eighths))
        };
        gather_bytes(address: impl Fn(usize) -> *const u8) -> Self = {
            let high = Ymm::gather_bytes(|group| address(2 + group));
            Self(_mm512_inserti64x4::<1>(_mm512_castsi256_si512(Ymm::gather_bytes(&address).0), high.0))
        };
        scatter_bytes(self, address: impl Fn(usize) -> *mut u8) = {
            self.halves()[0].scatter_bytes(&address);
            self.halves()[1].scatter_bytes(|group| address(2 + group));
        };
    }

    methods! {
        packed(self) -> Self =
            Self(_mm512_permutexvar_epi64(_mm512_setr_epi64(0, 2, 4, 6, 0, 2, 4, 6), self.pack_bytes(self).0));
        abs16(self) -> Self = Self(_mm512_abs_epi16(self.0));
        times_sign16(self, other: Self) -> Self = self.mul16(other.clamp16(Self::splat16(-1), Self::splat16(1)));
        shr32_by_log2(self, other: Self) -> Self = {
            let exponent = Self(_mm512_castps_si512(_mm512_cvtepi32_ps(other.0))).shr32(23);
            Self(_mm512_srav_epi32(self.0, exponent.sub32(Self::splat32(127)).0))
        };
        greater16(self, other: Self) -> Self = Self(_mm512_movm_epi16(_mm512_cmpgt_epi16_mask(self.0, other.0)));
        equal8(self, other: Self) -> Self = Self(_mm512_movm_epi8(_mm512_cmpeq_epi8_mask(self.0, other.0)));
        with_odd_lanes(self, other: Self) -> Self = Self(_mm512_mask_blend_epi16(0xaaaa_aaaa, self.0, other.0));
        narrow32(self, other: Self) -> Self =
            Self(_mm512_permutexvar_epi64(_mm512_setr_epi64(0, 2, 4, 6, 1, 3, 5, 7), self.pack32(other).0));
        is_zero(self) -> bool = _mm512_test_epi32_mask(self.0, self.0) == 0;
    }

    alike! {
        binary: add16 _mm512_add_epi16 saturating_add16 _mm512_adds_epi16 sub16 _mm512_sub_epi16
            mul16 _mm512_mullo_epi16 mul_fraction16 _mm512_mulhrs_epi16 min16 _mm512_min_epi16 max16 _mm512_max_epi16
            add32 _mm512_add_epi32 multiply_pairs _mm512_madd_epi16 pack32 _mm512_packs_epi32 and _mm512_and_si512
            or _mm512_or_si512 clear_from _mm512_andnot_si512 shuffle_bytes _mm512_shuffle_epi8 sub32 _mm512_sub_epi32
            mul32 _mm512_mullo_epi32 excess_over16 _mm512_subs_epu16 saturating_sub16 _mm512_subs_epi16
            pack_bytes _mm512_packus_epi16 multiply_bytes _mm512_maddubs_epi16 mean16 _mm512_avg_epu16
            mean8 _mm512_avg_epu8 saturating_add8 _mm512_adds_epu8 excess_over8 _mm512_subs_epu8
            min8 _mm512_min_epu8 max8 _mm512_max_epu8;
        shifts: shl16 _mm512_sll_epi16 shr16 _mm512_sra_epi16 shl32 _mm512_sll_epi32 shr32 _mm512_sra_epi32;
        zips: zip16 _mm512_unpacklo_epi16 _mm512_unpackhi_epi16 zip32 _mm512_unpacklo_epi32 _mm512_unpackhi_epi32
            zip64 _mm512_unpacklo_epi64 _mm512_unpackhi_epi64 zip8 _mm512_unpacklo_epi8 _mm512_unpackhi_epi8
    }
}
