//! What both codecs' indexers are built from.

mod picture_buffer;
mod remarks;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use self::picture_buffer::PictureBuffer;
pub use self::remarks::Remarks;
use crate::{Error, FaultKind, Result};

/// The parameter-set store: one kind of set, by id. One that is sent again unchanged stays the same `Arc`, which all its pictures share.
#[derive(Clone, Debug)]
pub struct Shelf<T>(BTreeMap<usize, (Arc<[u8]>, Arc<T>)>);

impl<T> Shelf<T> {
    /// Stores the set that was read from `bytes`, and says whether its content is new.
    pub fn put(&mut self, id: impl Into<usize>, bytes: &[u8], set: impl Into<Arc<T>>) -> bool {
        let id = id.into();
        let changed = self.0.get(&id).is_none_or(|(known, _)| **known != *bytes);
        if changed {
            self.0.insert(id, (bytes.into(), set.into()));
        }
        changed
    }

    pub fn remove(&mut self, id: impl Into<usize>) {
        self.0.remove(&id.into());
    }

    pub fn find(&self, id: impl Into<usize>) -> Option<&T> {
        self.0.get(&id.into()).map(|(_, set)| set.as_ref())
    }

    /// `kind` names the set in the error.
    pub fn get(&self, kind: &str, id: impl Into<usize>) -> Result<&Arc<T>> {
        let id = id.into();
        self.0.get(&id).map(|(_, set)| set).ok_or_else(|| Self::missing(kind, id))
    }

    pub fn missing(kind: &str, id: usize) -> Error {
        Error::new(FaultKind::MissingParameterSet, format!("{kind} {id} is missing"))
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.0.values().map(|(_, set)| set.as_ref())
    }
}

impl<T> Default for Shelf<T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

/// The picture order count nearest to `anchor` that ends in these `bits` low bits (8.3.1 of both
/// standards). A distance of exactly half their range counts forwards.
pub fn nearest_poc(anchor: i32, lsb: i32, bits: u32) -> i32 {
    let range = 1 << bits;
    let forwards = lsb.wrapping_sub(anchor) & (range - 1);
    anchor.wrapping_add(if forwards > range / 2 { forwards - range } else { forwards })
}

#[cfg(test)]
mod tests {
    #[test]
    fn poc_crosses_the_wrap_of_its_low_bits_both_ways() {
        let poc = |anchor, lsb| super::nearest_poc(anchor, lsb, 4);
        assert_eq!([poc(14, 2), poc(17, 15), poc(0, 15), poc(8, 0), poc(0, 8), poc(0, 9)], [18, 15, -1, 16, 8, -7]);
    }
}
