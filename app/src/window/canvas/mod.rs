//! The picture with its overlays: the wheel zooms, a drag pans, a click selects.

mod legend;
mod messages;
mod minimap;
mod renderer;
mod texture;

use std::cell::Cell;

use blockscope_analysis::Picture;
use blockscope_analysis::draw::{self, Area, Colour, Display, Legend, Selection, Viewport, palette};
use blockscope_analysis::internal::superblocks::{among_blocks, is_before_upscaling};
use blockscope_analysis::internal::words;
use blockscope_analysis::internal::{Origin, joined_legends};
use blockscope_core::{Component, Point, Rect};
use egui::emath::GuiRounding;
use egui::{Painter, Response, Role, Sense, StrokeKind, Ui, WidgetInfo};
use legend::LegendStrip;
use renderer::{Renderer, Shown, ViewOptions};

use super::command::Env;
use super::document::Request;
use super::document::{Anchor, Arrangement, Backdrop, Content, Decoded, RenderSpec, Side};
use super::job::Workers;
use super::paint::{self, Painting};
use super::settings::DockTab;
use super::terms::{Action, Notice};
use super::theme::tokens;
use super::view::{Camera, View, to_area, to_egui};
use super::{text, widgets};

/// A selected block of this many points stands out by itself.
const NOTICEABLE: f32 = 22.0;
/// The seconds for which an outdated picture may stand unveiled, so that quick steps and playing do not flicker.
const GRACE: f64 = 0.25;

pub(super) struct PictureView {
    own: Pane,
    /// The other file's or layer's half, side by side.
    other: Pane,
    legend: LegendStrip,
    /// What lies under the pointer, in words.
    pub readout: Option<String>,
}

struct Pane {
    name: &'static str,
    side: Side,
    renderer: Renderer,
    last_view: View,
    sight: Option<Area>,
    /// Since when it has shown another picture or stage than the toolbar names.
    outdated_since: Option<f64>,
}

impl PictureView {
    pub(super) fn new(workers: &Workers) -> Self {
        let pane = |name, side| Pane {
            name,
            side,
            renderer: Renderer::new(workers),
            last_view: View::Fit,
            sight: None,
            outdated_since: None,
        };
        Self {
            own: pane("Canvas", Side::Own),
            other: pane("Other canvas", Side::Other),
            legend: LegendStrip::default(),
            readout: None,
        }
    }

    /// Whether the document's picture is the one on screen, or there is none to wait for.
    pub(super) fn is_current(&self, env: Env) -> bool {
        let shown = self.own.renderer.shown.as_ref().map(|shown| shown.backdrop.decoded.id());
        shown == env.document.navigation.place.picture
            || env.document.picture().is_some_and(|picture| picture.info.skipped)
    }

    /// Returns where the document's own picture is drawn.
    pub(super) fn show(&mut self, ui: &mut Ui, env: Env, highlights: &[Rect], notice: Option<&Notice>) -> egui::Rect {
        let Env { document, .. } = env;
        let whole = ui.available_rect_before_wrap();
        let beside = document.others.file.as_ref().filter(|other_file| other_file.arrangement.has_both());
        let arrangement = document.others.arrangement();
        let names = document.side_names().filter(|_| arrangement.has_both());
        let share = match arrangement {
            Arrangement::SideBySide => 0.5,
            Arrangement::Wipe => document.appearance.wipe.get(),
            Arrangement::Flip if document.navigation.place.side == Side::Other => 0.0,
            _ => 1.0,
        };
        let (left, right) = whole.split_left_right_at_fraction(share);
        let [own, other] = match arrangement {
            Arrangement::SideBySide => {
                [left.with_max_x(left.right() - 1.0), right.with_min_x(right.left() + 1.0)].map(|it| [it; 2])
            }
            _ => [[whole, left], [whole, right]],
        };
        let specs = (env.on_screen().spec(), env.on_screen().neighbour_specs());
        let legend_room = self.legend.room(env);
        let covered = [legend_room, self.legend.height()];
        let mut readout = self.own.show(ui, env, (own, covered), specs, highlights);
        if names.is_none() || beside.is_some_and(|other_file| matches!(other_file.counterpart, Some(Err(_)))) {
            self.other.renderer.clear();
        }
        if let Some([own_name, other_name]) = &names {
            let pointed =
                self.other.show(ui, env, (other, covered), (env.on_screen().other_spec(), Vec::new()), highlights);
            let named = |name: &str, readout: Option<String>| Some(format!("{name}     {}", readout?));
            readout = named(other_name, pointed).or(named(own_name, readout));
            if share < 1.0 {
                messages::show_other(ui, env, other_name, other[1], self.other.outdated(ui, env));
            }
        }
        if arrangement == Arrangement::Wipe {
            Self::divider(ui, whole, &document.appearance.wipe);
        }
        let legends = self.legends(env, share);
        self.legend.show(ui, env, [whole, within_grips(ui, whole)], legends);
        // Under the other file's name, when that has all the room.
        let room = if share == 0.0 { whole.with_min_y(whole.top() + 40.0) } else { own[1] };
        let name = names.map(|[own, _]| own).filter(|_| share > 0.0);
        messages::show(ui, env, room, name, notice, self.own.outdated(ui, env));
        // The status bar has been drawn already.
        if std::mem::replace(&mut self.readout, readout) != self.readout {
            ui.request_repaint();
        }
        above(own[0], legend_room)
    }

