//! Tells NAL units with their lengths from the sound and other data between them.
//!
//! Any four bytes can pass for a length. So each candidate is rated by how often chance alone would bring one like it,
//! and of candidates that overlap, the least likely is taken.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use blockscope_core::model::CodecId;

use super::escapes::Escapes;
use crate::container::detect;
use crate::container::trial::Trials;
use crate::source::{Reader, Source};

pub(super) const LENGTH_BYTES: u64 = 4;
/// A length, and as much of a unit as tells its kind.
const HEAD_BYTES: usize = 10;
const WINDOW_BYTES: u64 = 32 << 10;
/// So many units in a row are rated together.
const RUN: usize = 3;
/// That random bytes are a usual NAL unit header; and a slice header that fits the pictures before it.
const CHANCE_OF_HEADER: f64 = 1.0 / 16.0;
const CHANCE_OF_SLICE: f64 = 1e-6;
const CHANCE_OF_DOUBTFUL_SLICE: f64 = 1e-3;
/// No doubtful candidate is rated better, so that a sound one within it wins.
const DOUBTFUL: f64 = 1e-7;
/// No candidate is taken that is likelier than the first, and none is looked for within one that is below the second.
const MAX_CHANCE: f64 = 1e-5;
const CERTAIN: f64 = 1e-13;
/// More than any slice header has.
const TRIED_BYTES: u64 = 16 << 10;
/// Of a unit with a fault: right after another, and after other data.
const MIN_FAULTY_BYTES: (u64, u64) = (64, 2 << 10);

/// The length, of less than 16 MiB, and the first bytes of the unit that may begin here.
pub(super) fn unit_at(bytes: &[u8]) -> Option<(u64, &[u8])> {
    let (&length, rest) = bytes.split_first_chunk().filter(|(length, _)| length[0] == 0)?;
    let length = u32::from_be_bytes(length) as usize;
    let head = &rest[..length.min(rest.len()).min(HEAD_BYTES - LENGTH_BYTES as usize)];
    head.first().is_some_and(|&first| first < 0x80).then_some((length as u64, head))
}

fn chance_of(length: u64) -> f64 {
    length as f64 / f64::from(u32::MAX) * CHANCE_OF_HEADER
}

pub(super) enum Found {
    /// It may reach past the end of the file.
    Unit(Range<u64>),
    NothingYet,
    End,
}

pub(super) struct Search {
    source: Arc<Source>,
    window: Reader,
    escapes: Escapes,
    codec: CodecId,
    trials: Trials,
    /// Where the last unit ended, and up to where no other begins.
    last_end: u64,
    searched: u64,
    /// A trial takes as long as reading thousands of bytes does.
    trials_left: u64,
}

impl Search {
    pub(super) fn new(source: &Arc<Source>, codec: CodecId, start: u64) -> Self {
        Self {
            source: source.clone(),
            window: Reader::new(source),
            escapes: Escapes::new(Reader::new(source)),
            codec,
            trials: Trials::new(codec),
            last_end: start,
            searched: start,
            trials_left: source.len() / 16 + (1 << 16),
        }
    }

    pub(super) fn position(&self) -> u64 {
        self.searched.min(self.source.len())
    }

    /// Learns of a unit that was sent.
    pub(super) fn take(&mut self, nal: &[u8]) {
        self.trials.take(nal);
    }

    pub(super) fn next(&mut self) -> io::Result<Found> {
        if self.searched >= self.source.len() {
            return Ok(Found::End);
        }
        let mut best = None;
        let mut best_chance = MAX_CHANCE;
        let mut limit = self.searched + WINDOW_BYTES;
        let mut from = self.searched;
        while best_chance > CERTAIN
            && let Some((start, length)) = self.next_candidate(from..limit)?
        {
            let unit = start + LENGTH_BYTES..start + LENGTH_BYTES + length;
            if let Some(chance) = self.chance_below(best_chance, &unit)? {
                (limit, best_chance) = (unit.end, chance);
                best = Some(unit);
            }
            from = start + 1;
        }
        self.searched = limit;
        let Some(unit) = best else { return Ok(Found::NothingYet) };
        self.last_end = unit.end;
        Ok(Found::Unit(unit))
    }

