//! The table and the charts of a study.

mod chart;

use blockscope_core::what_if::{DESIGNS, WhatIf};
pub use chart::StudyChart;

use super::what_if::{TITLE, marked_sheet};
use crate::draw::font::Style;
use crate::draw::palette::WHAT_IF;
use crate::draw::{Figure, Pos, Theme, names};
use crate::study::{Measure, Report, Role, Run, Unit};

const PAGE_CHART: (f32, f32) = (560.0, 250.0);
const COLUMN: f32 = 92.0;
const LABELS: f32 = 190.0;

fn in_words(what_if: &WhatIf) -> String {
    what_if.mechanisms().map(|mechanism| what_if.in_words(mechanism)).collect::<Vec<_>>().join("; ")
}

fn baseline_in_words(run: &Run, baseline: &WhatIf) -> String {
    let mut designs = DESIGNS.iter().filter(|design| design.what_if() == run.what_if);
    match designs.find(|design| design.baselines().any(|known| known == *baseline)) {
        Some(design) => crate::draw::names::capitalised(design.against),
        None => in_words(baseline),
    }
}

/// All that an exported study shows: the totals, or of a sweep what it varies, and the charts of gain and price.
pub fn study(report: &Report, theme: Theme) -> Vec<Figure> {
    let mut charted: Vec<&str> = Vec::new();
    for measure in report.runs.iter().flat_map(Run::totals).filter(|measure| measure.role != Role::Detail) {
        charted.extend((!charted.contains(&measure.name)).then_some(measure.name));
    }
    let Some(run) = report.runs.first() else { return Vec::new() };
    let Some(option) = report.swept else {
        let charts = charted.into_iter().map(|name| StudyChart::of_pictures(run, name, PAGE_CHART, theme).figure);
        return [study_totals(report, run, theme)].into_iter().chain(charts).collect();
    };
    let mut sheet = marked_sheet(format!("{TITLE}: each value of “{}”", option.label), theme, PAGE_CHART.0);
    sheet.fact("First run", in_words(&run.what_if));
    sheet.note(&remark(report, run));
    [sheet.finish()]
        .into_iter()
        .chain(charted.into_iter().map(|name| StudyChart::of_runs(report, name, PAGE_CHART, theme).figure))
        .collect()
}

fn remark(report: &Report, run: &Run) -> String {
    let has_errors = run.totals().iter().any(|measure| measure.unit == Unit::Decibels);
    let errors = match (has_errors, report.against_source) {
        (false, _) => "",
        (_, true) => " Errors are against the source.",
        (_, false) => " Errors are against the decoded pictures, which favours the real predictions.",
    };
    let left_out = match report.without_source {
        0 => String::new(),
        count => format!(", without {count} that the source lacks"),
    };
    format!("Over {}{left_out}.{errors} These figures are no coding gain.", names::counted(run.rows.len(), "picture"))
}

/// Every measure of a run, real beside other.
pub fn study_totals(report: &Report, run: &Run, theme: Theme) -> Figure {
    let headers: Vec<_> =
        ["Real"].into_iter().chain(run.baseline.map(|_| "Baseline")).chain(["What if", "From real"]).collect();
    let width = LABELS + COLUMN * headers.len() as f32;
    let mut sheet = marked_sheet(format!("{TITLE}: {}", in_words(&run.what_if)), theme, width);
    run.baseline.inspect(|baseline| _ = sheet.fact("Baseline", baseline_in_words(run, baseline)));
    sheet.gap();
    let weak = sheet.weak();
    let small = sheet.small();
    let mut line = |label: &str, style: Style, cells: Vec<(Style, String)>| {
        let y = sheet.row(17.0).centre().y;
        sheet.text(Pos::new(0.0, y), style, label);
        for (i, (style, text)) in (1..).zip(cells).filter(|(_, (_, text))| !text.is_empty()) {
            sheet.text(Pos::new(LABELS + COLUMN * i as f32, y), style.right(), text);
        }
    };
    line("", weak, headers.iter().map(|&header| (weak, header.to_owned())).collect());
    for measure @ Measure { real, other, baseline, .. } in run.totals() {
        let stands_out = if real == other { small } else { Style::new(11.0, theme.ink(WHAT_IF)).bold() };
        let values =
            [real].into_iter().chain(run.baseline.map(|_| baseline)).map(|value| (small, measure.shown(value)));
        let cells =
            values.chain([(stands_out, measure.shown(other)), (weak, names::number(measure.change_from(real)))]);
        line(measure.label, if measure.role == Role::Detail { weak } else { small.bold() }, cells.collect());
        if measure.unrefined.is_some() && measure.unit == Unit::Decibels {
            line("   with no refinement", weak, vec![(small, measure.shown(measure.unrefined))]);
        }
    }
    sheet.note(&remark(report, run));
    sheet.finish()
}
