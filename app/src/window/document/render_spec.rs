//! All that decides how a picture looks. The canvas and the exporter both draw from it.

use std::sync::Arc;

use blockscope_analysis::draw::{Adjustments, Area, ContrastMap, Display, Drawing, Layers, Overlay, Samples, Viewport};
use blockscope_core::Component;
use image::RgbaImage;

use super::{Arrangement, Counterpart, Decoded, Document, Presentation, Side};
use crate::window::settings::Settings;
use crate::window::terms::InspectorTab;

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
        match &self.content {
            Content::Own => Presentation { plane, ..self.presentation }.samples(&self.decoded),
            Content::Other(other) => Samples::of_frame(&other.frame, self.decoded.info().sequence.colour, plane),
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
        let muted = (layers.mutes_picture() || !decoded.what_if.is_off()) && !presentation.keep_colour;
        let (tiles, alpha) = (None, None);
        let backdrop =
            Backdrop { decoded: decoded.clone(), presentation, content: Content::Own, display, tiles, alpha, muted };
        Self { backdrop, traced: decoded.clone(), layers, adjustments, beside: None, contrast: None }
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
        // Only its final samples are at hand.
        (self.backdrop.presentation.stage, self.backdrop.presentation.change) = (None, false);
        self.beside = counterpart.decoded.clone().map(|other| std::mem::replace(&mut self.traced, other));
        self.backdrop.content = Content::Other(counterpart);
        self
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

impl Document {
    /// What is drawn over every picture.
    pub(crate) fn common_layers(&self, settings: &Settings) -> Layers {
        let applies = |overlay: &&Overlay| self.picture().is_none_or(|picture| overlay.applies_to(&picture.info));
        let overlays = settings.overlays.iter().filter_map(|name| Overlay::named(name)).filter(applies).collect();
        let layers = Layers { overlays, filter: self.search.filter.clone(), ..Layers::default() };
        if self.overlays_hidden { Layers::default() } else { layers }
    }

    pub(crate) fn adjustments(&self, settings: &Settings) -> Adjustments {
        let mut adjustments = Adjustments::from(settings.controls);
        adjustments.plane = self.presentation.plane.unwrap_or_default();
        adjustments
    }

    /// `None` while tiles of its grid or its alpha are missing.
    fn plain_spec(&self, decoded: &Decoded, settings: &Settings) -> Option<RenderSpec> {
        let display = self.display_of(decoded.entry());
        let has_it = |tiles: &Arc<Vec<Decoded>>| tiles.iter().any(|tile| tile.id() == decoded.id());
        let tiles = if display.is_grid() { Some(self.player.tiles.clone().filter(has_it)?) } else { None };
        let alpha = match display.alpha_picture() {
            Some(id) => Some(self.cached(id, &self.trace_request(settings))?),
            None => None,
        };
        let mut spec = RenderSpec::plain(
            decoded,
            display,
            self.presentation,
            self.common_layers(settings),
            self.adjustments(settings),
        );
        (spec.backdrop.tiles, spec.backdrop.alpha) = (tiles, alpha);
        if let Some(encodes) =
            self.encodes.as_ref().filter(|encodes| encodes.contrast.is_some() && !self.overlays_hidden)
        {
            (!encodes.is_pending && Some(decoded.id()) == self.place.picture).then_some(())?;
            spec.contrast_with(encodes.map.clone());
        }
        Some(spec)
    }

    /// The current picture, once all that it needs is there.
    pub(crate) fn spec(&self, settings: &Settings) -> Option<RenderSpec> {
        let decoded = self.decoded.as_ref().filter(|_| !self.is_outdated)?;
        let mut spec = self.plain_spec(decoded, settings)?;
        if self.has_two_sides() {
            spec.beside = Some(self.other_decoded()?.clone());
        }
        if self.side() == Side::Own {
            self.annotate(&mut spec, settings);
        }
        if let Some(compare) = self.compare.as_ref().filter(|compare| compare.arrangement == Arrangement::Difference) {
            spec.backdrop.content = compare.counterpart.clone()?.map_or(Content::Own, Content::Difference);
        }
        Some(spec)
    }

    /// What stands on the right.
    pub(crate) fn other_spec(&self, settings: &Settings) -> Option<RenderSpec> {
        let mut spec = match self.layer_beside() {
            Some(second) => {
                RenderSpec { beside: self.decoded.clone(), ..self.plain_spec(second.decoded.as_ref()?, settings)? }
            }
            None => self.other_file(settings)?,
        };
        if self.side() == Side::Other {
            self.annotate(&mut spec, settings);
        }
        Some(spec)
    }

    fn other_file(&self, settings: &Settings) -> Option<RenderSpec> {
        let counterpart = self.compare.as_ref()?.counterpart.clone()?.ok()?;
        let mut spec = self.plain_spec(self.decoded.as_ref()?, settings)?;
        spec.layers.selection = self.selection.filter(|_| counterpart.decoded.is_none());
        Some(spec.of_other_file(counterpart))
    }

    /// Adds what belongs to the inspected picture alone.
    fn annotate(&self, spec: &mut RenderSpec, settings: &Settings) {
        spec.layers.footprint = self.place.footprint.clone();
        let Some(detailed) = &self.detailed else { return };
        (spec.traced, spec.layers.selection) = (detailed.clone(), self.selection);
        match self.tab() {
            InspectorTab::Topic(topic) if settings.inspector && !self.overlays_hidden => spec.layers.topics.push(topic),
            _ => {}
        }
    }

    /// What one step would lead to, unless its scales depend on the other file.
    pub(crate) fn neighbour_specs(&self, settings: &Settings) -> Vec<RenderSpec> {
        let spec_of = |decoded| self.plain_spec(decoded, settings);
        self.neighbours.iter().filter(|_| !self.has_two_sides()).filter_map(spec_of).collect()
    }
}
