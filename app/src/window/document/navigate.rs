//! The commands that move about in a document.

use blockscope_analysis::Finding;
use blockscope_analysis::draw::{BlockFilter, Contrast, Link};
use blockscope_analysis::statistics::USUAL_FRAME_RATE;
use blockscope_analysis::study::Spot;
use blockscope_core::Rect;
use blockscope_core::index::PictureId;
use blockscope_core::what_if::WhatIf;

use super::search::Search;
use super::walk::Target;
use super::{Anchor, Arrangement, Document, Presentation, Side};
use crate::window::settings::Bookmark;
use crate::window::terms::{Action, Direction, InspectorTab, NalPlace, Notice};
use crate::window::view::View;

/// What a panel may ask of a document.
pub(crate) enum Request {
    Layer(u8),
    LayerBeside(Option<u8>),
    GoTo(PictureId),
    /// Like a step, this leaves nothing for Back to return to.
    Scrub(PictureId),
    Bookmark(Bookmark),
    Select(Option<Anchor>),
    Inspect(Side),
    Tell(String),
    View(View),
    Follow(Link),
    Present(Presentation),
    Filter(BlockFilter),
    WhatIf(WhatIf),
    ShowStudied(WhatIf, Spot),
    InspectorTab(InspectorTab),
    Arrange(Arrangement),
    Contrast(Option<Contrast>),
    ShowNal(NalPlace),
    ShowFinding(Finding),
}

impl Document {
    pub(crate) fn apply(&mut self, request: Request) {
        match request {
            Request::Layer(layer) => self.choose_layer(layer),
            Request::LayerBeside(layer) => self.put_beside(layer),
            Request::GoTo(id) => self.visit(id),
            Request::Scrub(id) => self.go_to(id),
            Request::Bookmark(bookmark) => self.show_bookmark(&bookmark),
            Request::Select(anchor) => (self.place.anchor, self.playing) = (anchor, None),
            Request::Inspect(side) => self.inspect(side),
            Request::Tell(message) => self.tell(&message),
            Request::View(view) => self.place.view = view,
            Request::Follow(link) => self.follow(link),
            Request::Present(presentation) => self.presentation = presentation,
            Request::Filter(filter) => {
                self.search = Search::new(filter, &self.session, self.place.picture.unwrap_or(0))
            }
            Request::WhatIf(what_if) => self.what_if = what_if,
            Request::ShowStudied(what_if, spot) => self.show_studied(&what_if, spot),
            Request::InspectorTab(tab) => self.preferred_tab = tab,
            Request::ShowNal(place) => self.show_nal(place),
            Request::ShowFinding(finding) => self.show_finding(&finding),
            Request::Contrast(contrast) => self.encodes.iter_mut().for_each(|encodes| encodes.contrast = contrast),
            Request::Arrange(arrangement) => self.compare.iter_mut().for_each(|it| it.arrangement = arrangement),
        }
    }

    pub(crate) fn act(&mut self, action: Action) {
        use Action::{CostliestBlock, End, LargestPicture, Match, RandomAccess};
        if matches!(action, End(_) | RandomAccess(_) | LargestPicture | Match(_) | CostliestBlock) {
            self.remember();
        }
        match action {
            Action::Picture(direction) => self.step(direction),
            Action::End(Direction::Previous) => self.go_to_position(Some(0)),
            Action::End(Direction::Next) => self.go_to_position(self.timeline.len().checked_sub(1)),
            Action::RandomAccess(direction) => self.go_to_random_access(direction),
            Action::LargestPicture => self.go_to_position(self.sizes.highest()),
            Action::Play => self.play_or_pause(),
            Action::Back => self.retrace(Direction::Previous),
            Action::Forward => self.retrace(Direction::Next),
            Action::Block(direction) => self.seek(Target::Block(direction)),
            Action::Ctu(direction) => self.seek(Target::Ctu(direction)),
            Action::Match(direction) => self.seek(Target::Match(direction)),
            Action::CostliestBlock => self.seek(Target::Costliest),
            Action::NextFinding => self.next_finding(),
            Action::FirstDifference => self.compare.iter_mut().for_each(|compare| compare.seeking = Some(0)),
            Action::WhatIf => self.switch_what_if(),
            Action::StopComparing => {
                self.inspect(Side::Own);
                (self.compare, self.encodes, self.original) = (None, None, None);
            }
            Action::Flip => {
                self.compare.iter_mut().for_each(|compare| compare.arrangement = Arrangement::Flip);
                self.inspect(if self.place.side == Side::Own { Side::Other } else { Side::Own });
            }
            Action::Worst { of_other } => self.go_to_worst(if of_other { Side::Other } else { Side::Own }),
            Action::NextArrangement => self.compare.iter_mut().for_each(|compare| {
                compare.arrangement =
                    Direction::Next.among(&Arrangement::ALL, compare.arrangement).unwrap_or(compare.arrangement);
            }),
            Action::SwitchTree => self.place.anchor = self.place.anchor.map(|a| Anchor { chroma: !a.chroma, ..a }),
            Action::Deselect => (self.place.anchor, self.place.footprint, self.search.scan) = (None, None, None),
            Action::NextPlane => self.next_plane(),
            Action::Stage(direction) => self.step_stage(direction),
            Action::StageChange => self.presentation.change ^= true,
            Action::AsPlayer => self.switch_display(),
            Action::HideOverlays => self.overlays_hidden ^= true,
            Action::InspectorTab(direction) => {
                self.preferred_tab = direction.among(&self.tabs(), self.tab()).unwrap_or(self.preferred_tab);
            }
            _ => self.place.view = self.view_after(action).unwrap_or(self.place.view),
        }
    }

