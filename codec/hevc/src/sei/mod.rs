//! The SEI messages that HEVC reads in its own way (Annex D).

mod display;
mod layers;
mod timing;

use std::cell::Cell;

use blockscope_core::facts::Fact;
use blockscope_core::hash::PlaneHash;
use blockscope_core::hrd::PictureTiming;
use blockscope_core::index::{Codec, IndexEvent, NalId, PictureInfo};
use blockscope_core::sei::{payload_type, read_messages};
use blockscope_core::syntax::SyntaxReader;
use blockscope_core::{Error, Fault, FaultKind, Result};

pub(crate) use layers::LayerHints;

use crate::headers::Sps;

const RECOVERY_POINT: u32 = 6;
const DISPLAY_ORIENTATION: u32 = 47;
const ACTIVE_PARAMETER_SETS: u32 = 129;
const TIME_CODE: u32 = 136;

/// Finds an SPS by its id, or the likeliest while none has been named.
type FindSps<'a> = &'a dyn Fn(Option<usize>) -> Option<&'a Sps>;

/// More timing messages than one picture can have.
const MAX_PENDING: usize = 8;

/// Timing messages depend on the SPS of a picture that is yet to come, so they count only once it has come.
#[derive(Clone, Default)]
pub(crate) struct SeiReader {
    /// The SPS that a message or a slice named last.
    sps_id: Option<usize>,
    /// For the next picture: each timing message's NAL unit, type and payload.
    pending: Vec<(NalId, u32, Box<[u8]>)>,
    recovery_point: Option<RecoveryPoint>,
}

#[derive(Clone, Copy)]
pub(crate) struct RecoveryPoint {
    pub(crate) poc_count: i32,
    pub(crate) is_exact: bool,
}

impl SeiReader {
    /// Reads an SEI NAL unit. `picture` is the one that a suffix belongs to.
    pub(crate) fn read(
        &mut self,
        r: &mut SyntaxReader,
        nal: NalId,
        sps: FindSps,
        mut picture: Option<&mut PictureInfo>,
        hints: &mut LayerHints,
    ) -> Result<()> {
        read_messages(r, Codec::Hevc, |r, payload| match (payload, &mut picture) {
            (payload_type::DECODED_PICTURE_HASH, Some(picture)) => read_hashes(r, picture),
            (payload_type::BUFFERING_PERIOD | payload_type::PIC_TIMING, _) => Ok(self.preview(r, nal, payload, sps)),
            _ => Ok(self.read_prefix(r, payload, sps)? || layers::read(r, payload, hints)),
        })
    }

    pub(crate) fn take_recovery_point(&mut self) -> Option<RecoveryPoint> {
        self.recovery_point.take()
    }

    /// Gives a picture the timing that was sent before its first slice; call it after every slice.
    pub(crate) fn hand_over(&mut self, sps: &Sps, picture: &mut PictureInfo, events: &mut Vec<IndexEvent>) {
        self.sps_id = Some(sps.id);
        for (nal, payload, bytes) in self.pending.drain(..).filter(|_| picture.slices.len() == 1) {
            let r = &mut SyntaxReader::new(&bytes, None);
            match read_timing(r, payload, &|_| Some(sps), &mut picture.timing) {
                Ok(facts) => events.extend(facts.into_iter().map(IndexEvent::Fact)),
                Err(error) => {
                    let name = if payload == payload_type::PIC_TIMING { "pic_timing" } else { "buffering_period" };
                    events.push(IndexEvent::Fault(Fault::new(FaultKind::Sei, format!("{name}: {error}")).in_nal(nal)));
                }
            }
        }
    }

    /// Keeps a timing message for its picture, and lists it if the likeliest SPS makes sense of it.
    fn preview(&mut self, r: &mut SyntaxReader, nal: NalId, payload: u32, sps: FindSps) -> bool {
        if self.pending.len() == MAX_PENDING {
            self.pending.remove(0);
        }
        self.pending.push((nal, payload, r.rest().into()));
        let named = Cell::new(self.sps_id);
        let find = |id: Option<usize>| {
            named.set(id.or(named.get()));
            sps(named.get())
        };
        let is_read = r.attempt(|r| read_timing(r, payload, &find, &mut PictureTiming::default())).is_ok();
        self.sps_id = named.get();
        is_read
    }

