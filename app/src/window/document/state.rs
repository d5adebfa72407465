//! The document, and what takes several of its parts to know or to keep in step.

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use blockscope_analysis::draw::{Area, Display, Layers, Selection, Viewport};
use blockscope_analysis::internal::Origin;
use blockscope_analysis::internal::encodes::told_apart;
use blockscope_analysis::internal::quality::is_uncompressed;
use blockscope_analysis::{Index, Lane, Picture, Stream};
use blockscope_core::decode::{BlockDepth, TraceRequest};
use blockscope_core::index::PictureId;
use blockscope_core::model::{Block, StageId};
use blockscope_core::{ChromaFormat, Component, Fault, FaultKind, Frame, PictureFormat, Rect};

use super::appearance::Appearance;
use super::counting::Counter;
use super::decoded::{Anchor, Decoded};
use super::exploration::Exploration;
use super::file::OpenFile;
use super::inspection::Inspection;
use super::layout::Layout;
use super::navigation::{Navigation, Place, Side};
use super::other_file::{Arrangement, OtherFile};
use super::others::Others;
use super::pictures::Pictures;
use super::playback::Playback;
use super::player::Player;
use super::search::{Found, Search};
use super::survey::Survey;
use super::target::Target;
use super::what_if::WhatIfs;
use crate::window::job::Workers;
use crate::window::settings::{Bookmark, DockTab, Settings};
use crate::window::terms::{Action, InspectorTab, NalPlace, Notice, Source};
use crate::window::view::{Camera, covering};
use crate::window::zoom;

pub(crate) struct Document {
    pub file: OpenFile,
    pub counter: Counter,
    pub navigation: Navigation,
    pub playback: Playback,
    pub pictures: Pictures,
    pub inspection: Inspection,
    pub appearance: Appearance,
    pub player: Player,
    pub others: Others,
    pub exploration: Exploration,
    pub search: Search,
    pub survey: Survey,
    /// All open files, this one included, in the order of their tabs.
    pub open_files: Vec<(Source, Arc<Stream>)>,
    /// Where the last export went.
    pub export_folder: Option<PathBuf>,
    /// The bookmark whose note is to take the keyboard.
    pub new_bookmark: Cell<Option<usize>>,
    /// The Study tab is to run the what-if that is in force.
    pub new_study: Cell<bool>,
    pub notice: Option<Notice>,
}

impl Document {
    pub(crate) fn new(source: Source, stream: Arc<Stream>, settings: &Settings, workers: &Workers) -> Self {
        Self {
            file: OpenFile::new(source, stream, settings, workers.context().clone()),
            counter: Counter::new(workers),
            navigation: Navigation::default(),
            playback: Playback::default(),
            pictures: Pictures::default(),
            inspection: Inspection::default(),
            appearance: Appearance::default(),
            player: Player::new(workers),
            others: Others::default(),
            exploration: Exploration::new(workers),
            search: Search::default(),
            survey: Survey::new(workers),
            open_files: Vec::new(),
            export_folder: None,
            new_bookmark: Cell::default(),
            new_study: Cell::default(),
            notice: None,
        }
    }

    /// Takes up where the user was in an earlier state of the same file.
    pub(crate) fn resume(&mut self, earlier: &Self) {
        self.file.layer = earlier.file.layer;
        self.navigation.place = Place { footprint: None, ..earlier.navigation.place };
        self.inspection.preferred_tab = earlier.inspection.preferred_tab;
        self.inspection.what_if = earlier.inspection.what_if;
        self.exploration.lambda_scale = earlier.exploration.lambda_scale;
        self.appearance.presentation = earlier.appearance.presentation;
        self.others.set_second_layer(earlier.others.second_layer());
        self.search = Search::new(earlier.search.filter.clone(), &self.file.session, 0);
    }

    /// While another file is shown, this one keeps little in memory.
    pub(crate) fn rest(&mut self) {
        self.playback.stop();
        self.open_files.clear();
        self.exploration.clear();
        self.file.rest();
    }

