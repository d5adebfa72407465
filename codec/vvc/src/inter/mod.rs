//! Inter sample prediction (8.5.3, 8.5.6, 8.5.7).
//!
//! It reads nothing of the current picture, so all units are predicted before any is reconstructed,
//! and the CTU rows in parallel. Only under a design that goes by templates do some wait for their neighbours.

mod affine;
mod affine_limits;
mod bdof;
mod block;
mod designed;
mod dmvr;
mod fetch;
mod gpm;
mod lmcs;
mod pass;
mod picture;
mod precision;
mod recorder;
mod reference;
mod refined;
mod region;
mod resampled;
mod stepwise;
mod subblock;
#[cfg(test)]
mod tests;
mod unit;
mod what_if;

use blockscope_core::MotionVector;
use blockscope_core::trace::RefinedSubblock;

pub(crate) use self::affine_limits::falls_back_by_design;
use self::block::Reader;
pub(crate) use self::designed::{Clues, merged};
pub(crate) use self::lmcs::ForwardMapping;
pub(crate) use self::pass::Pass;
pub(crate) use self::picture::Picture;
use self::precision::Precision;
pub(crate) use self::refined::may_refine_vectors;
use self::region::Region;
use crate::motion::stored::{StoreRows, TargetCodes};

struct Scratch<T> {
    /// Each list's prediction of a whole unit.
    buffers: [Vec<T>; 2],
    framed: Box<[bdof::Framed<T>; 2]>,
    patches: Box<[dmvr::Patch; 2]>,
    /// Each list's vectors of the 4x4 blocks of an affine unit.
    vectors: [Vec<MotionVector>; 2],
    spare: Vec<u16>,
    resampled_rows: Vec<i32>,
}

impl<T: Precision> Default for Scratch<T> {
    fn default() -> Self {
        Self {
            buffers: [(); 2].map(|()| vec![T::default(); 128 * 128]),
            framed: Box::new([[T::default(); _]; 2]),
            patches: Box::default(),
            vectors: Default::default(),
            spare: Vec::new(),
            resampled_rows: Vec::new(),
        }
    }
}

/// The state while one unit is predicted. Each kind of unit has its own file.
struct Predictor<'a, 'band, T> {
    reader: Reader<'a>,
    buffers: &'a mut [Vec<T>; 2],
    framed: &'a mut [bdof::Framed<T>; 2],
    patches: &'a mut [dmvr::Patch; 2],
    vectors: &'a mut [Vec<MotionVector>; 2],
    region: &'a mut Region<'band>,
    store: Option<(&'a mut StoreRows<'band>, &'a TargetCodes)>,
    refinements: &'a mut Vec<RefinedSubblock>,
}
