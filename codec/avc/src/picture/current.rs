//! The picture that is being decoded, pass by pass.

use blockscope_core::decode::{DamagedReference, DecodeInput, DecodedPicture, PictureRank};
use blockscope_core::internal::concealment::show_in_stages;
use blockscope_core::{Fault, FaultKind, Frame, Pooled, Rect};

use super::recorder::{self, Recorder};
use super::references::References;
use super::{concealment, pipeline};
use crate::headers::{PictureHeaders, Structure};
use crate::model::{Layout, MbPosition, MbState, MotionField, Pass, Row, SampleRecorder, Slice};
use crate::motion::Derivation;
use crate::parse;

/// What a head start has parsed of a pass.
pub(super) struct ReadAhead {
    pub(super) rows: Vec<Pooled<Row>>,
    pub(super) faults: Vec<Fault>,
}

pub(super) struct CurrentPicture<'a> {
    headers: &'a PictureHeaders,
    makes_samples: bool,
    frame: Frame,
    motion: MotionField,
    faults: Vec<Fault>,
    concealed: Vec<Rect>,
    recorder: Option<Recorder>,
    sample_recorder: Option<SampleRecorder>,
}

/// What was wrong with the rows of a pass.
struct Damage {
    faults: Vec<Fault>,
    lost: Vec<Rect>,
}

impl<'a> CurrentPicture<'a> {
    pub(super) fn new(headers: &'a PictureHeaders, input: &DecodeInput, makes_samples: bool) -> Self {
        let format = headers.sps.format;
        let layout = Layout::new(&headers.sps, headers.structures()[0]);
        Self {
            headers,
            makes_samples,
            frame: if makes_samples { Frame::uncleared_for_decoding(format) } else { Frame::without_samples(format) },
            motion: MotionField::uncleared(layout.width * layout.height * headers.colour_planes(), layout.mbaff),
            faults: Vec::new(),
            concealed: Vec::new(),
            recorder: input.trace.picture.then(|| Recorder::new(format)),
            sample_recorder: SampleRecorder::new(input.trace, format).filter(|_| makes_samples),
        }
    }

    pub(super) fn decode_pass(&mut self, pass: &Pass, read_ahead: Option<ReadAhead>) {
        let headers = self.headers;
        let references = References::new(pass, &headers.slices, &self.frame, &self.motion, self.makes_samples);
        let resolve = |entry| references.resolve(entry);
        let slices: Vec<_> = headers.slices.iter().map(|slice| Slice::new(slice, headers.poc, resolve)).collect();
        let Damage { faults, lost } = self.decode_rows(pass, &slices, read_ahead);
        if self.makes_samples && !lost.is_empty() && !pass.input.is_cancelled() {
            let is_second_field = pass.layout.structure != headers.structures()[0];
            concealment::conceal(pass, &mut self.frame, &lost, is_second_field);
            self.frame.compact();
        }
        self.faults.extend(faults);
        self.concealed.extend(lost);
    }

    /// Each row gets its motion and its trace as soon as it is parsed, and then goes on to get its samples.
    fn decode_rows(&mut self, pass: &Pass, slices: &[Slice], mut read_ahead: Option<ReadAhead>) -> Damage {
        let states = &mut self.motion.states[pass.state_range()];
        let mut derivation = Derivation { pass, slices, states, misses_reference: None };
        let mut recorder = self.recorder.as_mut().filter(|_| pass.is_traced());
        let mut lost = Vec::new();
        let mut produce = |emit: &mut dyn FnMut(Pooled<Row>)| {
            parsed_rows(pass, self.headers, read_ahead.take(), &mut |mut row| {
                derivation.derive(&mut row);
                concealment::add_lost(&pass.layout, &row, &mut lost);
                if let Some(recorder) = &mut recorder {
                    recorder.add_row(pass, slices, &mut row);
                }
                emit(row);
            })
        };
        let mut faults = match self.makes_samples {
            true => pipeline::run(pass, slices, &mut self.frame, self.sample_recorder.as_ref(), &mut produce),
            false => produce(&mut drop),
        };
        if let Some(mb_pos) = derivation.misses_reference.filter(|_| !pass.input.info.recovering) {
            faults.push(missing_reference(pass, mb_pos));
        }
        Damage { faults, lost }
    }

    pub(super) fn finish(mut self, input: &DecodeInput) -> DecodedPicture {
        let headers = self.headers;
        let [first, last] = headers.structures();
        if let Some(parity) = first.parity().filter(|_| first == last) {
            self.double_field(parity);
            if headers.lacks_field {
                let message = format!("the {} field seems to be lost", ["bottom", "top"][parity]);
                self.faults.push(Fault::new(FaultKind::MissingData, message).in_picture(input.info.id));
            }
        }
        let is_reference = headers.slices.iter().any(|slice| slice.header.is_reference());
        let mut decoded = DecodedPicture {
            id: input.info.id,
            rank: PictureRank::of(input.info),
            frame: self.frame,
            motion: is_reference.then(|| Box::new(self.motion) as _),
            trace: None,
            stages: Vec::new(),
            faults: self.faults,
            concealed: self.concealed,
            rests_on: headers.ordered_by_guess.map(|poc| DamagedReference::Lost { poc }),
        };
        recorder::complete(self.recorder, self.sample_recorder, &mut decoded);
        show_in_stages(&mut decoded, first != Structure::Frame);
        decoded
    }

    /// A field that has no partner also stands in for it.
    fn double_field(&mut self, parity: usize) {
        for plane in self.frame.planes.iter_mut().filter(|plane| plane.height() > 0) {
            let stride = plane.stride();
            let height = plane.height();
            for pair in plane.samples_mut().chunks_exact_mut(2 * stride).take(height / 2) {
                pair.copy_within(parity * stride..(parity + 1) * stride, (1 - parity) * stride);
            }
        }
        self.frame.compact();
        let (width, _) = self.headers.sps.size_in_macroblocks();
        for row in self.motion.states.chunks_mut(width).skip(1 - parity).step_by(2) {
            row.fill(MbState { is_field: true, ..MbState::CONCEALED });
        }
    }
}

/// Hands `emit` the rows that were read ahead, or else each as it is parsed. Returns what was wrong with them.
fn parsed_rows(
    pass: &Pass,
    headers: &PictureHeaders,
    read_ahead: Option<ReadAhead>,
    emit: &mut dyn FnMut(Pooled<Row>),
) -> Vec<Fault> {
    let Some(ReadAhead { rows, faults }) = read_ahead else { return parse::read(pass, &headers.slices, emit) };
    rows.into_iter().for_each(emit);
    faults
}

fn missing_reference(pass: &Pass, mb_pos: MbPosition) -> Fault {
    Fault::new(FaultKind::MissingReference, "a macroblock refers to a picture that its list does not have")
        .in_picture(pass.input.info.id)
        .in_ctu(pass.layout.address(mb_pos) as u32, mb_pos.area().origin())
}
