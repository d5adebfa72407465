//! What inter prediction tells the trace about a unit.

use blockscope_core::decode::BlockDepth;
use blockscope_core::kernels::BlockMut;
use blockscope_core::kernels::inter::BIAS;
use blockscope_core::trace::{
    AffineDetail, AffineMotion, Annex, Footprint, ListPrediction, PictureTrace, RefinedSubblock, RefinementSearch,
    Span, Tool, Tools,
};
use blockscope_core::what_if::DesignedRefinement;
use blockscope_core::{Component, Rect, RefList};

use super::block::{Reader, Target};
use super::fetch::Filter;
use super::reference::Source;
use crate::model::BlockMotion;

/// The records of one band of the picture.
#[derive(Default)]
pub(super) struct BandRecord {
    pub(super) units: Vec<UnitRecord>,
    pub(super) refinements: Vec<RefinedSubblock>,
}

#[derive(Default)]
pub(super) struct UnitRecord {
    pub(super) unit: usize,
    pub(super) tools: Tools,
    pub(super) samples_read: u32,
    /// How many reads wrapped around: across, and down.
    pub(super) wrapped_reads: [u32; 2],
    /// By list: the luma that a search has read for the sub-block that is predicted next.
    pub(super) searched: [Option<Rect>; 2],
    /// The luma being read is for BDOF or PROF, which need a sample more on each side.
    pub(super) reads_ring: bool,
    /// In the band's refinements.
    pub(super) refinements: Span,
    pub(super) designed: Option<Box<DesignedRefinement>>,
    pub(super) affine: Option<Box<AffineMotion>>,
    pub(super) detail: Option<Box<UnitDetail>>,
}

/// Inter prediction's part of the block-level trace.
pub(super) struct UnitDetail {
    pub(super) depth: BlockDepth,
    pub(super) not_refined: Vec<&'static str>,
    pub(super) searches: Vec<RefinementSearch>,
    pub(super) affine: Vec<AffineDetail>,
    pub(super) facts: Vec<(&'static str, String)>,
    pub(super) footprints: Vec<Footprint>,
    lists: Vec<ListPrediction>,
}

impl UnitDetail {
    pub(super) fn new(depth: BlockDepth) -> Self {
        Self {
            depth,
            not_refined: Vec::new(),
            searches: Vec::new(),
            affine: Vec::new(),
            facts: Vec::new(),
            footprints: Vec::new(),
            lists: Vec::new(),
        }
    }
}

/// One read of a reference picture, in its component's samples.
pub(super) struct Read<'a> {
    pub(super) source: &'a Source<'a>,
    pub(super) list: RefList,
    pub(super) ref_idx: i8,
    pub(super) component: Component,
    pub(super) block: Rect,
    pub(super) window: Rect,
    pub(super) filter: Filter,
}

impl UnitRecord {
    #[inline]
    pub(super) fn read(&mut self, read: &Read) {
        let searched = self.searched[read.list.index()].take_if(|_| read.component.is_luma());
        let also_searched =
            searched.map_or(0, |searched| searched.area() - searched.intersection(read.window).map_or(0, Rect::area));
        let samples = (read.window.area() + also_searched) as u32;
        let read = &Read { window: searched.map_or(read.window, |searched| searched.hull(read.window)), ..*read };
        let [across, down] = read.source.wraps(read.component, read.window);
        let wraps = across || down;
        self.wrapped_reads = [self.wrapped_reads[0] + u32::from(across), self.wrapped_reads[1] + u32::from(down)];
        self.samples_read += samples;
        self.tools.note(Tool::WrapAround, wraps);
        self.tools.note(Tool::Rpr, read.source.active.is_scaled());
        if let Some(detail) =
            self.detail.as_mut().filter(|detail| read.component.is_luma() && detail.depth == BlockDepth::Everything)
        {
            add_to_footprint(&mut detail.footprints, read, samples, wraps);
        }
    }
}

