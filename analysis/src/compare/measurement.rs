//! A stream's pictures with their scores against a counterpart.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use blockscope_core::index::PictureId;
use blockscope_metrics::Extent;

use super::meter::{AFTER, BEFORE, Meter};
use super::origin::Origin;
use super::scaling::larger;
use super::scores::{Metric, Metrics, Scores};
use super::{Comparison, Peak, PictureDifference, Quality};
use crate::statistics::USUAL_FRAME_RATE;
use crate::yuv::OutputFormat;
use crate::{Finding, OpenError, Session, Stream, Sweep};

/// What to measure.
#[derive(Clone, Debug, Default)]
pub struct Measures {
    /// By which metrics.
    pub metrics: Metrics,
    /// The peak of the PSNRs.
    pub peak: Peak,
    /// Only these places of the stream's output order, which rise. Their scores are the same as among all.
    pub places: Option<Vec<usize>>,
}

impl Measures {
    /// Of all pictures.
    pub fn by(metrics: Metrics) -> Self {
        Self { metrics, ..Self::default() }
    }

    /// Of those among a stream's coded pictures that are output.
    #[must_use]
    pub fn of_pictures(self, stream: &Stream, pictures: Option<RangeInclusive<PictureId>>) -> Self {
        let index = stream.index_all();
        let order = || index.output_order().iter().enumerate();
        let places = pictures.map(|ids| order().filter(|(_, id)| ids.contains(id)).map(|(place, _)| place).collect());
        Self { places, ..self }
    }
}

/// One output picture against its counterpart.
#[derive(Clone, Debug)]
pub struct Scored {
    /// Its place in output order.
    pub output: usize,
    /// Its errors, and the first block that differs.
    pub difference: PictureDifference,
    /// Where the first differing sample comes from.
    pub origin: Option<Origin>,
    /// Its value by each metric.
    pub scores: Scores,
    /// What decoding met in the stream and in its counterpart.
    pub findings: [Vec<Finding>; 2],
}

/// A stream against its counterpart.
pub struct Measurement {
    /// The two.
    pub comparison: Arc<Comparison>,
    /// What was measured.
    pub metrics: Metrics,
    /// In output order.
    pub pictures: Vec<Scored>,
    is_of_all: bool,
    /// Of the pictures that were asked for, those that lie past the end of the counterpart.
    lacking: usize,
}

impl Measurement {
    /// `goes_on` sees each picture, and ends the work early if it says no. An error is about the counterpart.
    pub fn of(
        comparison: &Arc<Comparison>,
        measures: &Measures,
        mut goes_on: impl FnMut(&Scored) -> bool,
    ) -> Result<Self, OpenError> {
        let steps = comparison.scored(measures)?.take_while(|step| step.as_ref().map_or(true, &mut goes_on));
        let (metrics, is_of_all) = (measures.metrics, measures.places.is_none());
        let (pictures, end) = (steps.collect::<Result<_, _>>()?, comparison.shared().end);
        let unpaired = end..comparison.lengths()[0] + comparison.trims.starts[0];
        let past_the_end = |places: &Vec<usize>| places.iter().filter(|place| unpaired.contains(place)).count();
        let lacking = measures.places.as_ref().map_or(unpaired.len(), past_the_end);
        Ok(Self { comparison: comparison.clone(), metrics, pictures, is_of_all, lacking })
    }

    /// Says so if some of the pictures that were asked for have no counterpart, and so are not measured.
    pub fn gap(&self) -> Option<String> {
        let (name, lacking) = (self.stream().name(), self.lacking);
        (lacking > 0).then(|| format!("the other file ends before {lacking} of the pictures of {name}"))
    }

    /// Whether the counterpart's samples are compared as they are, or at least with nothing rounded away.
    pub fn is_exact(&self) -> bool {
        let is_deeper = |[own, other]: &[OutputFormat; 2]| other.luma_bit_depth > own.luma_bit_depth;
        !self.comparison.is_reshaped() && !self.comparison.formats().iter().any(is_deeper)
    }

    /// The stream that was measured.
    pub fn stream(&self) -> &Arc<Stream> {
        &self.comparison.stream
    }

    /// Of each picture, for [`Scores::overall`] and its kin.
    pub fn scores(&self) -> impl Iterator<Item = Scores> + Clone {
        self.pictures.iter().map(|picture| picture.scores)
    }

    /// The picture at a place in output order.
    pub fn at(&self, output: usize) -> Option<&Scored> {
        self.pictures.get(self.pictures.binary_search_by_key(&output, |picture| picture.output).ok()?)
    }

    /// The first picture in decoding order that has a differing block.
    pub fn first_difference(&self) -> Option<&Scored> {
        self.pictures.iter().filter(|it| it.difference.first.is_some()).min_by_key(|it| it.difference.picture)
    }

