//! The profiles and levels of Annex A.
//!
//! Its rates count from one temporal unit to the next, by times that only the decoder model gives, and few streams state
//! what that needs. So each is held here to what no schedule could make up for: the backlog of a decoder that works at
//! the level's rate.

mod decoder_model;

use blockscope_core::ChromaFormat::{Yuv420, Yuv444};
use blockscope_core::index::PictureInfo;
use blockscope_core::internal::limits::{Limits, profile};
use blockscope_core::{Fault, FaultKind};

use crate::headers::FrameHeader;
pub use decoder_model::{Event, run_decoder_model};

/// The profiles alone. The levels have another shape than those of the ITU, and [`check_levels`] holds streams to them.
pub(crate) static LIMITS: Limits = Limits {
    profiles: &[
        profile("Main", 10, Yuv420, 1000, 15.0 / 8.0, 1.0),
        profile("High", 10, Yuv444, 2000, 30.0 / 8.0, 1.0),
        profile("Professional", 12, Yuv444, 3000, 36.0 / 8.0, 1.0),
    ],
    level_element: "seq_level_idx",
    ..Limits::NONE
};

/// The `seq_level_idx` of a stream that is held to no level.
const MAXIMUM_PARAMETERS: u8 = 31;
/// BUFFER_POOL_MAX_SIZE: a decoder can be so many frames ahead of the display.
const FRAME_BUFFERS: f64 = 10.0;
const MAX_TILE_WIDTH: u64 = 4096;
const MAX_TILE_AREA: u64 = 4096 * 2304;
/// Of the largest tile, times the frames a second.
const MAX_TILE_SAMPLE_RATE: f64 = 588_251_136.0;
/// Of a frame's bytes, those that the compression ratio does not count.
const HEADER_ALLOWANCE: u64 = 128;
/// A rate that is measured from rounded times may be so much too high.
const RATE_TOLERANCE: f64 = 1.01;

struct Level {
    idx: u8,
    /// MaxPicSize, MaxHSize and MaxVSize.
    size: [u64; 3],
    /// MaxDisplayRate, MaxDecodeRate and MaxHeaderRate.
    rates: [u64; 3],
    /// By tier: the bit rate in kbit/s, and MinCompBasis.
    tiers: [(u64, u8); 2],
    /// MaxTiles and MaxTileCols.
    tiles: [u64; 2],
}

const fn level(idx: u8, size: [u64; 3], rates: [u64; 3], tiers: [(u64, u8); 2], tiles: [u64; 2]) -> Level {
    Level { idx, size, rates, tiers, tiles }
}

const HD: [u64; 3] = [2_359_296, 6144, 3456];
const UHD: [u64; 3] = [8_912_896, 8192, 4352];
const UHD_2: [u64; 3] = [35_651_584, 16384, 8704];

const LEVELS: [Level; 14] = [
    level(0, [147_456, 2048, 1152], [4_423_680, 5_529_600, 150], [(1_500, 2); 2], [8, 4]),
    level(1, [278_784, 2816, 1584], [8_363_520, 10_454_400, 150], [(3_000, 2); 2], [8, 4]),
    level(4, [665_856, 4352, 2448], [19_975_680, 24_969_600, 150], [(6_000, 2); 2], [16, 6]),
    level(5, [1_065_024, 5504, 3096], [31_950_720, 39_938_400, 150], [(10_000, 2); 2], [16, 6]),
    level(8, HD, [70_778_880, 77_856_768, 300], [(12_000, 4), (30_000, 4)], [32, 8]),
    level(9, HD, [141_557_760, 155_713_536, 300], [(20_000, 4), (50_000, 4)], [32, 8]),
    level(12, UHD, [267_386_880, 273_715_200, 300], [(30_000, 6), (100_000, 4)], [64, 8]),
    level(13, UHD, [534_773_760, 547_430_400, 300], [(40_000, 8), (160_000, 4)], [64, 8]),
    level(14, UHD, [1_069_547_520, 1_094_860_800, 300], [(60_000, 8), (240_000, 4)], [64, 8]),
    level(15, UHD, [1_069_547_520, 1_176_502_272, 300], [(60_000, 8), (240_000, 4)], [64, 8]),
    level(16, UHD_2, [1_069_547_520, 1_176_502_272, 300], [(60_000, 8), (240_000, 4)], [128, 16]),
    level(17, UHD_2, [2_139_095_040, 2_189_721_600, 300], [(100_000, 8), (480_000, 4)], [128, 16]),
    level(18, UHD_2, [4_278_190_080, 4_379_443_200, 300], [(160_000, 8), (800_000, 4)], [128, 16]),
    level(19, UHD_2, [4_278_190_080, 4_706_009_088, 300], [(160_000, 8), (800_000, 4)], [128, 16]),
];

