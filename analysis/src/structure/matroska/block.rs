//! A block's header, and the frames that are laced in it.

use super::Elements;
use crate::container::fields::Fields;
use crate::container::matroska::elements::integer;
use crate::structure::node::{Value, counted};
use crate::structure::parser::{Names, Parser};

const XIPH: u64 = 1;
const FIXED: u64 = 2;
const LACINGS: &Names = &[(0, "none"), (XIPH, "Xiph"), (FIXED, "fixed size"), (3, "EBML")];

/// A block's track and time.
pub(super) fn gist(mut block: Fields, cluster: &Elements) -> Option<String> {
    let (track, _) = integer(&mut block)?;
    let ticks = cluster.cluster_time as f64 + f64::from(block.u16()? as i16);
    Some(format!("track {track}, {}", cluster.time(ticks)))
}

/// A variable-length integer as a field, with the value that `make` gives for its number and bits.
fn variable(p: &mut Parser, name: &'static str, make: impl Fn(u64, u32) -> u64) -> u64 {
    let Some((number, bits)) = integer(&mut Fields::new(p.ahead(), 0)) else {
        p.fault(format!("{name} is no variable-length integer"));
        return 0;
    };
    p.field(name, u64::from(bits / 7 * 8), |_| Value::Unsigned(make(number, bits)));
    make(number, bits)
}

pub(super) fn read(p: &mut Parser, is_simple: bool, cluster: &Elements) {
    p.tell(gist(Fields::new(p.ahead(), 0), cluster).unwrap_or_default());
    variable(p, "Track Number", |number, _| number);
    p.read("Timestamp:s16");
    p.read(if is_simple { "KEY:1 reserved:3 INV:1" } else { "reserved:4 INV:1" });
    let (lacing, _) = p.named("LACING", 2, LACINGS);
    p.read(if is_simple { "DIS:1" } else { "reserved:1" });
    p.tell(if p.has("KEY") { "keyframe" } else { "" });
    if lacing > 0 {
        let further = p.number("Number of frames minus 1", 8);
        p.tell(counted(further + 1, "frame"));
        lace_sizes(p, lacing, further).into_iter().for_each(|size| p.data("Frame", size));
    }
    p.rest("Frame");
}

/// Of all frames but the last.
fn lace_sizes(p: &mut Parser, lacing: u64, count: u64) -> Vec<u64> {
    const NAME: &str = "Lace size";
    if lacing == FIXED {
        return vec![p.left() / (count + 1); count as usize];
    }
    let mut sizes: Vec<u64> = Vec::new();
    p.repeat(count, |p| {
        let size = match (lacing, sizes.last()) {
            (XIPH, _) => {
                let full = p.ahead().iter().take_while(|&&byte| byte == 255).count();
                let size = 255 * full as u64 + p.ahead().get(full).map_or(0, |&last| u64::from(last));
                p.bytes_as(NAME, full as u64 + 1, |_| Value::Unsigned(size));
                size
            }
            (_, None) => variable(p, NAME, |size, _| size),
            // A difference, with half of its range added.
            (_, Some(before)) => variable(p, NAME, |step, bits| (before + step).saturating_sub((1 << (bits - 1)) - 1)),
        };
        sizes.push(size);
    });
    sizes
}
