//! A picture's or slice's choice of adaptive loop filters.

use std::sync::Arc;

use blockscope_core::syntax::SyntaxReader;
use blockscope_core::{Error, Result};

use crate::headers::{AlfData, Sps};

/// The filters that a slice's CTUs choose from. Each APS has filters of the kind it is listed for.
#[derive(Clone, Debug, Default)]
pub struct SliceAlf {
    /// Up to 7.
    pub luma: Vec<Arc<AlfData>>,
    /// For Cb and Cr, when enabled; both name the same APS.
    pub chroma: [Option<Arc<AlfData>>; 2],
    /// For Cb and Cr, when enabled.
    pub cross_component: [Option<Arc<AlfData>>; 2],
}

/// A [`SliceAlf`] as APS ids.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct AlfChoice {
    luma: Vec<u8>,
    chroma: [Option<u8>; 2],
    cross_component: [Option<u8>; 2],
}

pub(in crate::headers) struct AlfNames {
    enabled: &'static str,
    luma_count: &'static str,
    luma_id: &'static str,
    chroma_enabled: [&'static str; 2],
    chroma_id: &'static str,
    /// For Cb and Cr: the flag and the id.
    cross_component: [[&'static str; 2]; 2],
}

macro_rules! alf_names {
    ($prefix:literal) => {
        AlfNames {
            enabled: concat!($prefix, "_alf_enabled_flag"),
            luma_count: concat!($prefix, "_num_alf_aps_ids_luma"),
            luma_id: concat!($prefix, "_alf_aps_id_luma"),
            chroma_enabled: [concat!($prefix, "_alf_cb_enabled_flag"), concat!($prefix, "_alf_cr_enabled_flag")],
            chroma_id: concat!($prefix, "_alf_aps_id_chroma"),
            cross_component: [
                [concat!($prefix, "_alf_cc_cb_enabled_flag"), concat!($prefix, "_alf_cc_cb_aps_id")],
                [concat!($prefix, "_alf_cc_cr_enabled_flag"), concat!($prefix, "_alf_cc_cr_aps_id")],
            ],
        }
    };
}

impl AlfNames {
    pub(in crate::headers) const PICTURE: Self = alf_names!("ph");
    pub(super) const SLICE: Self = alf_names!("sh");
}

impl AlfChoice {
    pub(in crate::headers) fn read(r: &mut SyntaxReader, names: &AlfNames, sps: &Sps) -> Result<Option<Self>> {
        if !sps.alf_enabled || !r.flag(names.enabled)? {
            return Ok(None);
        }
        let mut choice = Self::default();
        for i in 0..r.u(names.luma_count, 3)? as usize {
            choice.luma.push(r.u((names.luma_id, i), 3)? as u8);
        }
        if sps.chroma_format.has_chroma() {
            let enabled = [r.flag(names.chroma_enabled[0])?, r.flag(names.chroma_enabled[1])?];
            if enabled.contains(&true) {
                let id = r.u(names.chroma_id, 3)? as u8;
                choice.chroma = enabled.map(|enabled| enabled.then_some(id));
            }
        }
        for (chosen, [enabled, id]) in choice.cross_component.iter_mut().zip(names.cross_component) {
            if sps.ccalf_enabled && r.flag(enabled)? {
                *chosen = Some(r.u(id, 3)? as u8);
            }
        }
        Ok(Some(choice))
    }

    pub(crate) fn resolve(&self, aps: impl Fn(u8) -> Result<Arc<AlfData>>) -> Result<SliceAlf> {
        let with = |id: u8, kind: &str, count: &dyn Fn(&AlfData) -> usize| match aps(id)? {
            data if count(&data) > 0 => Ok(data),
            _ => Err(Error::invalid(format!("ALF APS {id} has no {kind} filter"))),
        };
        let luma = self.luma.iter().map(|&id| with(id, "luma", &|data| data.luma.len())).collect::<Result<_>>()?;
        let mut alf = SliceAlf { luma, ..SliceAlf::default() };
        for c in 0..2 {
            alf.chroma[c] = self.chroma[c].map(|id| with(id, "chroma", &|data| data.chroma.len())).transpose()?;
            alf.cross_component[c] = self.cross_component[c]
                .map(|id| with(id, "cross-component", &|data| data.cross_component[c].len()))
                .transpose()?;
        }
        Ok(alf)
    }
}