    /// Whether the background still has something to deliver.
    pub(crate) fn is_busy(&self) -> bool {
        let is_sweeping = self.survey.running || self.search.is_counting();
        self.file.session.is_busy() || self.others.is_busy() || is_sweeping || self.playback.is_playing()
    }
}

/// What is current.
impl Document {
    pub(crate) fn stream(&self) -> &Arc<Stream> {
        self.file.stream()
    }

    pub(crate) fn index(&self) -> &Arc<Index> {
        self.file.index()
    }

    /// A picture's frame number and time, if a player shows it.
    pub(crate) fn describe_frame(&self, picture: &Picture) -> Option<String> {
        self.counter.describe(&self.file.timeline, picture)
    }

    /// [`Self::describe_frame`], or why a player does not show the picture.
    pub(crate) fn frame_or_absence(&self, picture: &Picture) -> Option<String> {
        let absence = match picture.output_position {
            _ if picture.is_hidden() => Some("Hidden by the edit list"),
            None if self.index().complete => Some("Never output"),
            _ => None,
        };
        self.describe_frame(picture).or(absence.map(str::to_owned))
    }

    /// Of this file and of those that it is held against. Nothing is to overwrite them.
    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        let others = [self.others.file.as_ref().map(|it| &it.path), self.others.original.as_ref().map(|it| &it.path)];
        self.stream()
            .path()
            .map(PathBuf::from)
            .into_iter()
            .chain(others.into_iter().flatten().chain(&self.file.parts.like).chain(&self.file.parts.segments).cloned())
            .collect()
    }

    /// With the folders that tell it from the other open files.
    pub(crate) fn name_of(&self, path: &Path) -> String {
        let (compared, open) = (self.paths(), self.open_files.iter().filter_map(|(_, stream)| stream.path()));
        told_apart(path, compared.iter().map(PathBuf::as_path).chain(open))
    }

    pub(crate) fn name(&self) -> String {
        self.stream().path().map_or_else(|| self.file.source.name(), |path| self.name_of(path))
    }

    pub(crate) fn folder_for_exports(&self) -> PathBuf {
        let beside = self.stream().path().and_then(|path| Some(std::path::absolute(path).ok()?.parent()?.to_owned()));
        self.export_folder.clone().or(beside).or_else(dirs::picture_dir).or_else(dirs::home_dir).unwrap_or_default()
    }

    pub(crate) fn picture(&self) -> Option<&Picture> {
        self.index().picture(self.navigation.place.picture?)
    }

    pub(crate) fn block(&self) -> Option<Block<'_>> {
        self.inspected()?.blocks().get(self.inspection.selection?.unit)
    }

    /// The second layer's picture in the access unit of this one.
    pub(crate) fn picture_beside(&self, id: PictureId) -> Option<&Picture> {
        self.others.picture_beside(self.index(), id)
    }

    /// Of two layers side by side, the inspected one's.
    fn picture_of_inspected_layer(&self) -> Option<&Picture> {
        let beside = self.picture_beside(self.navigation.place.picture?).filter(|_| self.side() == Side::Other);
        beside.or(self.picture())
    }

    /// The side that the user chose, if it has blocks on screen.
    pub(crate) fn side(&self) -> Side {
        if self.has_two_sides() { self.navigation.place.side } else { Side::Own }
    }

    pub(crate) fn has_two_sides(&self) -> bool {
        self.others.file.as_ref().is_some_and(OtherFile::shows_other_blocks)
            || self.navigation.place.picture.is_some_and(|id| self.picture_beside(id).is_some())
    }

    /// A pane with no blocks of its own shows the document's, and so counts as inspected with it.
    pub(crate) fn inspects(&self, side: Side) -> bool {
        side == self.side() || !self.has_two_sides()
    }

    /// What stands on the left and on the right, while there are two.
    pub(crate) fn side_names(&self) -> Option<[String; 2]> {
        let name = |layer| format!("Layer {}", self.index().layer_label(layer));
        let own = self.picture().map_or(self.file.timeline.layer, |picture| picture.info.layer);
        let layers = self.others.layer_beside().map(|second| [own, second.layer].map(name));
        layers.or_else(|| Some([self.name(), self.name_of(&self.others.file.as_ref()?.path)]))
    }

    /// Whether the sidebar makes room for two pictures. The settings keep its tab for afterwards.
    pub(crate) fn displaces_sidebar(&self) -> bool {
        let Appearance { is_narrow, keeps_sidebar, .. } = self.appearance;
        is_narrow && !keeps_sidebar && self.others.arrangement() == Arrangement::SideBySide
    }

    /// What the two sides are called for short.
    pub(crate) fn side_labels(&self) -> [&'static str; 2] {
        if self.others.encodes.is_some() { ["A", "B"] } else { ["Left", "Right"] }
    }

    /// Whether the inspector is about another file.
    pub(crate) fn inspects_other_file(&self) -> bool {
        self.side() == Side::Other && self.others.file.is_some()
    }

    /// The picture that the selection and its details belong to.
    pub(crate) fn inspected(&self) -> Option<&Decoded> {
        match self.side() {
            Side::Own => self.pictures.current.as_ref(),
            Side::Other => self.other_decoded(),
        }
    }

    pub(crate) fn other_decoded(&self) -> Option<&Decoded> {
        self.pictures.current.as_ref().and(self.others.decoded())
    }

    pub(crate) fn both_decoded(&self) -> Option<[&Decoded; 2]> {
        Some([self.pictures.current.as_ref()?, self.other_decoded()?])
    }

    /// The samples of the file that is not inspected, if they fit the one that is.
    pub(crate) fn frame_beside_inspected(&self) -> Option<&Frame> {
        let counterpart = self.others.file.as_ref()?.counterpart.as_ref()?.as_ref().ok()?;
        let frame =
            if self.side() == Side::Own { &counterpart.frame } else { &self.pictures.current.as_ref()?.picture.frame };
        let own = self.inspected()?.picture.frame.format;
        Some(frame).filter(|frame| PictureFormat { width: own.width, height: own.height, ..frame.format } == own)
    }

    /// Those of both encodes, and `None` for the final picture.
    pub(crate) fn stage_choices(&self) -> Vec<Option<StageId>> {
        let second =
            self.others.encodes.as_ref().and(self.others.file.as_ref()).and_then(|it| it.comparison.other_stream());
        let streams = [self.stream()].into_iter().chain(second);
        let stages: std::collections::BTreeSet<_> = streams.flat_map(|it| it.codec_id().stages()).collect();
        stages.into_iter().copied().map(Some).chain([None]).collect()
    }

    /// The NAL unit that the user chose, else the picture's first slice, else the file's first unit.
    pub(crate) fn current_nal(&self) -> Option<NalPlace> {
        let first_slice = self.picture().and_then(|picture| Some(picture.info.slices.first()?.nal));
        let nal = first_slice.or((!self.index().nals.is_empty()).then_some(0));
        self.navigation.nal.or(nal.map(|nal| NalPlace { nal, bit: None }))
    }

    pub(crate) fn bookmark(&self) -> Option<Bookmark> {
        Some(self.file.bookmark(&self.picture_of_inspected_layer()?.info, self.navigation.place.anchor))
    }

    pub(crate) fn tabs(&self) -> Vec<InspectorTab> {
        self.inspection.tabs(self.inspected())
    }

    pub(crate) fn tab(&self) -> InspectorTab {
        self.inspection.tab(self.inspected())
    }

    pub(crate) fn what_ifs(&self) -> WhatIfs {
        WhatIfs {
            standard: self.stream().standard(),
            is_422: self.picture().is_some_and(|picture| picture.info.format.chroma == ChromaFormat::Yuv422),
            tab: self.inspection.preferred_tab,
            rules: self.inspection.what_if,
        }
    }

    pub(crate) fn planes(&self) -> Vec<Option<Component>> {
        let components = self.picture().map_or(&[][..], |picture| picture.info.format.chroma.components());
        [None].into_iter().chain(components.iter().copied().map(Some)).collect()
    }

    pub(super) fn layout(&self) -> Layout {
        let layers = self.others.layer_beside().map(|second| [self.file.timeline.layer, second.layer]);
        let presentation = self.appearance.presentation;
        let (is_compared, is_staged) = (self.others.file.is_some(), presentation.stage.is_some());
        Layout { as_coded: presentation.as_coded, is_compared, is_staged, layers }
    }

    pub(crate) fn display_of(&self, picture: &Picture) -> Display {
        self.layout().display(self.stream(), self.index(), picture)
    }

    pub(crate) fn camera(&self) -> Option<Camera> {
        let Appearance { canvas, pixels_per_point, .. } = self.appearance;
        let picture = self.picture_of_inspected_layer()?;
        let display = self.display_of(picture);
        let placed = (display.area(), display.block_placement(picture.info.id));
        Some(Camera::new(self.navigation.place.view, placed, canvas, pixels_per_point))
    }

    /// Where the line of a wipe stands, in the display's positions.
    pub(crate) fn wipe_column(&self) -> f32 {
        self.camera().map_or(0.0, |camera| camera.display_position(self.appearance.wipe_line()).x)
    }

    /// The part of the display that is on screen, in whole samples.
    pub(crate) fn viewport(&self) -> Option<Viewport> {
        let camera = self.camera()?;
        let area = Area::from(covering(camera.visible())).intersection(self.display_of(self.picture()?).area())?;
        Some(Viewport { area, zoom: camera.scale })
    }

    /// What is drawn over every picture.
    pub(crate) fn common_layers(&self, settings: &Settings) -> Layers {
        let mut layers = self.appearance.layers(settings, self.picture(), &self.search.filter);
        // They would have nothing to draw but their legends.
        layers.overlays.retain(|_| !is_uncompressed(self.stream()) || self.others.encodes.is_some());
        layers
    }

    pub(super) fn trace_request(&self, settings: &Settings) -> TraceRequest {
        let edges = self.common_layers(settings).needs_edges();
        let stages = self.appearance.presentation.stage.is_some() || settings.dock == Some(DockTab::Numbers);
        TraceRequest { edges, stages, what_if: self.what_ifs().tried(), ..TraceRequest::picture_level() }
    }
}

