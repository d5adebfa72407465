//! How the pictures of a document are laid out: as coded, or as a player shows them.

use blockscope_analysis::draw::Display;
use blockscope_analysis::{Index, Picture, Stream};

/// What decides how any picture of a document is laid out.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub as_coded: bool,
    pub is_compared: bool,
    /// A stage is shown in place of the final picture.
    pub is_staged: bool,
    /// Two that stand side by side.
    pub layers: Option<[u8; 2]>,
}

impl Layout {
    /// A comparison has one picture of the other file at a time, so it shows a grid tile by tile.
    pub(super) fn display(self, stream: &Stream, index: &Index, picture: &Picture) -> Display {
        let display = self.alone(stream, picture);
        if display.is_grid() && self.is_compared {
            return Display::as_coded(picture);
        }
        let mate = |layer| index.access_unit(picture.info.id).find(|it| it.info.layer == layer);
        let mates = self.layers.into_iter().flatten().filter_map(mate);
        mates.fold(display, |display, mate| display.as_wide_as(&self.alone(stream, mate)))
    }

    /// Grain belongs on the final picture, and only one of two files would have it.
    pub(super) fn with_fitting_grain(self, display: Display) -> Display {
        if self.is_compared || self.is_staged { display.without_film_grain() } else { display }
    }

    /// A picture that a player only crops is shown whole.
    fn alone(self, stream: &Stream, picture: &Picture) -> Display {
        let by_player = stream.display(picture.info.id).map(|display| self.with_fitting_grain(display));
        let by_player = by_player.filter(|display| !self.as_coded && !display.steps().is_empty());
        by_player.unwrap_or_else(|| Display::as_coded(picture))
    }
}
