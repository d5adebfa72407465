//! The plainest use of a codec: a whole Annex B stream, one picture after another.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::Fault;
use crate::decode::{DecodeInput, DecodedPicture, TraceRequest};
use crate::index::{CodedPicture, IndexEvent, Indexer, PictureId};
use crate::nal::split_annex_b;

/// An Annex B stream in memory, with its index.
pub struct IndexedStream<'a> {
    /// Escaped, without start codes.
    pub nals: Vec<&'a [u8]>,
    /// In decoding order.
    pub pictures: Vec<CodedPicture>,
    /// The pictures that are output, of all layers.
    pub output_order: Vec<PictureId>,
    /// What is wrong with the headers.
    pub faults: Vec<Fault>,
}

impl<'a> IndexedStream<'a> {
    /// Reads all headers of a stream.
    pub fn new(indexer: &mut dyn Indexer, stream: &'a [u8]) -> Self {
        Self::of_units(indexer, split_annex_b(stream).map(|range| &stream[range]).collect())
    }

    /// The same for a stream that is already split into its units.
    pub fn of_units(indexer: &mut dyn Indexer, nals: Vec<&'a [u8]>) -> Self {
        let mut events = Vec::new();
        for (id, nal) in (0..).zip(&nals) {
            indexer.push(id, nal, &mut events, None);
        }
        indexer.finish(&mut events);
        let mut indexed = Self { nals, pictures: Vec::new(), output_order: Vec::new(), faults: Vec::new() };
        for event in events {
            match event {
                IndexEvent::Picture(picture) => indexed.pictures.push(*picture),
                IndexEvent::Output(id) => indexed.output_order.push(id),
                IndexEvent::Fault(fault) => indexed.faults.push(fault),
                IndexEvent::Breach(_) | IndexEvent::Unrecovered(_) | IndexEvent::Fact(_) | IndexEvent::StandsIn(..) => {
                }
            }
        }
        indexed
    }

    /// Decodes the pictures in decoding order, holding each only while a later one needs it.
    pub fn decode(&self, trace: &TraceRequest) -> impl Iterator<Item = (&CodedPicture, Arc<DecodedPicture>)> {
        let mut last_use = vec![0; self.pictures.len()];
        for CodedPicture { info, .. } in &self.pictures {
            info.dependencies.iter().for_each(|&id| last_use[id as usize] = info.id);
        }
        let mut held: Vec<Arc<DecodedPicture>> = Vec::new();
        self.pictures.iter().filter(|picture| !picture.info.skipped).map(move |picture| {
            let info = &picture.info;
            let slices: Vec<_> = info.slices.iter().map(|slice| self.nals[slice.nal as usize]).collect();
            let cancel = &AtomicBool::new(false);
            let decoded = Arc::new(picture.decoder.decode(&DecodeInput {
                info,
                slices: &slices,
                references: &held,
                trace,
                cancel,
            }));
            held.push(decoded.clone());
            held.retain(|reference| last_use[reference.id as usize] > info.id);
            (picture, decoded)
        })
    }
}
