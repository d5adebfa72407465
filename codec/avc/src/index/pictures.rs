//! Gathers slices into frames and pairs of fields, which are the pictures of the index.

use std::sync::Arc;

use blockscope_core::facts::{Fact, Fields};
use blockscope_core::hrd::PictureTiming;
use blockscope_core::index::{
    CodedPicture, IndexEvent, NalHeader, NalId, PictureId, PictureInfo, RandomAccess, SliceInfo, SliceType,
};
use blockscope_core::indexing::{PictureBuffer, Remarks};
use blockscope_core::internal::{Repeats, misplaced_delimiter};
use blockscope_core::{Error, Fault, FaultKind, PictureFormat};

use super::buffer::{Buffer, Stored};
use super::order::OrderCounter;
use super::output::OutputQueue;
use super::parameter_sets::Active;
use super::recovery::Recovery;
use super::{constraints, lists, losses};
use crate::headers::{
    CodedSlice, ListEntry, Marking, NalType, OrderCounting, PictureHeaders, Presence, SliceHeader, Sps, Structure,
};

/// The NAL unit that holds a slice.
#[derive(Clone, Copy)]
pub(super) struct SliceUnit {
    pub(super) id: NalId,
    pub(super) header: NalHeader,
    pub(super) size: usize,
    pub(super) fingerprint: u64,
}

#[derive(Clone, Default)]
pub(super) struct Pictures {
    next_id: PictureId,
    open: Option<OpenPicture>,
    buffer: Buffer,
    counter: OrderCounter,
    outputs: OutputQueue,
    recovery: Recovery,
    format: PictureFormat,
    /// PrevRefFrameNum.
    reference_frame_num: i32,
    /// The `recovery_frame_cnt` of a message for the next picture.
    pub(super) recovery_point: Option<i32>,
    pub(super) remarks: Remarks,
    declared_buffer: PictureBuffer,
    /// Of the last picture that was closed: its `idr_pic_id`, and the parity of its first field.
    last_idr_id: Option<u32>,
    last_parity: Option<usize>,
    /// Since the last slice: a delimiter, and whether any NAL unit came that begins an access unit (7.4.1.2.3).
    delimiter: Option<NalId>,
    may_be_new_access_unit: bool,
}

#[derive(Clone)]
struct OpenPicture {
    info: PictureInfo,
    headers: PictureHeaders,
    /// As later pictures see it.
    stored: Stored,
    /// The first slice of the frame or field that more slices may join.
    unfinished: Option<usize>,
    /// The colour plane and the address at which each of those slices starts.
    starts: std::collections::BTreeSet<(usize, usize)>,
    has_second_field: bool,
    repeats: Repeats,
}

impl Pictures {
    /// The timing of the picture whose first slice came last.
    pub(super) fn new_timing(&mut self) -> Option<&mut PictureTiming> {
        self.open.as_mut().filter(|open| open.info.slices.len() == 1).map(|open| &mut open.info.timing)
    }

    /// Whether the slice that came last began a second field.
    pub(super) fn has_new_second_field(&self) -> bool {
        self.open.as_ref().is_some_and(|open| open.has_second_field && open.starts.len() == 1)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.next_id == 0
    }

    /// Takes note of a NAL unit that has been read.
    pub(super) fn note_unit(&mut self, nal_type: NalType, id: NalId) {
        self.delimiter = self.delimiter.or((nal_type == NalType::DELIMITER).then_some(id));
        self.may_be_new_access_unit |=
            [NalType::DELIMITER, NalType::SPS, NalType::PPS, NalType::SEI].contains(&nal_type);
    }

    /// Whether the open picture has this very slice. An encoder that never changes `idr_pic_id` may also send an
    /// equal IDR picture.
    pub(super) fn is_duplicate(&self, unit: SliceUnit, slice: &SliceHeader) -> bool {
        let may_be_next_picture = slice.idr_id.is_some()
            && slice.start == 0
            && (self.may_be_new_access_unit || slice.idr_id == self.last_idr_id);
        !may_be_next_picture && self.open.as_ref().is_some_and(|open| open.repeats.has(unit.fingerprint))
    }

