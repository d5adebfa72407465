use super::{Group, Overlay};
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::palette::Ramp;
use crate::draw::{Legend, Scene, names};

pub(super) const OVERLAY: Overlay =
    Overlay::new("qp", "QP", "The luma quantisation parameter of each coding unit", Group::Coding, draw)
        .claiming(&[Claim::Tint, Claim::Label]);

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let Some(own) = qp_range([scene]) else {
        return Legend::new(scene.term("QP")).note("None in this picture.");
    };
    let (lowest, highest) = qp_range(scene.on_one_scale()).unwrap_or(own);
    // Four whole steps, so that every tick is a QP.
    let steps = 4 * ((highest - lowest + 3) / 4).max(1);
    let fixed = scene.adjustments.qp_range.map(|(from, to)| (from, (to - from).max(1)));
    let (start, span) = fixed.unwrap_or((lowest - (steps - (highest - lowest)) / 2, steps));
    for block in scene.visible_blocks(canvas).filter(|block| block.tree().has_luma()) {
        canvas.tint(block.area(), Ramp::Level.at((block.quantiser() - start) as f32 / span as f32));
        canvas.label(block.area(), || names::number(block.quantiser()));
    }
    Legend::new(scene.term("QpY"))
        .scale(
            Ramp::Level,
            (0..=4).map(|i| i * span / 4).map(|by| (by as f32 / span as f32, names::number(start + by))),
        )
        .note(match [own.0, own.1].map(names::number) {
            [only, _] if own.0 == own.1 => format!("{only} throughout this picture."),
            [from, to] => format!("{from} to {to} in this picture."),
        })
}

fn qp_range<'a>(scenes: impl IntoIterator<Item = &'a Scene<'a>>) -> Option<(i32, i32)> {
    let blocks = scenes.into_iter().flat_map(|scene| scene.blocks().iter()).filter(|block| block.tree().has_luma());
    blocks.map(|block| (block.quantiser(), block.quantiser())).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}
