//! Spatial and temporal direct prediction (8.4.1.2).

use blockscope_core::trace::{MotionOrigin, VectorRule};

use super::partitions::{MbDerivation, Part};
use super::recorder::Decisions;
use crate::headers::Structure;
use crate::model::{BlockMotion, MbPosition, MbState, Mv, RefPictureId};

/// What spatial direct prediction finds for the whole macroblock.
#[derive(Clone, Copy)]
pub(super) struct Spatial {
    motion: BlockMotion,
    rules: [VectorRule; 2],
}

/// The 4x4 block at the outer corner of each quarter, which stands for it under `direct_8x8_inference_flag`.
const CORNER_BLOCKS: [usize; 4] = [0, 3, 12, 15];

/// The collocated block's motion: that of list 0, or else of list 1.
#[derive(Clone, Copy)]
pub(super) struct Collocated {
    pub(super) mb_pos: MbPosition,
    pub(super) block: usize,
    pub(super) reference: i8,
    picture: RefPictureId,
    pub(super) mv: Mv,
    /// tb, td and DistScaleFactor.
    pub(super) scaling: Option<[i32; 3]>,
}

#[inline(always)]
fn origin(spatial: Option<Spatial>) -> MotionOrigin {
    if spatial.is_some() { MotionOrigin::SpatialDirect } else { MotionOrigin::TemporalDirect }
}

/// MinPositive (8.4.1.2.2): the lower reference index, where a negative one stands for none.
#[inline(always)]
fn min_positive(x: i8, y: i8) -> i8 {
    if x >= 0 && y >= 0 { x.min(y) } else { x.max(y) }
}

impl MbDerivation<'_, '_> {
    /// For a whole macroblock.
    #[inline(always)]
    pub(super) fn derive_direct(&mut self) {
        let spatial = self.spatial_direct();
        let by_corner = self.pass.sps.direct_8x8_inference;
        let may_be_zeroed =
            |motion: BlockMotion, list: usize| motion.references[list] == 0 && motion.mvs[list] != Mv::ZERO;
        // Where the collocated block can change nothing, the whole macroblock moves alike.
        let settled = spatial.filter(|it| !may_be_zeroed(it.motion, 0) && !may_be_zeroed(it.motion, 1));
        let wants_each_part = self.noted.is_some() && (!by_corner || self.pass.depth_at(self.mb_pos).is_some());
        match settled {
            Some(Spatial { motion, .. }) if !wants_each_part => self.assign(Part::WHOLE, motion),
            None if by_corner && !wants_each_part => self.derive_by_corners(spatial),
            _ => return (0..4).for_each(|quarter| self.derive_direct_quarter(spatial, quarter)),
        }
        self.note_quarters(origin(spatial));
    }

    /// Like four [`Self::derive_direct_quarter`], but quarters that move alike are predicted together.
    #[inline(always)]
    fn derive_by_corners(&mut self, spatial: Option<Spatial>) {
        let collocated = self.slice.lists[1][0].motion.get(self.pass.layout.index(self.mb_pos));
        if !self.mb_pos.is_field && collocated.is_none_or(|state| !state.is_field && state.min_partition == 4) {
            let motion = self.direct_motion(spatial, 0).0;
            return self.assign(Part::WHOLE, motion);
        }
        let mut corners = [BlockMotion { references: [-1; 2], mvs: [Mv::ZERO; 2] }; 4];
        for (corner, block) in corners.iter_mut().zip(CORNER_BLOCKS) {
            *corner = self.direct_motion(spatial, block).0;
        }
        let [a, b, c, d] = corners;
        if a == b && c == d && a == c { self.assign(Part::WHOLE, a) } else { self.assign_quarters(corners) }
    }

    #[inline(never)]
    fn assign_quarters(&mut self, [a, b, c, d]: [BlockMotion; 4]) {
        if a == b && c == d {
            self.assign(Part { h: 2, ..Part::WHOLE }, a);
            return self.assign(Part { y: 2, h: 2, ..Part::WHOLE }, c);
        }
        for (quarter, motion) in [a, b, c, d].into_iter().enumerate() {
            self.assign(Part::quarter(quarter), motion);
        }
    }

    #[inline(never)]
    pub(super) fn derive_direct_quarter(&mut self, spatial: Option<Spatial>, quarter: usize) {
        let by_corner = self.pass.sps.direct_8x8_inference;
        for part in Part::quarter(quarter).split(if by_corner { (2, 2) } else { (1, 1) }) {
            let block = if by_corner { CORNER_BLOCKS[quarter] } else { 4 * part.y + part.x };
            let (motion, rules, collocated) = self.direct_motion(spatial, block);
            self.note(part, motion, origin(spatial), || Decisions::inferred(rules.map(Some), Some(collocated)));
            self.assign(part, motion);
        }
    }

