//! Painting the analysis crate's shapes with egui.
//!
//! The costly step, making triangles, needs no UI, so overlays take it on a worker thread.

use std::sync::Arc;

use blockscope_analysis::draw::{Area, Colour, Pos, Shape, Text};
use egui::emath::TSTransform;
use egui::epaint::{Mesh, TessellationOptions, Tessellator};
use egui::{Color32, Painter, Pos2, Rect, Stroke, Vec2, pos2, vec2};

use super::theme;

pub(super) fn colour(colour: Colour) -> Color32 {
    Color32::from_rgba_unmultiplied(colour.r, colour.g, colour.b, colour.a)
}

/// Shapes as triangles and text, in points from the shapes' origin, at one zoom.
pub(super) struct Painting {
    zoom: f32,
    parts: Vec<Part>,
}

enum Part {
    Mesh { mesh: Mesh, bounds: Rect },
    Text(Text),
}

/// A mesh is closed at this size, so that those out of sight can be skipped.
const MESH_VERTICES: usize = 4096;

impl Painting {
    pub(super) fn new(shapes: &[Shape], zoom: f32, pixels_per_point: f32) -> Self {
        let smooth = Tessellator::new(pixels_per_point, TessellationOptions::default(), [1, 1], Vec::new());
        let mut builder = Builder { zoom, pixels_per_point, smooth, mesh: Mesh::default(), parts: Vec::new() };
        shapes.iter().for_each(|shape| builder.add(shape));
        builder.close_mesh();
        Self { zoom, parts: builder.parts }
    }

    /// At another zoom than its own the painting is stretched, which serves until a new one is ready.
    pub(super) fn paint(&self, painter: &Painter, origin: Pos2, zoom: f32) {
        let transform = TSTransform::new(origin.to_vec2(), zoom / self.zoom);
        let clip = painter.clip_rect();
        let mut shapes = Vec::new();
        for part in &self.parts {
            match part {
                Part::Mesh { mesh, bounds } if clip.intersects(transform * *bounds) => {
                    let mut mesh = mesh.clone();
                    mesh.transform(transform);
                    shapes.push(egui::Shape::Mesh(Arc::new(mesh)));
                }
                Part::Mesh { .. } => {}
                Part::Text(text) => {
                    let at = origin + vec2(text.at.x, text.at.y) * zoom;
                    if clip.expand2(vec2(text.text.len() as f32, 1.0) * text.size).contains(at) {
                        shapes.push(text_shape(painter, text, at));
                    }
                }
            }
        }
        painter.extend(shapes);
    }
}

fn text_shape(painter: &Painter, text: &Text, at: Pos2) -> egui::Shape {
    let ink = colour(text.colour);
    let font = if text.bold { theme::bold(text.size) } else { theme::regular(text.size) };
    let galley = painter.layout_no_wrap(text.text.clone(), font, ink);
    egui::Shape::galley(at - galley.size() * vec2(text.align.share(), 0.5), galley, ink)
}

struct Builder {
    zoom: f32,
    pixels_per_point: f32,
    smooth: Tessellator,
    mesh: Mesh,
    parts: Vec<Part>,
}

impl Builder {
    fn add(&mut self, shape: &Shape) {
        match *shape {
            Shape::Fill { area, colour: ink } => self.mesh.add_colored_rect(self.snapped(area), colour(ink)),
            Shape::Outline { area, width, colour: ink } => self.outline(self.snapped(area), width, colour(ink)),
            Shape::Line { from, to, width, colour: ink } => self.line([from, to], width, colour(ink)),
            Shape::Triangle { corners, colour: ink } => self.triangle(corners, colour(ink)),
            Shape::Disc { centre, radius, colour: ink } => {
                let disc = egui::epaint::CircleShape::filled(self.place(centre), radius, colour(ink));
                self.smooth.tessellate_circle(disc, &mut self.mesh);
            }
            Shape::Text(ref text) => {
                self.close_mesh();
                self.parts.push(Part::Text(Text::clone(text)));
            }
        }
        if self.mesh.vertices.len() >= MESH_VERTICES {
            self.close_mesh();
        }
    }

    fn close_mesh(&mut self) {
        if !self.mesh.is_empty() {
            let mesh = std::mem::take(&mut self.mesh);
            self.parts.push(Part::Mesh { bounds: mesh.calc_bounds(), mesh });
        }
    }

