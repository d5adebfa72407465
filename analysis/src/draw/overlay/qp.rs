use super::{Group, Overlay};
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::palette::Ramp;
use crate::draw::{Legend, Scene, names};

pub(super) const OVERLAY: Overlay =
    Overlay::new("qp", "QP", "The luma quantisation parameter of each coding unit", Group::Coding, draw)
        .claiming(&[Claim::Tint, Claim::Label])
        .for_macroblocks("QP", "The luma quantisation parameter of each macroblock");

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let Some(own) = qp_range([scene]) else {
        return Legend::new(OVERLAY.label).note("None in this picture.");
    };
    let (lowest, highest) = qp_range(scene.on_one_scale()).unwrap_or(own);
    // Four whole steps, so that every tick is a QP.
    let steps = 4 * ((highest - lowest + 3) / 4).max(1);
    let fixed = scene.adjustments.qp_range.map(|(from, to)| (from, (to - from).max(1)));
    let (start, span) = fixed.unwrap_or((lowest - (steps - (highest - lowest)) / 2, steps));
    for unit in scene.visible_units(canvas).filter(|unit| unit.tree.has_luma()) {
        canvas.tint(unit.area, Ramp::Level.at((i32::from(unit.qp) - start) as f32 / span as f32));
        canvas.label(unit.area, || names::number(unit.qp));
    }
    Legend::new("QpY")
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
    let units = scenes.into_iter().flat_map(|scene| &scene.trace.units).filter(|unit| unit.tree.has_luma());
    units.map(|unit| (i32::from(unit.qp), i32::from(unit.qp))).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}
