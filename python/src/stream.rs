//! An opened file, and the two ways to its pictures: in a run, or one by one through a cache.

use std::collections::VecDeque;
use std::io;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, mpsc};

use blockscope_analysis::internal::{Showings, nal_record};
use blockscope_analysis::{self as analysis, Decoding, Index, Lane, OpenOptions, Opener, Picture, Session, records};
use blockscope_core::decode::{BlockDepth, DecodedPicture, TraceRequest};
use blockscope_core::index::PictureId;
use blockscope_core::{FaultKind, Point, Rect};
use pyo3::exceptions::{PyIndexError, PyOSError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::decoded::Decoded;
use crate::recode::{self, Files};
use crate::workers::{self, Local, lock};
use crate::{OpenError, extract, json, reports};

/// Enough for the references of a 4K picture; each data-loader worker has one.
const CACHE_BYTES: usize = 256 << 20;
const ANY_PICTURE: Rect = Rect::new(0, 0, 1 << 20, 1 << 20);

#[pyclass(frozen, module = "blockscope._native")]
pub(crate) struct Stream {
    index: Arc<Index>,
    /// All pictures of the layer asked for, or of all layers.
    pictures: Vec<PictureId>,
    has_all_layers: bool,
    /// The sound file and the segments that were named with it, which no output may replace.
    parts: Vec<PathBuf>,
    opened: Local<Opened>,
}

struct Opened {
    stream: Arc<analysis::Stream>,
    cache: Mutex<Option<(Session, mpsc::Receiver<()>)>>,
}

#[derive(FromPyObject)]
pub(crate) enum Source {
    Bytes(PyBackedBytes),
    Path(PathBuf),
}

/// The deepest that a picture is decoded.
#[derive(FromPyObject)]
struct Request {
    samples: bool,
    stages: bool,
    edges: bool,
    at: Option<(i32, i32)>,
    /// Of all blocks.
    derivations: bool,
    levels: bool,
}

impl Request {
    fn trace(&self) -> TraceRequest {
        let block = self.at.map(|(x, y)| records::inspect_request(Point::new(x, y)));
        let depth = if self.levels { BlockDepth::Everything } else { BlockDepth::Derivations };
        let all = (self.levels || self.derivations).then(|| TraceRequest::block_level(ANY_PICTURE, depth));
        TraceRequest {
            stages: self.stages,
            edges: self.edges,
            ..block.or(all).unwrap_or_else(TraceRequest::picture_level)
        }
    }
}

pub(crate) fn open_error(name: &str, error: analysis::OpenError) -> PyErr {
    match error {
        // Python picks the subclass, such as FileNotFoundError, by the number.
        analysis::OpenError::Io(error) if cfg!(unix) && error.raw_os_error().is_some() => {
            PyOSError::new_err((error.raw_os_error(), io::Error::from(error.kind()).to_string(), name.to_owned()))
        }
        analysis::OpenError::Io(error) => io::Error::new(error.kind(), format!("{name}: {error}")).into(),
        error if analysis::internal::wants_sound_file(&error) => {
            OpenError::new_err(format!("{name}: {error}: name it with like="))
        }
        error => OpenError::new_err(format!("{name}: {error}")),
    }
}

fn open(
    source: Source,
    options: OpenOptions,
    sound: Option<&analysis::Stream>,
    (segments, opener): (Option<Vec<PathBuf>>, Opener),
    goes_on: &dyn Fn() -> bool,
) -> Result<Arc<analysis::Stream>, analysis::OpenError> {
    let stream = match (source, segments) {
        (Source::Bytes(bytes), _) => opener.like(sound).bytes("bytes", bytes.to_vec()),
        (Source::Path(path), Some(segments)) => opener.segments(path, &segments),
        (Source::Path(path), None) => opener.like(sound).path(path),
    }?;
    let index = stream.index_while(|_| goes_on());
    options.chosen_layer().map_or(Ok(()), |layer| index.require_layer(layer))?;
    if !index.pictures.is_empty() {
        return Ok(stream);
    }
    let unsupported = index.findings.iter().find(|finding| finding.kind == FaultKind::Unsupported);
    let cause = index.findings.iter().next().map_or(String::new(), |finding| format!(": {finding}"));
    let none = || format!("it holds no picture that can be decoded{cause}");
    Err(analysis::OpenError::Refused(unsupported.map_or_else(none, |finding| finding.message.clone())))
}

impl Stream {
    pub(crate) fn stream(&self) -> PyResult<Arc<analysis::Stream>> {
        Ok(self.opened.get()?.stream.clone())
    }

    fn coded(&self, number: PictureId) -> PyResult<&Picture> {
        self.index.picture(number).ok_or_else(|| PyIndexError::new_err(format!("there is no picture {number}")))
    }

    fn chosen(&self, numbers: Option<Vec<PictureId>>) -> PyResult<Vec<PictureId>> {
        numbers.iter().flatten().try_for_each(|&number| self.coded(number).map(drop))?;
        Ok(numbers.unwrap_or_else(|| self.pictures.clone()))
    }
}

#[pymethods]
impl Stream {
    #[new]
    fn new(
        py: Python,
        source: Source,
        track: Option<usize>,
        layer: Option<u8>,
        like: Option<PathBuf>,
        segments: Option<Vec<PathBuf>>,
        choices: (bool, Option<u8>, bool),
    ) -> PyResult<Self> {
        let name = if let Source::Path(path) = &source { path.display().to_string() } else { "the bytes".into() };
        let options = OpenOptions { track, layer };
        let (outside_folder, operating_point, film_grain) = choices;
        let opener = Opener::from(options).outside_folder(outside_folder);
        let opener = operating_point.map_or(opener, |number| opener.operating_point(number)).film_grain(film_grain);
        let parts = like.iter().chain(segments.iter().flatten()).cloned().collect();
        let open_sound = |path: PathBuf| {
            let name = path.display().to_string();
            workers::run(py, move |_| Opener::default().path(path))?.map_err(|error| open_error(&name, error))
        };
        let sound = like.map(open_sound).transpose()?;
        let stream =
            workers::run(py, move |goes_on| open(source, options, sound.as_deref(), (segments, opener), goes_on))?;
        let stream = stream.map_err(|error| open_error(&name, error))?;
        stream.use_pool(&workers::pool(py)?);
        let index = stream.index();
        let has_all_layers = layer == Some(OpenOptions::ALL_LAYERS);
        let layer = options.chosen_layer();
        let in_layer = |&id: &PictureId| layer.is_none_or(|layer| layer == index.pictures[id as usize].info.layer);
        let pictures = index.picture_ids().filter(in_layer).collect();
        Ok(Self {
            index,
            pictures,
            has_all_layers,
            parts,
            opened: Local::new(Opened { stream, cache: Mutex::default() }),
        })
    }

    fn count(&self) -> usize {
        self.index.pictures.len()
    }

    fn output_order(&self) -> Vec<PictureId> {
        match self.has_all_layers {
            true => self.index.output_order_of_all_layers(),
            false => self.index.output_order().iter().copied().collect(),
        }
    }

    fn findings(&self) -> PyResult<String> {
        json(self.index.findings.iter().collect::<Vec<_>>())
    }

    fn headers(&self, number: PictureId) -> PyResult<String> {
        json(records::picture_headers(&self.index, self.coded(number)?))
    }

    fn crop(&self, number: PictureId) -> PyResult<(i32, i32, i32, i32)> {
        let crop = self.coded(number)?.info.format.crop;
        Ok((crop.x, crop.y, crop.w, crop.h))
    }

    /// The codec, the first picture's size, and the frame rate.
    fn basics(&self) -> PyResult<(&'static str, i32, i32, Option<f64>)> {
        let stream = self.stream()?;
        let first = self.output_order().first().or(self.pictures.first()).copied().unwrap_or(0);
        let Rect { w, h, .. } = self.coded(first)?.info.format.crop;
        Ok((stream.standard().key, w, h, stream.frame_rate()))
    }

    fn references(&self, number: PictureId) -> PyResult<[Vec<Option<PictureId>>; 2]> {
        Ok(self.coded(number)?.info.first_lists().map(|list| list.iter().map(|it| it.picture).collect()))
    }

    /// Of the layer that was asked for, or of all.
    fn syntax(&self, py: Python, layer: Option<u8>) -> PyResult<Vec<String>> {
        let (stream, index) = (self.stream()?, self.index.clone());
        workers::run(py, move |goes_on| {
            let units = index.nals.iter().zip(stream.all_syntax()).take_while(|_| goes_on());
            let wanted = units.filter(|(nal, _)| layer.is_none_or(|layer| layer == nal.header.layer));
            wanted.map(|(nal, syntax)| json(nal_record(nal, &syntax?))).collect()
        })?
    }

    fn scaling_lists(&self, number: PictureId) -> PyResult<String> {
        json(self.coded(number)?.scaling_lists())
    }

    fn run(&self, numbers: Vec<PictureId>, request: Request) -> PyResult<Run> {
        let stream = self.stream()?;
        let showings = Mutex::new((Showings::of(numbers.iter().copied()), VecDeque::new()));
        let decoding = match request.samples {
            true => stream.decode(numbers, &request.trace()),
            false => stream.trace_map(numbers, &request.trace(), |picture| picture),
        };
        Ok(Run { index: self.index.clone(), decoding: Local::new(Mutex::new(decoding)), showings })
    }

    fn picture(&self, py: Python, number: PictureId, request: Request) -> PyResult<Decoded> {
        let Opened { stream, cache } = self.opened.get()?;
        self.coded(number)?;
        let trace = request.trace();
        let picture = workers::wait(py, |patience| {
            let mut cache = lock(cache);
            let (session, news) = cache.get_or_insert_with(|| {
                let (sender, news) = mpsc::sync_channel(1);
                (Session::start(stream.clone(), CACHE_BYTES, move || _ = sender.try_send(())), news)
            });
            session.request(Lane::Picture, number, &trace).or_else(|| news.recv_timeout(patience).ok().and(None))
        });
        if picture.is_err() {
            lock(cache).as_ref().inspect(|(session, _)| session.release(Lane::Picture));
        }
        Ok(Decoded::new(&self.index, picture?))
    }

    fn info(&self, py: Python) -> PyResult<String> {
        let (stream, pictures) = (self.stream()?, self.pictures.clone());
        workers::run(py, move |_| reports::info(&stream, &pictures))?
    }

    /// In output order.
    fn brightness(&self) -> PyResult<String> {
        reports::brightness(&self.index, &self.output_order())
    }

    fn verify(&self, py: Python) -> PyResult<String> {
        let (stream, pictures) = (self.stream()?, self.pictures.clone());
        json(workers::run(py, move |goes_on| analysis::Verification::run(&stream, pictures, None, goes_on))?)
    }

    fn stats(&self, py: Python, numbers: Option<Vec<PictureId>>, tried: reports::Tried) -> PyResult<Vec<String>> {
        reports::stats(py, &self.stream()?, self.chosen(numbers)?, &tried)
    }

    fn study(
        &self,
        py: Python,
        numbers: Option<Vec<PictureId>>,
        tried: reports::Tried,
        sweep: Option<String>,
        source: Option<PathBuf>,
        recoding: (bool, Option<PathBuf>, PathBuf),
    ) -> PyResult<String> {
        let (recodes, output, lists) = recoding;
        let files = Files { stream: self.stream()?, parts: self.parts.clone(), source, output, lists };
        reports::study(py, files, self.chosen(numbers)?, &tried, sweep, recodes)
    }

    fn recode(
        &self,
        py: Python,
        output: PathBuf,
        source: Option<PathBuf>,
        tried: reports::Tried,
        qp_offset: i32,
        lists: PathBuf,
    ) -> PyResult<String> {
        recode::recode(
            py,
            Files { stream: self.stream()?, parts: self.parts.clone(), source, output: Some(output), lists },
            &tried,
            qp_offset,
        )
    }

    fn extract(
        &self,
        py: Python,
        output: PathBuf,
        first: PictureId,
        last: PictureId,
        layer: Option<u8>,
    ) -> PyResult<String> {
        extract::extract(py, self.stream()?, self.parts.clone(), first..=last, layer, output)
    }

    fn choices(
        &self,
        py: Python,
        numbers: Option<Vec<PictureId>>,
        source: PathBuf,
        place: Option<reports::Place>,
        lambda_scale: f64,
    ) -> PyResult<String> {
        reports::choices(py, self.stream()?, self.chosen(numbers)?, source, place, lambda_scale)
    }
}

type Shared = Arc<DecodedPicture>;

/// Pictures that are decoded ahead of their reader.
#[pyclass(frozen, module = "blockscope._native")]
pub(crate) struct Run {
    index: Arc<Index>,
    decoding: Local<Mutex<Decoding<Shared>>>,
    /// With the showings that are ready: a picture that is asked for twice is decoded once.
    showings: Mutex<(Showings<Shared>, VecDeque<Shared>)>,
}

#[pymethods]
impl Run {
    fn next(&self, py: Python) -> PyResult<Decoded> {
        let decoding = self.decoding.get()?;
        if lock(&self.showings).1.is_empty() {
            workers::wait(py, |patience| lock(decoding).is_ready_within(patience).then_some(()))?;
            let (showings, ready) = &mut *lock(&self.showings);
            ready.extend(lock(decoding).next().into_iter().flat_map(|picture| showings.add(picture)));
        }
        let picture = lock(&self.showings).1.pop_front().ok_or_else(|| PyIndexError::new_err("the run has ended"))?;
        Ok(Decoded::new(&self.index, picture))
    }
}
