//! A picture as a pure function of its headers, its slice data and its reference pictures.

use std::any::Any;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use serde::Serialize;

use crate::compat::Annexed;
use crate::index::{PictureId, PictureInfo};
use crate::trace::{Annex, PictureTrace, ScalingListSet};
use crate::what_if::WhatIf;
use crate::{Fault, Frame, PictureFormat, Rect};

/// The headers of one picture, ready to decode it any number of times.
pub trait PictureDecoder: Send + Sync {
    /// Always yields a whole picture: what cannot be decoded is concealed and reported.
    /// It may spread its work over the current rayon pool.
    fn decode(&self, input: &DecodeInput) -> DecodedPicture;

    /// Does the part of the work that needs no reference picture, for a thread that would otherwise idle.
    /// The decoder returned does the rest, given the same input with its references.
    /// `None` when the codec has no such part.
    fn head_start(self: Arc<Self>, _input: &DecodeInput) -> Option<Arc<dyn PictureDecoder>> {
        None
    }

    /// A decoder that gives the same faults, stored motion and trace, but neither makes samples nor reads those of
    /// its references. It is for requests of which [`TraceRequest::reads_samples`] is false.
    /// `None` when this picture's trace depends on samples.
    fn without_samples(self: Arc<Self>) -> Option<Arc<dyn PictureDecoder>> {
        None
    }

    /// A decoder with the same result that keeps more threads busy, at the cost of some more work.
    /// It is for a picture that all else waits for.
    fn hurried(self: Arc<Self>) -> Option<Arc<dyn PictureDecoder>> {
        None
    }

    /// The scaling lists in force, if any.
    fn scaling_lists(&self) -> Option<ScalingListSet>;

    /// In a stream that is not standard: the design that it is decoded by.
    fn design(&self) -> Option<WhatIf> {
        None
    }

    /// The decoded frame with the film grain that a player would add; `None` if it has none.
    fn with_film_grain(&self, _frame: &Frame) -> Option<Frame> {
        None
    }

    /// The codec's own form of the headers, for Blockscope's own crates. It is not offered.
    #[doc(hidden)]
    fn headers(&self) -> Option<&dyn Any> {
        None
    }
}

/// The result of a [`PictureDecoder::head_start`] on `input`: a decoder whose first decode is `rest`.
/// It starts over with `decoder` for a later decode, for another trace, or if the head start was cancelled.
pub fn resume_with<D: PictureDecoder + 'static>(
    decoder: Arc<D>,
    input: &DecodeInput,
    rest: impl FnOnce(&D, &DecodeInput) -> DecodedPicture + Send + 'static,
) -> Arc<dyn PictureDecoder> {
    let rest = Mutex::new(Some(rest).filter(|_| !input.is_cancelled()));
    Arc::new(Resumption { decoder, request: input.trace.clone(), rest })
}

struct Resumption<D, F> {
    decoder: Arc<D>,
    request: TraceRequest,
    rest: Mutex<Option<F>>,
}

impl<D: PictureDecoder, F: FnOnce(&D, &DecodeInput) -> DecodedPicture + Send> PictureDecoder for Resumption<D, F> {
    fn decode(&self, input: &DecodeInput) -> DecodedPicture {
        let rest = self.rest.lock().unwrap_or_else(PoisonError::into_inner).take();
        match rest.filter(|_| self.request == *input.trace) {
            Some(rest) => rest(&self.decoder, input),
            None => self.decoder.decode(input),
        }
    }

    fn scaling_lists(&self) -> Option<ScalingListSet> {
        self.decoder.scaling_lists()
    }
}

/// All that the decoding of one picture depends on.
pub struct DecodeInput<'a> {
    /// What its headers say.
    pub info: &'a PictureInfo,
    /// The escaped NAL unit of each of `info.slices`.
    pub slices: &'a [&'a [u8]],
    /// The pictures of `info.dependencies`, in any order. A picture that has none conceals its losses from the latest
    /// other picture that is given here.
    pub references: &'a [Arc<DecodedPicture>],
    /// What to record.
    pub trace: &'a TraceRequest,
    /// Once set, the decoder may stop early; its result is then to be thrown away.
    pub cancel: &'a AtomicBool,
}

