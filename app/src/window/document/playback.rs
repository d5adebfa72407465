//! Moving along the timeline, by steps or by the clock.

use crate::window::terms::Direction;

pub(crate) struct Playback {
    /// That of the last step, which the next one is likely to share.
    pub(super) direction: Direction,
    /// While playing, the time at which the next picture is due.
    pub(super) due: Option<f64>,
}

impl Default for Playback {
    fn default() -> Self {
        Self { direction: Direction::Next, due: None }
    }
}

impl Playback {
    pub(crate) fn is_playing(&self) -> bool {
        self.due.is_some()
    }

    pub(super) fn start(&mut self) {
        self.direction = Direction::Next;
        self.due = Some(f64::NEG_INFINITY);
    }

    pub(crate) fn stop(&mut self) {
        self.due = None;
    }
}
