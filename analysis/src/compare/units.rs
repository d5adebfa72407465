//! Errors over the samples that one block makes, which in a field are not those of its area.

use blockscope_core::model::Block;
use blockscope_core::{Component, Frame};

use super::extent::Extent;
use super::{SquaredError, metrics};

/// The error of two frames over a block.
pub fn unit_error(block: Block, [a, b]: [&Frame; 2], component: Component) -> Option<SquaredError> {
    SquaredError::over(a, b, component, Extent::Block(block))
}

/// The same for the SSIM of luma.
pub fn unit_ssim(block: Block, [a, b]: [&Frame; 2]) -> Option<f64> {
    metrics::ssim_over(a, b, Component::Y, Extent::Block(block))
}
