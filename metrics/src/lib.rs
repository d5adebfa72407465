//! Perceptual metrics of luma, and scaling. This crate is not offered, and may change in any release.
//!
//! Each metric sums terms over an [`Extent`]: the whole picture for its score, or squares for its map. Rows are worked
//! on in parallel and summed in order, so the number of threads changes no result.

mod cells;
mod filter;
mod image;
mod moments;
mod ms_ssim;
mod resample;
pub mod vmaf;
mod xpsnr;

pub use cells::Extent;
pub use image::{Buffers, Image};
pub use ms_ssim::{MS_SSIM_LEAST_SIDE, ms_ssim};
pub use resample::{Kernel, resampled};
pub use xpsnr::xpsnr;
