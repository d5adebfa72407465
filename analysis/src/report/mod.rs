//! One self-contained page about a file, two encodes or ladders of them, to hand to a colleague.

mod encodes;
mod html;
mod ladders;
mod places;
mod surveyed;

use std::sync::Arc;

use blockscope_core::Point;
use blockscope_core::index::PictureId;
use html::Html;
use surveyed::Surveyed;

use crate::compare::Comparison;
use crate::compare::measurement::Measures;
use crate::compare::scores::Metric;
use crate::draw::names;
use crate::statistics::USUAL_FRAME_RATE;
use crate::{Finding, Stream, repeats};

/// Of one file; the rest are counted.
const MOST_FINDINGS: usize = 60;

/// A stream that is indexed to its end.
#[derive(Clone)]
pub struct Encode {
    /// The file.
    pub stream: Arc<Stream>,
    /// What tells it from the others.
    pub name: String,
    /// It against the source.
    pub source: Option<Arc<Comparison>>,
    /// The user's.
    pub bookmarks: Vec<Bookmark>,
}

/// A place with a note.
#[derive(Clone, Debug)]
pub struct Bookmark {
    /// `None` if its layer is not open.
    pub picture: Option<PictureId>,
    /// A luma position.
    pub at: Option<Point>,
    /// It may be empty.
    pub note: String,
}

/// What a report is about.
#[derive(Clone)]
pub enum Subject {
    /// A file, or two encodes of one clip.
    Files(Vec<Encode>),
    /// At least two, each with its name, and every encode with the source. The first is the anchor.
    Ladders(Vec<(String, Vec<Encode>)>),
}

/// What is to be written.
#[derive(Clone)]
pub struct Report {
    /// The encodes.
    pub subject: Subject,
    /// The name of their source, if they have one.
    pub source: Option<String>,
    /// What to measure against that.
    pub measures: Measures,
    /// Those of the measures' metrics that the user has put in an order. The first judges.
    pub preferred: Vec<Metric>,
    /// VMAF is measured too, if the pictures are large enough.
    pub adds_vmaf: bool,
}

/// A finished page.
pub struct Written {
    /// All of it.
    pub html: String,
    /// Its first sentences.
    pub verdict: Vec<String>,
    /// Whether any file has a finding.
    pub has_findings: bool,
}

/// What all parts of a page go by.
#[derive(Clone, Copy)]
struct Terms<'a> {
    /// Those that are asked for and PSNR, the one that judges first.
    metrics: &'a [Metric],
    frame_rate: f64,
}

impl Terms<'_> {
    fn leading(self) -> Metric {
        self.metrics[0]
    }
}

impl Subject {
    /// All of them.
    pub fn encodes_mut(&mut self) -> Vec<&mut Encode> {
        match self {
            Self::Files(files) => files.iter_mut().collect(),
            Self::Ladders(ladders) => ladders.iter_mut().flat_map(|(_, encodes)| encodes).collect(),
        }
    }

    fn encodes(&self) -> Vec<&Encode> {
        match self {
            Self::Files(files) => files.iter().collect(),
            Self::Ladders(ladders) => ladders.iter().flat_map(|(_, encodes)| encodes).collect(),
        }
    }
}

impl Report {
    /// About how often [`Self::write`] asks.
    pub fn steps(&self) -> usize {
        let pictures: Vec<_> = self.subject.encodes().iter().map(|it| it.stream.index().pictures.len()).collect();
        let passes = 1 + usize::from(self.source.is_some());
        passes * pictures.iter().sum::<usize>() + pictures.iter().take(2).sum::<usize>()
    }

    /// Asks `goes_on` after each picture of each pass. An error names its file.
    pub fn write(&self, goes_on: &mut dyn FnMut() -> bool) -> Result<Written, String> {
        let all = self.subject.encodes();
        check_lengths(&all)?;
        let measures = self.measures_for(&all);
        let surveyed = all.iter().map(|it| Surveyed::of(it, &measures, goes_on)).collect::<Result<Vec<_>, _>>()?;
        let metrics = self.metrics_shown(&measures, &surveyed);
        let own_rate = all.iter().find_map(|it| it.stream.frame_rate());
        let terms = Terms { metrics: &metrics, frame_rate: own_rate.unwrap_or(USUAL_FRAME_RATE) };

        let mut body = Html::default();
        let (title, mut verdict) = match &self.subject {
            Subject::Files(files) => {
                let verdict = encodes::write(&mut body, &surveyed.iter().collect::<Vec<_>>(), terms, goes_on)?;
                (files.iter().map(|it| &*it.name).collect::<Vec<_>>().join(" against "), verdict)
            }
            Subject::Ladders(named) => {
                let verdict = ladders::write(&mut body, named, &surveyed, terms, goes_on)?;
                (named.iter().map(|(name, _)| &**name).collect::<Vec<_>>().join(" against "), verdict)
            }
        };
        let count: usize = surveyed.iter().map(|it| it.verification.findings.len()).sum();
        verdict.push(match count {
            0 => "The checks have found nothing wrong.".to_owned(),
            _ => format!("The checks have {}.", names::counted(count, "finding")),
        });

        let mut page = Html::default();
        verdict.iter().for_each(|sentence| page.verdict(sentence));
        let mut notes: Vec<_> = surveyed.iter().flat_map(Surveyed::notes_on_source).collect();
        notes.sort();
        notes.dedup();
        if let Some(source) = &self.source {
            page.note(&[format!("The source is {source}")].into_iter().chain(notes).collect::<Vec<_>>().join("; "));
        }
        let mut checks = Html::default();
        findings(&mut checks, &surveyed);
        // What is wrong with a file bears on all else, so it comes first.
        let parts = if count > 0 { [checks, body] } else { [body, checks] };
        parts.into_iter().for_each(|part| page.append(part));
        places::bookmarks(&mut page, &all);
        let assumed =
            if own_rate.is_none() { " No file gives a frame rate, so bit rates assume 25 per second." } else { "" };
        page.section("About this page");
        page.note(&format!(
            "Written by Blockscope {}. Pictures are numbered in decoding order from 0, and charts count the first file's frames and time as a player does. \
             Positions are in luma samples of the coded picture. A stream's score is the mean of its pictures' scores.{assumed}",
            env!("CARGO_PKG_VERSION")
        ));
        Ok(Written { html: page.finish(&title), verdict, has_findings: count > 0 })
    }