    /// Of the panes in sight, of which the left has this `share` of the width.
    fn legends(&self, env: Env, share: f32) -> Vec<Legend> {
        let [own, other] =
            [&self.own, &self.other].map(|pane| pane.renderer.shown.as_ref().map(|it| &it.marks.legends[..]));
        match (own.filter(|_| share > 0.0), other.filter(|_| share < 1.0)) {
            (Some(own), Some(other)) => joined_legends([own, other], env.document.side_labels()),
            (own, other) => own.or(other).unwrap_or_default().to_vec(),
        }
    }

    fn divider(ui: &mut Ui, whole: egui::Rect, wipe: &Cell<f32>) {
        let x = egui::lerp(whole.x_range(), wipe.get());
        let grip = egui::Rect::from_x_y_ranges(x - 6.0..=x + 6.0, whole.y_range());
        let response = ui
            .interact(grip, ui.scope_id().with("wipe"), Sense::DRAG)
            .on_hover_cursor(egui::CursorIcon::ResizeHorizontal);
        response.widget_info(|| WidgetInfo::labeled(Role::Splitter, true, "Wipe line"));
        wipe.set((wipe.get() + response.drag_delta().x / whole.width()).clamp(0.05, 0.95));
        ui.painter().vline(x, whole.y_range(), (1.0, egui::Color32::WHITE));
        ui.painter().circle(grip.center(), 7.0, egui::Color32::WHITE, (1.5, egui::Color32::BLACK));
    }
}

/// The grips that resize the panels reach into the canvas, which comes later and would take their drags.
fn within_grips(ui: &Ui, rect: egui::Rect) -> egui::Rect {
    rect.shrink(ui.style().interaction.resize_grab_radius_side + 0.5)
}

fn above(pane: egui::Rect, room: f32) -> egui::Rect {
    pane.with_max_y(pane.bottom() - room)
}

impl Pane {
    /// The picture is laid out in `stage`, and seen in `rect`, less what the legend covers. Returns what lies under the pointer.
    fn show(
        &mut self,
        ui: &mut Ui,
        env: Env,
        ([stage, rect], [legend_room, legend_height]): ([egui::Rect; 2], [f32; 2]),
        (current, ahead): (Option<RenderSpec>, Vec<RenderSpec>),
        highlights: &[Rect],
    ) -> Option<String> {
        let response = ui.interact(within_grips(ui, rect), ui.scope_id().with(self.name), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, self.name));
        let Some(picture) = self.picture(env).filter(|picture| !picture.info.skipped) else {
            self.renderer.clear();
            return None;
        };
        let camera = |view, display: &Display, id| {
            Camera::new(
                view,
                (display.area(), display.block_placement(id)),
                above(stage, legend_room),
                ui.pixels_per_point(),
            )
        };
        let display = env.document.display_of(picture);
        let view = steer(&response, env, |view| camera(view, &display, picture.info.id));
        let at_rest = std::mem::replace(&mut self.last_view, view) == view && !response.dragged();
        let wanted = camera(view, &display, picture.info.id);
        let has_tags = current.as_ref().is_some_and(|it| !it.layers.topics.is_empty() || it.layers.footprint.is_some());
        // With a block's legend, it covers more than the room that is left to it.
        let covered = legend_height - legend_room;
        let sight = wanted.visible().with_max_y(wanted.visible().bottom() - covered.max(0.0) / wanted.scale);
        self.sight = if at_rest { Some(to_area(sight)) } else { self.sight }.filter(|_| has_tags);
        if has_tags && !at_rest {
            ui.request_repaint();
        }
        let view_options = ViewOptions::new(&wanted, display.area(), self.sight);
        self.renderer.update(current, ahead, view_options, at_rest);

