//! A frame's header in the terms that all codecs share.

use std::sync::Arc;

use blockscope_core::hrd::PictureTiming;
use blockscope_core::index::{
    Declarations, NalId, PictureInfo, RandomAccess, Reference, SequenceInfo, SliceInfo, SliceType,
};

use super::history::{Held, History};
use crate::compat;
use crate::headers::{FrameHeader, FrameReference, FrameType, ReferenceMode, Sources};

/// VP9 has no sequence header. A sequence lasts for as long as a layer's frames agree in size and colour.
pub(super) fn sequence(header: &FrameHeader, current: Option<&Arc<SequenceInfo>>) -> Arc<SequenceInfo> {
    let sequence = SequenceInfo {
        codec: compat::CODEC,
        profile: crate::limits::PROFILES[usize::from(header.profile)].name.into(),
        profile_idc: header.profile,
        high_tier: false,
        level: String::new(),
        level_idc: 0,
        ctu_size: 64,
        mv_units: 8,
        colour: header.colour.description(),
        frame_rate: None,
        sample_aspect_ratio: None,
        tools: compat::sequence_tools(&header.colour),
        declared: Declarations { max_size: header.size.into(), ..Declarations::default() },
    };
    current.filter(|&current| **current == sequence).cloned().unwrap_or_else(|| Arc::new(sequence))
}

/// `history` is as the frame has begun it.
pub(super) fn picture(
    own: &Held,
    history: &History,
    sequence: Arc<SequenceInfo>,
    (nal, bytes): (NalId, usize),
) -> PictureInfo {
    let header = &own.header;
    let listed = |held: &Held| Reference {
        picture: Some(held.id),
        poc: held.poc,
        long_term: false,
        inter_layer: held.poc == own.poc && held.layer < own.layer,
    };
    let mut kept: Vec<_> = history.all().map(listed).collect();
    kept.sort_by_key(|reference| reference.picture);
    kept.dedup();
    let entry = |reference: &FrameReference| {
        let held = kept.iter().find(|kept| kept.picture == header.slots[usize::from(reference.slot)]);
        let absent = Reference { picture: None, poc: own.poc, long_term: false, inter_layer: false };
        Reference { picture: reference.picture, ..held.copied().unwrap_or(absent) }
    };
    let slice_type = match header.coding.reference_mode {
        _ if header.frame_type.is_intra() => SliceType::I,
        ReferenceMode::Single => SliceType::P,
        _ => SliceType::B,
    };
    let list = |least: SliceType| header.references.iter().filter(|_| slice_type >= least).map(entry).collect();
    let references: [Vec<_>; 2] = [list(SliceType::P), list(SliceType::B)];
    let Sources { probabilities, vectors, segments } = header.sources;
    let pictures = references[0].iter().map(|reference| reference.picture).chain([probabilities, vectors, segments]);
    let mut dependencies: Vec<_> = pictures.flatten().collect();
    dependencies.sort_unstable();
    dependencies.dedup();
    let is_key = header.frame_type == FrameType::Key;
    PictureInfo {
        id: own.id,
        poc: own.poc,
        layer: own.layer,
        temporal_id: 0,
        type_name: header.frame_type.name(),
        slice_type,
        random_access: is_key.then_some(RandomAccess::Idr),
        starts_sequence: is_key || own.id == 0,
        skipped: false,
        recovering: false,
        format: header.format(),
        sequence,
        log2_merge_region: compat::LOG2_MERGE_REGION,
        slices: vec![SliceInfo { nal, slice_type, qp: header.quantiser.base_q_idx.into(), references }],
        bytes: bytes as u64,
        dependencies,
        kept,
        hashes: Vec::new(),
        tiles: header.tiles.counts().map(|count| count as u16).into(),
        timing: PictureTiming::default(),
    }
}
