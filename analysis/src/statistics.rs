//! What a picture spends its bits and its area on.

use std::ops::RangeInclusive;

use blockscope_core::decode::DecodedPicture;
use blockscope_core::internal::views;
use blockscope_core::model::{Block, Blocks};
use blockscope_core::trace::{Bits, PredictionMode, Tool};
use blockscope_core::{ChromaFormat, PictureFormat, Rect};
use serde::Serialize;

use crate::family::superblocks::tables::block_bounds;
use crate::family::superframes::tables::is_440;

/// Pictures per second where a file states none.
pub const USUAL_FRAME_RATE: f64 = 25.0;

/// The coding units of some kind in a picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Share {
    /// Their number.
    pub units: u32,
    /// In luma samples. A chroma-tree unit counts only for the tools that luma does not have.
    pub area: u32,
    /// Their bits.
    pub bits: f32,
}

impl Share {
    fn add(&mut self, block: Block, area: u32) {
        self.units += 1;
        self.area += area;
        self.bits += block.bits().total();
    }
}

/// Prediction modes, with skipped inter units apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModeClass {
    /// Intra prediction.
    Intra,
    /// Inter prediction that is not skipped.
    Inter,
    /// Skipped units.
    Skip,
    /// Intra block copy.
    Ibc,
    /// Palette mode.
    Palette,
}

impl ModeClass {
    /// In the order of columns and charts.
    pub const ALL: [Self; 5] = [Self::Intra, Self::Inter, Self::Skip, Self::Ibc, Self::Palette];

    /// The class of a block.
    pub fn of_block(block: Block) -> Self {
        match block.mode() {
            PredictionMode::Intra => Self::Intra,
            PredictionMode::Inter if block.is_skipped() => Self::Skip,
            PredictionMode::Inter => Self::Inter,
            PredictionMode::Ibc => Self::Ibc,
            PredictionMode::Palette => Self::Palette,
        }
    }

    pub(crate) const fn label(self) -> &'static str {
        ["Intra", "Inter", "Skip", "IBC", "Palette"][self as usize]
    }

    /// The name in JSON and CSV.
    pub const fn key(self) -> &'static str {
        ["intra", "inter", "skip", "ibc", "palette"][self as usize]
    }
}

/// The bit rate at each access unit over the window that ends with it, and that window's length in access units:
/// a second, or half of a stream that is shorter than two.
pub fn sliding_bit_rates(bits: &[u64], frame_rate: f64) -> (Vec<f64>, usize) {
    let window = (frame_rate.round() as usize).min(bits.len() / 2).max(1);
    let sums = (0..bits.len()).scan(0, |sum, at| {
        *sum = *sum + bits[at] - at.checked_sub(window).map_or(0, |left| bits[left]);
        Some(*sum as f64 * frame_rate / window as f64)
    });
    (sums.collect(), window)
}

/// QpY over a picture; the mean is weighted by area.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct QpRange {
    /// The lowest. A quantiser above 127 wraps around here and in `max`: see [`Self::range`].
    pub min: i8,
    /// The mean.
    pub mean: f32,
    /// The highest.
    pub max: i8,
}

impl QpRange {
    /// From the lowest to the highest, also where those do not fit `min` and `max`.
    pub fn range(self) -> RangeInclusive<i32> {
        // Both are less than 256 from the mean.
        let mean = self.mean.round() as i32;
        mean - (mean - i32::from(self.min)).rem_euclid(256)..=mean + (i32::from(self.max) - mean).rem_euclid(256)
    }
}

/// Counts and sums over a picture's trace.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PictureStats {
    /// All decoded units.
    pub total: Share,
    /// The size of the slice data: the units' bits, filter parameters and closing bits.
    pub data_bits: f64,
    /// The units' bits by what they say.
    pub bits: Bits,
    /// `None` if no unit could be decoded.
    pub qp: Option<QpRange>,
    /// In the order of [`ModeClass::ALL`].
    pub modes: [Share; 5],
    /// The tools in use, in the order of [`Tool::ALL`].
    pub tools: Vec<(Tool, Share)>,
    /// The coding unit sizes in use, by width and then height.
    pub sizes: Vec<((i32, i32), Share)>,
    /// Reference samples read for each inter-predicted sample, over all components.
    pub reads_per_sample: Option<f32>,
}

impl PictureStats {
    /// Adds up a picture's blocks, as far as they lie in it.
    pub fn of_picture(picture: &DecodedPicture) -> Self {
        // Only the number of samples matters, which 4:4:0 has in common with 4:2:2.
        let chroma = if is_440(picture) { ChromaFormat::Yuv422 } else { picture.frame.format.chroma };
        Self::within(views::blocks_of(picture), chroma, block_bounds(picture))
    }

