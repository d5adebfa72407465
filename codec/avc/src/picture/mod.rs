//! Decoding one picture: its fields and colour planes in turn.

mod concealment;
mod current;
pub(crate) mod pipeline;
mod recorder;
mod references;

use std::any::Any;
use std::sync::Arc;

use blockscope_core::decode::{DecodeInput, DecodedPicture, PictureDecoder, resume_with};
use blockscope_core::trace::ScalingListSet;

use crate::headers::PictureHeaders;
use crate::model::{Layout, Pass};
use crate::parse;
use current::{CurrentPicture, ReadAhead};
pub(crate) use references::References;

impl PictureDecoder for PictureHeaders {
    fn decode(&self, input: &DecodeInput) -> DecodedPicture {
        self.decode_from(input, Vec::new(), Making::Samples)
    }

    fn head_start(self: Arc<Self>, input: &DecodeInput) -> Option<Arc<dyn PictureDecoder>> {
        let read_ahead = self.read_ahead(input);
        Some(resume_with(self, input, |headers, input| headers.decode_from(input, read_ahead, Making::Samples)))
    }

    fn without_samples(self: Arc<Self>) -> Option<Arc<dyn PictureDecoder>> {
        Some(Arc::new(WithoutSamples(self)))
    }

    fn scaling_lists(&self) -> Option<ScalingListSet> {
        self.slices.iter().find_map(|slice| slice.parameters.describe_scaling())
    }

    fn headers(&self) -> Option<&dyn Any> {
        Some(self)
    }
}

struct WithoutSamples(Arc<PictureHeaders>);

impl PictureDecoder for WithoutSamples {
    fn decode(&self, input: &DecodeInput) -> DecodedPicture {
        self.0.decode_from(input, Vec::new(), Making::MotionAlone)
    }

    fn head_start(self: Arc<Self>, input: &DecodeInput) -> Option<Arc<dyn PictureDecoder>> {
        let read_ahead = self.0.read_ahead(input);
        Some(resume_with(self, input, |this, input| this.0.decode_from(input, read_ahead, Making::MotionAlone)))
    }

    fn without_samples(self: Arc<Self>) -> Option<Arc<dyn PictureDecoder>> {
        Some(self)
    }

    fn scaling_lists(&self) -> Option<ScalingListSet> {
        self.0.scaling_lists()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Making {
    Samples,
    MotionAlone,
}

impl PictureHeaders {
    pub(crate) fn passes<'a>(&'a self, input: &'a DecodeInput) -> impl Iterator<Item = Pass<'a>> {
        let sps = &*self.sps;
        let [first, last] = self.structures();
        std::iter::once(first).chain((last != first).then_some(last)).flat_map(move |structure| {
            let layout = Layout::new(sps, structure);
            let chroma = sps.chroma_array();
            (0..self.colour_planes()).map(move |first_plane| Pass { input, sps, layout, first_plane, chroma })
        })
    }

    fn read_ahead(&self, input: &DecodeInput) -> Vec<ReadAhead> {
        let read = |pass| {
            let mut rows = Vec::new();
            let faults = parse::read(&pass, &self.slices, &mut |row| rows.push(row));
            ReadAhead { rows, faults }
        };
        self.passes(input).map(read).collect()
    }

    fn decode_from(&self, input: &DecodeInput, read_ahead: Vec<ReadAhead>, making: Making) -> DecodedPicture {
        let mut picture = CurrentPicture::new(self, input, making == Making::Samples);
        let mut read_ahead = read_ahead.into_iter();
        for pass in self.passes(input) {
            picture.decode_pass(&pass, read_ahead.next());
        }
        picture.finish(input)
    }
}
