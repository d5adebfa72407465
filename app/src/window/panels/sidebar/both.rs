//! What two encodes are, with their differences first.

use blockscope_analysis::internal::encodes::{Diff, Section};
use egui::Ui;

use crate::window::command::Env;
use crate::window::document::EncodePair;
use crate::window::settings::DockTab;
use crate::window::terms::Action;
use crate::window::text;
use crate::window::widgets::{self, fact};

pub(super) fn show(ui: &mut Ui, env: Env, encodes: &EncodePair, diff: &Diff) {
    let of = |section| diff.entries.iter().filter(move |entry| entry.section == section);
    let tools = |values: [&str; 2]| {
        let names: Vec<_> = of(Section::Tools).filter(|it| it.values == values).map(|it| it.name.as_str()).collect();
        if names.is_empty() { "None".to_owned() } else { names.join(", ") }
    };
    let pair = |ui: &mut Ui, name: &str, values: [String; 2]| {
        widgets::caption(ui, name);
        for (letter, value) in ["A", "B"].into_iter().zip(values) {
            ui.horizontal_top(|ui| {
                ui.weak(letter);
                ui.add(egui::Label::new(if value.is_empty() { "None".to_owned() } else { value }).wrap());
            });
        }
    };
    let count = text::counted(diff.differences().count(), "difference", "differences");
    if ui.button(format!("List all {count}")).clicked() {
        encodes.shows_diff.set(true);
        if env.settings.dock != Some(DockTab::Compare) {
            env.commands.send(Action::Dock(DockTab::Compare));
        }
    }
    ui.spacing_mut().item_spacing.y = 2.0;
    ui.spacing_mut().interact_size.y = 14.0;
    env.document.side_names().into_iter().for_each(|names| pair(ui, "Name", names));
    of(Section::Stream).filter(|it| it.differs()).for_each(|it| pair(ui, &it.name, it.values.clone()));
    pair(ui, "Tools that only one enables", [["on", "off"], ["off", "on"]].map(tools));
    widgets::section(ui, "In both");
    of(Section::Stream).filter(|it| !it.differs()).for_each(|it| fact(ui, &it.name, text::sentence(&it.values[0])));
    fact(ui, "Tools", tools(["on"; 2]));
}
