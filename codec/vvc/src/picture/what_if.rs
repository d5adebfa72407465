//! The chroma intra what-if, which predicts from the reconstruction before any filter.

use blockscope_core::decode::{BlockDepth, TraceRequest};
use blockscope_core::kernels::BlockMut;
use blockscope_core::trace::{IntraKind, PredictionMode, SampleBlock};
use blockscope_core::what_if::{Alternative, Outcome, PredictionPair};
use blockscope_core::{ChromaFormat, Component, Frame};

use crate::headers::{PictureHeaders, Sps};
use crate::intra::{self, IntraBlock, IntraPredictor, Vicinity};
use crate::model::{Channel, ParsedPicture, Surroundings};

pub(super) fn chroma_intra(
    headers: &PictureHeaders,
    parsed: &ParsedPicture,
    request: &TraceRequest,
    frame: &Frame,
) -> Vec<Alternative> {
    let (sps, mut alternatives) = (&*headers.sps, Vec::new());
    let Some(table) = request.what_if.chroma_table.filter(|_| sps.chroma_format == ChromaFormat::Yuv422) else {
        return alternatives;
    };
    for (address, ctu) in parsed.decoded_ctus() {
        let around = &Surroundings::new(headers, parsed, address, ctu.slice);
        let units = ctu.units.range().zip(ctu.units.of(&parsed.units));
        for (index, unit) in units.filter(|(_, unit)| unit.mode == PredictionMode::Intra && unit.tree.has_chroma()) {
            let (real, other) =
                (intra::traced_mode(unit, Channel::Chroma, sps), intra::with_chroma_table(unit, sps, table));
            let mut predictions = Vec::new();
            if request.depth_at(unit.area) == Some(BlockDepth::Everything) && real.kind != IntraKind::Cclm {
                let vicinity = Vicinity { parsed, around, unit: index, done: &[] };
                predictions.extend(Component::CHROMA.map(|component| {
                    let [real, other] = [real, other].map(|mode| predict(sps, vicinity, frame, component, mode.last()));
                    PredictionPair {
                        component,
                        block: unit.area.subsampled(sps.chroma_format.shifts(component)),
                        real,
                        other,
                    }
                }));
            }
            let changed = real.last() != other.last();
            alternatives.push(Alternative {
                unit: index,
                area: unit.area,
                changed,
                outcome: Outcome::ChromaIntra { real, other },
                predictions,
            });
        }
    }
    alternatives
}

/// A unit's prediction with a final mode, each transform block from its real neighbours.
fn predict(sps: &Sps, vicinity: Vicinity, frame: &Frame, component: Component, mode: i8) -> SampleBlock {
    let (unit, shifts) = (&vicinity.parsed.units[vicinity.unit], sps.chroma_format.shifts(component));
    let (whole, tus) = (unit.area.subsampled(shifts), unit.transform_units.of(&vicinity.parsed.transform_units));
    let (w, h) = (whole.w as usize, whole.h as usize);
    let (mut predictor, mut samples) = (IntraPredictor::default(), vec![0; w * h]);
    for (i, tu) in tus.iter().enumerate().filter(|(_, tu)| tu.has_chroma) {
        let area = tu.area_of(component, unit);
        let (block, part) = (IntraBlock::new(sps, unit, component, area).with_mode(sps, mode), area.subsampled(shifts));
        predictor.load_border(sps, Vicinity { done: &tus[..i], ..vicinity }, &block, frame.plane(component));
        let mut out = BlockMut::packed(&mut samples, w, h);
        predictor.predict(
            &block,
            sps.bit_depth,
            out.part((part.x - whole.x) as usize, (part.y - whole.y) as usize, part.w as usize, part.h as usize),
        );
    }
    SampleBlock::from_fn(w, h, |x, y| samples[y * w + x].into())
}
