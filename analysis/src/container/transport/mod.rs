//! MPEG-2 transport streams (ITU-T H.222.0).

mod packets;
mod programs;

use std::io;
use std::sync::Arc;

use self::packets::{Packets, Reassembly};
use super::annex_b::Splitter;
use super::{Demuxer, Layout, Location, NalBytes, OpenError, Opened, Sink, Wrapper};
use crate::source::{Reader, Source};

const TICKS_PER_SECOND: f64 = 90_000.0;

/// Which packets carry a track.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Carriage {
    pid: u16,
    stride: u64,
}

struct Pid {
    packets: Packets,
    pid: u16,
    reassembly: Reassembly,
    splitter: Splitter,
    /// The latest time stamp, continued past the 33 bits at which it wraps.
    clock: Option<i64>,
}

/// `None` if the file is no transport stream. Its first packet need not be at the start.
pub(super) fn open(source: &Arc<Source>, head: &[u8], track: Option<usize>) -> Result<Option<Opened>, OpenError> {
    let Some((position, stride)) = packets::find_run(head) else { return Ok(None) };
    let mut packets = Packets { reader: Reader::new(source), position, stride };
    let (tracks, first_present) = programs::find_tracks(&mut packets)?;
    if tracks.is_empty() && position >= stride {
        return Ok(None);
    }
    let opened = Opened::choose(Wrapper::TransportStream, tracks, track.or(first_present), |track, _| {
        let packets = Packets { position, ..packets };
        let (reassembly, splitter) = Default::default();
        Ok(Pid { packets, pid: track.id as u16, reassembly, splitter, clock: None })
    });
    opened.map(Some)
}

impl Demuxer for Pid {
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        let (packet, skipped) = self.packets.next()?;
        if !skipped.is_empty() {
            sink.skipped(skipped, "transport packets");
        }
        let Some(packet) = packet else {
            self.splitter.flush(sink);
            return Ok(false);
        };
        if packet.pid() != Some(self.pid) {
            return Ok(true);
        }
        let piece = self.reassembly.take(&packet);
        if let Some(gap) = piece.gap {
            self.splitter.flush(sink);
            sink.fault(packet.offset, gap);
        }
        if let Some(stamp) = piece.time_stamp {
            let nearest = |clock: i64| clock + ((stamp as i64 - clock) << 31 >> 31);
            let clock = *self.clock.insert(self.clock.map_or(stamp as i64, nearest));
            self.splitter.time_next(clock as f64 / TICKS_PER_SECOND);
        }
        self.splitter.feed(piece.bytes, packet.location_of_last(piece.bytes.len()), sink);
        if packet.is_cut() {
            sink.fault(packet.offset, "the file ends inside a transport packet".into());
        }
        Ok(true)
    }

    fn position(&self) -> u64 {
        self.packets.position
    }

    fn layout(&self) -> Layout {
        Layout::Packets(Carriage { pid: self.pid, stride: self.packets.stride })
    }
}

impl Carriage {
    /// Gathers a NAL unit by walking the packets as the demuxer did, so the index needs no list of pieces.
    pub(super) fn read(self, source: &Arc<Source>, at: Location, size: usize) -> io::Result<NalBytes> {
        let position = at.offset - u64::from(at.packet_offset);
        let mut packets = Packets { reader: Reader::new(source), position, stride: self.stride };
        let mut reassembly = Reassembly::default();
        let mut nal = NalBytes::default();
        while nal.bytes.len() < size {
            let packet =
                packets.next()?.0.ok_or_else(|| io::Error::other("the file has changed since it was opened"))?;
            if packet.pid() != Some(self.pid) {
                continue;
            }
            let piece = reassembly.take(&packet).bytes;
            let start = packet.location_of_last(piece.len()).offset;
            let piece = piece.get(at.offset.saturating_sub(start) as usize..).unwrap_or_default();
            let start = start.max(at.offset);
            let piece = &piece[..piece.len().min(size - nal.bytes.len())];
            nal.bytes.extend_from_slice(piece);
            nal.places.push(start..start + piece.len() as u64);
        }
        Ok(nal)
    }
}
