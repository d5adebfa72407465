//! Decoding one picture: how its stages are run.

mod pipeline;

use std::sync::{Arc, OnceLock};

use blockscope_core::Frame;
use blockscope_core::decode::{DecodeInput, DecodedPicture, PictureDecoder, PictureRank, resume_with};
use blockscope_core::trace::ScalingListSet;

use crate::headers::PictureHeaders;
use crate::inter;
use crate::model::{Picture, SampleRecorder, Slice};
use crate::motion::Derivation;
use crate::parse::{self, Syntax};

impl PictureDecoder for PictureHeaders {
    fn decode(&self, input: &DecodeInput) -> DecodedPicture {
        self.decode_from(input, None)
    }

    fn head_start(self: Arc<Self>, input: &DecodeInput) -> Option<Arc<dyn PictureDecoder>> {
        let syntax = parse::read(&self, input, &mut |_| ());
        Some(resume_with(self, input, |headers, input| headers.decode_from(input, Some(syntax))))
    }

    fn scaling_lists(&self) -> Option<ScalingListSet> {
        self.parameters.describe_scaling()
    }
}

impl PictureHeaders {
    /// Without `read_ahead`, each CTU goes on to the later stages as soon as it is read.
    fn decode_from(&self, input: &DecodeInput, read_ahead: Option<Syntax>) -> DecodedPicture {
        let parameters = &*self.parameters;
        let format = parameters.sps.format;
        let grey = OnceLock::new();
        let stand_in = || grey.get_or_init(|| Frame::grey(format));
        let mut picture = Picture {
            input,
            sps: &parameters.sps,
            pps: &parameters.pps,
            format,
            scaling: parameters.scaling(),
            slices: (0..).zip(&self.segments).map(|(i, segment)| Slice::new(i, segment, input, &stand_in)).collect(),
            sample_recorder: SampleRecorder::new(input.trace, format),
        };
        let mut derivation = Derivation::new(&picture);
        let (frame, syntax) = pipeline::run(&picture, |emit| match read_ahead {
            Some(mut syntax) => {
                derivation.catch_up(&mut syntax, emit);
                syntax
            }
            None => parse::read(self, input, &mut |syntax| derivation.catch_up(syntax, emit)),
        });
        let (trace, annex) = syntax.recorder.map(|recorder| recorder.finish()).unzip();
        let mut annex = annex.unwrap_or_default();
        let merges = derivation.merges;
        let mut decoded = DecodedPicture {
            id: input.info.id,
            rank: PictureRank::of(input.info),
            frame,
            motion: derivation.motion.map(|motion| Box::new(motion) as _),
            trace,
            stages: Vec::new(),
            faults: syntax.faults,
            concealed: syntax.concealed,
            rests_on: None,
        };
        let unfiltered = picture
            .sample_recorder
            .take()
            .and_then(|sample_recorder| sample_recorder.complete(input.trace, &mut decoded, &mut annex));
        if let Some(trace) = decoded.trace.as_mut().filter(|_| !input.trace.what_if.is_off() && !input.is_cancelled()) {
            inter::try_what_ifs(&picture, unfiltered.as_ref(), &merges, trace, &mut annex);
        }
        decoded.set_annex(annex);
        decoded
    }
}

impl Picture<'_> {
    /// The picture that lost areas are copied from: the nearest that this one refers to.
    fn concealment_source(&self) -> Option<&Frame> {
        let references = self.slices.iter().flat_map(|slice| slice.lists.iter().flatten());
        references.min_by_key(|reference| reference.distance.unsigned_abs()).map(|reference| reference.frame)
    }
}
