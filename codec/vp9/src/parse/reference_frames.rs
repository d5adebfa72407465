//! Which references an inter block has. Each flag's context is how much the two neighbours speak for a zero.

use super::Reader;
use crate::entropy::tables::{COMP_MODE, COMP_REF, SINGLE_REF};
use crate::headers::{ReferenceMode, SegmentFeatures};
use crate::model::RefFrame::{self, Altref, Golden, Intra, Last};

/// What a neighbour is predicted from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Absent,
    NotInter,
    One(RefFrame),
    Two([RefFrame; 2]),
}

use Kind::{Absent, NotInter, One, Two};

impl Reader<'_> {
    /// The contexts do not tell above from left, so the two are put in the order of [`Kind`]'s variants.
    #[inline(always)]
    fn kinds(&self) -> (Kind, Kind) {
        let [above, left] = self.neighbours.map(|neighbour| match neighbour.map(|it| it.ref_frame) {
            None => (0, Absent),
            Some([Intra, _]) => (1, NotInter),
            Some([only, Intra]) => (2, One(only)),
            Some(both) => (3, Two(both)),
        });
        if above.0 <= left.0 { (above.1, left.1) } else { (left.1, above.1) }
    }

    #[inline(always)]
    pub(super) fn read_references(&mut self, features: &SegmentFeatures) {
        if let Some(reference) = features.ref_frame {
            self.block.ref_frame[0] = reference;
            return;
        }
        let (kinds, mode) = (self.kinds(), self.header.coding.reference_mode);
        if mode != ReferenceMode::Single {
            // The reference that is alone on its side in time is in every compound block.
            let [last, golden, altref] = self.header.references.map(|reference| reference.sign_bias);
            let (fixed, is_second, others) = match () {
                _ if last == golden => (Altref, altref, [Last, Golden]),
                _ if last == altref => (Golden, golden, [Last, Altref]),
                _ => (Last, last, [Golden, Altref]),
            };
            if mode == ReferenceMode::Compound
                || self.symbols.flag("comp_mode", COMP_MODE.at([of_comp_mode(kinds, fixed)]))
            {
                let context = of_comp_ref(kinds, fixed, others, usize::from(!is_second));
                let other = others[usize::from(self.symbols.flag("comp_ref", COMP_REF.at([context])))];
                self.block.ref_frame = if is_second { [other, fixed] } else { [fixed, other] };
                return;
            }
        }
        self.block.ref_frame[0] = match self.symbols.flag("single_ref_p1", SINGLE_REF.at([of_last(kinds), 0])) {
            false => Last,
            true if self.symbols.flag("single_ref_p2", SINGLE_REF.at([of_golden(kinds), 1])) => Altref,
            true => Golden,
        };
    }
}

/// One of two contexts.
#[inline(always)]
fn either(test: bool, if_so: usize, if_not: usize) -> usize {
    if test { if_so } else { if_not }
}

#[inline(always)]
fn of_comp_mode(kinds: (Kind, Kind), fixed: RefFrame) -> usize {
    match kinds {
        (_, Absent) => 1,
        (Two(_), Two(_)) => 4,
        (One(only), Two(_)) => either(only == fixed, 3, 2),
        (_, Two(_)) => 3,
        (a, b) => usize::from((a == One(fixed)) != (b == One(fixed))),
    }
}

/// `place` is where a compound block has the one of `others`.
#[inline(always)]
fn of_comp_ref(kinds: (Kind, Kind), fixed: RefFrame, [first, second]: [RefFrame; 2], place: usize) -> usize {
    match kinds {
        (Absent, One(only)) => either(only == second, 0, 3),
        (Absent, Two(both)) => either(both[place] == second, 0, 4),
        (NotInter, One(only)) => either(only == second, 1, 3),
        (NotInter, Two(both)) => either(both[place] == second, 1, 3),
        (One(a), One(b)) if a == b => either(a == second, 0, 3),
        (One(a), One(b)) => either([a, b] == [fixed, first] || [b, a] == [fixed, first], 4, 1),
        (One(only), Two(both)) if both[place] == second => either(only == second, 0, 1),
        (One(only), Two(_)) => either(only == second, 2, 4),
        (Two(a), Two(b)) if a[place] == b[place] => either(a[place] == second, 0, 4),
        _ => 2,
    }
}

#[inline(always)]
fn of_last(kinds: (Kind, Kind)) -> usize {
    match kinds {
        (One(a), One(b)) => either(a == Last, 2, 0) + either(b == Last, 2, 0),
        (One(only), Two(both)) => either(only == Last, 3, 0) + usize::from(both.contains(&Last)),
        (Two(a), Two(b)) => either(a.contains(&Last) || b.contains(&Last), 2, 1),
        (_, One(only)) => either(only == Last, 4, 0),
        (_, Two(both)) => either(both.contains(&Last), 2, 1),
        _ => 2,
    }
}

#[inline(always)]
fn of_golden(kinds: (Kind, Kind)) -> usize {
    match kinds {
        (NotInter | One(Last), One(Last)) => 3,
        (Absent, One(Last)) => 2,
        (Absent | NotInter | One(Last), One(only)) | (One(only), One(Last)) => either(only == Golden, 4, 0),
        (One(a), One(b)) => either(a == Golden, 2, 0) + either(b == Golden, 2, 0),
        (NotInter | One(Last), Two(both)) => either(both.contains(&Golden), 3, 1),
        (One(only), Two(both)) => either(only == Golden, 3, 0) + usize::from(both.contains(&Golden)),
        (Two(a), Two(b)) if a != b => 2,
        (_, Two(both)) => either(both.contains(&Golden), 3, 0),
        _ => 2,
    }
}
