//! Records from a picture's info or its trace alone.

use std::io::{self, Write};

use blockscope_core::decode::DecodedPicture;
use blockscope_core::index::{Codec, PictureInfo};
use blockscope_core::trace::{Annex, PictureTrace, ScalingListSet};
use blockscope_core::what_if::WhatIf;

use super::tags::header_of;
use crate::records::{self, Traced, WhatIfTotals};

/// `what_if` is that of the trace's request. Its successor is [`records::write_block_lines`].
pub fn write_blocks(
    info: &PictureInfo,
    trace: &PictureTrace,
    what_if: &WhatIf,
    out: &mut impl Write,
) -> io::Result<()> {
    Traced::new(header_of(info), trace, &Annex::default()).write_lines(what_if, out)
}

/// The same as its successor, [`records::write_block_lines`].
pub fn write_blocks_of(
    info: &PictureInfo,
    picture: &DecodedPicture,
    what_if: &WhatIf,
    out: &mut impl Write,
) -> io::Result<()> {
    records::write_block_lines(header_of(info), picture, what_if, out)
}

/// Like its successor, [`records::block_rows`], but with the frame's POC where a field is read.
pub fn write_blocks_csv(info: &PictureInfo, trace: &PictureTrace) -> String {
    Traced::new(header_of(info), trace, &Annex::default()).csv_rows()
}

impl WhatIfTotals {
    /// Like its successor, [`Self::of`], but without the counts of sub-block merge lists and template starts, or a
    /// base layer.
    pub fn all(what_if: &WhatIf, trace: &PictureTrace, scaling: Option<&ScalingListSet>) -> Vec<Self> {
        // Only VVC has lists for 64x64 blocks.
        let codec_of = |set: &ScalingListSet| match set.lists.iter().any(|list| list.block_size == 64) {
            true => Codec::Vvc,
            false => Codec::Hevc,
        };
        let costs = scaling.map(|set| what_if.scaling_costs(codec_of(set), set, None)).unwrap_or_default();
        what_if.mechanisms().map(|it| Self::counted(what_if, it, &trace.what_if_totals(it), &costs)).collect()
    }
}
