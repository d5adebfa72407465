//! The parts of the window around the picture.

pub(super) mod dock;
pub(super) mod filmstrip;
mod hidden_frames;
pub(super) mod inspector;
mod segment_marks;
pub(super) mod sidebar;
pub(super) mod start;
pub(super) mod status;
pub(super) mod toolbar;
pub(super) mod tour;
pub(super) mod what_if;
