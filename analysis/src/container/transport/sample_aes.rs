//! What HLS's SAMPLE-AES leaves clear: all but the slices, short slices, and the start of the others.

use std::io;
use std::sync::Arc;

use super::packets::{Packets, find_run};
use super::{open_surveyed, programs};
use crate::container::clear::ClearHeaders;
use crate::container::{Demuxer, Labels, Layout, Location, Opened, Scattered, Sink, Stamp};
use crate::source::{Reader, Source};

const CLEAR_BYTES: usize = 32;
const MAX_CLEAR_SLICE_BYTES: usize = 48;

/// Opens an encrypted track for the sake of its headers; `None` if the file has none that opens.
pub(crate) fn open_encrypted(source: &Arc<Source>, track: Option<usize>) -> Option<Opened> {
    let mut reader = Reader::new(source);
    let (position, stride) = find_run(reader.bytes(0, 1 << 20).ok()?)?;
    let mut packets = Packets { reader, position, stride };
    let survey = programs::survey(&mut packets, track).ok()?.ignoring_sample_aes();
    let opened = open_surveyed(Packets { position, ..packets }, &survey, track).ok()?;
    if crate::registry::framing(opened.codec).is_some() {
        return None;
    }
    let demuxer = Box::new(Encrypted { headers: ClearHeaders::new(opened.codec), inner: opened.demuxer });
    Some(Opened { demuxer, ..opened }.noting_encryption())
}

struct Encrypted {
    inner: Box<dyn Demuxer>,
    headers: ClearHeaders,
}

impl Demuxer for Encrypted {
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        self.inner.advance(&mut Filter { headers: &mut self.headers, sink })
    }

    fn position(&self) -> u64 {
        self.inner.position()
    }

    fn layout(&self) -> Layout {
        self.inner.layout()
    }
}

/// Passes on all but the units whose headers are encrypted.
struct Filter<'a> {
    headers: &'a mut ClearHeaders,
    sink: &'a mut dyn Sink,
}

impl Sink for Filter<'_> {
    fn nal(&mut self, at: Location, bytes: &[u8]) {
        if bytes.len() <= MAX_CLEAR_SLICE_BYTES || !self.headers.is_slice(bytes) {
            self.headers.take_clear(bytes);
        } else if !self.headers.admits(at.offset, bytes, CLEAR_BYTES, self.sink) {
            return;
        }
        self.sink.nal(at, bytes);
    }

    fn scattered_nal(&mut self, storage: Scattered, bytes: &[u8]) {
        self.sink.scattered_nal(storage, bytes);
    }

    fn labels(&mut self, labels: &Arc<Labels>) {
        self.sink.labels(labels);
    }

    fn stamp(&mut self, stamp: Stamp) {
        self.sink.stamp(stamp);
    }

    fn timing_fault(&mut self, offset: u64, message: String) {
        self.sink.timing_fault(offset, message);
    }

    fn fault(&mut self, offset: u64, message: String) {
        self.sink.fault(offset, message);
    }

    fn fault_once(&mut self, offset: u64, message: String) {
        self.sink.fault_once(offset, message);
    }
}
