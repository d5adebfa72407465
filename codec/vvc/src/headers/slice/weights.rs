//! Explicit weighted prediction (7.3.8).

use blockscope_core::Result;
use blockscope_core::syntax::SyntaxReader;

use super::MAX_ACTIVE_REFERENCES;
use crate::headers::Sps;

#[derive(Clone, Debug, Default)]
pub(crate) struct PredWeights {
    /// By component: 0 to 7.
    pub(crate) log2_denominators: [u8; 3],
    /// By list and `ref_idx`: at least as long as the active lists.
    pub(crate) lists: [Vec<ReferenceWeights>; 2],
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ReferenceWeights {
    /// `luma_weight_lX_flag` and `chroma_weight_lX_flag`.
    pub(crate) luma_signalled: bool,
    pub(crate) chroma_signalled: bool,
    /// By component.
    pub(crate) weights: [i32; 3],
    /// By component, already scaled to the bit depth.
    pub(crate) offsets: [i32; 3],
}

/// How many entries of a list have weights.
#[derive(Clone, Copy)]
pub(in crate::headers) enum WeightCount {
    Exactly(usize),
    /// The count is sent, for a list of this length.
    SentUpTo(usize),
}

struct Names {
    count: &'static str,
    luma_flag: &'static str,
    chroma_flag: &'static str,
    luma: [&'static str; 2],
    chroma: [&'static str; 2],
}

macro_rules! names {
    ($list:literal) => {
        Names {
            count: concat!("num_", $list, "_weights"),
            luma_flag: concat!("luma_weight_", $list, "_flag"),
            chroma_flag: concat!("chroma_weight_", $list, "_flag"),
            luma: [concat!("delta_luma_weight_", $list), concat!("luma_offset_", $list)],
            chroma: [concat!("delta_chroma_weight_", $list), concat!("delta_chroma_offset_", $list)],
        }
    };
}

impl PredWeights {
    pub(in crate::headers) fn read(r: &mut SyntaxReader, sps: &Sps, counts: [WeightCount; 2]) -> Result<Self> {
        r.structure("pred_weight_table", |r| {
            let luma = r.ue("luma_log2_weight_denom", 0..=7)? as i32;
            let mut chroma = luma;
            if sps.chroma_format.has_chroma() {
                chroma += r.se("delta_chroma_log2_weight_denom", -luma..=7 - luma)?;
            }
            let mut table = Self { log2_denominators: [luma, chroma, chroma].map(|d| d as u8), ..Self::default() };
            table.lists =
                [table.read_list(r, sps, names!("l0"), counts[0])?, table.read_list(r, sps, names!("l1"), counts[1])?];
            Ok(table)
        })
    }

    fn read_list(
        &self,
        r: &mut SyntaxReader,
        sps: &Sps,
        names: Names,
        count: WeightCount,
    ) -> Result<Vec<ReferenceWeights>> {
        let count = match count {
            WeightCount::Exactly(count) => count,
            WeightCount::SentUpTo(length) => r.ue(names.count, 0..=length.min(MAX_ACTIVE_REFERENCES) as u32)? as usize,
        };
        let neutral =
            ReferenceWeights { weights: self.log2_denominators.map(|d| 1 << d), ..ReferenceWeights::default() };
        let mut list = vec![neutral; count];
        for (i, entry) in list.iter_mut().enumerate() {
            entry.luma_signalled = r.flag((names.luma_flag, i))?;
        }
        for (i, entry) in list.iter_mut().enumerate() {
            entry.chroma_signalled = sps.chroma_format.has_chroma() && r.flag((names.chroma_flag, i))?;
        }
        for (i, entry) in list.iter_mut().enumerate() {
            if entry.luma_signalled {
                entry.weights[0] += r.se((names.luma[0], i), -128..=127)?;
                entry.offsets[0] = r.se((names.luma[1], i), -128..=127)?;
            }
            for c in (1..3).filter(|_| entry.chroma_signalled) {
                entry.weights[c] += r.se((names.chroma[0], i, c - 1), -128..=127)?;
                // The offset is sent against the one that leaves mid-grey unchanged.
                let predicted = 128 - ((128 * entry.weights[c]) >> self.log2_denominators[c]);
                entry.offsets[c] = (predicted + r.se((names.chroma[1], i, c - 1), -512..=511)?).clamp(-128, 127);
            }
            entry.offsets = entry.offsets.map(|offset| offset << (sps.bit_depth - 8));
        }
        Ok(list)
    }
}
