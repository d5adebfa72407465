//! The bytes of a pipe as they arrive, of which the latest are kept in a temporary file that is used as a ring.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::schedule::lock;

/// The length of a pipe that has not ended. Demuxers may multiply it by a little.
const ENDLESS: u64 = 1 << 60;
/// The start of a file stays in memory, since its samples may take bytes from its header.
const HEADER_BYTES: usize = 1 << 20;
const CHUNK_BYTES: usize = 64 << 10;

pub(crate) struct Spool {
    state: Mutex<State>,
    changed: Condvar,
}

struct State {
    file: File,
    /// The most that the file holds.
    capacity: u64,
    header: Vec<u8>,
    arrived: u64,
    /// The end of the furthest bytes that were asked for.
    wanted: u64,
    /// Where it seems to end for now.
    horizon: Option<u64>,
    has_ended: bool,
    error: Option<io::Error>,
}

impl State {
    /// How far the pipe is read ahead of what is wanted. The rest of the ring is what can still be read again.
    fn lead(&self) -> u64 {
        self.capacity / 4
    }

    /// Visits the one or two places in the file that some bytes have, each with its part of those.
    fn visit(
        &mut self,
        bytes: Range<u64>,
        mut visit: impl FnMut(&mut File, Range<usize>) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut at = bytes.start;
        while at < bytes.end {
            let end = bytes.end.min(at + (self.capacity - at % self.capacity));
            self.file.seek(SeekFrom::Start(at % self.capacity))?;
            visit(&mut self.file, (at - bytes.start) as usize..(end - bytes.start) as usize)?;
            at = end;
        }
        Ok(())
    }

    fn add(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.visit(self.arrived..self.arrived + bytes.len() as u64, |file, part| file.write_all(&bytes[part]))?;
        self.header.extend(&bytes[..bytes.len().min(HEADER_BYTES - self.header.len())]);
        self.arrived += bytes.len() as u64;
        Ok(())
    }
}

impl Spool {
    /// Reads on a thread of its own, until the pipe ends or [`Self::close`] is called.
    pub(crate) fn start(pipe: impl Read + Send + 'static, capacity: u64) -> io::Result<Arc<Self>> {
        let (file, header) = (tempfile::tempfile()?, Vec::new());
        let state =
            State { file, capacity, header, arrived: 0, wanted: 0, horizon: None, has_ended: false, error: None };
        let spool = Arc::new(Self { state: Mutex::new(state), changed: Condvar::new() });
        let filled = spool.clone();
        std::thread::Builder::new().name("pipe".into()).spawn(move || {
            let error = filled.fill(pipe).err();
            lock(&filled.state).error = error;
            filled.close();
        })?;
        Ok(spool)
    }

    fn fill(&self, mut pipe: impl Read) -> io::Result<()> {
        let mut chunk = vec![0; CHUNK_BYTES];
        loop {
            let count = match pipe.read(&mut chunk) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                other => other?,
            };
            let mut state = self.wait_while(lock(&self.state), |it| it.arrived >= it.wanted.saturating_add(it.lead()));
            if count == 0 || state.has_ended {
                return Ok(());
            }
            state.add(&chunk[..count])?;
            self.changed.notify_all();
        }
    }

    /// The end of the pipe ends any wait.
    fn wait_while<'a>(&self, state: MutexGuard<'a, State>, waits: impl Fn(&State) -> bool) -> MutexGuard<'a, State> {
        self.changed.wait_while(state, |it| !it.has_ended && waits(it)).unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn close(&self) {
        lock(&self.state).has_ended = true;
        self.changed.notify_all();
    }

    /// Why the pipe ended early, if it did.
    pub(crate) fn take_error(&self) -> io::Result<()> {
        lock(&self.state).error.take().map_or(Ok(()), Err)
    }

    /// Waits for more than `known` bytes, and then so long for further ones. Gives the number that have come, and
    /// whether that is all that will until some are asked for; `None` if the pipe has ended.
    pub(crate) fn gather(&self, known: u64, patience: Duration) -> Option<(u64, bool)> {
        let state = self.wait_while(lock(&self.state), |it| it.arrived <= known);
        let has_room = |it: &mut State| !it.has_ended && it.arrived < it.lead();
        let waited = self.changed.wait_timeout_while(state, patience, has_room);
        let (state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        (!state.has_ended).then_some((state.arrived, state.arrived >= state.lead()))
    }

    /// Waits for the end, and gives all of the pipe. The ring must not have come round yet.
    pub(crate) fn whole(&self) -> io::Result<File> {
        let mut state = lock(&self.state);
        (state.capacity, state.wanted) = (ENDLESS, ENDLESS);
        self.changed.notify_all();
        let file = self.wait_while(state, |_| true).file.try_clone();
        self.take_error().and(file)
    }

    /// With a `horizon`, it seems to end there, so that nothing waits.
    pub(crate) fn end_at(&self, horizon: Option<u64>) {
        lock(&self.state).horizon = horizon;
    }

    pub(crate) fn len(&self) -> u64 {
        let state = lock(&self.state);
        state.horizon.unwrap_or(if state.has_ended { state.arrived } else { ENDLESS })
    }

    /// How many bytes can be had without waiting.
    pub(crate) fn at_hand(&self) -> u64 {
        let state = lock(&self.state);
        state.horizon.unwrap_or(state.arrived)
    }

    /// Waits until the bytes before `end` have come. Gives `end`, or the length if that is less.
    pub(crate) fn reach(&self, end: u64) -> u64 {
        let mut state = lock(&self.state);
        if let Some(horizon) = state.horizon {
            return end.min(horizon);
        }
        // The reading thread is woken only for a whole chunk.
        let before = state.wanted;
        state.wanted = before.max(end);
        if state.wanted / CHUNK_BYTES as u64 > before / CHUNK_BYTES as u64 || end > state.arrived {
            self.changed.notify_all();
        }
        end.min(self.wait_while(state, |it| it.arrived < end).arrived)
    }

    /// These bytes must have come.
    pub(crate) fn append_to(&self, buffer: &mut Vec<u8>, bytes: Range<u64>) -> io::Result<()> {
        let mut state = lock(&self.state);
        if bytes.end <= state.header.len() as u64 {
            buffer.extend_from_slice(&state.header[bytes.start as usize..bytes.end as usize]);
            return Ok(());
        }
        if state.arrived - bytes.start > state.capacity {
            return Err(io::Error::other(format!("only the last {} MiB of a pipe are kept", state.capacity >> 20)));
        }
        let start = buffer.len();
        buffer.resize(start + (bytes.end - bytes.start) as usize, 0);
        let read = state.visit(bytes, |file, part| file.read_exact(&mut buffer[start..][part]));
        read.inspect_err(|_| buffer.truncate(start))
    }
}
