//! Slices, and where one picture ends and the next begins.

use blockscope_core::facts::Fact;
use blockscope_core::hrd::PictureTiming;
use blockscope_core::index::{IndexEvent, NalHeader, PictureId, PictureInfo, SliceType};
use blockscope_core::internal::{RecentCounts, Repeats, misplaced_delimiter};
use blockscope_core::nal::unescape;
use blockscope_core::syntax::{SyntaxItem, SyntaxReader};
use blockscope_core::{Error, FaultKind, Result};

use super::layer::Standing;
use super::picture::OpenPicture;
use super::references::{Geometry, Stored};
use super::{Header, Unit, VvcIndexer, sequence};
use crate::headers::{CodedPictureHeader, CodedSliceHeader, NalType, PictureHeaders, read_nal_header};

/// Nearly every slice header fits in this many bytes, so the rest of a slice is rarely unescaped.
const USUAL_HEADER_SIZE: usize = 256;

/// How far a slice's header could be read.
enum Reading {
    /// With the picture header, if that is in the same NAL unit.
    Slice(Option<Box<CodedPictureHeader>>, Result<Box<CodedSliceHeader>>),
    /// The slice begins a picture of which nothing is known.
    BrokenPictureHeader(Error),
    NoPictureHeader,
    BrokenNalHeader(Error),
    Ignored,
}

impl VvcIndexer {
    pub(super) fn push_slice(&mut self, unit: &mut Unit, bytes: &[u8], mut record: Option<&mut Vec<SyntaxItem>>) {
        let recorded = record.as_ref().map_or(0, |record| record.len());
        let start = &bytes[..bytes.len().min(USUAL_HEADER_SIZE)];
        let mut reading = self.read_slice(&unit.nal, start, record.as_deref_mut());
        if start.len() < bytes.len() && matches!(reading, Reading::Slice(_, Err(_)) | Reading::BrokenPictureHeader(_)) {
            record.iter_mut().for_each(|record| record.truncate(recorded));
            reading = self.read_slice(&unit.nal, bytes, record);
        }
        let fingerprint = Repeats::fingerprint(bytes);
        match reading {
            Reading::Slice(ref inline, _)
                if let Some(original) = self.original_of(&unit.nal, fingerprint, inline.as_deref()) =>
            {
                unit.events.push(IndexEvent::Fault(Repeats::fault(unit.id, original)));
            }
            Reading::Slice(Some(inline), slice) => {
                self.finish_picture(unit.events);
                self.begin_picture(unit, &inline);
                self.add_slice(unit, bytes.len(), slice);
            }
            Reading::Slice(None, slice) => {
                let slices = self.picture.as_ref().map(|picture| picture.info.slices.len());
                if let (None, Header::Read(_, header)) = (&self.picture, self.header.clone()) {
                    self.begin_picture(unit, &header);
                }
                self.add_slice(unit, bytes.len(), slice);
                if let Some(picture) = self.picture.as_ref().filter(|it| Some(it.info.slices.len()) > slices) {
                    let misplaced = self.delimiter.take().map(|nal| misplaced_delimiter(nal, picture.info.id));
                    unit.events.extend(misplaced.map(IndexEvent::Fault));
                }
            }
            Reading::BrokenPictureHeader(error) => {
                self.finish_picture(unit.events);
                self.report(unit, error.within("picture header"));
            }
            Reading::NoPictureHeader if !matches!(self.header, Header::Lost) => {
                self.finish_picture(unit.events);
                self.header = Header::Lost;
                self.report(unit, Error::new(FaultKind::MissingData, "the slice has no picture header"));
            }
            Reading::BrokenNalHeader(error) => self.report(unit, error),
            Reading::NoPictureHeader | Reading::Ignored => {}
        }
        if let Some(picture) = &mut self.picture
            && picture.info.slices.last().is_some_and(|slice| slice.nal == unit.id)
        {
            picture.repeats.add(fingerprint);
        }
        // What was sent for this picture must not pass to the next.
        self.timing = PictureTiming::default();
    }

