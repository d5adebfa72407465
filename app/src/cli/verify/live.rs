//! `verify` on a stream that is still arriving.

use std::collections::BTreeMap;
use std::io::{self, Write};

use blockscope_analysis::conformance::Delivery;
use blockscope_analysis::internal::pipe::Live;
use blockscope_analysis::internal::recode::design_settings;
use blockscope_analysis::internal::repeats;
use blockscope_analysis::{Finding, Stream};
use blockscope_core::standard::Standard;
use serde_json::json;

use super::text::{summary, write_csv};
use crate::cli::csv::Csv;
use crate::cli::{Failure, Input, Outcome, Status, info, json, report};

/// By cause: how often it has come, and its first and last finding.
#[derive(Default)]
struct Causes(BTreeMap<String, (usize, [Finding; 2])>);

impl Causes {
    /// Only the first few of each cause get a line.
    fn write(&mut self, out: &mut impl Write, standard: &'static Standard, finding: &Finding) -> io::Result<()> {
        let new = || (0, [finding.clone(), finding.clone()]);
        let (count, [_, last]) = self.0.entry(repeats::cause_of(&finding.message)).or_insert_with(new);
        (*count, *last) = (*count + 1, finding.clone());
        // A stream that runs for days still shows that the fault goes on.
        match *count {
            ..=repeats::FEW => writeln!(out, "{}", finding.worded(standard)),
            count if 10usize.pow(count.ilog10()) == count => {
                writeln!(out, "{} ({count} like this so far)", finding.worded(standard))
            }
            _ => Ok(()),
        }
    }

    fn finish(&self, out: &mut impl Write) -> io::Result<()> {
        let mut frequent = self.0.values().filter(|(count, _)| *count > repeats::FEW);
        frequent.try_for_each(|(count, [first, last])| {
            writeln!(out, "in all: {}{}", first.message, repeats::extent(*count, first, last))
        })
    }
}

pub(super) fn run(
    input: &Input,
    live: &Live,
    asked: &dyn Fn(&Stream) -> Option<Delivery>,
    mut csv: Option<&mut Csv>,
    as_json: bool,
) -> Outcome {
    let mut out = report::stdout();
    let (mut count, mut causes) = (0, Causes::default());
    if as_json {
        write!(out, "{{\n  \"findings\": [")?;
    }
    let verified = live.verify(asked, !as_json, &mut |findings| {
        Status::faulty_if(!findings.is_empty());
        if let Some(csv) = &mut csv {
            return write_csv(&mut out, csv, input, findings).and_then(|()| out.flush());
        }
        for finding in findings {
            count += 1;
            match as_json {
                true => write!(out, "{}\n    {}", if count > 1 { "," } else { "" }, json::compact(&json!(finding)))?,
                false => causes.write(&mut out, live.stream().standard(), finding)?,
            }
        }
        out.flush()
    })?;
    let broke_off = live.take_error().err();
    if as_json {
        write!(out, "\n  ]")?;
        let mut counts = json!(verified);
        counts["ok"] = (verified.ok && broke_off.is_none()).into();
        let mut keys = counts.as_object().into_iter().flatten().filter(|(key, _)| *key != "findings");
        keys.try_for_each(|(key, value)| write!(out, ",\n  \"{key}\": {value}"))?;
        writeln!(out, "\n}}")?;
    } else if csv.is_none() {
        causes.finish(&mut out)?;
        if let Some(settings) = design_settings(&live.stream().index()) {
            writeln!(out, "The stream is {}", info::not_standard(&settings))?;
        }
        writeln!(out, "{}", summary(&verified, count))?;
    }
    out.flush()?;
    let unread = |error| report::conclude(Err(Failure::at(&input.file, format_args!("cannot read it: {error}"))));
    Ok(broke_off.map_or(Status::faulty_if(!verified.ok), unread))
}
