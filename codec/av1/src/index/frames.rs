//! Gathers each frame's tile groups, keeps the slots, and says what is shown (7.4, 7.18.1, 7.20, 7.21).

use std::sync::Arc;

use blockscope_core::hrd::PictureTiming;
use blockscope_core::index::{
    CodedPicture, IndexEvent, NalId, PictureId, PictureInfo, RandomAccess, Reference, SliceInfo, SliceType,
};
use blockscope_core::syntax::{Remark, SyntaxReader};
use blockscope_core::{Error, Fault, FaultKind, Result};

use super::{ActiveSequence, Obu, remark_on, rules};
use crate::compat;
use crate::headers::{FrameHeader, FrameType, Slot, Slots, TileGroup};
use crate::picture::Decoder;

#[derive(Clone, Default)]
pub(super) struct Frames {
    pub(super) slots: Slots,
    open: Option<OpenFrame>,
    /// The latest frame header could not be used, so its tile groups are no news.
    is_header_lost: bool,
    next_id: PictureId,
    has_told_late_start: bool,
    /// The order hint of the latest frame, and what it counts as.
    latest: (u8, i32),
    /// For a sequence without order hints: the temporal units with a shown frame since the key frame.
    shown_units: i32,
    /// The latest shown frame of the temporal unit, with its layer and the operating point's highest.
    shown: Option<(PictureId, u8, u8)>,
    /// The spatial layer of each slot's frame.
    layers: [u8; 8],
    /// The sequence header has changed since the latest frame.
    is_new_sequence: bool,
    /// PrevFrameID.
    previous_frame_id: Option<u32>,
    /// The latest key frame that `show_existing_frame` has shown.
    shown_key_frame: Option<PictureId>,
}

/// A frame that still lacks tiles.
#[derive(Clone)]
struct OpenFrame {
    header: Arc<FrameHeader>,
    /// The header's whole bytes, by which a copy is known.
    header_bytes: Arc<[u8]>,
    header_obu: NalId,
    info: PictureInfo,
    /// What each of its tile groups is listed as.
    slice: SliceInfo,
    groups: Vec<TileGroup>,
    next_tile: u32,
    highest_layer: u8,
}

impl ActiveSequence {
    /// 0 for an operating point that does not name its layers.
    fn highest_layer(&self) -> u8 {
        (self.point.idc >> 8).checked_ilog2().unwrap_or(0) as u8
    }
}

impl Frames {
    /// Before the first picture, all that is missing is told once.
    pub(super) fn excuse(&mut self, error: Error) -> Result<()> {
        if self.next_id > 0 || !matches!(error.kind(), FaultKind::MissingReference | FaultKind::MissingParameterSet) {
            return Err(error);
        }
        let message =
            "the stream does not begin with a sequence header and a key frame; frames are left out until it has";
        match std::mem::replace(&mut self.has_told_late_start, true) {
            true => Ok(()),
            false => Err(Error::new(FaultKind::LateStart, message)),
        }
    }

    pub(super) fn is_copy(&self, payload: &[u8]) -> bool {
        self.open.as_ref().is_some_and(|open| payload.starts_with(&open.header_bytes))
    }

    pub(super) fn expect_key_frame(&mut self, events: &mut Vec<IndexEvent>) {
        self.end_frame(events);
        self.is_new_sequence = true;
    }

    pub(super) fn expect_header(&mut self, events: &mut Vec<IndexEvent>) {
        self.end_frame(events);
        self.is_header_lost = true;
    }

    pub(super) fn end_temporal_unit(&mut self, events: &mut Vec<IndexEvent>) {
        self.end_frame(events);
        if let Some((id, layer, highest)) = self.shown.take() {
            self.shown_units += 1;
            events.extend((layer < highest).then_some(IndexEvent::StandsIn(id, highest)));
        }
    }

