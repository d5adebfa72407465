//! Opening the files that an [`Opener`] alone refuses.

use std::borrow::Cow;
use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use crate::container::mp4::{self, unindexed};
use crate::container::{Labels, Opened, transport};
use crate::source::Source;
use crate::{OpenError, Opener, Stream, registry};

/// Of the NAL units before a sound file's first picture.
const MAX_LENT_SETS: usize = 512;

/// An [`Opener`] that also opens an MP4 file without an index, with the help of a sound file from the same camera.
///
/// ```no_run
/// use blockscope_analysis::Stream;
///
/// let sound = Stream::opener().path("earlier.mp4")?;
/// let stream = Stream::opener().like(&*sound).path("interrupted.mp4")?;
/// # Ok::<(), blockscope_analysis::OpenError>(())
/// ```
#[derive(Clone, Copy)]
#[must_use]
pub struct Salvager<'a> {
    opener: Opener,
    sound: Option<&'a Stream>,
    reads_clear_headers: bool,
}

impl Opener {
    /// Names a sound file that was recorded with the same settings. It lends its parameter sets, picture rate,
    /// rotation and colours to an MP4 file that has no index (`moov` box). Other files open as they would without it.
    pub fn like<'a>(self, sound: impl Into<Option<&'a Stream>>) -> Salvager<'a> {
        Salvager { opener: self, sound: sound.into(), reads_clear_headers: false }
    }
}

/// Also opens an encrypted track, whose index is then right and whose pictures are noise.
pub fn with_clear_headers(salvager: Salvager<'_>, reads_clear_headers: bool) -> Salvager<'_> {
    Salvager { reads_clear_headers, ..salvager }
}

/// Whether [`Opener::like`] would have opened the file.
pub fn wants_sound_file(error: &OpenError) -> bool {
    matches!(error, OpenError::Refused(reason) if reason.ends_with(unindexed::NO_SETS))
}

impl Salvager<'_> {
    /// Opens a file by its path.
    pub fn path(self, path: impl AsRef<Path>) -> Result<Arc<Stream>, OpenError> {
        let path = path.as_ref();
        let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
        self.open(&name, &Source::open(path)?.into(), || self.opener.path(path))
    }

    /// Takes a file that is open already and may have no path.
    pub fn file(self, name: &str, file: File) -> Result<Arc<Stream>, OpenError> {
        let source = Source::of_file(file, None)?.into();
        self.open(name, &source, || self.opener.source(name, source.clone()))
    }

    /// Takes a file in memory.
    pub fn bytes(self, name: &str, bytes: impl Into<Cow<'static, [u8]>>) -> Result<Arc<Stream>, OpenError> {
        let source = Source::Memory(bytes.into()).into();
        self.open(name, &source, || self.opener.source(name, source.clone()))
    }

    fn open(
        self,
        name: &str,
        source: &Arc<Source>,
        open_as_usual: impl FnOnce() -> Result<Arc<Stream>, OpenError>,
    ) -> Result<Arc<Stream>, OpenError> {
        let options = self.opener.options();
        let stream = |opened: Opened| self.opener.stream(name, source.clone(), opened);
        if let Some(sound) = self.sound
            && unindexed::lacks_index(source)?
        {
            return unindexed::open(source, 0, options.track, Some(loan_of(sound)?)).and_then(stream);
        }
        match open_as_usual() {
            Err(refusal @ OpenError::Refused(_)) if self.reads_clear_headers => {
                let of_playlist = self.opener.playlist(name, source, open_encrypted).ok().flatten();
                of_playlist.or_else(|| open_encrypted(source, options.track).and_then(stream).ok()).ok_or(refusal)
            }
            opened => opened,
        }
    }
}

fn open_encrypted(source: &Arc<Source>, track: Option<usize>) -> Result<Opened, OpenError> {
    let openers = [mp4::open_encrypted, transport::open_encrypted];
    openers.iter().find_map(|open| open(source, track)).ok_or(OpenError::Unrecognised)
}

fn loan_of(sound: &Stream) -> Result<unindexed::Loan, OpenError> {
    if registry::framing(sound.codec_id()).is_some() {
        return Err(unindexed::refusal_of(sound.codec_id()));
    }
    let index = sound.index_through(0);
    let first_units = index.nals.iter().take_while(|nal| !nal.header.is_vcl).take(MAX_LENT_SETS);
    let mut parameter_sets = first_units.map(|nal| Ok(sound.read_nal(nal)?.bytes)).collect::<io::Result<Vec<_>>>()?;
    parameter_sets.retain(|nal| (sound.standard().carriage.is_parameter_set)(nal));
    if parameter_sets.is_empty() {
        return Err(OpenError::refused(format!("{} has no parameter sets to lend", sound.name())));
    }
    let labels = index.picture(0).map(|first| Labels::clone(&first.look.labels)).unwrap_or_default();
    Ok(unindexed::Loan {
        codec: sound.codec_id(),
        parameter_sets,
        labels: Arc::new(Labels { edits: Arc::default(), claims: None, item: None, ..labels }),
        frame_rate: sound.frame_rate(),
        rotation: sound.track().rotation,
    })
}
