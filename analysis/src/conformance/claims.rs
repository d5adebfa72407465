//! Holds what a wrapper or a playlist says about a stream against the stream.

use blockscope_core::index::SliceType;
use blockscope_core::internal::carriage::Claim;
use blockscope_core::standard::Feature;
use blockscope_core::{Fault, FaultKind};

use super::times::first_of;
use crate::container::{Claims, is_codec_name};
use crate::timing::first_of_units;
use crate::{Finding, Index, Picture, registry};

pub(super) fn check(index: &Index) -> Vec<Finding> {
    let all: Vec<_> = index.pictures.iter().collect();
    let mut findings = Vec::new();
    for pictures in all.chunk_by(|a, b| a.look.labels.claims == b.look.labels.claims) {
        let Some(claims) = &pictures[0].look.labels.claims else { continue };
        for message in contradictions(index, claims, pictures) {
            let finding = index.locate(Fault::new(FaultKind::Container, message).in_picture(pictures[0].info.id));
            findings.push(Finding { offset: claims.offset.or(finding.offset), ..finding });
        }
    }
    findings.extend(first_of(false_sync_flags(index).into_iter()).map(|fault| index.locate(fault)));
    findings
}

/// A claim holds if any of the pictures that it is made for bears it out.
pub(super) fn contradictions(index: &Index, claims: &Claims, pictures: &[&Picture]) -> Vec<String> {
    let Some(first) = pictures.first() else { return Vec::new() };
    let (by, standard, sequence) = (claims.by, index.standard(), &first.info.sequence);
    if let Some(codec) = claims.codec.as_deref().filter(|&name| name != standard.name && is_codec_name(name)) {
        return vec![format!("{by} says {codec}, but the stream is {}", standard.name)];
    }
    let mut messages = Vec::new();
    // The size may be that of a layer which is not decoded.
    let is_whole = || index.undecoded_layers().is_empty();
    if let Some(size @ [width, height]) = claims.size
        && !pictures.iter().any(|picture| has_size(picture, size))
        && is_whole()
    {
        let crop = first.info.format.crop;
        messages.push(format!("{by} says {width}x{height}, but the stream's pictures are {}x{}", crop.w, crop.h));
    }
    // In VVC, the profile and level may be those of several layers together.
    let is_comparable = !standard.shows_highest_layer || index.layers().len() < 2 || first.is_in_temporal_unit();
    if let Some(Claim { profile_idc, high_tier, level_idc }) = claims.conformance.filter(|_| is_comparable) {
        let sequences = || pictures.iter().map(|picture| &picture.info.sequence);
        if sequences().all(|it| it.profile_idc != profile_idc) {
            let (own, name) = (sequence.profile_idc, &sequence.profile);
            messages.push(format!("{by} says profile {profile_idc}, but the stream has profile {own} ({name})"));
        }
        if sequences().all(|it| it.level_idc > level_idc) {
            let (own, name) = (sequence.level_idc, &sequence.level);
            messages.push(format!("{by} says level_idc {level_idc}, but the stream needs {own} (level {name})"));
        }
        if !high_tier && sequences().all(|it| it.high_tier) {
            messages.push(format!("{by} says Main tier, but the stream needs the High tier"));
        }
    }
    if let Some((record, framing)) = claims.record.as_ref().zip(registry::framing(first.header().codec())) {
        let of = |picture: &Picture| (framing.contradictions)(record, &*picture.decoder);
        let mut starts = pictures.iter().filter(|picture| picture.info.starts_sequence);
        if starts.all(|picture| !of(picture).is_empty()) {
            messages.extend(of(first).into_iter().map(|message| format!("{by} {message}")));
        }
    }
    messages
}

/// Wrappers give the cropped or the coded size, that of a frame for fields, or the size on screen.
fn has_size(picture: &Picture, [width, height]: [u32; 2]) -> bool {
    let (format, look) = (picture.info.format, &picture.look);
    let [w, h] = [format.crop.w, format.crop.h].map(f64::from);
    let own_aspect = picture.info.sequence.sample_aspect_ratio.map(|(w, h)| f64::from(w) / f64::from(h));
    let aspect = look.labels.sample_aspect.or(own_aspect).unwrap_or(1.0);
    let (largest_width, largest_height) = picture.info.sequence.declared.max_size;
    let widths = [w, format.width.into(), largest_width.into(), w * aspect];
    let is_field = look.is_field_sequence || picture.fields.is_some();
    let heights = [h, format.height.into(), largest_height.into(), h / aspect, if is_field { 2.0 * h } else { h }];
    // A 4:2:0 stream cannot crop to an odd size.
    let is_near = |claimed: u32, own: &f64| (f64::from(claimed) - own).abs() <= 1.0;
    widths.iter().any(|own| is_near(width, own)) && heights.iter().any(|own| is_near(height, own))
}

/// Whether decoding can begin with the first of these pictures, which reach to the next such place.
pub(super) fn can_start(index: &Index, pictures: &[&Picture]) -> bool {
    let first = &pictures[0].info;
    // In H.264, an intra picture serves as well without the message that says so.
    let stands_alone = || {
        let mut trailing = pictures.iter().map(|picture| &picture.info).filter(|info| info.poc >= first.poc);
        first.slice_type == SliceType::I && trailing.all(|info| info.dependencies.iter().all(|&id| id >= first.id))
    };
    first.random_access.is_some() || !index.standard().has(Feature::LeadingPictureTypes) && stands_alone()
}

fn false_sync_flags(index: &Index) -> Vec<Fault> {
    let units = first_of_units(index.pictures.iter());
    let runs = units.chunk_by(|_, next| next.is_sync() != Some(true) && next.info.random_access.is_none());
    let describe = |run: &[&Picture]| {
        let info = &run[0].info;
        let message = format!(
            "the wrapper has a sync flag on this {:?} picture, which is no random access point",
            info.slice_type
        );
        Fault::new(FaultKind::Container, message).in_picture(info.id)
    };
    runs.filter(|run| run[0].is_sync() == Some(true) && !can_start(index, run)).map(describe).collect()
}
