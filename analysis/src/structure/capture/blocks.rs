//! The blocks of pcapng, and their options.

use super::{Capture, MICROSECONDS, link_type};
use crate::container::capture::records::ByteOrder;
use crate::structure::parser::{Names, Parser, name_in};

const SECTION_HEADER: u64 = 0x0a0d_0d0a;
const INTERFACE_DESCRIPTION: u64 = 1;
const OBSOLETE_PACKET: u64 = 2;
const SIMPLE_PACKET: u64 = 3;
const INTERFACE_STATISTICS: u64 = 5;
const ENHANCED_PACKET: u64 = 6;
const BLOCKS: &Names = &[
    (SECTION_HEADER, "Section Header Block"),
    (INTERFACE_DESCRIPTION, "Interface Description Block"),
    (OBSOLETE_PACKET, "Packet Block"),
    (SIMPLE_PACKET, "Simple Packet Block"),
    (4, "Name Resolution Block"),
    (INTERFACE_STATISTICS, "Interface Statistics Block"),
    (ENHANCED_PACKET, "Enhanced Packet Block"),
    (10, "Decryption Secrets Block"),
    (0xbad, "Custom Block"),
    (0x4000_0bad, "Custom Block"),
];
const IF_TSRESOL: u16 = 9;
/// The packets of any further interfaces have no date.
const MAX_CLOCKS: usize = 256;
/// The length that a block ends with.
const TRAILER_BYTES: u64 = 4;

/// Of an option's value.
enum Type {
    Text,
    Number,
    Data,
}

/// Keeps the resolution of each interface's timestamps.
pub(super) fn note_clock(block: &[u8], order: ByteOrder, ticks_per_second: &mut Vec<u64>) {
    match order.u32(block, 0).map(u64::from) {
        Some(SECTION_HEADER) => ticks_per_second.clear(),
        Some(INTERFACE_DESCRIPTION) if ticks_per_second.len() < MAX_CLOCKS => {
            ticks_per_second.push(resolution(block, order).unwrap_or(MICROSECONDS));
        }
        _ => {}
    }
}

fn resolution(interface: &[u8], order: ByteOrder) -> Option<u64> {
    let mut at = 16;
    while order.u16(interface, at).filter(|&code| code != 0)? != IF_TSRESOL {
        at += 4 + usize::from(order.u16(interface, at + 2)?).next_multiple_of(4);
    }
    let power = *interface.get(at + 4)?;
    (if power & 0x80 == 0 { 10u64 } else { 2 }).checked_pow((power & 0x7f).into())
}

pub(super) fn read(p: &mut Parser, capture: &Capture) {
    let kind = p.hex("BlockType", 32);
    let name = name_in(BLOCKS, kind);
    p.mean(name.unwrap_or_default());
    p.name(name.unwrap_or("block"));
    p.read("BlockTotalLength:32");
    match kind {
        SECTION_HEADER => p.read("ByteOrderMagic:x32 MajorVersion:16 MinorVersion:16 SectionLength:s64"),
        INTERFACE_DESCRIPTION => {
            link_type(p, 16);
            p.read("reserved:16 SnapLen:32");
        }
        SIMPLE_PACKET => p.read("OriginalPacketLength:32"),
        OBSOLETE_PACKET | ENHANCED_PACKET | INTERFACE_STATISTICS => {
            p.read(if kind == OBSOLETE_PACKET { "InterfaceID:16 DropsCount:16" } else { "InterfaceID:32" });
            let ticks = p.number("TimestampHigh", 32) << 32 | p.number("TimestampLow", 32);
            p.mean(capture.time(p.get("InterfaceID"), |_| ticks));
            p.read_if(kind != INTERFACE_STATISTICS, "CapturedPacketLength:32 OriginalPacketLength:32");
        }
        _ => p.data("data", p.left().saturating_sub(TRAILER_BYTES)),
    }
    capture.read_packet(p);
    p.data("padding", p.left() % 4);
    p.repeat_until(TRAILER_BYTES, |p| option(p, kind));
    p.read("BlockTotalLength:32");
}

fn option(p: &mut Parser, block: u64) {
    p.entry("option", |p| {
        p.read("OptionType:16 OptionLength:16");
        let length = p.get("OptionLength");
        let (name, kind) = match (block, p.get("OptionType")) {
            (_, 0) => ("opt_endofopt", Type::Data),
            (_, 1) => ("opt_comment", Type::Text),
            (SECTION_HEADER, 2) => ("shb_hardware", Type::Text),
            (SECTION_HEADER, 3) => ("shb_os", Type::Text),
            (SECTION_HEADER, 4) => ("shb_userappl", Type::Text),
            (INTERFACE_DESCRIPTION, 2) => ("if_name", Type::Text),
            (INTERFACE_DESCRIPTION, 3) => ("if_description", Type::Text),
            (INTERFACE_DESCRIPTION, 9) => ("if_tsresol", Type::Number),
            (INTERFACE_DESCRIPTION, 12) => ("if_os", Type::Text),
            (INTERFACE_STATISTICS, 4) => ("isb_ifrecv", Type::Number),
            (INTERFACE_STATISTICS, 5) => ("isb_ifdrop", Type::Number),
            (INTERFACE_STATISTICS, 7) => ("isb_osdrop", Type::Number),
            _ => ("option", Type::Data),
        };
        p.name(name);
        match (kind, length) {
            (Type::Text, _) => _ = p.text("value", length),
            (Type::Number, 1..=8) => _ = p.number("value", 8 * length),
            _ => p.data("value", length),
        }
        p.data("padding", length.next_multiple_of(4) - length);
    });
}
