//! Transport stream packets, and the elementary stream that those of one PID carry.

use std::io;
use std::ops::Range;

use crate::container::{Location, pes};
use crate::source::Reader;

pub(crate) const PACKET_BYTES: usize = 188;
const SYNC: u8 = 0x47;
const SCRAMBLED_FROM_HERE: &str = "the video is scrambled from here: it is encrypted, and left out";
/// Plain, with Blu-ray's arrival time in front, and with error correction behind.
const STRIDES: [usize; 3] = [188, 192, 204];

/// The first packet's offset and the distance between packets, if these bytes have a run of packets.
pub(crate) fn find_run(head: &[u8]) -> Option<(u64, u64)> {
    const RUN: usize = 6;
    memchr::memchr_iter(SYNC, head).find_map(|start| {
        let is_run = |&stride: &usize| {
            let marks = head[start..].iter().step_by(stride).take(RUN);
            // A file too short for a full run must be packets from its start.
            (marks.len() == RUN || marks.len() >= 3 && start <= 4) && marks.clone().all(|&byte| byte == SYNC)
        };
        STRIDES.into_iter().find(is_run).map(|stride| (start as u64, stride as u64))
    })
}

/// Whether a datagram is whole packets, or has a run of them.
pub(in crate::container) fn has_packets(datagram: &[u8]) -> bool {
    let are_whole = |&stride: &usize| {
        datagram.len() >= stride
            && datagram.iter().step_by(stride).all(|&byte| byte == SYNC)
            && datagram.len().is_multiple_of(stride)
    };
    STRIDES.iter().any(are_whole) || find_run(datagram).is_some()
}

#[derive(Clone, Copy)]
pub(crate) struct Packet {
    pub(crate) offset: u64,
    bytes: [u8; PACKET_BYTES],
    /// Less than a packet at the end of a file that is cut short.
    length: usize,
}

impl Packet {
    /// `None` if the receiver marked the packet as broken.
    pub(crate) fn pid(&self) -> Option<u16> {
        (self.bytes[1] & 0x80 == 0).then(|| self.claimed_pid())
    }

    /// In a broken packet, this may be wrong too.
    pub(crate) fn claimed_pid(&self) -> u16 {
        u16::from_be_bytes([self.bytes[1] & 0x1f, self.bytes[2]])
    }

    pub(crate) fn starts_unit(&self) -> bool {
        self.bytes[1] & 0x40 != 0
    }

    pub(crate) fn is_scrambled(&self) -> bool {
        self.bytes[3] & 0x80 != 0
    }

    pub(crate) fn is_cut(&self) -> bool {
        self.length < PACKET_BYTES
    }

    pub(crate) fn counter(&self) -> u8 {
        self.bytes[3] & 15
    }

    fn has_adaptation_field(&self) -> bool {
        self.bytes[3] & 0x20 != 0
    }

    pub(crate) fn has_payload(&self) -> bool {
        self.bytes[3] & 0x10 != 0
    }

    fn adaptation_flags(&self) -> u8 {
        if self.has_adaptation_field() && self.bytes[4] > 0 { self.bytes[5] } else { 0 }
    }

    pub(crate) fn announces_discontinuity(&self) -> bool {
        self.adaptation_flags() & 0x80 != 0
    }

    pub(crate) fn announces_random_access(&self) -> bool {
        self.adaptation_flags() & 0x40 != 0
    }

    /// `program_clock_reference_base`: the first 33 bits of the five bytes after the flags.
    pub(crate) fn clock_reference(&self) -> Option<u64> {
        let has_one = self.adaptation_flags() & 0x10 != 0 && self.bytes[4] >= 7 && self.length >= 12;
        has_one.then(|| self.bytes[6..11].iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte)) >> 7)
    }

    pub(crate) fn payload(&self) -> &[u8] {
        let start = if self.has_adaptation_field() { 5 + usize::from(self.bytes[4]) } else { 4 };
        self.bytes.get(start..self.length).filter(|_| self.has_payload()).unwrap_or_default()
    }

    /// Where the last `count` bytes begin.
    pub(crate) fn location_of_last(&self, count: usize) -> Location {
        let start = self.length - count;
        Location { offset: self.offset + start as u64, packet_offset: start as u8 }
    }
}

pub(crate) struct Packets {
    pub(crate) reader: Reader,
    /// Where the next sync byte should be.
    pub(crate) position: u64,
    pub(crate) stride: u64,
}

