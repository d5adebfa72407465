//! The places that the user has marked in this file, with their notes.

use egui::{Button, ScrollArea, Ui, vec2};

use crate::window::command::Env;
use crate::window::document::Request;
use crate::window::terms::Action;
use crate::window::widgets::{self, Icon};

pub(super) fn show(ui: &mut Ui, env: Env) {
    let Env { document, settings, commands } = env;
    let file = document.file.source.key();
    let stored = settings.bookmarks.get(&file).map_or(&[][..], Vec::as_slice);
    ui.horizontal(|ui| {
        widgets::action_button(ui, commands, Action::Bookmark, "Bookmark this place");
        widgets::note(ui, "Bookmarks come back whenever this file is opened.");
    });
    let mut edited = stored.to_vec();
    let mut removed = None;
    let new = document.new_bookmark.take();
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        for (i, bookmark) in
            edited.iter_mut().enumerate().filter(|(_, it)| it.track == document.stream().track().number)
        {
            ui.horizontal(|ui| {
                let block = bookmark.at.map(|[x, y]| format!(" at ({x}, {y})")).unwrap_or_default();
                let layer = bookmark.in_layer.map(|it| format!(", layer {}", it.layer)).unwrap_or_default();
                let picture = document.file.bookmarked(bookmark).unwrap_or(bookmark.picture);
                if ui.add(Button::new(format!("Picture {picture}{block}{layer}")).min_size(vec2(190.0, 0.0))).clicked()
                {
                    commands.send(Request::Bookmark(bookmark.clone()));
                }
                let note = widgets::search_field(ui, &mut bookmark.note, "Note", ui.available_width() - 44.0);
                if new == Some(i) {
                    note.request_focus();
                    note.scroll_to_me(None);
                }
                if widgets::icon_button(ui, Icon::Close, "Remove the bookmark").on_hover_text("Remove").clicked() {
                    removed = Some(i);
                }
            });
        }
    });
    removed.map(|i| edited.remove(i));
    if edited != stored {
        env.change_settings(|settings| drop(settings.bookmarks.insert(file, edited)));
    }
}
