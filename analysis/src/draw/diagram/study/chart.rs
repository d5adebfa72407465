//! One measure as bars: by picture, or by run.

use crate::draw::chart::ruler::{Counting, Ruler};
use crate::draw::diagram::sheet::Sheet;
use crate::draw::diagram::what_if::TITLE;
use crate::draw::font::Style;
use crate::draw::palette::{GREY, ORANGE, WHAT_IF};
use crate::draw::{Area, Colour, Figure, Pos, Swatch, Theme, names};
use crate::study::{Measure, Report, Role, Run, Unit};

/// The least width of a group of bars. More pictures than fit share one.
const GROUP_WIDTH: f32 = 7.0;
const WIDEST_BAR: f32 = 22.0;

/// A study's figure, and what its hot spots stand for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StudyChart {
    /// The chart.
    pub figure: Figure,
    /// For each of the figure's spots: the index of its row, or of its run.
    pub targets: Vec<usize>,
}

struct Group {
    target: usize,
    label: String,
    name: String,
    measure: Measure,
}

struct Series {
    name: &'static str,
    colour: Colour,
    value: fn(&Measure) -> Option<f64>,
}

impl StudyChart {
    /// `size` is the figure's, about.
    pub fn of_pictures(run: &Run, name: &str, size: (f32, f32), theme: Theme) -> Self {
        let groups = run.rows.iter().enumerate().filter_map(|(target, row)| {
            let measure = run.measures_of(row).into_iter().find(|measure| measure.name == name)?;
            Some(Group {
                target,
                label: row.picture.to_string(),
                name: format!("Picture {}, POC {}", row.picture, row.poc),
                measure,
            })
        });
        let share = run.rows.len().div_ceil(((size.0 - 60.0) / GROUP_WIDTH).max(1.0) as usize).max(1);
        let mut kept: Vec<Group> = Vec::new();
        let change = |group: &Group| {
            group.measure.other.zip(group.measure.real).map_or(0.0, |(other, real)| (other - real).abs())
        };
        for group in groups {
            match kept.last_mut().filter(|last| last.target / share == group.target / share) {
                Some(last) if change(&group) > change(last) => *last = group,
                Some(_) => {}
                None => kept.push(group),
            }
        }
        let axis = match share {
            1 => "Pictures in decoding order".to_owned(),
            _ => format!("Each bar is the picture that changes most among {share}"),
        };
        let total = run.totals().into_iter().find(|measure| measure.name == name);
        let change = total.map(|total| change_in_words(&total)).filter(|change| !change.is_empty());
        let axis = change.into_iter().fold(axis, |axis, change| format!("{axis}. In all: {change}"));
        let firsts = kept.iter().map(|group| run.rows[group.target / share * share].picture.into());
        Self::new(&kept, total, (&axis, Ruler::new(Counting::Pictures, firsts.enumerate())), size, theme)
    }

    /// The totals of a sweep.
    pub fn of_runs(report: &Report, name: &str, size: (f32, f32), theme: Theme) -> Self {
        let group = |(target, run): (usize, &Run)| {
            let (option, value) = report.swept.zip(run.value)?;
            let measure = run.totals().into_iter().find(|measure| measure.name == name)?;
            Some(Group {
                target,
                label: option.label_of(value).to_owned(),
                name: format!("{}: {}", option.label, option.label_of(value)),
                measure,
            })
        };
        let groups: Vec<_> = report.runs.iter().enumerate().filter_map(group).collect();
        let charted = groups.iter().map(|group| group.measure).min_by_key(|measure| measure.role == Role::Detail);
        Self::new(&groups, charted, (report.swept.map_or("", |option| option.label), None), size, theme)
    }

