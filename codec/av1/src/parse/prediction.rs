//! Plans a block's prediction (5.11.33, 5.11.35, 7.11.3.1).

use blockscope_core::{Point, Rect};

use super::Reader;
use crate::model::{
    Blend, Block, CompoundType, CopiedBlock, InterBlock, IntraBlock, IntraMethod, Mode, MotionMode, Place, Source,
    Step, Warp,
};
use crate::motion::distance_weight;

/// A block's first vector, unwarped.
#[inline(always)]
fn plain_prediction(block: &Block, area: Rect, planes: std::ops::Range<u8>, blend: Blend) -> InterBlock {
    let source =
        |list: usize| Source { mv: block.mv[list], reference: block.ref_frame[list].index() as u8, warp: None };
    InterBlock { area, planes, sources: [source(0), source(1)], filters: block.interp_filter, blend, traced: None }
}

impl Reader<'_> {
    #[inline]
    pub(super) fn plan_intra_prediction(&mut self, place: Place) {
        let (block, kind) = (&self.block, usize::from(place.plane.min(1)));
        if kind == 0 {
            self.residuals.luma_end = (place.x + place.size.w() as u16, place.y + place.size.h() as u16);
        }
        let mode = [block.y_mode, block.uv_mode][kind];
        let method = match (block.filter_intra_mode, mode.angle(block.angle_delta[kind])) {
            _ if block.palette_size[kind] > 0 => return,
            (Some(filter), _) if kind == 0 => IntraMethod::Recursive(filter),
            (_, Some(angle)) => IntraMethod::Directional { angle, beside_smooth: self.is_beside_smooth(kind) },
            _ if mode == Mode::Cfl => IntraMethod::FromLuma {
                alpha: block.cfl_alpha[usize::from(place.plane - 1)],
                luma_end: self.residuals.luma_end,
            },
            _ => IntraMethod::Plain(mode),
        };
        self.plan.in_order.push(Step::Intra(IntraBlock {
            place,
            method,
            available: self.availability(place),
            traced: self.traced,
        }));
    }

    /// `filterType` (7.11.2.8). A chroma neighbour is the block that has the chroma there.
    #[inline]
    fn is_beside_smooth(&self, kind: usize) -> bool {
        if kind == 0 {
            return self.neighbours(|block| block.y_mode.is_smooth().into()) > 0;
        }
        let (Point { x, y }, (sx, sy)) = (self.block.at(), self.picture.chroma_shifts);
        let (sx, sy) = (i32::from(sx), i32::from(sy));
        [(x | sx, (y & !sy) - 1), ((x & !sx) - 1, y | sy)]
            .iter()
            .any(|&(x, y)| self.grid.in_tile(x, y).is_some_and(|it| it.uv_mode.is_smooth()))
    }

    /// The whole block in a plane.
    #[inline(always)]
    fn place_in(&self, plane: usize) -> Place {
        let shifts = self.picture.shifts(plane);
        let cells = self.block.cells_in_plane(shifts);
        Place {
            x: 4 * cells.x as u16,
            y: 4 * cells.y as u16,
            size: self.block.size.subsampled(shifts),
            plane: plane as u8,
        }
    }

    /// A trace needs the plan too, for the samples that a block reads.
    #[inline]
    pub(super) fn plan_inter_prediction(&mut self) {
        if !self.block.is_inter || !self.picture.makes_samples && self.recorder.is_none() {
            return;
        }
        let block = self.block;
        if block.uses_intrabc() {
            for plane in 0..block.planes() {
                self.plan.in_order.push(Step::Copy(CopiedBlock { place: self.place_in(plane), vector: block.mv[0] }));
            }
            return;
        }
        let shares_chroma =
            block.has_chroma && self.place_in(1).area().upsampled(self.picture.chroma_shifts) != block.area();
        let planes = 0..if shares_chroma { 1 } else { block.planes() as u8 };
        let mut own =
            InterBlock { traced: self.traced, ..plain_prediction(&block, block.area(), planes, self.blend()) };
        if block.motion_mode == MotionMode::LocalWarp || block.y_mode.is_global() {
            for list in 0..block.references() {
                own.sources[list].warp = self.warp(list).map(|warp| self.plan.add_warp(warp));
            }
        }
        let first = self.plan.inter.len();
        let Some(mode) = block.interintra_mode else {
            self.plan.inter.push(own);
            if shares_chroma {
                self.plan_shared_chroma();
            } else if block.motion_mode == MotionMode::Obmc {
                self.plan_overlaps();
            }
            return self.record_planned(first, None);
        };
        let directional = |angle| IntraMethod::Directional { angle, beside_smooth: false };
        let method = mode.intra_mode().angle(0).map_or(IntraMethod::Plain(mode.intra_mode()), directional);
        for plane in 0..block.planes() {
            let place = self.place_in(plane);
            self.plan.in_order.push(Step::Intra(IntraBlock {
                place,
                method,
                available: self.availability(place),
                traced: self.traced,
            }));
        }
        self.record_planned(first, Some(&own));
        self.plan.in_order.push(Step::InterIntra(own));
    }

    #[inline]
    fn blend(&self) -> Blend {
        let block = &self.block;
        let (index, inverted) = (block.wedge_index, block.inverts_mask);
        match (block.interintra_mode, block.compound_type) {
            (Some(mode), kind) => Blend::InterIntra { mode, wedge: (kind == CompoundType::Wedge).then_some(index) },
            _ if !block.is_compound() => Blend::None,
            (_, CompoundType::Wedge) => Blend::Wedge { index, inverted },
            (_, CompoundType::Difference) => Blend::Difference { inverted },
            (_, CompoundType::Distance) => {
                Blend::Weighted(distance_weight(block.ref_frame.map(|it| self.header.references[it.index()].distance)))
            }
            _ => Blend::Weighted(8),
        }
    }

    /// The model by which one reference is warped, if the block has one that two shears can make.
    fn warp(&mut self, list: usize) -> Option<Warp> {
        let (block, reference) = (&self.block, self.block.ref_frame[list].index());
        let global = &self.header.global_motion[reference];
        if block.size.log2_shorter() < 3 || self.header.force_integer_mv {
            return None;
        }
        if block.motion_mode != MotionMode::LocalWarp {
            return (global.warps() && self.picture.scales[reference].is_none())
                .then(|| Warp::new(global.parameters))?;
        }
        let samples = self.neighbourhood().warp_samples();
        let fitted = samples.fit(&self.block);
        self.record_warp_samples(&samples, fitted);
        Warp::new(fitted?)
    }

    /// Chroma that several blocks share takes each one's motion, unless one of them is intra.
    fn plan_shared_chroma(&mut self) {
        let whole = self.place_in(1).area().upsampled(self.picture.chroma_shifts);
        let (own, grid) = (self.block.area(), &*self.grid);
        let rows = (whole.y..whole.bottom()).step_by(own.h as usize);
        let pieces = rows.flat_map(|y| (whole.x..whole.right()).step_by(own.w as usize).map(move |x| (x, y)));
        let pieces = pieces.map(|(x, y)| (grid.at(x / 4, y / 4), Rect { x, y, ..own }));
        match pieces.clone().all(|(block, _)| block.is_inter) {
            true => {
                self.plan.inter.extend(pieces.map(|(block, area)| plain_prediction(block, area, 1..3, Blend::None)))
            }
            false => self.plan.inter.push(plain_prediction(&self.block, whole, 1..3, Blend::None)),
        }
    }

    /// 7.11.3.9.
    fn plan_overlaps(&mut self) {
        let planes = self.block.planes() as u8;
        let planes_above = if self.place_in(1).size.has_64_samples() { planes } else { 1 };
        let mut inter = std::mem::take(&mut self.plan.inter);
        self.neighbourhood().for_each_overlap(|neighbour, area, is_above| {
            inter.push(match is_above {
                true => plain_prediction(neighbour, area, 0..planes_above, Blend::OverlapAbove),
                false => plain_prediction(neighbour, area, 0..planes, Blend::OverlapLeft),
            });
        });
        self.plan.inter = inter;
    }
}
