use std::collections::VecDeque;

use crate::{Error, FaultKind};

/// Twice as many as can precede a picture in decoding order and follow it in output order.
const REMEMBERED: usize = 32;

/// The order counts of a sequence's latest pictures. They show where an IDR picture is lost.
#[derive(Clone, Debug, Default)]
pub struct RecentCounts(VecDeque<i32>);

impl RecentCounts {
    pub fn add(&mut self, poc: i32) {
        if self.0.len() == REMEMBERED {
            self.0.pop_front();
        }
        self.0.push_back(poc);
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Whether no further picture of the same sequence can have this count. A random access point follows all.
    pub fn rule_out(&self, poc: i32, is_random_access: bool) -> bool {
        if is_random_access {
            return self.0.iter().any(|&earlier| earlier >= poc);
        }
        self.0.contains(&poc) || self.0.len() == REMEMBERED && self.0.iter().all(|&earlier| earlier > poc)
    }

    /// What to report about a count that is ruled out.
    pub fn error(poc: i32, is_random_access: bool) -> Error {
        let cause = if is_random_access { "two streams seem to be joined" } else { "an IDR picture seems to be lost" };
        let message = format!("the picture order count goes back to {poc}: {cause}");
        Error::new(FaultKind::MissingReference, message)
    }
}
