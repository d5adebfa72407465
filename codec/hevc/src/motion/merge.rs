//! Merge candidates (8.5.3.2.2 to 8.5.3.2.5).

use blockscope_core::index::SliceType;
use blockscope_core::trace::Neighbour::{A0, A1, B0, B1, B2};
use blockscope_core::trace::{Candidate, CandidateList, CandidateSource, Fate, ListKind, Neighbour};
use blockscope_core::{Point, Rect, RefList, what_if};

use super::{Predictor, position};
use crate::headers::{Pps, Sps};
use crate::model::{BlockMotion, Mv, Picture};
use crate::tables::COMBINED_CANDIDATES;

/// The parameters of the derivation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MergeRules {
    /// Log2ParMrgLevel.
    log2_region: u8,
    log2_ctu: u8,
    design: what_if::MergeRules,
}

/// A prediction block within its coding unit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MergeBlock {
    pub(crate) unit: Rect,
    pub(crate) area: Rect,
}

impl MergeRules {
    /// The default `design` is the standard's.
    #[inline(always)]
    pub(crate) fn new(sps: &Sps, pps: &Pps, design: what_if::MergeRules) -> Self {
        let log2_ctu = sps.sizes.log2_ctu;
        Self { log2_region: design.log2_region(pps.log2_merge_region, log2_ctu), log2_ctu, design }
    }

    /// The block whose list `block` gets: all blocks of an 8x8 unit may share one.
    #[inline]
    fn owner(&self, block: MergeBlock) -> MergeBlock {
        if self.design.shares_lists(self.log2_region) && block.unit.w == 8 {
            MergeBlock { area: block.unit, ..block }
        } else {
            block
        }
    }

    #[inline]
    fn same_region(&self, area: Rect, at: Point) -> bool {
        ((area.x ^ at.x) | (area.y ^ at.y)) >> self.log2_region == 0
    }
}

impl MergeBlock {
    /// Whether merging with this neighbour would only undo the split of a unit in two.
    #[inline]
    fn is_other_half(&self, neighbour: Neighbour) -> bool {
        let Self { unit, area } = self;
        neighbour == A1 && area.x > unit.x && area.h == unit.h || neighbour == B1 && area.y > unit.y && area.w == unit.w
    }
}

type Entries = [(BlockMotion, CandidateSource); 5];

/// A list under construction. The decode stops at the chosen entry; a trace wants them all.
struct List<'r> {
    entries: Entries,
    len: usize,
    wanted: usize,
    record: Option<&'r mut CandidateList>,
}

impl<'r> List<'r> {
    #[inline(always)]
    fn new(wanted: usize, record: Option<&'r mut CandidateList>) -> Self {
        Self { entries: [(BlockMotion::NONE, CandidateSource::Zero); 5], len: 0, wanted, record }
    }

    #[inline(always)]
    fn is_full(&self) -> bool {
        self.len == self.wanted
    }

    #[inline(always)]
    fn push(&mut self, motion: BlockMotion, source: CandidateSource) {
        self.entries[self.len] = (motion, source);
        self.len += 1;
        if let Some(record) = &mut self.record {
            record.candidates.push(Candidate::new(source, motion.into()));
        }
    }
}

