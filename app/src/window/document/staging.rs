//! Putting a document where a step of a tour has it.

use super::decoded::Anchor;
use super::presentation::Presentation;
use super::search::Search;
use super::state::Document;
use crate::window::terms::{Action, InspectorTab};
use crate::window::tours::{Lower, Step};
use crate::window::view::View;

impl Document {
    /// Whatever the user has done since the last step is undone, since the step's numbers would not hold.
    pub(crate) fn stage(&mut self, step: &Step, chroma: bool) {
        self.act(Action::StopComparing);
        self.search = Search::default();
        self.appearance.presentation = Presentation::default();
        self.appearance.overlays_hidden = false;
        self.visit(step.picture);
        let place = &mut self.navigation.place;
        place.anchor = step.block.map(|at| Anchor { at, chroma });
        place.footprint = None;
        if !step.zooms {
            place.view = View::Fit;
        }
        self.inspection.zooms_on_arrival = false;
        self.inspection.preferred_tab = InspectorTab::Topic(step.tab);
        self.inspection.what_if = step.what_if();
        self.inspection.scaling_list = if let Some(Lower::ScalingLists(id)) = step.lower { id } else { None };
        self.new_study.set(step.lower == Some(Lower::Study));
    }

    pub(crate) fn zoom_on_arrival(&mut self) {
        self.inspection.zooms_on_arrival = true;
    }

    /// Zooming and panning leave the user at the step.
    pub(crate) fn is_at(&self, step: &Step) -> bool {
        let place = &self.navigation.place;
        place.picture == Some(step.picture)
            && place.anchor.map(|anchor| anchor.at) == step.block
            && self.inspection.preferred_tab == InspectorTab::Topic(step.tab)
            && self.inspection.what_if == step.what_if()
            && self.others.file.is_none()
    }
}
