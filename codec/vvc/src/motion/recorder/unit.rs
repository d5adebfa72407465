//! A unit's derived motion in the terms of the trace.

use blockscope_core::Rect;
use blockscope_core::trace::{
    Annex, Fate, InterKind, Neighbour, PictureTrace, PredictionDetail, PredictionMode, PredictionUnit, Span,
    SubblockMotion, Tool,
};

use super::lists::ListRecord;
use crate::model::{BlockMotion, InterSyntax};
use crate::motion::gpm::Divider;
use crate::motion::neighbourhood::Neighbourhood;
use crate::motion::subblock_merge::SubblockCandidate;
use crate::motion::unit::{Choice, Derived};

impl Neighbourhood<'_> {
    /// Adds the unit's prediction block, whose motion is `cells`. Inter prediction completes it.
    pub(in crate::motion) fn record(
        &self,
        derived: &Derived,
        merge: Choice,
        cells: &[BlockMotion],
        trace: &mut PictureTrace,
    ) {
        let area = self.unit.area;
        let kind = self.kind(derived);
        let mut block = PredictionUnit { area, kind, merge, ..PredictionUnit::default() };
        match *derived {
            Derived::Uniform(motion) => block.motion = motion.traced(),
            Derived::Geometric { partition, parts } => {
                block.gpm = Some(Box::new(Divider::new(partition, area).traced(partition, area, parts)))
            }
            Derived::Subblocks(SubblockCandidate::Temporal { .. }) => {
                let first = trace.subblocks.len();
                let columns = area.w / 8;
                trace.subblocks.extend((0..).zip(cells).map(|(i, cell)| SubblockMotion {
                    area: Rect::new(area.x + i % columns * 8, area.y + i / columns * 8, 8, 8),
                    motion: cell.traced(),
                }));
                block.subblocks = Span::new(first..trace.subblocks.len());
            }
            Derived::Subblocks(SubblockCandidate::Affine(_)) => {}
        }
        let uses_merge_list = matches!(kind, InterKind::Merge | InterKind::Mmvd | InterKind::Ciip | InterKind::Gpm);
        if uses_merge_list && self.headers.sps.inter.log2_parallel_merge_level > 2 {
            let is_lost = |neighbour| self.merge_neighbour(neighbour).err() == Some(Fate::SameRegion);
            block.lost_neighbours =
                (0..).zip(Neighbour::SPATIAL).map(|(bit, neighbour)| u8::from(is_lost(neighbour)) << bit).sum();
        }

        let unit = &mut trace.units[self.index];
        unit.predictions = Span::new(trace.predictions.len()..trace.predictions.len() + 1);
        let tools = &mut unit.tools;
        tools.note(Tool::LostNeighbour, block.lost_neighbours != 0);
        tools.note(Tool::Merge, merge.is_some());
        tools.note(Tool::Amvp, merge.is_none());
        tools.note(Tool::Mmvd, kind == InterKind::Mmvd);
        tools.note(Tool::Ciip, kind == InterKind::Ciip);
        tools.note(Tool::Gpm, kind == InterKind::Gpm);
        tools.note(Tool::SbTmvp, kind == InterKind::Sbtmvp);
        tools.note(Tool::Affine, matches!(kind, InterKind::AffineMerge | InterKind::AffineAmvp));
        tools.note(Tool::BiPrediction, kind != InterKind::Gpm && cells.iter().any(BlockMotion::is_bi));
        if let InterSyntax::Amvp { symmetric, mvd, .. } = self.unit.inter {
            tools.note(Tool::Smvd, symmetric);
            tools.note(
                Tool::Amvr,
                self.parsed.mvds[mvd as usize].shift != if kind == InterKind::IbcAmvp { 4 } else { 2 },
            );
        }
        trace.predictions.push(block);
    }

    fn kind(&self, derived: &Derived) -> InterKind {
        let is_ibc = self.unit.mode == PredictionMode::Ibc;
        match (self.unit.inter, derived) {
            (InterSyntax::Amvp { .. }, _) if is_ibc => InterKind::IbcAmvp,
            _ if is_ibc => InterKind::IbcMerge,
            (InterSyntax::Amvp { .. }, Derived::Uniform(_)) => InterKind::Amvp,
            (InterSyntax::Amvp { .. }, _) => InterKind::AffineAmvp,
            (_, Derived::Subblocks(SubblockCandidate::Affine(_))) => InterKind::AffineMerge,
            (_, Derived::Subblocks(_)) => InterKind::Sbtmvp,
            (_, Derived::Geometric { .. }) => InterKind::Gpm,
            (InterSyntax::Mmvd { .. }, _) => InterKind::Mmvd,
            (InterSyntax::Ciip { .. }, _) => InterKind::Ciip,
            _ => InterKind::Merge,
        }
    }

    /// The motion's part of the annex.
    pub(in crate::motion) fn annotate(&self, lists: &[ListRecord], prediction: usize, annex: &mut Annex) {
        let roles: Vec<_> = lists.iter().flat_map(|noted| &noted.roles).copied().collect();
        if !roles.is_empty() {
            annex.roles.insert(prediction, roles);
        }
        if let Some((signalled, ListRecord { list, .. })) = self.mmvd_offset().zip(lists.first()) {
            let base = BlockMotion::from(list.candidates[usize::from(list.chosen[0])].motion);
            annex.mmvd_offsets.insert(prediction, self.mmvd_offsets(&base, signalled).into_iter().flatten().collect());
        }
    }

    /// The motion's part of the block-level trace.
    pub(in crate::motion) fn detail(&self, derived: &Derived, lists: Vec<ListRecord>) -> PredictionDetail {
        let mut facts = Vec::new();
        match self.unit.inter {
            InterSyntax::Amvp { mvd, symmetric, .. } => {
                let names =
                    ["1/16 sample", "1/8 sample", "1/4 sample", "1/2 sample", "1 sample", "2 samples", "4 samples"];
                facts.push(("Vector resolution", names[usize::from(self.parsed.mvds[mvd as usize].shift)].into()));
                facts.extend(symmetric.then(|| ("Symmetric MVD", "L1 mirrors the L0 difference".into())));
            }
            InterSyntax::Mmvd { .. } => {
                let offset = self.mmvd_offset().unwrap_or_default();
                facts.push((
                    "MMVD offset",
                    format!("({}, {}) samples", f64::from(offset.x) / 16.0, f64::from(offset.y) / 16.0),
                ));
            }
            InterSyntax::Gpm { partition, .. } => facts.push(("GPM partition", partition.to_string())),
            _ => {}
        }
        match derived {
            Derived::Subblocks(SubblockCandidate::Temporal { shift, .. }) => {
                facts.push(("Motion shift", format!("({}, {}) samples", shift.x, shift.y)))
            }
            Derived::Subblocks(SubblockCandidate::Affine(model)) => {
                facts.push(("Affine parameters", if model.six_parameters { "6" } else { "4" }.into()))
            }
            _ => {}
        }
        PredictionDetail {
            lists: lists.into_iter().map(|noted| noted.list).collect(),
            facts,
            ..PredictionDetail::default()
        }
    }
}
