//! Decoding one picture: its fields and colour planes in turn.

mod concealment;
mod pipeline;
mod recorder;

use std::sync::{Arc, OnceLock};

use blockscope_core::decode::{
    DamagedReference, DecodeInput, DecodedPicture, PictureDecoder, PictureRank, resume_with,
};
use blockscope_core::internal::concealment::show_in_stages;
use blockscope_core::trace::ScalingListSet;
use blockscope_core::{Fault, FaultKind, Frame, Pooled, Rect};

use crate::headers::{ListEntry, PictureHeaders, Presence, Structure};
use crate::model::{Layout, MbState, MotionField, Pass, Reference, Row, SampleRecorder, Slice};
use crate::motion::Derivation;
use crate::parse;
use recorder::Recorder;

/// What reading a pass ahead has given.
type ReadAhead = (Vec<Pooled<Row>>, Vec<Fault>);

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

/// A picture while its passes run.
struct Unfinished {
    makes_samples: bool,
    frame: Frame,
    motion: MotionField,
    faults: Vec<Fault>,
    concealed: Vec<Rect>,
    recorder: Option<Recorder>,
    sample_recorder: Option<SampleRecorder>,
}

impl PictureHeaders {
    /// Of its first and its last slice.
    fn structures(&self) -> [Structure; 2] {
        [&self.slices[0], &self.slices[self.slices.len() - 1]].map(|slice| slice.header.structure)
    }

    fn colour_planes(&self) -> usize {
        if self.sps.separate_planes { 3 } else { 1 }
    }

    fn passes<'a>(&'a self, input: &'a DecodeInput) -> impl Iterator<Item = Pass<'a>> {
        let (sps, [first, last]) = (&*self.sps, self.structures());
        std::iter::once(first).chain((last != first).then_some(last)).flat_map(move |structure| {
            let (layout, chroma) = (Layout::new(sps, structure), sps.chroma_array());
            (0..self.colour_planes()).map(move |first_plane| Pass { input, sps, layout, first_plane, chroma })
        })
    }

    fn read_ahead(&self, input: &DecodeInput) -> Vec<ReadAhead> {
        let read = |pass| {
            let mut rows = Vec::new();
            let faults = parse::read(&pass, &self.slices, &mut |row| rows.push(row));
            (rows, faults)
        };
        self.passes(input).map(read).collect()
    }

    /// A pass that was not read ahead goes on to the later stages row by row as it is read.
    fn decode_from(&self, input: &DecodeInput, read_ahead: Vec<ReadAhead>, making: Making) -> DecodedPicture {
        let (format, makes_samples) = (self.sps.format, making == Making::Samples);
        let layout = Layout::new(&self.sps, self.structures()[0]);
        let mut picture = Unfinished {
            makes_samples,
            frame: if makes_samples { Frame::uncleared(format) } else { Frame::without_samples(format) },
            motion: MotionField::uncleared(layout.width * layout.height * self.colour_planes(), layout.mbaff),
            faults: Vec::new(),
            concealed: Vec::new(),
            recorder: input.trace.picture.then(|| Recorder::new(format)),
            sample_recorder: SampleRecorder::new(input.trace, format).filter(|_| makes_samples),
        };
        let mut read_ahead = read_ahead.into_iter();
        for pass in self.passes(input) {
            self.run(&pass, read_ahead.next(), &mut picture);
        }
        if let [first, last] = self.structures()
            && let Some(parity) = first.parity().filter(|_| first == last)
        {
            picture.double_field(parity, layout.width);
            if self.lacks_field {
                let message = format!("the {} field seems to be lost", ["bottom", "top"][parity]);
                picture.faults.push(Fault::new(FaultKind::MissingData, message).in_picture(input.info.id));
            }
        }
        let is_reference = self.slices.iter().any(|slice| slice.header.is_reference());
        let mut decoded = DecodedPicture {
            id: input.info.id,
            rank: PictureRank::of(input.info),
            frame: picture.frame,
            motion: is_reference.then(|| Box::new(picture.motion) as _),
            trace: None,
            stages: Vec::new(),
            faults: picture.faults,
            concealed: picture.concealed,
            rests_on: self.ordered_by_guess.map(|poc| DamagedReference::Lost { poc }),
        };
        recorder::complete(picture.recorder, picture.sample_recorder, &mut decoded);
        show_in_stages(&mut decoded, layout.structure != Structure::Frame);
        decoded
    }

