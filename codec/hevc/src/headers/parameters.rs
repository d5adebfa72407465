use std::sync::Arc;

use blockscope_core::trace::ScalingListSet;
use blockscope_core::{Error, Result};

use super::sps::SCREEN_CONTENT;
use super::tiles::Tiles;
use super::{Pps, ScalingLists, Sps};

/// A PPS with its SPS, checked against each other.
#[derive(Debug)]
pub(crate) struct Parameters {
    pub(crate) sps: Arc<Sps>,
    pub(crate) pps: Arc<Pps>,
    pub(crate) tiles: Tiles,
}

impl Parameters {
    pub(crate) fn new(sps: Arc<Sps>, pps: Arc<Pps>) -> Result<Self> {
        let screen_content = pps.screen_content && !sps.profile.is_version_1();
        if let Some(feature) = sps.unsupported.or(screen_content.then_some(SCREEN_CONTENT)) {
            return Err(Error::unsupported(feature));
        }
        sps.format.check_memory(sps.buffering.pictures as u64)?;
        let within_pps = |error: Error| error.within(format_args!("PPS {}", pps.id));
        let depths = sps.sizes.log2_ctu - sps.sizes.log2_min_unit;
        for (name, value, max) in [
            ("diff_cu_qp_delta_depth", pps.qp_delta_depth.unwrap_or(0), depths),
            ("diff_cu_chroma_qp_offset_depth", pps.chroma_offset_depth, depths),
            ("log2_parallel_merge_level_minus2", pps.log2_merge_region - 2, sps.sizes.log2_ctu - 2),
            ("cross_component_prediction_enabled_flag", pps.cross_component.into(), sps.format.chroma as u8 / 3),
        ] {
            if value > max {
                return Err(within_pps(Error::invalid(format!("{name} is {value}, outside 0..{max}"))));
            }
        }
        let tiles = Tiles::new(pps.tiles.as_ref(), sps.size_in_ctus()).map_err(within_pps)?;
        Ok(Self { sps, pps, tiles })
    }

    /// The lists in force, unless scaling is flat.
    pub(crate) fn scaling(&self) -> Option<&ScalingLists> {
        let sent = self.pps.scaling.as_deref().or(self.sps.scaling.as_deref());
        self.sps.scaling_enabled.then(|| sent.unwrap_or_else(|| ScalingLists::defaults()))
    }

    pub(crate) fn describe_scaling(&self) -> Option<ScalingListSet> {
        let source = match (&self.pps.scaling, &self.sps.scaling) {
            (Some(_), _) => format!("PPS {}", self.pps.id),
            (_, Some(_)) => format!("SPS {}", self.sps.id),
            _ => "defaults".into(),
        };
        Some(ScalingListSet { source, lists: self.scaling()?.describe(self.sps.format.chroma) })
    }
}
