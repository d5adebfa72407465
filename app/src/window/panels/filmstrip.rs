//! A bar per picture, with arcs from the current one to its references.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_analysis::compare::Comparison;
use blockscope_analysis::draw::{BlockFilter, Display, Samples, palette};
use blockscope_analysis::internal::family::{distinct_lists, is_held_back};
use blockscope_analysis::internal::playlist::segment_at;
use blockscope_analysis::internal::timing::Counting;
use blockscope_analysis::{Index, Picture, Stream};
use blockscope_core::RefList;
use blockscope_core::index::{PictureId, SliceType};
use egui::epaint::CubicBezierShape;
use egui::{Color32, ComboBox, Painter, RichText, Shape, Stroke, TextureHandle, Ui, pos2};
use egui_plot::PlotTransform;

use super::hidden_frames;
use super::segment_marks::SegmentMarks;
use crate::window::command::Env;
use crate::window::document::{Decoded, Request, Timeline};
use crate::window::job::{Job, Workers};
use crate::window::peaks::Peaks;
use crate::window::settings::Order;
use crate::window::terms::Action;
use crate::window::theme::{self, tokens};
use crate::window::widgets::{self, SweptSeries, TimeAxis, TimePlot, Trace};
use crate::window::{paint, text};

const HEIGHT: f32 = 70.0;
const AXIS_HEIGHT: f32 = 13.0;
const THUMBNAIL_SIDE: f32 = 200.0;
const ARC_HEIGHT: f32 = 15.0;
const KEY_WIDTH: f32 = 122.0;

pub(crate) struct Filmstrip {
    matches: SweptSeries<BlockFilter, 1>,
    thumbnail: Job<(Decoded, Display), TextureHandle>,
    /// The bits of the second encode along the timeline, for the address of its comparison.
    second: Job<(Timeline, usize), Peaks>,
    segments: SegmentMarks,
}

/// The second encode, whose strip lies under that of the first.
struct Second<'a> {
    comparison: &'a Comparison,
    index: Arc<Index>,
    sizes: Arc<Peaks>,
}

/// Pictures that are not output with the chosen layer, or that an edit list hides, are faint.
pub(crate) fn picture_colour(picture: &Picture, layer: u8) -> Color32 {
    let colour = paint::colour(palette::of_slice_type(picture.info.slice_type));
    if picture.info.skipped || picture.info.layer != layer || picture.is_hidden() {
        colour.gamma_multiply(0.4)
    } else {
        colour
    }
}

pub(crate) fn describe_size(picture: &Picture) -> String {
    let hidden = match picture.output_position {
        _ if picture.is_hidden() => ", hidden by the edit list",
        _ if !is_held_back(picture) => "",
        Some(_) => ", hidden until show_existing_frame shows it",
        None => ", hidden and never shown",
    };
    format!("{} bits, {}{hidden}", text::grouped(picture.info.bytes * 8), picture.info.type_name)
}

/// Its size, and what the wrapper says about it.
fn describe_wrapped(stream: &Stream, picture: &Picture) -> String {
    let facts = [
        picture.time.map(|time| format!("PTS {}", text::clock(time))),
        picture.decoding_time().map(|time| format!("DTS {}", text::clock(time))),
        (picture.is_sync() == Some(true)).then(|| "with a sync flag".to_owned()),
        segment_at(stream, picture.offset).map(|(_, name, _)| format!("in segment {name}")),
    ];
    let facts: Vec<_> = facts.into_iter().flatten().collect();
    format!("{}\n{}", describe_size(picture), text::sentence(&facts.join(", "))).trim_end().to_owned()
}

impl Filmstrip {
    pub(crate) fn new(workers: &Workers) -> Self {
        Self {
            matches: SweptSeries::new(workers),
            thumbnail: Job::new(workers),
            second: Job::new(workers),
            segments: SegmentMarks::new(workers),
        }
    }

