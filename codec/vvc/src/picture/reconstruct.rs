//! Unit after unit: the predictions that read the current picture, and all residuals.

use blockscope_core::decode::DecodeInput;
use blockscope_core::kernels::{Block, BlockMut};
use blockscope_core::trace::PredictionMode;
use blockscope_core::{Component, Error, Fault, Frame, Point, Rect};

use super::block_copy;
use super::chroma_scale::ChromaScale;
use super::recorder::SampleRecorder;
use crate::headers::PictureHeaders;
use crate::intra::modes::CCLM;
use crate::intra::{self, IntraBlock, IntraPredictor, Vicinity};
use crate::model::{Channel, MotionField, ParsedPicture, Surroundings, TransformUnit, Unit};
use crate::residual::{ResidualDecoder, ResidualJob, ResidualRecorder};

/// What the reconstruction of a picture works with.
pub(crate) struct Tools {
    intra: IntraPredictor,
    residual: ResidualDecoder,
    chroma_scale: ChromaScale,
    /// The intra part of a CIIP block.
    planar: [u16; 64 * 64],
}

impl Default for Tools {
    fn default() -> Self {
        let (intra, residual, chroma_scale) = Default::default();
        Self { intra, residual, chroma_scale, planar: [0; _] }
    }
}

impl Tools {
    /// For when samples that were reconstructed have changed.
    pub(crate) fn forget_samples(&mut self) {
        self.chroma_scale = ChromaScale::default();
    }

    pub(crate) fn on<'a>(&'a mut self, headers: &'a PictureHeaders, frame: &'a mut Frame) -> Reconstructor<'a, 'a> {
        Reconstructor { headers, frame, tools: self, recorder: None }
    }
}

pub(crate) struct Reconstructor<'a, 'recorder> {
    headers: &'a PictureHeaders,
    frame: &'a mut Frame,
    tools: &'a mut Tools,
    recorder: Option<&'a mut SampleRecorder<'recorder>>,
}

/// Predicts the unit with this index if it has waited for its neighbours, and says so.
pub(super) type LatePrediction<'a> = &'a mut dyn FnMut(usize, &Unit, &mut Frame) -> bool;

/// `frame` already holds the inter predictions that are not late. Returns the first fault, if any.
pub(super) fn picture(
    headers: &PictureHeaders,
    parsed: &ParsedPicture,
    field: &MotionField,
    input: &DecodeInput,
    frame: &mut Frame,
    recorder: Option<&mut SampleRecorder>,
    mut late: Option<LatePrediction>,
) -> Option<Fault> {
    let mut state = Reconstructor { headers, frame, tools: &mut Tools::default(), recorder };
    let mut fault = None;
    for (address, ctu) in parsed.decoded_ctus().take_while(|_| !input.is_cancelled()) {
        let around = &Surroundings::new(headers, parsed, address, ctu.slice);
        for (index, unit) in ctu.units.range().zip(ctu.units.of(&parsed.units)) {
            let vicinity = Vicinity { parsed, around, unit: index, done: &[] };
            if let Some(recorder) = &mut state.recorder {
                recorder.begin_unit(index, unit.area);
            }
            if late.as_mut().is_some_and(|predict| predict(index, unit, state.frame)) {
                headers.sps.chroma_format.components().iter().for_each(|&it| state.predicted(it, unit.area));
            }
            if let Err(error) = state.predict_whole(vicinity, unit, field) {
                fault.get_or_insert_with(|| Fault::from(error).in_ctu(address, around.ctu.origin()));
            }
            if unit.coded {
                state.transform_units(vicinity, unit);
            }
        }
    }
    fault
}

impl Reconstructor<'_, '_> {
    fn predicted(&mut self, component: Component, area: Rect) {
        if let Some(recorder) = &mut self.recorder {
            recorder.predicted(self.frame, component, area);
        }
    }

