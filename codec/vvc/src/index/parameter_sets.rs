//! The parameter sets that have been received so far.

use std::collections::BTreeMap;
use std::sync::Arc;

use blockscope_core::{Error, FaultKind, Result};

use crate::headers::{
    ActiveSets, AlfData, Aps, ApsData, CodedLmcs, CodedPps, LmcsData, ProfileTierLevel, ScalingData, Sps, Vps,
};

/// Sets by id. One that is sent again unchanged stays the same `Arc`, which all its pictures share.
#[derive(Debug)]
struct Slots<T>(BTreeMap<u8, (Arc<[u8]>, Arc<T>)>);

impl<T> Slots<T> {
    /// Says whether the content is new.
    fn store(&mut self, id: u8, payload: &[u8], set: impl Into<Arc<T>>) -> bool {
        let changed = self.0.get(&id).is_none_or(|(known, _)| **known != *payload);
        if changed {
            self.0.insert(id, (payload.into(), set.into()));
        }
        changed
    }

    fn get(&self, kind: &str, id: u8) -> Result<&Arc<T>> {
        let missing = || Error::new(FaultKind::MissingParameterSet, format!("{kind} {id} is missing"));
        self.0.get(&id).map(|(_, set)| set).ok_or_else(missing)
    }
}

impl<T> Default for Slots<T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<T> Clone for Slots<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct ParameterSets {
    pub(super) dci: Vec<ProfileTierLevel>,
    vps: Slots<Vps>,
    sps: Slots<Sps>,
    pps: Slots<CodedPps>,
    alf: Slots<AlfData>,
    lmcs: Slots<CodedLmcs>,
    scaling: Slots<ScalingData>,
    /// By PPS id, until that PPS or its SPS changes.
    active: BTreeMap<u8, ActiveSets>,
    /// By APS id and bit depth, until that APS changes.
    curves: BTreeMap<(u8, u8), Arc<LmcsData>>,
}

impl ParameterSets {
    pub(super) fn store_vps(&mut self, payload: &[u8], vps: Vps) {
        self.vps.store(vps.id, payload, vps);
    }

    pub(super) fn store_sps(&mut self, payload: &[u8], sps: Sps) {
        let id = sps.id;
        if self.sps.store(id, payload, sps) {
            self.active.retain(|_, sets| sets.sps.id != id);
        }
    }

    pub(super) fn store_pps(&mut self, payload: &[u8], coded: CodedPps) {
        let id = coded.pps.id;
        if self.pps.store(id, payload, coded) {
            self.active.remove(&id);
        }
    }

    pub(super) fn store_aps(&mut self, payload: &[u8], Aps { id, data }: Aps) {
        match data {
            ApsData::Alf(filters) => drop(self.alf.store(id, payload, filters)),
            ApsData::Scaling(matrices) => drop(self.scaling.store(id, payload, matrices)),
            ApsData::Lmcs(curve) => {
                if self.lmcs.store(id, payload, curve) {
                    self.curves.retain(|&(aps_id, _), _| aps_id != id);
                }
            }
        }
    }

    pub(super) fn activate(&mut self, pps_id: u8) -> Result<ActiveSets> {
        if let Some(sets) = self.active.get(&pps_id) {
            return Ok(sets.clone());
        }
        let pps = self.pps.get("PPS", pps_id)?;
        let sps = self.sps.get("SPS", pps.pps.sps_id)?.clone();
        let sets = ActiveSets::new(sps, pps).map_err(|error| error.within(format_args!("PPS {pps_id}")))?;
        self.active.insert(pps_id, sets.clone());
        Ok(sets)
    }

    /// Only inter-layer prediction cannot do without it.
    pub(super) fn vps_of(&self, sps: &Sps) -> Option<&Vps> {
        self.vps.0.get(&sps.vps_id).map(|(_, vps)| vps.as_ref())
    }

    pub(super) fn alf(&self, id: u8) -> Result<Arc<AlfData>> {
        self.alf.get("ALF APS", id).cloned()
    }

    pub(super) fn scaling(&self, id: u8) -> Result<Arc<ScalingData>> {
        self.scaling.get("scaling list APS", id).cloned()
    }

    pub(super) fn lmcs(&mut self, id: u8, bit_depth: u8) -> Result<Arc<LmcsData>> {
        if let Some(curve) = self.curves.get(&(id, bit_depth)) {
            return Ok(curve.clone());
        }
        let curve = self.lmcs.get("LMCS APS", id)?.at_bit_depth(bit_depth);
        let curve = Arc::new(curve.map_err(|error| error.within(format_args!("LMCS APS {id}")))?);
        self.curves.insert((id, bit_depth), curve.clone());
        Ok(curve)
    }
}
