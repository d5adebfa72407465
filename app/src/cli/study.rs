use std::io::{self, Write};
use std::path::{Path, PathBuf};

use blockscope_analysis::compare::SourceOptions;
use blockscope_analysis::draw::Theme;
use blockscope_analysis::draw::export::{Format, Page};
use blockscope_analysis::internal::recode::{Ladders, RecodedRun, Stop, recoded_study, write_study_json_with};
use blockscope_analysis::records::{study_settings, what_if_settings, write_study_csv};
use blockscope_analysis::study::{Measure, Report, Role, Run, Study, Unit};
use blockscope_core::what_if::OPTIONS;
use clap::builder::PossibleValuesParser;

use super::{Failure, Input, Outcome, Pictures, Reporter, Status, WhatIfs, interrupt, report};

const EXAMPLES: &str = "\
Each block is tried again from the real state around it, which is no coding gain. For that, --recode encodes the source
anew with the design and with its baseline, at four QPs.

Examples:
  blockscope study clip.266 --design one-list-refinement
  blockscope study clip.266 --design replaced-neighbours --sweep mer -o regions.svg
  blockscope study clip.266 --what-if taps=4 --source clip.y4m --csv > taps.csv
  blockscope study clip.265 --what-if mer=32 --source clip.y4m --recode";

/// The pixels of a PNG for each point.
const DENSITY: f32 = 2.0;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    pictures: Pictures,
    /// Make a run for each listed value of this what-if option
    #[arg(long, value_name = "NAME", hide_possible_values = true, required_unless_present_any = ["design", "what_if"])]
    #[arg(value_parser = PossibleValuesParser::new(OPTIONS.iter().map(|option| option.name)))]
    sweep: Option<String>,
    /// Measure errors against this Y4M file, raw YUV or stream [default: the decoded pictures]
    #[arg(long, value_name = "FILE")]
    source: Option<PathBuf>,
    /// Also encode the source with the design and without it, and give the BD-rate
    #[arg(long, requires = "source", conflicts_with_all = ["csv", "range"])]
    recode: bool,
    /// Keep those encodes in this folder
    #[arg(long, value_name = "FOLDER", requires = "recode")]
    keep_streams: Option<PathBuf>,
    /// Their scaling lists: stream, default, or a file in HM's format [default: stream]
    #[arg(long, value_name = "LISTS", requires = "recode")]
    scaling_lists: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long, conflicts_with_all = ["csv", "output"])]
    json: bool,
    /// Print CSV, a row per picture and one for the total
    #[arg(long, conflicts_with = "output")]
    csv: bool,
    /// Draw the totals and the charts of gain and price into a .png or .svg file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    what_if: WhatIfs,
}

pub(super) fn run(
    Args {
        input,
        pictures: Pictures { range },
        sweep,
        source,
        recode,
        keep_streams,
        scaling_lists,
        json,
        csv,
        output,
        what_if,
    }: Args,
) -> Outcome {
    output.as_deref().map(Format::of).transpose().map_err(Failure::new)?;
    let opened = input.open(range)?;
    let mut plan = what_if.plan(&opened)?;
    if let Some(name) = &sweep {
        plan.sweep_named(name, opened.stream.standard()).map_err(Failure::new)?;
    }
    let mut study = Study::new(&opened.stream, plan, input.pictures(&opened.index, range)?);
    let blamed = source.as_deref().unwrap_or(&input.file);
    let mut reporter = opened.reporter;
    let mut other_reporter = Reporter::new(blamed);
    let files = [&input.file, blamed, keep_streams.as_deref().unwrap_or(blamed)];
    let failed = |stop| super::recode::failure(stop, files);
    let lists = scaling_lists.as_deref().unwrap_or(Path::new("stream"));
    let mut ladders = None;
    if let Some(path) = &source {
        let comparison;
        (comparison, other_reporter) = super::source::open(&opened.stream, path, &SourceOptions::default())?;
        ladders =
            recode.then(|| Ladders::new(&opened.stream, &plan, &comparison, lists)).transpose().map_err(failed)?;
        study = study.against(comparison);
    }
    if let Some(folder) = &keep_streams {
        std::fs::create_dir_all(folder).and_then(|()| interrupt::put_off()).map_err(|it| failed(Stop::Writing(it)))?;
        ladders = ladders.map(|ladders| ladders.keeping(folder, &[files[0], files[1], lists]));
    }

    reporter.begin("Studying", study.steps());
    let outcome = study.run(|[own, others]| {
        reporter.findings(own);
        other_reporter.findings(others);
        reporter.step();
        !interrupt::is_pending()
    });
    let report = outcome.map_err(|error| Failure::at(blamed, error))?;
    if report.without_source > 0 {
        let count = report::counted(report.without_source, "picture");
        other_reporter.warn(format_args!("it has no counterpart to {count} of the stream, which the study leaves out"));
    }
    let recoded = ladders.map(|ladders| {
        reporter.begin("Encoding", ladders.steps());
        ladders.run(&mut || {
            reporter.step();
            !interrupt::is_pending()
        })
    });
    let recoded = recoded.transpose().map_err(failed)?.unwrap_or_default();
    let status = Status::faulty_if([reporter.finish(), other_reporter.finish()].contains(&Status::Faulty));

    let mut out = report::stdout();
    match output {
        Some(path) => save(&report, &recoded, &path, &[input.files(), vec![blamed]].concat())?,
        None if json => {
            write_study_json_with(&report, &Vec::from_iter(recoded.iter().map(RecodedRun::json)), &mut out)?
        }
        None if csv => write_study_csv(&report, &mut out)?,
        None => write_text(&report, &recoded, &mut out)?,
    }
    out.flush()?;
    Ok(status)
}

