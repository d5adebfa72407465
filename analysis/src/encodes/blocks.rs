//! The blocks of several encodes at one position, as a table.

use blockscope_core::index::Reference;
use blockscope_core::model::{Block, Part};
use blockscope_core::trace::Tool;
use blockscope_core::{Component, Motion, Point, Rect, RefList};

use crate::draw::names;
use crate::family::answers::has_order_counts;
use crate::internal::words;
use crate::{Index, Picture};

const ROWS: [&str; 12] = [
    "Block",
    "Prediction",
    "Partition",
    "Intra mode",
    "L0 vector",
    "L0 reference",
    "L1 vector",
    "L1 reference",
    "Transforms",
    "QP",
    "Bits",
    "Tools",
];

/// A column for each block. Modes and motion are those at its position. Rows that apply to none are left out.
pub fn block_table<const N: usize>(blocks: [(&Index, &Picture, Block, Point); N]) -> Vec<(&'static str, [String; N])> {
    // Blocks of two families keep the usual names.
    let heading = |name| {
        let mut own = blocks.iter().map(|(index, ..)| words::heading(index.standard(), name));
        own.next().filter(|&first| own.all(|other| other == first)).unwrap_or(name)
    };
    let quantisers = blocks.map(|(index, ..)| words::term(index.standard(), "QP"));
    let has_one_scale = quantisers.iter().all(|&name| name == quantisers[0]);
    let mut columns =
        blocks.map(|(index, picture, block, at)| column(index, picture, block, at, has_one_scale).into_iter());
    let rows = ROWS.into_iter().map(|name| (heading(name), columns.each_mut().map(|it| it.next().unwrap_or_default())));
    rows.filter(|(_, cells)| cells.iter().any(|cell| !cell.is_empty())).collect()
}

fn column(index: &Index, picture: &Picture, block: Block, at: Point, has_one_scale: bool) -> [String; ROWS.len()] {
    let part = block.parts().find(|part| part.area().contains(at));
    let mut motion = Motion::default();
    part.inspect(|part| part.for_each_motion(|area, own| motion = if area.contains(at) { own } else { motion }));
    let [[l0, from_l0], [l1, from_l1]] = RefList::BOTH.map(|list| {
        part.zip(motion.list(list)).map_or_else(Default::default, |(part, own)| {
            let [x, y] = part.displacement(own.mv);
            let from =
                part.reference(list, own.ref_idx).map_or("This picture".into(), |it| reference(index, picture, it));
            [names::number(format_args!("({x}, {y})")), from]
        })
    });
    let component = if block.tree().has_luma() { Component::Y } else { Component::Cb };
    let intra = block.intra_blocks(component);
    let mode =
        intra.clone().find(|(area, _)| area.contains(at)).map(|(_, it)| names::intra_chain(index.standard(), it));
    let kinds = [Some(names::prediction_mode(block.mode())), block.type_name().or(part.map(Part::kind))];
    let skip = (block.is_skipped() && block.type_name().is_none()).then_some("skipped");
    let coded = block.transforms().iter().filter(|it| it.component == component && it.coded);
    let scale = if has_one_scale { String::new() } else { format!("{} ", words::term(index.standard(), "QP")) };
    [
        names::block(block.area()),
        kinds.into_iter().chain([skip]).flatten().collect::<Vec<_>>().join(", "),
        sizes(block.parts().map(Part::area).chain(intra.map(|(area, _)| area).filter(|_| part.is_none()))),
        mode.unwrap_or_default(),
        l0,
        from_l0,
        l1,
        from_l1,
        Some(sizes(coded.map(|it| it.area))).filter(|it| !it.is_empty()).unwrap_or_else(|| "None coded".into()),
        if block.tree().has_luma() { format!("{scale}{}", block.quantiser()) } else { String::new() },
        format!("{:.1}", block.bits().total()),
        block.tools().iter().map(Tool::label).collect::<Vec<_>>().join(", "),
    ]
}

/// Two encodes number their pictures differently, but agree on distances in output order.
fn reference(index: &Index, picture: &Picture, reference: Reference) -> String {
    let position = |picture: &Picture| picture.output_position.map(i64::from);
    let distance = || Some(position(index.picture(reference.picture?)?)? - position(picture)?);
    let place = match distance() {
        _ if reference.inter_layer => "Another layer".to_owned(),
        Some(0) => "The other field".to_owned(),
        Some(distance) => format!("{} {}", distance.abs(), if distance < 0 { "earlier" } else { "later" }),
        None if position(picture).is_none() => "At no known distance".to_owned(),
        None => "Not output".to_owned(),
    };
    match reference.picture {
        Some(id) if !has_order_counts(index.standard()) => format!("{place}, picture {id}"),
        _ => format!("{place}, {} {}", words::term(index.standard(), "POC"), names::number(reference.poc)),
    }
}

/// Such as `16×8, 2 of 8×8`.
fn sizes(areas: impl Iterator<Item = Rect>) -> String {
    let mut sizes: Vec<_> = areas.map(|area| (area.w, area.h)).collect();
    sizes.sort_unstable_by(|a, b| b.cmp(a));
    let words = sizes.chunk_by(PartialEq::eq).map(|run| match (run.len(), run[0]) {
        (1, (w, h)) => format!("{w}×{h}"),
        (count, (w, h)) => format!("{count} of {w}×{h}"),
    });
    words.collect::<Vec<_>>().join(", ")
}
