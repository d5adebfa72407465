//! What each reference picture hands on to the pictures after it.

use super::buffer::Buffer;
use super::order::OrderCounter;
use crate::headers::{SliceHeader, Sps, Structure};

#[derive(Clone, Default)]
pub(super) struct References {
    pub(super) buffer: Buffer,
    pub(super) counter: OrderCounter,
    /// PrevRefFrameNum.
    pub(super) previous_frame_num: i32,
}

impl References {
    /// Forgets all, before the first picture of a sequence.
    pub(super) fn start_sequence(&mut self, frame_num: i32) {
        self.buffer.frames.clear();
        self.counter = OrderCounter::default();
        self.previous_frame_num = frame_num;
    }

    /// The POC that the slice's picture would have if it came next.
    pub(super) fn peek_poc(&self, sps: &Sps, slice: &SliceHeader) -> i32 {
        Structure::Frame.poc(self.counter.clone().next(sps, slice))
    }
}
