//! Where the error of an inter block comes from.
//!
//! The block is predicted once more, with the same syntax, from references that have their source's samples.

use blockscope_core::PictureFormat;
use blockscope_core::index::PictureId;
use blockscope_core::model::Block;
use blockscope_core::trace::{PredictionMode, Tool};
use blockscope_encode::choices::{Samples, Table};

/// Squared errors over all components of the block, inside the conformance window. The first three add up to the
/// real row's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ErrorSplit {
    /// Between the real prediction and the one from the source's pictures.
    pub reference: f64,
    /// The error of the real prediction, less that.
    pub prediction: f64,
    /// The error of the reconstruction, less that of the prediction. The quantised residual usually lowers it.
    pub residual: f64,
    /// The error of the prediction from the source's pictures.
    pub with_flawless_references: f64,
}

impl ErrorSplit {
    /// `again` is the block's table among the flawless references.
    pub(super) fn of(block: Block, format: &PictureFormat, table: &Table, again: &Table) -> Option<Self> {
        let source = table.source.as_ref()?;
        let real = table.real.samples.as_ref()?;
        let flawless = &again.real.samples.as_ref()?.prediction;
        let error = |a, b| squared_error(block, format, a, b);
        let reference = error(&real.prediction, flawless);
        let predicted = error(&real.prediction, source);
        Some(Self {
            reference,
            prediction: predicted - reference,
            residual: error(&real.reconstruction, source) - predicted,
            with_flawless_references: error(flawless, source),
        })
    }

    /// The block's error.
    pub fn total(&self) -> f64 {
        self.reference + self.prediction + self.residual
    }
}

/// The pictures that a block of `picture` is predicted from, if it is predicted from nothing else.
pub(super) fn references_read(block: Block, picture: PictureId) -> Result<Vec<PictureId>, &'static str> {
    if block.mode() != PredictionMode::Inter {
        return Err("the block reads no reference picture");
    }
    if block.uses(Tool::Ciip) {
        return Err("a part of its prediction is intra");
    }
    let mut read = Vec::new();
    for part in block.parts() {
        part.for_each_motion(|_, motion| {
            read.extend(motion.lists().map(|(list, motion)| part.reference(list, motion.ref_idx)?.picture));
        });
    }
    let check = |reference| match reference {
        None => Err("its reference is lost"),
        Some(id) if id == picture => Err("it reads the other field of its own frame"),
        Some(id) => Ok(id),
    };
    read.into_iter().map(check).collect()
}

fn squared_error(block: Block, format: &PictureFormat, a: &Samples, b: &Samples) -> f64 {
    let mut sum = 0;
    for ((component, a), (_, b)) in a.0.iter().zip(&b.0) {
        let shifts = format.chroma.shifts(*component);
        let (window, left) = (format.crop.subsampled(shifts), block.area().subsampled(shifts).x);
        let rows = block.rows(format.chroma, *component).take(a.height()).enumerate();
        for (row, _) in rows.filter(|(_, y)| (window.y..window.bottom()).contains(y)) {
            let pairs = (left..).zip(a.row(row).iter().zip(b.row(row)));
            let inside = pairs.filter(|(x, _)| (window.x..window.right()).contains(x));
            sum += inside.map(|(_, (&a, &b))| u64::from(a.abs_diff(b)).pow(2)).sum::<u64>();
        }
    }
    sum as f64
}
