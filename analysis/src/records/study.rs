//! A study as JSON and as CSV.

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::what_if::what_if_settings;
use crate::study::{Measure, Report, Run, Spot, Unit};

fn number(measure: &Measure, value: Option<f64>) -> Value {
    match (value, measure.unit) {
        (None, _) => Value::Null,
        (Some(value), Unit::Count) => json!(value as u64),
        (Some(value), _) => json!((value * 1e6).round() / 1e6),
    }
}

/// The values that a measure has in a run, by key.
fn sides(run: &Run, measure: &Measure) -> impl Iterator<Item = (&'static str, Value)> + use<> {
    let is_refined =
        run.what_if.refinement.is_some() && ["luma_", "chroma_"].iter().any(|start| measure.name.starts_with(start));
    let all = [
        ("real", true, measure.real),
        ("other", true, measure.other),
        ("baseline", run.baseline.is_some(), measure.baseline),
        ("unrefined", is_refined, measure.unrefined),
    ];
    all.map(|(key, exists, value)| exists.then(|| (key, number(measure, value)))).into_iter().flatten()
}

fn object(run: &Run, measures: &[Measure]) -> Value {
    measures.iter().map(|measure| (measure.name, sides(run, measure).collect::<Value>())).collect()
}

fn spot(Spot { picture, area, gain, .. }: Spot) -> Value {
    json!({ "picture": picture, "area": area, "gain": gain })
}

/// One object, with a line for each picture.
pub fn write_study_json(report: &Report, out: &mut impl Write) -> io::Result<()> {
    write_study_json_with(report, &[], out)
}

/// The same, with further keys for the first runs.
pub fn write_study_json_with(report: &Report, further: &[Map<String, Value>], out: &mut impl Write) -> io::Result<()> {
    let against = if report.against_source { "source" } else { "decoded" };
    write!(out, "{{\"normative\": false, \"errors_against\": \"{against}\", \"runs\": [")?;
    for (i, run) in report.runs.iter().enumerate() {
        let mut head = Map::new();
        head.insert("settings".into(), json!(study_settings(report, run)));
        head.extend(run.baseline.map(|baseline| ("baseline".into(), json!(what_if_settings(&baseline)))));
        head.extend(further.get(i).cloned().unwrap_or_default());
        head.insert("measures".into(), object(run, &run.totals()));
        head.extend(
            [("gains_most", run.best()), ("loses_most", run.worst())]
                .into_iter()
                .filter_map(|(key, it)| Some((key.into(), spot(it?)))),
        );
        write!(out, "{}{{", if i == 0 { "" } else { ", " })?;
        head.iter().try_for_each(|(key, value)| write!(out, "\n  \"{key}\": {value},"))?;
        write!(out, "\n  \"pictures\": [")?;
        for (i, row) in run.rows.iter().enumerate() {
            let record =
                json!({ "picture": row.picture, "poc": row.poc, "measures": object(run, &run.measures_of(row)) });
            write!(out, "{}\n    {record}", if i == 0 { "" } else { "," })?;
        }
        write!(out, "\n  ]\n}}")?;
    }
    writeln!(out, "]}}")
}

/// A run's `NAME=VALUE` settings. The swept one is among them even at the standard's value.
pub fn study_settings(report: &Report, run: &Run) -> Vec<String> {
    let mut settings = what_if_settings(&run.what_if);
    let swept = report.swept.zip(run.value).map(|(option, value)| format!("{}={value}", option.name));
    settings.extend(swept.filter(|swept| !what_if_settings(&run.what_if).contains(swept)));
    settings
}

/// A row for each picture of each run, and after them one whose picture is `total`.
pub fn write_study_csv(report: &Report, out: &mut impl Write) -> io::Result<()> {
    let cells = |run: &Run, measures: Vec<Measure>| -> Map<String, Value> {
        let named = |measure: Measure| {
            sides(run, &measure).map(move |(side, value)| (format!("{}_{side}", measure.name), value))
        };
        measures.into_iter().flat_map(named).collect()
    };
    let mut columns: Vec<String> = Vec::new();
    for (name, _) in report.runs.iter().flat_map(|run| cells(run, run.totals())) {
        if !columns.contains(&name) {
            columns.push(name);
        }
    }
    writeln!(out, "what_if,picture,poc,{}", columns.join(","))?;
    for run in &report.runs {
        let settings = study_settings(report, run).join(" ");
        let rows = run.rows.iter().map(|row| (format!("{},{}", row.picture, row.poc), run.measures_of(row)));
        for (place, measures) in rows.chain([("total,".to_owned(), run.totals())]) {
            let cells = cells(run, measures);
            let cell = |name| cells.get(name).filter(|value| !value.is_null()).map_or(String::new(), Value::to_string);
            writeln!(out, "\"{settings}\",{place},{}", columns.iter().map(cell).collect::<Vec<_>>().join(","))?;
        }
    }
    Ok(())
}
