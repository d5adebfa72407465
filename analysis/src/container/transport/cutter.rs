//! Cuts what the PES packets of one PID carry into units.

use crate::container::annex_b::Splitter;
use crate::container::{Framing, Location, MAX_NAL_BYTES, Sink, Stamp};

pub(super) enum Cutter {
    StartCodes(Splitter),
    /// Each PES packet is a sample as MP4 would have it. FFmpeg writes the codecs without NAL units so.
    Samples(&'static Framing, Sample),
}

#[derive(Default)]
pub(super) struct Sample {
    /// Its start has come, and nothing is missing since.
    is_open: bool,
    bytes: Vec<u8>,
    /// Where each piece begins among those, and in the file.
    pieces: Vec<(usize, Location)>,
}

impl Cutter {
    /// Before the first piece of a PES packet.
    pub(super) fn begin(&mut self, sink: &mut dyn Sink) {
        if let Self::Samples(framing, sample) = self {
            sample.send(framing, sink);
            sample.is_open = true;
        }
    }

    /// The times of the picture that begins next.
    pub(super) fn stamp_next(&mut self, stamp: Stamp, sink: &mut dyn Sink) {
        match self {
            Self::StartCodes(splitter) => splitter.stamp_next(stamp),
            Self::Samples(..) => sink.stamp(stamp),
        }
    }

    /// Takes the next piece, whose first byte lies at `at`.
    pub(super) fn feed(&mut self, piece: &[u8], at: Location, sink: &mut dyn Sink) {
        match self {
            Self::StartCodes(splitter) => splitter.feed(piece, at, sink),
            Self::Samples(_, sample) if !sample.is_open || piece.is_empty() => {}
            Self::Samples(framing, sample) if sample.bytes.len() >= MAX_NAL_BYTES => {
                sink.nal_too_long(at.offset);
                sample.send(framing, sink);
            }
            Self::Samples(_, sample) => {
                sample.pieces.push((sample.bytes.len(), at));
                sample.bytes.extend_from_slice(piece);
            }
        }
    }

    /// At the end of the stream, or where data is missing.
    pub(super) fn flush(&mut self, sink: &mut dyn Sink) {
        match self {
            Self::StartCodes(splitter) => splitter.flush(sink),
            Self::Samples(framing, sample) => sample.send(framing, sink),
        }
    }
}

impl Sample {
    fn send(&mut self, framing: &Framing, sink: &mut dyn Sink) {
        let Self { bytes, pieces, .. } = std::mem::take(self);
        (framing.split)(&bytes, &mut |unit| {
            let Some(&(start, at)) = pieces[..pieces.partition_point(|&(start, _)| start <= unit.start)].last() else {
                return;
            };
            let into = unit.start - start;
            let at =
                Location { offset: at.offset + into as u64, packet_offset: at.packet_offset.wrapping_add(into as u8) };
            sink.nal(at, &bytes[unit]);
        });
    }
}
