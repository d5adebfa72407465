//! A file as a tree of boxes, elements, packets or KLV, with their fields.
//!
//! Nothing is kept but what is looked at: a node's children are read when they are listed. A format is a [`walk::Walk`],
//! which finds where each child ends and describes it through a [`parser::Parser`].

mod avi;
mod capture;
mod dhav;
mod flv;
mod formats;
mod ivf;
mod links;
mod listing;
mod matroska;
mod mp4;
mod mpeg;
mod mxf;
mod node;
mod outline;
mod parser;
mod records;
mod table;
mod walk;

use std::borrow::Cow;
use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use self::formats::Format;
pub use self::links::{picture_in, places_of};
pub use self::listing::{Folding, Listing};
pub use self::mpeg::{Pid, Survey};
pub use self::node::{Kind, Node, Value};
pub use self::outline::{Outline, Stop};
use crate::source::{Reader, Source};
use crate::{OpenError, Stream, Wrapper, playlist};

/// A file's wrapper, whether or not anything in it can be decoded.
#[derive(Clone)]
pub struct Structure {
    source: Arc<Source>,
    format: Format,
}

impl Structure {
    /// Whether a file stands for its segments, so that the tree is that of one of its tracks.
    pub fn is_playlist(path: &Path) -> bool {
        Source::open(path).is_ok_and(|source| playlist::format_of(&source).is_some())
    }

    /// Opens a file by its path. A playlist gives the segments of its default track, end to end.
    pub fn of_path(path: &Path) -> Result<Self, OpenError> {
        if Self::is_playlist(path) {
            return Ok(Self::of_stream(&*Stream::opener().path(path)?)?);
        }
        Self::of_source(Source::open(path)?.into())
    }

    /// Takes a file that is open already.
    pub fn of_file(file: File) -> Result<Self, OpenError> {
        Self::of_source(Source::of_file(file, None)?.into())
    }

    /// Takes a file in memory.
    pub fn of_bytes(bytes: impl Into<Cow<'static, [u8]>>) -> Result<Self, OpenError> {
        Self::of_source(Source::Memory(bytes.into()).into())
    }

    fn of_source(source: Arc<Source>) -> Result<Self, OpenError> {
        Ok(Self { format: Format::recognise(&source)?, source })
    }

    /// That of the file which a stream is read from.
    pub fn of_stream(stream: &Stream) -> io::Result<Self> {
        let source = stream.source().clone();
        Ok(Self { format: Format::of_wrapper(&source, stream.wrapper())?, source })
    }

    /// Whether a file in this wrapper has a tree.
    pub fn exists_for(wrapper: Wrapper) -> bool {
        formats::why_no_tree(wrapper).is_none()
    }

    /// The file's format.
    pub fn wrapper(&self) -> Wrapper {
        self.format.wrapper
    }

    /// A sentence about a file that has no tree.
    pub fn why_no_tree(&self) -> Option<&'static str> {
        formats::why_no_tree(self.wrapper())
    }

    /// The whole file.
    pub fn root(&self) -> Node {
        Node { body: self.format.top.clone(), ..Node::new(self.wrapper().name(), Kind::Unit, 0..self.source.len()) }
    }

    /// The fields and children of one of its nodes.
    pub fn list(&self, node: &Node, folding: Folding) -> Listing {
        Listing::new(Reader::new(&self.source), node, folding)
    }

    /// What lists only the nodes that hold a byte, or why there are none.
    pub fn only_at(&self, byte: u64) -> Result<Folding, String> {
        match self.source.len() {
            size if byte < size => Ok(Folding::Within(std::iter::once(byte..byte + 1).collect())),
            size => Err(format!("there is no byte {byte}; it has {size} bytes")),
        }
    }

    /// Some of its bytes; fewer at its end.
    pub fn bytes(&self, offset: u64, count: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.source.append_to(&mut bytes, offset, count).map(|()| bytes)
    }

    /// Whether it is a transport stream, which has a [`Survey`].
    pub fn has_survey(&self) -> bool {
        self.format.spacing.is_some()
    }

    /// Reads all of a transport stream. `goes_on` is given the offset reached, and can end that with `Interrupted`.
    pub fn survey(&self, goes_on: &dyn Fn(u64) -> bool) -> io::Result<Option<Survey>> {
        self.format.spacing.map(|spacing| Survey::of(Reader::new(&self.source), spacing, goes_on)).transpose()
    }
}
