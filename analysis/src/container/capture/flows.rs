//! Sorts a capture's datagrams into flows, and puts each flow's packets in the order in which they were sent.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::net::SocketAddr;
use std::ops::Range;
use std::{fmt, io};

use serde::Serialize;

use super::network::Network;
use super::records::{Records, Step};
use super::route::{Datagram, Route};
use super::rtp::Header;
use super::sdp::Descriptions;
use crate::container::transport;
use crate::source::Reader;

/// With those that only look like RTP.
const MAX_FLOWS: usize = 1 << 16;
const MAX_PACKETS: usize = 1 << 25;
const MAX_FAULTS: usize = 100_000;
/// A packet that is older by more, in numbers or in ticks of 90 kHz, is of a sender that has begun anew.
const MAX_LATENESS: (i16, u32) = (3000, 30 * 90_000);

/// The packets of a capture that one sender sent to one receiver, and what became of them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Flow {
    /// The [`crate::Track::number`] of each track that it carries.
    pub tracks: Vec<usize>,
    /// `RTP`, `RTP in RTSP` or `UDP`.
    pub protocol: &'static str,
    /// The sender, which an rtpdump file does not name.
    pub source: Option<SocketAddr>,
    /// The receiver.
    pub destination: SocketAddr,
    /// RTP's synchronisation source.
    pub ssrc: Option<u32>,
    /// How many the capture has, without duplicates.
    pub packets: u64,
    /// The sequence numbers that it lacks. Plain UDP has none, so this and the next are `None` there.
    pub lost: Option<u64>,
    /// Those that came after a later one.
    pub reordered: Option<u64>,
    /// The further copies.
    pub duplicated: u64,
    /// Those of which the capture has only the start.
    pub truncated: u64,
}

impl fmt::Display for Flow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tracks: Vec<_> = self.tracks.iter().map(usize::to_string).collect();
        write!(f, "track{} {}: {}", if tracks.len() == 1 { "" } else { "s" }, tracks.join(", "), self.protocol)?;
        self.source.map_or(Ok(()), |source| write!(f, " from {source}"))?;
        write!(f, " to {}", self.destination)?;
        self.ssrc.map_or(Ok(()), |ssrc| write!(f, ", SSRC {ssrc:#010x}"))?;
        write!(f, ", {} packet{}", self.packets, if self.packets == 1 { "" } else { "s" })?;
        let truncated = Some(self.truncated).filter(|&count| count > 0);
        let counts = [self.lost, self.reordered, Some(self.duplicated), truncated];
        let mut named = counts.into_iter().zip(["lost", "reordered", "duplicated", "truncated"]);
        named.try_for_each(|(count, name)| count.map_or(Ok(()), |count| write!(f, ", {count} {name}")))
    }
}

/// In plain UDP, packets are numbered as they come.
pub(super) struct Packet {
    /// Its sequence number, continued where that wraps or begins anew.
    order: i64,
    /// Where its payload begins, even if it has none.
    pub(super) offset: u64,
    /// The parts of the file that hold its payload.
    pub(super) places: Box<[Range<u64>]>,
    pub(super) timestamp: u32,
    sequence_number: u16,
    /// Tells a copy from another packet with the same number.
    digest: u32,
    pub(super) payload_type: u8,
    pub(super) is_cut: bool,
    is_late: bool,
}

impl Packet {
    fn may_be_copy_of(&self, other: &Self) -> bool {
        self.timestamp == other.timestamp && (self.digest == other.digest || self.is_cut || other.is_cut)
    }

    /// What is wrong between the previous packet and this one.
    pub(super) fn gap_after(&self, previous: &Self) -> Option<String> {
        let (from, to) = (previous.sequence_number, self.sequence_number);
        match self.order - previous.order - 1 {
            0 if to == from.wrapping_add(1) => None,
            0 => Some(format!("the RTP sequence number begins anew: it goes from {from} to {to}")),
            lost => Some(format!("RTP packets are lost: the sequence number skips {lost}, from {from} to {to}")),
        }
    }
}

