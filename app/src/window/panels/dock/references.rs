//! Which picture refers to which, and what the decoded picture buffer holds.

use std::collections::BTreeSet;

use std::collections::HashMap;

use blockscope_analysis::draw::palette;
use blockscope_analysis::internal::family::{self, distinct_lists};
use blockscope_analysis::{Index, Picture};
use blockscope_core::RefList;
use blockscope_core::index::{PictureId, Reference};
use egui::epaint::QuadraticBezierShape;
use egui::{Align2, Color32, Painter, Panel, Pos2, Rect, Role, Sense, Shape, Stroke, Ui, Vec2, WidgetInfo, vec2};
use egui_plot::{GridMark, Plot, PlotBounds, PlotPoint};

use super::parameters::Parameters;
use super::{pyramid, slots};
use crate::window::command::Env;
use crate::window::document::Request;
use crate::window::panels::filmstrip::picture_colour;
use crate::window::theme::{self, tokens};
use crate::window::widgets::{self, Column, Row, Table};
use crate::window::{paint, text};

const NODE: Vec2 = vec2(26.0, 17.0);
const NODE_PITCH: f32 = 30.0;
/// No level lets pictures wait for output longer than this, even with many layers.
const REORDER_REACH: PictureId = 256;
const COLUMNS: [Column; 3] = [Column::number("Picture", 62.0), Column::number("POC", 56.0), Column::wide("Held for")];
const LAYERED_COLUMNS: [Column; 4] = [COLUMNS[0], COLUMNS[1], Column::number("Layer", 48.0), COLUMNS[2]];

#[derive(Default)]
pub(super) struct References {
    shows_slots: bool,
}

impl References {
    pub(super) fn show(&mut self, ui: &mut Ui, env: Env, parameters: &mut Parameters) {
        let Some(current) = env.document.picture() else { return };
        let slots = family::slots(current);
        self.shows_slots &= slots.is_some();
        let buffer = Panel::right("dpb").exact_size(310.0).resizable(false).frame(theme::panel_frame(ui, 6, 0));
        buffer.show(ui, |ui| match &slots {
            Some(slots) => slots::show(ui, env, slots),
            None => show_buffer(ui, env, current),
        });
        ui.horizontal(|ui| {
            if slots.is_none() {
                widgets::note(ui, "Each box is a picture with its POC. Arrows point to references:");
                return widgets::key(ui, ["L0", "L1"].into_iter().zip(RefList::BOTH.map(|list| list_colour(ui, list))));
            }
            widgets::choice(ui, &mut self.shows_slots, [(false, "Structure"), (true, "Slots over time")]);
            if !self.shows_slots {
                let order = if family::has_order_counts(current.standard()) { env.term("POC") } else { "number" };
                widgets::note(ui, format!("Each box is a picture with its {order}. Arrows point to references."));
            }
        });
        if self.shows_slots { parameters.show_slots(ui, env) } else { show_structure(ui, env, current) }
    }
}

fn list_colour(ui: &Ui, list: RefList) -> Color32 {
    paint::colour(theme::figures(ui).ink(palette::of_list(list)))
}

/// Each picture of a list once, in the first slice that has it.
fn references(picture: &Picture, list: RefList) -> Vec<(usize, Reference)> {
    let mut found: Vec<(usize, Reference)> = Vec::new();
    for (index, entry) in picture.info.slices.iter().flat_map(|slice| slice.references[list.index()].iter().enumerate())
    {
        if !found.iter().any(|(_, known)| (known.picture, known.poc) == (entry.picture, entry.poc)) {
            found.push((index, *entry));
        }
    }
    found
}

