//! Which vector instructions the kernels may use.

use std::sync::LazyLock;

/// From the narrowest to the widest. A processor has those of its architecture up to the detected one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Plain Rust, which the compiler vectorises for the target's baseline (SSE2, NEON).
    Scalar,
    /// NEON, on 64-bit Arm.
    Neon,
    /// AVX2 with BMI1, BMI2, LZCNT and POPCNT.
    Avx2,
    /// AVX-512 F, BW, DQ, VL, VBMI and VNNI.
    Avx512,
}

impl Level {
    /// The best level of this processor.
    pub fn detect() -> Self {
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            if has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt") {
                let wide = has!("avx512f") && has!("avx512bw") && has!("avx512dq") && has!("avx512vl");
                return if wide && has!("avx512vbmi") && has!("avx512vnni") { Self::Avx512 } else { Self::Avx2 };
            }
        }
        if cfg!(target_arch = "aarch64") { Self::Neon } else { Self::Scalar }
    }

    /// The level in use: the processor's, unless `BLOCKSCOPE_SIMD` is `scalar` or `avx2`.
    #[inline]
    pub fn active() -> Self {
        static ACTIVE: LazyLock<Level> = LazyLock::new(|| match std::env::var("BLOCKSCOPE_SIMD").as_deref() {
            Ok("scalar") => Level::Scalar,
            Ok("avx2") => Level::detect().min(Level::Avx2),
            _ => Level::detect(),
        });
        *ACTIVE
    }
}

/// Runs `work` compiled for AVX2 when that is active, else for the baseline.
///
/// Only code inlined into `work` is affected: mark the closure and its callees `#[inline(always)]`.
#[inline(always)]
#[allow(unsafe_code)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if Level::active() >= Level::Avx2 {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the level is only active on a processor that has these features.
        return unsafe { with_avx2(work) };
    }
    work()
}
