//! Verifying a stream while it arrives, in memory and on disk that do not grow with its length.

mod following;
mod references;
mod review;

use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;
use std::time::Duration;

use blockscope_core::FaultKind;

pub use self::following::Live;
pub use self::review::Asked;
use crate::container::capture::records::Records;
use crate::container::lack::Lack;
use crate::container::mp4::boxes::FileBox;
use crate::container::mxf;
use crate::source::{Reader, Source};
use crate::spool::Spool;
use crate::{OpenError, Opener, Stream, Wrapper};

/// How much of a pipe is held.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    /// Of its bytes, on disk. A quarter of them may be read to tell what it is.
    pub bytes: u64,
    /// The index holds three to four stretches of so many pictures.
    pub stretch: u32,
    /// A pipe that ends so soon after its first byte is taken as a file.
    pub patience: Duration,
}

impl Default for Bounds {
    fn default() -> Self {
        Self { bytes: 256 << 20, stretch: 2048, patience: Duration::from_secs(1) }
    }
}

/// What a pipe turns out to be.
pub enum Piped {
    /// A stream that can be read in order, and may still be coming.
    Live(Live),
    /// All of it, because it has ended or its wrapper needs seeking.
    Whole(File),
}

/// Waits until the start of a pipe tells what it is.
pub fn open(pipe: impl Read + Send + 'static, name: &str, opener: Opener, bounds: Bounds) -> Result<Piped, OpenError> {
    let spool = Spool::start(pipe, bounds.bytes)?;
    let opened = open_spool(&spool, name, opener, bounds);
    opened.inspect_err(|_| spool.close())
}

fn open_spool(spool: &Arc<Spool>, name: &str, opener: Opener, bounds: Bounds) -> Result<Piped, OpenError> {
    let source = Arc::new(Source::Pipe(spool.clone()));
    let open = || opener.source(name, source.clone());
    let mut known = 0;
    while let Some((arrived, is_full)) = spool.gather(known, bounds.patience) {
        known = arrived;
        spool.end_at(Some(arrived));
        let start = match open() {
            // A short start can pass for anything, so it counts only once it has a picture.
            Ok(start) if is_full || start.index_through(0).picture(0).is_some() => start,
            // A broadcast of anything else would fill the disk before it ended.
            Err(refusal) if is_full && Lack::of(&refusal).is_some() && !may_bring_tracks(&source)? => {
                return Err(refusal);
            }
            _ if is_full => break,
            _ => continue,
        };
        let stream = match start.wrapper() {
            // Opening these searches far ahead, which must not wait.
            Wrapper::AnnexB | Wrapper::TransportStream | Wrapper::Obu | Wrapper::LengthDelimited => {
                open().inspect(|_| spool.end_at(None))?
            }
            Wrapper::Mp4 if !is_in_fragments(&source)? => match is_full {
                true => break,
                false => continue,
            },
            Wrapper::Mp4 | Wrapper::Matroska | Wrapper::Flv => {
                spool.end_at(None);
                open()?
            }
            _ => break,
        };
        refuse_unsupported(&start)?;
        return Ok(Piped::Live(Live::new(stream, start.frame_rate(), spool.clone(), bounds.stretch)));
    }
    Ok(Piped::Whole(spool.whole()?))
}

/// Whether it is of a wrapper whose tracks are listed from all of the file.
fn may_bring_tracks(source: &Arc<Source>) -> io::Result<bool> {
    let mut reader = Reader::new(source);
    let head = reader.bytes(0, 128 << 10)?;
    Ok(Records::of(head).is_some() || mxf::header_in(head).is_some())
}

/// Fails if a feature that Blockscope lacks has kept it from all pictures so far.
fn refuse_unsupported(start: &Stream) -> Result<(), OpenError> {
    let index = start.index();
    let finding = index.findings.iter().find(|it| it.kind == FaultKind::Unsupported && index.pictures.is_empty());
    finding.map_or(Ok(()), |finding| Err(OpenError::refused(&finding.message)))
}

/// Whether the boxes so far have a `moof` after a `moov`. Until then, the reader of MP4 looks through the whole file.
fn is_in_fragments(source: &Arc<Source>) -> io::Result<bool> {
    let (mut reader, mut position) = (Reader::new(source), 0);
    let mut has_index = false;
    while let Some(found) = FileBox::at(&mut reader, position)? {
        has_index |= &found.code == b"moov";
        if has_index && &found.code == b"moof" {
            return Ok(true);
        }
        position = found.body.end;
    }
    Ok(false)
}
