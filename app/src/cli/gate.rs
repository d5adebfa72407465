//! `--require`: conditions on a subcommand's figures, which decide its exit status.

use std::io::{self, ErrorKind, Write};
use std::str::FromStr;

use super::{Failure, Outcome, Status, report};

/// The longer signs first, since the shorter ones begin them.
const RELATIONS: [(&str, Relation); 7] = [
    (">=", f64::ge),
    ("<=", f64::le),
    ("==", f64::eq),
    ("!=", f64::ne),
    (">", f64::gt),
    ("<", f64::lt),
    ("=", f64::eq),
];

type Relation = fn(&f64, &f64) -> bool;

#[derive(Clone)]
struct Requirement {
    text: String,
    key: String,
    /// `None` for a key that is true or false.
    bound: Option<(Relation, f64)>,
}

impl FromStr for Requirement {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "expected a condition such as 'psnr_y>=38', in quotes so that the shell leaves it alone";
        let (key, rest) = text.split_at(text.find(['<', '>', '=', '!']).unwrap_or(text.len()));
        let bound =
            RELATIONS.into_iter().find_map(|(sign, holds)| Some((holds, scaled(rest.strip_prefix(sign)?.trim())?)));
        if key.trim().is_empty() || bound.is_none() && !rest.is_empty() {
            return Err(FORM);
        }
        Ok(Self { text: text.trim().to_owned(), key: key.trim().to_owned(), bound })
    }
}

/// A number such as `25`, `800k` or `4.5M`.
pub(super) fn scaled(text: &str) -> Option<f64> {
    let units = [("k", 1e3), ("M", 1e6), ("G", 1e9), ("", 1.0)];
    let number = |(suffix, factor): (&str, f64)| Some(text.strip_suffix(suffix)?.parse::<f64>().ok()? * factor);
    units.into_iter().find_map(number).filter(|number| !number.is_nan())
}

/// What a key stands for.
pub(super) enum Value {
    /// `None` where there is none, which meets no requirement.
    Number(Option<f64>),
    /// With the reason, if it is false.
    Truth(Result<(), String>),
}

/// Several may have one key, and a requirement then holds for all.
pub(super) struct Figure {
    pub(super) key: String,
    /// Such as `of B`, or nothing.
    pub(super) whose: String,
    pub(super) value: Value,
}

impl Figure {
    pub(super) fn number(key: impl Into<String>, whose: &str, value: Option<f64>) -> Self {
        Self { key: key.into(), whose: whose.to_owned(), value: Value::Number(value) }
    }
}

#[derive(clap::Args)]
pub(super) struct Gate {
    /// Exit with status 1 unless this holds: a key, one of >= <= > < == !=, and a number. May be repeated
    #[arg(long = "require", value_name = "CONDITION", help_heading = "A gate")]
    requirements: Vec<Requirement>,
}

/// Standard output that may outlast its reader.
struct Output<W> {
    out: W,
    outlasts: bool,
}

impl<W> Output<W> {
    fn excuse<T>(&self, error: io::Error, instead: T) -> io::Result<T> {
        if self.outlasts && error.kind() == ErrorKind::BrokenPipe { Ok(instead) } else { Err(error) }
    }
}

impl<W: Write> Write for Output<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes).or_else(|error| self.excuse(error, bytes.len()))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush().or_else(|error| self.excuse(error, ()))
    }
}

impl Gate {
    /// With requirements, the work goes on to its verdict when the reader goes away, as after `| head`.
    pub(super) fn stdout(&self) -> impl Write + use<> {
        Output { out: report::stdout(), outlasts: !self.requirements.is_empty() }
    }

    /// The last part of each key, which may name something that has to be measured.
    pub(super) fn subjects(&self) -> impl Iterator<Item = &str> {
        self.requirements.iter().filter_map(|requirement| requirement.key.rsplit('.').next())
    }

    /// No requirement holds for pictures that were not measured.
    pub(super) fn judge_gaps(&self, gaps: impl IntoIterator<Item = String>) -> Status {
        let gaps: Vec<_> = gaps.into_iter().filter(|_| !self.requirements.is_empty()).collect();
        gaps.iter()
            .for_each(|gap| report::say(format_args!("the requirements cannot hold, since {}", report::harmless(gap))));
        Status::faulty_if(!gaps.is_empty())
    }

    /// Names each requirement that fails. One that has no figure is a usage error.
    pub(super) fn judge(&self, figures: &[Figure]) -> Outcome {
        let mut failures = Vec::new();
        for Requirement { text, key, bound } in &self.requirements {
            if !figures.iter().any(|figure| figure.key == *key) {
                return Err(Failure::new(format_args!("--require {text}: {}", unknown(key, figures))));
            }
            for Figure { whose, value, .. } in figures.iter().filter(|figure| figure.key == *key) {
                let subject = format!("{key} {whose}");
                let subject = subject.trim_end();
                let failure = match (value, bound) {
                    (Value::Number(Some(value)), Some((holds, bound))) => {
                        (!holds(value, bound)).then(|| format!("{subject} is {}", (value * 1e6).round() / 1e6))
                    }
                    (Value::Number(None), Some(_)) => Some(format!("there is no {subject}")),
                    (Value::Truth(truth), None) => truth.clone().err(),
                    (Value::Truth(_), Some(_)) => {
                        return Err(Failure::new(format_args!("--require {key} takes no number")));
                    }
                    // Without quotes, a shell takes `>=38` for a redirection.
                    (Value::Number(_), None) => {
                        return Err(Failure::new(format_args!("--require {key} needs a bound, in quotes: '{key}>=1'")));
                    }
                };
                failures.extend(failure.map(|why| format!("required {text}, but {why}")));
            }
        }
        failures.iter().for_each(report::say);
        Ok(Status::faulty_if(!failures.is_empty()))
    }
}

fn unknown(key: &str, figures: &[Figure]) -> String {
    let keys = || figures.iter().map(|figure| figure.key.as_str());
    let mut listed = Vec::new();
    let least_parts = keys().map(|key| key.matches('.').count()).min().unwrap_or(0);
    for key in keys().filter(|key| key.matches('.').count() == least_parts && !key.starts_with("tool_")) {
        listed.extend((!listed.contains(&key)).then_some(key));
    }
    let guess = report::nearest(key, keys()).map(|near| format!(" Did you mean {near}?")).unwrap_or_default();
    format!("there is no figure {key}.{guess} Among the keys are {}", listed.join(", "))
}
