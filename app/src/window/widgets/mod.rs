//! The controls that several panels share.

mod copy;
mod figure;
mod icon;
pub(super) mod spotlight;
mod table;
mod time_plot;

use blockscope_analysis::draw::glossary;
pub(super) use copy::{chart_menu, context_menu, copy_entry, copyable, take_copy, tsv_line};
use egui::{Align, Button, Label, Layout, Response, RichText, Role, Sense, Stroke, Ui, WidgetInfo, vec2};
pub(super) use figure::{Pointed, PreparedFigure, figures};
pub(super) use icon::{Icon, icon_button};
pub(super) use table::{Column, Row, Sort, Sortable, Table, rows_following};
pub(super) use time_plot::{SweptSeries, TimeAxis, TimePlot, Trace, axis_marks, ruler, still, time_chart_menu};

use super::command::{Command, Commands, Env};
use super::terms::{Action, Notice};
use super::text;
use super::theme::{self, tokens};

/// A tab's title, underlined while it is open.
pub(super) fn tab(ui: &mut Ui, label: &str, open: bool) -> Response {
    tinted_tab(ui, label, open, None)
}

pub(super) fn tinted_tab(ui: &mut Ui, label: &str, open: bool, tint: Option<egui::Color32>) -> Response {
    let tokens = tokens(ui);
    let galley = ui.painter().layout_no_wrap(label.to_owned(), theme::regular(theme::BODY_TEXT), tokens.weak);
    let (rect, response) = ui.allocate_exact_size(vec2(galley.size().x + 4.0, 26.0), Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::Tab, true, open, label));
    let ink = if open || response.hovered() || response.has_focus() { tokens.strong } else { tokens.weak };
    ui.painter().galley_with_override_text_color(rect.center() - galley.size() / 2.0, galley, tint.unwrap_or(ink));
    if open {
        ui.painter().hline(rect.x_range(), rect.bottom() - 1.0, Stroke::new(2.0, tokens.accent));
    }
    response
}

/// A row of [`tab`]s over a rule.
pub(super) fn tab_bar(ui: &mut Ui, tabs: impl FnOnce(&mut Ui)) {
    let rule = ui.painter().add(egui::Shape::Noop);
    let across = ui.available_rect_before_wrap().x_range();
    let bar = ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing = vec2(theme::GAP, 0.0);
        tabs(ui);
    });
    let stroke = Stroke::new(1.0, tokens(ui).border);
    ui.painter().set(rule, egui::Shape::hline(across, bar.response.rect.bottom() - 0.5, stroke));
}

/// One of a few choices side by side.
pub(super) fn choice<T: PartialEq>(ui: &mut Ui, current: &mut T, choices: impl IntoIterator<Item = (T, &'static str)>) {
    let outer = std::mem::replace(&mut ui.spacing_mut().item_spacing.x, 2.0);
    for (value, label) in choices {
        ui.selectable_value(current, value, label);
    }
    ui.spacing_mut().item_spacing.x = outer;
    ui.add_space(outer - 2.0);
}

pub(super) fn title(ui: &mut Ui, title: String) {
    ui.label(RichText::new(title).heading().color(tokens(ui).strong));
}

pub(super) fn section(ui: &mut Ui, title: &str) {
    ui.add_space(theme::GAP);
    ui.label(RichText::new(title).font(theme::bold(theme::BODY_TEXT)).color(tokens(ui).strong));
}

/// A small heading over a group of controls.
pub(super) fn caption(ui: &mut Ui, title: &str) {
    ui.add_space(theme::GAP / 2.0);
    ui.label(RichText::new(title).font(theme::bold(theme::SMALL_TEXT)).color(tokens(ui).weak));
}

pub(super) fn note(ui: &mut Ui, text: impl Into<String>) {
    ui.add(Label::new(RichText::new(text).small().weak()).wrap());
}

/// Says why a panel is empty.
pub(super) fn placeholder(ui: &mut Ui, text: impl Into<String>) {
    ui.centered_and_justified(|ui| ui.add(Label::new(RichText::new(text).weak()).wrap()));
}

/// A name with its value beside it, or below it where the value would wrap to many short lines.
pub(super) fn fact(ui: &mut Ui, name: &str, value: impl Into<String>) {
    const NAME_WIDTH: f32 = 92.0;
    const INDENT: f32 = 10.0;
    let value = value.into();
    let length = ui.painter().layout_no_wrap(value.clone(), theme::regular(theme::BODY_TEXT), tokens(ui).text).size().x;
    let is_below = length > 1.8 * (ui.available_width() - NAME_WIDTH);
    if is_below && !name.is_empty() {
        ui.weak(name);
    }
    let row = ui.with_layout(Layout::left_to_right(Align::Min), |ui| {
        if is_below {
            ui.add_space(INDENT);
        } else {
            let taken = ui.weak(name).rect.width();
            ui.add_space((NAME_WIDTH - theme::GAP - taken).max(0.0));
        }
        ui.add(Label::new(&value).wrap().selectable(true));
    });
    copyable(&row.response, "Copy the value", || tsv_line([&value]), |_| {});
}

/// Facts about the two encodes.
pub(super) fn two_columns(ui: &mut Ui, name: &str, rows: &[(&str, [String; 2])]) {
    let width = (ui.available_width() - 30.0) * 0.36;
    let table = egui::Grid::new(name).striped(true).min_row_height(16.0).spacing([8.0, 2.0]).max_col_width(width).show(
        ui,
        |ui| {
            ui.label("");
            ["A", "B"].into_iter().for_each(|letter| drop(ui.strong(letter)));
            ui.end_row();
            for (name, values) in rows {
                explained(ui.add(Label::new(RichText::new(*name).small().weak()).wrap()), name);
                values.iter().for_each(|value| drop(ui.add(Label::new(RichText::new(value).small()).wrap())));
                ui.end_row();
            }
        },
    );
    let text = || {
        rows.iter()
            .fold("\tA\tB\n".to_owned(), |all, (name, [a, b])| all + &tsv_line([name, &a.as_str(), &b.as_str()]) + "\n")
    };
    copyable(&table.response, "Copy the table", text, |_| {});
}

pub(super) fn search_field(ui: &mut Ui, text: &mut String, hint: &str, width: f32) -> Response {
    let field = egui::TextEdit::singleline(text).hint_text(hint).desired_width(width).margin(vec2(6.0, 4.0));
    ui.add(field).accessible_name(hint)
}

pub(super) fn action_button(ui: &mut Ui, commands: &Commands, action: Action, label: &str) {
    if ui.button(label).on_hover_text(action.tooltip(ui)).clicked() {
        commands.send(action);
    }
}

pub(super) fn action_icon(ui: &mut Ui, commands: &Commands, action: Action, icon: Icon) {
    if icon_button(ui, icon, action.label()).on_hover_text(action.tooltip(ui)).clicked() {
        commands.send(action);
    }
}

/// What a chart's colours mean.
pub(super) fn key<'a>(ui: &mut Ui, entries: impl IntoIterator<Item = (&'a str, egui::Color32)>) {
    for (label, ink) in entries {
        let (_, swatch) = ui.allocate_space(vec2(8.0, 8.0));
        ui.painter().rect_filled(swatch, 2, ink);
        ui.add_space(3.0 - ui.spacing().item_spacing.x);
        ui.label(RichText::new(label).small().weak());
    }
}

