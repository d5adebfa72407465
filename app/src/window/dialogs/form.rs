//! The rows that the dialogs are made of.

use egui::{Align, Button, Key, Layout, RichText, Ui};

use crate::window::theme::{self, tokens};
use crate::window::widgets;

/// The dialog's last row. Returns whether the user went ahead, by the button or by Enter, and then closes it.
pub(super) fn confirm(ui: &mut Ui, label: &str, state: Result<String, String>) -> bool {
    let row = ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let label = RichText::new(label).font(theme::bold(theme::BODY_TEXT)).color(tokens(ui).panel);
            let clicked = ui.add_enabled(state.is_ok(), Button::new(label).fill(tokens(ui).accent)).clicked();
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| match &state {
                Ok(remark) => widgets::note(ui, remark),
                Err(problem) => {
                    drop(ui.add(egui::Label::new(RichText::new(problem).small().color(tokens(ui).warning)).wrap()))
                }
            });
            clicked
        })
    });
    let confirmed = row.inner.inner || state.is_ok() && ui.input(|input| input.key_pressed(Key::Enter));
    if confirmed {
        ui.close();
    }
    confirmed
}

/// A field that has the focus unless another widget took it.
pub(super) fn main_field(ui: &mut Ui, text: &mut String, name: &str) {
    let field = widgets::search_field(ui, text, name, f32::INFINITY);
    if ui.memory(|memory| memory.focused().is_none()) {
        field.request_focus();
    }
}

pub(super) fn labelled(ui: &mut Ui, label: &str, controls: impl FnOnce(&mut Ui)) {
    ui.horizontal(|ui| {
        let taken = ui.weak(label).rect.width();
        ui.add_space((72.0 - taken).max(0.0));
        controls(ui);
    });
}
