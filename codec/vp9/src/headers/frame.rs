//! The uncompressed header.

use std::ops::Range;
use std::sync::Arc;

use blockscope_core::index::PictureId;
use blockscope_core::internal::quantiser_steps::{AC, DC};
use blockscope_core::syntax::{Name, SyntaxReader};
use blockscope_core::{Error, FaultKind, PictureFormat, Rect, Result};

use super::{Coding, ColourConfig, LoopFilter, Segmentation, Tiles};
use crate::model::{InterpFilter, RefFrame};

const FRAME_MARKER: u32 = 2;
const SYNC_CODE: [(&str, u32); 3] =
    [("frame_sync_byte_0", 0x49), ("frame_sync_byte_1", 0x83), ("frame_sync_byte_2", 0x42)];
/// The ratio of a reference's size to the frame's is in units of 1 / 2^14.
const SCALE_BITS: u32 = 14;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FrameType {
    #[default]
    Key,
    IntraOnly,
    Inter,
}

impl FrameType {
    pub fn name(self) -> &'static str {
        ["KEY_FRAME", "INTRA_ONLY_FRAME", "INTER_FRAME"][self as usize]
    }

    pub fn is_intra(self) -> bool {
        self != Self::Inter
    }
}

/// LAST_FRAME, GOLDEN_FRAME or ALTREF_FRAME.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FrameReference {
    pub slot: u8,
    /// It counts as lying on the other side in time. An error-resilient frame has none that does.
    pub sign_bias: bool,
    /// `None` where the slot has no frame that this one could be predicted from.
    pub picture: Option<PictureId>,
    pub size: [u32; 2],
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Quantiser {
    pub base_q_idx: u8,
    pub delta_q_y_dc: i8,
    pub delta_q_uv_dc: i8,
    pub delta_q_uv_ac: i8,
}

/// The pictures that a frame reads something other than samples from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sources {
    /// The one that has saved the frame's context. Without it, the probabilities are the defaults.
    pub probabilities: Option<PictureId>,
    /// The previous frame, if its vectors are candidates.
    pub vectors: Option<PictureId>,
    /// The one that has last updated the map of segments, if the frame reads that. Without it, the map has zeros.
    pub segments: Option<PictureId>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FrameHeader {
    pub profile: u8,
    pub frame_type: FrameType,
    pub show_frame: bool,
    pub error_resilient_mode: bool,
    pub reset_frame_context: u8,
    pub colour: ColourConfig,
    pub size: [u32; 2],
    pub render_size: [u32; 2],
    pub refresh_frame_flags: u8,
    /// Of an inter frame.
    pub references: [FrameReference; 3],
    pub allow_high_precision_mv: bool,
    /// `None` where each block has its own.
    pub interp_filter: Option<InterpFilter>,
    pub refresh_frame_context: bool,
    /// The probabilities do not adapt to the frame's symbols.
    pub frame_parallel_decoding_mode: bool,
    /// As it is coded. See [`Self::context`].
    pub frame_context_idx: u8,
    pub loop_filter: LoopFilter,
    pub quantiser: Quantiser,
    pub segmentation: Segmentation,
    pub tiles: Tiles,
    /// The bytes of the compressed header. The tiles follow it.
    pub compressed: Range<usize>,
    pub coding: Coding,
    /// The rest follows from the frames before. These are the pictures in the slots before the frame replaces any.
    pub slots: [Option<PictureId>; 8],
    /// The pictures that have saved the four contexts, after any reset. `None` stands for the defaults.
    pub contexts: [Option<PictureId>; 4],
    pub sources: Sources,
    pub follows_key_frame: bool,
}

/// What a frame turns out to be.
pub(crate) enum Start {
    Existing { slot: u8 },
    New(Box<FrameHeader>),
}

pub(crate) type Slot<'a> = Option<(PictureId, &'a Arc<FrameHeader>)>;

/// Whether a frame could begin with these bytes.
pub fn begins_frame(bytes: &[u8]) -> bool {
    read_profile(&mut SyntaxReader::new(bytes, None)).is_ok()
}

/// Whether these bytes begin with the whole header of an intra frame, which no other codec's do by chance.
pub fn is_sound_intra_frame(bytes: &[u8]) -> bool {
    matches!(read_start(&mut SyntaxReader::new(bytes, None), None, [None; 8]), Ok(Start::New(_)))
}

fn read_profile(reader: &mut SyntaxReader) -> Result<u8> {
    reader.u_in("frame_marker", 2, FRAME_MARKER..=FRAME_MARKER)?;
    let profile = reader.u("profile_low_bit", 1)? + 2 * reader.u("profile_high_bit", 1)?;
    if profile == 3 {
        reader.u_in("reserved_zero", 1, 0..=0)?;
    }
    Ok(profile as u8)
}

