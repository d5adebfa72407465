//! Decoding one picture, stage after stage.

mod block_copy;
mod chroma_scale;
pub(crate) mod reconstruct;
mod recorder;
pub(crate) mod templates;
mod what_if;

use std::any::Any;
use std::sync::{Arc, OnceLock};

use blockscope_core::decode::{
    DamagedReference, DecodeInput, DecodedPicture, PictureDecoder, PictureRank, StoredMotion, resume_with,
};
use blockscope_core::internal::concealment;
use blockscope_core::trace::{Annex, PictureTrace, ScalingListSet};
use blockscope_core::what_if::WhatIf;
use blockscope_core::{Fault, FaultKind, Frame, Pool, Pooled, Rect};

use self::recorder::SampleRecorder;
use crate::filters::lmcs::InverseMapping;
use crate::headers::PictureHeaders;
use crate::model::{MotionField, ParsedPicture, Unit, ctu_area};
use crate::{filters, inter, motion, parse};

/// The side tables, whose memory one picture takes over from another.
static SYNTAX: Pool<ParsedPicture> = Pool::keeping(16);
static MOTION: Pool<MotionField> = Pool::keeping(16);

/// All that follows from a picture's own data.
struct Syntax {
    parsed: Pooled<ParsedPicture>,
    faults: Vec<Fault>,
    trace: Option<PictureTrace>,
    annex: Annex,
}

impl Syntax {
    fn read(headers: &PictureHeaders, input: &DecodeInput) -> Self {
        let mut parsed = SYNTAX.take();
        let mut faults = Vec::new();
        let record = parse::parse_picture(headers, input, &mut parsed, &mut faults);
        let (trace, annex) = record.map(|record| recorder::record_units(headers, &parsed, record)).unzip();
        Self { parsed, faults, trace, annex: annex.unwrap_or_default() }
    }
}

impl PictureDecoder for PictureHeaders {
    fn decode(&self, input: &DecodeInput) -> DecodedPicture {
        decode(self, input, Syntax::read(self, input), true)
    }

    fn head_start(self: Arc<Self>, input: &DecodeInput) -> Option<Arc<dyn PictureDecoder>> {
        let syntax = Syntax::read(&self, input);
        Some(resume_with(self, input, |headers, input| decode(headers, input, syntax, true)))
    }

    fn without_samples(self: Arc<Self>) -> Option<Arc<dyn PictureDecoder>> {
        (!inter::may_refine_vectors(&self)).then(|| Arc::new(WithoutSamples(self)) as _)
    }

    fn scaling_lists(&self) -> Option<ScalingListSet> {
        self.scaling.as_ref().map(|scaling| scaling.trace.clone())
    }

    fn design(&self) -> Option<WhatIf> {
        Some(self.sps.design).filter(|design| !design.is_off())
    }

    fn headers(&self) -> Option<&dyn Any> {
        Some(self)
    }
}

struct WithoutSamples(Arc<PictureHeaders>);

impl PictureDecoder for WithoutSamples {
    fn decode(&self, input: &DecodeInput) -> DecodedPicture {
        decode(&self.0, input, Syntax::read(&self.0, input), false)
    }

    fn head_start(self: Arc<Self>, input: &DecodeInput) -> Option<Arc<dyn PictureDecoder>> {
        let syntax = Syntax::read(&self.0, input);
        Some(resume_with(self, input, |this, input| decode(&this.0, input, syntax, false)))
    }

    fn scaling_lists(&self) -> Option<ScalingListSet> {
        self.0.scaling_lists()
    }
}

