use std::collections::BTreeMap;
use std::sync::Arc;

use blockscope_core::index::SequenceInfo;
use blockscope_core::indexing::Shelf;
use blockscope_core::syntax::{Remark, SyntaxReader};
use blockscope_core::{ChromaFormat, PictureFormat, Result};

use super::sequence;
use crate::headers::{Parameters, Pps, Sps};

/// The latest parameter set of each id. One that cannot be read replaces nothing.
#[derive(Clone, Default)]
pub(super) struct ParameterSets {
    sps: Shelf<Sps>,
    pps: Shelf<Pps>,
    /// By PPS id, since the last change of a set.
    activated: BTreeMap<usize, Active>,
    /// The description that the latest slice got.
    sequence: Option<Arc<SequenceInfo>>,
}

#[derive(Clone)]
pub(super) struct Active {
    pub(super) parameters: Arc<Parameters>,
    pub(super) sequence: Arc<SequenceInfo>,
}

impl ParameterSets {
    pub(super) fn read_sps(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let bytes = r.rest();
        let (sps, is_whole) = Sps::read(r)?;
        if is_whole && let Err(error) = r.rbsp_trailing_bits() {
            r.remark(Remark::Breach(error));
        }
        if self.sps.put(sps.id, bytes, sps) {
            self.activated.clear();
        }
        Ok(())
    }

    pub(super) fn parse_pps(&self, r: &mut SyntaxReader) -> Result<Pps> {
        Pps::read(r, |id| self.sps.find(id).is_some_and(|sps| sps.format.chroma == ChromaFormat::Yuv444))
    }

    pub(super) fn read_pps(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let bytes = r.rest();
        let pps = self.parse_pps(r)?;
        let id = pps.id;
        if self.pps.put(id, bytes, pps) {
            self.activated.remove(&id);
        }
        Ok(())
    }

    /// The SPS with this id; without one, any SPS, since a stream rarely has several before its first picture.
    pub(super) fn sps(&self, id: Option<usize>) -> Option<&Sps> {
        id.map_or_else(|| self.sps.iter().next(), |id| self.sps.find(id))
    }

    pub(super) fn activate(&mut self, pps_id: usize) -> Result<Active> {
        if let Some(active) = self.activated.get(&pps_id) {
            return Ok(active.clone());
        }
        let pps = self.pps.get("PPS", pps_id)?;
        let parameters = Arc::new(Parameters::new(self.sps.get("SPS", pps.sps_id)?.clone(), pps.clone())?);
        let described = sequence::describe(&parameters);
        let unchanged = self.sequence.take().filter(|sequence| **sequence == described);
        let sequence = self.sequence.insert(unchanged.unwrap_or_else(|| Arc::new(described))).clone();
        Ok(self.activated.entry(pps_id).or_insert(Active { parameters, sequence }).clone())
    }

    /// The description of any PPS with its SPS.
    pub(super) fn declared(&self) -> Option<(PictureFormat, SequenceInfo)> {
        let Active { parameters, sequence } = self.pps.iter().find_map(|pps| self.clone().activate(pps.id).ok())?;
        Some((parameters.sps.format, (*sequence).clone()))
    }

    /// The most that a slice header can take, with escapes: two full weight tables, and all commands.
    pub(super) const MAX_HEADER_BYTES: usize = 3072;
}
