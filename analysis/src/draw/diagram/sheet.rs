//! Builds a figure from the top down.

use blockscope_core::Rect;

use crate::draw::font::Style;
use crate::draw::legend::Scale;
use crate::draw::palette::{Ramp, SELECTION};
use crate::draw::{Area, Colour, Figure, HotSpot, Link, Pos, Shape, Swatch, Theme};

/// Where the values of [`Sheet::fact`] begin.
const VALUE_COLUMN: f32 = 104.0;

pub(crate) struct Bar<'a> {
    pub(crate) name: &'a str,
    pub(crate) value: f32,
    pub(crate) text: String,
    pub(crate) colour: Colour,
}

pub(crate) struct Sheet {
    pub(crate) theme: Theme,
    figure: Figure,
}

impl Sheet {
    pub(crate) fn new(title: impl Into<String>, theme: Theme) -> Self {
        Self::with_width(title, theme, Figure::WIDTH)
    }

    pub(crate) fn with_width(title: impl Into<String>, theme: Theme, width: f32) -> Self {
        Self { theme, figure: Figure { title: title.into(), width, ..Figure::default() } }
    }

    pub(crate) fn finish(self) -> Figure {
        self.figure
    }

    pub(crate) fn body(&self) -> Style {
        Style::new(12.0, self.theme.text())
    }

    pub(crate) fn small(&self) -> Style {
        Style::new(11.0, self.theme.text())
    }

    pub(crate) fn weak(&self) -> Style {
        Style::new(11.0, self.theme.weak_text())
    }

    /// The next strip of the full width.
    pub(crate) fn row(&mut self, height: f32) -> Area {
        let area = Area::new(0.0, self.figure.height, self.figure.width, height.ceil());
        self.figure.height = area.bottom();
        area
    }

    pub(crate) fn gap(&mut self) {
        self.row(6.0);
    }

    /// Wrapped text from `x` to the right edge.
    pub(crate) fn paragraph(&mut self, x: f32, style: Style, text: &str) -> Area {
        let top = self.row(0.0);
        for line in style.wrap(text, self.figure.width - x) {
            let row = self.row(style.line_height());
            self.text(Pos::new(x, row.centre().y), style, line);
        }
        Area { h: self.figure.height - top.y, ..top }
    }

    pub(crate) fn say(&mut self, text: &str) {
        self.paragraph(0.0, self.body(), text);
    }

    pub(crate) fn note(&mut self, text: &str) {
        self.row(3.0);
        self.paragraph(0.0, self.weak(), text);
    }

    /// A line of a two-column table.
    pub(crate) fn fact(&mut self, name: &str, value: impl AsRef<str>) -> Area {
        let top = self.row(2.0);
        self.text(Pos::new(0.0, top.bottom() + self.body().line_height() / 2.0), self.weak(), name);
        let x = VALUE_COLUMN.max(self.weak().width(name) + 8.0);
        let value = self.paragraph(x, self.body(), value.as_ref());
        Area { h: value.bottom() - top.y, ..top }
    }

    /// Bars from zero on one scale, each with its name before it and its text after it.
    pub(crate) fn bars(&mut self, bars: &[Bar]) {
        let widest = |width: &dyn Fn(&Bar) -> f32| bars.iter().map(width).fold(0.0, f32::max);
        let start = widest(&|bar| self.weak().width(bar.name)).ceil() + 8.0;
        let room = self.figure.width - start - widest(&|bar| self.small().width(&bar.text)) - 6.0;
        let largest = widest(&|bar| bar.value).max(f32::MIN_POSITIVE);
        for Bar { name, value, text, colour } in bars {
            let row = self.row(17.0);
            let bar = Area::new(start, row.y + 3.0, room * value / largest, 11.0);
            self.text(Pos::new(0.0, row.centre().y), self.weak(), *name);
            self.fill(bar, *colour);
            self.text(Pos::new(bar.right() + 5.0, row.centre().y), self.small(), text);
        }
    }

