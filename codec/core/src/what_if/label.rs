//! How a stream that is not standard says which design it has. docs/recoding.md gives the syntax.

use super::{Mechanism, WhatIf};
use crate::index::Codec;
use crate::internal::codes::Code;
use crate::syntax::{ANY, SyntaxReader};
use crate::{Error, Result};

/// The syntax structure in the SPS.
pub const LABEL: &str = "blockscope_design";
/// The format that is written, and the only one so far.
pub const LABEL_VERSION: u32 = 1;
/// What stands for the profile of such a stream.
pub const NO_PROFILE: &str = "Non-standard";

const SIGNATURE: u32 = 0xb5;
const LONGEST_VALUE: u32 = 32;

/// Each option with the values that have a number. Stored streams depend on the order: only append, here and in a line.
/// Numbers keep the label so short that it hardly shows in a BD-rate.
const NUMBERED: &[&str] = &[
    "dropped-neighbours replace nearest small",
    "right-edge centre",
    "temporal-ref left",
    "refine-second mirror by-side searched same-side poc-scaled",
    "refine-cost average decoded fixed",
    "refine-metric mse ssim correlation",
    "refine-search half",
    "refine-list layer qp poc vector position",
    "refine-blocks merge standard any",
    "refine-choice plain",
    "refine-factor 0 0.25 0.5 0.75 1 2",
    "refine-round truncate",
    "refine-passes 2 3 4",
    "refine-range 1 3 4",
    "refine-step 2 4",
    "refine-shape diamond cross",
    "refine-start template",
    "chroma-table draft corners draft-2 none after-wide",
    "aspect-map chroma mpm",
    "aspect-clamp wide",
    "aspect-avoid on",
    "aspect-shape transform",
    "scaling predicted chained against-8 ac-first ac-first-unsigned dc-chain symmetric old-default old copy-ac unsigned from-base-layer",
    "scaling-residual half step-2 step-4 step-8",
    "scaling-steps 2 4 8 1,2,2,4 2,4,4,8",
    "scaling-halve drop filter",
    "scaling-fold on",
    "scaling-codes cheaper",
    "affine-chroma as-420 mean-of-four round-up away-from-zero row column",
    "affine-limit 144 169 196 256 324 400",
    "affine-budget 1 0.9 1.25 1.5 2",
    "affine-from 921600 2073600 8294400",
    "affine-cap 8294400 33177600",
    "taps 4 2 6 8",
    "wrap horizontal vertical both none",
    "taps-blocks subblocks",
    "taps-from 921600 2073600 8294400",
    "taps-size 16 32 64 128 256",
    "wrap-offset",
    "wrap-region",
];

/// Whether the codec's own headers are to turn horizontal wrap-around on or off.
pub fn signalled_wrap(design: &WhatIf) -> Option<bool> {
    let rules = design.references.filter(|rules| rules.wrap_offsets == [0; 2] && rules.wrap_region.is_none())?;
    rules.wrap.filter(|&[_, is_vertical]| !is_vertical).map(|[is_horizontal, _]| is_horizontal)
}

/// What is left of a design once the codec's own headers have said what they can.
pub fn beyond_standard(design: &WhatIf, codec: Codec) -> WhatIf {
    let mut rest = WhatIf::default();
    design.mechanisms().for_each(|mechanism| rest.copy_rules(mechanism, design));
    rest.merge.iter_mut().for_each(|rules| rules.log2_region = None);
    rest.refinement.take_if(|rules| rules.dmvr.take() == Some(false));
    if signalled_wrap(design).is_some_and(|is_on| codec == Codec::Vvc || !is_on) {
        rest.references.iter_mut().for_each(|rules| rules.wrap = None);
    }
    for &mechanism in Mechanism::ALL {
        let mut standard = rest;
        standard.try_standard(mechanism, true);
        // Even DMVR's own rules are new to HEVC.
        if standard.normalised() == rest.normalised() && (codec, mechanism) != (Codec::Hevc, Mechanism::Refinement) {
            rest.try_standard(mechanism, false);
        }
    }
    rest
}

/// Of all its mechanisms, as `NAME=VALUE`.
pub fn all_settings(design: &WhatIf) -> Vec<String> {
    design.mechanisms().flat_map(|mechanism| design.settings(mechanism)).collect()
}

/// For a design that is [`beyond_standard`]. `None` if one of its options has no number.
pub fn label_codes(design: &WhatIf) -> Option<Vec<Code>> {
    let settings = all_settings(design);
    let mut codes =
        vec![Code::Fixed(SIGNATURE, 8), Code::Unsigned(LABEL_VERSION - 1), Code::Unsigned(settings.len() as u32)];
    for (name, value) in settings.iter().filter_map(|setting| setting.split_once('=')) {
        let option = NUMBERED.iter().position(|line| line.split(' ').next() == Some(name))?;
        let number = NUMBERED[option].split(' ').position(|listed| listed == value).unwrap_or(0);
        codes.extend([Code::Fixed(option as u32, 6), Code::Unsigned(number as u32)]);
        if number == 0 {
            codes.push(Code::Unsigned(value.len() as u32));
            codes.extend(value.bytes().map(|byte| Code::Fixed(byte.into(), 8)));
        }
    }
    Some(codes)
}