fn show_structure(ui: &mut Ui, env: Env, current: &Picture) {
    let timeline = &env.document.file.timeline;
    let axis_width = if timeline.index.layers().len() > 1 { 110.0 } else { 60.0 };
    let count = ((ui.available_width() - axis_width) / NODE_PITCH).max(4.0) as usize;
    // The window moves in steps, so that the boxes hold still while the user steps through them.
    let centre = timeline.position_near(current.info.id);
    let stride = count / 2;
    let first = (centre.saturating_sub(stride / 2) / stride * stride).min(timeline.len().saturating_sub(count));
    let listed: Vec<_> = timeline.starting_at(first).take(count).collect();
    let mates = listed.iter().flat_map(|picture| timeline.index.access_unit(picture.info.id));
    let unlisted = mates.filter(|mate| timeline.position_of(mate.info.id).is_none());
    let mut pictures: Vec<_> = listed.iter().copied().chain(unlisted).collect();
    let rows = Rows::of(&timeline.index, &pictures, timeline.layer);
    // Most of VP9's alternative references are never shown. They get a row of their own, where they are decoded.
    let is_never_shown = |it: &&Picture| family::is_held_back(it) && timeline.column_of(it.info.id).is_none();
    let never_shown_before =
        |id: PictureId| (0..id).rev().map_while(|id| timeline.index.picture(id).filter(is_never_shown)).take(count);
    let hidden: Vec<_> = listed.iter().flat_map(|picture| never_shown_before(picture.info.id)).collect();
    let row_count = rows.rows.len() + usize::from(!hidden.is_empty());
    pictures.extend(hidden);

    let plot = widgets::still(Plot::new("structure")).show_axes([false, true]).show_grid([false, true]);
    let plot =
        plot.y_grid_spacer(|_| (0..row_count).map(|row| GridMark { value: row as f64, step_size: 1.0 }).collect());
    let plot = plot.y_axis_formatter(|mark, _| rows.name(mark.value as usize));
    let bounds =
        PlotBounds::from_min_max([first as f64, -0.6], [(first + listed.len()) as f64, row_count as f64 - 0.2]);
    let plot = plot.y_axis_min_width(24.0).show(ui, |plot| plot.set_plot_bounds(bounds));
    let response = plot.response.accessible_name("Reference structure");
    let transform = plot.transform;

    let place = |picture: &Picture| {
        let id = picture.info.id;
        let (column, height) = match is_never_shown(&picture) {
            true => (timeline.position_near(id) + never_shown_before(id).count(), (row_count - 1) as f64),
            false => (timeline.column_of(id)?, rows.height_of(picture)),
        };
        let at = PlotPoint::new(column as f64 + 0.5, height);
        Some(transform.frame().expand(600.0).clamp(transform.position_from_point(&at)))
    };
    let under = |at: Pos2| {
        pictures.iter().find(|it| place(it).is_some_and(|centre| Rect::from_center_size(centre, NODE).contains(at)))
    };
    let pointed = response.hover_pos().and_then(under).copied();
    let painter = ui.painter_at(*transform.frame());
    let links = |from: &Picture, width: f32, ink: &dyn Fn(RefList) -> Color32| {
        for (list, bend) in distinct_lists(from.standard()).iter().copied().zip([14.0, 26.0]) {
            let targets =
                references(from, list).into_iter().filter_map(|(_, entry)| timeline.index.picture(entry.picture?));
            for (to, ends) in targets.filter_map(|to| Some((to, place(from).zip(place(to))?))) {
                arrow(&painter, ends, bend, to.info.layer != from.info.layer, (width, ink(list)).into());
            }
        }
    };
    pictures.iter().for_each(|picture| links(picture, 1.0, &|_| tokens(ui).weak.gamma_multiply(0.18)));
    for picture in &pictures {
        let Some(centre) = place(picture) else { continue };
        node(ui, &painter, centre, picture, timeline.layer, picture.info.id == current.info.id);
    }
    links(pointed.unwrap_or(current), 1.6, &|list| list_colour(ui, list));
    let name = |picture: &Picture| text::picture_among_layers(picture, timeline.index.layers().len());
    // A screen reader is told where the current picture's arrows lead.
    let targets = current.info.dependencies.iter().filter_map(|&id| timeline.index.picture(id));
    for (target, centre) in targets.filter_map(|target| Some((target, place(target)?))) {
        let mark =
            ui.interact(Rect::from_center_size(centre, Vec2::ZERO), response.id.with(target.info.id), Sense::hover());
        mark.widget_info(|| WidgetInfo::labeled(Role::Mark, true, format!("Arrow to {}", name(target))));
    }
    let hint = |picture: &Picture| {
        let level = rows.derived.is_some().then(|| {
            format!(
                "Level {} by its references; the stream has no temporal layers here",
                pyramid::level(&timeline.index, picture)
            )
        });
        [name(picture)]
            .into_iter()
            .chain(env.document.describe_frame(picture))
            .chain(level)
            .collect::<Vec<_>>()
            .join("\n")
    };
    if let Some(picture) = pointed
        && response.on_hover_text_at_pointer(hint(picture)).clicked()
    {
        env.commands.send(Request::GoTo(picture.info.id));
    }
}

