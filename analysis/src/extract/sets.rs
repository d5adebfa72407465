//! Which parameter sets are in force for the NAL units of a part of a stream.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::io;
use std::ops::Range;

use blockscope_core::index::{Indexer, NalId};
use blockscope_core::syntax::SyntaxItem;

use super::Stop;
use crate::index::push_guarded;
use crate::parameter_sets::{Key, key_of, keys_named};
use crate::{Index, Nal, Stream};

/// In the order in which one kind needs the other.
const KINDS: [&str; 4] = ["VPS_NUT", "SPS_NUT", "PPS_NUT", "APS_NUT"];

/// Its place in [`KINDS`], if it is a parameter set.
pub(super) fn rank(nal: &Nal) -> Option<usize> {
    KINDS.iter().position(|kind| nal.header.type_name.ends_with(kind))
}

#[derive(Default)]
pub(super) struct Sets {
    /// Of each sound parameter set.
    keys: HashMap<NalId, Key>,
    /// The sets with each key and their layers, in stream order.
    versions: HashMap<Key, BTreeSet<(NalId, u8)>>,
    /// What each NAL unit names.
    named: HashMap<NalId, Vec<Key>>,
}

impl Sets {
    /// Reads the NAL units of `span`, and the earlier parameter sets as far back as those need.
    pub(super) fn read(stream: &Stream, span: Range<NalId>, goes_on: &mut dyn FnMut() -> bool) -> Result<Self, Stop> {
        let index = stream.index();
        let mut sets = Self::default();
        let Some((first, state)) = index.checkpoints.iter().rfind(|(first, _)| *first <= span.start) else {
            return Ok(sets);
        };
        // A set that is broken leaves the earlier one in force.
        let broken: HashSet<_> = index.findings.iter().filter_map(|finding| finding.nal).collect();
        let is_used = |id: &NalId| rank(&index.nals[*id as usize]).is_none() || !broken.contains(id);
        let mut indexer = state.fork();
        let mut sought = HashSet::new();
        for id in *first..span.end {
            goes_on().then_some(()).ok_or(Stop::Interrupted)?;
            let items = syntax(stream, &index, &mut *indexer, id)?;
            if is_used(&id) {
                sets.note(&index, id, &items, &mut sought);
            }
        }
        for id in (0..*first).rev().filter(is_used) {
            let name = index.nals[id as usize].header.type_name;
            if sought.iter().any(|((kind, _), _)| name.ends_with(kind)) {
                goes_on().then_some(()).ok_or(Stop::Interrupted)?;
                let items = syntax(stream, &index, &mut *state.fork(), id)?;
                if let Some(key) = key_of(name, &items).filter(|key| sought.contains(key)) {
                    sets.note(&index, id, &items, &mut sought);
                    // One of a higher layer does not serve those below.
                    sought.retain(|other| *other != key || index.nals[id as usize].header.layer > 0);
                }
            }
        }
        Ok(sets)
    }

    /// Adds to `sought` what it names and no earlier NAL unit that has been read provides.
    fn note(&mut self, index: &Index, id: NalId, items: &[SyntaxItem], sought: &mut HashSet<Key>) {
        let header = index.nals[id as usize].header;
        if let Some(key) = key_of(header.type_name, items) {
            self.keys.insert(id, key);
            self.versions.entry(key).or_default().insert((id, header.layer));
        }
        let named = keys_named(header.type_name, items);
        sought.extend(named.iter().filter(|key| self.in_force(key, id, header.layer).is_none()));
        self.named.insert(id, named);
    }

    fn in_force(&self, key: &Key, at: NalId, layer: u8) -> Option<NalId> {
        self.versions.get(key)?.range(..(at, 0)).rfind(|&&(_, own)| own <= layer).map(|&(id, _)| id)
    }

    pub(super) fn key(&self, id: NalId) -> Option<Key> {
        self.keys.get(&id).copied()
    }

    /// The sets that these NAL units need. One that is sent again after a set which names it counts both times,
    /// since decoders read a set as it comes.
    pub(super) fn needed_by(&self, index: &Index, units: impl Iterator<Item = NalId>) -> BTreeSet<NalId> {
        let mut needed = BTreeSet::new();
        for unit in units {
            let layer = index.nals[unit as usize].header.layer;
            let mut pending = vec![unit];
            while let Some(user) = pending.pop() {
                for key in self.named.get(&user).into_iter().flatten() {
                    let mut versions = Vec::from_iter([user, unit].map(|at| self.in_force(key, at, layer)));
                    versions.dedup();
                    needed.extend(versions.iter().flatten());
                    pending.extend(versions.iter().flatten().filter(|&&set| is_above(index, set, user)));
                }
            }
        }
        needed
    }
}

/// Whether a set is of a kind that the other NAL unit's may rest on. Following only those ends for certain.
fn is_above(index: &Index, set: NalId, user: NalId) -> bool {
    let [set, user] = [set, user].map(|id| rank(&index.nals[id as usize]).unwrap_or(KINDS.len()));
    set < user
}

fn syntax(stream: &Stream, index: &Index, indexer: &mut dyn Indexer, id: NalId) -> io::Result<Vec<SyntaxItem>> {
    let bytes = stream.read_nal(&index.nals[id as usize])?.bytes;
    let mut items = Vec::new();
    push_guarded(indexer, (id, &bytes), &mut Vec::new(), Some(&mut items));
    Ok(items)
}
