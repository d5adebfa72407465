//! The sequential pass over a stream's headers.

mod layer;
mod parameter_sets;
mod picture;
mod references;
mod sequence;
mod slices;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;

use blockscope_core::hrd::PictureTiming;
use blockscope_core::index::{IndexEvent, Indexer, NalHeader, NalId, PictureId, SequenceInfo};
use blockscope_core::indexing::Remarks;
use blockscope_core::nal::unescape;
use blockscope_core::syntax::{SyntaxItem, SyntaxReader};
use blockscope_core::trace::ScalingListSet;
use blockscope_core::{Error, Fault, FaultKind, PictureFormat, Result};

use self::layer::Layer;
use self::parameter_sets::ParameterSets;
use self::picture::OpenPicture;
use self::references::Stored;
use crate::headers::{self, Aps, CodedPictureHeader, CodedPps, NalType, Sps, Vps};
use crate::sei::{PictureMessages, SeiReader};

/// An indexer for an H.266/VVC stream.
pub fn indexer() -> Box<dyn Indexer> {
    Box::new(VvcIndexer::default())
}

#[derive(Clone, Default)]
struct VvcIndexer {
    sets: ParameterSets,
    /// With their payloads, by kind and id. They must not change the picture that they come with.
    suffix_sets: BTreeMap<u8, (Arc<[u8]>, Aps)>,
    sei: SeiReader,
    /// For the next picture.
    timing: PictureTiming,
    header: Header,
    picture: Option<OpenPicture>,
    next_picture: PictureId,
    /// The pictures of the current access unit, with their layers.
    access_unit: Vec<(u8, Stored)>,
    layers: BTreeMap<u8, Layer>,
    /// Not reported again until another picture has begun.
    last_fault: Option<Error>,
    remarks: Remarks,
    /// One that has come since the last slice of the open picture.
    delimiter: Option<NalId>,
}

/// The picture header NAL unit that slices refer to.
#[derive(Clone, Default)]
enum Header {
    #[default]
    None,
    Read(NalId, Arc<CodedPictureHeader>),
    /// Missing or broken, which has been reported.
    Lost,
}

/// The NAL unit being read.
struct Unit<'a> {
    id: NalId,
    nal: NalHeader,
    events: &'a mut Vec<IndexEvent>,
}

impl Indexer for VvcIndexer {
    fn push(
        &mut self,
        id: NalId,
        bytes: &[u8],
        events: &mut Vec<IndexEvent>,
        record: Option<&mut Vec<SyntaxItem>>,
    ) -> NalHeader {
        let unit = &mut Unit { id, nal: headers::peek_nal_header(bytes), events };
        if unit.nal.is_vcl {
            self.push_slice(unit, bytes, record);
            return unit.nal;
        }
        let bytes = unescape(bytes);
        let r = &mut SyntaxReader::new(&bytes, record);
        if let Err(error) = self.read_other(unit, r) {
            self.report(unit, error);
        }
        self.remarks.pass_on(r.take_remarks(), unit.nal.type_name.strip_suffix("_NUT"), id, unit.events);
        unit.nal
    }

    fn finish(&mut self, events: &mut Vec<IndexEvent>) {
        self.finish_picture(events);
        self.layers.values_mut().for_each(|layer| layer.end_sequence(events));
    }

    fn scaling_lists_in(&self, nal: &[u8]) -> Option<ScalingListSet> {
        matches!(NalType::of(&headers::peek_nal_header(nal)), NalType::PrefixAps | NalType::SuffixAps).then_some(())?;
        let bytes = unescape(nal);
        let r = &mut SyntaxReader::new(&bytes, None);
        headers::read_nal_header(r).ok()?.then_some(())?;
        let headers::ApsData::Scaling(data) = headers::Aps::read(r, &self.sets.design).ok()??.data else { return None };
        Some(data.trace.clone())
    }

    fn declared(&self) -> Option<(PictureFormat, SequenceInfo)> {
        let sets = self.sets.any_active()?;
        Some((sets.format, sequence::describe(&self.sets, &sets.sps, 0).0))
    }

    fn fork(&self) -> Box<dyn Indexer> {
        Box::new(self.clone())
    }
}

