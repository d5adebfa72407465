//! MPEG-2 transport streams (ITU-T H.222.0).

mod clock;
mod cutter;
pub(crate) mod packets;
pub(crate) mod programs;
mod sample_aes;

use std::io;
use std::sync::Arc;

use self::clock::ProgramClock;
use self::cutter::Cutter;
use self::packets::{Packets, Reassembly};
pub(super) use self::packets::{find_run, has_packets};
use self::programs::Survey;
pub(crate) use self::sample_aes::open_encrypted;
use super::annex_b::Splitter;
use super::{Demuxer, Labels, Layout, Location, NalBytes, OpenError, Opened, Sink, Track, Wrapper};
use crate::joined::Joint;
use crate::registry;
use crate::source::{Reader, Source};

/// Which packets carry a track.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Carriage {
    pid: u16,
    stride: u64,
    /// The emulation-prevention bytes are the wrapper's, and no part of the units.
    adds_escapes: bool,
}

struct Pid {
    packets: Packets,
    pid: u16,
    adds_escapes: bool,
    reassembly: Reassembly,
    cutter: Cutter,
    clock: ProgramClock,
    survey: Survey,
    /// The track's, as the survey counts them.
    stream: usize,
    /// Where a playlist's next segment begins.
    joint: Option<Joint>,
    /// Still to be sent.
    labels: Option<Labels>,
}

/// `None` if the packets that seem to begin at `position` are none.
pub(super) fn open(
    source: &Arc<Source>,
    position: u64,
    stride: u64,
    track: Option<usize>,
) -> Result<Option<Opened>, OpenError> {
    let mut packets = Packets { reader: Reader::new(source), position, stride };
    let survey = programs::survey(&mut packets, track)?;
    if survey.tracks().is_empty() && position >= stride {
        return Ok(None);
    }
    open_surveyed(Packets { position, ..packets }, &survey, track).map(Some)
}

fn open_surveyed(packets: Packets, survey: &Survey, track: Option<usize>) -> Result<Opened, OpenError> {
    Opened::choose(Wrapper::TransportStream, survey.tracks(), track.or(survey.first_present()), |track, codec| {
        let (stream, labels) = survey.stream_of(track.number);
        let labels = Some(labels);
        let framing = registry::framing(codec);
        let (cutter, adds_escapes) = match framing.filter(|_| survey.has_bare_samples(stream)) {
            Some(framing) => (Cutter::Samples(framing, Default::default()), false),
            None => (Cutter::StartCodes(Splitter::of(codec)), framing.is_some()),
        };
        let (pid, (reassembly, clock, survey)) = (track.id as u16, Default::default());
        let joint = packets.reader.joint_after(packets.position);
        Ok(Pid { packets, pid, adds_escapes, reassembly, cutter, clock, survey, stream, joint, labels })
    })
}

/// The tracks of the whole stream, however late they begin.
pub(super) fn all_tracks(source: &Arc<Source>, position: u64, stride: u64) -> io::Result<Vec<Track>> {
    let mut packets = Packets { reader: Reader::new(source), position, stride };
    Ok(programs::survey(&mut packets, Some(usize::MAX))?.tracks())
}

impl Demuxer for Pid {
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        let (packet, skipped) = self.packets.next()?;
        if !skipped.is_empty() {
            sink.skipped(skipped, "transport packets");
        }
        while let Some(joint) = self.joint.filter(|joint| packet.is_some_and(|it| joint.offset <= it.offset)) {
            self.joint = self.packets.reader.joint_after(joint.offset);
            // Many packagers begin each segment's continuity counters anew.
            self.reassembly.forget_counter();
            if joint.is_discontinuous {
                self.clock.restart();
            }
        }
        let Some(packet) = packet else {
            self.cutter.flush(sink);
            return Ok(false);
        };
        self.labels.take().into_iter().for_each(|labels| sink.labels(&Arc::new(labels)));
        if packet.pid().is_none() {
            let is_own = packet.claimed_pid() == self.pid;
            self.reassembly.pass_over_broken(is_own);
            if is_own {
                self.cutter.flush(sink);
                let message = "a packet has transport_error_indicator: it arrived damaged, and is left out";
                sink.fault(packet.offset, message.into());
            }
            return Ok(true);
        }
        let stream = self.survey.take(&packet);
        if packet.pid() == self.survey.clock_pid_of(self.stream) {
            self.clock.take_reference(&packet, sink);
        }
        if stream != Some(self.stream) {
            if packet.pid() == Some(self.pid) {
                self.cutter.flush(sink);
                self.reassembly = Reassembly::default();
            }
            let later = stream.filter(|&stream| stream > self.stream && packet.starts_unit());
            later
                .and_then(|stream| self.survey.later_video(stream))
                .inspect(|track| sink.further_track(packet.offset, track));
            return Ok(true);
        }
        let piece = self.reassembly.take(&packet);
        if let Some(gap) = piece.gap {
            self.cutter.flush(sink);
            sink.fault(packet.offset, gap);
        }
        self.clock.take_flags(&packet);
        if piece.begins_packet {
            self.cutter.begin(sink);
        }
        piece.times.inspect(|&times| self.cutter.stamp_next(self.clock.stamp(times), sink));
        self.cutter.feed(piece.bytes, packet.location_of_last(piece.bytes.len()), sink);
        if packet.is_cut() {
            let whole = if self.joint.is_some() { "a segment" } else { "the file" };
            sink.fault(packet.offset, format!("{whole} ends inside a transport packet"));
        }
        Ok(true)
    }

    fn position(&self) -> u64 {
        self.packets.position
    }

    fn layout(&self) -> Layout {
        Layout::Packets(Carriage { pid: self.pid, stride: self.packets.stride, adds_escapes: self.adds_escapes })
    }
}

impl Carriage {
    /// Gathers a NAL unit by walking the packets as the demuxer did, so the index needs no list of pieces.
    pub(super) fn read(self, source: &Arc<Source>, at: Location, size: usize) -> io::Result<NalBytes> {
        let position = at.offset - u64::from(at.packet_offset);
        let mut packets = Packets { reader: Reader::new(source), position, stride: self.stride };
        let mut reassembly = Reassembly::default();
        let (mut nal, mut zeros) = (NalBytes::default(), 0usize);
        while nal.bytes.len() < size {
            let packet =
                packets.next()?.0.ok_or_else(|| io::Error::other("the file has changed since it was opened"))?;
            if packet.pid() != Some(self.pid) {
                continue;
            }
            let piece = reassembly.take(&packet).bytes;
            let start = packet.location_of_last(piece.len()).offset;
            let piece = piece.get(at.offset.saturating_sub(start) as usize..).unwrap_or_default();
            let mut start = start.max(at.offset);
            let mut is_escape = |&byte: &u8| {
                let is_escape = self.adds_escapes && zeros >= 2 && byte == 3;
                zeros = if byte == 0 { zeros + 1 } else { 0 };
                is_escape
            };
            for whole in piece.split(&mut is_escape) {
                let part = &whole[..whole.len().min(size - nal.bytes.len())];
                nal.bytes.extend_from_slice(part);
                nal.places.extend((!part.is_empty()).then_some(start..start + part.len() as u64));
                start += whole.len() as u64 + 1;
            }
        }
        Ok(nal)
    }
}
