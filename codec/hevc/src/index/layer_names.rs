//! What each layer is for, in a word or two.

use blockscope_core::facts::{Alpha, LayerDescription};

use crate::headers::Parameters;
use crate::model::Correspondence;
use crate::sei::LayerHints;

/// AuxId.
const ALPHA: u32 = 1;
const DEPTH: u32 = 2;

/// `below` has the parameters of the last of its reference layers.
pub(super) fn describe(
    parameters: &Parameters,
    below: Option<&Parameters>,
    hints: &LayerHints,
) -> Option<LayerDescription> {
    let (layers, layer) = parameters.layer().filter(|(layers, _)| layers.all.len() > 1)?;
    let format = &parameters.sps.format;
    let view = layers.all.iter().any(|other| other.view_order > 0).then(|| match hints.left_and_right {
        Some([left, right]) if left != right && left == layer.view_id => "left".to_owned(),
        Some([left, right]) if left != right && right == layer.view_id => "right".to_owned(),
        _ => format!("view {}", layer.view_order),
    });
    let mut words = Vec::from_iter(view);
    words.extend(match layer.auxiliary {
        0 => None,
        ALPHA => Some("alpha".to_owned()),
        DEPTH => Some("depth".to_owned()),
        other => Some(format!("auxiliary {other}")),
    });
    let same_kind = below.and_then(|below| Some((below, below.layer()?.1)));
    if let Some((below, lower)) =
        same_kind.filter(|(_, it)| (it.view_order, it.auxiliary) == (layer.view_order, layer.auxiliary))
    {
        let reference = &below.sps.format;
        let tools = &parameters.pps.inter_layer;
        let ratio =
            Correspondence::new(format, reference, tools.alignment_with(lower.id)).and_then(|it| it.enlargement());
        let gains = [
            ratio.map(|ratio| format!("{ratio} spatial")),
            tools.colour_table.is_some().then(|| "colour gamut".to_owned()),
            (format.luma_bit_depth > reference.luma_bit_depth).then(|| format!("{}-bit", format.luma_bit_depth)),
        ];
        let count = words.len();
        words.extend(gains.into_iter().flatten());
        words.extend((words.len() == count).then(|| "quality".to_owned()));
    }
    if words.is_empty() {
        words.push(
            if layer.id == 0 {
                "base"
            } else if layer.references.is_empty() {
                "independent"
            } else {
                "enhancement"
            }
            .to_owned(),
        );
    }
    let whole_range = Alpha::new(0, u16::MAX >> (16 - format.luma_bit_depth), false);
    let alpha = (layer.auxiliary == ALPHA).then(|| hints.alpha.unwrap_or(whole_range));
    let references = layer.references.iter().map(|reference| reference.id).collect();
    Some(LayerDescription::new(layer.id, words.join(", "), references, alpha))
}
