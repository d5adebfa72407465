use blockscope_core::standard::Feature;
use blockscope_core::trace::{SaoBlock, SaoKind};

use super::{Group, Overlay, tally};
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::{Legend, Scene, Swatch, names};

pub(super) const OVERLAY: Overlay =
    Overlay::new("sao", "SAO", "Each CTU's sample adaptive offset", Group::Filters, draw)
        .claiming(&[Claim::Tint, Claim::Label, Claim::Chips])
        .needing(Feature::Sao);

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let mut blocks: Vec<_> = scene.trace.filters.sao.iter().collect();
    blocks.sort_by_key(|block| (block.area.y, block.area.x, block.component.index()));
    for ctu in blocks.chunk_by(|a, b| a.area == b.area) {
        if !canvas.sees(ctu[0].area) {
            continue;
        }
        let (luma, chroma) = ctu.split_at(usize::from(ctu[0].component.is_luma()));
        for block in luma {
            canvas.label(block.area, || {
                let offsets = block.offsets.map(|offset| names::signed(offset.into())).join(" ");
                match block.kind {
                    SaoKind::Band(first) => format!("Band {first}: {offsets}"),
                    SaoKind::Edge(_) => format!("{}: {offsets}", names::sao(block.kind).1),
                }
            });
        }
        let chips: Vec<_> = chroma.iter().map(|block| (block.component.name(), names::sao(block.kind).0)).collect();
        canvas.chips(ctu[0].area, &chips);
    }
    let (luma, chroma): (Vec<&SaoBlock>, Vec<_>) = blocks.into_iter().partition(|block| block.component.is_luma());
    let kinds = luma.iter().map(|block| (block.area, names::sao(block.kind)));
    let mut legend = tally::tint("SAO, luma", canvas, scene.info.format.bounds(), kinds);
    for (colour, name) in chroma.iter().map(|block| names::sao(block.kind)) {
        let is_new = legend.keys.iter().all(|key| key.colour != colour);
        legend = legend.key_if(is_new, Swatch::Fill, colour, format!("{name} · in chroma only"));
    }
    legend.note_if(!chroma.is_empty(), "The chips show Cb and Cr in the same colours.")
}
