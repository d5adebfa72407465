//! One JSON line per coding unit.

use std::io::{self, Write};

use blockscope_core::decode::{BlockDepth, DecodedPicture, TraceRequest};
use blockscope_core::index::PictureInfo;
use blockscope_core::standard::Feature;
use blockscope_core::trace::{
    Annex, CandidateList, CandidateSource, InterKind, IntraKind, IntraMode, IntraModes, ListKind, MotionOrigin,
    PictureTrace, PredictionMode,
};
use blockscope_core::what_if::{Outcome, WhatIf};
use blockscope_core::{Motion, PictureFormat, Rect};
use serde_json::Value;

use super::json::rounded;
use super::line::{Line, key};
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
    let has_kinds = !crate::standards::of(info).has(Feature::Macroblocks);
    Records { info, trace, annex: &Annex::default(), mark: what_if::mark(what_if), has_kinds }.write(out)
}

/// [`write_blocks`], for which without a what-if the quicker [`TraceRequest::merge_lists`] will do too.
pub fn write_blocks_of(
    info: &PictureInfo,
    picture: &DecodedPicture,
    what_if: &WhatIf,
    out: &mut impl Write,
) -> io::Result<()> {
    let Some(trace) = &picture.trace else { return Ok(()) };
    Records { info, trace, annex: picture.annex(), mark: what_if::mark(what_if), has_kinds: true }.write(out)
}

/// One unit's record, without a what-if.
pub(super) fn unit_record(info: &PictureInfo, trace: &PictureTrace, annex: &Annex, index: usize) -> Value {
    let mut text = Vec::new();
    Records { info, trace, annex, mark: None, has_kinds: true }.unit(index, &mut Line(&mut text));
    serde_json::from_slice(&text).unwrap_or_default()
}

struct Records<'a> {
    info: &'a PictureInfo,
    trace: &'a PictureTrace,
    annex: &'a Annex,
    /// Of a what-if, whose merge lists then replace the real ones.
    mark: Option<Value>,
    /// The `kind` of a prediction block is more than a stand-in.
    has_kinds: bool,
}

