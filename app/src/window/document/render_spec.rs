//! All that decides how a picture looks. The canvas and the exporter both draw from it.

use std::sync::Arc;

use blockscope_analysis::draw::{Adjustments, Area, ContrastMap, Display, Drawing, Layers, Samples, Viewport};
use blockscope_analysis::internal::choices::{Savings, with_savings};
use blockscope_analysis::internal::over_colours;
use blockscope_core::Component;
use image::RgbaImage;

use super::decoded::Decoded;
use super::encode_pair::Sources;
use super::other_file::Counterpart;
use super::presentation::Presentation;

/// The samples under the overlays.
#[derive(Clone, PartialEq)]
pub(crate) struct Backdrop {
    pub decoded: Decoded,
    pub presentation: Presentation,
    pub content: Content,
    pub display: Display,
    /// All tiles, if the display is a grid.
    pub tiles: Option<Arc<Vec<Decoded>>>,
    /// The picture that holds its opacity, if the display has one.
    pub alpha: Option<Decoded>,
    /// Grey in place of colour, for the sake of the overlays.
    muted: bool,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Content {
    Own,
    /// The picture of the file that the document is compared with.
    Other(Arc<Counterpart>),
    Difference(Arc<Counterpart>),
    /// The source of two encodes, in place of one.
    Source(Arc<Sources>),
}

#[derive(Clone, PartialEq)]
pub(crate) struct RenderSpec {
    pub backdrop: Backdrop,
    /// The decode whose trace is drawn.
    pub traced: Decoded,
    pub layers: Layers,
    pub adjustments: Adjustments,
    /// The other pane's decode, which the overlays' scales span too.
    beside: Option<Decoded>,
    /// Where two encodes differ; it lies under the overlays.
    contrast: Option<Arc<ContrastMap>>,
    /// Those of `traced`, if their overlay is on and there is a source.
    pub(super) savings: Option<Arc<Savings>>,
}

impl Backdrop {
    fn samples(&self) -> Samples<'_> {
        self.samples_of(self.presentation.plane).muted_if(self.muted)
    }

    fn tiles(&self) -> impl Iterator<Item = (&Decoded, Samples<'_>)> {
        let tiles = self.tiles.iter().flat_map(|tiles| tiles.iter());
        tiles.map(|tile| (tile, self.presentation.samples(tile).muted_if(self.muted)))
    }

    pub(crate) fn image(&self) -> RgbaImage {
        self.display.image(|id| match self.tiles {
            Some(_) => Some(self.tiles().find(|(tile, _)| tile.id() == id)?.1),
            None => match self.alpha.as_ref().filter(|alpha| alpha.id() == id) {
                Some(alpha) => Some(Samples::Plane(&alpha.picture.frame, Component::Y)),
                None => Some(self.samples()),
            },
        })
    }

    /// The part of the display that a decoder would output.
    pub(crate) fn output_area(&self) -> Area {
        let window = self.display.placement(self.decoded.id()).area(self.decoded.info().format.crop);
        if self.display.steps().is_empty() { window } else { self.display.area() }
    }

    /// One that has the same image, and is the same for all tiles of a grid.
    pub(crate) fn of_any_tile(&self) -> Self {
        let decoded = self.tiles().next().map_or(&self.decoded, |(tile, _)| tile);
        Self { decoded: decoded.clone(), ..self.clone() }
    }

    pub(crate) fn samples_of(&self, plane: Option<Component>) -> Samples<'_> {
        let colour = self.decoded.info().sequence.colour;
        match &self.content {
            Content::Own => Presentation { plane, ..self.presentation }.samples(&self.decoded),
            Content::Other(other) => match other.staged.as_ref().filter(|_| self.presentation.stage.is_some()) {
                Some(staged) => Presentation { plane, ..self.presentation }.samples_of(staged, colour),
                None => Samples::of_frame(&other.frame, colour, plane),
            },
            Content::Source(sources) => Samples::of_frame(&sources.0[0], colour, plane),
            Content::Difference(other) => {
                Samples::Difference(&self.decoded.picture.frame, &other.frame, plane.unwrap_or_default())
            }
        }
    }
}

impl RenderSpec {
    pub(crate) fn plain(
        decoded: &Decoded,
        display: Display,
        presentation: Presentation,
        layers: Layers,
        adjustments: Adjustments,
    ) -> Self {
        let display = if presentation.stage.is_some() { display.without_film_grain() } else { display };
        let muted = (layers.mutes_picture() || !decoded.what_if.is_off()) && !presentation.keep_colour;
        let backdrop = Backdrop {
            decoded: decoded.clone(),
            presentation,
            content: Content::Own,
            display,
            tiles: None,
            alpha: None,
            muted,
        };
        Self { backdrop, traced: decoded.clone(), layers, adjustments, beside: None, contrast: None, savings: None }
    }

    /// On scales that span the other pane's decode too.
    pub(super) fn beside(self, beside: Option<Decoded>) -> Self {
        Self { beside, ..self }
    }

    pub(super) fn contrast_with(&mut self, map: Option<Arc<ContrastMap>>) {
        self.contrast = map;
        self.backdrop.muted |= !self.backdrop.presentation.keep_colour;
    }

    pub(super) fn is_contrasted(&self) -> bool {
        self.contrast.is_some()
    }

    /// The other file's picture in this one's place: under its own blocks if it is a coded stream, else under this one's.
    pub(super) fn of_other_file(mut self, counterpart: Arc<Counterpart>) -> Self {
        if counterpart.staged.is_none() {
            self.backdrop.presentation.stage = None;
        }
        self.beside = counterpart.decoded.clone().map(|other| std::mem::replace(&mut self.traced, other));
        // A source is there to be looked at, and the map is not about it.
        if counterpart.decoded.is_none() && self.contrast.take().is_some() {
            self.backdrop.muted = false;
        }
        self.backdrop.content = Content::Other(counterpart);
        self
    }

    /// With the source's samples, if they are at hand, under the same blocks.
    pub(super) fn of_source(mut self, sources: Option<Arc<Sources>>) -> Option<Self> {
        self.backdrop.presentation.stage = None;
        self.backdrop.content = Content::Source(sources?);
        Some(self)
    }

    /// Tags stay within `sight`.
    pub(crate) fn draw(&self, viewport: Viewport, sight: Area) -> Drawing {
        let own = (&self.traced, self.backdrop.samples());
        let decodes: Vec<_> = [own].into_iter().chain(self.backdrop.tiles()).collect();
        let lists: Vec<_> = decodes.iter().map(|(decoded, _)| decoded.entry().scaling_lists()).collect();
        let other_lists = self.beside.as_ref().and_then(|other| other.entry().scaling_lists());
        let other = self.beside.as_ref().map(|other| other.scene(other_lists.as_ref()));
        let pictures = decodes.iter().zip(&lists).map(|(&(decoded, samples), lists)| {
            let scene = decoded.scene(lists.as_ref()).adjusted(self.adjustments);
            let scene = over_colours(scene, self.contrast.is_some());
            let scene = with_savings(scene, self.savings.as_deref().filter(|_| *decoded == self.traced));
            (other.as_ref().map_or(scene, |other| scene.beside(other)), samples)
        });
        let display = &self.backdrop.display;
        let mut drawing = display.draw(&self.layers, &pictures.collect::<Vec<_>>(), viewport, sight);
        if let Some(Drawing { shapes, legends }) =
            self.contrast.as_ref().map(|map| map.draw(display.placement(self.backdrop.decoded.id()), viewport))
        {
            drawing.shapes.splice(..0, shapes);
            drawing.legends.splice(..0, legends);
        }
        drawing
    }
}
