use std::collections::HashMap;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use blockscope_core::decode::{DecodeInput, DecodedPicture, PictureDecoder, PictureRank, TraceRequest};
use blockscope_core::index::{PictureId, PictureInfo};
use blockscope_core::trace::{PictureTrace, ScalingListSet};
use blockscope_core::{AFTER_SLICE_DATA, Fault, FaultKind, Frame};

use super::{damage, previous};
use crate::{Index, Stream, Wrapper};

/// Each one that waits holds a parsed picture.
const MAX_HEAD_STARTS: usize = 8;

/// Work on one picture that needs to wait for nothing.
pub(super) struct Job {
    pub(super) index: Arc<Index>,
    pub(super) id: PictureId,
    /// It was asked for, rather than only needed by another picture.
    pub(super) is_target: bool,
    pub(super) decoder: Arc<dyn PictureDecoder>,
    /// `None` for a head start: only the part of the work that needs no references.
    pub(super) references: Option<Vec<Arc<DecodedPicture>>>,
}

pub(super) enum Done {
    /// If only a grey one with a fault.
    Picture(Box<DecodedPicture>),
    /// What will do the rest.
    HeadStart(Arc<dyn PictureDecoder>),
}

impl Job {
    pub(super) fn run(self, stream: &Stream, trace: &TraceRequest, cancel: &AtomicBool) -> Done {
        if self.references.is_none() {
            let rest = self.with_input(stream, trace, cancel, |input| self.decoder.clone().head_start(input));
            return Done::HeadStart(match rest {
                Ok(Some(rest)) => rest,
                Err(bug) if bug.kind == FaultKind::Internal => Arc::new(FailedHeadStart(bug)),
                // Any other fault will be met again, and reported, by the decode itself.
                _ => self.decoder,
            });
        }
        let decoded = self.with_input(stream, trace, cancel, |input| {
            let mut picture = self.decode_concealing(stream, input, previous::MAX_INTRA_PICTURES);
            if stream.wrapper() == Wrapper::Unknown {
                // They are the wrapper's.
                picture.faults.retain(|fault| !fault.message.ends_with(AFTER_SLICE_DATA));
            }
            damage::inherit(&mut picture, input.info, input.references);
            picture
        });
        Done::Picture(Box::new(decoded.unwrap_or_else(|fault| concealed(self.info(), trace, fault))))
    }

    /// An intra picture with losses is decoded again with the picture before it. `reach` counts the intra pictures in
    /// a row that get this help.
    fn decode_concealing(&self, stream: &Stream, input: &DecodeInput, reach: u32) -> DecodedPicture {
        let picture = self.decoder.decode(input);
        let has_made_up_samples = !picture.concealed.is_empty() && picture.frame.heap_bytes() > 0;
        if has_made_up_samples
            && input.references.is_empty()
            && reach > 0
            && let Some(previous) = self.previous_picture(stream, input.cancel, reach - 1)
        {
            return self.decoder.decode(&DecodeInput { references: &[previous], ..*input });
        }
        picture
    }

    fn previous_picture(&self, stream: &Stream, cancel: &AtomicBool, reach: u32) -> Option<Arc<DecodedPicture>> {
        // The tiles of a still image do not show the same thing.
        if stream.wrapper() == Wrapper::Heif {
            return None;
        }
        previous::decode_previous(&self.index, self.info(), |id, references, is_last_intra| {
            // Helping each one would multiply the work at every step back.
            let reach = if is_last_intra { reach } else { 0 };
            let decoder = self.index.pictures[id as usize].decoder.clone();
            let job = Self { index: self.index.clone(), id, is_target: false, decoder, references: Some(references) };
            let decoded = job.with_input(stream, &TraceRequest::default(), cancel, |input| {
                job.decode_concealing(stream, input, reach)
            });
            decoded.ok().filter(|_| !cancel.load(Ordering::Relaxed))
        })
    }

    pub(super) fn info(&self) -> &PictureInfo {
        &self.index.pictures[self.id as usize].info
    }

    fn with_input<T>(
        &self,
        stream: &Stream,
        trace: &TraceRequest,
        cancel: &AtomicBool,
        work: impl FnOnce(&DecodeInput) -> T,
    ) -> Result<T, Fault> {
        let info = self.info();
        if info.skipped {
            let message = "not decoded: it refers to pictures from before the first random access point";
            return Err(Fault::new(FaultKind::MissingReference, message));
        }
        let slices = info.slices.iter().map(|slice| stream.read_nal(&self.index.nals[slice.nal as usize]));
        let slices = slices.collect::<io::Result<Vec<_>>>();
        let slices = slices.map_err(|error| Fault::new(FaultKind::Container, format!("cannot read it: {error}")))?;
        let slices: Vec<_> = slices.iter().map(|nal| &nal.bytes[..]).collect();
        let references = self.references.as_deref().unwrap_or_default();
        Fault::catch_bug(|| work(&DecodeInput { info, slices: &slices, references, trace, cancel }))
    }
}

impl Stream {
    /// Does other work than decoding with all that a picture's decoder is given, on this stream's threads.
    pub(crate) fn with_input_of<T: Send>(
        &self,
        id: PictureId,
        references: Vec<Arc<DecodedPicture>>,
        cancel: &AtomicBool,
        work: impl FnOnce(&dyn PictureDecoder, &DecodeInput) -> T + Send,
    ) -> Result<T, Fault> {
        let index = self.index();
        let decoder = index.pictures[id as usize].decoder.clone();
        let job = Job { index, id, is_target: true, decoder, references: Some(references) };
        let run = || job.with_input(self, &TraceRequest::default(), cancel, |input| work(&*job.decoder, input));
        match self.pool.get() {
            Some(pool) => pool.install(run),
            None => run(),
        }
    }
}

/// Keeps a bug for the picture's turn, since a decode without a head start may take a way round it.
struct FailedHeadStart(Fault);

impl PictureDecoder for FailedHeadStart {
    fn decode(&self, input: &DecodeInput) -> DecodedPicture {
        concealed(input.info, input.trace, self.0.clone())
    }

    fn scaling_lists(&self) -> Option<ScalingListSet> {
        None
    }
}

/// The pictures that threads with nothing better to do have begun, each with what will do the rest.
pub(super) struct HeadStarts {
    pub(super) begun: HashMap<PictureId, Arc<dyn PictureDecoder>>,
    /// How many of the next pictures may have one.
    pub(super) limit: usize,
}

impl HeadStarts {
    pub(super) fn new(threads: usize) -> Self {
        Self { begun: HashMap::new(), limit: Self::limit_for(threads) }
    }

    pub(super) fn limit_for(threads: usize) -> usize {
        if threads > 1 { threads.min(MAX_HEAD_STARTS) } else { 0 }
    }
}

fn concealed(info: &PictureInfo, trace: &TraceRequest, fault: Fault) -> DecodedPicture {
    DecodedPicture {
        id: info.id,
        rank: PictureRank::of(info),
        frame: Frame::grey(info.format),
        motion: None,
        trace: trace.picture.then(PictureTrace::default),
        stages: Vec::new(),
        faults: vec![fault.in_picture(info.id)],
        concealed: vec![info.format.bounds()],
        rests_on: None,
    }
}
