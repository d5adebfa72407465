//! The chart of HDR brightness.

use blockscope_core::index::PictureId;

use super::{Chart, Form};
use crate::Index;
use crate::draw::Colour;
use crate::draw::palette::{GREEN, GREY, ORANGE, PINK, SKY, VERMILION};
use crate::index::brightness::{self, FIGURES};

/// Of each of the [`FIGURES`].
pub const COLOURS: [Colour; FIGURES.len()] = [ORANGE, GREEN, SKY, PINK, GREY, VERMILION];

impl Chart {
    /// What HDR10+ and Dolby Vision's level 1 say of these pictures, beside MaxCLL.
    pub fn of_brightness(index: &Index, pictures: &[PictureId]) -> Self {
        let all = brightness::of_pictures(index);
        let chart = Self::over("Brightness in cd/m²", Form::Lines, pictures.iter().copied());
        FIGURES.iter().zip(COLOURS).enumerate().fold(chart, |chart, (figure, ((key, _), colour))| {
            let nits = |&id: &PictureId| all.get(id as usize).and_then(|it| it[figure]).map_or(f64::NAN, f64::from);
            chart.with(key, colour, pictures.iter().map(nits))
        })
    }
}
