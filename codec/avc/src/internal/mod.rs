//! What Blockscope's encoder needs of the decoder. It is not offered, and may change in any release.

mod pass;
mod processes;

use blockscope_core::Frame;
use blockscope_core::decode::{DecodeInput, PictureDecoder, TraceRequest};
pub use pass::{OpenPass, OpenSlice, Place};
pub use processes::{Processes, ReferencePicture, Samples};

use crate::headers::PictureHeaders;
pub use crate::model::{Category, Decisions, Element, Kind, LevelBlock, Levels};
use crate::model::{MotionField, Slice};
use crate::parse;
pub use crate::parse::Surroundings;
use crate::picture::References;
pub use crate::residual::{basis_function, dc_sign};
pub use crate::tables::{
    BLOCK_PATTERNS, COEFF_TOKENS, LAST_INCREMENTS_8X8, LUMA_BLOCK_PATTERNS, RUNS_BEFORE, SIGNIFICANCE_INCREMENTS_8X8,
    TOTAL_ZEROS, TOTAL_ZEROS_2X2, TOTAL_ZEROS_2X4, offsets,
};

const DAMAGED: &str = "some of its slice data is missing or damaged";

/// Does `work` on each frame, field or separate colour plane of a picture, or says why it cannot. `is_wanted` is
/// asked first, with the `colour_plane_id` and a field's parity.
pub fn open<T>(
    decoder: &dyn PictureDecoder,
    input: &DecodeInput,
    is_wanted: impl Fn(usize, Option<usize>) -> bool,
    mut work: impl FnMut(&OpenPass) -> T,
) -> Result<Vec<T>, &'static str> {
    let headers: &PictureHeaders = decoder.headers().and_then(|it| it.downcast_ref()).ok_or("it is not H.264")?;
    if headers.slices.iter().any(|slice| slice.header.unsupported.is_some()) {
        return Err("it has SP or SI slices or data partitioning, which are not decoded");
    }
    let input = &DecodeInput { trace: &TraceRequest::default(), ..*input };
    let (wanted, others): (Vec<_>, Vec<_>) =
        headers.passes(input).partition(|pass| is_wanted(pass.first_plane, pass.layout.structure.parity()));
    if others.iter().any(|pass| !parse::read(pass, &headers.slices, &mut drop).is_empty()) {
        return Err(DAMAGED);
    }
    let mut results = Vec::new();
    for pass in wanted {
        // A second field may refer to the first, as that is after deblocking.
        let whole = References::has_first_field(&pass, &headers.slices).then(|| headers.decode(input));
        let no_samples = Frame::without_samples(pass.sps.format);
        let frame = whole.as_ref().map_or(&no_samples, |it| &it.frame);
        let no_motion = MotionField::uncleared(pass.state_range().end, pass.layout.mbaff);
        let motion = whole.as_ref().and_then(|it| it.motion::<MotionField>()).unwrap_or(&no_motion);
        let references = References::new(&pass, &headers.slices, frame, motion, true);
        let resolve = |entry| references.resolve(entry);
        let slices: Vec<_> = headers.slices.iter().map(|slice| Slice::new(slice, headers.poc, resolve)).collect();
        let open = OpenPass::new(&pass, headers, &slices).ok_or(DAMAGED)?;
        results.push(work(&open));
    }
    Ok(results)
}
