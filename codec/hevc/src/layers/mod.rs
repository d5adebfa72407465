//! Makes a picture of another layer into a reference for this one (H.8.1.4).

mod colour;
mod samples;

use blockscope_core::decode::DecodeInput;
use blockscope_core::index::PictureId;
use blockscope_core::{Error, Fault, Frame, Result};

use crate::headers::{Parameters, PictureHeaders};
use crate::model::{Adapted, Correspondence, Manner, MotionField, has_same_samples};

/// Those of a picture's inter-layer references that need it.
pub(crate) fn adapt_all(headers: &PictureHeaders, input: &DecodeInput, manner: Manner) -> (Vec<Adapted>, Vec<Fault>) {
    let mut adapted = Vec::new();
    let mut faults = Vec::new();
    for &(id, layer) in &headers.other_layers {
        match adapt(&headers.parameters, (id, layer), input, manner) {
            Ok(picture) => adapted.extend(picture),
            Err(error) => {
                faults.push(Fault::from(error.within(format_args!("layer {layer}"))).in_picture(input.info.id))
            }
        }
    }
    (adapted, faults)
}

fn adapt(
    parameters: &Parameters,
    (id, layer): (PictureId, u8),
    input: &DecodeInput,
    manner: Manner,
) -> Result<Option<Adapted>> {
    let Some(source) = manner.reference(input, id) else { return Ok(None) };
    let format = parameters.sps.format;
    let from = source.frame.format;
    let tools = &parameters.pps.inter_layer;
    let correspondence = Correspondence::new(&format, &from, tools.alignment_with(layer))
        .ok_or_else(|| Error::invalid("the offsets leave no region to predict from"))?;
    let table = tools.colour_table.as_deref().filter(|table| table.layers.contains(&layer));
    if table.is_some_and(|table| {
        from.chroma != format.chroma || table.input_depths != [from.luma_bit_depth, from.chroma_bit_depth]
    }) {
        return Err(Error::invalid("the colour mapping table is for another format"));
    }
    if table.is_none() && correspondence.is_identity() && has_same_samples(&format, &from) {
        return Ok(None);
    }
    let frame = if manner.makes_samples {
        let mapped = table.map(|table| colour::map(table, &source.frame));
        samples::resample(mapped.as_ref().unwrap_or(&source.frame), format, &correspondence)
    } else {
        Frame::without_samples(format)
    };
    let motion = source.motion().map(|field: &MotionField| {
        MotionField::from_fn(&format, |at| {
            let cell = correspondence.motion_source(at).filter(|&at| from.bounds().contains(at));
            cell.map(|at| field.at(at).with_vectors(|mv| correspondence.scaled(mv)))
        })
    });
    Ok(Some(Adapted { id, correspondence, is_colour_mapped: table.is_some(), frame, motion }))
}
