//! The parameter sets that have been received so far.

use std::collections::BTreeMap;
use std::sync::Arc;

use blockscope_core::Result;
use blockscope_core::indexing::Shelf;
use blockscope_core::what_if::WhatIf;

use crate::headers::{
    ActiveSets, AlfData, Aps, ApsData, CodedLmcs, CodedPps, LmcsData, ProfileTierLevel, ScalingData, Sps, Vps,
};

#[derive(Clone, Debug, Default)]
pub(super) struct ParameterSets {
    pub(super) dci: Vec<ProfileTierLevel>,
    /// Of the latest SPS. It says how scaling lists are coded.
    pub(super) design: WhatIf,
    vps: Shelf<Vps>,
    sps: Shelf<Sps>,
    pps: Shelf<CodedPps>,
    alf: Shelf<AlfData>,
    lmcs: Shelf<CodedLmcs>,
    scaling: Shelf<ScalingData>,
    /// By PPS id, until that PPS or its SPS changes.
    active: BTreeMap<u8, ActiveSets>,
    /// By APS id and bit depth, until that APS changes.
    curves: BTreeMap<(u8, u8), Arc<LmcsData>>,
}

impl ParameterSets {
    pub(super) fn store_vps(&mut self, payload: &[u8], vps: Vps) {
        self.vps.put(vps.id, payload, vps);
    }

    pub(super) fn store_sps(&mut self, payload: &[u8], sps: Sps) {
        let id = sps.id;
        self.design = sps.design;
        if self.sps.put(id, payload, sps) {
            self.active.retain(|_, sets| sets.sps.id != id);
        }
    }

    pub(super) fn store_pps(&mut self, payload: &[u8], coded: CodedPps) {
        let id = coded.pps.id;
        if self.pps.put(id, payload, coded) {
            self.active.remove(&id);
        }
    }

    pub(super) fn store_aps(&mut self, payload: &[u8], Aps { id, data }: Aps) {
        match data {
            ApsData::Alf(filters) => drop(self.alf.put(id, payload, filters)),
            ApsData::Scaling(matrices) => drop(self.scaling.put(id, payload, matrices)),
            ApsData::Lmcs(curve) => {
                if self.lmcs.put(id, payload, curve) {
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
        sets.format.check_memory(sets.sps.dpb.map_or(u64::MAX, |dpb| dpb.max_dec_pic_buffering.into()))?;
        self.active.insert(pps_id, sets.clone());
        Ok(sets)
    }

    /// Any PPS with its SPS.
    pub(super) fn any_active(&self) -> Option<ActiveSets> {
        self.pps.iter().find_map(|coded| self.clone().activate(coded.pps.id).ok())
    }

    /// Only inter-layer prediction cannot do without it.
    pub(super) fn vps_of(&self, sps: &Sps) -> Option<&Vps> {
        self.vps.find(sps.vps_id)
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