pub(super) struct Gathered {
    pub(super) route: Route,
    /// `None` for a transport stream in plain UDP.
    pub(super) ssrc: Option<u32>,
    pub(super) packets: Vec<Packet>,
    /// The row of the packet with the highest number.
    highest: usize,
    duplicated: u64,
    /// In plain UDP: the latest payload.
    latest: Vec<u8>,
}

impl Gathered {
    fn add(&mut self, header: &Header, datagram: &Datagram) {
        let &Header { payload_type, sequence_number, timestamp, .. } = header;
        let (order, is_late) = self.packets.get(self.highest).map_or((0, false), |highest| {
            let step = sequence_number.wrapping_sub(highest.sequence_number) as i16;
            let ticks = (timestamp.wrapping_sub(highest.timestamp) as i32).unsigned_abs();
            let begins_anew = step < -MAX_LATENESS.0 || step < 0 && ticks > MAX_LATENESS.1;
            let step = if begins_anew { 1 } else { step };
            (highest.order + i64::from(step), step <= 0)
        });
        if !is_late {
            self.highest = self.packets.len();
        }
        let places: Box<[_]> = datagram.payload.places_of(header.payload.clone()).collect();
        let offset = places.first().map_or(datagram.payload.offset(), |first| first.start);
        let is_cut = datagram.is_cut;
        let digest = digest(datagram.payload.bytes.get(header.payload.clone()).unwrap_or_default());
        let packet =
            Packet { order, offset, places, timestamp, sequence_number, digest, payload_type, is_cut, is_late };
        let is_number_taken = is_late && self.numbered(order).is_some_and(|other| !packet.may_be_copy_of(other));
        self.packets.push(packet);
        if is_number_taken {
            self.begin_anew();
        }
    }

    /// The latest packet with this place in the order, if it came not long ago.
    fn numbered(&self, order: i64) -> Option<&Packet> {
        let recent = self.packets.iter().rev().take(2 * MAX_LATENESS.0 as usize);
        recent.take_while(|packet| packet.is_late || packet.order >= order).find(|packet| packet.order == order)
    }

    /// Puts the last packet after all others, with those that led up to it: parameter sets are alike each time.
    fn begin_anew(&mut self) {
        let next = self.packets[self.highest].order + 1;
        let pairs = self.packets.windows(2).rev();
        let leading = pairs.take_while(|pair| pair[0].is_late && pair[0].order + 1 == pair[1].order).count();
        self.highest = self.packets.len() - 1;
        for (order, packet) in (next..).zip(&mut self.packets[self.highest - leading..]) {
            (packet.order, packet.is_late) = (order, false);
        }
    }

    fn add_plain(&mut self, datagram: &Datagram) {
        let bytes = &datagram.payload.bytes;
        // Null packets are all alike.
        if *bytes == self.latest && !bytes.chunks(188).all(|packet| packet.starts_with(b"\x47\x1f\xff")) {
            return self.duplicated += 1;
        }
        self.latest.clone_from(bytes);
        let sequence_number = self.packets.len() as u16;
        self.add(
            &Header { payload_type: 0, sequence_number, timestamp: 0, ssrc: 0, payload: 0..bytes.len() },
            datagram,
        );
    }

    fn put_in_order(&mut self) {
        let captured = self.packets.len();
        self.packets.sort_by_key(|packet| (packet.order, packet.is_cut));
        self.packets.dedup_by_key(|packet| packet.order);
        self.duplicated += (captured - self.packets.len()) as u64;
    }

    /// Any datagram may look like RTP, but two in a row with consecutive numbers are no chance.
    pub(super) fn has_run(&self) -> bool {
        self.packets.windows(2).any(|pair| pair[1].gap_after(&pair[0]).is_none())
    }

    pub(super) fn describe(&self, tracks: Range<usize>) -> Flow {
        let count = |has: fn(&Packet) -> bool| self.packets.iter().filter(|packet| has(packet)).count() as u64;
        let span =
            self.packets.first().zip(self.packets.last()).map_or(0, |(first, last)| last.order - first.order + 1);
        let packets = self.packets.len() as u64;
        Flow {
            tracks: tracks.collect(),
            protocol: match (self.ssrc, self.route.channel) {
                (None, _) => "UDP",
                (_, None) => "RTP",
                _ => "RTP in RTSP",
            },
            source: self.route.source,
            destination: self.route.destination,
            ssrc: self.ssrc,
            packets,
            lost: self.ssrc.map(|_| span as u64 - packets),
            reordered: self.ssrc.map(|_| count(|packet| packet.is_late)),
            duplicated: self.duplicated,
            truncated: count(|packet| packet.is_cut),
        }
    }
}

