//! Every key, and what the mouse does.

use egui::{Align, Layout, RichText, Ui};

use crate::window::command::Env;
use crate::window::theme::tokens;
use crate::window::{keys, widgets};

const MOUSE: [(&str, &str); 8] = [
    ("Zoom at the pointer", "Wheel"),
    ("Pan", "Drag"),
    ("Select a block", "Click"),
    ("Select in the other tree", "Shift+click"),
    ("Zoom to a block", "Double click"),
    ("Copy or save", "Right click"),
    ("Zoom the filmstrip", "Wheel"),
    ("Pan the filmstrip", "Right drag"),
];

const COLUMNS: [&[&str]; 4] =
    [&["Help", "Pictures", "Blocks"], &["View", "Pan"], &["File", "Panels"], &["Copy", "Overlays", "In a tour"]];

/// In the words of the open file's codec.
pub(super) fn show(ui: &mut Ui, env: Option<Env>) {
    let height = ui.content_rect().height() - 150.0;
    egui::ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, |ui| {
        ui.spacing_mut().item_spacing = egui::vec2(28.0, 2.0);
        ui.spacing_mut().interact_size.y = 16.0;
        ui.columns_const(|columns: &mut [Ui; 4]| {
            for (ui, titles) in columns.iter_mut().zip(COLUMNS) {
                for title in titles {
                    widgets::section(ui, title);
                    for action in keys::actions_of(title) {
                        line(ui, env.map_or(action.label(), |env| env.label(action)), &action.keys(ui));
                    }
                }
            }
            widgets::section(&mut columns[1], "Mouse");
            MOUSE.iter().for_each(|(effect, gesture)| line(&mut columns[1], effect, gesture));
        });
    });
    widgets::note(
        ui,
        concat!(
            "Blockscope ",
            env!("BLOCKSCOPE_VERSION"),
            ", under the MIT or Apache-2.0 licence. VMAF's models are © 2020 Netflix, Inc., under BSD-2-Clause-Patent."
        ),
    );
}

fn line(ui: &mut Ui, effect: &str, keys: &str) {
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.label(RichText::new(keys).color(tokens(ui).accent));
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(egui::Label::new(effect).truncate()));
        });
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_group_of_actions_is_listed() {
        assert!(keys::GROUPS.iter().all(|group| COLUMNS.concat().contains(&group.title)));
    }
}