/// The moves that both the commands and the background make.
impl Document {
    pub(super) fn go_to(&mut self, id: PictureId) {
        if self.navigation.go_to(id) {
            self.pictures.forget_current();
            self.inspection.selection = None;
        }
        self.inspection.target = None;
        self.exploration.seeking = None;
        self.search.scan = None;
        self.playback.stop();
    }

    /// Goes somewhere from where Back returns.
    pub(super) fn visit(&mut self, id: PictureId) {
        self.navigation.remember();
        self.go_to(id);
    }

    pub(super) fn inspect(&mut self, side: Side) {
        let before = self.side();
        self.navigation.place.side = side;
        if self.side() != before {
            self.pictures.detailed = None;
            self.navigation.place.footprint = None;
            self.follow_anchor();
        }
    }

    fn follow_anchor(&mut self) {
        self.inspection.selection =
            self.inspected().zip(self.navigation.place.anchor).and_then(|(on, anchor)| on.selection(anchor));
    }

    pub(super) fn select(&mut self, block: Block) {
        let anchor = Anchor::of(block);
        self.inspection.selection = Some(Selection { unit: block.index(), at: anchor.at });
        self.navigation.place.anchor = Some(anchor);
        self.reveal(block.area());
    }

    pub(super) fn reveal(&mut self, area: Rect) {
        self.navigation.place.view =
            self.camera().and_then(|camera| camera.revealing(area)).unwrap_or(self.navigation.place.view);
    }

