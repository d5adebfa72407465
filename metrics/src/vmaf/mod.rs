//! VMAF: a regression over fidelity at four scales, the detail that is kept, and the source's motion.

mod detail;
mod fidelity;
mod model;

pub use model::Model;

use crate::cells::{Extent, sum};
use crate::filter::{Edges, Line, gaussian, weigh};
use crate::image::{Image, padded};

/// With less, the coarsest scale has no neighbours.
pub const LEAST_SIDE: usize = 32;

/// What VMAF knows of a picture, or of a part of one, apart from motion.
#[derive(Clone, Copy, Debug)]
pub struct Features {
    detail: f64,
    fidelity: [f64; 4],
}

/// Of a source and its encode, as this model wants them.
pub fn features(images: [&Image; 2], model: Model, extent: Extent) -> Vec<Features> {
    // How far an encode may gain by having more contrast than its source.
    let most_gain = if model == Model::NoEnhancementGain { 1.0 } else { 100.0 };
    let scales = fidelity::by_scale(images, most_gain, extent);
    let features = |(cell, detail)| Features { detail, fidelity: scales.each_ref().map(|scale| scale[cell]) };
    detail::kept(images, most_gain, extent).into_iter().enumerate().map(features).collect()
}

/// The mean difference of two pictures of the source, blurred. A picture's motion is the lesser of its changes from the
/// one before and to the one after.
pub fn change([a, b]: [&Image; 2]) -> f64 {
    let blur = gaussian::<5>(1.0);
    let ([], sums) = a.pool.rows(
        a.size(),
        || (Line::new(a.width), vec![0.0; padded(a.width)]),
        #[inline(always)]
        |(line, row), y, []| {
            weigh(line.row_mut(), Edges::Mirrored.rows(a, y), blur);
            weigh(row, Edges::Mirrored.rows(b, y), blur);
            line.row_mut().iter_mut().zip(&*row).for_each(|(a, b)| *a -= b);
            line.filter(row, blur, Edges::Mirrored);
            row.iter_mut().for_each(|value| *value = value.abs());
            f64::from(sum(&row[..a.width]))
        },
    );
    sums.iter().sum::<f64>() / (a.width * a.height) as f64
}
