//! What frames leave for later ones: the slots, the saved probabilities, vectors and segments.

use std::ops::Range;
use std::sync::Arc;

use blockscope_core::index::PictureId;

use crate::headers::{FrameHeader, FrameType, Sources};

#[derive(Clone)]
pub(super) struct Held {
    pub(super) id: PictureId,
    pub(super) poc: i32,
    pub(super) layer: u8,
    pub(super) header: Arc<FrameHeader>,
}

#[derive(Clone, Default)]
pub(super) struct History {
    slots: [Option<Held>; 8],
    /// The frame that has saved each set of probabilities. `None` stands for the defaults.
    contexts: [Option<Held>; 4],
    /// Whether any frame has reset or saved each of them.
    is_initialised: [bool; 4],
    previous: Option<Held>,
    segment_map: Option<Held>,
}

impl History {
    pub(super) fn previous(&self) -> Option<&FrameHeader> {
        self.previous.as_ref().map(|held| &*held.header)
    }

    pub(super) fn slots(&self) -> [Option<(PictureId, &Arc<FrameHeader>)>; 8] {
        self.slots.each_ref().map(|slot| slot.as_ref().map(|held| (held.id, &held.header)))
    }

    /// All that the current frame or a later one may need, some of them several times.
    pub(super) fn all(&self) -> impl Iterator<Item = &Held> {
        self.slots.iter().chain(&self.contexts).chain([&self.previous, &self.segment_map]).flatten()
    }

    /// Whether the context that the frame loads has ever been set. From here on it counts as set.
    pub(super) fn initialise_contexts(&mut self, header: &FrameHeader) -> bool {
        self.is_initialised[reset_contexts(header)].fill(true);
        std::mem::replace(&mut self.is_initialised[usize::from(header.context())], true)
    }

    /// Forgets what the frame resets, and tells it where the rest is.
    pub(super) fn begin(&mut self, header: &mut FrameHeader) {
        if header.frame_type == FrameType::Key {
            *self = Self { is_initialised: self.is_initialised, ..Self::default() };
        }
        self.contexts[reset_contexts(header)].fill(None);
        let continues = self.previous().is_some_and(|it| it.size == header.size && !header.is_independent());
        header.follows_key_frame = self.previous().is_some_and(|it| it.frame_type == FrameType::Key);
        self.segment_map.take_if(|_| !continues);
        self.previous.take_if(|it| !continues || it.header.frame_type.is_intra() || !it.header.show_frame);
        let segmentation = &header.segmentation;
        let reads_map = segmentation.enabled && (segmentation.temporal_update || !segmentation.update_map);
        let id = |held: &Option<Held>| held.as_ref().map(|held| held.id);
        header.contexts = self.contexts.each_ref().map(id);
        header.sources = Sources {
            probabilities: id(&self.contexts[usize::from(header.context())]),
            vectors: id(&self.previous),
            segments: id(&self.segment_map).filter(|_| reads_map),
        };
    }

    pub(super) fn end(&mut self, held: Held) {
        let header = &held.header;
        for slot in (0..8).filter(|slot| header.refresh_frame_flags >> slot & 1 == 1) {
            self.slots[slot] = Some(held.clone());
        }
        if header.refresh_frame_context {
            self.contexts[usize::from(header.context())] = Some(held.clone());
        }
        if header.segmentation.update_map {
            self.segment_map = Some(held.clone());
        }
        self.previous = Some(held);
    }
}

/// The saved contexts that a frame sets to the defaults.
fn reset_contexts(header: &FrameHeader) -> Range<usize> {
    let named = usize::from(header.frame_context_idx);
    match header.reset_frame_context {
        _ if header.frame_type == FrameType::Key || header.error_resilient_mode => 0..4,
        2 if header.is_independent() => named..named + 1,
        3 if header.is_independent() => 0..4,
        _ => 0..0,
    }
}
