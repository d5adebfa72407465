//! The filters of an ALF APS (7.3.2.18).

use blockscope_core::syntax::{SyntaxReader, index_bits};
use blockscope_core::{Error, Result};

/// NumAlfFilters.
pub(crate) const ALF_CLASSES: usize = 25;

/// One half of a symmetric filter, without its centre, in the standard's tap order.
#[derive(Clone, Copy, Debug)]
pub struct AlfTaps<const N: usize> {
    pub(crate) coefficients: [i8; N],
    /// 0 to 3; all 0 without clipping.
    pub(crate) clip_indices: [u8; N],
}

#[derive(Clone, Debug, Default)]
pub struct AlfData {
    pub(crate) id: u8,
    /// By class: empty, or [`ALF_CLASSES`] long.
    pub(crate) luma: Vec<AlfTaps<12>>,
    /// Up to 8 alternatives.
    pub chroma: Vec<AlfTaps<6>>,
    /// CcAlfApsCoeffCb and CcAlfApsCoeffCr: up to 4 filters each.
    pub cross_component: [Vec<[i8; 7]>; 2],
}

impl AlfData {
    pub(super) fn read(r: &mut SyntaxReader, id: u8, chroma_present: bool) -> Result<Self> {
        let luma = r.flag("alf_luma_filter_signal_flag")?;
        let chroma = chroma_present && r.flag("alf_chroma_filter_signal_flag")?;
        let cc_cb = chroma_present && r.flag("alf_cc_cb_filter_signal_flag")?;
        let cc_cr = chroma_present && r.flag("alf_cc_cr_filter_signal_flag")?;
        let mut data = Self { id, ..Self::default() };
        if luma {
            data.luma = read_luma(r)?;
        }
        if chroma {
            data.chroma = read_chroma(r)?;
        }
        if cc_cb {
            let names = ["alf_cc_cb_filters_signalled_minus1", "alf_cc_cb_mapped_coeff_abs", "alf_cc_cb_coeff_sign"];
            data.cross_component[0] = read_cross_component(r, names)?;
        }
        if cc_cr {
            let names = ["alf_cc_cr_filters_signalled_minus1", "alf_cc_cr_mapped_coeff_abs", "alf_cc_cr_coeff_sign"];
            data.cross_component[1] = read_cross_component(r, names)?;
        }
        Ok(data)
    }
}

impl<const N: usize> AlfTaps<N> {
    fn read_coefficients(r: &mut SyntaxReader, [abs, sign]: [&'static str; 2], filter: usize) -> Result<Self> {
        let mut coefficients = [0; N];
        for (j, coefficient) in coefficients.iter_mut().enumerate() {
            let magnitude = r.ue((abs, filter, j), 0..=128)? as i32;
            let value = if magnitude != 0 && r.flag((sign, filter, j))? { -magnitude } else { magnitude };
            *coefficient = value.try_into().map_err(|_| Error::invalid("a coefficient is 128, outside -128..127"))?;
        }
        Ok(Self { coefficients, clip_indices: [0; N] })
    }

    fn read_clipping(&mut self, r: &mut SyntaxReader, name: &'static str, filter: usize) -> Result<()> {
        for (j, index) in self.clip_indices.iter_mut().enumerate() {
            *index = r.u((name, filter, j), 2)? as u8;
        }
        Ok(())
    }
}

fn read_luma(r: &mut SyntaxReader) -> Result<Vec<AlfTaps<12>>> {
    let clipping = r.flag("alf_luma_clip_flag")?;
    let count = r.ue("alf_luma_num_filters_signalled_minus1", 0..=ALF_CLASSES as u32 - 1)? + 1;
    let mut filter_of_class = [0; ALF_CLASSES];
    if count > 1 {
        for (class, filter) in filter_of_class.iter_mut().enumerate() {
            *filter = r.u_in(("alf_luma_coeff_delta_idx", class), index_bits(count), 0..=count - 1)? as usize;
        }
    }
    let mut filters = (0..count as usize)
        .map(|i| AlfTaps::read_coefficients(r, ["alf_luma_coeff_abs", "alf_luma_coeff_sign"], i))
        .collect::<Result<Vec<_>>>()?;
    if clipping {
        filters.iter_mut().enumerate().try_for_each(|(i, taps)| taps.read_clipping(r, "alf_luma_clip_idx", i))?;
    }
    Ok(filter_of_class.iter().map(|&filter| filters[filter]).collect())
}

fn read_chroma(r: &mut SyntaxReader) -> Result<Vec<AlfTaps<6>>> {
    let clipping = r.flag("alf_chroma_clip_flag")?;
    let count = r.ue("alf_chroma_num_alt_filters_minus1", 0..=7)? + 1;
    let read_filter = |i| {
        let mut taps = AlfTaps::read_coefficients(r, ["alf_chroma_coeff_abs", "alf_chroma_coeff_sign"], i)?;
        if clipping {
            taps.read_clipping(r, "alf_chroma_clip_idx", i)?;
        }
        Ok(taps)
    };
    (0..count as usize).map(read_filter).collect()
}

/// The coefficients are zero or powers of two.
fn read_cross_component(r: &mut SyntaxReader, [count, abs, sign]: [&'static str; 3]) -> Result<Vec<[i8; 7]>> {
    let mut filters = vec![[0; 7]; r.ue(count, 0..=3)? as usize + 1];
    for (k, filter) in filters.iter_mut().enumerate() {
        for (j, coefficient) in filter.iter_mut().enumerate() {
            if let Some(exponent) = r.u((abs, k, j), 3)?.checked_sub(1) {
                *coefficient = if r.flag((sign, k, j))? { -1 } else { 1 } << exponent;
            }
        }
    }
    Ok(filters)
}
