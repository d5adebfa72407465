//! A metric for each square of a picture.

use std::sync::Arc;

use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::{Component, Frame, Rect};
use blockscope_metrics::Extent;

use super::pairs::shown;
use super::scores::{Metric, Metrics, Scores};
use super::{Comparison, Peak, PictureDifference, SquaredError, ssim};
use crate::OpenError;

/// Where in a picture an encode is good or poor.
#[derive(Clone, Debug)]
pub struct ScoreMap {
    /// What the values are.
    pub metric: Metric,
    /// In raster order, in luma samples of the coded picture. A square's VMAF is the model's score for the features
    /// within it and the picture's motion, so the squares do not average to the picture's.
    pub squares: Vec<(Rect, f64)>,
}

impl ScoreMap {
    /// Of a picture of the comparison's stream. It reads the counterpart, and decodes that if it is coded.
    pub fn of(comparison: &Comparison, picture: &DecodedPicture, metric: Metric) -> Result<Self, OpenError> {
        let metrics = Metrics::default().with(metric);
        comparison.check_metrics(metrics)?;
        let absent = || OpenError::refused("the other file has no picture at this place in output order");
        let position = comparison.position(picture.id).ok_or_else(absent)?;
        let place = position.saturating_add_signed(-(comparison.offset as isize));
        let others = comparison.other_places(&comparison.around(place..place + 1, metrics));
        let mut decoded = comparison.other_stream().map(|other| shown(other, others.clone(), &TraceRequest::default()));
        let mut read = |position| {
            let decoded = decoded.as_mut().and_then(Iterator::next);
            let other = comparison.read_other(Some(position), &picture.frame, decoded.as_deref())?;
            Ok(Arc::new(comparison.stream.in_pool(|| comparison.to_measure(other, &picture.frame))))
        };
        let sources = others.clone().map(&mut read).collect::<Result<Vec<_>, OpenError>>()?;
        let (before, rest) = sources.split_at(position - others.start);
        let (source, next) = (&rest[0], rest.get(1).map(Arc::as_ref));

        let measured = source.format.crop;
        let extent = Extent::Squares(32 << (u32::from(measured.w > 1000) + u32::from(measured.w > 2500)));
        let values = comparison.stream.in_pool(|| {
            let upscaled = comparison.upscaled(&picture.frame, source);
            let own = upscaled.as_ref().unwrap_or(&picture.frame);
            let mut meter = comparison.meter(metrics);
            before.iter().for_each(|source| meter.pass(source));
            let plain =
                || squares(extent, measured, measured).map(|it| plain_score([own, source], it, metric)).collect();
            meter.measure(own, source, next, extent).pop().map_or_else(plain, |(_, values)| values)
        });
        Ok(Self { metric, squares: squares(extent, measured, picture.frame.format.crop).zip(values).collect() })
    }
}

/// The cells of a window of the size of `measured`, stretched over `area`.
fn squares(extent: Extent, measured: Rect, area: Rect) -> impl Iterator<Item = Rect> {
    let spans = move |length: i32, start: i32, stretched: i32| {
        let at = move |place: usize| start + (place as i64 * i64::from(stretched) / i64::from(length)) as i32;
        let spans = (0..extent.count(length as usize)).map(move |cell| extent.span(cell, length as usize));
        spans.map(move |span| (at(span.start), at(span.end) - at(span.start)))
    };
    let row = move |(y, h)| spans(measured.w, area.x, area.w).map(move |(x, w)| Rect::new(x, y, w, h));
    spans(measured.h, area.y, area.h).flat_map(row)
}

fn plain_score([own, source]: [&Frame; 2], area: Rect, metric: Metric) -> f64 {
    let errors = Component::ALL.map(|component| SquaredError::of(own, source, component, area));
    let ssim_y = (metric == Metric::Ssim).then(|| ssim(own, source, Component::Y, area)).flatten().unwrap_or(1.0);
    let difference = PictureDifference { picture: 0, errors, ssim_y, first: None };
    Scores::of(&difference, Peak::default()).get(metric).unwrap_or(f64::NAN)
}
