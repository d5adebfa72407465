//! The bytes of a file.
//!
//! They are read where needed rather than mapped: a mapped file that shrinks kills the process,
//! while a read just comes back short.

use std::borrow::Cow;
use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use crate::joined::{Joined, Joint};
use crate::schedule::lock;
use crate::spool::Spool;

pub(crate) enum Source {
    File {
        file: Mutex<File>,
        path: Option<PathBuf>,
        len: u64,
        modified: Option<SystemTime>,
    },
    Memory(Cow<'static, [u8]>),
    Excerpt(Arc<Excerpt>),
    /// Reading waits for its bytes, and its length is very great until it has ended.
    Pipe(Arc<Spool>),
    /// Segments, and the file that they were opened through.
    Joined(Joined, Arc<Source>),
}

impl Source {
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        // Checked first, because opening a named pipe would wait for a writer.
        let kind = fs::metadata(path)?.file_type();
        if !kind.is_file() {
            let what =
                if kind.is_dir() { "it is a directory" } else { "it is a pipe or device; save it to a file first" };
            return Err(io::Error::other(what));
        }
        Self::of_file(File::open(path)?, Some(path.to_owned()))
    }

    pub(crate) fn of_file(file: File, path: Option<PathBuf>) -> io::Result<Self> {
        let (len, modified) = version(&file.metadata()?);
        Ok(Self::File { file: Mutex::new(file), path, len, modified })
    }

    pub(crate) fn joined(segments: Joined, named_by: &Arc<Self>) -> Arc<Self> {
        Arc::new(Self::Joined(segments, named_by.clone()))
    }

    /// Where the first segment past `offset` begins, if these are segments.
    pub(crate) fn joint_after(&self, offset: u64) -> Option<Joint> {
        if let Self::Joined(segments, _) = self { segments.joint_after(offset) } else { None }
    }

    /// The length when it was opened.
    pub(crate) fn len(&self) -> u64 {
        match self {
            Self::File { len, .. } => *len,
            Self::Joined(segments, _) => segments.len(),
            Self::Memory(bytes) => bytes.len() as u64,
            Self::Excerpt(excerpt) => excerpt.len(),
            Self::Pipe(spool) => spool.len(),
        }
    }

    /// `end`, or the length if that is less. A pipe has to wait to know.
    fn reach(&self, end: u64) -> u64 {
        if let Self::Pipe(spool) = self { spool.reach(end) } else { end.min(self.len()) }
    }

    /// How many of `count` bytes from `offset` there are.
    fn count_from(&self, offset: u64, count: usize) -> u64 {
        self.reach(offset.saturating_add(count as u64)).saturating_sub(offset)
    }

    /// How many of them can be had without waiting.
    fn at_hand(&self, offset: u64, count: usize) -> usize {
        let end = if let Self::Pipe(spool) = self { spool.at_hand() } else { self.len() };
        end.saturating_sub(offset).min(count as u64) as usize
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        match self {
            Self::Joined(_, named_by) => named_by.path(),
            Self::File { path, .. } => path.as_deref(),
            Self::Memory(_) | Self::Excerpt(_) | Self::Pipe(_) => None,
        }
    }

    pub(crate) fn has_changed(&self) -> bool {
        if let Self::Joined(_, named_by) = self {
            return named_by.has_changed();
        }
        let Self::File { path: Some(path), len, modified, .. } = self else { return false };
        !fs::metadata(path).is_ok_and(|now| version(&now) == (*len, *modified))
    }

    /// Appends `count` bytes from `offset`, or fewer where the file ended when it was opened.
    pub(crate) fn append_to(&self, buffer: &mut Vec<u8>, offset: u64, count: usize) -> io::Result<()> {
        let count = self.count_from(offset, count);
        match self {
            _ if count == 0 => {}
            Self::Pipe(spool) => spool.append_to(buffer, offset..offset + count)?,
            Self::Memory(bytes) => buffer.extend_from_slice(&bytes[offset as usize..][..count as usize]),
            Self::Excerpt(excerpt) => {
                for place in excerpt.places_of(offset..offset + count) {
                    excerpt.whole.append_to(buffer, place.start, (place.end - place.start) as usize)?;
                }
            }
            Self::Joined(segments, _) => segments.append_to(buffer, offset..offset + count)?,
            Self::File { file, .. } => {
                let mut file = lock(file);
                file.seek(SeekFrom::Start(offset))?;
                buffer.reserve(count as usize);
                if (&mut *file).take(count).read_to_end(buffer)? < count as usize {
                    return Err(io::Error::other("the file has shrunk since it was opened"));
                }
            }
        }
        Ok(())
    }
}