    /// `None` in a slice with temporal direct prediction.
    #[inline(always)]
    pub(super) fn spatial_direct(&self) -> Option<Spatial> {
        if !self.slice.header.spatial_direct {
            return None;
        }
        let neighbours = self.neighbours(Part::WHOLE);
        let mut motion = BlockMotion { references: [-1; 2], mvs: [Mv::ZERO; 2] };
        let mut rules = [VectorRule::ListUnused; 2];
        for (list, rule) in rules.iter_mut().enumerate() {
            let candidates @ [a, b, c] = neighbours.candidates(list);
            let reference = min_positive(a.reference, min_positive(b.reference, c.reference));
            motion.references[list] = reference;
            if reference >= 0 {
                (motion.mvs[list], *rule) = neighbours.predict(Part::WHOLE, candidates, reference);
            }
        }
        if motion.references == [-1; 2] {
            motion.references = [0; 2];
            rules = [VectorRule::NoReference; 2];
        }
        Some(Spatial { motion, rules })
    }

    #[inline(always)]
    fn direct_motion(&mut self, spatial: Option<Spatial>, block: usize) -> (BlockMotion, [VectorRule; 2], Collocated) {
        let mut collocated = self.collocated(block);
        let Some(Spatial { mut motion, mut rules }) = spatial else {
            return (self.temporal_direct(&mut collocated), [VectorRule::Temporal; 2], collocated);
        };
        let Collocated { reference, mv, .. } = collocated;
        let is_short_term = !self.slice.lists[1][0].entry.long_term;
        // colZeroFlag.
        if is_short_term && reference == 0 && mv.x.unsigned_abs() <= 1 && mv.y.unsigned_abs() <= 1 {
            for (list, rule) in rules.iter_mut().enumerate() {
                if motion.references[list] == 0 && *rule != VectorRule::NoReference {
                    motion.mvs[list] = Mv::ZERO;
                    *rule = VectorRule::CollocatedStill;
                }
            }
        }
        (motion, rules, collocated)
    }

    /// The collocated 4x4 block (8.4.1.2.1).
    #[inline(always)]
    fn collocated(&self, block: usize) -> Collocated {
        let picture = &self.slice.lists[1][0];
        let state_at = |mb_pos| picture.motion.get(self.pass.layout.index(mb_pos)).unwrap_or(&MbState::CONCEALED);
        let is_field = state_at(self.mb_pos).is_field;
        let pair = self.mb_pos.pair_y();
        let row = block / 4;
        // The macroblock row and the row of 4x4 blocks, by which of the two macroblocks are fields.
        let (y, row) = match (self.mb_pos.is_field, is_field) {
            (false, false) => (self.mb_pos.y, row),
            (true, true) if picture.is_mbaff => (self.mb_pos.y, row),
            (true, true) => (picture.entry.structure.parity().map_or(self.mb_pos.y, |parity| pair + parity), row),
            (true, false) => (pair + row / 2, 2 * row % 4),
            (false, true) => {
                // The field that is nearer in output order.
                let [top, bottom] = picture.entry.poc.map(|poc| poc.abs_diff(Structure::Frame.poc(self.slice.poc)));
                (pair + usize::from(top >= bottom), 2 * (self.mb_pos.y % 2) + row / 2)
            }
        };
        let mb_pos = MbPosition { x: self.mb_pos.x, y, is_field };
        let block = (4 * row + block % 4) % 16;
        let state = state_at(mb_pos);
        let quarter = MbState::quarter(block);
        let list = usize::from(state.references[0][quarter] < 0);
        let reference = state.references[list][quarter];
        let picture = state.pictures[list][quarter];
        Collocated { mb_pos, block, reference, picture, mv: state.mvs[list][block], scaling: None }
    }

    /// Temporal direct prediction (8.4.1.2.3).
    fn temporal_direct(&mut self, collocated: &mut Collocated) -> BlockMotion {
        let slice = self.slice;
        let mb_pos = self.mb_pos;
        let mut wanted = collocated.picture;
        if collocated.mb_pos.is_field != mb_pos.is_field {
            collocated.mv = collocated.mv.converted(mb_pos.is_field);
            // The frame that contains the field, or that frame's field of the macroblock's own parity.
            wanted = wanted.with_structure(mb_pos.structure());
        }
        let mut indices = 0..(slice.lists[0].len() << usize::from(slice.splits_frames(mb_pos))) as i8;
        let found =
            indices.find(|&index| collocated.reference < 0 || slice.ref_picture(0, index, mb_pos).id() == wanted);
        self.misses_reference |= found.is_none();
        let references = [found.unwrap_or(0), 0];
        let first = slice.ref_picture(0, references[0], mb_pos);
        let mv = collocated.mv;
        collocated.scaling = slice
            .distances(mb_pos, first, slice.ref_picture(1, 0, mb_pos))
            .filter(|_| !first.reference.entry.long_term);
        let factor = collocated.scaling.map_or(256, |[.., factor]| factor);
        let [x, y] = [mv.x, mv.y].map(|value| ((factor * i32::from(value) + 128) >> 8) as i16);
        BlockMotion { references, mvs: [Mv { x, y }, Mv { x: x.wrapping_sub(mv.x), y: y.wrapping_sub(mv.y) }] }
    }
}
