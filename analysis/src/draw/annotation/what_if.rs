use blockscope_core::what_if::Mechanism;

use crate::draw::canvas::Canvas;
use crate::draw::palette::{GREEN, ORANGE, SKY, WHAT_IF, WHITE};
use crate::draw::{Area, Legend, Pos, Scene, Swatch, names};

const MECHANISMS: [Mechanism; 5] =
    [Mechanism::Merge, Mechanism::Refinement, Mechanism::ChromaIntra, Mechanism::Affine, Mechanism::References];

/// Crosses out the blocks that each what-if would change.
pub(crate) fn what_ifs(scene: &Scene, canvas: &mut Canvas) -> Vec<Legend> {
    let tried = MECHANISMS.into_iter().filter(|&mechanism| scene.what_if.tries(mechanism));
    let mark = |(mechanism, colour)| {
        let alternatives = scene.trace.alternatives.iter();
        for other in alternatives.filter(|other| other.changed && other.outcome.mechanism() == mechanism) {
            canvas.emphasise(other.area, colour);
            if canvas.room(other.area) >= 12.0 && canvas.sees(other.area) {
                let area = Area::from(other.area);
                let corner = Pos::new(area.right(), area.y).moved(-canvas.px(7.0), canvas.px(7.0));
                canvas.symbol(Swatch::Cross, corner, 3.5, colour);
            }
        }
        let totals = scene.trace.what_if_totals(mechanism);
        Legend::new("What if (not normative)")
            .key(
                Swatch::Cross,
                colour,
                format!(
                    "{} · {} of {}",
                    names::change(mechanism),
                    totals.changed,
                    names::counted(totals.blocks as usize, "block")
                ),
            )
            .note(scene.what_if.in_words(mechanism))
    };
    tried.zip([WHAT_IF, GREEN, SKY, ORANGE, WHITE]).map(mark).collect()
}
