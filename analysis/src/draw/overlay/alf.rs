use blockscope_core::trace::AlfLumaSet;

use super::{Feature, Group, Overlay, tally};
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::palette::{CHROMA_ALF, CROSS_COMPONENT_ALF, ORANGE, SKY};
use crate::draw::{Legend, Scene, Swatch};

pub(super) const OVERLAY: Overlay =
    Overlay::new("alf", "ALF", "Each CTU's adaptive loop filters, with CC-ALF", Group::Filters, draw)
        .claiming(&[Claim::Tint, Claim::Label, Claim::Chips])
        .needing(Feature::Alf);

/// CTUs of fewer pixels are too many on screen to label each.
const CROWDED: f32 = 160.0;

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let ctus = &scene.trace.filters.alf;
    let name = |set| match set {
        AlfLumaSet::Fixed(index) => format!("Fixed {index}"),
        AlfLumaSet::Aps(id) => format!("APS {id}"),
    };
    let uses = |set| ctus.iter().filter(|ctu| ctu.luma == Some(set)).count();
    let sets = (0..16).flat_map(|i| [AlfLumaSet::Fixed(i), AlfLumaSet::Aps(i)]);
    // Among many CTUs, only the exceptions are worth reading.
    let is_crowded = ctus.first().is_some_and(|ctu| canvas.room(ctu.area) < CROWDED);
    let usual = sets.max_by_key(|&set| uses(set)).filter(|&set| is_crowded && uses(set) > 1);
    for ctu in ctus {
        if !canvas.sees(ctu.area) {
            continue;
        }
        if let Some(set) = ctu.luma.filter(|&set| Some(set) != usual) {
            canvas.label(ctu.area, || name(set));
        }
        let chips = [(ctu.chroma, CHROMA_ALF), (ctu.cross_component, CROSS_COMPONENT_ALF)].into_iter().flat_map(
            |(filters, colour)| {
                ["Cb", "Cr"].into_iter().zip(filters).filter_map(move |(name, filter)| filter.map(|_| (name, colour)))
            },
        );
        let has_labels = canvas.has_labels;
        canvas.has_labels &= !is_crowded;
        canvas.chips(ctu.area, &chips.collect::<Vec<_>>());
        canvas.has_labels = has_labels;
    }
    let sets = ctus.iter().filter_map(|ctu| {
        let is_fixed = matches!(ctu.luma?, AlfLumaSet::Fixed(_));
        Some((ctu.area, if is_fixed { (SKY, "Fixed filter set") } else { (ORANGE, "Filters from an APS") }))
    });
    tally::tint("ALF, luma", canvas, scene.info.format.bounds(), sets)
        .key_if(ctus.iter().any(|ctu| ctu.chroma != [None; 2]), Swatch::Square, CHROMA_ALF, "Chroma ALF")
        .key_if(ctus.iter().any(|ctu| ctu.cross_component != [None; 2]), Swatch::Square, CROSS_COMPONENT_ALF, "CC-ALF")
        .notes(usual.map(|set| format!("Most use {}; only the others are labelled.", name(set))))
}
