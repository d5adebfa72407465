//! The layout of an exported file, common to both formats.

use blockscope_core::Rect;
use image::{RgbaImage, imageops};

use crate::draw::canvas::Canvas;
use crate::draw::diagram::what_if;
use crate::draw::font::Style;
use crate::draw::{Area, Colour, Drawing, Figure, Legend, Placement, Pos, Samples, Shape, Theme, Viewport};

const MARGIN: f32 = 12.0;
/// Room for one column of legends.
const MIN_WIDTH: f32 = 220.0;
/// The height past which figures go on in a new column.
const COLUMN_HEIGHT: f32 = 760.0;

/// An image and shapes on a background, in pixels from the top-left corner.
pub struct Page {
    pub(super) width: f32,
    pub(super) height: f32,
    pub(super) background: Colour,
    /// Under the shapes, stretched over an area without smoothing.
    pub(super) picture: Option<(RgbaImage, Area)>,
    /// Other pages, also under the shapes.
    pub(super) insets: Vec<Inset>,
    pub(super) shapes: Vec<Shape>,
    /// For a view: the size of the picture, and the first of the shapes that lie outside it.
    pub(super) view: (Pos, usize),
}

/// A page with its corner at `at`, of which only what falls in `window` shows.
pub(super) struct Inset {
    pub(super) page: Page,
    pub(super) at: Pos,
    pub(super) window: Area,
}

impl Page {
    /// What a viewport shows of the picture, with the caption and the legends below it.
    pub fn of_view(samples: &Samples, drawing: &Drawing, viewport: Viewport, caption: &str, theme: Theme) -> Self {
        let mut drawing = drawing.clone();
        let bounds = samples.frame().format.bounds().into();
        let area = viewport.area.intersection(bounds).unwrap_or(viewport.area);
        let canvas = Canvas::new(Viewport { area, ..viewport }, Placement::default());
        let values = samples.values_on(canvas, &drawing.shapes);
        drawing.shapes.extend(values);
        drawing.legends.splice(..0, samples.legend());
        Self::of_image(&samples.to_rgba(), bounds, drawing, viewport, caption, theme)
    }

    /// Like [`Self::of_view`], from an image that is stretched over `bounds`, as a [`crate::draw::Display`]'s is.
    pub fn of_image(
        image: &RgbaImage,
        bounds: Area,
        Drawing { shapes, legends }: Drawing,
        viewport: Viewport,
        caption: &str,
        theme: Theme,
    ) -> Self {
        let viewport = Viewport { area: viewport.area.intersection(bounds).unwrap_or(viewport.area), ..viewport };
        let (width, height) = ((viewport.area.w * viewport.zoom).round(), (viewport.area.h * viewport.zoom).round());
        let mut page = Self::blank(width.max(MIN_WIDTH), height, theme);
        let by = viewport.to_screen(Pos::default());
        let pixel = Pos::new(bounds.w / image.width() as f32, bounds.h / image.height() as f32);
        page.picture = viewport.area.intersection(bounds).and_then(|seen| {
            let area = Area::new(seen.x / pixel.x, seen.y / pixel.y, seen.w / pixel.x, seen.h / pixel.y);
            let all = Rect::new(0, 0, image.width() as i32, image.height() as i32);
            let Rect { x, y, w, h } = Viewport { area, ..viewport }.samples().intersection(all)?;
            let corner = viewport.to_screen(Pos::new(x as f32 * pixel.x, y as f32 * pixel.y));
            let size = Pos::new(w as f32 * pixel.x, h as f32 * pixel.y) * viewport.zoom;
            let part = imageops::crop_imm(image, x as u32, y as u32, w as u32, h as u32).to_image();
            Some((part, Area::new(corner.x, corner.y, size.x, size.y)))
        });
        page.shapes.extend(shapes.into_iter().map(|shape| shape.placed(viewport.zoom, by)));

        let footer_start = page.shapes.len();
        page.view = (Pos::new(width, height), footer_start);
        page.footer(caption, &legends, theme);
        // These hide what reaches out of the viewport.
        let margins = [
            Area::new(0.0, height, page.width, page.height - height),
            Area::new(width, 0.0, page.width - width, height),
        ];
        let margins = margins.into_iter().filter(|area| area.w > 0.0 && area.h > 0.0);
        page.shapes
            .splice(footer_start..footer_start, margins.map(|area| Shape::Fill { area, colour: theme.background() }));
        page
    }

    /// Figures under their titles, in columns.
    pub fn of_figures(figures: &[Figure], theme: Theme) -> Self {
        let title = Style::new(13.0, theme.text()).bold();
        let mut page = Self::blank(2.0 * MARGIN, 2.0 * MARGIN, theme);
        let mut corner = Pos::new(MARGIN, MARGIN);
        let is_mark = |shape: &Shape| matches!(shape, Shape::Text(text) if text.text == what_if::MARK);
        let mut is_marked = figures.iter().any(|figure| figure.shapes.iter().any(is_mark));
        for figure in figures {
            let lacks_mark = figure.title.starts_with(what_if::TITLE) && !std::mem::replace(&mut is_marked, true);
            let heading = format!("{}{}", figure.title, if lacks_mark { " (not normative)" } else { "" });
            if corner.y > MARGIN && corner.y + figure.height > COLUMN_HEIGHT {
                corner = Pos::new(page.width + MARGIN, MARGIN);
            }
            for line in title.wrap(&heading, figure.width) {
                page.shapes.push(title.at(corner.moved(0.0, 8.0), line));
                corner.y += title.line_height();
            }
            corner.y += 4.0;
            page.add(figure, corner);
            corner.y += figure.height + 16.0;
        }
        page
    }

    pub(super) fn blank(width: f32, height: f32, theme: Theme) -> Self {
        let (picture, insets, shapes, view) = Default::default();
        Self { width, height, background: theme.background(), picture, insets, shapes, view }
    }

    fn add(&mut self, figure: &Figure, corner: Pos) {
        self.shapes.extend(figure.shapes.iter().map(|shape| shape.clone().moved(corner)));
        self.width = self.width.max((corner.x + figure.width + MARGIN).ceil());
        self.height = self.height.max((corner.y + figure.height + MARGIN).ceil());
    }

    fn footer(&mut self, caption: &str, legends: &[Legend], theme: Theme) {
        let style = Style::new(11.0, theme.weak_text());
        let width = self.width - 2.0 * MARGIN;
        let mut y = self.height + 6.0;
        if !caption.is_empty() || !legends.is_empty() {
            self.shapes.push(Shape::Fill { area: Area::new(0.0, self.height, self.width, 1.0), colour: theme.rule() });
        }
        for line in style.wrap(caption, width) {
            self.shapes.push(style.at(Pos::new(MARGIN, y + style.line_height() / 2.0), line));
            y += style.line_height();
            self.height = y + 6.0;
        }
        if !legends.is_empty() {
            self.add(&Legend::figure(legends, theme, width), Pos::new(MARGIN, y + 4.0));
        }
    }
}
