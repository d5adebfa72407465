//! Reads a stream's units in order, and makes pictures of its frames.
//!
//! A frame does not say which spatial layer it is of. So the layers of a superframe are counted: each frame that is
//! shown ends one.

mod describe;
mod history;

use std::sync::Arc;

use blockscope_core::index::{CodedPicture, IndexEvent, Indexer, NalHeader, NalId, PictureId, SequenceInfo};
use blockscope_core::indexing::Remarks;
use blockscope_core::syntax::{Remark, SyntaxItem, SyntaxReader};
use blockscope_core::{Error, Fault, FaultKind, Result};

use crate::entropy::tables::Table;
use crate::headers::{self, Change, Coding, FrameHeader, FrameType, Start};
use crate::model::RefFrame;
use crate::picture::Decoder;
use history::{Held, History};

/// VP9 has no types of units, so these numbers are Blockscope's. Those of frames follow [`FrameType`].
const SHOW_EXISTING_FRAME: (u8, &str) = (3, "SHOW_EXISTING_FRAME");
const SUPERFRAME_INDEX: (u8, &str) = (4, "SUPERFRAME_INDEX");
const UNREADABLE: (u8, &str) = (5, "FRAME");

#[derive(Clone, Default)]
pub(crate) struct Vp9Indexer {
    history: History,
    /// By layer.
    sequences: [Option<Arc<SequenceInfo>>; 8],
    next_id: PictureId,
    /// The sizes of the superframe's frames that are still to come, the next one last.
    awaited: Vec<u32>,
    /// The superframe's latest shown frame, and the layer of the next.
    shown: Option<PictureId>,
    layer: u8,
    /// The samples with a shown frame since the key frame.
    order: i32,
    has_told_late_start: bool,
    remarks: Remarks,
}

impl Indexer for Vp9Indexer {
    fn push(
        &mut self,
        id: NalId,
        bytes: &[u8],
        events: &mut Vec<IndexEvent>,
        record: Option<&mut Vec<SyntaxItem>>,
    ) -> NalHeader {
        let (is_recorded, is_index) = (record.is_some(), headers::frames_in_index(bytes).is_some());
        let reader = &mut SyntaxReader::new(bytes, record);
        if is_index || self.awaited.is_empty() {
            self.end_sample();
        }
        let (mut kind, layer) = (if is_index { SUPERFRAME_INDEX } else { UNREADABLE }, self.layer);
        let result = match is_index {
            true => reader.structure("superframe_index", headers::read_index).map(|sizes| {
                self.awaited = sizes.into_iter().rev().filter(|&size| size > 0).collect();
            }),
            false => self.read_frame(reader, (id, bytes), is_recorded, &mut kind, events),
        };
        let (nal_unit_type, type_name) = kind;
        self.remarks.pass_on(reader.take_remarks(), Some(type_name), id, events);
        if let Err(error) = result.or_else(|error| self.excuse(error)) {
            events.push(IndexEvent::Fault(Fault::from(error.within(type_name)).in_nal(id)));
        }
        NalHeader { nal_unit_type, type_name, is_vcl: nal_unit_type < SHOW_EXISTING_FRAME.0, layer, temporal_id: 0 }
    }

    fn finish(&mut self, _events: &mut Vec<IndexEvent>) {}

    fn fork(&self) -> Box<dyn Indexer> {
        Box::new(self.clone())
    }
}

impl Vp9Indexer {
    fn end_sample(&mut self) {
        self.order = self.order.wrapping_add(self.shown.take().is_some().into());
        self.layer = 0;
    }

    /// Before the first picture, all that is missing is told once.
    fn excuse(&mut self, error: Error) -> Result<()> {
        if self.next_id > 0 || error.kind() != FaultKind::MissingReference {
            return Err(error);
        }
        let message = "the stream does not begin with a key frame; frames are left out until it has an intra frame";
        match std::mem::replace(&mut self.has_told_late_start, true) {
            true => Ok(()),
            false => Err(Error::new(FaultKind::LateStart, message)),
        }
    }

