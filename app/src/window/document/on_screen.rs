//! What the canvas shows of a document at this moment.

use std::sync::Arc;

use blockscope_analysis::internal::choices::Savings;

use super::composition::{Composition, Panes};
use super::decoded::Decoded;
use super::navigation::Side;
use super::other_file::Arrangement;
use super::render_spec::{Content, RenderSpec};
use super::state::Document;
use crate::window::settings::Settings;
use crate::window::terms::InspectorTab;

#[derive(Clone, Copy)]
pub(crate) struct OnScreen<'a> {
    pub document: &'a Document,
    pub settings: &'a Settings,
}

impl OnScreen<'_> {
    /// `None` while tiles of its grid or its alpha are missing.
    fn plain_spec(&self, decoded: &Decoded) -> Option<RenderSpec> {
        let document = self.document;
        let display = document.display_of(decoded.entry());
        let has_it = |tiles: &Arc<Vec<Decoded>>| tiles.iter().any(|tile| tile.id() == decoded.id());
        let tiles = if display.is_grid() { Some(document.player.tiles.clone().filter(has_it)?) } else { None };
        let alpha = match display.alpha_picture() {
            Some(id) => Some(document.file.cached(id, &document.trace_request(self.settings))?),
            None => None,
        };
        let mut spec = RenderSpec::plain(
            decoded,
            display,
            document.appearance.presentation,
            document.common_layers(self.settings),
            document.appearance.adjustments(self.settings),
        );
        spec.backdrop.tiles = tiles;
        spec.backdrop.alpha = alpha;
        spec.savings = self.savings(Side::Own, decoded);
        let scoring = &document.others.scoring;
        if scoring.shows_map && !document.appearance.overlays_hidden {
            (!scoring.is_pending && Some(decoded.id()) == document.navigation.place.picture).then_some(())?;
            spec.contrast_with(scoring.map.clone());
        }
        if let Some(encodes) = document
            .others
            .encodes
            .as_ref()
            .filter(|encodes| encodes.contrast.is_some() && !document.appearance.overlays_hidden)
        {
            (!encodes.is_pending && Some(decoded.id()) == document.navigation.place.picture).then_some(())?;
            spec.contrast_with(encodes.map.clone());
        }
        Some(spec)
    }

    fn savings(&self, side: Side, decoded: &Decoded) -> Option<Arc<Savings>> {
        self.document.shows_savings(self.settings).then(|| self.document.savings_of(side, decoded))?
    }

    /// The current picture, once all that it needs is there.
    pub(crate) fn spec(&self) -> Option<RenderSpec> {
        let document = self.document;
        let decoded = document.pictures.up_to_date()?;
        let mut spec = self.plain_spec(decoded)?;
        if document.has_two_sides() {
            spec = spec.beside(Some(document.other_decoded()?.clone()));
        }
        if document.side() == Side::Own {
            self.annotate(&mut spec);
        }
        if let Some(other_file) =
            document.others.file.as_ref().filter(|other_file| other_file.arrangement == Arrangement::Difference)
        {
            spec.backdrop.content = other_file.counterpart.clone()?.map_or(Content::Own, Content::Difference);
        }
        self.or_source(Side::Own, spec)
    }

    /// The source where it stands in for this side, once it is read. It may lack the picture.
    fn or_source(&self, side: Side, spec: RenderSpec) -> Option<RenderSpec> {
        let others = &self.document.others;
        match others.encodes.as_ref().filter(|_| others.source_in() == Some(side)) {
            Some(encodes) if encodes.sources.is_some() || encodes.is_loading => spec.of_source(encodes.sources.clone()),
            _ => Some(spec),
        }
    }

    /// What stands on the right.
    pub(crate) fn other_spec(&self) -> Option<RenderSpec> {
        let document = self.document;
        let mut spec = match document.others.layer_beside() {
            Some(second) => self.plain_spec(second.decoded.as_ref()?)?.beside(document.pictures.current.clone()),
            None => self.other_file_spec()?,
        };
        if document.side() == Side::Other {
            self.annotate(&mut spec);
        }
        self.or_source(Side::Other, spec)
    }

    fn other_file_spec(&self) -> Option<RenderSpec> {
        let document = self.document;
        let counterpart = document.others.file.as_ref()?.counterpart.clone()?.ok()?;
        let mut spec = self.plain_spec(document.pictures.current.as_ref()?)?;
        spec.layers.selection = document.inspection.selection.filter(|_| counterpart.decoded.is_none());
        if let Some(other) = &counterpart.decoded {
            spec.savings = self.savings(Side::Other, other);
        }
        Some(spec.of_other_file(counterpart))
    }

    /// Adds what belongs to the inspected picture alone.
    fn annotate(&self, spec: &mut RenderSpec) {
        let document = self.document;
        spec.layers.footprint = document.navigation.place.footprint.clone();
        let Some(detailed) = &document.pictures.detailed else { return };
        spec.traced = detailed.clone();
        spec.layers.selection = document.inspection.selection;
        match document.tab() {
            InspectorTab::Topic(topic) if self.settings.inspector && !document.appearance.overlays_hidden => {
                spec.layers.topics.push(topic)
            }
            _ => {}
        }
    }

    /// What one step would lead to, unless its scales depend on the other file.
    pub(crate) fn neighbour_specs(&self) -> Vec<RenderSpec> {
        let document = self.document;
        let spec_of = |decoded| self.plain_spec(decoded);
        document
            .pictures
            .neighbours
            .iter()
            .filter(|_| !document.has_two_sides() && document.others.source_in().is_none())
            .filter_map(spec_of)
            .collect()
    }

    pub(super) fn panes(&self) -> Panes {
        let document = self.document;
        let own = document.name();
        let names = match &document.others.file {
            Some(other_file) if document.others.encodes.is_some() => {
                [format!("A: {own}"), format!("B: {}", document.name_of(&other_file.path))]
            }
            Some(other_file) => [own, document.name_of(&other_file.path)],
            None => [own.clone(), own],
        };
        Panes {
            arrangement: document.others.arrangement(),
            names,
            source_in: document.others.source_in(),
            is_of_layers: document.others.layer_beside().is_some(),
            flipped_to: document.navigation.place.side,
            wipe: document.wipe_column(),
            as_player: !document.appearance.presentation.as_coded,
        }
    }

    /// What is on the canvas, once all of it is there.
    pub(crate) fn composition(&self) -> Option<Composition> {
        let document = self.document;
        let own = self.spec()?;
        let has_other = match &document.others.file {
            Some(other_file) => other_file.arrangement.has_both() && other_file.counterpart.as_ref()?.is_ok(),
            None => document.has_two_sides(),
        };
        let other = if has_other { Some(self.other_spec()?) } else { None };
        Some(self.panes().composition(document.stream(), own, other))
    }
}
