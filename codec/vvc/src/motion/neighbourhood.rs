//! A unit's view of the motion around it.

use blockscope_core::index::SliceType;
use blockscope_core::trace::{Fate, Neighbour, PredictionMode};
use blockscope_core::what_if::MergeRules;
use blockscope_core::{MotionVector, Point, Rect, RefList};

use super::recorder::ListRecorder;
use super::references;
use super::temporal::Collocated;
use crate::headers::{PictureHeaders, SliceHeader};
use crate::model::{BlockMotion, Channel, MotionField, ParsedPicture, Surroundings, Unit};

#[derive(Clone, Copy)]
pub(super) struct Neighbourhood<'a> {
    pub(super) headers: &'a PictureHeaders,
    pub(super) slice: &'a SliceHeader,
    pub(super) parsed: &'a ParsedPicture,
    pub(super) field: &'a MotionField,
    pub(super) around: &'a Surroundings,
    pub(super) collocated: Option<&'a Collocated<'a>>,
    pub(super) unit: &'a Unit,
    pub(super) index: usize,
    /// The rules for merge lists, if they are not the standard's.
    pub(super) merge_rules: Option<&'a MergeRules>,
}

/// A neighbouring unit, and its motion at the position that was asked for.
#[derive(Clone, Copy)]
pub(super) struct Found<'a> {
    pub(super) index: usize,
    pub(super) area: Rect,
    pub(super) motion: &'a BlockMotion,
}

pub(super) type Lookup<'a> = Result<Found<'a>, Fate>;

impl<'a> Neighbourhood<'a> {
    #[inline(always)]
    pub(super) fn position(&self, neighbour: Neighbour) -> Point {
        let area = self.unit.area;
        let (x, y) = match neighbour {
            Neighbour::A0 => (area.x - 1, area.bottom()),
            Neighbour::A1 => (area.x - 1, area.bottom() - 1),
            Neighbour::A2 => (area.x - 1, area.y),
            Neighbour::B0 => (area.right(), area.y - 1),
            Neighbour::B1 => (area.right() - 1, area.y - 1),
            Neighbour::B2 => (area.x - 1, area.y - 1),
            Neighbour::B3 => (area.x, area.y - 1),
            Neighbour::C0 => (area.right(), area.bottom()),
            Neighbour::C1 => return area.centre(),
        };
        Point::new(x, y)
    }

    /// The motion at a position, if an earlier unit of the same mode lies there.
    /// [`Fate::NotYetDecoded`] stands for any reason that the position is unusable; [`ListRecorder`] tells them apart.
    #[inline(always)]
    pub(super) fn motion_at(&self, at: Point) -> Lookup<'a> {
        let index = self.around.earlier_unit(self.parsed, Channel::Luma, at, self.index).ok_or(Fate::NotYetDecoded)?;
        let other = &self.parsed.units[index];
        match self.unit.mode {
            mode if mode == other.mode => {
                Ok(Found { index, area: other.area, motion: self.field.at(index, other.area, at) })
            }
            PredictionMode::Ibc => Err(Fate::OtherMode),
            _ => Err(Fate::NotInter),
        }
    }

    #[inline(always)]
    pub(super) fn neighbour(&self, neighbour: Neighbour) -> Lookup<'a> {
        self.motion_at(self.position(neighbour))
    }

    /// [`Self::motion_at`] for merge lists, which drop what lies in the unit's own region.
    #[inline(always)]
    pub(super) fn outside_region(&self, at: Point, log2_region: u8) -> Lookup<'a> {
        let found = self.motion_at(at)?;
        let own = self.unit.area;
        if ((at.x ^ own.x) | (at.y ^ own.y)) >> log2_region == 0 { Err(Fate::SameRegion) } else { Ok(found) }
    }

    #[inline(always)]
    pub(super) fn merge_neighbour(&self, neighbour: Neighbour) -> Lookup<'a> {
        let sps = &self.headers.sps;
        let at = self.position(neighbour);
        let Some(rules) = self.merge_rules else {
            return self.outside_region(at, sps.inter.log2_parallel_merge_level);
        };
        let log2_region = rules.log2_region(sps.inter.log2_parallel_merge_level, sps.log2_ctu_size);
        self.outside_region(self.merge_position(neighbour), log2_region)
    }

    /// Where a merge list looks for a neighbour.
    pub(super) fn merge_position(&self, neighbour: Neighbour) -> Point {
        let (sps, at) = (&self.headers.sps, self.position(neighbour));
        let log2_region =
            |rules: &MergeRules| rules.log2_region(sps.inter.log2_parallel_merge_level, sps.log2_ctu_size);
        self.merge_rules
            .and_then(|rules| rules.substitute(self.unit.area, neighbour, at, log2_region(rules)))
            .unwrap_or(at)
    }

    /// The lists that the slice predicts from.
    #[inline]
    pub(super) fn lists(&self) -> &'static [RefList] {
        if self.slice.slice_type == SliceType::B { &RefList::BOTH } else { &[RefList::L0] }
    }

    /// Which of a motion's lists point at the picture with this POC, `first` before the other.
    #[inline]
    pub(super) fn lists_towards(
        &self,
        ref_idx: [i8; 2],
        poc: i32,
        first: RefList,
    ) -> impl Iterator<Item = RefList> + use<'a> {
        let slice = self.slice;
        [first, first.other()].into_iter().filter(move |&list| {
            let ref_idx = ref_idx[list.index()];
            ref_idx >= 0 && references::entry(slice, list, ref_idx).poc == poc
        })
    }

    #[inline]
    pub(super) fn vector_towards(&self, motion: &BlockMotion, poc: i32, first: RefList) -> Result<MotionVector, Fate> {
        self.lists_towards(motion.ref_idx, poc, first)
            .next()
            .map(|list| motion.mv[list.index()])
            .ok_or(Fate::OtherReference)
    }
}

impl Neighbourhood<'_> {
    /// The first of a group of neighbours that `take` accepts. It gets the fate `accepted`.
    #[inline(always)]
    pub(super) fn first_of<T>(
        &self,
        group: &[Neighbour],
        recorder: &mut ListRecorder,
        take: impl Fn(Neighbour) -> Result<T, Fate>,
        accepted: impl Fn(&T) -> Fate,
    ) -> Option<(Neighbour, T)> {
        for (i, &neighbour) in group.iter().enumerate() {
            match take(neighbour) {
                Ok(value) => {
                    if recorder.is_on() {
                        recorder.probe(self, neighbour, accepted(&value));
                        group[i + 1..].iter().for_each(|&later| recorder.probe(self, later, Fate::NotNeeded));
                    }
                    return Some((neighbour, value));
                }
                Err(fate) => recorder.probe(self, neighbour, fate),
            }
        }
        None
    }
}

/// The fate of what would become entry `index` of a list with room for `length`.
#[inline]
pub(super) fn listed(index: usize, length: usize) -> Fate {
    if index < length { Fate::Listed(index as u8) } else { Fate::ListFull }
}

pub(super) const LEFT_GROUP: [Neighbour; 2] = [Neighbour::A0, Neighbour::A1];
pub(super) const ABOVE_GROUP: [Neighbour; 3] = [Neighbour::B0, Neighbour::B1, Neighbour::B2];
/// The neighbours of the top-left, top-right and bottom-left corners.
pub(super) const CORNER_GROUPS: [&[Neighbour]; 3] =
    [&[Neighbour::B2, Neighbour::B3, Neighbour::A2], &[Neighbour::B1, Neighbour::B0], &[Neighbour::A1, Neighbour::A0]];
