//! The open nodes as the rows of a table.

use std::ops::Range;

use blockscope_analysis::internal::structure::{Kind, Node};
use blockscope_core::index::PictureId;
use egui::Ui;

use super::tree::{Branch, Line, Path};
use crate::window::text;
use crate::window::theme::tokens;
use crate::window::widgets::{Column, Row, Table};

/// In less room, the values need the width of the offsets. The bytes beside them have those too.
const WIDTH_FOR_OFFSETS: f32 = 720.0;

/// Where the pictures lie.
#[derive(Clone, Copy)]
pub(super) struct Pictures<'a> {
    /// In ascending order.
    pub(super) starts: &'a [(u64, PictureId)],
    pub(super) current: Option<PictureId>,
    /// Of the current one's slices, in ascending order.
    pub(super) places: &'a [Range<u64>],
}

impl Pictures<'_> {
    pub(super) fn begun_in(&self, node: &Node) -> &[(u64, PictureId)] {
        let before = |at| self.starts.partition_point(|start| start.0 < at);
        &self.starts[before(node.bytes().start)..before(node.bytes().end)]
    }

    /// Those that begin in a node, or the current one if it goes on there.
    fn cell(&self, node: &Node) -> String {
        let next_place = self.places.get(self.places.partition_point(|place| place.end <= node.bytes().start));
        let goes_on = next_place.is_some_and(|place| place.start < node.bytes().end);
        match self.begun_in(node) {
            [(_, only)] => only.to_string(),
            [(_, first), .., (_, last)] => format!("{first}–{last}"),
            [] => self.current.filter(|_| goes_on).map(|id| format!("… {id}")).unwrap_or_default(),
        }
    }
}

/// About what the longest name needs at its depth.
fn width_of_names(lines: &[(Path, Line)]) -> f32 {
    let width = |(path, line): &(Path, Line)| match line {
        Line::Node(node, _) => 12.0 * path.len() as f32 + 6.6 * node.name.len() as f32 + 14.0,
        Line::Note(_) => 0.0,
    };
    lines.iter().map(width).fold(140.0, f32::max)
}

/// Returns the node that was clicked.
pub(super) fn show(ui: &mut Ui, root: &Branch, chosen: &Path, pictures: Option<Pictures>) -> Option<Path> {
    let mut lines = Vec::new();
    root.lines(&mut Path::new(), &mut lines);
    let has_offsets = ui.available_width() >= WIDTH_FOR_OFFSETS;
    // A file of gigabytes needs more digits than most.
    let digits_of_end = lines.iter().rev().find_map(|(_, line)| match line {
        Line::Node(node, _) => Some(text::grouped(node.bytes().end).len().max(7) as f32),
        Line::Note(_) => None,
    });
    let number_width = 12.0 + 6.8 * digits_of_end.unwrap_or(7.0);
    let digits_of_picture = pictures.map_or(0, |it| it.starts.len().to_string().len());
    let columns = [
        Some(Column::text("Name", width_of_names(&lines).min(0.42 * ui.available_width()))),
        Some(Column::wide("Value")),
        pictures.map(|_| Column::number("Picture", (20.0 + 15.0 * digits_of_picture as f32).max(54.0))),
        has_offsets.then_some(Column::number("Offset", number_width)),
        Some(Column::number("Size", number_width)),
    ];
    let columns: Vec<_> = columns.into_iter().flatten().collect();
    let follow = lines.iter().position(|(path, _)| path == chosen);
    let (accent, weak, error) = (tokens(ui).accent, tokens(ui).weak, tokens(ui).error);
    let clicked = Table { name: "structure", columns: &columns, rows: lines.len(), follow }.show(ui, |row| {
        let (path, line) = &lines[row];
        let (node, is_open) = match *line {
            Line::Node(node, is_open) => (node, is_open),
            Line::Note(note) => {
                return Row { cells: vec![note.into()], colour: Some(weak), depth: path.len(), ..Row::default() };
            }
        };
        // A sign is as wide as a level, so the names of siblings line up.
        let (sign, depth) = match is_open {
            true => ("− ", path.len() - 1),
            false if node.can_open() => ("+ ", path.len() - 1),
            false => ("", path.len()),
        };
        let fault = if is_open { node.fault.as_deref() } else { node.first_fault() };
        let colour = match node.kind {
            _ if fault.is_some() => Some(error),
            Kind::Run(_) => Some(weak),
            Kind::Unit => Some(accent),
            _ => None,
        };
        let cells = [
            Some(format!("{sign}{}", node.name)),
            Some(fault.map_or_else(|| node.description(), |fault| format!("⚠ {}", text::sentence(fault)))),
            pictures.map(|pictures| pictures.cell(node)),
            has_offsets.then(|| text::grouped(node.bytes().start)),
            Some(size_of(node)),
        ];
        Row {
            cells: cells.into_iter().flatten().collect(),
            colour,
            depth,
            selected: follow == Some(row),
            tooltip: None,
        }
    })?;
    matches!(lines[clicked].1, Line::Node(..)).then(|| lines.swap_remove(clicked).0)
}

fn size_of(node: &Node) -> String {
    match node.bits.end - node.bits.start {
        bits if bits.is_multiple_of(8) => text::grouped(bits / 8),
        bits => text::counted(bits as usize, "bit", "bits"),
    }
}