impl Predictor<'_> {
    /// The candidate with this index. With `record`, also the whole list and the fate of every position.
    #[inline(always)]
    pub(crate) fn merge(
        &self,
        rules: &MergeRules,
        block: MergeBlock,
        index: usize,
        mut record: Option<&mut CandidateList>,
    ) -> (BlockMotion, CandidateSource) {
        let owner = rules.owner(block);
        if let Some(record) = &mut record {
            record.shared = owner.area != block.area;
            record.chosen.push(index as u8);
        }
        // Most blocks take their left neighbour's motion, and for that need no list.
        if index == 0
            && record.is_none()
            && rules.log2_region == 2
            && !owner.is_other_half(A1)
            && let Some(&motion) = self.motion_at(position(owner.area, A1))
        {
            return (motion, CandidateSource::Spatial(A1));
        }
        let wanted = if record.is_some() { self.slice.header.merge_candidates } else { index + 1 };
        let mut list = List::new(wanted, record);
        self.fill(rules, owner, &mut list);
        list.entries[index]
    }

    /// All candidates, and how many there are.
    #[inline(never)]
    pub(crate) fn merge_candidates(&self, rules: &MergeRules, block: MergeBlock) -> (Entries, usize) {
        let mut list = List::new(self.slice.header.merge_candidates, None);
        self.fill(rules, rules.owner(block), &mut list);
        (list.entries, list.wanted)
    }

    /// All candidates under the stream's rules, as the block would use them.
    pub(crate) fn usable_candidates(
        &self,
        picture: &Picture,
        block: MergeBlock,
    ) -> impl Iterator<Item = BlockMotion> + use<> {
        let rules = MergeRules::new(picture.sps, picture.pps, picture.sps.design.merge.unwrap_or_default());
        let (entries, count) = self.merge_candidates(&rules, block);
        entries.into_iter().take(count).map(move |(motion, _)| motion.limited_for(block.area))
    }

    /// What a template may pick from: none, unless the stream's design has that.
    pub(crate) fn template_starts(&self, picture: &Picture, block: MergeBlock) -> Vec<BlockMotion> {
        let picks = picture.sps.design.refinement.is_some_and(|rules| rules.starts_from_template());
        if picks { self.usable_candidates(picture, block).collect() } else { Vec::new() }
    }

    #[inline(always)]
    fn fill(&self, rules: &MergeRules, owner: MergeBlock, list: &mut List) {
        self.add_spatial(rules, owner, list);
        self.add_temporal(rules, owner, list);
        if !list.is_full() {
            self.add_combined(list);
            self.add_zeros(list);
        }
    }

    /// The whole list, with the fate of every position.
    #[inline(never)]
    pub(crate) fn merge_list(&self, rules: &MergeRules, block: MergeBlock, index: usize) -> CandidateList {
        let mut list = self.new_list(ListKind::Merge);
        self.merge(rules, block, index, Some(&mut list));
        list
    }

    /// The spatial neighbours that the region takes from a block, as bits in the order of [`Neighbour::SPATIAL`].
    pub(crate) fn lost_neighbours(&self, rules: &MergeRules, block: MergeBlock) -> u8 {
        // A region of 4x4 samples holds no neighbour.
        if rules.log2_region == 2 {
            return 0;
        }
        let area = rules.owner(block).area;
        let is_lost = |neighbour| {
            let at = position(area, neighbour);
            self.is_lost(rules, area, at) && rules.design.substitute(area, neighbour, at, rules.log2_region).is_none()
        };
        (0..).zip(Neighbour::SPATIAL).map(|(bit, neighbour)| u8::from(is_lost(neighbour)) << bit).sum()
    }

    #[inline(always)]
    fn is_lost(&self, rules: &MergeRules, area: Rect, at: Point) -> bool {
        rules.same_region(area, at) && self.motion_at(at).is_some()
    }

    #[inline(always)]
    fn add_spatial(&self, rules: &MergeRules, block: MergeBlock, list: &mut List) {
        let a1 = self.consider(rules, block, A1, [None, None], list);
        let b1 = self.consider(rules, block, B1, [a1, None], list);
        self.consider(rules, block, B0, [b1, None], list);
        self.consider(rules, block, A0, [a1, None], list);
        self.consider(rules, block, B2, [a1, b1], list);
    }

    /// Lists a neighbour unless it repeats a rival. Returns it if later neighbours are to be compared with it.
    #[inline(always)]
    fn consider(
        &self,
        rules: &MergeRules,
        block: MergeBlock,
        neighbour: Neighbour,
        rivals: [Option<(Neighbour, BlockMotion)>; 2],
        list: &mut List,
    ) -> Option<(Neighbour, BlockMotion)> {
        if list.is_full() && list.record.is_none() {
            return None;
        }
        let own = position(block.area, neighbour);
        let substitute = rules.design.substitute(block.area, neighbour, own, rules.log2_region);
        let is_replaced = substitute.is_some();
        let at = substitute.unwrap_or(own);
        let motion = match self.motion_at(at) {
            None => Err(Fate::NotInter),
            Some(_) if rules.same_region(block.area, at) => Err(Fate::SameRegion),
            Some(_) if !is_replaced && block.is_other_half(neighbour) => Err(Fate::SameCodingUnit),
            Some(&motion) => Ok(motion),
        };
        let fate = match (motion, rivals) {
            (Err(fate), _) => fate,
            _ if list.is_full() || list.len == 4 => Fate::ListFull,
            (Ok(motion), [Some((rival, same)), _] | [_, Some((rival, same))]) if same == motion => {
                Fate::DuplicateOf(rival)
            }
            (Ok(motion), _) => {
                list.push(motion, CandidateSource::Spatial(neighbour));
                Fate::Listed(list.len as u8 - 1)
            }
        };
        if let Some(record) = &mut list.record {
            record.probes.push(self.probe(neighbour, at, fate));
        }
        motion.ok().map(|motion| (neighbour, motion))
    }

    #[inline(always)]
    fn add_temporal(&self, rules: &MergeRules, MergeBlock { unit, area }: MergeBlock, list: &mut List) {
        if list.is_full() {
            return list
                .record
                .iter_mut()
                .for_each(|record| record.probes.extend(self.collocated(area).unused_probes()));
        }
        let mut collocated = self.collocated(area);
        if rules.design.skips_corner(area, rules.log2_ctu) {
            collocated.skip_corner();
        }
        let a1 = position(area, A1);
        let follows_left =
            rules.design.temporal_reference_from_left && area.origin() == unit.origin() && !rules.same_region(area, a1);
        let left = if follows_left { self.motion_at(a1) } else { None };
        let mut motion = BlockMotion::NONE;
        let mut borrowed = [None; 2];
        let index = list.len;
        let lists = self.lists();
        for &target in lists {
            let reference = left.and_then(|left| left.reference(target)).unwrap_or(0);
            borrowed[target.index()] = collocated.borrow(self.slice, target, reference);
            if let Some(borrowed) = borrowed[target.index()] {
                motion.set(target, reference, borrowed.mv());
            }
        }
        if let Some(first) = borrowed[0].or(borrowed[1]) {
            list.push(motion, CandidateSource::Temporal(first.from));
        }
        if let Some(record) = &mut list.record {
            record.probes.extend(collocated.probes(&borrowed[..lists.len()], index as u8));
            if let Some(candidate) = record.candidates.get_mut(index) {
                candidate.scaling.extend(lists.iter().filter_map(|&target| borrowed[target.index()]?.scaling(target)));
            }
        }
    }

    fn add_combined(&self, list: &mut List) {
        let originals = list.len;
        for &(i, j) in &COMBINED_CANDIDATES[..originals * originals.saturating_sub(1)] {
            let (mut motion, second) = (list.entries[usize::from(i)].0, list.entries[usize::from(j)].0);
            let (Some(l0), Some(l1)) = (motion.reference(RefList::L0), second.reference(RefList::L1)) else { continue };
            let same_picture = self.slice.reference(RefList::L0, l0).poc == self.slice.reference(RefList::L1, l1).poc;
            let differs = !same_picture || motion.mv(RefList::L0) != second.mv(RefList::L1);
            if differs && !list.is_full() {
                motion.set(RefList::L1, l1, second.mv(RefList::L1));
                list.push(motion, CandidateSource::Combined(i, j));
            }
        }
    }

    fn add_zeros(&self, list: &mut List) {
        let references = self.lists().iter().map(|target| self.slice.lists[target.index()].len()).min().unwrap_or(0);
        for i in 0..list.wanted - list.len {
            let mut motion = BlockMotion::NONE;
            self.lists()
                .iter()
                .for_each(|&target| motion.set(target, if i < references { i } else { 0 }, Mv::default()));
            list.push(motion, CandidateSource::Zero);
        }
    }

    /// The reference lists that the slice has.
    #[inline]
    fn lists(&self) -> &'static [RefList] {
        if self.slice.header.slice_type == SliceType::B { &RefList::BOTH } else { &[RefList::L0] }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_second_half_of_an_8x8_unit_has_its_left_neighbour_in_its_region_and_so_shares_the_units_list() {
        let rules = MergeRules { log2_region: 3, log2_ctu: 6, design: what_if::MergeRules::default() };
        let block = MergeBlock { unit: Rect::new(8, 8, 8, 8), area: Rect::new(12, 8, 4, 8) };
        assert_eq!(position(block.area, A1), Point::new(11, 15));
        assert!(rules.same_region(block.area, Point::new(11, 15)));
        assert_eq!(position(rules.owner(block).area, A1), Point::new(7, 15));
        assert!(!rules.same_region(block.area, Point::new(7, 15)));
        assert_eq!(MergeRules { log2_region: 2, ..rules }.owner(block).area, block.area);
    }
}
