//! The profiles and levels.

use blockscope_core::ChromaFormat::{Yuv420, Yuv444};
use blockscope_core::internal::limits::{Limits, Profile, profile};

use crate::headers::FrameHeader;

pub(crate) static PROFILES: [Profile; 4] = [
    profile("0", 8, Yuv420, 1000, 1.5, 1.0),
    profile("1", 8, Yuv444, 1000, 3.0, 1.0),
    profile("2", 12, Yuv420, 1000, 2.25, 1.0),
    profile("3", 12, Yuv444, 1000, 4.5, 1.0),
];

/// The profiles alone: only a wrapper can name a level.
pub(crate) static LIMITS: Limits = Limits { profiles: &PROFILES, level_element: "level", ..Limits::NONE };

/// Ten times its number; a frame's luma samples, its longer side and its columns of tiles; luma samples a second; the mean
/// rate in kbit/s; and the buffer in kbit.
type Level = (u8, u64, u64, u64, u64, u64, u64);

const LEVELS: [Level; 14] = [
    (10, 36_864, 512, 1, 829_440, 200, 400),
    (11, 73_728, 768, 1, 2_764_800, 800, 1_000),
    (20, 122_880, 960, 1, 4_608_000, 1_800, 1_500),
    (21, 245_760, 1_344, 2, 9_216_000, 3_600, 2_800),
    (30, 552_960, 2_048, 4, 20_736_000, 7_200, 6_000),
    (31, 983_040, 2_752, 4, 36_864_000, 12_000, 10_000),
    (40, 2_228_224, 4_160, 4, 83_558_400, 18_000, 16_000),
    (41, 2_228_224, 4_160, 4, 160_432_128, 30_000, 18_000),
    (50, 8_912_896, 8_384, 8, 311_951_360, 60_000, 36_000),
    (51, 8_912_896, 8_384, 8, 588_251_136, 120_000, 46_000),
    (52, 8_912_896, 8_384, 8, 1_176_502_272, 180_000, 90_000),
    (60, 35_651_584, 16_832, 16, 1_176_502_272, 180_000, 90_000),
    (61, 35_651_584, 16_832, 16, 2_353_004_544, 240_000, 180_000),
    (62, 35_651_584, 16_832, 16, 4_706_009_088, 480_000, 360_000),
];

/// The buffer holds so many frames in a row.
const BUFFERED_FRAMES: usize = 4;
/// A rate may be so much too high, as in libvpx.
const RATE_TOLERANCE: f64 = 1.015;

/// A frame as the levels see it.
pub struct TimedFrame<'a> {
    /// Its size and its tiles.
    pub header: &'a FrameHeader,
    /// Its whole length.
    pub bytes: u64,
    /// When its sample is due, in seconds, if that is known.
    pub due: Option<f64>,
}

impl TimedFrame<'_> {
    fn samples(&self) -> u64 {
        u64::from(self.header.size[0]) * u64::from(self.header.size[1])
    }
}

/// Each limit that frames in decoding order exceed, with the place of the first that does. A message goes on from words
/// such as "the wrapper says". Level 0 is none.
pub fn breaches_of_level(idc: u8, frames: &[TimedFrame]) -> Vec<(usize, String)> {
    let Some(&(_, samples, side, columns, sample_rate, bit_rate, buffer)) = LEVELS.iter().find(|level| level.0 == idc)
    else {
        return Vec::from_iter((idc != 0).then(|| (0, format!("level {idc}, which is no level"))));
    };
    let mut breaches = Vec::new();
    let mut hold = |what: &str, allowed: u64, found: &mut dyn Iterator<Item = u64>| {
        if let Some((place, found)) = found.enumerate().find(|&(_, found)| found > allowed) {
            breaches.push((
                place,
                format!("level {}.{}, which allows {allowed} {what}; the stream has {found}", idc / 10, idc % 10),
            ));
        }
    };
    hold("luma samples in a frame", samples, &mut frames.iter().map(TimedFrame::samples));
    hold("samples along a frame", side, &mut frames.iter().map(|it| it.header.size[0].max(it.header.size[1]).into()));
    hold("columns of tiles", columns, &mut frames.iter().map(|it| it.header.tiles.counts()[0].into()));
    let kilobits = |frames: &[TimedFrame]| frames.iter().map(|frame| frame.bytes).sum::<u64>() as f64 / 125.0;
    let buffered = |last: usize| kilobits(&frames[last.saturating_sub(BUFFERED_FRAMES - 1)..=last]).ceil() as u64;
    hold("kbit in four frames in a row", buffer, &mut (0..frames.len()).map(buffered));
    // Rates count over the whole stream, up to its last sample. A short one has none.
    let last = frames.last().and_then(|last| last.due);
    let seconds = last.zip(frames.first().and_then(|first| first.due)).map(|(last, first)| last - first);
    if let Some(seconds) = seconds.filter(|&seconds| seconds >= 1.0) {
        let timed = &frames[..frames.partition_point(|frame| frame.due < last)];
        let rate = |total: f64, allowed: u64| {
            std::iter::once((total / seconds) as u64).filter(move |&rate| rate as f64 > allowed as f64 * RATE_TOLERANCE)
        };
        let decoded = timed.iter().map(TimedFrame::samples).sum::<u64>();
        hold("luma samples a second", sample_rate, &mut rate(decoded as f64, sample_rate));
        hold("kbit/s", bit_rate, &mut rate(kilobits(timed), bit_rate));
    }
    breaches
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The lowest level that two seconds of such frames keep to.
    fn lowest_level(size: [u32; 2], per_second: u32, bytes: u64) -> u8 {
        let header = &FrameHeader { size, ..FrameHeader::default() };
        let frame = |i| TimedFrame { header, bytes, due: Some(f64::from(i) / f64::from(per_second)) };
        let frames: Vec<_> = (0..2 * per_second).map(frame).collect();
        LEVELS.iter().map(|level| level.0).find(|&level| breaches_of_level(level, &frames).is_empty()).unwrap()
    }

    #[test]
    fn sizes_and_rates_need_the_levels_that_ffmpeg_writes_into_dash_manifests() {
        for (size, per_second, level) in [
            ([256, 144], 15, 10),
            ([256, 144], 30, 11),
            ([640, 360], 30, 21),
            ([1280, 720], 30, 31),
            ([1280, 720], 60, 40),
            ([1920, 1080], 30, 40),
            ([1920, 1080], 60, 41),
            ([3840, 2160], 60, 51),
        ] {
            assert_eq!(lowest_level(size, per_second, 100), level, "{size:?} at {per_second}");
        }
    }

    #[test]
    fn bits_count_in_the_mean_and_in_the_buffer() {
        // 200 kbit/s and 240.
        assert_eq!([1000, 1200].map(|bytes| lowest_level([64, 64], 25, bytes)), [10, 11]);
        let header = &FrameHeader { size: [64, 64], ..FrameHeader::default() };
        let breaches = |bytes| breaches_of_level(10, &[0; 5].map(|_| TimedFrame { header, bytes, due: None }));
        assert_eq!(breaches(12_500), []);
        assert_eq!(
            breaches(12_600),
            [(3, "level 1.0, which allows 400 kbit in four frames in a row; the stream has 404".into())]
        );
    }
}