/// From the bottom up: each layer, and for the chosen one each of its levels.
struct Rows<'a> {
    index: &'a Index,
    rows: Vec<(u8, Option<u8>)>,
    /// The pictures in sight with their levels, if these come from the references. Otherwise they are temporal ids.
    derived: Option<HashMap<PictureId, u8>>,
}

impl<'a> Rows<'a> {
    fn of(index: &'a Index, pictures: &[&Picture], chosen: u8) -> Self {
        let of_chosen = || pictures.iter().filter(|picture| picture.info.layer == chosen);
        let signalled = of_chosen().map(|picture| picture.info.temporal_id).max().unwrap_or(0);
        let levels = || of_chosen().map(|picture| (picture.info.id, pyramid::level(index, picture))).collect();
        let derived: Option<HashMap<_, _>> = (signalled == 0).then(levels);
        let highest = derived.iter().flat_map(HashMap::values).copied().max().unwrap_or(signalled);
        let rows = |layer| match layer == chosen {
            true => (0..=highest).map(|id| (layer, Some(id))).collect(),
            false => vec![(layer, None)],
        };
        Self {
            index,
            rows: index.layers().into_iter().flat_map(rows).collect(),
            derived: derived.filter(|_| highest > 0),
        }
    }

    fn name(&self, row: usize) -> String {
        let level = |id: &u8| if self.derived.is_some() { format!("Level {id}") } else { format!("T{id}") };
        let has_levels = self.derived.is_some() || family::has_temporal_ids(self.index.standard());
        match self.rows.get(row) {
            Some(_) if !has_levels && self.rows.len() == 1 => "Frames".to_owned(),
            Some((_, Some(id))) if self.rows.iter().all(|(_, id)| id.is_some()) => level(id),
            Some((layer, Some(id))) if has_levels => format!("Layer {layer}, {}", level(id).replace('L', "l")),
            Some((layer, _)) => format!("Layer {layer}"),
            None => "Hidden".to_owned(),
        }
    }

    /// A picture out of sight may be of a higher level than any row.
    fn height_of(&self, picture: &Picture) -> f64 {
        let level = self.derived.as_ref().map_or(picture.info.temporal_id, |levels| {
            levels.get(&picture.info.id).copied().unwrap_or_else(|| pyramid::level(self.index, picture))
        });
        self.rows.iter().rposition(|&row| row <= (picture.info.layer, Some(level))).unwrap_or(0) as f64
    }
}

fn node(ui: &Ui, painter: &Painter, centre: Pos2, picture: &Picture, layer: u8, is_current: bool) {
    let rect = Rect::from_center_size(centre, NODE);
    let tokens = tokens(ui);
    let ink = picture_colour(picture, layer);
    let (fill, width) = if is_current { (tokens.selected, 2.0) } else { (tokens.raised, 1.0) };
    painter.rect(rect, 3, fill, (width, if is_current { tokens.strong } else { ink }), egui::StrokeKind::Outside);
    let has_order = family::has_order_counts(picture.standard());
    let poc = if has_order { picture.info.poc.to_string() } else { picture.info.id.to_string() };
    let size = theme::SMALL_TEXT.min(40.0 / poc.len() as f32);
    painter.text(centre, Align2::CENTER_CENTER, poc, theme::regular(size), tokens.strong);
}

