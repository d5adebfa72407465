//! The SEI messages that H.264 reads in its own way (Annex D).

mod timing;

use std::cell::Cell;

use blockscope_core::facts::{Fact, Orientation};
use blockscope_core::hrd::PictureTiming;
use blockscope_core::index::{IndexEvent, NalId};
use blockscope_core::sei::{payload_type, read_avc_messages};
use blockscope_core::syntax::{ANY, SyntaxReader};
use blockscope_core::{Fault, FaultKind, Result};

use crate::headers::Sps;

const RECOVERY_POINT: u32 = 6;
const DISPLAY_ORIENTATION: u32 = 47;

/// More timing messages than one access unit can have.
const MAX_PENDING: usize = 8;

/// Finds an SPS by its id, or the likeliest while none has been named.
type FindSps<'a> = &'a dyn Fn(Option<usize>) -> Option<&'a Sps>;

/// Timing messages depend on the SPS of a picture that is yet to come, so they count only once it has come.
#[derive(Clone, Default)]
pub(crate) struct SeiReader {
    /// The SPS that a message or a slice named last.
    sps_id: Option<usize>,
    /// For the next picture: each timing message's NAL unit, type and payload.
    pending: Vec<(NalId, u32, Box<[u8]>)>,
    recovery_point: Option<i32>,
}

impl SeiReader {
    pub(crate) fn read(&mut self, r: &mut SyntaxReader, nal: NalId, sps: FindSps) -> Result<()> {
        read_avc_messages(r, |r, payload| {
            match payload {
                payload_type::BUFFERING_PERIOD | payload_type::PIC_TIMING => {
                    return Ok(self.preview(r, nal, payload, sps));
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

    /// Gives a picture the timing that was sent before its first slice; call it after every slice.
    pub(crate) fn hand_over(
        &mut self,
        sps: &Sps,
        mut timing: Option<&mut PictureTiming>,
        events: &mut Vec<IndexEvent>,
    ) {
        self.sps_id = Some(sps.id);
        for (nal, payload, bytes) in self.pending.drain(..) {
            let Some(timing) = &mut timing else { continue };
            match timing::read(&mut SyntaxReader::new(&bytes, None), payload, &|_| Some(sps), timing) {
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
        let is_read = r.attempt(|r| timing::read(r, payload, &find, &mut PictureTiming::default())).is_ok();
        self.sps_id = named.get();
        is_read
    }
}

fn read_recovery_point(r: &mut SyntaxReader) -> Result<i32> {
    let frames = r.ue("recovery_frame_cnt", 0..=0xffff)?;
    r.flag("exact_match_flag")?;
    r.flag("broken_link_flag")?;
    r.u("changing_slice_group_idc", 2).map(|_| frames as i32)
}

fn read_orientation(r: &mut SyntaxReader) -> Result<()> {
    if r.flag("display_orientation_cancel_flag")? {
        r.fact(Fact::Orientation(Orientation::default()));
        return Ok(());
    }
    let mirror = if r.flag("hor_flip")? { Orientation::MIRRORED } else { Orientation::default() };
    let flip = if r.flag("ver_flip")? { Orientation::FLIPPED } else { Orientation::default() };
    let rotation = r.u("anticlockwise_rotation", 16)?;
    r.meaning(format_args!("{:.2}°", f64::from(rotation) * 360.0 / 65_536.0));
    let quarter_turns = (rotation as i32 + (1 << 13)) >> 14;
    r.fact(Fact::Orientation(mirror.then(flip).then(Orientation::turned(-quarter_turns))));
    r.ue("display_orientation_repetition_period", ANY)?;
    r.flag("display_orientation_extension_flag").map(drop)
}
