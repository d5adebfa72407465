//! A switch for each overlay that applies to the stream.

use egui::{Align, Layout, RichText, Ui};

use crate::window::command::Env;
use crate::window::terms::Action;
use crate::window::{keys, widgets};

pub(super) fn show(ui: &mut Ui, env: Env) {
    let info = env.document.picture().map(|picture| &picture.info);
    ui.spacing_mut().item_spacing.y = 2.0;
    ui.spacing_mut().interact_size.y = 20.0;
    let mut group = None;
    for overlay in keys::overlays_by_group().filter(|overlay| info.is_none_or(|info| overlay.applies_to(info))) {
        if group.replace(overlay.group) != Some(overlay.group) {
            widgets::caption(ui, overlay.group.label());
        }
        let action = Action::Overlay(overlay.name);
        ui.horizontal(|ui| {
            let switch = ui.checkbox(&mut env.settings.shows_overlay(overlay.name), overlay.label);
            if switch.on_hover_text(overlay.description).clicked() {
                env.commands.send(action);
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.add_space(6.0);
                ui.label(RichText::new(action.keys(ui)).small().weak());
            });
        });
    }
}
