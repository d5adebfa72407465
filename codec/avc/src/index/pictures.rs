//! Gathers slices into frames and pairs of fields, which are the pictures of the index.

use std::sync::Arc;

use blockscope_core::facts::{Fact, Fields};
use blockscope_core::hrd::PictureTiming;
use blockscope_core::index::{CodedPicture, IndexEvent, NalId, PictureId, PictureInfo, RandomAccess, SliceType};
use blockscope_core::indexing::{PictureBuffer, Remarks};
use blockscope_core::internal::{LateRepeats, misplaced_delimiter};
use blockscope_core::{Error, Fault, FaultKind, PictureFormat};

use super::constraints;
use super::losses::{self, Loss};
use super::open_picture::{OpenPicture, SliceUnit};
use super::output::OutputQueue;
use super::parameter_sets::Active;
use super::recovery::Recovery;
use super::references::References;
use crate::headers::{NalType, SliceHeader, Sps, Structure};

#[derive(Clone, Default)]
pub(super) struct Pictures {
    next_id: PictureId,
    open: Option<OpenPicture>,
    references: References,
    outputs: OutputQueue,
    recovery: Recovery,
    format: PictureFormat,
    /// The `recovery_frame_cnt` of a message for the next picture.
    pub(super) recovery_point: Option<i32>,
    pub(super) remarks: Remarks,
    declared_buffer: PictureBuffer,
    /// Of the last picture that was closed: its `idr_pic_id`, and the parity of its first field.
    last_idr_id: Option<u32>,
    last_parity: Option<usize>,
    late_repeats: LateRepeats,
    /// Since the last slice: a delimiter, and whether any NAL unit came that begins an access unit (7.4.1.2.3).
    delimiter: Option<NalId>,
    may_be_new_access_unit: bool,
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

