//! The what-ifs that a standard can signal, as changes of the headers.

use blockscope_core::standard::{Feature, Standard};
use blockscope_core::what_if::{Mechanism, WhatIf, WhatIfOption};
use blockscope_encode::recode::Settings;

use super::Stop;
use crate::Index;

/// Any other is refused by name.
pub fn settings_of(what_if: &WhatIf, standard: &Standard) -> Result<Settings, Stop> {
    // The codec that has DMVR has wrap-around too.
    let has_wrap = standard.features.contains(&Feature::Dmvr);
    let mut settings = Settings::default();
    for (mechanism, setting) in
        what_if.mechanisms().flat_map(|it| what_if.settings(it).into_iter().map(move |text| (it, text)))
    {
        let (name, value) = setting.split_once('=').unwrap_or_default();
        let is_standard =
            mechanism != Mechanism::Scaling && WhatIfOption::named(name).is_some_and(|it| it.values[0].0 == value);
        match (name, value) {
            _ if is_standard => {}
            ("mer", _) => settings.log2_merge_region = what_if.merge.and_then(|rules| rules.log2_region),
            ("dmvr", _) => settings.dmvr = Some(value == "on"),
            ("wrap", "none" | "horizontal") if has_wrap => settings.wraps_around = Some(value == "horizontal"),
            _ => {
                let able = if has_wrap { "mer, dmvr and wrap=none|horizontal" } else { "mer" };
                let codec = standard.usual_name;
                return Err(Stop::Refused(format!(
                    "{setting} cannot be encoded: only what {codec} can signal can be, which is {able}"
                )));
            }
        }
    }
    Ok(settings)
}

/// What a design is measured against: each of its tools off. For a tool that it turns off, the stream's merge regions,
/// or DMVR or wrap-around on.
pub(super) fn baseline_of(design: Settings, index: &Index) -> Settings {
    const NO_REGIONS: u8 = 2;
    let of_stream = index.pictures.iter().next().map_or(NO_REGIONS, |first| first.info.log2_merge_region);
    Settings {
        log2_merge_region: design.log2_merge_region.map(|log2| if log2 == NO_REGIONS { of_stream } else { NO_REGIONS }),
        dmvr: design.dmvr.map(|is_on| !is_on),
        wraps_around: design.wraps_around.map(|is_on| !is_on),
        ..design
    }
}

/// As `NAME=VALUE`.
pub(super) fn names(settings: Settings) -> Vec<String> {
    let names = [
        settings.log2_merge_region.map(|log2| format!("mer={}", 1 << log2)),
        settings.dmvr.map(|is_on| format!("dmvr={}", if is_on { "on" } else { "off" })),
        settings.wraps_around.map(|is_on| format!("wrap={}", if is_on { "horizontal" } else { "none" })),
    ];
    names.into_iter().flatten().collect()
}
