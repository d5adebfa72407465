//! Other designs for steps of the standards, tried beside the real decode. None of it is normative.
//!
//! A [`WhatIf`] in the trace request makes a decoder run its own derivations again with other
//! parameters, on its real state, and report an [`Alternative`] for each block concerned.
//! Nothing of that feeds the decode. Only a stream that was written with a design, and says so, is decoded by it.
//!
//! The rules' public enumerations are released and cannot grow. Further designs are private fields that
//! override them, and are chosen by name: see [`WhatIf::set`].

mod affine;
mod designs;
mod intra;
pub(crate) mod label;
mod merge;
mod options;
mod outcome;
mod references;
pub(crate) mod refinement;
pub(crate) mod scaling;
mod trial;

pub use affine::{AffineRules, ChromaAveraging};
pub use designs::{DESIGNS, Design};
pub use intra::{AspectMap, ChromaTable, IntraRules};
pub use merge::MergeRules;
pub use options::{OPTIONS, WhatIfOption};
pub use outcome::*;
pub use references::{ReferenceRules, Wrap, luma_filter};
pub use refinement::*;
pub use scaling::{BaseLayer, OtherListCost, ScalingCoding};
use serde::Serialize;
pub use trial::{Trial, TrialKind, TrialPlane};

use self::scaling::ScalingRules;
use crate::compat::Wishes;

/// A part of decoding for which other designs can be tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Mechanism {
    /// Merge lists and their regions.
    Merge,
    /// Decoder-side vector refinement.
    Refinement,
    /// Intra modes: those of chroma, and the most probable ones of luma.
    ChromaIntra,
    /// The coding of scaling lists.
    Scaling,
    /// Affine vectors and their fallback.
    Affine,
    /// Filter length and wrap-around.
    References,
}

impl Mechanism {
    /// Every mechanism.
    pub const ALL: &[Self] =
        &[Self::Merge, Self::Refinement, Self::ChromaIntra, Self::Scaling, Self::Affine, Self::References];
}

/// The designs to try. A mechanism is tried when it has rules; their defaults are the standard's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct WhatIf {
    /// `None` leaves merge lists alone.
    pub merge: Option<MergeRules>,
    /// `None` leaves refinement alone.
    pub refinement: Option<RefinementRules>,
    /// `None` leaves intra modes alone.
    pub chroma_table: Option<ChromaTable>,
    /// The rest of the mechanism of `chroma_table`, which turns it on.
    pub intra: IntraRules,
    /// Needs no decode: see [`Self::scaling_costs`].
    pub scaling: Option<ScalingCoding>,
    further_scaling: ScalingRules,
    /// `None` leaves affine vectors alone.
    pub affine: Option<AffineRules>,
    /// `None` leaves reference reads alone.
    pub references: Option<ReferenceRules>,
    /// Also report a [`Trial`] for every block concerned, which takes several frames' worth of memory.
    pub keeps_trials: bool,
    pub(crate) wishes: Wishes,
}

impl WhatIf {
    /// Whether nothing is tried.
    pub fn is_off(&self) -> bool {
        self.mechanisms().next().is_none()
    }

    /// Those that it tries.
    pub fn mechanisms(&self) -> impl Iterator<Item = Mechanism> {
        Mechanism::ALL.iter().copied().filter(|&mechanism| self.tries(mechanism))
    }

    /// Whether a mechanism is tried.
    pub fn tries(&self, mechanism: Mechanism) -> bool {
        match mechanism {
            Mechanism::Merge => self.merge.is_some(),
            Mechanism::Refinement => self.refinement.is_some(),
            Mechanism::ChromaIntra => self.chroma_table.is_some(),
            Mechanism::Scaling => self.scaling.is_some(),
            Mechanism::Affine => self.affine.is_some(),
            Mechanism::References => self.references.is_some(),
        }
    }

    /// Takes over one mechanism's rules, or that it is off.
    pub fn copy_rules(&mut self, mechanism: Mechanism, from: &Self) {
        match mechanism {
            Mechanism::Merge => self.merge = from.merge,
            Mechanism::Refinement => self.refinement = from.refinement,
            Mechanism::ChromaIntra => (self.chroma_table, self.intra) = (from.chroma_table, from.intra),
            Mechanism::Scaling => (self.scaling, self.further_scaling) = (from.scaling, from.further_scaling),
            Mechanism::Affine => self.affine = from.affine,
            Mechanism::References => self.references = from.references,
        }
    }

    /// Turns a mechanism on with the standard's own rules, or off.
    pub fn try_standard(&mut self, mechanism: Mechanism, on: bool) {
        match mechanism {
            Mechanism::Merge => self.merge = on.then(Default::default),
            Mechanism::Refinement => self.refinement = on.then(Default::default),
            Mechanism::ChromaIntra => (self.chroma_table, self.intra) = (on.then(Default::default), Default::default()),
            Mechanism::Scaling => {
                (self.scaling, self.further_scaling) = (on.then(Default::default), Default::default())
            }
            Mechanism::Affine => self.affine = on.then(Default::default),
            Mechanism::References => self.references = on.then(Default::default),
        }
    }
}

/// The what-if of settings that are known to be right, with commas between them.
fn parsed(settings: &str) -> WhatIf {
    let mut what_if = WhatIf::default();
    WhatIf::split_settings(settings).into_iter().filter(|setting| !setting.is_empty()).for_each(|setting| {
        let outcome = what_if.set(setting);
        debug_assert_eq!(outcome, Ok(()));
    });
    what_if
}
