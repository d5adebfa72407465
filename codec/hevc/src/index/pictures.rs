//! Gathers one layer's slice segments into pictures (8.1.3).

use std::sync::Arc;

use blockscope_core::facts::Fact;
use blockscope_core::hrd::PictureTiming;
use blockscope_core::index::{
    CodedPicture, IndexEvent, NalHeader, NalId, PictureId, PictureInfo, RandomAccess, Reference, SliceInfo, SliceType,
};
use blockscope_core::indexing::{PictureBuffer, Remarks};
use blockscope_core::internal::{LateRepeats, RecentCounts, Repeats};
use blockscope_core::{Error, Fault, FaultKind, PictureFormat, Result};

use super::access_units::OtherLayers;
use super::buffer::{Buffer, Marked};
use super::constraints;
use super::order_count::OrderCounter;
use super::parameter_sets::Active;
use crate::headers::PictureHeaders;
use crate::headers::{NalType, Parameters, Segment, SegmentStart, Sps};
use crate::sei::RecoveryPoint;

/// The NAL unit that holds a segment.
#[derive(Clone, Copy)]
pub(super) struct SegmentUnit {
    pub(super) id: NalId,
    pub(super) header: NalHeader,
    pub(super) size: usize,
    pub(super) fingerprint: u64,
}

/// What the access unit says of a new picture.
#[derive(Clone, Copy)]
pub(super) struct Beginning {
    pub(super) id: PictureId,
    pub(super) poc: i32,
    pub(super) starts_sequence: bool,
    /// The pictures that still wait are not output.
    pub(super) discards: bool,
    pub(super) discardable: bool,
    /// It refers to a picture of another layer that is not decoded.
    pub(super) rests_on_skipped: bool,
}

#[derive(Clone, Default)]
pub(super) struct Pictures {
    open: Option<OpenPicture>,
    buffer: Buffer,
    progress: Progress,
    pub(super) counter: OrderCounter,
    /// The RASL pictures below this POC refer to what came before the start of the sequence.
    rasl_cut_off: Option<i32>,
    format: PictureFormat,
    /// A recovery point message for the next picture.
    pub(super) recovery_point: Option<RecoveryPoint>,
    /// After a late start: the POC from which pictures are right, and whether exactly so.
    recovery: Option<(i32, bool)>,
    declared_buffer: PictureBuffer,
    recent_counts: RecentCounts,
    late_repeats: LateRepeats,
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
    repeats: Repeats,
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

    /// The open picture, if this very segment is among its own.
    pub(super) fn repeated_in(&self, unit: SegmentUnit) -> Option<&PictureInfo> {
        self.open.as_ref().filter(|open| open.repeats.has(unit.fingerprint)).map(|open| &open.info)
    }

    /// The earlier picture of the sequence that has an equal segment. That proves nothing of a dependent segment.
    pub(super) fn repeated_late(&self, unit: SegmentUnit) -> Option<PictureId> {
        let open = self.open.as_ref().filter(|open| open.info.random_access.is_none())?;
        let bits = open.headers.parameters.sps.poc_lsb_bits;
        self.late_repeats.find_near(unit.fingerprint, self.counter.anchor?, bits)
    }

    /// Whether a picture with this count cannot belong to the sequence. If so, the counts start anew: from itself
    /// if it is a random access point, and otherwise from a lost IDR picture.
    pub(super) fn restart_if_ruled_out(
        &mut self,
        poc: i32,
        is_random_access: bool,
        events: &mut Vec<IndexEvent>,
    ) -> bool {
        let is_ruled_out = self.recent_counts.rule_out(poc, is_random_access);
        if is_ruled_out {
            let progress = self.progress;
            self.restart(false, events);
            self.progress = progress;
            self.counter.anchor = Some(if is_random_access { poc } else { 0 });
            self.rasl_cut_off = None;
            self.declared_buffer = PictureBuffer::default();
        }
        is_ruled_out
    }

    pub(super) fn lose_segment(&mut self) {
        self.open.iter_mut().for_each(|open| open.interrupted = true);
    }

    pub(super) fn continues_with(&self, unit: SegmentUnit, segment: &Segment, parameters: &Arc<Parameters>) -> bool {
        self.open.as_ref().is_some_and(|open| open.continues_with(unit, segment, parameters))
    }

    pub(super) fn add(
        &mut self,
        unit: SegmentUnit,
        segment: Segment,
        others: &OtherLayers,
        events: &mut Vec<IndexEvent>,
    ) -> Result<()> {
        self.open.as_mut().map_or(Ok(()), |open| open.add(unit, segment, others, events))
    }

    pub(super) fn is_waiting(&self) -> bool {
        self.progress == Progress::Waiting
    }

    /// Above the base, a layer may join at any time, and does so only at a random access point.
    pub(super) fn starts_sequence(&self, nal_type: NalType, sps: &Sps, layer: u8) -> bool {
        match nal_type.random_access() {
            Some(RandomAccess::Cra) => self.progress != Progress::Started || self.format != sps.format,
            Some(_) => true,
            None => self.is_waiting() && layer == 0,
        }
    }

    /// C.5.2.2 also drops what still waits when a CRA picture follows an end of sequence.
    pub(super) fn discards_prior(&self, nal_type: NalType, start: SegmentStart) -> bool {
        start.no_output_of_prior_pictures || nal_type.random_access() == Some(RandomAccess::Cra) && self.is_waiting()
    }

    pub(super) fn lower_order_counts(&mut self, by: i32) {
        self.buffer.lower_order_counts(by);
        self.rasl_cut_off = self.rasl_cut_off.map(|poc| poc.saturating_sub(by));
        // These hold counts from before the reset.
        self.late_repeats.clear();
        self.recent_counts.clear();
        self.declared_buffer = PictureBuffer::default();
    }

