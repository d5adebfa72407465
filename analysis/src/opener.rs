//! The one way to open a file of any codec.

use std::borrow::Cow;
use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use blockscope_core::index::Indexer;
use blockscope_core::model::CodecId;

use crate::source::Source;
use crate::{OpenError, OpenOptions, Stream};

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
pub struct Opener(OpenOptions);

impl Stream {
    /// One that opens the default track and layer.
    pub fn opener() -> Opener {
        Opener::default()
    }
}

impl From<OpenOptions> for Opener {
    fn from(options: OpenOptions) -> Self {
        Self(options)
    }
}

impl Opener {
    /// By its [`crate::Track::number`].
    pub fn track(self, number: usize) -> Self {
        Self(OpenOptions { track: Some(number), ..self.0 })
    }

    /// The layer to show. Above 0, the pictures of all layers are numbered together.
    pub fn layer(self, layer: u8) -> Self {
        Self(OpenOptions { layer: Some(layer), ..self.0 })
    }

    /// Opens all layers and chooses none.
    pub fn all_layers(self) -> Self {
        self.layer(OpenOptions::ALL_LAYERS)
    }

    /// Opens a file by its path.
    pub fn path(self, path: impl AsRef<Path>) -> Result<Arc<Stream>, OpenError> {
        let path = path.as_ref();
        let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
        self.source(&name, Source::open(path)?.into())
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
        Stream::from_source(name, source, self.0, |codec| self.indexer(codec))
    }

    pub(crate) fn options(self) -> OpenOptions {
        self.0
    }

    pub(crate) fn indexer(self, codec: CodecId) -> Box<dyn Indexer> {
        let layered = codec.standard().layered_indexer.filter(|_| self.0.layer > Some(0));
        layered.unwrap_or(codec.standard().indexer)()
    }
}
