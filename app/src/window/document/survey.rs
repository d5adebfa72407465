//! What only the whole stream can tell: statistics, conformance and the full list of findings.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_analysis::conformance::{self, Requirements};
use blockscope_analysis::{Finding, Index, PictureReport, Session, Sweep};
use blockscope_core::Fault;
use blockscope_core::hrd::Schedule;
use blockscope_core::index::PictureId;

use super::decoded::Decoded;
use crate::window::job::{Job, Workers};

/// A stream of at most this many luma samples, 100 pictures of 1080p, is surveyed unasked.
const SMALL_STREAM: u64 = 100 * 1920 * 1080;
const MAX_BUGS: usize = 100;

pub(crate) struct Survey {
    pub reports: Option<Arc<Sweep<PictureReport>>>,
    /// Hashes need samples, so they are checked after the much quicker reports are made.
    pub hashes: Option<Arc<Sweep<Vec<Finding>>>>,
    /// Whether a sweep is at work.
    pub running: bool,
    /// In file order, as far as they are known.
    pub findings: Arc<Vec<Finding>>,
    /// Whether they are all there is to find.
    pub is_complete: bool,
    /// Once all headers are read.
    pub conformance: Option<Arc<Conformance>>,
    /// Internal errors, met anywhere in the window.
    bugs: Vec<Finding>,
    checking: Job<(), Conformance>,
    gathering: Job<Progress, Vec<Finding>>,
}

/// What the headers of the whole stream declare, and where they break it.
pub(crate) struct Conformance {
    /// In seconds, if the pictures do not all last alike.
    pub variable_duration: Option<f64>,
    pub requirements: Requirements,
    pub schedules: Vec<Schedule>,
    pub undecoded_layers: Vec<u8>,
    /// The pictures that are held to a hash.
    pub hashed: usize,
    findings: Vec<Finding>,
}

/// All that the list of findings depends on.
#[derive(Clone, PartialEq)]
struct Progress {
    indexed: usize,
    checked: bool,
    surveyed: usize,
    bugs: usize,
    faulty_on_screen: Option<PictureId>,
}

impl Survey {
    pub(super) fn new(workers: &Workers) -> Self {
        Self {
            reports: None,
            hashes: None,
            running: false,
            findings: Arc::default(),
            is_complete: false,
            conformance: None,
            bugs: Vec::new(),
            checking: Job::new(workers),
            gathering: Job::new(workers),
        }
    }

    /// False if it is known already, or there are too many.
    pub(super) fn add_bug(&mut self, bug: &Finding) -> bool {
        let is_new = self.bugs.len() < MAX_BUGS && !self.bugs.contains(bug);
        self.bugs.extend(is_new.then(|| bug.clone()));
        is_new
    }

    pub(super) fn sweep_bugs(&self) -> [Option<&Fault>; 2] {
        [self.reports.as_ref().and_then(|it| it.bug()), self.hashes.as_ref().and_then(|it| it.bug())]
    }

    /// `wanted` says that a panel on screen needs the reports.
    pub(super) fn poll(&mut self, session: &Session, index: &Arc<Index>, on_screen: Option<&Decoded>, wanted: bool) {
        let wanted = wanted || is_small(index);
        if wanted && self.reports.is_none() {
            self.reports = Some(Arc::new(session.sweep_traces(0, PictureReport::without_hashes)));
        }
        let reported = self.reports.as_ref().is_some_and(|reports| reports.is_complete());
        let has_hashes = self.conformance.as_ref().map(|conformance| conformance.hashed > 0);
        if reported && has_hashes == Some(true) && self.hashes.is_none() {
            self.hashes = Some(Arc::new(session.sweep_hashes()));
        }
        self.reports.iter().for_each(|reports| reports.set_paused(!wanted));
        self.hashes.iter().for_each(|hashes| hashes.set_paused(!wanted));

        self.conformance = self.checking.request(index.complete.then_some(()), |()| {
            let stream = session.stream().clone();
            move |_: &AtomicBool| {
                let requirements = conformance::requirements(&stream);
                let schedules = conformance::declared_schedules(&stream);
                let index = stream.index();
                let infos = index.pictures.iter().map(|picture| &picture.info);
                let hashed = infos.filter(|info| !info.hashes.is_empty() && !info.skipped && !info.recovering).count();
                Some(Conformance {
                    requirements,
                    schedules,
                    undecoded_layers: index.undecoded_layers(),
                    hashed,
                    variable_duration: blockscope_analysis::internal::timing::variable_duration(&index),
                    findings: conformance::check(&stream),
                })
            }
        });

        let on_screen = on_screen.filter(|decoded| !decoded.picture.faults.is_empty());
        let is_hashed = |conformance: &Arc<Conformance>| {
            conformance.hashed == 0 || self.hashes.as_ref().is_some_and(|hashes| hashes.is_complete())
        };
        let swept = reported && self.conformance.as_ref().is_some_and(is_hashed);
        self.running = wanted && !swept;
        let progress = Progress {
            indexed: index.findings.len(),
            checked: self.conformance.is_some(),
            surveyed: self.reports.as_ref().map_or(0, |it| it.done()) + self.hashes.as_ref().map_or(0, |it| it.done()),
            bugs: self.bugs.len(),
            faulty_on_screen: on_screen.map(Decoded::id),
        };
        let gathered = self.gathering.latest(progress.clone(), |_| {
            let index = index.clone();
            let reports = self.reports.clone();
            let hashes = self.hashes.clone();
            let on_screen = on_screen.cloned();
            let conformance = self.conformance.clone();
            let mut bugs = self.bugs.clone();
            let stream = session.stream().clone();
            move |_: &AtomicBool| {
                let mut findings = gather(&index, reports.as_deref(), hashes.as_deref(), on_screen);
                findings.extend(conformance.iter().flat_map(|conformance| conformance.findings.clone()));
                bugs.retain(|bug| !findings.contains(bug));
                findings.extend(bugs);
                findings.sort_by_key(|finding| (finding.offset, finding.ctu.map_or(u32::MAX, |(address, _)| address)));
                blockscope_analysis::internal::playlist::name_segments(&stream, &mut findings);
                Some(findings)
            }
        });
        self.findings = gathered.unwrap_or_default();
        self.is_complete = swept && self.gathering.is_done(&progress);
    }
}

fn is_small(index: &Index) -> bool {
    let samples = |format: blockscope_core::PictureFormat| u64::from(format.width) * u64::from(format.height);
    let last = index.pictures.iter().next_back().filter(|_| index.complete);
    last.is_some_and(|picture| samples(picture.info.format) * index.pictures.len() as u64 <= SMALL_STREAM)
}

fn gather(
    index: &Index,
    reports: Option<&Sweep<PictureReport>>,
    hashes: Option<&Sweep<Vec<Finding>>>,
    on_screen: Option<Decoded>,
) -> Vec<Finding> {
    let report = |id| reports?.get(id);
    let mut findings: Vec<_> = index.findings.iter().cloned().collect();
    for id in index.picture_ids() {
        match hashes.and_then(|hashes| hashes.get(id)) {
            Some(all) => findings.extend_from_slice(&all),
            None => report(id).into_iter().for_each(|report| findings.extend_from_slice(&report.findings)),
        }
    }
    if let Some(decoded) = on_screen.filter(|decoded| report(decoded.id()).is_none()) {
        findings.extend(index.decoding_findings(&decoded.picture));
    }
    findings
}
