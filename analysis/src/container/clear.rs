//! Tells which NAL units of an encrypted track have headers that can be read.

use blockscope_core::model::CodecId;

use super::trial::Trials;
use super::{Framing, Opened, Sink};
use crate::registry;

pub(super) struct ClearHeaders {
    /// It has taken only the units that are clear as a whole.
    trials: Trials,
    /// Without one picture, the headers of the next would seem faulty.
    has_lost_slice: bool,
    pub(super) framing: Option<&'static Framing>,
}

impl ClearHeaders {
    pub(super) fn new(codec: CodecId) -> Self {
        Self { trials: Trials::new(codec), has_lost_slice: false, framing: registry::framing(codec) }
    }

    pub(super) fn take_clear(&mut self, nal: &[u8]) {
        self.trials.take(nal);
    }

    pub(super) fn is_slice(&self, nal: &[u8]) -> bool {
        self.trials.outcome(nal).is_slice
    }

    pub(super) fn lose_slice(&mut self) {
        self.has_lost_slice = true;
    }

    /// Whether to send a unit of which only the first bytes are clear. If not, it says so.
    pub(super) fn admits(&mut self, offset: u64, nal: &[u8], clear_bytes: usize, sink: &mut dyn Sink) -> bool {
        let is_admitted = !self.has_lost_slice && self.has_clear_slice_header(nal, clear_bytes);
        if !is_admitted {
            let message = "NAL units with encrypted headers are left out, as are encrypted slices after such a slice";
            sink.fault_once(offset, message.into());
        }
        is_admitted
    }

    /// A header is clear if it reads the same whatever the encrypted bytes are.
    fn has_clear_slice_header(&mut self, nal: &[u8], clear_bytes: usize) -> bool {
        let mut inverted = nal.to_vec();
        inverted.iter_mut().skip(clear_bytes).for_each(|byte| *byte = !*byte);
        let outcome = self.trials.outcome(nal);
        self.has_lost_slice = outcome.is_slice && outcome.syntax != self.trials.outcome(&inverted).syntax;
        outcome.is_slice && !self.has_lost_slice
    }
}

impl Opened {
    pub(super) fn noting_encryption(self) -> Self {
        self.noting(0, "the video is encrypted, so only its clear headers are read".into())
    }
}
