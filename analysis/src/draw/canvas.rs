//! Drawing on a picture: marks get a dark rim and text gets a plate, so both read on any content.

use blockscope_core::Rect;

use super::font::Style;
use super::palette::{BLACK, WHITE};
use super::{Area, Colour, Placement, Pos, Scene, Shape, Swatch, Viewport, swatch};

const RIM: Colour = BLACK.with_alpha(150);
const PLATE: Colour = BLACK.with_alpha(175);
const TINT_ALPHA: u8 = 165;
const LABEL: Style = Style::new(11.0, WHITE);
const LABEL_HEIGHT: f32 = 14.0;

/// A part of each block that overlays must share, or they would hide or falsify one another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Claim {
    /// The whole area. It goes to the first; the others get a patch each in the bottom-right corner.
    Tint,
    /// The top-left corner, shared in lines.
    Label,
    /// The centre, shared side by side.
    Centre,
    /// The bottom-left corner, shared in rows.
    Chips,
}

impl Claim {
    pub(crate) const ALL: [Self; 4] = [Self::Tint, Self::Label, Self::Centre, Self::Chips];
}

/// Collects shapes in layers: all tints lie under all marks, and those under all text.
///
/// It is given a picture's coded positions and keeps the display's, so that symbols and text stay upright.
pub(crate) struct Canvas {
    /// In coded positions.
    pub(crate) viewport: Viewport,
    placement: Placement,
    /// The part of the display in which tags must stay.
    pub(crate) sight: Area,
    pub(crate) has_labels: bool,
    /// Other colours lie on the picture, with which a wash would mix.
    pub(crate) is_coloured: bool,
    /// A block with fewer pixels a side gets no patch.
    pub(crate) patch_room: f32,
    visible: Rect,
    /// Blocks may reach past the picture, but their colours must not.
    picture: Option<Rect>,
    /// By [`Claim`]: the place of the overlay being drawn, and how many overlays share the claim.
    pub(crate) places: [(usize, usize); Claim::ALL.len()],
    tints: Vec<Shape>,
    /// The finished marks, followed by the rims of the unfinished ones.
    below: Vec<Shape>,
    marks: Vec<Shape>,
    plates: Vec<Shape>,
    texts: Vec<Shape>,
    /// What tags must not cover.
    taken: Vec<Area>,
}

impl Canvas {
    /// `viewport` is a part of the display.
    pub(crate) fn new(viewport: Viewport, placement: Placement) -> Self {
        let sight = viewport.area;
        let viewport = Viewport { area: placement.inverse().area(sight), ..viewport };
        Self {
            viewport,
            placement,
            sight,
            has_labels: true,
            is_coloured: false,
            patch_room: 0.0,
            visible: viewport.samples(),
            picture: None,
            places: [(0, 0); Claim::ALL.len()],
            tints: Vec::new(),
            below: Vec::new(),
            marks: Vec::new(),
            plates: Vec::new(),
            texts: Vec::new(),
            taken: Vec::new(),
        }
    }

    /// For a scene's blocks.
    pub(crate) fn of_blocks(viewport: Viewport, scene: &Scene) -> Self {
        Self { picture: Some(scene.bounds()), ..Self::new(viewport, scene.placement.stretched(scene.stretch())) }
    }

    fn inside(&self, block: Rect) -> Rect {
        self.picture.and_then(|picture| picture.intersection(block)).unwrap_or(block)
    }

    /// Later marks cover the earlier ones with their rims too.
    pub(crate) fn next_layer(&mut self) {
        self.below.append(&mut self.marks);
    }

    /// Multiplies the opacity of the tints so far, and lessens that of the marks. Text stays readable.
    pub(crate) fn fade(&mut self, factor: f32) {
        if factor != 1.0 {
            self.tints.iter_mut().for_each(|tint| tint.fade(factor));
            self.below.iter_mut().chain(&mut self.marks).for_each(|mark| mark.fade(factor.min(1.0)));
        }
    }

    pub(crate) fn into_shapes(self) -> Vec<Shape> {
        let mut shapes = self.tints;
        shapes.reserve(self.below.len() + self.marks.len() + self.plates.len() + self.texts.len());
        shapes.extend(self.below.into_iter().chain(self.marks).chain(self.plates).chain(self.texts));
        shapes
    }

