//! The syntax of a NAL unit, as JSON.

use blockscope_core::index::{NalId, PictureId};
use serde::Serialize;

use crate::{Nal, NalSyntax};

#[derive(Serialize)]
struct NalRecord<'a> {
    offset: u64,
    #[serde(rename = "type")]
    type_name: &'static str,
    nal: NalId,
    size: u32,
    nal_unit_type: u8,
    layer: u8,
    temporal_id: u8,
    #[serde(skip_serializing_if = "Option::is_none")]
    picture: Option<PictureId>,
    elements: Vec<ElementRecord<'a>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    errors: &'a [String],
}

#[derive(Serialize)]
struct ElementRecord<'a> {
    name: String,
    value: i64,
    bit: u64,
    bits: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    meaning: Option<&'a str>,
}

/// A line of `syntax --json`.
pub fn nal_record<'a>(nal: &Nal, syntax: &'a NalSyntax) -> impl Serialize + use<'a> {
    let elements = syntax.elements().map(|element| ElementRecord {
        name: element.name.to_string(),
        value: element.value,
        bit: element.bit,
        bits: element.bits,
        meaning: element.meaning.as_deref(),
    });
    NalRecord {
        offset: nal.offset,
        type_name: nal.header.type_name,
        nal: syntax.id,
        size: nal.size,
        nal_unit_type: nal.header.nal_unit_type,
        layer: nal.header.layer,
        temporal_id: nal.header.temporal_id,
        picture: nal.picture,
        elements: elements.collect(),
        errors: &syntax.errors,
    }
}