    pub(super) fn add_slice(
        &mut self,
        unit: SliceUnit,
        header: SliceHeader,
        active: &Active,
        events: &mut Vec<IndexEvent>,
    ) {
        let sps = &active.parameters.sps;
        let delimiter = self.delimiter.take();
        self.may_be_new_access_unit = false;
        if self.open.as_ref().is_some_and(|open| open.continues_with(&header, sps)) {
            events.extend(delimiter.map(|nal| IndexEvent::Fault(misplaced_delimiter(nal))));
        } else {
            self.finish_field(events);
            match &mut self.open {
                Some(open) if open.pairs_with(&header, sps) => {
                    let parity = header.structure.parities().start;
                    let poc = self.counter.next(sps, &header)[parity];
                    (open.headers.poc[parity], open.stored.poc[parity]) = (poc, poc);
                    open.info.poc = open.info.poc.min(poc);
                    (open.unfinished, open.has_second_field) = (Some(open.headers.slices.len()), true);
                }
                _ => {
                    self.check_for_lost_field(&header);
                    self.close(events);
                    self.open = Some(self.begin(unit, &header, active, events));
                }
            }
        }
        let Some(OpenPicture { info, headers, starts, repeats, .. }) = &mut self.open else { return };
        let lists = lists::build(&self.buffer, sps, &header, header.structure.poc(headers.poc));
        for id in lists.iter().flatten().filter_map(|entry| entry.source) {
            if id != info.id && !info.dependencies.contains(&id) {
                info.dependencies.push(id);
            }
        }
        let is_unknown = |entry: &ListEntry| entry.store == ListEntry::NO_STORE;
        if !info.recovering && lists.iter().flatten().any(is_unknown) {
            let fault =
                Fault::new(FaultKind::MissingReference, "a list modification names a picture that is no reference");
            events.push(IndexEvent::Fault(fault.in_nal(unit.id).in_picture(info.id)));
        }
        if header.slice_type == SliceType::B && matches!(sps.order_counting, OrderCounting::LowBits(_)) {
            headers.ordered_by_guess = headers.ordered_by_guess.or(self.buffer.lost_poc()).filter(|_| !info.recovering);
        }
        repeats.add(unit.fingerprint);
        let references = lists.each_ref().map(|list| list.iter().map(lists::describe).collect());
        info.slices.push(SliceInfo { nal: unit.id, slice_type: header.slice_type, qp: header.qp, references });
        info.bytes += unit.size as u64;
        info.slice_type = info.slice_type.max(header.slice_type);
        starts.insert((header.colour_plane, header.start));
        headers.slices.push(CodedSlice { parameters: active.parameters.clone(), header, lists });
    }

    fn begin(
        &mut self,
        unit: SliceUnit,
        slice: &SliceHeader,
        active: &Active,
        events: &mut Vec<IndexEvent>,
    ) -> OpenPicture {
        let sps = &active.parameters.sps;
        let id = self.next_id;
        self.next_id += 1;
        let (is_idr, is_intra) = (slice.idr_id.is_some(), slice.slice_type == SliceType::I);
        let announced = self.recovery_point.take();
        let random_access = match announced {
            _ if is_idr => Some(RandomAccess::Idr),
            Some(0) if is_intra => Some(RandomAccess::Cra),
            other => other.map(|_| RandomAccess::Gdr),
        };
        let mut fault = None;
        let is_new_format = std::mem::replace(&mut self.format, sps.format) != sps.format;
        if self.recovery == Recovery::Waiting && random_access.is_none() {
            fault = Some(Fault::new(FaultKind::LateStart, "the sequence does not begin at a random access point"));
        } else if self.recovery != Recovery::Waiting && is_new_format && !is_idr {
            fault = Some(Fault::new(FaultKind::Syntax, "the picture format changes without an IDR picture"));
            self.recovery = Recovery::Waiting;
        }
        let starts_sequence = is_idr || self.recovery == Recovery::Waiting;
        if starts_sequence {
            self.outputs.leave(0, events);
            self.buffer.frames.clear();
            self.counter = OrderCounter::default();
            self.reference_frame_num = slice.frame_num;
        }
        fault = fault.or(self.replace_lost_frames(sps, slice, events));
        if is_idr && slice.idr_id == self.last_idr_id {
            let breach = Error::invalid("two IDR pictures in a row have the same idr_pic_id");
            self.remarks.breaches([breach], unit.id, events);
        }
        events.extend(fault.map(|fault| IndexEvent::Fault(fault.in_nal(unit.id).in_picture(id))));
        let poc = self.counter.next(sps, slice);
        let lowest = Structure::Frame.poc(poc);
        let was_pending = self.recovery.is_pending();
        let recovering = !self.recovery.admits(sps, slice, lowest, announced.or(is_intra.then_some(0)));
        if was_pending && !recovering {
            self.outputs.recover_from(lowest);
        }
        let order = match slice.structure {
            Structure::Frame if !sps.mbaff || poc[0] == poc[1] => None,
            Structure::Frame => Some(if poc[0] < poc[1] { Fields::TopFirst } else { Fields::BottomFirst }),
            Structure::Top => Some(Fields::TopFirst),
            Structure::Bottom => Some(Fields::BottomFirst),
        };
        events.extend(order.map(Fact::Fields).map(IndexEvent::Fact));
        let info = PictureInfo {
            id,
            poc: lowest,
            layer: 0,
            temporal_id: 0,
            type_name: unit.header.type_name,
            slice_type: SliceType::I,
            random_access,
            starts_sequence,
            skipped: false,
            recovering,
            format: sps.format,
            sequence: active.sequence.clone(),
            log2_merge_region: 2,
            slices: Vec::new(),
            bytes: 0,
            dependencies: Vec::new(),
            kept: self.buffer.kept(),
            hashes: Vec::new(),
            tiles: (1, 1),
            timing: PictureTiming { discardable: !slice.is_reference(), ..PictureTiming::default() },
        };
        OpenPicture {
            info,
            headers: PictureHeaders {
                sps: sps.clone(),
                slices: Vec::new(),
                poc,
                ordered_by_guess: None,
                lacks_field: false,
            },
            stored: self.buffer.new_frame(Some(id), slice.frame_num, poc),
            unfinished: Some(0),
            starts: Default::default(),
            has_second_field: false,
            repeats: Repeats::default(),
        }
    }

