//! The items of a `meta` box, and the properties of images (ISO/IEC 23008-12).

use super::{flagged_box, full_box};
use crate::container::mp4::boxes::Code;
use crate::structure::node::{Node, counted};
use crate::structure::parser::Parser;

fn id_bits(is_wide: bool) -> u64 {
    if is_wide { 32 } else { 16 }
}

pub(super) fn read(p: &mut Parser, code: Code) {
    match &code {
        b"pitm" => {
            let bits = id_bits(full_box(p) > 0);
            p.number("item_ID", bits);
            p.tell(p.latest());
        }
        b"infe" => information(p),
        b"iloc" => locations(p),
        b"ipma" => associations(p),
        b"ispe" => {
            p.read("version:8 flags:x24 image_width:32 image_height:32");
            p.tell(format!("{}x{}", p.get("image_width"), p.get("image_height")));
        }
        b"pixi" => {
            p.read("version:8 flags:x24 num_channels:8");
            p.repeat(p.get("num_channels"), |p| p.read("bits_per_channel:8"));
        }
        b"irot" => {
            p.read("reserved:6 angle:2");
            p.mean(format!("{}° anticlockwise", 90 * p.get("angle")));
        }
        b"imir" => p.read("reserved:7 axis:1"),
        b"auxC" => p.read("version:8 flags:x24 aux_type:z"),
        b"rloc" => p.read("version:8 flags:x24 horizontal_offset:32 vertical_offset:32"),
        b"lsel" => p.read("layer_id:16"),
        b"tols" => p.read("version:8 flags:x24 target_ols_idx:16"),
        _ => {}
    }
}

fn information(p: &mut Parser) {
    let (version, _) = flagged_box(p, &[(1, "hidden")]);
    p.number("item_ID", id_bits(version > 2));
    p.tell(p.latest());
    p.read("item_protection_index:16");
    if version < 2 {
        return p.read("item_name:z content_type:z content_encoding:z");
    }
    let kind = p.code("item_type");
    p.tell(p.latest());
    p.read("item_name:z");
    p.read_if(&kind == b"mime", "content_type:z content_encoding:z");
    p.read_if(&kind == b"uri ", "item_uri_type:z");
}

pub(super) fn locations(p: &mut Parser) {
    let version = full_box(p);
    let [offset_size, length_size, base_offset_size] =
        ["offset_size", "length_size", "base_offset_size"].map(|name| p.number(name, 4));
    p.read(if version > 0 { "index_size:4" } else { "reserved:4" });
    let index_size = p.get("index_size");
    if [offset_size, length_size, base_offset_size, index_size].iter().any(|&size| size > 8) {
        return p.fault("its fields would have more than 8 bytes");
    }
    let sized = |p: &mut Parser, name, bytes| {
        if bytes > 0 {
            p.number(name, 8 * bytes);
        }
    };
    let count = p.number("item_count", id_bits(version > 1));
    p.tell(counted(count, "item"));
    p.repeat(count, |p| {
        p.entry("item", |p| {
            p.number("item_ID", id_bits(version > 1));
            if version > 0 {
                p.read("reserved:12");
                p.named("construction_method", 4, &[(0, "file"), (1, "idat"), (2, "item")]);
            }
            p.read("data_reference_index:16");
            sized(p, "base_offset", base_offset_size);
            let extents = p.number("extent_count", 16);
            p.repeat(extents, |p| {
                sized(p, "item_reference_index", index_size);
                sized(p, "extent_offset", offset_size);
                sized(p, "extent_length", length_size);
            });
        });
    });
}

/// The extents in this file that an `iloc` box lists: each one's item, offset and length.
pub(super) fn extents(locations: &Node) -> Vec<(u32, u64, u64)> {
    let mut extents = Vec::new();
    for item in &locations.parts {
        let (mut id, mut base, mut offset) = (0, 0u64, 0);
        for field in &item.parts {
            match (&*field.name, field.value.unsigned()) {
                ("construction_method" | "data_reference_index", 1..) => break,
                ("item_ID", number) => id = number as u32,
                ("base_offset", number) => base = number,
                ("extent_offset", number) => offset = number,
                ("extent_length", length) => extents.push((id, base.saturating_add(offset), length)),
                _ => {}
            }
        }
    }
    extents
}

fn associations(p: &mut Parser) {
    let (version, flags) = flagged_box(p, &[(1, "indexes of 15 bits")]);
    let count = p.number("entry_count", 32);
    p.repeat(count, |p| {
        p.entry("item", |p| {
            p.number("item_ID", id_bits(version > 0));
            let associations = p.number("association_count", 8);
            let layout = if flags & 1 == 1 { "essential:1 property_index:15" } else { "essential:1 property_index:7" };
            p.repeat(associations, |p| p.read(layout));
        });
    });
}

/// A box in `iref`, whose type is that of the reference.
pub(super) fn reference(p: &mut Parser, has_wide_ids: bool) {
    let from = p.number("from_item_ID", id_bits(has_wide_ids));
    let count = p.number("reference_count", 16);
    p.tell(format!("from item {from} to {}", counted(count, "item")));
    p.repeat(count, |p| _ = p.number("to_item_ID", id_bits(has_wide_ids)));
}

pub(super) fn entity_group(p: &mut Parser) {
    p.read("version:8 flags:x24 group_id:32 num_entities_in_group:32");
    p.repeat(p.get("num_entities_in_group"), |p| p.read("entity_id:32"));
}
