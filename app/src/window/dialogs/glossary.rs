//! What the terms and the tools' names stand for.

use blockscope_analysis::internal::glossary_entries;
use egui::{Align, Label, Layout, RichText, ScrollArea, Ui, vec2};

use super::form::main_field;
use super::matching::rank;
use crate::window::theme::{self, tokens};
use crate::window::widgets;

const TERM_WIDTH: f32 = 170.0;

#[derive(Default)]
pub(crate) struct Glossary {
    query: String,
}

impl Glossary {
    pub(super) fn show(&mut self, ui: &mut Ui) {
        main_field(ui, &mut self.query, "Search the glossary");
        let ranked = glossary_entries().filter_map(|(term, line)| Some((rank(&self.query, term, line)?, term, line)));
        let mut entries: Vec<_> = ranked.collect();
        entries.sort_by_key(|&(rank, ..)| rank);
        // The height is fixed, so that the field holds still while the user types.
        let height = (ui.content_rect().height() - 220.0).min(560.0);
        let area = ScrollArea::vertical().id_salt(&self.query).max_height(height).min_scrolled_height(height);
        area.auto_shrink(false).show(ui, |ui| {
            if entries.is_empty() {
                widgets::note(ui, "No term has these words.");
            }
            entries.iter().for_each(|&(_, term, line)| entry(ui, term, line));
        });
    }
}

fn entry(ui: &mut Ui, term: &str, line: &str) {
    ui.horizontal_top(|ui| {
        ui.allocate_ui_with_layout(vec2(TERM_WIDTH, 0.0), Layout::top_down(Align::Min), |ui| {
            ui.set_width(TERM_WIDTH);
            ui.add(Label::new(RichText::new(term).font(theme::bold(theme::BODY_TEXT)).color(tokens(ui).strong)).wrap());
        });
        ui.add(Label::new(format!("{line}.")).wrap().selectable(true));
    });
}
