//! The old stream or the new one: its headers as they come, and the pictures that may still be referred to.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_core::decode::{DecodeInput, DecodedPicture, TraceRequest};
use blockscope_core::index::{CodedPicture, IndexEvent, Indexer, NalHeader, NalId, PictureInfo};
use blockscope_core::syntax::SyntaxItem;

pub(super) struct Side {
    indexer: Box<dyn Indexer>,
    /// Those that are complete and not yet written.
    pub(super) pictures: VecDeque<Box<CodedPicture>>,
    references: Vec<Arc<DecodedPicture>>,
}

impl Side {
    pub(super) fn new(indexer: Box<dyn Indexer>) -> Self {
        Self { indexer, pictures: VecDeque::new(), references: Vec::new() }
    }

    /// Also gives what is wrong with the NAL unit.
    pub(super) fn push(
        &mut self,
        id: NalId,
        nal: &[u8],
        record: Option<&mut Vec<SyntaxItem>>,
    ) -> (NalHeader, Vec<String>) {
        let mut events = Vec::new();
        (self.indexer.push(id, nal, &mut events, record), self.take(events))
    }

    /// For a side of which only the [`Self::latest`] picture is wanted.
    pub(super) fn pass(&mut self, id: NalId, nal: &[u8]) {
        self.push(id, nal, None);
        self.pictures.clear();
    }

    /// The picture that the last slice so far belongs to.
    pub(super) fn latest(&self) -> Option<Box<CodedPicture>> {
        let mut fork = Self::new(self.indexer.fork());
        fork.finish();
        fork.pictures.pop_back()
    }

    pub(super) fn finish(&mut self) {
        let mut events = Vec::new();
        self.indexer.finish(&mut events);
        self.take(events);
    }

    fn take(&mut self, events: Vec<IndexEvent>) -> Vec<String> {
        let mut faults = Vec::new();
        for event in events {
            match event {
                IndexEvent::Picture(picture) => self.pictures.push_back(picture),
                IndexEvent::Fault(fault) | IndexEvent::Breach(fault) => faults.push(fault.message),
                _ => {}
            }
        }
        faults
    }

    pub(super) fn with_input<T>(
        &self,
        picture: &CodedPicture,
        slices: &[Vec<u8>],
        work: impl FnOnce(&DecodeInput) -> T,
    ) -> T {
        let info = &picture.info;
        let slices = &slices.iter().map(Vec::as_slice).collect::<Vec<_>>();
        let references =
            &self.references.iter().filter(|it| info.dependencies.contains(&it.id)).cloned().collect::<Vec<_>>();
        work(&DecodeInput {
            info,
            slices,
            references,
            trace: &TraceRequest::default(),
            cancel: &AtomicBool::new(false),
        })
    }

    pub(super) fn decode(&self, picture: &CodedPicture, slices: &[Vec<u8>]) -> DecodedPicture {
        self.with_input(picture, slices, |input| picture.decoder.decode(input))
    }

    /// Lets go of those that no later picture can refer to.
    pub(super) fn keep(&mut self, info: &PictureInfo, decoded: Arc<DecodedPicture>) {
        self.references.retain(|it| info.kept.iter().any(|kept| kept.picture == Some(it.id)));
        self.references.push(decoded);
    }
}
