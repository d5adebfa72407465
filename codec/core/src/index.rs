//! The index: what a sequential pass over the headers learns about a stream.

use std::sync::Arc;

use serde::Serialize;

use crate::decode::PictureDecoder;
use crate::facts::Fact;
use crate::hash::PlaneHash;
use crate::hrd::{HrdParameters, PictureTiming};
use crate::syntax::SyntaxItem;
use crate::trace::ScalingListSet;
use crate::{ColourDescription, Fault, PictureFormat};

/// A NAL unit's place in the stream, from 0. Whoever feeds the [`Indexer`] knows where its bytes are.
pub type NalId = u32;

/// A coded picture's place in decoding order, from 0.
pub type PictureId = u32;

/// Reads a stream's NAL units in order, headers only.
pub trait Indexer: Send + Sync {
    /// Takes the next NAL unit (escaped, header included, no start code) and appends what follows
    /// from it to `events`. With `record`, also lists its syntax elements, up to any error.
    fn push(
        &mut self,
        id: NalId,
        nal: &[u8],
        events: &mut Vec<IndexEvent>,
        record: Option<&mut Vec<SyntaxItem>>,
    ) -> NalHeader;

    /// Completes the last picture and outputs all that still wait.
    fn finish(&mut self, events: &mut Vec<IndexEvent>);

    /// A copy of the state, from which later NAL units can be read again.
    fn fork(&self) -> Box<dyn Indexer>;

    /// The scaling lists that a NAL unit (escaped) sends, if it is a parameter set that has any and is sound.
    fn scaling_lists_in(&self, _nal: &[u8]) -> Option<ScalingListSet> {
        None
    }

    /// What the parameter sets so far say, for a stream that has no picture.
    fn declared(&self) -> Option<(PictureFormat, SequenceInfo)> {
        None
    }
}

/// The header of a NAL unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct NalHeader {
    /// In the codec's own numbering.
    pub nal_unit_type: u8,
    /// The standard's name, such as `SPS_NUT`.
    pub type_name: &'static str,
    /// It carries slice data.
    pub is_vcl: bool,
    /// `nuh_layer_id`.
    pub layer: u8,
    /// TemporalId.
    pub temporal_id: u8,
}

/// What an [`Indexer`] learns from a NAL unit.
#[non_exhaustive]
pub enum IndexEvent {
    /// The next picture in decoding order is complete.
    Picture(Box<CodedPicture>),
    /// A picture announced earlier is next in output order. Every decoded layer's pictures are
    /// output; the receiver picks its layer.
    Output(PictureId),
    /// Something is wrong with the headers.
    Fault(Fault),
    /// The stream breaks a rule of its standard that decoding does not depend on.
    Breach(Fault),
    /// In place of [`Self::Output`]: the picture would be next, but comes before the recovery point.
    Unrecovered(PictureId),
    /// Something that the NAL unit being read says.
    Fact(Fact),
    /// The picture that was output last is also next in this higher layer, which has none of its own at that time.
    StandsIn(PictureId, u8),
}

/// A picture whose headers have been read.
pub struct CodedPicture {
    /// What they say.
    pub info: PictureInfo,
    /// Turns its slice data into samples.
    pub decoder: Arc<dyn PictureDecoder>,
}

/// A video coding standard. See [`crate::standard::Standard`] for its names and mechanisms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Codec {
    /// H.266.
    Vvc,
    /// H.265.
    Hevc,
}

impl Codec {
    /// Such as `H.266/VVC`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Vvc => "H.266/VVC",
            Self::Hevc => "H.265/HEVC",
        }
    }
}

/// Ordered so that a picture's type is the maximum over its slices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub enum SliceType {
    /// Intra prediction only.
    #[default]
    I,
    /// Up to one vector a block.
    P,
    /// Up to two vectors a block.
    B,
}

/// The kind of picture at which decoding can start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum RandomAccess {
    /// Instantaneous decoding refresh.
    Idr,
    /// Clean random access. In H.264, an intra picture that is a recovery point at once.
    Cra,
    /// Broken link access.
    Bla,
    /// Gradual decoding refresh. In H.264, any other picture with a recovery point message.
    Gdr,
}

/// What the parameter sets say about a coded video sequence.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct SequenceInfo {
    /// The standard that it follows. For H.264 it holds [`Codec::Hevc`]: see [`crate::standard::Standard::signature`].
    pub codec: Codec,
    /// The standard's name, such as `Main 10`.
    pub profile: String,
    /// `general_profile_idc`.
    pub profile_idc: u8,
    /// `general_tier_flag`; false in H.264, which has no tiers.
    pub high_tier: bool,
    /// Such as `4.1`. It is empty in VP9, where only a wrapper can name a level.
    pub level: String,
    /// `general_level_idc`.
    pub level_idc: u8,
    /// CtbSizeY.
    pub ctu_size: u32,
    /// Motion vector units per luma sample: 16 or 4.
    pub mv_units: i32,
    /// From the VUI.
    pub colour: ColourDescription,
    /// Pictures per second as numerator and denominator, if the stream says.
    pub frame_rate: Option<(u32, u32)>,
    /// A sample's width and height, if the stream says.
    pub sample_aspect_ratio: Option<(u16, u16)>,
    /// Short names of the coding tools that are enabled.
    pub tools: Vec<&'static str>,
    /// What it promises a decoder.
    pub declared: Declarations,
}