    fn run(&self, pass: &Pass, read_ahead: Option<ReadAhead>, picture: &mut Unfinished) {
        let (input, layout) = (pass.input, &pass.layout);
        let states = {
            let count = layout.width * layout.height;
            pass.first_plane * count..(pass.first_plane + 1) * count
        };
        let own_slices = self.slices.iter().filter(|slice| slice.header.structure == layout.structure);
        let refers_to_itself =
            own_slices.flat_map(|slice| slice.lists.iter().flatten()).any(|it| it.source == Some(input.info.id));
        let first_field =
            refers_to_itself.then(|| (picture.frame.clone(), picture.motion.states[states.clone()].to_vec()));
        let (format, makes_samples, grey) = (self.sps.format, picture.makes_samples, OnceLock::new());
        let stand_in = || if makes_samples { Frame::grey(format) } else { Frame::without_samples(format) };
        let find = |id| if makes_samples { input.reference(id) } else { input.reference_without_samples(id) };
        let resolve = |entry: Option<ListEntry>| {
            let entry = entry.unwrap_or(ListEntry::nothing(layout.structure));
            let decoded = entry.source.and_then(find).filter(|it| it.frame.format == format);
            let stored =
                decoded.and_then(|it| it.motion::<MotionField>()).filter(|_| entry.presence == Presence::Decoded);
            let (frame, motion) = match (&first_field, decoded) {
                (Some((frame, motion)), _) if entry.source == Some(input.info.id) => (frame, &motion[..]),
                (_, Some(decoded)) => {
                    (&decoded.frame, stored.and_then(|it| it.states.get(states.clone())).unwrap_or_default())
                }
                _ => (grey.get_or_init(stand_in), &[][..]),
            };
            let is_mbaff = stored.is_some_and(|stored| stored.is_mbaff);
            Reference { entry, frame, motion, is_mbaff, is_absent: entry.presence == Presence::NonExisting }
        };
        let slices: Vec<_> = self.slices.iter().map(|slice| Slice::new(slice, self.poc, resolve)).collect();
        let mut derivation = Derivation {
            pass,
            slices: &slices,
            states: &mut picture.motion.states[states.clone()],
            misses_reference: None,
        };
        let mut lost = Vec::new();
        let produce = |emit: &mut dyn FnMut(Pooled<Row>)| {
            let mut pass_on = |mut row: Pooled<Row>| {
                derivation.derive(&mut row);
                concealment::add_lost(layout, &row, &mut lost);
                if let Some(recorder) = picture.recorder.as_mut().filter(|_| pass.is_traced()) {
                    recorder.add_row(pass, &slices, &mut row);
                }
                emit(row);
            };
            let Some((rows, faults)) = read_ahead else { return parse::read(pass, &self.slices, &mut pass_on) };
            rows.into_iter().for_each(pass_on);
            faults
        };
        let faults = match makes_samples {
            true => pipeline::run(pass, &slices, &mut picture.frame, picture.sample_recorder.as_ref(), produce),
            false => produce(&mut drop),
        };
        picture.faults.extend(faults);
        if makes_samples && !lost.is_empty() && !input.is_cancelled() {
            concealment::conceal(pass, &mut picture.frame, &lost, layout.structure != self.structures()[0]);
        }
        picture.concealed.extend(lost);
        if let Some(site) = derivation.misses_reference.filter(|_| !input.info.recovering) {
            let fault =
                Fault::new(FaultKind::MissingReference, "a macroblock refers to a picture that its list does not have");
            picture
                .faults
                .push(fault.in_picture(input.info.id).in_ctu(layout.address(site) as u32, site.area().origin()));
        }
    }
}

impl Unfinished {
    /// A field that has no partner also stands in for it.
    fn double_field(&mut self, parity: usize, width: usize) {
        for plane in self.frame.planes.iter_mut().filter(|plane| plane.height() > 0) {
            let (stride, height) = (plane.stride(), plane.height());
            for pair in plane.samples_mut().chunks_exact_mut(2 * stride).take(height / 2) {
                pair.copy_within(parity * stride..(parity + 1) * stride, (1 - parity) * stride);
            }
        }
        for row in self.motion.states.chunks_mut(width).skip(1 - parity).step_by(2) {
            row.fill(MbState { is_field: true, ..MbState::CONCEALED });
        }
    }
}
