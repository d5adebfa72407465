//! The filter behind "find".

use std::ops::RangeInclusive;

use blockscope_core::trace::{CodingUnit, PictureTrace, PredictionMode, Tool, Tree};

/// A coding unit matches when it meets every condition that is set.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BlockFilter {
    /// The tools that a unit must use.
    pub tools: Vec<Tool>,
    /// The prediction mode that it must have.
    pub mode: Option<PredictionMode>,
    /// In luma samples.
    pub width: Option<RangeInclusive<i32>>,
    /// In luma samples.
    pub height: Option<RangeInclusive<i32>>,
    /// QpY, which units of a chroma tree do not have.
    pub qp: Option<RangeInclusive<i32>>,
}

impl BlockFilter {
    /// Whether no condition is set, so that every unit matches.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Whether a unit meets every condition.
    pub fn matches(&self, unit: &CodingUnit) -> bool {
        let within = |range: &Option<RangeInclusive<i32>>, value| range.as_ref().is_none_or(|r| r.contains(&value));
        self.tools.iter().all(|&tool| unit.tools.has(tool))
            && self.mode.is_none_or(|mode| mode == unit.mode)
            && within(&self.width, unit.area.w)
            && within(&self.height, unit.area.h)
            && within(&self.qp, unit.qp.into())
            && (self.qp.is_none() || unit.tree != Tree::Chroma)
    }

    /// The number of a picture's units that match.
    pub fn count(&self, trace: &PictureTrace) -> usize {
        trace.units.iter().filter(|unit| self.matches(unit)).count()
    }

    /// The first match after a unit in decoding order, or the picture's first.
    pub fn next(&self, trace: &PictureTrace, after: Option<usize>) -> Option<usize> {
        (after.map_or(0, |unit| unit + 1)..trace.units.len()).find(|&i| self.matches(&trace.units[i]))
    }

    /// The last match before a unit in decoding order, or the picture's last.
    pub fn previous(&self, trace: &PictureTrace, before: Option<usize>) -> Option<usize> {
        trace.units.iter().take(before.unwrap_or(usize::MAX)).rposition(|unit| self.matches(unit))
    }
}

impl std::fmt::Display for BlockFilter {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let tools = self.tools.iter().map(|tool| tool.label().to_owned());
        let mode = self.mode.map(|mode| super::names::prediction_mode(mode).to_owned());
        let ranges = [("width", &self.width), ("height", &self.height), ("QP", &self.qp)];
        let ranges = ranges.into_iter().filter_map(|(name, range)| {
            range.as_ref().map(|range| format!("{name} {} to {}", range.start(), range.end()))
        });
        f.write_str(&tools.chain(mode).chain(ranges).collect::<Vec<_>>().join(", "))
    }
}