    /// The predictions that are made for a unit as a whole, and read the current picture or none.
    #[inline(always)]
    pub(crate) fn predict_whole(&mut self, vicinity: Vicinity, unit: &Unit, field: &MotionField) -> Result<(), Error> {
        match unit.mode {
            PredictionMode::Palette => self.palette(vicinity.parsed, unit),
            PredictionMode::Ibc => return self.block_copy(vicinity, unit, field),
            PredictionMode::Inter if unit.is_ciip() => self.ciip(vicinity, unit),
            _ => {}
        }
        Ok(())
    }

    fn palette(&mut self, parsed: &ParsedPicture, unit: &Unit) {
        for &component in parsed.transform_units[unit.transform_units.start as usize].components(unit) {
            let block = unit.area.subsampled(self.headers.sps.chroma_format.shifts(component));
            let samples = &parsed.palettes[unit.palette as usize].samples[component.index()];
            self.frame.plane_mut(component).block_mut(block).copy_from(Block::new(samples, block.w as usize));
            self.predicted(component, unit.area);
        }
    }

    fn block_copy(&mut self, vicinity: Vicinity, unit: &Unit, field: &MotionField) -> Result<(), Error> {
        let sps = &self.headers.sps;
        let area = unit.area;
        let source = block_copy::checked_source(sps, &vicinity, area, field);
        for &component in vicinity.parsed.transform_units[unit.transform_units.start as usize].components(unit) {
            if let Ok(source) = source {
                block_copy::copy(self.frame, component, area, source);
            } else {
                let block = area.subsampled(sps.chroma_format.shifts(component));
                self.frame.plane_mut(component).rows_mut(block).for_each(|row| row.fill(1 << (sps.bit_depth - 1)));
            }
            self.predicted(component, area);
        }
        source.map(drop)
    }

    /// Blends the inter prediction with planar prediction, more so beside intra units (8.5.6.7).
    fn ciip(&mut self, vicinity: Vicinity, unit: &Unit) {
        let sps = &*self.headers.sps;
        let area = unit.area;
        let is_intra = |at| {
            vicinity.around.reaches(at) && vicinity.parsed.unit_at(Channel::Luma, at).mode == PredictionMode::Intra
        };
        let weight = 1
            + u32::from(is_intra(Point::new(area.x - 1, area.bottom() - 1)))
            + u32::from(is_intra(Point::new(area.right() - 1, area.y - 1)));
        for &component in sps.chroma_format.components() {
            let block = area.subsampled(sps.chroma_format.shifts(component));
            if block.w < 4 {
                continue;
            }
            let intra = IntraBlock::new(sps, unit, component, area);
            let w = block.w as usize;
            self.tools.intra.load_border(sps, vicinity, &intra, self.frame.plane(component));
            self.tools.intra.predict(
                &intra,
                sps.bit_depth,
                BlockMut::packed(&mut self.tools.planar, w, block.h as usize),
            );
            intra::blend_with_planar(
                &self.tools.planar,
                weight,
                sps.bit_depth,
                self.frame.plane_mut(component).block_mut(block),
            );
            self.predicted(component, area);
        }
    }

    fn transform_units(&mut self, vicinity: Vicinity, unit: &Unit) {
        let tus = unit.transform_units.of(&vicinity.parsed.transform_units);
        for (i, tu) in tus.iter().enumerate() {
            let vicinity = Vicinity { done: &tus[..i], ..vicinity };
            if let Some(recorder) = &mut self.recorder {
                recorder.begin_transform_unit([tu.area, tu.area_of(Component::Cb, unit)]);
            }
            self.predict(vicinity, unit, tu, Channel::Luma);
            self.add(vicinity, unit, tu, Channel::Luma);
            self.predict(vicinity, unit, tu, Channel::Chroma);
            self.add(vicinity, unit, tu, Channel::Chroma);
        }
    }