    /// Without a ruler, the groups have their own labels.
    fn new(
        groups: &[Group],
        total: Option<Measure>,
        (axis, ruler): (&str, Option<Ruler>),
        (width, height): (f32, f32),
        theme: Theme,
    ) -> Self {
        let Some(total) = total else { return Self { figure: Figure::default(), targets: Vec::new() } };
        // Differences of a PSNR are too small to see on bars from zero.
        let is_relative = total.unit == Unit::Decibels;
        let role = match total.role {
            Role::Gain => ", the gain",
            Role::Price => ", the price",
            _ => "",
        };
        let title =
            format!("{TITLE}{role}: {}{}", total.label, if is_relative { ", in dB from the real one" } else { "" });
        let mut sheet = Sheet::with_width(title, theme, width);
        let mut series = vec![
            Series { name: "Real", colour: theme.accent(), value: |measure| measure.real },
            Series { name: "No refinement", colour: ORANGE, value: |measure| measure.unrefined },
            Series { name: "Baseline", colour: GREY, value: |measure| measure.baseline },
            Series { name: "What if", colour: WHAT_IF, value: |measure| measure.other },
        ];
        series.retain(|series| {
            series.name == "What if" || groups.iter().any(|group| (series.value)(&group.measure).is_some())
        });
        let drawn: Vec<_> = series.iter().filter(|series| !is_relative || series.name != "Real").collect();
        let length = |series: &Series, measure: &Measure| {
            Some((series.value)(measure)? - if is_relative { measure.real? } else { 0.0 })
        };
        sheet.keys(&drawn.iter().map(|series| (Swatch::Band, series.colour, series.name)).collect::<Vec<_>>());

        let corner = Pos::new(width, sheet.row(0.0).y - 8.5);
        sheet.text(corner, Style::new(11.0, theme.ink(WHAT_IF)).right(), super::NO_GAIN);

        let lengths = groups.iter().flat_map(|group| drawn.iter().filter_map(|series| length(series, &group.measure)));
        let scale = Scale::spanning(lengths, total.unit == Unit::Count);
        let weak = sheet.weak();
        let room = sheet.row((height - 66.0).max(50.0));
        let left = scale.ticks().map(|(_, label)| weak.width(&label)).fold(0.0, f32::max).ceil() + 8.0;
        let plot = Area::new(left, room.y + 9.0, width - left, room.h - 16.0);
        let y = |value: f64| plot.y + plot.h * scale.depth(value);
        for (value, label) in scale.ticks() {
            sheet.line(
                Pos::new(plot.x, y(value)),
                Pos::new(plot.right(), y(value)),
                1.0,
                if value == 0.0 { theme.weak_text() } else { theme.rule() },
            );
            sheet.text(Pos::new(plot.x - 6.0, y(value)), weak.right(), label);
        }
        let pitch = plot.w / groups.len().max(1) as f32;
        let bar = (0.8 * pitch / drawn.len() as f32).min(WIDEST_BAR);
        for (i, Group { name, measure, .. }) in groups.iter().enumerate() {
            let slot = Area { x: plot.x + pitch * i as f32, w: pitch, ..plot };
            for (n, series) in drawn.iter().enumerate() {
                let Some(value) = length(series, measure).filter(|&value| value != 0.0) else { continue };
                let x = slot.centre().x + bar * (n as f32 - drawn.len() as f32 / 2.0);
                sheet.fill(Area::new(x, y(value.max(0.0)), bar, (y(value) - y(0.0)).abs()), series.colour);
            }
            let values =
                series.iter().map(|series| format!("\n{}: {}", series.name, measure.shown((series.value)(measure))));
            let lines = format!("{name}{}\n{}", values.collect::<String>(), change_in_words(measure));
            sheet.tooltip(slot, lines.trim_end());
        }
        match ruler {
            Some(ruler) => label_pictures(&mut sheet, &ruler, groups.len(), plot),
            None => label_groups(&mut sheet, groups, plot),
        }
        let row = sheet.row(16.0);
        sheet.text(Pos::new(plot.centre().x, row.centre().y), weak.centred(), axis);
        Self { figure: sheet.finish(), targets: groups.iter().map(|group| group.target).collect() }
    }
}

