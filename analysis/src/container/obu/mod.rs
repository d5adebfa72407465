//! AV1's open bitstream units in wrappers.

use blockscope_av1::internal::split_obus;

use super::Framing;

pub(crate) static FRAMING: Framing = Framing { split: |sample, take| split_obus(sample).for_each(take) };
