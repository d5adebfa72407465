use blockscope_core::trace::AlfLumaSet;

use super::{Feature, Group, Overlay, tally};
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::palette::{CHROMA_ALF, CROSS_COMPONENT_ALF, ORANGE, SKY};
use crate::draw::{Legend, Scene, Swatch};

pub(super) const OVERLAY: Overlay =
    Overlay::new("alf", "ALF", "Each CTU's adaptive loop filters, with CC-ALF", Group::Filters, draw)
        .claiming(&[Claim::Tint, Claim::Label, Claim::Chips])
        .needing(Feature::Alf);

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let ctus = &scene.trace.filters.alf;
    for ctu in ctus {
        if !canvas.sees(ctu.area) {
            continue;
        }
        if let Some(set) = ctu.luma {
            canvas.label(ctu.area, || match set {
                AlfLumaSet::Fixed(index) => format!("Fixed {index}"),
                AlfLumaSet::Aps(id) => format!("APS {id}"),
            });
        }
        let chips = [(ctu.chroma, CHROMA_ALF), (ctu.cross_component, CROSS_COMPONENT_ALF)].into_iter().flat_map(
            |(filters, colour)| {
                ["Cb", "Cr"].into_iter().zip(filters).filter_map(move |(name, filter)| filter.map(|_| (name, colour)))
            },
        );
        canvas.chips(ctu.area, &chips.collect::<Vec<_>>());
    }
    let sets = ctus.iter().filter_map(|ctu| {
        let is_fixed = matches!(ctu.luma?, AlfLumaSet::Fixed(_));
        Some((ctu.area, if is_fixed { (SKY, "Fixed filter set") } else { (ORANGE, "Filters from an APS") }))
    });
    tally::tint("ALF, luma", canvas, scene.info.format.bounds(), sets)
        .key_if(ctus.iter().any(|ctu| ctu.chroma != [None; 2]), Swatch::Square, CHROMA_ALF, "Chroma ALF")
        .key_if(ctus.iter().any(|ctu| ctu.cross_component != [None; 2]), Swatch::Square, CROSS_COMPONENT_ALF, "CC-ALF")
}
