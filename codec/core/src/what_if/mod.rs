//! Other designs for steps of the standards, tried beside the real decode. None of it is normative.
//!
//! A [`WhatIf`] in the trace request makes a decoder run its own derivations again with other
//! parameters, on its real state, and report an [`Alternative`] for each block concerned.
//! Nothing of that feeds the decode.

mod options;
mod outcome;
mod refinement;
mod rules;
mod scaling;

pub use options::{OPTIONS, WhatIfOption};
pub use outcome::*;
pub use refinement::{BiBlock, OtherSearch, Sampler};
pub use rules::*;
pub use scaling::{OtherListCost, ScalingCoding};
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Mechanism {
    Merge,
    Refinement,
    ChromaIntra,
    Scaling,
    Affine,
    /// Filter length and wrap-around.
    References,
}

/// The designs to try. A mechanism is tried when it has rules; their defaults are the standard's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct WhatIf {
    pub merge: Option<MergeRules>,
    pub refinement: Option<RefinementRules>,
    pub chroma_table: Option<ChromaTable>,
    /// Needs no decode: see [`ScalingCoding::costs`].
    pub scaling: Option<ScalingCoding>,
    pub affine: Option<AffineRules>,
    pub references: Option<ReferenceRules>,
}

impl WhatIf {
    pub fn is_off(&self) -> bool {
        *self == Self::default()
    }

    pub fn tries(&self, mechanism: Mechanism) -> bool {
        let mut without = *self;
        without.try_standard(mechanism, false);
        without != *self
    }

    /// Turns a mechanism on with the standard's own rules, or off.
    pub fn try_standard(&mut self, mechanism: Mechanism, on: bool) {
        match mechanism {
            Mechanism::Merge => self.merge = on.then(Default::default),
            Mechanism::Refinement => self.refinement = on.then(Default::default),
            Mechanism::ChromaIntra => self.chroma_table = on.then(Default::default),
            Mechanism::Scaling => self.scaling = on.then(Default::default),
            Mechanism::Affine => self.affine = on.then(Default::default),
            Mechanism::References => self.references = on.then(Default::default),
        }
    }
}
