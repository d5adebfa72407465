//! A chart as shapes.

use super::ruler::{Counting, Ruler};
use super::{Chart, Form};
use crate::draw::diagram::sheet::Sheet;
use crate::draw::{Area, Figure, Pos, Swatch, Theme, names};

const WIDTH: f32 = 900.0;
const HEIGHT: f32 = 300.0;
const AXIS_WIDTH: f32 = 56.0;

/// The least of 1, 2 or 5 times a power of ten that is no smaller.
pub(crate) fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].map(|factor| factor * power).into_iter().find(|&step| step >= least).unwrap_or(10.0 * power)
}

pub(crate) fn tick(value: f64) -> String {
    let (scale, prefix) =
        [(1e9, " G"), (1e6, " M"), (1e3, " k")].into_iter().find(|it| value.abs() >= it.0).unwrap_or((1.0, ""));
    names::number((value / scale * 1e3).round() / 1e3) + prefix
}

impl Chart {
    /// With more rows than pixels, a bar is the highest of those it stands for, and a line spans them all.
    pub fn figure(&self, theme: Theme) -> Figure {
        self.figure_of_height(theme, HEIGHT)
    }

    /// `height` is that of the plot.
    pub(crate) fn figure_of_height(&self, theme: Theme, height: f32) -> Figure {
        let mut sheet = Sheet::with_width(&self.title, theme, WIDTH);
        let label = |name: &str| if name.len() == 1 { name.to_uppercase() } else { name.replace('_', " ") };
        let labels: Vec<_> = self.series.iter().map(|series| label(series.name)).collect();
        let drawn = self.series.iter().zip(&labels).filter(|(series, _)| series.values.iter().any(|it| !it.is_nan()));
        let keys = drawn.map(|(series, label)| (Swatch::Square, series.colour, label.as_str()));
        sheet.keys(&keys.collect::<Vec<_>>());
        sheet.gap();
        if self.form == Form::Shares {
            self.shares(&mut sheet)
        } else {
            self.plot(&mut sheet, height)
        }
        sheet.finish()
    }

    fn shares(&self, sheet: &mut Sheet) {
        let start = self.rows.iter().map(|name| sheet.small().width(name)).fold(0.0, f32::max) + 10.0;
        let most = self.series.iter().flat_map(|series| &series.values).fold(f64::MIN_POSITIVE, |a, &b| a.max(b));
        for (row, name) in self.rows.iter().enumerate() {
            let room = sheet.row(30.0);
            sheet.text(Pos::new(0.0, room.y + 12.0), sheet.small(), name);
            for (series, y) in self.series.iter().zip([0.0, 13.0]) {
                let bar =
                    Area::new(start, room.y + y, (WIDTH - start - 50.0) * (series.values[row] / most) as f32, 11.0);
                sheet.fill(bar, series.colour);
                sheet.text(
                    Pos::new(bar.right() + 5.0, bar.centre().y),
                    sheet.weak(),
                    format!("{:.1}%", series.values[row]),
                );
            }
        }
    }

    fn plot(&self, sheet: &mut Sheet, height: f32) {
        let room = sheet.row(height);
        let plot = Area::new(AXIS_WIDTH, room.y + 8.0, WIDTH - AXIS_WIDTH, height - 8.0);
        let count = self.rows.len();
        let total =
            |row: usize| self.series.iter().map(|series| series.values[row]).filter(|it| it.is_finite()).sum::<f64>();
        let spanned: Vec<f64> = match self.form {
            Form::Stacked => (0..count).map(total).chain([0.0]).collect(),
            _ => self.series.iter().flat_map(|series| &series.values).copied().filter(|it| it.is_finite()).collect(),
        };
        let [least, most] = [f64::min, f64::max].map(|end| spanned.iter().copied().reduce(end).unwrap_or(0.0));
        let step = round_step((most - least).max(if most <= 1.0 && least > 0.0 { 0.006 } else { 1.0 }) / 6.0);
        let (first, last) = ((least / step).floor(), (most / step).floor() + 1.0);
        let y = |value: f64| plot.bottom() - plot.h * ((value / step - first) / (last - first)) as f32;
        let x = |row: f32| plot.x + plot.w * row / count.max(1) as f32;
        for value in (first as i64..=last as i64).map(|line| line as f64 * step) {
            sheet.line(Pos::new(plot.x, y(value)), Pos::new(plot.right(), y(value)), 1.0, sheet.theme.rule());
            sheet.text(Pos::new(plot.x - 6.0, y(value)), sheet.weak().right(), tick(value));
        }
        let share = count.div_ceil(plot.w as usize / 2).max(1);
        let runs = || (0..count).step_by(share).map(move |start| start..count.min(start + share));
        if self.form == Form::Stacked {
            for run in runs() {
                let [left, right] = [run.start, run.end].map(|row| x(row as f32));
                let Some(row) = run.max_by(|&a, &b| total(a).total_cmp(&total(b))) else { continue };
                let gap = if right - left >= 4.0 { 0.1 * (right - left) } else { 0.0 };
                let mut sum = 0.0;
                for series in self.series.iter().filter(|series| series.values[row] > 0.0) {
                    let [bottom, top] = [sum, sum + series.values[row]].map(y);
                    sheet.fill(Area::new(left + gap, top, right - left - 2.0 * gap, bottom - top), series.colour);
                    sum += series.values[row];
                }
            }
        }
        for series in self.series.iter().filter(|_| self.form == Form::Lines) {
            let mut before = None;
            for run in runs() {
                let values = || series.values[run.clone()].iter().copied().filter(|value| value.is_finite());
                let across = x((run.start + run.end) as f32 / 2.0);
                let ends = values().reduce(f64::min).zip(values().reduce(f64::max));
                let points = ends.map(|(low, high)| [low, high].map(|value| Pos::new(across, y(value))));
                for [low, high] in points.into_iter() {
                    let strokes =
                        [(before.unwrap_or(low), low), (low, high)].into_iter().filter(|(from, to)| from != to);
                    strokes.for_each(|(from, to)| sheet.line(from, to, 1.5, series.colour));
                    if count < 150 || before.is_none() {
                        sheet.symbol(Swatch::Dot, high, 3.0, series.colour);
                    }
                }
                before = points.map(|[_, high]| high);
            }
        }
        self.label_rows(sheet, plot);
    }

    fn label_rows(&self, sheet: &mut Sheet, plot: Area) {
        let count = self.rows.len();
        let points = f64::from(plot.w) / count.max(1) as f64;
        let marks = |ruler: &Ruler| (ruler.counting(), ruler.marks(-0.5..count as f64 - 0.5, points));
        let mut lines: Vec<_> = self.rulers.iter().map(marks).collect();
        if lines.is_empty() {
            let rows = (0..count).step_by(round_step((count as f64 / 20.0).max(1.0)) as usize);
            lines.push((Counting::Pictures, rows.map(|row| (row as f64, self.rows[row].clone())).collect()));
        }
        let weak = sheet.weak();
        for (counting, marks) in lines {
            let row = sheet.row(20.0);
            let y = row.y + 12.0;
            sheet.text(Pos::new(0.0, y), weak, counting.label());
            for (place, label) in marks {
                let x = plot.x + ((place + 0.5) * points) as f32;
                sheet.line(Pos::new(x, row.y), Pos::new(x, row.y + 4.0), 1.0, sheet.theme.weak_text());
                sheet.text(Pos::new(x.min(plot.right() - weak.width(&label) / 2.0), y), weak.centred(), label);
            }
        }
    }
}