        let is_outdated = self.renderer.shown.as_ref().is_some_and(|shown| !self.is_wanted(&shown.backdrop, env));
        self.outdated_since = is_outdated.then(|| self.outdated_since.unwrap_or(ui.time()));
        let shown = self.renderer.shown.as_ref().filter(|_| rect.is_positive())?;
        let highlights = if env.document.inspects(self.side) { highlights } else { &[] };
        let camera = camera(view, &shown.backdrop.display, shown.backdrop.decoded.id());
        let painter = ui.painter_at(rect);
        paint_picture(ui, &painter, env, &camera, shown, highlights);
        let described = ui.interact(camera.whole(), response.id.with("image"), Sense::hover());
        described.widget_info(|| WidgetInfo::labeled(Role::Image, true, describe(&shown.backdrop)));
        let readout = point(&response, &painter, env, &camera, (self.side, shown));
        widgets::context_menu(&response, |ui| menu(ui, env));
        if rect.right() == stage.right() {
            minimap::show(ui, env, rect.with_max_y(rect.bottom() - legend_height), &camera, shown);
        }
        match self.outdated_since.map(|since| since + GRACE - ui.time()) {
            Some(wait) if wait > 0.0 => ui.request_repaint_after_secs(wait as f32),
            Some(_) => drop(painter.rect_filled(rect, 0, tokens(ui).canvas.gamma_multiply(0.7))),
            None => {}
        }
        readout.filter(|_| !is_outdated)
    }

    /// Another file's picture is laid out like the document's.
    fn picture<'a>(&self, Env { document, .. }: Env<'a>) -> Option<&'a Picture> {
        match self.side {
            Side::Other if document.others.layer_beside().is_some() => {
                document.picture_beside(document.navigation.place.picture?)
            }
            _ => document.picture(),
        }
    }

    fn is_wanted(&self, backdrop: &Backdrop, env: Env) -> bool {
        let is_final = matches!(backdrop.content, Content::Source(_));
        let has_stage = self.side == Side::Other
            || is_final
            || backdrop.presentation.stage == env.document.appearance.presentation.stage;
        self.picture(env).is_some_and(|picture| picture.info.id == backdrop.decoded.id()) && has_stage
    }

    /// What stands on screen in place of what the toolbar names.
    fn outdated(&self, ui: &Ui, env: Env) -> Option<&Backdrop> {
        let is_worth_saying = |since: &f64| !env.document.playback.is_playing() || ui.time() >= since + GRACE;
        self.outdated_since.filter(is_worth_saying).and(self.renderer.shown.as_ref()).map(|shown| &shown.backdrop)
    }
}

fn describe(backdrop: &Backdrop) -> String {
    let content = match backdrop.content {
        Content::Own => "Image",
        Content::Other(_) => "Other image",
        Content::Difference(_) => "Difference image",
        Content::Source(_) => "Source image",
    };
    let remarks: String = backdrop.presentation.remarks().map(|remark| format!(", {remark}")).collect();
    let remarks = [vec![remarks], backdrop.display.steps()].concat().join(", ");
    format!("{content} of picture {}{remarks}", backdrop.decoded.id())
}

