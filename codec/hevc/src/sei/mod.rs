//! The SEI messages that HEVC reads in its own way (Annex D).

mod display;
mod layers;
mod timing;

use blockscope_core::Result;
use blockscope_core::hash::PlaneHash;
use blockscope_core::index::{IndexEvent, NalId, PictureInfo};
use blockscope_core::internal::{FindSps, TimingQueue, Vocabulary};
use blockscope_core::sei::payload_type;
use blockscope_core::syntax::SyntaxReader;

pub(crate) use layers::LayerHints;

use crate::headers::Sps;

const RECOVERY_POINT: u32 = 6;
const DISPLAY_ORIENTATION: u32 = 47;
const ACTIVE_PARAMETER_SETS: u32 = 129;
const TIME_CODE: u32 = 136;
const SEGMENTED_FRAME_PACKING: u32 = 138;

#[derive(Clone, Default)]
pub(crate) struct SeiReader {
    timing: TimingQueue,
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
        sps: FindSps<Sps>,
        mut picture: Option<&mut PictureInfo>,
        hints: &mut LayerHints,
    ) -> Result<()> {
        Vocabulary::H265.read_messages(r, |r, payload| match (payload, &mut picture) {
            (payload_type::DECODED_PICTURE_HASH, Some(picture)) => read_hashes(r, picture),
            (payload_type::BUFFERING_PERIOD | payload_type::PIC_TIMING, _) => {
                Ok(self.timing.push(r, nal, payload, sps))
            }
            _ => Ok(self.read_prefix(r, payload, sps)? || layers::read(r, payload, hints)),
        })
    }

    pub(crate) fn take_recovery_point(&mut self) -> Option<RecoveryPoint> {
        self.recovery_point.take()
    }

    /// Gives a picture the timing that was sent before its first slice; call it after every slice.
    pub(crate) fn hand_over(&mut self, sps: &Sps, picture: &mut PictureInfo, events: &mut Vec<IndexEvent>) {
        let is_first_slice = picture.slices.len() == 1;
        self.timing.hand_over(sps, is_first_slice.then_some(&mut picture.timing), events);
    }

    fn read_prefix(&mut self, r: &mut SyntaxReader, payload: u32, sps: FindSps<Sps>) -> Result<bool> {
        let hrd = sps(self.timing.sps_id).and_then(timing::hrd_of);
        match (payload, hrd) {
            (payload_type::DECODING_UNIT_INFO, Some(hrd)) => timing::read_decoding_unit(r, &hrd.common)?,
            (RECOVERY_POINT, _) => self.recovery_point = Some(read_recovery_point(r)?),
            (DISPLAY_ORIENTATION, _) => display::read_orientation(r)?,
            (ACTIVE_PARAMETER_SETS, _) => self.timing.sps_id = Some(read_active_parameter_sets(r)?),
            (SEGMENTED_FRAME_PACKING, _) => display::read_segmented_frame_packing(r)?,
            (TIME_CODE, _) => display::read_time_code(r)?,
            _ => return Ok(false),
        }
        Ok(true)
    }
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
