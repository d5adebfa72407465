//! What a path or a sample turns out to be. All of this runs in the background.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use blockscope_analysis::internal::playlist::{has_segments_beside, without_parts};
use blockscope_analysis::internal::quality::open_uncompressed;
use blockscope_analysis::internal::wants_sound_file;
use blockscope_analysis::{Index, OpenError, OpenOptions, Opener, Stream};
use blockscope_core::index::PictureId;

use crate::window::document::{Original, Pairing, Parts};
use crate::window::terms::{Source, Start};

pub(super) enum Opened {
    /// Without a start, the place stays what it was.
    Stream {
        source: Source,
        stream: Arc<Stream>,
        layer: Option<u8>,
        parts: Parts,
        start: Option<Start>,
    },
    /// With the key of the file that it belongs to.
    Pairing(String, Result<Pairing, Box<(Original, String)>>),
    /// An MP4 file that needs a sound one from the same camera, and the refusal that says so.
    Unindexed(PathBuf, String),
    Folder(Vec<PathBuf>),
    Uncoded(PathBuf, Option<Start>),
    /// A raw file that does not open alone as it is read, and why.
    Unreadable(Box<(Original, String)>),
}

impl Opened {
    pub(super) fn source(
        source: Source,
        asked: OpenOptions,
        parts: Parts,
        mut start: Option<Start>,
    ) -> Result<Self, OpenError> {
        let layer = asked.layer.filter(|&layer| layer > 0).or(Some(OpenOptions::ALL_LAYERS));
        let options = OpenOptions { layer, ..asked };
        let has_pictures = |stream: &Arc<Stream>| !stream.index_while(|it| it.pictures.is_empty()).pictures.is_empty();
        let open_sound = |path: &PathBuf| {
            let name = Source::File(path.clone()).name();
            Stream::opener().path(path).map_err(|error| OpenError::Refused(format!("{name} is no sound file: {error}")))
        };
        let sound = parts.like.as_ref().map(open_sound).transpose()?;
        let opener = Opener::from(options).outside_folder(parts.may_leave_folder);
        let opener = parts.operating_point.map_or(opener, |number| opener.operating_point(number));
        let stream = match &source {
            Source::File(path) if !parts.segments.is_empty() || has_segments_beside(path) => {
                opener.segments(path, &parts.segments)?
            }
            Source::File(path) => match opener.like(sound.as_deref()).path(path) {
                Err(error) if wants_sound_file(&error) => {
                    return Ok(Self::Unindexed(path.clone(), format!("Cannot use {}: {error}.", source.name())));
                }
                // The name counts only where the content is no stream.
                opened if Original::is_uncoded(path) && path.is_file() && !opened.as_ref().is_ok_and(has_pictures) => {
                    return Ok(Self::Uncoded(path.clone(), start));
                }
                opened => opened?,
            },
            Source::Sample(sample) => opener.bytes(sample.name, sample.bytes)?,
        };
        if let Some(picture) = start.as_mut().and_then(|start| start.picture.as_mut()).filter(|_| asked.layer < Some(1))
        {
            *picture = among_all_layers(&stream, *picture);
        }
        Ok(Self::Stream { source, stream, layer: asked.chosen_layer(), parts, start })
    }

    /// A Y4M or raw file, alone.
    pub(super) fn uncoded(file: Original, start: Option<Start>) -> Result<Self, OpenError> {
        match open_uncompressed(&file.path, &file.options) {
            Ok(stream) => Ok(Self::Stream {
                source: Source::File(file.path),
                stream,
                layer: None,
                parts: Parts::default(),
                start,
            }),
            Err(OpenError::Refused(reason)) if Original::is_raw(&file.path) => {
                Ok(Self::Unreadable(Box::new((file, reason))))
            }
            Err(error) => Err(error),
        }
    }

    /// Its files, in the order of their names.
    pub(super) fn folder(folder: &Path) -> Result<Self, OpenError> {
        let entries = std::fs::read_dir(folder)?.collect::<Result<Vec<_>, _>>()?;
        let is_shown = |entry: &&std::fs::DirEntry| !entry.file_name().as_encoded_bytes().starts_with(b".");
        let mut files: Vec<_> =
            entries.iter().filter(is_shown).map(|entry| entry.path()).filter(|path| path.is_file()).collect();
        files.sort();
        Ok(Self::Folder(without_parts(files)))
    }
}

/// The window opens all layers. A picture asked for without one is numbered as the subcommands do.
fn among_all_layers(stream: &Stream, number: PictureId) -> PictureId {
    let of_base = |index: &Index| {
        let infos = index.pictures.iter().map(|picture| &picture.info);
        infos.filter(|info| info.layer == 0).nth(number as usize).map(|info| info.id)
    };
    let is_layered = |index: &Index| index.layer_descriptions().next().is_some();
    let index = stream.index_while(|index| index.pictures.is_empty() || is_layered(index) && of_base(index).is_none());
    if is_layered(&index) { of_base(&index).unwrap_or(number.max(index.picture_ids().end)) } else { number }
}
