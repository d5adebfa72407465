//! The codecs that there are.

use blockscope_core::index::{Codec, PictureInfo};
use blockscope_core::standard::Standard;

pub(crate) fn of_codec(codec: Codec) -> &'static Standard {
    match codec {
        Codec::Vvc => &blockscope_vvc::STANDARD,
        Codec::Hevc => &blockscope_hevc::STANDARD,
    }
}

pub(crate) fn of(picture: &PictureInfo) -> &'static Standard {
    of_codec(picture.sequence.codec)
}

#[cfg(test)]
mod tests {
    use blockscope_core::what_if::DESIGNS;

    use super::*;

    #[test]
    fn a_design_has_a_baseline_in_every_codec_that_it_applies_to() {
        for design in DESIGNS {
            assert!(design.applies(of_codec(Codec::Vvc)), "{}", design.name);
            for standard in [Codec::Vvc, Codec::Hevc].map(of_codec).into_iter().filter(|it| design.applies(it)) {
                assert_eq!(design.baseline(standard).is_some(), design.baselines().next().is_some(), "{}", design.name);
            }
        }
    }
}