    pub(crate) fn sees(&self, area: Rect) -> bool {
        self.visible.intersection(area).is_some()
    }

    /// A length on screen, in samples.
    pub(crate) fn px(&self, pixels: f32) -> f32 {
        pixels / self.viewport.zoom
    }

    /// The area's shorter side, in pixels.
    pub(crate) fn room(&self, area: Rect) -> f32 {
        area.w.min(area.h) as f32 * self.viewport.zoom
    }

    /// The finest grid, in samples and a power of two, whose cells measure at least `pixels`.
    pub(crate) fn grid_step(&self, pixels: f32) -> i32 {
        (self.px(pixels).ceil().clamp(1.0, 65_536.0) as u32).next_power_of_two() as i32
    }

    pub(crate) fn fill(&mut self, area: impl Into<Area>, colour: Colour) {
        self.tints.push(Shape::Fill { area: self.placement.area(area), colour });
    }

    /// A faint fill that only helps an outline, and so can yield to other colours.
    pub(crate) fn wash(&mut self, area: impl Into<Area>, colour: Colour) {
        if !self.is_coloured {
            self.fill(area, colour);
        }
    }

    /// After an overlay: what it has filled, no later one washes.
    pub(crate) fn keep_fills_clean(&mut self) {
        self.is_coloured |= !self.tints.is_empty();
    }

    /// Whether a block is one of those to draw when there is room for one in each cell of a grid.
    pub(crate) fn picks(&self, block: Rect, step: i32) -> bool {
        let holds_a_cell_centre = |start: i32, length: i32| (step / 2 - start) & (step - 1) < length;
        holds_a_cell_centre(block.x, block.w) && holds_a_cell_centre(block.y, block.h) && self.sees(block)
    }

    /// How many of the overlays that are on have a claim.
    pub(crate) fn claimants(&self, claim: Claim) -> usize {
        self.places[claim as usize].1
    }

    /// Whether the overlay being drawn is the one that colours whole blocks.
    pub(crate) fn fills_blocks(&self) -> bool {
        self.places[Claim::Tint as usize].0 == 0
    }

    /// The part of a block in whose centre this overlay's mark goes.
    pub(crate) fn stand(&self, area: Area) -> Area {
        let (place, places) = self.places[Claim::Centre as usize];
        let (w, h) = (area.w / places as f32, area.h / places as f32);
        match area.w >= area.h {
            true => Area { x: area.x + w * place as f32, w, ..area },
            false => Area { y: area.y + h * place as f32, h, ..area },
        }
    }

    /// Colours a block, or this overlay's patch in it. Of blocks smaller than a pixel, one per pixel is drawn.
    pub(crate) fn tint(&mut self, block: Rect, colour: Colour) {
        let block = self.inside(block);
        if !self.fills_blocks() {
            return self.patch(block, colour);
        }
        let step = self.grid_step(1.0).max(4);
        let snap = |edge: i32| if step > 4 { (edge + step - 1) & -step } else { edge };
        let (x, y) = (snap(block.x), snap(block.y));
        let block = Rect::new(x, y, snap(block.right()) - x, snap(block.bottom()) - y);
        if self.sees(block) {
            self.fill(block, colour.with_alpha(TINT_ALPHA));
        }
    }

    fn patch(&mut self, block: Rect, colour: Colour) {
        let step = self.grid_step(12.0);
        let (place, places) = self.places[Claim::Tint as usize];
        let shown = self.placement.area(block);
        let room = shown.w.max(step as f32).min(shown.h.max(step as f32) * (places - 1) as f32);
        let side = (0.5 * room / (places - 1) as f32).min(self.px(12.0));
        if self.picks(block, step) && self.room(block) >= self.patch_room {
            let x = shown.right() - (side + self.px(2.0)) * place as f32;
            let patch = Area::new(x, shown.bottom() - side - self.px(2.0), side, side);
            self.tints.push(Shape::Fill { area: patch.grown(self.px(1.0)), colour: RIM });
            self.tints.push(Shape::Fill { area: patch, colour });
            self.texts.extend((side >= self.px(9.0)).then(|| swatch::patch_number(place, patch, colour)));
        }
    }