    fn second<'a>(&mut self, Env { document, .. }: Env<'a>) -> Option<Second<'a>> {
        let comparison = &document.others.encodes.as_ref().and(document.others.file.as_ref())?.comparison;
        let index = comparison.other_stream()?.index();
        let sizes = self.second.latest((document.file.timeline.clone(), Arc::as_ptr(comparison).addr()), |key| {
            let (timeline, comparison, index) = (key.0.clone(), comparison.clone(), index.clone());
            let bits =
                move |own: &Picture| Some(8.0 * index.picture(comparison.counterpart(own.info.id)?)?.info.bytes as f32);
            move |_: &AtomicBool| Some(timeline.starting_at(0).map(|own| bits(own).unwrap_or(0.0)).collect())
        });
        Some(Second { comparison, index, sizes: sizes.unwrap_or_default() })
    }

    pub(crate) fn show(&mut self, ui: &mut Ui, env: Env, axis: &TimeAxis) {
        let document = env.document;
        let timeline = &document.file.timeline;
        let preview = document.pictures.preview.clone().map(|decoded| {
            let display = Some(document.display_of(decoded.entry())).filter(|display| !display.is_grid());
            let display = display.unwrap_or_else(|| Display::as_coded(decoded.entry()));
            (decoded, display)
        });
        let thumbnail = self.thumbnail.request(preview, |(decoded, display)| {
            let decoded = decoded.clone();
            let display = display.clone();
            let ctx = ui.ctx().clone();
            move |_: &AtomicBool| Some(thumbnail(&ctx, &decoded, &display))
        });
        let second = self.second(env);
        let colour = |picture: &Picture| picture_colour(picture, timeline.layer);
        let mut series = vec![(&document.file.sizes, Trace::Bars(&colour))];
        series.extend(second.as_ref().map(|second| (&*second.sizes, Trace::Unseen)));
        let hovered = Cell::new(None);
        let illustrate = &|ui: &mut Ui, picture: &Picture| {
            hovered.set(Some(picture.info.id));
            match thumbnail.as_ref().filter(|_| document.pictures.preview.as_ref().map(Decoded::id) == hovered.get()) {
                Some(it) => drop(ui.add(egui::Image::new((it.id(), it.size_vec2() / 2.0)).alt_text("Thumbnail"))),
                None if picture.info.skipped => {}
                None => drop(ui.weak("Decoding…")),
            }
        };
        with_key(
            ui,
            HEIGHT,
            |ui| key(ui, env),
            |ui| {
                let transform = TimePlot {
                    name: "Filmstrip",
                    env,
                    axis,
                    height: HEIGHT,
                    footer: Some(ARC_HEIGHT + AXIS_HEIGHT),
                    illustrate,
                    series: &series,
                    unit: &|_| String::new(),
                    describe: &|at| {
                        let words =
                            |it| describe_wrapped(document.stream(), it) + &hidden_frames::describe(timeline, it);
                        timeline.get(at).map(words).unwrap_or_default()
                    },
                }
                .show(ui);
                let painter = ui.painter_at(*transform.frame());
                let bottom = transform.frame().bottom() - AXIS_HEIGHT;
                document.picture().inspect(|it| arcs(ui, (&transform, bottom), it, |id| timeline.column_of(id)));
                hidden_frames::mark(ui, &painter, env, (&transform, bottom - ARC_HEIGHT));
                self.segments.draw(ui, &painter, env, (&transform, bottom));
                number_axis(ui, &painter, env, &transform);
                flag_bookmarks(&painter, env, &transform, tokens(ui).warning);
                flag_findings(&painter, env, &transform, tokens(ui).error);
                if let Some(part) = axis.zoomed_part(timeline.len()) {
                    show_part(ui, *transform.frame(), part);
                }
            },
        );
        let chart = ui.interact(ui.min_rect(), ui.scope_id().with("filmstrip"), egui::Sense::hover());
        widgets::context_menu(&chart, |ui| menu(ui, env));
        if document.pictures.hovered.replace(hovered.get()) != hovered.get() {
            ui.request_repaint();
        }
        second.inspect(|second| second.show(ui, env, axis));
        self.show_matches(ui, env, axis);
    }

    fn show_matches(&mut self, ui: &mut Ui, env: Env, axis: &TimeAxis) {
        const HEIGHT: f32 = 26.0;
        let search = &env.document.search;
        let timeline = &env.document.file.timeline;
        let Some(counts) = &search.counts else { return };
        let series = self.matches.get(search.filter.clone(), timeline, counts, |&count| Some([count as f32]));
        let none = Default::default();
        let ink = tokens(ui).warning;
        let describe = |position| match timeline.get(position).and_then(|picture| counts.get(picture.info.id)) {
            Some(count) => text::counted(*count, "block matches", "blocks match"),
            None => "Not counted yet".to_owned(),
        };
        let key = |ui: &mut Ui| {
            ui.add_space(theme::GAP);
            ui.label(RichText::new("Matches per picture").small().color(ink));
        };
        with_key(ui, HEIGHT, key, |ui| {
            let series = &[(series.as_ref().map_or(&none, |series| &series.1[0]), Trace::Bars(&|_| ink))];
            let unit = &|_| String::new();
            let footer = Some(1.0);
            TimePlot {
                name: "Matches",
                env,
                axis,
                height: HEIGHT,
                footer,
                series,
                unit,
                describe: &describe,
                illustrate: &|_, _| {},
            }
            .show(ui);
        });
    }
}