    pub(super) fn move_view(&mut self, action: Action) {
        let block =
            self.block().map(Block::area).or(self.navigation.place.footprint.as_ref().map(|marked| marked.block));
        if let Some(view) = self.camera().and_then(|camera| zoom::view_after(action, &camera, block)) {
            self.navigation.place.view = view;
        }
    }

    /// The open files that are encodes, and not their source.
    pub(crate) fn rungs(&self) -> impl Iterator<Item = &(Source, Arc<Stream>)> {
        let source = self.others.original.as_ref().map(|original| original.path.as_path());
        self.open_files
            .iter()
            .filter(move |(_, it)| !is_uncompressed(it) && source.is_none_or(|path| it.path() != Some(path)))
    }

    pub(super) fn tell(&mut self, message: &str) {
        self.notice = Some(Notice::Info(message.to_owned()));
    }
}

/// Keeping up with the background.
impl Document {
    /// Takes in what the background has finished, and says what it is to do next.
    pub(crate) fn poll(&mut self, settings: &Settings) {
        let budget = settings.cache_bytes();
        self.file
            .session
            .set_budget(budget - self.others.file.as_ref().map_or(0, |other_file| other_file.share_of(budget)));
        self.appearance.presentation.keep_colour = settings.keep_colour;
        self.follow_index(settings);
        self.follow_search();
        self.follow_difference();

        let trace = self.trace_request(settings);
        let current = self.navigation.place.picture;
        self.pictures.request_current(&self.file, current, &trace);
        if let Some(other_file) = &mut self.others.file {
            other_file.poll(self.pictures.current.as_ref(), &trace, budget);
        }
        self.others.follow_second_layer(&self.file, current, &trace);
        let is_comparing = settings.dock == Some(DockTab::Compare);
        self.others.follow_scoring(&self.file.session, self.pictures.current.as_ref(), is_comparing);
        self.follow_encodes();
        self.player.poll(&self.file, current, self.layout(), &trace);

        self.select_target();
        self.follow_anchor();
        self.follow_choices(settings);
        self.request_details(&trace);
        if self.inspection.zooms_on_arrival && self.pictures.detailed.is_some() {
            self.inspection.zooms_on_arrival = false;
            self.move_view(Action::ZoomToBlock);
        }

        self.pictures.request_preview(&self.file, self.search.scan.is_some(), &trace);
        if let Some(current) = current {
            Pictures::prefetch(&self.file, current, &self.playback, &trace, |picture| self.with_mates(picture));
            self.pictures.find_neighbours(&self.file, current, &self.playback, &trace);
        }
        self.collect_bugs();
        let surveying =
            matches!(settings.dock, Some(DockTab::Charts | DockTab::Findings)) || self.others.encodes.is_some();
        self.survey.poll(&self.file.session, self.file.index(), self.pictures.current.as_ref(), surveying);
    }

