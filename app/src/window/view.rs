//! Zoom and pan: where the picture's samples fall on the screen.

use blockscope_analysis::draw::{Area, Placement, Pos};
use blockscope_core::Rect;
use egui::{Pos2, Vec2, pos2, vec2};

/// Points per luma sample, enough for a five-digit value in each.
const MAX_SCALE: f32 = 96.0;
/// Points left free around a fitted picture.
const FIT_MARGIN: f32 = 12.0;

/// Points of void beside a block at the picture's edge, for the labels of its neighbours.
const EDGE_MARGIN: f32 = 60.0;

/// What the user chose to look at; it holds whatever the size of the canvas.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum View {
    #[default]
    Fit,
    At {
        /// The position of the display that is in the middle of the canvas.
        centre: Pos2,
        scale: f32,
    },
}

/// A [`View`] of one picture on one canvas.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Camera {
    pub canvas: egui::Rect,
    /// Points per luma sample.
    pub scale: f32,
    pub pixels_per_point: f32,
    pub placement: Placement,
    /// All that is shown.
    picture: egui::Rect,
    centre: Pos2,
}

pub(super) fn to_egui(area: Area) -> egui::Rect {
    egui::Rect::from_min_size(pos2(area.x, area.y), vec2(area.w, area.h))
}

pub(super) fn to_area(rect: egui::Rect) -> Area {
    Area::new(rect.min.x, rect.min.y, rect.width(), rect.height())
}

/// The whole samples that an area touches.
pub(super) fn covering(area: egui::Rect) -> Rect {
    let (min, max) = (area.min.floor(), area.max.ceil());
    Rect::new(min.x as i32, min.y as i32, (max.x - min.x) as i32, (max.y - min.y) as i32)
}

impl Camera {
    pub(super) fn new(
        view: View,
        (picture, placement): (Area, Placement),
        canvas: egui::Rect,
        pixels_per_point: f32,
    ) -> Self {
        let picture = to_egui(picture);
        let (centre, scale) = match view {
            View::Fit => (picture.center(), fit_scale(picture, canvas)),
            View::At { centre, scale } => (picture.clamp(centre), scale),
        };
        Self { canvas, scale, pixels_per_point, placement, picture, centre }
    }

    /// Where the picture's origin falls: on a whole pixel, so that thin lines stay sharp.
    pub(super) fn origin(&self) -> Pos2 {
        let exact = self.canvas.center() - self.centre.to_vec2() * self.scale;
        (exact * self.pixels_per_point).round() / self.pixels_per_point
    }

    pub(super) fn pixels_per_sample(&self) -> f32 {
        self.scale * self.pixels_per_point
    }

    pub(super) fn screen_position(&self, at: Pos2) -> Pos2 {
        self.origin() + at.to_vec2() * self.scale
    }

    /// Of an area of coded samples.
    pub(super) fn screen_rect(&self, area: Rect) -> egui::Rect {
        self.on_screen(to_egui(self.placement.area(area)))
    }

    /// Of all that is shown.
    pub(super) fn whole(&self) -> egui::Rect {
        self.on_screen(self.picture)
    }

    /// Of an area of the display.
    pub(super) fn on_screen(&self, area: egui::Rect) -> egui::Rect {
        egui::Rect::from_min_max(self.screen_position(area.min), self.screen_position(area.max))
    }

    fn picture_position(&self, screen: Pos2) -> Pos2 {
        ((screen - self.origin()) / self.scale).to_pos2()
    }

    pub(super) fn display_position(&self, screen: Pos2) -> Pos {
        let at = self.picture_position(screen);
        Pos::new(at.x, at.y)
    }

    /// What the canvas spans, in the display's positions; it may reach past the picture.
    pub(super) fn visible(&self) -> egui::Rect {
        egui::Rect::from_min_max(self.picture_position(self.canvas.min), self.picture_position(self.canvas.max))
    }

    /// Zooms so that the picture stays put under `anchor`.
    pub(super) fn zoomed(&self, factor: f32, anchor: Pos2) -> View {
        let least = (fit_scale(self.picture, self.canvas) / 2.0).min(1.0 / self.pixels_per_point);
        let scale = (self.scale * factor).clamp(least, MAX_SCALE);
        let offset = anchor - self.canvas.center();
        View::At { centre: self.centre + offset / self.scale - offset / scale, scale }
    }

