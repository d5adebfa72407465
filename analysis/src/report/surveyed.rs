//! The passes over one encode.

use blockscope_core::decode::TraceRequest;

use super::Encode;
use crate::compare::measurement::{Measurement, Measures};
use crate::compare::scores::{Metric, Scores};
use crate::compare::{Peak, Quality};
use crate::yuv::alone::is_uncompressed;
use crate::{PictureStats, Verification};

pub(super) const STOPPED: &str = "the report was stopped";

pub(super) struct Surveyed<'a> {
    pub(super) encode: &'a Encode,
    pub(super) verification: Verification,
    pub(super) measurement: Option<Measurement>,
}

impl<'a> Surveyed<'a> {
    pub(super) fn of(
        encode: &'a Encode,
        measures: &Measures,
        goes_on: &mut dyn FnMut() -> bool,
    ) -> Result<Self, String> {
        let mut is_wanted = true;
        let mut step = || {
            is_wanted = is_wanted && goes_on();
            is_wanted
        };
        let verification = Verification::run(&encode.stream, encode.stream.index().picture_ids(), None, &mut step);
        let measurement = encode.source.as_ref().map(|source| Measurement::of(source, measures, |_| step()));
        let measurement = measurement.transpose().map_err(|error| format!("the source of {}: {error}", encode.name))?;
        if is_wanted { Ok(Self { encode, verification, measurement }) } else { Err(STOPPED.into()) }
    }

    /// By picture. One that is skipped has none.
    pub(super) fn stats(&self, goes_on: &mut dyn FnMut() -> bool) -> Result<Vec<Option<PictureStats>>, String> {
        let stream = &self.encode.stream;
        let mut all = vec![None; stream.index().pictures.len()];
        let counted = stream.trace_map(stream.index().picture_ids(), &TraceRequest::picture_level(), |picture| {
            (picture.id, PictureStats::of_picture(&picture))
        });
        for (id, stats) in counted {
            all[id as usize] = Some(stats);
            goes_on().then_some(()).ok_or(STOPPED)?;
        }
        Ok(all)
    }

    pub(super) fn has_blocks(&self) -> bool {
        !is_uncompressed(&self.encode.stream)
    }

    pub(super) fn bit_rate(&self, frame_rate: f64) -> f64 {
        frame_rate * Quality::of(&self.encode.stream, [].iter(), Peak::default()).bits_per_picture
    }

    pub(super) fn mean(&self, metric: Metric) -> Option<f64> {
        Scores::mean(self.measurement.as_ref()?.scores()).get(metric)
    }

    /// Of the picture at a place in output order.
    pub(super) fn score(&self, output: usize, metric: Metric) -> Option<f64> {
        self.measurement.as_ref()?.at(output)?.scores.get(metric)
    }

    pub(super) fn notes_on_source(&self) -> Vec<String> {
        let of_source = |source: &'a std::sync::Arc<crate::compare::Comparison>| {
            let cut = source.other_is_cut().then(|| "it ends inside a picture".to_owned());
            source.notes().iter().cloned().chain(source.length_note()).chain(cut)
        };
        self.encode.source.iter().flat_map(of_source).collect()
    }
}