    /// Marks the one block that a legend names with [`Swatch::Corners`]. The mark is never too small to find.
    pub(crate) fn single_out(&mut self, block: Rect, colour: Colour) {
        let area = Area::from(block);
        let area = Area::around(area.centre(), area.w.max(self.px(14.0)), area.h.max(self.px(14.0)));
        if area.intersection(self.viewport.area).is_some() {
            swatch::corners(area).for_each(|(from, to)| self.line(from, to, 3.0, colour));
        }
    }

    /// Makes a block stand out among others: a wash, and a frame inside its border if it has the room.
    pub(crate) fn emphasise(&mut self, block: Rect, colour: Colour) {
        if !self.sees(block) {
            return;
        }
        let framed = self.room(block) >= 10.0;
        if !framed {
            return self.fill(block, colour.with_alpha(if self.is_coloured { 255 } else { 190 }));
        }
        self.wash(block, colour.with_alpha(55));
        let width = if self.room(block) >= 30.0 { 2.0 } else { 1.0 };
        self.mark(Shape::Outline { area: Area::from(block).grown(-self.px(1.0 + width / 2.0)), width, colour });
    }

    /// A quiet border between blocks that are coloured already.
    pub(crate) fn seam(&mut self, block: Rect) {
        let block = self.inside(block);
        if self.room(block) >= 8.0 && self.sees(block) {
            self.mark(Shape::Outline {
                area: block.into(),
                width: 1.0,
                colour: BLACK.with_alpha(if self.room(block) < 16.0 { 45 } else { 100 }),
            });
        }
    }

    /// One of the legend's marks, `radius` pixels large.
    pub(crate) fn symbol(&mut self, swatch: Swatch, centre: Pos, radius: f32, colour: Colour) {
        let centre = self.placement.position(centre);
        swatch.draw(centre, radius + 1.2, self.viewport.zoom, rim(colour), &mut self.below);
        swatch.draw(centre, radius, self.viewport.zoom, colour, &mut self.marks);
    }

    /// A row of named chips in a block's bottom-left corner, above those of earlier overlays; bare colours where it is small.
    pub(crate) fn chips(&mut self, block: Rect, chips: &[(&str, Colour)]) {
        let raised = self.px(16.0 * self.places[Claim::Chips as usize].0 as f32);
        let block = self.placement.area(block);
        let room = Area { h: block.h - raised, ..block };
        let needed = || chips.iter().map(|(name, _)| Style::new(10.0, WHITE).width(name) + 7.0).sum::<f32>() + 3.0;
        let named = self.has_labels && room.h >= self.px(36.0) && room.w >= self.px(needed());
        let mut x = room.x + self.px(3.0);
        for &(name, colour) in chips {
            let style = Style::new(10.0, colour.contrasting());
            let (w, h) =
                if named { (self.px(style.width(name) + 5.0), self.px(13.0)) } else { (self.px(5.0), self.px(5.0)) };
            let chip = Area::new(x, room.bottom() - h - self.px(3.0), w, h);
            x += w + self.px(2.0);
            if x <= room.right() && chip.y >= room.y {
                self.plates.push(Shape::Fill { area: chip.grown(self.px(1.0)), colour: RIM });
                self.plates.push(Shape::Fill { area: chip, colour });
                self.texts.extend(named.then(|| style.centred().at(chip.centre(), name)));
            }
        }
    }

    /// A shape with no rim.
    pub(crate) fn mark(&mut self, shape: Shape) {
        self.marks.push(shape.mapped(|at| self.placement.position(at)));
    }

    pub(crate) fn line(&mut self, from: Pos, to: Pos, width: f32, colour: Colour) {
        self.rimmed_line([from, to].map(|end| self.placement.position(end)), width, colour);
    }

    fn rimmed_line(&mut self, [from, to]: [Pos; 2], width: f32, colour: Colour) {
        self.below.push(Shape::Line { from, to, width: width + 1.6, colour: rim(colour) });
        self.marks.push(Shape::Line { from, to, width, colour });
    }

