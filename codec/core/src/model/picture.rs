use std::sync::Arc;

use super::{Blocks, CodecId, StageId};
use crate::decode::{DamagedReference, DecodedPicture};
use crate::index::{PictureId, PictureInfo, SliceType};
use crate::{Fault, Frame, PictureFormat, Rect};

/// What the headers say about a coded picture.
#[derive(Clone, Copy, Debug)]
pub struct Header<'a> {
    pub(crate) codec: CodecId,
    pub(crate) info: &'a PictureInfo,
}

impl<'a> Header<'a> {
    /// The codec that it is in.
    pub const fn codec(self) -> CodecId {
        self.codec
    }

    /// Its place in decoding order.
    pub const fn id(self) -> PictureId {
        self.info.id
    }

    /// Its size and sample format.
    pub const fn format(self) -> PictureFormat {
        self.info.format
    }

    /// Its layer, from 0.
    pub const fn layer(self) -> u8 {
        self.info.layer
    }

    /// Its temporal sub-layer, from 0.
    pub const fn temporal_id(self) -> u8 {
        self.info.temporal_id
    }

    /// A number that rises in output order within a sequence, such as the POC.
    pub const fn order_count(self) -> i32 {
        self.info.poc
    }

    /// Whether it is predicted from no other picture.
    pub fn is_intra(self) -> bool {
        self.info.slice_type == SliceType::I
    }

    /// Whether decoding can start here.
    pub const fn is_random_access_point(self) -> bool {
        self.info.random_access.is_some()
    }

    /// The size of the units that hold its blocks.
    pub const fn bytes(self) -> u64 {
        self.info.bytes
    }

    /// The pictures that decoding it reads, whether for samples or in order to parse it.
    pub fn references(self) -> &'a [PictureId] {
        &self.info.dependencies
    }

    /// All of it in the terms of the ITU's codecs: slices, reference lists and the sequence.
    pub const fn info(self) -> &'a PictureInfo {
        self.info
    }

    /// The blocks of a decode of this picture; none unless they were asked for.
    pub fn blocks(self, picture: &'a DecodedPicture) -> Blocks<'a> {
        Blocks::new(Some(self), picture.trace.as_ref(), Some(picture.annex()))
    }
}

/// A picture's samples, with what was recorded and what went wrong. A clone shares them.
#[derive(Clone)]
pub struct Decoded {
    pub(crate) codec: CodecId,
    pub(crate) info: Arc<PictureInfo>,
    pub(crate) picture: Arc<DecodedPicture>,
}

impl Decoded {
    /// What its headers say.
    pub fn header(&self) -> Header<'_> {
        Header { codec: self.codec, info: &self.info }
    }

    /// The final samples, not cropped.
    pub fn frame(&self) -> &Frame {
        &self.picture.frame
    }

    /// The samples after a stage, if stages were asked for and the picture went through this one.
    pub fn stage(&self, stage: StageId) -> Option<&Frame> {
        self.picture.stage_frames().find(|&(kept, _)| kept == stage).map(|(_, frame)| frame)
    }

    /// None unless they were asked for.
    pub fn blocks(&self) -> Blocks<'_> {
        self.header().blocks(&self.picture)
    }

    /// What is wrong in its own data.
    pub fn faults(&self) -> &[Fault] {
        &self.picture.faults
    }

    /// The areas whose samples are made up.
    pub fn concealed(&self) -> &[Rect] {
        &self.picture.concealed
    }

    /// Damage that reaches it through its references.
    pub fn rests_on(&self) -> Option<DamagedReference> {
        self.picture.rests_on
    }

    /// The decoder's own result, which also has what only its family of codecs records.
    pub fn picture(&self) -> &Arc<DecodedPicture> {
        &self.picture
    }
}