    pub(super) fn go_to(&mut self, id: PictureId) {
        if self.place.picture != Some(id) {
            (self.decoded, self.detailed, self.selection) = (None, None, None);
            (self.place.picture, self.place.footprint, self.nal) = (Some(id), None, None);
        }
        (self.target, self.search.scan, self.playing) = (None, None, None);
    }

    fn go_to_position(&mut self, position: Option<usize>) {
        if let Some(picture) = position.and_then(|position| self.timeline.get(position)) {
            self.go_to(picture.info.id);
        }
    }

    fn next_picture(&self, direction: Direction) -> Option<PictureId> {
        Some(self.timeline.beyond(self.place.picture?, direction).next()?.info.id)
    }

    fn step(&mut self, direction: Direction) {
        self.travel = direction;
        if let Some(id) = self.next_picture(direction) {
            self.go_to(id);
        }
    }

    fn go_to_random_access(&mut self, direction: Direction) {
        let beyond = self.timeline.beyond(self.place.picture.unwrap_or(0), direction);
        let found = beyond.map(|picture| &picture.info).find(|info| info.random_access.is_some()).map(|info| info.id);
        match found {
            Some(id) => self.go_to(id),
            None => self.tell("There is no further random access point."),
        }
    }

    fn play_or_pause(&mut self) {
        if self.playing.take().is_none() && self.place.picture.is_some() {
            if self.next_picture(Direction::Next).is_none() {
                self.go_to_position(Some(0));
            }
            (self.playing, self.travel) = (Some(f64::NEG_INFINITY), Direction::Next);
        }
    }

    /// To be called while the current picture is on screen, so that none is dropped.
    /// Returns the seconds until the next call is due.
    pub(crate) fn play_on(&mut self, now: f64) -> Option<f64> {
        let due = self.playing?;
        if now < due {
            return Some(due - now);
        }
        self.playing = None;
        self.go_to(self.next_picture(Direction::Next)?);
        self.playing = Some((due + 1.0 / self.frame_rate().unwrap_or(USUAL_FRAME_RATE)).max(now));
        Some(0.0)
    }

    fn follow(&mut self, link: Link) {
        match link {
            Link::Reference { picture, footprint } => {
                let Some(picture) = self.picture_showing(picture) else {
                    return self.tell("That reference is not among the compared pictures. Open its file to see it.");
                };
                self.visit(picture);
                self.reveal(footprint.pieces.first().copied().unwrap_or(footprint.block));
                (self.place.anchor, self.place.footprint) = (None, Some(footprint));
            }
            Link::ScalingList(id) => self.scaling_list = Some(id),
        }
    }

    fn show_nal(&mut self, place: NalPlace) {
        if let Some(id) = self.index().nals.get(place.nal as usize).and_then(|nal| nal.picture) {
            self.visit(id);
        }
        self.nal = Some(place);
    }

    fn show_finding(&mut self, finding: &Finding) {
        self.finding = self.survey.findings.iter().position(|known| known == finding);
        let follows = || self.index().pictures.iter().find(|picture| Some(picture.offset) >= finding.offset);
        if let Some(id) = finding.picture.or_else(|| Some(follows()?.info.id)) {
            self.visit(id);
        }
        self.inspect(Side::Own);
        self.nal = finding.nal.map(|nal| NalPlace { nal, bit: None });
        self.place.anchor = finding.ctu.map(|(_, at)| Anchor { at, chroma: false });
        if let Some(((_, at), picture)) = finding.ctu.zip(self.picture()) {
            let side = picture.info.sequence.ctu_size as i32;
            self.reveal(Rect::new(at.x, at.y, side, side));
        }
    }

    fn next_finding(&mut self) {
        let findings = self.survey.findings.clone();
        let next = self.finding.map(|last| last + 1).filter(|&next| next < findings.len()).unwrap_or(0);
        let Some(finding) = findings.get(next) else { return self.tell("Nothing wrong has been found so far.") };
        self.show_finding(finding);
        (self.finding, self.notice) = (Some(next), Some(Notice::Error(finding.to_string())));
    }

    pub(super) fn follow_difference(&mut self) {
        match self.compare.as_mut().and_then(|compare| compare.seek(&self.timeline.index)) {
            Some(Some((id, block))) => {
                self.visit(id);
                self.inspect(Side::Own);
                self.reveal(block.area);
                (self.place.anchor, self.target) = (None, Some(Target::Sample(block.component, block.sample)));
                let plane = block.component.name();
                let at = block.sample;
                let [own, other] = block.values;
                self.tell(&format!(
                    "First difference: {plane} at ({}, {}) is {own} here and {other} there.",
                    at.x, at.y
                ));
            }
            Some(None) => self.tell("No compared picture differs."),
            None => {}
        }
    }

    pub(super) fn tell(&mut self, message: &str) {
        self.notice = Some(Notice::Info(message.to_owned()));
    }
}
