use std::collections::HashMap;
use std::sync::Arc;

use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::index::PictureId;

/// Keeps the search for the oldest entry short when pictures are tiny.
const MAX_ENTRIES: usize = 4096;

/// Whether a picture decoded with `have` holds all that `want` asks for.
pub(super) fn covers(have: &TraceRequest, want: &TraceRequest) -> bool {
    have.picture >= want.picture
        && have.edges >= want.edges
        && have.stages >= want.stages
        && (want.blocks.is_none() || have.blocks == want.blocks)
        && (!want.picture || have.what_if == want.what_if)
}

/// Decoded pictures within a memory budget; the least recently used goes first.
pub(super) struct Cache {
    entries: HashMap<PictureId, Entry>,
    budget: usize,
    bytes: usize,
    clock: u64,
}

struct Entry {
    picture: Arc<DecodedPicture>,
    trace: TraceRequest,
    bytes: usize,
    /// The frame's part of those, when it was last looked at.
    frame_bytes: usize,
    last_use: u64,
}

fn bytes_of_frames(picture: &DecodedPicture) -> usize {
    picture.frame.heap_bytes() + picture.stages.iter().map(|(_, frame)| frame.heap_bytes()).sum::<usize>()
}

impl Cache {
    pub(super) fn new(budget: usize) -> Self {
        Self { entries: HashMap::new(), budget, bytes: 0, clock: 0 }
    }

    pub(super) fn budget(&self) -> usize {
        self.budget
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Returns what no longer fits.
    pub(super) fn set_budget(&mut self, budget: usize) -> Vec<Arc<DecodedPicture>> {
        self.budget = budget;
        self.make_room(0)
    }

    pub(super) fn get(&mut self, id: PictureId, trace: &TraceRequest) -> Option<Arc<DecodedPicture>> {
        let entry = self.entries.get_mut(&id).filter(|entry| covers(&entry.trace, trace))?;
        self.clock += 1;
        entry.last_use = self.clock;
        Some(entry.picture.clone())
    }

    pub(super) fn insert(&mut self, picture: Arc<DecodedPicture>, trace: TraceRequest) {
        // One block's details are seldom wanted twice, so they displace no other trace.
        let is_better = |old: &Entry| covers(&old.trace, &trace) || old.trace.picture && trace.blocks.is_some();
        if self.entries.get(&picture.id).is_some_and(is_better) {
            return;
        }
        self.remove(picture.id);
        let (frame_bytes, bytes) = (bytes_of_frames(&picture), picture.heap_bytes());
        self.clock += 1;
        self.bytes += bytes;
        self.entries.insert(picture.id, Entry { picture, trace, bytes, frame_bytes, last_use: self.clock });
    }

    /// Evicts until `reserve` more bytes would fit. Pictures in use stay: dropping them frees nothing.
    pub(super) fn make_room(&mut self, reserve: usize) -> Vec<Arc<DecodedPicture>> {
        // A frame of bytes grows when someone reads it as 16 bits.
        for entry in self.entries.values_mut() {
            let before = std::mem::replace(&mut entry.frame_bytes, bytes_of_frames(&entry.picture));
            entry.bytes += entry.frame_bytes - before;
            self.bytes += entry.frame_bytes - before;
        }
        let mut evicted = Vec::new();
        while self.bytes + reserve > self.budget || self.entries.len() > MAX_ENTRIES {
            let unused = self.entries.iter().filter(|(_, entry)| Arc::strong_count(&entry.picture) == 1);
            let Some((&oldest, _)) = unused.min_by_key(|(_, entry)| entry.last_use) else { break };
            evicted.extend(self.remove(oldest).map(|entry| entry.picture));
        }
        evicted
    }

    pub(super) fn take_all(&mut self) -> Vec<Arc<DecodedPicture>> {
        self.bytes = 0;
        self.entries.drain().map(|(_, entry)| entry.picture).collect()
    }

    fn remove(&mut self, id: PictureId) -> Option<Entry> {
        self.entries.remove(&id).inspect(|entry| self.bytes -= entry.bytes)
    }
}
