//! What a design is measured against in the loop, and what its encodes are called.

use blockscope_core::ChromaFormat;
use blockscope_core::internal::design::{all_settings, beyond_standard, signalled_wrap};
use blockscope_core::standard::{Feature, Standard};
use blockscope_core::what_if::{Mechanism, WhatIf};

use crate::{Index, Picture};

/// Those of a design's settings that the codec's own headers say.
fn signalled(design: &WhatIf, standard: &Standard) -> Vec<String> {
    // The codec that has DMVR has wrap-around too.
    let has_both = standard.has(Feature::Dmvr);
    let dmvr = design.refinement.and_then(|rules| rules.dmvr()).filter(|_| has_both);
    let wrap = signalled_wrap(design).filter(|_| has_both);
    let names = [
        design.merge.and_then(|rules| rules.log2_region).map(|log2| format!("mer={}", 1 << log2)),
        dmvr.map(|is_on| format!("dmvr={}", if is_on { "on" } else { "off" })),
        wrap.map(|is_on| format!("wrap={}", if is_on { "horizontal" } else { "none" })),
    ];
    names.into_iter().flatten().collect()
}

fn own_design(index: &Index) -> WhatIf {
    index.pictures.iter().next().and_then(Picture::design).unwrap_or_default()
}

/// What is not standard in a new encode, which keeps the stream's own design where `design` leaves it alone.
fn in_force(design: &WhatIf, index: &Index) -> WhatIf {
    let mut whole = own_design(index);
    design.mechanisms().for_each(|mechanism| whole.copy_rules(mechanism, design));
    beyond_standard(&whole, index.standard().codec)
}

/// Of a new encode, as `NAME=VALUE`, without the settings that change nothing.
pub(super) fn names(design: &WhatIf, index: &Index) -> Vec<String> {
    [signalled(design, index.standard()), all_settings(&in_force(design, index))].concat()
}

/// What a new encode with a design does that may not be meant.
pub(super) fn warnings(design: &WhatIf, index: &Index) -> Vec<String> {
    let (old, new) = (all_settings(&own_design(index)), all_settings(&in_force(design, index)));
    let dropped: Vec<_> = old.iter().filter(|setting| !new.contains(setting)).map(String::as_str).collect();
    let is_422 = index.pictures.iter().any(|picture| picture.info.format.chroma == ChromaFormat::Yuv422);
    let has = |start: &str| new.iter().any(|setting| setting.starts_with(start));
    let all = [
        (!dropped.is_empty(), format!("the new stream no longer has {}", dropped.join(", "))),
        (
            !old.is_empty() && new.is_empty(),
            "it is decoded by the standard again, but its profile cannot be restored".into(),
        ),
        (has("chroma-table=") && !is_422, "chroma-table changes nothing, since the stream is not 4:2:2".into()),
        (has("scaling=from-base-layer"), "scaling=from-base-layer changes nothing in a single layer".into()),
    ];
    all.into_iter().filter_map(|(holds, warning)| holds.then_some(warning)).collect()
}

/// For a design that names no baseline. One that is not standard is held against the standard, under the same headers.
/// Otherwise its tools are off, or on if it turns them off. For no merge regions, that means the stream's.
pub(super) fn baseline_of(design: &WhatIf, index: &Index) -> WhatIf {
    const NO_REGIONS: u8 = 2;
    let standard = index.standard();
    let of_stream = index.pictures.iter().next().map_or(NO_REGIONS, |first| first.info.log2_merge_region);
    let is_standard = beyond_standard(design, standard.codec).is_off();
    let opposite = |setting: String| match setting.as_str() {
        _ if !is_standard => setting,
        "dmvr=on" => "dmvr=off".into(),
        "dmvr=off" => "dmvr=on".into(),
        "wrap=horizontal" => "wrap=none".into(),
        "wrap=none" => "wrap=horizontal".into(),
        "mer=4" => format!("mer={}", 1 << of_stream),
        _ => "mer=4".into(),
    };
    let mut baseline = WhatIf::default();
    design.mechanisms().for_each(|mechanism| baseline.try_standard(mechanism, true));
    let has_no_refinement = design.tries(Mechanism::Refinement) && !standard.has(Feature::Dmvr);
    let settings =
        signalled(design, standard).into_iter().map(opposite).chain(has_no_refinement.then(|| "dmvr=off".into()));
    settings.for_each(|setting| _ = baseline.set(&setting));
    baseline
}
