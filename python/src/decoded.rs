//! One decoded picture.

use std::sync::Arc;

use blockscope_analysis::draw::export::{self, Page};
use blockscope_analysis::draw::{Layers, OVERLAYS, Overlay, Samples, Scene, Theme};
use blockscope_analysis::internal::numbers::Numbers;
use blockscope_analysis::internal::superblocks::block_bounds;
use blockscope_analysis::yuv::{OutputFormat, OutputPicture};
use blockscope_analysis::{Index, Picture, internal, records};
use blockscope_core::decode::{DecodedPicture, Stage};
use blockscope_core::model::{Blocks, StageId};
use blockscope_core::what_if::WhatIf;
use blockscope_core::{Component, Point, Rect};
use numpy::{Element, PyArray1, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::tables::{self, Column};
use crate::{json, maps, unknown, workers};

#[pyclass(frozen, module = "blockscope._native")]
pub(crate) struct Decoded {
    index: Arc<Index>,
    picture: Arc<DecodedPicture>,
}

/// An array that owns its values.
pub(crate) fn array<'py, T: Element>(py: Python<'py>, values: Vec<T>, shape: &[usize]) -> PyResult<Bound<'py, PyAny>> {
    Ok(PyArray1::from_vec(py, values).reshape(shape)?.into_any())
}

fn overlays(names: &[String]) -> PyResult<Vec<&'static Overlay>> {
    let known = || OVERLAYS.iter().map(|overlay| overlay.name);
    if names.iter().any(|name| name == internal::choices::OVERLAY) {
        return Err(PyValueError::new_err("that overlay needs the source: `blockscope export --source` draws it"));
    }
    names.iter().map(|name| Overlay::named(name).ok_or_else(|| unknown("overlay", name, known()))).collect()
}

/// `None` for the final picture.
fn stage_named(name: &str) -> PyResult<Option<StageId>> {
    let known = || internal::all_stages().into_iter().map(Some).chain([None]);
    let key = |stage: Option<StageId>| stage.map_or("final", StageId::key);
    known().find(|&stage| key(stage) == name).ok_or_else(|| unknown("stage", name, known().map(key)))
}

impl Decoded {
    pub(crate) fn new(index: &Arc<Index>, picture: Arc<DecodedPicture>) -> Self {
        Self { index: index.clone(), picture }
    }

    fn coded(&self) -> &Picture {
        &self.index.pictures[self.picture.id as usize]
    }

    fn blocks(&self) -> Blocks<'_> {
        self.coded().blocks(&self.picture)
    }

    fn shifts(&self, component: Component) -> (u8, u8) {
        internal::family::coded_shifts(&self.coded().info, component)
    }

    fn window<T>(&self, samples: &OutputPicture, component: Component, convert: impl Fn(u16) -> T) -> Vec<T> {
        let format = &samples.frame().format;
        let area = format.crop.subsampled_up(format.chroma.shifts(component));
        let mut values = Vec::with_capacity(area.area() as usize);
        let step = 1 << (self.shifts(component).1 - format.chroma.shifts(component).1);
        samples
            .frame()
            .plane(component)
            .rows(area)
            .step_by(step)
            .for_each(|row| values.extend(row.iter().map(|&it| convert(it))));
        values
    }
}

