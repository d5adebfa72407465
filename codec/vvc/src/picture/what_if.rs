//! The what-ifs for intra modes, which predict from the reconstruction before any filter.

use blockscope_core::decode::{BlockDepth, TraceRequest};
use blockscope_core::kernels::BlockMut;
use blockscope_core::trace::{IntraKind, PredictionMode};
use blockscope_core::what_if::{Alternative, AspectMap, Outcome, Trial, TrialKind, TrialPlane};
use blockscope_core::{Component, Frame};

use crate::headers::{PictureHeaders, Sps};
use crate::intra::{self, IntraBlock, IntraPredictor, Vicinity};
use crate::model::{Channel, ParsedPicture, Surroundings};

pub(super) fn intra_modes(
    headers: &PictureHeaders,
    parsed: &ParsedPicture,
    request: &TraceRequest,
    frame: &Frame,
    trials: &mut Vec<Trial>,
) -> Vec<Alternative> {
    let sps = &*headers.sps;
    let rules = request.what_if.intra;
    let mut alternatives = Vec::new();
    let Some(table) = request.what_if.chroma_table else { return alternatives };
    for (address, ctu) in parsed.decoded_ctus() {
        let around = &Surroundings::new(headers, parsed, address, ctu.slice);
        let units = ctu.units.range().zip(ctu.units.of(&parsed.units));
        for (index, unit) in units.filter(|(_, unit)| unit.mode == PredictionMode::Intra) {
            let mut add = |changed, outcome, predictions| {
                alternatives.push(Alternative { unit: index, area: unit.area, changed, outcome, predictions });
            };
            let has_list = unit.tree.has_luma() && !unit.intra.mip[0] && !unit.intra.bdpcm[0];
            if has_list && rules.aspect_map == Some(AspectMap::MostProbable) {
                let outcome = intra::other_most_probable(parsed, around, unit, sps, rules);
                add(
                    matches!(outcome, Outcome::MostProbable { real_index, index, .. } if index != real_index),
                    outcome,
                    Vec::new(),
                );
            }
            let has_chroma = unit.tree.has_chroma() && sps.chroma_format.has_chroma();
            let Some(other) = has_chroma.then(|| intra::other_chroma_mode(parsed, unit, sps, table, rules)).flatten()
            else {
                continue;
            };
            let real = intra::traced_mode(unit, Channel::Chroma, sps);
            let planes = || {
                let vicinity = Vicinity { parsed, around, unit: index, done: &[] };
                Component::CHROMA.map(|component| {
                    let [real, other] = [real, other].map(|mode| predict(sps, vicinity, frame, component, mode.last()));
                    TrialPlane::new(component, &real, &other)
                })
            };
            let mut predictions = Vec::new();
            if request.depth_at(unit.area) == Some(BlockDepth::Everything)
                && !matches!(real.kind, IntraKind::Cclm | IntraKind::Mip)
            {
                predictions.extend(
                    planes().map(|plane| plane.pair(unit.area.subsampled(sps.chroma_format.shifts(plane.component)))),
                );
            }
            if request.what_if.keeps_trials && real.kind == IntraKind::Angular {
                trials.push(Trial::new(TrialKind::ChromaIntra, unit.area, planes().into()));
            }
            add(real.last() != other.last(), Outcome::ChromaIntra { real, other }, predictions);
        }
    }
    alternatives
}

/// A unit's prediction with a final mode, each transform block from its real neighbours.
fn predict(sps: &Sps, vicinity: Vicinity, frame: &Frame, component: Component, mode: i8) -> Vec<u16> {
    let unit = &vicinity.parsed.units[vicinity.unit];
    let shifts = sps.chroma_format.shifts(component);
    let whole = unit.area.subsampled(shifts);
    let tus = unit.transform_units.of(&vicinity.parsed.transform_units);
    let (w, h) = (whole.w as usize, whole.h as usize);
    let mut predictor = IntraPredictor::default();
    let mut samples = vec![0; w * h];
    for (i, tu) in tus.iter().enumerate().filter(|(_, tu)| tu.has_chroma) {
        let area = tu.area_of(component, unit);
        let block = IntraBlock::new(sps, unit, component, area).with_mode(sps, mode);
        let part = area.subsampled(shifts);
        predictor.load_border(sps, Vicinity { done: &tus[..i], ..vicinity }, &block, frame.plane(component));
        let mut out = BlockMut::packed(&mut samples, w, h);
        predictor.predict(
            &block,
            sps.bit_depth,
            out.part((part.x - whole.x) as usize, (part.y - whole.y) as usize, part.w as usize, part.h as usize),
        );
    }
    samples
}