    fn place(&self, at: Pos) -> Pos2 {
        pos2(at.x, at.y) * self.zoom
    }

    fn snap(&self, at: Pos2) -> Pos2 {
        (at * self.pixels_per_point).round() / self.pixels_per_point
    }

    fn snapped(&self, area: Area) -> Rect {
        let corners = [area.origin(), Pos::new(area.right(), area.bottom())].map(|at| self.snap(self.place(at)));
        Rect::from_min_max(corners[0], corners[1])
    }

    /// How far a line of whole pixels reaches before and after its position.
    fn reach(&self, width: f32) -> (f32, f32) {
        let pixels = (width * self.pixels_per_point).round().max(1.0);
        ((pixels / 2.0).floor() / self.pixels_per_point, (pixels / 2.0).ceil() / self.pixels_per_point)
    }

    fn outline(&mut self, rect: Rect, width: f32, ink: Color32) {
        let (before, after) = self.reach(width);
        let outer = Rect::from_min_max(rect.min - Vec2::splat(before), rect.max + Vec2::splat(after));
        let inner = outer.shrink(before + after);
        if !inner.is_positive() {
            return self.mesh.add_colored_rect(outer, ink);
        }
        let first = self.mesh.vertices.len() as u32;
        for corner in [Rect::left_top, Rect::right_top, Rect::right_bottom, Rect::left_bottom] {
            self.mesh.colored_vertex(corner(&outer), ink);
            self.mesh.colored_vertex(corner(&inner), ink);
        }
        (0..8).for_each(|i| self.mesh.add_triangle(first + i, first + (i + 1) % 8, first + (i + 2) % 8));
    }

    fn line(&mut self, ends: [Pos; 2], width: f32, ink: Color32) {
        let [from, to] = ends.map(|at| self.place(at));
        let across = match (from.x == to.x, from.y == to.y) {
            (true, _) => Vec2::X,
            (_, true) => Vec2::Y,
            _ => return self.smooth.tessellate_line_segment([from, to], Stroke::new(width, ink), &mut self.mesh),
        };
        let (before, after) = self.reach(width);
        let line = Rect::from_two_pos(self.snap(from), self.snap(to));
        self.mesh.add_colored_rect(Rect::from_min_max(line.min - across * before, line.max + across * after), ink);
    }

    fn triangle(&mut self, corners: [Pos; 3], ink: Color32) {
        let [a, b, c] = corners.map(|at| self.place(at));
        // egui smooths the edges of clockwise polygons.
        let clockwise = (b - a).x * (c - a).y >= (b - a).y * (c - a).x;
        let points = if clockwise { vec![a, b, c] } else { vec![a, c, b] };
        let polygon = egui::epaint::PathShape::convex_polygon(points, ink, Stroke::NONE);
        self.smooth.tessellate_path(&polygon, &mut self.mesh);
    }
}

#[cfg(test)]
mod tests {
    use blockscope_analysis::draw::palette::WHITE;

    use super::*;

    fn bounds_of(shape: Shape, zoom: f32, pixels_per_point: f32) -> Rect {
        match Painting::new(&[shape], zoom, pixels_per_point).parts[..] {
            [Part::Mesh { bounds, .. }] => bounds,
            _ => panic!("expected one mesh"),
        }
    }

    #[test]
    fn straight_lines_cover_whole_pixels_at_any_density() {
        let line = Shape::Line { from: Pos::new(8.0, 0.0), to: Pos::new(8.0, 8.0), width: 1.0, colour: WHITE };
        assert_eq!(bounds_of(line.clone(), 1.3, 1.0), Rect::from_min_max(pos2(10.0, 0.0), pos2(11.0, 10.0)));
        assert_eq!(bounds_of(line, 1.3, 2.0), Rect::from_min_max(pos2(10.0, 0.0), pos2(11.0, 10.5)));
    }

    #[test]
    fn an_outline_is_centred_on_its_border() {
        let outline = Shape::Outline { area: Area::new(4.0, 4.0, 8.0, 8.0), width: 2.0, colour: WHITE };
        assert_eq!(bounds_of(outline, 2.0, 1.0), Rect::from_min_max(pos2(7.0, 7.0), pos2(25.0, 25.0)));
    }
}
