//! Which what-if is in force. Each belongs to an inspector tab and rests while another is open.

use blockscope_analysis::draw::Topic;
use blockscope_core::ChromaFormat;
use blockscope_core::what_if::{Mechanism, WhatIf};

use super::Document;
use crate::window::command::InspectorTab;

impl Document {
    pub(crate) fn mechanism_of(&self, tab: InspectorTab) -> Option<Mechanism> {
        let has_table = self.picture().is_some_and(|picture| picture.info.format.chroma == ChromaFormat::Yuv422);
        match tab {
            InspectorTab::Topic(Topic::Candidates) => Some(Mechanism::Merge),
            InspectorTab::Topic(Topic::Refinement) => Some(Mechanism::Refinement),
            InspectorTab::Topic(Topic::Affine) => Some(Mechanism::Affine),
            InspectorTab::Topic(Topic::References) => Some(Mechanism::References),
            InspectorTab::Topic(Topic::Intra) if has_table => Some(Mechanism::ChromaIntra),
            _ => None,
        }
    }

    /// The mechanism whose what-if the picture shows.
    pub(crate) fn tried_mechanism(&self) -> Option<Mechanism> {
        self.mechanism_of(self.preferred_tab).filter(|&mechanism| self.what_if.tries(mechanism))
    }

    /// What the decoder is asked to try.
    pub(super) fn tried(&self) -> WhatIf {
        use Mechanism::{Affine, ChromaIntra, Merge, References, Refinement, Scaling};
        let mut tried = self.what_if;
        let resting = [Merge, Refinement, ChromaIntra, Scaling, Affine, References].into_iter();
        resting.filter(|&it| Some(it) != self.tried_mechanism()).for_each(|it| tried.try_standard(it, false));
        tried
    }

    pub(super) fn switch_what_if(&mut self) {
        match self.mechanism_of(self.preferred_tab) {
            Some(mechanism) => self.what_if.try_standard(mechanism, !self.what_if.tries(mechanism)),
            None => self.tell(
                "What-ifs are in a block's Candidates, Refinement, Affine and References tabs, and Intra in 4:2:2.",
            ),
        }
    }
}