    pub(super) fn show_existing(
        &mut self,
        reader: &mut SyntaxReader,
        number: u8,
        frame_id: Option<u32>,
        sequence: &ActiveSequence,
        events: &mut Vec<IndexEvent>,
    ) -> Result<()> {
        let (slot, layer) = (self.slots.0[usize::from(number)].clone(), self.layers[usize::from(number)]);
        let held = slot.frame.as_ref().filter(|(_, header)| frame_id.is_none_or(|id| id == header.frame_id));
        let missing =
            || Error::new(FaultKind::MissingReference, format!("the frame to show from slot {number} is missing"));
        let (id, header) = held.ok_or_else(missing)?;
        if !header.showable_frame {
            reader.remark(Remark::Breach(Error::invalid("it shows a frame whose showable_frame is 0")));
        }
        if header.frame_type == FrameType::Key {
            let is_again = self.shown_key_frame.replace(*id) == Some(*id);
            remark_on(reader, is_again.then_some("it shows a key frame a second time"));
            self.previous_frame_id = Some(header.frame_id);
            self.slots.refresh(0xff, &slot);
            (self.layers, self.latest) = ([layer; 8], (slot.order_hint, slot.poc));
        }
        self.is_header_lost = false;
        self.show(*id, layer, sequence.highest_layer(), events);
        Ok(())
    }

    fn show(&mut self, id: PictureId, layer: u8, highest: u8, events: &mut Vec<IndexEvent>) {
        // Wrappers leave out the delimiters, but a temporal unit shows its layers in rising order.
        if self.shown.is_some_and(|(_, earlier, _)| earlier >= layer) {
            self.end_temporal_unit(events);
        }
        events.push(IndexEvent::Output(id));
        self.shown = Some((id, layer, highest));
    }

    pub(super) fn begin(
        &mut self,
        reader: &mut SyntaxReader,
        header: Arc<FrameHeader>,
        header_bytes: &[u8],
        obu: Obu,
        sequence: &ActiveSequence,
    ) -> Result<()> {
        let references = if header.frame_type.is_intra() { &[][..] } else { &header.references };
        if self.next_id == 0 && !references.is_empty() {
            return Err(Error::new(FaultKind::MissingReference, "it has no frame to refer to"));
        }
        if let Some(lost) = references.iter().find(|reference| reference.picture.is_none()) {
            let message =
                format!("picture {} refers to slot {}, which has no frame that suits it", self.next_id, lost.slot);
            reader.remark(Remark::Flaw(Error::new(FaultKind::MissingReference, message)));
        }
        if std::mem::take(&mut self.is_new_sequence) && !header.is_shown_key_frame() {
            reader.remark(Remark::Breach(Error::invalid("the sequence header changes without a shown key frame")));
        }
        remark_on(reader, rules::broken_by_frame(&header, self.previous_frame_id.replace(header.frame_id)));
        // Without an operating point that names its layers, every shown frame is output (7.18.1).
        let layer = if sequence.point.idc == 0 { 0 } else { obu.header.spatial_id };
        let poc = self.count_order(&header, layer);
        let listed = |slot: u8, picture| Reference {
            picture,
            poc: self.slots.0[usize::from(slot)].poc,
            long_term: false,
            inter_layer: false,
        };
        let list: Vec<_> = references.iter().map(|reference| listed(reference.slot, reference.picture)).collect();
        let slice_type = match header.reference_select {
            _ if list.is_empty() => SliceType::I,
            true => SliceType::B,
            false => SliceType::P,
        };
        let mut dependencies: Vec<_> = list.iter().filter_map(|reference| reference.picture).collect();
        dependencies.sort_unstable();
        dependencies.dedup();
        let held = (0..).zip(&self.slots.0).filter_map(|(i, slot)| Some(listed(i, Some(slot.frame.as_ref()?.0))));
        let mut kept: Vec<_> = held.filter(|_| !header.is_shown_key_frame()).collect();
        kept.sort_by_key(|reference| reference.picture);
        kept.dedup();
        let second_list = if header.reference_select { list.clone() } else { Vec::new() };
        let qp = header.quantiser.base_q_idx.into();
        let slice = SliceInfo { nal: obu.id, slice_type, qp, references: [list, second_list] };
        let random_access = if header.show_frame { RandomAccess::Idr } else { RandomAccess::Cra };
        let info = PictureInfo {
            id: self.next_id,
            poc,
            layer,
            temporal_id: obu.header.temporal_id,
            type_name: header.frame_type.name(),
            slice_type,
            random_access: (header.frame_type == FrameType::Key).then_some(random_access),
            starts_sequence: header.is_shown_key_frame() || self.next_id == 0,
            skipped: false,
            recovering: false,
            format: header.format(),
            sequence: sequence.info.clone(),
            log2_merge_region: compat::LOG2_MERGE_REGION,
            slices: Vec::new(),
            bytes: obu.bytes,
            dependencies,
            kept,
            hashes: Vec::new(),
            tiles: header.tiles.counts().map(|count| count as u16).into(),
            timing: PictureTiming::default(),
        };
        let (header_bytes, highest_layer) = (header_bytes.into(), sequence.highest_layer());
        let (header_obu, groups) = (obu.id, Vec::new());
        self.open =
            Some(OpenFrame { header, header_bytes, header_obu, info, slice, groups, next_tile: 0, highest_layer });
        (self.next_id, self.is_header_lost) = (self.next_id + 1, false);
        Ok(())
    }