impl Second<'_> {
    fn picture(&self, own: &Picture) -> Option<&Picture> {
        self.index.picture(self.comparison.counterpart(own.info.id)?)
    }

    /// Each bar stands under the first encode's picture of the same place in output order.
    fn show(&self, ui: &mut Ui, env @ Env { document, .. }: Env, axis: &TimeAxis) {
        const OWN_HEIGHT: f32 = HEIGHT - AXIS_HEIGHT;
        let timeline = &document.file.timeline;
        let colour =
            |own: &Picture| self.picture(own).map_or(Color32::TRANSPARENT, |it| picture_colour(it, it.info.layer));
        let describe = |position| match timeline.get(position).and_then(|own| self.picture(own)) {
            Some(picture) => format!("B: {}\n{}", text::picture(picture), describe_size(picture)),
            None => "B has no picture here".to_owned(),
        };
        let key = |ui: &mut Ui| {
            let [_, name] = document.side_names().unwrap_or_default();
            ui.add_space(theme::GAP);
            ui.add(egui::Label::new(RichText::new(format!("B: {name}")).small()).truncate());
            ui.label(RichText::new("On the scale of A").small().weak());
        };
        with_key(ui, OWN_HEIGHT, key, |ui| {
            let series = &[(&*self.sizes, Trace::Bars(&colour)), (&document.file.sizes, Trace::Unseen)];
            let plain = TimePlot::filling(ui, "Filmstrip of B", env, axis);
            let plot = TimePlot { height: OWN_HEIGHT, footer: Some(ARC_HEIGHT), series, describe: &describe, ..plain };
            let transform = plot.show(ui);
            let column_of = |id| {
                let position = self.index.picture(id)?.output_position?;
                timeline.column_of(*document.index().output_order().get(position as usize)?)
            };
            if let Some(picture) = document.picture().and_then(|own| self.picture(own)) {
                arcs(ui, (&transform, transform.frame().bottom()), picture, column_of);
            }
        });
    }
}

/// At two pixels for each point.
fn thumbnail(ctx: &egui::Context, decoded: &Decoded, display: &Display) -> TextureHandle {
    let image = display.image(|_| Some(Samples::Colour(&decoded.picture.frame, decoded.info().sequence.colour)));
    let area = display.area();
    let [w, h] = [area.w, area.h].map(|side| (2.0 * THUMBNAIL_SIDE * side / area.w.max(area.h)).max(1.0) as u32);
    let small = image::imageops::thumbnail(&image, w, h);
    ctx.load_texture(
        "thumbnail",
        egui::ColorImage::from_rgba_unmultiplied([w as usize, h as usize], &small),
        Default::default(),
    )
}

/// About the current picture, to which the right click has led.
fn menu(ui: &mut Ui, env: Env) {
    let Some(picture) = env.document.picture() else { return };
    let facts = || {
        let cells = [text::picture(picture), describe_size(picture)];
        widgets::tsv_line(cells.into_iter().chain(env.document.describe_frame(picture)))
    };
    widgets::copy_entry(ui, &format!("Copy the facts of picture {}", picture.info.id), facts);
    widgets::action_groups(
        ui,
        env,
        &[&[Action::CopyPlace, Action::Bookmark, Action::Extract], &[Action::SwitchOrder, Action::SwitchAxis]],
    );
}

fn number_axis(ui: &Ui, painter: &Painter, env: Env, transform: &PlotTransform) {
    let Some(ruler) = widgets::ruler(env) else { return };
    let (bounds, frame, ink) = (transform.bounds(), transform.frame(), tokens(ui).weak);
    for (value, label) in widgets::axis_marks(&ruler, (bounds.min()[0], bounds.max()[0]), frame.width()) {
        let x = transform.position_from_point_x(value);
        let label = painter.layout_no_wrap(label, theme::regular(theme::SMALL_TEXT - 1.0), ink);
        let left = (x - label.size().x / 2.0).min(frame.right() - label.size().x).max(frame.left());
        let top = frame.bottom() - 1.0 - label.size().y;
        painter.vline(x, top - 3.0..=top, (1.0, ink.gamma_multiply(0.6)));
        painter.galley(pos2(left, top), label, ink);
    }
}

