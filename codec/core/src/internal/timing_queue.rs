//! The buffering period and picture timing messages of H.264 and HEVC, on their way to their picture.

use crate::facts::Fact;
use crate::hrd::{BufferingPeriod, PictureTiming};
use crate::index::{IndexEvent, NalId};
use crate::sei::payload_type;
use crate::syntax::SyntaxReader;
use crate::{Error, Fault, FaultKind, Result};

/// More timing messages than one access unit can have.
const MAX_PENDING: usize = 8;

/// An SPS, which decides what the timing messages hold.
pub trait TimingSyntax {
    fn id(&self) -> usize;

    /// Reads the id of the SPS with which a buffering period begins.
    fn read_id(r: &mut SyntaxReader) -> Result<usize>;

    /// Reads the rest of that message; `None` if there are no HRD parameters.
    fn read_buffering_period(&self, r: &mut SyntaxReader) -> Result<Option<BufferingPeriod>>;

    /// Puts the delay into `timing`, and gives what the message says about display.
    fn read_picture_timing(&self, r: &mut SyntaxReader, timing: &mut PictureTiming) -> Result<Vec<Fact>>;
}

/// Finds an SPS by its id, or the likeliest while none has been named.
pub type FindSps<'a, S> = &'a dyn Fn(Option<usize>) -> Option<&'a S>;

/// Timing messages depend on the SPS of a picture that is yet to come, so they count only once it has come.
#[derive(Clone, Default)]
pub struct TimingQueue {
    /// The SPS that a message or a slice named last.
    pub sps_id: Option<usize>,
    pending: Vec<Message>,
}

#[derive(Clone)]
struct Message {
    nal: NalId,
    payload_type: u32,
    payload: Box<[u8]>,
}

impl TimingQueue {
    /// Keeps a message for its picture. It also lists it, and says so, if the likeliest SPS makes sense of it.
    pub fn push<S: TimingSyntax>(
        &mut self,
        r: &mut SyntaxReader,
        nal: NalId,
        payload_type: u32,
        find: FindSps<S>,
    ) -> bool {
        if self.pending.len() == MAX_PENDING {
            self.pending.remove(0);
        }
        self.pending.push(Message { nal, payload_type, payload: r.rest().into() });
        let likeliest = |named: Option<usize>| {
            self.sps_id = named.or(self.sps_id);
            find(self.sps_id)
        };
        r.attempt(|r| read(r, payload_type, likeliest, &mut PictureTiming::default())).is_ok()
    }

    /// Call it after every slice, with its picture's timing if it is the first. Other slices drop the messages.
    pub fn hand_over(
        &mut self,
        sps: &impl TimingSyntax,
        timing: Option<&mut PictureTiming>,
        events: &mut Vec<IndexEvent>,
    ) {
        self.sps_id = Some(sps.id());
        let Some(timing) = timing else { return self.pending.clear() };
        for message in self.pending.drain(..) {
            match read(&mut SyntaxReader::new(&message.payload, None), message.payload_type, |_| Some(sps), timing) {
                Ok(facts) => events.extend(facts.into_iter().map(IndexEvent::Fact)),
                Err(error) => events.push(IndexEvent::Fault(message.fault(&error))),
            }
        }
    }
}

impl Message {
    fn fault(&self, error: &Error) -> Fault {
        let name = if self.payload_type == payload_type::PIC_TIMING { "pic_timing" } else { "buffering_period" };
        Fault::new(FaultKind::Sei, format!("{name}: {error}")).in_nal(self.nal)
    }
}

/// `find` gets the id of the SPS, if the message names one.
fn read<'a, S: TimingSyntax + 'a>(
    r: &mut SyntaxReader,
    payload_type: u32,
    find: impl FnOnce(Option<usize>) -> Option<&'a S>,
    timing: &mut PictureTiming,
) -> Result<Vec<Fact>> {
    let is_period = payload_type == payload_type::BUFFERING_PERIOD;
    let id = is_period.then(|| S::read_id(r)).transpose()?;
    let sps = find(id).ok_or_else(|| Error::invalid("its SPS is missing"))?;
    if !is_period {
        return sps.read_picture_timing(r, timing);
    }
    timing.buffering_period = sps.read_buffering_period(r)?.map(Into::into);
    Ok(Vec::new())
}