/// From the baseline, which is the real stream unless the design names one. Empty if there is no change.
fn change_in_words(measure: &Measure) -> String {
    let change = names::number(measure.change_from(measure.baseline.or(measure.real)));
    let from = if measure.baseline.is_some() { "the baseline" } else { "the real stream" };
    if change.is_empty() { change } else { format!("{change} against {from}") }
}

fn label_pictures(sheet: &mut Sheet, ruler: &Ruler, groups: usize, plot: Area) {
    let style = sheet.weak();
    let pitch = plot.w / groups as f32;
    let y = sheet.row(style.line_height()).centre().y;
    for (place, label) in ruler.marks(-0.5..groups as f64 - 0.5, pitch.into()) {
        let x = (plot.x + pitch * (place as f32 + 0.5)).min(plot.right() - style.width(&label) / 2.0);
        sheet.text(Pos::new(x, y), style.centred(), label);
    }
}

/// Numbers are thinned out until they fit; words are wrapped.
fn label_groups(sheet: &mut Sheet, groups: &[Group], plot: Area) {
    let style = sheet.weak();
    let pitch = plot.w / groups.len().max(1) as f32;
    let top = sheet.row(0.0).y;
    let words = groups.iter().flat_map(|group| group.label.split(' '));
    let every = ((words.map(|word| style.width(word)).fold(0.0, f32::max) + 6.0) / pitch).ceil().max(1.0);
    let mut lines = 1;
    for (i, group) in groups.iter().enumerate().step_by(every as usize) {
        for (n, line) in style.wrap(&group.label, pitch * every - 4.0).into_iter().enumerate() {
            let x = (plot.x + pitch * (i as f32 + 0.5)).min(plot.right() - style.width(&line) / 2.0);
            sheet.text(Pos::new(x, top + style.line_height() * (n as f32 + 0.5)), style.centred(), line);
            lines = lines.max(n + 1);
        }
    }
    sheet.row(style.line_height() * lines as f32);
}

/// An axis that has zero, and ends on round numbers.
struct Scale {
    step: f64,
    steps: (i32, i32),
}

impl Scale {
    fn spanning(values: impl Iterator<Item = f64>, is_whole: bool) -> Self {
        let (low, high) = values.fold((0.0, 0.0), |(low, high): (f64, f64), value| (low.min(value), high.max(value)));
        let least = if is_whole { 1.0 } else { 0.001 };
        let rough = ((high - low) / 4.0).max(least);
        let power = 10f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0]
            .map(|factor| factor * power)
            .into_iter()
            .find(|&step| step >= rough)
            .unwrap_or(10.0 * power);
        let first = (low / step).floor() as i32;
        Self { step, steps: (first, ((high / step).ceil() as i32).max(first + 1)) }
    }

    /// From 0 at the top to 1 at the bottom.
    fn depth(&self, value: f64) -> f32 {
        let (first, last) = self.steps;
        ((f64::from(last) - value / self.step) / f64::from(last - first)) as f32
    }

    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        let (unit, suffix) = [(1e9, " G"), (1e6, " M"), (1e3, " k")]
            .into_iter()
            .find(|&(unit, _)| self.step >= unit)
            .unwrap_or((1.0, ""));
        let decimals = (-self.step.log10().floor()).max(0.0) as usize;
        (self.steps.0..=self.steps.1).map(move |n| {
            let value = f64::from(n) * self.step;
            (
                value,
                if n == 0 {
                    "0".to_owned()
                } else {
                    names::number(format_args!("{:.decimals$}{suffix}", value / unit))
                },
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_axis_has_zero_and_round_ends() {
        let labels = |values: &[f64], is_whole| {
            Scale::spanning(values.iter().copied(), is_whole).ticks().map(|(_, label)| label).collect::<Vec<_>>()
        };
        assert_eq!(labels(&[7_540_737.0], true), ["0", "2 M", "4 M", "6 M", "8 M"]);
        assert_eq!(labels(&[-0.31, 0.04], false), ["−0.4", "−0.3", "−0.2", "−0.1", "0", "0.1"]);
        assert_eq!(labels(&[], true), ["0", "1"]);
    }
}
