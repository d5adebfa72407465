use std::sync::Arc;

use blockscope_core::index::SequenceInfo;
use blockscope_core::syntax::SyntaxReader;
use blockscope_core::{Error, FaultKind, Result};

use super::sequence;
use crate::headers::{Parameters, Pps, Sps, Vps};

/// The latest parameter set of each id. One that cannot be read replaces nothing.
#[derive(Clone, Default)]
pub(super) struct ParameterSets {
    vps: [Option<Vps>; 16],
    sps: Shelf<Sps>,
    pps: Shelf<Pps>,
    /// The latest activation, which most slices repeat.
    active: Option<Active>,
}

#[derive(Clone)]
pub(super) struct Active {
    pub(super) parameters: Arc<Parameters>,
    pub(super) sequence: Arc<SequenceInfo>,
}

/// Parameter sets by id, with their bytes, so that a repeated set stays the one that pictures already share.
#[derive(Clone, Default)]
struct Shelf<T>(Vec<Option<Stored<T>>>);

type Stored<T> = (Arc<[u8]>, Arc<T>);

impl<T> Shelf<T> {
    fn put(&mut self, id: usize, bytes: &[u8], set: T) {
        self.0.resize_with(self.0.len().max(id + 1), || None);
        if self.0[id].as_ref().is_none_or(|(stored, _)| **stored != *bytes) {
            self.0[id] = Some((bytes.into(), Arc::new(set)));
        }
    }

    fn get(&self, kind: &str, id: usize) -> Result<&Arc<T>> {
        let stored = self.0.get(id).and_then(Option::as_ref);
        stored
            .map(|(_, set)| set)
            .ok_or_else(|| Error::new(FaultKind::MissingParameterSet, format!("{kind} {id} is missing")))
    }
}

impl ParameterSets {
    pub(super) fn read_vps(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let vps = Vps::read(r)?;
        self.vps[vps.id] = Some(vps);
        r.rbsp_trailing_bits()
    }

    pub(super) fn read_sps(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let (bytes, sps) = (r.rest(), Sps::read(r)?);
        self.sps.put(sps.id, bytes, sps);
        r.rbsp_trailing_bits()
    }

    pub(super) fn read_pps(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let (bytes, pps) = (r.rest(), Pps::read(r)?);
        self.pps.put(pps.id, bytes, pps);
        r.rbsp_trailing_bits()
    }

    /// The SPS with this id; without one, any SPS, since a stream rarely has several before its first picture.
    pub(super) fn sps(&self, id: Option<usize>) -> Option<&Sps> {
        let stored = id.map_or_else(|| self.sps.0.iter().flatten().next(), |id| self.sps.0.get(id)?.as_ref());
        stored.map(|(_, sps)| sps.as_ref())
    }

    pub(super) fn activate(&mut self, pps_id: usize) -> Result<Active> {
        let pps = self.pps.get("PPS", pps_id)?;
        let sps = self.sps.get("SPS", pps.sps_id)?;
        let same_sps = self.active.as_ref().filter(|active| Arc::ptr_eq(&active.parameters.sps, sps));
        if let Some(active) = same_sps.filter(|active| Arc::ptr_eq(&active.parameters.pps, pps)) {
            return Ok(active.clone());
        }
        let parameters = Arc::new(Parameters::new(sps.clone(), pps.clone())?);
        let described = sequence::describe(&parameters, self.vps[sps.vps_id].as_ref());
        let unchanged = same_sps.map(|active| &active.sequence).filter(|&sequence| **sequence == described);
        let sequence = unchanged.cloned().unwrap_or_else(|| Arc::new(described));
        Ok(self.active.insert(Active { parameters, sequence }).clone())
    }

    /// The most that the entry points of a slice header can take: 32 bits each, and half as much in escapes.
    pub(super) fn max_entry_point_bytes(&self) -> usize {
        let substreams = |(_, pps): &Stored<Pps>| {
            let (_, sps) = self.sps.0.get(pps.sps_id)?.as_ref()?;
            Some(pps.max_substreams(sps))
        };
        6 * self.pps.0.iter().flatten().filter_map(substreams).max().unwrap_or(0)
    }
}