/// `previous` is the last frame that was decoded.
pub(crate) fn read_start(reader: &mut SyntaxReader, previous: Option<&FrameHeader>, slots: [Slot; 8]) -> Result<Start> {
    let profile = read_profile(reader)?;
    if reader.flag("show_existing_frame")? {
        return Ok(Start::Existing { slot: reader.u("frame_to_show_map_idx", 3)? as u8 });
    }
    let mut header = Box::new(FrameHeader { profile, slots: slots.map(|slot| Some(slot?.0)), ..Default::default() });
    header.read_kind(reader)?;
    match header.frame_type {
        FrameType::Inter => {
            let missing = || Error::new(FaultKind::MissingReference, "it has no frame to refer to");
            header.colour = previous.ok_or_else(missing)?.colour;
            header.read_inter_part(reader, slots)?;
        }
        _ => header.read_intra_part(reader)?,
    }
    if let Some(previous) = previous.filter(|_| !header.is_independent()) {
        (header.loop_filter, header.segmentation) = (previous.loop_filter, previous.segmentation);
    }
    header.read_rest(reader)?;
    Ok(Start::New(header))
}

/// A magnitude that is followed by its sign.
pub(super) fn read_signed(reader: &mut SyntaxReader, name: impl Into<Name>, bits: u32) -> Result<i16> {
    let coded = reader.peek(bits + 1) as i16;
    let value = if coded % 2 == 1 { -(coded / 2) } else { coded / 2 };
    reader.decoded(name, bits as usize + 1, value.into())?;
    Ok(value)
}

