//! What an encode costs and how good it is, over all its pictures.

use super::{PictureDifference, SquaredError};
use crate::Stream;

/// The value that a PSNR is measured against.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Peak {
    /// The largest sample, 1023 at 10 bits, as in FFmpeg.
    #[default]
    Largest,
    /// 255 shifted up, 1020 at 10 bits, as in VTM and HM.
    Shifted,
}

impl Peak {
    /// In dB; infinite when nothing differs.
    pub fn psnr(self, error: SquaredError) -> f64 {
        match self {
            Self::Shifted => error.psnr_at(f64::from(255u32 << error.bit_depth.saturating_sub(8))),
            _ => error.psnr(),
        }
    }
}

/// An encode against its source.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quality {
    /// The bits of all NAL units, without start codes or lengths, for each output picture.
    pub bits_per_picture: f64,
    /// By component, the PSNR of the mean squared error, which FFmpeg prints.
    pub psnr: [Option<f64>; 3],
    /// By component, the mean of the pictures' PSNRs, which VTM prints and BD-rates go by.
    pub mean_psnr: [Option<f64>; 3],
    /// The mean SSIM of luma.
    pub ssim_y: Option<f64>,
}

impl Quality {
    /// The stream must be indexed to its end.
    pub fn of<'a>(
        stream: &Stream,
        differences: impl Iterator<Item = &'a PictureDifference> + Clone,
        peak: Peak,
    ) -> Self {
        let mean = |values: Vec<f64>| (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64);
        let each = |plane: usize| differences.clone().filter_map(move |it| Some(peak.psnr(it.errors[plane]?)));
        // Relative to the peak, which may differ from picture to picture.
        let overall =
            |plane| mean(each(plane).map(|psnr| 10f64.powf(-psnr / 10.0)).collect()).map(|it| -10.0 * it.log10());
        let index = stream.index();
        let bytes: u64 = index.nals.iter().map(|nal| u64::from(nal.size)).sum();
        Self {
            bits_per_picture: 8.0 * bytes as f64 / index.output_order().len().max(1) as f64,
            psnr: [0, 1, 2].map(overall),
            mean_psnr: [0, 1, 2].map(|plane| mean(each(plane).collect())),
            ssim_y: mean(differences.clone().map(|it| it.ssim_y).collect()),
        }
    }
}
