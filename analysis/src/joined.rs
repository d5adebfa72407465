//! Several files, or parts of them, read as one.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex};

use crate::schedule::lock;

/// Some bytes of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Piece {
    pub(crate) path: Arc<Path>,
    pub(crate) bytes: Range<u64>,
}

impl Piece {
    pub(crate) fn len(&self) -> u64 {
        self.bytes.end - self.bytes.start
    }
}

/// Where a segment begins among the joined bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Joint {
    pub(crate) offset: u64,
    /// The playlist announces that its times do not continue those before.
    pub(crate) is_discontinuous: bool,
}

#[derive(Default)]
pub(crate) struct Joined {
    /// Each with where it ends.
    pieces: Vec<(u64, Piece)>,
    joints: Vec<Joint>,
    /// A playlist may have more files than a process may hold open.
    latest: Mutex<Option<(Arc<Path>, File)>>,
}

impl Joined {
    pub(crate) fn len(&self) -> u64 {
        self.pieces.last().map_or(0, |&(end, _)| end)
    }

    pub(crate) fn push(&mut self, piece: Piece) {
        self.pieces.push((self.len() + piece.len(), piece));
    }

    /// A segment begins with the next piece.
    pub(crate) fn begin_segment(&mut self, is_discontinuous: bool) {
        self.joints.push(Joint { offset: self.len(), is_discontinuous });
    }

    /// The first that lies past `offset`.
    pub(crate) fn joint_after(&self, offset: u64) -> Option<Joint> {
        self.joints.get(self.joints.partition_point(|joint| joint.offset <= offset)).copied()
    }

    pub(crate) fn append_to(&self, buffer: &mut Vec<u8>, bytes: Range<u64>) -> io::Result<()> {
        let first = self.pieces.partition_point(|&(end, _)| end <= bytes.start);
        let mut position = bytes.start;
        for (end, piece) in &self.pieces[first..] {
            if position == bytes.end {
                break;
            }
            let count = bytes.end.min(*end) - position;
            self.read(buffer, &piece.path, piece.bytes.end - (end - position), count).map_err(|error| {
                let name = piece.path.file_name().unwrap_or_default().to_string_lossy();
                io::Error::new(error.kind(), format!("segment {name}: {error}"))
            })?;
            position += count;
        }
        Ok(())
    }

    fn read(&self, buffer: &mut Vec<u8>, path: &Arc<Path>, offset: u64, count: u64) -> io::Result<()> {
        let mut latest = lock(&self.latest);
        let (_, file) = match latest.take().filter(|(open, _)| open == path) {
            Some(open) => latest.insert(open),
            None => latest.insert((path.clone(), File::open(path)?)),
        };
        file.seek(SeekFrom::Start(offset))?;
        match file.take(count).read_to_end(buffer)? as u64 == count {
            true => Ok(()),
            false => Err(io::Error::other("the file has shrunk since it was opened")),
        }
    }
}
