//! Motion borrowed from the collocated picture (8.5.2.11, 8.5.2.12).

use blockscope_core::decode::DecodeInput;
use blockscope_core::trace::{Candidate, CandidateSource, Fate, Neighbour, VectorScaling};
use blockscope_core::{ListMotion, Point, Rect, RefList};

use super::neighbourhood::Neighbourhood;
use super::recorder::ListRecorder;
use super::stored::MotionStore;
use super::{references, vectors};
use crate::headers::{PictureHeaders, SliceHeader};
use crate::model::BlockMotion;

/// A slice's collocated picture.
pub(super) struct Collocated<'a> {
    /// `None` when the picture is all intra, or missing.
    store: Option<&'a MotionStore>,
    pub(super) poc: i32,
    /// The list to take from a bi-predicted block, unless no reference follows this picture.
    preferred: Option<RefList>,
    /// What may be read: the subpicture if that counts as a picture.
    pub(super) bounds: Rect,
}

impl<'a> Collocated<'a> {
    pub(super) fn of(headers: &PictureHeaders, slice: &SliceHeader, input: &DecodeInput<'a>) -> Option<Self> {
        let choice = slice.collocated?;
        let reference = references::entry(slice, choice.list, choice.ref_idx as i8);
        Some(Self {
            store: reference.picture.and_then(|id| input.reference_without_samples(id)?.motion()),
            poc: reference.poc,
            preferred: (!references::none_follows(slice, headers.poc)).then_some(choice.list.other()),
            bounds: references::bounds(headers, slice),
        })
    }

    pub(super) fn motion_at(&self, at: Point) -> Option<BlockMotion> {
        self.store.map(|store| store.motion(&store.at(at))).filter(|motion| *motion != BlockMotion::NONE)
    }
}

/// A temporal candidate, with how each list's vector was scaled.
#[derive(Clone, Copy)]
pub(super) struct Borrowed {
    pub(super) motion: BlockMotion,
    scaling: [Option<VectorScaling>; 2],
}

impl Borrowed {
    pub(super) fn traced(&self, source: CandidateSource) -> Candidate {
        Candidate {
            scaling: self.scaling.into_iter().flatten().collect(),
            ..Candidate::new(source, self.motion.traced())
        }
    }
}

impl Neighbourhood<'_> {
    /// The motion at a position of the collocated picture, scaled to the references `ref_idx`
    /// (negative for none). Sub-blocks keep to the same list unless no reference follows.
    #[inline]
    pub(super) fn borrow(&self, at: Point, ref_idx: [i8; 2], subblock: bool) -> Result<Borrowed, Fate> {
        let collocated = self.collocated.ok_or(Fate::Disabled)?;
        let store = collocated.store.ok_or(Fate::NotInter)?;
        let cell = store.at(at);
        let stored = RefList::BOTH.map(|list| store.vector(&cell, list));
        if stored == [None; 2] {
            return Err(Fate::NotInter);
        }
        let mut borrowed = Borrowed { motion: BlockMotion::NONE, scaling: [None; 2] };
        for list in RefList::BOTH.into_iter().filter(|list| ref_idx[list.index()] >= 0) {
            let source = match collocated.preferred {
                Some(_) if subblock => stored[list.index()],
                preferred => {
                    let first = preferred.unwrap_or(list);
                    stored[first.index()].or(stored[first.other().index()])
                }
            };
            let reference = references::entry(self.slice, list, ref_idx[list.index()]);
            let Some((original, target)) = source.filter(|(_, target)| target.long_term == reference.long_term) else {
                continue;
            };
            let (from_distance, to_distance) = (target.distance, self.headers.poc.wrapping_sub(reference.poc));
            let mv = if reference.long_term || from_distance == to_distance {
                vectors::clipped(original)
            } else {
                borrowed.scaling[list.index()] = Some(VectorScaling { list, original, from_distance, to_distance });
                vectors::scaled(original, from_distance, to_distance)
            };
            borrowed.motion.set(list, Some(ListMotion { ref_idx: ref_idx[list.index()] as u8, mv }));
        }
        if borrowed.motion.ref_idx == [-1; 2] { Err(Fate::OtherReference) } else { Ok(borrowed) }
    }

    /// The first reference of each list that the slice has.
    #[inline]
    pub(super) fn first_references(&self) -> [i8; 2] {
        [0, self.lists().len() as i8 - 2]
    }

    /// [`Self::borrow`] from C0 or C1, if that position may be read.
    #[inline]
    pub(super) fn borrow_from(&self, neighbour: Neighbour, ref_idx: [i8; 2]) -> Result<Borrowed, Fate> {
        let bounds = self.collocated.filter(|_| self.unit.area.area() > 32).ok_or(Fate::Disabled)?.bounds;
        let at = self.position(neighbour);
        if !self.headers.format.bounds().contains(at) {
            Err(Fate::OutsidePicture)
        } else if at.y >= self.around.ctu.bottom() {
            Err(Fate::CrossesCtuRow)
        } else if !bounds.contains(at) {
            Err(Fate::OutsideSubpicture)
        } else {
            self.borrow(at, ref_idx, false)
        }
    }

    /// The temporal candidate: for each list from the bottom right, or failing that from the centre.
    #[inline]
    pub(super) fn temporal(
        &self,
        ref_idx: [i8; 2],
        corner: Result<Borrowed, Fate>,
        accepted: Fate,
        recorder: &mut ListRecorder,
    ) -> Option<(Neighbour, Borrowed)> {
        recorder.probe(self, Neighbour::C0, corner.err().unwrap_or(accepted));
        let lacking =
            corner.map_or(ref_idx, |corner| [0, 1].map(|i| if corner.motion.ref_idx[i] < 0 { ref_idx[i] } else { -1 }));
        let centre = if lacking == [-1; 2] { Err(Fate::NotNeeded) } else { self.borrow_from(Neighbour::C1, lacking) };
        recorder.probe(self, Neighbour::C1, centre.err().unwrap_or(accepted));
        let Ok(mut corner) = corner else { return centre.ok().map(|centre| (Neighbour::C1, centre)) };
        if let Ok(centre) = centre {
            let list = if lacking[0] >= 0 { RefList::L0 } else { RefList::L1 };
            corner.motion.set(list, centre.motion.list(list));
            corner.scaling[list.index()] = centre.scaling[list.index()];
        }
        Some((Neighbour::C0, corner))
    }
}