/// Coded data that differs at all differs at its end, or in its size.
fn digest(payload: &[u8]) -> u32 {
    let mut hasher = DefaultHasher::new();
    (payload.len(), &payload[payload.len().saturating_sub(32)..]).hash(&mut hasher);
    hasher.finish() as u32
}

/// What one pass over a capture finds.
pub(super) struct Survey {
    /// In the order in which they begin.
    pub(super) flows: Vec<Gathered>,
    pub(super) descriptions: Descriptions,
    pub(super) unread_links: Vec<u16>,
    /// With their offsets.
    pub(super) faults: Vec<(u64, String)>,
}

#[derive(Default)]
struct Sorting {
    flows: HashMap<(Route, Option<u32>), Gathered>,
    descriptions: Descriptions,
    packets: usize,
    /// It takes no further flows.
    is_full: bool,
}

impl Sorting {
    fn take(&mut self, datagram: Datagram) {
        let Datagram { route, payload, is_cut } = &datagram;
        let is_plain = self.flows.contains_key(&(*route, None));
        let header = Header::read(&payload.bytes, *is_cut).filter(|_| !is_plain);
        if header.is_none() && !is_plain && !transport::has_packets(&payload.bytes) {
            return self.descriptions.take(&datagram);
        }
        let ssrc = header.as_ref().map(|header| header.ssrc);
        if self.flows.len() >= MAX_FLOWS && !self.is_full {
            self.flows.retain(|_, flow| flow.packets.len() > 1);
            self.is_full = self.flows.len() > MAX_FLOWS / 2;
        }
        if self.is_full && !self.flows.contains_key(&(*route, ssrc)) {
            return;
        }
        let (packets, latest) = Default::default();
        let new = Gathered { route: *route, ssrc, packets, highest: 0, duplicated: 0, latest };
        let flow = self.flows.entry((*route, ssrc)).or_insert(new);
        self.packets += 1;
        match header {
            Some(header) => flow.add(&header, &datagram),
            None => flow.add_plain(&datagram),
        }
    }
}

pub(super) fn survey(reader: &mut Reader, mut records: Records) -> io::Result<Survey> {
    let (mut network, mut sorting) = (Network::default(), Sorting::default());
    let mut faults = Vec::new();
    loop {
        if sorting.packets >= MAX_PACKETS || faults.len() >= MAX_FAULTS {
            faults.push((records.position, "the packets or faults from here on are too many, and are left out".into()));
            break;
        }
        let record = match records.next(reader)? {
            Step::Record(record) => record,
            Step::Damage(Range { start, end }) => {
                faults.push((start, format!("{} bytes are not captured packets and were skipped", end - start)));
                continue;
            }
            Step::End => break,
        };
        if record.bytes.end > reader.len() {
            faults.push((record.bytes.start, format!("the file ends {} bytes early", record.bytes.end - reader.len())));
        }
        if let Some(packet) = record.packet {
            let was_full = sorting.is_full;
            let frame = reader.bytes(packet.data.start, (packet.data.end - packet.data.start) as usize)?;
            network.take(&packet, frame, &mut |datagram| sorting.take(datagram));
            if sorting.is_full && !was_full {
                faults.push((
                    record.bytes.start,
                    "the flows that begin from here on are too many, and are left out".into(),
                ));
            }
        }
    }
    network.finish(&mut |datagram| sorting.take(datagram));
    let mut flows: Vec<_> = sorting.flows.into_values().collect();
    flows.sort_by_key(|flow| (flow.packets.first().map(|first| first.offset), flow.route, flow.ssrc));
    flows.iter_mut().for_each(Gathered::put_in_order);
    let unread_links = network.unread_links.into_iter().collect();
    Ok(Survey { flows, descriptions: sorting.descriptions, unread_links, faults })
}
