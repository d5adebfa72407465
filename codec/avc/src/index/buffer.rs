//! The reference frames, and their marking (8.2.5).

use blockscope_core::index::{PictureId, Reference};

use crate::headers::{ListEntry, Marking, Operation, Presence, Sps, Structure};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    Unused,
    ShortTerm,
    LongTerm,
}

/// A frame of which a field at least is a reference, or is about to be.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stored {
    /// For a frame that the stream lacks, the one that stands in.
    pub(super) source: Option<PictureId>,
    pub(super) presence: Presence,
    pub(super) store: u8,
    pub(super) frame_num: i32,
    pub(super) long_term_index: i32,
    /// By parity, like `poc`. A frame with one field has its count in both.
    pub(super) marks: [Mark; 2],
    pub(super) poc: [i32; 2],
}

/// How the current picture numbers its references (8.2.4.1).
#[derive(Clone, Copy)]
pub(super) struct Numbering {
    pub(super) frame_num: i32,
    pub(super) frame_num_bits: u32,
    pub(super) structure: Structure,
}

#[derive(Clone, Default)]
pub(super) struct Buffer {
    /// In decoding order.
    pub(super) frames: Vec<Stored>,
    last_store: u8,
}

impl Stored {
    pub(super) fn frame_poc(&self) -> i32 {
        Structure::Frame.poc(self.poc)
    }

    pub(super) fn is(&self, mark: Mark, structure: Structure) -> bool {
        structure.parities().all(|parity| self.marks[parity] == mark)
    }

    fn set(&mut self, mark: Mark, structure: Structure) {
        self.marks[structure.parities()].fill(mark);
    }

    fn drop_all(&mut self, mark: Mark) {
        self.marks = self.marks.map(|own| if own == mark { Mark::Unused } else { own });
    }

    pub(super) fn entry(&self, structure: Structure) -> ListEntry {
        let Self { source, presence, store, poc, .. } = *self;
        ListEntry { source, presence, store, structure, poc, long_term: self.is(Mark::LongTerm, structure) }
    }
}

impl Numbering {
    /// FrameNumWrap.
    pub(super) fn wrapped(self, frame: &Stored) -> i32 {
        let max_frame_num = 1 << self.frame_num_bits;
        if frame.frame_num > self.frame_num { frame.frame_num - max_frame_num } else { frame.frame_num }
    }

    /// CurrPicNum and MaxPicNum.
    pub(super) fn current(self) -> (i32, i32) {
        let max_frame_num = 1 << self.frame_num_bits;
        match self.structure {
            Structure::Frame => (self.frame_num, max_frame_num),
            _ => (2 * self.frame_num + 1, 2 * max_frame_num),
        }
    }
}

impl Buffer {
    /// A frame that is no reference yet. Stores take turns, so that collocated blocks do not mistake a new frame for
    /// one that has just gone.
    pub(super) fn new_frame(&mut self, source: Option<PictureId>, frame_num: i32, poc: [i32; 2]) -> Stored {
        let mut turns = (1..=ListEntry::NO_STORE).map(|step| (self.last_store + step) % ListEntry::NO_STORE);
        let store = turns.find(|&store| self.frames.iter().all(|frame| frame.store != store)).unwrap_or(0);
        self.last_store = store;
        let marks = [Mark::Unused; 2];
        Stored { source, presence: Presence::Decoded, store, frame_num, long_term_index: 0, marks, poc }
    }

    /// The frame, and the part of it, that has a PicNum or a LongTermPicNum.
    pub(super) fn find(&self, mark: Mark, number: i32, numbering: Numbering) -> Option<(usize, Structure)> {
        let (number, structure) = match numbering.structure.parity() {
            None => (number, Structure::Frame),
            Some(parity) => {
                // A field has twice its frame's number, and one more if it has the current field's parity.
                let parity = if number.rem_euclid(2) == 1 { parity } else { 1 - parity };
                (number.div_euclid(2), Structure::FIELDS[parity])
            }
        };
        let own =
            |frame: &Stored| if mark == Mark::LongTerm { frame.long_term_index } else { numbering.wrapped(frame) };
        Some((self.frames.iter().rposition(|frame| frame.is(mark, structure) && own(frame) == number)?, structure))
    }

