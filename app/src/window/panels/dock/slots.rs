//! What the eight reference slots hold while a picture is decoded.

use blockscope_analysis::internal::family::Slot;
use blockscope_analysis::internal::words;
use egui::Ui;

use crate::window::command::Env;
use crate::window::document::Request;
use crate::window::theme::tokens;
use crate::window::widgets::{Column, Row, Table};

pub(super) fn show(ui: &mut Ui, env: Env, slots: &[Slot]) {
    let order = words::short_heading(env.document.stream().standard(), "POC");
    let columns = [
        Column::number("Slot", 36.0),
        Column::number("Picture", 54.0),
        Column::number(order, 44.0),
        Column::wide("Use"),
    ];
    let weak = tokens(ui).weak;
    let clicked = Table { name: "slots", columns: &columns, rows: slots.len(), follow: None }.show(ui, |row| {
        let Slot { picture, references, is_refreshed } = &slots[row];
        let held = picture.and_then(|id| env.document.index().picture(id)).map(|held| &held.info);
        let [id, hint] = held.map_or(["none".to_owned(), String::new()], |it| [it.id.to_string(), it.poc.to_string()]);
        let uses: Vec<_> = references.iter().copied().chain(is_refreshed.then_some("replaced")).collect();
        let colour = uses.is_empty().then_some(weak);
        Row { cells: vec![row.to_string(), id, hint, uses.join(", ")], colour, ..Row::default() }
    });
    if let Some(id) = clicked.and_then(|row| slots[row].picture) {
        env.commands.send(Request::GoTo(id));
    }
}
