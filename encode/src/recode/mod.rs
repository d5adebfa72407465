//! Writes a stream again: as it was, from its decisions, or encoded anew from its source.
//!
//! The NAL units go through two indexers, as they were and with their headers changed. So each picture comes out twice,
//! and the codec writes the old decisions, or better ones, under the new headers. What it has written is decoded like any
//! picture, and so becomes a reference.

mod codec;
mod design;
mod header;
mod side;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::sync::Arc;

use blockscope_core::Frame;
use blockscope_core::decode::DecodedPicture;
use blockscope_core::hash::PlaneHash;
use blockscope_core::index::{CodedPicture, Indexer, NalHeader, NalId, PictureInfo, RandomAccess};
use blockscope_core::trace::ScalingList;
use codec::without_hashes;
pub use codec::{Codec, Settings};
pub(crate) use codec::{Job, SliceData, Written};
pub(crate) use design::{Edits, Extension, LISTS};
pub(crate) use header::{Header, escaped};
use side::Side;

const START_CODE: [u8; 3] = [0, 0, 1];

/// Whoever has a stream recoded.
pub trait Host {
    type Error;

    /// Takes the next NAL unit of the new stream, after its start code.
    fn write(&mut self, prefix: &[u8], nal: &[u8]) -> Result<(), Self::Error>;

    /// For a picture of the old stream, in its format.
    fn source(&mut self, old: &DecodedPicture) -> Result<Frame, Self::Error>;

    /// Is told of each picture in decoding order.
    fn done(&mut self, picture: Recoded) -> Result<(), Self::Error>;

    /// Says why the work cannot go on.
    fn refusal(reason: String) -> Self::Error;
}

pub struct Recoded<'a> {
    /// Under the new headers.
    pub info: &'a PictureInfo,
    pub fate: Fate<'a>,
}

pub enum Fate<'a> {
    /// From the same decisions.
    Rewritten,
    Encoded {
        source: &'a Frame,
        decoded: &'a DecodedPicture,
        /// The squared error of the encoder's own reconstruction, before the in-loop filters.
        sse: f64,
    },
    /// Its slices could not be read, for this reason.
    Copied(&'static str),
}

/// A NAL unit that waits for its picture, or for one before it.
struct Waiting {
    id: NalId,
    /// Its start code, with any zeros before that.
    prefix: Vec<u8>,
    old: Vec<u8>,
    header: Header,
    /// A slice gets this with its picture. An empty one is left out.
    new: Option<Vec<u8>>,
}

pub struct Recoder {
    codec: &'static Codec,
    /// With these, pictures are encoded anew.
    edits: Option<Edits>,
    old: Side,
    new: Side,
    /// Has the NAL units as they are written, whose entry points only the new data tells.
    written: Side,
    waiting: VecDeque<Waiting>,
    next_id: NalId,
    /// The slices that belong to no picture, and are copied.
    pub strays: usize,
}

impl Recoder {
    pub fn new(codec: &'static Codec, indexer: fn() -> Box<dyn Indexer>, settings: Option<Settings>) -> Self {
        let [old, new, written] = [(); 3].map(|()| Side::new(indexer()));
        let edits = settings.map(|settings| Edits::new(settings, None, codec.standard));
        Self { codec, edits, old, new, written, waiting: VecDeque::new(), next_id: 0, strays: 0 }
    }

    /// A new encode takes these in place of the stream's. They are the codec's default lists with other values.
    pub fn with_lists(self, lists: Option<Arc<[ScalingList]>>) -> Self {
        Self { edits: self.edits.map(|edits| Edits::new(edits.settings, lists, self.codec.standard)), ..self }
    }

    /// Takes the next NAL unit, after the bytes that are to stand before it.
    pub fn push<H: Host>(&mut self, prefix: &[u8], nal: &[u8], host: &mut H) -> Result<(), H::Error> {
        let id = self.next_id;
        self.next_id += 1;
        let mut items = Vec::new();
        let (NalHeader { is_vcl, type_name, .. }, old_faults) = self.old.push(id, nal, Some(&mut items));
        let mut header = Header::new(nal, items);
        if let Some(edits) = &mut self.edits {
            edits.follow(&header);
            (self.codec.edit)(&mut header, edits).map_err(|it| H::refusal(it.into()))?;
        }
        let edited = match () {
            _ if header.is_dropped => Vec::new(),
            _ if !header.is_changed() => nal.to_vec(),
            _ if is_vcl => header.with_data(header.data()),
            _ => header.whole(),
        };
        let units = [&edited].into_iter().filter(|_| !header.is_dropped).chain(&header.follower);
        let new_faults: Vec<_> = units.flat_map(|unit| self.new.push(id, unit, None).1).collect();
        if let Some(fault) = new_faults.into_iter().find(|fault| !old_faults.contains(fault)) {
            return Err(H::refusal(format!(
                "with these settings, NAL unit {id} ({type_name}) would be invalid: {fault}"
            )));
        }
        let new = match self.edits {
            _ if is_vcl => None,
            Some(_) if type_name == "FD_NUT" => Some(Vec::new()),
            Some(_) if header.value(self.codec.hash_type).is_some() => Some(without_hashes(nal)),
            _ => Some(edited),
        };
        self.waiting.push_back(Waiting { id, prefix: prefix.to_vec(), old: nal.to_vec(), header, new });
        self.drain(host)
    }