impl Records<'_> {
    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        /// Small enough to stay in the cache between formatting and writing.
        const CHUNK: usize = 64 << 10;
        let mut text = Vec::with_capacity(2 * CHUNK);
        for unit in 0..self.trace.units.len() {
            self.unit(unit, &mut Line(&mut text));
            if text.len() >= CHUNK {
                out.write_all(&text)?;
                text.clear();
            }
        }
        out.write_all(&text)
    }

    fn unit(&self, index: usize, line: &mut Line) {
        let unit = &self.trace.units[index];
        line.raw(r#"{"picture":"#).number(self.info.id);
        line.raw(key!("poc")).number(self.info.poc);
        line.raw(key!("tree")).value(unit.tree);
        line.area(unit.area);
        line.raw(key!("mode")).value(unit.mode);
        line.raw(key!("skip")).flag(unit.skip);
        line.optional(key!("qp"), unit.tree.has_luma().then_some(unit.qp));
        line.raw(key!("slice")).number(unit.slice);
        line.raw(key!("bits")).value(rounded(unit.bits.total()));
        line.raw(r#""tools":["#);
        unit.tools.iter().for_each(|tool| line.name(tool.key()));
        line.close(b']');
        let macroblock = self.annex.macroblocks.get(index);
        if let Some(macroblock) = macroblock {
            line.raw(key!("mb_type")).name(macroblock.mb_type);
            macroblock.sub_mb_types.iter().for_each(|names| line.raw(key!("sub_mb_types")).value(names));
            macroblock.field.iter().for_each(|parity| line.raw(key!("field")).name(parity.name()));
            line.raw(key!("coded_block_pattern")).number(macroblock.coded_block_pattern);
        }
        let small_blocks = macroblock.and_then(|macroblock| macroblock.intra_4x4.as_deref());
        unit.intra.iter().for_each(|modes| intra(modes, small_blocks.map_or(&modes.luma, |modes| modes), line));
        match (unit.mode, unit.predictions.of(&self.trace.predictions)) {
            (PredictionMode::Inter, [_, ..]) => {
                line.raw(r#""pus":["#);
                unit.predictions.range().for_each(|block| self.prediction(index, block, line));
                line.close(b']');
            }
            (PredictionMode::Ibc, [block, ..]) => {
                block.motion.l0.into_iter().for_each(|copy| line.raw(key!("block_vector")).vector(copy.mv));
            }
            _ => {}
        }
        if let Some(mark) = &self.mark {
            line.raw(key!("what_if")).value(what_if::brief(mark, self.trace.alternatives_of(index)));
        }
        line.0.pop();
        line.raw("}\n");
    }

    fn traced_merge_list(&self, unit: usize, block: usize) -> Option<&CandidateList> {
        let trace = self.trace;
        let alternatives = self.mark.as_ref().map_or(&[][..], |_| trace.alternatives_of(unit));
        let other = alternatives.iter().find_map(|other| match &other.outcome {
            Outcome::Merge { list, .. } if other.area == trace.predictions[block].area => list.as_deref(),
            _ => None,
        });
        let part = block - trace.units[unit].predictions.start as usize;
        other.or_else(|| trace.detail(unit)?.predictions.get(part)?.lists.iter().find(|it| it.kind == ListKind::Merge))
    }

    fn prediction(&self, unit: usize, index: usize, line: &mut Line) {
        let block = &self.trace.predictions[index];
        line.raw("{").area(block.area);
        match self.annex.partitions.get(index) {
            Some(partition) => {
                line.raw(key!("kind")).value(partition.origin);
                for (key, field) in [key!("l0_field"), key!("l1_field")].into_iter().zip(partition.reference_fields) {
                    field.iter().for_each(|parity| line.raw(key).name(parity.name()));
                }
                line.optional(key!("l0_field_poc"), partition.reference_field_pocs[0]);
                line.optional(key!("l1_field_poc"), partition.reference_field_pocs[1]);
            }
            None if self.has_kinds => line.raw(key!("kind")).value(block.kind),
            None => line.raw(key!("kind")).value(MotionOrigin::of(&self.trace.units[unit], block)),
        }
        line.motion(block.motion);
        let chosen = block.merge.map(|(index, _)| index).filter(|_| block.kind != InterKind::Gpm);
        if let Some(list) = self.annex.merge_lists.get(index).filter(|list| !list.is_empty()) {
            merge(chosen, list.of(&self.annex.merge_candidates).iter().copied(), line);
        } else if let Some(list) = self.traced_merge_list(unit, index) {
            merge(chosen, list.candidates.iter().map(|candidate| (candidate.motion, candidate.source)), line);
        }
        if !block.refinements.is_empty() {
            line.raw(r#""dmvr":["#);
            for part in block.refinements.of(&self.trace.refinements) {
                line.raw("{").area(part.area);
                line.raw(key!("delta")).vector(part.delta);
                line.raw(key!("early_exit")).flag(part.early_exit);
                line.raw(key!("bdof")).flag(part.bdof);
                line.close(b'}');
            }
            line.close(b']');
        }
        if let Some(affine) = block.affine {
            line.raw(r#""affine":{"#);
            for (key, field) in [key!("l0"), key!("l1")].into_iter().zip(&self.trace.affine[affine as usize].lists) {
                field.iter().for_each(|field| line.raw(key).value(field));
            }
            line.close(b'}');
        }
        line.close(b'}');
    }
}

fn merge(chosen: Option<u8>, candidates: impl Iterator<Item = (Motion, CandidateSource)>, line: &mut Line) {
    line.raw(r#""merge":{"#).optional(key!("index"), chosen);
    line.raw(r#""candidates":["#);
    for (motion, source) in candidates {
        line.raw("{").motion(motion);
        line.raw(key!("source")).name(source.key());
        line.close(b'}');
    }
    line.close(b']');
    line.close(b'}');
}

fn intra(modes: &IntraModes, luma: &[IntraMode], line: &mut Line) {
    let mut luma = luma.iter().filter(|mode| mode.kind != IntraKind::Mip).peekable();
    let luma_wide = modes.luma.first().and_then(|mode| mode.after_wide);
    let chroma = modes.chroma.first();
    if luma.peek().is_none() && luma_wide.is_none() && chroma.is_none() {
        return;
    }
    line.raw(r#""intra":{"#);
    if luma.peek().is_some() {
        line.raw(r#""luma":["#);
        luma.for_each(|mode| line.number(mode.signalled));
        line.close(b']');
    }
    line.optional(key!("luma_wide"), luma_wide);
    line.optional(key!("chroma"), chroma.map(|mode| mode.signalled));
    line.optional(key!("chroma_422"), chroma.and_then(|mode| mode.after_422));
    line.optional(key!("chroma_wide"), chroma.and_then(|mode| mode.after_wide));
    line.close(b'}');
}
