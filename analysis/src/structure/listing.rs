//! A node's fields and children in the order of the file, with long runs folded.

use std::collections::VecDeque;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::node::{Kind, Node};
use super::table::ENTRIES;
use super::walk::{Cursor, Found};
use crate::source::Reader;

/// The units of a series that are listed before the rest is folded.
const LISTED_OF_SERIES: u64 = 10;
/// The same for all other children, and for faulty ones.
const LISTED_OF_OTHERS: u64 = 256;
/// A run opens into no more than so many nodes or shorter runs.
const PARTS_OF_RUN: u64 = 100;
/// The steps between two copies of a cursor.
const STRIDE: u64 = 64;
/// What a run holds that is not of one series.
const MIXED: &str = "parts";

/// Which children a [`Listing`] gives.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Folding {
    /// Every one.
    None,
    /// After the first of a series, each unbroken run as one node.
    #[default]
    Runs,
    /// The same, but a run ends at each power of ten, so that the first ones come at once.
    Decades,
    /// Only those that hold any of these bytes, which ascend.
    Within(Arc<[Range<u64>]>),
}

/// Reads on demand, so it holds one child at a time.
pub struct Listing {
    reader: Reader,
    parts: VecDeque<Node>,
    body: Option<Cursor>,
    /// Of the children to list. A run's cursor would go on.
    end: u64,
    folding: Folding,
    /// For a run: the children in each of its parts.
    part_length: Option<u64>,
    /// The children so far.
    of_series: u64,
    of_others: u64,
}

impl Listing {
    pub(super) fn new(reader: Reader, node: &Node, folding: Folding) -> Self {
        let part_length = match node.kind {
            Kind::Run(count) => (0..).map(|power| 10u64.pow(power)).find(|part| count.div_ceil(*part) <= PARTS_OF_RUN),
            _ => None,
        };
        let body = node.body.clone();
        let end = body.as_ref().map_or(0, |body| body.room.end.min(node.bytes().end));
        Self { reader, parts: node.parts.clone().into(), body, end, folding, part_length, of_series: 0, of_others: 0 }
    }

    /// Passing a run takes a while. It fails with `Interrupted` once `goes_on` says no.
    pub fn next(&mut self, goes_on: &dyn Fn() -> bool) -> io::Result<Option<Node>> {
        let body_start = self.body.as_ref().map_or(u64::MAX, |body| 8 * body.room.start);
        if let Some(part) = self.parts.pop_front_if(|part| part.bits.start < body_start) {
            return Ok(Some(part));
        }
        if let Some(mut body) = self.body.take()
            && let Some(child) = self.next_child(&mut body, goes_on)?
        {
            self.body = Some(body);
            return Ok(Some(child));
        }
        Ok(self.parts.pop_front())
    }

    fn step(&mut self, body: &mut Cursor, goes_on: &dyn Fn() -> bool) -> io::Result<Option<Found>> {
        if !goes_on() {
            return Err(io::ErrorKind::Interrupted.into());
        }
        (body.room.start < self.end).then(|| body.step(&mut self.reader)).transpose()
    }

    fn next_child(&mut self, body: &mut Cursor, goes_on: &dyn Fn() -> bool) -> io::Result<Option<Node>> {
        let before = body.clone();
        let Some(mut found) = self.step(body, goes_on)? else { return Ok(None) };
        match &self.folding {
            Folding::None => {}
            Folding::Within(wanted) => {
                let wanted = wanted.clone();
                loop {
                    let next = wanted.get(wanted.partition_point(|wanted| wanted.end <= found.bytes.start));
                    let Some(next) = next else { return Ok(None) };
                    if next.start < found.bytes.end {
                        break;
                    }
                    let Some(further) = self.step(body, goes_on)? else { return Ok(None) };
                    found = further;
                }
            }
            Folding::Runs | Folding::Decades => {
                let is_folded = self.folds(&found);
                self.count(&found);
                if is_folded && let Some(run) = self.run(before, body, &found, goes_on)? {
                    return Ok(Some(run));
                }
            }
        }
        body.describe(&mut self.reader, found).map(Some)
    }

    /// Whether the next child belongs into a run.
    fn folds(&self, found: &Found) -> bool {
        let is_repeat = found.step.series.is_some() && !found.is_faulty() && self.of_series >= LISTED_OF_SERIES;
        self.part_length.is_some() || is_repeat || self.of_others >= LISTED_OF_OTHERS
    }

    fn count(&mut self, found: &Found) {
        match found.step.series {
            Some(_) if !found.is_faulty() => self.of_series += 1,
            _ => self.of_others += 1,
        }
    }

    /// The run that begins with `first`, which `body` has just passed. `None` if that is all of it.
    fn run(
        &mut self,
        before: Cursor,
        body: &mut Cursor,
        first: &Found,
        goes_on: &dyn Fn() -> bool,
    ) -> io::Result<Option<Node>> {
        let number = self.of_series + self.of_others;
        let longest = match (self.part_length, &self.folding) {
            (Some(length), _) => length,
            (_, Folding::Decades) => 10u64.pow(number.ilog10() + 1) - number + 1,
            _ => u64::MAX,
        };
        let mut count = 1;
        let mut plural = first.step.series.unwrap_or(MIXED);
        let mut faults = u64::from(first.is_faulty());
        // A cursor cannot step back, so a scout goes ahead and `body` follows it in strides.
        let mut scout = body.clone();
        while count < longest
            && let Some(found) = self.step(&mut scout, goes_on)?
        {
            if !self.folds(&found) {
                while body.room.start < found.bytes.start {
                    body.step(&mut self.reader)?;
                }
                scout = body.clone();
                break;
            }
            if count % STRIDE == 0 {
                *body = scout.clone();
            }
            self.count(&found);
            count += 1;
            faults += u64::from(found.is_faulty());
            plural = if found.step.series == Some(plural) { plural } else { MIXED };
        }
        if count == 1 {
            return Ok(None);
        }
        *body = scout;
        let more = if self.part_length.is_some() { "" } else { " more" };
        let mut run =
            Node::new(format!("{count}{more} {plural}"), Kind::Run(count), before.room.start..body.room.start);
        if plural == ENTRIES {
            let last = before.steps + count;
            run.summary = format!("{} to {last}", before.steps + 1);
        }
        run.fault = (faults > 0).then(|| format!("{faults} of them cannot be read in full"));
        run.body = Some(before);
        Ok(Some(run))
    }
}