    /// The blocks of an intra unit.
    #[inline(always)]
    pub(crate) fn predict(&mut self, vicinity: Vicinity, unit: &Unit, tu: &TransformUnit, channel: Channel) {
        match channel {
            _ if unit.mode != PredictionMode::Intra => {}
            // Narrower ISP parts are predicted four columns at a time.
            Channel::Luma if unit.tree.has_luma() && tu.area.x % 4 == 0 => {
                self.intra_block(vicinity, unit, Component::Y, Rect { w: tu.area.w.max(4), ..tu.area });
            }
            Channel::Chroma if tu.has_chroma => self.intra_chroma(vicinity, unit, tu.area_of(Component::Cb, unit)),
            _ => {}
        }
    }

    /// With the colour transform, luma's residual comes with chroma's.
    #[inline(always)]
    pub(crate) fn add(&mut self, vicinity: Vicinity, unit: &Unit, tu: &TransformUnit, channel: Channel) {
        let components: &[Component] = match channel {
            Channel::Luma if tu.coded[0] && !unit.act => &[Component::Y],
            Channel::Chroma if unit.act => &Component::ALL,
            Channel::Chroma if tu.coded[1] || tu.coded[2] => &Component::CHROMA,
            _ => return,
        };
        self.add_residual(vicinity, unit, tu, components);
    }

    fn intra_block(&mut self, vicinity: Vicinity, unit: &Unit, component: Component, area: Rect) {
        let sps = &*self.headers.sps;
        let block = IntraBlock::new(sps, unit, component, area);
        let plane = self.frame.plane_mut(component);
        self.tools.intra.load_border(sps, vicinity, &block, plane);
        let own = area.subsampled(sps.chroma_format.shifts(component));
        self.tools.intra.predict(&block, sps.bit_depth, plane.block_mut(own));
        if let Some(recorder) = &mut self.recorder {
            if recorder.wants_samples() {
                self.tools.intra.load_whole_border(sps, vicinity, &block, self.frame.plane(component));
            }
            let pdpc = block.is_corrected(own);
            recorder.intra_predicted(
                self.frame,
                component,
                area,
                self.tools.intra.border.lines(),
                block.is_smoothed(),
                pdpc,
            );
        }
    }

    fn intra_chroma(&mut self, vicinity: Vicinity, unit: &Unit, area: Rect) {
        if unit.intra.chroma < CCLM {
            return Component::CHROMA
                .into_iter()
                .for_each(|component| self.intra_block(vicinity, unit, component, area));
        }
        intra::predict_from_luma(&self.headers.sps, vicinity, unit.intra.chroma, area, self.frame);
        if let Some(recorder) = &mut self.recorder {
            Component::CHROMA
                .into_iter()
                .for_each(|component| recorder.intra_predicted(self.frame, component, area, [&[], &[]], false, false));
        }
    }

    /// LMCS's factor for a unit's chroma residuals, in 1/2048.
    #[inline]
    pub(crate) fn chroma_scale(&mut self, around: &Surroundings, unit: &Unit) -> Option<i32> {
        let headers = self.headers;
        let scales_chroma = headers.header.chroma_residual_scale && headers.slices[usize::from(unit.slice)].lmcs_used;
        let curve = headers.lmcs.as_ref().filter(|_| scales_chroma)?;
        Some(self.tools.chroma_scale.at(
            unit.area.origin(),
            &headers.sps,
            curve,
            around,
            self.frame.plane(Component::Y),
        ))
    }

    fn add_residual(&mut self, vicinity: Vicinity, unit: &Unit, tu: &TransformUnit, components: &'static [Component]) {
        let headers = self.headers;
        let chroma_scale = if components.len() > 1 { self.chroma_scale(vicinity.around, unit) } else { None };
        let hook = self
            .recorder
            .as_deref_mut()
            .filter(|recorder| recorder.wants_residual())
            .map(|recorder| recorder as &mut dyn ResidualRecorder);
        self.tools.residual.add(
            &ResidualJob { headers, parsed: vicinity.parsed, unit, tu, components, chroma_scale },
            self.frame,
            hook,
        );
    }
}
