//! The openers that [`Opener`] replaces.

use std::borrow::Cow;
use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use super::tag;
use crate::{OpenError, OpenOptions, Opener, Stream, container};

impl Stream {
    /// Opens HEVC and VVC only, the codecs that [`blockscope_core::index::Codec`] has.
    /// Its successor is [`Opener::path`].
    pub fn open(path: impl AsRef<Path>, options: OpenOptions) -> Result<Arc<Self>, OpenError> {
        Self::open_any(path, options)?.if_tagged(options)
    }

    /// Like [`Self::open`], for a file that is open already. Its successor is [`Opener::file`].
    pub fn from_file(name: &str, file: File, options: OpenOptions) -> Result<Arc<Self>, OpenError> {
        Self::any_from_file(name, file, options)?.if_tagged(options)
    }

    /// Like [`Self::open`], for a file in memory. Its successor is [`Opener::bytes`].
    pub fn from_bytes(
        name: &str,
        bytes: impl Into<Cow<'static, [u8]>>,
        options: OpenOptions,
    ) -> Result<Arc<Self>, OpenError> {
        Self::any_from_bytes(name, bytes, options)?.if_tagged(options)
    }

    fn if_tagged(self: Arc<Self>, options: OpenOptions) -> Result<Arc<Self>, OpenError> {
        let offer =
            ["HEVC or VVC", "Stream::open decodes only HEVC and VVC, and Stream::open_any H.264, AV1 and VP9 too"];
        match tag(self.codec_id()) {
            Some(_) => Ok(self),
            None => Err(container::refusal(self.wrapper(), self.tracks(), options.track, offer)),
        }
    }

    /// The same as its successor, [`Opener::path`].
    pub fn open_any(path: impl AsRef<Path>, options: OpenOptions) -> Result<Arc<Self>, OpenError> {
        Opener::from(options).path(path)
    }

    /// The same as its successor, [`Opener::file`].
    pub fn any_from_file(name: &str, file: File, options: OpenOptions) -> Result<Arc<Self>, OpenError> {
        Opener::from(options).file(name, file)
    }

    /// The same as its successor, [`Opener::bytes`].
    pub fn any_from_bytes(
        name: &str,
        bytes: impl Into<Cow<'static, [u8]>>,
        options: OpenOptions,
    ) -> Result<Arc<Self>, OpenError> {
        Opener::from(options).bytes(name, bytes)
    }
}