    fn measures_for(&self, all: &[&Encode]) -> Measures {
        let with_vmaf = self.measures.metrics.with(Metric::Vmaf);
        let fits = |encode: &&Encode| encode.source.as_ref().is_some_and(|it| it.check_metrics(with_vmaf).is_ok());
        let adds_it = self.adds_vmaf && all.iter().all(fits);
        Measures { metrics: if adds_it { with_vmaf } else { self.measures.metrics }, ..self.measures.clone() }
    }

    /// The one that judges comes first. One that an encode has no value for, as chroma's in 4:0:0, is left out.
    fn metrics_shown(&self, measures: &Measures, surveyed: &[Surveyed]) -> Vec<Metric> {
        let mut metrics: Vec<_> = measures.metrics.further().chain([Metric::PsnrY]).collect();
        metrics.extend(measures.metrics.iter().filter(|it| self.preferred.contains(it)));
        let place = |metric: &Metric| self.preferred.iter().position(|it| it == metric).unwrap_or(usize::MAX);
        metrics.sort_by_key(|metric| (place(metric), !metric.key().starts_with("vmaf")));
        metrics.dedup();
        metrics.retain(|&metric| metric == Metric::PsnrY || surveyed.iter().all(|it| it.mean(metric).is_some()));
        metrics
    }
}

/// Means and rates over different pictures cannot be compared.
fn check_lengths(all: &[&Encode]) -> Result<(), String> {
    let length = |it: &Encode| it.stream.index().output_order().len();
    let Some(odd) = all.iter().find(|it| length(it) != length(all[0])) else { return Ok(()) };
    let (first, pictures) = (&all[0].name, names::counted(length(all[0]), "picture"));
    Err(format!("{first} and {} differ in length: {pictures} against {}", odd.name, length(odd)))
}

fn findings(page: &mut Html, surveyed: &[Surveyed]) {
    page.section("Findings");
    let row = |it: &Surveyed| {
        let checks = &it.verification;
        let hashes = match checks.hashes_checked {
            0 => "None sent".to_owned(),
            checked => format!("{} of {checked} match", checks.hashes_matched),
        };
        vec![it.encode.name.clone(), checks.pictures.to_string(), hashes, checks.findings.len().to_string()]
    };
    page.figures(&["File", "Pictures decoded", "Picture hashes", "Findings"], surveyed.iter().map(row));
    for Surveyed { encode, verification, .. } in surveyed.iter().filter(|it| !it.verification.findings.is_empty()) {
        let (all, lines) = (&verification.findings, repeats::fold(&verification.findings));
        page.heading(&encode.name);
        for places in lines.iter().take(MOST_FINDINGS) {
            let [first, last]: [&Finding; 2] = [places[0], places[places.len() - 1]].map(|place| &all[place]);
            let extent = repeats::extent(places.len(), first, last);
            page.say(&names::capitalised(&format!("{}{extent}", first.worded(encode.stream.standard()))));
        }
        if lines.len() > MOST_FINDINGS {
            page.note(&format!("`blockscope verify` lists {} more.", lines.len() - MOST_FINDINGS));
        }
    }
}

/// Bits per second, to four digits or so.
fn rate(bits: f64) -> String {
    match bits {
        ..1e6 => format!("{:.1} kbit/s", bits / 1e3),
        _ => format!("{:.3} Mbit/s", bits / 1e6),
    }
}

/// Such as `12.3% fewer bits`.
fn bits_in_words(percent: f64) -> String {
    format!("{:.1}% {} bits", percent.abs(), if percent < 0.0 { "fewer" } else { "more" })
}

fn score(metric: Metric, value: Option<f64>) -> String {
    value.map_or(String::new(), |value| if value.is_finite() { metric.worded(value) } else { "∞".to_owned() })
}
