//! A unit's prediction under rules that are not the standard's: those of a what-if, or of the stream's own design.

use blockscope_core::decode::PictureRank;
use blockscope_core::internal::design::{self, Memo, Refiner, refined_subblocks};
use blockscope_core::trace::Tool;
use blockscope_core::what_if::{BiBlock, ReferenceRules, Refinable, RefinementRules};
use blockscope_core::{MotionVector, Rect, RefList};

use super::precision::Precision;
use super::refined::Refinement;
use super::unit::{Motions, filter_of};
use super::{Picture, Predictor};
use crate::model::{BlockMotion, InterSyntax, Unit};
use crate::motion::{Merging, references};

/// The bilinear filter of DMVR's search.
const SEARCH_TAPS: i32 = 2;

pub(super) type Searched = design::Refinement<BlockMotion>;
pub(crate) type Clues<'a> = design::Clues<'a, BlockMotion>;

/// For a unit that takes an entry of that list as it is.
pub(crate) fn merged<'a>(unit: &Unit, merging: Option<&'a Merging>) -> Option<(&'a [BlockMotion], u8)> {
    let InterSyntax::Merge { index } = unit.inter else { return None };
    Some((&merging?.entries, index))
}

/// With its vectors as they are.
pub(super) fn unsearched(motion: BlockMotion) -> Searched {
    Searched { rules: RefinementRules::default(), motion, start: None, searches: Vec::new() }
}

struct UnitRefiner<'r, 'a, 'band, T> {
    picture: &'r Picture<'r>,
    predictor: &'r mut Predictor<'a, 'band, T>,
    area: Rect,
}

impl<T: Precision> Refiner for UnitRefiner<'_, '_, '_, T> {
    type Motion = BlockMotion;

    fn describe(&self, motion: &BlockMotion) -> Option<Refinable> {
        let (Picture { headers, input, .. }, slice) = (self.picture, self.predictor.reader.slice);
        (motion.is_bi() && !self.predictor.has_scaled_reference(motion)).then_some(())?;
        let entries = RefList::BOTH.map(|list| references::entry(slice, list, motion.ref_idx[list.index()]));
        let block = BiBlock {
            area: self.area,
            mv: motion.mv,
            mv_units: 16,
            distances: entries.map(|entry| headers.poc.wrapping_sub(entry.poc)),
            ranks: entries.map(|entry| {
                let reference = entry.picture.and_then(|id| input.reference(id));
                reference.map_or_else(PictureRank::default, |reference| reference.rank)
            }),
        };
        let places = entries.map(|entry| slice.references[0].iter().position(|other| other.reference.poc == entry.poc));
        Some(Refinable::new(block, places, SEARCH_TAPS))
    }

    fn sample(&mut self, motion: &BlockMotion, list: RefList, mv: MotionVector, area: Rect, samples: &mut Vec<i32>) {
        self.predictor.make_patch(area, &BlockMotion { mv: [mv; 2], ..*motion }, list);
        let rows = self.predictor.patches[list.index()].unmoved_rows(area);
        rows.for_each(|row| samples.extend(row.iter().map(|&sample| i32::from(sample))));
    }
}

impl<T: Precision> Predictor<'_, '_, T> {
    fn has_scaled_reference(&self, motion: &BlockMotion) -> bool {
        RefList::BOTH.iter().any(|&list| self.reader.source(motion, list).active.is_scaled())
    }