/// Whether extension data of an SPS that claims no profile is a label.
pub fn is_at_label(r: &SyntaxReader) -> bool {
    r.peek(8) == SIGNATURE
}

/// What a later release has written is refused as unsupported.
pub fn read_label(r: &mut SyntaxReader) -> Result<WhatIf> {
    r.structure(LABEL, |r| {
        r.u("design_signature", 8)?;
        r.meaning("not part of the standard");
        let version = r.ue("design_format_minus1", ANY)? + 1;
        if version != LABEL_VERSION {
            return Err(Error::unsupported(format_args!("a design in format {version}, of a later Blockscope")));
        }
        let mut design = WhatIf::default();
        for i in 0..r.ue("design_num_settings", 1..=64)? as usize {
            let setting = read_setting(r, i)?;
            design.set(&setting).map_err(|_| Error::unsupported(format_args!("a design with {setting:?}")))?;
        }
        Ok(design)
    })
}

fn read_setting(r: &mut SyntaxReader, i: usize) -> Result<String> {
    let unknown = |name, number| Error::unsupported(format_args!("{name} {number}, of a later Blockscope"));
    let option = r.u(("design_option", i), 6)?;
    let words: Vec<_> =
        NUMBERED.get(option as usize).ok_or_else(|| unknown("design_option", option))?.split(' ').collect();
    r.meaning(words[0]);
    let value = match r.ue(("design_value", i), ANY)? {
        0 => {
            let length = r.ue(("design_value_length", i), 1..=LONGEST_VALUE)? as usize;
            let bytes = (0..length).map(|j| Ok(char::from(r.u(("design_value_byte", i, j), 8)? as u8)));
            bytes.collect::<Result<String>>()?
        }
        number => words.get(number as usize).ok_or_else(|| unknown("design_value", number))?.to_string(),
    };
    r.meaning(value.escape_default());
    Ok(format!("{}={value}", words[0]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::FaultKind;
    use crate::internal::codes::bytes_of;
    use crate::what_if::{OPTIONS, parsed};

    fn read(bytes: &[u8]) -> Result<Vec<String>> {
        read_label(&mut SyntaxReader::new(bytes, None)).map(|design| all_settings(&design))
    }

    #[test]
    fn every_value_of_every_option_reads_back() {
        let listed = OPTIONS.iter().flat_map(|it| it.values.iter().map(|(value, _)| format!("{}={value}", it.name)));
        let free = ["wrap-region=32768,32768,32768,32768", "refine-factor=0.333", "scaling-steps=255,1,17,200"];
        for setting in listed.chain(free.map(String::from)) {
            for design in [Codec::Hevc, Codec::Vvc].map(|codec| beyond_standard(&parsed(&setting), codec)) {
                if !design.is_off() {
                    assert_eq!(read(&bytes_of(&label_codes(&design).expect(&setting))), Ok(all_settings(&design)));
                }
            }
        }
    }

    #[test]
    fn a_label_has_the_bits_that_the_manual_gives() {
        // The signature; 1 for the format and 010 for one setting; option 100001; 010 for its first value.
        assert_eq!(read(&[0xb5, 0b1010_1000, 0b0101_0000]), Ok(vec!["taps=4".to_owned()]));
    }

    #[test]
    fn the_numbers_of_format_1_stay() {
        for (bytes, setting) in include_str!("label-format-1.txt").lines().filter_map(|line| line.split_once(' ')) {
            let bytes = u32::from_str_radix(bytes, 16).unwrap().to_be_bytes();
            assert_eq!(read(&bytes), Ok(all_settings(&parsed(setting))), "{setting}");
        }
    }

    #[test]
    fn what_a_later_release_writes_is_refused_by_name() {
        for (bytes, named) in [([0xb5, 0b0100_0000, 0], "format 2"), ([0xb5, 0b1010_1111, 0xff], "design_option 63")] {
            let error = read(&bytes).unwrap_err();
            assert!(error.kind() == FaultKind::Unsupported && error.to_string().contains(named), "{error}");
        }
    }

    #[test]
    fn only_what_the_headers_cannot_say_is_left() {
        let left = |settings, codec| all_settings(&beyond_standard(&parsed(settings), codec)).join(",");
        let signalled = "mer=32,dmvr=on,wrap=horizontal,scaling=chain-from-dc,affine-chroma=standard";
        assert_eq!(left(signalled, Codec::Vvc), "");
        assert_eq!(
            left("mer=32,dropped-neighbours=replace,dmvr=off,refine-cost=average", Codec::Vvc),
            "dropped-neighbours=replace"
        );
        assert_eq!(left("refine-second=mirror,wrap=horizontal", Codec::Hevc), "refine-second=mirror,wrap=horizontal");
        assert_eq!(left("wrap=none", Codec::Hevc), "");
    }
}
