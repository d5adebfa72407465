//! Gathers slice segments into pictures, and derives their order counts (8.1.3 and 8.3.1).

use std::sync::Arc;

use blockscope_core::facts::Fact;
use blockscope_core::hrd::PictureTiming;
use blockscope_core::index::{
    CodedPicture, IndexEvent, NalHeader, NalId, PictureId, PictureInfo, RandomAccess, SliceInfo, SliceType,
};
use blockscope_core::indexing::{PictureBuffer, Remarks, nearest_poc};
use blockscope_core::{Error, Fault, FaultKind, PictureFormat, Result};

use super::buffer::{Buffer, Marked};
use super::constraints;
use super::parameter_sets::Active;
use crate::headers::PictureHeaders;
use crate::headers::{NalType, Parameters, Segment, SegmentStart};
use crate::sei::RecoveryPoint;

/// The NAL unit that holds a segment.
#[derive(Clone, Copy)]
pub(super) struct SegmentUnit {
    pub(super) id: NalId,
    pub(super) header: NalHeader,
    pub(super) size: usize,
}

#[derive(Clone, Default)]
pub(super) struct Pictures {
    next_id: PictureId,
    open: Option<OpenPicture>,
    buffer: Buffer,
    progress: Progress,
    /// The POC of prevTid0Pic.
    anchor_poc: Option<i32>,
    /// The latest random access point had NoRaslOutputFlag.
    skips_rasl: bool,
    format: PictureFormat,
    /// A recovery point message for the next picture.
    pub(super) recovery_point: Option<RecoveryPoint>,
    /// After a late start: the POC from which pictures are right, and whether exactly so.
    recovery: Option<(i32, bool)>,
    declared_buffer: PictureBuffer,
    pub(super) remarks: Remarks,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Progress {
    /// At the start of the stream, or after an end of sequence.
    #[default]
    Waiting,
    /// Pictures have come, but no random access point.
    Late,
    Started,
}

#[derive(Clone)]
struct OpenPicture {
    info: PictureInfo,
    headers: PictureHeaders,
    marked: Marked,
    output: bool,
    is_recovered: bool,
    /// A header since the last segment could not be read, so no dependent segment can follow.
    interrupted: bool,
}

impl Pictures {
    pub(super) fn open_info(&mut self) -> Option<&mut PictureInfo> {
        self.open.as_mut().map(|open| &mut open.info)
    }

    /// The segment that a dependent one with these parameter sets would continue.
    pub(super) fn last_segment(&self, parameters: &Arc<Parameters>) -> Option<&Segment> {
        let open = self.open.as_ref().filter(|open| !open.interrupted && open.uses(parameters))?;
        open.headers.segments.last()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.next_id == 0
    }

    pub(super) fn lose_segment(&mut self) {
        self.open.iter_mut().for_each(|open| open.interrupted = true);
    }

    pub(super) fn add_segment(
        &mut self,
        unit: SegmentUnit,
        start: SegmentStart,
        segment: Segment,
        active: &Active,
        events: &mut Vec<IndexEvent>,
    ) -> Result<()> {
        // The flag that marks a picture's first segment may have been lost with it.
        if self.open.as_ref().is_some_and(|open| !open.continues_with(unit, &segment, &active.parameters)) {
            self.close(events);
        }
        let open = match self.open.take() {
            Some(open) => open,
            None => self.begin(unit, start, &segment, active, events),
        };
        self.open.insert(open).add(unit, segment)
    }

    fn begin(
        &mut self,
        unit: SegmentUnit,
        start: SegmentStart,
        segment: &Segment,
        active: &Active,
        events: &mut Vec<IndexEvent>,
    ) -> OpenPicture {
        let id = self.next_id;
        let nal_type = NalType(unit.header.nal_unit_type);
        let parameters = &active.parameters;
        let sps = &*parameters.sps;
        let random_access = nal_type.random_access();
        self.next_id += 1;
        let starts_sequence = match random_access {
            Some(RandomAccess::Cra) => self.progress != Progress::Started || self.format != sps.format,
            Some(_) => true,
            None => self.progress == Progress::Waiting,
        };
        let mut faults = Vec::new();
        if starts_sequence {
            faults.extend(self.start_sequence(random_access, start.no_output_of_prior_pictures, events));
        } else if self.format != sps.format {
            faults.push(Fault::new(FaultKind::Syntax, "the picture format changes without a random access point"));
            self.buffer.forget_references();
        }
        self.format = sps.format;
        if random_access.is_some() {
            self.skips_rasl = starts_sequence;
        }
        let discardable = nal_type.is_discardable() || unit.header.temporal_id > 0;
        let poc = self.order_count(segment.slice.poc_lsb, sps.poc_lsb_bits, discardable);
        let skipped = nal_type.is_rasl() && self.skips_rasl;
        let mut marked = self.buffer.mark(&segment.slice.reference_set, poc, sps.poc_lsb_bits);
        let announced = self.recovery_point.take().map(|point| (poc.wrapping_add(point.poc_count), point.is_exact));
        self.recovery = self.recovery.or(announced).filter(|_| self.progress == Progress::Late);
        let promise = self.recovery.filter(|&(from, _)| poc >= from);
        let is_recovered = self.progress != Progress::Late || marked.whole || promise.is_some();
        marked.whole |= promise.is_some_and(|(_, is_exact)| is_exact);
        let recovering = self.progress == Progress::Late && !marked.whole;
        if !recovering && !skipped && promise.is_none() {
            let missing = |poc| {
                Fault::new(FaultKind::MissingReference, format!("the reference picture with POC {poc} is missing"))
            };
            faults.extend(marked.newly_missing.iter().map(missing));
        }
        events.extend(faults.into_iter().map(|fault| IndexEvent::Fault(fault.in_nal(unit.id).in_picture(id))));
        if starts_sequence {
            let facts = [
                Fact::FieldSequence(sps.vui.field_sequence),
                Fact::LowerBitRate(sps.profile.constraints.lower_bit_rate),
            ];
            events.extend(facts.map(IndexEvent::Fact));
        }
        self.buffer.make_room(sps, events);
        let info = PictureInfo {
            id,
            poc,
            layer: 0,
            temporal_id: unit.header.temporal_id,
            type_name: nal_type.name(),
            slice_type: SliceType::I,
            random_access,
            starts_sequence,
            skipped,
            recovering,
            format: sps.format,
            sequence: active.sequence.clone(),
            log2_merge_region: parameters.pps.log2_merge_region,
            slices: Vec::new(),
            bytes: 0,
            dependencies: Vec::new(),
            kept: marked.kept.clone(),
            hashes: Vec::new(),
            tiles: parameters.tiles.counts(),
            timing: PictureTiming { discardable, ..PictureTiming::default() },
        };
        let headers = PictureHeaders { parameters: parameters.clone(), segments: Vec::new() };
        OpenPicture {
            info,
            headers,
            marked,
            output: segment.slice.output && !skipped,
            is_recovered,
            interrupted: false,
        }
    }