    /// The order hint without its wrapping around, or else the number of the temporal unit.
    fn count_order(&mut self, header: &FrameHeader, layer: u8) -> i32 {
        let is_next_unit = self.shown.is_some_and(|(_, shown, _)| shown >= layer);
        if header.is_shown_key_frame() || self.next_id == 0 {
            (self.latest, self.shown_units) = ((header.order_hint, header.order_hint.into()), -i32::from(is_next_unit));
        }
        if header.sequence.order_hint_bits == 0 {
            return self.shown_units + i32::from(is_next_unit);
        }
        let poc = self.latest.1.wrapping_add(header.sequence.distance(header.order_hint, self.latest.0));
        self.latest = (header.order_hint, poc);
        poc
    }

    pub(super) fn read_tile_group(
        &mut self,
        reader: &mut SyntaxReader,
        obu: Obu,
        events: &mut Vec<IndexEvent>,
    ) -> Result<()> {
        let Some(open) = &mut self.open else {
            let is_told = std::mem::replace(&mut self.is_header_lost, true);
            return if is_told {
                Ok(())
            } else {
                Err(Error::new(FaultKind::MissingParameterSet, "its frame header is missing"))
            };
        };
        if obu.id == open.header_obu && open.header.tiles.count() > 1 && reader.peek(1) == 1 {
            remark_on(reader, ["tile_start_and_end_present_flag is set"]);
        }
        let mut group = TileGroup::default();
        let result = reader.structure("tile_group_obu", |reader| open.header.tiles.read_group(reader, &mut group));
        if group.tiles.is_empty() {
            return result;
        }
        if group.first < open.next_tile {
            return Err(Error::invalid(format!(
                "tile {} of picture {} is sent again, and ignored",
                group.first, open.info.id
            )));
        }
        open.next_tile = group.first + group.tiles.len() as u32;
        open.groups.push(group);
        open.info.slices.push(SliceInfo { nal: obu.id, ..open.slice.clone() });
        open.info.bytes += if obu.id == open.header_obu { 0 } else { obu.bytes };
        if open.next_tile == open.header.tiles.count() {
            self.end_frame(events);
        }
        result
    }

    /// The decoder reports the tiles that are missing.
    fn end_frame(&mut self, events: &mut Vec<IndexEvent>) {
        let Some(OpenFrame { header, mut info, slice, mut groups, highest_layer, header_obu, .. }) = self.open.take()
        else {
            return;
        };
        let (id, layer) = (info.id, info.layer);
        if groups.is_empty() {
            groups.push(TileGroup::default());
            info.slices.push(slice);
        }
        if header.frame_type == FrameType::IntraOnly && header.refresh_frame_flags == 0xff {
            let breach = Fault::new(FaultKind::Syntax, "an intra-only frame refreshes all slots");
            events.push(IndexEvent::Breach(breach.in_nal(header_obu)));
        }
        let slot = Slot { order_hint: header.order_hint, poc: info.poc, frame: Some((id, header.clone())) };
        self.slots.refresh(header.refresh_frame_flags, &slot);
        (0..8).filter(|i| header.refresh_frame_flags >> i & 1 == 1).for_each(|i| self.layers[i] = layer);
        let is_shown = header.show_frame;
        events.push(IndexEvent::Picture(Box::new(CodedPicture {
            info,
            decoder: Arc::new(Decoder::new(header, groups)),
        })));
        if is_shown {
            self.show(id, layer, highest_layer, events);
        }
    }
}