    /// Marks the references after a frame or field of `current`. Returns what was wrong with the commands.
    pub(super) fn mark(
        &mut self,
        current: Stored,
        structure: Structure,
        marking: &Marking,
        sps: &Sps,
    ) -> Option<&'static str> {
        let numbering = Numbering { frame_num: current.frame_num, frame_num_bits: sps.frame_num_bits, structure };
        let own = self.frames.iter().position(|frame| frame.store == current.store).unwrap_or_else(|| {
            self.frames.push(current);
            self.frames.len() - 1
        });
        self.frames[own].poc = current.poc;
        let mut complaint = None;
        match marking {
            Marking::Idr { long_term: true } => self.frames[own].set(Mark::LongTerm, structure),
            Marking::Adaptive(operations) => {
                for &operation in operations {
                    if self.apply(operation, own, numbering).is_none() {
                        complaint = Some("a marking operation names a picture that is no reference");
                    }
                }
            }
            _ => {}
        }
        if !self.frames[own].is(Mark::LongTerm, structure) {
            self.frames[own].set(Mark::ShortTerm, structure);
        }
        if marking.resets() {
            self.frames[own].frame_num = 0;
        }
        self.frames.retain(|frame| frame.marks != [Mark::Unused; 2]);
        while self.frames.len() > sps.max_references.max(1) {
            let others = self.frames.iter().enumerate().filter(|(_, frame)| frame.store != current.store);
            let age = |frame: &Stored| (!frame.marks.contains(&Mark::ShortTerm), numbering.wrapped(frame));
            let Some((oldest, _)) = others.min_by_key(|(_, frame)| age(frame)) else { break };
            let was_short_term = self.frames.remove(oldest).marks.contains(&Mark::ShortTerm);
            if !was_short_term || *marking != Marking::SlidingWindow {
                complaint = Some("more frames are marked for reference than max_num_ref_frames allows");
            }
        }
        complaint
    }

    fn apply(&mut self, operation: Operation, own: usize, numbering: Numbering) -> Option<()> {
        let short_term = |distance| self.find(Mark::ShortTerm, numbering.current().0 - distance, numbering);
        let ((frame, structure), index) = match operation {
            Operation::DropShortTerm { distance } => (short_term(distance)?, None),
            Operation::DropLongTerm { number } => (self.find(Mark::LongTerm, number, numbering)?, None),
            Operation::MakeLongTerm { distance, index } => (short_term(distance)?, Some(index)),
            Operation::KeepCurrent { index } => ((own, numbering.structure), Some(index)),
            Operation::LimitLongTerm { count } => {
                let beyond = self.frames.iter_mut().filter(|frame| frame.long_term_index >= count);
                beyond.for_each(|frame| frame.drop_all(Mark::LongTerm));
                return Some(());
            }
            Operation::Reset => {
                self.frames.iter_mut().for_each(|frame| frame.marks = [Mark::Unused; 2]);
                return Some(());
            }
        };
        if let Some(index) = index {
            let holders =
                self.frames.iter_mut().enumerate().filter(|(i, it)| *i != frame && it.long_term_index == index);
            holders.for_each(|(_, holder)| holder.drop_all(Mark::LongTerm));
            self.frames[frame].long_term_index = index;
        }
        self.frames[frame].set(if index.is_some() { Mark::LongTerm } else { Mark::Unused }, structure);
        Some(())
    }

    /// The POC of a frame that is lost and still a reference.
    pub(super) fn lost_poc(&self) -> Option<i32> {
        self.frames.iter().find(|frame| frame.presence == Presence::Lost).map(Stored::frame_poc)
    }

    /// Makes the lost field of a frame a reference like its partner, so that the lists have their length and order.
    pub(super) fn complete_frame(&mut self, store: u8, present: usize) {
        if let Some(frame) = self.frames.iter_mut().find(|frame| frame.store == store) {
            frame.marks = [frame.marks[present]; 2];
        }
    }

    pub(super) fn kept(&self) -> Vec<Reference> {
        let kept = self.frames.iter().filter(|frame| frame.presence != Presence::NonExisting);
        kept.map(|frame| Reference {
            long_term: frame.marks.contains(&Mark::LongTerm),
            ..super::lists::describe(&frame.entry(Structure::Frame))
        })
        .collect()
    }
}
