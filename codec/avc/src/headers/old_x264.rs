//! Where x264 before core 151 departs from the standard. Its streams name the version in an SEI message.

use blockscope_core::{ChromaFormat, Error};

use super::Parameters;

const FIRST_CONFORMING_CORE: u32 = 151;

/// The version in the text of x264's message, such as `x264 - core 138 r2358`; `None` for any other text.
pub(crate) fn x264_core(text: &str) -> Option<u32> {
    text.strip_prefix("x264 - core ")?.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Departures {
    /// Lossless Intra_8x8 blocks predict horizontally and vertically from samples that 8.3.2.2.1 has not filtered.
    pub(crate) unfiltered_lossless: bool,
    /// For an 8x8 block's `coded_block_flag`, a neighbour without the 8x8 transform counts as not available
    /// (9.3.3.1.1.9).
    pub(crate) block_flag_context: bool,
}

impl Departures {
    pub(crate) fn of(core: Option<u32>, Parameters { sps, pps, .. }: &Parameters) -> Self {
        let applies = core.is_some_and(|core| core < FIRST_CONFORMING_CORE) && pps.transform_8x8;
        Self {
            unfiltered_lossless: applies && sps.lossless,
            block_flag_context: applies && pps.cabac && sps.format.chroma == ChromaFormat::Yuv444,
        }
    }

    pub(crate) fn errors(self) -> impl Iterator<Item = Error> {
        let all = [
            (self.unfiltered_lossless, "lossless Intra_8x8 prediction"),
            (self.block_flag_context, "CABAC's contexts for 8x8 blocks in 4:4:4"),
        ];
        all.into_iter().filter(|(applies, _)| *applies).map(|(_, what)| {
            Error::invalid(format!(
                "x264 before core {FIRST_CONFORMING_CORE} departs from the standard in {what}; \
                 the pictures are decoded as it meant them, and a strict decoder gives others"
            ))
        })
    }
}
