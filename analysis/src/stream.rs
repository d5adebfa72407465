use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock};

use blockscope_core::index::{Indexer, PictureId};
use blockscope_core::model::CodecId;
use blockscope_core::standard::Standard;

use crate::container::{self, Layout, NalBytes};
use crate::index::IndexBuilder;
use crate::playlist::Selection;
use crate::schedule::lock;
use crate::source::Source;
use crate::{Flow, Index, Item, Nal, Track, TrackKind, Wrapper};

/// Which part of a file to open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct OpenOptions {
    /// A [`Track::number`]; for the default see [`Track::default_of`].
    pub track: Option<usize>,
    /// A `nuh_layer_id` or [`Self::ALL_LAYERS`]; for the default see [`Index::layer`].
    ///
    /// With none or 0, an HEVC stream has only its base layer. Otherwise the pictures of all are numbered together.
    pub layer: Option<u8>,
}

impl OpenOptions {
    /// As `layer`: opens all layers and chooses none.
    pub const ALL_LAYERS: u8 = u8::MAX;

    /// The one layer that is asked for.
    pub fn chosen_layer(self) -> Option<u8> {
        self.layer.filter(|&layer| layer != Self::ALL_LAYERS)
    }
}

/// One video track of a file.
pub struct Stream {
    name: String,
    source: Arc<Source>,
    wrapper: Wrapper,
    tracks: Vec<Track>,
    items: Vec<Item>,
    flows: Vec<Flow>,
    track: usize,
    codec: CodecId,
    layout: Layout,
    /// `None` once the index is complete.
    builder: Mutex<Option<IndexBuilder>>,
    index: Mutex<Arc<Index>>,
    pub(crate) pool: OnceLock<Arc<rayon::ThreadPool>>,
    /// Set at opening, if the bytes are joined segments.
    pub(crate) playlist: OnceLock<Selection>,
}

impl Stream {
    #[cfg(test)]
    pub(crate) fn from_source(
        name: &str,
        source: impl Into<Arc<Source>>,
        options: OpenOptions,
        make_indexer: impl FnOnce(CodecId) -> Box<dyn Indexer>,
    ) -> Result<Arc<Self>, crate::OpenError> {
        let source = source.into();
        let opened = container::open(&source, options.track)?;
        let indexer = make_indexer(opened.codec);
        Ok(Self::of_opened(name, source, opened, indexer, options.chosen_layer()))
    }

    pub(crate) fn of_opened(
        name: &str,
        source: Arc<Source>,
        mut opened: container::Opened,
        indexer: Box<dyn Indexer>,
        layer: Option<u8>,
    ) -> Arc<Self> {
        let container::Opened { wrapper, track, codec, .. } = opened;
        let tracks = std::mem::take(&mut opened.tracks);
        let items = std::mem::take(&mut opened.items);
        let flows = std::mem::take(&mut opened.flows);
        let layout = opened.demuxer.layout();
        let builder = IndexBuilder::new(opened, source.clone(), indexer, layer);
        let index = Mutex::new(Arc::new(builder.index().clone()));
        let builder = Mutex::new(Some(builder));
        Arc::new(Self {
            name: name.to_owned(),
            source,
            wrapper,
            tracks,
            items,
            flows,
            track,
            codec,
            layout,
            builder,
            index,
            pool: OnceLock::new(),
            playlist: OnceLock::new(),
        })
    }

    /// The file's name without its directory.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// `None` for a file in memory.
    pub fn path(&self) -> Option<&Path> {
        self.source.path()
    }

    /// In bytes. For a playlist, those of the open track's segments, which all offsets count.
    pub fn file_size(&self) -> u64 {
        self.source.len()
    }

    /// Whether the file has been written to, replaced or removed since it was opened.
    pub fn changed_on_disk(&self) -> bool {
        self.source.has_changed()
    }

    /// The file's format.
    pub fn wrapper(&self) -> Wrapper {
        self.wrapper
    }

    /// All tracks of the file, of any kind.
    pub fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    /// The images and metadata of a HEIF file; none for other files.
    pub fn items(&self) -> &[Item] {
        &self.items
    }

    /// The flows of a packet capture; none for other files.
    pub fn flows(&self) -> &[Flow] {
        &self.flows
    }

    /// The track that is open.
    pub fn track(&self) -> &Track {
        &self.tracks[self.track]
    }

    /// The open track's codec.
    pub fn codec_id(&self) -> CodecId {
        self.codec
    }

    /// The codec's names and mechanisms.
    pub fn standard(&self) -> &'static Standard {
        self.codec.standard()
    }

    /// Pictures per second: as the wrapper or else the stream states, unless the timestamps say otherwise.
    /// A pair of H.264 fields is one picture, and repeated fields and frames slow the rate.
    pub fn frame_rate(&self) -> Option<f64> {
        self.index().picture_rate(self.track().frame_rate).filter(|_| self.track().kind != TrackKind::Images)
    }

    /// The index as far as it has been built. It never waits for the file.
    pub fn index(&self) -> Arc<Index> {
        lock(&self.index).clone()
    }

    /// Reads all headers on the calling thread.
    pub fn index_all(&self) -> Arc<Index> {
        self.index_while(|_| true)
    }

    /// Reads headers until the index has this picture or is complete.
    pub(crate) fn index_through(&self, picture: PictureId) -> Arc<Index> {
        self.index_while(|index| index.picture(picture).is_none())
    }

    /// Reads headers in short steps for as long as `wanted` asks for more.
    pub fn index_while(&self, mut wanted: impl FnMut(&Index) -> bool) -> Arc<Index> {
        loop {
            let index = self.index();
            if index.complete || !wanted(&index) {
                return index;
            }
            self.with_builder(IndexBuilder::step);
        }
    }

    /// Works on the index, and publishes it. `None` once it is complete.
    pub(crate) fn with_builder<T>(&self, work: impl FnOnce(&mut IndexBuilder) -> T) -> Option<T> {
        let mut builder = lock(&self.builder);
        let building = builder.as_mut()?;
        let result = work(building);
        *lock(&self.index) = Arc::new(building.index().clone());
        builder.take_if(|building| building.index().complete);
        Some(result)
    }

    /// The same track with another index, which counts as complete.
    pub(crate) fn with_index(&self, mut index: Index) -> Arc<Self> {
        index.complete = true;
        Arc::new(Self {
            name: self.name.clone(),
            source: self.source.clone(),
            tracks: self.tracks.clone(),
            items: self.items.clone(),
            flows: self.flows.clone(),
            builder: Mutex::new(None),
            index: Mutex::new(Arc::new(index)),
            pool: self.pool.clone(),
            playlist: self.playlist.clone(),
            ..*self
        })
    }

    pub(crate) fn source(&self) -> &Arc<Source> {
        &self.source
    }

    pub(crate) fn read_bytes(&self, offset: u64, count: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.source.append_to(&mut bytes, offset, count).map(|()| bytes)
    }

    pub(crate) fn read_nal(&self, nal: &Nal) -> io::Result<NalBytes> {
        match self.index().storage_of(nal) {
            Some(storage) => storage.read(&self.source, nal.size as usize),
            None => self.layout.read(&self.source, nal.location(), nal.size as usize),
        }
    }
}
