//! The branches of XPSNR that the samples are too small and too slow for. The command line's tests have the rest.

use blockscope_core::{ChromaFormat, Frame, PictureFormat, Rect};
use blockscope_metrics::{Extent, xpsnr};

/// Ripples that grow to the right and down, and move faster on the right. `noise` is 0 for the source, or 1.
fn picture((width, height): (u16, u16), time: usize, noise: usize) -> Frame {
    let crop = Rect::new(0, 0, width.into(), height.into());
    let (chroma, luma_bit_depth, chroma_bit_depth) = (ChromaFormat::Monochrome, 10, 10);
    let format =
        PictureFormat { width: width.into(), height: height.into(), chroma, luma_bit_depth, chroma_bit_depth, crop };
    let mut frame = Frame::uncleared(format);
    for (y, row) in frame.planes[0].rows_mut(crop).enumerate() {
        for (x, sample) in row.iter_mut().enumerate() {
            let ripple = (x * x / 97 + y * y / 61 + time * time * (x / 200)) % (8 + x / 16 + y / 8);
            *sample = (300 + ripple + noise * ((x * 7 + y * 3 + time) % 5)) as u16;
        }
    }
    frame
}

/// The values are those of FFmpeg's `xpsnr` for these pictures as `gray10le`.
#[test]
fn large_pictures_and_high_rates_agree_with_ffmpeg() {
    let cases = [
        ((2560, 1440), 30.0, [59.4600, 53.8992, 54.1130]),
        ((2560, 1440), 60.0, [59.4600, 59.4605, 54.1329]),
        ((800, 450), 60.0, [55.3354, 55.3354, 46.7413]),
    ];
    for (size, frame_rate, expected) in cases {
        let sources = [0, 1, 2].map(|time| picture(size, time, 0));
        for (time, expected) in expected.into_iter().enumerate() {
            let earlier = [1, 2].map(|back| time.checked_sub(back).map(|time| &sources[time]));
            let value = xpsnr([&sources[time], &picture(size, time, 1)], earlier, frame_rate, Extent::Whole)[0];
            assert!((value - expected).abs() < 0.001, "{size:?} at {frame_rate}, picture {time}: {value}");
        }
    }
}
