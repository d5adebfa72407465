use std::sync::Arc;

use blockscope_analysis::{Index, Stream};
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::index::PictureId;

use super::{Failure, Reporter, interrupt};

/// A stream with as much of its index as a subcommand needs.
pub(super) struct Opened {
    pub(super) stream: Arc<Stream>,
    pub(super) index: Arc<Index>,
    pub(super) reporter: Reporter,
    /// Only some pictures are wanted, so the fault that one of them suffers from may go unreported.
    pub(super) is_partial: bool,
}

impl Opened {
    /// Decodes pictures with progress and warnings. `prepare` runs in parallel; `deliver` gets its
    /// results in the order given.
    pub(super) fn decode<T: Send + 'static>(
        &mut self,
        pictures: impl IntoIterator<Item = PictureId>,
        trace: &TraceRequest,
        prepare: impl Fn(&Index, Arc<DecodedPicture>) -> T + Send + Sync + 'static,
        deliver: impl FnMut(T) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        self.run(pictures, trace, true, prepare, deliver)
    }

    /// [`Self::decode`] for a `prepare` that reads no samples.
    pub(super) fn trace<T: Send + 'static>(
        &mut self,
        pictures: impl IntoIterator<Item = PictureId>,
        trace: &TraceRequest,
        prepare: impl Fn(&Index, Arc<DecodedPicture>) -> T + Send + Sync + 'static,
        deliver: impl FnMut(T) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        self.run(pictures, trace, false, prepare, deliver)
    }

    fn run<T: Send + 'static>(
        &mut self,
        pictures: impl IntoIterator<Item = PictureId>,
        trace: &TraceRequest,
        needs_samples: bool,
        prepare: impl Fn(&Index, Arc<DecodedPicture>) -> T + Send + Sync + 'static,
        mut deliver: impl FnMut(T) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let index = self.index.clone();
        let map = move |picture: Arc<DecodedPicture>| {
            let damage = picture.rests_on.map(|source| (picture.id, source));
            (index.decoding_findings(&picture), damage, prepare(&index, picture))
        };
        let mut decoding = match needs_samples {
            true => self.stream.decode_map(pictures, trace, map),
            false => self.stream.trace_map(pictures, trace, map),
        };
        self.reporter.begin("Decoding", decoding.len());
        let mut sources = Vec::new();
        while let Some((findings, damage, prepared)) = decoding.next() {
            let of_references: Vec<_> =
                decoding.take_reference_faults().into_iter().map(|f| self.index.locate(f)).collect();
            self.reporter.findings(of_references.iter().chain(&findings));
            if let Some((id, source)) = damage.filter(|&(_, source)| self.is_partial && !sources.contains(&source)) {
                sources.push(source);
                self.reporter.fault(format_args!(
                    "picture {id}: predicted from {source}; samples and temporal candidates may be wrong"
                ));
            }
            deliver(prepared)?;
            if interrupt::is_pending() {
                return Err(Failure::new("interrupted"));
            }
            self.reporter.step();
        }
        self.reporter.end();
        Ok(())
    }
}
