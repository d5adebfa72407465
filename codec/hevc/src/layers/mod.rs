//! Makes a picture of another layer into a reference for this one (H.8.1.4).

mod colour;
mod samples;
#[cfg(test)]
mod tests;

use blockscope_core::decode::DecodeInput;
use blockscope_core::index::PictureId;
use blockscope_core::{Error, Fault, Frame, PictureFormat, Result};

use crate::headers::{Parameters, PictureHeaders};
use crate::model::{Correspondence, Manner, MotionField, ResampledPicture, has_same_samples};

/// Those of a picture's inter-layer references that cannot be used as they are.
pub(crate) fn resample_references(
    headers: &PictureHeaders,
    input: &DecodeInput,
    manner: Manner,
) -> (Vec<ResampledPicture>, Vec<Fault>) {
    let mut resampled = Vec::new();
    let mut faults = Vec::new();
    for &(id, layer) in &headers.other_layers {
        match resample(&headers.parameters, id, layer, input, manner) {
            Ok(picture) => resampled.extend(picture),
            Err(error) => {
                faults.push(Fault::from(error.within(format_args!("layer {layer}"))).in_picture(input.info.id))
            }
        }
    }
    (resampled, faults)
}

/// `None` if the picture is missing, or can be used as it is.
fn resample(
    parameters: &Parameters,
    id: PictureId,
    layer: u8,
    input: &DecodeInput,
    manner: Manner,
) -> Result<Option<ResampledPicture>> {
    let Some(source) = manner.reference(input, id) else { return Ok(None) };
    let format = parameters.sps.format;
    let source_format = source.frame.format;
    let tools = &parameters.pps.inter_layer;
    let correspondence = Correspondence::new(&format, &source_format, tools.alignment_with(layer))
        .ok_or_else(|| Error::invalid("the offsets leave no region to predict source_format"))?;
    let table = tools.colour_table.as_deref().filter(|table| table.layers.contains(&layer));
    if table.is_some_and(|table| {
        source_format.chroma != format.chroma
            || table.input_depths != [source_format.luma_bit_depth, source_format.chroma_bit_depth]
    }) {
        return Err(Error::invalid("the colour mapping table is for another format"));
    }
    if table.is_none() && correspondence.is_identity() && has_same_samples(&format, &source_format) {
        return Ok(None);
    }
    let frame = if manner.makes_samples {
        let mapped = table.map(|table| colour::map(table, &source.frame));
        samples::resample(mapped.as_ref().unwrap_or(&source.frame), format, &correspondence)
    } else {
        Frame::without_samples(format)
    };
    let motion = source.motion().map(|field| resample_motion(field, &source_format, &format, &correspondence));
    Ok(Some(ResampledPicture { id, correspondence, is_colour_mapped: table.is_some(), frame, motion }))
}

/// H.8.1.4.2. A block whose source lies outside the reference layer's picture has no motion.
fn resample_motion(
    source: &MotionField,
    source_format: &PictureFormat,
    format: &PictureFormat,
    correspondence: &Correspondence,
) -> MotionField {
    MotionField::from_fn(format, |at| {
        let at = correspondence.motion_source(at).filter(|&at| source_format.bounds().contains(at))?;
        Some(source.at(at).with_vectors(|mv| correspondence.scaled(mv)))
    })
}