    /// The picture that has this very slice already. `inline` is the picture header in the slice.
    fn original_of(&self, nal: &NalHeader, fingerprint: u64, inline: Option<&CodedPictureHeader>) -> Option<PictureId> {
        let open = self.picture.as_ref()?;
        // Random access points in a row may be equal.
        let may_be_next_picture = inline.is_some() && NalType::of(nal).random_access().is_some();
        if open.repeats.has(fingerprint) {
            return (!may_be_next_picture).then_some(open.info.id);
        }
        // Without its picture header, a slice of a still scene may well equal that of another picture.
        let header = inline.filter(|_| open.info.random_access.is_none())?;
        self.layers.get(&nal.layer)?.repeated_late(fingerprint, header)
    }

    fn read_slice(&mut self, nal: &NalHeader, bytes: &[u8], record: Option<&mut Vec<SyntaxItem>>) -> Reading {
        let bytes = unescape(bytes);
        let nal_type = NalType::of(nal);
        let r = &mut SyntaxReader::new(&bytes, record);
        match read_nal_header(r) {
            Ok(true) if nal_type != NalType::Other => {}
            Ok(_) => return Reading::Ignored,
            Err(error) => return Reading::BrokenNalHeader(error),
        }
        let reading = r.structure("slice_header", |r| {
            if r.flag("sh_picture_header_in_slice_header_flag")? {
                let header = Box::new(CodedPictureHeader::read(r, |id| self.sets.activate(id))?);
                let slice = CodedSliceHeader::read(r, nal_type, &header, true).map(Box::new);
                return Ok(Reading::Slice(Some(header), slice));
            }
            Ok(match &self.header {
                Header::Read(_, header) if self.picture.as_ref().is_none_or(|picture| picture.admits(nal)) => {
                    Reading::Slice(None, CodedSliceHeader::read(r, nal_type, header, false).map(Box::new))
                }
                _ => Reading::NoPictureHeader,
            })
        });
        reading.unwrap_or_else(Reading::BrokenPictureHeader)
    }

    fn add_slice(&mut self, unit: &mut Unit, size: usize, slice: Result<Box<CodedSliceHeader>>) {
        let Some(picture) = &mut self.picture else { return };
        picture.info.bytes += size as u64;
        let references = &mut self.layers.entry(picture.info.layer).or_default().references;
        let mut flaws = Vec::new();
        let added = slice
            .map_err(|error| error.within("slice header"))
            .and_then(|slice| picture.add_slice(unit.id, *slice, &self.sets, references, &mut flaws));
        flaws.extend(added.err());
        self.report_in_picture(unit, flaws);
    }

