//! The whole picture in a corner, while the view shows only a part of it.

use egui::{Color32, Rect, Role, Sense, StrokeKind, Ui, Vec2, WidgetInfo, pos2};

use super::renderer::Shown;
use crate::window::command::Env;
use crate::window::document::Request;
use crate::window::theme::{self, tokens};
use crate::window::view::{Camera, View};

const SIDE: f32 = 150.0;

pub(super) fn show(ui: &mut Ui, env: Env, room: Rect, camera: &Camera, shown: &Shown) {
    let whole = camera.whole();
    let is_zoomed_in = whole.width() > camera.canvas.width() || whole.height() > camera.canvas.height();
    if !is_zoomed_in || room.height() < SIDE {
        return;
    }
    let shrink = SIDE.min(room.size().min_elem() * 0.4) / whole.size().max_elem();
    let corner = room.max - Vec2::splat(theme::GAP);
    let map = Rect::from_min_max(corner - whole.size() * shrink, corner);
    let response = ui.interact(map, ui.scope_id().with(("minimap", room.left() as i32)), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| WidgetInfo::labeled(Role::Slider, true, "Minimap"));
    let painter = ui.painter_at(map.expand(2.0));
    shown.image.paint(&painter, map);
    painter.rect_stroke(map, 0, (2.0, tokens(ui).panel), StrokeKind::Outside);
    let seen = Rect::from_min_size(map.min + (camera.canvas.min - whole.min) * shrink, camera.canvas.size() * shrink);
    let seen = Rect::from_center_size(seen.center(), seen.size().max(Vec2::splat(4.0))).intersect(map);
    painter.rect_stroke(seen, 0, (3.0, Color32::from_black_alpha(160)), StrokeKind::Middle);
    painter.rect_stroke(seen, 0, (1.0, Color32::WHITE), StrokeKind::Middle);
    if let Some(pointer) = response.interact_pointer_pos() {
        let at = camera.display_position(whole.min + (map.clamp(pointer) - map.min) / shrink);
        env.commands.send(Request::View(View::At { centre: pos2(at.x, at.y), scale: camera.scale }));
    }
}
