//! Packs streams as a sender would, and writes the packets as a capturing program would.

use blockscope_core::nal::split_annex_b;

/// The codecs' payload formats, as RFC 6184, 7798 and 9328 give them.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    H264,
    H265,
    H266,
}

impl Format {
    fn aggregation_header(self) -> &'static [u8] {
        [&[0x78][..], &[0x60, 1], &[0, 0xe1]][self as usize]
    }

    /// What each fragment of a unit begins with, apart from its start and end bits.
    fn fragment_header(self, nal: &[u8]) -> Vec<u8> {
        match self {
            Self::H264 => vec![nal[0] & 0xe0 | 28, nal[0] & 31],
            Self::H265 => vec![nal[0] & 0x81 | 49 << 1, nal[1], nal[0] >> 1 & 63],
            Self::H266 => vec![nal[0], nal[1] & 7 | 29 << 3, nal[1] >> 3],
        }
    }

    /// The payloads of one access unit. Short units are aggregated, and long ones fragmented.
    pub(super) fn payloads(self, units: &[&[u8]], size: usize) -> Vec<Vec<u8>> {
        let mut payloads = Vec::new();
        for group in units.chunk_by(|a, b| a.len().max(b.len()) < size / 4) {
            match *group {
                [nal] if nal.len() <= size => payloads.push(nal.to_vec()),
                [nal] => {
                    let header = self.fragment_header(nal);
                    let first = payloads.len();
                    payloads.extend(nal[header.len() - 1..].chunks(size).map(|body| [&header, body].concat()));
                    payloads[first][header.len() - 1] |= 0x80;
                    payloads.last_mut().unwrap()[header.len() - 1] |= 0x40;
                }
                _ => {
                    let sized = group.iter().flat_map(|nal| [&(nal.len() as u16).to_be_bytes()[..], nal].concat());
                    payloads.push(self.aggregation_header().iter().copied().chain(sized).collect());
                }
            }
        }
        payloads
    }
}

/// A raw stream's NAL units by picture, each picture with its place in the output order.
pub(super) fn access_units(stream: &[u8]) -> Vec<(u32, Vec<&[u8]>)> {
    let index = super::open(stream).index();
    let mut units: Vec<_> = split_annex_b(stream).map(|nal| &stream[nal]).collect();
    let mut pictures = Vec::new();
    for id in index.picture_ids().rev() {
        let previous = id.checked_sub(1).map(|id| &index.pictures[id as usize].info);
        let start = previous.map_or(0, |info| info.slices.last().unwrap().nal as usize + 1);
        pictures.insert(0, (index.pictures[id as usize].output_position.unwrap(), units.split_off(start)));
    }
    pictures
}

/// Numbers and timestamps begin just before they wrap.
pub(super) fn rtp(ssrc: u32, payload_type: u8, payloads: impl IntoIterator<Item = (u32, Vec<u8>)>) -> Vec<Vec<u8>> {
    let packet = |(row, (ticks, payload)): (usize, (u32, Vec<u8>))| {
        // In turn: nothing more, two contributing sources, an extension, and padding.
        let (flags, before, after): (u8, &[u8], &[u8]) =
            [(0, &[][..], &[][..]), (2, &[7; 8], &[]), (0x10, b"\xbe\xde\0\x01abcd", &[]), (0x20, &[], &[9, 9, 3])]
                [row % 4];
        let number = (row as u16).wrapping_sub(6).to_be_bytes();
        let timestamp = ticks.wrapping_sub(9000).to_be_bytes();
        [&[0x80 | flags, payload_type], &number[..], &timestamp, &ssrc.to_be_bytes(), before, &payload, after].concat()
    };
    payloads.into_iter().enumerate().map(packet).collect()
}

/// At 25 pictures a second, with payload type 96.
pub(super) fn video_packets(stream: &[u8], format: Format, size: usize) -> Vec<Vec<u8>> {
    let pictures = access_units(stream).into_iter();
    let timed = |(position, units): (u32, Vec<&[u8]>)| {
        format.payloads(&units, size).into_iter().map(move |payload| (position * 3600, payload)).collect::<Vec<_>>()
    };
    rtp(0x1000 + format as u32, 96, pictures.flat_map(timed))
}

pub(super) const UDP: u8 = 17;
pub(super) const TCP: u8 = 6;

pub(super) fn udp(port: u16, payload: &[u8]) -> Vec<u8> {
    [&[4000, port, payload.len() as u16 + 8, 0].map(u16::to_be_bytes).concat(), payload].concat()
}

pub(super) fn tcp(sequence: u32, payload: &[u8]) -> Vec<u8> {
    [b"\x02\x2a\x9c\x40", &sequence.to_be_bytes()[..], b"\0\0\0\0\x50\x18\xff\xff\0\0\0\0", payload].concat()
}