    /// Whether all samples are equal, and unless only some pictures were asked for, the numbers of pictures too.
    pub fn is_identical(&self) -> bool {
        let [own, other] = self.comparison.lengths();
        self.first_difference().is_none()
            && !self.comparison.is_scaled()
            && (own == other || !self.is_of_all && self.lacking == 0)
    }

    /// The bits of a picture's slices.
    pub fn bits_of(&self, picture: &Scored) -> u64 {
        self.stream().index().pictures[picture.difference.picture as usize].info.bytes * 8
    }

    /// Of all NAL units, or else of the slices of the pictures that were asked for.
    pub fn bit_rate(&self, frame_rate: f64) -> f64 {
        let of_some =
            || self.pictures.iter().map(|it| self.bits_of(it) as f64).sum::<f64>() / self.pictures.len() as f64;
        let of_all = || Quality::of(self.stream(), [].iter(), Peak::default()).bits_per_picture;
        frame_rate * if self.is_of_all { of_all() } else { of_some() }
    }
}

impl Comparison {
    /// Fails if the pictures are too small for one of the metrics.
    pub(crate) fn check_metrics(&self, metrics: Metrics) -> Result<(), OpenError> {
        let sizes = self.formats().into_iter().map(|[own, other]| larger(own, other));
        let (width, height) = sizes.min_by_key(|&(width, height)| width.min(height)).unwrap_or_default();
        match metrics.iter().find(|metric| metric.least_side() > width.min(height) as usize) {
            Some(metric) => Err(OpenError::refused(format!(
                "{} needs pictures of at least {side}x{side}, and these are {width}x{height}",
                metric.label(),
                side = metric.least_side()
            ))),
            None => Ok(()),
        }
    }

    /// The shared places that it takes to measure these.
    pub(super) fn around(&self, places: Range<usize>, metrics: Metrics) -> Range<usize> {
        let (before, after) = if metrics.iter().any(Metric::looks_around) { (BEFORE, AFTER) } else { (0, 0) };
        let shared = self.shared();
        places.start.saturating_sub(before).max(shared.start)..(places.end + after).min(shared.end)
    }

    pub(super) fn meter(&self, metrics: Metrics) -> Meter {
        let of_other = || match &self.other {
            super::Other::Stream(other) => other.frame_rate(),
            super::Other::Samples(file) => file.frame_rate,
        };
        Meter::new(metrics, self.stream.frame_rate().or_else(of_other).unwrap_or(USUAL_FRAME_RATE))
    }

    fn scored(
        self: &Arc<Self>,
        measures: &Measures,
    ) -> Result<impl Iterator<Item = Result<Scored, OpenError>> + use<>, OpenError> {
        let Measures { metrics, peak, places } = measures.clone();
        self.check_metrics(metrics)?;
        let shared = self.shared();
        let mut wanted = places.unwrap_or_else(|| shared.clone().collect());
        wanted.retain(|place| shared.contains(place));
        let span = wanted.first().zip(wanted.last()).map(|(&first, &last)| first..last + 1);
        let span = span.ok_or_else(|| OpenError::refused("none of the pictures asked for is output by both files"))?;
        let span = self.around(span, metrics);
        let mut pairs = span.clone().zip(self.pairs(span)).peekable();
        let mut meter = self.meter(metrics);
        let stream = self.stream.clone();
        Ok(std::iter::from_fn(move || {
            loop {
                let (output, pair) = match pairs.next()? {
                    (output, Ok(pair)) => (output, pair),
                    (_, Err(error)) => return Some(Err(error)),
                };
                if wanted.binary_search(&output).is_err() {
                    meter.pass(&pair.other);
                    continue;
                }
                let next = pairs.peek().and_then(|(_, next)| Some(&*next.as_ref().ok()?.other));
                let measure = || meter.measure(pair.own(), &pair.other, next, Extent::Whole);
                let ((difference, origin), values) = match metrics.further().next() {
                    Some(_) => stream.in_pool(|| rayon::join(|| pair.difference(), measure)),
                    None => (pair.difference(), Vec::new()),
                };
                let mut scores = Scores::of(&difference, peak);
                values.into_iter().for_each(|(metric, values)| scores.set(metric, values[0]));
                return Some(Ok(Scored { output, difference, origin, scores, findings: pair.findings }));
            }
        }))
    }
}

/// Each picture's scores, as a sweep. It ends early at a picture that cannot be read.
pub fn sweep_scores(
    session: &Session,
    comparison: &Arc<Comparison>,
    metrics: Metrics,
) -> Result<Sweep<Scores>, OpenError> {
    comparison.check_metrics(metrics)?;
    let comparison = comparison.clone();
    Ok(session.sweep_with(move |_| {
        let steps = comparison.scored(&Measures::by(metrics)).into_iter().flatten();
        steps.map_while(Result::ok).map(|step| (step.difference.picture, step.scores))
    }))
}
