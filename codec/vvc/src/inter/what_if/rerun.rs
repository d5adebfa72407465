//! Predicting a unit once more, into planes of its own.

use blockscope_core::what_if::ReferenceRules;

use super::Experiment;
use crate::inter::Predictor;
use crate::inter::precision::Precision;
use crate::inter::recorder::{BandRecord, UnitDetail, UnitRecord};
use crate::inter::reference::Source;
use crate::inter::region::Region;

pub(super) struct Rerun {
    pub(super) planes: [Vec<u16>; 3],
    pub(super) record: UnitRecord,
    pub(super) band: BandRecord,
}

impl<T: Precision> Experiment<'_, T> {
    /// The references wrap around as `rules` say.
    pub(super) fn rerun(&mut self, rules: &ReferenceRules, work: impl FnOnce(&mut Predictor<T>)) -> Rerun {
        let picture = self.picture;
        let unit = self.unit;
        let record =
            UnitRecord { detail: self.depth.map(|depth| Box::new(UnitDetail::new(depth))), ..UnitRecord::default() };
        let mut rerun = Rerun { planes: Default::default(), record, band: BandRecord::default() };
        let real = &picture.sources[usize::from(unit.slice)];
        let other = (*rules != ReferenceRules::default()).then(|| Source::lists_under(real, rules, unit.area));
        let mut region = Region::of_unit(&mut rerun.planes, unit.area, picture.headers.sps.chroma_format);
        let mut predictor =
            picture.predictor(unit, self.scratch, &mut region, Some(&mut rerun.record), &mut rerun.band.refinements);
        predictor.reader.sources = other.as_ref().unwrap_or(real);
        work(&mut predictor);
        rerun
    }
}