    /// Empties the buffer, and waits for a random access point.
    pub(super) fn restart(&mut self, discards: bool, events: &mut Vec<IndexEvent>) {
        if discards {
            self.buffer.discard_waiting();
        }
        self.buffer.output_all(events);
        self.buffer.forget_references();
        self.recent_counts.clear();
        self.late_repeats.clear();
        self.recovery = None;
        self.progress = Progress::Waiting;
    }

    /// Opens a picture, and says whether it is skipped.
    pub(super) fn begin(
        &mut self,
        unit: SegmentUnit,
        Beginning { id, poc, starts_sequence, discards, discardable, rests_on_skipped }: Beginning,
        segment: &Segment,
        active: &Active,
        events: &mut Vec<IndexEvent>,
    ) -> bool {
        let nal_type = NalType(unit.header.nal_unit_type);
        let parameters = &active.parameters;
        let sps = &*parameters.sps;
        let random_access = nal_type.random_access();
        let mut faults = Vec::new();
        if starts_sequence {
            self.restart(discards, events);
            self.progress = if random_access.is_some() { Progress::Started } else { Progress::Late };
            self.rasl_cut_off = Some(i32::MAX);
            let late = || Fault::new(FaultKind::LateStart, "the sequence does not begin at a random access point");
            faults.extend(random_access.is_none().then(late));
        } else if self.format != sps.format && !self.is_waiting() {
            faults.push(Fault::new(FaultKind::Syntax, "the picture format changes without a random access point"));
            self.buffer.forget_references();
        }
        self.format = sps.format;
        self.recent_counts.add(poc);
        if random_access.is_some() {
            self.rasl_cut_off = starts_sequence.then_some(poc);
        }
        if rests_on_skipped && random_access.is_some() {
            self.progress = Progress::Waiting;
        }
        let is_cut_off = nal_type.is_rasl() && self.rasl_cut_off.is_some_and(|cut_off| poc < cut_off);
        let skipped = is_cut_off || rests_on_skipped || self.is_waiting();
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
        if starts_sequence && unit.header.layer == 0 {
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
            layer: unit.header.layer,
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
        let headers = PictureHeaders { parameters: parameters.clone(), segments: Vec::new(), other_layers: Vec::new() };
        self.open = Some(OpenPicture {
            info,
            headers,
            marked,
            output: segment.slice.output && !skipped,
            is_recovered,
            interrupted: false,
            repeats: Repeats::default(),
        });
        skipped
    }

    /// Announces the picture whose segments were being gathered.
    pub(super) fn close(&mut self, events: &mut Vec<IndexEvent>) {
        let Some(OpenPicture { mut info, mut headers, marked, output, is_recovered, repeats, .. }) = self.open.take()
        else {
            return;
        };
        let id = info.id;
        let poc = info.poc;
        let sps = headers.parameters.sps.clone();
        if !info.skipped {
            self.buffer.store(id, poc, marked.whole);
        }
        self.late_repeats.add(&info, repeats);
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

    pub(super) fn end_sequence(&mut self) {
        self.progress = Progress::Waiting;
    }

    pub(super) fn finish(&mut self, events: &mut Vec<IndexEvent>) {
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

    fn add(
        &mut self,
        unit: SegmentUnit,
        segment: Segment,
        others: &OtherLayers,
        events: &mut Vec<IndexEvent>,
    ) -> Result<()> {
        let info = &mut self.info;
        let slice = &*segment.slice;
        info.bytes += unit.size as u64;
        if self.headers.segments.first().is_some_and(|first| first.slice.reference_set != slice.reference_set) {
            return Err(Error::invalid("its reference picture set differs from that of the picture's first slice"));
        }
        let references = [0, 1].map(|list| {
            // F.8.3.4: one set follows the short-term references on the list's own side, and the other comes last.
            let own = &self.marked.orders[list];
            let is_first = |it: &&Reference| !it.long_term && (it.poc < info.poc) == (list == 0);
            let (near, far) = own.split_at(own.iter().take_while(is_first).count());
            let [second, last] = [list, 1 - list].map(|set| others[set].iter().map(|(reference, _)| reference));
            let order: Vec<_> = near.iter().chain(second).chain(far).chain(last).copied().collect();
            slice.list_entries[list].iter().map(|&place| order[usize::from(place)]).collect::<Vec<_>>()
        });
        for id in references.iter().flatten().filter_map(|reference| reference.picture) {
            if !info.dependencies.contains(&id) {
                info.dependencies.push(id);
            }
        }
        for &(reference, layer) in
            others.iter().flatten().filter(|(it, _)| references.iter().any(|list| list.contains(it)))
        {
            if info.kept.contains(&reference) {
                continue;
            }
            info.kept.push(reference);
            self.headers.other_layers.extend(reference.picture.map(|id| (id, layer)));
            if reference.picture.is_none() && !info.skipped {
                let message = format!("the picture of layer {layer} that it refers to is missing");
                events.push(IndexEvent::Fault(
                    Fault::new(FaultKind::MissingReference, message).in_nal(unit.id).in_picture(info.id),
                ));
            }
        }
        info.slice_type = info.slice_type.max(slice.slice_type);
        info.slices.push(SliceInfo { nal: unit.id, slice_type: slice.slice_type, qp: slice.qp, references });
        self.headers.segments.push(segment);
        self.interrupted = false;
        self.repeats.add(unit.fingerprint);
        Ok(())
    }
}
