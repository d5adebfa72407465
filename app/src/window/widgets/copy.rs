//! Context menus, and text on its way to the clipboard.

use egui::text_selection::LabelSelectionState;
use egui::{Context, Event, Popup, Response, SetOpenCommand, Ui};

use super::icon::{Icon, icon_button};
use crate::window::command::{Command, Commands};
use crate::window::terms::MakeChart;

/// Unlike egui's own, it also opens over the widgets inside `response`.
pub(crate) fn context_menu(response: &Response, entries: impl FnOnce(&mut Ui)) {
    let opens = response.contains_pointer() && response.ctx.input(|input| input.pointer.secondary_clicked());
    let popup = Popup::menu(response).id(response.id.with("context menu"));
    popup.open_memory(opens.then_some(SetOpenCommand::Bool(true))).at_pointer_fixed().show(|ui| {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        ui.spacing_mut().button_padding.x = crate::window::theme::GAP;
        ui.spacing_mut().item_spacing.y = 0.0;
        entries(ui);
    });
}

/// Whether the keys for copying were pressed and no selected text wants them. Only the first to ask is told.
pub(crate) fn take_copy(ctx: &Context) -> bool {
    let is_pressed = ctx.input(|input| input.events.contains(&Event::Copy));
    let is_taken =
        is_pressed && !ctx.egui_wants_keyboard_input() && !ctx.plugin::<LabelSelectionState>().lock().has_selection();
    if is_taken {
        ctx.input_mut(|input| input.events.retain(|event| *event != Event::Copy));
    }
    is_taken
}

/// The keys for copying yield `text` while the pointer is here, as does the first entry of the context menu.
pub(crate) fn copyable(response: &Response, label: &str, text: impl Fn() -> String, more: impl FnOnce(&mut Ui)) {
    if response.contains_pointer() && take_copy(&response.ctx) {
        response.ctx.copy_text(text());
    }
    context_menu(response, |ui| {
        copy_entry(ui, label, text);
        more(ui);
    });
}

pub(crate) fn copy_entry(ui: &mut Ui, label: &str, text: impl FnOnce() -> String) {
    if ui.button(label).clicked() {
        ui.copy_text(text());
    }
}

/// Cells between tabs, which a spreadsheet takes for numbers or text and never for formulas.
pub(crate) fn tsv_line(cells: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let cell = |text: &str| {
        let text = text.trim().replace(char::is_control, " ").replace('−', "-");
        let is_number = text.trim_start_matches(['-', '+']).chars().all(|c| c.is_ascii_hexdigit() || ".,".contains(c));
        if text.starts_with(['=', '+', '-', '@', '"']) && !is_number { format!("'{text}") } else { text }
    };
    cells.into_iter().map(|text| cell(text.as_ref())).collect::<Vec<_>>().join("\t")
}

/// Lets the chart that fills the rest of the panel be copied and saved. To be called before it is drawn.
pub(crate) fn chart_menu(ui: &mut Ui, commands: &Commands, title: &'static str, make: impl Fn() -> MakeChart) {
    let rect = ui.available_rect_before_wrap();
    let response = ui.interact(rect, ui.scope_id().with(title), egui::Sense::hover());
    if response.contains_pointer() && take_copy(ui) {
        commands.send(Command::CopyChart(make()));
    }
    context_menu(&response, |ui| {
        if ui.button("Copy the numbers").clicked() {
            commands.send(Command::CopyChart(make()));
        }
        if ui.button("Copy as an image").clicked() {
            let make = make();
            commands.send(Command::CopyFigures(std::sync::Arc::new(move |theme| vec![make().figure(theme)])));
        }
        if ui.button("Save as CSV, SVG or PNG…").clicked() {
            commands.send(Command::SaveChart(title, make()));
        }
    });
    let corner = egui::Rect::from_min_size(rect.right_top() - egui::vec2(26.0, 28.0), egui::Vec2::splat(26.0));
    let ui = &mut ui.new_child(egui::UiBuilder::new().max_rect(corner));
    if icon_button(ui, Icon::Save, "Save the chart").on_hover_text("Save as CSV, SVG or PNG…").clicked() {
        commands.send(Command::SaveChart(title, make()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_from_a_file_stays_text() {
        assert_eq!(tsv_line(["−12", "=cmd()", "a\tb\nc", "-1+2", "@x"]), "-12\t'=cmd()\ta b c\t'-1+2\t'@x");
    }
}
