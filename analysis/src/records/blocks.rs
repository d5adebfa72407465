//! One JSON line per coding unit.

use std::io::{self, Write};

use blockscope_core::decode::{BlockDepth, DecodedPicture, TraceRequest};
use blockscope_core::model::{Block, Header, Part};
use blockscope_core::trace::{
    CandidateList, CandidateSource, InterKind, IntraKind, IntraMode, ListKind, PictureTrace, PredictionMode,
};
use blockscope_core::what_if::{Outcome, WhatIf};
use blockscope_core::{Component, Motion, PictureFormat, Rect};
use serde_json::Value;

use super::json::rounded;
use super::line::{Line, key};
use super::{Traced, what_if};

/// The trace that [`write_block_lines`] needs.
pub fn blocks_request() -> TraceRequest {
    let side = PictureFormat::MAX_SIDE as i32;
    TraceRequest::block_level(Rect::new(0, 0, side, side), BlockDepth::Derivations)
}

/// A line for each block. `what_if` is that of the trace's request; without one, the quicker
/// [`TraceRequest::merge_lists`] will do for that.
pub fn write_block_lines(
    header: Header,
    picture: &DecodedPicture,
    what_if: &WhatIf,
    out: &mut impl Write,
) -> io::Result<()> {
    Traced::of(header, picture).map_or(Ok(()), |traced| traced.write_lines(what_if, out))
}

impl Traced<'_> {
    pub(crate) fn write_lines(&self, what_if: &WhatIf, out: &mut impl Write) -> io::Result<()> {
        Records { traced: self, trace: self.trace, mark: what_if::mark(what_if) }.write(out)
    }

    /// One block's line, without a what-if.
    pub(super) fn block_record(&self, block: Block) -> Value {
        let mut text = Vec::new();
        Records { traced: self, trace: self.trace, mark: None }.block(block, &mut Line(&mut text));
        serde_json::from_slice(&text).unwrap_or_default()
    }
}

struct Records<'a> {
    traced: &'a Traced<'a>,
    trace: &'a PictureTrace,
    /// Of a what-if, whose merge lists then replace the real ones.
    mark: Option<Value>,
}

impl Records<'_> {
    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        /// Small enough to stay in the cache between formatting and writing.
        const CHUNK: usize = 64 << 10;
        let mut text = Vec::with_capacity(2 * CHUNK);
        for block in self.traced.blocks.iter() {
            self.block(block, &mut Line(&mut text));
            if text.len() >= CHUNK {
                out.write_all(&text)?;
                text.clear();
            }
        }
        out.write_all(&text)
    }

    fn block(&self, block: Block, line: &mut Line) {
        let Traced { header, family, .. } = *self.traced;
        line.raw(r#"{"picture":"#).number(header.id());
        line.raw(key!("poc")).number(header.order_count());
        line.raw(key!("tree")).value(block.tree());
        line.area(block.area());
        line.raw(key!("mode")).value(block.mode());
        line.raw(key!("skip")).flag(block.is_skipped());
        line.optional(key!("qp"), block.tree().has_luma().then_some(block.quantiser()));
        line.raw(key!("slice")).number(block.slice());
        line.raw(key!("bits")).value(rounded(block.bits().total()));
        line.raw(r#""tools":["#);
        block.tools().iter().for_each(|tool| line.name(tool.key()));
        line.close(b']');
        family.block_keys(self.traced, block, line);
        intra(block.intra_modes(Component::Y), block.intra_modes(Component::Cb), line);
        match (block.mode(), block.parts().next()) {
            (PredictionMode::Inter, Some(_)) => {
                line.raw(r#""pus":["#);
                block.parts().for_each(|part| self.part(part, line));
                line.close(b']');
            }
            (PredictionMode::Ibc, Some(part)) => {
                part.motion().l0.into_iter().for_each(|copy| line.raw(key!("block_vector")).vector(copy.mv));
            }
            _ => {}
        }
        if let Some(mark) = &self.mark {
            line.raw(key!("what_if")).value(what_if::brief(mark, self.trace.alternatives_of(block.index())));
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

    fn part(&self, part: Part, line: &mut Line) {
        let annex = self.traced.annex;
        let (index, block) = (part.index(), part.prediction());
        line.raw("{").area(part.area());
        line.raw(key!("kind")).name(part.kind());
        self.traced.family.part_keys(part, line);
        line.motion(block.motion);
        let chosen = block.merge.map(|(index, _)| index).filter(|_| block.kind != InterKind::Gpm);
        if let Some(list) = annex.merge_lists.get(index).filter(|list| !list.is_empty()) {
            merge(chosen, list.of(&annex.merge_candidates).iter().copied(), line);
        } else if let Some(list) = self.traced_merge_list(part.block().index(), index) {
            merge(chosen, list.candidates.iter().map(|candidate| (candidate.motion, candidate.source)), line);
        }
        if !block.refinements.is_empty() {
            line.raw(r#""dmvr":["#);
            for part in block.refinements.of(&self.trace.refinements) {
                line.raw("{").area(part.area);
                line.raw(key!("delta")).vector(part.delta);
                if let Some((_, search)) = annex.designed_search(index, part) {
                    line.raw(key!("delta_l1")).vector(search.deltas[1]);
                }
                line.raw(key!("early_exit")).flag(part.early_exit);
                line.raw(key!("bdof")).flag(part.bdof);
                line.close(b'}');
            }
            line.close(b']');
        }
        if let Some(designed) = annex.designed_refinements.get(&index).filter(|it| it.start.is_some()) {
            line.raw(key!("refined_from")).value(designed.motion);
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

fn intra(luma: &[IntraMode], chroma: &[IntraMode], line: &mut Line) {
    let luma_wide = luma.first().and_then(|mode| mode.after_wide);
    let mut luma = luma.iter().filter(|mode| mode.kind != IntraKind::Mip).peekable();
    let chroma = chroma.first();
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
