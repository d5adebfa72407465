//! Holds a layer's pictures against the decoded picture buffer that it declares (C.4 of both standards).
//!
//! It counts what any decoder must hold, whenever it outputs: references, and pictures that an earlier one in output
//! order is still to precede.

use std::collections::VecDeque;

use crate::index::{PictureId, PictureInfo};
use crate::{Error, FaultKind};

/// Twice the largest buffer.
const REMEMBERED: usize = 32;

#[derive(Clone, Debug, Default)]
pub struct PictureBuffer {
    /// The latest pictures of the sequence, in decoding order.
    recent: VecDeque<Entry>,
}

#[derive(Clone, Debug)]
struct Entry {
    id: PictureId,
    /// `None` if it is not output.
    poc: Option<i32>,
    /// The references while it is decoded: their number, and a bit for each by its distance in `recent`.
    references: (usize, u32),
    /// The lowest POC that is output from this picture on.
    lowest_ahead: i32,
}

impl PictureBuffer {
    /// Takes the next picture, and says which of the declared limits it shows to be too low.
    pub fn add(&mut self, info: &PictureInfo, is_output: bool, size: usize, reordered: usize) -> Option<Error> {
        self.add_to(info, is_output, (size, size), reordered)
    }

    /// [`Self::add`] for H.264, whose declared `size` leaves out the current frame.
    pub fn add_frame(&mut self, info: &PictureInfo, size: usize, reordered: usize) -> Option<Error> {
        self.add_to(info, true, (size, size + 1), reordered)
    }

    fn add_to(
        &mut self,
        info: &PictureInfo,
        is_output: bool,
        (size, room): (usize, usize),
        reordered: usize,
    ) -> Option<Error> {
        if info.starts_sequence {
            self.recent.clear();
        }
        if info.skipped || info.recovering {
            return None;
        }
        let kept =
            || info.kept.iter().filter(|reference| !reference.inter_layer).filter_map(|reference| reference.picture);
        let distance = |id| self.recent.iter().rev().position(|entry| entry.id == id);
        let references = (kept().count(), kept().filter_map(distance).fold(0, |bits, distance| bits | 1 << distance));
        let poc = is_output.then_some(info.poc);
        if self.recent.len() == REMEMBERED {
            self.recent.pop_front();
        }
        self.recent.push_back(Entry { id: info.id, poc, references, lowest_ahead: i32::MAX });
        let overtaken = self.recent.iter().filter(|earlier| poc.is_some() && earlier.poc > poc).count();
        let fullness = self.fullest_before(poc.unwrap_or(i32::MAX - 1));
        let message = if references.0 >= room {
            format!("more pictures are kept for reference than the declared buffer of {size} pictures has room for")
        } else if overtaken > reordered {
            format!(
                "more pictures precede one in decoding order and follow it in output order than the declared {reordered}"
            )
        } else if fullness > room {
            format!("references and pictures that wait for output overflow the declared buffer of {size} pictures")
        } else {
            return None;
        };
        Some(Error::new(FaultKind::Buffer, message))
    }

    /// The most pictures in the buffer at any moment that has to wait for a picture with this POC.
    fn fullest_before(&mut self, poc: i32) -> usize {
        let mut fullest = 0;
        for current in (0..self.recent.len()).rev() {
            if self.recent[current].lowest_ahead <= poc {
                break;
            }
            self.recent[current].lowest_ahead = poc;
            let (count, bits) = self.recent[current].references;
            let earlier = self.recent.range(..current).rev().enumerate();
            let waiting = earlier.filter(|&(distance, entry)| entry.poc > Some(poc) && bits >> distance & 1 == 0);
            fullest = fullest.max(1 + count + waiting.count());
        }
        fullest
    }
}
