//! The adaptive loop filter and its cross-component correction (8.8.5).

mod classes;
mod cross_component;
mod job;
mod plain;
mod tables;
mod taps;
#[cfg(test)]
mod tests;
mod vector;

use std::sync::{Arc, OnceLock};

use blockscope_core::{Component, Rect};

use self::cross_component::CrossComponent;
use self::job::Job;
use self::tables::FIXED_SETS;
pub(super) use self::taps::{CHROMA_TAPS, CROSS_COMPONENT_TAPS, LUMA_TAPS, clipping_value};
use self::taps::{Filter, LumaFilters};
use self::vector::{Chroma, Luma};
use super::picture::{Ctu, Picture};
use super::pieces::{Outside, for_each_piece};
use super::rows::Rows;
use super::strip::alf_boundary;
use super::tile::Tile;
use crate::headers::AlfData;
use crate::model::AlfChoice;
use blockscope_core::kernels::run;

#[derive(Clone, Copy)]
pub(super) enum LumaSet<'a> {
    Fixed(u8),
    Signalled(&'a AlfData),
}

/// The filters that a CTU's indices name.
#[derive(Default)]
pub(super) struct Selection<'a> {
    pub(super) luma: Option<LumaSet<'a>>,
    /// For Cb and Cr, the APS and the filter in it.
    pub(super) chroma: [Option<(&'a AlfData, u8)>; 2],
    pub(super) cross_component: [Option<(&'a AlfData, u8)>; 2],
}

impl<'a> Selection<'a> {
    pub(super) fn of(ctu: &Ctu<'a>) -> Self {
        let Some(sets) = ctu.slice.alf.as_deref() else { return Self::default() };
        let choice = ctu.syntax.alf;
        let pair = |sets: &'a [Option<Arc<AlfData>>; 2], indices: [Option<u8>; 2]| {
            [0, 1].map(|plane| sets[plane].as_deref().zip(indices[plane]))
        };
        Self {
            luma: choice.luma.map(|set| match usize::from(set).checked_sub(FIXED_SETS.len()) {
                None => LumaSet::Fixed(set),
                Some(aps) => LumaSet::Signalled(&sets.luma[aps]),
            }),
            chroma: pair(&sets.chroma, choice.chroma),
            cross_component: pair(&sets.cross_component, choice.cross_component),
        }
    }
}

pub(super) struct Alf<'a> {
    picture: &'a Picture<'a>,
    /// By APS id, once a CTU has needed them.
    luma_filters: [OnceLock<Box<LumaFilters>>; 8],
}

impl<'a> Alf<'a> {
    pub(super) fn new(picture: &'a Picture<'a>) -> Self {
        Self { picture, luma_filters: Default::default() }
    }

    /// Whether a CTU's filters read the samples of a component.
    pub(super) fn reads(choice: &AlfChoice, component: Component) -> bool {
        match component {
            Component::Y => choice.luma.is_some() || choice.cross_component.iter().any(Option::is_some),
            _ => choice.chroma[component.index() - 1].is_some(),
        }
    }

    /// Filters a part of a CTU from its tile into the frame; false where ALF is off.
    pub(super) fn filter(&self, ctu: &Ctu, component: Component, part: Rect, tiles: Tiles, rows: &mut Rows) -> bool {
        let selection = Selection::of(ctu);
        let bit_depth = self.picture.bit_depth();
        if component.is_luma() {
            let filters = match selection.luma {
                None => return false,
                Some(LumaSet::Fixed(set)) => LumaFilters::fixed(set),
                Some(LumaSet::Signalled(aps)) => self.luma_filters[usize::from(aps.id) % self.luma_filters.len()]
                    .get_or_init(|| LumaFilters::new(&aps.luma, bit_depth)),
            };
            self.for_each_job(ctu, [component; 2], part, tiles, rows, |job| match filters.clips {
                true => run(job.lanes(), Luma::<true>(job, filters)),
                false => run(job.lanes(), Luma::<false>(job, filters)),
            });
        } else {
            let Some((aps, index)) = selection.chroma[component.index() - 1] else { return false };
            let taps = &aps.chroma[usize::from(index)];
            let filter = Filter::new(taps, [0, 1, 2, 3, 4, 5], bit_depth);
            self.for_each_job(ctu, [component; 2], part, tiles, rows, |job| match taps.clip_indices != [0; 6] {
                true => run(job.lanes(), Chroma::<true>(job, &filter)),
                false => run(job.lanes(), Chroma::<false>(job, &filter)),
            });
        }
        true
    }

    /// Applies CC-ALF, where it is on, to a part of a CTU's chroma. `tiles` holds the luma.
    pub(super) fn correct_chroma(&self, ctu: &Ctu, component: Component, part: Rect, tiles: Tiles, rows: &mut Rows) {
        let plane = component.index() - 1;
        let Some((aps, index)) = Selection::of(ctu).cross_component[plane] else { return };
        let coefficients = &aps.cross_component[plane][usize::from(index)];
        let shifts = self.picture.shifts(component);
        // Without vertical subsampling the part has two lines past the luma's ALF boundary. The standard
        // leaves just those uncorrected.
        let Some(part) = part.upsampled(shifts).intersection(tiles.source.area) else { return };
        self.for_each_job(ctu, [Component::Y, component], part, tiles, rows, |job| {
            let kernel = CrossComponent { job, shifts, coefficients };
            run(kernel.lanes(), kernel);
        });
    }

    /// Runs a kernel that reads a part of one component and writes another.
    fn for_each_job(
        &self,
        ctu: &Ctu,
        [from, to]: [Component; 2],
        part: Rect,
        tiles: Tiles,
        rows: &mut Rows,
        kernel: impl Fn(Job),
    ) {
        let picture = self.picture;
        let boundary = alf_boundary(picture, from, ctu.row + 1);
        let bit_depth = picture.bit_depth();
        let shifts = if from == to { (0, 0) } else { picture.shifts(to) };
        for_each_piece(picture, ctu, from, part, Outside::Padded, |piece| {
            let area = piece.area;
            let source = tiles.spare.padded(piece, tiles.source);
            let corner = area.subsampled(shifts);
            let stride = rows.stride;
            kernel(Job { source, area, boundary, target: rows.at_mut(corner.x, corner.y), stride, bit_depth });
        });
    }
}

/// The tile to filter from, and one to pad pieces of it in.
pub(super) struct Tiles<'a> {
    pub(super) source: &'a Tile,
    pub(super) spare: &'a mut Tile,
}
