//! The trace in a form that the reference decoder's own variables can be printed in.

use std::fmt::Write;

use blockscope_core::decode::DecodedPicture;
use blockscope_core::trace::Tool;
use blockscope_core::{Point, RefList};

/// A line for each macroblock: a number for its partitioning or intra type, QPY, whether it is a field macroblock,
/// `coded_block_pattern`, `transform_size_8x8_flag`, and each 4x4 block's `refIdxLX` and vector in both lists.
/// The picture needs the derivations of all blocks, which must arrive at the vectors of its partitions.
pub(crate) fn macroblock_lines(picture: &DecodedPicture) -> String {
    let (trace, annex) = (picture.trace.as_ref().unwrap(), picture.annex());
    let mut text = String::new();
    for (unit, macroblock) in trace.units.iter().zip(&annex.macroblocks) {
        let is_8x8 = unit.tools.has(Tool::Transform8x8);
        let kind = match macroblock.mb_type {
            "P_Skip" | "B_Skip" | "B_Direct_16x16" => 0,
            "I_NxN" if is_8x8 => 13,
            "I_NxN" => 9,
            "I_PCM" => 14,
            name if name.starts_with("I_16x16") => 10,
            name => {
                [("16x16", 1), ("16x8", 2), ("8x16", 3)].iter().find(|it| name.ends_with(it.0)).map_or(8, |it| it.1)
            }
        };
        let (is_field, is_8x8) = (u8::from(macroblock.field.is_some()), u8::from(is_8x8));
        _ = write!(text, "{kind} {} {is_field} {} {is_8x8}", unit.qp, macroblock.coded_block_pattern);
        for at in (0..16).map(|i| Point::new(unit.area.x + i % 4 * 4, unit.area.y + i / 4 * 4)) {
            let Some(block) = unit.predictions.range().find(|&i| trace.predictions[i].area.contains(at)) else {
                continue;
            };
            for list in RefList::BOTH {
                let vector = annex.motion_derivations[&block].vectors.iter().find(|vector| vector.list == list);
                let derived = vector
                    .and_then(|it| Some((it.predicted?.ref_idx, it.predicted?.mv + it.difference.unwrap_or_default())));
                assert_eq!(
                    derived.map(|(_, mv)| mv),
                    trace.predictions[block].motion.list(list).map(|motion| motion.mv)
                );
                text += &derived.map_or(" -".to_owned(), |(ref_idx, mv)| format!(" {ref_idx},{},{}", mv.x, mv.y));
            }
        }
        text.push('\n');
    }
    text
}
