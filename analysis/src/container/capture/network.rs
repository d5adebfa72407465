//! From a captured frame to the datagram that it holds, or helps to make up.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::net::{IpAddr, SocketAddr};

use etherparse::{EtherType, IpNumber, Ipv6ExtensionSlice, LaxNetSlice, LaxSlicedPacket, TcpSlice, UdpSlice};

use super::placed::Placed;
use super::records::{Captured, Link};
use super::route::{Datagram, Route};
use super::tcp::Connections;

/// Of the datagrams whose fragments are being gathered.
const MAX_INCOMPLETE: usize = 64;
/// Identifications come round again, so fragments that lie further apart in the file are not of one datagram.
const MAX_FRAGMENT_DISTANCE: u64 = 4 << 20;
const MAX_DATAGRAM_BYTES: usize = 1 << 16;

/// The layers of a frame; `None` for a link type that is not read.
pub(crate) fn layers(link_type: u16, frame: &[u8]) -> Option<LaxSlicedPacket<'_>> {
    let behind = |type_at: usize, header_bytes: usize| {
        let ether_type = frame.get(type_at..).and_then(<[u8]>::first_chunk).map_or(0, |&it| u16::from_be_bytes(it));
        LaxSlicedPacket::from_ether_type(EtherType(ether_type), frame.get(header_bytes..).unwrap_or_default())
    };
    let by_version = |header_bytes: usize| {
        let packet = frame.get(header_bytes..).unwrap_or_default();
        let is_v6 = packet.first().is_some_and(|first| first >> 4 == 6);
        LaxSlicedPacket::from_ether_type(if is_v6 { EtherType::IPV6 } else { EtherType::IPV4 }, packet)
    };
    const ETHERNET: u16 = 1;
    const LINUX_COOKED: u16 = 113;
    const LINUX_COOKED_V2: u16 = 276;
    const LOOPBACK: [u16; 2] = [0, 108];
    const RAW_IP: [u16; 5] = [12, 14, 101, 228, 229];
    match link_type {
        ETHERNET => Some(behind(12, 14)),
        LINUX_COOKED => Some(behind(14, 16)),
        LINUX_COOKED_V2 => Some(behind(0, 20)),
        _ if LOOPBACK.contains(&link_type) => Some(by_version(4)),
        _ => RAW_IP.contains(&link_type).then(|| by_version(0)),
    }
}

/// What the fragments of one datagram have in common.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Identity {
    hosts: (IpAddr, IpAddr),
    protocol: IpNumber,
    identification: u32,
}

struct Incomplete {
    identity: Identity,
    /// Of its first fragment in the file.
    offset: u64,
    /// By their place in the datagram.
    fragments: BTreeMap<usize, Placed>,
    held_bytes: usize,
    /// Once the last fragment has come.
    size: Option<usize>,
}

#[derive(Default)]
pub(super) struct Network {
    incomplete: VecDeque<Incomplete>,
    connections: Connections,
    /// The link types that were met and are not read.
    pub(super) unread_links: BTreeSet<u16>,
}

