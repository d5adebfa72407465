//! Temporal candidates (8.5.3.2.8 and 8.5.3.2.9).

use blockscope_core::trace::{Fate, Neighbour, Probe};
use blockscope_core::{Point, Rect, RefList};

use super::{Borrowed, Predictor, position};
use crate::model::{Slice, StoredCell};

/// Both collocated positions of a block: the cell at each, or why it has no motion to give.
pub(super) struct Collocated<'a> {
    area: Rect,
    cells: [Result<&'a StoredCell, Fate>; 2],
}

const POSITIONS: [Neighbour; 2] = [Neighbour::C0, Neighbour::C1];

impl<'a> Predictor<'a> {
    #[inline(always)]
    pub(super) fn collocated(&self, area: Rect) -> Collocated<'a> {
        let Some((list, index)) = self.slice.header.collocated else {
            return Collocated { area, cells: [Err(Fate::Disabled); 2] };
        };
        let field = self.slice.reference(list, index).motion;
        let cell = |at| field.map(|field| field.at(at)).filter(|cell| cell.motion.is_inter()).ok_or(Fate::NotInter);
        let corner = position(area, Neighbour::C0);
        let bottom_right = if !self.around.bounds().contains(corner) {
            Err(Fate::OutsidePicture)
        } else if corner.y >= self.around.ctu().bottom() {
            Err(Fate::CrossesCtuRow)
        } else {
            cell(corner)
        };
        Collocated { area, cells: [bottom_right, cell(position(area, Neighbour::C1))] }
    }
}

impl Collocated<'_> {
    /// A what-if's rule for a block at the right edge of its CTU.
    pub(super) fn skip_corner(&mut self) {
        if matches!(self.cells[0], Ok(_) | Err(Fate::NotInter)) {
            self.cells[0] = Err(Fate::CrossesCtuColumn);
        }
    }

    /// The vector towards one reference, from the first position that has one to give.
    #[inline]
    pub(super) fn borrow(&self, slice: &Slice, list: RefList, index: usize) -> Option<Borrowed> {
        let target = slice.reference(list, index);
        let (collocated_list, _) = slice.header.collocated?;
        let preferred = if slice.looks_back_only { list } else { collocated_list.other() };
        POSITIONS.into_iter().zip(self.cells).find_map(|(from, cell)| {
            let cell = cell.ok()?;
            let source = if cell.motion.reference(preferred).is_some() { preferred } else { preferred.other() };
            let distance = cell.distances[source.index()].into();
            (target.long_term == (distance == 0))
                .then(|| Borrowed::new(from, cell.motion.mv(source), target.long_term, distance, target.distance))
        })
    }

    /// The records of both positions, given what was borrowed for each list and the index of the candidate.
    pub(super) fn probes(&self, borrowed: &[Option<Borrowed>], index: u8) -> [Probe; 2] {
        let gave = |position| borrowed.iter().flatten().filter(|borrowed| borrowed.from == position).count();
        self.probes_with(|position, cell| match cell {
            _ if gave(position) > 0 => Fate::Listed(index),
            _ if position == Neighbour::C1 && gave(Neighbour::C0) == borrowed.len() => Fate::NotNeeded,
            Ok(_) => Fate::OtherReference,
            Err(fate) => fate,
        })
    }

    /// The records of both positions when the list had no room for a temporal candidate.
    pub(super) fn unused_probes(&self) -> [Probe; 2] {
        self.probes_with(|_, cell| if matches!(cell, Err(Fate::Disabled)) { Fate::Disabled } else { Fate::ListFull })
    }

    fn probes_with(&self, fate: impl Fn(Neighbour, Result<&StoredCell, Fate>) -> Fate) -> [Probe; 2] {
        [0, 1].map(|i| {
            let neighbour = POSITIONS[i];
            let cell = self.cells[i];
            let at = position(self.area, neighbour);
            let snapped = matches!(cell, Ok(_) | Err(Fate::NotInter)).then_some(Point::new(at.x & !15, at.y & !15));
            Probe {
                neighbour,
                at,
                snapped,
                fate: fate(neighbour, cell),
                motion: cell.ok().map(|cell| cell.motion.into()),
            }
        })
    }
}