    /// The first place with a length and a header of the codec, and that length.
    fn next_candidate(&mut self, starts: Range<u64>) -> io::Result<Option<(u64, u64)>> {
        const STEP: u64 = 1 << 10;
        for from in (starts.start..starts.end.min(self.source.len())).step_by(STEP as usize) {
            let bytes = self.window.bytes(from, STEP as usize + HEAD_BYTES)?;
            let count = STEP.min(starts.end - from).min(bytes.len() as u64) as usize;
            let candidate = memchr::memchr_iter(0, &bytes[..count]).find_map(|at| {
                let (start, (length, head)) = (from + at as u64, unit_at(&bytes[at..])?);
                // A sample does not begin with a rare kind of unit.
                let is_plausible = if start == self.last_end { detect::is_possible } else { detect::is_usual };
                is_plausible(self.codec, head).then_some((start, length))
            });
            if candidate.is_some() {
                return Ok(candidate);
            }
        }
        Ok(None)
    }

    /// How likely it is that usual units follow from here on by chance, as far as any do.
    fn chance_of_followers(&self, mut position: u64) -> io::Result<f64> {
        let mut chance = 1.0;
        for _ in 1..RUN {
            if position == self.source.len() {
                return Ok(chance * chance_of(1));
            }
            // They may be far away, which is not worth a reader's buffer.
            let mut bytes = Vec::new();
            self.source.append_to(&mut bytes, position, HEAD_BYTES)?;
            let Some((length, _)) = unit_at(&bytes).filter(|(_, head)| detect::is_usual(self.codec, head)) else {
                break;
            };
            chance *= chance_of(length);
            position += LENGTH_BYTES + length;
        }
        Ok(chance)
    }

    /// How often chance would bring such a candidate this near to the last unit; `None` unless it is below `bound`.
    fn chance_below(&mut self, bound: f64, unit: &Range<u64>) -> io::Result<Option<f64>> {
        let (distance, length) = (unit.start - LENGTH_BYTES - self.last_end, unit.end - unit.start);
        if !self.escapes.allow(unit)? {
            return Ok(None);
        }
        let followers = self.chance_of_followers(unit.end)?;
        let chance = (distance + 1) as f64 * chance_of(length) * followers;
        if chance * CHANCE_OF_SLICE >= bound {
            return Ok(None);
        }
        let exhausted = || io::Error::other("too much of the data looks like NAL units and is none");
        self.trials_left = self.trials_left.checked_sub(1).ok_or_else(exhausted)?;
        let outcome = self.trials.outcome(self.window.bytes(unit.start, length.min(TRIED_BYTES) as usize)?);
        let is_followed = followers < 1.0;
        // Quiet PCM has far more small numbers than random bytes do, so the chance alone would mislead.
        let is_credible = match (distance, outcome.is_slice) {
            (0, _) => !outcome.has_fault || length >= MIN_FAULTY_BYTES.0,
            (_, false) => !outcome.has_fault && is_followed,
            _ if !outcome.is_in_picture || outcome.continues_picture() => false,
            _ => !outcome.has_fault || length >= MIN_FAULTY_BYTES.1,
        };
        let chance = match (outcome.is_in_picture, outcome.has_fault) {
            (true, false) if unit.end <= self.source.len() => chance * CHANCE_OF_SLICE,
            // Any length fits a unit that the end of the file cuts short.
            (true, _) => (chance * CHANCE_OF_DOUBTFUL_SLICE).max(DOUBTFUL),
            (false, true) => chance.max(DOUBTFUL),
            (false, false) => chance,
        };
        Ok(Some(chance).filter(|&chance| is_credible && chance < bound))
    }
}
