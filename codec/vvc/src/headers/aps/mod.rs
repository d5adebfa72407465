//! Adaptation parameter sets (7.3.2.6).

mod alf;
mod lmcs;
mod scaling;

use std::sync::Arc;

use blockscope_core::Result;
use blockscope_core::syntax::SyntaxReader;
use blockscope_core::what_if::WhatIf;

pub use self::scaling::default_lists;
pub(crate) use self::{alf::*, lmcs::*, scaling::*};

#[derive(Clone, Debug)]
pub(crate) struct Aps {
    /// Each kind has its own ids: up to 3 for LMCS, else up to 7.
    pub(crate) id: u8,
    pub(crate) data: ApsData,
}

#[derive(Clone, Debug)]
pub(crate) enum ApsData {
    Alf(Arc<AlfData>),
    Lmcs(Arc<CodedLmcs>),
    Scaling(Arc<ScalingData>),
}

impl Aps {
    /// `None` for a reserved kind, which decoders are to ignore.
    pub(crate) fn read(r: &mut SyntaxReader, design: &WhatIf) -> Result<Option<Self>> {
        let kind = r.u("aps_params_type", 3)?;
        r.enumeration(kind, &["ALF_APS", "LMCS_APS", "SCALING_APS"]);
        let Some(&last_id) = [7, 3, 7].get(kind as usize) else { return Ok(None) };
        let id = r.u_in("aps_adaptation_parameter_set_id", 5, 0..=last_id)? as u8;
        let chroma = r.flag("aps_chroma_present_flag")?;
        let data = match kind {
            0 => ApsData::Alf(r.structure("alf_data", |r| AlfData::read(r, id, chroma))?.into()),
            1 => ApsData::Lmcs(r.structure("lmcs_data", |r| CodedLmcs::read(r, chroma))?.into()),
            _ if design.scaling.is_some() => {
                ApsData::Scaling(ScalingData::read_by_design(r, id, chroma, design)?.into())
            }
            _ => ApsData::Scaling(r.structure("scaling_list_data", |r| ScalingData::read(r, id, chroma))?.into()),
        };
        super::read_ending(r, "aps_extension_flag", "aps_extension_data_flag")?;
        Ok(Some(Self { id, data }))
    }
}
