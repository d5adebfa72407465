//! Scaling lists (7.3.4 and 7.4.5).

use std::sync::LazyLock;

use blockscope_core::index::Codec;
use blockscope_core::internal::design::{OTHER_CODING, read_lists};
use blockscope_core::syntax::SyntaxReader;
use blockscope_core::trace::{ChainStep, ListOrigin, ScalingList, ScalingListSet};
use blockscope_core::what_if::WhatIf;
use blockscope_core::{ChromaFormat, Component, Result};

use crate::tables::{DEFAULT_SCALING_LISTS, Scan};

/// The lists of a parameter set.
#[derive(Clone, Debug)]
pub(crate) struct ScalingLists {
    /// By 6 * sizeId + matrixId.
    lists: [List; 24],
    has_other_coding: bool,
}

#[derive(Clone, Debug)]
struct List {
    matrix: Matrix,
    origin: ListOrigin,
    chain: Vec<ChainStep>,
    bits: u32,
}

/// The scaling factors of one block size.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Matrix {
    /// By rows of 8, also in a 4x4 list.
    coded: [u8; 64],
    dc: Option<u8>,
    /// Log2 of how often each entry is repeated across and down.
    log2_repeat: u8,
}

impl Matrix {
    /// `m[x][y]`.
    #[inline]
    pub(crate) fn factor(&self, x: u8, y: u8) -> u8 {
        match self.dc {
            Some(dc) if x | y == 0 => dc,
            _ => self.coded[usize::from((y >> self.log2_repeat) << 3 | x >> self.log2_repeat) % 64],
        }
    }

    fn default_for(id: usize) -> Self {
        let size_id = id / 6;
        let is_inter = id % 6 >= 3;
        let coded = if size_id == 0 { [16; 64] } else { DEFAULT_SCALING_LISTS[usize::from(is_inter)] };
        Self { coded, dc: (size_id > 1).then_some(16), log2_repeat: size_id.saturating_sub(1) as u8 }
    }
}

/// The 32x32 chroma lists are not sent. Only 4:4:4 has such blocks, and it takes their 16x16 lists.
fn is_derived(id: usize) -> bool {
    id >= 18 && !id.is_multiple_of(3)
}

/// The lists that a parameter set sends, with their default values.
pub fn default_lists() -> Vec<ScalingList> {
    ScalingLists::defaults().describe(String::new(), ChromaFormat::Yuv420).lists
}

