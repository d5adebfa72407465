//! The eight slots, and how a frame picks its seven references from them (5.9.2, 5.9.22, 7.8).

use std::sync::Arc;

use blockscope_core::index::PictureId;
use blockscope_core::syntax::{Remark, SyntaxReader};
use blockscope_core::{Error, Result};

use super::{FrameHeader, FrameSize, Sequence};

/// What headers need to know of a slot.
#[derive(Clone, Debug, Default)]
pub(crate) struct Slot {
    /// An error resilient frame tells this even where the frame is missing.
    pub(crate) order_hint: u8,
    pub(crate) poc: i32,
    pub(crate) frame: Option<(PictureId, Arc<FrameHeader>)>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Slots(pub(crate) [Slot; 8]);

/// One of a frame's references, LAST_FRAME to ALTREF_FRAME.
#[derive(Clone, Copy, Debug, Default)]
pub struct FrameReference {
    /// `ref_frame_idx`.
    pub slot: u8,
    /// `None` if the slot's frame is missing, or does not suit this one.
    pub picture: Option<PictureId>,
    pub order_hint: u8,
    /// How far it is after this frame, by their order hints.
    pub distance: i32,
    /// How far it is before this frame. At half the range of the order hints, both are negative.
    pub age: i32,
    pub size: FrameSize,
    pub is_intra: bool,
    /// The order hint of its own ALTREF_FRAME.
    pub altref_order_hint: u8,
}

impl FrameReference {
    /// `xScale` and `yScale`, where 1 << 14 is the frame's own size.
    #[inline]
    pub fn scales(&self, own: &FrameSize) -> [i32; 2] {
        let scale = |length: u32, own: u32| (((length << 14) + own / 2) / own) as i32;
        [scale(self.size.width, own.coded_width), scale(self.size.height, own.height)]
    }

    pub fn is_scaled(&self, own: &FrameSize) -> bool {
        self.scales(own) != [1 << 14; 2]
    }
}

impl Slots {
    pub(crate) fn header(&self, slot: u8) -> Option<&FrameHeader> {
        self.0[usize::from(slot)].frame.as_ref().map(|(_, header)| &**header)
    }

    pub(crate) fn refresh(&mut self, flags: u8, new: &Slot) {
        self.0.iter_mut().enumerate().filter(|(i, _)| flags >> i & 1 == 1).for_each(|(_, slot)| slot.clone_from(new));
    }

    /// Empties the slots whose frames are not those that the encoder has.
    pub(super) fn read_order_hints(&mut self, reader: &mut SyntaxReader, sequence: &Sequence) -> Result<()> {
        for (i, slot) in self.0.iter_mut().enumerate() {
            let order_hint = reader.u(("ref_order_hint", i), sequence.order_hint_bits)? as u8;
            if order_hint != slot.order_hint {
                *slot =
                    Slot { order_hint, poc: slot.poc + sequence.distance(order_hint, slot.order_hint), frame: None };
            }
        }
        Ok(())
    }

    /// Reads `ref_frame_idx`, and empties any of those slots whose frame has another id than is expected.
    pub(super) fn read_choice(&mut self, reader: &mut SyntaxReader, frame: &FrameHeader) -> Result<[u8; 7]> {
        let sequence = &frame.sequence;
        let is_short = sequence.order_hint_bits > 0 && reader.flag("frame_refs_short_signaling")?;
        let mut chosen = [0; 7];
        if is_short {
            let (last, golden) = (reader.u("last_frame_idx", 3)? as u8, reader.u("gold_frame_idx", 3)? as u8);
            let distances = self.0.each_ref().map(|slot| sequence.distance(slot.order_hint, frame.order_hint));
            if distances[usize::from(last)].max(distances[usize::from(golden)]) >= 0 {
                let message = "last_frame_idx or gold_frame_idx names a frame that is not before this one";
                reader.remark(Remark::Breach(Error::invalid(message)));
            }
            chosen = choose_by_distance(distances, last, golden);
        }
        for (i, slot) in chosen.iter_mut().enumerate() {
            if !is_short {
                *slot = reader.u(("ref_frame_idx", i), 3)? as u8;
            }
            if let Some((bits, delta_bits)) = sequence.frame_id_bits {
                let delta = reader.u(("delta_frame_id_minus_1", i), delta_bits)? + 1;
                let expected = frame.frame_id.wrapping_sub(delta) % (1 << bits);
                self.0[usize::from(*slot)].frame.take_if(|(_, header)| header.frame_id != expected);
            }
        }
        Ok(chosen)
    }

