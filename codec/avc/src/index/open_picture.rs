//! A frame or a pair of fields while its slices come in.

use std::collections::BTreeSet;
use std::sync::Arc;

use blockscope_core::index::{IndexEvent, NalHeader, NalId, PictureInfo, SliceInfo, SliceType};
use blockscope_core::internal::Repeats;
use blockscope_core::{Fault, FaultKind};

use super::buffer::{Buffer, Stored};
use super::lists;
use crate::headers::{CodedSlice, ListEntry, OrderCounting, Parameters, PictureHeaders, SliceHeader, Sps, Structure};

/// The NAL unit that holds a slice.
#[derive(Clone, Copy)]
pub(super) struct SliceUnit {
    pub(super) id: NalId,
    pub(super) header: NalHeader,
    pub(super) size: usize,
    pub(super) fingerprint: u64,
}

#[derive(Clone)]
pub(super) struct OpenPicture {
    pub(super) info: PictureInfo,
    pub(super) headers: PictureHeaders,
    /// As later pictures see it.
    pub(super) stored: Stored,
    /// The first slice of the frame or field that more slices may join.
    pub(super) unfinished: Option<usize>,
    /// The colour plane and the address at which each of those slices starts.
    pub(super) starts: BTreeSet<(usize, usize)>,
    pub(super) has_second_field: bool,
    pub(super) repeats: Repeats,
}

impl OpenPicture {
    /// One without slices.
    pub(super) fn new(info: PictureInfo, sps: Arc<Sps>, stored: Stored) -> Self {
        Self {
            info,
            headers: PictureHeaders {
                sps,
                slices: Vec::new(),
                poc: stored.poc,
                ordered_by_guess: None,
                lacks_field: false,
            },
            stored,
            unfinished: Some(0),
            starts: BTreeSet::new(),
            has_second_field: false,
            repeats: Repeats::default(),
        }
    }

    pub(super) fn begin_second_field(&mut self, field: Structure, counts: [i32; 2]) {
        let parity = field.parities().start;
        let poc = counts[parity];
        self.headers.poc[parity] = poc;
        self.stored.poc[parity] = poc;
        self.info.poc = self.info.poc.min(poc);
        self.unfinished = Some(self.headers.slices.len());
        self.has_second_field = true;
    }

    /// Adds a slice, with the lists that the buffer gives it.
    pub(super) fn add_slice(
        &mut self,
        unit: SliceUnit,
        header: SliceHeader,
        parameters: &Arc<Parameters>,
        buffer: &Buffer,
        events: &mut Vec<IndexEvent>,
    ) {
        let Self { info, headers, starts, repeats, .. } = self;
        let sps = &parameters.sps;
        let lists = lists::build(buffer, sps, &header, header.structure.poc(headers.poc));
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
            headers.ordered_by_guess = headers.ordered_by_guess.or(buffer.lost_poc()).filter(|_| !info.recovering);
        }
        repeats.add(unit.fingerprint);
        let references = lists.each_ref().map(|list| list.iter().map(lists::describe).collect());
        info.slices.push(SliceInfo { nal: unit.id, slice_type: header.slice_type, qp: header.qp, references });
        info.bytes += unit.size as u64;
        info.slice_type = info.slice_type.max(header.slice_type);
        starts.insert((header.colour_plane, header.start));
        headers.slices.push(CodedSlice { parameters: parameters.clone(), header, lists });
    }

    pub(super) fn is_complete(&self) -> bool {
        self.has_second_field || self.headers.slices[0].header.structure == Structure::Frame
    }

    pub(super) fn continues_with(&self, slice: &SliceHeader, sps: &Arc<Sps>) -> bool {
        self.unfinished.is_some_and(|first| self.headers.slices[first].header.shares_picture_with(slice))
            && Arc::ptr_eq(&self.headers.sps, sps)
            && !self.starts.contains(&(slice.colour_plane, slice.start))
    }

    /// Whether the slice begins this picture's second field (3.30).
    pub(super) fn pairs_with(&self, slice: &SliceHeader, sps: &Arc<Sps>) -> bool {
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
