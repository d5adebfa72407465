//! Drawing on a picture: marks get a dark rim and text gets a plate, so both read on any content.

use blockscope_core::Rect;

use super::font::Style;
use super::palette::{BLACK, WHITE};
use super::{Area, Colour, Pos, Shape, Viewport};

const RIM: Colour = BLACK.with_alpha(150);
const PLATE: Colour = BLACK.with_alpha(175);
const TINT_ALPHA: u8 = 140;
const LABEL: Style = Style::new(11.0, WHITE);
const LABEL_HEIGHT: f32 = 14.0;

/// Collects shapes in layers: all tints lie under all marks, and those under all text.
pub(super) struct Canvas {
    pub(super) viewport: Viewport,
    visible: Rect,
    /// Overlays that colour whole blocks share each block in bands: this one's, and how many there are.
    pub(super) band: (usize, usize),
    /// The line of each block that this overlay's label takes.
    pub(super) label_row: usize,
    tints: Vec<Shape>,
    /// The finished marks, followed by the rims of the unfinished ones.
    below: Vec<Shape>,
    marks: Vec<Shape>,
    labels: Vec<Shape>,
    /// What tags must not cover.
    taken: Vec<Area>,
}

impl Canvas {
    pub(super) fn new(viewport: Viewport) -> Self {
        Self {
            viewport,
            visible: viewport.samples(),
            band: (0, 1),
            label_row: 0,
            tints: Vec::new(),
            below: Vec::new(),
            marks: Vec::new(),
            labels: Vec::new(),
            taken: Vec::new(),
        }
    }

    /// Later marks cover the earlier ones with their rims too.
    pub(super) fn next_layer(&mut self) {
        self.below.append(&mut self.marks);
    }

    pub(super) fn into_shapes(self) -> Vec<Shape> {
        let mut shapes = self.tints;
        shapes.reserve(self.below.len() + self.marks.len() + self.labels.len());
        shapes.extend(self.below.into_iter().chain(self.marks).chain(self.labels));
        shapes
    }

    pub(super) fn sees(&self, area: Rect) -> bool {
        self.visible.intersection(area).is_some()
    }

    /// A length on screen, in samples.
    pub(super) fn px(&self, pixels: f32) -> f32 {
        pixels / self.viewport.zoom
    }

    /// The area's shorter side, in pixels.
    pub(super) fn room(&self, area: Rect) -> f32 {
        area.w.min(area.h) as f32 * self.viewport.zoom
    }

    /// The finest grid, in samples and a power of two, whose cells measure at least `pixels`.
    pub(super) fn grid_step(&self, pixels: f32) -> i32 {
        (self.px(pixels).ceil().clamp(1.0, 65_536.0) as u32).next_power_of_two() as i32
    }

    pub(super) fn fill(&mut self, area: impl Into<Area>, colour: Colour) {
        self.tints.push(Shape::Fill { area: area.into(), colour });
    }

    /// Colours this overlay's band of a block.
    pub(super) fn tint(&mut self, block: Rect, colour: Colour) {
        let area = Area::from(block);
        let height = area.h / self.band.1 as f32;
        self.fill(Area { y: area.y + height * self.band.0 as f32, h: height, ..area }, colour.with_alpha(TINT_ALPHA));
    }

    /// A shape with no rim.
    pub(super) fn mark(&mut self, shape: Shape) {
        self.marks.push(shape);
    }

    pub(super) fn line(&mut self, from: Pos, to: Pos, width: f32, colour: Colour) {
        self.below.push(Shape::Line { from, to, width: width + 1.6, colour: rim(colour) });
        self.marks.push(Shape::Line { from, to, width, colour });
    }

    /// A horizontal or vertical line of a grid. A shadow on one side hides less of the picture than a rim.
    pub(super) fn grid_line(&mut self, from: Pos, to: Pos, width: f32, colour: Colour) {
        let offset = self.px((width + 1.0) / 2.0);
        let by = if from.x == to.x { Pos::new(offset, 0.0) } else { Pos::new(0.0, offset) };
        self.below.push(Shape::Line { from: from + by, to: to + by, width: 1.0, colour: rim(colour) });
        self.marks.push(Shape::Line { from, to, width, colour });
    }

    pub(super) fn outline(&mut self, area: impl Into<Area>, width: f32, colour: Colour) {
        let area = area.into();
        self.below.push(Shape::Outline { area, width: width + 2.0, colour: rim(colour) });
        self.marks.push(Shape::Outline { area, width, colour });
    }

    pub(super) fn dot(&mut self, centre: Pos, radius: f32, colour: Colour) {
        self.below.push(Shape::Disc { centre, radius: radius + 1.0, colour: rim(colour) });
        self.marks.push(Shape::Disc { centre, radius, colour });
    }

