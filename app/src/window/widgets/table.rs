//! A table of text that lays out only the rows in sight, so that it may have millions.

use std::cell::RefCell;

use blockscope_analysis::internal::words;
use blockscope_core::standard::Standard;
use egui::text::{LayoutJob, TextWrapping};
use egui::{Color32, FontId, Rect, Response, Role, ScrollArea, Sense, Ui, WidgetInfo, pos2, vec2};

use super::copy::{context_menu, copy_entry, take_copy, tsv_line};
use crate::window::theme::{self, ROW_HEIGHT, tokens};

const PADDING: f32 = 5.0;
const MAX_COPIED: usize = 200_000;
const INDENT: f32 = 12.0;

#[derive(Clone, Copy)]
pub(crate) struct Column {
    title: &'static str,
    /// `None` shares what the others leave.
    width: Option<f32>,
    numeric: bool,
}

impl Column {
    pub(crate) const fn wide(title: &'static str) -> Self {
        Self { title, width: None, numeric: false }
    }

    pub(crate) const fn text(title: &'static str, width: f32) -> Self {
        Self { title, width: Some(width), numeric: false }
    }

    pub(crate) const fn number(title: &'static str, width: f32) -> Self {
        Self { title, width: Some(width), numeric: true }
    }

    /// Under a codec's own heading, and wide enough for that.
    pub(crate) fn in_words_of(self, standard: &Standard) -> Self {
        let title = words::heading(standard, self.title);
        let needed = if title == self.title { 0.0 } else { 6.0 * title.len() as f32 + 12.0 };
        Self { title, width: self.width.map(|width| width.max(needed)), ..self }
    }

    pub(crate) const fn title(&self) -> &'static str {
        self.title
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sort {
    pub column: usize,
    pub descends: bool,
}

/// What a table needs whose owner sorts and copies its rows, which may take longer than a frame.
pub(crate) struct Sortable<'a> {
    /// A click on a heading changes it.
    pub sort: &'a mut Sort,
    pub copy: &'a dyn Fn(),
}

#[derive(Default)]
pub(crate) struct Row {
    pub cells: Vec<String>,
    pub selected: bool,
    pub colour: Option<Color32>,
    /// Of the first cell.
    pub depth: usize,
    /// Without one, a row whose text is cut short shows all of it.
    pub tooltip: Option<String>,
}

pub(crate) struct Table<'a> {
    pub name: &'static str,
    pub columns: &'a [Column],
    pub rows: usize,
    /// The table scrolls to this row whenever it changes.
    pub follow: Option<usize>,
}

