//! What the slice segment header has in a stream with several layers (F.7.3.6.1).

use blockscope_core::index::RandomAccess;
use blockscope_core::syntax::{ANY, SyntaxReader, index_bits};
use blockscope_core::{Error, Result};

use super::{Layer, Layers, NalType, Parameters};

/// The header's extension, which lets layers with different random access points keep one order count.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PocControl {
    /// With `poc_reset_period_id`.
    pub(crate) reset: Option<(PocReset, u32)>,
    /// `poc_msb_cycle_val`.
    pub(crate) cycles: Option<u32>,
}

/// `poc_reset_idc`.
#[derive(Clone, Copy, Debug)]
pub(crate) enum PocReset {
    HighBits,
    All,
    /// Tells of a reset at an earlier picture, which this layer may lack.
    Earlier {
        all: bool,
        lsb: u32,
    },
}

/// The layers whose pictures the slice has among its references.
pub(super) fn read_reference_layers(
    r: &mut SyntaxReader,
    layers: &Layers,
    layer: &Layer,
    temporal_id: u8,
) -> Result<Vec<u8>> {
    let allowed = layer.references.iter().filter(|reference| temporal_id <= reference.highest_sub_layer);
    let allowed: Vec<_> = allowed.map(|reference| reference.id).collect();
    let all = layer.references.len() as u32;
    if layers.default_references || all == 0 {
        return Ok(allowed);
    }
    if !r.flag("inter_layer_pred_enabled_flag")? {
        return Ok(Vec::new());
    }
    let bits = index_bits(all);
    let is_counted = all > 1 && !layers.one_reference_at_most;
    let count = if is_counted { r.u_in("num_inter_layer_ref_pics_minus1", bits, 0..=all - 1)? + 1 } else { 1 };
    if count == all || allowed.is_empty() {
        return Ok(allowed);
    }
    let read =
        |i: usize| Ok(layer.references[r.u_in(("inter_layer_pred_layer_idc", i), bits, 0..=all - 1)? as usize].id);
    (0..count as usize).map(read).collect()
}

impl PocControl {
    /// Reads an extension of `length` bytes.
    pub(super) fn read(
        r: &mut SyntaxReader,
        length: usize,
        nal_type: NalType,
        parameters: &Parameters,
    ) -> Result<Self> {
        let mut control = Self::default();
        let Some((layers, layer)) = parameters.layer().filter(|_| length > 0) else {
            return r.run("slice_segment_header_extension_data_byte", 8, length).map(|()| control);
        };
        let end = r.position() + 8 * length;
        let kind = if parameters.pps.inter_layer.poc_resets { r.u("poc_reset_idc", 2)? } else { 0 };
        if kind > 0 {
            r.enumeration(kind, &["none", "the high bits", "all bits", "as at an earlier picture"]);
            let period = r.u("poc_reset_period_id", 6)?;
            let reset = match kind {
                1 => PocReset::HighBits,
                2 => PocReset::All,
                _ => PocReset::Earlier {
                    all: r.flag("full_poc_reset_flag")?,
                    lsb: r.u("poc_lsb_val", parameters.sps.poc_lsb_bits)?,
                },
            };
            control.reset = Some((reset, period));
        }
        let is_open_point = matches!(nal_type.random_access(), Some(RandomAccess::Cra | RandomAccess::Bla));
        let is_required = is_open_point && (!layers.poc_lsb_aligned || layer.references.is_empty());
        if is_required || layers.poc_lsb_aligned && r.flag("poc_msb_cycle_val_present_flag")? {
            control.cycles = Some(r.ue("poc_msb_cycle_val", ANY)?);
        }
        let rest =
            end.checked_sub(r.position()).ok_or_else(|| Error::invalid("its extension is longer than it says"))?;
        r.run("slice_segment_header_extension_data_bit", 1, rest).map(|()| control)
    }
}