    fn read_frame(
        &mut self,
        reader: &mut SyntaxReader,
        (unit, bytes): (NalId, &[u8]),
        is_recorded: bool,
        kind: &mut (u8, &'static str),
        events: &mut Vec<IndexEvent>,
    ) -> Result<()> {
        if let Some(size) = self.awaited.pop().filter(|&size| size as usize != bytes.len()) {
            let message = format!("the superframe index gives it {size} bytes, but it has {}", bytes.len());
            if bytes.is_empty() {
                return Err(Error::invalid(message));
            }
            reader.remark(Remark::Breach(Error::invalid(message)));
        }
        let (previous, slots) = (self.history.previous(), self.history.slots());
        let mut header = match reader.structure("uncompressed_header", |it| headers::read_start(it, previous, slots))? {
            Start::Existing { slot } => {
                *kind = SHOW_EXISTING_FRAME;
                let message = || format!("the frame to show from slot {slot} is missing");
                let held =
                    slots[usize::from(slot)].ok_or_else(|| Error::new(FaultKind::MissingReference, message()))?;
                self.show(held.0, events);
                return Ok(());
            }
            Start::New(header) => header,
        };
        *kind = (header.frame_type as u8, header.frame_type.name());
        while !reader.is_byte_aligned() {
            if reader.flag("zero_bit")? {
                reader.remark(Remark::Breach(Error::invalid("the bits after its uncompressed header are not zero")));
            }
        }
        // The decoder reads it again, and reports what is wrong with it.
        header.coding = read_coding(reader, bytes, &header, is_recorded).unwrap_or_default();
        remark_on_references(reader, &header, self.next_id);
        if !self.history.initialise_contexts(&header) {
            let message =
                format!("it loads frame context {}, which no frame has set; the defaults stand in", header.context());
            reader.remark(Remark::Breach(Error::new(FaultKind::MissingReference, message)));
        }
        self.add_picture(*header, (unit, bytes.len()), events);
        Ok(())
    }

    fn add_picture(&mut self, mut header: FrameHeader, unit: (NalId, usize), events: &mut Vec<IndexEvent>) {
        let id = self.next_id;
        if header.frame_type == FrameType::Key && self.layer == 0 {
            self.order = 0;
        }
        self.history.begin(&mut header);
        let current = &mut self.sequences[usize::from(self.layer % 8)];
        let sequence = current.insert(describe::sequence(&header, current.as_ref())).clone();
        let held = Held { id, poc: self.order, layer: self.layer, header: Arc::new(header) };
        let info = describe::picture(&held, &self.history, sequence, unit);
        events
            .push(IndexEvent::Picture(Box::new(CodedPicture { info, decoder: Arc::new(Decoder::new(&held.header)) })));
        if held.header.show_frame {
            self.show(id, events);
        }
        self.history.end(held);
        self.next_id += 1;
    }

    /// A layer that only repeats the frame below it adds nothing to show.
    fn show(&mut self, id: PictureId, events: &mut Vec<IndexEvent>) {
        events.extend((self.shown.replace(id) != Some(id)).then_some(IndexEvent::Output(id)));
        self.layer += 1;
    }
}

/// An element's bits are the whole ones since the element before, so they include the flags of what stays unchanged.
fn read_coding(reader: &mut SyntaxReader, bytes: &[u8], header: &FrameHeader, is_recorded: bool) -> Result<Coding> {
    let first_bit = reader.position();
    reader.structure("compressed_header", |reader| {
        headers::read_compressed(bytes, header, |change, passed| {
            if !is_recorded {
                return;
            }
            let of_table = |name: &'static str, number: usize, value: u8| {
                let meaning = Table::holding(number).map(|it| format!("{}: {}", it.name, it.place_of(number)));
                (name, value, meaning.unwrap_or_default())
            };
            let (name, value, meaning) = match change {
                Change::Mode(name, value, meaning) => (name, value, meaning.into()),
                Change::Moved(number, delta) => of_table("deltaProb", number, delta),
                Change::Replaced(number, probability) => of_table("mv_prob", number, probability / 2),
            };
            if reader.decoded(name, first_bit + passed - reader.position(), value.into()).is_ok() {
                reader.meaning(meaning);
            }
        })
    })
}

/// A frame need not use all three of its references, so only a block that uses a missing one makes it damaged.
fn remark_on_references(reader: &mut SyntaxReader, header: &FrameHeader, id: PictureId) {
    let references = header.references.iter().enumerate().filter(|_| !header.frame_type.is_intra());
    if let Some((i, lost)) = references.into_iter().find(|(_, it)| header.slots[usize::from(it.slot)].is_none()) {
        let message = format!("picture {id} names slot {} as {}, which is empty", lost.slot, RefFrame::at(i).name());
        reader.remark(Remark::Breach(Error::new(FaultKind::MissingReference, message)));
    }
}
