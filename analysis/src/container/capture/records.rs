//! The records of pcap, pcapng and rtpdump files.

use std::io;
use std::net::SocketAddr;
use std::ops::Range;

use crate::container::Wrapper;
use crate::source::Reader;

/// Four times what capturing programs keep of a packet.
const MAX_PACKET_BYTES: u32 = 1 << 20;
const MAX_INTERFACES: usize = 1 << 16;
const RTPDUMP_MAGIC: &[u8] = b"#!rtpplay1.0 ";
const SECTION_HEADER: u32 = 0x0a0d_0d0a;
const INTERFACE_DESCRIPTION: u32 = 1;
const OBSOLETE_PACKET: u32 = 2;
const SIMPLE_PACKET: u32 = 3;
const ENHANCED_PACKET: u32 = 6;

/// What a captured packet begins with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Link {
    /// The header of this `LINKTYPE_` number.
    Type(u16),
    /// That of RTP or RTCP, which was sent to this address.
    Rtp(SocketAddr),
}

#[derive(Clone, Debug)]
pub(crate) struct Captured {
    pub(crate) link: Link,
    /// It may reach past the end of the file.
    pub(crate) data: Range<u64>,
    /// Its size on the network, which is more if only its start was kept.
    pub(crate) original_bytes: u32,
}

/// A header of the file, a packet, or any other block of pcapng.
#[derive(Clone, Debug)]
pub(crate) struct Record {
    /// It may reach past the end of the file.
    pub(crate) bytes: Range<u64>,
    pub(crate) packet: Option<Captured>,
}

pub(crate) enum Step {
    Record(Record),
    /// These bytes were skipped to reach the next record, or the end of the file.
    Damage(Range<u64>),
    End,
}

/// Walks a capture. A copy goes on from the same place.
#[derive(Clone)]
pub(crate) struct Records {
    pub(crate) wrapper: Wrapper,
    pub(crate) position: u64,
    pub(crate) order: ByteOrder,
    /// By interface. Only pcapng has several.
    links: Vec<Link>,
    /// Before each packet of a pcap file.
    header_bytes: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ByteOrder {
    Big,
    Little,
}

impl ByteOrder {
    pub(crate) fn u16(self, bytes: &[u8], at: usize) -> Option<u16> {
        let bytes = *bytes.get(at..)?.first_chunk()?;
        Some(if self == Self::Big { u16::from_be_bytes(bytes) } else { u16::from_le_bytes(bytes) })
    }

