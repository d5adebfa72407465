//! All that goes to standard error, and the exit status.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use blockscope_analysis::internal::repeats;
use blockscope_analysis::{Finding, Index, Stream};

use blockscope_core::index::PictureId;
use blockscope_core::standard::Standard;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// `verify` lists all findings; as warnings, more than these would only bury the first.
const MAX_WARNINGS: usize = 40;

/// Whether a fault has shown, for the status of a command whose reader goes away.
static FAULT_SEEN: AtomicBool = AtomicBool::new(false);

pub(super) type Outcome = Result<Status, Failure>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    Clean = 0,
    Faulty = 1,
    Refused = 2,
    Internal = 3,
}

impl Status {
    /// A fault counts from now on, even if the command is cut short.
    pub(super) fn faulty_if(faulty: bool) -> Self {
        FAULT_SEEN.fetch_or(faulty, Ordering::Relaxed);
        if faulty { Self::Faulty } else { Self::Clean }
    }
}

/// Why a subcommand ends early.
pub(super) struct Failure {
    /// `None` when the reader of the output has gone, which is no error.
    message: Option<String>,
    status: Status,
}

impl Failure {
    pub(super) fn new(message: impl Display) -> Self {
        Self { message: Some(message.to_string()), status: Status::Refused }
    }

    pub(super) fn at(file: &Path, message: impl Display) -> Self {
        Self::new(format_args!("{}: {message}", file.display()))
    }

    pub(super) fn message(&self) -> Option<&str> {
        self.message.as_deref()
    }

    pub(super) fn in_faulty_stream(self) -> Self {
        Self { status: Status::Faulty, ..self }
    }

    pub(super) fn writing(target: impl Display, error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => {
                Self { message: None, status: Status::faulty_if(FAULT_SEEN.load(Ordering::Relaxed)) }
            }
            _ => Self::new(format_args!("cannot write {target}: {error}")),
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::writing("the output", &error)
    }
}

/// Says why a subcommand failed, if it did.
pub(super) fn conclude(outcome: Outcome) -> Status {
    outcome.unwrap_or_else(|failure| {
        failure.message.inspect(|message| say(message));
        failure.status
    })
}

/// Unlike `eprintln!`, this survives a closed standard error.
pub(super) fn say(message: impl Display) {
    let _ = writeln!(io::stderr(), "blockscope: {}", harmless(message));
}

/// Text whose control characters and changes of direction, which a file's name may have, are spelled out.
pub(super) fn harmless(text: impl Display) -> String {
    text.to_string()
        .chars()
        .map(|c| if is_active(c) { c.escape_default().to_string() } else { c.to_string() })
        .collect()
}

pub(super) fn is_active(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

pub(super) fn counted(count: usize, noun: &str) -> String {
    match count {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{count} {noun}s"),
    }
}

/// The known word that a misspelt one is most like, if any is near.
pub(super) fn nearest<'a>(word: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let distances =
        known.map(|known| (strsim::damerau_levenshtein(&word.to_lowercase(), &known.to_lowercase()), known));
    distances.filter(|(distance, known)| *distance <= known.len().div_ceil(4)).min_by_key(|it| it.0).map(|it| it.1)
}

pub(super) fn stdout() -> BufWriter<StdoutLock<'static>> {
    BufWriter::with_capacity(64 << 10, io::stdout().lock())
}

/// Warnings about one file, and a progress bar that shows only on a terminal.
pub(super) struct Reporter {
    file: String,
    bar: ProgressBar,
    /// The lines that were due, and the faults in those past the limit.
    lines: usize,
    untold: usize,
    /// By cause, for the lines that were shown.
    told: BTreeMap<String, Told>,
    /// Whose words the findings get.
    standard: OnceLock<&'static Standard>,
}

/// A cause that may come again in later pictures.
struct Told {
    count: usize,
    /// How many of those have been shown.
    shown: usize,
    first: Finding,
    last: Finding,
}

impl Reporter {
    pub(super) fn new(file: &Path) -> Self {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%, {eta} left");
        let bar = ProgressBar::no_length().with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        Self {
            file: file.display().to_string(),
            bar: bar.with_finish(ProgressFinish::AndClear),
            lines: 0,
            untold: 0,
            told: BTreeMap::new(),
            standard: OnceLock::new(),
        }
    }

    pub(super) fn speak_of(&self, stream: &Stream) {
        _ = self.standard.set(stream.standard());
    }

    pub(super) fn index(&self, stream: &Stream, last: Option<PictureId>) -> Arc<Index> {
        self.speak_of(stream);
        self.begin("Reading headers", 1000);
        let index = stream.index_while(|index| {
            self.bar.set_position((index.progress * 1000.0) as u64);
            last.is_none_or(|last| index.picture(last).is_none())
        });
        self.end();
        index
    }

    pub(super) fn begin(&self, what: &'static str, steps: usize) {
        self.bar.set_message(what);
        self.bar.set_length(steps as u64);
        self.bar.reset();
    }

    pub(super) fn step(&self) {
        self.bar.inc(1);
    }

    pub(super) fn end(&self) {
        self.bar.finish_and_clear();
    }

    /// For results that stream to standard output: on a terminal they are the progress.
    pub(super) fn yield_to_results(&self) {
        if io::stdout().is_terminal() {
            self.bar.set_draw_target(indicatif::ProgressDrawTarget::hidden());
        }
    }

    pub(super) fn warn(&self, message: impl Display) {
        self.bar.suspend(|| say(format_args!("{}: {message}", self.file)));
    }

    pub(super) fn findings<'a>(&mut self, findings: impl IntoIterator<Item = &'a Finding>) {
        let findings: Vec<_> = findings.into_iter().collect();
        for places in repeats::fold(findings.iter().copied()) {
            let (count, first, last) = (places.len(), findings[places[0]], findings[places[places.len() - 1]]);
            let cause = repeats::cause_of(&first.message);
            if self.lines >= MAX_WARNINGS && !self.told.contains_key(&cause) {
                self.untold += count;
                continue;
            }
            let new = || Told { count: 0, shown: 0, first: first.clone(), last: last.clone() };
            let told = self.told.entry(cause).or_insert_with(new);
            (told.count, told.last) = (told.count + count, last.clone());
            if told.shown < repeats::FEW && self.lines < MAX_WARNINGS {
                told.shown += count;
                self.fault(format_args!("{}{}", self.worded(first), repeats::extent(count, first, last)));
            }
        }
    }

    fn worded(&self, finding: &Finding) -> String {
        self.standard.get().map_or_else(|| finding.to_string(), |standard| finding.worded(standard).to_string())
    }

    pub(super) fn fault(&mut self, description: impl Display) {
        FAULT_SEEN.store(true, Ordering::Relaxed);
        self.lines += 1;
        if self.lines <= MAX_WARNINGS {
            self.warn(description);
        } else {
            self.untold += 1;
        }
    }

    pub(super) fn finish(self) -> Status {
        self.end();
        for Told { count, first, last, .. } in self.told.values().filter(|told| told.count > told.shown) {
            self.warn(format_args!("in all: {}{}", first.message, repeats::extent(*count, first, last)));
        }
        if self.untold > 0 {
            self.warn(format_args!("{} more faults; `blockscope verify` lists them all", self.untold));
        }
        Status::faulty_if(self.lines > 0)
    }
}
