//! Records the samples of the units asked for, and of the early stages.

use blockscope_core::decode::{BlockDepth, Stage, TraceRequest};
use blockscope_core::trace::{Annex, IntraPart, PictureTrace, ResidualDetail, ResidualStep, SampleBlock};
use blockscope_core::{Component, Frame, Rect};

use crate::model::Channel;
use crate::residual::ResidualRecorder;

pub(in crate::picture) struct SampleRecorder<'a> {
    request: &'a TraceRequest,
    trace: &'a mut PictureTrace,
    annex: &'a mut Annex,
    /// The prediction and the residual of the whole picture.
    stages: Option<[Frame; 2]>,
    /// The current unit, if its samples are wanted.
    unit: Option<usize>,
    /// The luma area of the current transform unit's blocks, for luma and chroma.
    areas: [Rect; 2],
}

impl<'a> SampleRecorder<'a> {
    /// `None` when the request wants nothing of reconstruction. `frame` holds the inter predictions.
    pub(in crate::picture) fn new(
        request: &'a TraceRequest,
        trace: &'a mut PictureTrace,
        annex: &'a mut Annex,
        frame: &Frame,
    ) -> Option<Self> {
        let stages = request.stages.then(|| [frame.clone(), Frame::filled(frame.format, Stage::RESIDUAL_ZERO)]);
        let wants_blocks = request.blocks.is_some_and(|blocks| blocks.depth == BlockDepth::Everything);
        (stages.is_some() || wants_blocks).then(|| Self {
            request,
            trace,
            annex,
            stages,
            unit: None,
            areas: Default::default(),
        })
    }

    pub(in crate::picture) fn into_stages(self, reconstruction: &Frame) -> Vec<(Stage, Frame)> {
        let frames =
            self.stages.into_iter().flat_map(|[prediction, residual]| [prediction, residual, reconstruction.clone()]);
        [Stage::Prediction, Stage::Residual, Stage::Reconstruction].into_iter().zip(frames).collect()
    }

    pub(in crate::picture) fn begin_unit(&mut self, index: usize, area: Rect) {
        self.unit = (self.request.depth_at(area) == Some(BlockDepth::Everything)).then_some(index);
    }

    pub(in crate::picture) fn wants_samples(&self) -> bool {
        self.unit.is_some()
    }

    /// Whether the current unit's residual needs watching.
    pub(in crate::picture) fn wants_residual(&self) -> bool {
        self.unit.is_some() || self.stages.is_some()
    }

    pub(in crate::picture) fn begin_transform_unit(&mut self, areas: [Rect; 2]) {
        self.areas = areas;
    }

    /// A luma area of one component now holds its prediction.
    pub(in crate::picture) fn predicted(&mut self, frame: &Frame, component: Component, area: Rect) {
        if let Some([prediction, _]) = &mut self.stages {
            prediction
                .plane_mut(component)
                .copy_area(frame.plane(component), area.subsampled(frame.format.chroma.shifts(component)));
        }
    }

    /// [`Self::predicted`] for intra prediction, from these lines above and to the left.
    pub(in crate::picture) fn intra_predicted(
        &mut self,
        frame: &Frame,
        component: Component,
        area: Rect,
        lines: [&[u16]; 2],
        smoothed: bool,
        pdpc: bool,
    ) {
        self.predicted(frame, component, area);
        let Some(detail) = self.unit.and_then(|unit| self.trace.detail_mut(unit)) else { return };
        let own = Channel::holding(component).first_component();
        if let Some(intra) = detail.intra.iter_mut().find(|intra| intra.component == own) {
            let plane = frame.plane(component);
            let block = area.subsampled(frame.format.chroma.shifts(component));
            let prediction = SampleBlock::from_fn(block.w as usize, block.h as usize, |x, y| {
                plane.at(block.x + x as i32, block.y + y as i32).into()
            });
            intra.parts.push(IntraPart {
                component,
                area,
                above: lines[0].to_vec(),
                left: lines[1].to_vec(),
                smoothed,
                pdpc,
                prediction,
            });
        }
    }

    /// The index of the current transform unit's block of a component, and the details of its unit.
    fn current(&mut self, component: Component) -> Option<(usize, &mut Vec<ResidualDetail>)> {
        let unit = self.unit?;
        let area = self.areas[Channel::holding(component) as usize];
        let blocks = &self.trace.transforms;
        let transform = self.trace.units[unit]
            .transforms
            .range()
            .find(|&i| (blocks[i].component, blocks[i].area) == (component, area))?;
        Some((transform, &mut self.trace.detail_mut(unit)?.residuals))
    }
}

impl ResidualRecorder for SampleRecorder<'_> {
    fn scaled(&mut self, component: Component, levels: SampleBlock, matrix: SampleBlock, scaled: SampleBlock) {
        if let Some((transform, details)) = self.current(component) {
            details.push(ResidualDetail { transform, levels, matrix, scaled, residual: SampleBlock::default() });
        }
    }

    fn residual(&mut self, component: Component, block: Rect, samples: &[i32], steps: Vec<ResidualStep>) {
        if let Some([_, residual]) = &mut self.stages {
            self.annex.keep_residual(residual, component, block, samples);
        }
        if let Some((transform, details)) = self.current(component)
            && let Some(detail) = details.iter_mut().find(|detail| detail.transform == transform)
        {
            detail.residual = SampleBlock { w: block.w as usize, h: block.h as usize, values: samples.to_vec() };
            self.annex.residual_steps.insert(transform, steps);
        }
    }
}