    fn begin_picture(&mut self, unit: &mut Unit, coded: &CodedPictureHeader) {
        let nal = unit.nal;
        let nal_type = NalType::of(&unit.nal);
        let sps = &coded.sets.sps;
        let other_layers = self.pictures_of_reference_layers(nal.layer, coded);
        let inherited_poc = other_layers.iter().flatten().next().map(|stored| stored.reference.poc);
        let layer = self.layers.entry(nal.layer).or_default();
        let standing = layer.begin_picture(coded, nal_type, nal.temporal_id, inherited_poc, unit.events);
        let Standing { poc, random_access, starts_sequence, skipped, recovering, .. } = standing;
        let layout = &coded.sets.layout;
        let discardable = nal.temporal_id > 0 || nal_type.is_leading() || coded.header.non_ref_pic;
        let info = PictureInfo {
            id: self.next_picture,
            poc,
            layer: nal.layer,
            temporal_id: nal.temporal_id,
            type_name: nal.type_name,
            slice_type: SliceType::I,
            random_access,
            starts_sequence,
            skipped,
            recovering,
            format: coded.sets.format,
            sequence: layer.sequence(&standing, || sequence::describe(&self.sets, sps, nal.layer)),
            log2_merge_region: sps.inter.log2_parallel_merge_level,
            slices: Vec::new(),
            bytes: 0,
            dependencies: Vec::new(),
            kept: Vec::new(),
            hashes: Vec::new(),
            tiles: (layout.tile_columns() as u16, (layout.tile_count() / layout.tile_columns()) as u16),
            timing: PictureTiming { discardable, ..std::mem::take(&mut self.timing) },
        };
        self.next_picture += 1;
        if starts_sequence || standing.starts_late {
            unit.events.push(IndexEvent::Fact(Fact::FieldSequence(sps.field_sequence)));
        }
        if sps.vps_id > 0 && self.sets.vps_of(sps).is_none() {
            let missing = Error::new(FaultKind::MissingParameterSet, format!("VPS {} is missing", sps.vps_id));
            self.remarks.breaches([missing], unit.id, unit.events);
        }
        let mut flaws = Vec::new();
        if standing.starts_late {
            flaws.push(Error::new(FaultKind::LateStart, "the sequence does not begin at a random access point"));
        }
        flaws.extend(standing.goes_back.then(|| RecentCounts::error(poc, random_access.is_some())));
        let headers = self.gather_headers(coded, &standing, &mut flaws);
        let picture = OpenPicture {
            info,
            headers,
            standing,
            geometry: Geometry::of(&coded.sets),
            other_layers,
            alf: None,
            repeats: Repeats::default(),
        };
        self.access_unit.push((nal.layer, picture.stored()));
        (self.picture, self.last_fault) = (Some(picture), None);
        self.report_in_picture(unit, flaws);
    }

    /// A picture whose LMCS or scaling list APS is missing still has the right blocks and vectors, so it is kept.
    fn gather_headers(
        &mut self,
        coded: &CodedPictureHeader,
        standing: &Standing,
        flaws: &mut Vec<Error>,
    ) -> PictureHeaders {
        let sets = coded.sets.clone();
        let bit_depth = sets.sps.bit_depth;
        let lmcs = coded.lmcs_aps_id.and_then(|id| self.sets.lmcs(id, bit_depth).map_err(|e| flaws.push(e)).ok());
        let scaling = coded.scaling_list_aps_id.and_then(|id| self.sets.scaling(id).map_err(|e| flaws.push(e)).ok());
        let header = coded.header.clone();
        let slices = Vec::new();
        PictureHeaders {
            sps: sets.sps,
            pps: sets.pps,
            layout: sets.layout,
            header,
            format: sets.format,
            poc: standing.poc,
            joined_late: standing.joined_late,
            lmcs,
            scaling,
            slices,
        }
    }

    /// Begins a new access unit unless the picture continues the last: in a higher layer, with the same POC.
    fn pictures_of_reference_layers(&mut self, layer: u8, coded: &CodedPictureHeader) -> Vec<Option<Stored>> {
        let lsb_mask = (1 << coded.sets.sps.log2_max_poc_lsb) - 1;
        let continues = |&(below, stored): &(u8, Stored)| {
            below < layer && stored.reference.poc as u32 & lsb_mask == coded.order.poc_lsb
        };
        if !self.access_unit.last().is_some_and(continues) {
            self.access_unit.clear();
        }
        let layers = self.sets.vps_of(&coded.sets.sps).map_or(&[][..], |vps| vps.direct_references(layer));
        let picture_of = |wanted| self.access_unit.iter().find(|(layer, _)| layer == wanted).map(|&(_, stored)| stored);
        layers.iter().map(picture_of).collect()
    }

    fn report_in_picture(&mut self, unit: &mut Unit, flaws: Vec<Error>) {
        // Pictures that lack their references lack the parameter sets sent with those, too.
        let excused = self.picture.as_ref().is_some_and(|picture| picture.info.skipped || picture.info.recovering);
        for flaw in flaws.into_iter().filter(|flaw| !excused || flaw.kind() != FaultKind::MissingParameterSet) {
            self.report(unit, flaw);
        }
    }
}
