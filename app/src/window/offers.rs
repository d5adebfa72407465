//! Which actions mean something for the open file, and which would do something now.

use blockscope_analysis::draw::Overlay;
use blockscope_analysis::internal::quality::is_uncompressed;
use blockscope_analysis::internal::structure::Structure;
use blockscope_core::standard::Feature;

use super::command::Env;
use super::settings::{DockTab, SidebarTab};
use super::terms::Action;

impl Env<'_> {
    /// False for a tab or an overlay that cannot apply to the file. Menus and tab bars leave those out.
    pub(super) fn offers(self, action: Action) -> bool {
        let document = self.document;
        match action {
            Action::Dock(tab) => self.settings.dock == Some(tab) || self.has_matter_for(tab),
            Action::Sidebar(tab) => {
                tab == SidebarTab::Stream || self.settings.sidebar == Some(tab) || self.has_blocks()
            }
            Action::Overlay(name) => {
                let both = Overlay::named(name).zip(document.picture());
                self.has_blocks() && both.is_none_or(|(overlay, picture)| overlay.suits(picture.header()))
            }
            _ => true,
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
            DockTab::ScalingLists => inspected.is_some_and(|picture| picture.scaling_lists().is_some()),
            DockTab::Filters => inspected.is_some_and(|picture| picture.header().codec().has(Feature::Alf)),
            DockTab::Study => document.stream().standard().has(Feature::WhatIfs),
            _ => !is_uncompressed(document.stream()),
        }
    }
}
