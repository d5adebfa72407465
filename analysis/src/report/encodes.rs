//! One encode, or two beside each other: what they are, their charts, and where they are worst.

use std::collections::BTreeMap;

use blockscope_core::trace::Tool;

use super::html::Html;
use super::surveyed::Surveyed;
use super::{Terms, bits_in_words, places, rate, score};
use crate::PictureStats;
use crate::compare::scores::Scores;
use crate::draw::chart::{by_frames, chart_of_one};
use crate::draw::{Chart, ChartKind, Theme, names};
use crate::encodes::{Diff, Entry, Section};
use crate::family::answers::note_on_unshown;
use crate::statistics::ModeClass;
use crate::timing::Frames;

pub(super) const LETTERS: [&str; 2] = ["A", "B"];
/// Of encoder settings and headers; the rest are counted.
const MOST_DIFFERENCES: usize = 80;
/// In percent of the area: a tool that none uses so much is not listed.
const NOTABLE: f64 = 1.0;

type Stats = Vec<Option<PictureStats>>;

/// Returns the verdict.
pub(super) fn write(
    page: &mut Html,
    files: &[&Surveyed],
    terms: Terms,
    goes_on: &mut dyn FnMut() -> bool,
) -> Result<Vec<String>, String> {
    let stats = files.iter().map(|file| file.stats(goes_on)).collect::<Result<Vec<_>, _>>()?;
    let named = |(file, letter): (&&Surveyed, &str)| match files.len() {
        1 => file.encode.name.clone(),
        _ => format!("{letter}: {}", file.encode.name),
    };
    let heading: Vec<_> = [String::new()].into_iter().chain(files.iter().zip(LETTERS).map(named)).collect();
    page.section(if files[0].measurement.is_some() { "Rate and quality" } else { "Rate" });
    totals(page, files, &heading, terms);
    charts(page, files, &stats, terms);
    let worst = places::worst(page, files, terms, goes_on)?;
    facts(page, files, &heading);
    if files.iter().any(|file| file.has_blocks()) {
        shares(page, &stats, &heading);
    }
    Ok([verdict(files, terms)].into_iter().chain(worst).collect())
}

fn verdict(files: &[&Surveyed], terms: Terms) -> String {
    let metric = terms.leading();
    let label = metric.label();
    let [a, b] = match files {
        [a, b] => [a, b],
        _ => {
            let (file, stream) = (files[0], &files[0].encode.stream);
            let quality = file.mean(metric).map(|mean| format!(" Its {label} is {}.", score(metric, Some(mean))));
            let count = stream.index().output_order().len();
            let pictures = if file.has_blocks() {
                format!("{} of {}", names::counted(count, "picture"), stream.standard().name)
            } else {
                names::counted(count, "uncompressed picture")
            };
            let rate = rate(file.bit_rate(terms.frame_rate));
            return format!("{pictures} at {rate}.{}", quality.unwrap_or_default());
        }
    };
    let more = 100.0 * (b.bit_rate(terms.frame_rate) / a.bit_rate(terms.frame_rate) - 1.0);
    let Some((of_a, of_b)) = a.mean(metric).zip(b.mean(metric)) else {
        return format!("B has {} than A. Without their source, neither can be called better.", bits_in_words(more));
    };
    let judged = match (if of_a == of_b { 0.0 } else { of_b - of_a }, more) {
        _ if of_a == of_b && more == 0.0 => format!("A and B are equal by {label} and in their rates"),
        (gain, ..=0.0) if gain >= 0.0 => format!("B is better by {label}"),
        (gain, 0.0..) if gain <= 0.0 => format!("A is better by {label}"),
        _ => format!("Neither is ahead in both {label} and rate"),
    };
    let [of_a, of_b] = [of_a, of_b].map(|mean| score(metric, Some(mean)));
    format!("{judged}: B scores {of_b} and A {of_a}, and B has {}.", bits_in_words(more))
}

fn totals(page: &mut Html, files: &[&Surveyed], heading: &[String], terms: Terms) {
    let row = |name: String, cell: &dyn Fn(&Surveyed) -> String| {
        [name].into_iter().chain(files.iter().map(|file| cell(file))).collect::<Vec<_>>()
    };
    let mut rows = vec![row("Bit rate".into(), &|file| rate(file.bit_rate(terms.frame_rate)))];
    if let Some(measurement) = &files[0].measurement {
        let metric = terms.leading();
        let others = measurement.metrics.iter().filter(|&it| it != metric && files[0].mean(it).is_some());
        let least = |file: &Surveyed| Scores::least(file.measurement.as_ref()?.scores()).get(metric);
        rows.push(row(metric.label().into(), &|file| score(metric, file.mean(metric))));
        rows.push(row(format!("{}, worst picture", metric.label()), &|file| score(metric, least(file))));
        rows.extend(others.map(|metric| row(metric.label().into(), &|file| score(metric, file.mean(metric)))));
    }
    page.figures(heading, rows);
}