    /// A line of a legend.
    pub(crate) fn keys(&mut self, keys: &[(Swatch, Colour, &str)]) {
        let mut row = self.row(17.0);
        let mut x = 0.0;
        for &(swatch, colour, label) in keys {
            let width = 20.0 + self.weak().width(label);
            if x + width > row.w {
                (row, x) = (self.row(17.0), 0.0);
            }
            let radius = if matches!(swatch, Swatch::Line | Swatch::Arrow) { 7.0 } else { 4.5 };
            self.symbol(swatch, Pos::new(x + 8.0, row.centre().y), radius, colour);
            self.text(Pos::new(x + 19.0, row.centre().y), self.weak(), label);
            x += width + 10.0;
        }
    }

    /// A colour scale with its two ends named.
    pub(crate) fn scale(&mut self, bar: Area, ramp: Ramp, [low, high]: [String; 2]) {
        self.figure.shapes.extend(Scale { ramp, ticks: vec![(0.0, low), (1.0, high)] }.shapes(bar, self.theme));
    }

    pub(crate) fn text(&mut self, at: Pos, style: Style, text: impl Into<String>) {
        self.figure.shapes.push(style.at(at, text));
    }

    pub(crate) fn fill(&mut self, area: Area, colour: Colour) {
        self.figure.shapes.push(Shape::Fill { area, colour });
    }

    pub(crate) fn outline(&mut self, area: Area, width: f32, colour: Colour) {
        self.figure.shapes.push(Shape::Outline { area, width, colour });
    }

    /// A block: a surface with a thin border.
    pub(crate) fn card(&mut self, area: Area) {
        self.fill(area, self.theme.surface());
        self.outline(area, 1.0, self.theme.rule());
    }

    /// The part that is selected, or that the block chose.
    pub(crate) fn focus(&mut self, area: Area) {
        self.fill(area, SELECTION.with_alpha(if self.theme == Theme::Dark { 22 } else { 70 }));
        self.outline(area, 2.0, self.theme.ink(SELECTION));
    }

    pub(crate) fn line(&mut self, from: Pos, to: Pos, width: f32, colour: Colour) {
        self.figure.shapes.push(Shape::Line { from, to, width, colour });
    }

    /// An arrow too short for a head is drawn as a dot.
    pub(crate) fn arrow(&mut self, from: Pos, to: Pos, width: f32, colour: Colour) {
        match (to - from).length() {
            ..2.5 => self.figure.shapes.push(Shape::Disc { centre: to, radius: width + 0.3, colour }),
            length => {
                self.figure.shapes.extend(Shape::arrow(from, to, (3.5 + 2.2 * width).min(0.7 * length), width, colour))
            }
        }
    }

    pub(crate) fn symbol(&mut self, swatch: Swatch, centre: Pos, radius: f32, colour: Colour) {
        swatch.draw(centre, radius, 1.0, colour, &mut self.figure.shapes);
    }

    /// A short text on a colour.
    pub(crate) fn badge(&mut self, area: Area, text: &str, colour: Colour) {
        self.fill(area, colour);
        self.text(area.centre(), Style::new(11.0, colour.contrasting()).bold().centred(), text);
    }

    pub(crate) fn tooltip(&mut self, area: Area, tooltip: impl Into<String>) {
        self.spot(area, tooltip, Vec::new(), None);
    }

    pub(crate) fn spot(&mut self, area: Area, tooltip: impl Into<String>, highlights: Vec<Rect>, link: Option<Link>) {
        self.figure.spots.push(HotSpot { area, tooltip: tooltip.into(), highlights, link });
    }
}

/// Shows part of a picture inside a figure, in its true proportions.
#[derive(Clone, Copy)]
pub(crate) struct Projection {
    /// Where the picture's origin falls.
    origin: Pos,
    pub(crate) scale: f32,
}

impl Projection {
    /// Centres `shown` in `room`, as large as fits.
    pub(crate) fn fitting(shown: impl Into<Area>, room: Area) -> Self {
        let shown = shown.into();
        let scale = (room.w / shown.w.max(1.0)).min(room.h / shown.h.max(1.0));
        Self { origin: room.centre() - shown.centre() * scale, scale }
    }

    pub(crate) fn pos(self, at: Pos) -> Pos {
        self.origin + at * self.scale
    }

    pub(crate) fn area(self, area: impl Into<Area>) -> Area {
        let area = area.into();
        let corner = self.pos(area.origin());
        Area::new(corner.x, corner.y, area.w * self.scale, area.h * self.scale)
    }
}
