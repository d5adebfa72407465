//! The neighbours that a partition's vector is predicted from, on the picture.

use blockscope_core::Rect;
use blockscope_core::trace::NeighbourFate;

use super::names as macroblock_names;
use crate::draw::annotation::{inter, title};
use crate::draw::canvas::Canvas;
use crate::draw::palette::{WHITE, fate};
use crate::draw::subject::Subject;
use crate::draw::{Area, Legend, Swatch, names};

/// A, B, C and D as the first list in use sees them, and the collocated block.
pub(super) fn neighbours(subject: &Subject, canvas: &mut Canvas) -> Option<Legend> {
    let derivation = subject.derivation()?;
    let vector = derivation.vectors.iter().find(|vector| vector.predicted.is_some())?;
    let mut legend = title(subject, &format!("{:?} vector", vector.list));
    let centre = Area::from(subject.predicted_area()).centre();
    let radius = (canvas.viewport.zoom * 1.6).clamp(3.0, 9.0);
    for neighbour in vector.neighbours.iter().filter(|it| it.fate != NeighbourFate::NotNeeded) {
        let cell = Area::from(Rect::new(neighbour.at.x & -4, neighbour.at.y & -4, 4, 4));
        let (colour, fate) = macroblock_names::fate(neighbour.fate);
        let tick = if macroblock_names::decides(vector, neighbour.name) { " ✓" } else { "" };
        canvas.reserve(cell);
        canvas.symbol(Swatch::Square, cell.centre(), radius, colour);
        canvas.tag(cell.centre(), cell.centre() - centre, &format!("{} {fate}{tick}", neighbour.name), colour);
    }
    for (colour, name) in [(fate::USED, "Same reference"), (fate::SPARE, "Other reference"), (fate::EMPTY, "No vector")]
    {
        let occurs = vector
            .neighbours
            .iter()
            .any(|it| it.fate != NeighbourFate::NotNeeded && macroblock_names::fate(it.fate).0 == colour);
        legend = legend.key_if(occurs, Swatch::Square, colour, name);
    }
    if let Some(block) = derivation.collocated {
        canvas.symbol(Swatch::Diamond, Area::from(block.area).centre(), radius, WHITE);
        legend = legend.key(Swatch::Diamond, WHITE, format!("Collocated, in POC {}", names::number(block.poc)));
    }
    canvas.next_layer();
    inter::vectors(subject, canvas);
    Some(legend.note(format!("{}.", macroblock_names::rule(vector))))
}