    /// Deals with a gap in `frame_num` before this slice, and says what is lost.
    fn replace_lost_frames(&mut self, sps: &Sps, slice: &SliceHeader, events: &mut Vec<IndexEvent>) -> Option<Fault> {
        let (frame_num, previous) = (slice.frame_num, self.reference_frame_num);
        let missing = (frame_num - previous).rem_euclid(1 << sps.frame_num_bits) - 1;
        let poc = Structure::Frame.poc(self.counter.clone().next(sps, slice));
        let poc_goes_back = self.buffer.frames.iter().any(|frame| frame.frame_poc() >= poc);
        // After a late start at a picture that is no reference, its `frame_num` comes again.
        let has_started = slice.idr_id.is_none() && (missing > 0 || self.recovery == Recovery::Whole);
        let message = if has_started && !sps.allows_gaps && losses::lacks_idr(slice, previous, missing, poc_goes_back) {
            self.replace_idr(sps, slice, events);
            format!("frame_num goes back to {frame_num}: an IDR picture seems to be lost")
        } else {
            self.fill_gap(sps, slice, missing);
            let frames =
                if missing == 1 { "1 reference frame is".into() } else { format!("{missing} reference frames are") };
            (missing > 0 && !sps.allows_gaps).then(|| format!("{frames} missing before frame_num {frame_num}"))?
        };
        Some(Fault::new(FaultKind::MissingReference, message))
    }

    /// Starts the counts anew, with the last frame in output order in place of the lost IDR picture.
    fn replace_idr(&mut self, sps: &Sps, slice: &SliceHeader, events: &mut Vec<IndexEvent>) {
        self.outputs.leave(0, events);
        self.recovery.reset();
        self.declared_buffer = PictureBuffer::default();
        self.counter.reset([0; 2]);
        let source = self.buffer.frames.drain(..).max_by_key(Stored::frame_poc).and_then(|frame| frame.source);
        // With frame_num 0, this is the IDR picture's second field.
        let frame_num = if slice.frame_num == 0 { (1 << sps.frame_num_bits) - 1 } else { 0 };
        self.store_stand_in(sps, source, frame_num, [0; 2]);
        self.fill_gap(sps, slice, slice.frame_num - 1);
    }

    /// Stores a frame for each of the `missing` values of `frame_num` before this slice (8.2.5.2).
    fn fill_gap(&mut self, sps: &Sps, slice: &SliceHeader, missing: i32) {
        // Earlier ones would slide out of the window again.
        for distance in (1..=missing.min(16)).rev() {
            let frame_num = (slice.frame_num - distance).rem_euclid(1 << sps.frame_num_bits);
            let poc = if matches!(sps.order_counting, OrderCounting::LowBits(_)) {
                let kept: Vec<_> = self.buffer.frames.iter().map(Stored::frame_poc).collect();
                let own = Structure::Frame.poc(self.counter.clone().next(sps, slice));
                let poc = losses::likely_poc(&kept, (slice, own), distance);
                self.counter.count_from(poc);
                [poc; 2]
            } else {
                let stand_in = SliceHeader { frame_num, marking: Marking::SlidingWindow, ..SliceHeader::default() };
                self.counter.next(sps, &stand_in)
            };
            let nearest = self.buffer.frames.iter().rev().min_by_key(|frame| frame.frame_poc().abs_diff(poc[0]));
            self.store_stand_in(sps, nearest.and_then(|frame| frame.source), frame_num, poc);
        }
    }

