//! The pass over a picture's inter units, and what it leaves for later pictures and for the trace.

use blockscope_core::index::SliceType;
use blockscope_core::internal::design::Template;
use blockscope_core::trace::{Annex, PictureTrace, PredictionMode, Span};
use blockscope_core::{Component, Frame};
use rayon::prelude::*;

use super::designed::{Clues, merged};
use super::lmcs::ForwardMapping;
use super::precision::Precision;
use super::recorder::{self, BandRecord, UnitDetail, UnitRecord};
use super::region::Region;
use super::unit::Motions;
use super::{Picture, Scratch};
use crate::model::Unit;
use crate::motion::Merging;
use crate::motion::stored::{MotionStore, StoreRows, TargetCodes};

pub(crate) struct Pass<'a> {
    picture: &'a Picture<'a>,
    store: Option<MotionStore>,
    /// By slice, when there is a store.
    codes: Vec<TargetCodes>,
    mapping: Option<ForwardMapping>,
    records: Vec<BandRecord>,
}

/// Some CTU rows' share of the output.
struct Band<'a> {
    region: Region<'a>,
    store: Option<StoreRows<'a>>,
    codes: &'a [TargetCodes],
    mapping: Option<&'a ForwardMapping>,
    records: BandRecord,
}

impl<'a> Pass<'a> {
    /// Writes the prediction of every inter unit into `frame`, but for those that [`Picture::waits`].
    pub(crate) fn run(picture: &'a Picture<'a>, frame: &mut Frame) -> Self {
        let (headers, sps) = (picture.headers, &picture.headers.sps);
        if headers.slices.iter().all(|slice| slice.slice_type == SliceType::I) {
            return Self { picture, store: None, codes: Vec::new(), mapping: None, records: Vec::new() };
        }
        let is_kept = sps.inter.temporal_mvp_enabled && !headers.header.non_ref_pic;
        let (mut store, codes) = is_kept.then(|| MotionStore::new(headers)).unzip();
        let codes = codes.unwrap_or_default();
        let mapping = headers
            .lmcs
            .as_ref()
            .filter(|_| picture.makes_samples)
            .map(|curve| ForwardMapping::new(curve, sps.bit_depth));
        let height = 1 << sps.log2_ctu_size;
        let mut store_rows = store.as_mut().map_or_else(Vec::new, |store| store.bands(height).collect()).into_iter();
        let band = |region| Band {
            region,
            store: store_rows.next(),
            codes: &codes,
            mapping: mapping.as_ref(),
            records: BandRecord::default(),
        };
        let bands: Vec<_> = Region::bands(frame, height).into_iter().map(band).collect();
        let records = bands.into_par_iter().enumerate().map(|(row, band)| match sps.bit_depth {
            ..=12 => i16::with_scratch(|scratch| picture.ctu_row(row, band, scratch)),
            _ => i32::with_scratch(|scratch| picture.ctu_row(row, band, scratch)),
        });
        let records = records.collect();
        Self { picture, store, codes, mapping, records }
    }

    /// Predicts a unit that has waited for its template. `merges` are by ascending unit.
    #[cold]
    pub(crate) fn catch_up(&mut self, index: usize, merges: &[Merging], template: &Template, frame: &mut Frame) {
        let (picture, unit) = (self.picture, &self.picture.parsed.units[index]);
        let merging = merges.binary_search_by_key(&index, |merging| merging.unit).ok().map(|i| &merges[i]);
        let clues = Clues { merged: merged(unit, merging), template: Some(template) };
        let store =
            self.store.as_mut().and_then(|store| store.bands(frame.format.height.next_multiple_of(8) as usize).next());
        let (region, codes, mapping) = (Region::whole(frame), &self.codes[..], self.mapping.as_ref());
        let mut band = Band { region, store, codes, mapping, records: BandRecord::default() };
        match picture.headers.sps.bit_depth {
            ..=12 => i16::with_scratch(|scratch| picture.unit_in(&mut band, index, unit, scratch, Some(clues))),
            _ => i32::with_scratch(|scratch| picture.unit_in(&mut band, index, unit, scratch, Some(clues))),
        }
        self.records.push(band.records);
    }

    /// Gives the motion for later pictures.
    pub(crate) fn finish(self, trace: Option<&mut PictureTrace>, annex: &mut Annex) -> Option<MotionStore> {
        if let Some(trace) = trace {
            recorder::merge_into(trace, annex, self.records);
        }
        self.store
    }
}

impl Picture<'_> {
    /// Whether the stream's design needs a unit's decoded neighbours to predict it.
    #[inline]
    pub(crate) fn waits(&self, index: usize, unit: &Unit) -> bool {
        self.has_templates
            && unit.mode == PredictionMode::Inter
            && matches!(Motions::of(unit, index, self.field, &self.headers.sps), Motions::One(motion) if motion.is_bi())
    }

    fn ctu_row<T: Precision>(&self, row: usize, mut band: Band, scratch: &mut Scratch<T>) -> BandRecord {
        let columns = self.headers.layout.width_in_ctus as usize;
        let ctus = self.parsed.ctus[row * columns..][..columns].iter().flatten();
        let clues = (!self.headers.sps.design.is_off()).then(Clues::default);
        for ctu in ctus.take_while(|_| !self.input.is_cancelled()) {
            for (index, unit) in ctu.units.range().zip(ctu.units.of(&self.parsed.units)) {
                if unit.mode == PredictionMode::Inter && !self.waits(index, unit) {
                    self.unit_in(&mut band, index, unit, scratch, clues);
                }
            }
        }
        band.records
    }

    /// There are clues in a stream that has a design.
    #[inline(always)]
    fn unit_in<T: Precision>(
        &self,
        band: &mut Band,
        index: usize,
        unit: &Unit,
        scratch: &mut Scratch<T>,
        clues: Option<Clues>,
    ) {
        let (request, sps, slice) = (self.input.trace, &self.headers.sps, usize::from(unit.slice));
        let mut record = request.picture.then(|| {
            let detail = request.depth_at(unit.area).map(|depth| Box::new(UnitDetail::new(depth)));
            UnitRecord { unit: index, detail, ..UnitRecord::default() }
        });
        let first_refinement = band.records.refinements.len();
        let mut predictor =
            self.predictor(unit, scratch, &mut band.region, record.as_mut(), &mut band.records.refinements);
        predictor.store = band.store.as_mut().zip(band.codes.get(slice));
        predictor.keep_unit(unit.area, index, self.field);
        let motions = Motions::of(unit, index, self.field, sps);
        match clues {
            None => predictor.unit(unit, motions),
            Some(clues) => {
                _ = predictor.designed_unit(
                    self,
                    &sps.design.references.unwrap_or_default(),
                    (unit, motions),
                    clues,
                    None,
                )
            }
        }
        if let Some(mapping) = band.mapping.filter(|_| self.headers.slices[slice].lmcs_used) {
            mapping.map(band.region.block(Component::Y, unit.area));
        }
        if let Some(record) = record {
            let refinements = Span::new(first_refinement..band.records.refinements.len());
            band.records.units.push(UnitRecord { refinements, ..record });
        }
    }
}
