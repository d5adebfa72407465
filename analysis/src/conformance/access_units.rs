//! The bytes that belong to each picture of the lowest layer, as the buffer model counts them.

use blockscope_core::hrd::PictureTiming;
use blockscope_core::index::{NalId, PictureInfo};

use crate::{Index, Nal};

pub(super) struct AccessUnit<'a> {
    pub(super) info: &'a PictureInfo,
    pub(super) timing: &'a PictureTiming,
    pub(super) sizes: Sizes,
    /// The periods of the frame rate before it. The frames of a temporal unit share theirs.
    pub(super) period: usize,
}

/// In bytes.
#[derive(Clone, Copy, Default)]
pub(super) struct Sizes {
    /// All NAL units, without start codes.
    pub(super) units: u64,
    /// Start codes and the zero bytes around them.
    framing: u64,
    /// Slices and filler data.
    vcl: u64,
}

/// Which of an access unit's bytes enter a buffer.
#[derive(Clone, Copy)]
pub(super) enum Counted {
    ByteStream,
    NalUnits,
    Vcl,
}

impl Sizes {
    pub(super) fn bits(&self, counted: Counted) -> u64 {
        8 * match counted {
            Counted::ByteStream => self.units + self.framing,
            Counted::NalUnits => self.units,
            Counted::Vcl => self.vcl,
        }
    }

    fn add(&mut self, other: Self) {
        *self =
            Self { units: self.units + other.units, framing: self.framing + other.framing, vcl: self.vcl + other.vcl };
    }
}

/// Unless the file is a `byte_stream`, start codes count as the shortest that the standard allows.
pub(super) fn of_base_layer(index: &Index, byte_stream: bool) -> Vec<AccessUnit<'_>> {
    gather(index, byte_stream, std::iter::empty())
}

/// Like [`of_base_layer`], but a second field is an access unit of its own, as the stream's removal times have it.
pub(super) fn as_timed(index: &Index, byte_stream: bool) -> Vec<AccessUnit<'_>> {
    gather(index, byte_stream, index.second_fields.iter())
}

fn gather<'a>(
    index: &'a Index,
    byte_stream: bool,
    second_fields: impl Iterator<Item = &'a (NalId, PictureTiming)>,
) -> Vec<AccessUnit<'a>> {
    let mut second_fields = second_fields.peekable();
    let base = index.layers().first().copied().unwrap_or(0);
    let has_temporal_units = index.temporal_units().is_some();
    let mut units: Vec<AccessUnit> = Vec::new();
    // The NAL units since the first that may begin the next access unit.
    let mut undecided: Option<Sizes> = None;
    // What comes before the first start code is the rest of a lost NAL unit.
    let mut previous_end = index.nals.get(0).map_or(0, |first| first.offset.saturating_sub(4));
    for ((id, nal), is_stray) in (0..).zip(index.nals.iter()).zip(index.strays()) {
        let gap = nal.offset.saturating_sub(std::mem::replace(&mut previous_end, nal.offset + u64::from(nal.size)));
        if nal.header.layer > base || is_stray {
            continue;
        }
        let picture = nal.picture.and_then(|id| index.picture(id)).map(|picture| &*picture.info);
        let second_field = second_fields.next_if(|(first, _)| *first == id).map(|(_, timing)| timing);
        let begins =
            picture.filter(|info| second_field.is_some() || units.last().is_none_or(|unit| unit.info.id != info.id));
        let leads = undecided.is_none() && (begins.is_some() || !nal.follows_slices());
        let size = u64::from(nal.size);
        let start_code = if has_temporal_units { 0 } else { 3 + u64::from(leads || is_parameter_set(nal)) };
        let framing = if byte_stream { gap } else { start_code };
        let vcl = if nal.header.is_vcl || nal.header.type_name == "FD_NUT" { size } else { 0 };
        let mut sizes = Sizes { units: size, framing, vcl };
        if leads || undecided.is_some() || units.is_empty() {
            sizes.add(undecided.take().unwrap_or_default());
            if picture.is_none() {
                undecided = Some(sizes);
                continue;
            }
        }
        match (begins, units.last_mut()) {
            (Some(info), _) => {
                let temporal_unit = index.pictures[info.id as usize].temporal_unit as usize;
                let period = if has_temporal_units { temporal_unit } else { units.len() };
                units.push(AccessUnit { info, timing: second_field.unwrap_or(&info.timing), sizes, period });
            }
            (None, Some(unit)) => unit.sizes.add(sizes),
            (None, None) => {}
        }
    }
    units
}

fn is_parameter_set(nal: &Nal) -> bool {
    nal.header.type_name.ends_with("PS_NUT")
}
