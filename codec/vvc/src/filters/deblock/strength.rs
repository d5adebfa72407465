//! Finds a CTU's edges with their strengths and filter lengths (8.8.3.3 to 8.8.3.5).
//!
//! The left or top side of each transform block is walked in runs: stretches along which the block on
//! the other side stays the same. Q is the block walked and P its neighbour.

use blockscope_core::trace::PredictionMode;
use blockscope_core::{Component, Point, Rect};

use super::edges::{EdgeMap, GRID, Offsets, Segment, Shape, Thresholds};
use super::frontier::Frontier;
use super::motion::{self, ReferenceIds, Track};
use super::{Axis, Deblocker, Lines, Scratch};
use crate::filters::picture::Ctu;
use crate::model::{Channel, MotionField, MotionModel, ParsedPicture, TransformUnit, Unit};

/// The side of the blocks whose motion is compared inside a unit.
const SUBBLOCK: i32 = 8;
/// The distance between chroma edges, in chroma samples.
const CHROMA_GRID: i32 = 8;

/// A transform block of one channel.
#[derive(Clone, Copy)]
struct Block<'a> {
    index: usize,
    unit: &'a Unit,
    transform: &'a TransformUnit,
    /// In luma samples.
    area: Rect,
}

pub(super) struct EdgeFinder<'a, const VERTICAL: bool> {
    parsed: &'a ParsedPicture,
    motion: &'a MotionField,
    references: &'a [ReferenceIds],
    origin: Point,
    /// A bit for each line that may be filtered, for luma and for chroma.
    open_lines: [u32; 2],
    offsets: [Offsets; 3],
    luma_adaptive: bool,
    qp_bd_offset: i32,
    /// Log2 of the chroma subsampling across the edges.
    chroma_shift: u8,
    maps: &'a mut [EdgeMap; 3],
    frontier: &'a mut Frontier,
}

impl<'a, const VERTICAL: bool> EdgeFinder<'a, VERTICAL> {
    const AXIS: Axis = Axis::new(VERTICAL);

    /// Enters the edges on the given lines of a CTU in the maps.
    pub(super) fn find(deblocker: &'a Deblocker, ctu: &Ctu, lines: Lines, scratch: &'a mut Scratch) {
        let picture = deblocker.picture;
        let chroma_shift = Self::AXIS.order(picture.shifts(Component::Cb)).0;
        let chroma_lines = match (picture.format.chroma.has_chroma(), (CHROMA_GRID << chroma_shift) / GRID) {
            (false, _) => 0,
            (true, 2) => 0x5555_5555,
            (true, _) => 0x1111_1111,
        };
        let mut finder = Self {
            parsed: picture.parsed,
            motion: deblocker.motion,
            references: &deblocker.references,
            origin: ctu.area.origin(),
            open_lines: [lines, lines & chroma_lines],
            offsets: Component::ALL.map(|c| super::offsets(ctu, c)),
            luma_adaptive: picture.headers.sps.ladf.is_some(),
            qp_bd_offset: picture.headers.sps.qp_bd_offset(),
            chroma_shift,
            maps: &mut scratch.maps,
            frontier: &mut scratch.frontiers[Self::AXIS as usize],
        };
        blockscope_core::simd::vectorised(
            #[inline(always)]
            || {
                for index in ctu.syntax.units.range() {
                    finder.walk_unit(index);
                }
            },
        );
    }

    #[inline(always)]
    fn walk_unit(&mut self, index: usize) {
        let unit = &self.parsed.units[index];
        let has_subblocks = unit.has_subblock_motion() && !self.is_smooth(index, unit);
        for transform in unit.transform_units.of(&self.parsed.transform_units) {
            if unit.tree.has_luma() {
                let q = Block { index, unit, transform, area: transform.area };
                // Of thin ISP parts, only those that begin on the grid count.
                if (q.area.x | q.area.y) % GRID == 0 && self.is_open(Channel::Luma, Self::AXIS.across(q.area).start) {
                    self.walk_luma(q);
                }
                if has_subblocks {
                    self.walk_subblocks(q);
                }
            }
            if transform.has_chroma {
                let q = Block { index, unit, transform, area: transform.area_of(Component::Cb, unit) };
                if self.is_open(Channel::Chroma, Self::AXIS.across(q.area).start) {
                    self.walk_chroma(q);
                }
            }
        }
        let along = Self::AXIS.along(unit.area);
        self.frontier.pass(unit, index, self.segment(along.start), steps(along.end - along.start));
    }

    #[inline(always)]
    fn is_smooth(&self, index: usize, unit: &Unit) -> bool {
        matches!(self.motion.units[index].model, MotionModel::Affine(model)
            if motion::is_smooth(&self.motion.affine[model as usize], unit.area))
    }

