//! The codecs that there are.

use blockscope_core::index::{Codec, PictureInfo, SequenceInfo};
use blockscope_core::standard::Standard;

/// What [`Codec`] would be if it could grow. Only wrappers and level tables tell codecs apart by it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Coding {
    Vvc,
    Hevc,
    Avc,
}

impl Coding {
    pub(crate) const ALL: [Self; 3] = [Self::Vvc, Self::Hevc, Self::Avc];

    pub(crate) const fn standard(self) -> &'static Standard {
        match self {
            Self::Vvc => &blockscope_vvc::STANDARD,
            Self::Hevc => &blockscope_hevc::STANDARD,
            Self::Avc => &blockscope_avc::STANDARD,
        }
    }

    pub(crate) const fn name(self) -> &'static str {
        self.standard().name
    }

    pub(crate) fn of(sequence: &SequenceInfo) -> Self {
        let tagged = if sequence.codec == Codec::Vvc { Self::Vvc } else { Self::Hevc };
        Self::ALL.into_iter().find(|coding| coding.standard().has_signed(sequence)).unwrap_or(tagged)
    }

    /// `None` if it has no tag of its own.
    pub(crate) fn tag(self) -> Option<Codec> {
        Some(self.standard()).filter(|standard| standard.signature.is_empty()).map(|standard| standard.codec)
    }
}

/// The names and mechanisms of a picture's codec.
pub fn of(picture: &PictureInfo) -> &'static Standard {
    Coding::of(&picture.sequence).standard()
}

#[cfg(test)]
mod tests {
    use blockscope_core::what_if::DESIGNS;

    use super::*;

    #[test]
    fn a_design_has_a_baseline_in_every_codec_that_it_applies_to() {
        for design in DESIGNS {
            assert!(design.applies(Coding::Vvc.standard()), "{}", design.name);
            for standard in Coding::ALL.map(Coding::standard).into_iter().filter(|it| design.applies(it)) {
                assert_eq!(design.baseline(standard).is_some(), design.baselines().next().is_some(), "{}", design.name);
            }
        }
    }
}
