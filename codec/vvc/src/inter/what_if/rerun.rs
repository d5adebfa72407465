//! Predicting a unit once more, into planes of its own.

use blockscope_core::what_if::ReferenceRules;

use super::Experiment;
use crate::inter::Predictor;
use crate::inter::canvas::Canvas;
use crate::inter::hook::{BandReport, UnitDetail, UnitReport};
use crate::inter::precision::Precision;

pub(super) struct Rerun {
    pub(super) planes: [Vec<u16>; 3],
    pub(super) report: UnitReport,
    pub(super) band: BandReport,
}

impl<T: Precision> Experiment<'_, T> {
    /// The references wrap around as `rules` say.
    pub(super) fn rerun(&mut self, rules: &ReferenceRules, work: impl FnOnce(&mut Predictor<T>)) -> Rerun {
        let (picture, unit) = (self.picture, self.unit);
        let report =
            UnitReport { detail: self.depth.map(|depth| Box::new(UnitDetail::new(depth))), ..UnitReport::default() };
        let mut rerun = Rerun { planes: Default::default(), report, band: BandReport::default() };
        let real = &picture.sources[usize::from(unit.slice)];
        let other = (*rules != ReferenceRules::default())
            .then(|| real.each_ref().map(|list| list.iter().map(|source| source.under(rules, unit.area)).collect()));
        let mut canvas = Canvas::of_unit(&mut rerun.planes, unit.area, picture.headers.sps.chroma_format);
        let mut predictor =
            picture.predictor(unit, self.scratch, &mut canvas, Some(&mut rerun.report), &mut rerun.band.refinements);
        predictor.reader.sources = other.as_ref().unwrap_or(real);
        work(&mut predictor);
        rerun
    }
}
