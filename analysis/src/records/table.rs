//! The blocks of a picture as CSV.

use std::fmt::{Display, Write};

use blockscope_core::Rect;
use blockscope_core::decode::DecodedPicture;
use blockscope_core::index::PictureInfo;
use blockscope_core::standard::Feature;
use blockscope_core::trace::{Annex, MotionOrigin, PictureTrace, PredictionMode, Tool};
use serde::Serialize;

/// The first line for [`write_blocks_csv`].
pub const CSV_HEADER: &str = "picture,poc,tree,x,y,w,h,mode,skip,qp,slice,bits,tools,part,\
    pu_x,pu_y,pu_w,pu_h,kind,l0_ref_idx,l0_ref_poc,l0_x,l0_y,l1_ref_idx,l1_ref_poc,l1_x,l1_y\n";

/// As JSON has it.
fn name(value: impl Serialize) -> String {
    serde_json::to_value(value).ok().and_then(|value| value.as_str().map(str::to_owned)).unwrap_or_default()
}

fn cell(value: Option<impl Display>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// A row for each coding unit, or for each of its inter prediction blocks. The unit's bits stand in its first row.
///
/// The trace alone does not tell which field a macroblock of an MBAFF frame reads, so this gives the frame's POC.
pub fn write_blocks_csv(info: &PictureInfo, trace: &PictureTrace) -> String {
    rows(info, trace, &Annex::default())
}

/// [`write_blocks_csv`], with the POC of the field wherever a field is read.
pub fn write_blocks_csv_of(info: &PictureInfo, picture: &DecodedPicture) -> String {
    picture.trace.as_ref().map(|trace| rows(info, trace, picture.annex())).unwrap_or_default()
}

fn rows(info: &PictureInfo, trace: &PictureTrace, annex: &Annex) -> String {
    let has_macroblocks = crate::standards::of(info).has(Feature::Macroblocks);
    let mut text = String::new();
    let place = |Rect { x, y, w, h }| format!("{x},{y},{w},{h}");
    for unit in &trace.units {
        let qp = cell(unit.tree.has_luma().then_some(unit.qp));
        let (tree, area, mode) = (name(unit.tree), place(unit.area), name(unit.mode));
        let tools = unit.tools.iter().map(Tool::key).collect::<Vec<_>>().join(" ");
        let blocks = if unit.mode == PredictionMode::Inter { unit.predictions.of(&trace.predictions) } else { &[] };
        for part in 0..blocks.len().max(1) {
            let bits = if part == 0 { unit.bits.total() } else { 0.0 };
            let _ = write!(
                text,
                "{},{},{tree},{area},{mode},{},{qp},{},{bits:.3},{tools},{part}",
                info.id, info.poc, unit.skip, unit.slice
            );
            let block = blocks.get(part);
            let kind = |block| if has_macroblocks { name(MotionOrigin::of(unit, block)) } else { name(block.kind) };
            text += &block.map_or(",,,,,".to_owned(), |block| format!(",{},{}", place(block.area), kind(block)));
            let whole = block.filter(|it| it.affine.is_none() && it.gpm.is_none() && it.subblocks.is_empty());
            for (list, motion) in whole.map_or([None; 2], |it| [it.motion.l0, it.motion.l1]).into_iter().enumerate() {
                text += &motion.map_or(",,,,".to_owned(), |motion| {
                    let slice = info.slices.get(unit.slice as usize);
                    let poc = slice
                        .and_then(|slice| slice.references[list].get(usize::from(motion.ref_idx)))
                        .map(|it| it.poc);
                    let partition = annex.partitions.get(unit.predictions.start as usize + part);
                    let poc = partition.and_then(|partition| partition.reference_field_pocs[list]).or(poc);
                    format!(",{},{},{},{}", motion.ref_idx, cell(poc), motion.mv.x, motion.mv.y)
                });
            }
            text.push('\n');
        }
    }
    text
}
