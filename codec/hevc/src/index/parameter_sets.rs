use std::collections::BTreeMap;
use std::sync::Arc;

use blockscope_core::index::SequenceInfo;
use blockscope_core::indexing::Shelf;
use blockscope_core::syntax::SyntaxReader;
use blockscope_core::what_if::WhatIf;
use blockscope_core::{PictureFormat, Result};

use super::sequence;
use crate::headers::{Parameters, Pps, Sps, Vps};

/// The latest parameter set of each id. One that cannot be read replaces nothing.
#[derive(Clone, Default)]
pub(super) struct ParameterSets {
    /// Of the latest SPS.
    pub(super) design: WhatIf,
    vps: Shelf<Vps>,
    /// By the layer of their NAL units. A layer sees its own sets and those below.
    sps: BTreeMap<u8, Shelf<Sps>>,
    pps: BTreeMap<u8, Shelf<Pps>>,
    /// By layer: the latest activation, which most slices repeat.
    active: BTreeMap<u8, Active>,
}

#[derive(Clone)]
pub(super) struct Active {
    pub(super) parameters: Arc<Parameters>,
    pub(super) sequence: Arc<SequenceInfo>,
    sources: Sources,
}

/// The sets as they were sent, and the parameters that lend them scaling lists.
type Sources = (Option<Arc<Vps>>, Arc<Sps>, Arc<Pps>, [Option<Arc<Parameters>>; 2]);

/// All layers share the ids, so a new set replaces those of higher layers. The lower ones never see it.
fn put<T>(shelves: &mut BTreeMap<u8, Shelf<T>>, layer: u8, id: usize, bytes: &[u8], set: T) {
    if shelves.entry(layer).or_default().put(id, bytes, set) {
        shelves.range_mut(layer + 1..).for_each(|(_, shelf)| shelf.remove(id));
    }
}

fn get<'a, T>(shelves: &'a BTreeMap<u8, Shelf<T>>, layer: u8, kind: &str, id: usize) -> Result<&'a Arc<T>> {
    match shelves.range(..=layer).rfind(|(_, shelf)| shelf.find(id).is_some()) {
        Some((_, shelf)) => shelf.get(kind, id),
        None => Err(Shelf::<()>::missing(kind, id)),
    }
}

fn is_same<T>(a: &Option<Arc<T>>, b: &Option<Arc<T>>) -> bool {
    a.as_ref().map(Arc::as_ptr) == b.as_ref().map(Arc::as_ptr)
}

impl ParameterSets {
    pub(super) fn read_vps(&mut self, r: &mut SyntaxReader) -> Result<()> {
        let bytes = r.rest();
        let vps = Vps::read(r)?;
        self.vps.put(vps.id, bytes, vps);
        r.rbsp_trailing_bits()
    }

    /// Reads an SPS and keeps nothing.
    pub(super) fn parse_sps(&self, r: &mut SyntaxReader, layer: u8) -> Result<Sps> {
        Sps::read(r, layer, &|id| Ok(self.vps.get("VPS", id)?.sub_layers))
    }

    pub(super) fn read_sps(&mut self, r: &mut SyntaxReader, layer: u8) -> Result<()> {
        let bytes = r.rest();
        let sps = self.parse_sps(r, layer)?;
        self.design = sps.design;
        put(&mut self.sps, layer, sps.id, bytes, sps);
        Ok(())
    }

    pub(super) fn read_pps(&mut self, r: &mut SyntaxReader, layer: u8) -> Result<()> {
        let bytes = r.rest();
        let pps = Pps::read(r, &self.design)?;
        put(&mut self.pps, layer, pps.id, bytes, pps);
        Ok(())
    }

    /// The SPS with this id; without one, any SPS, since a stream rarely has several before its first picture.
    pub(super) fn sps(&self, layer: u8, id: Option<usize>) -> Option<&Sps> {
        let mut shelves = self.sps.range(..=layer).rev().map(|(_, shelf)| shelf);
        shelves.find_map(|shelf| id.map_or_else(|| shelf.iter().next(), |id| shelf.find(id)))
    }

    pub(super) fn in_force(&self, layer: u8) -> Option<&Arc<Parameters>> {
        self.active.get(&layer).map(|active| &active.parameters)
    }

    pub(super) fn activate(&mut self, layer: u8, pps_id: usize) -> Result<Active> {
        let pps = get(&self.pps, layer, "PPS", pps_id)?;
        let sps = get(&self.sps, layer, "SPS", pps.sps_id)?;
        let vps = self.vps.get("VPS", sps.vps_id).ok().cloned();
        let lenders = [sps.scaling_layer, pps.inter_layer.scaling_layer];
        let lenders = lenders.map(|lender| self.in_force(lender.filter(|&lender| lender < layer)?).cloned());
        let latest = self.active.get(&layer).filter(|active| Arc::ptr_eq(&active.sources.1, sps));
        if let Some(active @ Active { sources: (old_vps, _, old_pps, old_lenders), .. }) = latest
            && Arc::ptr_eq(old_pps, pps)
            && is_same(old_vps, &vps)
            && old_lenders.iter().zip(&lenders).all(|(old, new)| is_same(old, new))
        {
            return Ok(active.clone());
        }
        let below = |other| self.in_force(other).filter(|_| other < layer).map(Arc::as_ref);
        let parameters = Arc::new(match layer {
            0 => Parameters::new(vps.clone(), sps.clone(), pps.clone())?,
            _ => Parameters::of_layer(layer, (vps.clone(), sps, pps), below)?,
        });
        let described = sequence::describe(&parameters, vps.as_deref());
        let unchanged = latest.map(|active| &active.sequence).filter(|&sequence| **sequence == described);
        let sequence = unchanged.cloned().unwrap_or_else(|| Arc::new(described));
        let active = Active { parameters, sequence, sources: (vps, sps.clone(), pps.clone(), lenders) };
        self.active.insert(layer, active.clone());
        Ok(active)
    }

    /// The description of any PPS of the base layer with its SPS.
    pub(super) fn declared(&self) -> Option<(PictureFormat, SequenceInfo)> {
        let active = self.pps.get(&0)?.iter().find_map(|pps| self.clone().activate(0, pps.id).ok())?;
        Some((active.parameters.sps.format, (*active.sequence).clone()))
    }

    pub(super) fn has_vps(&self, id: usize) -> bool {
        self.vps.find(id).is_some()
    }

    /// Whether a VPS says that the stream does not hold its own base layer.
    pub(super) fn lacks_base_layer(&self) -> bool {
        self.vps.iter().any(|vps| !vps.has_base_layer)
    }

    /// The most that the entry points of a slice header can take: 32 bits each, and half as much in escapes.
    pub(super) fn max_entry_point_bytes(&self, layer: u8) -> usize {
        // Above the base, the SPS may not know the picture's size.
        const MOST_ROWS: u32 = PictureFormat::MAX_SIDE / 16;
        let rows =
            |pps: &Pps| if layer > 0 { Some(MOST_ROWS) } else { Some(self.sps(0, Some(pps.sps_id))?.size_in_ctus().1) };
        let all = self.pps.range(..=layer).flat_map(|(_, shelf)| shelf.iter());
        6 * all.filter_map(|pps| Some(pps.max_substreams(rows(pps)?))).max().unwrap_or(0)
    }
}