fn version(metadata: &Metadata) -> (u64, Option<SystemTime>) {
    (metadata.len(), metadata.modified().ok())
}

/// Parts of another source, end to end.
pub(crate) struct Excerpt {
    whole: Arc<Source>,
    /// Each with where it ends in the excerpt.
    parts: Vec<(u64, Range<u64>)>,
}

impl Excerpt {
    /// An empty one.
    pub(crate) fn of(whole: &Arc<Source>) -> Self {
        Self { whole: whole.clone(), parts: Vec::new() }
    }

    pub(crate) fn push(&mut self, part: Range<u64>) {
        self.parts.push((self.len() + part.end - part.start, part));
    }

    pub(crate) fn len(&self) -> u64 {
        self.parts.last().map_or(0, |&(end, _)| end)
    }

    pub(crate) fn source(self: &Arc<Self>) -> Arc<Source> {
        Arc::new(Source::Excerpt(self.clone()))
    }

    /// Where some of its bytes lie in the whole.
    pub(crate) fn places_of(&self, bytes: Range<u64>) -> impl Iterator<Item = Range<u64>> {
        let first = self.parts.partition_point(|&(end, _)| end <= bytes.start);
        self.parts[first..].iter().map_while(move |(end, part)| {
            let start = end - (part.end - part.start);
            let within = |at: u64| part.start + at.clamp(start, *end) - start;
            (start < bytes.end).then(|| within(bytes.start)..within(bytes.end))
        })
    }

    /// Where a byte lies in the whole, or else where the last one ends.
    pub(crate) fn offset_of(&self, byte: u64) -> u64 {
        let place = self.places_of(byte..byte.saturating_add(1)).next().map(|place| place.start);
        place.or(self.parts.last().map(|(_, last)| last.end)).unwrap_or(0)
    }
}

/// Reads a [`Source`] through a buffer, for passes that mostly move forward.
pub(crate) struct Reader {
    source: Arc<Source>,
    start: u64,
    buffer: Vec<u8>,
}

impl Reader {
    const READ_AHEAD: usize = 32 << 10;

    pub(crate) fn new(source: &Arc<Source>) -> Self {
        Self { source: source.clone(), start: 0, buffer: Vec::new() }
    }

    pub(crate) fn len(&self) -> u64 {
        self.source.len()
    }

    /// `end`, or the length if that is less. Unlike [`Self::len`], it is right for a pipe too.
    pub(crate) fn reach(&self, end: u64) -> u64 {
        self.source.reach(end)
    }

    /// Up to `most` bytes from `offset`, as many as a pipe has ready; none only at the end of the file.
    pub(crate) fn some_bytes(&mut self, offset: u64, most: usize) -> io::Result<&[u8]> {
        self.bytes(offset, self.source.at_hand(offset, most).max(1))
    }

    /// `count` bytes from `offset`; fewer at the end of the file.
    pub(crate) fn bytes(&mut self, offset: u64, count: usize) -> io::Result<&[u8]> {
        let count = self.source.count_from(offset, count);
        if count == 0 {
            return Ok(&[]);
        }
        if offset < self.start || offset + count > self.start + self.buffer.len() as u64 {
            self.start = offset;
            self.buffer.clear();
            let ahead = self.source.at_hand(offset, Self::READ_AHEAD);
            self.source.append_to(&mut self.buffer, offset, ahead.max(count as usize))?;
        }
        Ok(&self.buffer[(offset - self.start) as usize..][..count as usize])
    }

    /// See [`Source::joint_after`].
    pub(crate) fn joint_after(&self, offset: u64) -> Option<Joint> {
        self.source.joint_after(offset)
    }

    /// The first place from `offset` on that has these bytes.
    pub(crate) fn find(&mut self, offset: u64, pattern: &[u8]) -> io::Result<Option<u64>> {
        self.find_any(offset, &[pattern])
    }

    /// The first place from `offset` on that has one of these patterns, which are equally long.
    pub(crate) fn find_any(&mut self, offset: u64, patterns: &[&[u8]]) -> io::Result<Option<u64>> {
        const STEP: usize = 1 << 10;
        for start in (offset..self.len()).step_by(STEP) {
            let bytes = self.bytes(start, STEP + patterns[0].len() - 1)?;
            if bytes.is_empty() {
                break;
            }
            if let Some(at) = patterns.iter().filter_map(|pattern| memchr::memmem::find(bytes, pattern)).min() {
                return Ok(Some(start + at as u64));
            }
        }
        Ok(None)
    }
}