    #[inline(always)]
    fn line(&self, across: i32) -> usize {
        steps(across - Self::AXIS.split(self.origin).0)
    }

    #[inline(always)]
    fn segment(&self, along: i32) -> usize {
        steps(along - Self::AXIS.split(self.origin).1)
    }

    #[inline(always)]
    fn is_open(&self, channel: Channel, across: i32) -> bool {
        self.open_lines[channel as usize] >> self.line(across) & 1 == 1
    }

    #[inline(always)]
    fn set(&mut self, component: Component, across: i32, from: i32, to: i32, segment: Segment) {
        self.maps[component.index()].set(self.line(across), self.segment(from), steps(to - from), segment);
    }

    /// The block on the other side of Q's edge at a position along it, and where the run with it ends.
    #[inline(always)]
    fn neighbour(&self, channel: Channel, q: Block, along: i32) -> (Block<'a>, i32) {
        let edge = Self::AXIS.across(q.area).start;
        let at = Self::AXIS.point(edge - 1, along);
        let is_inner = edge > Self::AXIS.across(q.unit.area).start;
        let index = if is_inner { q.index } else { self.frontier.unit(channel as usize, self.segment(along)) };
        let unit = &self.parsed.units[index];
        let transforms = unit.transform_units.of(&self.parsed.transform_units);
        let last = &transforms[transforms.len() - 1];
        let (transform, area) = if transforms.len() == 1 || (channel == Channel::Chroma && unit.intra.isp.is_some()) {
            (last, unit.area)
        } else {
            let transform = transforms.iter().find(|transform| transform.area.contains(at)).unwrap_or(last);
            (transform, transform.area)
        };
        let end = Self::AXIS.along(area).end.min(Self::AXIS.along(q.area).end);
        (Block { index, unit, transform, area }, end.max(along + GRID))
    }

    #[inline(always)]
    fn walk_luma(&mut self, q: Block) {
        let edge = Self::AXIS.across(q.area).start;
        let along = Self::AXIS.along(q.area);
        let mut from = along.start;
        while from < along.end {
            let (p, to) = self.neighbour(Channel::Luma, q, from);
            self.luma_run(p, q, edge, from, to);
            from = to;
        }
    }

    #[inline(always)]
    fn luma_run(&mut self, p: Block, q: Block, edge: i32, from: i32, to: i32) {
        let strength = match intra_strength(p.unit, q.unit, Channel::Luma) {
            Some(0) => return,
            Some(strength) => strength,
            None if p.transform.coded[0] | q.transform.coded[0] | (p.unit.mode != q.unit.mode) => 1,
            None => {
                let is_subblock_edge = (edge - Self::AXIS.across(q.unit.area).start) % SUBBLOCK == 0;
                if p.index != q.index || (q.unit.has_subblock_motion() && is_subblock_edge) {
                    self.motion_run(p, q, edge, from, to, self.luma_lengths(p, q, edge));
                }
                return;
            }
        };
        let segment = self.luma_segment(p.unit, q.unit, strength, self.luma_lengths(p, q, edge));
        self.set(Component::Y, edge, from, to, segment);
    }

    /// Compares the motion of two blocks of one prediction mode.
    #[inline(always)]
    fn motion_run(&mut self, p: Block, q: Block, edge: i32, from: i32, to: i32, lengths: [u8; 2]) {
        let (p_track, q_track) = (self.track(p, edge - 1, from), self.track(q, edge, from));
        let mut differing = match q.unit.mode {
            PredictionMode::Inter => motion::differing_segments(&p_track, &q_track, steps(to - from)),
            PredictionMode::Ibc if motion::block_vectors_differ(&p_track, &q_track) => (1 << steps(to - from)) - 1,
            _ => return,
        };
        if differing == 0 {
            return;
        }
        let segment = self.luma_segment(p.unit, q.unit, 1, lengths);
        while differing != 0 {
            // Adding the lowest bit carries through the run that it begins.
            let carried = differing + (differing & differing.wrapping_neg());
            let (start, end) = (differing.trailing_zeros() as i32, carried.trailing_zeros() as i32);
            self.set(Component::Y, edge, from + GRID * start, from + GRID * end, segment);
            differing &= carried;
        }
    }

