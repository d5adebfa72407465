//! A selection, resolved against the trace.

use blockscope_core::index::Reference;
use blockscope_core::model::{Block, Part};
use blockscope_core::trace::{
    Annex, BlockDetail, CandidateList, CandidateSource, CodingUnit, Fate, Footprint, IntraDetail, ListKind, MmvdOffset,
    PredictionDetail, PredictionUnit, Probe, ProbeRole, RefinedSubblock, RefinementSearch, ResidualDetail, Tool,
    TransformBlock, Tree,
};
use blockscope_core::{Component, ListMotion, Point, Rect, RefList};

use super::{Link, Scene, Selection, names};

/// The selected unit, and its parts at the selected position.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub(crate) scene: Scene<'a>,
    pub(crate) index: usize,
    pub(crate) block: Block<'a>,
    pub(crate) unit: &'a CodingUnit,
    /// Inside the unit.
    pub(crate) at: Point,
}

impl<'a> Subject<'a> {
    pub(crate) fn new(scene: &Scene<'a>, selection: Selection) -> Option<Self> {
        let unit = scene.trace.units.get(selection.unit)?;
        let at = if unit.area.contains(selection.at) { selection.at } else { unit.area.origin() };
        Some(Self { scene: *scene, index: selection.unit, block: scene.blocks().get(selection.unit)?, unit, at })
    }

