//! Thinning out a long series for a chart without losing its peaks.

use std::ops::Range;

/// A growing series that finds the largest value of any aligned run in constant time.
#[derive(Default)]
pub(super) struct Peaks {
    values: Vec<f32>,
    /// Level n holds, for each run of 2^(n+1) values, the position of the largest.
    levels: Vec<Vec<u32>>,
}

/// Neighbouring values that share a bar.
#[derive(Debug, PartialEq)]
pub(super) struct Run {
    pub positions: Range<usize>,
    /// Where the largest value is.
    pub peak: usize,
    pub value: f32,
}

impl Peaks {
    pub(super) fn len(&self) -> usize {
        self.values.len()
    }

    /// `None` also for an infinite value, which stands for an unknown one.
    pub(super) fn get(&self, position: usize) -> Option<f32> {
        self.values.get(position).copied().filter(|value| value.is_finite())
    }

    pub(super) fn push(&mut self, value: f32) {
        let position = self.values.len();
        self.values.push(value);
        if position > 0 && position.is_power_of_two() {
            let so_far = self.levels.last().map_or(0, |top| top[0]);
            self.levels.push(vec![so_far]);
        }
        for (level, runs) in self.levels.iter_mut().enumerate() {
            match runs.get_mut(position >> (level + 1)) {
                Some(peak) if self.values[*peak as usize] >= value => break,
                Some(peak) => *peak = position as u32,
                None => runs.push(position as u32),
            }
        }
    }

    /// The position of the largest value of all.
    pub(super) fn highest(&self) -> Option<usize> {
        self.runs(0..self.len(), 1).next().map(|run| run.peak)
    }

    /// About `most` runs at most that cover `range`. They are aligned, so they hold still while panning.
    pub(super) fn runs(&self, range: Range<usize>, most: usize) -> impl Iterator<Item = Run> {
        let end = range.end.min(self.len());
        let length = end.saturating_sub(range.start).div_ceil(most.max(1)).next_power_of_two();
        let runs = if range.start < end { range.start / length..end.div_ceil(length) } else { 0..0 };
        runs.map(move |run| {
            let peak = length.ilog2().checked_sub(1).map_or(run, |level| self.levels[level as usize][run] as usize);
            Run { positions: run * length..((run + 1) * length).min(self.len()), peak, value: self.values[peak] }
        })
    }
}

impl Extend<f32> for Peaks {
    fn extend<I: IntoIterator<Item = f32>>(&mut self, values: I) {
        values.into_iter().for_each(|value| self.push(value));
    }
}

impl FromIterator<f32> for Peaks {
    fn from_iter<I: IntoIterator<Item = f32>>(values: I) -> Self {
        let mut peaks = Self::default();
        peaks.extend(values);
        peaks
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_run_holds_its_largest_value_while_the_series_grows() {
        let values: Vec<f32> = (0..70u32).map(|i| (i * 7919 % 101) as f32).collect();
        let mut peaks = Peaks::default();
        assert_eq!(peaks.highest(), None);
        for &value in &values {
            peaks.push(value);
            for (start, most) in [(0, 1), (0, 5), (3, 4), (9, 100)] {
                let runs: Vec<_> = peaks.runs(start..1000, most).collect();
                let covered = runs.iter().flat_map(|run| run.positions.clone()).filter(|&i| i >= start);
                assert!(covered.eq(start..peaks.len()) && runs.len() <= most + 1);
                for run in runs {
                    assert_eq!(run.value, values[run.positions].iter().copied().fold(0.0, f32::max));
                }
            }
        }
    }

    #[test]
    fn one_large_picture_among_half_a_million_survives() {
        let mut peaks = Peaks::default();
        peaks.extend((0..500_000).map(|i| if i == 333_333 { 9.0 } else { 1.0 }));
        let runs: Vec<_> = peaks.runs(0..500_000, 600).collect();
        assert!(runs.len() <= 600);
        assert_eq!(runs.iter().filter(|run| run.value == 9.0).map(|run| run.peak).collect::<Vec<_>>(), [333_333]);
        assert_eq!(peaks.highest(), Some(333_333));
    }
}
