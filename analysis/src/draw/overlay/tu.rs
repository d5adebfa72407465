use blockscope_core::trace::{TransformBlock, TransformKind};

use super::{Group, Overlay, grid};
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::palette::TRANSFORM;
use crate::draw::{Area, Legend, Pos, Scene, Swatch, names};

pub(super) const OVERLAY: Overlay = Overlay::new(
    "tu",
    "Transform blocks",
    "The chosen plane's transform blocks, and which hold levels",
    Group::Partitioning,
    draw,
)
.claiming(&[Claim::Label]);

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let plane = scene.adjustments.plane;
    let is_shown = |block: &&TransformBlock| block.component == plane;
    let blocks = scene.visible_blocks(canvas).filter(|&unit| scene.has_plane(unit)).flat_map(|unit| {
        let parts = unit.transforms().iter().filter(is_shown).map(|block| block.area);
        std::iter::once(unit.area()).chain(parts)
    });
    let thinned = grid::draw(canvas, scene.bounds(), 1.0, TRANSFORM, blocks);
    let visible = scene.visible_blocks(canvas).flat_map(|unit| unit.transforms());
    for block in visible.filter(is_shown).filter(|block| block.coded) {
        let area = Area::from(block.area);
        let room = canvas.room(block.area);
        if room >= 8.0 && canvas.sees(block.area) {
            let inset = canvas.px((room / 4.0).min(7.0));
            canvas.symbol(
                Swatch::Wedge,
                Pos::new(area.right() - inset, area.bottom() - inset),
                (room / 8.0).min(3.0),
                TRANSFORM,
            );
        }
        if block.transform != [TransformKind::Dct2; 2] {
            canvas.label(block.area, || names::transform(scene.standard(), block.transform));
        }
    }
    let coded =
        scene.blocks().iter().flat_map(|unit| unit.transforms()).filter(is_shown).filter(|block| block.coded).count();
    Legend::new(OVERLAY.label)
        .key(Swatch::Line, TRANSFORM, format!("{} block border", if plane.is_luma() { "Luma" } else { plane.name() }))
        .key(Swatch::Wedge, TRANSFORM, format!("Holds levels · {}", names::counted(coded, "transform block")))
        .notes(thinned)
}
