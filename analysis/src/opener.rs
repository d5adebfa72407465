//! The one way to open a file of any codec.

use std::borrow::Cow;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use blockscope_core::index::Indexer;
use blockscope_core::model::CodecId;

use crate::container::{self, Opened};
use crate::playlist::{Open, Playlist, Selection, unlisted};
use crate::source::Source;
use crate::{OpenError, OpenOptions, Stream, registry};

/// Chooses a track and a layer, and then opens a file. The wrapper and the codec are recognised from the content,
/// and the index is still empty.
///
/// ```
/// let stream = blockscope_analysis::Stream::opener().track(0).bytes("tour", blockscope_assets::AVC_TOUR.bytes)?;
/// assert_eq!(stream.codec_id().key(), "avc");
/// # Ok::<(), blockscope_analysis::OpenError>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Opener {
    options: OpenOptions,
    may_leave_folder: bool,
    operating_point: Option<u8>,
    adds_film_grain: bool,
}

impl Stream {
    /// One that opens the default track and layer.
    pub fn opener() -> Opener {
        Opener::default()
    }
}

impl From<OpenOptions> for Opener {
    fn from(options: OpenOptions) -> Self {
        Self { options, ..Self::default() }
    }
}

impl Opener {
    /// By its [`crate::Track::number`].
    pub fn track(self, number: usize) -> Self {
        Self { options: OpenOptions { track: Some(number), ..self.options }, ..self }
    }

    /// The layer to show. Above 0, the pictures of all layers are numbered together.
    pub fn layer(self, layer: u8) -> Self {
        Self { options: OpenOptions { layer: Some(layer), ..self.options }, ..self }
    }

    /// Opens all layers and chooses none.
    pub fn all_layers(self) -> Self {
        self.layer(OpenOptions::ALL_LAYERS)
    }

    /// Which of an AV1 stream's operating points to open, by its place in the sequence header. The default is 0,
    /// or the one that an AVIF file asks for. The layers outside it have no pictures. Other codecs have no other.
    pub fn operating_point(self, number: u8) -> Self {
        Self { operating_point: Some(number), ..self }
    }

    /// Whether the frames of [`Stream::pictures`] and [`Stream::shown`] get AV1's film grain, as in a player.
    /// A comparison then has it in both files.
    /// See [`crate::Index::with_film_grain`] for pictures that are decoded in other ways.
    pub fn film_grain(self, is_added: bool) -> Self {
        Self { adds_film_grain: is_added, ..self }
    }

    /// Whether a playlist may name files outside its own folder. It may never name a URL.
    pub fn outside_folder(self, is_allowed: bool) -> Self {
        Self { may_leave_folder: is_allowed, ..self }
    }

    /// Opens a file by its path. It may be an HLS or DASH playlist, whose renditions are then the tracks.
    pub fn path(self, path: impl AsRef<Path>) -> Result<Arc<Stream>, OpenError> {
        self.source(&name_of(path.as_ref()), Source::open(path.as_ref())?.into())
    }

    /// Opens an initialization segment and its `segments` as one stream. If none is given, they are the numbered
    /// files beside it whose name is most like its own.
    pub fn segments(self, initialization: impl AsRef<Path>, segments: &[PathBuf]) -> Result<Arc<Stream>, OpenError> {
        let path = initialization.as_ref();
        let source = Source::open(path)?.into();
        let playlist = Arc::new(unlisted::read(path, segments.to_vec())?);
        self.joined(&name_of(path), playlist.open(&source, self.options.track, container::open)?)
    }

    /// Takes a file that is open already and may have no path.
    pub fn file(self, name: &str, file: File) -> Result<Arc<Stream>, OpenError> {
        self.source(name, Source::of_file(file, None)?.into())
    }

    /// Takes a file in memory.
    pub fn bytes(self, name: &str, bytes: impl Into<Cow<'static, [u8]>>) -> Result<Arc<Stream>, OpenError> {
        self.source(name, Source::Memory(bytes.into()).into())
    }

    pub(crate) fn source(self, name: &str, source: Arc<Source>) -> Result<Arc<Stream>, OpenError> {
        match self.playlist(name, &source, container::open)? {
            Some(stream) => Ok(stream),
            None => self.stream(name, source.clone(), container::open(&source, self.options.track)?),
        }
    }

    /// `None` for a file that is no playlist.
    pub(crate) fn playlist(
        self,
        name: &str,
        source: &Arc<Source>,
        open: Open,
    ) -> Result<Option<Arc<Stream>>, OpenError> {
        let Some(playlist) = Playlist::read(name, source, self.may_leave_folder)? else { return Ok(None) };
        self.joined(name, Arc::new(playlist).open(source, self.options.track, open)?).map(Some)
    }

    /// Another rendition of the same playlist.
    pub(crate) fn rendition(self, beside: &Selection, number: usize) -> Result<Arc<Stream>, OpenError> {
        self.joined("", beside.playlist.open_rendition(&beside.named_by, number, None, container::open)?)
    }

    fn joined(
        self,
        name: &str,
        (source, opened, selection): (Arc<Source>, Opened, Selection),
    ) -> Result<Arc<Stream>, OpenError> {
        let stream = self.stream(name, source, opened)?;
        stream.playlist.get_or_init(|| selection);
        Ok(stream)
    }

    pub(crate) fn stream(self, name: &str, source: Arc<Source>, opened: Opened) -> Result<Arc<Stream>, OpenError> {
        let Opened { codec, preference, .. } = opened;
        let point = self.operating_point.unwrap_or(preference.operating_point);
        if point > 0 && registry::indexer_at(codec).is_none() {
            let codec = codec.standard().usual_name;
            return Err(OpenError::refused(format!("there is no operating point {point}: the video is {codec}")));
        }
        let stream = Stream::of_opened(name, source, opened, self.indexer(codec, point), self.options.chosen_layer());
        stream.with_builder(|builder| builder.note_choices(point, self.adds_film_grain));
        Ok(stream)
    }

    pub(crate) fn options(self) -> OpenOptions {
        self.options
    }

    fn indexer(self, codec: CodecId, operating_point: u8) -> Box<dyn Indexer> {
        if let Some(indexer_at) = registry::indexer_at(codec) {
            return indexer_at(operating_point);
        }
        let layered = codec.standard().layered_indexer.filter(|_| self.options.layer > Some(0));
        layered.unwrap_or(codec.standard().indexer)()
    }
}

fn name_of(path: &Path) -> Cow<'_, str> {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy()
}
