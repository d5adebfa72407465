//! Which samples lie under the overlays.

use blockscope_analysis::draw::Samples;
use blockscope_analysis::internal::encodes::at_stage;
use blockscope_core::decode::DecodedPicture;
use blockscope_core::model::StageId;
use blockscope_core::{ColourDescription, Component};

use super::decoded::Decoded;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Presentation {
    /// `None` for colour.
    pub plane: Option<Component>,
    /// `None` for the final picture.
    pub stage: Option<StageId>,
    /// What the stage changed, in place of its result.
    pub change: bool,
    /// Also under the overlays that read best on grey.
    pub keep_colour: bool,
    /// Without what a player would do to the picture.
    pub as_coded: bool,
}

impl Presentation {
    pub(crate) fn samples(self, decoded: &Decoded) -> Samples<'_> {
        self.samples_of(&decoded.picture, decoded.info().sequence.colour)
    }

    pub(super) fn samples_of(self, picture: &DecodedPicture, colour: ColourDescription) -> Samples<'_> {
        let stage = self.stage.and_then(|stage| at_stage(picture, (stage, self.change), colour, self.plane));
        stage.unwrap_or_else(|| Samples::of_frame(&picture.frame, colour, self.plane))
    }

    /// Whether the stage starts from an earlier picture, so that it has a change to show.
    pub(crate) fn has_change(self) -> bool {
        self.stage.is_some_and(|stage| stage >= StageId::RECONSTRUCTION)
    }

    pub(crate) fn stage_name(stage: Option<StageId>) -> String {
        let Some(stage) = stage else { return "Final picture".into() };
        let label = stage.label();
        let is_abbreviation = !label.contains(char::is_lowercase);
        match stage.is_filter() {
            false => label.into(),
            true if is_abbreviation => format!("After {label}"),
            true => format!("After {}", label.to_lowercase()),
        }
    }

    /// What sets it apart from the final picture in colour.
    pub(crate) fn remarks(self) -> impl Iterator<Item = String> {
        let stage = self.stage.map(|_| Self::stage_name(self.stage));
        let change = (self.change && self.has_change()).then_some("change");
        stage.into_iter().chain([change, self.plane.map(Component::name)].into_iter().flatten().map(String::from))
    }
}
