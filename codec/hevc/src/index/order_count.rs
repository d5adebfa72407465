//! One layer's picture order counts (8.3.1 and F.8.3.1).

use blockscope_core::indexing::nearest_poc;

use crate::headers::{PocControl, PocReset};

#[derive(Clone, Copy, Default)]
pub(super) struct OrderCounter {
    /// The POC of prevTid0Pic; `None` at the start of a sequence.
    pub(super) anchor: Option<i32>,
    /// The latest `poc_reset_period_id`.
    period: Option<u32>,
}

/// A picture's order count, and what it does to those of others.
pub(super) struct Counted {
    pub(super) poc: i32,
    /// DeltaPocVal, if the picture resets the count.
    pub(super) lowering: Option<i32>,
    /// What later pictures count from, if that changes.
    pub(super) anchor: Option<i32>,
}

impl OrderCounter {
    /// With `restarts`, the high bits begin at 0. Only a picture that is not `discardable` is counted from.
    pub(super) fn count(
        &mut self,
        lsb: u32,
        bits: u32,
        control: PocControl,
        restarts: bool,
        discardable: bool,
    ) -> Counted {
        let lsb = lsb as i32;
        let whole = |lsb: i32, anchor: Option<i32>| match control.cycles {
            Some(cycles) => (cycles << bits) as i32 | lsb,
            None => anchor.map_or(lsb, |anchor| nearest_poc(anchor, lsb, bits)),
        };
        let is_new = |&(reset, period): &_| !matches!(reset, PocReset::Earlier { .. }) || self.period != Some(period);
        let Some((reset, period)) = control.reset.filter(is_new) else {
            let anchor = self.anchor.filter(|_| !restarts);
            let poc = whole(lsb, anchor);
            return Counted { poc, lowering: None, anchor: (!discardable || anchor.is_none()).then_some(poc) };
        };
        self.period = Some(period);
        // The low bits of the picture that made the reset, and what its count became.
        let (old_lsb, new) = match reset {
            PocReset::HighBits => (lsb, lsb),
            PocReset::All => (lsb, 0),
            PocReset::Earlier { all, lsb } => (lsb as i32, if all { 0 } else { lsb as i32 }),
        };
        let poc = if matches!(reset, PocReset::Earlier { .. }) { nearest_poc(new, lsb, bits) } else { new };
        let lowering = whole(old_lsb, self.anchor).wrapping_sub(new);
        Counted { poc, lowering: Some(lowering), anchor: Some(if discardable { new } else { poc }) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reset_keeps_the_distances_to_earlier_pictures() {
        // After POC 35, in four bits. The next picture would have had POC 37, whose low bits are 5.
        let reset = |lsb, reset| {
            let control = PocControl { reset: Some((reset, 1)), cycles: None };
            let counted = OrderCounter { anchor: Some(35), period: Some(0) }.count(lsb, 4, control, false, false);
            (counted.poc, 35 - counted.lowering.unwrap())
        };
        assert_eq!(reset(5, PocReset::HighBits), (5, 3));
        assert_eq!(reset(5, PocReset::All), (0, -2));
        // This layer lacks that picture, and hears of the reset two pictures later.
        assert_eq!(reset(7, PocReset::Earlier { all: false, lsb: 5 }), (7, 3));
        assert_eq!(reset(2, PocReset::Earlier { all: true, lsb: 5 }), (2, -2));
    }
}