impl Table<'_> {
    /// Returns the row that was clicked.
    pub(crate) fn show(&self, ui: &mut Ui, row_at: impl FnMut(usize) -> Row) -> Option<usize> {
        self.show_any(ui, None, row_at)
    }

    pub(crate) fn show_sorted(
        &self,
        ui: &mut Ui,
        sortable: Sortable,
        row_at: impl FnMut(usize) -> Row,
    ) -> Option<usize> {
        self.show_any(ui, Some(sortable), row_at)
    }

    fn show_any(
        &self,
        ui: &mut Ui,
        mut sortable: Option<Sortable>,
        mut row_at: impl FnMut(usize) -> Row,
    ) -> Option<usize> {
        let menu_row = ui.scope_id().with((self.name, "row of the menu"));
        let table = ui.vertical(|ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            let (header, _) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::hover());
            if let Some(sortable) = &mut sortable {
                self.sort_by_headings(ui, header, sortable.sort);
            }
            let titles = self.columns.iter().map(|column| column.title.to_owned()).collect();
            let titles = Row { cells: titles, colour: Some(tokens(ui).weak), ..Row::default() };
            self.paint_cells(ui, header, &titles, &theme::bold(theme::SMALL_TEXT));
            ui.painter().hline(header.x_range(), header.bottom() - 0.5, (1.0, tokens(ui).border));

            let mut clicked = None;
            rows_following(ui, self.name, self.rows, self.follow, |ui, index| {
                let response = self.row(ui, index, row_at(index));
                clicked = clicked.or(response.clicked().then_some(index));
                if response.secondary_clicked() {
                    ui.data_mut(|data| data.insert_temp(menu_row, index));
                }
            });
            clicked
        });
        let row_at = RefCell::new(row_at);
        let cells = |index| row_at.borrow_mut()(index).cells;
        let whole = || {
            let rows = (0..self.rows.min(MAX_COPIED)).map(|index| tsv_line(cells(index)));
            let rest = (self.rows > MAX_COPIED).then(|| format!("{} more rows were left out", self.rows - MAX_COPIED));
            [tsv_line(self.columns.iter().map(|it| it.title))]
                .into_iter()
                .chain(rows)
                .chain(rest)
                .map(|line| line + "\n")
                .collect()
        };
        let ctx = ui.ctx();
        let copy = || sortable.as_ref().map_or_else(|| ctx.copy_text(whole()), |sortable| (sortable.copy)());
        if table.response.contains_pointer() && take_copy(ctx) {
            copy();
        }
        context_menu(&table.response, |ui| {
            if ui.button("Copy the table").clicked() {
                copy();
            }
            let Some(cells) = ui.data(|data| data.get_temp(menu_row)).filter(|&row| row < self.rows).map(cells) else {
                return;
            };
            copy_entry(ui, "Copy the row", || tsv_line(&cells));
            for cell in cells.iter().filter(|cell| !cell.is_empty()) {
                copy_entry(ui, &format!("Copy “{}”", cell.chars().take(40).collect::<String>()), || {
                    tsv_line([cell])
                });
            }
        });
        table.inner
    }

    fn row(&self, ui: &mut Ui, index: usize, row: Row) -> Response {
        let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::CLICK);
        response.widget_info(|| WidgetInfo::selected(Role::Row, true, row.selected, row.cells.join(" | ")));
        let fill = match () {
            () if row.selected => tokens(ui).selected,
            () if response.hovered() => tokens(ui).control,
            () if index % 2 == 1 => ui.visuals().faint_bg_color,
            () => Color32::TRANSPARENT,
        };
        ui.painter().rect_filled(rect, 2, fill);
        let cut_short = self.paint_cells(ui, rect, &row, &theme::regular(theme::SMALL_TEXT + 0.5));
        match row.tooltip.or(cut_short) {
            Some(tooltip) => response.on_hover_text_at_pointer(tooltip),
            None => response,
        }
    }

    fn sort_by_headings(&self, ui: &Ui, header: Rect, sort: &mut Sort) {
        let mut left = header.left();
        for (place, column) in self.columns.iter().enumerate() {
            let width = column.width.unwrap_or_else(|| self.shared_width(header));
            let cell = Rect::from_x_y_ranges(left..=left + width, header.y_range());
            left += width;
            let response = ui.interact(cell, ui.scope_id().with((self.name, place)), Sense::click());
            let is_sorted = sort.column == place;
            response.widget_info(|| WidgetInfo::selected(Role::ColumnHeader, true, is_sorted, column.title));
            if response.hovered() || is_sorted {
                ui.painter().rect_filled(cell, 2, tokens(ui).control);
            }
            if is_sorted {
                // Beside the title, on the side that it leaves free.
                let font = theme::bold(theme::SMALL_TEXT);
                let reach =
                    PADDING + ui.painter().layout_no_wrap(column.title.to_owned(), font, Color32::BLACK).size().x + 6.0;
                let x = if column.numeric { cell.right() - reach } else { cell.left() + reach };
                let (y, up) = (cell.center().y, if sort.descends { -2.5 } else { 2.5 });
                let corners = vec![pos2(x - 3.5, y + up), pos2(x, y - up), pos2(x + 3.5, y + up)];
                ui.painter().add(egui::Shape::convex_polygon(corners, tokens(ui).strong, egui::Stroke::NONE));
            }
            if response.clicked() {
                *sort = Sort { column: place, descends: is_sorted && !sort.descends };
            }
        }
    }

    /// That of each column that has none of its own.
    fn shared_width(&self, rect: Rect) -> f32 {
        let fixed: f32 = self.columns.iter().filter_map(|column| column.width).sum();
        let sharing = self.columns.iter().filter(|column| column.width.is_none()).count();
        ((rect.width() - PADDING - fixed) / sharing.max(1) as f32).max(40.0)
    }

    /// Returns the text of the cells that were cut short.
    fn paint_cells(&self, ui: &Ui, rect: Rect, row: &Row, font: &FontId) -> Option<String> {
        let shared = self.shared_width(rect);
        let ink = row.colour.unwrap_or(if row.selected { tokens(ui).strong } else { tokens(ui).text });
        let mut left = rect.left();
        let mut indent = row.depth as f32 * INDENT;
        let mut cut_short = Vec::new();
        for (i, (column, text)) in self.columns.iter().zip(&row.cells).enumerate() {
            let width = column.width.unwrap_or(shared);
            // A text may run on over the empty cells after it.
            let later = self.columns.iter().zip(&row.cells).skip(i + 1);
            let empty = later.take_while(|(_, text)| !column.numeric && text.is_empty());
            let room = width + empty.map(|(column, _)| column.width.unwrap_or(shared)).sum::<f32>();
            let mut job = LayoutJob::simple_singleline(text.clone(), font.clone(), ink);
            job.wrap = TextWrapping::truncate_at_width(room - indent - 2.0 * PADDING);
            let galley = ui.painter().layout_job(job);
            let x = if column.numeric { left + width - PADDING - galley.size().x } else { left + PADDING + indent };
            cut_short.extend(galley.elided.then_some(text.as_str()));
            ui.painter().galley(pos2(x, rect.center().y - galley.size().y / 2.0), galley, ink);
            left += width;
            indent = 0.0;
        }
        (!cut_short.is_empty()).then(|| cut_short.join("\n"))
    }
}

/// Scrolling rows of [`ROW_HEIGHT`], which bring `follow` into sight whenever it changes.
pub(crate) fn rows_following(
    ui: &mut Ui,
    name: &str,
    count: usize,
    follow: Option<usize>,
    mut show_row: impl FnMut(&mut Ui, usize),
) {
    let id = ui.scope_id().with(name);
    let (followed, offset): (Option<usize>, f32) = ui.data(|data| data.get_temp(id)).unwrap_or_default();
    let height = ui.available_height();
    let mut area = ScrollArea::vertical().id_salt(name).auto_shrink(false).min_scrolled_height(0.0);
    let top = follow.filter(|_| follow != followed).map(|row| row as f32 * ROW_HEIGHT);
    if let Some(top) = top.filter(|&top| top < offset || top + ROW_HEIGHT > offset + height) {
        area = area.vertical_scroll_offset((top - height / 3.0).max(0.0));
    }
    ui.spacing_mut().item_spacing.y = 0.0;
    let output = area.show_rows(ui, ROW_HEIGHT, count, |ui, rows| rows.for_each(|index| show_row(ui, index)));
    ui.data_mut(|data| data.insert_temp(id, (follow, output.state.clamped_offset().y)));
}
