use blockscope_core::trace::AlfLumaSet;

use super::{Feature, Group, Overlay, tally};
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::names::Category;
use crate::draw::palette::{
    BLUE, CHROMA_ALF, CROSS_COMPONENT_ALF, GREEN, GREY, ORANGE, PINK, SKY, VERMILION, WHITE, YELLOW,
};
use crate::draw::{Legend, Scene, Swatch};

pub(super) const OVERLAY: Overlay =
    Overlay::new("alf", "ALF", "Each CTU's adaptive loop filters, with CC-ALF", Group::Filters, draw)
        .claiming(&[Claim::Tint, Claim::Label, Claim::Chips])
        .needing(Feature::Alf);

/// CTUs of fewer pixels are too many on screen to label each.
const CROWDED: f32 = 160.0;

/// By `aps_adaptation_parameter_set_id`. Encoders hand those out from the top, so the clearest colours are there.
const APS_SETS: [Category; 8] = [
    (WHITE, "APS 0"),
    (GREY, "APS 1"),
    (YELLOW, "APS 2"),
    (VERMILION, "APS 3"),
    (BLUE, "APS 4"),
    (PINK, "APS 5"),
    (GREEN, "APS 6"),
    (ORANGE, "APS 7"),
];

fn category(set: AlfLumaSet) -> Category {
    match set {
        AlfLumaSet::Fixed(_) => (SKY, "Fixed filter set"),
        AlfLumaSet::Aps(id) => APS_SETS[usize::from(id % 8)],
    }
}

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let ctus = &scene.trace.filters.alf;
    let is_crowded = ctus.first().is_some_and(|ctu| canvas.room(ctu.area) < CROWDED);
    for ctu in ctus {
        if !canvas.sees(ctu.area) {
            continue;
        }
        if let Some(set) = ctu.luma.filter(|_| !is_crowded) {
            canvas.label(ctu.area, || match set {
                AlfLumaSet::Fixed(index) => format!("Fixed {index}"),
                AlfLumaSet::Aps(_) => category(set).1.to_owned(),
            });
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
    let sets = ctus.iter().filter_map(|ctu| Some((ctu.area, category(ctu.luma?))));
    tally::tint("ALF, luma", canvas, scene.info.format.bounds(), sets)
        .key_if(ctus.iter().any(|ctu| ctu.chroma != [None; 2]), Swatch::Square, CHROMA_ALF, "Chroma ALF")
        .key_if(ctus.iter().any(|ctu| ctu.cross_component != [None; 2]), Swatch::Square, CROSS_COMPONENT_ALF, "CC-ALF")
}
