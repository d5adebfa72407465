//! Drawing from a picture's info alone, which does not name its codec.

use blockscope_core::decode::DecodedPicture;
use blockscope_core::index::PictureInfo;
use blockscope_core::trace::ScalingListSet;
use blockscope_core::what_if::{ScalingCoding, WhatIf};

use super::tags::header_of;
use crate::draw::diagram::what_if::scaling;
use crate::draw::{Figure, Overlay, Scene, Theme};

impl<'a> Scene<'a> {
    /// A picture decoded without a trace shows no blocks. Its successor is [`Self::of`].
    pub fn new(info: &'a PictureInfo, picture: &'a DecodedPicture, scaling: Option<&'a ScalingListSet>) -> Self {
        Self::of(header_of(info), picture, scaling)
    }
}

impl Overlay {
    /// Whether the picture's codec and format have what the overlay shows. Its successor is [`Self::suits`].
    pub fn applies_to(&self, info: &PictureInfo) -> bool {
        self.suits(header_of(info))
    }
}

/// The codings that need to know nothing but the set. Its successor is [`crate::draw::panel::other_scaling_costs`].
pub fn scaling_costs(set: &ScalingListSet, chosen: ScalingCoding, selected: Option<u8>, theme: Theme) -> Vec<Figure> {
    let plain = |coding| {
        let mut what_if = WhatIf::default();
        what_if.scaling = coding;
        what_if
    };
    let codings = scaling::codings(&WhatIf::default(), &blockscope_vvc::STANDARD);
    let codings = codings.filter(|(what_if, _)| *what_if == plain(what_if.scaling));
    let costs = |what_if: &WhatIf| what_if.scaling.unwrap_or_default().costs(set);
    scaling::figures(set, codings, &plain(Some(chosen)), &costs, selected, theme)
}