fn point(
    response: &Response,
    painter: &Painter,
    env: Env,
    camera: &Camera,
    (side, shown): (Side, &Shown),
) -> Option<String> {
    let traced = &shown.marks.traced;
    let outline = |selection: Option<Selection>, width: f32, ink: Colour| {
        if let Some(selection) = selection {
            let rect = camera.screen_rect(traced.trace().units[selection.unit].area);
            painter.rect_stroke(rect, 0, (width, paint::colour(ink)), StrokeKind::Middle);
        }
    };
    // The marks catch up a moment later, with the block-level trace.
    let selection = selection_on(traced, env);
    let width = if env.document.inspects(side) { 2.0 } else { 1.0 };
    outline(selection.filter(|_| selection != shown.marks.selection), width, palette::SELECTION);

    let chroma = prefers_chroma(env) != response.ctx.input(|input| input.modifiers.shift);
    let display = &shown.backdrop.display;
    let sample = response.hover_pos().and_then(|at| display.sample_at(camera.display_position(at)));
    let pointed = sample.map(|(_, at)| Anchor { at: among_blocks(&traced.picture, at), chroma });
    let mut tiles = shown.backdrop.tiles.iter().flat_map(|tiles| tiles.iter());
    let other_tile = tiles.find(|tile| Some(tile.id()) == sample.map(|(id, _)| id) && tile.id() != traced.id());
    if response.dragged() {
        response.ctx.set_cursor_icon(egui::CursorIcon::Grabbing);
    } else if let Some((tile, under)) = other_tile.and_then(|tile| Some((tile, tile.selection(pointed?)?))) {
        let area = display.block_placement(tile.id()).area(tile.trace().units[under.unit].area);
        painter.rect_stroke(camera.on_screen(to_egui(area)), 0, (2.0, egui::Color32::WHITE), StrokeKind::Middle);
    } else {
        let under = pointed.and_then(|anchor| traced.selection(anchor));
        outline(under.filter(|under| Some(under.unit) != selection.map(|it| it.unit)), 2.0, palette::WHITE);
    }
    if response.clicked() || response.secondary_clicked() && pointed.is_some() {
        env.commands.send(Request::Inspect(side));
        other_tile.inspect(|tile| env.commands.send(Request::GoTo(tile.id())));
        env.commands.send(Request::Select(pointed));
    }
    if response.double_clicked() {
        env.commands.send(if pointed.is_some() { Action::ZoomToBlock } else { Action::Fit });
    }
    let place = if display.is_grid() { format!("Picture {}  ", sample?.0) } else { String::new() };
    let mut backdrop = shown.backdrop.clone();
    backdrop.decoded = other_tile.unwrap_or(&backdrop.decoded).clone();
    Some(place + &readout(&backdrop, other_tile.unwrap_or(traced), sample?.1, pointed?))
}

/// The block at the selected place, also in a layer of another size.
fn selection_on(traced: &Decoded, Env { document, .. }: Env) -> Option<Selection> {
    let Anchor { at, chroma } = document.navigation.place.anchor?;
    let own = traced.info().format.bounds();
    let inspected =
        document.others.layer_beside().and(document.inspected()).map_or(own, |it| it.info().format.bounds());
    traced.selection(Anchor { at: Point::new(at.x * own.w / inspected.w, at.y * own.h / inspected.h), chroma })
}

/// Whether what is on screen is about chroma, so that a click means the chroma tree.
fn prefers_chroma(env: Env) -> bool {
    let chroma_plane = env.document.appearance.presentation.plane.is_some_and(|plane| !plane.is_luma());
    chroma_plane || env.settings.prefers_chroma()
}

/// The view after this frame's gestures; it is used at once, so that the picture keeps up with the pointer.
fn steer(response: &Response, env: Env, camera: impl Fn(View) -> Camera) -> View {
    let mut view = env.document.navigation.place.view;
    if response.drag_delta() != egui::Vec2::ZERO {
        view = camera(view).panned(response.drag_delta());
    }
    let (scroll, pinch) = response.ctx.input(|input| (input.smooth_scroll_delta, input.zoom_delta()));
    let factor = pinch * (scroll.y / 180.0).exp();
    if let Some(pointer) = response.hover_pos().filter(|_| factor != 1.0) {
        view = camera(view).zoomed(factor, pointer);
    }
    if view != env.document.navigation.place.view {
        env.commands.send(Request::View(view));
    }
    view
}

