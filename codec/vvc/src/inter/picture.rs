//! Inter prediction over a whole picture.

use std::sync::OnceLock;

use blockscope_core::decode::DecodeInput;
use blockscope_core::index::SliceType;
use blockscope_core::trace::{Annex, PictureTrace, PredictionMode, RefinedSubblock, Span};
use blockscope_core::{Component, Frame};
use rayon::prelude::*;

use super::block::Reader;
use super::lmcs::ForwardMapping;
use super::precision::Precision;
use super::recorder::{self, BandRecord, UnitDetail, UnitRecord};
use super::reference::Source;
use super::region::Region;
use super::unit::Motions;
use super::{Predictor, Scratch};
use crate::headers::PictureHeaders;
use crate::model::{MotionField, ParsedPicture, Unit};
use crate::motion::Merging;
use crate::motion::stored::{MotionStore, StoreRows, TargetCodes};

/// What the units of a picture share.
pub(crate) struct Picture<'a> {
    pub(super) headers: &'a PictureHeaders,
    pub(super) parsed: &'a ParsedPicture,
    pub(super) field: &'a MotionField,
    pub(super) input: &'a DecodeInput<'a>,
    /// If not, units are only recorded, and their motion is stored.
    makes_samples: bool,
    /// By slice.
    pub(super) sources: Vec<[Vec<Source<'a>>; 2]>,
}

/// One CTU row's share of the output.
struct Band<'a> {
    row: usize,
    region: Region<'a>,
    store: Option<StoreRows<'a>>,
    /// By slice, when there is a store.
    codes: &'a [TargetCodes],
    mapping: Option<&'a ForwardMapping>,
}

impl<'a> Picture<'a> {
    /// `grey` gets the stand-in for missing references, if one is needed.
    pub(crate) fn new(
        headers: &'a PictureHeaders,
        parsed: &'a ParsedPicture,
        field: &'a MotionField,
        input: &'a DecodeInput<'a>,
        makes_samples: bool,
        grey: &'a OnceLock<Frame>,
    ) -> Self {
        let missing = || {
            grey.get_or_init(|| {
                if makes_samples { Frame::grey(headers.format) } else { Frame::without_samples(headers.format) }
            })
        };
        let find = |id| if makes_samples { input.reference(id) } else { input.reference_without_samples(id) };
        let sources = headers.slices.iter().map(|slice| Source::lists(headers, slice, &find, &missing)).collect();
        Self { headers, parsed, field, input, makes_samples, sources }
    }

    /// Writes every inter unit's prediction into `frame`, and returns the motion for later pictures.
    pub(crate) fn predict(
        &self,
        frame: &mut Frame,
        trace: Option<&mut PictureTrace>,
        annex: &mut Annex,
    ) -> Option<MotionStore> {
        let headers = self.headers;
        let sps = &self.headers.sps;
        if headers.slices.iter().all(|slice| slice.slice_type == SliceType::I) {
            return None;
        }
        let is_kept = sps.inter.temporal_mvp_enabled && !headers.header.non_ref_pic;
        let (mut store, codes) = is_kept.then(|| MotionStore::new(headers)).unzip();
        let mapping =
            headers.lmcs.as_ref().filter(|_| self.makes_samples).map(|curve| ForwardMapping::new(curve, sps.bit_depth));
        let codes = codes.as_deref().unwrap_or_default();
        let mapping = mapping.as_ref();
        let height = 1 << sps.log2_ctu_size;
        let mut store_rows = store.as_mut().map_or_else(Vec::new, |store| store.bands(height).collect()).into_iter();
        let canvases = Region::bands(frame, height).into_iter().enumerate();
        let bands: Vec<_> =
            canvases.map(move |(row, region)| Band { row, region, store: store_rows.next(), codes, mapping }).collect();
        let records = bands.into_par_iter().map(|band| match sps.bit_depth {
            ..=12 => i16::with_scratch(|scratch| self.band(band, scratch)),
            _ => i32::with_scratch(|scratch| self.band(band, scratch)),
        });
        let records = records.collect();
        if let Some(trace) = trace {
            recorder::merge_into(trace, annex, records);
        }
        store
    }

    /// Adds the results of the request's what-ifs for inter units. `unfiltered` is the picture before the loop
    /// filters, if a what-if needs templates.
    pub(crate) fn what_ifs(
        &self,
        unfiltered: Option<&Frame>,
        merges: &[Merging],
        trace: &mut PictureTrace,
        annex: &mut Annex,
    ) {
        match self.headers.sps.bit_depth {
            ..=12 => self.experiments::<i16>(unfiltered, merges, trace, annex),
            _ => self.experiments::<i32>(unfiltered, merges, trace, annex),
        }
    }

    fn band<T: Precision>(&self, mut band: Band, scratch: &mut Scratch<T>) -> BandRecord {
        let mut records = BandRecord::default();
        let request = self.input.trace;
        let columns = self.headers.layout.width_in_ctus as usize;
        let ctus = self.parsed.ctus[band.row * columns..][..columns].iter().flatten();
        for ctu in ctus.take_while(|_| !self.input.is_cancelled()) {
            let mapping = band.mapping.filter(|_| self.headers.slices[usize::from(ctu.slice)].lmcs_used);
            let units = ctu.units.range().zip(ctu.units.of(&self.parsed.units));
            for (index, unit) in units.filter(|(_, unit)| unit.mode == PredictionMode::Inter) {
                let mut record = request.picture.then(|| {
                    let detail = request.depth_at(unit.area).map(|depth| Box::new(UnitDetail::new(depth)));
                    UnitRecord { unit: index, detail, ..UnitRecord::default() }
                });
                let first_refinement = records.refinements.len();
                let mut predictor =
                    self.predictor(unit, scratch, &mut band.region, record.as_mut(), &mut records.refinements);
                predictor.store = band.store.as_mut().zip(band.codes.get(usize::from(ctu.slice)));
                predictor.keep_unit(unit.area, index, self.field);
                predictor.unit(unit, Motions::of(unit, index, self.field));
                if let Some(mapping) = mapping {
                    mapping.map(band.region.block(Component::Y, unit.area));
                }
                if let Some(record) = record {
                    records.units.push(UnitRecord {
                        refinements: Span::new(first_refinement..records.refinements.len()),
                        ..record
                    });
                }
            }
        }
        records
    }

    #[inline(always)]
    pub(super) fn predictor<'p, 'band, T>(
        &'p self,
        unit: &Unit,
        scratch: &'p mut Scratch<T>,
        region: &'p mut Region<'band>,
        record: Option<&'p mut UnitRecord>,
        refinements: &'p mut Vec<RefinedSubblock>,
    ) -> Predictor<'p, 'band, T> {
        let Scratch { buffers, framed, patches, vectors, spare, resampled_rows } = scratch;
        let (slice, sources) = (&self.headers.slices[usize::from(unit.slice)], &self.sources[usize::from(unit.slice)]);
        let reader = Reader {
            headers: self.headers,
            slice,
            sources,
            spare,
            resampled_rows,
            record,
            is_ciip: unit.is_ciip(),
            luma_taps: None,
            makes_samples: self.makes_samples,
        };
        Predictor { reader, buffers, framed, patches, vectors, region, store: None, refinements }
    }
}
