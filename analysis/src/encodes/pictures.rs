//! The other file's pictures, and any codec's picture at any codec's stage.

use std::sync::Arc;

use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::index::PictureId;
use blockscope_core::model::StageId;
use blockscope_core::{ColourDescription, Component, Frame};

use crate::compare::Comparison;
use crate::draw::Samples;
use crate::{Decoding, OpenError};

/// What a comparison's other file has for some pictures, from one pass over it.
pub struct Counterparts {
    comparison: Arc<Comparison>,
    decoding: Option<Decoding<Arc<DecodedPicture>>>,
}

impl Counterparts {
    /// For pictures of the stream, in the order in which they will be asked for.
    pub fn new(comparison: &Arc<Comparison>, ids: impl IntoIterator<Item = PictureId>, trace: &TraceRequest) -> Self {
        let ids = ids.into_iter().filter_map(|id| comparison.counterpart(id));
        Self {
            comparison: comparison.clone(),
            decoding: comparison.other_stream().map(|other| other.decode(ids, trace)),
        }
    }

    /// The samples laid out like `picture`, and their own picture if the other file is a stream.
    pub fn next(&mut self, picture: &DecodedPicture) -> Result<(Frame, Option<Arc<DecodedPicture>>), OpenError> {
        let wanted = self.decoding.as_mut().zip(self.comparison.counterpart(picture.id));
        let decoded = wanted.and_then(|(decoding, id)| decoding.find(|it| it.id == id));
        Ok((self.comparison.other_frame(picture, decoded.as_deref())?, decoded))
    }
}

/// A picture after a stage, or the change that this made. A filter that its codec lacks leaves the samples as they were.
/// `None` if it was decoded without its stages.
pub fn at_stage(
    picture: &DecodedPicture,
    (stage, is_change): (StageId, bool),
    colour: ColourDescription,
    plane: Option<Component>,
) -> Option<Samples<'_>> {
    let (last, frame) = picture.stage_frames().rfind(|&(kept, _)| kept <= stage)?;
    if is_change && last != stage {
        return Some(Samples::Difference(frame, frame, plane.unwrap_or_default()));
    }
    Samples::change_by(picture, stage, plane)
        .filter(|_| is_change)
        .or_else(|| Samples::after(picture, last, colour, plane))
}