    pub(super) fn panned(&self, points: Vec2) -> View {
        View::At { centre: self.centre - points / self.scale, scale: self.scale }
    }

    /// Centres `area` unless it is in sight already, zooming out if it would not fit.
    pub(super) fn revealing(&self, area: Rect) -> Option<View> {
        let area = to_egui(self.placement.area(area)).intersect(self.picture);
        let hidden = area.is_positive() && !self.visible().expand(0.01).contains_rect(area);
        hidden.then(|| self.around(area, self.scale.min(fit_scale(area, self.canvas))))
    }

    /// Shows `area` with as much again on each side, where its neighbours lie.
    pub(super) fn framing(&self, area: Rect) -> View {
        let area = to_egui(self.placement.area(area));
        let surroundings = area.expand(area.size().max_elem().max(12.0));
        self.around(area, fit_scale(surroundings, self.canvas))
    }

    /// Centres `area` as far as that shows picture, not the void beside it.
    fn around(&self, area: egui::Rect, scale: f32) -> View {
        let half = (self.canvas.size() / 2.0 - Vec2::splat(EDGE_MARGIN)).max(Vec2::ZERO) / scale;
        let slack = (self.picture.size() / 2.0 - half).max(Vec2::ZERO);
        View::At {
            centre: egui::Rect::from_center_size(self.picture.center(), 2.0 * slack).clamp(area.center()),
            scale,
        }
    }
}

fn fit_scale(area: egui::Rect, canvas: egui::Rect) -> f32 {
    let room = (canvas.size() - Vec2::splat(2.0 * FIT_MARGIN)).max(Vec2::splat(1.0));
    (room / area.size()).min_elem().min(MAX_SCALE)
}

#[cfg(test)]
mod tests {
    use blockscope_core::Point;

    use super::*;

    impl Camera {
        fn sample_at(&self, screen: Pos2) -> Option<Point> {
            let at = self.picture_position(screen).floor();
            Some(Point::new(at.x as i32, at.y as i32)).filter(|&at| PICTURE.contains(at))
        }
    }

    const PICTURE: Rect = Rect::new(0, 0, 400, 200);

    fn camera(view: View) -> Camera {
        Camera::new(
            view,
            (PICTURE.into(), Placement::default()),
            egui::Rect::from_min_size(pos2(100.0, 50.0), vec2(824.0, 624.0)),
            1.0,
        )
    }

    #[test]
    fn fitting_centres_the_picture_inside_the_margin() {
        let fitted = camera(View::Fit);
        assert_eq!(fitted.screen_rect(PICTURE), egui::Rect::from_min_max(pos2(112.0, 162.0), pos2(912.0, 562.0)));
        assert_eq!(fitted.sample_at(pos2(115.0, 162.0)), Some(Point::new(1, 0)));
        assert_eq!(fitted.sample_at(pos2(111.0, 162.0)), None);
    }

    #[test]
    fn zooming_keeps_the_sample_under_the_pointer() {
        let pointer = pos2(301.0, 401.0);
        let mut zoomed = camera(View::Fit);
        for _ in 0..40 {
            zoomed = camera(zoomed.zoomed(1.2, pointer));
            assert_eq!(zoomed.sample_at(pointer), Some(Point::new(94, 119)));
        }
        assert_eq!(zoomed.scale, MAX_SCALE);
    }

    #[test]
    fn the_picture_cannot_be_dragged_out_of_sight() {
        let dragged = camera(camera(View::Fit).panned(vec2(1e6, 1e6)));
        assert_eq!(dragged.sample_at(dragged.canvas.center()), Some(Point::new(0, 0)));
    }

    #[test]
    fn only_a_hidden_block_moves_the_view() {
        let zoomed = camera(View::At { centre: pos2(20.0, 20.0), scale: 16.0 });
        assert_eq!(zoomed.revealing(Rect::new(16, 16, 8, 8)), None);
        assert_eq!(
            zoomed.revealing(Rect::new(96, 64, 8, 8)),
            Some(View::At { centre: pos2(100.0, 68.0), scale: 16.0 })
        );
    }
}
