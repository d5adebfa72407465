//! Decoding one picture: how its stages are run.

mod pipeline;

use std::any::Any;
use std::sync::{Arc, OnceLock};

use blockscope_core::Frame;
use blockscope_core::decode::{DecodeInput, DecodedPicture, PictureDecoder, PictureRank, TraceRequest, resume_with};
use blockscope_core::internal::concealment;
use blockscope_core::trace::ScalingListSet;
use blockscope_core::what_if::WhatIf;

use crate::headers::PictureHeaders;
use crate::model::{Manner, Picture, SampleRecorder, Slice};
use crate::motion::Derivation;
use crate::parse::{self, Syntax};
use crate::{inter, layers};

/// A picture's headers, and one of the ways to decode it.
struct Variant {
    headers: Arc<PictureHeaders>,
    manner: Manner,
}

impl Variant {
    fn usual(headers: Arc<PictureHeaders>) -> Arc<Self> {
        Arc::new(Self { headers, manner: Manner::USUAL })
    }

    fn in_manner(&self, manner: Manner) -> Option<Arc<dyn PictureDecoder>> {
        Some(Arc::new(Self { headers: self.headers.clone(), manner }))
    }
}

/// Merge lists alone go into the annex, and need no block-level trace.
fn with_own_request<T>(input: &DecodeInput, work: impl FnOnce(&DecodeInput) -> T) -> T {
    let blocks = input.trace.blocks.filter(|_| !input.trace.only_merge_lists());
    work(&DecodeInput { trace: &TraceRequest { blocks, ..*input.trace }, ..*input })
}

impl PictureDecoder for PictureHeaders {
    fn decode(&self, input: &DecodeInput) -> DecodedPicture {
        with_own_request(input, |input| self.decode_from(input, Manner::USUAL, None))
    }

    fn head_start(self: Arc<Self>, input: &DecodeInput) -> Option<Arc<dyn PictureDecoder>> {
        Variant::usual(self).head_start(input)
    }

    fn without_samples(self: Arc<Self>) -> Option<Arc<dyn PictureDecoder>> {
        Variant::usual(self).without_samples()
    }

    fn hurried(self: Arc<Self>) -> Option<Arc<dyn PictureDecoder>> {
        Variant::usual(self).hurried()
    }

    fn scaling_lists(&self) -> Option<ScalingListSet> {
        self.parameters.describe_scaling()
    }

    fn design(&self) -> Option<WhatIf> {
        Some(self.parameters.sps.design).filter(|design| !design.is_off())
    }

    fn headers(&self) -> Option<&dyn Any> {
        Some(self)
    }
}

impl PictureDecoder for Variant {
    fn decode(&self, input: &DecodeInput) -> DecodedPicture {
        with_own_request(input, |input| {
            let parts =
                self.manner.reads_in_parallel.then(|| parse::read_in_parallel(&self.headers, input, self.manner));
            self.headers.decode_from(input, self.manner, parts.flatten())
        })
    }

    fn head_start(self: Arc<Self>, input: &DecodeInput) -> Option<Arc<dyn PictureDecoder>> {
        let syntax = with_own_request(input, |input| parse::read(&self.headers, input, self.manner, &mut |_| ()));
        Some(resume_with(self, input, |this, input| {
            with_own_request(input, |input| this.headers.decode_from(input, this.manner, Some(syntax)))
        }))
    }

    fn without_samples(self: Arc<Self>) -> Option<Arc<dyn PictureDecoder>> {
        let has_searches = self.headers.parameters.sps.design.refinement.is_some();
        self.in_manner(Manner { makes_samples: false, ..self.manner }).filter(|_| !has_searches)
    }

    fn hurried(self: Arc<Self>) -> Option<Arc<dyn PictureDecoder>> {
        self.in_manner(Manner { reads_in_parallel: true, ..self.manner })
    }

    fn scaling_lists(&self) -> Option<ScalingListSet> {
        self.headers.scaling_lists()
    }
}

impl PictureHeaders {
    /// Without `read_ahead`, each CTU goes on to the later stages as soon as it is read.
    fn decode_from(&self, input: &DecodeInput, manner: Manner, read_ahead: Option<Syntax>) -> DecodedPicture {
        let parameters = &*self.parameters;
        let format = parameters.sps.format;
        let makes_samples = manner.makes_samples;
        let grey = OnceLock::new();
        let stand_in =
            || grey.get_or_init(|| if makes_samples { Frame::grey(format) } else { Frame::without_samples(format) });
        let (resampled, mut faults) = layers::resample_references(self, input, manner);
        let slices =
            (0..).zip(&self.segments).map(|(i, segment)| Slice::new(i, segment, input, manner, &resampled, &stand_in));
        let mut picture = Picture {
            input,
            sps: &parameters.sps,
            pps: &parameters.pps,
            format,
            makes_samples,
            scaling: parameters.scaling(),
            slices: slices.collect(),
            sample_recorder: SampleRecorder::new(input.trace, &parameters.sps).filter(|_| makes_samples),
        };
        let mut derivation = Derivation::new(&picture);
        let produce = |emit: &mut dyn FnMut(_)| match read_ahead {
            Some(mut syntax) => {
                derivation.catch_up(&mut syntax, emit);
                syntax
            }
            None => parse::read(self, input, manner, &mut |syntax| derivation.catch_up(syntax, emit)),
        };
        let (mut frame, syntax) = match makes_samples {
            true => pipeline::run(&picture, produce),
            false => (Frame::without_samples(format), produce(&mut drop)),
        };
        // What is copied from another layer is better than any guess at the motion.
        if makes_samples && !syntax.concealed.is_empty() && self.other_layers.is_empty() && !input.is_cancelled() {
            concealment::conceal(&mut frame, &syntax.concealed, &concealment::sources(input));
            frame.compact();
        }
        let (trace, annex) = syntax.recorder.map(|recorder| recorder.finish()).unzip();
        let mut annex = annex.unwrap_or_default();
        let merges = derivation.merges;
        faults.extend(syntax.faults);
        let mut decoded = DecodedPicture {
            id: input.info.id,
            rank: PictureRank::of(input.info),
            frame,
            motion: derivation.motion.map(|motion| Box::new(motion) as _),
            trace,
            stages: Vec::new(),
            faults,
            concealed: syntax.concealed,
            rests_on: None,
        };
        if let Some(trace) = decoded.trace.as_mut().filter(|_| parameters.sps.has_inter_design()) {
            inter::record_design(&picture, trace, &mut annex);
        }
        let unfiltered = picture
            .sample_recorder
            .take()
            .and_then(|sample_recorder| sample_recorder.complete(input.trace, &mut decoded, &mut annex));
        if let Some(trace) = decoded.trace.as_mut().filter(|_| !input.trace.what_if.is_off() && !input.is_cancelled()) {
            inter::try_what_ifs(&picture, unfiltered.as_ref(), &merges, trace, &mut annex);
        }
        concealment::show_in_stages(&mut decoded, false);
        decoded.set_annex(annex);
        decoded
    }
}

impl Picture<'_> {
    /// The picture that lost areas are copied from until the whole picture is there: the nearest that this one refers to.
    fn concealment_source(&self) -> Option<&Frame> {
        let references = self.slices.iter().flat_map(|slice| slice.lists.iter().flatten());
        references.min_by_key(|reference| reference.distance.unsigned_abs()).map(|reference| reference.frame)
    }
}
