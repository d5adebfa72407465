//! What differs by codec outside its decoder. Each codec supplies one [`Standard`].

use std::ops::RangeInclusive;

use crate::index::{Capability, Codec, Indexer};
use crate::internal::carriage::Carriage;
use crate::internal::limits::Limits;
use crate::model::StageId;
use crate::trace::{Direction, ModeNumber, Tool};

/// A codec's names and mechanisms, which decide the words, overlays and what-ifs that its streams get.
#[derive(Debug)]
#[non_exhaustive]
pub struct Standard {
    /// Its tag in a [`crate::index::SequenceInfo`]. Any codec but HEVC and VVC holds [`Codec::Hevc`] as a stand-in.
    /// Its successor is [`crate::model::CodecId`].
    pub codec: Codec,
    /// Its name in JSON: `vvc`, `hevc`, `avc`, `av1` or `vp9`.
    pub key: &'static str,
    /// For a standard whose `codec` is a stand-in: each of its sequences lists one of these among its tools.
    /// Only functions that are given nothing but a picture's info go by it.
    pub signature: &'static [&'static str],
    /// Such as `H.266/VVC`.
    pub name: &'static str,
    /// Makes an indexer at the start of a stream.
    pub indexer: fn() -> Box<dyn Indexer>,
    /// The same for the pictures of all layers, if `indexer` keeps to the base.
    pub layered_indexer: Option<fn() -> Box<dyn Indexer>>,
    /// The mechanisms that it has.
    pub features: &'static [Feature],
    /// What it calls the contents of one VCL NAL unit, such as `slice segment`.
    pub slice: &'static str,
    /// What it calls a [`crate::trace::Ctu`], inside a sentence.
    pub ctu: &'static str,
    /// The same for a [`crate::trace::CodingUnit`], in full and in short.
    pub unit: [&'static str; 2],
    /// The tools that its units can use.
    pub tools: &'static [Tool],
    /// The directions of its intra modes, if those go by name rather than by number.
    pub named_directions: &'static [(Direction, &'static str)],
    /// The intra modes that are no angle, with their names.
    pub named_modes: &'static [(ModeNumber, &'static str)],
    /// The angular modes that can be signalled.
    pub angles: RangeInclusive<ModeNumber>,
    /// The first angular mode after any mapping, the diagonals and axes, and the last.
    pub landmark_angles: &'static [ModeNumber],
    /// Without a choice, a stream is shown in its highest output layer rather than its lowest.
    pub shows_highest_layer: bool,
    /// What people call it inside a sentence, such as `HEVC` or `H.264`.
    pub usual_name: &'static str,
    /// The steps on the way to its final picture, in order.
    pub stages: &'static [StageId],
    /// Of a luma mode as a square block signals it; in H.264, of Intra_4x4. `None` for any other number.
    #[doc(hidden)]
    pub direction_of: fn(ModeNumber) -> Option<Direction>,
    #[doc(hidden)]
    pub carriage: &'static Carriage,
    #[doc(hidden)]
    pub limits: &'static Limits,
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
    /// CTUs that are split into coding units.
    CodingTrees,
    /// Merge lists.
    Merge,
    /// Sample adaptive offsets.
    Sao,
    /// Tiers of levels.
    Tiers,
    /// Its decoder can try other designs.
    WhatIfs,
    /// Macroblocks, with the tables of [`crate::trace::Annex`] that describe them.
    Macroblocks,
    /// Two fields are one picture, and its clock ticks for each of them.
    FieldPairs,
    /// Slices that are sound, and still no part of a picture, such as redundant ones.
    RedundantSlices,
    /// The type of a picture says whether it refers to what came before its random access point.
    LeadingPictureTypes,
    /// Superblocks that are partitioned into blocks, with frames that refer to each other through slots.
    Superblocks,
    /// Film grain that the standard itself defines: see [`crate::decode::PictureDecoder::with_film_grain`].
    FilmGrain,
}

impl PartialEq for Standard {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Standard {
    /// A description with no features and no intra modes, for a codec to fill in.
    pub const fn new(codec: Codec, indexer: fn() -> Box<dyn Indexer>) -> Self {
        Self {
            codec,
            key: if matches!(codec, Codec::Vvc) { "vvc" } else { "hevc" },
            signature: &[],
            ctu: "CTU",
            unit: ["coding unit", "unit"],
            tools: &[],
            named_directions: &[],
            name: codec.name(),
            indexer,
            layered_indexer: None,
            features: &[],
            slice: "slice",
            named_modes: &[],
            angles: 0..=0,
            landmark_angles: &[],
            shows_highest_layer: false,
            usual_name: codec.name(),
            stages: &[StageId::PREDICTION, StageId::RESIDUAL, StageId::RECONSTRUCTION, StageId::DEBLOCKING],
            direction_of: |_| None,
            carriage: &Carriage::NONE,
            limits: &Limits::NONE,
        }
    }

    /// Whether the codec has a mechanism, whatever a stream makes of it.
    pub fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    /// A profile and a level in words, with the tier if the standard has tiers.
    pub fn describe(&self, capability: &Capability) -> String {
        let Capability { profile, level, .. } = capability;
        match () {
            // VP9's profiles are numbers, and its streams name no level.
            _ if level.is_empty() => format!("profile {profile}"),
            _ if self.has(Feature::Tiers) => capability.to_string(),
            _ => format!("{profile} profile, level {level}"),
        }
    }

    /// The name of the intra mode with this direction, if it has one.
    pub fn direction_name(&self, direction: Direction) -> Option<&'static str> {
        self.named_directions.iter().find(|&&(named, _)| named == direction).map(|&(_, name)| name)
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
