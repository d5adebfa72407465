//! Picture sizes, and the conformance and scaling windows.

use blockscope_core::syntax::{ANY, SyntaxReader};
use blockscope_core::{ChromaFormat, Component, Error, PictureFormat, Rect, Result};

/// The names of a window's four offsets.
macro_rules! window_names {
    ($prefix:literal) => {
        [
            concat!($prefix, "_win_left_offset"),
            concat!($prefix, "_win_right_offset"),
            concat!($prefix, "_win_top_offset"),
            concat!($prefix, "_win_bottom_offset"),
        ]
    };
}
pub(super) use window_names;

pub(super) fn read_picture_size(r: &mut SyntaxReader, names: [&'static str; 2]) -> Result<(u32, u32)> {
    let (width, height) = (r.ue(names[0], ANY)?, r.ue(names[1], ANY)?);
    PictureFormat::check_size(width, height)?;
    Ok((width, height))
}

/// The left, right, top and bottom offsets from the picture's edges, in chroma samples.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Window([i32; 4]);

impl Window {
    const LONGEST: i32 = PictureFormat::MAX_SIDE as i32;

    pub(super) fn read(r: &mut SyntaxReader, names: [&'static str; 4]) -> Result<Self> {
        let mut offset = |i: usize| r.ue(names[i], 0..=Self::LONGEST as u32).map(|offset| offset as i32);
        Ok(Self([offset(0)?, offset(1)?, offset(2)?, offset(3)?]))
    }

    /// A scaling window may reach far outside the picture.
    pub(super) fn read_signed(r: &mut SyntaxReader, names: [&'static str; 4]) -> Result<Self> {
        let mut offset = |i: usize| r.se(names[i], -15 * Self::LONGEST..=Self::LONGEST);
        Ok(Self([offset(0)?, offset(1)?, offset(2)?, offset(3)?]))
    }

    /// In luma samples.
    pub(super) fn area(self, what: &str, picture: Rect, chroma: ChromaFormat) -> Result<Rect> {
        let [left, right, top, bottom] = self.0;
        let (sx, sy) = chroma.shifts(Component::Cb);
        let area =
            Rect::new(left << sx, top << sy, picture.w - ((left + right) << sx), picture.h - ((top + bottom) << sy));
        let fits = |start: i32, length: i32, whole: i32| {
            (1..=16 * whole).contains(&length) && (-15 * whole..whole).contains(&start)
        };
        if fits(area.x, area.w, picture.w) && fits(area.y, area.h, picture.h) {
            return Ok(area);
        }
        Err(Error::invalid(format!("the {what} window is {}x{} at ({}, {})", area.w, area.h, area.x, area.y)))
    }
}