    /// The picture that has this very slice already. An encoder that never changes `idr_pic_id` may also send an
    /// equal IDR picture.
    pub(super) fn original_of(&self, unit: SliceUnit, slice: &SliceHeader) -> Option<PictureId> {
        let open = self.open.as_ref()?;
        let may_be_next_picture = slice.idr_id.is_some()
            && slice.start == 0
            && (self.may_be_new_access_unit || slice.idr_id == self.last_idr_id);
        if open.repeats.has(unit.fingerprint) {
            return (!may_be_next_picture).then_some(open.info.id);
        }
        let restarts = open.info.random_access.is_some() || open.headers.slices[0].header.marking.resets();
        let (id, _) =
            self.late_repeats.find(unit.fingerprint).filter(|_| !restarts && !open.headers.sps.allows_gaps)?;
        Some(id)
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
        if let Some(open) = self.open.as_ref().filter(|open| open.continues_with(&header, sps)) {
            events.extend(delimiter.map(|nal| IndexEvent::Fault(misplaced_delimiter(nal, open.info.id))));
        } else {
            self.finish_field(events);
            match &mut self.open {
                Some(open) if open.pairs_with(&header, sps) => {
                    open.begin_second_field(header.structure, self.references.counter.next(sps, &header));
                }
                _ => {
                    if let Some(open) = &mut self.open {
                        losses::replace_lost_field(&mut self.references.buffer, open, self.last_parity, &header);
                    }
                    self.close(events);
                    self.open = Some(self.begin(unit, &header, active, events));
                }
            }
        }
        if let Some(open) = &mut self.open {
            open.add_slice(unit, header, &active.parameters, &self.references.buffer, events);
        }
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
        let is_idr = slice.idr_id.is_some();
        let is_intra = slice.slice_type == SliceType::I;
        let announced = self.recovery_point.take();
        let random_access = match announced {
            _ if is_idr => Some(RandomAccess::Idr),
            Some(0) if is_intra => Some(RandomAccess::Cra),
            other => other.map(|_| RandomAccess::Gdr),
        };
        let irregular_start = self.check_start(sps.format, random_access);
        let starts_sequence = is_idr || self.recovery == Recovery::Waiting;
        if starts_sequence {
            self.outputs.leave(0, events);
            self.references.start_sequence(slice.frame_num);
        }
        let loss = losses::replace_lost_frames(&mut self.references, sps, slice, self.recovery);
        if loss.is_some() {
            // `frame_num` may now come round to theirs at once.
            self.late_repeats.clear();
        }
        if matches!(loss, Some(Loss::Idr(_))) {
            self.restart_output(events);
        }
        let fault = irregular_start.or(loss.map(|loss| loss.fault(slice.frame_num, random_access.is_some())));
        if is_idr && slice.idr_id == self.last_idr_id {
            let breach = Error::invalid("two IDR pictures in a row have the same idr_pic_id");
            self.remarks.breaches([breach], unit.id, events);
        }
        events.extend(fault.map(|fault| IndexEvent::Fault(fault.in_nal(unit.id).in_picture(id))));
        let poc = self.references.counter.next(sps, slice);
        let lowest = Structure::Frame.poc(poc);
        let was_pending = self.recovery.is_pending();
        let recovering = !self.recovery.admits(sps, slice, lowest, announced.or(is_intra.then_some(0)));
        if was_pending && !recovering {
            self.outputs.recover_from(lowest);
        }
        events.extend(field_order(sps, slice, poc).map(Fact::Fields).map(IndexEvent::Fact));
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
            log2_merge_region: crate::compat::LOG2_MERGE_REGION,
            slices: Vec::new(),
            bytes: 0,
            dependencies: Vec::new(),
            kept: self.references.buffer.kept(),
            hashes: Vec::new(),
            tiles: (1, 1),
            timing: PictureTiming { discardable: !slice.is_reference(), ..PictureTiming::default() },
        };
        let stored = self.references.buffer.new_frame(Some(id), slice.frame_num, poc);
        OpenPicture::new(info, sps.clone(), stored)
    }

    /// Says what is wrong if a sequence begins where none may. A new format begins one, whatever the picture.
    fn check_start(&mut self, format: PictureFormat, random_access: Option<RandomAccess>) -> Option<Fault> {
        let is_new_format = std::mem::replace(&mut self.format, format) != format;
        if self.recovery == Recovery::Waiting {
            let message = "the sequence does not begin at a random access point";
            return random_access.is_none().then(|| Fault::new(FaultKind::LateStart, message));
        }
        if is_new_format && random_access != Some(RandomAccess::Idr) {
            self.recovery = Recovery::Waiting;
            return Some(Fault::new(FaultKind::Syntax, "the picture format changes without an IDR picture"));
        }
        None
    }

    /// For when the POCs start anew within a sequence, so that later ones cannot be compared with earlier ones.
    fn restart_output(&mut self, events: &mut Vec<IndexEvent>) {
        self.outputs.leave(0, events);
        self.late_repeats.clear();
        self.recovery.reset();
        self.declared_buffer = PictureBuffer::default();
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
        let References { buffer, counter, previous_frame_num } = &mut self.references;
        let resets = slice.marking.resets();
        *previous_frame_num = if resets { 0 } else { slice.frame_num };
        if resets {
            open.stored.poc = counter.reset(open.stored.poc);
        }
        let complaint = buffer.mark(open.stored, slice.structure, &slice.marking, &open.headers.sps);
        open.stored.frame_num = *previous_frame_num;
        let nal = open.info.slices[first].nal;
        if resets {
            self.restart_output(events);
        }
        let complaint = complaint.filter(|_| self.recovery == Recovery::Whole).map(Error::invalid);
        self.remarks.breaches(complaint, nal, events);
    }

    fn close(&mut self, events: &mut Vec<IndexEvent>) {
        self.finish_field(events);
        let Some(OpenPicture { mut info, mut headers, stored, repeats, .. }) = self.open.take() else { return };
        let first = &headers.slices[0].header;
        if !first.marking.resets() {
            self.late_repeats.add(&info, repeats);
        }
        self.last_idr_id = first.idr_id;
        self.last_parity = Some(first.first_parity());
        // The declared size leaves out the current picture. After operation 5 the counts cannot be compared.
        let declared = headers.sps.vui.buffering.filter(|_| !first.marking.resets());
        let overflow = declared.and_then(|(reordered, size)| {
            let size = (size as usize).max(headers.sps.max_references).max(1);
            self.declared_buffer.add_frame(&info, size, reordered as usize)
        });
        self.remarks.breaches(constraints::breaches(&headers).into_iter().chain(overflow), info.slices[0].nal, events);
        let id = info.id;
        let is_recovered = !info.recovering;
        let sps = headers.sps.clone();
        info.slices.shrink_to_fit();
        headers.slices.shrink_to_fit();
        events.push(IndexEvent::Picture(Box::new(CodedPicture { info, decoder: Arc::new(headers) })));
        self.outputs.add(Structure::Frame.poc(stored.poc), id, is_recovered, &sps, events);
    }

    pub(super) fn end_sequence(&mut self, events: &mut Vec<IndexEvent>) {
        self.close(events);
        self.outputs.leave(0, events);
        self.recovery = Recovery::Waiting;
        self.late_repeats.clear();
        self.last_idr_id = None;
        self.last_parity = None;
    }
}

/// Which field comes first, for a picture that is coded as interlaced.
fn field_order(sps: &Sps, slice: &SliceHeader, [top, bottom]: [i32; 2]) -> Option<Fields> {
    match slice.structure {
        Structure::Frame if !sps.mbaff || top == bottom => None,
        Structure::Frame => Some(if top < bottom { Fields::TopFirst } else { Fields::BottomFirst }),
        Structure::Top => Some(Fields::TopFirst),
        Structure::Bottom => Some(Fields::BottomFirst),
    }
}
