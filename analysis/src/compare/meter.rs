//! The perceptual metrics of one picture after another.

use std::sync::Arc;

use blockscope_core::Frame;
use blockscope_metrics::vmaf::{self, Model};
use blockscope_metrics::{Buffers, Extent, Image, ms_ssim, xpsnr};

use super::scores::{Metric, Metrics};

/// How many of the source's pictures a metric may need before the one that it measures, and after it.
pub(super) const BEFORE: usize = 2;
pub(super) const AFTER: usize = 1;

/// Remembers the source's last pictures.
pub(super) struct Meter {
    metrics: Metrics,
    frame_rate: f64,
    buffers: Buffers,
    /// The nearest first.
    earlier: [Option<Arc<Frame>>; BEFORE],
    /// The luma of the source's picture that is due, and its change from the one before, if the last step made them.
    due: Option<(Image, f64)>,
}

impl Meter {
    pub(super) fn new(metrics: Metrics, frame_rate: f64) -> Self {
        Self { metrics, frame_rate, buffers: Buffers::default(), earlier: Default::default(), due: None }
    }

    /// Takes a picture of the source that is not measured.
    pub(super) fn pass(&mut self, source: &Arc<Frame>) {
        self.earlier = [Some(source.clone()), self.earlier[0].take()];
        self.due = None;
    }

    /// Each perceptual metric with its values. `next` is the source's next picture.
    pub(super) fn measure(
        &mut self,
        own: &Frame,
        source: &Arc<Frame>,
        next: Option<&Frame>,
        extent: Extent,
    ) -> Vec<(Metric, Vec<f64>)> {
        // A change of format is a cut.
        let is_alike = |frame: &&Frame| frame.format == source.format;
        let earlier = self.earlier.each_ref().map(|frame| frame.as_deref().filter(is_alike));
        let image = |frame: &Frame| Image::of(frame, &self.buffers);
        let mut values = Vec::new();
        if self.metrics.has(Metric::Xpsnr) {
            values.push((Metric::Xpsnr, xpsnr([source, own], earlier, self.frame_rate, extent)));
        }
        let models: Vec<_> = self.metrics.iter().filter_map(|metric| Some((metric, metric.model()?))).collect();
        let mut due = None;
        if self.metrics.has(Metric::MsSsim) || !models.is_empty() {
            let (luma, change) = self.due.take().unwrap_or_else(|| {
                let luma = image(source);
                let before = earlier[0].filter(|_| !models.is_empty());
                let change = before.map_or(0.0, |before| vmaf::change([&image(before), &luma]));
                (luma, change)
            });
            let images = [&luma, &image(own)];
            values.extend(self.metrics.has(Metric::MsSsim).then(|| (Metric::MsSsim, ms_ssim(images, extent))));
            due = next.filter(|next| is_alike(next) && !models.is_empty()).map(image).map(|next| {
                let change = vmaf::change([&luma, &next]);
                (next, change)
            });
            let motion = due.as_ref().map_or(change, |(_, next)| change.min(*next));
            let mut features = [None, None];
            for (metric, model) in models {
                let features = &mut features[usize::from(model == Model::NoEnhancementGain)];
                let features = features.get_or_insert_with(|| vmaf::features(images, model, extent));
                values.push((metric, features.iter().map(|&features| model.score(features, motion)).collect()));
            }
        }
        self.pass(source);
        self.due = due;
        values
    }
}