impl<'a> DecodeInput<'a> {
    /// `None` too for a picture whose planes are not those of its format, which kernels must not read.
    pub fn reference(&self, id: PictureId) -> Option<&'a DecodedPicture> {
        self.references.iter().find(|picture| picture.id == id && picture.frame.has_its_planes()).map(Arc::as_ref)
    }

    /// [`Self::reference`] for a reader of its format and motion alone.
    pub fn reference_without_samples(&self, id: PictureId) -> Option<&'a DecodedPicture> {
        self.references.iter().find(|picture| picture.id == id).map(Arc::as_ref)
    }

    /// Whether the result is no longer wanted.
    pub fn is_cancelled(&self) -> bool {
        self.cancel.load(Ordering::Relaxed)
    }
}

/// How much to record while decoding. The default records nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TraceRequest {
    /// The picture-level trace. Each of the other fields needs it.
    pub picture: bool,
    /// All deblocking edges in [`PictureTrace::filters`], which are too many to keep unasked.
    pub edges: bool,
    /// A block-level trace of every coding unit that touches a region.
    pub blocks: Option<BlockRequest>,
    /// A copy of the picture after each [`Stage`].
    pub stages: bool,
    /// Other designs to try, for [`PictureTrace::alternatives`].
    pub what_if: WhatIf,
}

impl TraceRequest {
    /// Units, modes, vectors and bits.
    pub fn picture_level() -> Self {
        Self { picture: true, ..Self::default() }
    }

    /// Also the story of each unit that touches a region.
    pub fn block_level(region: Rect, depth: BlockDepth) -> Self {
        Self { blocks: Some(BlockRequest { region, depth }), ..Self::picture_level() }
    }

    /// The merge list of every block that has one. A decoder either gives the whole block-level trace,
    /// or leaves that out and fills [`Annex::merge_lists`], which takes a fraction of the time.
    pub fn merge_lists() -> Self {
        let side = PictureFormat::MAX_SIDE as i32;
        let mut request = Self::block_level(Rect::new(0, 0, side, side), BlockDepth::Derivations);
        request.what_if.wishes.only_merge_lists = true;
        request
    }

    /// Whether it is for [`Self::merge_lists`], and has no what-if.
    pub fn only_merge_lists(&self) -> bool {
        self.what_if.wishes.only_merge_lists && self.what_if.is_off()
    }

    /// Whether it asks for something that is made from samples.
    pub fn reads_samples(&self) -> bool {
        let in_full_depth = self.blocks.is_some_and(|blocks| blocks.depth == BlockDepth::Everything);
        self.edges || self.stages || in_full_depth || !self.what_if.is_off()
    }

    /// How deeply the coding unit covering `area` is to be traced, if at all.
    #[inline]
    pub fn depth_at(&self, area: Rect) -> Option<BlockDepth> {
        self.blocks.filter(|blocks| blocks.region.intersection(area).is_some()).map(|blocks| blocks.depth)
    }

    /// Whether deblocking edges that start in these luma rows are to be recorded.
    pub fn wants_edges_in(&self, rows: std::ops::Range<i32>) -> bool {
        // No unit crosses a multiple of the largest CTU's height, and its bottom edge starts in the row below it.
        const LARGEST_CTU: i32 = 128;
        let is_near = |Rect { y, h, .. }: Rect| {
            let last = y.saturating_add(h - 1) | (LARGEST_CTU - 1);
            rows.start - 1 <= last && rows.end > (y & -LARGEST_CTU)
        };
        self.edges || self.blocks.is_some_and(|blocks| blocks.depth == BlockDepth::Everything && is_near(blocks.region))
    }
}

/// The units to trace at block level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlockRequest {
    /// In luma samples.
    pub region: Rect,
    /// How much of their story.
    pub depth: BlockDepth,
}

/// How much of a unit's story is recorded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum BlockDepth {
    /// Candidate lists and mode derivations: small enough for a whole picture.
    Derivations,
    /// Also syntax elements, coefficients, cost maps, samples and the deblocking edges in and around the units.
    Everything,
}