/// Says what the axis counts, and in output order offers the other way.
fn axis_chooser(ui: &mut Ui, env: Env) {
    let Some(shown) = widgets::ruler(env).map(|ruler| ruler.counting()) else { return };
    let font = || theme::regular(theme::SMALL_TEXT - 1.0);
    ui.spacing_mut().interact_size.y = AXIS_HEIGHT;
    ui.spacing_mut().button_padding = egui::vec2(5.0, 0.0);
    ui.spacing_mut().item_spacing.x = 2.0;
    if shown == Counting::Pictures || !env.document.counter.has_times() {
        return drop(ui.label(RichText::new(shown.label()).font(font()).weak()));
    }
    for (counting, name) in [(Counting::Seconds, "Axis of times"), (Counting::Frames, "Axis of frame numbers")] {
        let button = ui.selectable_label(counting == shown, RichText::new(counting.label()).font(font()));
        if button.accessible_name(name).on_hover_text(Action::SwitchAxis.tooltip(ui)).clicked() && counting != shown {
            env.commands.send(Action::SwitchAxis);
        }
    }
}

fn flag_bookmarks(painter: &Painter, Env { document, settings, .. }: Env, transform: &PlotTransform, ink: Color32) {
    let bookmarks = settings.bookmarks.get(&document.file.source.key()).into_iter().flatten();
    let own = bookmarks.filter(|bookmark| bookmark.track == document.stream().track().number);
    for position in own.filter_map(|bookmark| document.file.timeline.column_of(document.file.bookmarked(bookmark)?)) {
        let at = pos2(transform.position_from_point_x(position as f64 + 0.5), transform.frame().top() + 5.0);
        painter.circle(at, 3.5, ink, Stroke::new(1.0, Color32::BLACK));
    }
}

fn with_key(ui: &mut Ui, height: f32, key: impl FnOnce(&mut Ui), strip: impl FnOnce(&mut Ui)) {
    ui.horizontal_top(|ui| {
        let (_, rect) = ui.allocate_space(egui::vec2(KEY_WIDTH, height));
        key(&mut ui.new_child(egui::UiBuilder::new().max_rect(rect).layout(egui::Layout::top_down(egui::Align::Min))));
        strip(ui);
    });
}

fn layer_chooser(ui: &mut Ui, Env { document, commands, .. }: Env) {
    let index = document.index();
    let shown = document.file.timeline.layer;
    let name = |layer| format!("Layer {}", index.layer_label(layer));
    let chooser = ComboBox::from_id_salt("layer").width(KEY_WIDTH).height(f32::INFINITY).truncate();
    let has_name = index.layer_descriptions().any(|it| it.layer == shown);
    let brief = if has_name { index.layer_label(shown) } else { name(shown) };
    let chooser = chooser.selected_text(RichText::new(brief).small()).show_ui(ui, |ui| {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        for layer in index.layers() {
            if ui.selectable_label(layer == shown, name(layer)).clicked() {
                commands.send(Request::Layer(layer));
            }
        }
        if document.others.file.is_some() {
            return;
        }
        ui.separator();
        for layer in index.layers().into_iter().filter(|&layer| layer != shown) {
            let is_beside = document.others.layer_beside().is_some_and(|second| second.layer == layer);
            if ui.checkbox(&mut { is_beside }, format!("Beside layer {}", index.layer_label(layer))).clicked() {
                commands.send(Request::LayerBeside((!is_beside).then_some(layer)));
            }
        }
    });
    chooser.response.accessible_name("Layer");
}