    pub(crate) fn u32(self, bytes: &[u8], at: usize) -> Option<u32> {
        let bytes = *bytes.get(at..)?.first_chunk()?;
        Some(if self == Self::Big { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    /// The one in which the number at this place is among `magic`.
    fn reading(bytes: &[u8], at: usize, magic: &[u32]) -> Option<Self> {
        [Self::Big, Self::Little].into_iter().find(|order| order.u32(bytes, at).is_some_and(|it| magic.contains(&it)))
    }
}

/// The byte order of a pcap file's header, and the size of the header before each packet.
fn pcap_header(head: &[u8]) -> Option<(ByteOrder, u64)> {
    const MICROSECONDS: u32 = 0xa1b2_c3d4;
    const NANOSECONDS: u32 = 0xa1b2_3c4d;
    const WITH_INTERFACE: u32 = 0xa1b2_cd34;
    let order = ByteOrder::reading(head, 0, &[MICROSECONDS, NANOSECONDS, WITH_INTERFACE])?;
    (order.u16(head, 4)? == 2).then_some((order, if order.u32(head, 0)? == WITH_INTERFACE { 24 } else { 16 }))
}

fn section_order(head: &[u8]) -> Option<ByteOrder> {
    ByteOrder::reading(head, 0, &[SECTION_HEADER]).and(ByteOrder::reading(head, 8, &[0x1a2b_3c4d]))
}

impl Records {
    /// `None` if the file that begins with these bytes is no capture.
    pub(crate) fn of(head: &[u8]) -> Option<Self> {
        let (wrapper, order) = match (pcap_header(head), section_order(head)) {
            (Some((order, _)), _) => (Wrapper::Pcap, order),
            (_, Some(order)) => (Wrapper::Pcapng, order),
            _ => head.starts_with(RTPDUMP_MAGIC).then_some((Wrapper::Rtpdump, ByteOrder::Big))?,
        };
        Some(Self { wrapper, position: 0, order, links: Vec::new(), header_bytes: 0 })
    }

    pub(crate) fn next(&mut self, reader: &mut Reader) -> io::Result<Step> {
        let start = self.position;
        if start >= reader.len() {
            return Ok(Step::End);
        }
        let found = match self.file_header(reader)? {
            Some(header) => Some(header),
            None => self.record_at(reader, start)?,
        };
        // A record that reaches past the end is either the last one or damaged.
        if found.as_ref().is_none_or(|record| record.bytes.end > reader.len()) {
            let next = self.next_certain(reader, start + 1)?;
            if next < reader.len() || found.is_none() {
                self.position = next;
                return Ok(Step::Damage(start..next));
            }
        }
        let Some(record) = found else { return Ok(Step::End) };
        self.position = record.bytes.end;
        let head = reader.bytes(start, 10)?;
        if self.wrapper == Wrapper::Pcapng
            && self.order.u32(head, 0) == Some(INTERFACE_DESCRIPTION)
            && self.links.len() < MAX_INTERFACES
        {
            self.links.extend(self.order.u16(head, 8).map(Link::Type));
        }
        Ok(Step::Record(record))
    }

    /// Takes in the header of a file or section, if one begins here. Captures may be joined end to end.
    fn file_header(&mut self, reader: &mut Reader) -> io::Result<Option<Record>> {
        let start = self.position;
        let head = reader.bytes(start, 128)?;
        let size = match self.wrapper {
            Wrapper::Pcap => pcap_header(head).and_then(|(order, header_bytes)| {
                // The upper half says whether frames end in a checksum.
                self.links = vec![Link::Type(order.u32(head, 20)? as u16)];
                (self.order, self.header_bytes) = (order, header_bytes);
                Some(24)
            }),
            Wrapper::Pcapng => {
                // The block is then read like any other.
                if let Some(order) = section_order(head) {
                    (self.order, self.links) = (order, Vec::new());
                }
                None
            }
            _ => head.strip_prefix(RTPDUMP_MAGIC).and_then(|rest| {
                let line = &rest[..memchr::memchr(b'\n', rest)?];
                let text = String::from_utf8_lossy(line);
                let address = text.trim().rsplit_once('/');
                let address = address.and_then(|(host, port)| Some((host.parse().ok()?, port.parse().ok()?)));
                let (host, port) = address.unwrap_or((std::net::Ipv4Addr::UNSPECIFIED.into(), 0));
                self.links = vec![Link::Rtp(SocketAddr::new(host, port))];
                Some(RTPDUMP_MAGIC.len() + line.len() + 1 + 16)
            }),
        };
        Ok(size.map(|size| Record { bytes: start..start + size as u64, packet: None }))
    }

    /// The record that may begin here.
    fn record_at(&self, reader: &mut Reader, start: u64) -> io::Result<Option<Record>> {
        let head = reader.bytes(start, 28)?;
        match self.wrapper {
            Wrapper::Pcap => Ok(self.pcap_record(head, start)),
            Wrapper::Pcapng => {
                let Some(block) = self.block(head, start) else { return Ok(None) };
                let repeated_size = self.order.u32(reader.bytes(block.bytes.end - 4, 4)?, 0);
                Ok(repeated_size.is_none_or(|size| u64::from(size) == block.bytes.end - start).then_some(block))
            }
            _ => Ok(self.rtpdump_record(head, start)),
        }
    }

    fn captured(&self, interface: u32, start: u64, kept: u32, original_bytes: u32) -> Option<Captured> {
        let link = *self.links.get(interface as usize)?;
        Some(Captured { link, data: start..start + u64::from(kept), original_bytes })
    }

    fn pcap_record(&self, head: &[u8], start: u64) -> Option<Record> {
        let size_at = |at| self.order.u32(head, at).filter(|size| (1..=MAX_PACKET_BYTES).contains(size));
        let packet = self.captured(0, start + self.header_bytes, size_at(8)?, size_at(12)?)?;
        Some(Record { bytes: start..packet.data.end, packet: Some(packet) })
    }

    fn block(&self, head: &[u8], start: u64) -> Option<Record> {
        let number = |at| self.order.u32(head, at);
        let size = number(4).filter(|size| *size >= 12 && size.is_multiple_of(4))?;
        let packet = match number(0)? {
            kind @ (OBSOLETE_PACKET | ENHANCED_PACKET) => {
                let interface = if kind == OBSOLETE_PACKET { self.order.u16(head, 8)?.into() } else { number(8)? };
                let room = size.checked_sub(32)?.min(MAX_PACKET_BYTES);
                Some(self.captured(interface, start + 28, number(20).filter(|&kept| kept <= room)?, number(24)?)?)
            }
            SIMPLE_PACKET => {
                let room = size.checked_sub(16)?.min(MAX_PACKET_BYTES);
                Some(self.captured(0, start + 12, number(8)?.min(room), number(8)?)?)
            }
            _ => None,
        };
        Some(Record { bytes: start..start + u64::from(size), packet })
    }

    fn rtpdump_record(&self, head: &[u8], start: u64) -> Option<Record> {
        let size = self.order.u16(head, 0)?;
        let kept = size.checked_sub(8)?;
        let original = match self.order.u16(head, 2)? {
            // RTCP has 0 here, and some programs count the record's header in.
            original if original == 0 || original == size => kept,
            original => Some(original).filter(|&original| original >= kept && head.get(8).is_some_and(is_rtp))?,
        };
        let packet = self.captured(0, start + 8, kept.into(), original.into())?;
        Some(Record { bytes: start..packet.data.end, packet: Some(packet) })
    }

    /// Where the first record from `from` on begins that is no chance, or else the end of the file.
    fn next_certain(&self, reader: &mut Reader, from: u64) -> io::Result<u64> {
        /// A capture's packets follow each other within so many seconds.
        const DAY: u32 = 86_400;
        for start in from..reader.len() {
            let head = reader.bytes(start, 28)?;
            let first = self.order.u32(head, 0).unwrap_or(0);
            let is_likely = match self.wrapper {
                Wrapper::Pcap => self.order.u32(head, 8) <= self.order.u32(head, 12),
                Wrapper::Pcapng if section_order(head).is_some() => return Ok(start),
                Wrapper::Pcapng => [INTERFACE_DESCRIPTION, SIMPLE_PACKET, ENHANCED_PACKET].contains(&first),
                _ => first >> 16 == (first & 0xffff) + 8 && head.get(8).is_some_and(is_rtp),
            };
            let record = if is_likely { self.record_at(reader, start)? } else { None };
            let Some(end) = record.map(|record| record.bytes.end).filter(|&end| end <= reader.len()) else { continue };
            if self.wrapper == Wrapper::Pcapng || end == reader.len() {
                return Ok(start);
            }
            let is_near = |seconds: u32| self.wrapper != Wrapper::Pcap || seconds.abs_diff(first) < DAY;
            if self.order.u32(reader.bytes(end, 4)?, 0).is_some_and(is_near) && self.record_at(reader, end)?.is_some() {
                return Ok(start);
            }
        }
        Ok(reader.len())
    }
}

/// By the version in the first byte.
fn is_rtp(first: &u8) -> bool {
    first >> 6 == 2
}
