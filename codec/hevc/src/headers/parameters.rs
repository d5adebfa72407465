use std::sync::Arc;

use blockscope_core::trace::ScalingListSet;
use blockscope_core::{ChromaFormat, Error, FaultKind, Result};

use super::layers::{Layer, Layers};
use super::sps::{SEPARATE_PLANES, THREE_D, check_whole_units};
use super::tiles::Tiles;
use super::vps::Buffering;
use super::{Pps, ScalingLists, Sps, Vps};

/// A PPS with its SPS, checked against each other.
#[derive(Debug)]
pub(crate) struct Parameters {
    pub(crate) sps: Arc<Sps>,
    pub(crate) pps: Arc<Pps>,
    pub(crate) tiles: Tiles,
    /// The `nuh_layer_id` of its pictures, and the VPS if that has several layers.
    layer_id: u8,
    vps: Option<Arc<Vps>>,
}

impl Parameters {
    /// For a layer above the base. `in_force` gives the parameters of another layer.
    pub(crate) fn of_layer<'a>(
        layer_id: u8,
        (vps, sps, pps): (Option<Arc<Vps>>, &Sps, &Arc<Pps>),
        in_force: impl Fn(u8) -> Option<&'a Self>,
    ) -> Result<Self> {
        let missing = |message| Error::new(FaultKind::MissingParameterSet, message);
        let layers = vps.as_ref().ok_or_else(|| missing(format!("VPS {} is missing", sps.vps_id)))?.layers.as_ref();
        let undescribed = || {
            let flaw = layers.and_then(|layers| layers.flaw.clone());
            flaw.unwrap_or_else(|| missing(format!("VPS {} does not describe layer {layer_id}", sps.vps_id)))
        };
        let (layers, layer) =
            layers.and_then(|layers| Some((layers, layers.find(layer_id)?))).ok_or_else(undescribed)?;
        let mut sps = sps.clone();
        if sps.leans_on_vps || sps.layer == 0 && !layers.formats.is_empty() {
            let index = sps.format_index.map_or(layer.format, |index| index as usize);
            let chosen = layers.formats.get(index).ok_or_else(undescribed)?;
            sps.format = chosen.format;
            sps.unsupported = sps.unsupported.or(chosen.separate_planes.then_some(SEPARATE_PLANES));
            check_whole_units(&sps.format, sps.sizes.log2_min_unit.into())?;
            let depths = [sps.format.luma_bit_depth, sps.format.chroma_bit_depth];
            if sps.pcm.is_some_and(|pcm| pcm.bit_depths[0] > depths[0] || pcm.bit_depths[1] > depths[1]) {
                return Err(Error::invalid("PCM samples are deeper than the layer's"));
            }
            sps.profile = layer.profile.unwrap_or(sps.profile);
            let chroma_location = sps.vui.colour.chroma_location;
            sps.vui.colour = layer.colour.unwrap_or(sps.vui.colour);
            sps.vui.colour.chroma_location = chroma_location;
        }
        let own = (!sps.leans_on_vps).then_some(sps.buffering);
        let largest = Buffering { pictures: 16, reordered: 15, latency: None };
        sps.buffering =
            own.filter(|_| sps.layer > 0 && layer.needs == 0).or(layer.buffering).or(own).unwrap_or(largest);
        if layer.is_3d_depth || pps.three_d || sps.profile.idc == 8 {
            return Err(Error::unsupported(THREE_D));
        }
        if pps.inter_layer.colour_table.is_some() && sps.format.chroma != ChromaFormat::Yuv420 {
            return Err(Error::unsupported("colour mapping between layers in other formats than 4:2:0"));
        }
        pps.inter_layer.flaw.clone().map_or(Ok(()), |flaw| Err(flaw.within(format_args!("PPS {}", pps.id))))?;
        let lender = |id| in_force(id).ok_or_else(|| missing(format!("the scaling lists of layer {id} are missing")));
        if let Some(id) = sps.scaling_layer {
            sps.scaling = lender(id)?.sps.scaling.clone();
        }
        let pps = match pps.inter_layer.scaling_layer {
            Some(id) => Arc::new(Pps { scaling: lender(id)?.pps.scaling.clone(), ..Pps::clone(pps) }),
            None => pps.clone(),
        };
        Ok(Self { layer_id, ..Self::new(vps, Arc::new(sps), pps)? })
    }

    /// Its layer among all, in a stream that has several.
    pub(crate) fn layer(&self) -> Option<(&Layers, &Layer)> {
        let layers = self.vps.as_ref()?.layers.as_ref()?;
        Some((layers, layers.find(self.layer_id)?))
    }

    pub(crate) fn new(vps: Option<Arc<Vps>>, sps: Arc<Sps>, pps: Arc<Pps>) -> Result<Self> {
        sps.unknown_design.clone().map_or(Ok(()), Err)?;
        let screen_content = (sps.screen_content || pps.screen_content) && !sps.profile.ignores_screen_content();
        if let Some(feature) = sps.unsupported.or(screen_content.then_some("HEVC screen content coding tools")) {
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
        Ok(Self { sps, pps, tiles, layer_id: 0, vps: vps.filter(|vps| vps.layers.is_some()) })
    }

    /// The lists in force, unless scaling is flat.
    pub(crate) fn scaling(&self) -> Option<&ScalingLists> {
        let sent = self.pps.scaling.as_deref().or(self.sps.scaling.as_deref());
        self.sps.scaling_enabled.then(|| sent.unwrap_or_else(|| ScalingLists::defaults()))
    }

    pub(crate) fn describe_scaling(&self) -> Option<ScalingListSet> {
        let lent = |layer: Option<u8>| layer.map_or(String::new(), |layer| format!(", from layer {layer}"));
        let source = match (&self.pps.scaling, &self.sps.scaling) {
            (Some(_), _) => format!("PPS {}{}", self.pps.id, lent(self.pps.inter_layer.scaling_layer)),
            (_, Some(_)) => format!("SPS {}{}", self.sps.id, lent(self.sps.scaling_layer)),
            _ => "defaults".into(),
        };
        Some(self.scaling()?.describe(source, self.sps.format.chroma))
    }
}
