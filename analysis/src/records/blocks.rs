//! One JSON line per coding unit.

use std::io::{self, Write};

use blockscope_core::decode::{BlockDepth, TraceRequest};
use blockscope_core::index::{PictureId, PictureInfo};
use blockscope_core::trace::{
    AffineField, CandidateList, CodingUnit, InterKind, IntraKind, IntraModes, ListKind, ModeNumber, PictureTrace,
    PredictionMode, PredictionUnit, Tools, Tree,
};
use blockscope_core::what_if::{Outcome, WhatIf};
use blockscope_core::{Motion, MotionVector, PictureFormat, Rect};
use serde::Serialize;
use serde_json::Value;

use super::json::rounded;
use super::what_if;

/// The trace that [`write_blocks`] needs.
pub fn blocks_request() -> TraceRequest {
    let side = PictureFormat::MAX_SIDE as i32;
    TraceRequest::block_level(Rect::new(0, 0, side, side), BlockDepth::Derivations)
}

/// `what_if` is that of the trace's request.
pub fn write_blocks(
    info: &PictureInfo,
    trace: &PictureTrace,
    what_if: &WhatIf,
    out: &mut impl Write,
) -> io::Result<()> {
    let mark = what_if::mark(what_if);
    for unit in 0..trace.units.len() {
        serde_json::to_writer(&mut *out, &UnitRecord::new(info, trace, unit, mark.as_ref()))?;
        out.write_all(b"\n")?;
    }
    Ok(())
}

#[derive(Serialize)]
pub(super) struct UnitRecord<'a> {
    picture: PictureId,
    poc: i32,
    tree: Tree,
    #[serde(flatten)]
    area: Rect,
    mode: PredictionMode,
    skip: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    qp: Option<i8>,
    slice: u32,
    bits: f64,
    tools: Tools,
    #[serde(skip_serializing_if = "Option::is_none")]
    intra: Option<IntraRecord>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pus: Vec<PredictionRecord<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    block_vector: Option<MotionVector>,
    #[serde(skip_serializing_if = "Option::is_none")]
    what_if: Option<Value>,
}

impl<'a> UnitRecord<'a> {
    /// With the `mark` of a what-if, that what-if's merge lists replace the real ones.
    pub(super) fn new(info: &PictureInfo, trace: &'a PictureTrace, index: usize, mark: Option<&Value>) -> Self {
        let unit @ &CodingUnit { tree, area, mode, skip, slice, tools, .. } = &trace.units[index];
        let details = trace.detail(index).map_or(&[][..], |detail| &detail.predictions);
        let blocks = unit.predictions.of(&trace.predictions);
        let inter = blocks.iter().enumerate().filter(|_| mode == PredictionMode::Inter);
        let alternatives = mark.map_or(&[][..], |_| trace.alternatives_of(index));
        let merge_list = |i: usize, area: Rect| {
            let other = alternatives.iter().find_map(|other| match &other.outcome {
                Outcome::Merge { list, .. } if other.area == area => list.as_deref(),
                _ => None,
            });
            other.or_else(|| details.get(i)?.lists.iter().find(|list| list.kind == ListKind::Merge))
        };
        let copied = blocks.first().filter(|_| mode == PredictionMode::Ibc);
        Self {
            picture: info.id,
            poc: info.poc,
            tree,
            area,
            mode,
            skip,
            qp: tree.has_luma().then_some(unit.qp),
            slice,
            bits: rounded(unit.bits.total()),
            tools,
            intra: unit.intra.as_ref().map(IntraRecord::new).filter(|intra| *intra != IntraRecord::default()),
            pus: inter.map(|(i, block)| PredictionRecord::new(trace, block, merge_list(i, block.area))).collect(),
            block_vector: copied.and_then(|block| Some(block.motion.l0?.mv)),
            what_if: mark.map(|mark| what_if::brief(mark, alternatives)),
        }
    }
}

#[derive(Default, PartialEq, Serialize)]
struct IntraRecord {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    luma: Vec<ModeNumber>,
    #[serde(skip_serializing_if = "Option::is_none")]
    luma_wide: Option<ModeNumber>,
    #[serde(skip_serializing_if = "Option::is_none")]
    chroma: Option<ModeNumber>,
    #[serde(skip_serializing_if = "Option::is_none")]
    chroma_422: Option<ModeNumber>,
    #[serde(skip_serializing_if = "Option::is_none")]
    chroma_wide: Option<ModeNumber>,
}

impl IntraRecord {
    fn new(modes: &IntraModes) -> Self {
        let chroma = modes.chroma.first();
        Self {
            luma: modes.luma.iter().filter(|mode| mode.kind != IntraKind::Mip).map(|mode| mode.signalled).collect(),
            luma_wide: modes.luma.first().and_then(|mode| mode.after_wide),
            chroma: chroma.map(|mode| mode.signalled),
            chroma_422: chroma.and_then(|mode| mode.after_422),
            chroma_wide: chroma.and_then(|mode| mode.after_wide),
        }
    }
}

#[derive(Serialize)]
struct PredictionRecord<'a> {
    #[serde(flatten)]
    area: Rect,
    kind: InterKind,
    #[serde(flatten)]
    motion: Motion,
    #[serde(skip_serializing_if = "Option::is_none")]
    merge: Option<MergeRecord>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    dmvr: Vec<RefinementRecord>,
    #[serde(skip_serializing_if = "Option::is_none")]
    affine: Option<AffineRecord<'a>>,
}

#[derive(Serialize)]
struct MergeRecord {
    #[serde(skip_serializing_if = "Option::is_none")]
    index: Option<u8>,
    candidates: Vec<CandidateRecord>,
}

#[derive(Serialize)]
struct CandidateRecord {
    #[serde(flatten)]
    motion: Motion,
    source: &'static str,
}

#[derive(Serialize)]
struct RefinementRecord {
    #[serde(flatten)]
    area: Rect,
    delta: MotionVector,
    early_exit: bool,
    bdof: bool,
}

#[derive(Serialize)]
struct AffineRecord<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    l0: Option<&'a AffineField>,
    #[serde(skip_serializing_if = "Option::is_none")]
    l1: Option<&'a AffineField>,
}

impl<'a> PredictionRecord<'a> {
    fn new(trace: &'a PictureTrace, block: &PredictionUnit, list: Option<&CandidateList>) -> Self {
        let merge = list.map(|list| MergeRecord {
            index: block.merge.map(|(index, _)| index).filter(|_| block.kind != InterKind::Gpm),
            candidates: list
                .candidates
                .iter()
                .map(|c| CandidateRecord { motion: c.motion, source: c.source.key() })
                .collect(),
        });
        let refined = block.refinements.of(&trace.refinements).iter();
        let dmvr =
            refined.map(|r| RefinementRecord { area: r.area, delta: r.delta, early_exit: r.early_exit, bdof: r.bdof });
        let affine = block.affine.map(|i| {
            let [l0, l1] = trace.affine[i as usize].lists.each_ref().map(Option::as_ref);
            AffineRecord { l0, l1 }
        });
        Self { area: block.area, kind: block.kind, motion: block.motion, merge, dmvr: dmvr.collect(), affine }
    }
}
