//! What reading leaves for the steps that need reference pictures.

use blockscope_core::{Fault, Pooled, Rect};

use super::recorder::Recorder;
use crate::model::{Cell, Grid, Mv, Partition, Place, Plans, Scope};

/// All that follows from a picture's own data.
pub(crate) struct Syntax {
    /// Its blocks have no motion until that is derived.
    pub(crate) grid: Pooled<Grid>,
    /// Likewise without inter blocks and edges.
    pub(crate) plans: Plans,
    pub(crate) backlog: Pooled<Backlog>,
    pub(crate) recorder: Option<Recorder>,
    pub(crate) faults: Vec<Fault>,
    pub(crate) concealed: Vec<Rect>,
}

/// The CTUs whose motion and edges are still to be derived. All lists are in decoding order.
#[derive(Default)]
pub(crate) struct Backlog {
    pub(crate) ctus: Vec<CodedCtu>,
    pub(crate) units: Vec<CodedUnit>,
    /// One for each prediction block of an inter unit.
    pub(crate) motion: Vec<MotionCode>,
    /// The luma transform blocks of each unit but its first.
    pub(crate) transforms: Vec<Place>,
}

impl Backlog {
    pub(crate) fn clear(&mut self) {
        self.ctus.clear();
        self.go_back_to([0; 3]);
    }

    pub(super) fn progress(&self) -> [usize; 3] {
        [self.units.len(), self.motion.len(), self.transforms.len()]
    }

    pub(super) fn go_back_to(&mut self, [units, motion, transforms]: [usize; 3]) {
        self.units.truncate(units);
        self.motion.truncate(motion);
        self.transforms.truncate(transforms);
    }
}

pub(crate) struct CodedCtu {
    pub(crate) area: Rect,
    /// `None` when it is concealed.
    pub(crate) content: Option<CtuContent>,
}

pub(crate) struct CtuContent {
    /// Indexes the picture's `slices`.
    pub(crate) slice: u32,
    pub(crate) scope: Scope,
    pub(crate) first_block: Cell,
    /// How many of the backlog's units are its own.
    pub(crate) units: usize,
}

pub(crate) struct CodedUnit {
    pub(crate) place: Place,
    pub(crate) partition: Partition,
    pub(crate) intra: bool,
    /// How many of the backlog's transform blocks are its own.
    pub(crate) transforms: u8,
}

/// How a prediction block's motion is sent.
#[derive(Clone, Copy)]
pub(crate) enum MotionCode {
    /// `merge_idx`.
    Merged(u8),
    /// By list.
    Signalled([Option<VectorCode>; 2]),
}

#[derive(Clone, Copy)]
pub(crate) struct VectorCode {
    pub(crate) reference: u8,
    /// `mvp_l0_flag` or `mvp_l1_flag`.
    pub(crate) second_predictor: bool,
    pub(crate) difference: Mv,
}
