//! The matrices of a scaling list APS (7.3.2.20).

use blockscope_core::index::Codec;
use blockscope_core::internal::design::{OTHER_CODING, read_lists};
use blockscope_core::syntax::{Remark, SyntaxReader};
use blockscope_core::trace::{ChainStep, ListOrigin, ScalingList, ScalingListSet};
use blockscope_core::what_if::WhatIf;
use blockscope_core::{Component, Error, Result};

pub(crate) const SCALING_LISTS: usize = 28;
const FIRST_WITH_DC: usize = 14;
/// The two lists for 64x64 blocks, whose high frequencies are never coded.
const FIRST_64: usize = 26;

#[derive(Clone, Debug)]
pub(crate) struct ScalingData {
    /// ScalingMatrixRec by id. Each holds its rows one after another, [`Self::side`] entries long.
    pub(crate) matrices: [[u8; 64]; SCALING_LISTS],
    /// ScalingMatrixDcRec, for ids from 14.
    pub(crate) dc: [u8; SCALING_LISTS - FIRST_WITH_DC],
    /// How the lists were coded.
    pub(crate) trace: ScalingListSet,
}

impl ScalingData {
    /// The side of the coded matrix with this id.
    pub(crate) const fn side(id: usize) -> usize {
        match id {
            0..2 => 2,
            2..8 => 4,
            _ => 8,
        }
    }

    pub(super) fn read(r: &mut SyntaxReader, aps_id: u8, chroma_present: bool) -> Result<Self> {
        let mut data = Self {
            matrices: [[0; 64]; SCALING_LISTS],
            dc: [0; SCALING_LISTS - FIRST_WITH_DC],
            trace: ScalingListSet { source: format!("APS {aps_id}"), lists: Vec::with_capacity(SCALING_LISTS) },
        };
        for id in 0..SCALING_LISTS {
            let start = r.position();
            let sent = chroma_present || purpose(id).1.is_luma();
            let origin = if sent { read_origin(r, id)? } else { ListOrigin::Default };
            let mut list = data.prediction(origin);
            let chain = match origin {
                ListOrigin::Default | ListOrigin::CopyOf(_) => Vec::new(),
                ListOrigin::Explicit | ListOrigin::PredictedFrom(_) => list.add_differences(r, id)?,
            };
            data.matrices[id] = list.matrix;
            if let Some(index) = id.checked_sub(FIRST_WITH_DC) {
                data.dc[index] = list.dc;
            }
            data.trace.lists.push(list.describe(id, origin, chain, (r.position() - start) as u32));
        }
        Ok(data)
    }

    /// In the coding of a design.
    pub(super) fn read_by_design(
        r: &mut SyntaxReader,
        aps_id: u8,
        chroma_present: bool,
        design: &WhatIf,
    ) -> Result<Self> {
        let mut lists = default_lists(true);
        for list in read_lists(r, design, Codec::Vvc, &default_lists(chroma_present))? {
            let id = usize::from(list.id);
            lists[id] = list;
        }
        Ok(Self {
            matrices: std::array::from_fn(|id| std::array::from_fn(|i| lists[id].coded.get(i).copied().unwrap_or(0))),
            dc: std::array::from_fn(|i| lists[FIRST_WITH_DC + i].dc.unwrap_or(0)),
            trace: ScalingListSet { source: format!("APS {aps_id}{OTHER_CODING}"), lists },
        })
    }

    fn prediction(&self, origin: ListOrigin) -> List {
        match origin {
            ListOrigin::Explicit => List { matrix: [8; 64], dc: 8 },
            ListOrigin::Default | ListOrigin::PredictedFrom(None) => List { matrix: [16; 64], dc: 16 },
            ListOrigin::CopyOf(id) | ListOrigin::PredictedFrom(Some(id)) => {
                let matrix = self.matrices[usize::from(id)];
                List { matrix, dc: usize::from(id).checked_sub(FIRST_WITH_DC).map_or(matrix[0], |i| self.dc[i]) }
            }
        }
    }
}

