//! The transform tree and its units (7.3.8.8, 7.3.8.10 and 7.3.8.12).

use blockscope_core::trace::{FlatReason, ScalingUse, Span, Tool, TransformBlock, TransformKind};
use blockscope_core::{ChromaFormat, Component, Rect, Result};

use super::CtuReader;
use super::availability::Reach;
use super::levels::LevelCoding;
use super::unit::Unit;
use crate::headers::ScalingLists;
use crate::model::{Availability, IntraBlock, IntraStep, Mode, Partition, Place, Rdpcm, ResidualBlock};
use crate::tables::{Context, Scan};

#[derive(Clone, Copy)]
struct Node {
    area: Rect,
    log2_size: u8,
    reach: Reach,
    /// By chroma component; 4:2:2 has an upper and a lower block.
    chroma_coded: [[bool; 2]; 2],
}

impl Node {
    #[inline]
    fn child(&self, i: usize) -> Self {
        let reach = Reach {
            above_right: [true, self.reach.above_right, true, false][i],
            below_left: [true, false, self.reach.below_left, false][i],
        };
        Self { area: Partition::Quarters.block(self.area, i), log2_size: self.log2_size - 1, reach, ..*self }
    }

    #[inline]
    fn has_chroma_levels(&self) -> bool {
        self.chroma_coded != [[false; 2]; 2]
    }
}

/// One component's block, before its levels are read.
#[derive(Clone, Copy)]
struct Leaf {
    place: Place,
    /// With the neighbours, for an intra block.
    prediction: Option<(Mode, Availability)>,
    coded: bool,
    /// ResScaleVal.
    luma_share: i8,
}

impl CtuReader<'_, '_> {
    pub(super) fn transform_tree(&mut self, unit: &Unit) -> Result<()> {
        let reach = Reach { above_right: true, below_left: true };
        let chroma_coded = [[self.sps.format.chroma.has_chroma(), false]; 2];
        self.transform_node(unit, Node { area: unit.area, log2_size: unit.log2_size, reach, chroma_coded })
    }

    /// `node` comes with its parent's chroma flags.
    fn transform_node(&mut self, unit: &Unit, mut node: Node) -> Result<()> {
        let depth = unit.log2_size - node.log2_size;
        let chroma = self.sps.format.chroma;
        let splits = self.split_transform_flag(unit, node.log2_size, depth);
        // Subsampled chroma stops splitting before luma does: it is then coded after the last luma block.
        let keeps_chroma = chroma != ChromaFormat::Yuv444 && node.log2_size == 3;
        let has_chroma = chroma == ChromaFormat::Yuv444 || chroma.has_chroma() && node.log2_size > 2;
        if has_chroma {
            let has_lower = chroma == ChromaFormat::Yuv422 && (!splits || keeps_chroma);
            for (coded, name) in node.chroma_coded.iter_mut().zip(["cbf_cb", "cbf_cr"]) {
                if coded[0] {
                    coded[0] = self.cabac.flag(name, Context::CBF_CHROMA, depth);
                    coded[1] = has_lower && self.cabac.flag(name, Context::CBF_CHROMA, depth);
                }
            }
        }
        let mut luma_coded = false;
        if splits {
            (0..4).try_for_each(|i| self.transform_node(unit, node.child(i)))?;
        } else {
            let is_implied = !unit.intra && depth == 0 && !node.has_chroma_levels();
            luma_coded = is_implied || self.cabac.flag("cbf_luma", Context::CBF_LUMA, u8::from(depth == 0));
            self.luma_of(unit, &node, luma_coded)?;
        }
        if has_chroma && (!splits || keeps_chroma) {
            self.chroma_of(unit, &node, luma_coded)?;
        }
        Ok(())
    }

    #[inline]
    fn split_transform_flag(&mut self, unit: &Unit, log2_size: u8, depth: u8) -> bool {
        let sizes = &self.sps.sizes;
        let is_divided = unit.partition != Partition::Whole;
        let max_depth =
            if unit.intra { sizes.intra_transform_depth + u8::from(is_divided) } else { sizes.inter_transform_depth };
        if log2_size > sizes.log2_max_transform || depth == 0 && is_divided && (unit.intra || max_depth == 0) {
            return true;
        }
        log2_size > sizes.log2_min_transform
            && depth < max_depth
            && self.cabac.flag("split_transform_flag", Context::SPLIT_TRANSFORM, 5 - log2_size)
    }

