use std::sync::Arc;

use blockscope_core::index::SequenceInfo;
use blockscope_core::indexing::Shelf;
use blockscope_core::syntax::SyntaxReader;
use blockscope_core::{PictureFormat, Result};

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

impl ParameterSets {
    pub(super) fn read_vps(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let vps = Vps::read(r)?;
        self.vps[vps.id] = Some(vps);
        r.rbsp_trailing_bits()
    }

    pub(super) fn read_sps(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let bytes = r.rest();
        let sps = Sps::read(r)?;
        self.sps.put(sps.id, bytes, sps);
        Ok(())
    }

    pub(super) fn read_pps(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let bytes = r.rest();
        let pps = Pps::read(r)?;
        self.pps.put(pps.id, bytes, pps);
        Ok(())
    }

    /// The SPS with this id; without one, any SPS, since a stream rarely has several before its first picture.
    pub(super) fn sps(&self, id: Option<usize>) -> Option<&Sps> {
        id.map_or_else(|| self.sps.iter().next(), |id| self.sps.find(id))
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

    /// The description of any PPS with its SPS.
    pub(super) fn declared(&self) -> Option<(PictureFormat, SequenceInfo)> {
        let Active { parameters, sequence } = self.pps.iter().find_map(|pps| self.clone().activate(pps.id).ok())?;
        Some((parameters.sps.format, (*sequence).clone()))
    }

    pub(super) fn has_vps(&self, id: usize) -> bool {
        self.vps[id].is_some()
    }

    /// Whether a VPS says that the stream does not hold its own base layer.
    pub(super) fn lacks_base_layer(&self) -> bool {
        self.vps.iter().flatten().any(|vps| !vps.has_base_layer)
    }

    /// The most that the entry points of a slice header can take: 32 bits each, and half as much in escapes.
    pub(super) fn max_entry_point_bytes(&self) -> usize {
        let substreams = |pps: &Pps| Some(pps.max_substreams(self.sps.find(pps.sps_id)?));
        6 * self.pps.iter().filter_map(substreams).max().unwrap_or(0)
    }
}
