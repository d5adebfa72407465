//! Samples by [`Stage`], which cannot name the stages of further codecs.

use std::sync::Arc;

use blockscope_core::decode::{DecodedPicture, Stage};
use blockscope_core::{ColourDescription, Component, PictureFormat};

use crate::draw::Samples;
use crate::yuv::{OutputFormat, OutputPicture};

impl<'a> Samples<'a> {
    /// The same as its successor, [`Self::after`].
    pub fn of_stage(
        picture: &'a DecodedPicture,
        stage: Stage,
        colour: ColourDescription,
        plane: Option<Component>,
    ) -> Option<Self> {
        Self::after(picture, stage.into(), colour, plane)
    }

    /// The same as its successor, [`Self::change_by`].
    pub fn of_change(picture: &'a DecodedPicture, stage: Stage, plane: Option<Component>) -> Option<Self> {
        Self::change_by(picture, stage.into(), plane)
    }
}

impl OutputFormat {
    /// The same as its successor, [`Self::after`].
    pub fn of_stage(format: &PictureFormat, stage: Option<Stage>) -> Self {
        Self::after(format, stage.map(Into::into))
    }
}

impl OutputPicture {
    /// The same as its successor, [`Self::after`].
    pub fn new(picture: Arc<DecodedPicture>, stage: Option<Stage>) -> Self {
        Self::after(picture, stage.map(Into::into))
    }
}