impl Network {
    /// Passes on the datagrams that a packet completes. `frame` has its bytes.
    pub(super) fn take(&mut self, packet: &Captured, frame: &[u8], found: &mut dyn FnMut(Datagram)) -> Option<()> {
        let link_type = match packet.link {
            Link::Type(number) => number,
            Link::Rtp(destination) => {
                let route = Route { source: None, destination, channel: None };
                let is_cut = frame.len() < packet.original_bytes as usize;
                found(Datagram { route, payload: Placed::new(frame, packet.data.start), is_cut });
                return Some(());
            }
        };
        let Some(layers) = layers(link_type, frame) else {
            self.unread_links.insert(link_type);
            return None;
        };
        let net = layers.net?;
        let (hosts, fragment) = addressing(&net)?;
        let carried = net.ip_payload_ref()?;
        let protocol = Some(carried.ip_number).filter(|it| [IpNumber::UDP, IpNumber::TCP].contains(it))?;
        let within = carried.payload.as_ptr().addr().checked_sub(frame.as_ptr().addr())?;
        let mut whole = Placed::new(carried.payload, packet.data.start + within as u64);
        // Of a datagram whose fragments are cut short, only the start is of any use.
        if let Some(fragment) = fragment.filter(|it| carried.fragmented && !(carried.incomplete && it.place == 0)) {
            whole =
                self.gather(Identity { hosts, protocol, identification: fragment.identification }, fragment, whole)?;
        }
        let route = |source, destination| Route {
            source: Some(SocketAddr::new(hosts.0, source)),
            destination: SocketAddr::new(hosts.1, destination),
            channel: None,
        };
        if protocol == IpNumber::UDP {
            let udp = UdpSlice::from_slice_lax(&whole.bytes).ok()?;
            let is_cut = usize::from(udp.length()) > whole.bytes.len();
            let payload = whole.part(udp.header_slice().len()..udp.slice().len());
            found(Datagram { route: route(udp.source_port(), udp.destination_port()), payload, is_cut });
        } else {
            let tcp = TcpSlice::from_slice(&whole.bytes).ok()?;
            let route = route(tcp.source_port(), tcp.destination_port());
            match tcp.syn() {
                true => self.connections.close(route, found),
                false => self.connections.take(route, tcp.sequence_number(), whole.after(tcp.header_len()), found),
            }
        }
        Some(())
    }

    /// Passes on what still waits for segments that the capture lacks.
    pub(super) fn finish(&mut self, found: &mut dyn FnMut(Datagram)) {
        self.connections.close_all(found);
    }

    /// The datagram, once this fragment completes it.
    fn gather(&mut self, identity: Identity, fragment: Fragment, bytes: Placed) -> Option<Placed> {
        let offset = bytes.offset();
        while self.incomplete.pop_front_if(|oldest| oldest.offset + MAX_FRAGMENT_DISTANCE < offset).is_some() {}
        let row = self.incomplete.iter().position(|it| it.identity == identity).unwrap_or_else(|| {
            self.incomplete.drain(..(self.incomplete.len() + 1).saturating_sub(MAX_INCOMPLETE));
            let fragments = BTreeMap::new();
            self.incomplete.push_back(Incomplete { identity, offset, fragments, held_bytes: 0, size: None });
            self.incomplete.len() - 1
        });
        let datagram = &mut self.incomplete[row];
        datagram.size = datagram.size.or(fragment.is_last.then_some(fragment.place + bytes.bytes.len()));
        if !datagram.fragments.contains_key(&fragment.place) {
            datagram.held_bytes += bytes.bytes.len();
            datagram.fragments.insert(fragment.place, bytes);
        }
        if datagram.held_bytes < datagram.size.unwrap_or(MAX_DATAGRAM_BYTES) {
            return None;
        }
        let mut whole = Placed::default();
        for (place, bytes) in self.incomplete.remove(row)?.fragments {
            whole.append(&bytes, whole.bytes.len().checked_sub(place)?..usize::MAX);
        }
        Some(whole)
    }
}

#[derive(Clone, Copy)]
struct Fragment {
    identification: u32,
    /// In the datagram.
    place: usize,
    is_last: bool,
}

/// The sender and the receiver, and what the headers say about fragments.
fn addressing(net: &LaxNetSlice) -> Option<((IpAddr, IpAddr), Option<Fragment>)> {
    let fragment = |identification, eights: u16, more: bool| Fragment {
        identification,
        place: 8 * usize::from(eights),
        is_last: !more,
    };
    match net {
        LaxNetSlice::Ipv4(packet) => {
            let header = packet.header();
            let own =
                fragment(header.identification().into(), header.fragments_offset().value(), header.more_fragments());
            Some(((header.source_addr().into(), header.destination_addr().into()), Some(own)))
        }
        LaxNetSlice::Ipv6(packet) => {
            let own = packet.extensions().clone().into_iter().find_map(|extension| match extension {
                Ipv6ExtensionSlice::Fragment(it) => {
                    Some(fragment(it.identification(), it.fragment_offset().value(), it.more_fragments()))
                }
                _ => None,
            });
            Some(((packet.header().source_addr().into(), packet.header().destination_addr().into()), own))
        }
        LaxNetSlice::Arp(_) => None,
    }
}
