//! Inter sample prediction (8.5.3, 8.5.6, 8.5.7).
//!
//! It reads nothing of the current picture, so all units are predicted before any is reconstructed,
//! and the CTU rows in parallel.

mod affine;
mod bdof;
mod block;
mod canvas;
mod dmvr;
mod fetch;
mod gpm;
mod hook;
mod lmcs;
mod precision;
mod reference;
mod refined;
mod resampled;
mod subblock;
mod unit;

use std::sync::OnceLock;

use blockscope_core::decode::DecodeInput;
use blockscope_core::index::SliceType;
use blockscope_core::trace::{PictureTrace, PredictionMode, RefinedSubblock, Span};
use blockscope_core::{Component, Frame};
use rayon::prelude::*;

use self::block::Reader;
use self::canvas::Canvas;
use self::hook::{BandReport, UnitDetail, UnitReport};
use self::lmcs::ForwardMapping;
use self::precision::Precision;
use self::reference::Source;
use crate::headers::PictureHeaders;
use crate::model::{MotionField, ParsedPicture};
use crate::motion::stored::{MotionStore, StoreRows, TargetCodes};

struct Scratch<T> {
    /// Each list's prediction of a whole unit.
    buffers: [Vec<T>; 2],
    framed: Box<[bdof::Framed<T>; 2]>,
    patches: Box<[dmvr::Patch; 2]>,
    spare: Vec<u16>,
    resampled_rows: Vec<i32>,
}

impl<T: Precision> Default for Scratch<T> {
    fn default() -> Self {
        Self {
            buffers: [(); 2].map(|()| vec![T::default(); 128 * 128]),
            framed: Box::new([[T::default(); _]; 2]),
            patches: Box::default(),
            spare: Vec::new(),
            resampled_rows: Vec::new(),
        }
    }
}

/// The state while one unit is predicted. Each kind of unit has its own file.
struct Predictor<'a, 'band, T> {
    reader: Reader<'a>,
    buffers: &'a mut [Vec<T>; 2],
    framed: &'a mut [bdof::Framed<T>; 2],
    patches: &'a mut [dmvr::Patch; 2],
    canvas: &'a mut Canvas<'band>,
    store: Option<(&'a mut StoreRows<'band>, &'a TargetCodes)>,
    refinements: &'a mut Vec<RefinedSubblock>,
}

/// What all bands of a picture share.
struct Picture<'a> {
    headers: &'a PictureHeaders,
    parsed: &'a ParsedPicture,
    field: &'a MotionField,
    input: &'a DecodeInput<'a>,
    /// By slice.
    sources: Vec<[Vec<Source<'a>>; 2]>,
    codes: Vec<TargetCodes>,
    mapping: Option<ForwardMapping>,
}

/// Writes every inter unit's prediction into `frame`, and returns the motion for later pictures.
pub(crate) fn predict(
    headers: &PictureHeaders,
    parsed: &ParsedPicture,
    field: &MotionField,
    input: &DecodeInput,
    frame: &mut Frame,
    trace: Option<&mut PictureTrace>,
) -> Option<MotionStore> {
    if headers.slices.iter().all(|slice| slice.slice_type == SliceType::I) {
        return None;
    }
    let grey = OnceLock::new();
    let missing = || grey.get_or_init(|| Frame::grey(headers.format));
    let is_kept = headers.sps.inter.temporal_mvp_enabled && !headers.header.non_ref_pic;
    let (mut store, codes) = is_kept.then(|| MotionStore::new(headers)).unzip();
    let picture = Picture {
        headers,
        parsed,
        field,
        input,
        sources: headers.slices.iter().map(|slice| Source::lists(headers, slice, input, &missing)).collect(),
        codes: codes.unwrap_or_default(),
        mapping: headers.lmcs.as_ref().map(|curve| ForwardMapping::new(curve, headers.sps.bit_depth)),
    };
    let height = 1 << headers.sps.log2_ctu_size;
    let mut store_rows = store.as_mut().map_or_else(Vec::new, |store| store.bands(height).collect()).into_iter();
    let bands: Vec<_> =
        Canvas::bands(frame, height).into_iter().map(move |canvas| (canvas, store_rows.next())).collect();
    let reports = bands.into_par_iter().enumerate().map(|(row, (canvas, store))| match headers.sps.bit_depth {
        ..=12 => i16::with_scratch(|scratch| picture.band(row, canvas, store, scratch)),
        _ => i32::with_scratch(|scratch| picture.band(row, canvas, store, scratch)),
    });
    let reports = reports.collect();
    if let Some(trace) = trace {
        hook::merge_into(trace, reports);
    }
    store
}

impl Picture<'_> {
    fn band<'band, T: Precision>(
        &self,
        row: usize,
        mut canvas: Canvas<'band>,
        mut store: Option<StoreRows<'band>>,
        scratch: &mut Scratch<T>,
    ) -> BandReport {
        let (mut band, request) = (BandReport::default(), self.input.trace);
        let columns = self.headers.layout.width_in_ctus as usize;
        for ctu in
            self.parsed.ctus[row * columns..][..columns].iter().flatten().take_while(|_| !self.input.is_cancelled())
        {
            let slice_index = usize::from(ctu.slice);
            let slice = &self.headers.slices[slice_index];
            for (index, unit) in ctu
                .units
                .range()
                .zip(ctu.units.of(&self.parsed.units))
                .filter(|(_, unit)| unit.mode == PredictionMode::Inter)
            {
                let detail = request.depth_at(unit.area).map(|depth| Box::new(UnitDetail::new(depth)));
                let mut report = request.picture.then(|| UnitReport { unit: index, detail, ..UnitReport::default() });
                let first_refinement = band.refinements.len();
                let Scratch { buffers, framed, patches, spare, resampled_rows } = scratch;
                let reader = Reader {
                    headers: self.headers,
                    slice,
                    sources: &self.sources[slice_index],
                    spare,
                    resampled_rows,
                    report: report.as_mut(),
                };
                let store = store.as_mut().zip(self.codes.get(slice_index));
                Predictor {
                    reader,
                    buffers,
                    framed,
                    patches,
                    canvas: &mut canvas,
                    store,
                    refinements: &mut band.refinements,
                }
                .unit(unit, index, self.field);
                if let Some(mapping) = self.mapping.as_ref().filter(|_| slice.lmcs_used) {
                    mapping.map(canvas.block(Component::Y, unit.area));
                }
                band.units.extend(report.map(|report| UnitReport {
                    refinements: Span::new(first_refinement..band.refinements.len()),
                    ..report
                }));
            }
        }
        band
    }
}