    fn start_sequence(
        &mut self,
        point: Option<RandomAccess>,
        no_output: bool,
        events: &mut Vec<IndexEvent>,
    ) -> Option<Fault> {
        // C.5.2.2 drops what still waits when a CRA picture follows an end of sequence.
        if no_output || point == Some(RandomAccess::Cra) && self.progress == Progress::Waiting {
            self.buffer.discard_waiting();
        }
        self.buffer.output_all(events);
        self.buffer.forget_references();
        self.anchor_poc = None;
        self.recovery = None;
        self.progress = if point.is_some() { Progress::Started } else { Progress::Late };
        self.skips_rasl = true;
        point
            .is_none()
            .then(|| Fault::new(FaultKind::LateStart, "the sequence does not begin at a random access point"))
    }

    fn order_count(&mut self, lsb: u32, lsb_bits: u32, discardable: bool) -> i32 {
        let poc = self.anchor_poc.map_or(lsb as i32, |anchor| nearest_poc(anchor, lsb as i32, lsb_bits));
        if !discardable || self.anchor_poc.is_none() {
            self.anchor_poc = Some(poc);
        }
        poc
    }

    /// Announces the picture whose segments were being gathered.
    pub(super) fn close(&mut self, events: &mut Vec<IndexEvent>) {
        let Some(OpenPicture { mut info, mut headers, marked, output, is_recovered, .. }) = self.open.take() else {
            return;
        };
        let id = info.id;
        let poc = info.poc;
        let sps = headers.parameters.sps.clone();
        if !info.skipped {
            self.buffer.store(id, poc, marked.whole);
        }
        let overflow = self.declared_buffer.add(&info, output, sps.buffering.pictures, sps.buffering.reordered);
        if let Some(first) = info.slices.first() {
            self.remarks.breaches(constraints::breaches(&headers.parameters, &info).chain(overflow), first.nal, events);
        }
        info.slices.shrink_to_fit();
        headers.segments.shrink_to_fit();
        events.push(IndexEvent::Picture(Box::new(CodedPicture { info, decoder: Arc::new(headers) })));
        if output {
            self.buffer.queue_for_output(id, poc, is_recovered, &sps, events);
        }
    }

    pub(super) fn end_sequence(&mut self, events: &mut Vec<IndexEvent>) {
        self.close(events);
        self.progress = Progress::Waiting;
    }

    pub(super) fn finish(&mut self, events: &mut Vec<IndexEvent>) {
        self.close(events);
        self.buffer.output_all(events);
    }
}

impl OpenPicture {
    fn uses(&self, parameters: &Arc<Parameters>) -> bool {
        let own = &self.headers.parameters;
        Arc::ptr_eq(&own.pps, &parameters.pps) && Arc::ptr_eq(&own.sps, &parameters.sps)
    }

    fn continues_with(&self, unit: SegmentUnit, segment: &Segment, parameters: &Arc<Parameters>) -> bool {
        let follows = |last: &Segment| last.start < segment.start && last.slice.poc_lsb == segment.slice.poc_lsb;
        self.uses(parameters)
            && self.info.type_name == unit.header.type_name
            && self.headers.segments.last().is_some_and(follows)
    }

    fn add(&mut self, unit: SegmentUnit, segment: Segment) -> Result<()> {
        let info = &mut self.info;
        let slice = &*segment.slice;
        info.bytes += unit.size as u64;
        if self.headers.segments.first().is_some_and(|first| first.slice.reference_set != slice.reference_set) {
            return Err(Error::invalid("its reference picture set differs from that of the picture's first slice"));
        }
        let references = [0, 1].map(|list| {
            let order = &self.marked.orders[list];
            slice.list_entries[list].iter().map(|&place| order[usize::from(place)]).collect::<Vec<_>>()
        });
        for id in references.iter().flatten().filter_map(|reference| reference.picture) {
            if !info.dependencies.contains(&id) {
                info.dependencies.push(id);
            }
        }
        info.slice_type = info.slice_type.max(slice.slice_type);
        info.slices.push(SliceInfo { nal: unit.id, slice_type: slice.slice_type, qp: slice.qp, references });
        self.headers.segments.push(segment);
        self.interrupted = false;
        Ok(())
    }
}