fn charts(page: &mut Html, files: &[&Surveyed], stats: &[Stats], terms: Terms) {
    let indexes: Vec<_> = files.iter().map(|file| file.encode.stream.index()).collect();
    let order = || indexes[0].output_order().iter().copied().enumerate();
    let of_two = |title: &str, value: &dyn Fn(usize, usize) -> Option<f64>| {
        let rows = order().map(|(output, id)| (id, [0, 1].map(|side| value(side, output).unwrap_or(f64::NAN))));
        Chart::of_two(title, &rows.collect::<Vec<_>>())
    };
    let mut charts = Vec::new();
    for &metric in terms.metrics.iter().filter(|_| files[0].measurement.is_some()) {
        let of_one = order().map(|(output, id)| (id, files[0].score(output, metric).unwrap_or(f64::NAN)));
        charts.push(match files.len() {
            1 => chart_of_one(metric, &of_one.collect::<Vec<_>>()),
            _ => of_two(metric.label(), &|side, output| files[side].score(output, metric)),
        });
    }
    if files.len() == 1 {
        let pictures: Vec<_> = order().filter_map(|(_, id)| indexes[0].picture(id)).collect();
        let chart = |kind| Chart::of_pictures(kind, &pictures, terms.frame_rate, |id| stats[0][id as usize].clone());
        charts.extend([ChartKind::BitsByKind, ChartKind::Qp].into_iter().filter(|_| files[0].has_blocks()).map(chart));
    } else {
        let id = |side: usize, output| indexes[side].output_order().get(output).map(|&id| id as usize);
        let bits = |side: usize, output| Some(8.0 * indexes[side].pictures[id(side, output)?].info.bytes as f64);
        charts.push(of_two("Bits of each picture", &bits));
        let [a, b] = [0, 1].map(|side| crate::internal::words::term(indexes[side].standard(), "QP"));
        let title =
            if a == b { format!("Mean {a}") } else { format!("Mean {a} of A and {b} of B, whose scales differ") };
        charts.push(of_two(&title, &|side, output| Some(stats[side][id(side, output)?].as_ref()?.qp?.mean.into())));
    }
    let frames = Frames::of_stream(&files[0].encode.stream);
    for chart in charts {
        page.chart(by_frames(chart, &indexes[0], &frames).figure_of_height(Theme::Light, 170.0));
    }
    for (file, index) in files.iter().zip(&indexes) {
        if let Some(note) = note_on_unshown(index, &Vec::from_iter(index.picture_ids())) {
            page.note(&format!("In the charts of {}, {note}.", file.encode.stream.name()));
        }
    }
}

fn facts(page: &mut Html, files: &[&Surveyed], heading: &[String]) {
    let diff = Diff::of([0, files.len() - 1].map(|side| &*files[side].encode.stream));
    let of = |section| diff.entries.iter().filter(move |entry| entry.section == section);
    let row = |entry: &Entry| [&entry.name].into_iter().chain(&entry.values[..files.len()]).cloned().collect();
    let tools = (0..files.len()).map(|side| {
        let enabled = of(Section::Tools).filter(|entry| entry.values[side] == "on");
        enabled.map(|entry| entry.name.as_str()).collect::<Vec<_>>().join(", ")
    });
    page.section(if files.len() == 1 { "The file" } else { "The files" });
    page.table(heading, of(Section::Stream).map(row).chain([["Tools".to_owned()].into_iter().chain(tools).collect()]));
    if files.len() == 1 {
        return files[0].encode.stream.contents().encoder().into_iter().for_each(|settings| page.note(settings));
    }
    let differences: Vec<_> = diff.differences().filter(|entry| entry.section > Section::Tools).collect();
    page.heading("Settings and headers that differ");
    let listed = differences.iter().take(MOST_DIFFERENCES);
    let with_section = |entry: &&Entry| [vec![entry.section.names().1.to_owned()], row(entry)].concat();
    page.table(&[&[String::new()], heading].concat(), listed.map(with_section));
    let rest = differences
        .len()
        .checked_sub(MOST_DIFFERENCES + 1)
        .map(|rest| format!("`blockscope diff` lists {} more.", rest + 1));
    let none = differences.is_empty().then_some("None.");
    page.note(&none.into_iter().chain(rest.as_deref()).chain(diff.notes).collect::<Vec<_>>().join(" "));
}

fn shares(page: &mut Html, stats: &[Stats], heading: &[String]) {
    let (mut modes, mut tools) = (ModeClass::ALL.map(|_| [0.0; 2]), BTreeMap::<Tool, [f64; 2]>::new());
    for (side, all) in stats.iter().enumerate() {
        let whole: f64 = all.iter().flatten().map(|it| f64::from(it.total.area)).sum();
        let percent = |area| 100.0 * f64::from(area) / whole.max(1.0);
        for stats in all.iter().flatten() {
            modes.iter_mut().zip(ModeClass::ALL).for_each(|(sum, class)| sum[side] += percent(stats.mode(class).area));
            stats.tools.iter().for_each(|(tool, share)| tools.entry(*tool).or_default()[side] += percent(share.area));
        }
    }
    let row = |(name, shares): (&str, [f64; 2])| {
        let cells = shares[..stats.len()].iter().map(|share| format!("{share:.1}%"));
        shares.iter().any(|&it| it >= NOTABLE).then(|| [name.to_owned()].into_iter().chain(cells).collect())
    };
    page.heading("Modes, by their share of the area");
    page.figures(heading, ModeClass::ALL.map(ModeClass::label).into_iter().zip(modes).filter_map(row));
    page.heading("Tools, by their share of the area");
    page.figures(heading, tools.into_iter().map(|(tool, shares)| (tool.label(), shares)).filter_map(row));
}
