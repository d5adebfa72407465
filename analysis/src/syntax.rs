//! The header syntax of single NAL units, tied to their bytes.

use std::io;
use std::ops::Range;

use blockscope_core::index::{IndexEvent, Indexer, NalId};
use blockscope_core::nal::escape_offsets;
use blockscope_core::syntax::{SyntaxElement, SyntaxItem};

use crate::container::NalBytes;
use crate::index::push_guarded;
use crate::{Index, Stream, registry};

/// A NAL unit's bytes and the syntax elements of its headers.
#[derive(Clone, Debug)]
pub struct NalSyntax {
    /// The NAL unit.
    pub id: NalId,
    /// As in the stream, with emulation-prevention bytes. The methods' `byte` indexes these.
    pub bytes: Vec<u8>,
    /// Its structures and elements, in order.
    pub items: Vec<SyntaxItem>,
    /// Why the elements end early, if they do.
    pub errors: Vec<String>,
    escapes: Vec<usize>,
    places: Vec<Range<u64>>,
}

impl NalSyntax {
    /// The elements without the structures around them.
    pub fn elements(&self) -> impl Iterator<Item = &SyntaxElement> {
        self.items.iter().filter_map(|item| match item {
            SyntaxItem::Element(element) => Some(element),
            _ => None,
        })
    }

    /// Whether a byte of the escaped unit is an emulation-prevention byte.
    pub fn is_escape(&self, byte: usize) -> bool {
        self.escapes.binary_search(&byte).is_ok()
    }

    /// The byte that holds a bit, which is counted without emulation-prevention bytes.
    pub fn byte_of_bit(&self, bit: u64) -> usize {
        let mut byte = (bit / 8) as usize;
        for &escape in &self.escapes {
            if escape > byte {
                break;
            }
            byte += 1;
        }
        byte
    }

    /// The bytes from an element's first bit to its last.
    pub fn bytes_of(&self, element: &SyntaxElement) -> Range<usize> {
        let last_bit = element.bit + u64::from(element.bits.max(1)) - 1;
        self.byte_of_bit(element.bit)..(self.byte_of_bit(last_bit) + 1).min(self.bytes.len())
    }

    /// The index in `items` of the first element with a bit in this byte.
    pub fn element_at(&self, byte: usize) -> Option<usize> {
        let escapes_before = self.escapes.binary_search(&byte).err()?;
        let first_bit = (byte - escapes_before) as u64 * 8;
        self.items.iter().position(|item| {
            matches!(item, SyntaxItem::Element(e) if e.bit < first_bit + 8 && first_bit < e.bit + u64::from(e.bits))
        })
    }

    /// Where a byte lies in the file.
    pub fn file_offset(&self, byte: usize) -> u64 {
        let mut rest = byte as u64;
        for place in &self.places {
            if rest < place.end - place.start {
                return place.start + rest;
            }
            rest -= place.end - place.start;
        }
        self.places.last().map_or(0, |last| last.end) + rest
    }
}

impl Stream {
    /// The syntax of one NAL unit of the index, read again from the checkpoint before it.
    pub fn nal_syntax(&self, id: NalId) -> io::Result<NalSyntax> {
        let index = self.index();
        let checkpoint = index.checkpoints.iter().rfind(|(first, _)| *first <= id);
        let Some((first, state)) = checkpoint.filter(|_| (id as usize) < index.nals.len()) else {
            return Err(io::Error::other(format!("there is no NAL unit {id}")));
        };
        let mut indexer = state.fork();
        for earlier in *first..id {
            let bytes = self.read_nal(&index.nals[earlier as usize])?.bytes;
            push_guarded(&mut *indexer, (earlier, &bytes), &mut Vec::new(), None);
        }
        self.record_syntax(&index, &mut *indexer, id)
    }

    /// The syntax of every NAL unit of the index, in stream order.
    pub fn all_syntax(&self) -> impl Iterator<Item = io::Result<NalSyntax>> {
        let index = self.index();
        let mut indexer = index.checkpoints.get(0).map(|(_, state)| state.fork());
        (0..index.nals.len() as NalId)
            .map_while(move |id| Some(self.record_syntax(&index, &mut **indexer.as_mut()?, id)))
    }

    fn record_syntax(&self, index: &Index, indexer: &mut dyn Indexer, id: NalId) -> io::Result<NalSyntax> {
        let NalBytes { bytes, places } = self.read_nal(&index.nals[id as usize])?;
        let mut events = Vec::new();
        let mut items = Vec::new();
        push_guarded(indexer, (id, &bytes), &mut events, Some(&mut items));
        let errors = events.into_iter().filter_map(|event| match event {
            IndexEvent::Fault(fault) if fault.nal == Some(id) => Some(fault.message),
            _ => None,
        });
        let escapes = escape_offsets(&bytes).filter(|_| registry::framing(self.codec_id()).is_none()).collect();
        Ok(NalSyntax { id, escapes, bytes, items, errors: errors.collect(), places })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bits_map_to_file_bytes_across_escapes_and_packets() {
        let bytes = vec![0x42, 1, 0, 0, 3, 0, 0, 3, 1, 0x80];
        let element = |bit, bits| SyntaxElement { name: "x".into(), value: 0, bit, bits, meaning: None };
        let long = element(16, 36);
        let last = element(52, 5);
        let syntax = NalSyntax {
            id: 0,
            escapes: escape_offsets(&bytes).collect(),
            bytes,
            items: vec![SyntaxItem::Element(long.clone()), SyntaxItem::Element(last.clone())],
            errors: Vec::new(),
            places: vec![100..106, 110..114],
        };
        assert_eq!((syntax.bytes_of(&long), syntax.bytes_of(&last)), (2..9, 8..10));
        let owners = [1, 2, 4, 8, 9].map(|byte| syntax.element_at(byte));
        assert_eq!(owners, [None, Some(0), None, Some(0), Some(1)]);
        assert_eq!([5, 6, 9].map(|byte| syntax.file_offset(byte)), [105, 110, 113]);
    }
}
