//! The table and the charts of a study.

mod chart;

use blockscope_core::what_if::{DESIGNS, WhatIf};
pub use chart::StudyChart;

use super::sheet::Sheet;
use super::what_if::{TITLE, marked_sheet};
use crate::draw::chart::curves::rate_curves;
use crate::draw::font::Style;
use crate::draw::palette::WHAT_IF;
use crate::draw::{Figure, Pos, Theme, names};
use crate::recode::RecodedRun;
use crate::study::{Measure, Report, Role, Run, Unit};

const PAGE_CHART: (f32, f32) = (560.0, 250.0);
const PAGE_CURVES: (f32, f32) = (560.0, 300.0);
const NO_GAIN: &str = "Not a coding gain";
const COLUMN: f32 = 84.0;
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
    recoded_study(report, &[], theme)
}

/// The same, with the BD-rates and the curves of runs that have been encoded.
pub fn recoded_study(report: &Report, recoded: &[RecodedRun], theme: Theme) -> Vec<Figure> {
    let curves = recoded.iter().map(|run| recoded_curves(run, PAGE_CURVES, theme));
    let mut charted: Vec<&str> = Vec::new();
    for measure in report.runs.iter().flat_map(Run::totals).filter(|measure| measure.role != Role::Detail) {
        charted.extend((!charted.contains(&measure.name)).then_some(measure.name));
    }
    let Some(run) = report.runs.first() else { return Vec::new() };
    let Some(option) = report.swept else {
        let charts = charted.into_iter().map(|name| StudyChart::of_pictures(run, name, PAGE_CHART, theme).figure);
        return [recoded_totals(report, run, recoded.first(), theme)].into_iter().chain(curves).chain(charts).collect();
    };
    let mut sheet = marked_sheet(format!("{TITLE}: each value of “{}”", option.label), theme, PAGE_CHART.0);
    sheet.fact("First run", in_words(&run.what_if));
    recoded.iter().for_each(|run| _ = sheet.fact(&run.design.name(), format!("BD-rate {}", run.in_words())));
    sheet.note(&remark(report, run));
    [sheet.finish()]
        .into_iter()
        .chain(curves)
        .chain(charted.into_iter().map(|name| StudyChart::of_runs(report, name, PAGE_CHART, theme).figure))
        .collect()
}

/// The rates and the luma PSNRs of a design and of its baseline.
pub fn recoded_curves(run: &RecodedRun, size: (f32, f32), theme: Theme) -> Figure {
    let verdict = run.bd_rate(0).and_then(Result::ok).map(|it| format!(": BD-rate {it:+.2}%"));
    let curves = [&run.baseline, &run.design].map(|ladder| (ladder.name(), ladder.curve(0)));
    rate_curves(&format!("PSNR of Y, encoded anew{}", verdict.unwrap_or_default()), &curves, size, theme)
}

fn bd_rates(sheet: &mut Sheet, run: &RecodedRun) {
    sheet.paragraph(0.0, sheet.body().bold(), &format!("BD-rate: {}", run.in_words()));
    sheet.paragraph(
        0.0,
        sheet.weak(),
        &format!("Encoded anew, against {}. A negative BD-rate saves bits.", run.baseline.name()),
    );
    sheet.gap();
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
    format!(
        "Over {}{left_out}.{errors} These figures are no coding gain, since the encoder chose its blocks for the real design.",
        names::counted(run.rows.len(), "picture")
    )
}

/// Every measure of a run, real beside other.
pub fn study_totals(report: &Report, run: &Run, theme: Theme) -> Figure {
    recoded_totals(report, run, None, theme)
}

/// The same, under the BD-rates of a run that has been encoded.
pub fn recoded_totals(report: &Report, run: &Run, recoded: Option<&RecodedRun>, theme: Theme) -> Figure {
    let headers = match run.baseline {
        Some(_) => &["Real", "Baseline", "What if", "From baseline", "From real"][..],
        None => &["Real", "What if", "From real"],
    };
    let width = LABELS + COLUMN * headers.len() as f32;
    let mut sheet = marked_sheet(format!("{TITLE}: {}", in_words(&run.what_if)), theme, width);
    recoded.inspect(|recoded| bd_rates(&mut sheet, recoded));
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
    line(
        NO_GAIN,
        Style::new(11.0, theme.ink(WHAT_IF)),
        headers.iter().map(|&header| (weak, header.to_owned())).collect(),
    );
    for measure @ Measure { real, other, baseline, .. } in run.totals() {
        let stands_out = if real == other { small } else { Style::new(11.0, theme.ink(WHAT_IF)).bold() };
        let values =
            [real].into_iter().chain(run.baseline.map(|_| baseline)).map(|value| (small, measure.shown(value)));
        let changes = run.baseline.map(|_| (small, baseline)).into_iter().chain([(weak, real)]);
        let changes = changes.map(|(style, from)| (style, names::number(measure.change_from(from))));
        let cells = values.chain([(stands_out, measure.shown(other))]).chain(changes);
        line(measure.label, if measure.role == Role::Detail { weak } else { small.bold() }, cells.collect());
        if measure.unrefined.is_some() && measure.unit == Unit::Decibels {
            line("   with no refinement", weak, vec![(small, measure.shown(measure.unrefined))]);
        }
    }
    sheet.note(&remark(report, run));
    sheet.finish()
}