    /// This unit and, in a dual tree, the other tree's at the same position.
    pub(crate) fn trees(&self) -> impl Iterator<Item = Self> + use<'a> {
        let other = self.scene.trace.unit_at(self.at, self.unit.tree == Tree::Luma).filter(|&unit| unit != self.index);
        let other = other.and_then(|unit| Self::new(&self.scene, Selection { unit, at: self.at }));
        std::iter::once(*self).chain(other)
    }

    pub(crate) fn detail(&self) -> Option<&'a BlockDetail> {
        self.scene.trace.detail(self.index)
    }

    pub(crate) fn predictions(&self) -> &'a [PredictionUnit] {
        self.unit.predictions.of(&self.scene.trace.predictions)
    }

    fn prediction_index(&self) -> Option<usize> {
        self.predictions().iter().position(|block| block.area.contains(self.at))
    }

    pub(crate) fn prediction(&self) -> Option<&'a PredictionUnit> {
        self.predictions().get(self.prediction_index()?)
    }

    pub(crate) fn prediction_detail(&self) -> Option<(&'a PredictionUnit, &'a PredictionDetail)> {
        self.prediction().zip(self.detail()?.predictions.get(self.prediction_index()?))
    }

    pub(crate) fn annex(&self) -> &'a Annex {
        self.scene.picture.annex()
    }

    /// The prediction block's key in the annex.
    pub(crate) fn prediction_key(&self) -> Option<usize> {
        Some(self.unit.predictions.start as usize + self.prediction_index()?)
    }

    pub(crate) fn part(&self) -> Option<Part<'a>> {
        self.block.parts().find(|part| part.area().contains(self.at))
    }

    pub(crate) fn mmvd_offsets(&self) -> &'a [MmvdOffset] {
        self.prediction_key().and_then(|key| self.annex().mmvd_offsets.get(&key)).map_or(&[], Vec::as_slice)
    }

    /// The uses of all positions of a list that looks at some more than once.
    pub(crate) fn roles(&self, list: &CandidateList) -> impl Iterator<Item = &'a ProbeRole> + use<'a> {
        let kind = list.kind;
        let roles = self.prediction_key().and_then(|key| self.annex().roles.get(&key));
        roles.into_iter().flatten().filter(move |role| role.list == kind)
    }

    /// The entries that a position gave, in all its roles.
    fn entries(&self, list: &CandidateList, probe: &Probe) -> Vec<u8> {
        let roles = self.roles(list).filter(|role| role.neighbour == probe.neighbour);
        let first = if let Fate::Listed(index) = probe.fate { Some(index) } else { None };
        roles.flat_map(ProbeRole::entries).chain(first).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }

    /// A position's fate in words.
    pub(crate) fn outcome(&self, list: &CandidateList, probe: &Probe) -> String {
        names::outcome(list, probe.neighbour, probe.fate, &self.entries(list, probe))
    }

    pub(crate) fn refinement(&self) -> Option<(&'a RefinedSubblock, Option<&'a RefinementSearch>)> {
        let subblocks = self.prediction()?.refinements.of(&self.scene.trace.refinements);
        let subblock = subblocks.iter().find(|subblock| subblock.area.contains(self.at))?;
        let searches = self.prediction_detail().map_or(&[][..], |(_, detail)| &detail.searches);
        Some((subblock, searches.iter().find(|search| search.area == subblock.area)))
    }

    pub(crate) fn intra(&self) -> impl Iterator<Item = &'a IntraDetail> + use<'a> {
        let at = self.at;
        self.detail().into_iter().flat_map(|detail| &detail.intra).filter(move |intra| intra.area.contains(at))
    }

    pub(crate) fn transforms(&self) -> &'a [TransformBlock] {
        self.unit.transforms.of(&self.scene.trace.transforms)
    }

    /// The transform blocks at the position, with their numbers if they have any.
    pub(crate) fn residuals(&self) -> impl Iterator<Item = (&'a TransformBlock, Option<&'a ResidualDetail>)> + use<'a> {
        let at = self.at;
        let details = self.detail().map_or(&[][..], |detail| &detail.residuals);
        let blocks = self.unit.transforms.range().zip(self.transforms());
        blocks
            .filter(move |(_, block)| block.area.contains(at))
            .map(move |(index, block)| (block, details.iter().find(|detail| detail.transform == index)))
    }

    pub(crate) fn reference(&self, list: RefList, ref_idx: u8) -> Option<Reference> {
        let slice = self.scene.info.slices.get(self.unit.slice as usize)?;
        slice.references[list.index()].get(usize::from(ref_idx)).copied()
    }

    /// Such as `POC 8`. For a field macroblock it is the field that the partition reads.
    pub(crate) fn reference_name(&self, list: RefList, ref_idx: u8) -> String {
        let reference = self.part().and_then(|part| part.reference(list, ref_idx)).or(self.reference(list, ref_idx));
        match (reference, self.scene.family().reference_name(ref_idx)) {
            (Some(Reference { picture: None, .. }), Some(name)) => format!("{name}, lost"),
            (Some(Reference { picture: Some(id), .. }), Some(name)) if !self.scene.family().has_order_counts() => {
                format!("{name}, picture {id}")
            }
            (Some(reference), Some(name)) => format!("{name}, hint {}", names::number(reference.poc)),
            (Some(reference), None) => self.scene.reference_name(reference),
            (None, _) => format!("ref_idx {ref_idx}"),
        }
    }

    /// The picture that holds a list's collocated positions, if it has any.
    pub(crate) fn collocated_name(&self, list: &CandidateList) -> Option<String> {
        let poc = list.collocated_poc.filter(|_| list.probes.iter().any(|probe| probe.neighbour.is_collocated()))?;
        let references = self.scene.info.slices.get(self.unit.slice as usize)?.references.iter().flatten();
        let mut with_poc = references.filter(|reference| reference.poc == poc);
        // Several other layers can share the POC.
        let only = with_poc.next().filter(|first| with_poc.all(|other| other == *first));
        Some(only.map_or_else(|| format!("POC {}", names::number(poc)), |&only| self.scene.reference_name(only)))
    }

    /// The rows of the frame that a part of the unit spans, which is how footprints are given.
    pub(crate) fn in_frame(&self, part: Rect) -> Rect {
        let Some(parity) = self.block.field() else { return part };
        let mut rows = self.block.rows(self.scene.info.format.chroma, Component::Y);
        let first = rows.nth((part.y - self.unit.area.y) as usize).unwrap_or_default();
        Rect { y: first - parity as i32, h: 2 * part.h, ..part }
    }

    pub(crate) fn link(&self, footprint: &Footprint) -> Option<Link> {
        let picture = self.reference(footprint.list, footprint.ref_idx)?.picture?;
        Some(Link::Reference { picture, footprint: footprint.clone() })
    }

    /// To what the block really reads if it `uses` the vector; otherwise to where the vector points.
    pub(crate) fn vector_link(&self, list: RefList, motion: ListMotion, uses: bool) -> Option<Link> {
        let (block, detail) = self.prediction_detail()?;
        let real = detail.footprints.iter().find(|real| (real.list, real.ref_idx) == (list, motion.ref_idx));
        if let Some(real) = real.filter(|_| uses) {
            return self.link(real);
        }
        // In a picture of another size the vector alone does not give the place.
        if self.unit.tools.has(Tool::Rpr) {
            return None;
        }
        let by = Scene::frame_displacement(self.part()?, motion.mv);
        let from = self.in_frame(block.area);
        let area = Rect { x: from.x + by.x.floor() as i32, y: from.y + by.y.floor() as i32, ..from };
        let ref_idx = motion.ref_idx;
        self.link(&Footprint {
            list,
            ref_idx,
            block: area,
            pieces: Vec::new(),
            wraps: false,
            filter: "",
            luma_samples_read: 0,
        })
    }

    /// The block that a list was made for.
    pub(crate) fn list_area(&self, list: &CandidateList) -> Rect {
        self.prediction().filter(|_| !list.shared).map_or(self.unit.area, |block| block.area)
    }

    /// The merge estimation region that holds a list's block, if regions matter to that list.
    pub(crate) fn region(&self, list: &CandidateList, log2_size: u8) -> Option<Rect> {
        let size = 1 << log2_size;
        let block = self.list_area(list);
        let matters = size > 4 && matches!(list.kind, ListKind::Merge | ListKind::SubblockMerge);
        matters.then_some(Rect::new(block.x & -size, block.y & -size, size, size))
    }

    /// The prediction block, or else the unit, at a position in this picture.
    pub(crate) fn block_at(&self, at: Point) -> Option<Rect> {
        let trace = self.scene.trace;
        let unit = &trace.units[trace.unit_at(at, false)?];
        let mut blocks = unit.predictions.of(&trace.predictions).iter().map(|block| block.area);
        Some(blocks.find(|area| area.contains(at)).unwrap_or(unit.area))
    }

    /// Where a candidate's motion was taken from.
    pub(crate) fn sources(&self, list: &CandidateList, index: u8) -> Vec<Rect> {
        let parents = match list.candidates.get(usize::from(index)).map(|candidate| candidate.source) {
            Some(CandidateSource::Pairwise) => vec![0, 1],
            Some(CandidateSource::Combined(l0, l1)) => vec![l0, l1],
            _ => vec![index],
        };
        let probes =
            list.probes.iter().filter(|probe| self.entries(list, probe).iter().any(|entry| parents.contains(entry)));
        probes.flat_map(|probe| self.probe_areas(probe)).collect()
    }

    /// A probed position's cell and, for a spatial one, the block there.
    pub(crate) fn probe_areas(&self, probe: &Probe) -> impl Iterator<Item = Rect> + use<> {
        let at = probe.snapped.unwrap_or(probe.at);
        let block = self.block_at(at).filter(|_| !probe.neighbour.is_collocated());
        block.into_iter().chain([Rect::new(at.x & -4, at.y & -4, 4, 4)])
    }
}
