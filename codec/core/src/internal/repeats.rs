use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::index::NalId;
use crate::{Fault, FaultKind};

/// Of each end of a slice. The middle stays unread, because indexing reads headers only.
const COMPARED_BYTES: usize = 64;

/// Recognises a slice that is sent twice within a picture.
#[derive(Clone, Debug, Default)]
pub struct Repeats(HashSet<u64>);

impl Repeats {
    /// Stands for a NAL unit's size and both its ends.
    pub fn fingerprint(nal: &[u8]) -> u64 {
        let compared = COMPARED_BYTES.min(nal.len());
        let mut hasher = DefaultHasher::new();
        (nal.len(), &nal[..compared], &nal[nal.len() - compared..]).hash(&mut hasher);
        hasher.finish()
    }

    /// Notes a slice of the picture.
    pub fn add(&mut self, fingerprint: u64) {
        self.0.insert(fingerprint);
    }

    /// Whether the picture has an equal slice.
    pub fn has(&self, fingerprint: u64) -> bool {
        self.0.contains(&fingerprint)
    }

    pub fn fault(copy: NalId) -> Fault {
        Fault::new(FaultKind::Syntax, "a slice is sent twice, and the duplicate is ignored").in_nal(copy)
    }
}
