//! The images and overlays of the picture on screen and of its neighbours, made in the background.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_analysis::draw::{Area, Legend, Selection, Viewport};
use egui::ColorImage;

use super::texture::TiledImage;
use crate::window::document::{Backdrop, Decoded, RenderSpec};
use crate::window::job::{Job, Workers, discard};
use crate::window::paint::Painting;
use crate::window::view::{Camera, to_area, to_egui};

/// Overlays are made for whole cells of this many points, so that most frames of a pan need no new ones.
const CELL: f32 = 192.0;

/// How things are shown, whichever picture it is.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct ViewOptions {
    viewport: Viewport,
    /// What was on screen when the view last came to rest, if there are tags to keep in it.
    sight: Option<Area>,
    pixels_per_point: f32,
}

type MarksKey = (RenderSpec, ViewOptions);

/// All that is drawn over a picture.
pub(super) struct Marks {
    /// What they were drawn from.
    pub traced: Decoded,
    pub selection: Option<Selection>,
    pub painting: Painting,
    pub legends: Vec<Legend>,
}

/// A picture and its marks, which go on screen together.
#[derive(Clone)]
pub(super) struct Shown {
    pub backdrop: Backdrop,
    pub image: Arc<TiledImage>,
    pub marks: Arc<Marks>,
}

pub(super) struct Renderer {
    images: Job<Backdrop, TiledImage>,
    marks: Job<MarksKey, Marks>,
    /// Apart, since drawing cannot be cancelled and must not hold up the picture on screen.
    marks_ahead: Job<MarksKey, Marks>,
    pub shown: Option<Shown>,
}

impl ViewOptions {
    pub(super) fn new(camera: &Camera, picture: Area, sight: Option<Area>) -> Self {
        let cell = CELL / camera.scale;
        let wanted = camera.visible().expand(cell / 3.0);
        let cells = egui::Rect::from_min_max((wanted.min / cell).floor() * cell, (wanted.max / cell).ceil() * cell);
        let area = cells.intersect(to_egui(picture).expand(cell / 2.0));
        Self {
            viewport: Viewport { area: to_area(area), zoom: camera.scale },
            sight,
            pixels_per_point: camera.pixels_per_point,
        }
    }
}

impl Renderer {
    pub(super) fn new(workers: &Workers) -> Self {
        Self { images: Job::new(workers), marks: Job::new(workers), marks_ahead: Job::new(workers), shown: None }
    }

    pub(super) fn clear(&mut self) {
        self.shown = None;
        self.images.clear();
        self.marks.clear();
        self.marks_ahead.clear();
    }

    /// Shows the newest that is ready of the current picture, and orders what is missing.
    /// The marks of the pictures `ahead` wait until the view is `at_rest`.
    pub(super) fn update(
        &mut self,
        current: Option<RenderSpec>,
        ahead: Vec<RenderSpec>,
        view_options: ViewOptions,
        at_rest: bool,
    ) {
        let current = current.map(|spec| (spec, view_options));
        let ahead: Vec<_> = ahead.into_iter().map(|spec| (spec, ViewOptions { sight: None, ..view_options })).collect();
        self.images.collect();
        self.marks.collect();
        self.marks_ahead.collect();
        if let Some(current) = &current {
            self.marks.adopt(&self.marks_ahead, current);
            self.show(current);
        }
        ahead.iter().for_each(|key| self.marks_ahead.adopt(&self.marks, key));

        let backdrops: Vec<_> = current.iter().chain(&ahead).map(|(spec, _)| spec.backdrop.of_any_tile()).collect();
        self.images.want(&backdrops, |backdrop| {
            let backdrop = backdrop.clone();
            move |_: &AtomicBool| Some(image(&backdrop))
        });
        let draw = |key: &MarksKey| {
            let (spec, view_options) = key.clone();
            move |_: &AtomicBool| Some(marks(&spec, view_options))
        };
        self.marks.want(current.as_slice(), draw);
        let settled = at_rest && current.is_none_or(|current| self.marks.is_done(&current));
        let ahead: Vec<_> = ahead.into_iter().filter(|key| settled || self.marks_ahead.is_done(key)).collect();
        self.marks_ahead.want(&ahead, draw);
    }

    fn show(&mut self, wanted: &MarksKey) {
        let backdrop = &wanted.0.backdrop;
        let Some(image) = self.images.get(&backdrop.of_any_tile()) else { return };
        let newest = self.marks.results().rev().chain(self.marks_ahead.results());
        let mut of_picture = newest.filter(|((spec, _), _)| spec.backdrop == *backdrop).map(|(_, marks)| marks);
        let earlier = self.shown.as_ref().filter(|shown| shown.backdrop == *backdrop).map(|shown| &shown.marks);
        let Some(marks) = self.marks.get(wanted).or_else(|| of_picture.next()).or(earlier).cloned() else { return };
        if let Some(old) = self.shown.replace(Shown { backdrop: backdrop.clone(), image: image.clone(), marks }) {
            discard(vec![old.image]);
            discard(vec![old.marks]);
        }
    }
}

fn image(backdrop: &Backdrop) -> TiledImage {
    let rgba = backdrop.image();
    let size = [rgba.width() as usize, rgba.height() as usize];
    TiledImage::new(ColorImage::from_rgba_premultiplied(size, &rgba))
}

fn marks(spec: &RenderSpec, view_options: ViewOptions) -> Marks {
    let drawing = spec.draw(view_options.viewport, view_options.sight.unwrap_or(view_options.viewport.area));
    Marks {
        traced: spec.traced.clone(),
        selection: spec.layers.selection,
        painting: Painting::new(&drawing.shapes, view_options.viewport.zoom, view_options.pixels_per_point),
        legends: drawing.legends,
    }
}
