//! The records of pcap, pcapng and rtpdump files.

mod blocks;
mod layers;

use std::io;
use std::ops::Range;

use super::node::{Node, date, seconds};
use super::parser::{MAX_HEAD_BYTES, Names, Parser, name_in};
use super::walk::{Step, Walk};
use crate::Wrapper;
use crate::container::capture::records::{self, ByteOrder, Captured, Link, Records};
use crate::source::Reader;

const MICROSECONDS: u64 = 1_000_000;
const MAGIC_OF_NANOSECONDS: u32 = 0xa1b2_3c4d;
const LINK_TYPES: &Names = &[
    (0, "loopback"),
    (1, "Ethernet"),
    (101, "raw IP"),
    (105, "IEEE 802.11"),
    (108, "loopback"),
    (113, "Linux cooked"),
    (228, "IPv4"),
    (229, "IPv6"),
    (276, "Linux cooked, version 2"),
];

#[derive(Clone)]
pub(super) struct Capture {
    records: Records,
    /// Of the latest step.
    packet: Option<Captured>,
    /// So far. Capturing programs count from 1.
    packets: u64,
    /// By interface.
    ticks_per_second: Vec<u64>,
}

impl Capture {
    pub(super) fn new(records: Records) -> Self {
        Self { records, packet: None, packets: 0, ticks_per_second: Vec::new() }
    }

    /// Learns the clock from a record that is no packet.
    fn note(&mut self, record: &[u8]) {
        let order = self.records.order;
        match self.records.wrapper {
            Wrapper::Pcapng => blocks::note_clock(record, order, &mut self.ticks_per_second),
            _ if order.u32(record, 0) == Some(MAGIC_OF_NANOSECONDS) => {
                self.ticks_per_second = vec![1000 * MICROSECONDS]
            }
            _ => self.ticks_per_second = vec![MICROSECONDS],
        }
    }

    fn time(&self, interface: u64, ticks: impl FnOnce(u64) -> u64) -> String {
        let Some(&per_second) = self.ticks_per_second.get(interface as usize) else { return String::new() };
        let ticks = ticks(per_second);
        let fraction = u128::from(ticks % per_second) * u128::from(MICROSECONDS) / u128::from(per_second);
        date((ticks / per_second) as i64).replace(" UTC", &format!(".{fraction:06} UTC"))
    }

    fn read_pcap(&self, p: &mut Parser) {
        if self.packet.is_none() {
            p.name("file header");
            p.read("MagicNumber:x32 MajorVersion:16 MinorVersion:16 reserved:64 SnapLen:32");
            return link_type(p, 32);
        }
        let (whole, fraction) = (p.number("Seconds", 32), p.number("Fraction", 32));
        p.mean(self.time(0, |per_second| whole * per_second + fraction));
        p.read("CapturedPacketLength:32 OriginalPacketLength:32");
        self.read_packet(p);
    }

    fn read_rtpdump(&self, p: &mut Parser) {
        if self.packet.is_none() {
            p.name("file header");
            p.text("signature", p.left().saturating_sub(17));
            p.read("padding:8");
            let start = p.number("start_sec", 32);
            p.mean(date(start as i64));
            p.read("start_usec:32");
            layers::address(p, "source", 4);
            return p.read("port:16 padding:16");
        }
        p.read("length:16 plen:16 offset:32");
        p.mean(seconds(p.get("offset") as f64, 1000));
        self.read_packet(p);
    }

    /// The captured bytes, after the record's own fields.
    fn read_packet(&self, p: &mut Parser) {
        let Some(Captured { link, data, original_bytes }) = &self.packet else { return };
        p.name(format!("packet {}", self.packets));
        p.data("data", data.start.saturating_sub(p.offset()));
        let is_little_endian = std::mem::take(&mut p.is_little_endian);
        let end = data.end.min(p.offset() + p.left());
        let is_cut = end.saturating_sub(data.start) < u64::from(*original_bytes);
        match *link {
            Link::Type(number) => layers::read_frame(p, number, end),
            Link::Rtp(_) => layers::read_datagram(p, end, is_cut),
        }
        p.tell(if is_cut { "only its start was captured" } else { "" });
        p.data("data", end.saturating_sub(p.offset()));
        p.is_little_endian = is_little_endian;
    }
}

/// In a field of 32 bits, the upper half says whether frames end in a checksum.
fn link_type(p: &mut Parser, bits: u64) {
    let name = name_in(LINK_TYPES, p.number("LinkType", bits) & 0xffff).unwrap_or_default();
    p.mean(name);
    p.tell(name);
}

impl Walk for Capture {
    fn step(&mut self, reader: &mut Reader, room: Range<u64>) -> io::Result<Step> {
        self.records.position = room.start;
        let record = match self.records.next(reader)? {
            records::Step::Record(record) => record,
            records::Step::Damage(bytes) => return Ok(Step::unread(bytes.end, "records")),
            records::Step::End => return Ok(Step::unread(room.end, "records")),
        };
        self.packet = record.packet;
        match self.packet {
            Some(_) => self.packets += 1,
            None => self.note(reader.bytes(room.start, (record.bytes.end - room.start).min(MAX_HEAD_BYTES) as usize)?),
        }
        Ok(Step::unit(record.bytes.end, self.packet.as_ref().map(|_| "packets")))
    }

    fn describe(&self, reader: &mut Reader, bytes: Range<u64>) -> io::Result<Node> {
        let mut p = Parser::at(reader, bytes, MAX_HEAD_BYTES)?;
        p.is_little_endian = self.records.order == ByteOrder::Little;
        match self.records.wrapper {
            Wrapper::Pcap => self.read_pcap(&mut p),
            Wrapper::Pcapng => blocks::read(&mut p, self),
            _ => self.read_rtpdump(&mut p),
        }
        Ok(p.finish())
    }
}
