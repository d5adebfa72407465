//! Leading the eye to one diagram, in whichever panel it stands.

use egui::style::ScrollAnimation;
use egui::{Align, Context, Id, Rect, Ui, vec2};

use crate::window::theme::tokens;

#[derive(Clone, Copy)]
struct Spotlight {
    /// How the diagram's title begins.
    title: &'static str,
    /// It is scrolled to only once, so that the user can scroll away.
    is_in_view: bool,
}

fn store(ctx: &Context, spotlight: Option<Spotlight>) {
    ctx.data_mut(|data| _ = data.insert_temp(Id::NULL, spotlight));
}

pub(crate) fn set(ctx: &Context, title: Option<&'static str>) {
    store(ctx, title.map(|title| Spotlight { title, is_in_view: false }));
}

/// Tints the title's row of a diagram that has the spotlight. It is to be called before that row is drawn.
pub(super) fn shine(ui: &Ui, title: &str, row: Rect) {
    let spotlight = ui.data(|data| data.get_temp::<Option<Spotlight>>(Id::NULL)).flatten();
    // A disabled diagram is the last block's.
    let Some(spotlight) = spotlight.filter(|it| title.starts_with(it.title) && ui.is_enabled()) else { return };
    ui.painter().rect_filled(row.expand2(vec2(3.0, 0.0)), 3, tokens(ui).selected);
    if !spotlight.is_in_view {
        // The edge of a scrolled area fades.
        ui.scroll_to_rect_animation(row.expand2(vec2(0.0, 12.0)), Some(Align::Min), ScrollAnimation::none());
        store(ui, Some(Spotlight { is_in_view: true, ..spotlight }));
    }
}
