//! The SEI messages that HEVC reads in its own way (Annex D).

mod display;
mod timing;

use std::sync::Arc;

use blockscope_core::Result;
use blockscope_core::hash::PlaneHash;
use blockscope_core::hrd::BufferingPeriod;
use blockscope_core::index::{Codec, PictureInfo};
use blockscope_core::sei::{payload_type, read_messages};
use blockscope_core::syntax::SyntaxReader;

use crate::headers::Sps;

const RECOVERY_POINT: u32 = 6;
const DISPLAY_ORIENTATION: u32 = 47;
const ACTIVE_PARAMETER_SETS: u32 = 129;
const TIME_CODE: u32 = 136;

/// Finds an SPS by its id, or the likeliest while none has been named.
type FindSps<'a> = &'a dyn Fn(Option<usize>) -> Option<&'a Sps>;

/// Timing messages depend on the SPS of a picture that is yet to come. Without one they stay bytes.
#[derive(Clone, Default)]
pub(crate) struct SeiReader {
    /// The SPS that a message or a slice named last.
    sps_id: Option<usize>,
    /// These two are for the next picture.
    buffering_period: Option<Arc<BufferingPeriod>>,
    removal_delay_minus1: Option<u32>,
}

impl SeiReader {
    /// Reads an SEI NAL unit. `picture` is the one that a suffix belongs to.
    pub(crate) fn read(
        &mut self,
        r: &mut SyntaxReader,
        sps: FindSps,
        mut picture: Option<&mut PictureInfo>,
    ) -> Result<()> {
        read_messages(r, Codec::Hevc, |r, payload| match (payload, &mut picture) {
            (payload_type::DECODED_PICTURE_HASH, Some(picture)) => read_hashes(r, picture),
            _ => self.read_prefix(r, payload, sps),
        })
    }

    /// Gives a picture the timing that was sent before its first slice; call it after every slice.
    pub(crate) fn hand_over(&mut self, sps_id: usize, picture: &mut PictureInfo) {
        let sent = std::mem::replace(self, Self { sps_id: Some(sps_id), ..Self::default() });
        if picture.slices.len() == 1 {
            picture.timing.buffering_period = sent.buffering_period;
            picture.timing.removal_delay_minus1 = sent.removal_delay_minus1;
        }
    }

    fn read_prefix(&mut self, r: &mut SyntaxReader, payload: u32, sps: FindSps) -> Result<bool> {
        if payload == payload_type::BUFFERING_PERIOD {
            self.sps_id = Some(r.ue("bp_seq_parameter_set_id", 0..=15)? as usize);
        }
        let vui = sps(self.sps_id).map(|sps| &sps.vui);
        let hrd = vui.and_then(|vui| vui.hrd.as_ref()).filter(|hrd| !hrd.schedules.is_empty());
        match (payload, vui, hrd) {
            (payload_type::BUFFERING_PERIOD, _, Some(hrd)) => {
                self.buffering_period = Some(timing::read_buffering_period(r, hrd)?.into());
            }
            (payload_type::PIC_TIMING, Some(vui), _) => {
                if vui.frame_field_info {
                    display::read_frame_field_info(r)?;
                }
                self.removal_delay_minus1 = hrd.map(|hrd| timing::read_delays(r, &hrd.common)).transpose()?;
            }
            (payload_type::DECODING_UNIT_INFO, _, Some(hrd)) => timing::read_decoding_unit(r, &hrd.common)?,
            (RECOVERY_POINT, ..) => read_recovery_point(r)?,
            (DISPLAY_ORIENTATION, ..) => display::read_orientation(r)?,
            (ACTIVE_PARAMETER_SETS, ..) => self.sps_id = Some(read_active_parameter_sets(r)?),
            (TIME_CODE, ..) => display::read_time_code(r)?,
            _ => return Ok(false),
        }
        Ok(true)
    }
}

fn read_recovery_point(r: &mut SyntaxReader) -> Result<()> {
    r.se("recovery_poc_cnt", -0x8000..=0x7fff)?;
    r.flag("exact_match_flag")?;
    r.flag("broken_link_flag").map(drop)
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
