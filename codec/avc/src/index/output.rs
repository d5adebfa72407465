//! The order of output (C.4.5.3).

use blockscope_core::index::{IndexEvent, PictureId};

use crate::headers::{OrderCounting, Sps};

/// The pictures that wait for output: their POC, their id, and whether they come after any recovery point.
#[derive(Clone, Default)]
pub(super) struct OutputQueue(Vec<(i32, PictureId, bool)>);

impl OutputQueue {
    pub(super) fn add(&mut self, poc: i32, id: PictureId, is_recovered: bool, sps: &Sps, events: &mut Vec<IndexEvent>) {
        self.0.push((poc, id, is_recovered));
        // The whole buffer rather than `max_num_reorder_frames`, which some encoders understate.
        let (reordered, buffered) = sps.buffering();
        let in_order = matches!(sps.order_counting, OrderCounting::DecodingOrder);
        self.leave(if in_order { 0 } else { reordered.max(buffered) as usize }, events);
    }

    /// A picture that was decoded before the recovery point may come after it in output order.
    pub(super) fn recover_from(&mut self, first: i32) {
        self.0.iter_mut().for_each(|(poc, _, is_recovered)| *is_recovered |= *poc >= first);
    }

    /// Outputs all but the last `count` pictures.
    pub(super) fn leave(&mut self, count: usize, events: &mut Vec<IndexEvent>) {
        self.0.sort_unstable();
        let due = self.0.drain(..self.0.len().saturating_sub(count));
        events.extend(due.map(
            |(_, id, is_recovered)| {
                if is_recovered { IndexEvent::Output(id) } else { IndexEvent::Unrecovered(id) }
            },
        ));
    }
}