    /// A missing frame counts as one of the frame's own size.
    pub(super) fn reference(&self, slot: u8, frame: &FrameHeader) -> FrameReference {
        let Slot { order_hint, frame: held, .. } = &self.0[usize::from(slot)];
        let held = held.as_ref().filter(|(_, header)| frame.can_predict_from(header));
        let own_size = FrameSize { width: frame.size.coded_width, ..frame.size };
        FrameReference {
            slot,
            picture: held.map(|&(id, _)| id),
            order_hint: *order_hint,
            distance: frame.sequence.distance(*order_hint, frame.order_hint),
            age: frame.sequence.distance(frame.order_hint, *order_hint),
            size: held.map_or(own_size, |(_, header)| header.size),
            is_intra: held.is_none_or(|(_, header)| header.frame_type.is_intra()),
            altref_order_hint: held.map_or(0, |(_, header)| header.references[6].order_hint),
        }
    }
}

impl FrameHeader {
    /// A reference has the same sample format, and is at most twice as large and 16 times as small.
    fn can_predict_from(&self, other: &Self) -> bool {
        let suits = |own: u32, other: u32| other <= 2 * own && own <= 16 * other;
        (self.sequence.bit_depth, self.sequence.chroma) == (other.sequence.bit_depth, other.sequence.chroma)
            && suits(self.size.coded_width, other.size.width)
            && suits(self.size.height, other.size.height)
    }

    /// The two references that skip mode would use, counted from LAST_FRAME: the nearest on each side, or else the two
    /// nearest before.
    pub(super) fn skip_mode_references(&self) -> Option<[u8; 2]> {
        let sequence = &self.sequence;
        // `side` is -1 for before the order hint, and 1 for after it.
        let nearest = |order_hint: u8, side: i32| {
            let hints = (0u8..).zip(self.references.map(|reference| reference.order_hint));
            let on_side = hints.filter(|&(_, hint)| sequence.distance(hint, order_hint).signum() == side);
            on_side.reduce(|best, next| if sequence.distance(next.1, best.1).signum() == -side { next } else { best })
        };
        let (first, first_hint) = nearest(self.order_hint, -1)?;
        let (second, _) = nearest(self.order_hint, 1).or_else(|| nearest(first_hint, -1))?;
        Some([first.min(second), first.max(second)])
    }
}

/// `set_frame_refs()`, from each slot's distance after the current frame.
fn choose_by_distance(distances: [i32; 8], last: u8, golden: u8) -> [u8; 7] {
    const BWDREF: usize = 4;
    const ALTREF2: usize = 5;
    const ALTREF: usize = 6;
    let mut in_order = [0u8, 1, 2, 3, 4, 5, 6, 7];
    in_order.sort_by_key(|&slot| distances[usize::from(slot)]);
    let free = in_order.into_iter().filter(|&slot| slot != last && slot != golden);
    let (mut before, mut after): (Vec<_>, Vec<_>) = free.partition(|&slot| distances[usize::from(slot)] < 0);
    let mut chosen = [Some(last), None, None, Some(golden), None, None, None];
    chosen[ALTREF] = after.pop();
    after.reverse();
    chosen[BWDREF] = after.pop();
    chosen[ALTREF2] = after.pop();
    chosen.map(|slot| slot.or_else(|| before.pop()).unwrap_or(in_order[0]))
}
