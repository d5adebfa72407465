use std::collections::{HashSet, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use crate::index::{NalId, PictureId, PictureInfo};
use crate::indexing::nearest_poc;
use crate::{Fault, FaultKind};

/// Of each end of a slice. The middle stays unread, because indexing reads headers only.
const COMPARED_BYTES: usize = 64;
/// Fewer than it takes `frame_num` to wrap, however few bits it has.
const REMEMBERED_PICTURES: usize = 4;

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

    pub fn fault(copy: NalId, picture: PictureId) -> Fault {
        let message = "a slice is sent twice, and the duplicate is ignored";
        Fault::new(FaultKind::Syntax, message).in_nal(copy).in_picture(picture)
    }
}

/// Recognises a slice that comes again after its picture has ended.
#[derive(Clone, Debug, Default)]
pub struct LateRepeats(VecDeque<(PictureId, i32, Arc<Repeats>)>);

impl LateRepeats {
    /// Notes a picture that has ended. After a random access point all may rightly come again, the point itself too.
    pub fn add(&mut self, info: &PictureInfo, slices: Repeats) {
        if info.random_access.is_some() {
            return self.clear();
        }
        self.0.truncate(REMEMBERED_PICTURES - 1);
        self.0.push_front((info.id, info.poc, Arc::new(slices)));
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// The picture that has an equal slice, with its order count.
    pub fn find(&self, fingerprint: u64) -> Option<(PictureId, i32)> {
        self.0.iter().find(|(.., slices)| slices.has(fingerprint)).map(|&(id, poc, _)| (id, poc))
    }

    /// The same where the low `bits` of the order count are all that tells the slices of a still scene apart.
    /// `anchor` is what the next picture counts from.
    pub fn find_near(&self, fingerprint: u64, anchor: i32, bits: u32) -> Option<PictureId> {
        let (id, poc) = self.find(fingerprint)?;
        (nearest_poc(anchor, poc, bits) == poc).then_some(id)
    }
}
