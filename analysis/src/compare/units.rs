//! Errors over the samples that one unit makes, which for a field macroblock are not those of its area.

use blockscope_core::decode::DecodedPicture;
use blockscope_core::{Component, Frame};

use super::extent::Extent;
use super::{SquaredError, metrics};

/// The error of two frames over one of `picture`'s units.
pub fn unit_error(
    picture: &DecodedPicture,
    unit: usize,
    [a, b]: [&Frame; 2],
    component: Component,
) -> Option<SquaredError> {
    SquaredError::over(a, b, component, Extent::of_unit(picture, unit)?)
}

/// The same for the SSIM of luma.
pub fn unit_ssim(picture: &DecodedPicture, unit: usize, [a, b]: [&Frame; 2]) -> Option<f64> {
    metrics::ssim_over(a, b, Component::Y, Extent::of_unit(picture, unit)?)
}
