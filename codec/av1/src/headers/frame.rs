//! The header of a frame (5.9).

use std::sync::Arc;

use blockscope_core::index::PictureId;
use blockscope_core::syntax::SyntaxReader;
use blockscope_core::{Error, FaultKind, PictureFormat, Rect, Result};

use super::{
    Cdef, FilmGrain, FrameReference, FrameSize, GlobalMotion, LoopFilter, ObuHeader, Quantiser, Restoration,
    Segmentation, Sequence, Slot, Slots, Tiles,
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FrameType {
    #[default]
    Key,
    Inter,
    IntraOnly,
    Switch,
}

impl FrameType {
    pub fn name(self) -> &'static str {
        ["KEY_FRAME", "INTER_FRAME", "INTRA_ONLY_FRAME", "SWITCH_FRAME"][self as usize]
    }

    #[inline]
    pub fn is_intra(self) -> bool {
        matches!(self, Self::Key | Self::IntraOnly)
    }
}

#[derive(Clone, Debug, Default)]
pub struct FrameHeader {
    pub sequence: Arc<Sequence>,
    pub frame_type: FrameType,
    pub show_frame: bool,
    pub showable_frame: bool,
    pub presentation_time: Option<u32>,
    /// By operating point, for those that are given one.
    pub removal_times: Vec<(u8, u32)>,
    pub error_resilient_mode: bool,
    /// The opposite of `disable_cdf_update`.
    pub adapts_cdfs: bool,
    /// The opposite of `disable_frame_end_update_cdf`.
    pub keeps_adapted_cdfs: bool,
    pub allow_screen_content_tools: bool,
    pub force_integer_mv: bool,
    pub frame_id: u32,
    pub order_hint: u8,
    /// Indexes `references`: the frame whose CDFs and other state this one starts from.
    pub primary_reference: Option<u8>,
    /// What the eight slots hold while it is decoded.
    pub slots: [Option<PictureId>; 8],
    pub refresh_frame_flags: u8,
    pub size: FrameSize,
    pub allow_intrabc: bool,
    /// Unused in an intra frame.
    pub references: [FrameReference; 7],
    pub allow_high_precision_mv: bool,
    /// `None` where each block chooses.
    pub interpolation_filter: Option<u8>,
    pub is_motion_mode_switchable: bool,
    pub use_ref_frame_mvs: bool,
    pub tiles: Tiles,
    pub quantiser: Quantiser,
    pub segmentation: Segmentation,
    /// By segment.
    pub lossless: [bool; 8],
    pub loop_filter: LoopFilter,
    pub cdef: Option<Cdef>,
    pub restoration: [Restoration; 3],
    pub tx_mode_select: bool,
    pub reference_select: bool,
    /// Indexes `references`, under `skip_mode_present`.
    pub skip_mode_references: Option<[u8; 2]>,
    pub allow_warped_motion: bool,
    pub reduced_tx_set: bool,
    pub global_motion: [GlobalMotion; 7],
    pub grain: Option<Arc<FilmGrain>>,
}

/// What a frame header turns out to be.
pub(crate) enum Start {
    /// `show_existing_frame`.
    Existing {
        slot: u8,
        frame_id: Option<u32>,
    },
    New(Box<FrameHeader>),
}

/// Reads an `uncompressed_header()`. It empties the slots that it shows to be out of date.
pub(crate) fn read_start(
    reader: &mut SyntaxReader,
    obu: &ObuHeader,
    sequence: &Arc<Sequence>,
    slots: &mut Slots,
) -> Result<Start> {
    if !sequence.reduced_still_picture_header && reader.flag("show_existing_frame")? {
        let slot = reader.u("frame_to_show_map_idx", 3)? as u8;
        read_presentation_time(reader, sequence)?;
        let frame_id = sequence.frame_id_bits.map(|(bits, _)| reader.u("display_frame_id", bits)).transpose()?;
        return Ok(Start::Existing { slot, frame_id });
    }
    let mut frame = Box::new(FrameHeader { sequence: sequence.clone(), ..Default::default() });
    frame.read_kind(reader)?;
    frame.read_switches(reader)?;
    frame.read_place(reader, obu, slots).and_then(|()| frame.read_coding(reader, slots)).inspect_err(|_| {
        // Later frames must not take what these slots still hold for this frame.
        slots.refresh(frame.refresh_frame_flags, &Slot { order_hint: frame.order_hint, ..Slot::default() });
    })?;
    frame.slots = slots.0.each_ref().map(|slot| Some(slot.frame.as_ref()?.0));
    Ok(Start::New(frame))
}

pub(super) fn read_presentation_time(reader: &mut SyntaxReader, sequence: &Sequence) -> Result<Option<u32>> {
    let model = sequence.decoder_model.filter(|_| sequence.ticks_per_picture.is_none());
    model.map(|model| reader.u("frame_presentation_time", model.presentation_time_bits)).transpose()
}