impl ScalingLists {
    pub(super) fn defaults() -> &'static Self {
        static DEFAULTS: LazyLock<ScalingLists> = LazyLock::new(|| {
            let lists = std::array::from_fn(|id| List::new(Matrix::default_for(id), ListOrigin::Default));
            ScalingLists { lists, has_other_coding: false }
        });
        &DEFAULTS
    }

    pub(super) fn read(r: &mut SyntaxReader, design: &WhatIf) -> Result<Box<Self>> {
        if design.scaling.is_some() {
            return Self::read_by_design(r, design);
        }
        r.structure("scaling_list_data", |r| {
            let mut set = Box::new(Self::defaults().clone());
            for id in 0..24 {
                let start = r.position();
                set.lists[id] = set.read_list(r, id)?;
                set.lists[id].bits = (r.position() - start) as u32;
            }
            Ok(set)
        })
    }

    fn read_by_design(r: &mut SyntaxReader, design: &WhatIf) -> Result<Box<Self>> {
        let mut set = Box::new(Self { has_other_coding: true, ..Self::defaults().clone() });
        for ScalingList { id, origin, side, coded, dc, chain, bits, .. } in
            read_lists(r, design, Codec::Hevc, &default_lists())?
        {
            let mut matrix = Matrix { dc, ..Matrix::default_for(id.into()) };
            matrix
                .coded
                .chunks_mut(8)
                .zip(coded.chunks(side.into()))
                .for_each(|(to, row)| to[..row.len()].copy_from_slice(row));
            set.lists[usize::from(id)] = List { matrix, origin, chain, bits };
        }
        (0..24).filter(|&id| is_derived(id)).for_each(|id| set.lists[id] = set.copy_of(id - 6, id));
        Ok(set)
    }

    fn copy_of(&self, source: usize, id: usize) -> List {
        let log2_repeat = Matrix::default_for(id).log2_repeat;
        List::new(Matrix { log2_repeat, ..self.lists[source].matrix }, ListOrigin::CopyOf(source as u8))
    }

    fn read_list(&self, r: &mut SyntaxReader, id: usize) -> Result<List> {
        let (size_id, matrix_id) = (id / 6, id % 6);
        let default = Matrix::default_for(id);
        if is_derived(id) {
            return Ok(self.copy_of(id - 6, id));
        }
        if r.flag(("scaling_list_pred_mode_flag", size_id, matrix_id))? {
            return List::read_chain(r, id);
        }
        let step = if size_id == 3 { 3 } else { 1 };
        let delta = r.ue(("scaling_list_pred_matrix_id_delta", size_id, matrix_id), 0..=(matrix_id / step) as u32)?;
        Ok(if delta == 0 {
            List::new(default, ListOrigin::Default)
        } else {
            self.copy_of(id - delta as usize * step, id)
        })
    }

    /// The id of the list for a transform block.
    #[inline]
    pub(crate) fn id(log2_size: u8, component: Component, intra: bool) -> u8 {
        6 * (log2_size - 2) + component.index() as u8 + if intra { 0 } else { 3 }
    }

    #[inline]
    pub(crate) fn matrix(&self, id: u8) -> &Matrix {
        &self.lists[usize::from(id)].matrix
    }

    pub(crate) fn describe(&self, source: String, chroma: ChromaFormat) -> ScalingListSet {
        let exists = |&id: &usize| !is_derived(id) || chroma == ChromaFormat::Yuv444;
        let lists = (0..24).filter(exists).map(|id| self.lists[id].describe(id)).collect();
        ScalingListSet { source: if self.has_other_coding { source + OTHER_CODING } else { source }, lists }
    }
}

impl List {
    fn new(matrix: Matrix, origin: ListOrigin) -> Self {
        Self { matrix, origin, chain: Vec::new(), bits: 0 }
    }

    fn read_chain(r: &mut SyntaxReader, id: usize) -> Result<Self> {
        let mut list = Self::new(Matrix::default_for(id), ListOrigin::Explicit);
        let dc = list.matrix.dc.map(|_| None);
        let entries = Scan::Diagonal.positions(if id < 6 { 2 } else { 3 }).iter().copied().map(Some);
        let mut value = 8u8;
        for position in dc.into_iter().chain(entries) {
            let start = r.position();
            let difference = match position {
                None => r.se(("scaling_list_dc_coef_minus8", id / 6 - 2, id % 6), -7..=247)?,
                Some(_) => r.se("scaling_list_delta_coef", -128..=127)?,
            };
            value = value.wrapping_add(difference as u8);
            match position {
                None => list.matrix.dc = Some(value),
                Some((x, y)) => list.matrix.coded[usize::from(8 * y + x)] = value,
            }
            let bits = (r.position() - start) as u8;
            list.chain.push(ChainStep { position, difference: difference as i16, bits, value });
        }
        Ok(list)
    }

    fn describe(&self, id: usize) -> ScalingList {
        let block_size = 4 << (id / 6);
        let side = block_size.min(8);
        let square = |side: u8| (0..side).flat_map(move |y| (0..side).map(move |x| (x, y)));
        ScalingList {
            id: id as u8,
            block_size,
            component: Component::ALL[id % 3],
            intra: id % 6 < 3,
            origin: self.origin,
            side,
            coded: square(side).map(|(x, y)| self.matrix.coded[usize::from(8 * y + x)]).collect(),
            dc: self.matrix.dc,
            full: square(block_size).map(|(x, y)| self.matrix.factor(x, y)).collect(),
            chain: self.chain.clone(),
            bits: self.bits,
        }
    }
}
