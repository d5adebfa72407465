//! Where two encodes differ in their formats, tools, encoder settings and headers.

use blockscope_analysis::internal::encodes::{Diff, Entry};
use egui::Ui;

use crate::window::theme::tokens;
use crate::window::widgets::{self, Column, Row, Table};

const COLUMNS: [Column; 4] = [Column::text("Part", 120.0), Column::wide("Name"), Column::wide("A"), Column::wide("B")];

#[derive(Default)]
pub(super) struct DiffTable {
    filter: String,
    shows_equal: bool,
}

impl DiffTable {
    pub(super) fn show(&mut self, ui: &mut Ui, diff: &Diff) {
        ui.horizontal(|ui| {
            widgets::search_field(ui, &mut self.filter, "Filter by name", 170.0);
            ui.checkbox(&mut self.shows_equal, "Also what is equal");
            widgets::note(ui, diff.notes.join(" "));
        });
        let filter = self.filter.trim().to_lowercase();
        let matches = |entry: &&Entry| {
            [&entry.name, entry.section.names().1].iter().any(|it| it.to_lowercase().contains(&filter))
        };
        let entries: Vec<_> =
            diff.entries.iter().filter(|it| self.shows_equal || it.differs()).filter(matches).collect();
        if entries.is_empty() {
            return widgets::placeholder(
                ui,
                if filter.is_empty() { "They do not differ." } else { "Nothing matches." },
            );
        }
        let weak = tokens(ui).weak;
        Table { name: "diff", columns: &COLUMNS, rows: entries.len(), follow: None }.show(ui, |row| {
            let entry @ Entry { section, name, values } = entries[row];
            let values = values.iter().map(|value| if value.is_empty() { "absent" } else { value });
            let cells = [section.names().1, name].into_iter().chain(values).map(String::from).collect();
            Row { cells, colour: (!entry.differs()).then_some(weak), ..Row::default() }
        });
    }
}
