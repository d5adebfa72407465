//! Which what-if is in force. Each belongs to an inspector tab and rests while another is open.

use blockscope_core::standard::{Feature, Standard};
use blockscope_core::what_if::{ChromaTable, DESIGNS, Design, Mechanism, WhatIf};

use crate::window::terms::InspectorTab;

/// The user's rules, with what decides which of them apply.
#[derive(Clone, Copy)]
pub(crate) struct WhatIfs {
    pub(super) standard: &'static Standard,
    pub(super) is_422: bool,
    pub(super) tab: InspectorTab,
    pub(super) rules: WhatIf,
}

impl WhatIfs {
    pub(crate) fn mechanism_of(&self, tab: InspectorTab) -> Option<Mechanism> {
        let has_other_modes = self.is_422 || self.standard.has(Feature::WideAngles);
        let InspectorTab::Topic(topic) = tab else { return None };
        let mechanism = topic.mechanism().filter(|_| self.standard.has(Feature::WhatIfs));
        mechanism.filter(|&mechanism| mechanism != Mechanism::ChromaIntra || has_other_modes)
    }

    /// The named designs that mean something in this stream.
    pub(crate) fn designs(&self) -> impl Iterator<Item = &'static Design> + use<> {
        let Self { standard, is_422, .. } = *self;
        let needs_422 =
            |design: &Design| design.what_if().chroma_table.is_some_and(|table| table != ChromaTable::Standard);
        DESIGNS.iter().filter(move |design| design.applies(standard) && (is_422 || !needs_422(design)))
    }

    /// The mechanism whose what-if the picture shows.
    pub(crate) fn tried_mechanism(&self) -> Option<Mechanism> {
        self.mechanism_of(self.tab).filter(|&mechanism| self.rules.tries(mechanism))
    }

    /// What the decoder is asked to try.
    pub(crate) fn tried(&self) -> WhatIf {
        let mut tried = WhatIf::default();
        self.tried_mechanism().inspect(|&mechanism| tried.copy_rules(mechanism, &self.rules));
        tried
    }

    /// The what-if with one mechanism switched off, or on at its first design.
    pub(crate) fn switched(&self, mechanism: Mechanism) -> WhatIf {
        let mut what_if = self.rules;
        match self.designs().find(|design| design.mechanism == mechanism) {
            _ if what_if.tries(mechanism) => what_if.try_standard(mechanism, false),
            Some(design) => what_if.copy_rules(mechanism, &design.what_if()),
            // HEVC's intra modes have only this one alternative.
            None if mechanism == Mechanism::ChromaIntra => what_if.chroma_table = Some(ChromaTable::None),
            None => what_if.try_standard(mechanism, true),
        }
        what_if
    }

    /// The rules with the open tab's mechanism switched, or why it has none.
    pub(super) fn switched_in_tab(&self) -> Result<WhatIf, &'static str> {
        match self.mechanism_of(self.tab) {
            Some(mechanism) => Ok(self.switched(mechanism)),
            None if !self.standard.has(Feature::WhatIfs) => Err("This codec has no what-ifs."),
            None => Err("Select a block and open a tab that has a what-if, such as Candidates."),
        }
    }
}
