//! The curve of an LMCS APS (7.3.2.19).

use blockscope_core::syntax::SyntaxReader;
use blockscope_core::{Error, Result};

/// The piecewise linear mapping at the picture's bit depth. OrgCW is `1 << (bit_depth - 4)`.
#[derive(Clone, Debug, Default)]
pub(crate) struct LmcsData {
    /// `lmcs_min_bin_idx` and LmcsMaxBinIdx: `min_bin_idx <= max_bin_idx <= 15`.
    pub(crate) min_bin_idx: usize,
    pub(crate) max_bin_idx: usize,
    /// LmcsPivot: ascending from 0 to at most `1 << bit_depth`.
    pub(crate) pivots: [i32; 17],
    /// ScaleCoeff.
    pub(crate) scales: [i32; 16],
    /// InvScaleCoeff.
    pub(crate) inverse_scales: [i32; 16],
    /// ChromaScaleCoeff.
    pub(crate) chroma_scales: [i32; 16],
}

/// The curve as it is sent: differences from a straight line, whatever the bit depth.
#[derive(Clone, Debug)]
pub(crate) struct CodedLmcs {
    min_bin_idx: usize,
    max_bin_idx: usize,
    codeword_deltas: [i32; 16],
    chroma_delta: i32,
}

impl CodedLmcs {
    pub(super) fn read(r: &mut SyntaxReader, chroma_present: bool) -> Result<Self> {
        let min_bin_idx = r.ue("lmcs_min_bin_idx", 0..=15)?;
        let max_bin_idx = (15 - r.ue("lmcs_delta_max_bin_idx", 0..=15 - min_bin_idx)?) as usize;
        let precision = r.ue("lmcs_delta_cw_prec_minus1", 0..=14)? + 1;
        let mut lmcs =
            Self { min_bin_idx: min_bin_idx as usize, max_bin_idx, codeword_deltas: [0; 16], chroma_delta: 0 };
        for i in lmcs.min_bin_idx..=max_bin_idx {
            let magnitude = r.u(("lmcs_delta_abs_cw", i), precision)? as i32;
            let negative = magnitude != 0 && r.flag(("lmcs_delta_sign_cw_flag", i))?;
            lmcs.codeword_deltas[i] = if negative { -magnitude } else { magnitude };
        }
        if chroma_present {
            let magnitude = r.u("lmcs_delta_abs_crs", 3)? as i32;
            let negative = magnitude != 0 && r.flag("lmcs_delta_sign_crs_flag")?;
            lmcs.chroma_delta = if negative { -magnitude } else { magnitude };
        }
        Ok(lmcs)
    }

    pub(crate) fn at_bit_depth(&self, bit_depth: u8) -> Result<LmcsData> {
        const ONE: i32 = 1 << 11;
        let Self { min_bin_idx, max_bin_idx, .. } = *self;
        let straight = 1 << (bit_depth - 4);
        let allowed = straight >> 3..straight << 3;
        let mut data = LmcsData { min_bin_idx, max_bin_idx, chroma_scales: [ONE; 16], ..LmcsData::default() };
        for i in 0..16 {
            data.pivots[i + 1] = data.pivots[i];
            if !(min_bin_idx..=max_bin_idx).contains(&i) {
                continue;
            }
            let codewords = straight + self.codeword_deltas[i];
            if !allowed.contains(&codewords) || !allowed.contains(&(codewords + self.chroma_delta)) {
                let (first, last) = (allowed.start, allowed.end - 1);
                return Err(Error::invalid(format!("piece {i} has {codewords} codewords, outside {first}..{last}")));
            }
            data.pivots[i + 1] += codewords;
            data.scales[i] = (codewords * ONE + straight / 2) / straight;
            data.inverse_scales[i] = straight * ONE / codewords;
            data.chroma_scales[i] = straight * ONE / (codewords + self.chroma_delta);
        }
        if data.pivots[16] > 1 << bit_depth {
            return Err(Error::invalid(format!("{} codewords do not fit {bit_depth} bits", data.pivots[16])));
        }
        Ok(data)
    }
}