fn save(report: &Report, recoded: &[RecodedRun], path: &Path, inputs: &[&Path]) -> Result<(), Failure> {
    let page = Page::of_figures(&recoded_study(report, recoded, Theme::Light), Theme::Light);
    interrupt::saving(|| page.save(path, DENSITY, inputs))
}

fn write_text(report: &Report, recoded: &[RecodedRun], out: &mut impl Write) -> io::Result<()> {
    write!(out, "Not normative.")?;
    if report.runs.iter().flat_map(Run::totals).any(|measure| measure.unit == Unit::Decibels) {
        let against =
            if report.against_source { "source" } else { "decoded pictures, which favours the real predictions" };
        write!(out, " Errors are against the {against}.")?;
    }
    writeln!(out)?;
    for (i, run) in report.runs.iter().enumerate() {
        writeln!(out, "\nWhat if {}", study_settings(report, run).join(", "))?;
        if let Some(baseline) = &run.baseline {
            writeln!(out, "Baseline {}", what_if_settings(baseline).join(", "))?;
        }
        if report.swept.is_none() {
            write_pictures(run, out)?;
        }
        write_totals(run, out)?;
        recoded.get(i).map_or(Ok(()), |recoded| write_ladders(recoded, out))?;
    }
    if recoded.is_empty() {
        writeln!(
            out,
            "\nThis is no coding gain: the blocks were chosen for the stream's own design. --recode measures one."
        )?;
    }
    Ok(())
}

fn write_ladders(run: &RecodedRun, out: &mut impl Write) -> io::Result<()> {
    writeln!(
        out,
        "\n{:30}{:>4}{:>12}{:>10}{:>10}{:>10}",
        "Encoded anew", "QP", "kbit/s", "PSNR Y", "PSNR U", "PSNR V"
    )?;
    for ladder in [&run.baseline, &run.design] {
        for (qp, rate, summary) in &ladder.points {
            let psnrs: String = summary.psnr().iter().flatten().map(|psnr| format!("{psnr:10.4}")).collect();
            writeln!(out, "{:30}{qp:4}{:12.2}{psnrs}", ladder.name(), rate / 1e3)?;
        }
    }
    writeln!(out)?;
    for (plane, name) in ["Y", "U", "V"].into_iter().enumerate() {
        match run.bd_rate(plane) {
            Some(Ok(percent)) => writeln!(out, "{name}: BD-rate {percent:+.2}% against {}", run.baseline.name())?,
            Some(Err(reason)) => writeln!(out, "{name} has no BD-rate: {reason}")?,
            None => {}
        }
    }
    Ok(())
}

/// Gain and price only.
fn write_pictures(run: &Run, out: &mut impl Write) -> io::Result<()> {
    let totals = run.totals();
    let charted: Vec<_> = (0..totals.len()).filter(|&i| totals[i].role != Role::Detail).collect();
    write!(out, "\n{:15}", "")?;
    charted.iter().try_for_each(|&i| write!(out, " {:>31}", totals[i].label))?;
    writeln!(out, "\npicture     POC{}", format!(" {:>17} {:>13}", "real", "what if").repeat(charted.len()))?;
    for row in &run.rows {
        write!(out, "{:7} {:7}", row.picture, row.poc)?;
        let measures = run.measures_of(row);
        charted
            .iter()
            .map(|&i| measures[i])
            .try_for_each(|it| write!(out, " {:>17} {:>13}", it.shown(it.real), it.shown(it.other)))?;
        writeln!(out)?;
    }
    Ok(())
}

fn write_totals(run: &Run, out: &mut impl Write) -> io::Result<()> {
    let mut line = |label: &str, [real, baseline, other, from_baseline, from_real]: [&str; 5]| {
        let columns = match run.baseline {
            Some(_) => format!("{baseline:>16} {other:>16} {from_baseline:>14}"),
            None => format!("{other:>16}"),
        };
        writeln!(out, "{}", format!("{label:34} {real:>16} {columns} {from_real:>11}").trim_end())
    };
    line("", [""; 5])?;
    let heading = format!("Not a coding gain; {}", report::counted(run.rows.len(), "picture"));
    line(&heading, ["real", "baseline", "what if", "from baseline", "from real"])?;
    for measure @ Measure { label, real, other, baseline, unrefined, .. } in run.totals() {
        let [from_baseline, from_real] = [baseline, real].map(|from| measure.change_from(from));
        let [real, baseline, other, without] = [real, baseline, other, unrefined].map(|value| measure.shown(value));
        line(label, [&real, &baseline, &other, &from_baseline, &from_real])?;
        if unrefined.is_some() {
            line("  with no refinement", [&without, "", "", "", ""])?;
        }
    }
    Ok(())
}
