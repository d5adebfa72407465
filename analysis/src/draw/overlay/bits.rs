use blockscope_core::model::Block;
use blockscope_core::trace::Tree;

use super::{Group, Overlay};
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::palette::{Ramp, WHITE};
use crate::draw::{Legend, Scene, Swatch, names};

pub(super) const OVERLAY: Overlay =
    Overlay::new("bits", "Bits", "What each coding unit costs, per luma sample", Group::Coding, draw)
        .claiming(&[Claim::Tint, Claim::Label]);

/// The scale is logarithmic and the same for every picture, so that pictures can be compared.
const DECADES: f32 = 4.0;
const LOWEST: f32 = 0.001;

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    for block in scene.visible_blocks(canvas).filter(|&block| scene.has_plane(block)) {
        let bits = block.bits().total();
        let density = (bits / block.area().area() as f32).max(LOWEST);
        canvas.tint(block.area(), Ramp::Heat.at((density / LOWEST).log10() / DECADES));
        canvas.label(block.area(), || if bits < 9.95 { format!("{bits:.1} b") } else { format!("{bits:.0} b") });
    }
    let ticks = ["0.001", "0.01", "0.1", "1", "10"].into_iter().enumerate();
    let mut legend = Legend::new("Bits per luma sample")
        .scale(Ramp::Heat, ticks.map(|(i, label)| (i as f32 / DECADES, label.to_owned())));
    let cost = |block: Block| block.bits().total();
    if let Some(block) = scene.blocks().iter().max_by(|&a, &b| cost(a).total_cmp(&cost(b))) {
        canvas.single_out(block.area(), WHITE);
        let tree = if block.tree() == Tree::Chroma { "chroma " } else { "" };
        let label = format!(
            "Most expensive {} · {} bits, {tree}{}",
            scene.standard().unit[1],
            names::grouped(cost(block).into(), 0),
            names::block(block.area())
        );
        legend = legend.key(Swatch::Corners, WHITE, label);
    }
    let rest: f64 = scene.blocks().iter().filter(|&block| !scene.has_plane(block)).map(cost).map(f64::from).sum();
    let is_luma = scene.adjustments.plane.is_luma();
    let others = if is_luma { "Chroma" } else { "Luma" };
    legend
        .note_if(
            rest > 0.0,
            format!("{others} trees are not coloured. They cost {} more bits.", names::grouped(rest, 0)),
        )
        .note_if(!is_luma, format!("{} counts with all its planes.", scene.family().words().single_tree[1]))
}
