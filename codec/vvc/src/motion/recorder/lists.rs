//! Records how a candidate list is built.

use blockscope_core::Point;
use blockscope_core::trace::{Candidate, CandidateList, Fate, Neighbour, Probe, ProbeRole, Role};

use crate::model::InterSyntax;
use crate::motion::neighbourhood::Neighbourhood;

/// A candidate list as it is being reported.
pub(in crate::motion) struct ListRecord {
    pub(in crate::motion) list: CandidateList,
    pub(in crate::motion) roles: Vec<ProbeRole>,
    /// What positions are now looked at for, if they can have several roles.
    role: Option<Role>,
}

impl ListRecord {
    pub(in crate::motion) fn new(list: CandidateList) -> Self {
        Self { list, roles: Vec::new(), role: None }
    }

    /// ListRecorder a position's fate in the current role, and returns its leading one.
    fn note_role(&mut self, neighbour: Neighbour, fate: Fate) -> Option<Fate> {
        let role = self.role?;
        match self.roles.iter_mut().find(|known| (known.neighbour, known.role) == (neighbour, role)) {
            Some(known) => known.update(fate),
            None => self.roles.push(ProbeRole::new(self.list.kind, neighbour, role, fate)),
        }
        ProbeRole::leading_fate(self.roles.iter().filter(|known| known.neighbour == neighbour))
    }
}

/// Where a candidate list reports how it came about. Without a list, all of it does nothing.
pub(in crate::motion) struct ListRecorder<'a>(pub(in crate::motion) Option<&'a mut ListRecord>);

impl ListRecorder<'_> {
    /// How many entries to derive: all when they are reported, otherwise up to the chosen one.
    #[inline(always)]
    pub(in crate::motion) fn wanted(&self, chosen: u8, all: u8) -> usize {
        usize::from(if self.0.is_some() { all } else { chosen + 1 })
    }

    #[inline(always)]
    pub(in crate::motion) fn is_on(&self) -> bool {
        self.0.is_some()
    }

    /// The role of the probes that follow.
    #[inline(always)]
    pub(in crate::motion) fn set_role(&mut self, role: Option<Role>) {
        if let Some(noted) = &mut self.0 {
            noted.role = role;
        }
    }

    #[inline(always)]
    pub(in crate::motion) fn probe(&mut self, neighbourhood: &Neighbourhood, neighbour: Neighbour, fate: Fate) {
        if self.is_on() {
            let merges =
                matches!(neighbourhood.unit.inter, InterSyntax::SubblockMerge { .. }) && !neighbour.is_collocated();
            let at = if merges { neighbourhood.merge_position(neighbour) } else { neighbourhood.position(neighbour) };
            self.probe_at(neighbourhood, neighbour, at, fate);
        }
    }

    #[cold]
    pub(in crate::motion) fn probe_at(
        &mut self,
        neighbourhood: &Neighbourhood,
        neighbour: Neighbour,
        at: Point,
        mut fate: Fate,
    ) {
        let Some(noted) = &mut self.0 else { return };
        if fate == Fate::NotYetDecoded {
            fate = neighbourhood.around.why_unusable(
                neighbourhood.headers,
                neighbourhood.parsed,
                at,
                neighbourhood.unit.slice,
            );
        }
        let fate = noted.note_role(neighbour, fate).unwrap_or(fate);
        let is_stored = neighbour.is_collocated() && neighbourhood.headers.format.bounds().contains(at);
        let motion = if neighbour.is_collocated() {
            neighbourhood.collocated.filter(|_| is_stored).and_then(|collocated| collocated.motion_at(at))
        } else {
            neighbourhood.motion_at(at).ok().map(|found| *found.motion)
        };
        let snapped = is_stored.then(|| Point::new(at.x & !7, at.y & !7));
        let probe = Probe { neighbour, at, snapped, fate, motion: motion.map(|motion| motion.traced()) };
        match noted.list.probes.iter_mut().find(|earlier| earlier.neighbour == neighbour) {
            Some(earlier) => *earlier = probe,
            None => noted.list.probes.push(probe),
        }
    }

    #[inline(always)]
    pub(in crate::motion) fn candidate(&mut self, candidate: impl FnOnce() -> Candidate) {
        if let Some(noted) = &mut self.0 {
            noted.list.candidates.push(candidate());
        }
    }

    /// The candidates reported so far.
    #[inline(always)]
    pub(in crate::motion) fn candidates(&mut self) -> &mut [Candidate] {
        self.0.as_mut().map_or(&mut [], |noted| &mut noted.list.candidates)
    }
}
