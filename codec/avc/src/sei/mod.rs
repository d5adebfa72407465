//! The SEI messages that H.264 reads in its own way (Annex D).

mod timing;

use blockscope_core::Result;
use blockscope_core::index::NalId;
use blockscope_core::internal::{FindSps, TimingQueue, Vocabulary, read_display_orientation};
use blockscope_core::sei::payload_type;
use blockscope_core::syntax::{ANY, SyntaxReader};

use crate::headers::Sps;

const RECOVERY_POINT: u32 = 6;
const DISPLAY_ORIENTATION: u32 = 47;

#[derive(Clone, Default)]
pub(crate) struct SeiReader {
    pub(crate) timing: TimingQueue,
    recovery_point: Option<i32>,
}

impl SeiReader {
    pub(crate) fn read(&mut self, r: &mut SyntaxReader, nal: NalId, sps: FindSps<Sps>) -> Result<()> {
        Vocabulary::H264.read_messages(r, |r, payload| {
            match payload {
                payload_type::BUFFERING_PERIOD | payload_type::PIC_TIMING => {
                    return Ok(self.timing.push(r, nal, payload, sps));
                }
                RECOVERY_POINT => self.recovery_point = Some(read_recovery_point(r)?),
                DISPLAY_ORIENTATION => read_orientation(r)?,
                _ => return Ok(false),
            }
            Ok(true)
        })
    }

    /// `recovery_frame_cnt`.
    pub(crate) fn take_recovery_point(&mut self) -> Option<i32> {
        self.recovery_point.take()
    }
}

fn read_recovery_point(r: &mut SyntaxReader) -> Result<i32> {
    let frames = r.ue("recovery_frame_cnt", 0..=0xffff)?;
    r.flag("exact_match_flag")?;
    r.flag("broken_link_flag")?;
    r.u("changing_slice_group_idc", 2).map(|_| frames as i32)
}

fn read_orientation(r: &mut SyntaxReader) -> Result<()> {
    if read_display_orientation(r)? {
        r.ue("display_orientation_repetition_period", ANY)?;
        r.flag("display_orientation_extension_flag")?;
    }
    Ok(())
}