/// It bends upward, so that links within one temporal layer clear the boxes between; between layers, to the left.
fn arrow(painter: &Painter, (from, to): (Pos2, Pos2), bend: f32, crosses_layers: bool, stroke: Stroke) {
    let (dx, dy) = ((to.x - from.x).abs(), (to.y - from.y).abs());
    let aside = if crosses_layers { vec2(bend + dy * 0.3, 0.0) } else { vec2(0.0, bend + dx * 0.08) };
    let control = from.lerp(to, 0.5) - aside;
    let rim = |centre: Pos2| {
        Rect::from_center_size(centre, NODE).expand(2.0).intersects_ray_from_center((control - centre).normalized())
    };
    let start = rim(from);
    let tip = rim(to);
    painter.add(QuadraticBezierShape::from_points_stroke([start, control, tip], false, Color32::TRANSPARENT, stroke));
    let along = (tip - control).normalized() * 4.0 * stroke.width;
    let head = vec![tip, tip - along - along.rot90() / 2.0, tip - along + along.rot90() / 2.0];
    painter.add(Shape::convex_polygon(head, stroke.color, Stroke::NONE));
}

/// A picture in the decoded picture buffer, and why it is there.
struct Held {
    picture: Option<PictureId>,
    poc: i32,
    reasons: Vec<String>,
}

/// The pictures that must be in the buffer when `current` is decoded.
fn held(index: &Index, current: &Picture) -> Vec<Held> {
    let info = &current.info;
    let mut held: Vec<Held> = Vec::new();
    let mut hold =
        |picture, poc, reason: String| match held.iter_mut().find(|it| (it.picture, it.poc) == (picture, poc)) {
            Some(known) => known.reasons.push(reason),
            None => held.push(Held { picture, poc, reasons: vec![reason] }),
        };
    for list in RefList::BOTH {
        references(current, list)
            .into_iter()
            .for_each(|(at, entry)| hold(entry.picture, entry.poc, format!("{list:?}[{at}]")));
    }
    for kept in &info.kept {
        if kept.inter_layer {
            hold(kept.picture, kept.poc, "inter-layer".to_owned());
        } else if kept.long_term {
            hold(kept.picture, kept.poc, "long-term".to_owned());
        } else if kept.picture.is_some_and(|id| !info.dependencies.contains(&id)) {
            hold(kept.picture, kept.poc, "later pictures".to_owned());
        }
    }
    let of_layer = |ids: std::ops::Range<PictureId>| {
        ids.filter_map(|id| index.picture(id)).filter(|it| it.info.layer == info.layer)
    };
    let next_output =
        of_layer(info.id..info.id.saturating_add(REORDER_REACH)).filter_map(|it| it.output_position).min();
    for earlier in of_layer(info.id.saturating_sub(REORDER_REACH)..info.id) {
        if next_output.is_some() && earlier.output_position > next_output {
            hold(Some(earlier.info.id), earlier.info.poc, "output".to_owned());
        }
    }
    held.sort_by_key(|held| held.poc);
    held
}

fn show_buffer(ui: &mut Ui, env: Env, current: &Picture) {
    let index = env.document.index();
    let held = held(index, current);
    let error = tokens(ui).error;
    ui.add_space(4.0);
    // Each field has a row.
    let pictures: BTreeSet<_> = held.iter().filter_map(|held| held.picture).collect();
    let count = text::counted(pictures.len(), "picture", "pictures");
    let is_layered = index.layers().len() > 1;
    ui.strong(match is_layered {
        _ if pictures.is_empty() => "The DPB must hold no other picture".to_owned(),
        true => format!("Layer {} needs {count} in the DPB", current.info.layer),
        false => format!("The DPB must hold {count} besides this one"),
    });
    let columns = if is_layered { &LAYERED_COLUMNS[..] } else { &COLUMNS };
    let clicked = Table { name: "dpb", columns, rows: held.len(), follow: None }.show(ui, |row| {
        let Held { picture, poc, reasons } = &held[row];
        let mut cells = vec![picture.map_or("missing".to_owned(), |id| id.to_string()), poc.to_string()];
        let layer = picture.and_then(|id| index.picture(id)).map(|picture| picture.info.layer.to_string());
        cells.extend(is_layered.then(|| layer.unwrap_or_default()));
        cells.push(reasons.join(", "));
        Row { cells, colour: picture.is_none().then_some(error), ..Row::default() }
    });
    if let Some(id) = clicked.and_then(|row| held[row].picture) {
        env.commands.send(Request::GoTo(id));
    }
}