impl Reader<'_> {
    /// Keeps one list's prediction, if the unit is traced in full depth. The fast paths never hold it alone, so
    /// `interpolate` makes it once more, and its reads are not counted.
    #[inline(always)]
    pub(super) fn note_list(
        &mut self,
        target: &Target,
        list: RefList,
        interpolate: impl FnOnce(&mut Self, BlockMut<i32>),
    ) {
        let is_wanted =
            |record: &mut &mut UnitRecord| record.detail.as_ref().is_some_and(|it| it.depth == BlockDepth::Everything);
        let Some(record) = self.record.take_if(is_wanted) else { return };
        if let Some(detail) = record.detail.as_mut().filter(|_| self.makes_samples) {
            let Target { component, block, .. } = *target;
            let mut values = vec![0; block.area() as usize];
            interpolate(self, BlockMut::packed(&mut values, block.w as usize, block.h as usize));
            detail.lists.push(ListPrediction::new(list, component, block, values.into_iter().map(|it| it + BIAS)));
        }
        self.record = Some(record);
    }

    /// [`Self::note_list`] for each list of a motion.
    #[inline(always)]
    pub(super) fn note_lists(&mut self, target: &Target, motion: &BlockMotion) {
        if self.record.as_ref().is_some_and(|record| record.detail.is_some()) {
            self.note_each_list(target, motion);
        }
    }

    #[cold]
    fn note_each_list(&mut self, target: &Target, motion: &BlockMotion) {
        for list in RefList::BOTH.into_iter().filter(|&list| motion.uses(list)) {
            self.note_list(target, list, |reader, out| reader.interpolate(target, motion, list, out));
        }
    }
}

/// A unit's sub-blocks share one footprint in each reference: the hull of what they read on each side of a wrap.
fn add_to_footprint(footprints: &mut Vec<Footprint>, read: &Read, samples: u32, wraps: bool) {
    let Read { source, list, ref_idx, block, window, .. } = *read;
    let known = footprints.iter().position(|other| (other.list, other.ref_idx) == (list, ref_idx as u8));
    let index = known.unwrap_or_else(|| {
        let filter = read.filter.name(source.active.is_scaled());
        footprints.push(Footprint {
            list,
            ref_idx: ref_idx as u8,
            block,
            pieces: Vec::new(),
            wraps,
            filter,
            luma_samples_read: 0,
        });
        footprints.len() - 1
    });
    let footprint = &mut footprints[index];
    footprint.block = footprint.block.hull(block);
    footprint.wraps |= wraps;
    footprint.luma_samples_read += samples;

    let size = source.bounds;
    for piece in source.wrap.pieces(window, source.bounds) {
        let is_near = |other: &&mut Rect| {
            let (a, b) = (other.centre(), piece.centre());
            !footprint.wraps || (a.x - b.x).abs() < size.w / 2 && (a.y - b.y).abs() < size.h / 2
        };
        match footprint.pieces.iter_mut().find(is_near) {
            Some(other) => *other = other.hull(piece),
            None => footprint.pieces.push(piece),
        }
    }
}

/// Completes the prediction blocks that motion derivation began, in decoding order.
pub(super) fn merge_into(trace: &mut PictureTrace, annex: &mut Annex, bands: Vec<BandRecord>) {
    let (units, refinements): (Vec<_>, Vec<_>) = bands.into_iter().map(|band| (band.units, band.refinements)).unzip();
    let mut records: Vec<_> = units
        .into_iter()
        .zip(&refinements)
        .flat_map(|(units, own)| units.into_iter().map(move |unit| (unit, own)))
        .collect();
    records.sort_by_key(|(record, _)| record.unit);
    for (record, refinements) in records {
        let unit = &mut trace.units[record.unit];
        unit.tools |= record.tools;
        annex.designed_refinements.extend(record.designed.map(|it| (unit.predictions.start as usize, *it)));
        let block = &mut trace.predictions[unit.predictions.start as usize];
        block.samples_read = record.samples_read;
        let first = trace.refinements.len();
        trace.refinements.extend_from_slice(record.refinements.of(refinements));
        block.refinements = Span::new(first..trace.refinements.len());
        if let Some(affine) = record.affine {
            block.affine = Some(trace.affine.len() as u32);
            trace.affine.push(*affine);
        }
        if let Some((own, detail)) =
            record.detail.zip(trace.detail_mut(record.unit).and_then(|detail| detail.predictions.first_mut()))
        {
            (detail.not_refined, detail.searches, detail.affine, detail.footprints) =
                (own.not_refined, own.searches, own.affine, own.footprints);
            detail.facts.extend(own.facts);
            annex.list_predictions.extend(own.lists);
        }
    }
}
