//! What a picture spends its bits and its area on.

use blockscope_core::ChromaFormat;
use blockscope_core::model::{Block, Blocks};
use blockscope_core::trace::{Bits, PredictionMode, Tool};
use serde::Serialize;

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
    fn add(&mut self, block: Block, with_area: bool) {
        self.units += 1;
        self.area += if with_area { block.area().area() as u32 } else { 0 };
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
    /// The lowest.
    pub min: i8,
    /// The mean.
    pub mean: f32,
    /// The highest.
    pub max: i8,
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
    /// Adds up a picture's blocks.
    pub fn of_blocks(blocks: Blocks, chroma: ChromaFormat) -> Self {
        let mut stats = Self { data_bits: blocks.data_bits(), ..Self::default() };
        let mut tools = vec![Share::default(); Tool::ALL.len()];
        // By the logarithms of width and height.
        let mut sizes = [[Share::default(); 8]; 8];
        let mut sums = [0.0; 4];
        let mut qps = QpSums { min: i32::MAX, max: i32::MIN, area: 0, weighted: 0 };
        for block in blocks.iter() {
            let luma = block.tree().has_luma();
            stats.total.add(block, luma);
            stats.modes[ModeClass::of_block(block) as usize].add(block, luma);
            let [w, h] = [block.area().w, block.area().h].map(|side| side.trailing_zeros() as usize % 8);
            sizes[w][h].add(block, luma);
            let Bits { partitioning, mode, motion, residual } = block.bits();
            sums.iter_mut().zip([partitioning, mode, motion, residual]).for_each(|(sum, bits)| *sum += f64::from(bits));
            if luma {
                qps.add(block);
            }
            for tool in block.tools().iter() {
                let chroma_only = matches!(tool, Tool::Cclm | Tool::Changed422 | Tool::JointCbCr);
                tools[tool as usize].add(block, luma || chroma_only);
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
    fn add(&mut self, block: Block) {
        (self.min, self.max) = (self.min.min(block.quantiser()), self.max.max(block.quantiser()));
        self.area += i64::from(block.area().area());
        self.weighted += i64::from(block.area().area()) * i64::from(block.quantiser());
    }

    fn range(&self) -> Option<QpRange> {
        let mean = (self.weighted as f64 / self.area as f64) as f32;
        let [min, max] = [self.min, self.max].map(|end| end.clamp(i8::MIN.into(), i8::MAX.into()) as i8);
        (self.area > 0).then_some(QpRange { min, mean, max })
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