    #[inline]
    fn luma_of(&mut self, unit: &Unit, node: &Node, coded: bool) -> Result<()> {
        let area = node.area;
        if coded || node.has_chroma_levels() {
            self.delta_qp()?;
        }
        if node.has_chroma_levels() && !unit.bypass {
            self.chroma_qp_offset();
        }
        let place = Place::luma(area.origin(), node.log2_size);
        if area.origin() != unit.area.origin() && self.picture.makes_samples {
            self.backlog.transforms.push(place);
        }
        if coded && !unit.intra && self.picture.makes_samples {
            self.grid.mark_levels(area);
        }

        let prediction =
            unit.intra.then(|| (unit.modes.luma[quarter(unit, area)], self.availability(area, node.reach)));
        self.leaf(unit, Leaf { place, prediction, coded, luma_share: 0 })
    }

    #[inline]
    fn chroma_of(&mut self, unit: &Unit, node: &Node, luma_coded: bool) -> Result<()> {
        if !(unit.intra || node.has_chroma_levels() || self.pps.cross_component || self.recorder.is_some()) {
            return Ok(());
        }
        // The commonest format has a copy without the loops over two squares.
        match self.sps.format.chroma.shifts(Component::Cb) {
            (1, 1) => self.chroma_blocks(unit, node, luma_coded, (1, 1)),
            shifts => self.chroma_blocks(unit, node, luma_coded, shifts),
        }
    }

    #[inline(always)]
    fn chroma_blocks(&mut self, unit: &Unit, node: &Node, luma_coded: bool, shifts: (u8, u8)) -> Result<()> {
        let quarter = quarter(unit, node.area);
        let log2_size = node.log2_size - shifts.0;
        // 4:2:2 has two squares, each covering half of the luma rows.
        let (count, h) = if shifts == (1, 0) { (2, node.area.h / 2) } else { (1, node.area.h) };
        let area = |i: usize| Rect { y: node.area.y + i as i32 * h, h, ..node.area };
        let mut predictions = [None; 2];
        for (i, prediction) in predictions[..if unit.intra { count } else { 0 }].iter_mut().enumerate() {
            let reach = Reach {
                above_right: i == 0 && node.reach.above_right,
                below_left: i + 1 < count || node.reach.below_left,
            };
            *prediction = Some((unit.modes.chroma[quarter], self.availability(area(i), reach)));
        }
        let shares_luma =
            self.pps.cross_component && luma_coded && (!unit.intra || unit.modes.chroma_follows_luma[quarter]);
        for (c, component) in Component::CHROMA.into_iter().enumerate() {
            let luma_share = if shares_luma { self.cross_comp_pred(c as u8) } else { 0 };
            for (i, &prediction) in predictions[..count].iter().enumerate() {
                let Rect { x, y, .. } = area(i).subsampled(shifts);
                let place = Place { x: x as u16, y: y as u16, log2_size, component };
                self.leaf(unit, Leaf { place, prediction, coded: node.chroma_coded[c][i], luma_share })?;
            }
        }
        Ok(())
    }

    fn cross_comp_pred(&mut self, c: u8) -> i8 {
        let coded = self.cabac.unary_bins(4, Context::RES_SCALE, |bin| Some(4 * c + bin));
        let magnitude = 1 << self.cabac.element("log2_res_scale_abs_plus1", coded) >> 1;
        if magnitude > 0 && self.cabac.flag("res_scale_sign_flag", Context::RES_SCALE_SIGN, c) {
            -magnitude
        } else {
            magnitude
        }
    }

    #[inline(always)]
    fn leaf(&mut self, unit: &Unit, leaf: Leaf) -> Result<()> {
        if let Some((mode, available)) = leaf.prediction.filter(|_| self.picture.makes_samples) {
            let plain_edges = unit.bypass && self.sps.range.implicit_rdpcm;
            let other_mode = unit.modes.other_chroma.filter(|_| !leaf.place.component.is_luma());
            let block = IntraBlock { place: leaf.place, mode, available, plain_edges, detail: unit.detail, other_mode };
            self.plan.intra.push(IntraStep::Predict(block));
        }
        if leaf.coded || leaf.luma_share != 0 {
            return self.residual(unit, leaf.place, leaf.prediction.map(|(mode, _)| mode), leaf.coded, leaf.luma_share);
        }
        if self.recorder.is_some() {
            let kind = transform_kind(unit, leaf.place, false);
            self.record_transform(leaf.place, kind, false, self.scaling_use(unit, leaf.place, kind));
        }
        Ok(())
    }

    #[inline(always)]
    fn scaling_use(&self, unit: &Unit, place: Place, kind: TransformKind) -> ScalingUse {
        match kind {
            TransformKind::Bypass => ScalingUse::Flat(FlatReason::Bypass),
            _ if !self.sps.scaling_enabled => ScalingUse::Flat(FlatReason::ListsOff),
            TransformKind::Skip if place.log2_size > 2 => ScalingUse::Flat(FlatReason::TransformSkip),
            _ => ScalingUse::List(ScalingLists::id(place.log2_size, place.component, unit.intra)),
        }
    }

