//! What differs by codec outside its decoder. Each codec supplies one [`Standard`].

use std::ops::RangeInclusive;

use crate::index::{Codec, Indexer};
use crate::trace::ModeNumber;

/// A codec's names and mechanisms, which decide the words, overlays and what-ifs that its streams get.
#[derive(Debug)]
#[non_exhaustive]
pub struct Standard {
    /// Its tag in a [`crate::index::SequenceInfo`].
    pub codec: Codec,
    /// Such as `H.266/VVC`.
    pub name: &'static str,
    /// Makes an indexer at the start of a stream.
    pub indexer: fn() -> Box<dyn Indexer>,
    /// The mechanisms that it has.
    pub features: &'static [Feature],
    /// What it calls the contents of one VCL NAL unit, such as `slice segment`.
    pub slice: &'static str,
    /// The intra modes that are no angle, with their names.
    pub named_modes: &'static [(ModeNumber, &'static str)],
    /// The angular modes that can be signalled.
    pub angles: RangeInclusive<ModeNumber>,
    /// The first angular mode after any mapping, the diagonals and axes, and the last.
    pub landmark_angles: &'static [ModeNumber],
    /// Without a choice, a stream is shown in its highest output layer rather than its lowest.
    pub shows_highest_layer: bool,
}

/// A mechanism that not every codec has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Feature {
    /// CTUs of 128x128 samples.
    LargeCtus,
    /// Intra angles beyond the diagonals, for blocks that are not square.
    WideAngles,
    /// Affine motion.
    Affine,
    /// A second merge list, of candidates with a vector for each sub-block.
    SubblockMerge,
    /// Decoder-side motion vector refinement.
    Dmvr,
    /// The adaptive loop filter.
    Alf,
    /// Default scaling lists that are not flat.
    DefaultScalingLists,
    /// Luma mapping with chroma scaling.
    Lmcs,
}

impl Standard {
    /// A description with no features and no intra modes, for a codec to fill in.
    pub const fn new(codec: Codec, indexer: fn() -> Box<dyn Indexer>) -> Self {
        Self {
            codec,
            name: codec.name(),
            indexer,
            features: &[],
            slice: "slice",
            named_modes: &[],
            angles: 0..=0,
            landmark_angles: &[],
            shows_highest_layer: false,
        }
    }

    /// Whether the codec has a mechanism, whatever a stream makes of it.
    pub fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    /// The name without its number, such as `VVC`.
    pub fn short_name(&self) -> &'static str {
        self.name.rsplit('/').next().unwrap_or(self.name)
    }

    /// `None` for an angle.
    pub fn mode_name(&self, mode: ModeNumber) -> Option<&'static str> {
        self.named_modes.iter().find(|&&(named, _)| named == mode).map(|&(_, name)| name)
    }

    /// Whether only wide-angle mapping leads to this angular mode.
    pub fn is_wide_angle(&self, mode: ModeNumber) -> bool {
        self.has(Feature::WideAngles) && !self.angles.contains(&mode)
    }
}