fn paint_picture(ui: &Ui, painter: &Painter, env: Env, camera: &Camera, shown: &Shown, highlights: &[Rect]) {
    let info = shown.backdrop.decoded.info();
    let whole = camera.whole();
    let output = camera.screen_rect(info.format.crop);
    shown.image.paint(painter, whole);
    if shown.backdrop.display.steps().is_empty() && info.format.crop != info.format.bounds() {
        let outside = whole.size().max_elem();
        let veil = (outside, tokens(ui).canvas.gamma_multiply(0.55));
        painter.with_clip_rect(whole).rect_stroke(output, 0, veil, StrokeKind::Outside);
    }
    let traced = &shown.marks.traced;
    if let Some(selection) = selection_on(traced, env) {
        guides(painter, whole, camera.screen_rect(traced.trace().units[selection.unit].area));
    }
    shown.marks.painting.paint(painter, camera.origin(), camera.scale);

    let viewport = Viewport { area: Area::from(super::view::covering(camera.visible())), zoom: camera.scale };
    let lit = Painting::new(&camera.placement.highlight(highlights, viewport), camera.scale, camera.pixels_per_point);
    lit.paint(painter, camera.origin(), camera.scale);
}

/// The sample and the anchor are at one place, but super-resolution gives them different positions.
fn readout(backdrop: &Backdrop, decoded: &Decoded, sample: Point, anchor: Anchor) -> String {
    let is_coded = backdrop.presentation.stage.is_some_and(|stage| is_before_upscaling(&decoded.picture, stage));
    let at @ Point { x, y } = if is_coded { anchor.at } else { sample };
    let value =
        |&plane: &Component| Some(format!("{} {}", plane.name(), backdrop.samples_of(Some(plane)).reading(at)?));
    let values: Vec<_> = decoded.info().format.chroma.components().iter().filter_map(value).collect();
    let block = decoded.block_at(anchor).map(|block| {
        let mode = block.type_name().unwrap_or(draw::names::prediction_mode(block.mode()));
        let bits = block.bits().total();
        // The block of a field is drawn over rows of both fields.
        let maker = block.field().map(|_| Origin::of(&decoded.picture, Component::Y, anchor.at));
        let other = maker.filter(|maker| maker.unit != Some(block.index())).and_then(|maker| maker.field);
        let remark = other.map(|parity| format!(". The sample is the {} field's", parity.name())).unwrap_or_default();
        let name = words::term(decoded.entry().standard(), "QP");
        format!("{mode} {}, {name} {}, {bits:.1} bits{remark}", text::block(block.area()), block.quantiser())
    });
    let lack = if decoded.picture.concealed.is_empty() && decoded.picture.faults.is_empty() { "" } else { "Concealed" };
    format!("({x}, {y})     {}     {}", values.join("  "), block.as_deref().unwrap_or(lack))
}

fn menu(ui: &mut Ui, env: Env) {
    let groups: [&[Action]; 3] = [
        &[Action::Copy, Action::CopyImage, Action::CopyCommand, Action::CopyPlace, Action::Export],
        &[Action::Dock(DockTab::Numbers), Action::Bookmark],
        &[Action::ZoomToBlock, Action::Fit],
    ];
    widgets::action_groups(ui, env, &groups);
}

/// Leads the eye from the picture's edges to a block that is too small to notice.
fn guides(painter: &Painter, picture: egui::Rect, block: egui::Rect) {
    if block.size().max_elem() >= NOTICEABLE {
        return;
    }
    let centre = block.center().round_to_pixel_center(painter.pixels_per_point());
    let clear = block.expand(5.0);
    for stroke in
        [(3.0, palette::BLACK.with_alpha(110)), (1.0, palette::SELECTION)].map(|(w, ink)| (w, paint::colour(ink)))
    {
        painter.hline(picture.left()..=clear.left().max(picture.left()), centre.y, stroke);
        painter.hline(clear.right().min(picture.right())..=picture.right(), centre.y, stroke);
        painter.vline(centre.x, picture.top()..=clear.top().max(picture.top()), stroke);
        painter.vline(centre.x, clear.bottom().min(picture.bottom())..=picture.bottom(), stroke);
    }
}
