use blockscope_core::Component;

use super::{Group, Overlay};
use crate::choices::Saving;
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::palette::{Ramp, SKY};
use crate::draw::{Legend, Scene, Swatch, names};

/// The overlay that needs the source, and seconds for each picture.
pub const NAME: &str = "saving";

pub(super) const OVERLAY: Overlay = Overlay::new(
    NAME,
    "Better choices",
    "What the cheapest other way to code each block would save, given the source",
    Group::Coding,
    draw,
)
.claiming(&[Claim::Tint, Claim::Label])
.only_in(crate::choices::can_be_tried);

/// The scale is logarithmic from one bit on, and the same for every picture.
const DECADES: f32 = 3.0;

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let legend = Legend::new("Saving of a better choice, in bits");
    let Some(savings) = scene.savings else { return legend.note("It needs the source.") };
    if let Some(reason) = &savings.lack {
        return legend.note(format!("{}.", names::capitalised(reason)));
    }
    let has_plane = |saving: &Saving| {
        let component = if saving.is_chroma { Component::Cb } else { Component::Y };
        scene.blocks().at(saving.area.origin(), component).is_some_and(|block| scene.has_plane(block))
    };
    for saving in savings.blocks.iter().filter(|saving| saving.bits >= 1.0) {
        if canvas.sees(saving.area) && has_plane(saving) {
            canvas.tint(saving.area, Ramp::Heat.at(saving.bits.log10() / DECADES));
            canvas.label(saving.area, || format!("{:.0}", saving.bits));
        }
    }
    let ticks = ["1", "10", "100", "1000"].into_iter().enumerate();
    let mut legend = legend.scale(Ramp::Heat, ticks.map(|(i, label)| (i as f32 / DECADES, label.to_owned())));
    if let Some(largest) = savings.blocks.first() {
        canvas.single_out(largest.area, SKY);
        let tree = if largest.is_chroma { "chroma " } else { "" };
        let label = format!("Largest · {:.0} bits, {tree}{}", largest.bits, names::block(largest.area));
        legend = legend.key(Swatch::Corners, SKY, label);
    }
    let all = names::counted(savings.tried, scene.standard().unit[1]);
    legend
        .note(format!("{:.1}% of the cost would be saved, in {} of {all}.", savings.percent, savings.blocks.len()))
        .note("A saving is the fall in cost divided by λ. Only promising choices at the same QP are tried.")
        .note_if(savings.lambda_scale != 1.0, format!("λ is scaled by {:.2}.", savings.lambda_scale))
        .note_if(
            savings.blocks.iter().any(|saving| saving.is_chroma),
            "Luma and chroma have separate trees; that of the shown plane is coloured.",
        )
}
