//! What an overlay's colours and marks mean, and the figure that says so.

use super::font::Style;
use super::palette::{BLACK, Ramp};
use super::{Area, Colour, Figure, Pos, Shape, Swatch, Theme};

const COLUMN: f32 = 196.0;
const GAP: f32 = 14.0;
const SWATCH: f32 = 20.0;
const COMFORTABLE_HEIGHT: f32 = 85.0;

/// The key to one overlay's colours and marks.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Legend {
    pub(crate) title: String,
    pub(crate) keys: Vec<Key>,
    pub(crate) scale: Option<Scale>,
    pub(crate) notes: Vec<String>,
    /// It comes and goes with the selection.
    pub(crate) is_passing: bool,
}

/// Those that stay whatever is selected.
pub fn standing_legends(legends: &[Legend]) -> Vec<Legend> {
    legends.iter().filter(|legend| !legend.is_passing).cloned().collect()
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Key {
    pub(crate) swatch: Swatch,
    pub(crate) colour: Colour,
    pub(crate) label: String,
}

/// A ramp with labels at shares of its length.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Scale {
    pub(crate) ramp: Ramp,
    pub(crate) ticks: Vec<(f32, String)>,
}

impl Legend {
    pub(crate) fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), ..Self::default() }
    }

    pub(crate) fn key(mut self, swatch: Swatch, colour: Colour, label: impl Into<String>) -> Self {
        self.keys.push(Key { swatch, colour, label: label.into() });
        self
    }

    pub(crate) fn key_if(self, shown: bool, swatch: Swatch, colour: Colour, label: impl Into<String>) -> Self {
        if shown { self.key(swatch, colour, label) } else { self }
    }

    pub(crate) fn scale(self, ramp: Ramp, ticks: impl IntoIterator<Item = (f32, String)>) -> Self {
        Self { scale: Some(Scale { ramp, ticks: ticks.into_iter().collect() }), ..self }
    }

    pub(crate) fn note(self, note: impl Into<String>) -> Self {
        self.notes([note.into()])
    }

    pub(crate) fn notes(mut self, notes: impl IntoIterator<Item = String>) -> Self {
        self.notes.extend(notes);
        self
    }

    pub(crate) fn note_if(self, shown: bool, note: impl Into<String>) -> Self {
        if shown { self.note(note) } else { self }
    }

    /// For an overlay that colours a patch of each block, not all of it.
    pub(crate) fn in_patches(mut self, place: usize) -> Self {
        let fills = self.keys.iter_mut().filter(|key| key.swatch == Swatch::Fill);
        fills.for_each(|key| key.swatch = Swatch::Patch(place));
        self.note(format!("Drawn as patch {place} in each block's bottom-right corner."))
    }

    /// Legends in as many columns as fit into `width`, at least one. The figure has no margin.
    pub(crate) fn figure(legends: &[Self], theme: Theme, width: f32) -> Figure {
        let legends: Vec<_> = legends.iter().map(|legend| legend.rows(theme)).collect();
        let height = |rows: &[Row]| rows.iter().map(|row| row.height).sum::<f32>();
        let mut tops = vec![0.0_f32; (((width + GAP) / (COLUMN + GAP)) as usize).max(1)];
        // Spare columns go to the tallest legends, which then continue in them.
        let mut spans = vec![1; legends.len()];
        for _ in legends.len()..tops.len() {
            let share = |i: usize| height(&legends[i]) / spans[i] as f32;
            let tallest = (0..legends.len()).max_by(|&a, &b| share(a).total_cmp(&share(b)));
            tallest.filter(|&i| share(i) > COMFORTABLE_HEIGHT).into_iter().for_each(|i| spans[i] += 1);
        }
        let mut figure = Figure { title: "Legend".to_owned(), ..Figure::default() };
        for (rows, span) in legends.into_iter().zip(spans) {
            let first = (0..tops.len()).min_by(|&a, &b| tops[a].total_cmp(&tops[b])).unwrap_or(0);
            let title = rows[0].height;
            let share = height(&rows[1..]) / span as f32;
            let mut column = first;
            for row in rows {
                if column + 1 < first + span && tops[column] + row.height / 2.0 > title + share + 1.0 {
                    column += 1;
                    tops[column] = title;
                }
                let corner = Pos::new(column as f32 * (COLUMN + GAP), tops[column]);
                figure.shapes.extend(row.shapes.into_iter().map(|shape| shape.moved(corner)));
                tops[column] += row.height;
                (figure.width, figure.height) = (figure.width.max(corner.x + COLUMN), figure.height.max(tops[column]));
            }
            tops[column] += 8.0;
        }
        figure
    }

    /// The title, then the scale, the keys and the notes.
    fn rows(&self, theme: Theme) -> Vec<Row> {
        let title = Row::of_text(0.0, Style::new(12.0, theme.text()).bold(), &self.title);
        let title = Row { height: title.height + 2.0, ..title };
        let bar = Area::new(0.0, 0.0, COLUMN, 9.0);
        let scale = self.scale.iter().map(|scale| Row { shapes: scale.shapes(bar, theme), height: 26.0 });
        let keys = self.keys.iter().map(|key| {
            let mut row = Row::of_text(SWATCH + 6.0, Style::new(11.0, theme.text()), &key.label);
            row.shapes.extend(key.shapes(Area::new(0.0, 1.0, SWATCH, 13.0)));
            row
        });
        let notes = self.notes.iter().map(|note| Row::of_text(0.0, Style::new(10.5, theme.weak_text()), note));
        std::iter::once(title).chain(scale).chain(keys).chain(notes).collect()
    }
}

