//! One set of probabilities, and how a frame's decisions adapt it.

use std::sync::LazyLock;

use super::tables::{self, COEF};

/// Room for all tables. It is a power of two, so that a remainder can stand in for a bounds check.
const ROOM: usize = tables::MV_HP.numbers().end.next_power_of_two();

/// By the numbers of [`tables`]. A number that stands for nothing has 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Probabilities(pub [u8; ROOM]);

/// How often each probability has been used for a zero, and for a one.
pub(crate) struct Counts(pub(crate) [[u32; 2]; ROOM]);

impl Default for Counts {
    fn default() -> Self {
        Self([[0; 2]; ROOM])
    }
}

impl Counts {
    #[inline(always)]
    pub(crate) fn add(&mut self, number: usize, bit: bool) {
        let count = &mut self.0[number % ROOM][usize::from(bit)];
        *count = count.wrapping_add(1);
    }
}

impl Probabilities {
    pub fn defaults() -> &'static Self {
        static DEFAULTS: LazyLock<Probabilities> = LazyLock::new(|| {
            let mut all = [0; ROOM];
            tables::ALL.iter().for_each(|table| all[table.numbers()].copy_from_slice(table.defaults));
            Probabilities(all)
        });
        &DEFAULTS
    }

    #[inline(always)]
    pub(crate) fn get(&self, number: usize) -> u8 {
        self.0[number % ROOM]
    }

    /// Moves from the probabilities that the frame has loaded toward what it has seen. What its header had changed is
    /// forgotten, but an intra frame adapts only those of the tokens.
    pub(crate) fn adapt(&mut self, loaded: &Self, counts: &Counts, is_intra: bool, follows_key_frame: bool) {
        let token_weight = if follows_key_frame && !is_intra { 128 } else { 112 };
        for number in COEF.numbers() {
            self.0[number] = merged(loaded.0[number], counts.0[number], 24, token_weight);
        }
        for number in (0..COEF.start).chain(COEF.numbers().end..ROOM).filter(|_| !is_intra) {
            self.0[number] = merged(loaded.0[number], counts.0[number], 20, 128);
        }
    }
}

/// What was seen counts for `full_weight` out of 256 once there are `enough` decisions.
#[inline(always)]
fn merged(before: u8, counts: [u32; 2], enough: u64, full_weight: u64) -> u8 {
    let [zeros, ones] = counts.map(u64::from);
    let total = zeros + ones;
    if total == 0 {
        return before;
    }
    let seen = ((256 * zeros + total / 2) / total).clamp(1, 255);
    let weight = full_weight * total.min(enough) / enough;
    ((u64::from(before) * (256 - weight) + seen * weight + 128) >> 8) as u8
}
