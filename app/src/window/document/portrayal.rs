//! All that decides how a picture looks. The canvas and the exporter both draw from it.

use std::sync::Arc;

use blockscope_analysis::draw::{Drawing, Layers, Overlay, Samples, Viewport};
use blockscope_core::Component;

use super::{Arrangement, Counterpart, Decoded, Document, Presentation};
use crate::window::command::InspectorTab;
use crate::window::settings::Settings;

/// The samples under the overlays.
#[derive(Clone, PartialEq)]
pub(crate) struct Backdrop {
    pub decoded: Decoded,
    pub presentation: Presentation,
    pub content: Content,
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
pub(crate) struct Portrayal {
    pub backdrop: Backdrop,
    /// The decode whose trace is drawn.
    pub traced: Decoded,
    pub layers: Layers,
}

impl Backdrop {
    pub(crate) fn samples(&self) -> Samples<'_> {
        self.samples_of(self.presentation.plane).muted_if(self.muted)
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

impl Portrayal {
    pub(crate) fn plain(decoded: &Decoded, presentation: Presentation, layers: Layers) -> Self {
        let muted = (layers.mutes_picture() || !decoded.what_if.is_off()) && !presentation.keep_colour;
        let backdrop = Backdrop { decoded: decoded.clone(), presentation, content: Content::Own, muted };
        Self { backdrop, traced: decoded.clone(), layers }
    }

    pub(crate) fn draw(&self, viewport: Viewport) -> Drawing {
        self.traced.with_scene(|scene| self.layers.draw(scene, viewport))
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

    /// The current picture, once all that it needs is there.
    pub(crate) fn portrayal(&self, settings: &Settings) -> Option<Portrayal> {
        let layers = Layers { footprint: self.place.footprint.clone(), ..self.common_layers(settings) };
        let mut portrayal =
            Portrayal::plain(self.decoded.as_ref().filter(|_| !self.is_outdated)?, self.presentation, layers);
        if let Some(detailed) = &self.detailed {
            (portrayal.traced, portrayal.layers.selection) = (detailed.clone(), self.selection);
            match self.tab() {
                InspectorTab::Topic(topic) if settings.inspector && !self.overlays_hidden => {
                    portrayal.layers.topics.push(topic)
                }
                _ => {}
            }
        }
        if let Some(compare) = self.compare.as_ref().filter(|compare| compare.arrangement == Arrangement::Difference) {
            portrayal.backdrop.content = compare.counterpart.clone()?.map_or(Content::Own, Content::Difference);
        }
        Some(portrayal)
    }

    /// The other file's picture: under its own blocks if it is a coded stream, else under this one's.
    pub(crate) fn other_portrayal(&self, settings: &Settings) -> Option<Portrayal> {
        let counterpart = self.compare.as_ref()?.counterpart.clone()?.ok()?;
        let mut portrayal = Portrayal::plain(self.decoded.as_ref()?, self.presentation, self.common_layers(settings));
        portrayal.traced = counterpart.decoded.clone().unwrap_or(portrayal.traced);
        portrayal.layers.selection = self.place.anchor.and_then(|anchor| portrayal.traced.selection(anchor));
        portrayal.backdrop.content = Content::Other(counterpart);
        Some(portrayal)
    }

    /// What one step would lead to.
    pub(crate) fn neighbour_portrayals(&self, settings: &Settings) -> Vec<Portrayal> {
        let portray = |decoded| Portrayal::plain(decoded, self.presentation, self.common_layers(settings));
        self.neighbours.iter().map(portray).collect()
    }
}