impl FrameHeader {
    /// That of the finished frame.
    pub fn format(&self) -> PictureFormat {
        self.sequence.format(self.size.width, self.size.height)
    }

    /// That before super-resolution.
    pub fn coded_format(&self) -> PictureFormat {
        self.sequence.format(self.size.coded_width, self.size.height)
    }

    pub fn is_shown_key_frame(&self) -> bool {
        self.frame_type == FrameType::Key && self.show_frame
    }

    fn replaces_all_slots(&self) -> bool {
        self.is_shown_key_frame() || self.frame_type == FrameType::Switch
    }

    fn read_kind(&mut self, reader: &mut SyntaxReader) -> Result<()> {
        use FrameType::{Inter, IntraOnly, Key, Switch};
        if self.sequence.reduced_still_picture_header {
            (self.show_frame, self.error_resilient_mode) = (true, true);
            return Ok(());
        }
        self.frame_type = [Key, Inter, IntraOnly, Switch][reader.u("frame_type", 2)? as usize];
        reader.meaning(self.frame_type.name());
        self.show_frame = reader.flag("show_frame")?;
        if self.show_frame {
            self.presentation_time = read_presentation_time(reader, &self.sequence)?;
        }
        self.showable_frame = if self.show_frame { self.frame_type != Key } else { reader.flag("showable_frame")? };
        self.error_resilient_mode = self.replaces_all_slots() || reader.flag("error_resilient_mode")?;
        Ok(())
    }

    fn read_switches(&mut self, reader: &mut SyntaxReader) -> Result<()> {
        self.adapts_cdfs = !reader.flag("disable_cdf_update")?;
        let mut unless_forced = |forced: Option<bool>, name| forced.map_or_else(|| reader.flag(name), Ok);
        self.allow_screen_content_tools =
            unless_forced(self.sequence.screen_content_tools, "allow_screen_content_tools")?;
        let is_forced = self.allow_screen_content_tools && unless_forced(self.sequence.integer_mv, "force_integer_mv")?;
        self.force_integer_mv = is_forced || self.frame_type.is_intra();
        if let Some((bits, _)) = self.sequence.frame_id_bits {
            self.frame_id = reader.u("current_frame_id", bits)?;
        }
        Ok(())
    }

    /// Its place among the other frames, and its size.
    fn read_place(&mut self, reader: &mut SyntaxReader, obu: &ObuHeader, slots: &mut Slots) -> Result<()> {
        let sequence = &self.sequence.clone();
        let is_intra = self.frame_type.is_intra();
        let overrides_size = self.frame_type == FrameType::Switch
            || !sequence.reduced_still_picture_header && reader.flag("frame_size_override_flag")?;
        if sequence.order_hint_bits > 0 {
            self.order_hint = reader.u("order_hint", sequence.order_hint_bits)? as u8;
        }
        if !is_intra && !self.error_resilient_mode {
            self.primary_reference = Some(reader.u("primary_ref_frame", 3)? as u8).filter(|&index| index < 7);
        }
        self.read_removal_times(reader, obu)?;
        self.refresh_frame_flags =
            if self.replaces_all_slots() { 0xff } else { reader.u("refresh_frame_flags", 8)? as u8 };
        if !(is_intra && self.refresh_frame_flags == 0xff) && self.error_resilient_mode && sequence.order_hint_bits > 0
        {
            slots.read_order_hints(reader, sequence)?;
        }
        if is_intra {
            self.size = FrameSize::read(reader, sequence, overrides_size)?;
            let is_upscaled = self.size.width != self.size.coded_width;
            self.allow_intrabc = self.allow_screen_content_tools && !is_upscaled && reader.flag("allow_intrabc")?;
        } else {
            let chosen = slots.read_choice(reader, self)?;
            self.size = match overrides_size && !self.error_resilient_mode {
                true => FrameSize::read_with_references(reader, sequence, slots, chosen)?,
                false => FrameSize::read(reader, sequence, overrides_size)?,
            };
            self.references = chosen.map(|slot| slots.reference(slot, self));
            self.read_motion_switches(reader)?;
        }
        PictureFormat::check_size(self.size.width, self.size.height)?;
        // A still picture fills no slots.
        self.format().check_memory(if sequence.still_picture { 1 } else { 8 })
    }

    fn read_removal_times(&mut self, reader: &mut SyntaxReader, obu: &ObuHeader) -> Result<()> {
        if let Some(model) = self.sequence.decoder_model
            && reader.flag("buffer_removal_time_present_flag")?
        {
            for (i, point) in self.sequence.operating_points.iter().enumerate() {
                if point.parameters.is_some() && obu.is_in(point.idc) {
                    self.removal_times.push((i as u8, reader.u(("buffer_removal_time", i), model.removal_time_bits)?));
                }
            }
        }
        Ok(())
    }