    /// A horizontal or vertical line of a grid. A shadow on one side hides less of the picture than a rim.
    pub(crate) fn grid_line(&mut self, from: Pos, to: Pos, width: f32, colour: Colour) {
        let [from, to] = [from, to].map(|end| self.placement.position(end));
        let offset = self.px((width + 1.0) / 2.0);
        let by = if from.x == to.x { Pos::new(offset, 0.0) } else { Pos::new(0.0, offset) };
        self.below.push(Shape::Line { from: from + by, to: to + by, width: 1.0, colour: rim(colour) });
        self.marks.push(Shape::Line { from, to, width, colour });
    }

    /// A stretch of a grid line with dark ends, so that a row of them is dashed whatever lies below.
    pub(crate) fn dash(&mut self, from: Pos, to: Pos, width: f32, colour: Colour) {
        let pixels = (to - from).length() * self.viewport.zoom;
        let gap = (to - from) * ((0.15 * pixels).min(3.0) / pixels.max(1.0));
        let backing = Shape::Line { from, to, width, colour: BLACK.with_alpha(200) };
        self.below.push(backing.mapped(|at| self.placement.position(at)));
        self.grid_line(from + gap, to - gap, width, colour);
    }

    pub(crate) fn outline(&mut self, area: impl Into<Area>, width: f32, colour: Colour) {
        let area = self.placement.area(area);
        self.below.push(Shape::Outline { area, width: width + 2.0, colour: rim(colour) });
        self.marks.push(Shape::Outline { area, width, colour });
    }

    pub(crate) fn arrow(&mut self, from: Pos, to: Pos, width: f32, colour: Colour) {
        self.arrow_as(Swatch::Arrow, from, to, width, colour);
    }

    /// An arrow too short for a head is drawn as a dot.
    pub(crate) fn arrow_as(&mut self, form: Swatch, from: Pos, to: Pos, width: f32, colour: Colour) {
        let [from, to] = [from, to].map(|end| self.placement.position(end));
        let pixels = (to - from).length() * self.viewport.zoom;
        if pixels < 3.0 {
            let dot = Area::around(to, self.px(width + 1.0), self.px(width + 1.0));
            self.below.push(Shape::Fill { area: dot.grown(self.px(1.0)), colour: rim(colour) });
            return self.marks.push(Shape::Fill { area: dot, colour });
        }
        let head = self.px((3.5 + 2.2 * width).min(pixels * 0.7));
        // A wider stroke rims an open head; a solid one has to grow.
        let growth = if matches!(form, Swatch::Pointer | Swatch::DoublePointer) { 0.0 } else { 1.0 };
        let (rim_tip, rim_head) = (to + (to - from) * (1.8 * growth / pixels), head + self.px(2.8 * growth));
        form.draw_arrow([from, rim_tip], rim_head, width + 1.6, rim(colour), &mut self.below);
        form.draw_arrow([from, to], head, width, colour, &mut self.marks);
    }

    /// Text in a block's top-left corner, if it fits. What follows a colon is dropped first.
    pub(crate) fn label(&mut self, block: Rect, text: impl FnOnce() -> String) {
        let top = 2.0 + LABEL_HEIGHT * self.places[Claim::Label as usize].0 as f32;
        let shown = self.placement.area(self.inside(block));
        let (width, height) = (shown.w * self.viewport.zoom, shown.h * self.viewport.zoom);
        if !self.has_labels || width < 30.0 || height < top + LABEL_HEIGHT + 12.0 || !self.sees(block) {
            return;
        }
        let text = text();
        let forms = [text.as_str(), text.split(':').next().unwrap_or_default()];
        if let Some(text) = forms.into_iter().find(|text| LABEL.width(text) + 9.0 <= width) {
            let corner = shown.origin().moved(self.px(2.0), self.px(top));
            let plate = Area::new(corner.x, corner.y, self.px(LABEL.width(text) + 5.0), self.px(LABEL_HEIGHT));
            self.plate(plate, PLATE, LABEL, text.to_owned());
        }
    }

    /// Text with no plate, for cells whose colour is known.
    pub(crate) fn text(&mut self, at: Pos, style: Style, text: String) {
        self.texts.extend(self.has_labels.then(|| style.at(self.placement.position(at), text)));
    }