impl VvcIndexer {
    /// Reads a NAL unit that is not a slice. A parameter set that is broken leaves the earlier one in force.
    fn read_other(&mut self, unit: &mut Unit, r: &mut SyntaxReader) -> Result<()> {
        if !headers::read_nal_header(r)? {
            return Ok(());
        }
        let payload = r.rest();
        match NalType::of(&unit.nal) {
            NalType::Opi => within("OPI", headers::read_opi(r))?,
            NalType::Dci => self.sets.dci = within("DCI", headers::read_dci(r))?,
            NalType::Vps => self.sets.store_vps(payload, within("VPS", Vps::read(r))?),
            NalType::Sps => self.sets.store_sps(payload, within("SPS", Sps::read(r))?),
            NalType::Pps => self.sets.store_pps(payload, within("PPS", CodedPps::read(r))?),
            NalType::PrefixAps | NalType::SuffixAps => self.read_aps(unit, r)?,
            NalType::PictureHeader => within("picture header", self.read_picture_header(unit, r))?,
            NalType::AccessUnitDelimiter => {
                // A picture with a header of its own may have more slices, even after a misplaced delimiter.
                if self.picture.is_some() && matches!(self.header, Header::Read(..)) {
                    self.delimiter.get_or_insert(unit.id);
                } else {
                    self.finish_picture(unit.events);
                }
                within("access unit delimiter", headers::read_access_unit_delimiter(r))?;
            }
            NalType::EndOfSequence => {
                self.finish_picture(unit.events);
                self.layers.entry(unit.nal.layer).or_default().end_sequence(unit.events);
            }
            NalType::EndOfBitstream => self.finish(unit.events),
            NalType::PrefixSei | NalType::SuffixSei => self.read_sei(unit, r)?,
            NalType::Filler => within("filler data", r.filler_data("fd_ff_byte"))?,
            _ => {}
        }
        Ok(())
    }

    fn read_aps(&mut self, unit: &Unit, r: &mut SyntaxReader) -> Result<()> {
        let payload = r.rest();
        let Some(aps) = within("APS", Aps::read(r, &self.sets.design))? else { return Ok(()) };
        let kind_and_id = payload[0];
        if NalType::of(&unit.nal) == NalType::SuffixAps && self.picture.is_some() {
            self.suffix_sets.insert(kind_and_id, (payload.into(), aps));
        } else {
            self.suffix_sets.remove(&kind_and_id);
            self.sets.store_aps(payload, aps);
        }
        Ok(())
    }

    fn read_picture_header(&mut self, unit: &mut Unit, r: &mut SyntaxReader) -> Result<()> {
        self.finish_picture(unit.events);
        self.header = Header::Lost;
        let header = CodedPictureHeader::read(r, |id| self.sets.activate(id))?;
        r.rbsp_trailing_bits()?;
        self.header = Header::Read(unit.id, header.into());
        Ok(())
    }

    fn read_sei(&mut self, unit: &Unit, r: &mut SyntaxReader) -> Result<()> {
        let mut found = PictureMessages::default();
        let result = self.sei.read(r, unit.nal.temporal_id, &mut found);
        self.timing.buffering_period = found.timing.buffering_period.or(self.timing.buffering_period.take());
        self.timing.removal_delay_minus1 = found.timing.removal_delay_minus1.or(self.timing.removal_delay_minus1);
        // A later hash than the first would be that of a picture whose slices are lost.
        if let Some(OpenPicture { info, .. }) = &mut self.picture
            && info.layer == unit.nal.layer
            && info.hashes.is_empty()
            && self.delimiter.is_none()
        {
            found.hashes.truncate(info.format.chroma.components().len());
            info.hashes = found.hashes;
        }
        result
    }

    fn finish_picture(&mut self, events: &mut Vec<IndexEvent>) {
        self.delimiter = None;
        match (self.picture.take(), std::mem::take(&mut self.header)) {
            (Some(mut picture), header) => {
                let layer = self.layers.entry(picture.info.layer).or_default();
                layer.late_repeats.add(&picture.info, std::mem::take(&mut picture.repeats));
                picture.finish(layer, matches!(header, Header::Read(..)), &mut self.remarks, events);
            }
            (None, Header::Read(nal, _)) => {
                let fault = Fault::new(FaultKind::MissingData, "no slice follows the picture header");
                events.push(IndexEvent::Fault(fault.in_nal(nal)));
            }
            (None, _) => {}
        }
        for (payload, aps) in std::mem::take(&mut self.suffix_sets).into_values() {
            self.sets.store_aps(&payload, aps);
        }
    }

    fn report(&mut self, unit: &mut Unit, error: Error) {
        if self.last_fault.as_ref() == Some(&error) {
            return;
        }
        self.last_fault = Some(error.clone());
        let picture = self.picture.as_ref().filter(|_| unit.nal.is_vcl).map(|picture| picture.info.id);
        unit.events.push(IndexEvent::Fault(Fault { picture, ..Fault::from(error).in_nal(unit.id) }));
    }
}

fn within<T>(structure: &str, result: Result<T>) -> Result<T> {
    result.map_err(|error| error.within(structure))
}
