//! What the user asks of a document.

use blockscope_analysis::Finding;
use blockscope_analysis::draw::{BlockFilter, Contrast, Link};
use blockscope_analysis::internal::quality::Metric;
use blockscope_analysis::statistics::USUAL_FRAME_RATE;
use blockscope_analysis::study::Spot;
use blockscope_core::index::PictureId;
use blockscope_core::what_if::WhatIf;
use blockscope_core::{Point, Rect};

use super::decoded::Anchor;
use super::navigation::Side;
use super::other_file::Arrangement;
use super::pairing::Pairing;
use super::presentation::Presentation;
use super::search::Search;
use super::state::Document;
use super::target::Target;
use crate::window::job::Workers;
use crate::window::settings::Bookmark;
use crate::window::terms::{Action, Direction, InspectorTab, NalPlace, Notice, Start};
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
    ScaleLambda(f64),
    InspectorTab(InspectorTab),
    Arrange(Arrangement),
    Contrast(Option<Contrast>),
    SourceIn(Option<Side>),
    Metric(Metric),
    ScoreMap(bool),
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
            Request::Select(anchor) => {
                self.navigation.place.anchor = anchor;
                self.exploration.seeking = None;
                self.playback.stop();
            }
            Request::Inspect(side) => self.inspect(side),
            Request::Tell(message) => self.tell(&message),
            Request::View(view) => self.navigation.place.view = view,
            Request::Follow(link) => self.follow(link),
            Request::Present(presentation) => self.appearance.presentation = presentation,
            Request::Filter(filter) => {
                self.search = Search::new(filter, &self.file.session, self.navigation.place.picture.unwrap_or(0))
            }
            Request::WhatIf(what_if) => self.inspection.what_if = what_if,
            Request::ShowStudied(what_if, spot) => self.show_studied(&what_if, spot),
            Request::ScaleLambda(scale) => self.exploration.lambda_scale = scale,
            Request::InspectorTab(tab) => self.inspection.preferred_tab = tab,
            Request::Metric(metric) => self.others.scoring.choose(metric),
            Request::ScoreMap(is_shown) => self.others.scoring.shows_map = is_shown,
            Request::ShowNal(place) => self.show_nal(place),
            Request::ShowFinding(finding) => self.show_finding(&finding),
            Request::Contrast(contrast) => {
                self.others.encodes.iter_mut().for_each(|encodes| encodes.contrast = contrast);
                self.appearance.overlays_hidden &= contrast.is_none();
            }
            Request::SourceIn(side) => self.others.encodes.iter_mut().for_each(|encodes| encodes.source_in = side),
            Request::Arrange(arrangement) => self.others.arrange(arrangement),
        }
    }

    pub(crate) fn act(&mut self, action: Action) {
        use Action::{CostliestBlock, End, LargestPicture, Match, RandomAccess};
        if matches!(action, End(_) | RandomAccess(_) | LargestPicture | Match(_) | CostliestBlock) {
            self.navigation.remember();
        }
        match action {
            Action::Picture(direction) => self.step(direction),
            Action::End(Direction::Previous) => self.go_to_position(Some(0)),
            Action::End(Direction::Next) => self.go_to_position(self.file.timeline.len().checked_sub(1)),
            Action::RandomAccess(direction) => self.go_to_random_access(direction),
            Action::LargestPicture => self.go_to_position(self.file.sizes.highest()),
            Action::Play => self.play_or_pause(),
            Action::Back => self.retrace(Direction::Previous),
            Action::Forward => self.retrace(Direction::Next),
            Action::Block(direction) => self.seek(Target::Block(direction)),
            Action::Ctu(direction) => self.seek(Target::Ctu(direction)),
            Action::Match(direction) => self.seek(Target::Match(direction)),
            Action::CostliestBlock => self.seek(Target::Costliest),
            Action::Saving(direction) => {
                self.playback.stop();
                self.exploration.seeking = Some(direction);
            }
            Action::NextFinding => self.next_finding(),
            Action::FirstDifference => self.others.file.iter_mut().for_each(|other_file| other_file.seeking = Some(0)),
            Action::WhatIf => match self.what_ifs().switched_in_tab() {
                Ok(what_if) => self.inspection.what_if = what_if,
                Err(reason) => self.tell(reason),
            },
            Action::StopComparing => {
                self.inspect(Side::Own);
                self.others.close_files();
                self.exploration.clear();
            }
            Action::Flip => {
                self.others.arrange(Arrangement::Flip);
                self.inspect(if self.navigation.place.side == Side::Own { Side::Other } else { Side::Own });
            }
            Action::Worst { of_other } => self.go_to_worst(if of_other { Side::Other } else { Side::Own }),
            Action::ShowSource => self.show_source(),
            Action::NextArrangement => self.others.next_arrangement(),
            Action::SwitchTree => {
                self.navigation.place.anchor = self.navigation.place.anchor.map(|a| Anchor { chroma: !a.chroma, ..a })
            }
            Action::Deselect => {
                self.navigation.place.anchor = None;
                self.navigation.place.footprint = None;
                self.search.scan = None;
            }
            Action::NextPlane => self.next_plane(),
            Action::Stage(direction) => self.step_stage(direction),
            Action::StageChange => self.appearance.presentation.change ^= true,
            Action::AsPlayer => self.switch_display(),
            Action::HideOverlays => self.appearance.overlays_hidden ^= true,
            Action::InspectorTab(direction) => {
                self.inspection.preferred_tab =
                    direction.among(&self.tabs(), self.tab()).unwrap_or(self.inspection.preferred_tab);
            }
            _ => self.move_view(action),
        }
    }

    pub(crate) fn start_at(&mut self, start: &Start, chroma: bool) {
        self.navigation.place.picture = start.picture;
        self.navigation.place.anchor = start.select.map(|at| Anchor { at, chroma });
        self.inspection.preferred_tab = start.tab.unwrap_or(self.inspection.preferred_tab);
    }

    pub(crate) fn pair(&mut self, pairing: Pairing, workers: &Workers) {
        self.inspect(Side::Own);
        self.others.pair(pairing, &self.file.session, workers);
        self.exploration.clear();
    }

    /// For a source that is opened for the sake of other choices, and not to be looked at.
    pub(crate) fn hide_other_file(&mut self) {
        self.others.arrange(Arrangement::Alone);
    }

    fn go_to_position(&mut self, position: Option<usize>) {
        if let Some(picture) = position.and_then(|position| self.file.timeline.get(position)) {
            self.go_to(picture.info.id);
        }
    }

    fn next_picture(&self, direction: Direction) -> Option<PictureId> {
        Some(self.file.timeline.beyond(self.navigation.place.picture?, direction).next()?.info.id)
    }

    fn step(&mut self, direction: Direction) {
        self.playback.direction = direction;
        if let Some(id) = self.next_picture(direction) {
            self.go_to(id);
        }
    }

    fn go_to_random_access(&mut self, direction: Direction) {
        let beyond = self.file.timeline.beyond(self.navigation.place.picture.unwrap_or(0), direction);
        let found = beyond.map(|picture| &picture.info).find(|info| info.random_access.is_some()).map(|info| info.id);
        match found {
            Some(id) => self.go_to(id),
            None => self.tell("There is no further random access point."),
        }
    }

    fn retrace(&mut self, direction: Direction) {
        if let Some((id, place)) = self.navigation.retrace(direction) {
            self.go_to(id);
            self.navigation.place = place;
        }
    }

    fn play_or_pause(&mut self) {
        if self.playback.is_playing() {
            self.playback.stop();
        } else if self.navigation.place.picture.is_some() {
            if self.next_picture(Direction::Next).is_none() {
                self.go_to_position(Some(0));
            }
            self.playback.start();
        }
    }

    /// To be called while the current picture is on screen, so that none is dropped.
    /// Returns the seconds until the next call is due.
    pub(crate) fn play_on(&mut self, now: f64) -> Option<f64> {
        let due = self.playback.due?;
        if now < due {
            return Some(due - now);
        }
        self.playback.stop();
        self.go_to(self.next_picture(Direction::Next)?);
        self.playback.due = Some((due + 1.0 / self.file.frame_rate().unwrap_or(USUAL_FRAME_RATE)).max(now));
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
                self.navigation.place.anchor = None;
                self.navigation.place.footprint = Some(footprint);
            }
            Link::ScalingList(id) => self.inspection.scaling_list = Some(id),
        }
    }

    /// The picture to go to in order to see one of the inspected stream.
    fn picture_showing(&self, inspected: PictureId) -> Option<PictureId> {
        if !self.inspects_other_file() {
            return Some(inspected);
        }
        let index = &self.other_decoded()?.index;
        let position = index.picture(inspected).filter(|it| it.info.layer == index.layer())?.output_position?;
        self.index().output_order().get(position as usize).copied()
    }

    fn show_nal(&mut self, place: NalPlace) {
        if let Some(id) = self.index().nals.get(place.nal as usize).and_then(|nal| nal.picture) {
            self.visit(id);
        }
        self.navigation.nal = Some(place);
    }

    fn show_finding(&mut self, finding: &Finding) {
        self.navigation.finding = self.survey.findings.iter().position(|known| known == finding);
        let follows = || self.index().pictures.iter().find(|picture| Some(picture.offset) >= finding.offset);
        if let Some(id) = finding.picture.or_else(|| Some(follows()?.info.id)) {
            self.visit(id);
        }
        self.inspect(Side::Own);
        self.navigation.nal = finding.nal.map(|nal| NalPlace { nal, bit: None });
        self.navigation.place.anchor = finding.ctu.map(|(_, at)| Anchor { at, chroma: false });
        if let Some(((_, at), picture)) = finding.ctu.zip(self.picture()) {
            let side = picture.info.sequence.ctu_size as i32;
            self.reveal(Rect::new(at.x, at.y, side, side));
        }
    }

    fn next_finding(&mut self) {
        let findings = self.survey.findings.clone();
        let next = self.navigation.next_finding(findings.len());
        let Some(finding) = findings.get(next) else { return self.tell("Nothing wrong has been found so far.") };
        self.show_finding(finding);
        self.navigation.finding = Some(next);
        self.notice = Some(Notice::Error(finding.to_string()));
    }

    fn show_bookmark(&mut self, bookmark @ &Bookmark { at, chroma, in_layer, .. }: &Bookmark) {
        let Some(picture) = self.file.bookmarked(bookmark) else {
            let layer = in_layer.unwrap_or_default().layer;
            let yet = if self.index().complete { "" } else { " yet" };
            return self.tell(&format!("That picture of layer {layer} is not among those that are open{yet}."));
        };
        self.visit(picture);
        self.inspect(Side::Own);
        if let Some(layer) = self.picture().map(|it| it.info.layer).filter(|&layer| layer != self.file.timeline.layer) {
            self.follow_layer(layer);
            self.navigation.place.view = View::Fit;
        }
        let bounds = self.picture().map(|picture| picture.info.format.bounds());
        let at = at.map(|[x, y]| Point::new(x, y)).filter(|&at| bounds.is_some_and(|bounds| bounds.contains(at)));
        self.navigation.place.anchor = at.map(|at| Anchor { at, chroma });
        at.into_iter().for_each(|at| self.reveal(Rect::new(at.x, at.y, 8, 8)));
    }

    /// Selects a block, under the what-if of a study and in the tab that shows it.
    fn show_studied(&mut self, what_if: &WhatIf, Spot { picture, area, chroma, .. }: Spot) {
        self.inspection.adopt(what_if);
        self.visit(picture);
        self.inspect(Side::Own);
        self.reveal(area);
        self.navigation.place.anchor = Some(Anchor { at: area.origin(), chroma });
    }

    /// Puts the source in place of the inspected encode, or takes it away.
    fn show_source(&mut self) {
        let side = self.side();
        match self.others.encodes.as_mut().filter(|encodes| encodes.measures.is_some()) {
            Some(encodes) => encodes.source_in = encodes.source_in.xor(Some(side)),
            None => self.tell("This needs a second encode and the source. Add them under Compare."),
        }
    }

    /// Goes to the picture, and then to the block, in which one encode falls furthest behind the other.
    fn go_to_worst(&mut self, side: Side) {
        match self.others.worst_picture(self.index(), side) {
            Ok((id, message)) => {
                self.visit(id);
                self.tell(&message);
                // The artefact is to be seen, beside the better picture.
                self.appearance.overlays_hidden = true;
                if !self.others.arrangement().has_both() {
                    self.others.arrange(Arrangement::SideBySide);
                }
                self.others.encodes.iter_mut().for_each(|encodes| encodes.seek_worst_block(side));
            }
            Err(reason) => self.tell(reason),
        }
    }

    /// Moves the selection within the picture, or on to another picture.
    fn seek(&mut self, target: Target) {
        self.playback.stop();
        // Find counts the matches of the document's own file.
        if matches!(target, Target::Match(_)) {
            self.inspect(Side::Own);
        }
        let Some(info) = self.picture().map(|picture| picture.info.clone()) else { return };
        if let Some(decoded) = self.inspected().cloned() {
            let from = self.inspection.selection.map(|selection| selection.unit);
            if let Some(block) = target.block(&self.search.filter, &decoded, from) {
                return self.select(block);
            }
        } else if !info.skipped {
            return self.inspection.target = Some(target);
        }
        match target {
            Target::Block(direction) | Target::Ctu(direction) => self.cross(info.id, direction, target),
            Target::Match(direction) => self.search.start_scan(&self.file.timeline, info.id, direction),
            Target::Costliest | Target::Sample(..) => {}
        }
    }

    /// Blocks go on in the next picture in decoding order, whatever the order of the timeline.
    fn cross(&mut self, from: PictureId, direction: Direction, target: Target) {
        if let Some(id) = self.file.decoded_beyond(from, direction) {
            self.go_to(id);
            self.inspection.target = Some(target);
            self.navigation.place.anchor = None;
        }
    }

    /// Makes it the timeline's. If it stood on the right, the two change places.
    fn follow_layer(&mut self, layer: u8) {
        if self.others.second_layer() == Some(layer) {
            self.put_beside(Some(self.file.timeline.layer));
        }
        self.file.layer = Some(layer);
    }

    fn choose_layer(&mut self, layer: u8) {
        self.follow_layer(layer);
        if let Some(id) = self.picture().and_then(|from| self.file.nearest_in_layer(layer, &from.info)) {
            self.visit(id);
            self.navigation.place.view = View::Fit;
        }
    }

    fn put_beside(&mut self, layer: Option<u8>) {
        self.others.set_second_layer(layer);
        self.navigation.place.view = View::Fit;
        self.pictures.detailed = None;
    }

    fn next_plane(&mut self) {
        self.appearance.presentation.plane =
            Direction::Next.among(&self.planes(), self.appearance.presentation.plane).flatten();
    }

    fn step_stage(&mut self, direction: Direction) {
        self.appearance.presentation.stage =
            direction.among(&self.stage_choices(), self.appearance.presentation.stage).flatten();
    }

    fn switch_display(&mut self) {
        if let Some(reason) = self.player.why_only_as_coded() {
            return self.tell(&reason);
        }
        let before = self.camera().map(|camera| camera.placement);
        self.appearance.presentation.as_coded ^= true;
        if self.camera().map(|camera| camera.placement) != before {
            self.navigation.place.view = View::Fit;
        }
    }
}
