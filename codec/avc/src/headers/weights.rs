//! `pred_weight_table()` (7.3.3.2).

use blockscope_core::syntax::SyntaxReader;
use blockscope_core::{Component, Result};

use super::Sps;

macro_rules! names {
    ($list:literal) => {
        [
            concat!("luma_weight_", $list, "_flag"),
            concat!("luma_weight_", $list),
            concat!("luma_offset_", $list),
            concat!("chroma_weight_", $list, "_flag"),
            concat!("chroma_weight_", $list),
            concat!("chroma_offset_", $list),
        ]
    };
}

#[derive(Clone, Debug)]
pub(crate) struct Weights {
    /// By component.
    pub(crate) log2_denominators: [u8; 3],
    /// By list, reference and component: the weight, and the offset at the samples' bit depth.
    pub(crate) lists: [Vec<[(i16, i16); 3]>; 2],
}

impl Weights {
    pub(super) fn read(r: &mut SyntaxReader, sps: &Sps, references: [u32; 2]) -> Result<Self> {
        let has_chroma = sps.chroma_array().has_chroma();
        let luma = r.ue("luma_log2_weight_denom", 0..=7)? as u8;
        let chroma = if has_chroma { r.ue("chroma_log2_weight_denom", 0..=7)? as u8 } else { 0 };
        let mut weights = Self { log2_denominators: [luma, chroma, chroma], lists: Default::default() };
        let scaled = |offset: i32, component| (offset << (sps.format.bit_depth(component) - 8)) as i16;
        for (list, names) in [names!("l0"), names!("l1")].into_iter().enumerate() {
            for i in 0..references[list] as usize {
                let mut entry = weights.log2_denominators.map(|log2| (1 << log2, 0));
                if r.flag((names[0], i))? {
                    let weight = r.se((names[1], i), -128..=128)? as i16;
                    entry[0] = (weight, scaled(r.se((names[2], i), -128..=127)?, Component::Y));
                }
                if has_chroma && r.flag((names[3], i))? {
                    for j in 0..2 {
                        let weight = r.se((names[4], i, j), -128..=128)? as i16;
                        entry[1 + j] = (weight, scaled(r.se((names[5], i, j), -128..=127)?, Component::Cb));
                    }
                }
                weights.lists[list].push(entry);
            }
        }
        Ok(weights)
    }
}
