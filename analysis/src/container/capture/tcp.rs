//! The packets and session descriptions in RTSP connections (RFC 2326, 10.12).

use std::collections::BTreeMap;

use memchr::memmem;

use super::placed::Placed;
use super::route::{Datagram, Route};

const MAX_CONNECTIONS: usize = 256;
/// Once so much has come after a missing segment, the capture is taken to lack it.
const MAX_EARLY_BYTES: u64 = 1 << 20;
const MAX_HEADER_BYTES: usize = 8 << 10;
const MAX_BODY_BYTES: usize = 64 << 10;
/// What the first line of a message holds. SIP brings session descriptions too.
const PROTOCOLS: [&[u8]; 3] = [b"RTSP/1.", b"RTSP/2.", b"SIP/2.0"];

/// Each direction counts as one.
#[derive(Default)]
pub(super) struct Connections(BTreeMap<Route, Connection>);

#[derive(Default)]
struct Connection {
    /// The sequence number of the next byte, continued past 32 bits.
    next: i64,
    /// The segments that came before their turn.
    early: BTreeMap<i64, Placed>,
    early_bytes: u64,
    /// The start of a packet or message whose end is still to come.
    open: Placed,
    /// `open` begins where a packet or message ended.
    is_in_step: bool,
    /// Where in the file it was last heard of.
    latest: u64,
}

/// What some bytes of a connection begin with.
enum Next {
    Packet {
        channel: u8,
        size: usize,
    },
    Message {
        header_bytes: usize,
        size: usize,
    },
    /// More bytes must come to tell.
    Unfinished,
    Other,
}

fn next_in(bytes: &[u8]) -> Next {
    match *bytes {
        // The version of RTP is 2.
        [b'$', channel, high, low, 0x80..=0xbf, ..] => {
            Next::Packet { channel, size: 4 + usize::from(u16::from_be_bytes([high, low])) }
        }
        [b'$', _, _, _, _, ..] => Next::Other,
        [] | [b'$', ..] => Next::Unfinished,
        _ if bytes.iter().take(3).all(u8::is_ascii_uppercase) => message_in(bytes),
        _ => Next::Other,
    }
}

fn message_in(bytes: &[u8]) -> Next {
    let head = &bytes[..bytes.len().min(MAX_HEADER_BYTES)];
    let is_text = |byte: &u8| *byte >= b' ' || byte.is_ascii_whitespace();
    let text = &head[..head.iter().position(|byte| !is_text(byte)).unwrap_or(head.len())];
    let Some(end) = memmem::find(text, b"\r\n\r\n") else {
        return if text.len() == bytes.len() { Next::Unfinished } else { Next::Other };
    };
    let header = String::from_utf8_lossy(&text[..end]);
    let mut fields = header.lines().filter_map(|line| line.split_once(':'));
    let length = fields.find(|(name, _)| name.eq_ignore_ascii_case("content-length"));
    let body_bytes = length.and_then(|(_, value)| value.trim().parse().ok()).filter(|&size| size <= MAX_BODY_BYTES);
    Next::Message { header_bytes: end + 4, size: end + 4 + body_bytes.unwrap_or(0) }
}

/// Whether a connection that was not followed so far is worth it from this segment on.
fn may_be_rtsp(segment: &[u8]) -> bool {
    let is_packet = |at| matches!(next_in(&segment[at..]), Next::Packet { channel: 0..16, .. });
    PROTOCOLS.iter().any(|name| memmem::find(segment, name).is_some())
        || memchr::memchr_iter(b'$', segment).any(is_packet)
}

impl Connections {
    pub(super) fn take(&mut self, route: Route, sequence: u32, segment: Placed, found: &mut dyn FnMut(Datagram)) {
        let is_new = !self.0.contains_key(&route);
        if segment.bytes.is_empty() || is_new && !may_be_rtsp(&segment.bytes) {
            return;
        }
        if is_new && self.0.len() == MAX_CONNECTIONS {
            let quietest = self.0.iter().min_by_key(|(_, connection)| connection.latest).map(|(&route, _)| route);
            quietest.into_iter().for_each(|quietest| self.close(quietest, found));
        }
        let connection =
            self.0.entry(route).or_insert_with(|| Connection { next: sequence.into(), ..Connection::default() });
        connection.latest = segment.offset();
        let place = connection.next + i64::from(sequence.wrapping_sub(connection.next as u32) as i32);
        if connection.early.get(&place).is_none_or(|held| held.bytes.len() < segment.bytes.len()) {
            connection.early_bytes += segment.bytes.len() as u64;
            let replaced = connection.early.insert(place, segment);
            connection.early_bytes -= replaced.map_or(0, |it| it.bytes.len() as u64);
        }
        connection.catch_up(route, MAX_EARLY_BYTES, found);
    }

    pub(super) fn close(&mut self, route: Route, found: &mut dyn FnMut(Datagram)) {
        if let Some(mut connection) = self.0.remove(&route) {
            connection.catch_up(route, 0, found);
            connection.read(route, true, found);
        }
    }

    pub(super) fn close_all(&mut self, found: &mut dyn FnMut(Datagram)) {
        while let Some((&route, _)) = self.0.first_key_value() {
            self.close(route, found);
        }
    }
}

impl Connection {
    /// Reads the segments whose turn it is, and gives up on missing ones while more than `patience` bytes wait.
    fn catch_up(&mut self, route: Route, patience: u64, found: &mut dyn FnMut(Datagram)) {
        while let Some(first) = self.early.first_entry() {
            if *first.key() > self.next && self.early_bytes <= patience {
                return;
            }
            let (place, segment) = first.remove_entry();
            self.early_bytes -= segment.bytes.len() as u64;
            if place > self.next {
                self.read(route, true, found);
                (self.next, self.is_in_step) = (place, false);
            }
            self.open.append(&segment, (self.next - place) as usize..usize::MAX);
            self.next = self.next.max(place + segment.bytes.len() as i64);
            self.read(route, false, found);
        }
    }

    /// Passes on what is complete. With `is_last`, nothing follows on these bytes.
    fn read(&mut self, route: Route, is_last: bool, found: &mut dyn FnMut(Datagram)) {
        let mut at = 0;
        while at < self.open.bytes.len() {
            let rest = &self.open.bytes[at..];
            let is_followed =
                |size: usize| rest.get(size..).is_some_and(|after| !matches!(next_in(after), Next::Other));
            let (channel, header_bytes, size) = match next_in(rest) {
                Next::Unfinished if !is_last => break,
                Next::Packet { size, .. } | Next::Message { size, .. } if size > rest.len() && !is_last => break,
                Next::Packet { channel, size } if self.is_in_step || is_followed(size) => (Some(channel), 4, size),
                Next::Message { header_bytes, size } => (None, header_bytes, size),
                _ => {
                    // Of all messages, only replies come between packets.
                    at += 1 + memchr::memchr2(b'$', b'R', &rest[1..]).unwrap_or(rest.len() - 1);
                    self.is_in_step = false;
                    continue;
                }
            };
            let payload = self.open.part(at + header_bytes..at + size);
            found(Datagram { route: Route { channel, ..route }, payload, is_cut: size > rest.len() });
            (at, self.is_in_step) = (at + size, true);
        }
        if at > 0 {
            self.open = self.open.after(at);
        }
    }
}