    /// Takes the fields of a [`Leaf`], since copying one whole stalls behind the stores that made it.
    fn residual(&mut self, unit: &Unit, place: Place, mode: Option<Mode>, coded: bool, luma_share: i8) -> Result<()> {
        let Place { log2_size, component, .. } = place;
        let chroma_index = u8::from(!component.is_luma());
        let may_skip = coded && !unit.bypass && self.pps.log2_max_skip_size.is_some_and(|max| log2_size <= max);
        let skips = may_skip && self.cabac.flag("transform_skip_flag", Context::TRANSFORM_SKIP, chroma_index);
        let kind = transform_kind(unit, place, skips);
        let untransformed = matches!(kind, TransformKind::Bypass | TransformKind::Skip);
        let rdpcm = if coded && untransformed { self.rdpcm(mode, chroma_index) } else { None };
        let first = self.plan.levels.len();
        if coded {
            let scan_follows_mode = log2_size + self.sps.format.chroma.shifts(component).0 <= 3;
            let coding = LevelCoding {
                log2_size,
                is_luma: component.is_luma(),
                scan: mode.filter(|_| scan_follows_mode).map_or(Scan::Diagonal, Mode::scan),
                untransformed,
                hides_signs: self.pps.sign_hiding && !unit.bypass && rdpcm.is_none(),
                tools: &self.sps.range,
                bits: self.sps.coefficient_bits(component),
            };
            let levels = self.picture.makes_samples.then_some(&mut self.plan.levels);
            coding.read(&mut self.cabac, levels, self.picture.logs_levels)?;
        }
        let scaling = self.scaling_use(unit, place, kind);
        let block = ResidualBlock {
            place,
            levels: Span::new(first..self.plan.levels.len()),
            kind,
            qp: self.scaling_qp(component),
            list: if let ScalingUse::List(id) = scaling { Some(id) } else { None },
            rotated: untransformed && unit.intra && log2_size == 2 && self.sps.range.skip_rotation,
            rdpcm,
            luma_share,
            detail: unit.detail,
        };
        match (self.picture.makes_samples, unit.intra || self.sps.has_templates()) {
            (true, true) => self.plan.intra.push(IntraStep::Residual(block)),
            (true, false) => self.plan.inter_residuals.push(block),
            (false, _) => {}
        }
        if let Some(recorder) = &mut self.recorder {
            let tools = &mut recorder.unit.tools;
            tools.note(Tool::TransformSkip, skips);
            tools.note(Tool::Rdpcm, rdpcm.is_some());
            tools.note(Tool::CrossComponent, luma_share != 0);
            tools.note(Tool::ScalingList, coded && block.list.is_some());
            if unit.detail.is_some() && self.picture.logs_levels {
                recorder.annex.residual_steps.insert(recorder.trace.transforms.len(), block.steps());
            }
            self.record_transform(place, kind, coded, scaling);
        }
        Ok(())
    }

    fn rdpcm(&mut self, mode: Option<Mode>, chroma_index: u8) -> Option<Rdpcm> {
        let tools = &self.sps.range;
        match mode {
            Some(Mode::HORIZONTAL) if tools.implicit_rdpcm => Some(Rdpcm::Horizontal),
            Some(Mode::VERTICAL) if tools.implicit_rdpcm => Some(Rdpcm::Vertical),
            None if tools.explicit_rdpcm && self.cabac.flag("explicit_rdpcm_flag", Context::RDPCM, chroma_index) => {
                let is_vertical = self.cabac.flag("explicit_rdpcm_dir_flag", Context::RDPCM_DIRECTION, chroma_index);
                Some(if is_vertical { Rdpcm::Vertical } else { Rdpcm::Horizontal })
            }
            _ => None,
        }
    }

    #[inline(always)]
    fn record_transform(&mut self, place: Place, kind: TransformKind, coded: bool, scaling: ScalingUse) {
        let component = place.component;
        let qp = self.scaling_qp(place.component) as i8;
        let area = place.area().upsampled(self.sps.format.chroma.shifts(component));
        let block = TransformBlock { area, component, coded, transform: [kind; 2], qp, scaling };
        self.record(|recorder, _| recorder.trace.transforms.push(block));
    }
}

#[inline(always)]
fn transform_kind(unit: &Unit, place: Place, skips: bool) -> TransformKind {
    match () {
        _ if unit.bypass => TransformKind::Bypass,
        _ if skips => TransformKind::Skip,
        _ if unit.intra && place.log2_size == 2 && place.component.is_luma() => TransformKind::Dst7,
        _ => TransformKind::Dct2,
    }
}

/// The quarter of the unit in which an area begins.
#[inline]
fn quarter(unit: &Unit, area: Rect) -> usize {
    let half = |at: i32| (at >> (unit.log2_size - 1) & 1) as usize;
    2 * half(area.y) + half(area.x)
}