    fn follow_index(&mut self, settings: &Settings) {
        self.file.follow_index(settings.order);
        self.counter.poll(self.file.stream(), &self.file.timeline);
        match self.navigation.place.picture {
            Some(id) if self.index().complete && self.index().picture(id).is_none() => {
                self.tell(&format!("There is no picture {id}; this is the last."));
                self.navigation.place.picture = self.index().picture_ids().last();
            }
            Some(_) => {}
            None => self.navigation.place.picture = self.file.first_picture(),
        }
    }

    fn follow_search(&mut self) {
        match self.search.advance(&self.file.session, &self.file.timeline) {
            Some(Found::In(id, direction)) => {
                self.go_to(id);
                self.inspection.target = Some(Target::Match(direction));
            }
            Some(Found::Nothing) => self.tell("No block of this stream matches."),
            None => {}
        }
    }

    fn follow_difference(&mut self) {
        match self.others.file.as_mut().and_then(|other_file| other_file.seek(&self.file.timeline.index)) {
            Some(Some((id, block))) => {
                self.visit(id);
                self.inspect(Side::Own);
                self.reveal(block.area);
                self.navigation.place.anchor = None;
                self.inspection.target = Some(Target::Sample(block.component, block.sample));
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

    fn follow_encodes(&mut self) {
        let pair = self.both_decoded().map(|pair| pair.map(Decoded::clone));
        let Some(encodes) = &mut self.others.encodes else { return };
        encodes.poll(pair);
        if let Some((area, side)) = encodes.take_worst_block() {
            self.navigation.place.anchor = Some(Anchor { at: area.centre(), chroma: false });
            self.inspect(side);
            self.navigation.place.view = self.camera().map_or(self.navigation.place.view, |it| it.framing(area));
        }
    }

    fn select_target(&mut self) {
        let Some(decoded) = self.inspected().cloned() else { return };
        let Some(target) = self.inspection.target.take() else { return };
        if let Target::Sample(component, sample) = target {
            let Origin { unit, at, .. } = Origin::of(&decoded.picture, component, sample);
            let chroma = unit.and_then(|unit| decoded.blocks().get(unit)).is_some_and(|block| Anchor::of(block).chroma);
            self.navigation.place.anchor = Some(Anchor { at, chroma });
        } else if let Some(block) = target.block(&self.search.filter, &decoded, None) {
            self.select(block);
        }
    }

    fn request_details(&mut self, trace: &TraceRequest) {
        let area = self.block().filter(|_| !self.playback.is_playing()).map(Block::area);
        let deeper = |side| {
            let area = area.filter(|_| self.side() == side)?;
            Some(TraceRequest { edges: trace.edges, ..TraceRequest::block_level(area, BlockDepth::Everything) })
        };
        let own = deeper(Side::Own).or(self.others.layer_beside().and(deeper(Side::Other)));
        let own = own.map(|deeper| TraceRequest { what_if: trace.what_if, ..deeper });
        if own.is_none() {
            self.file.session.release(Lane::Block);
        }
        let other = self.others.file.as_ref().and_then(|other_file| other_file.request_details(deeper(Side::Other)));
        let request = |(trace, plain): (TraceRequest, &Decoded)| self.file.request(Lane::Block, plain.id(), &trace);
        self.pictures.detailed = own.zip(self.inspected()).and_then(request).or(other);
    }

    /// A picture, then those of other layers that showing it takes.
    fn with_mates(&self, picture: &Picture) -> Vec<PictureId> {
        let shown = [picture].into_iter().chain(self.picture_beside(picture.info.id));
        shown.flat_map(|it| [Some(it.info.id), self.display_of(it).alpha_picture()]).flatten().collect()
    }

    /// Each of Blockscope's own errors is told once, and then stands among the findings.
    pub(crate) fn report_bug(&mut self, bug: Fault) {
        let finding = self.index().locate(bug);
        if self.survey.add_bug(&finding) {
            self.notice = Some(Notice::Error(finding.to_string()));
        }
    }

    /// The survey's own decode can miss a bug that lies in a deeper trace, a sweep or the other file.
    fn collect_bugs(&mut self) {
        let own = self.pictures.current.as_ref();
        let other = self.other_decoded();
        let (own_details, other_details) = match self.side() {
            Side::Own => (self.pictures.detailed.as_ref(), None),
            Side::Other => (None, self.pictures.detailed.as_ref()),
        };
        // The findings' picture numbers are this file's.
        let decodes = [(own, true), (own_details, true), (other, false), (other_details, false)];
        let faults = decodes.into_iter().filter_map(|(decoded, is_own)| Some((decoded?, is_own))).flat_map(
            |(decoded, is_own)| decoded.picture.faults.iter().map(move |fault| (fault, is_own.then(|| decoded.id()))),
        );
        let of_search = self.search.counts.as_ref().and_then(|counts| counts.bug());
        let sweeps = self.survey.sweep_bugs().into_iter().chain([of_search]).chain(self.others.sweep_bugs());
        let all = faults.chain(sweeps.flatten().map(|bug| (bug, None)));
        let bugs = all.filter(|(fault, _)| fault.kind == FaultKind::Internal);
        let bugs: Vec<_> = bugs.map(|(bug, picture)| Fault { picture, ..bug.clone() }).collect();
        bugs.into_iter().for_each(|bug| self.report_bug(bug));
    }
}
