//! Every stated fate against the picture's own geometry, modes and decoding order.

use blockscope_core::index::Reference;
use blockscope_core::trace::Neighbour::{A0, A1, A2, B0, B1, B2, B3, C0, C1};
use blockscope_core::trace::{
    CandidateList, CandidateSource, Fate, ListKind, Neighbour, PredictionMode, Probe, ProbeRole, Role, Tool,
};
use blockscope_core::{Component, Motion, PictureFormat, Point, Rect};

use crate::Verdict;
use crate::case::{Block, Case, Obstacles, Prediction, motion_at};

const CORNERS: [&[Neighbour]; 4] = [&[B2, B3, A2], &[B1, B0], &[A1, A0], &[C0]];
const SIDES: [&[Neighbour]; 2] = [&[A0, A1], &[B0, B1, B2]];

struct List<'a> {
    case: &'a Case<'a>,
    unit: &'a Block<'a>,
    prediction: &'a Prediction<'a>,
    list: &'a CandidateList,
    /// The block that it was made for.
    area: Rect,
}

pub(crate) fn check(case: &Case, unit: &Block) -> Verdict {
    let mut count = 0;
    for prediction in &case.predictions(unit).collect::<Vec<_>>() {
        for list in &prediction.detail.lists {
            let area = if list.shared { unit.unit.area } else { prediction.block.area };
            let this = List { case, unit, prediction, list, area };
            for probe in &list.probes {
                let roles: Vec<_> = this.roles(probe.neighbour).map(|it| (Some(it.role), it.fate)).collect();
                ensure!(
                    roles.is_empty() || roles.iter().any(|&(_, fate)| fate == probe.fate),
                    "{probe:?} has none of {roles:?}"
                );
                ensure!(this.is_in_place(probe), "{probe:?} is in the wrong place");
                ensure!(this.has_true_motion(probe), "{probe:?} has other motion");
                for &(role, fate) in if roles.is_empty() { vec![(None, probe.fate)] } else { roles }.iter() {
                    ensure!(
                        this.holds(probe, role, fate),
                        "{:?}: {fate:?} as {role:?} is false of {probe:?}",
                        list.kind
                    );
                    count += 1;
                }
            }
            if list.kind == ListKind::Merge {
                let is_lost =
                    |neighbour| list.probes.iter().any(|it| (it.neighbour, it.fate) == (neighbour, Fate::SameRegion));
                let lost: u8 =
                    (0..).zip(Neighbour::SPATIAL).map(|(bit, neighbour)| u8::from(is_lost(neighbour)) << bit).sum();
                ensure!(lost == prediction.block.lost_neighbours, "it lost {lost:#b}");
                ensure!(lost == 0 || unit.unit.tools.has(Tool::LostNeighbour), "the unit lost no neighbour");
            }
        }
    }
    Ok(count)
}