    /// Adds up some blocks. Those of AV1 may reach past their picture, and count in full.
    pub fn of_blocks(blocks: Blocks, chroma: ChromaFormat) -> Self {
        let side = 2 * PictureFormat::MAX_SIDE as i32;
        Self::within(blocks, chroma, Rect::new(0, 0, side, side))
    }

    pub(crate) fn within(blocks: Blocks, chroma: ChromaFormat, bounds: Rect) -> Self {
        let mut stats = Self { data_bits: blocks.data_bits(), ..Self::default() };
        let mut tools = vec![Share::default(); Tool::ALL.len()];
        // By the logarithms of width and height.
        let mut sizes = [[Share::default(); 8]; 8];
        let mut sums = [0.0; 4];
        let mut qps = QpSums { min: i32::MAX, max: i32::MIN, area: 0, weighted: 0 };
        for block in blocks.iter() {
            let area = block.area().intersection(bounds).map_or(0, Rect::area) as u32;
            let luma = if block.tree().has_luma() { area } else { 0 };
            stats.total.add(block, luma);
            stats.modes[ModeClass::of_block(block) as usize].add(block, luma);
            let [w, h] = [block.area().w, block.area().h].map(|side| side.trailing_zeros() as usize % 8);
            sizes[w][h].add(block, luma);
            let Bits { partitioning, mode, motion, residual } = block.bits();
            sums.iter_mut().zip([partitioning, mode, motion, residual]).for_each(|(sum, bits)| *sum += f64::from(bits));
            if luma > 0 {
                qps.add(block, area);
            }
            for tool in block.tools().iter() {
                let chroma_only = matches!(tool, Tool::Cclm | Tool::Changed422 | Tool::JointCbCr);
                tools[tool as usize].add(block, if chroma_only { area } else { luma });
            }
        }
        let [partitioning, mode, motion, residual] = sums.map(|sum| sum as f32);
        stats.bits = Bits { partitioning, mode, motion, residual };
        stats.total.bits = stats.bits.total();
        stats.tools = Tool::ALL.iter().copied().zip(tools).filter(|(_, share)| share.units > 0).collect();
        let sizes =
            (0..).zip(sizes).flat_map(|(w, row)| (0..).zip(row).map(move |(h, share)| ((1 << w, 1 << h), share)));
        stats.sizes = sizes.filter(|(_, share)| share.units > 0).collect();
        stats.qp = qps.range();
        stats.reads_per_sample = reads_per_sample(blocks, chroma);
        stats
    }

    /// The units of one class.
    pub fn mode(&self, class: ModeClass) -> Share {
        self.modes[class as usize]
    }

    /// The units that use a tool.
    pub fn tool(&self, tool: Tool) -> Share {
        self.tools.iter().find(|(used, _)| *used == tool).map_or_else(Share::default, |(_, share)| *share)
    }
}

struct QpSums {
    min: i32,
    max: i32,
    area: i64,
    weighted: i64,
}

impl QpSums {
    fn add(&mut self, block: Block, area: u32) {
        (self.min, self.max) = (self.min.min(block.quantiser()), self.max.max(block.quantiser()));
        self.area += i64::from(area);
        self.weighted += i64::from(area) * i64::from(block.quantiser());
    }

    fn range(&self) -> Option<QpRange> {
        let mean = (self.weighted as f64 / self.area as f64) as f32;
        (self.area > 0).then_some(QpRange { min: self.min as i8, mean, max: self.max as i8 })
    }
}

fn reads_per_sample(blocks: Blocks, chroma: ChromaFormat) -> Option<f32> {
    let inter = blocks.iter().filter(|block| block.mode() == PredictionMode::Inter);
    let mut read = 0;
    let mut predicted = 0;
    for part in inter.flat_map(Block::parts) {
        read += u64::from(part.samples_read());
        predicted +=
            chroma.components().iter().map(|&c| part.area().subsampled(chroma.shifts(c)).area() as u64).sum::<u64>();
    }
    (predicted > 0).then(|| (read as f64 / predicted as f64) as f32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_gives_back_the_quantisers_that_its_fields_cannot_hold() {
        for (min, mean, max) in [(0, 0.4, 255), (0, 254.9, 255), (200, 200.0, 200), (-48, -3.5, 63), (100, 127.5, 130)]
        {
            assert_eq!(QpRange { min: min as i8, mean, max: max as i8 }.range(), min..=max);
        }
    }
}
