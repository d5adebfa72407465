//! The frame numbers and times of the chosen layer, which are worked out in the background.

use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_analysis::internal::timing::{Counting, Frames, Ruler};
use blockscope_analysis::{Picture, Stream};

use super::timeline::Timeline;
use crate::window::job::{Job, Workers};
use crate::window::settings::Order;
use crate::window::text;

struct Counted {
    frames: Arc<Frames>,
    rulers: Vec<Ruler>,
}

pub(crate) struct Counter {
    /// For a layer, the length of its output order and the number of all pictures.
    job: Job<(u8, usize, usize), Counted>,
    /// While the index grows, it may lack the latest pictures.
    counted: Option<Arc<Counted>>,
}

impl Counter {
    pub(super) fn new(workers: &Workers) -> Self {
        Self { job: Job::new(workers), counted: None }
    }

    pub(super) fn poll(&mut self, stream: &Arc<Stream>, Timeline { index, layer, .. }: &Timeline) {
        let key = (*layer, index.output_order_of(*layer).len(), index.pictures.len());
        let counted = self.job.latest(key, |&(layer, ..)| {
            let (stream, index) = (stream.clone(), index.clone());
            move |_: &AtomicBool| {
                let frames = Arc::new(Frames::of(&stream, &index, layer));
                Some(Counted { rulers: Ruler::of_output(&frames), frames })
            }
        });
        self.counted = counted.filter(|counted| counted.frames.layer() == *layer);
    }

    pub(crate) fn frames(&self) -> Option<&Arc<Frames>> {
        self.counted.as_ref().map(|counted| &counted.frames)
    }

    pub(crate) fn has_times(&self) -> bool {
        self.frames().is_some_and(|frames| frames.time(0).is_some())
    }

    /// What labels an axis along the timeline. Frame numbers stand in for times that the file does not have.
    pub(crate) fn ruler(&self, timeline: &Timeline, by_time: bool) -> Option<Cow<'_, Ruler>> {
        if timeline.order == Order::Decoding {
            return Some(Cow::Owned(Ruler::of_pictures(timeline.len())));
        }
        let rulers = &self.counted.as_ref()?.rulers;
        let of_times = rulers.iter().find(|ruler| by_time && ruler.counting() == Counting::Seconds);
        of_times.or(rulers.first()).map(Cow::Borrowed)
    }

    /// Such as `Frame 9 at 0:00.360`; `None` for a picture that a player does not show.
    pub(crate) fn describe(&self, timeline: &Timeline, picture: &Picture) -> Option<String> {
        let frames = self.frames()?;
        let frame = frames.number_of(&timeline.index, picture)?;
        let time = frames.time(frame).map(|time| format!(" at {}", text::clock(time)));
        Some(format!("Frame {frame}{}", time.unwrap_or_default()))
    }
}