    fn store_stand_in(&mut self, sps: &Sps, source: Option<PictureId>, frame_num: i32, poc: [i32; 2]) {
        let presence = if sps.allows_gaps { Presence::NonExisting } else { Presence::Lost };
        let frame = Stored { presence, ..self.buffer.new_frame(source, frame_num, poc) };
        self.buffer.mark(frame, Structure::Frame, &Marking::SlidingWindow, sps);
        self.reference_frame_num = frame_num;
    }

    /// Marks the references after the frame or field whose slices were being gathered.
    fn finish_field(&mut self, events: &mut Vec<IndexEvent>) {
        let Some(open) = &mut self.open else { return };
        let Some(first) = open.unfinished.take() else { return };
        open.starts.clear();
        let slice = &open.headers.slices[first].header;
        if !slice.is_reference() {
            return;
        }
        self.reference_frame_num = slice.frame_num;
        if slice.marking.resets() {
            self.outputs.leave(0, events);
            self.recovery.reset();
            self.declared_buffer = PictureBuffer::default();
            open.stored.poc = self.counter.reset(open.stored.poc);
            self.reference_frame_num = 0;
        }
        let complaint = self.buffer.mark(open.stored, slice.structure, &slice.marking, &open.headers.sps);
        open.stored.frame_num = self.reference_frame_num;
        let complaint = complaint.filter(|_| self.recovery == Recovery::Whole).map(Error::invalid);
        self.remarks.breaches(complaint, open.info.slices[first].nal, events);
    }

    /// A field without a partner is allowed, but it changes the field order. Where that stays, the partner is lost.
    fn check_for_lost_field(&mut self, next: &SliceHeader) {
        let Some(open) = self.open.as_mut().filter(|open| !open.is_complete()) else { return };
        let present = open.headers.slices[0].header.first_parity();
        if next.first_parity() == self.last_parity.unwrap_or(present) && !open.headers.sps.allows_gaps {
            open.headers.lacks_field = true;
            self.buffer.complete_frame(open.stored.store, present);
        }
    }

    fn close(&mut self, events: &mut Vec<IndexEvent>) {
        self.finish_field(events);
        let Some(OpenPicture { mut info, mut headers, stored, .. }) = self.open.take() else { return };
        let first = &headers.slices[0].header;
        (self.last_idr_id, self.last_parity) = (first.idr_id, Some(first.first_parity()));
        // The declared size leaves out the current picture. After operation 5 the counts cannot be compared.
        let declared = headers.sps.vui.buffering.filter(|_| !first.marking.resets());
        let overflow = declared.and_then(|(reordered, size)| {
            let size = (size as usize).max(headers.sps.max_references).max(1);
            self.declared_buffer.add_frame(&info, size, reordered as usize)
        });
        self.remarks.breaches(constraints::breaches(&headers).into_iter().chain(overflow), info.slices[0].nal, events);
        let (id, is_recovered, sps) = (info.id, !info.recovering, headers.sps.clone());
        info.slices.shrink_to_fit();
        headers.slices.shrink_to_fit();
        events.push(IndexEvent::Picture(Box::new(CodedPicture { info, decoder: Arc::new(headers) })));
        self.outputs.add(Structure::Frame.poc(stored.poc), id, is_recovered, &sps, events);
    }

    pub(super) fn end_sequence(&mut self, events: &mut Vec<IndexEvent>) {
        self.close(events);
        self.outputs.leave(0, events);
        self.recovery = Recovery::Waiting;
        (self.last_idr_id, self.last_parity) = (None, None);
    }
}

impl OpenPicture {
    fn is_complete(&self) -> bool {
        self.has_second_field || self.headers.slices[0].header.structure == Structure::Frame
    }

    fn continues_with(&self, slice: &SliceHeader, sps: &Arc<Sps>) -> bool {
        self.unfinished.is_some_and(|first| self.headers.slices[first].header.shares_picture_with(slice))
            && Arc::ptr_eq(&self.headers.sps, sps)
            && !self.starts.contains(&(slice.colour_plane, slice.start))
    }

    /// Whether the slice begins this picture's second field (3.30).
    fn pairs_with(&self, slice: &SliceHeader, sps: &Arc<Sps>) -> bool {
        let first = &self.headers.slices[0].header;
        !self.is_complete()
            && Arc::ptr_eq(&self.headers.sps, sps)
            && ![Structure::Frame, first.structure].contains(&slice.structure)
            && slice.frame_num == self.stored.frame_num
            && slice.idr_id.is_none()
            && !slice.marking.resets()
            && (first.is_reference() || !slice.is_reference())
    }
}
