//! The blocks of a picture as CSV.

use std::fmt::{Display, Write};

use blockscope_core::decode::DecodedPicture;
use blockscope_core::model::{Header, Part};
use blockscope_core::trace::{PredictionMode, Tool};
use blockscope_core::{ListMotion, Rect, RefList};
use serde::Serialize;

use super::Traced;

/// The first line for [`block_rows`].
pub const CSV_HEADER: &str = "picture,poc,tree,x,y,w,h,mode,skip,qp,slice,bits,tools,part,\
    pu_x,pu_y,pu_w,pu_h,kind,l0_ref_idx,l0_ref_poc,l0_x,l0_y,l1_ref_idx,l1_ref_poc,l1_x,l1_y\n";

/// As JSON has it.
fn name(value: impl Serialize) -> String {
    serde_json::to_value(value).ok().and_then(|value| value.as_str().map(str::to_owned)).unwrap_or_default()
}

fn cell(value: Option<impl Display>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// A row for each block, or for each of its inter parts. The block's bits stand in its first row.
pub fn block_rows(header: Header, picture: &DecodedPicture) -> String {
    Traced::of(header, picture).map(|traced| traced.csv_rows()).unwrap_or_default()
}

impl Traced<'_> {
    pub(crate) fn csv_rows(&self) -> String {
        let mut text = String::new();
        for block in self.blocks.iter() {
            let (id, poc) = (self.header.id(), self.header.order_count());
            let qp = cell(block.tree().has_luma().then_some(block.quantiser()));
            let (tree, area, mode) = (name(block.tree()), place(block.area()), name(block.mode()));
            let start = format!("{id},{poc},{tree},{area},{mode},{},{qp},{}", block.is_skipped(), block.slice());
            let tools = block.tools().iter().map(Tool::key).collect::<Vec<_>>().join(" ");
            let mut parts = block.parts().filter(|_| block.mode() == PredictionMode::Inter);
            for (number, part) in std::iter::once(parts.next()).chain(parts.map(Some)).enumerate() {
                let bits = if number == 0 { block.bits().total() } else { 0.0 };
                let _ = writeln!(text, "{start},{bits:.3},{tools},{number},{}", part_cells(part));
            }
        }
        text
    }
}

fn place(Rect { x, y, w, h }: Rect) -> String {
    format!("{x},{y},{w},{h}")
}

fn part_cells(part: Option<Part>) -> String {
    let whole = part.filter(|part| !part.has_several_motions());
    let [l0, l1] = RefList::BOTH.map(|list| {
        let used = whole.and_then(|part| Some((part, part.motion().list(list)?)));
        used.map_or(",,,".to_owned(), |(part, ListMotion { ref_idx, mv })| {
            format!("{ref_idx},{},{},{}", cell(part.reference(list, ref_idx).map(|it| it.poc)), mv.x, mv.y)
        })
    });
    let own = part.map_or(",,,,".to_owned(), |part| format!("{},{}", place(part.area()), part.kind()));
    format!("{own},{l0},{l1}")
}
