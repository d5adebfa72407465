//! Where in the whole stream an element occurs, and its value over time.

use std::sync::atomic::{AtomicBool, Ordering};

use blockscope_analysis::Stream;
use blockscope_core::index::{NalId, PictureId};
use egui::{Panel, Ui};
use egui_plot::{Line, Plot, Points};

use crate::window::command::Env;
use crate::window::job::{Job, Workers};
use crate::window::terms::NalPlace;
use crate::window::text;
use crate::window::theme::{self, tokens};
use crate::window::widgets::{self, Column, Row, Table};

const MAX_HITS: usize = 200_000;
const MAX_PLOTTED: usize = 2000;
const COLUMNS: [Column; 5] = [
    Column::number("NAL unit", 70.0),
    Column::text("Type", 110.0),
    Column::number("Picture", 60.0),
    Column::wide("Syntax element"),
    Column::number("Value", 80.0),
];

struct Hit {
    place: NalPlace,
    /// The one that it belongs to or comes before.
    picture: PictureId,
    name: String,
    value: i64,
}

#[derive(Default)]
struct Found {
    hits: Vec<Hit>,
    /// By picture, if all hits are of one element.
    course: Vec<[f64; 2]>,
    /// Why the search ended early.
    cut: Option<String>,
}

pub(super) struct Occurrences(Job<(String, bool), Found>);

/// If an element has exactly this name, the others that contain it are left out.
fn find(stream: &Stream, words: &str, cancel: &AtomicBool) -> Option<Found> {
    let index = stream.index();
    let mut found = Found::default();
    let mut next_picture = 0;
    for (nal, syntax) in index.nals.iter().zip(stream.all_syntax()) {
        (!cancel.load(Ordering::Relaxed)).then_some(())?;
        next_picture = nal.picture.filter(|_| nal.header.is_vcl).map_or(next_picture, |id| id + 1);
        let syntax = match syntax {
            Ok(syntax) if found.hits.len() < MAX_HITS => syntax,
            other => {
                found.cut = Some(other.map_or_else(|error| error.to_string(), |_| "there are too many".to_owned()));
                break;
            }
        };
        let start = words.split('[').next().unwrap_or_default();
        for element in
            syntax.elements().filter(|it| it.name.base.contains(start) && it.name.to_string().contains(words))
        {
            let place = NalPlace { nal: syntax.id, bit: Some(element.bit) };
            found.hits.push(Hit {
                place,
                picture: nal.picture.unwrap_or(next_picture),
                name: element.name.to_string(),
                value: element.value,
            });
        }
    }
    if found.hits.iter().any(|hit| hit.name == words) {
        found.hits.retain(|hit| hit.name == words);
    }
    if found.hits.iter().all(|hit| hit.name == found.hits[0].name) {
        let runs = found.hits.chunks(found.hits.len().div_ceil(MAX_PLOTTED).max(1));
        let extremes =
            runs.flat_map(|run| [run.iter().min_by_key(|it| it.value), run.iter().max_by_key(|it| it.value)]);
        found.course = extremes.flatten().map(|hit| [hit.picture.into(), hit.value as f64]).collect();
        found.course.dedup();
    }
    Some(found)
}

impl Occurrences {
    pub(super) fn new(workers: &Workers) -> Self {
        Self(Job::new(workers))
    }

    /// Returns the place that was clicked.
    pub(super) fn show(&mut self, ui: &mut Ui, env: Env, words: &str) -> Option<NalPlace> {
        let index = env.document.index();
        let found = self.0.request((!words.is_empty()).then(|| (words.to_owned(), index.complete)), |(words, _)| {
            let words = words.clone();
            let stream = env.document.stream().clone();
            move |cancel: &AtomicBool| find(&stream, &words, cancel)
        });
        let Some(Found { hits, course, cut }) = found.as_deref().filter(|found| !found.hits.is_empty()) else {
            let state = if found.is_some() { "No element of the stream matches." } else { "Searching…" };
            widgets::placeholder(ui, if words.is_empty() { "Type a part of an element's name." } else { state });
            return None;
        };
        if !course.is_empty() {
            let side = Panel::right("course").exact_size(ui.available_width() * 0.42).resizable(false);
            side.frame(theme::panel_frame(ui, 6, 0)).show(ui, |ui| plot(ui, &hits[0].name, course));
        }
        let end = cut.as_ref().map(|why| format!("; the search ended early: {why}")).unwrap_or_default();
        widgets::note(ui, text::counted(hits.len(), "occurrence", "occurrences") + &end);
        let type_name =
            |nal: NalId| index.nals.get(nal as usize).map_or("", |nal| nal.header.type_name.trim_end_matches("_NUT"));
        let clicked = Table {
            name: "occurrences",
            columns: &COLUMNS.map(|it| it.in_words_of(env.document.stream().standard())),
            rows: hits.len(),
            follow: None,
        }
        .show(ui, |row| {
            let Hit { place, picture, name, value } = &hits[row];
            let cells = vec![
                place.nal.to_string(),
                type_name(place.nal).to_owned(),
                picture.to_string(),
                name.clone(),
                value.to_string(),
            ];
            Row { cells, ..Row::default() }
        });
        clicked.map(|row| hits[row].place)
    }
}

fn plot(ui: &mut Ui, name: &str, course: &[[f64; 2]]) {
    widgets::note(ui, format!("{name} by picture"));
    let ink = tokens(ui).accent;
    let whole = |mark: egui_plot::GridMark, _: &_| {
        if mark.value.fract() == 0.0 { text::trimmed(mark.value, 0) } else { String::new() }
    };
    let [_, first] = course[0];
    let plot =
        widgets::still(Plot::new("course")).x_axis_formatter(whole).y_axis_formatter(whole).y_axis_min_width(36.0);
    let plot = plot.include_y(first - 1.0).include_y(first + 1.0).show(ui, |plot| {
        plot.line(Line::new("", course.to_vec()).color(ink).allow_band(false));
        plot.points(Points::new("", course.to_vec()).color(ink).radius(if course.len() < 200 { 2.5 } else { 0.5 }));
    });
    plot.response.accessible_name("Value over time");
}