impl Packets {
    /// The next packet, and the bytes passed over if the sync was lost.
    pub(crate) fn next(&mut self) -> io::Result<(Option<Packet>, Range<u64>)> {
        let expected = self.position;
        let stride = self.stride as usize;
        let mut offset = expected;
        loop {
            // A segment that is cut short does not take its last packet's rest from the next.
            let room = self.reader.joint_after(offset).map_or(u64::MAX, |joint| joint.offset - offset);
            let ahead = self.reader.bytes(offset, room.min(2 * self.stride + 1) as usize)?;
            let is_packet = match offset == expected {
                true => ahead.first() == Some(&SYNC),
                false => ahead.len() >= PACKET_BYTES && ahead.iter().step_by(stride).all(|&byte| byte == SYNC),
            };
            if ahead.is_empty() {
                self.position = offset;
                return Ok((None, expected..offset));
            }
            if is_packet {
                let mut packet = Packet { offset, bytes: [0; PACKET_BYTES], length: ahead.len().min(PACKET_BYTES) };
                packet.bytes[..packet.length].copy_from_slice(&ahead[..packet.length]);
                self.position = offset + if packet.length < PACKET_BYTES { room.min(self.stride) } else { self.stride };
                return Ok((Some(packet), expected..offset));
            }
            offset += memchr::memchr(SYNC, &ahead[1..]).map_or(ahead.len(), |at| at + 1) as u64;
        }
    }
}

/// What a packet adds to an elementary stream.
#[derive(Default)]
pub(super) struct Piece<'a> {
    /// Why the stream does not continue from the previous piece, if so.
    pub(super) gap: Option<String>,
    /// A PES packet's header ends here.
    pub(super) begins_packet: bool,
    /// Of a PES packet that begins here.
    pub(super) times: Option<pes::Times>,
    pub(super) bytes: &'a [u8],
}

/// Takes the packets of one PID, checks that none is missing, and removes the PES headers.
#[derive(Default)]
pub(super) struct Reassembly {
    previous: Option<Packet>,
    /// The counter has been seen to advance. Some muxers leave it standing.
    is_counting: bool,
    /// The part of a PES header that has come so far, while more is to come.
    header: Option<Vec<u8>>,
    /// The PES packet's header says that its payload is scrambled.
    is_scrambled: bool,
    /// Since the previous packet: the broken ones that named this PID, modulo 16, and whether any named another.
    broken: (u8, bool),
}

impl Reassembly {
    /// Takes note of a packet with `transport_error_indicator`, whose counter will be missed.
    pub(super) fn pass_over_broken(&mut self, is_own: bool) {
        if is_own {
            self.broken.0 = (self.broken.0 + 1) & 15;
            self.header = None;
        } else {
            self.broken.1 = true;
        }
    }

    pub(super) fn forget_counter(&mut self) {
        self.previous = None;
    }

    pub(super) fn take<'a>(&mut self, packet: &'a Packet) -> Piece<'a> {
        let mut piece = Piece { bytes: packet.payload(), ..Piece::default() };
        if packet.announces_discontinuity() {
            self.previous = None;
        }
        if !packet.has_payload() {
            return piece;
        }
        let previous = self.previous.replace(*packet);
        let (broken, has_other_broken) = std::mem::take(&mut self.broken);
        if packet.is_scrambled() {
            let is_first = previous.is_none_or(|previous| !previous.is_scrambled());
            return Piece { gap: is_first.then(|| SCRAMBLED_FROM_HERE.into()), ..Piece::default() };
        }
        match previous.map(|previous| (packet.counter().wrapping_sub(previous.counter()) & 15, previous)) {
            Some((0, previous)) if previous.payload() == piece.bytes => return Piece::default(),
            Some((1, _)) => self.is_counting = true,
            Some((step, _)) if broken > 0 && (step + 15) % 16 <= broken => {}
            Some((step, _)) if step > 0 || std::mem::take(&mut self.is_counting) => {
                let lost = (step + 15) % 16 - broken;
                let cause = if has_other_broken { ", after a packet with transport_error_indicator" } else { "" };
                piece.gap = Some(format!("transport packets are lost: the continuity counter skips {lost}{cause}"));
                self.header = None;
            }
            _ => {}
        }
        if packet.starts_unit() {
            self.header = Some(Vec::new());
        }
        self.remove_header(&mut piece);
        if self.is_scrambled {
            piece.bytes = &[];
        }
        piece
    }

    fn remove_header(&mut self, piece: &mut Piece) {
        const FIXED_BYTES: usize = 9;
        let Some(header) = &mut self.header else { return };
        while header.len() < FIXED_BYTES + header.get(FIXED_BYTES - 1).map_or(0, |&more| usize::from(more)) {
            let Some(&byte) = piece.bytes.split_off_first() else { return };
            header.push(byte);
        }
        piece.begins_packet = true;
        let is_scrambled = matches!(header[..], [0, 0, 1, _, _, _, flags, ..] if pes::is_scrambled(flags));
        if !std::mem::replace(&mut self.is_scrambled, is_scrambled) && is_scrambled {
            piece.gap = Some(SCRAMBLED_FROM_HERE.into());
        }
        match header[..] {
            [0, 0, 1, _, _, _, _, flags @ 0x80..=0xff, _, ref stamps @ ..] => {
                piece.times = pes::Times::read(stamps, flags & 0x40 != 0);
            }
            [0, 0, 1, ..] => {}
            _ => piece.gap = Some("a PES packet has no start code".into()),
        }
        self.header = None;
    }
}