impl SequenceInfo {
    /// The tier's name.
    pub fn tier(&self) -> &'static str {
        if self.high_tier { "High" } else { "Main" }
    }

    /// Its profile, tier and level.
    pub fn capability(&self) -> Capability {
        let Self { high_tier, level_idc, .. } = *self;
        Capability { profile: self.profile.clone(), high_tier, level: self.level.clone(), level_idc }
    }
}

/// What a sequence promises a decoder, beyond its profile and level.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Declarations {
    /// The largest coded width and height.
    pub max_size: (u32, u32),
    /// The pictures that the decoded picture buffer must hold, for the highest sub-layer. In H.264, besides the
    /// current one.
    pub dpb_size: Option<u32>,
    /// Its coded picture buffers, if it declares any.
    pub hrd: Option<HrdParameters>,
    /// The entries of VVC's decoding capability information, which covers the whole stream.
    pub dci: Vec<Capability>,
}

/// A profile, tier and level that a decoder may support.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Capability {
    /// The standard's name, such as `Main 10`.
    pub profile: String,
    /// `general_tier_flag`; false in H.264, which has no tiers.
    pub high_tier: bool,
    /// Such as `4.1`.
    pub level: String,
    /// `general_level_idc`.
    pub level_idc: u8,
}

impl std::fmt::Display for Capability {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let tier = if self.high_tier { "High" } else { "Main" };
        write!(f, "{} profile, {tier} tier, level {}", self.profile, self.level)
    }
}

/// An entry of a reference picture list, or of the set of pictures kept for reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Reference {
    /// `None` when the stream lacks the picture.
    pub picture: Option<PictureId>,
    /// Its picture order count.
    pub poc: i32,
    /// It is marked for long-term reference.
    pub long_term: bool,
    /// It is another layer's picture in the same access unit.
    pub inter_layer: bool,
}

/// What a slice header says.
#[derive(Clone, Debug, Serialize)]
pub struct SliceInfo {
    /// The NAL unit that holds the slice.
    pub nal: NalId,
    /// I, P or B.
    pub slice_type: SliceType,
    /// SliceQpY.
    pub qp: i32,
    /// The active entries of both lists: `ref_idx` indexes these.
    pub references: [Vec<Reference>; 2],
}

/// What the headers say about a coded picture.
#[derive(Clone, Debug)]
pub struct PictureInfo {
    /// Its place in decoding order.
    pub id: PictureId,
    /// PicOrderCntVal.
    pub poc: i32,
    /// `nuh_layer_id`.
    pub layer: u8,
    /// TemporalId.
    pub temporal_id: u8,
    /// The first slice's NAL unit type.
    pub type_name: &'static str,
    /// The highest of its slices' types.
    pub slice_type: SliceType,
    /// Its kind, if decoding can start here.
    pub random_access: Option<RandomAccess>,
    /// The picture begins a coded video sequence of its layer.
    pub starts_sequence: bool,
    /// A leading picture whose references the stream rightly lacks: it is neither decoded nor output.
    pub skipped: bool,
    /// After a start at a GDR picture and before its recovery point: its hash need not match.
    pub recovering: bool,
    /// Its size and sample format.
    pub format: PictureFormat,
    /// What its parameter sets say.
    pub sequence: Arc<SequenceInfo>,
    /// Log2ParMrgLevel; 2 in H.264, which has no merge lists.
    pub log2_merge_region: u8,
    /// The slices (HEVC: slice segments) whose headers could be read.
    pub slices: Vec<SliceInfo>,
    /// The size of the picture's VCL NAL units.
    pub bytes: u64,
    /// The pictures that decoding reads: all active references that exist, each once.
    pub dependencies: Vec<PictureId>,
    /// All pictures still marked for reference at this one. No later picture of the layer depends
    /// on an earlier one of the layer that is not listed.
    pub kept: Vec<Reference>,
    /// From the picture hash SEI message, by component; empty without one.
    pub hashes: Vec<PlaneHash>,
    /// The number of tile columns and rows.
    pub tiles: (u16, u16),
    /// What the hypothetical reference decoder is told about it.
    pub timing: PictureTiming,
}

impl PictureInfo {
    /// Both reference lists of the first slice.
    pub fn first_lists(&self) -> [&[Reference]; 2] {
        [0, 1].map(|list| self.slices.first().map_or(&[][..], |slice| &slice.references[list]))
    }
}
