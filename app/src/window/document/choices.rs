//! Which blocks and pictures of a document are tried in other ways, and against what.

use std::sync::Arc;

use blockscope_analysis::draw::Topic;
use blockscope_analysis::internal::choices::{self, BlockQuestion, Saving, Savings, rival_of};
use blockscope_core::decode::TraceRequest;
use blockscope_core::trace::Tree;

use super::decoded::{Anchor, Decoded};
use super::exploration::{AtHand, Subject};
use super::navigation::Side;
use super::state::Document;
use crate::window::settings::Settings;
use crate::window::terms::InspectorTab;
use crate::window::text;

impl Document {
    /// Whether the overlay of savings is on screen.
    pub(crate) fn shows_savings(&self, settings: &Settings) -> bool {
        settings.shows_overlay(choices::OVERLAY) && !self.appearance.overlays_hidden
    }

    /// Whether the inspected file is the source, which stands beside its encode.
    pub(crate) fn inspects_source(&self) -> bool {
        self.others.original.is_some() && self.others.source_of(self.side()).is_none()
    }

    /// What the overlay shows of a picture on one side; `None` without a source.
    pub(super) fn savings_of(&self, side: Side, decoded: &Decoded) -> Option<Arc<Savings>> {
        self.others.original.as_ref()?;
        let lacking = |reason| Arc::new(Savings::lacking(reason));
        let Some(comparison) = self.others.source_of(side).cloned() else { return Some(lacking(IS_THE_SOURCE)) };
        let savings = self.exploration.savings(Subject { comparison, id: decoded.id() });
        let reason = if self.playback.is_playing() { "pause to work them out" } else { "they are being worked out" };
        savings.or_else(|| Some(lacking(reason)))
    }

    /// Once the other file's picture is there, which is the source or has the second encode's choice.
    fn subject(&self, side: Side) -> Option<(Subject, AtHand)> {
        let (comparison, other_file) = self.others.source_of(side).zip(self.others.file.as_ref())?;
        other_file.counterpart.as_ref().filter(|_| !self.playback.is_playing())?;
        let (decoded, session) = match side {
            Side::Own => (self.pictures.current.clone()?, &self.file.session),
            Side::Other => (self.other_decoded()?.clone(), other_file.session.as_ref()?),
        };
        let references = decoded.entry().header().references().iter();
        let references = references.filter_map(|&id| session.cached(id, &TraceRequest::default())).collect();
        let counterpart = other_file.decoded.as_ref().filter(|_| self.others.encodes.is_none());
        let counterpart = counterpart.map(|source| source.picture.clone());
        Some((
            Subject { comparison: comparison.clone(), id: decoded.id() },
            AtHand { decoded, references, counterpart },
        ))
    }

    fn block_question(&self) -> Option<BlockQuestion> {
        let (block, inspected) = self.block().zip(self.inspected())?;
        let rival = self.others.encodes.as_ref().and(self.others.file.as_ref()).and_then(|other_file| {
            let (index, other) = match self.side() {
                Side::Own => (other_file.comparison.other_stream()?.index(), self.other_decoded()),
                Side::Other => (self.index().clone(), self.pictures.current.as_ref()),
            };
            Some(rival_of(&inspected.index, block, &index, other.map(|other| &*other.picture)))
        });
        let (at, wants_chroma) = (block.area().origin(), block.tree() == Tree::Chroma);
        Some(BlockQuestion { at, wants_chroma, lambda_scale: self.exploration.lambda_scale, rival })
    }

    pub(super) fn follow_choices(&mut self, settings: &Settings) {
        let side = self.side();
        let both = [side, if side == Side::Own { Side::Other } else { Side::Own }];
        let shown = both.into_iter().take(if self.has_two_sides() { 2 } else { 1 });
        let wanted = shown.filter(|_| self.shows_savings(settings)).filter_map(|side| self.subject(side)).collect();
        self.exploration.follow_savings(wanted);
        self.seek_saving(settings);

        let subject = self.subject(side);
        let tab = Some(&subject).filter(|subject| subject.is_some() && settings.inspector).map(|_| self.tab());
        let has_costs = matches!(tab, Some(InspectorTab::Choices | InspectorTab::Topic(Topic::Candidates)));
        let question = has_costs.then(|| self.block_question()).flatten();
        self.exploration.follow_block(subject, question, tab == Some(InspectorTab::Choices));
    }

    /// Selects the block with the largest saving or, from the one that this led to last, the next.
    fn seek_saving(&mut self, settings: &Settings) {
        self.exploration.seeking = self.exploration.seeking.filter(|_| self.shows_savings(settings));
        let Some((direction, decoded)) = self.exploration.seeking.zip(self.inspected().cloned()) else { return };
        let Some(comparison) = self.others.source_of(self.side()).cloned() else {
            self.exploration.seeking = None;
            return self.tell("This needs an encode and its source.");
        };
        let Some(savings) = self.exploration.savings(Subject { comparison, id: decoded.id() }) else { return };
        self.exploration.seeking = None;
        let count = savings.blocks.len();
        if count == 0 {
            let reason = savings.lack.as_deref().unwrap_or("no block of this picture has a cheaper choice");
            return self.tell(&format!("There is no saving to go to: {reason}."));
        }
        let anchor_of = |saving: &Saving| Anchor { at: saving.area.origin(), chroma: saving.is_chroma };
        let is_selected = |&place: &usize| savings.blocks.get(place).map(anchor_of) == self.block().map(Anchor::of);
        let place = self.exploration.visited.filter(is_selected).map_or(0, |from| direction.cycle(from, count));
        let saving = savings.blocks[place];
        let Some(block) = decoded.block_at(anchor_of(&saving)) else { return };
        self.exploration.visited = Some(place);
        self.navigation.remember();
        self.select(block);
        self.inspection.preferred_tab = InspectorTab::Choices;
        let [place, count] = [place + 1, count].map(text::grouped);
        self.tell(&format!("Saving {place} of {count}: at least {:.0}% of this block's cost.", saving.percent.floor()));
    }
}

pub(super) const IS_THE_SOURCE: &str = "this is the source";
