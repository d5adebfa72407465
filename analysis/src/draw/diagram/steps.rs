//! A value on its way through several steps, as boxes with arrows between.

use super::sheet::Sheet;
use crate::draw::font::Style;
use crate::draw::{Area, Colour, Pos};

/// A box of a chain. It has a colour if it changed the mode.
pub(crate) struct Step {
    pub(crate) caption: &'static str,
    pub(crate) value: String,
    pub(crate) colour: Option<Colour>,
}

pub(crate) fn steps(sheet: &mut Sheet, steps: &[Step]) {
    const ARROW: f32 = 20.0;
    let room = sheet.row(48.0).grown(-1.0);
    let width = ((room.w - ARROW * (steps.len() - 1) as f32) / steps.len() as f32).min(96.0).floor();
    for (i, step) in steps.iter().enumerate() {
        let card = Area { x: room.x + i as f32 * (width + ARROW), w: width, ..room };
        sheet.card(card);
        if let Some(colour) = step.colour {
            sheet.fill(card, colour.with_alpha(50));
            sheet.outline(card, 2.0, sheet.theme.ink(colour));
        }
        let size = if step.value.len() > 6 { 12.0 } else { 16.0 };
        sheet.text(
            Pos::new(card.centre().x, card.y + 12.0),
            Style::new(10.5, sheet.theme.weak_text()).centred(),
            step.caption,
        );
        sheet.text(
            Pos::new(card.centre().x, card.y + 31.0),
            Style::new(size, sheet.theme.text()).bold().centred(),
            &step.value,
        );
        if i > 0 {
            let y = card.centre().y;
            sheet.arrow(Pos::new(card.x - ARROW + 3.0, y), Pos::new(card.x - 3.0, y), 1.5, sheet.theme.weak_text());
        }
    }
}