fn decode(headers: &PictureHeaders, input: &DecodeInput, syntax: Syntax, makes_samples: bool) -> DecodedPicture {
    let Syntax { parsed, mut faults, mut trace, mut annex } = syntax;
    let parsed = &*parsed;
    let field = &mut *MOTION.take();
    let merges = motion::derive(headers, parsed, input, inter::falls_back_by_design, field, trace.as_mut(), &mut annex);

    let mut frame =
        if makes_samples { Frame::uncleared(headers.format) } else { Frame::without_samples(headers.format) };
    let concealed = find_losses(headers, parsed, input, makes_samples.then_some(&mut frame), &mut faults);
    let grey = OnceLock::new();
    let inter = inter::Picture::new(headers, parsed, field, input, makes_samples, &grey);
    let mut pass = inter::Pass::run(&inter, &mut frame);
    let curve = headers.lmcs.as_ref().filter(|_| inter.has_templates);
    let inverse = curve.map(|curve| InverseMapping::new(curve, headers.sps.bit_depth));
    let mut predict_late = |index, unit: &Unit, frame: &mut Frame| {
        let template = inter.waits(index, unit).then(|| templates::template_of(headers, inverse.as_ref(), unit, frame));
        template.map(|template| pass.catch_up(index, &merges, &template, frame)).is_some()
    };
    let late = inter.has_templates.then_some(&mut predict_late as _);
    let mut recorder = trace.as_mut().and_then(|trace| SampleRecorder::new(input.trace, trace, &mut annex, &frame));
    faults.extend(match makes_samples {
        true => reconstruct::picture(headers, parsed, field, input, &mut frame, recorder.as_mut(), late),
        false => block_copy::first_fault(headers, parsed, field),
    });
    let mut stages = recorder.map(|recorder| recorder.into_stages(&frame)).unwrap_or_default();
    let motion = pass.finish(trace.as_mut(), &mut annex);
    if let Some(trace) = trace.as_mut().filter(|_| !input.trace.what_if.is_off() && !input.is_cancelled()) {
        let needs_template =
            inter.has_templates || input.trace.what_if.refinement.is_some_and(|rules| rules.needs_template());
        let unfiltered = needs_template.then(|| filters::unmapped(headers, parsed, field, &frame));
        trace.alternatives = what_if::intra_modes(headers, parsed, input.trace, &frame, &mut annex.trials);
        inter.what_ifs(unfiltered.as_ref(), &merges, trace, &mut annex);
        trace.alternatives.sort_by_key(|alternative| alternative.unit);
    }
    if !makes_samples {
        trace.iter_mut().for_each(|trace| filters::describe(headers, parsed, &mut trace.filters));
    } else if !input.is_cancelled() {
        filters::apply(
            headers,
            parsed,
            field,
            &mut frame,
            input.trace,
            trace.as_mut().map(|trace| (&mut trace.filters, &mut annex)),
            &mut stages,
        );
        if !concealed.is_empty() {
            concealment::conceal(&mut frame, &concealed, &concealment::sources(input));
        }
    }

    let id = input.info.id;
    let motion = motion.map(|store| Box::new(store) as Box<dyn StoredMotion>);
    let faults = faults.into_iter().map(|fault| fault.in_picture(id)).collect();
    let mut active = input.info.slices.iter().flat_map(|slice| slice.references.iter().flatten());
    let missing = active.find(|reference| reference.picture.is_none());
    let mut decoded = DecodedPicture {
        id,
        rank: PictureRank::of(input.info),
        frame,
        motion,
        trace,
        stages,
        faults,
        concealed,
        rests_on: missing.filter(|_| headers.joined_late).map(|lost| DamagedReference::Lost { poc: lost.poc }),
    };
    concealment::show_in_stages(&mut decoded, false);
    decoded.set_annex(annex);
    decoded
}

/// Lists the CTUs that were not parsed, fills them for the filters, and reports those that no slice covers.
fn find_losses(
    headers: &PictureHeaders,
    parsed: &ParsedPicture,
    input: &DecodeInput,
    frame: Option<&mut Frame>,
    faults: &mut Vec<Fault>,
) -> Vec<Rect> {
    let mut lost: Vec<bool> = parsed.ctus.iter().map(Option::is_none).collect();
    let areas: Vec<_> =
        (0..).zip(&lost).filter(|(_, lost)| **lost).map(|(address, _)| ctu_area(headers, address)).collect();
    if areas.is_empty() {
        return areas;
    }
    let references =
        headers.slices.iter().flat_map(|slice| slice.references.iter().flatten()).map(|active| active.reference);
    let present = references
        .filter_map(|reference| Some((reference.poc.abs_diff(headers.poc), input.reference(reference.picture?)?)));
    let nearest = present.min_by_key(|&(distance, _)| distance).map(|(_, picture)| &picture.frame);
    frame.into_iter().for_each(|frame| areas.iter().for_each(|&area| frame.conceal(area, nearest)));

    for address in headers.slices.iter().flat_map(|slice| headers.layout.ctu_addresses(&slice.extent)) {
        lost[address as usize] = false;
    }
    if let Some(first) = lost.iter().position(|&lost| lost) {
        let message = format!(
            "no slice covers {} of the picture's {} CTUs",
            lost.iter().filter(|&&lost| lost).count(),
            lost.len()
        );
        faults.push(
            Fault::new(FaultKind::MissingData, message).in_ctu(first as u32, ctu_area(headers, first as u32).origin()),
        );
    }
    areas
}