/// A step on the way to the final picture, of those that VVC has. [`crate::model::StageId`] names those of any codec.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Stage {
    /// Intra or inter prediction alone.
    Prediction,
    /// Stored with [`Stage::RESIDUAL_ZERO`] added, saturating: see [`Annex::saturated_residuals`].
    Residual,
    /// Prediction plus residual, before any filter.
    Reconstruction,
    /// After the inverse luma mapping.
    Lmcs,
    /// After the deblocking filter.
    Deblocking,
    /// After sample adaptive offsets.
    Sao,
    /// After the adaptive loop filter.
    Alf,
}

impl Stage {
    /// How [`Self::Residual`] stores 0.
    pub const RESIDUAL_ZERO: u16 = 1 << 15;
}

/// What later pictures of the same codec need besides samples: the motion for temporal candidates.
pub trait StoredMotion: Any + Send + Sync {
    /// An estimate for cache budgets.
    fn heap_bytes(&self) -> usize;
}

/// What makes one reference picture more trustworthy than another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PictureRank {
    /// Its sub-layer.
    pub temporal_id: u8,
    /// Of the first slice.
    pub qp: i32,
}

impl PictureRank {
    /// From a picture's headers.
    pub fn of(info: &PictureInfo) -> Self {
        Self { temporal_id: info.temporal_id, qp: info.slices.first().map_or(0, |slice| slice.qp) }
    }
}

/// A picture's samples, with what was recorded and what went wrong.
pub struct DecodedPicture {
    /// Its place in decoding order.
    pub id: PictureId,
    /// Its standing as a reference.
    pub rank: PictureRank,
    /// The final samples, not cropped.
    pub frame: Frame,
    /// Read it with [`Self::motion`]: it also carries the [`Self::annex`].
    pub motion: Option<Box<dyn StoredMotion>>,
    /// Present when it was asked for.
    pub trace: Option<PictureTrace>,
    /// In stage order, when asked for.
    pub stages: Vec<(Stage, Frame)>,
    /// What is wrong in its own slice data.
    pub faults: Vec<Fault>,
    /// The areas whose samples are made up because their data is missing or broken.
    pub concealed: Vec<Rect>,
    /// Damage that reaches it through its references. A decoder sets it only where the reference lists do not show it.
    pub rests_on: Option<DamagedReference>,
}

/// The picture at which a chain of predictions went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DamagedReference {
    /// A reference that the stream lacks.
    Lost {
        /// Its order count.
        poc: i32,
    },
    /// A reference whose own data is damaged.
    Broken(PictureId),
}

impl std::fmt::Display for DamagedReference {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Lost { poc } => write!(f, "the lost picture with POC {poc}"),
            Self::Broken(id) => write!(f, "damaged picture {id}"),
        }
    }
}

impl DecodedPicture {
    /// The stored motion, if it is of this codec's type.
    pub fn motion<T: StoredMotion>(&self) -> Option<&T> {
        (Annexed::motion(&self.motion)? as &dyn Any).downcast_ref()
    }

    /// The rest of the [`Self::trace`]; empty without one.
    pub fn annex(&self) -> &Annex {
        static EMPTY: LazyLock<Annex> = LazyLock::new(Annex::default);
        Annexed::annex(&self.motion).unwrap_or(&EMPTY)
    }

    /// For decoders. A picture with neither trace nor stages takes no annex.
    pub fn set_annex(&mut self, mut annex: Annex) {
        if self.trace.is_some() || !self.stages.is_empty() {
            annex.sort();
            Annexed::put(&mut self.motion, annex);
        }
    }

    /// Takes the stored motion, and leaves the annex.
    pub fn take_motion(&mut self) -> Option<Box<dyn StoredMotion>> {
        Annexed::take_motion(&mut self.motion)
    }

    /// An estimate for cache budgets.
    pub fn heap_bytes(&self) -> usize {
        self.frame.heap_bytes()
            + self.motion.as_ref().map_or(0, |motion| motion.heap_bytes())
            + self.trace.as_ref().map_or(0, PictureTrace::heap_bytes)
            + self.stages.iter().map(|(_, frame)| frame.heap_bytes()).sum::<usize>()
    }
}
