//! The annex travels in a picture's `motion`, the only field that takes new types.

use std::any::Any;
use std::sync::Arc;

use crate::decode::{DecodedPicture, StoredMotion};
use crate::trace::Annex;

type Slot = Option<Box<dyn StoredMotion>>;

/// What that field holds when there is an annex.
pub(crate) struct Annexed {
    motion: Slot,
    annex: Annex,
}

impl StoredMotion for Annexed {
    fn heap_bytes(&self) -> usize {
        self.motion.as_ref().map_or(0, |motion| motion.heap_bytes()) + self.annex.heap_bytes()
    }
}

/// What that field holds in a picture that shares another's motion, which cannot be copied.
pub(crate) struct SharedMotion(pub(crate) Arc<DecodedPicture>);

impl StoredMotion for SharedMotion {
    fn heap_bytes(&self) -> usize {
        0
    }
}

impl Annexed {
    fn of(slot: &Slot) -> Option<&Self> {
        (slot.as_deref()? as &dyn Any).downcast_ref()
    }

    pub(crate) fn annex(slot: &Slot) -> Option<&Annex> {
        Self::of(slot).map(|annexed| &annexed.annex)
    }

    pub(crate) fn motion(slot: &Slot) -> Option<&dyn StoredMotion> {
        let motion = Self::of(slot).map_or(slot, |annexed| &annexed.motion).as_deref()?;
        match (motion as &dyn Any).downcast_ref() {
            Some(SharedMotion(owner)) => Self::motion(&owner.motion),
            None => Some(motion),
        }
    }

    pub(crate) fn take_motion(slot: &mut Slot) -> Slot {
        match slot.as_deref_mut().and_then(|held| (held as &mut dyn Any).downcast_mut::<Self>()) {
            Some(annexed) => annexed.motion.take(),
            None => slot.take(),
        }
    }

    pub(crate) fn put(slot: &mut Slot, annex: Annex) {
        *slot = Some(Box::new(Self { motion: Self::take_motion(slot), annex }));
    }
}
