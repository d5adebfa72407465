//! A tour's card. It is a panel of its own at the left, so that it covers nothing.

use blockscope_analysis::draw::glossary;
use egui::{Align, Button, Label, Layout, Panel, RichText, ScrollArea, Ui, vec2};

use crate::window::command::{Command, Commands};
use crate::window::terms::{Action, Direction};
use crate::window::theme::{self, tokens};
use crate::window::tours::{Step, Tour};
use crate::window::widgets::{self, Icon};

/// A share of the window's, within these bounds.
const WIDTHS: std::ops::RangeInclusive<f32> = 240.0..=340.0;
const TEXT: f32 = theme::BODY_TEXT + 1.0;
const ROW: f32 = theme::CONTROL_HEIGHT;
const BUTTON: egui::Vec2 = vec2(64.0, 26.0);

pub(crate) fn show(ui: &mut Ui, commands: &Commands, tour: &Tour, position: usize, is_at_step: bool) {
    let Some(step) = tour.steps.get(position) else { return };
    let width = (ui.available_width() * 0.21).round().clamp(*WIDTHS.start(), *WIDTHS.end());
    let frame = theme::panel_frame(ui, 14, 10).fill(tokens(ui).raised);
    Panel::left("tour").resizable(false).exact_size(width).frame(frame).show(ui, |ui| {
        heading(ui, commands, tour);
        ui.add_space(theme::GAP / 2.0);
        buttons(ui, commands, position, tour.steps.len());
        ui.separator();
        // At the bottom it holds still, however long the text is.
        let list = Panel::bottom("steps of the tour").exact_size(tour.steps.len() as f32 * ROW + theme::GAP);
        list.resizable(false).frame(egui::Frame::NONE).show(ui, |ui| contents(ui, commands, tour, position));
        ScrollArea::vertical().id_salt((tour.name, position)).auto_shrink(false).show(ui, |ui| {
            sentences(ui, step);
            if !is_at_step && ui.button("Return to this step").on_hover_text("You have moved on from it").clicked() {
                commands.send(Command::TourStep(position));
            }
            terms(ui, step);
        });
    });
}

fn heading(ui: &mut Ui, commands: &Commands, tour: &Tour) {
    ui.horizontal(|ui| {
        ui.label(RichText::new(format!("Tour: {}", tour.name)).font(theme::bold(theme::BODY_TEXT)));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            widgets::action_icon(ui, commands, Action::EndTour, Icon::Close)
        });
    });
}

/// They stand over the text, so that they stay under the pointer from step to step.
fn buttons(ui: &mut Ui, commands: &Commands, position: usize, count: usize) {
    let add = |ui: &mut Ui, button: Button, direction, name: &str, is_enabled| {
        let action = Action::TourStep(direction);
        let response = ui.add_enabled(is_enabled, button.min_size(BUTTON)).accessible_name(name);
        if response.on_hover_text(format!("{name}  ({})", action.keys(ui))).clicked() {
            commands.send(action);
        }
    };
    let centred = |label: RichText| Button::new((egui::Atom::grow(), label, egui::Atom::grow()));
    ui.horizontal(|ui| {
        add(ui, centred("Back".into()), Direction::Previous, "Previous step", position > 0);
        let (label, name) = if position + 1 < count { ("Next", "Next step") } else { ("Finish", "Finish the tour") };
        let label = RichText::new(label).font(theme::bold(theme::BODY_TEXT)).color(tokens(ui).panel);
        let next = centred(label).fill(tokens(ui).accent);
        add(ui, next, Direction::Next, name, true);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| ui.weak(format!("Step {} of {count}", position + 1)));
    });
}

fn sentences(ui: &mut Ui, step: &Step) {
    ui.add_space(theme::GAP / 2.0);
    ui.add(Label::new(RichText::new(step.title).heading().color(tokens(ui).strong)).wrap());
    ui.add_space(2.0);
    ui.add(Label::new(RichText::new(step.text).size(TEXT).line_height(Some(TEXT * 1.45))).wrap().selectable(true));
    ui.add_space(theme::GAP / 2.0);
}

/// The glossary's lines for the step's abbreviations.
fn terms(ui: &mut Ui, step: &Step) {
    let mut told = Vec::new();
    for word in step.text.split(|letter: char| !letter.is_alphanumeric()) {
        let is_new_abbreviation = !word.contains(char::is_lowercase) && !told.contains(&word);
        if let Some(line) = glossary::explain(word).filter(|_| is_new_abbreviation) {
            widgets::note(ui, format!("{word} – {line}."));
            told.push(word);
        }
    }
}

fn contents(ui: &mut Ui, commands: &Commands, tour: &Tour, position: usize) {
    ui.spacing_mut().item_spacing.y = 0.0;
    ui.add_space(theme::GAP);
    ui.with_layout(Layout::top_down_justified(Align::Min), |ui| {
        for (i, step) in tour.steps.iter().enumerate() {
            let label = RichText::new(format!("{}. {}", i + 1, step.title));
            let label = if i == position { label } else { label.weak() };
            if ui.add(Button::selectable(i == position, label).truncate()).clicked() {
                commands.send(Command::TourStep(i));
            }
        }
    });
}
