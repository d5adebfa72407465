//! A selection, resolved against the trace.

use blockscope_core::index::Reference;
use blockscope_core::trace::{
    Annex, BlockDetail, CandidateList, CandidateSource, CodingUnit, Fate, Footprint, IntraDetail, ListKind, MmvdOffset,
    ModePrediction, MotionDerivation, MotionOrigin, Partition, PredictionDetail, PredictionUnit, Probe, ProbeRole,
    RefinedSubblock, RefinementSearch, ResidualDetail, Tool, TransformBlock, Tree,
};
use blockscope_core::{ListMotion, Point, Rect, RefList};

use super::{Link, Scene, Selection, names};

/// The selected unit, and its parts at the selected position.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub(super) scene: Scene<'a>,
    pub(super) index: usize,
    pub(super) unit: &'a CodingUnit,
    /// Inside the unit.
    pub(super) at: Point,
}

impl<'a> Subject<'a> {
    pub(super) fn new(scene: &Scene<'a>, selection: Selection) -> Option<Self> {
        let unit = scene.trace.units.get(selection.unit)?;
        let at = if unit.area.contains(selection.at) { selection.at } else { unit.area.origin() };
        Some(Self { scene: *scene, index: selection.unit, unit, at })
    }

    /// This unit and, in a dual tree, the other tree's at the same position.
    pub(super) fn trees(&self) -> impl Iterator<Item = Self> + use<'a> {
        let other = self.scene.trace.unit_at(self.at, self.unit.tree == Tree::Luma).filter(|&unit| unit != self.index);
        let other = other.and_then(|unit| Self::new(&self.scene, Selection { unit, at: self.at }));
        std::iter::once(*self).chain(other)
    }

    pub(super) fn detail(&self) -> Option<&'a BlockDetail> {
        self.scene.trace.detail(self.index)
    }

    pub(super) fn predictions(&self) -> &'a [PredictionUnit] {
        self.unit.predictions.of(&self.scene.trace.predictions)
    }

    fn prediction_index(&self) -> Option<usize> {
        self.predictions().iter().position(|block| block.area.contains(self.at))
    }

    pub(super) fn prediction(&self) -> Option<&'a PredictionUnit> {
        self.predictions().get(self.prediction_index()?)
    }

    pub(super) fn story(&self) -> Option<(&'a PredictionUnit, &'a PredictionDetail)> {
        self.prediction().zip(self.detail()?.predictions.get(self.prediction_index()?))
    }

    pub(super) fn annex(&self) -> &'a Annex {
        self.scene.picture.annex()
    }

    /// The prediction block's key in the annex.
    pub(super) fn prediction_key(&self) -> Option<usize> {
        Some(self.unit.predictions.start as usize + self.prediction_index()?)
    }

    pub(super) fn partition(&self) -> Option<&'a Partition> {
        self.scene.partition(self.prediction()?)
    }

    pub(super) fn derivation(&self) -> Option<&'a MotionDerivation> {
        self.annex().motion_derivations.get(&self.prediction_key()?)
    }

    /// The block whose neighbours a partition's vectors come from.
    pub(super) fn predicted_area(&self) -> Rect {
        let is_coded = self.partition().is_some_and(|partition| partition.origin == MotionOrigin::Coded);
        self.prediction().filter(|_| is_coded).map_or(self.unit.area, |block| block.area)
    }

    pub(super) fn mode_prediction(&self, intra: &IntraDetail) -> Option<&'a ModePrediction> {
        let predictions = self.annex().mode_predictions.get(&self.index).filter(|_| intra.component.is_luma())?;
        predictions.iter().find(|prediction| prediction.area == intra.area)
    }

    pub(super) fn mmvd_offsets(&self) -> &'a [MmvdOffset] {
        self.prediction_key().and_then(|key| self.annex().mmvd_offsets.get(&key)).map_or(&[], Vec::as_slice)
    }

    /// The uses of all positions of a list that looks at some more than once.
    pub(super) fn roles(&self, list: &CandidateList) -> impl Iterator<Item = &'a ProbeRole> + use<'a> {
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
    pub(super) fn outcome(&self, list: &CandidateList, probe: &Probe) -> String {
        names::outcome(list, probe.neighbour, probe.fate, &self.entries(list, probe))
    }

    pub(super) fn refinement(&self) -> Option<(&'a RefinedSubblock, Option<&'a RefinementSearch>)> {
        let subblocks = self.prediction()?.refinements.of(&self.scene.trace.refinements);
        let subblock = subblocks.iter().find(|subblock| subblock.area.contains(self.at))?;
        let searches = self.story().map_or(&[][..], |(_, detail)| &detail.searches);
        Some((subblock, searches.iter().find(|search| search.area == subblock.area)))
    }

    pub(super) fn intra(&self) -> impl Iterator<Item = &'a IntraDetail> + use<'a> {
        let at = self.at;
        self.detail().into_iter().flat_map(|detail| &detail.intra).filter(move |intra| intra.area.contains(at))
    }

    pub(super) fn transforms(&self) -> &'a [TransformBlock] {
        self.unit.transforms.of(&self.scene.trace.transforms)
    }

    /// The transform blocks at the position, with their numbers if they have any.
    pub(super) fn residuals(&self) -> impl Iterator<Item = (&'a TransformBlock, Option<&'a ResidualDetail>)> + use<'a> {
        let at = self.at;
        let details = self.detail().map_or(&[][..], |detail| &detail.residuals);
        let blocks = self.unit.transforms.range().zip(self.transforms());
        blocks
            .filter(move |(_, block)| block.area.contains(at))
            .map(move |(index, block)| (block, details.iter().find(|detail| detail.transform == index)))
    }

    pub(super) fn reference(&self, list: RefList, ref_idx: u8) -> Option<Reference> {
        let slice = self.scene.info.slices.get(self.unit.slice as usize)?;
        slice.references[list.index()].get(usize::from(ref_idx)).copied()
    }

    /// Such as `POC 8`. For a field macroblock it is the field that the partition reads.
    pub(super) fn reference_name(&self, list: RefList, ref_idx: u8) -> String {
        let field_poc = self.partition().and_then(|partition| partition.reference_field_pocs[list.index()]);
        let reference = self.reference(list, ref_idx).map(|it| Reference { poc: field_poc.unwrap_or(it.poc), ..it });
        reference.map_or_else(|| format!("ref_idx {ref_idx}"), |reference| self.scene.reference_name(reference))
    }

    /// The picture that holds a list's collocated positions, if it has any.
    pub(super) fn collocated_name(&self, list: &CandidateList) -> Option<String> {
        let poc = list.collocated_poc.filter(|_| list.probes.iter().any(|probe| probe.neighbour.is_collocated()))?;
        let references = self.scene.info.slices.get(self.unit.slice as usize)?.references.iter().flatten();
        let mut with_poc = references.filter(|reference| reference.poc == poc);
        // Several other layers can share the POC.
        let only = with_poc.next().filter(|first| with_poc.all(|other| other == *first));
        Some(only.map_or_else(|| format!("POC {}", names::number(poc)), |&only| self.scene.reference_name(only)))
    }

    /// The rows of the frame that a part of the unit spans, which is how footprints are given.
    pub(super) fn in_frame(&self, part: Rect) -> Rect {
        match self.scene.macroblock(self.unit).filter(|macroblock| macroblock.field.is_some()) {
            Some(macroblock) => Rect { y: macroblock.frame_row(part.y, 16) & !1, h: 2 * part.h, ..part },
            None => part,
        }
    }

    pub(super) fn link(&self, footprint: &Footprint) -> Option<Link> {
        let picture = self.reference(footprint.list, footprint.ref_idx)?.picture?;
        Some(Link::Reference { picture, footprint: footprint.clone() })
    }

    /// To what the block really reads if it `uses` the vector; otherwise to where the vector points.
    pub(super) fn vector_link(&self, list: RefList, motion: ListMotion, uses: bool) -> Option<Link> {
        let (block, detail) = self.story()?;
        let real = detail.footprints.iter().find(|real| (real.list, real.ref_idx) == (list, motion.ref_idx));
        if let Some(real) = real.filter(|_| uses) {
            return self.link(real);
        }
        // In a picture of another size the vector alone does not give the place.
        if self.unit.tools.has(Tool::Rpr) {
            return None;
        }
        let by = self.scene.frame_displacement(motion.mv, self.unit.tools.has(Tool::FieldMacroblock));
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
    pub(super) fn list_area(&self, list: &CandidateList) -> Rect {
        self.prediction().filter(|_| !list.shared).map_or(self.unit.area, |block| block.area)
    }

    /// The merge estimation region that holds a list's block, if regions matter to that list.
    pub(super) fn region(&self, list: &CandidateList, log2_size: u8) -> Option<Rect> {
        let size = 1 << log2_size;
        let block = self.list_area(list);
        let matters = size > 4 && matches!(list.kind, ListKind::Merge | ListKind::SubblockMerge);
        matters.then_some(Rect::new(block.x & -size, block.y & -size, size, size))
    }

    /// The prediction block, or else the unit, at a position in this picture.
    pub(super) fn block_at(&self, at: Point) -> Option<Rect> {
        let trace = self.scene.trace;
        let unit = &trace.units[trace.unit_at(at, false)?];
        let mut blocks = unit.predictions.of(&trace.predictions).iter().map(|block| block.area);
        Some(blocks.find(|area| area.contains(at)).unwrap_or(unit.area))
    }

    /// Where a candidate's motion was taken from.
    pub(super) fn sources(&self, list: &CandidateList, index: u8) -> Vec<Rect> {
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
    pub(super) fn probe_areas(&self, probe: &Probe) -> impl Iterator<Item = Rect> + use<> {
        let at = probe.snapped.unwrap_or(probe.at);
        let block = self.block_at(at).filter(|_| !probe.neighbour.is_collocated());
        block.into_iter().chain([Rect::new(at.x & -4, at.y & -4, 4, 4)])
    }
}
