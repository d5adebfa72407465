//! Sample kernels that both codecs use, and the means to write more.
//!
//! A [`Kernel`] has a plain version, and a vector version that is generic over the register width.

#[cfg(target_arch = "aarch64")]
mod arm;
mod block;
mod bytewise;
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

pub use crate::sample::{Sample, convert};
pub use block::{Block, BlockMut};
pub use copy::{write_bytes, write_through};
pub use vector::{Kernel, Vector, prefetch, prefetch_address, run, run_at, strips, transpose};