    #[inline(always)]
    fn track(&self, block: Block, across: i32, along: i32) -> Track<'a> {
        let references = &self.references[usize::from(block.unit.slice)];
        Track::new(self.motion, block.index, block.unit.area, Self::AXIS, Self::AXIS.point(across, along), references)
    }

    /// The edges between sub-blocks inside a transform block.
    #[inline(always)]
    fn walk_subblocks(&mut self, q: Block) {
        let (across, along) = (Self::AXIS.across(q.area), Self::AXIS.along(q.area));
        let mut edge = across.start + SUBBLOCK - (across.start - Self::AXIS.across(q.unit.area).start) % SUBBLOCK;
        while edge < across.end {
            if self.is_open(Channel::Luma, edge) {
                // 1 or 2 at four or eight samples from a transform edge, else 3.
                let length = ((edge - across.start).min(across.end - edge) / GRID).min(3) as u8;
                self.motion_run(q, q, edge, along.start, along.end, [length; 2]);
            }
            edge += SUBBLOCK;
        }
    }

    /// Above a CTU, only a few lines are within reach.
    #[inline(always)]
    fn is_ctu_top(&self, edge: i32) -> bool {
        !VERTICAL && edge == self.origin.y
    }

    #[inline(always)]
    fn luma_lengths(&self, p: Block, q: Block, edge: i32) -> [u8; 2] {
        let (p_size, q_size) = (Self::AXIS.size_across(p.area), Self::AXIS.size_across(q.area));
        let length = |block: Block, is_large: bool| match (is_large, block.unit.has_subblock_motion()) {
            (false, _) => 3,
            (true, true) => 5,
            (true, false) => 7,
        };
        let lengths = [length(p, p_size >= 32 && !self.is_ctu_top(edge)), length(q, q_size >= 32)];
        if p_size.min(q_size) <= 4 { [1, 1] } else { lengths }
    }

    #[inline(always)]
    fn luma_segment(&self, p: &Unit, q: &Unit, strength: u8, lengths: [u8; 2]) -> Segment {
        let qp = (i32::from(p.qp) + i32::from(q.qp) + 1) >> 1;
        let thresholds =
            if self.luma_adaptive { Thresholds::pending(qp) } else { Thresholds::new(qp, strength, self.offsets[0]) };
        Segment { thresholds, shape: Shape::new(strength, lengths, kept(p, q)) }
    }

    #[inline(always)]
    fn walk_chroma(&mut self, q: Block) {
        let edge = Self::AXIS.across(q.area).start;
        let along = Self::AXIS.along(q.area);
        let mut from = along.start;
        while from < along.end {
            let (p, to) = self.neighbour(Channel::Chroma, q, from);
            let intra = intra_strength(p.unit, q.unit, Channel::Chroma);
            for c in Component::CHROMA {
                let is_coded = |block: Block| block.transform.coded[c.index()] | block.transform.joint_cbcr;
                let strength = intra.unwrap_or(u8::from(is_coded(p) | is_coded(q)));
                if strength > 0 {
                    self.set(c, edge, from, to, self.chroma_segment(p, q, c, edge, strength));
                }
            }
            from = to;
        }
    }

    #[inline(always)]
    fn chroma_segment(&self, p: Block, q: Block, component: Component, edge: i32, strength: u8) -> Segment {
        let qp = |block: Block| i32::from(block.transform.chroma_qp(component, block.unit));
        let qp = ((qp(p) + qp(q) + 1) >> 1) - self.qp_bd_offset;
        let thresholds = Thresholds::new(qp, strength, self.offsets[component.index()]);
        let size = Self::AXIS.size_across(p.area).min(Self::AXIS.size_across(q.area)) >> self.chroma_shift;
        let (thresholds, lengths) = match (size >= 8, strength) {
            (true, _) => (thresholds, [if self.is_ctu_top(edge) { 1 } else { 3 }, 3]),
            (false, 2) => (thresholds.without_beta(), [1, 1]),
            (false, _) => (Thresholds::default(), [0, 0]),
        };
        Segment { thresholds, shape: Shape::new(strength, lengths, kept(p.unit, q.unit)) }
    }
}

/// A distance, which is not negative, in steps of the grid.
#[inline(always)]
fn steps(distance: i32) -> usize {
    distance as usize / GRID as usize
}

/// The strength of an edge beside intra prediction; `None` where there is none.
#[inline(always)]
fn intra_strength(p: &Unit, q: &Unit, channel: Channel) -> Option<u8> {
    let is_intra = |unit: &Unit| (unit.mode == PredictionMode::Intra) | unit.is_ciip();
    let is_bdpcm = |unit: &Unit| unit.intra.bdpcm[channel as usize];
    (is_intra(p) | is_intra(q)).then_some(if is_bdpcm(p) & is_bdpcm(q) { 0 } else { 2 })
}

#[inline(always)]
fn kept(p: &Unit, q: &Unit) -> [bool; 2] {
    [p.mode == PredictionMode::Palette, q.mode == PredictionMode::Palette]
}