fn key(ui: &mut Ui, env: Env) {
    let timeline = &env.document.file.timeline;
    ui.spacing_mut().item_spacing.y = 3.0;
    ui.spacing_mut().interact_size.y = 16.0;
    ui.spacing_mut().button_padding.y = 2.0;
    let order = if timeline.order == Order::Output { "Output order" } else { "Decoding order" };
    let button = egui::Button::new(RichText::new(order).small()).min_size(egui::vec2(KEY_WIDTH, 18.0));
    if ui.add(button).on_hover_text(Action::SwitchOrder.tooltip(ui)).clicked() {
        env.commands.send(Action::SwitchOrder);
    }
    if timeline.index.layers().len() > 1 {
        layer_chooser(ui, env);
    } else {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            ui.label(RichText::new(text::counted(timeline.len(), "picture", "pictures")).small().weak());
            hidden_frames::key(ui, timeline);
        });
    }
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 7.0;
        ui.label(RichText::new("√bits").small().weak())
            .on_hover_text("A bar's height goes with the square root of its bits.");
        let inks = [SliceType::I, SliceType::P, SliceType::B].map(|it| paint::colour(palette::of_slice_type(it)));
        widgets::key(ui, ["I", "P", "B"].into_iter().zip(inks));
    });
    let beside_axis = ui.max_rect().with_min_y(ui.max_rect().top() + HEIGHT - AXIS_HEIGHT);
    let beside_axis =
        egui::UiBuilder::new().max_rect(beside_axis).layout(egui::Layout::right_to_left(egui::Align::Center));
    axis_chooser(&mut ui.new_child(beside_axis), env);
}

/// They end at `bottom`.
fn arcs(
    ui: &Ui,
    (transform, bottom): (&PlotTransform, f32),
    picture @ Picture { info, .. }: &Picture,
    column_of: impl Fn(PictureId) -> Option<usize>,
) {
    let painter = ui.painter_at(*transform.frame());
    let x_of = |id| Some(transform.position_from_point_x(column_of(id)? as f64 + 0.5));
    let Some(from) = x_of(info.id) else { return };
    let top = bottom - ARC_HEIGHT + 2.0;
    for (list, depth) in [(RefList::L1, ARC_HEIGHT), (RefList::L0, ARC_HEIGHT * 0.6)]
        .into_iter()
        .filter(|(list, _)| distinct_lists(picture.standard()).contains(list))
    {
        let ink = paint::colour(theme::figures(ui).ink(palette::of_list(list)));
        let in_list = |id: &&u32| {
            let mut entries = info.slices.iter().flat_map(|slice| &slice.references[list.index()]);
            entries.any(|entry| entry.picture == Some(**id))
        };
        for to in info.dependencies.iter().filter(in_list).filter_map(|&id| x_of(id)) {
            if to == from {
                // Another layer's picture, which has no bar in output order.
                painter.circle_stroke(pos2(from, top + 5.0), depth * 0.34, (1.2, ink));
                continue;
            }
            // Far beyond the edge, the curve's visible part looks the same.
            let to = transform.frame().x_range().expand(200.0).clamp(to);
            let points = [pos2(from, top), pos2(from, top + depth), pos2(to, top + depth), pos2(to, top)];
            painter.add(CubicBezierShape::from_points_stroke(points, false, Color32::TRANSPARENT, (1.2, ink)));
            painter.circle_filled(pos2(to, top + 1.0), 2.0, ink);
        }
    }
}

/// A line under a zoomed strip, which says where in the stream it is.
fn show_part(ui: &Ui, strip: egui::Rect, part: [f32; 2]) {
    let [from, to] = part.map(|share| egui::lerp(strip.x_range(), share));
    ui.painter().hline(strip.x_range(), strip.bottom() + 1.0, (2.0, tokens(ui).control));
    ui.painter().hline(from - 2.0..=to + 2.0, strip.bottom() + 1.0, (2.0, tokens(ui).accent));
}

fn flag_findings(painter: &Painter, env: Env, transform: &PlotTransform, ink: Color32) {
    const FLAG: f32 = 4.0;
    let frame = transform.frame();
    let positions =
        env.document.survey.findings.iter().filter_map(|it| env.document.file.timeline.position_of(it.picture?));
    let mut flagged = vec![false; (frame.width() / FLAG) as usize + 1];
    for x in positions.map(|position| transform.position_from_point_x(position as f64 + 0.5)) {
        let slot = flagged.get_mut(((x - frame.left()) / FLAG) as usize).filter(|_| x >= frame.left());
        if slot.is_some_and(|slot| !std::mem::replace(slot, true)) {
            let corners = vec![pos2(x - FLAG, frame.top()), pos2(x + FLAG, frame.top()), pos2(x, frame.top() + 7.0)];
            painter.add(Shape::convex_polygon(corners, ink, Stroke::new(0.5, Color32::BLACK)));
        }
    }
}