    /// Black or white text on a veil of the opposite, which makes it readable whatever has been drawn below.
    pub(crate) fn veiled_text(&mut self, at: Pos, size: f32, ink: Colour, text: String) {
        let style = Style::new(size, ink);
        let veil = if ink == WHITE { BLACK.with_alpha(145) } else { WHITE.with_alpha(125) };
        let area = Area::around(self.placement.position(at), self.px(style.width(&text) + 4.0), self.px(13.0));
        if self.taken.iter().all(|taken| taken.intersection(area).is_none()) {
            self.plate(area, veil, style, text);
        }
    }

    /// Keeps veiled text off the texts of another canvas.
    pub(crate) fn reserve_texts(&mut self, shapes: &[Shape]) {
        for shape in shapes {
            let Shape::Text(text) = shape else { continue };
            let width = self.px(Style::new(text.size, text.colour).bold().width(&text.text));
            let centre = text.at.moved(width * (0.5 - text.align.share()), 0.0);
            self.taken.push(Area::around(centre, width + self.px(8.0), self.px(16.0)));
        }
    }

    /// Keeps tags off an area.
    pub(crate) fn reserve(&mut self, area: impl Into<Area>) {
        self.taken.push(self.placement.area(area));
    }

    /// Text on a coloured plate, as near to `at` as other tags allow, preferably towards `direction`.
    pub(crate) fn tag(&mut self, at: Pos, direction: Pos, text: &str, colour: Colour) {
        let at = self.placement.position(at);
        let direction = self.placement.direction(direction);
        if !self.sight.grown(self.px(16.0)).contains(at) {
            return;
        }
        let style = Style::new(11.0, colour.contrasting()).bold();
        let plate = self.free_place(at, direction, self.px(style.width(text) + 8.0), self.px(16.0));
        let nearest = Pos::new(at.x.clamp(plate.x, plate.right()), at.y.clamp(plate.y, plate.bottom()));
        self.rimmed_line([at, nearest], 1.0, colour);
        self.taken.push(plate.grown(self.px(2.0)));
        self.plates.push(Shape::Fill { area: plate.grown(self.px(1.0)), colour: RIM });
        self.plate(plate, colour, style, text.to_owned());
    }

    fn free_place(&self, at: Pos, direction: Pos, w: f32, h: f32) -> Area {
        let preferred = direction.y.atan2(direction.x);
        let place = |distance: f32, turn: f32| {
            let (sin, cos) = (preferred + turn * std::f32::consts::FRAC_PI_4).sin_cos();
            let clearance = Pos::new((cos * 1.5).clamp(-1.0, 1.0) * w, (sin * 1.5).clamp(-1.0, 1.0) * h) * 0.5;
            Area::around(at + Pos::new(cos, sin) * self.px(distance) + clearance, w, h)
        };
        let view = self.sight.grown(-self.px(2.0));
        let in_sight = |plate: Area| Area {
            x: plate.x.min(view.right() - w).max(view.x),
            y: plate.y.min(view.bottom() - h).max(view.y),
            ..plate
        };
        let covered = |plate: &Area| -> f32 {
            self.taken.iter().filter_map(|taken| taken.intersection(*plate)).map(|part| part.w * part.h).sum()
        };
        let turns = [0.0, 1.0, -1.0, 2.0, -2.0, 3.0, -3.0, 4.0];
        let ring = |ring: i32| turns.map(|turn| place(10.0 + 14.0 * ring as f32, turn));
        let near = (0..10).flat_map(ring).find(|plate| in_sight(*plate) == *plate && covered(plate) == 0.0);
        let far = || (0..60).flat_map(ring).map(in_sight).min_by(|a, b| covered(a).total_cmp(&covered(b)));
        near.or_else(far).unwrap_or_default()
    }

    fn plate(&mut self, area: Area, colour: Colour, style: Style, text: String) {
        self.plates.push(Shape::Fill { area, colour });
        self.texts.push(style.centred().at(area.centre(), text));
    }
}

/// A faint mark has a faint rim.
fn rim(colour: Colour) -> Colour {
    RIM.with_alpha((u32::from(RIM.a) * u32::from(colour.a) / 255) as u8)
}
