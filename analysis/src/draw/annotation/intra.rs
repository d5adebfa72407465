use blockscope_core::Rect;
use blockscope_core::trace::IntraDetail;

use super::title;
use crate::draw::canvas::Canvas;
use crate::draw::overlay::intra::{colour, heading};
use crate::draw::palette::{SKY, WHITE, fate};
use crate::draw::subject::Subject;
use crate::draw::{Area, Legend, Pos, Swatch, names};
use crate::family::ModeSource;

pub(super) fn modes(subject: &Subject, canvas: &mut Canvas) -> Option<Legend> {
    let standard = subject.scene.standard();
    let intra = subject.intra().next()?;
    let has_line = reference_line(subject, intra, canvas);
    let area = Area::from(intra.area);
    let sources = subject.scene.family().intra_sources(subject, intra);
    canvas.next_layer();
    for &ModeSource { name, at, mode, away: [x, y] } in &sources {
        let at = Pos::from(at).moved(0.5, 0.5);
        canvas.symbol(Swatch::Dot, at, 4.0, fate::USED);
        canvas.tag(at, Pos::new(x, y), &format!("{name}: {}", names::mode_number(standard, mode)), fate::USED);
    }
    if let Some(direction) = intra.mode.direction {
        let along = heading(direction, subject.scene.shifts(intra.component));
        let reach = (area.w / 2.0 / along.x.abs()).min(area.h / 2.0 / along.y.abs()).max(canvas.px(14.0));
        canvas.arrow_as(Swatch::Pointer, area.centre(), area.centre() + along * reach, 2.5, colour(&intra.mode));
    }
    let mode = format!("Mode {}", names::intra_chain(standard, &intra.mode));
    let legend = title(subject, "Intra")
        .key_if(intra.mode.direction.is_some(), Swatch::Pointer, colour(&intra.mode), mode)
        .key_if(has_line, Swatch::Band, SKY, "Reference samples")
        .key_if(!sources.is_empty(), Swatch::Dot, fate::USED, "Blocks that its mode derives from");
    (!legend.keys.is_empty()).then_some(legend)
}

/// Marks the parts, and the reference samples of the part at the selected position if it has any.
fn reference_line(subject: &Subject, intra: &IntraDetail, canvas: &mut Canvas) -> bool {
    let parts = || intra.parts.iter().filter(|part| part.component == intra.component);
    parts().filter(|part| part.area != intra.area).for_each(|part| canvas.outline(part.area, 1.0, WHITE));
    let Some(part) = parts().find(|part| part.area.contains(subject.at) && !part.above.is_empty()) else {
        return false;
    };
    let (sx, sy) = subject.scene.shifts(part.component);
    let distance = 1 + i32::from(
        subject.unit.intra.as_ref().filter(|_| part.component.is_luma()).map_or(0, |modes| modes.reference_line),
    );
    let (x, y) = (part.area.x - (distance << sx), part.area.y - (distance << sy));
    let above = Rect::new(x, y, (part.above.len() as i32) << sx, 1 << sy);
    let left = Rect::new(x, y, 1 << sx, (part.left.len() as i32) << sy);
    for line in [above, left].map(Area::from) {
        // At least two pixels thick, growing away from the block.
        let (w, h) = (line.w.max(canvas.px(3.0)), line.h.max(canvas.px(3.0)));
        let line = Area::new(line.right() - w, line.bottom() - h, w, h);
        canvas.fill(line, SKY.with_alpha(200));
    }
    true
}
