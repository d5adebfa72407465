//! The headers in one captured frame, from the link down to RTP and transport packets. Each frame is read by itself.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use etherparse::{IpNumber, LaxNetSlice};

use crate::container::capture::{network, rtp};
use crate::container::transport::packets::PACKET_BYTES;
use crate::structure::mpeg::{SYNC, read_packet};
use crate::structure::node::{Value, counted};
use crate::structure::parser::{Names, Parser, name_in};

const ETHERNET: u16 = 1;
const ETHER_TYPES: &Names = &[(0x0800, "IPv4"), (0x0806, "ARP"), (0x86dd, "IPv6")];
const PROTOCOLS: &Names = &[(1, "ICMP"), (2, "IGMP"), (6, "TCP"), (17, "UDP"), (44, "fragment"), (58, "ICMPv6")];
const TCP_FLAGS: &Names = &[(1, "FIN"), (2, "SYN"), (4, "RST"), (8, "PSH"), (16, "ACK"), (32, "URG")];
const RTCP_TYPES: &Names =
    &[(200, "SR"), (201, "RR"), (202, "SDES"), (203, "BYE"), (204, "APP"), (205, "RTPFB"), (206, "PSFB"), (207, "XR")];

/// What has been read of the bytes before `end`.
fn ahead<'a>(p: &Parser<'a>, end: u64) -> &'a [u8] {
    let ahead = p.ahead();
    &ahead[..ahead.len().min(end.saturating_sub(p.offset()) as usize)]
}

/// One of IPv4 or IPv6.
pub(super) fn address(p: &mut Parser, name: &'static str, bytes: u64) {
    p.bytes_as(name, bytes, |read| {
        let v6 = read.first_chunk::<16>().map(|&it| IpAddr::from(Ipv6Addr::from(it)));
        let v4 = read.first_chunk::<4>().map(|&it| IpAddr::from(Ipv4Addr::from(it)));
        Value::Text(v6.or(v4).map(|it| it.to_string()).unwrap_or_default())
    });
}

/// Reads as many layers as are known and were captured.
pub(super) fn read_frame(p: &mut Parser, link_type: u16, end: u64) {
    let (frame, start) = (ahead(p, end), p.offset());
    let Some(layers) = network::layers(link_type, frame) else {
        return p.tell(format!("link type {link_type} is not read"));
    };
    let place = |part: &[u8]| start + (part.as_ptr().addr() - frame.as_ptr().addr()) as u64;
    let (header, carried, destination) = match &layers.net {
        Some(LaxNetSlice::Ipv4(ip)) => (ip.header().slice(), ip.payload(), ip.header().destination_addr().to_string()),
        Some(LaxNetSlice::Ipv6(ip)) => {
            (ip.header().slice(), ip.payload(), format!("[{}]", ip.header().destination_addr()))
        }
        _ => return p.tell("not IP"),
    };
    let payload_start =
        if carried.payload.is_empty() { place(header) + header.len() as u64 } else { place(carried.payload) };
    let payload_end = payload_start + carried.payload.len() as u64;
    match link_type {
        ETHERNET => p.sized("Ethernet", place(header) - start, ethernet),
        _ => p.data("link header", place(header) - start),
    }
    let mut is_later_fragment = false;
    p.sized("IP", payload_start - place(header), |p| is_later_fragment = ip(p));
    match carried.ip_number {
        _ if is_later_fragment => p.tell(format!("to {destination}, a later fragment")),
        IpNumber::UDP if carried.payload.len() >= 8 => {
            p.group("UDP", |p| {
                p.read("SourcePort:16 DestinationPort:16 Length:16 Checksum:x16");
                p.tell(format!("port {} to {}", p.get("SourcePort"), p.get("DestinationPort")));
            });
            p.tell(format!("UDP to {destination}:{}", u16::from_be_bytes([carried.payload[2], carried.payload[3]])));
            read_datagram(p, payload_end, carried.fragmented || carried.incomplete);
        }
        IpNumber::TCP if carried.payload.len() >= 20 => {
            let length = usize::from(carried.payload[12] >> 4).max(5) * 4;
            p.sized("TCP", length.min(carried.payload.len()) as u64, tcp);
            p.tell(format!("TCP to {destination}:{}", u16::from_be_bytes([carried.payload[2], carried.payload[3]])));
        }
        other => p.tell(format!("protocol {} to {destination}", other.0)),
    }
    p.data("payload", payload_end.saturating_sub(p.offset()));
}

fn ethernet(p: &mut Parser) {
    p.read("Destination:b48 Source:b48");
    p.repeat_until(5, |p| p.entry("VLAN tag", |p| p.read("TPID:x16 PCP:3 DEI:1 VID:12")));
    let name = name_in(ETHER_TYPES, p.hex("EtherType", 16));
    p.mean(name.unwrap_or_default());
}