fn read_size(reader: &mut SyntaxReader, [width, height]: [&'static str; 2]) -> Result<[u32; 2]> {
    Ok([reader.u(width, 16)? + 1, reader.u(height, 16)? + 1])
}

impl FrameHeader {
    fn read_kind(&mut self, reader: &mut SyntaxReader) -> Result<()> {
        let is_key = !reader.flag("frame_type")?;
        reader.meaning(if is_key { "KEY_FRAME" } else { "NON_KEY_FRAME" });
        self.show_frame = reader.flag("show_frame")?;
        self.error_resilient_mode = reader.flag("error_resilient_mode")?;
        if !is_key {
            let is_intra_only = !self.show_frame && reader.flag("intra_only")?;
            self.frame_type = if is_intra_only { FrameType::IntraOnly } else { FrameType::Inter };
            if !self.error_resilient_mode {
                self.reset_frame_context = reader.u("reset_frame_context", 2)? as u8;
            }
        }
        Ok(())
    }

    fn read_intra_part(&mut self, reader: &mut SyntaxReader) -> Result<()> {
        for (name, byte) in SYNC_CODE {
            reader.u_in(name, 8, byte..=byte)?;
        }
        let is_key = self.frame_type == FrameType::Key;
        if is_key || self.profile > 0 {
            self.colour = reader.structure("color_config", |reader| ColourConfig::read(reader, self.profile))?;
        }
        self.refresh_frame_flags = if is_key { 0xff } else { reader.u("refresh_frame_flags", 8)? as u8 };
        self.read_sizes(reader, None)
    }

    fn read_sizes(&mut self, reader: &mut SyntaxReader, of_reference: Option<[u32; 2]>) -> Result<()> {
        self.size =
            of_reference.map_or_else(|| read_size(reader, ["frame_width_minus_1", "frame_height_minus_1"]), Ok)?;
        self.render_size = match reader.flag("render_and_frame_size_different")? {
            true => read_size(reader, ["render_width_minus_1", "render_height_minus_1"])?,
            false => self.size,
        };
        PictureFormat::check_size(self.size[0], self.size[1])
    }

    fn read_inter_part(&mut self, reader: &mut SyntaxReader, slots: [Slot; 8]) -> Result<()> {
        self.refresh_frame_flags = reader.u("refresh_frame_flags", 8)? as u8;
        for (i, reference) in self.references.iter_mut().enumerate() {
            reference.slot = reader.u(("ref_frame_idx", i), 3)? as u8;
            reader.meaning(RefFrame::at(i).name());
            reference.sign_bias =
                reader.flag(("ref_frame_sign_bias", RefFrame::at(i) as usize))? && !self.error_resilient_mode;
        }
        let mut size = None;
        for (i, FrameReference { slot, .. }) in self.references.iter().enumerate() {
            if size.is_none() && reader.flag(("found_ref", i))? {
                let message = || format!("it takes its size from slot {slot}, which is empty");
                let held =
                    slots[usize::from(*slot)].ok_or_else(|| Error::new(FaultKind::MissingReference, message()))?;
                size = Some(held.1.size);
            }
        }
        self.read_sizes(reader, size)?;
        for reference in &mut self.references {
            let Some((id, held)) = slots[usize::from(reference.slot)] else { continue };
            let is_near =
                |axis: usize| held.size[axis] <= 2 * self.size[axis] && self.size[axis] <= 16 * held.size[axis];
            reference.size = held.size;
            reference.picture = (is_near(0) && is_near(1) && held.colour.suits(&self.colour)).then_some(id);
        }
        self.allow_high_precision_mv = reader.flag("allow_high_precision_mv")?;
        if !reader.flag("is_filter_switchable")? {
            use InterpFilter::{Bilinear, Regular, Sharp, Smooth};
            let filter = [Smooth, Regular, Sharp, Bilinear][reader.u("raw_interpolation_filter", 2)? as usize];
            reader.meaning(filter.name());
            self.interp_filter = Some(filter);
        }
        Ok(())
    }

    fn read_rest(&mut self, reader: &mut SyntaxReader) -> Result<()> {
        self.refresh_frame_context = !self.error_resilient_mode && reader.flag("refresh_frame_context")?;
        self.frame_parallel_decoding_mode = self.error_resilient_mode || reader.flag("frame_parallel_decoding_mode")?;
        self.frame_context_idx = reader.u("frame_context_idx", 2)? as u8;
        reader.structure("loop_filter_params", |reader| self.loop_filter.read(reader))?;
        self.quantiser = reader.structure("quantization_params", Quantiser::read)?;
        reader.structure("segmentation_params", |reader| self.segmentation.read(reader))?;
        self.tiles = reader.structure("tile_info", |reader| Tiles::read(reader, self.cells()))?;
        let size = reader.u_in("header_size_in_bytes", 16, 1..=0xffff)? as usize;
        let start = reader.position().div_ceil(8);
        self.compressed = start..start + size;
        Ok(())
    }

    /// It takes over no deltas, features or segments from the frames before.
    pub fn is_independent(&self) -> bool {
        self.frame_type.is_intra() || self.error_resilient_mode
    }

    /// Which of the four saved sets of probabilities it loads, and may replace.
    pub fn context(&self) -> u8 {
        if self.is_independent() { 0 } else { self.frame_context_idx }
    }

    /// MiCols by MiRows: the cells of 8x8 luma samples.
    #[inline]
    pub fn cells(&self) -> Rect {
        Rect::new(0, 0, self.size[0].div_ceil(8) as i32, self.size[1].div_ceil(8) as i32)
    }

    pub fn format(&self) -> PictureFormat {
        self.format_of_size(self.size)
    }

    pub(crate) fn format_of_size(&self, [width, height]: [u32; 2]) -> PictureFormat {
        let (depth, crop) = (self.colour.bit_depth, Rect::new(0, 0, width as i32, height as i32));
        PictureFormat {
            width,
            height,
            chroma: self.colour.chroma(),
            luma_bit_depth: depth,
            chroma_bit_depth: depth,
            crop,
        }
    }

    /// Of a reference of another size: its width and height over the frame's, in 1/16,384.
    pub fn scales(&self, reference: &FrameReference) -> Option<[i64; 2]> {
        let scales = [0, 1].map(|axis| (i64::from(reference.size[axis]) << SCALE_BITS) / i64::from(self.size[axis]));
        (reference.picture.is_some() && scales != [1 << SCALE_BITS; 2]).then_some(scales)
    }

    pub fn qindex(&self, segment: u8) -> u8 {
        let feature = self.segmentation.features(segment).qindex;
        self.segmentation.changed(self.quantiser.base_q_idx, feature).clamp(0, 255) as u8
    }

    /// For DC, and for the other coefficients.
    pub fn steps(&self, segment: u8, is_chroma: bool) -> [u16; 2] {
        let Quantiser { delta_q_y_dc, delta_q_uv_dc, delta_q_uv_ac, .. } = self.quantiser;
        let deltas = if is_chroma { [delta_q_uv_dc, delta_q_uv_ac] } else { [delta_q_y_dc, 0] };
        let [dc, ac] = deltas.map(|delta| usize::from(self.qindex(segment).saturating_add_signed(delta)));
        let depth = usize::from(self.colour.bit_depth - 8) / 2;
        [DC[depth][dc], AC[depth][ac]]
    }
}

impl Quantiser {
    fn read(reader: &mut SyntaxReader) -> Result<Self> {
        let base_q_idx = reader.u("base_q_idx", 8)? as u8;
        let mut delta = |name| Ok(if reader.flag("delta_coded")? { read_signed(reader, name, 4)? as i8 } else { 0 });
        let (delta_q_y_dc, delta_q_uv_dc) = (delta("delta_q_y_dc")?, delta("delta_q_uv_dc")?);
        Ok(Self { base_q_idx, delta_q_y_dc, delta_q_uv_dc, delta_q_uv_ac: delta("delta_q_uv_ac")? })
    }

    pub fn is_lossless(&self) -> bool {
        *self == Self::default()
    }
}