/// The lists that an APS sends, each flat.
pub fn default_lists(chroma_present: bool) -> Vec<ScalingList> {
    let sent = (0..SCALING_LISTS).filter(|&id| chroma_present || purpose(id).1.is_luma());
    sent.map(|id| List { matrix: [16; 64], dc: 16 }.describe(id, ListOrigin::Default, Vec::new(), 0)).collect()
}

/// The block size and component that a list serves, and whether for intra blocks (Table 38).
fn purpose(id: usize) -> (u8, Component, bool) {
    match id {
        0..2 => (2, Component::CHROMA[id], false),
        FIRST_64.. => (64, Component::Y, id == FIRST_64),
        _ => (4 << ((id - 2) / 6), Component::ALL[(id - 2) % 3], (id - 2) % 6 < 3),
    }
}

fn read_origin(r: &mut SyntaxReader, id: usize) -> Result<ListOrigin> {
    let copy = r.flag(("scaling_list_copy_mode_flag", id))?;
    if !copy && !r.flag(("scaling_list_pred_mode_flag", id))? {
        return Ok(ListOrigin::Explicit);
    }
    let earlier = (0..id).filter(|&other| ScalingData::side(other) == ScalingData::side(id)).count() as u32;
    let delta = if earlier > 0 { r.ue(("scaling_list_pred_id_delta", id), 0..=earlier)? } else { 0 };
    let source = (delta != 0).then_some(id as u8 - delta as u8);
    Ok(if copy { source.map_or(ListOrigin::Default, ListOrigin::CopyOf) } else { ListOrigin::PredictedFrom(source) })
}

struct List {
    matrix: [u8; 64],
    dc: u8,
}

impl List {
    /// Adds the running sum of the differences, modulo 256, to each entry in diagonal order.
    fn add_differences(&mut self, r: &mut SyntaxReader, id: usize) -> Result<Vec<ChainStep>> {
        let side = ScalingData::side(id);
        let mut chain = Vec::new();
        let mut sum = 0;
        if let Some(index) = id.checked_sub(FIRST_WITH_DC) {
            let start = r.position();
            // Some encoders send the difference of two entries as it is, which gives the same entry modulo 256.
            sum = r.se(("scaling_list_dc_coef", index), -254..=254)?;
            if i8::try_from(sum).is_err() {
                let message = format!("scaling_list_dc_coef[{index}] is {sum}, outside -128..127");
                r.remark(Remark::Breach(Error::invalid(message)));
            }
            self.dc = self.dc.wrapping_add(sum as u8);
            let bits = (r.position() - start) as u8;
            chain.push(ChainStep { position: None, difference: sum as i16, bits, value: self.dc });
        }
        let diagonals = (0..2 * side - 1).flat_map(|d| (0..=d).map(move |x| (x, d - x)));
        for (i, (x, y)) in diagonals.filter(|&(x, y)| x < side && y < side).enumerate() {
            let start = r.position();
            let sent = id < FIRST_64 || x < 4 || y < 4;
            let difference = if sent { r.se(("scaling_list_delta_coef", id, i), -128..=127)? } else { 0 };
            sum += difference;
            let entry = &mut self.matrix[y * side + x];
            *entry = entry.wrapping_add(sum as u8);
            if sent {
                let position = Some((x as u8, y as u8));
                let bits = (r.position() - start) as u8;
                chain.push(ChainStep { position, difference: difference as i16, bits, value: *entry });
            }
        }
        Ok(chain)
    }

    fn describe(&self, id: usize, origin: ListOrigin, chain: Vec<ChainStep>, bits: u32) -> ScalingList {
        let (block_size, component, intra) = purpose(id);
        let side = ScalingData::side(id);
        let size = usize::from(block_size);
        let dc = (id >= FIRST_WITH_DC).then_some(self.dc);
        let repeated = |i: usize| self.matrix[i / size * side / size * side + i % size * side / size];
        let full = (0..size * size).map(|i| dc.filter(|_| i == 0).unwrap_or_else(|| repeated(i))).collect();
        let coded = self.matrix[..side * side].to_vec();
        ScalingList {
            id: id as u8,
            block_size,
            component,
            intra,
            origin,
            side: side as u8,
            coded,
            dc,
            full,
            chain,
            bits,
        }
    }
}
