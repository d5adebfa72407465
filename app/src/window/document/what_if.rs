//! Which what-if is in force. Each belongs to an inspector tab and rests while another is open.

use blockscope_core::ChromaFormat;
use blockscope_core::what_if::{Mechanism, WhatIf};

use super::Document;
use crate::window::command::InspectorTab;

impl Document {
    pub(crate) fn mechanism_of(&self, tab: InspectorTab) -> Option<Mechanism> {
        let has_table = self.picture().is_some_and(|picture| picture.info.format.chroma == ChromaFormat::Yuv422);
        let InspectorTab::Topic(topic) = tab else { return None };
        topic.mechanism().filter(|&mechanism| mechanism != Mechanism::ChromaIntra || has_table)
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
            None => self.tell("Select a block and open a tab that has a what-if, such as Candidates."),
        }
    }
}
