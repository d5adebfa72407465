use serde::{Serialize, Serializer};

use super::bit_set::BitSet;

macro_rules! tools {
    ($($variant:ident $key:literal $label:literal,)*) => {
        /// A coding tool that a unit can use, or an event in its derivation worth finding.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Tool { $(#[doc = concat!($label, ".")] $variant,)* }

        impl Tool {
            /// Every tool, in the order of reports.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The name in JSON, CSV and on the command line.
            pub const fn key(self) -> &'static str {
                match self { $(Self::$variant => $key,)* }
            }

            /// The name on screen.
            pub const fn label(self) -> &'static str {
                match self { $(Self::$variant => $label,)* }
            }
        }
    };
}

tools! {
    Mip "mip" "MIP",
    Mrl "mrl" "MRL",
    Isp "isp" "ISP",
    Cclm "cclm" "CCLM",
    Bdpcm "bdpcm" "BDPCM",
    WideAngle "wide-angle" "Wide angle",
    Changed422 "changed-422" "Changed by the 4:2:2 table",
    IntraNxN "intra-nxn" "Intra NxN",
    Pcm "pcm" "PCM",
    Ibc "ibc" "IBC",
    Palette "palette" "Palette",
    Skip "skip" "Skip",
    Merge "merge" "Merge",
    LostNeighbour "lost-neighbour" "Lost a neighbour to its region",
    Mmvd "mmvd" "MMVD",
    Ciip "ciip" "CIIP",
    Gpm "gpm" "GPM",
    SbTmvp "sbtmvp" "SbTMVP",
    Amvp "amvp" "AMVP",
    Amp "amp" "AMP",
    Amvr "amvr" "AMVR",
    Smvd "smvd" "SMVD",
    Affine "affine" "Affine",
    AffineFallback "affine-fallback" "Affine fallback",
    Prof "prof" "PROF",
    BiPrediction "bi-prediction" "Bi-prediction",
    Bcw "bcw" "BCW",
    Weighted "weighted" "Weighted prediction",
    Dmvr "dmvr" "DMVR",
    Bdof "bdof" "BDOF",
    WrapAround "wrap-around" "Wrap-around",
    Rpr "rpr" "Resampled reference",
    TransformSkip "transform-skip" "Transform skip",
    Lossless "lossless" "Transform and quantisation bypass",
    Rdpcm "rdpcm" "RDPCM",
    CrossComponent "cross-component" "Cross-component prediction",
    Mts "mts" "MTS",
    Lfnst "lfnst" "LFNST",
    Sbt "sbt" "SBT",
    JointCbCr "joint-cbcr" "Joint CbCr",
    Act "act" "ACT",
    ScalingList "scaling-list" "Scaling list",
    Intra4x4 "intra-4x4" "Intra_4x4",
    Intra8x8 "intra-8x8" "Intra_8x8",
    Intra16x16 "intra-16x16" "Intra_16x16",
    SpatialDirect "spatial-direct" "Spatial direct",
    TemporalDirect "temporal-direct" "Temporal direct",
    SubPartitions "sub-partitions" "Partitions below 8x8",
    ImplicitWeights "implicit-weights" "Implicit weights",
    Transform8x8 "transform-8x8" "8x8 transform",
    FieldMacroblock "field-macroblock" "Field macroblock",
    FilterIntra "filter-intra" "Filter intra",
    Cfl "cfl" "Chroma from luma",
    SkipMode "skip-mode" "Skip mode",
    NewMv "new-mv" "New vector",
    Compound "compound" "Compound prediction",
    DistanceWeights "distance-weights" "Distance weights",
    Wedge "wedge" "Wedge mask",
    DifferenceMask "difference-mask" "Difference mask",
    InterIntra "inter-intra" "Inter-intra",
    Obmc "obmc" "Overlapped motion",
    LocalWarp "local-warp" "Local warp",
    GlobalWarp "global-warp" "Global warp",
    QuantiserMatrix "quantiser-matrix" "Quantiser matrix",
}

impl Serialize for Tool {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.key())
    }
}

/// The words of a set: as many as the tools need.
const WORDS: usize = Tool::ALL.len().div_ceil(64);

/// A set of [`Tool`]s.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tools(BitSet<WORDS>);

impl Tools {
    /// Whether the set holds a tool.
    #[inline]
    pub const fn has(self, tool: Tool) -> bool {
        self.0.has(tool as usize)
    }

    /// Adds the tool if `used`.
    #[inline]
    pub const fn note(&mut self, tool: Tool, used: bool) {
        self.0.note(tool as usize, used);
    }

    /// The tools in the order of [`Tool::ALL`].
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = Tool> {
        self.0.iter().map(|number| Tool::ALL[number])
    }
}

impl std::ops::BitOrAssign for Tools {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        self.0.add(other.0);
    }
}

impl Serialize for Tools {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}
