//! What is selected, and what the inspector shows of it.

use blockscope_analysis::draw::{Selection, Topic};
use blockscope_analysis::internal::choices::can_be_tried;
use blockscope_core::what_if::WhatIf;

use super::decoded::Decoded;
use super::target::Target;
use crate::window::terms::InspectorTab;

const SUMMARY: InspectorTab = InspectorTab::Topic(Topic::Summary);

pub(crate) struct Inspection {
    /// The block at the anchor, in the inspected picture.
    pub selection: Option<Selection>,
    /// What to select once that picture is decoded.
    pub(super) target: Option<Target>,
    /// The view is to zoom to the selection once there is one.
    pub(super) zooms_on_arrival: bool,
    /// The user's choice, which holds across blocks that it does not apply to.
    pub preferred_tab: InspectorTab,
    pub scaling_list: Option<u8>,
    /// The rules of every mechanism that the user has switched on.
    pub what_if: WhatIf,
}

impl Default for Inspection {
    fn default() -> Self {
        Self {
            selection: None,
            target: None,
            zooms_on_arrival: false,
            preferred_tab: SUMMARY,
            scaling_list: None,
            what_if: WhatIf::default(),
        }
    }
}

impl Inspection {
    /// The tabs that apply to the selected block.
    pub(super) fn tabs(&self, inspected: Option<&Decoded>) -> Vec<InspectorTab> {
        let Some((decoded, selection)) = inspected.zip(self.selection) else { return Vec::new() };
        let topics = Topic::of(&decoded.plain_scene(), selection);
        let choices = can_be_tried(decoded.entry().header().codec()).then_some(InspectorTab::Choices);
        topics.into_iter().map(InspectorTab::Topic).chain(choices).chain([InspectorTab::Syntax]).collect()
    }

    pub(super) fn tab(&self, inspected: Option<&Decoded>) -> InspectorTab {
        if self.tabs(inspected).contains(&self.preferred_tab) { self.preferred_tab } else { SUMMARY }
    }

    /// Takes over the rules of a study, and opens the tab that shows them.
    pub(super) fn adopt(&mut self, what_if: &WhatIf) {
        for topic in Topic::ALL {
            if let Some(mechanism) = topic.mechanism().filter(|&mechanism| what_if.tries(mechanism)) {
                self.what_if.copy_rules(mechanism, what_if);
                self.preferred_tab = InspectorTab::Topic(topic);
            }
        }
    }
}