#[pymethods]
impl Decoded {
    fn planes<'py>(&self, py: Python<'py>, stage: &str) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let stage = stage_named(stage)?;
        let picture = self.picture.clone();
        let picture = if stage.is_none() { py.detach(|| self.index.with_film_grain(picture)) } else { picture };
        let samples = &OutputPicture::after(picture, stage);
        // Before super-resolution, a frame is narrower.
        let format = &samples.frame().format;
        let OutputFormat { luma_bit_depth, chroma_bit_depth, .. } = OutputFormat::of(&self.picture.frame.format);
        let plane = |&component: &Component| {
            let area = format.crop.subsampled_up(self.shifts(component));
            let shape = &[area.h as usize, area.w as usize];
            if stage == Some(StageId::RESIDUAL) {
                let signed = |sample| i32::from(sample) - i32::from(Stage::RESIDUAL_ZERO);
                let mut values = py.detach(|| self.window(samples, component, signed));
                let exact = self.picture.annex().saturated_residuals.iter();
                for sample in exact.filter(|sample| sample.component == component) {
                    let y = sample.at.y >> (self.shifts(component).1 - format.chroma.shifts(component).1);
                    if area.contains(Point::new(sample.at.x, y)) {
                        values[((y - area.y) * area.w + sample.at.x - area.x) as usize] = sample.value;
                    }
                }
                array(py, values, shape)
            } else if luma_bit_depth.max(chroma_bit_depth) > 8 {
                array(py, py.detach(|| self.window(samples, component, |sample| sample)), shape)
            } else {
                array(py, py.detach(|| self.window(samples, component, |sample| sample as u8)), shape)
            }
        };
        format.chroma.components().iter().map(plane).collect()
    }

    fn map<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        maps::named(py, name, self.coded().header(), &self.picture)
    }

    fn rgb<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let (picture, colour) = (self.index.with_film_grain(self.picture.clone()), self.coded().info.sequence.colour);
        let Rect { x, y, w, h } = picture.frame.format.crop;
        let values = workers::run(py, move |_| {
            let image = Samples::of_frame(&picture.frame, colour, None).to_rgba();
            let rows = image.rows().skip(y as usize).take(h as usize);
            let pixels = rows.flat_map(|row| row.skip(x as usize).take(w as usize));
            pixels.flat_map(|pixel| [pixel[0], pixel[1], pixel[2]]).collect()
        })?;
        array(py, values, &[h as usize, w as usize, 3])
    }

    /// Each transform block's at its own place in the coded picture.
    fn levels<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let format = self.picture.frame.format;
        let plane = |&component: &Component| {
            let shifts = self.shifts(component);
            // AV1's transform blocks may reach past the picture, and their levels then have no place.
            let Rect { w, h, .. } = block_bounds(&self.picture).subsampled_up(shifts);
            let mut levels = vec![0; w as usize * h as usize];
            let Some(trace) = &self.picture.trace else { return array(py, levels, &[h as usize, w as usize]) };
            for detail in trace.details.iter().flat_map(|unit| &unit.residuals) {
                let (block, own) = (&trace.transforms[detail.transform], &detail.levels);
                let Rect { x, y, .. } = block.area.subsampled(shifts);
                for (y, row) in (y..)
                    .zip(own.values.chunks(own.w.max(1)))
                    .filter(|&(y, _)| block.component == component && y < h && x < w)
                {
                    let row = &row[..row.len().min((w - x) as usize)];
                    levels[(y * w + x) as usize..][..row.len()].copy_from_slice(row);
                }
            }
            array(py, levels, &[h as usize, w as usize])
        };
        format.chroma.components().iter().filter(|&&it| self.blocks().describe(it)).map(plane).collect()
    }

    fn units(&self) -> Vec<(String, Column)> {
        tables::units(self.coded().header(), &self.picture)
    }

    fn predictions(&self) -> Vec<(String, Column)> {
        tables::predictions(self.blocks())
    }

    fn transforms(&self) -> Vec<(String, Column)> {
        tables::transforms(self.coded().header(), &self.picture)
    }

    fn probabilities(&self) -> PyResult<String> {
        json(internal::probabilities::record(&self.picture))
    }

    /// The faults of its slice data, what it inherits, and the areas that are made up.
    fn damage(&self) -> PyResult<String> {
        let picture = &self.picture;
        let concealed: Vec<_> = picture.concealed.iter().map(|area| [area.x, area.y, area.w, area.h]).collect();
        json((self.index.decoding_findings(picture), picture.rests_on.map(|source| source.to_string()), concealed))
    }

    fn inspect(&self, x: i32, y: i32, stages: bool) -> PyResult<String> {
        let (coded, picture, at) = (self.coded(), &*self.picture, Point::new(x, y));
        let mut record = records::inspect(coded, picture, at, &WhatIf::default());
        if let Some(record) = record.as_mut().filter(|_| stages) {
            record["stages"] = Numbers { coded, detailed: picture, staged: picture, other: None, at }.json();
        }
        let none = || PyValueError::new_err(format!("picture {} has no decoded block at {x},{y}", self.picture.id));
        json(record.ok_or_else(none)?)
    }

    #[staticmethod]
    fn needs_edges(names: Vec<String>) -> PyResult<bool> {
        Ok(overlays(&names)?.iter().any(|overlay| overlay.needs_edges))
    }

    /// RGBA pixels, and the same as PNG.
    fn image<'py>(
        &self,
        py: Python<'py>,
        file: &str,
        names: Vec<String>,
        scale: f32,
        light: bool,
    ) -> PyResult<(Bound<'py, PyAny>, Vec<u8>)> {
        let layers = Layers { overlays: overlays(&names)?, ..Layers::default() };
        let (index, picture, coded) = (self.index.clone(), self.picture.clone(), self.coded().clone());
        let info = coded.info.clone();
        let order = internal::words::term(coded.standard(), "POC");
        let caption = format!("{file} · picture {} · {order} {} · {:?}", info.id, info.poc, info.slice_type);
        let drawn = workers::run(py, move |_| {
            let viewport = export::whole_picture(&info.format, scale);
            export::check_size(viewport.area.w * scale, viewport.area.h * scale)?;
            let lists = coded.scaling_lists();
            let scene = Scene::of(coded.header(), &picture, lists.as_ref()).with_index(&index);
            let samples =
                Samples::of_frame(&picture.frame, info.sequence.colour, None).muted_if(layers.mutes_picture());
            let theme = if light { Theme::Light } else { Theme::Dark };
            let image =
                Page::of_view(&samples, &layers.draw(&scene, viewport), viewport, &caption, theme).to_image(1.0);
            image.map(|image| (export::encode_png(&image), image))
        })?;
        let (png, image) = drawn.map_err(|error| PyValueError::new_err(error.to_string()))?;
        let shape = [image.height() as usize, image.width() as usize, 4];
        Ok((array(py, image.into_raw(), &shape)?, png?))
    }
}