/// Covers the window while a file is dragged over it.
pub(super) fn drop_hint(ui: &Ui) {
    if ui.input(|input| !input.raw.hovered_files.is_empty()) {
        let painter = ui.layer_painter(egui::LayerId::new(egui::Order::Foreground, ui.scope_id().with("drop")));
        let all = ui.content_rect();
        let tokens = tokens(ui);
        painter.rect(all, 0, tokens.panel.gamma_multiply(0.85), (3.0, tokens.accent), egui::StrokeKind::Inside);
        painter.text(
            all.center(),
            egui::Align2::CENTER_CENTER,
            "Drop to open",
            theme::bold(theme::TITLE_TEXT),
            tokens.strong,
        );
    }
}

/// A full-width entry with its keys at the right, as in a menu.
pub(super) fn action_entry(ui: &mut Ui, commands: &Commands, action: Action, checked: Option<bool>) -> Response {
    named_entry(ui, commands, action, action.label(), checked == Some(true))
}

pub(super) fn named_entry(ui: &mut Ui, commands: &Commands, action: Action, label: &str, is_on: bool) -> Response {
    let keys = RichText::new(action.keys(ui)).small();
    let response = ui.add(Button::selectable(is_on, label).shortcut_text(keys)).accessible_name(label);
    if response.clicked() {
        commands.send(action);
    }
    response
}

/// A menu's entries, with a rule between the groups.
pub(super) fn action_groups(ui: &mut Ui, env: Env, groups: &[&[Action]]) {
    ui.set_min_width(250.0);
    for (i, group) in groups.iter().enumerate() {
        if i > 0 {
            ui.separator();
        }
        for &action in *group {
            ui.add_enabled_ui(env.allows(action), |ui| action_entry(ui, env.commands, action, None));
        }
    }
}

/// Adds the line that says what a tool's name stands for.
pub(super) fn explained(response: Response, tool: &str) -> Response {
    glossary::explain(tool).into_iter().fold(response, Response::on_hover_text)
}

/// A thin bar that, unlike a spinner, asks for no repaints.
pub(super) fn progress(ui: &mut Ui, text: &str, share: f32) {
    ui.add(egui::ProgressBar::new(share).desired_width(70.0).desired_height(5.0).fill(tokens(ui).accent));
    ui.label(RichText::new(text).small());
}

pub(super) fn notice(ui: &mut Ui, commands: &Commands, notice: &Notice) {
    let (message, ink) = match notice {
        Notice::Info(message) => (message, tokens(ui).text),
        Notice::Error(message) => (message, tokens(ui).error),
    };
    theme::card_frame(ui).inner_margin(egui::Margin::symmetric(4, 4)).show(ui, |ui| {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            if icon_button(ui, Icon::Close, "Dismiss").clicked() {
                commands.send(Command::DismissNotice);
            }
            ui.add(Label::new(RichText::new(text::sentence(message)).color(ink)).wrap());
            ui.add_space(theme::GAP / 2.0);
        });
    });
}