/// A piece of a legend that stays together.
struct Row {
    shapes: Vec<Shape>,
    height: f32,
}

impl Row {
    fn of_text(x: f32, style: Style, text: &str) -> Self {
        // A figure stays with its unit.
        let parts = text.splitn(if style.width(text) > COLUMN - x { 2 } else { 1 }, " · ");
        let lines = parts.flat_map(|part| style.wrap(part, COLUMN - x)).enumerate();
        let shapes: Vec<_> =
            lines.map(|(i, line)| style.at(Pos::new(x, style.line_height() * (i as f32 + 0.5)), line)).collect();
        Self { height: style.line_height() * shapes.len() as f32, shapes }
    }
}

impl Scale {
    pub(crate) fn shapes(&self, bar: Area, theme: Theme) -> Vec<Shape> {
        const STEPS: usize = 49;
        let step = bar.w / STEPS as f32;
        let slices = (0..STEPS).map(|i| Shape::Fill {
            area: Area { x: bar.x + step * i as f32, w: step, ..bar },
            colour: self.ramp.at(i as f32 / (STEPS - 1) as f32),
        });
        let style = Style::new(10.5, theme.text());
        let ticks = self.ticks.iter().map(|(share, label)| {
            let width = style.width(label);
            let x = (bar.x + bar.w * share - width / 2.0).min(bar.right() - width).max(bar.x);
            style.at(Pos::new(x, bar.bottom() + 9.0), label)
        });
        slices.chain(ticks).collect()
    }
}

impl Key {
    /// Marks stand on a dark chip, since they are chosen to be seen with a dark rim.
    pub(crate) fn shapes(&self, chip: Area) -> Vec<Shape> {
        let backing = match self.swatch {
            Swatch::Fill => self.colour,
            _ => Theme::Dark.rule().mixed(BLACK, 0.3),
        };
        let mut shapes = vec![Shape::Fill { area: chip, colour: backing }];
        let radius = if self.swatch.is_long() { 8.0 } else { 4.0 };
        self.swatch.draw(chip.centre(), radius, 1.0, self.colour, &mut shapes);
        shapes
    }
}