/// A frame as the levels see it.
#[derive(Clone, Copy)]
pub struct TimedFrame<'a> {
    /// Its place and its size in bytes.
    pub info: &'a PictureInfo,
    /// Its size and its tiles.
    pub header: &'a FrameHeader,
    /// When its temporal unit is due, in seconds. Without a frame rate it does not count.
    pub due: f64,
}

impl TimedFrame<'_> {
    fn samples(&self) -> u64 {
        u64::from(self.header.size.width) * u64::from(self.header.size.height)
    }

    /// TileWidth or TileHeight of each tile, by `axis`.
    fn tile_lengths(&self, axis: usize) -> impl DoubleEndedIterator<Item = u64> {
        self.header.tiles.starts[axis].windows(2).map(|ends| 4 * (ends[1] - ends[0]) as u64)
    }

    fn longest_tile(&self, axis: usize) -> u64 {
        self.tile_lengths(axis).max().unwrap_or(0)
    }

    /// CroppedTileWidth or CroppedTileHeight of the last tile, which has the least.
    fn last_tile(&self, axis: usize) -> u64 {
        let size = self.header.size;
        u64::from([size.coded_width, size.height][axis]) - self.tile_lengths(axis).rev().skip(1).sum::<u64>()
    }
}

/// The frames are those of one operating point, in decoding order. Each limit is reported where it is first exceeded,
/// and again after the level changes.
pub fn check_levels(frames: &[TimedFrame], frame_rate: Option<f64>) -> Vec<Fault> {
    let kind = |frame: &TimedFrame| {
        let sequence = &frame.info.sequence;
        (sequence.profile_idc, sequence.level_idc, sequence.high_tier, sequence.frame_rate)
    };
    let mut faults = Vec::new();
    for run in frames.chunk_by(|a, b| kind(a) == kind(b)) {
        let idx = run[0].info.sequence.level_idc;
        let Some(level) = LEVELS.iter().find(|level| level.idx == idx) else {
            let message = format!("seq_level_idx is {idx}, which is no level");
            faults.extend((idx != MAXIMUM_PARAMETERS).then(|| fault(&run[0], message)));
            continue;
        };
        let mut checker = Checker { frames: run, level, faults: &mut faults };
        // The file's rate is known to hold only for sequences that state what the first does.
        let frame_rate = frame_rate.filter(|_| kind(&run[0]).3 == kind(&frames[0]).3);
        let frame_rate = frame_rate.filter(|_| run[run.len() - 1].due > run[0].due);
        checker.check_sizes();
        checker.check_tiles();
        checker.check_compression(frame_rate);
        frame_rate.inspect(|&frame_rate| checker.check_rates(frame_rate));
    }
    faults
}

fn fault(frame: &TimedFrame, message: String) -> Fault {
    Fault::new(FaultKind::LevelLimit, message).in_picture(frame.info.id)
}

struct Checker<'a> {
    /// Not empty.
    frames: &'a [TimedFrame<'a>],
    level: &'static Level,
    faults: &'a mut Vec<Fault>,
}

