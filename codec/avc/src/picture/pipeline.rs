//! The stages that make the samples of a pass, row by row.

use blockscope_core::decode::Stage;
use blockscope_core::internal::pipeline::{self, Pipeline};
use blockscope_core::kernels::Sample;
use blockscope_core::{Fault, Frame, Pooled};

use crate::intra::LastRows;
use crate::model::{Kind, MbPosition, Pass, Row, SampleRecorder, Slice, Strip};
use crate::residual::Residual;
use crate::{filters, inter, intra};

/// A thread takes rows of about this many macroblocks at a time.
const BATCH_MACROBLOCKS: usize = 240;

/// A row of macroblocks with its part of the frame.
struct Band<'a, S> {
    row: Pooled<Row>,
    strip: Strip<'a, S>,
}

impl<S: Sample> pipeline::Band for Band<'_, S> {
    fn number(&self) -> usize {
        self.row.number
    }
}

/// What the stages read.
struct Reconstruction<'a> {
    pass: &'a Pass<'a>,
    slices: &'a [Slice<'a>],
    recorder: Option<&'a SampleRecorder>,
}

/// Hands each row to its argument, and returns what was wrong with them.
type Produce<'a> = &'a mut dyn FnMut(&mut dyn FnMut(Pooled<Row>)) -> Vec<Fault>;

/// Makes the samples of the rows that `produce` gives, in the type that the frame is stored in.
pub(crate) fn run(
    pass: &Pass,
    slices: &[Slice],
    frame: &mut Frame,
    recorder: Option<&SampleRecorder>,
    produce: Produce,
) -> Vec<Fault> {
    let run = if frame.planes[0].bytes().is_some() { run_in::<u8> } else { run_in::<u16> };
    run(pass, slices, frame, recorder, produce)
}

fn run_in<S: Sample>(
    pass: &Pass,
    slices: &[Slice],
    frame: &mut Frame,
    recorder: Option<&SampleRecorder>,
    produce: Produce,
) -> Vec<Fault> {
    let mut strips = Strip::<S>::all(frame, pass).into_iter();
    let reconstruction = Reconstruction { pass, slices, recorder };
    let mut last_rows = LastRows::default();
    let mut above = Strip::default();
    let stages = vec![
        // Inter macroblocks read other pictures only.
        pipeline::Stage::any_order(|Band { row, strip }| reconstruction.reconstruct_inter(row, strip)),
        // Intra macroblocks read the last lines of the row above, as they were before deblocking.
        // Deblocking then changes those lines, so the stage keeps each strip until the next has come.
        pipeline::Stage::from_top(|Band { row, strip }| {
            reconstruction.reconstruct_intra(row, strip, &mut last_rows);
            filters::deblock(pass, row, &mut above, strip, recorder);
            above = std::mem::take(strip);
        }),
    ];
    let batch = BATCH_MACROBLOCKS.div_ceil(pass.layout.row_length());
    let pipeline = Pipeline { stages, bands: pass.layout.rows(), batch, cancel: pass.input.cancel };
    pipeline.run(|band| band, |emit| produce(&mut |row| emit(Band { row, strip: strips.next().unwrap_or_default() })))
}

impl Reconstruction<'_> {
    fn reconstruct_intra<S: Sample>(&self, row: &Row, strip: &mut Strip<S>, last_rows: &mut LastRows<S>) {
        intra::reconstruct(self.pass, self.slices, row, last_rows, strip, self.recorder);
        last_rows.save(self.pass, strip);
        if self.recorder.is_some() {
            row.positioned(&self.pass.layout).for_each(|(mb_pos, _)| self.record(Stage::Reconstruction, mb_pos, strip));
        }
    }

    fn reconstruct_inter<S: Sample>(&self, row: &Row, strip: &mut Strip<S>) {
        let pass = self.pass;
        inter::predict(pass, self.slices, &row.inter, strip, &mut inter::Scratch::default());
        if let Some(recorder) = self.recorder {
            row.inter.iter().for_each(|it| inter::note_lists::<S>(pass, &self.slices[it.slice as usize], it, recorder));
        }
        for (mb_pos, mb) in row.positioned(&pass.layout) {
            if mb.kind == Kind::Concealed {
                self.blank(mb_pos, strip);
            } else if mb.kind.is_inter() && (!mb.blocks.is_empty() || self.recorder.is_some()) {
                let mut residual = Residual::new(pass, self.slices, row, (mb_pos, mb), self.recorder);
                (0..pass.planes()).for_each(|plane| residual.add_plane(plane, &mut strip.target(plane, mb_pos)));
            }
        }
    }

    /// Grey, until the whole pass is there to conceal it from.
    #[cold]
    fn blank<S: Sample>(&self, mb_pos: MbPosition, strip: &mut Strip<S>) {
        let pass = self.pass;
        for plane in 0..pass.planes() {
            let (w, h) = pass.size(plane);
            let mut target = strip.target(plane, mb_pos);
            let mut out = target.block_mut(0, 0, w, h);
            (0..h).for_each(|y| out.row(y).fill(S::of(1 << (pass.bit_depth(plane) - 1))));
        }
        self.record(Stage::Prediction, mb_pos, strip);
    }

    fn record<S: Sample>(&self, stage: Stage, mb_pos: MbPosition, strip: &mut Strip<S>) {
        let Some(recorder) = self.recorder else { return };
        for plane in 0..self.pass.planes() {
            recorder.copy(stage, (self.pass, mb_pos, plane), self.pass.bounds(plane), &strip.target(plane, mb_pos));
        }
    }
}