    fn read_motion_switches(&mut self, reader: &mut SyntaxReader) -> Result<()> {
        self.allow_high_precision_mv = !self.force_integer_mv && reader.flag("allow_high_precision_mv")?;
        if !reader.flag("is_filter_switchable")? {
            let filter = reader.u("interpolation_filter", 2)?;
            reader.enumeration(filter, &Self::INTERPOLATION_FILTERS);
            self.interpolation_filter = Some(filter as u8);
        }
        self.is_motion_mode_switchable = reader.flag("is_motion_mode_switchable")?;
        self.use_ref_frame_mvs =
            !self.error_resilient_mode && self.sequence.tools.ref_frame_mvs && reader.flag("use_ref_frame_mvs")?;
        Ok(())
    }

    pub const INTERPOLATION_FILTERS: [&str; 4] = ["EIGHTTAP", "EIGHTTAP_SMOOTH", "EIGHTTAP_SHARP", "BILINEAR"];

    /// All that follows the references and the size.
    fn read_coding(&mut self, reader: &mut SyntaxReader, slots: &Slots) -> Result<()> {
        let sequence = &self.sequence.clone();
        let previous = self.primary_reference.map(|index| {
            let slot = self.references[usize::from(index)].slot;
            let message = || format!("its primary reference frame is in slot {slot}, whose frame is missing");
            slots.header(slot).ok_or_else(|| Error::new(FaultKind::MissingReference, message()))
        });
        let previous = previous.transpose()?;
        self.keeps_adapted_cdfs = !sequence.reduced_still_picture_header
            && self.adapts_cdfs
            && !reader.flag("disable_frame_end_update_cdf")?;
        self.tiles =
            reader.structure("tile_info", |reader| Tiles::read(reader, &self.size, sequence.log2_superblock))?;
        self.quantiser = reader.structure("quantization_params", |reader| Quantiser::read(reader, sequence))?;
        self.segmentation = reader.structure("segmentation_params", |reader| {
            Segmentation::read(reader, previous.map(|previous| &previous.segmentation))
        })?;
        self.quantiser.read_delta_step(reader)?;
        if self.quantiser.log2_delta_step.is_some() && !self.allow_intrabc {
            self.loop_filter.read_delta_step(reader)?;
        }
        let Quantiser { base_q_idx, deltas, .. } = self.quantiser;
        self.lossless =
            std::array::from_fn(|i| deltas == [[0; 2]; 3] && self.segmentation.q_index(i as u8, base_q_idx) == 0);
        self.read_filters(reader, previous)?;
        self.tx_mode_select = !self.is_lossless() && reader.flag("tx_mode_select")?;
        let is_inter = !self.frame_type.is_intra();
        self.reference_select = is_inter && reader.flag("reference_select")?;
        if let Some(references) = self.skip_mode_references().filter(|_| self.reference_select) {
            self.skip_mode_references = reader.flag("skip_mode_present")?.then_some(references);
        }
        self.allow_warped_motion = is_inter
            && !self.error_resilient_mode
            && sequence.tools.warped_motion
            && reader.flag("allow_warped_motion")?;
        self.reduced_tx_set = reader.flag("reduced_tx_set")?;
        for i in (0..7).filter(|_| is_inter) {
            let previous = previous.map(|previous| previous.global_motion[i]).unwrap_or_default();
            let read = |reader: &mut SyntaxReader| GlobalMotion::read(reader, &previous, self.allow_high_precision_mv);
            self.global_motion[i] = reader.structure(("global_motion_params", i + 1), read)?;
        }
        if sequence.tools.film_grain && (self.show_frame || self.showable_frame) {
            self.grain =
                reader.structure("film_grain_params", |reader| FilmGrain::read(reader, self, slots))?.map(Arc::new);
        }
        Ok(())
    }

    /// CodedLossless.
    pub fn is_lossless(&self) -> bool {
        self.lossless == [true; 8]
    }

    fn read_filters(&mut self, reader: &mut SyntaxReader, previous: Option<&Self>) -> Result<()> {
        let sequence = &*self.sequence;
        if self.allow_intrabc {
            return Ok(());
        }
        if !self.is_lossless() {
            let previous = previous.map(|previous| &previous.loop_filter);
            reader.structure("loop_filter_params", |reader| self.loop_filter.read(reader, sequence, previous))?;
            if sequence.tools.cdef {
                self.cdef = Some(reader.structure("cdef_params", |reader| Cdef::read(reader, sequence))?);
            }
        }
        if sequence.tools.restoration && !(self.is_lossless() && self.size.width == self.size.coded_width) {
            self.restoration = reader.structure("lr_params", |reader| Restoration::read(reader, sequence))?;
        }
        Ok(())
    }
}

impl Sequence {
    pub(crate) fn format(&self, width: u32, height: u32) -> PictureFormat {
        let crop = Rect::new(0, 0, width as i32, height as i32);
        let depth = self.bit_depth;
        PictureFormat { width, height, chroma: self.chroma, luma_bit_depth: depth, chroma_bit_depth: depth, crop }
    }
}