    fn read_prefix(&mut self, r: &mut SyntaxReader, payload: u32, sps: FindSps) -> Result<bool> {
        let hrd = sps(self.sps_id).and_then(|sps| sps.vui.hrd.as_ref()).filter(|hrd| !hrd.schedules.is_empty());
        match (payload, hrd) {
            (payload_type::DECODING_UNIT_INFO, Some(hrd)) => timing::read_decoding_unit(r, &hrd.common)?,
            (RECOVERY_POINT, _) => self.recovery_point = Some(read_recovery_point(r)?),
            (DISPLAY_ORIENTATION, _) => display::read_orientation(r)?,
            (ACTIVE_PARAMETER_SETS, _) => self.sps_id = Some(read_active_parameter_sets(r)?),
            (TIME_CODE, _) => display::read_time_code(r)?,
            _ => return Ok(false),
        }
        Ok(true)
    }
}

/// Reads a buffering period or picture timing message.
fn read_timing<'a>(
    r: &mut SyntaxReader,
    payload: u32,
    sps: &dyn Fn(Option<usize>) -> Option<&'a Sps>,
    timing: &mut PictureTiming,
) -> Result<Vec<Fact>> {
    let is_period = payload == payload_type::BUFFERING_PERIOD;
    let id = is_period.then(|| r.ue("bp_seq_parameter_set_id", 0..=15)).transpose()?;
    let vui = &sps(id.map(|id| id as usize)).ok_or_else(|| Error::invalid("its SPS is missing"))?.vui;
    let hrd = vui.hrd.as_ref().filter(|hrd| !hrd.schedules.is_empty());
    if is_period {
        timing.buffering_period = hrd.map(|hrd| timing::read_buffering_period(r, hrd)).transpose()?.map(Into::into);
        return Ok(Vec::new());
    }
    let facts = vui.frame_field_info.then(|| display::read_frame_field_info(r)).transpose()?;
    timing.removal_delay_minus1 = hrd.map(|hrd| timing::read_delays(r, &hrd.common)).transpose()?;
    Ok(facts.unwrap_or_default())
}

fn read_recovery_point(r: &mut SyntaxReader) -> Result<RecoveryPoint> {
    let point =
        RecoveryPoint { poc_count: r.se("recovery_poc_cnt", -0x8000..=0x7fff)?, is_exact: r.flag("exact_match_flag")? };
    r.flag("broken_link_flag").map(|_| point)
}

/// Gives the base layer's SPS id. What follows for other layers counts as extension data.
fn read_active_parameter_sets(r: &mut SyntaxReader) -> Result<usize> {
    r.u("active_video_parameter_set_id", 4)?;
    r.flag("self_contained_cvs_flag")?;
    r.flag("no_parameter_set_update_flag")?;
    let last = r.ue("num_sps_ids_minus1", 0..=15)? as usize;
    let ids = (0..=last).map(|i| r.ue(("active_seq_parameter_set_id", i), 0..=15)).collect::<Result<Vec<_>>>()?;
    Ok(ids[0] as usize)
}

fn read_hashes(r: &mut SyntaxReader, picture: &mut PictureInfo) -> Result<bool> {
    let methods = ["MD5", "CRC", "checksum"];
    if r.peek(8) as usize >= methods.len() {
        return Ok(false);
    }
    let hash_type = r.u("hash_type", 8)?;
    r.enumeration(hash_type, &methods);
    let planes = 0..picture.format.chroma.components().len();
    let names = ["picture_md5", "picture_crc", "picture_checksum"];
    let hashes = planes.map(|plane| PlaneHash::read(r, hash_type, plane, names)).collect::<Result<_>>()?;
    // A second message is a repeat, or is left from a picture that was lost.
    if picture.hashes.is_empty() {
        picture.hashes = hashes;
    }
    Ok(true)
}