    /// An arrow too short for a head is drawn as a dot.
    pub(super) fn arrow(&mut self, from: Pos, to: Pos, width: f32, colour: Colour) {
        let pixels = (to - from).length() * self.viewport.zoom;
        if pixels < 3.0 {
            let dot = Area::around(to, self.px(width + 1.0), self.px(width + 1.0));
            self.below.push(Shape::Fill { area: dot.grown(self.px(1.0)), colour: rim(colour) });
            return self.marks.push(Shape::Fill { area: dot, colour });
        }
        let head = self.px((3.5 + 2.2 * width).min(pixels * 0.7));
        let past_tip = to + (to - from) * (1.8 / pixels);
        self.below.extend(Shape::arrow(from, past_tip, head + self.px(2.8), width + 1.6, rim(colour)));
        self.marks.extend(Shape::arrow(from, to, head, width, colour));
    }

    /// Text in a block's top-left corner, if it fits.
    pub(super) fn label(&mut self, block: Rect, text: impl FnOnce() -> String) {
        let top = 2.0 + LABEL_HEIGHT * self.label_row as f32;
        let (width, height) = (block.w as f32 * self.viewport.zoom, block.h as f32 * self.viewport.zoom);
        if width < 30.0 || height < top + LABEL_HEIGHT + 12.0 {
            return;
        }
        let text = text();
        let plate_width = LABEL.width(&text) + 5.0;
        if plate_width + 4.0 <= width {
            let corner = Pos::from(block.origin()).moved(self.px(2.0), self.px(top));
            self.plate(Area::new(corner.x, corner.y, self.px(plate_width), self.px(LABEL_HEIGHT)), PLATE, LABEL, text);
        }
    }

    /// Text with no plate, for cells whose colour is known.
    pub(super) fn text(&mut self, at: Pos, style: Style, text: String) {
        self.labels.push(style.at(at, text));
    }

    /// Keeps tags off an area.
    pub(super) fn reserve(&mut self, area: impl Into<Area>) {
        self.taken.push(area.into());
    }

    /// Text on a coloured plate, as near to `at` as other tags allow, preferably towards `direction`.
    pub(super) fn tag(&mut self, at: Pos, direction: Pos, text: &str, colour: Colour) {
        if !self.viewport.area.grown(self.px(16.0)).contains(at) {
            return;
        }
        let style = Style::new(11.0, colour.contrasting()).bold();
        let plate = self.free_place(at, direction, self.px(style.width(text) + 8.0), self.px(16.0));
        let nearest = Pos::new(at.x.clamp(plate.x, plate.right()), at.y.clamp(plate.y, plate.bottom()));
        self.line(at, nearest, 1.0, colour);
        self.taken.push(plate.grown(self.px(2.0)));
        self.labels.push(Shape::Fill { area: plate.grown(self.px(1.0)), colour: RIM });
        self.plate(plate, colour, style, text.to_owned());
    }

    fn free_place(&self, at: Pos, direction: Pos, w: f32, h: f32) -> Area {
        let preferred = direction.y.atan2(direction.x);
        let place = |distance: f32, turn: f32| {
            let (sin, cos) = (preferred + turn * std::f32::consts::FRAC_PI_4).sin_cos();
            let clearance = Pos::new((cos * 1.5).clamp(-1.0, 1.0) * w, (sin * 1.5).clamp(-1.0, 1.0) * h) * 0.5;
            Area::around(at + Pos::new(cos, sin) * self.px(distance) + clearance, w, h)
        };
        let view = self.viewport.area;
        let is_free = |plate: &Area| {
            view.contains(plate.origin())
                && view.contains(Pos::new(plate.right(), plate.bottom()))
                && self.taken.iter().all(|taken| taken.intersection(*plate).is_none())
        };
        let turns = [0.0, 1.0, -1.0, 2.0, -2.0, 3.0, -3.0, 4.0];
        let mut places = (0..10).flat_map(|ring| turns.map(|turn| place(10.0 + 14.0 * ring as f32, turn)));
        places.find(is_free).unwrap_or_else(|| place(10.0, 0.0))
    }

    fn plate(&mut self, area: Area, colour: Colour, style: Style, text: String) {
        self.labels.push(Shape::Fill { area, colour });
        self.labels.push(style.centred().at(area.centre(), text));
    }
}

/// A faint mark has a faint rim.
fn rim(colour: Colour) -> Colour {
    RIM.with_alpha((u32::from(RIM.a) * u32::from(colour.a) / 255) as u8)
}
