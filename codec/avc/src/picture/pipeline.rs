//! Runs the stages that make samples over the rows of a pass.
//!
//! Rows come from the top. Inter macroblocks depend on nothing in their picture, so any number of rows can have them
//! at once. Intra macroblocks and the filter then take the rows in order.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};

use blockscope_core::decode::Stage;
use blockscope_core::{Frame, Pool, Pooled};

use crate::intra::LastRows;
use crate::model::{Kind, Pass, Row, SampleRecorder, Site, Slice, Strip};
use crate::residual::Residual;
use crate::{filters, inter, intra};

/// A thread takes rows of about this many macroblocks at a time.
const BATCH_MACROBLOCKS: usize = 240;

type Work<'a> = (Pooled<Row>, Strip<'a>);

struct Stages<'a> {
    pass: &'a Pass<'a>,
    slices: &'a [Slice<'a>],
    recorder: Option<&'a SampleRecorder>,
    turns: Mutex<Turns<'a>>,
}

/// No thread waits for its row's turn: a row that comes early is left here for whichever thread brings the one before.
struct Turns<'a> {
    next: usize,
    early: Vec<Work<'a>>,
    /// What the row before has left; `None` while a thread has it.
    above: Option<(LastRows, Strip<'a>)>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Makes the samples of the rows that `produce` hands to its argument.
pub(super) fn run<T>(
    pass: &Pass,
    slices: &[Slice],
    frame: &mut Frame,
    recorder: Option<&SampleRecorder>,
    produce: impl FnOnce(&mut dyn FnMut(Pooled<Row>)) -> T,
) -> T {
    let mut strips = Strip::all(frame, pass).into_iter();
    let turns = Mutex::new(Turns { next: 0, early: Vec::new(), above: Some(Default::default()) });
    let stages = Stages { pass, slices, recorder, turns };
    let threads = rayon::current_num_threads();
    let batch = BATCH_MACROBLOCKS.div_ceil(pass.layout.row_length());
    if threads == 1 || pass.layout.rows() <= batch {
        return produce(&mut |row| stages.reconstruct((row, strips.next().unwrap_or_default())));
    }
    let queue = Mutex::new(VecDeque::new());
    let take_batch = || {
        let mut queue = lock(&queue);
        let count = batch.min(queue.len());
        let taken: Vec<_> = queue.drain(..count).collect();
        drop(queue);
        taken.into_iter().for_each(|work| stages.reconstruct(work));
    };
    rayon::in_place_scope(|scope| {
        produce(&mut |row| {
            let ends_batch = (row.number + 1).is_multiple_of(batch) || strips.len() == 1;
            lock(&queue).push_back((row, strips.next().unwrap_or_default()));
            if ends_batch {
                scope.spawn(|_| take_batch());
                // When no thread is free to help, rows are best used while they are still in cache.
                if lock(&queue).len() > threads * batch {
                    take_batch();
                }
            }
        })
    })
}

impl<'a> Stages<'a> {
    fn reconstruct(&self, (row, mut strip): Work<'a>) {
        if self.pass.input.is_cancelled() {
            return;
        }
        self.reconstruct_inter(&row, &mut strip);
        let mut turns = lock(&self.turns);
        turns.early.push((row, strip));
        while let Some(place) = turns.early.iter().position(|(row, _)| row.number == turns.next)
            && let Some((mut last_rows, mut above)) = turns.above.take()
        {
            let (row, mut strip) = turns.early.swap_remove(place);
            drop(turns);
            intra::reconstruct(self.pass, self.slices, &row, &last_rows, &mut strip, self.recorder);
            last_rows.save(self.pass, &strip);
            for (site, _) in row.sited(&self.pass.layout).take_while(|_| self.recorder.is_some()) {
                self.record(Stage::Reconstruction, site, &mut strip);
            }
            filters::deblock(self.pass, &row, &mut above, &mut strip, self.recorder);
            turns = lock(&self.turns);
            (turns.next, turns.above) = (row.number + 1, Some((last_rows, strip)));
        }
    }

    fn reconstruct_inter(&self, row: &Row, strip: &mut Strip) {
        static SCRATCH: Pool<Box<inter::Scratch>> = Pool::keeping(16);
        let pass = self.pass;
        inter::predict(pass, self.slices, &row.inter, strip, &mut SCRATCH.take());
        for (site, mb) in row.sited(&pass.layout) {
            if mb.kind == Kind::Concealed {
                self.blank(site, strip);
            } else if mb.kind.is_inter() && (!mb.blocks.is_empty() || self.recorder.is_some()) {
                let mut residual = Residual::new(pass, self.slices, row, (site, mb), self.recorder);
                (0..pass.planes()).for_each(|plane| residual.add_plane(plane, &mut strip.target(plane, site)));
            }
        }
    }

    /// Grey, until the whole pass is there to conceal it from.
    #[cold]
    fn blank(&self, site: Site, strip: &mut Strip) {
        let pass = self.pass;
        for plane in 0..pass.planes() {
            let (w, h) = pass.size(plane);
            let mut target = strip.target(plane, site);
            let mut out = target.block_mut(0, 0, w, h);
            (0..h).for_each(|y| out.row(y).fill(1 << (pass.bit_depth(plane) - 1)));
        }
        self.record(Stage::Prediction, site, strip);
    }

    fn record(&self, stage: Stage, site: Site, strip: &mut Strip) {
        let Some(recorder) = self.recorder else { return };
        for plane in 0..self.pass.planes() {
            recorder.copy(stage, (self.pass, site, plane), self.pass.bounds(plane), &strip.target(plane, site));
        }
    }
}