/// From 192.0.2.1 to 192.0.2.2 or from 2001:db8::1 to 2001:db8::2, in fragments of at most `size` bytes.
pub(super) fn ip(is_v6: bool, protocol: u8, id: u16, datagram: &[u8], size: usize) -> Vec<Vec<u8>> {
    let host = |last: u8| [&[0x20, 1, 0x0d, 0xb8][..], &[0; 11], &[last]].concat();
    let packet = |(row, body): (usize, &[u8])| {
        let (place, more) = ((row * size) as u16, u16::from(row * size + body.len() < datagram.len()));
        if !is_v6 {
            let words = [0x4500, body.len() as u16 + 20, id, more << 13 | place >> 3].map(u16::to_be_bytes).concat();
            return [&words[..], &[64, protocol, 0, 0, 192, 0, 2, 1, 192, 0, 2, 2], body].concat();
        }
        let fragment = [u16::from(protocol) << 8, place | more, 0, id].map(u16::to_be_bytes).concat();
        let (next, extension) = if datagram.len() > size { (44, &fragment[..]) } else { (protocol, &[][..]) };
        let length = ((extension.len() + body.len()) as u16).to_be_bytes();
        [&[0x60, 0, 0, 0], &length[..], &[next, 64], &host(1), &host(2), extension, body].concat()
    };
    datagram.chunks(size).enumerate().map(packet).collect()
}

/// Ethernet has two VLAN tags and ends in a checksum.
pub(super) fn frame(link_type: u16, packet: &[u8]) -> Vec<u8> {
    let ether_type: &[u8] = if packet[0] >> 4 == 6 { b"\x86\xdd" } else { b"\x08\0" };
    match link_type {
        0 => [&[2, 0, 0, 0], packet].concat(),
        1 => [&[2; 12], &b"\x88\xa8\0\x07\x81\0\0\x08"[..], ether_type, packet, b"FCS."].concat(),
        113 => [&[0; 14], ether_type, packet].concat(),
        276 => [ether_type, &[0; 18], packet].concat(),
        _ => packet.to_vec(),
    }
}

/// Each datagram in one Ethernet frame.
pub(super) fn frames_to(port: u16, datagrams: &[Vec<u8>]) -> Vec<Vec<u8>> {
    datagrams.iter().map(|datagram| frame(1, &ip(false, UDP, 0, &udp(port, datagram), 65_000)[0])).collect()
}

fn words(is_big_endian: bool, words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| if is_big_endian { word.to_be_bytes() } else { word.to_le_bytes() }).collect()
}

/// Two numbers of 16 bits as one of [`words`].
fn halves(is_big_endian: bool, first: u32, second: u32) -> u32 {
    if is_big_endian { first << 16 | second } else { second << 16 | first }
}

/// The big-endian one has nanoseconds.
pub(super) fn pcap_with(is_big_endian: bool, link_type: u16, snap_length: usize, frames: &[Vec<u8>]) -> Vec<u8> {
    let magic = if is_big_endian { 0xa1b2_3c4d } else { 0xa1b2_c3d4 };
    let mut file =
        words(is_big_endian, &[magic, halves(is_big_endian, 2, 4), 0, 0, snap_length as u32, link_type.into()]);
    for (row, frame) in (0..).zip(frames) {
        let kept = &frame[..frame.len().min(snap_length)];
        file.extend(words(is_big_endian, &[1_700_000_000, row * 100, kept.len() as u32, frame.len() as u32]));
        file.extend(kept);
    }
    file
}

pub(super) fn pcap(frames: &[Vec<u8>]) -> Vec<u8> {
    pcap_with(false, 1, 65_535, frames)
}

/// One section, whose IP packets go through its interfaces in turn.
pub(super) fn pcapng(is_big_endian: bool, link_types: &[u16], packets: &[Vec<u8>]) -> Vec<u8> {
    let block = |kind: u32, head: &[u32], data: &[u8]| {
        let mut body = [&words(is_big_endian, head), data].concat();
        body.resize(body.len().next_multiple_of(4), 0);
        let size = body.len() as u32 + 12;
        [words(is_big_endian, &[kind, size]), body, words(is_big_endian, &[size])].concat()
    };
    let mut file = block(0x0a0d_0d0a, &[0x1a2b_3c4d, halves(is_big_endian, 1, 0), u32::MAX, u32::MAX], &[]);
    file.extend(link_types.iter().flat_map(|&link| block(1, &[halves(is_big_endian, link.into(), 0), 0], &[])));
    file.extend(block(0xbad, &[32_473], b"a custom block"));
    for (row, packet) in packets.iter().enumerate() {
        let interface = row % link_types.len();
        let frame = frame(link_types[interface], packet);
        let size = frame.len() as u32;
        let is_simple = row % (2 * link_types.len()) == 0;
        file.extend(if is_simple {
            block(3, &[size], &frame)
        } else {
            block(6, &[interface as u32, 0, 0, size, size], &frame)
        });
    }
    file
}