    /// Why rules that go beyond DMVR's blocks pass over a unit.
    fn why_not_searched(&self, rules: &RefinementRules, unit: &Unit, motions: Motions) -> Option<&'static str> {
        let Motions::One(motion) = motions else { return Some("The block has several motions") };
        let has_coded_vector = matches!(unit.inter, InterSyntax::Amvp { .. } | InterSyntax::Mmvd { .. });
        match () {
            _ if !motion.is_bi() => Some("The block predicts from one list"),
            _ if self.has_scaled_reference(motion) => Some("A reference has another size"),
            _ => (rules.keeps_to_merged() && has_coded_vector).then_some("The design leaves coded vectors alone"),
        }
    }

    /// `None` for a unit that the rules pass over.
    pub(super) fn search_under(
        &mut self,
        picture: &Picture,
        rules: &RefinementRules,
        (unit, motions): (&Unit, Motions),
        clues: Clues,
        memo: Option<&mut Memo>,
    ) -> Option<Searched> {
        let (Motions::One(&motion), None) = (motions, self.why_not_searched(rules, unit, motions)) else { return None };
        let is_enabled = rules.dmvr() == Some(true) || !picture.headers.header.dmvr_disabled;
        if rules.keeps_to_dmvr() && !(is_enabled && self.reader.suits_dmvr(unit, &motion)) {
            return None;
        }
        if rules.dmvr() == Some(false) {
            return Some(unsearched(motion));
        }
        Searched::run(rules, &mut UnitRefiner { picture, predictor: self, area: unit.area }, motion, clues, memo)
    }

    /// As the stream's design has it, but for how references are read. Says whether it is searched.
    #[cold]
    pub(super) fn designed_unit(
        &mut self,
        picture: &Picture,
        references: &ReferenceRules,
        (unit, motions): (&Unit, Motions),
        clues: Clues,
        memo: Option<&mut Memo>,
    ) -> bool {
        let rules = picture.headers.sps.design.refinement;
        let searched = rules.and_then(|rules| self.search_under(picture, &rules, (unit, motions), clues, memo));
        self.unit_under(references, unit, motions, searched.as_ref());
        let reason =
            rules.filter(|rules| !rules.keeps_to_dmvr()).map(|rules| self.why_not_searched(&rules, unit, motions));
        if let Some((reason, detail)) =
            reason.zip(self.reader.record.as_mut().and_then(|record| record.detail.as_mut()))
        {
            detail.not_refined = Vec::from_iter(reason);
        }
        searched.is_some()
    }

    /// Without searches, DMVR runs as the standard has it. The references wrap around as they should already.
    pub(super) fn unit_under(
        &mut self,
        references: &ReferenceRules,
        unit: &Unit,
        motions: Motions,
        searched: Option<&Searched>,
    ) {
        let subblock = match motions {
            Motions::Affine(_) => Some(4),
            Motions::Temporal(_) => Some(8),
            Motions::One(motion) => (searched.is_some() || self.reader.refinements(unit, motion).0).then_some(16),
            Motions::Geometric { .. } => None,
        };
        let has_subblocks = subblock.is_some() && !matches!(motions, Motions::Temporal(_));
        let picture = self.reader.headers.format.bounds();
        self.reader.luma_taps = references.taps_by_size(picture, unit.area, subblock, has_subblocks);
        match searched {
            Some(searched) => self.searched_unit(unit, searched),
            None => self.unit(unit, motions),
        }
    }

    fn searched_unit(&mut self, unit: &Unit, searched: &Searched) {
        let motion = &searched.motion;
        let (_, bdof) = self.reader.refinements(unit, motion);
        self.keep(unit.area, motion);
        self.refined(unit.area, motion, filter_of(motion), |predictor, part| {
            let Some(refined) = searched.searches.iter().find(|refined| refined.search.area.contains(part.origin()))
            else {
                return Refinement { deltas: Default::default(), bdof };
            };
            if let Some(record) = &mut predictor.reader.record {
                record.searched = RefList::BOTH.map(|list| refined.window(list, part));
            }
            Refinement { deltas: refined.search.deltas, bdof: bdof && refined.search.allows_bdof }
        });
        let Some(record) = &mut self.reader.record else { return };
        record.tools.note(Tool::Dmvr, true);
        record.designed = Some(Box::new(searched.traced(motion.traced(), record.detail.is_some())));
        self.refinements.extend(searched.searches.iter().flat_map(|refined| refined_subblocks(refined, bdof)));
        self.record(unit, Motions::One(motion));
    }
}
