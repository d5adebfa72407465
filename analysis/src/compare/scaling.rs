//! Pictures whose size or chroma sampling is not their counterpart's.

use std::str::FromStr;

use blockscope_core::{Frame, PictureFormat, Rect};
use blockscope_metrics::{Kernel, resampled};

use crate::OpenError;
use crate::yuv::OutputFormat;

/// How a refusal ends that an [`Upscale`] would lift.
pub const UPSCALE_HINT: &str = "; upscale to compare them";

/// The filter that enlarges the smaller of two pictures, and brings a source's chroma to the stream's sampling.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Upscale {
    /// As FFmpeg's `bicubic`.
    #[default]
    Bicubic,
    /// As FFmpeg's `lanczos`, with three lobes.
    Lanczos,
}

impl Upscale {
    /// `bicubic` or `lanczos`.
    pub fn name(self) -> &'static str {
        if self == Self::Lanczos { "lanczos" } else { "bicubic" }
    }

    /// `from` in the conformance window of `to`.
    pub(super) fn apply(self, from: &Frame, to: Frame) -> Frame {
        resampled(from, to, if self == Self::Lanczos { Kernel::Lanczos } else { Kernel::Bicubic })
    }
}

impl FromStr for Upscale {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        [Self::Bicubic, Self::Lanczos].into_iter().find(|it| it.name() == name).ok_or("expected bicubic or lanczos")
    }
}

/// What may differ between a stream and its counterpart, besides the bit depth.
#[derive(Clone, Copy)]
pub(super) struct Leeway {
    pub(super) size: bool,
    pub(super) sampling: bool,
}

impl Leeway {
    /// `mismatch` words the refusal.
    pub(super) fn check(
        self,
        other: OutputFormat,
        own: OutputFormat,
        mismatch: impl FnOnce() -> String,
    ) -> Result<(), OpenError> {
        /// Beyond this, the files are hardly of one clip, and the pictures could fill the memory.
        const MOST_FACTOR: u32 = 16;
        let is_near = |a: u32, b: u32| a.min(b) > 1 && a.max(b) <= MOST_FACTOR * a.min(b);
        let has_its_size = other.size() == own.size();
        let can_be_scaled = (has_its_size || is_near(other.width, own.width) && is_near(other.height, own.height))
            && (other.chroma.has_chroma() || !own.chroma.has_chroma());
        match (has_its_size || self.size) && (other.chroma == own.chroma || self.sampling) {
            true if can_be_scaled => Ok(()),
            _ => Err(OpenError::refused(mismatch() + if can_be_scaled { UPSCALE_HINT } else { "" })),
        }
    }
}

/// The size at which two pictures are measured.
pub(super) fn larger(own: OutputFormat, other: OutputFormat) -> (u32, u32) {
    let samples = |it: OutputFormat| u64::from(it.width) * u64::from(it.height);
    if samples(other) > samples(own) { other.size() } else { own.size() }
}

/// `format` at another size, with nothing to crop.
pub(super) fn resized(format: PictureFormat, (width, height): (u32, u32)) -> PictureFormat {
    PictureFormat {
        width: width as _,
        height: height as _,
        crop: Rect::new(0, 0, width as i32, height as i32),
        ..format
    }
}

/// What the user should know if the formats differ.
pub(super) fn notes(other: OutputFormat, own: OutputFormat, filter: Upscale) -> impl Iterator<Item = String> {
    let filter = filter.name();
    let size = (other.size() != own.size()).then(|| {
        let (whose, from, to) =
            if larger(own, other) == own.size() { ("its", other, own) } else { ("the stream's", own, other) };
        format!("{whose} {}x{} pictures are upscaled to {}x{} ({filter})", from.width, from.height, to.width, to.height)
    });
    let sampling = (other.chroma != own.chroma)
        .then(|| format!("its {} chroma is converted to {} ({filter})", other.chroma.name(), own.chroma.name()));
    size.into_iter().chain(sampling)
}
