//! The decoded picture buffer, without samples: reference marking (8.3.2) and output order (C.5.2).

use blockscope_core::index::{IndexEvent, PictureId, Reference};

use crate::headers::{ReferenceSet, Sps};

#[derive(Clone, Default)]
pub(super) struct Buffer {
    references: Vec<Kept>,
    waiting: Vec<Waiting>,
}

#[derive(Clone, Copy)]
struct Kept {
    reference: Reference,
    /// It and all that it was predicted from are in the stream.
    whole: bool,
    /// Its absence has been reported.
    known_missing: bool,
}

#[derive(Clone, Copy)]
struct Waiting {
    id: PictureId,
    poc: i32,
    latency: u32,
    is_recovered: bool,
}

/// The references of one picture.
#[derive(Clone, Default)]
pub(super) struct Marked {
    pub(super) kept: Vec<Reference>,
    /// Those that its slices may use, in the initial order of each list (8.3.4).
    pub(super) orders: [Vec<Reference>; 2],
    /// The POCs of those that are missing, unless an earlier picture already lacked them.
    pub(super) newly_missing: Vec<i32>,
    /// All that its slices may use are whole.
    pub(super) whole: bool,
}

impl Buffer {
    /// Keeps only the pictures of `set` for reference.
    pub(super) fn mark(&mut self, set: &ReferenceSet, poc: i32, lsb_bits: u32) -> Marked {
        let lsb_mask = (1 << lsb_bits) - 1;
        let long_term = set.long_term.iter().map(|entry| {
            let (target, mask) = match entry.cycles {
                Some(cycles) => {
                    ((poc & !lsb_mask).wrapping_sub((cycles << lsb_bits) as i32) | entry.poc_lsb as i32, -1)
                }
                None => (entry.poc_lsb as i32, lsb_mask),
            };
            (self.find(target, true, |kept| kept.poc & mask == target), entry.used)
        });
        let short_term = set.short_term.0.iter().map(|entry| {
            let target = poc.wrapping_add(entry.delta);
            (self.find(target, false, |kept| kept.poc == target && !kept.long_term), entry.used)
        });
        let entries: Vec<_> = short_term.chain(long_term).collect();
        let mut marked = Marked { whole: true, ..Marked::default() };
        self.references.clear();
        for (mut kept, used) in entries {
            if used {
                marked.orders[0].push(kept.reference);
                marked.whole &= kept.whole;
                if kept.reference.picture.is_none() && !std::mem::replace(&mut kept.known_missing, true) {
                    marked.newly_missing.push(kept.reference.poc);
                }
            }
            marked.kept.push(kept.reference);
            self.references.push(kept);
        }
        marked.orders[1] = marked.orders[0].clone();
        marked.orders[1].sort_by_key(|reference| (reference.long_term, !reference.long_term && reference.poc < poc));
        marked
    }

    fn find(&self, poc: i32, long_term: bool, matches: impl Fn(&Reference) -> bool) -> Kept {
        let missing = Reference { picture: None, poc, long_term, inter_layer: false };
        let found =
            self.references.iter().filter(|kept| matches(&kept.reference)).max_by_key(|kept| kept.reference.picture);
        found.map_or(Kept { reference: missing, whole: false, known_missing: false }, |&kept| Kept {
            reference: Reference { long_term, ..kept.reference },
            ..kept
        })
    }

    /// For a POC reset.
    pub(super) fn lower_order_counts(&mut self, by: i32) {
        let kept = self.references.iter_mut().map(|kept| &mut kept.reference.poc);
        kept.chain(self.waiting.iter_mut().map(|waiting| &mut waiting.poc)).for_each(|poc| *poc = poc.wrapping_sub(by));
    }

    pub(super) fn forget_references(&mut self) {
        self.references.clear();
    }

    pub(super) fn discard_waiting(&mut self) {
        self.waiting.clear();
    }

    pub(super) fn output_all(&mut self, events: &mut Vec<IndexEvent>) {
        self.output_while(events, |_| true);
    }

    /// Outputs pictures until the next one has room.
    pub(super) fn make_room(&mut self, sps: &Sps, events: &mut Vec<IndexEvent>) {
        self.output_while(events, |buffer| buffer.is_overdue(sps) || buffer.fullness() >= sps.buffering.pictures);
    }

    pub(super) fn store(&mut self, id: PictureId, poc: i32, whole: bool) {
        let reference = Reference { picture: Some(id), poc, long_term: false, inter_layer: false };
        self.references.push(Kept { reference, whole, known_missing: false });
    }

    pub(super) fn queue_for_output(
        &mut self,
        id: PictureId,
        poc: i32,
        is_recovered: bool,
        sps: &Sps,
        events: &mut Vec<IndexEvent>,
    ) {
        self.waiting.iter_mut().filter(|waiting| waiting.poc > poc).for_each(|waiting| waiting.latency += 1);
        self.waiting.push(Waiting { id, poc, latency: 0, is_recovered });
        self.output_while(events, |buffer| buffer.is_overdue(sps));
    }

    fn is_overdue(&self, sps: &Sps) -> bool {
        let is_late = |limit| self.waiting.iter().any(|waiting| waiting.latency >= limit);
        self.waiting.len() > sps.buffering.reordered || sps.buffering.latency.is_some_and(is_late)
    }

    fn fullness(&self) -> usize {
        let stored = self.references.iter().filter_map(|kept| kept.reference.picture);
        self.waiting.len() + stored.filter(|&id| self.waiting.iter().all(|waiting| waiting.id != id)).count()
    }

    fn output_while(&mut self, events: &mut Vec<IndexEvent>, needed: impl Fn(&Self) -> bool) {
        while let Some(first) = (0..self.waiting.len()).min_by_key(|&i| self.waiting[i].poc).filter(|_| needed(self)) {
            let Waiting { id, is_recovered, .. } = self.waiting.remove(first);
            events.push(if is_recovered { IndexEvent::Output(id) } else { IndexEvent::Unrecovered(id) });
        }
    }
}