/// Gives whether it is a fragment other than the first.
fn ip(p: &mut Parser) -> bool {
    let is_v4 = p.number("Version", 4) == 4;
    p.name(if is_v4 { "IPv4" } else { "IPv6" });
    if is_v4 {
        p.read("IHL:4 DSCP:6 ECN:2 TotalLength:16 Identification:16 reserved:1 DF:1 MF:1 FragmentOffset:13");
        p.read("TimeToLive:8");
        p.named("Protocol", 8, PROTOCOLS);
        p.read("HeaderChecksum:x16");
    } else {
        p.read("TrafficClass:8 FlowLabel:20 PayloadLength:16");
        p.named("NextHeader", 8, PROTOCOLS);
        p.read("HopLimit:8");
    }
    let [source, destination] = ["SourceAddress", "DestinationAddress"].map(|name| {
        address(p, name, if is_v4 { 4 } else { 16 });
        p.latest()
    });
    p.tell(format!("{source} to {destination}"));
    // Each extension header names the next.
    p.repeat_until(7, |p| match p.get("NextHeader") {
        _ if is_v4 => {}
        44 => p.read("NextHeader:8 reserved:8 FragmentOffset:13 reserved:2 M:1 Identification:32"),
        0 | 43 | 60 => {
            p.read("NextHeader:8 HdrExtLen:8");
            p.data("Options", 6 + 8 * p.get("HdrExtLen"));
        }
        _ => {}
    });
    p.rest("Options");
    p.has("FragmentOffset")
}

fn tcp(p: &mut Parser) {
    p.read("SourcePort:16 DestinationPort:16 SequenceNumber:32 AcknowledgmentNumber:32 DataOffset:4 reserved:4");
    p.flags("Flags", 8, TCP_FLAGS);
    p.read("Window:16 Checksum:x16 UrgentPointer:16");
    p.tell(format!("port {} to {}", p.get("SourcePort"), p.get("DestinationPort")));
    p.rest("Options");
}

/// What begins like RTP, RTCP or transport packets is read as that.
pub(super) fn read_datagram(p: &mut Parser, mut end: u64, is_cut: bool) {
    let (datagram, start) = (ahead(p, end), p.offset());
    if let Some(header) = rtp::Header::read(datagram, is_cut) {
        p.sized("RTP", header.payload.start as u64, rtp_header);
        p.tell(format!("RTP {}, timestamp {}", header.sequence_number, header.timestamp));
        let padding = (datagram.len() - header.payload.end) as u64;
        end = start + header.payload.end as u64;
        transport_packets(p, end, is_cut);
        p.data("payload", end.saturating_sub(p.offset()));
        p.data("padding", padding);
    } else if matches!(datagram, [0x80..=0xbf, 200..=207, _, _, ..]) {
        p.tell("RTCP");
        p.repeat(u64::MAX, |p| rtcp(p, end));
    } else {
        transport_packets(p, end, is_cut);
    }
}

fn rtp_header(p: &mut Parser) {
    p.read("version:2 P:1 X:1 CC:4 M:1 PT:7 sequence_number:16 timestamp:32 SSRC:x32");
    p.tell(format!("payload type {}, SSRC {}", p.get("PT"), p.latest()));
    p.tell(if p.has("M") { "marker" } else { "" });
    p.repeat(p.get("CC").min(p.left() / 4), |p| p.read("CSRC:x32"));
    p.read_if(p.has("X") && p.left() >= 4, "defined_by_profile:x16 length:16");
    p.rest("header_extension");
}

/// One of a compound packet. Encryption leaves only the first header clear, so one that does not fit is no fault.
fn rtcp(p: &mut Parser, end: u64) {
    let rest = ahead(p, end);
    let &[0x80..=0xbf, 200..=207, high, low, ..] = rest else { return };
    let length = 4 + 4 * usize::from(u16::from_be_bytes([high, low]));
    p.sized("RTCP", length.min(rest.len()) as u64, |p| {
        p.read("version:2 P:1 count:5");
        let (kind, name) = p.named("PT", 8, RTCP_TYPES);
        p.tell(name);
        p.read("length:16");
        p.read_if(p.left() >= 4, "SSRC:x32");
        let sender = "NTP_timestamp:x64 RTP_timestamp:32 packet_count:32 octet_count:32";
        p.read_if(kind == 200 && p.left() >= 20, sender);
        let reports = if kind <= 201 { p.get("count").min(p.left() / 24) } else { 0 };
        let report = "SSRC:x32 fraction_lost:8 cumulative_lost:s24 highest_sequence_number:32 jitter:32 LSR:32 DLSR:32";
        p.repeat(reports, |p| p.entry("report block", |p| p.read(report)));
    });
}

fn transport_packets(p: &mut Parser, end: u64, is_cut: bool) {
    let payload = ahead(p, end);
    let count = payload.len() / PACKET_BYTES;
    let is_whole = is_cut || payload.len().is_multiple_of(PACKET_BYTES);
    if count > 0 && is_whole && payload.iter().step_by(PACKET_BYTES).all(|&byte| byte == SYNC) {
        p.tell(counted(count as u64, "transport packet"));
        p.repeat(count as u64, |p| p.sized("transport_packet", PACKET_BYTES as u64, read_packet));
    }
}
