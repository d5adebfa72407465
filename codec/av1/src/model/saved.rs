//! What a frame leaves for later ones besides its samples (7.20).

use std::sync::Arc;

use blockscope_core::decode::StoredMotion;

use super::{Cdfs, Mv};

#[derive(Default)]
pub(crate) struct Saved {
    /// `None` if the tile that should have given them is lost or broken.
    pub(crate) cdfs: Option<Arc<Cdfs>>,
    /// By cell of 4x4 samples; `None` where all are 0.
    pub(crate) segment_ids: Option<Arc<[u8]>>,
    /// By block of 8x8 samples; empty if there are none, or the sequence has no use for them.
    pub(crate) motion: Vec<SavedMv>,
}

/// A vector into an earlier frame.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SavedMv {
    pub(crate) mv: Mv,
    /// How far back it points, by order hints: from 1 to 31, or 0 where there is no vector.
    pub(crate) distance: u8,
}

impl StoredMotion for Saved {
    fn heap_bytes(&self) -> usize {
        size_of::<Cdfs>() + self.segment_ids.as_ref().map_or(0, |ids| ids.len()) + size_of_val(&self.motion[..])
    }
}
