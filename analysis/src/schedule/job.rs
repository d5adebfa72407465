use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_core::decode::{DecodeInput, DecodedPicture, PictureRank, TraceRequest};
use blockscope_core::index::{PictureId, PictureInfo};
use blockscope_core::trace::PictureTrace;
use blockscope_core::{Fault, FaultKind, Frame};

use super::catch_bug;
use crate::{Index, Stream};

/// One picture whose references are all at hand.
pub(super) struct Job {
    pub(super) index: Arc<Index>,
    pub(super) id: PictureId,
    /// It was asked for, rather than only needed by another picture.
    pub(super) is_target: bool,
    pub(super) references: Vec<Arc<DecodedPicture>>,
}

impl Job {
    /// Always yields a picture, if only a grey one with a fault.
    pub(super) fn run(self, stream: &Stream, trace: &TraceRequest, cancel: &AtomicBool) -> DecodedPicture {
        let decoded = self.decode(stream, trace, cancel);
        decoded.unwrap_or_else(|fault| concealed(&self.index.pictures[self.id as usize].info, trace, fault))
    }

    fn decode(&self, stream: &Stream, trace: &TraceRequest, cancel: &AtomicBool) -> Result<DecodedPicture, Fault> {
        let picture = &self.index.pictures[self.id as usize];
        let info = &*picture.info;
        if info.skipped {
            let message = "not decoded: it refers to pictures from before the first random access point";
            return Err(Fault::new(FaultKind::MissingReference, message));
        }
        let slices = info.slices.iter().map(|slice| stream.read_nal(&self.index.nals[slice.nal as usize]));
        let slices = slices.collect::<io::Result<Vec<_>>>();
        let slices = slices.map_err(|error| Fault::new(FaultKind::Container, format!("cannot read it: {error}")))?;
        let slices: Vec<_> = slices.iter().map(|nal| &nal.bytes[..]).collect();
        let input = DecodeInput { info, slices: &slices, references: &self.references, trace, cancel };
        catch_bug(|| picture.decoder.decode(&input))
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
    }
}
