//! Opening what a file is held against: a second encode, a source, or both.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use blockscope_analysis::compare::{Comparison, SourceOptions, Upscale};
use blockscope_analysis::internal::compare_streams;
use blockscope_analysis::internal::quality::{UPSCALE_HINT, has_raw_extension};
use blockscope_analysis::{OpenError, Stream};
use blockscope_assets::{HEVC_HASTY, HEVC_HASTY_SOURCE, Sample};

use crate::window::terms::Source;

/// What the encodes were made from.
#[derive(Clone)]
pub(crate) struct Original {
    pub path: PathBuf,
    pub options: SourceOptions,
    /// One that is built in has only its name as a path.
    built_in: Option<Sample>,
}

impl Original {
    pub(crate) fn new(path: PathBuf) -> Self {
        let mut options = SourceOptions::default();
        options.upscale = Some(Upscale::default());
        Self { path, options, built_in: None }
    }

    /// Blocks can be set against each other only in pictures of one shape.
    fn second_encode(path: PathBuf) -> Self {
        Self { options: SourceOptions::default(), ..Self::new(path) }
    }

    /// The source that comes with a sample.
    pub(crate) fn of_sample(source: &Source) -> Option<Self> {
        let has_one = matches!(source, Source::Sample(sample) if sample.name == HEVC_HASTY.name);
        has_one.then(|| Self { built_in: Some(HEVC_HASTY_SOURCE), ..Self::new(HEVC_HASTY_SOURCE.name.into()) })
    }

    pub(crate) fn is_built_in(&self) -> bool {
        self.built_in.is_some()
    }

    /// An encode against it.
    pub(crate) fn compare(&self, stream: &Arc<Stream>) -> Result<Arc<Comparison>, OpenError> {
        match self.built_in {
            Some(Sample { name, bytes, .. }) => {
                compare_streams(stream, Stream::opener().bytes(name, bytes)?, self.options.offset)
            }
            None => Comparison::open_with(stream, &self.path, &self.options),
        }
    }

    pub(crate) fn name(&self) -> String {
        Source::File(self.path.clone()).name()
    }

    /// By its name: a file that has no header to say its format.
    pub(crate) fn is_raw(path: &Path) -> bool {
        has_raw_extension(path)
    }

    /// By its name: a file of samples.
    pub(crate) fn is_uncoded(path: &Path) -> bool {
        Self::is_raw(path) || path.extension().is_some_and(|it| it.eq_ignore_ascii_case("y4m"))
    }
}

#[derive(Default)]
pub(crate) struct Pairing {
    pub second: Option<(PathBuf, Arc<Comparison>)>,
    /// With the first encode against it, then the second.
    pub original: Option<(Original, Vec<Arc<Comparison>>)>,
}

impl Pairing {
    /// `added` takes the place of the second encode if it is coded, and else of the source.
    /// An error has the file at fault.
    pub(crate) fn open(
        stream: &Arc<Stream>,
        mut second: Option<PathBuf>,
        mut original: Option<Original>,
        added: Option<PathBuf>,
        may_leave_folder: bool,
    ) -> Result<Self, Box<(Original, String)>> {
        let open = |stream: &Arc<Stream>, file: &Original| {
            let hint = "; only a source or a rung of a ladder may differ in that";
            let mut file = file.clone();
            file.options.outside_folder = may_leave_folder;
            file.compare(stream)
                .map_err(|error| Box::new((file.clone(), error.to_string().replace(UPSCALE_HINT, hint))))
        };
        let mut pairing = Self::default();
        let mut measures = Vec::new();
        if let Some(added) = added.map(Original::new) {
            let comparison = open(stream, &added)?;
            if comparison.other_stream().is_some() && comparison.is_reshaped() {
                second = Some(added.path);
            } else if comparison.other_stream().is_some() {
                second = None;
                pairing.second = Some((added.path, comparison));
            } else {
                original = Some(added);
                measures.push(comparison);
            }
        }
        if let Some(second) = second.map(Original::second_encode) {
            pairing.second = Some((second.path.clone(), open(stream, &second)?));
        }
        if let Some(original) = original {
            let encodes = [stream].into_iter().chain(pairing.second.as_ref().and_then(|(_, it)| it.other_stream()));
            for encode in encodes.skip(measures.len()) {
                measures.push(open(encode, &original)?);
            }
            pairing.original = Some((original, measures));
        }
        Ok(pairing)
    }
}
