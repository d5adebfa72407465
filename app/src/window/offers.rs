//! Which actions mean something for the open file, and which would do something now.

use blockscope_analysis::draw::Overlay;
use blockscope_analysis::internal::family::has_picture_filters;
use blockscope_analysis::internal::probabilities;
use blockscope_analysis::internal::quality::is_uncompressed;
use blockscope_analysis::internal::structure::Structure;
use blockscope_analysis::internal::superblocks::has_matrices;
use blockscope_core::standard::Feature;
use blockscope_core::trace::Tree;

use super::command::Env;
use super::settings::{DockTab, Order, SidebarTab};
use super::terms::Action;

/// A menu looks through no more pictures than this, and then takes it that there is something to find.
const FAR: usize = 5000;

impl Env<'_> {
    /// False for a tab or an overlay that cannot apply to the file. Menus and tab bars leave those out.
    pub(super) fn offers(self, action: Action) -> bool {
        let document = self.document;
        match action {
            Action::Dock(tab) => self.settings.dock == Some(tab) || self.has_matter_for(tab),
            Action::Sidebar(tab) => tab == SidebarTab::Stream || self.has_blocks(),
            Action::Overlay(name) => {
                let both = Overlay::named(name).zip(document.picture());
                self.has_blocks() && both.is_none_or(|(overlay, picture)| overlay.suits(picture.header()))
            }
            _ => true,
        }
    }

    /// False while the action would do nothing, or only say why not. Menus show those in grey.
    pub(super) fn allows(self, action: Action) -> bool {
        let Env { document, settings, .. } = self;
        let (navigation, others) = (&document.navigation, &document.others);
        let has_selection = document.block().is_some();
        let beyond = |direction| {
            navigation.place.picture.into_iter().flat_map(move |id| document.file.timeline.beyond(id, direction))
        };
        match action {
            Action::NextFile => document.open_files.len() > 1,
            Action::Reload | Action::CopyCommand | Action::CopyPlace => document.stream().path().is_some(),
            Action::SourceFormat => others.original.as_ref().is_some_and(|original| !original.is_built_in()),
            Action::StopComparing | Action::NextArrangement | Action::Flip => others.file.is_some(),
            Action::FirstDifference => others.file.as_ref().is_some_and(|file| !file.comparison.is_scaled()),
            Action::Worst { .. } | Action::ShowSource => {
                others.encodes.as_ref().is_some_and(|it| it.measures.is_some())
            }
            Action::Extract => !is_uncompressed(document.stream()),

            Action::Picture(direction) | Action::End(direction) => beyond(direction).next().is_some(),
            Action::RandomAccess(direction) => {
                beyond(direction).enumerate().any(|(i, picture)| picture.info.random_access.is_some() || i == FAR)
            }
            Action::Play | Action::LargestPicture | Action::GoTo => document.index().pictures.len() > 1,
            Action::SwitchAxis => document.counter.has_times() && document.file.timeline.order == Order::Output,
            Action::Back => !navigation.history.is_empty(),
            Action::Forward => !navigation.future.is_empty(),

            Action::Block(_) | Action::Ctu(_) | Action::CostliestBlock => self.has_blocks(),
            Action::Match(_) => !document.search.filter.is_empty(),
            Action::Saving(_) => self.has_blocks() && others.original.is_some(),
            Action::NextFinding => !document.survey.findings.is_empty(),
            Action::SwitchTree => document.block().is_some_and(|block| block.tree() != Tree::Single),
            Action::WhatIf => document.what_ifs().mechanism_of(document.inspection.preferred_tab).is_some(),
            Action::Deselect => navigation.place.anchor.is_some() || navigation.place.footprint.is_some(),
            Action::Copy => has_selection,
            Action::ZoomToBlock => has_selection || navigation.place.footprint.is_some(),
            Action::InspectorTab(_) => has_selection && settings.inspector,

            Action::Stage(_) => document.stage_choices().len() > 1,
            Action::StageChange => document.appearance.presentation.has_change(),
            Action::AsPlayer => !document.player.steps.is_empty(),
            Action::ClearOverlays => self.has_blocks() && !settings.overlays.is_empty(),
            Action::EnlargeDock => settings.dock.is_some(),
            _ => self.offers(action),
        }
    }

    fn has_blocks(self) -> bool {
        !is_uncompressed(self.document.stream()) || self.document.others.encodes.is_some()
    }

    fn has_matter_for(self, tab: DockTab) -> bool {
        let document = self.document;
        // The block's tabs follow the inspector, which may be about the second encode.
        let inspected = document.inspected().map(|decoded| decoded.entry()).or(document.picture());
        match tab {
            DockTab::Compare | DockTab::Bookmarks => true,
            DockTab::Findings if !document.survey.findings.is_empty() => true,
            DockTab::Container => Structure::exists_for(document.stream().wrapper()),
            DockTab::Numbers => self.has_blocks(),
            DockTab::ScalingLists => {
                inspected.is_some_and(|picture| picture.scaling_lists().is_some() || has_matrices(picture))
            }
            DockTab::Filters => inspected.is_some_and(|picture| has_picture_filters(picture.standard())),
            DockTab::Probabilities => inspected.is_some_and(probabilities::are_in),
            DockTab::Study => document.stream().standard().has(Feature::WhatIfs),
            _ => !is_uncompressed(document.stream()),
        }
    }
}
