//! Stands in until slice data can be decoded.

use blockscope_core::decode::{DecodeInput, DecodedPicture, PictureDecoder};
use blockscope_core::trace::ScalingListSet;
use blockscope_core::{Error, Frame};

impl PictureDecoder for crate::headers::PictureHeaders {
    fn decode(&self, input: &DecodeInput) -> DecodedPicture {
        DecodedPicture {
            id: input.info.id,
            frame: Frame::grey(self.format),
            motion: None,
            trace: None,
            stages: Vec::new(),
            faults: vec![Error::unsupported("VVC slice data").into()],
            concealed: vec![self.format.bounds()],
        }
    }

    fn scaling_lists(&self) -> Option<ScalingListSet> {
        self.scaling.as_ref().map(|data| data.trace.clone())
    }
}