impl List<'_> {
    fn roles(&self, neighbour: Neighbour) -> impl Iterator<Item = &ProbeRole> {
        self.case.annex.roles_of(self.prediction.index, self.list.kind, neighbour)
    }

    fn probe(&self, neighbour: Neighbour) -> Option<&Probe> {
        self.list.probes.iter().find(|probe| probe.neighbour == neighbour)
    }

    fn fate_of(&self, neighbour: Neighbour, role: Option<Role>) -> Option<Fate> {
        match role {
            Some(role) => self.roles(neighbour).find(|it| it.role == role).map(|it| it.fate),
            None => self.probe(neighbour).map(|probe| probe.fate),
        }
    }

    fn merges(&self) -> bool {
        matches!(self.list.kind, ListKind::Merge | ListKind::SubblockMerge)
    }

    fn is_in_place(&self, probe: &Probe) -> bool {
        let Rect { x, y, .. } = self.area;
        let (right, bottom) = (self.area.right(), self.area.bottom());
        let (x, y) = match probe.neighbour {
            A0 => (x - 1, bottom),
            A1 => (x - 1, bottom - 1),
            A2 => (x - 1, y),
            B0 => (right, y - 1),
            B1 => (right - 1, y - 1),
            B2 => (x - 1, y - 1),
            B3 => (x, y - 1),
            C0 => (right, bottom),
            C1 if self.list.kind == ListKind::SubblockMerge => (probe.at.x, probe.at.y),
            C1 => ((x + right) / 2, (y + bottom) / 2),
        };
        let grid = if self.case.is_vvc() { 8 } else { 16 };
        probe.at == Point::new(x, y)
            && probe.snapped.is_none_or(|cell| cell == Point::new(x / grid * grid, y / grid * grid))
    }

    fn obstacles(&self, at: Point) -> Obstacles {
        let obstacles = self.case.obstacles(self.unit.index, Component::Y, at);
        let is_later_part = self.unit.unit.area.contains(at)
            && self.case.prediction_at(at).is_some_and(|(i, _)| i > self.prediction.index);
        Obstacles { later_unit: obstacles.later_unit || is_later_part, ..obstacles }
    }

    /// The modes at a position's cell in the pictures that may be the collocated one; `None` for a lost picture.
    fn collocated_modes(&self, probe: &Probe) -> Vec<Option<PredictionMode>> {
        let references = self.case.info.slices[self.unit.unit.slice as usize].references.iter().flatten();
        let mode = |reference: Reference| {
            let picture = self.case.picture_of(reference)?;
            let is_mapped = reference.inter_layer && !self.case.is_vvc();
            let at =
                if is_mapped { self.in_other_layer(probe.snapped?, picture.frame.format) } else { probe.snapped? };
            let trace = picture.trace.as_ref()?;
            Some(trace.units[trace.unit_at(at, false)?].mode)
        };
        references.filter(|it| Some(it.poc) == self.list.collocated_poc).map(|&reference| mode(reference)).collect()
    }

    /// The cell of an HEVC reference layer that gives its motion to the cell at a position.
    fn in_other_layer(&self, at: Point, other: PictureFormat) -> Point {
        let slice = &self.case.slices[self.unit.unit.slice as usize];
        let region = |name: &str, format: PictureFormat| {
            let is_sent =
                slice.has_flag("num_ref_loc_offsets") && slice.has_flag(&format!("{name}_offset_present_flag"));
            let [left, top, right, bottom] = ["left", "top", "right", "bottom"]
                .map(|side| 2 * slice.value(&format!("{name}_{side}_offset")).filter(|_| is_sent).unwrap_or(0) as i32);
            let all = format.bounds();
            [(left, all.w - left - right), (top, all.h - top - bottom)]
        };
        let (own, theirs) = (region("scaled_ref_layer", self.case.info.format), region("ref_region", other));
        let [x, y] = [(at.x, 0), (at.y, 1)].map(|(position, axis)| {
            let ((start, length), (their_start, their_length)) = (own[axis], theirs[axis]);
            let scale = (f64::from(their_length) / f64::from(length) * 65536.0).round() / 65536.0;
            ((f64::from(position + 8 - start) * scale + 0.5).floor() as i32 + their_start + 4) & !15
        });
        if own == theirs { at } else { Point::new(x, y) }
    }

    fn has_true_motion(&self, probe: &Probe) -> bool {
        if probe.neighbour.is_collocated() {
            let is_inter = |mode: &Option<PredictionMode>| *mode == Some(PredictionMode::Inter);
            return probe.motion.is_none() || self.collocated_modes(probe).iter().any(is_inter);
        }
        let is_usable = self.obstacles(probe.at) == Obstacles::default()
            && self.case.unit_at(Component::Y, probe.at).is_some_and(|other| other.mode == self.unit.unit.mode);
        match self.case.prediction_at(probe.at).filter(|_| is_usable) {
            Some((_, block)) => {
                probe.motion.is_some_and(|own| motion_at(self.case.trace, block, probe.at).is_none_or(|it| it == own))
            }
            None => probe.motion.is_none(),
        }
    }

    fn holds(&self, probe: &Probe, role: Option<Role>, fate: Fate) -> bool {
        let neighbour = probe.neighbour;
        let list = self.list;
        match fate {
            Fate::OutsidePicture => !self.case.info.format.bounds().contains(probe.at),
            Fate::NotNeeded => self.is_not_needed(neighbour, role),
            Fate::ListFull => {
                let spatial = list.candidates.iter().filter(|it| matches!(it.source, CandidateSource::Spatial(_)));
                let is_full = !list.candidates.iter().any(|it| it.source == CandidateSource::Zero);
                is_full || list.kind == ListKind::Merge && neighbour == B2 && spatial.count() == 4
            }
            Fate::CornersMissing => probe.motion.is_some() && !self.has_partners(neighbour),
            Fate::Listed(index) if !self.gave(probe, role, index) => false,
            _ if neighbour.is_collocated() => self.holds_of_collocated(probe, role, fate),
            _ => self.holds_of_spatial(probe, role, fate),
        }
    }

    fn holds_of_collocated(&self, probe: &Probe, role: Option<Role>, fate: Fate) -> bool {
        let case = self.case;
        let is_below = probe.at.y >= self.case.ctu_area(self.unit.index).bottom();
        let references = || case.info.slices[self.unit.unit.slice as usize].references.iter().flatten();
        match fate {
            Fate::Disabled => self.list.collocated_poc.is_none() || case.is_vvc() && self.area.area() <= 32,
            Fate::SixParametersOff => {
                !case.slices[self.unit.unit.slice as usize].has_flag("sps_6param_affine_enabled_flag")
            }
            Fate::CrossesCtuRow => is_below,
            Fate::OutsideSubpicture => {
                !case.trace.subpictures.is_empty()
                    && !case.trace.subpictures.iter().any(|it| it.contains(probe.at) && it.contains(self.area.origin()))
            }
            Fate::NotInter => self.collocated_modes(probe).iter().any(|&mode| mode != Some(PredictionMode::Inter)),
            Fate::Listed(_) => !is_below && probe.motion.is_some(),
            // Long-term and short-term references do not mix; affine lists also compare indices and lists.
            Fate::OtherReference => {
                let may_differ = self.list.kind == ListKind::SubblockMerge
                    && (role.is_some() || !probe.motion.is_some_and(|it| it.is_bi()));
                let has_long_term = references().chain(&case.info.kept).any(|it| it.long_term)
                    || case.enables("Long-term references")
                    || case.enables("Inter-layer prediction");
                probe.motion.is_some() && (may_differ || has_long_term)
            }
            _ => false,
        }
    }

    fn holds_of_spatial(&self, probe: &Probe, role: Option<Role>, fate: Fate) -> bool {
        let case = self.case;
        let at = probe.at;
        let obstacles = self.obstacles(probe.at);
        let mode = case.unit_at(Component::Y, at).map(|unit| unit.mode);
        let region = case.info.log2_merge_region;
        let in_region =
            self.merges() && (at.x >> region, at.y >> region) == (self.area.x >> region, self.area.y >> region);
        let is_affine = case.prediction_at(at).is_some_and(|(_, block)| block.affine.is_some());
        match (fate, probe.motion) {
            (Fate::BlockTooSmall, _) => self.list.kind == ListKind::Ibc && self.area.area() == 16,
            (Fate::OutsideTile, _) => obstacles.other_tile,
            (Fate::OutsideSlice, _) => obstacles.other_slice,
            (Fate::NotYetDecoded, _) => obstacles.later_unit,
            (Fate::BarredByWavefronts, _) => obstacles == Obstacles { wavefronts: true, ..Obstacles::default() },
            _ if obstacles != Obstacles::default() => false,
            (Fate::NotInter, _) => self.list.kind != ListKind::Ibc && mode != Some(PredictionMode::Inter),
            (Fate::OtherMode, None) => self.list.kind == ListKind::Ibc && mode != Some(PredictionMode::Ibc),
            (_, None) => false,
            (Fate::SameRegion, _) => in_region,
            _ if in_region => false,
            (Fate::OtherMode, _) => role == Some(Role::Inheritance) && !is_affine,
            _ if role == Some(Role::Inheritance) && !is_affine => false,
            (Fate::SameCodingUnit, _) => self.unit.unit.area.contains(at),
            (Fate::OtherReference, Some(motion)) if role == Some(Role::Corner) && self.merges() => {
                let indices = |motion: Motion| [motion.l0, motion.l1].map(|it| it.map(|it| it.ref_idx));
                let mut others = self
                    .list
                    .probes
                    .iter()
                    .filter(|it| self.fate_of(it.neighbour, role).is_some())
                    .filter_map(|it| it.motion);
                self.has_partners(probe.neighbour)
                    && (others.any(|it| indices(it) != indices(motion)) || self.corner_is_there(3))
            }
            (Fate::OtherReference, Some(motion)) => self.serves(motion, role) == Some(false),
            (Fate::GaveShift, Some(motion)) => {
                self.serves(motion, role) == Some(true)
                    && self.list.candidates[0].source != CandidateSource::SubblockTemporal
            }
            (Fate::DuplicateOf(other), _) if self.list.kind != ListKind::Merge && self.list.kind != ListKind::Ibc => {
                self.probe(other).is_some_and(|it| it.fate == Fate::Listed(0))
            }
            (Fate::DuplicateOf(other), motion) => self.probe(other).is_some_and(|it| it.motion == motion),
            (Fate::Listed(_), Some(motion)) => self.serves(motion, role) != Some(false),
            _ => false,
        }
    }

    /// Whether a motion has a reference that a role can use; `None` if the role asks for none.
    fn serves(&self, motion: Motion, role: Option<Role>) -> Option<bool> {
        let reference =
            |(list, it): (_, blockscope_core::ListMotion)| self.case.reference(self.unit.unit, list, it.ref_idx);
        let mut own = motion.lists().map(reference);
        match (self.list.kind, role) {
            (_, Some(Role::MotionShift)) => Some(own.any(|it| Some(it.poc) == self.list.collocated_poc)),
            (ListKind::Amvp(_) | ListKind::AffineAmvp(_), _) => {
                let target = self.list.candidates[0].motion.lists().map(reference).next()?;
                Some(own.any(|it| {
                    if role == Some(Role::AnyReference) {
                        it.long_term == target.long_term
                    } else {
                        it.poc == target.poc
                    }
                }))
            }
            _ => None,
        }
    }

    fn gave(&self, probe: &Probe, role: Option<Role>, index: u8) -> bool {
        let Some(candidate) = self.list.candidates.get(usize::from(index)) else { return false };
        match candidate.source {
            CandidateSource::Spatial(from) => {
                from == probe.neighbour
                    && (self.prediction.block.merge.is_none() || probe.motion == Some(candidate.motion))
            }
            // One list's vector may come from C1 where the other's comes from C0.
            CandidateSource::Temporal(from) => {
                from == probe.neighbour || probe.neighbour.is_collocated() && candidate.motion.is_bi()
            }
            CandidateSource::Inherited(from) => from == probe.neighbour && role == Some(Role::Inheritance),
            CandidateSource::Constructed(used) => {
                role == Some(Role::Corner) && used >> corner_of(probe.neighbour) & 1 == 1
            }
            CandidateSource::SubblockTemporal => probe.neighbour == C1 || role == Some(Role::MotionShift),
            _ => false,
        }
    }

    /// Whether a position was taken in a role, even if nothing came of it.
    fn was_taken(&self, neighbour: Neighbour, role: Option<Role>) -> bool {
        match self.fate_of(neighbour, role) {
            Some(Fate::Listed(_) | Fate::ListFull | Fate::DuplicateOf(_) | Fate::CornersMissing) => true,
            Some(Fate::OtherReference) => role == Some(Role::Corner) && self.merges(),
            _ => false,
        }
    }

    fn is_not_needed(&self, neighbour: Neighbour, role: Option<Role>) -> bool {
        let is_corner = role == Some(Role::Corner);
        let groups: &[&[Neighbour]] = if is_corner { &CORNERS } else { &[SIDES[0], SIDES[1], &[C0, C1]] };
        let group = groups.iter().find(|group| group.contains(&neighbour)).copied().unwrap_or_default();
        let has_no_use = is_corner && !self.merges() && corner_of(neighbour) >= self.list.differences.len();
        has_no_use || group.iter().take_while(|&&it| it != neighbour).any(|&earlier| self.was_taken(earlier, role))
    }

    fn corner_is_there(&self, corner: usize) -> bool {
        CORNERS[corner].iter().any(|&neighbour| self.was_taken(neighbour, Some(Role::Corner)))
    }

    /// Whether some model that the list may construct with this position's corner has all its other corners.
    fn has_partners(&self, neighbour: Neighbour) -> bool {
        let models: &[&[usize]] = match self.list.differences.len() {
            2 => &[&[0, 1]],
            3 => &[&[0, 1, 2]],
            _ if self.fate_of(C0, None) == Some(Fate::SixParametersOff) => &[&[0, 1], &[0, 2]],
            _ => &[&[0, 1], &[0, 2], &[0, 1, 3], &[0, 2, 3], &[1, 2, 3]],
        };
        // C0 has `OtherReference` also when it could lend no vector.
        let is_certain = |corner: usize| {
            self.corner_is_there(corner)
                && (corner < 3
                    || self.fate_of(neighbour, Some(Role::Corner)) != Some(Fate::CornersMissing)
                    || self.fate_of(C0, None) != Some(Fate::OtherReference))
        };
        models
            .iter()
            .any(|model| model.contains(&corner_of(neighbour)) && model.iter().all(|&corner| is_certain(corner)))
    }
}

fn corner_of(neighbour: Neighbour) -> usize {
    CORNERS.iter().position(|group| group.contains(&neighbour)).unwrap_or(CORNERS.len())
}
