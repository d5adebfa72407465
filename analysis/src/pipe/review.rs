//! The checks that look at many pictures at once, run again and again over the latest part of a stream.
//!
//! The first stretch of that part only warms the checks up: what they find there, they have judged before.

use std::collections::HashSet;
use std::mem::{Discriminant, discriminant};
use std::sync::Arc;

use blockscope_core::FaultKind;

use crate::conformance::{self, Delivery};
use crate::index::Mark;
use crate::repeats::cause_of;
use crate::{Finding, Stream};

/// The buffer that the user asks for, which may depend on the stream's rate.
pub type Asked<'a> = &'a dyn Fn(&Stream) -> Option<Delivery>;

/// A finding apart from its figures and its count, which may still change.
type Identity = (Option<u64>, Discriminant<FaultKind>, String);

/// How a message begins its count of further pictures with the same fault.
const COUNT: &str = " (and so for";

fn cause(finding: &Finding) -> String {
    cause_of(finding.message.split(COUNT).next().unwrap_or_default())
}

/// Before the end of the stream, a count may still grow.
fn with_open_counts(findings: Vec<Finding>) -> Vec<Finding> {
    let open = |it: Finding| Finding { message: it.message.replace(COUNT, &format!("{COUNT} at least")), ..it };
    findings.into_iter().map(open).collect()
}

fn identity(finding: &Finding) -> Identity {
    (finding.offset, discriminant(&finding.kind), cause(finding))
}

pub(super) struct Review<'a> {
    asked: Asked<'a>,
    start: Mark,
    /// Findings before this byte have been told or dismissed for good.
    judged_from: Option<u64>,
    /// For each buffer: the seconds from the stream's start to where its run over the part begins.
    clocks: Vec<(Delivery, f64)>,
    /// What the last round found, and what has been told early.
    seen: HashSet<Identity>,
    told: HashSet<Identity>,
    /// The causes that a file has only at their first place, once that has passed.
    passed: HashSet<(Discriminant<FaultKind>, String)>,
}

impl<'a> Review<'a> {
    pub(super) fn new(asked: Asked<'a>) -> Self {
        let (start, judged_from, clocks, seen, told, passed) = Default::default();
        Self { asked, start, judged_from, clocks, seen, told, passed }
    }

    /// The findings that two rounds in a row have had, and that were not told before.
    pub(super) fn lasting(&mut self, stream: &Arc<Stream>) -> Vec<Finding> {
        let mut findings = self.find(&part(stream, self.start));
        let earlier = std::mem::replace(&mut self.seen, findings.iter().map(identity).collect());
        findings.retain(|finding| earlier.contains(&identity(finding)) && !self.told.contains(&identity(finding)));
        self.told.extend(findings.iter().map(identity));
        with_open_counts(findings)
    }

    /// All that is still to be told, once the stream has ended.
    pub(super) fn rest(&self, stream: &Arc<Stream>) -> Vec<Finding> {
        let mut findings = self.find(&part(stream, self.start));
        findings.retain(|finding| !self.told.contains(&identity(finding)));
        findings
    }

    /// Moves the part on to `start`, and gives the findings before `judged` that are still to be told.
    pub(super) fn slide(&mut self, stream: &Arc<Stream>, start: Mark, judged: Mark) -> Vec<Finding> {
        let (old, new) = (part(stream, self.start), part(stream, start));
        let mut findings = self.find(&old);
        findings.retain(|finding| finding.offset < Some(judged.offset));
        let once = findings.iter().filter(|finding| is_told_once(&old, finding));
        self.passed.extend(once.map(|finding| (discriminant(&finding.kind), cause(finding))));
        // Limits are told anew for each run of like sequences.
        if conformance::requirements(&new).sequences.len() > new.index().layers().len() {
            self.passed.retain(|(kind, _)| *kind != discriminant(&FaultKind::LevelLimit));
        }
        findings.retain(|finding| !self.told.contains(&identity(finding)));
        self.told.retain(|(offset, ..)| *offset >= Some(judged.offset));

        let clock = |delivery: Delivery| {
            let last = conformance::simulate(&old, delivery).removals.pop()?;
            let removals = conformance::simulate(&new, delivery).removals;
            let same = removals.iter().rfind(|it| it.picture + start.picture == last.picture + self.start.picture)?;
            Some((delivery, self.clock_of(delivery) + last.time - same.time))
        };
        self.clocks = self.deliveries(&new).into_iter().filter_map(clock).collect();
        (self.start, self.judged_from) = (start, Some(judged.offset));
        with_open_counts(findings)
    }

    fn deliveries(&self, part: &Stream) -> Vec<Delivery> {
        conformance::declared_schedules(part).into_iter().map(Delivery::Declared).chain((self.asked)(part)).collect()
    }

    fn clock_of(&self, delivery: Delivery) -> f64 {
        let schedule = |delivery| match delivery {
            Delivery::Declared(schedule) => Some((schedule.kind, schedule.index)),
            Delivery::Custom { .. } => None,
        };
        self.clocks.iter().find(|(known, _)| schedule(*known) == schedule(delivery)).map_or(0.0, |(_, clock)| *clock)
    }

    fn find(&self, part: &Stream) -> Vec<Finding> {
        let index = part.index();
        let mut findings = conformance::check(part);
        findings.extend((self.asked)(part).into_iter().flat_map(|it| conformance::simulate(part, it).findings(&index)));
        let has_buffer = findings.iter().any(|finding| finding.kind == FaultKind::Buffer);
        // A buffer's findings give times, which count from the start of the stream.
        for delivery in if has_buffer { self.deliveries(part) } else { Vec::new() } {
            let mut run = conformance::simulate(part, delivery);
            let from_part = run.findings(&index);
            run.removals.iter_mut().for_each(|removal| removal.time += self.clock_of(delivery));
            for (old, new) in from_part.iter().zip(run.findings(&index)) {
                findings.iter_mut().find(|finding| *finding == old).into_iter().for_each(|it| *it = new.clone());
            }
        }
        let has_passed = |it: &Finding| self.passed.contains(&(discriminant(&it.kind), cause(it)));
        findings.retain(|finding| finding.offset >= self.judged_from && !has_passed(finding));
        findings.into_iter().map(|finding| self.start.restore(finding)).collect()
    }
}

fn part(stream: &Arc<Stream>, start: Mark) -> Arc<Stream> {
    if start == Mark::default() { stream.clone() } else { stream.with_index(stream.index().part_from(start)) }
}

/// Limits, the order of NAL units and buffering periods are. What the indexer finds is not found again at all.
fn is_told_once(part: &Stream, finding: &Finding) -> bool {
    matches!(finding.kind, FaultKind::LevelLimit | FaultKind::Syntax | FaultKind::Buffer)
        && !finding.message.contains("flows at")
        && part.index().breaches.iter().all(|breach| breach.message != finding.message)
}
