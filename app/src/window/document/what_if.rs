//! Which what-if is in force. Each belongs to an inspector tab and rests while another is open.

use blockscope_analysis::draw::Topic;
use blockscope_analysis::study::{Run, Spot};
use blockscope_core::ChromaFormat;
use blockscope_core::standard::Feature;
use blockscope_core::what_if::{ChromaTable, DESIGNS, Design, Mechanism, WhatIf};

use super::{Anchor, Document, Side};
use crate::window::terms::InspectorTab;

impl Document {
    fn is_422(&self) -> bool {
        self.picture().is_some_and(|picture| picture.info.format.chroma == ChromaFormat::Yuv422)
    }

    pub(crate) fn mechanism_of(&self, tab: InspectorTab) -> Option<Mechanism> {
        let has_other_modes = self.is_422() || self.stream().standard().has(Feature::WideAngles);
        let InspectorTab::Topic(topic) = tab else { return None };
        let mechanism = topic.mechanism().filter(|_| self.stream().standard().has(Feature::WhatIfs));
        mechanism.filter(|&mechanism| mechanism != Mechanism::ChromaIntra || has_other_modes)
    }

    /// The named designs that mean something in this stream.
    pub(crate) fn designs(&self) -> impl Iterator<Item = &'static Design> + use<> {
        let standard = self.stream().standard();
        let is_422 = self.is_422();
        let needs_422 =
            |design: &Design| design.what_if().chroma_table.is_some_and(|table| table != ChromaTable::Standard);
        DESIGNS.iter().filter(move |design| design.applies(standard) && (is_422 || !needs_422(design)))
    }

    /// The mechanism whose what-if the picture shows.
    pub(crate) fn tried_mechanism(&self) -> Option<Mechanism> {
        self.mechanism_of(self.preferred_tab).filter(|&mechanism| self.what_if.tries(mechanism))
    }

    /// What the decoder is asked to try.
    pub(crate) fn tried(&self) -> WhatIf {
        let mut tried = WhatIf::default();
        self.tried_mechanism().inspect(|&mechanism| tried.copy_rules(mechanism, &self.what_if));
        tried
    }

    /// The what-if with one mechanism switched off, or on at its first design.
    pub(crate) fn switched(&self, mechanism: Mechanism) -> WhatIf {
        let mut what_if = self.what_if;
        match self.designs().find(|design| design.mechanism == mechanism) {
            _ if what_if.tries(mechanism) => what_if.try_standard(mechanism, false),
            Some(design) => what_if.copy_rules(mechanism, &design.what_if()),
            // HEVC's intra modes have only this one alternative.
            None if mechanism == Mechanism::ChromaIntra => what_if.chroma_table = Some(ChromaTable::None),
            None => what_if.try_standard(mechanism, true),
        }
        what_if
    }

    pub(super) fn switch_what_if(&mut self) {
        match self.mechanism_of(self.preferred_tab) {
            Some(mechanism) => self.what_if = self.switched(mechanism),
            None if !self.stream().standard().has(Feature::WhatIfs) => self.tell("This codec has no what-ifs."),
            None => self.tell("Select a block and open a tab that has a what-if, such as Candidates."),
        }
    }

    /// Selects a block, under the what-if of a study and in the tab that shows it.
    pub(super) fn show_studied(&mut self, what_if: &WhatIf, Spot { picture, area, chroma, .. }: Spot) {
        for topic in Topic::ALL {
            if let Some(mechanism) = topic.mechanism().filter(|&mechanism| what_if.tries(mechanism)) {
                self.what_if.copy_rules(mechanism, what_if);
                self.preferred_tab = InspectorTab::Topic(topic);
            }
        }
        self.visit(picture);
        self.inspect(Side::Own);
        self.reveal(area);
        self.place.anchor = Some(Anchor { at: area.origin(), chroma });
    }

    /// The first block after the selected one that a run changes, in decoding order and round again.
    pub(crate) fn next_change(&self, run: &Run) -> Option<Spot> {
        let id = self.place.picture?;
        let shown = self
            .decoded
            .as_ref()
            .filter(|decoded| decoded.what_if == run.what_if)
            .zip(self.place.anchor.zip(self.selection));
        let here = shown.and_then(|(decoded, (anchor, selection))| {
            let all = &decoded.trace().alternatives;
            let own = all.iter().rposition(|it| it.unit == selection.unit && it.area.contains(anchor.at));
            let next = own.map_or_else(|| all.partition_point(|it| it.unit <= selection.unit), |own| own + 1);
            all[next..].iter().find(|it| it.changed).map(|it| Spot::of(id, it))
        });
        let (earlier, later) =
            run.rows.split_at(run.rows.partition_point(|row| row.picture < id + u32::from(shown.is_some())));
        here.or_else(|| later.iter().chain(earlier).find_map(|row| row.first_change))
    }
}