impl Checker<'_> {
    fn check_sizes(&mut self) {
        let [samples, width, height] = self.level.size;
        self.at_most("luma samples in a frame", |it| (it.samples(), samples));
        self.at_most("luma samples across a frame", |it| (it.header.size.width.into(), width));
        self.at_most("luma samples down a frame", |it| (it.header.size.height.into(), height));
        self.at_least("luma samples along a frame's side", |it| {
            (it.header.size.coded_width.min(it.header.size.height).into(), 16)
        });
    }

    fn check_tiles(&mut self) {
        let [tiles, columns] = self.level.tiles;
        self.at_most("tiles in a frame", |it| (it.header.tiles.count().into(), tiles));
        self.at_most("tile columns", |it| (it.header.tiles.counts()[0].into(), columns));
        self.at_most("luma samples in a tile", |it| (it.longest_tile(0) * it.longest_tile(1), MAX_TILE_AREA));
        self.at_most("luma samples across an upscaled tile", |it| {
            (it.longest_tile(0) * u64::from(it.header.size.superres_denominator) / 8, MAX_TILE_WIDTH)
        });
        self.at_least("luma samples across a tile that is not the rightmost", |it| {
            let narrowest = it.tile_lengths(0).rev().skip(1).min().unwrap_or(u64::MAX);
            (narrowest, if it.header.size.uses_superres() { 128 } else { 64 })
        });
        // A frame that is too small as a whole has been reported.
        self.at_least("luma samples along a side of the last tile", |it| {
            let split = (0..2).filter(|&axis| it.header.tiles.counts()[axis] > 1);
            (split.map(|axis| it.last_tile(axis)).min().unwrap_or(u64::MAX), 8)
        });
    }

    /// SpeedAdj counts the frame alone, which is the least that its temporal unit can have.
    fn check_compression(&mut self, frame_rate: Option<f64>) {
        let (basis, display_rate) = (f64::from(self.tier().1), self.level.rates[0] as f64);
        let bytes_per_sample = LIMITS.profiles[self.profile()].format_capability;
        self.at_most("bytes in a frame of this size", |it| {
            let samples = it.samples() as f64;
            let frame_rate = frame_rate.filter(|_| !it.header.sequence.still_picture).unwrap_or(0.0);
            let ratio = (basis * samples * frame_rate / display_rate).max(0.8);
            (it.info.bytes, (samples * bytes_per_sample / ratio) as u64 + HEADER_ALLOWANCE)
        });
    }

    fn check_rates(&mut self, frame_rate: f64) {
        let [display_rate, decode_rate, header_rate] = self.level.rates.map(|rate| rate as f64);
        let what = format!("luma samples a second to show at {} frames a second", (frame_rate * 1e3).round() / 1e3);
        self.at_most(&what, |it| {
            let rate = if it.header.show_frame { it.samples() as f64 * frame_rate } else { 0.0 };
            (if rate > display_rate * RATE_TOLERANCE { rate as u64 } else { 0 }, display_rate as u64)
        });
        self.keeps_up("luma samples a second to decode", decode_rate, None, |it| it.samples() as f64);
        self.keeps_up("frame headers a second", header_rate, None, |_| 1.0);
        self.keeps_up("tiles a second", 120.0 * self.level.tiles[0] as f64, None, |it| it.header.tiles.count().into());
        // Temporal layers may be decoded side by side, as only the scalability metadata says.
        if self.frames.iter().all(|it| it.info.temporal_id == 0) {
            let largest = self.frames.iter().map(|it| it.longest_tile(0) * it.longest_tile(1)).max().unwrap_or(0);
            self.keeps_up("luma samples a second in the largest tile", MAX_TILE_SAMPLE_RATE, None, |_| largest as f64);
        }
        // The buffer holds a second of it.
        let bit_rate = (self.tier().0 * LIMITS.profiles[self.profile()].buffer_factor) as f64;
        self.keeps_up("bits a second", bit_rate, Some(bit_rate), |it| 8.0 * it.info.bytes as f64);
    }

    fn profile(&self) -> usize {
        self.frames[0].info.sequence.profile_idc.into()
    }

    fn tier(&self) -> (u64, u8) {
        self.level.tiers[usize::from(self.frames[0].info.sequence.high_tier)]
    }

    /// `measure` gives what a frame has, and what it may have.
    fn at_most(&mut self, what: &str, measure: impl Fn(&TimedFrame) -> (u64, u64)) {
        self.report_first(what, "allows", |frame| Some(measure(frame)).filter(|(found, most)| found > most));
    }

    fn at_least(&mut self, what: &str, measure: impl Fn(&TimedFrame) -> (u64, u64)) {
        self.report_first(what, "needs", |frame| Some(measure(frame)).filter(|(found, least)| found < least));
    }

    fn report_first(&mut self, what: &str, verb: &str, breach: impl Fn(&TimedFrame) -> Option<(u64, u64)>) {
        if let Some((frame, (found, limit))) = self.frames.iter().find_map(|frame| Some((frame, breach(frame)?))) {
            self.faults
                .push(fault(frame, format!("{found} {what}; level {} {verb} {limit}", frame.info.sequence.level)));
        }
    }

    /// Reports where work that is done at `rate` falls behind by more than the `buffer`, or else the frame buffers, hold.
    fn keeps_up(&mut self, what: &str, rate: f64, buffer: Option<f64>, work: impl Fn(&TimedFrame) -> f64) {
        let buffer = buffer.unwrap_or_else(|| FRAME_BUFFERS * self.frames.iter().map(&work).fold(0.0, f64::max));
        // Since the decoder was last idle: when that was, and the work that has come.
        let (mut start, mut sum) = (0.0, 0.0);
        for frame in self.frames {
            if sum <= rate * RATE_TOLERANCE * (frame.due - start) {
                (start, sum) = (frame.due, 0.0);
            }
            sum += work(frame);
            let (seconds, level) = (frame.due - start, &frame.info.sequence.level);
            if sum > rate * RATE_TOLERANCE * seconds + buffer {
                let message = format!("the frame comes late even at level {level}'s {rate} {what}");
                return self.faults.push(fault(frame, message));
            }
        }
    }
}
