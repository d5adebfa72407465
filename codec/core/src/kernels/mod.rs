//! Sample kernels that both codecs use, and the means to write more.
//!
//! A [`Kernel`] has a plain version, and a vector version that is generic over the register width.

#[cfg(target_arch = "aarch64")]
mod arm;
mod block;
mod copy;
pub mod deblock;
pub mod inter;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod macros;
pub(crate) mod md5;
pub mod sao;
pub mod transform;
mod vector;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use block::{Block, BlockMut};
pub use copy::write_through;
pub use vector::{Kernel, Vector, prefetch, run, run_at, strips, transpose};

/// Seeded noise for comparing a kernel's versions.
#[cfg(test)]
fn noise(seed: u64, count: usize, bits: u8) -> Vec<u16> {
    let mut state = seed;
    let max = ((1u32 << bits) - 1) as u16;
    let mut next = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 48) as u16
    };
    // Every other block has only the extreme values, which is where overflow hides.
    (0..count).map(|_| if seed.is_multiple_of(2) { next() & max } else { (next() >> 15) * max }).collect()
}