    pub fn finish<H: Host>(&mut self, host: &mut H) -> Result<(), H::Error> {
        self.old.finish();
        self.new.finish();
        self.drain(host)?;
        self.write_up_to(self.next_id, host)
    }

    fn drain<H: Host>(&mut self, host: &mut H) -> Result<(), H::Error> {
        while !self.new.pictures.is_empty()
            && let Some((old, new)) = self.old.pictures.pop_front().zip(self.new.pictures.pop_front())
        {
            self.picture(&old, &new, host)?;
            self.write_up_to(end_of(&old.info), host)?;
        }
        Ok(())
    }

    fn write_up_to<H: Host>(&mut self, end: NalId, host: &mut H) -> Result<(), H::Error> {
        while let Some(Waiting { id, prefix, old, new, header }) = self.waiting.pop_front_if(|waiting| waiting.id < end)
        {
            if new.is_none() && self.edits.is_some() {
                return Err(H::refusal(format!("NAL unit {id} is a slice of no picture that can be decoded")));
            }
            self.strays += usize::from(new.is_none());
            let nal = new.unwrap_or(old);
            let follower = header.follower.map(|nal| ([&[0], &START_CODE[..]].concat(), nal));
            for (prefix, nal) in [(prefix, nal)].into_iter().chain(follower).filter(|(_, nal)| !nal.is_empty()) {
                host.write(&prefix, &nal)?;
                self.edits.as_ref().inspect(|_| self.written.pass(id, &nal));
            }
        }
        Ok(())
    }

    fn picture<H: Host>(&mut self, old: &CodedPicture, new: &CodedPicture, host: &mut H) -> Result<(), H::Error> {
        let info = &new.info;
        let refusal = |reason: &dyn std::fmt::Display| {
            H::refusal(format!("picture {} cannot be encoded anew: {reason}", info.id))
        };
        let first_id = self.waiting.front().map_or(0, |first| first.id);
        let places: Vec<_> = info.slices.iter().map(|slice| (slice.nal - first_id) as usize).collect();
        let old_slices: Vec<_> = places.iter().map(|&place| self.waiting[place].old.clone()).collect();
        let mut source = None;
        if self.edits.is_some() && !info.skipped {
            let decoded = Arc::new(self.old.decode(old, &old_slices));
            obstacle(info, &decoded).map_or(Ok(()), |reason| Err(refusal(&reason)))?;
            source = Some(host.source(&decoded)?);
            self.old.keep(&old.info, decoded);
        }

        let written = self.old.with_input(old, &old_slices, |old_input| {
            // The new slices are still to be made.
            self.new.with_input(new, &[], |new_input| {
                let qp_offset = self.edits.as_ref().map_or(0, |edits| edits.settings.qp_offset);
                let (old, new) = ((&*old.decoder, old_input), (&*new.decoder, new_input));
                (self.codec.write)(&Job { old, new, qp_offset, source: source.as_ref() })
            })
        });
        let Written { slices: data, sse } = match written {
            Ok(written) => written,
            Err(reason) if self.edits.is_some() => return Err(refusal(&reason)),
            Err(reason) => {
                places.iter().zip(old_slices).for_each(|(&place, old)| self.waiting[place].new = Some(old));
                return host.done(Recoded { info, fate: Fate::Copied(reason) });
            }
        };
        for (&place, data) in places.iter().zip(&data) {
            let header = &self.waiting[place].header;
            let zero_words = header.data().iter().rev().take_while(|&&byte| byte == 0 && source.is_none()).count();
            self.waiting[place].new = Some(self.codec.slice(header.clone(), data, &vec![0; zero_words]));
        }
        let Some(source) = &source else { return host.done(Recoded { info, fate: Fate::Rewritten }) };

        let new_slices: Vec<_> = places.iter().filter_map(|&place| self.waiting[place].new.clone()).collect();
        self.write_up_to(end_of(info), host)?;
        let decoded = self.written.latest().map(|picture| self.new.decode(&picture, &new_slices));
        let decoded =
            Arc::new(decoded.filter(|it| it.id == info.id).ok_or_else(|| refusal(&"its new headers cannot be read"))?);
        if let Some(fault) = decoded.faults.first() {
            return Err(refusal(&format_args!("what was written does not decode: {}", fault.message)));
        }
        // A picture that had no hash gets the shortest, which adds least to its bits.
        let method = old.info.hashes.first().unwrap_or(&PlaneHash::Crc(0));
        host.write(&START_CODE, &self.codec.picture_hash(&new_slices[0], method, &decoded.frame))?;
        self.new.keep(info, decoded.clone());
        host.done(Recoded { info, fate: Fate::Encoded { source, decoded: &decoded, sse } })
    }
}

/// The NAL unit after a picture's last slice.
fn end_of(info: &PictureInfo) -> NalId {
    info.slices.last().map_or(0, |slice| slice.nal + 1)
}

/// Why a picture cannot be encoded anew, whatever its blocks.
fn obstacle<'a>(info: &PictureInfo, decoded: &'a DecodedPicture) -> Option<&'a str> {
    match () {
        _ if info.recovering || info.random_access == Some(RandomAccess::Gdr) => {
            Some("it is part of a gradual decoding refresh, whose limits the search does not keep")
        }
        _ if decoded.rests_on.is_some() => Some("a picture that it refers to is missing"),
        _ => decoded.faults.first().map(|fault| fault.message.as_str()),
    }
}
