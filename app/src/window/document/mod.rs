//! An open file and where the user is in it. Nothing here draws, and nothing waits.

mod bugs;
mod composition;
mod decoded;
mod encode_pair;
mod history;
mod layers;
mod look;
mod navigate;
mod other_file;
mod pairing;
mod player;
mod presentation;
mod render_spec;
mod search;
mod series;
mod side;
mod survey;
mod timeline;
mod walk;
mod what_if;

use std::cell::Cell;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use blockscope_analysis::draw::{Selection, Topic};
use blockscope_analysis::{Index, Lane, Picture, Session, Stream};
use blockscope_core::decode::{BlockDepth, TraceRequest};
use blockscope_core::index::PictureId;
use blockscope_core::trace::{CodingUnit, Footprint};
use blockscope_core::what_if::WhatIf;
pub(super) use composition::{Captioned, Composition};
pub(super) use decoded::{Anchor, Decoded};
pub(super) use encode_pair::{EncodePair, Measure};
use layers::SecondLayer;
pub(super) use navigate::Request;
pub(super) use other_file::{Arrangement, Counterpart, OtherFile};
pub(super) use pairing::{Original, Pairing};
use player::Player;
pub(super) use presentation::Presentation;
pub(super) use render_spec::{Backdrop, Content, RenderSpec};
use search::Search;
pub(super) use series::Series;
pub(super) use side::Side;
use survey::Survey;
pub(super) use timeline::Timeline;
use walk::Target;

use super::job::Workers;
use super::peaks::Peaks;
use super::settings::{DockTab, Settings};
use super::terms::{Direction, InspectorTab, NalPlace, Notice, Source};
use super::view::{Camera, View};

const PREFETCH_AHEAD: usize = 6;
const RESTING_BUDGET: usize = 64 << 20;
const WATCH_INTERVAL: Duration = Duration::from_millis(500);

/// What Back returns to.
#[derive(Clone, Default)]
pub(super) struct Place {
    /// `None` until the index has a picture.
    pub picture: Option<PictureId>,
    pub anchor: Option<Anchor>,
    /// See [`Document::side`].
    pub side: Side,
    pub view: View,
    /// What a block of another picture reads from this one.
    pub footprint: Option<Footprint>,
}

pub(super) struct Document {
    pub source: Source,
    pub session: Session,
    pub timeline: Timeline,
    /// The bits of each picture of the timeline.
    pub sizes: Peaks,
    /// The user's choice; the timeline has the one in force.
    pub layer: Option<u8>,
    second_layer: Option<SecondLayer>,
    pub place: Place,
    /// What Back and Forward return to, the nearest last.
    pub history: Vec<Place>,
    pub future: Vec<Place>,
    /// The bookmark whose note is to take the keyboard.
    pub new_bookmark: Cell<Option<usize>>,
    /// The picture that the pointer is on in the filmstrip, and its decode.
    pub hovered: Cell<Option<PictureId>>,
    pub preview: Option<Decoded>,
    pub presentation: Presentation,
    pub player: Player,
    pub overlays_hidden: bool,
    /// The user's choice, which holds across blocks that it does not apply to.
    pub preferred_tab: InspectorTab,
    /// `None` follows the picture.
    nal: Option<NalPlace>,
    pub scaling_list: Option<u8>,
    /// The rules of every mechanism that the user has switched on.
    pub what_if: WhatIf,
    pub search: Search,
    pub survey: Survey,
    pub compare: Option<OtherFile>,
    /// While the other file is a second encode.
    pub encodes: Option<EncodePair>,
    pub original: Option<Original>,
    /// All open files, this one included, in the order of their tabs.
    pub open_files: Vec<(Source, Arc<Stream>)>,
    /// Where the last export went.
    pub export_folder: Option<PathBuf>,
    pub notice: Option<Notice>,
    /// While playing, the time at which the next picture is due.
    pub playing: Option<f64>,
    /// The picture of `place`, once it is decoded.
    pub decoded: Option<Decoded>,
    /// That decode lacks something that has been asked for since, such as a stage.
    is_outdated: bool,
    /// The [inspected](Self::inspected) picture with the block-level trace of the selected block.
    pub detailed: Option<Decoded>,
    pub selection: Option<Selection>,
    /// The decoded pictures that one step would lead to, the likelier first.
    pub neighbours: Vec<Decoded>,
    /// Where the picture was drawn last, and the pixels per point.
    pub canvas: (egui::Rect, f32),
    /// The share of its width that a wipe gives to this file.
    pub wipe: Cell<f32>,
    travel: Direction,
    target: Option<Target>,
    /// The view is to zoom to the selection once there is one.
    zooms_on_arrival: bool,
    /// The entry of the findings that was visited last.
    pub finding: Option<usize>,
    changed_on_disk: Arc<AtomicBool>,
}

impl Document {
    pub(super) fn new(source: Source, stream: Arc<Stream>, settings: &Settings, workers: &Workers) -> Self {
        let ctx = workers.context().clone();
        Self {
            source,
            changed_on_disk: watch(&stream, ctx.clone()),
            timeline: Timeline::new(stream.index(), settings.order, None),
            session: Session::start(stream, settings.cache_bytes(), move || ctx.request_repaint()),
            sizes: Peaks::default(),
            layer: None,
            second_layer: None,
            place: Place::default(),
            history: Vec::new(),
            future: Vec::new(),
            new_bookmark: Cell::default(),
            hovered: Cell::default(),
            preview: None,
            presentation: Presentation::default(),
            player: Player::new(workers),
            overlays_hidden: false,
            preferred_tab: InspectorTab::Topic(Topic::Summary),
            nal: None,
            scaling_list: None,
            what_if: WhatIf::default(),
            search: Search::default(),
            survey: Survey::new(workers),
            compare: None,
            encodes: None,
            original: None,
            open_files: Vec::new(),
            export_folder: None,
            notice: None,
            playing: None,
            decoded: None,
            is_outdated: false,
            detailed: None,
            selection: None,
            neighbours: Vec::new(),
            canvas: (egui::Rect::from_min_size(egui::Pos2::ZERO, egui::Vec2::splat(500.0)), 1.0),
            wipe: Cell::new(0.5),
            travel: Direction::Next,
            target: None,
            zooms_on_arrival: false,
            finding: None,
        }
    }

    /// Takes up where the user was in an earlier state of the same file.
    pub(super) fn resume(&mut self, earlier: &Self) {
        self.place = Place { footprint: None, ..earlier.place };
        (self.layer, self.presentation) = (earlier.layer, earlier.presentation);
        (self.preferred_tab, self.what_if) = (earlier.preferred_tab, earlier.what_if);
        self.second_layer = earlier.second_layer.as_ref().map(|second| SecondLayer { decoded: None, ..*second });
        self.search = Search::new(earlier.search.filter.clone(), &self.session, 0);
    }

    /// While another file is shown, this one keeps little in memory.
    pub(super) fn rest(&mut self) {
        (self.playing, self.open_files) = (None, Vec::new());
        self.session.set_budget(RESTING_BUDGET);
    }

    pub(super) fn stream(&self) -> &Arc<Stream> {
        self.session.stream()
    }

    pub(super) fn index(&self) -> &Arc<Index> {
        &self.timeline.index
    }

    pub(super) fn picture(&self) -> Option<&Picture> {
        self.index().picture(self.place.picture?)
    }

    pub(super) fn unit(&self) -> Option<&CodingUnit> {
        self.inspected()?.trace().units.get(self.selection?.unit)
    }

    pub(super) fn camera(&self) -> Option<Camera> {
        let (canvas, pixels_per_point) = self.canvas;
        let beside = self.picture_beside(self.place.picture?).filter(|_| self.side() == Side::Other);
        let picture = beside.or(self.picture())?;
        let display = self.display_of(picture);
        Some(Camera::new(
            self.place.view,
            (display.area(), display.placement(picture.info.id)),
            canvas,
            pixels_per_point,
        ))
    }

    pub(super) fn frame_rate(&self) -> Option<f64> {
        self.stream().frame_rate().filter(|rate| rate.is_normal() && *rate > 0.0)
    }

    /// The NAL unit that the user chose, else the picture's first slice, else the file's first unit.
    pub(super) fn current_nal(&self) -> Option<NalPlace> {
        let first_slice = self.picture().and_then(|picture| Some(picture.info.slices.first()?.nal));
        let nal = first_slice.or((!self.index().nals.is_empty()).then_some(0));
        self.nal.or(nal.map(|nal| NalPlace { nal, bit: None }))
    }

    pub(super) fn has_changed_on_disk(&self) -> bool {
        self.changed_on_disk.load(Ordering::Relaxed)
    }

    /// The tabs that apply to the selected block.
    pub(super) fn tabs(&self) -> Vec<InspectorTab> {
        let Some((decoded, selection)) = self.inspected().zip(self.selection) else { return Vec::new() };
        let topics = Topic::of(&decoded.plain_scene(), selection);
        topics.into_iter().map(InspectorTab::Topic).chain([InspectorTab::Syntax]).collect()
    }

    pub(super) fn tab(&self) -> InspectorTab {
        let applies = self.tabs().contains(&self.preferred_tab);
        if applies { self.preferred_tab } else { InspectorTab::Topic(Topic::Summary) }
    }

    pub(super) fn trace_request(&self, settings: &Settings) -> TraceRequest {
        let edges = self.common_layers(settings).needs_edges();
        let stages = self.presentation.stage.is_some() || settings.dock == Some(DockTab::Numbers);
        TraceRequest { edges, stages, what_if: self.tried(), ..TraceRequest::picture_level() }
    }

    /// Takes in what the background has finished, and says what it is to do next.
    pub(super) fn poll(&mut self, settings: &Settings) {
        let budget = settings.cache_bytes();
        self.session.set_budget(budget - self.compare.as_ref().map_or(0, |compare| compare.share_of(budget)));
        self.presentation.keep_colour = settings.keep_colour;
        self.follow_index(settings);
        self.follow_search();
        self.follow_difference();
        let trace = self.trace_request(settings);
        let decoded = self.request(Lane::Picture, &trace);
        self.is_outdated = decoded.is_none();
        self.decoded = decoded.or(self.decoded.take().filter(|earlier| Some(earlier.id()) == self.place.picture));
        if let Some(compare) = &mut self.compare {
            compare.poll(self.decoded.as_ref(), &trace, budget);
        }
        self.follow_second_layer(&trace);
        self.follow_encodes();
        self.follow_player(&trace);
        self.land();
        self.follow_anchor();
        self.request_details(&trace);
        self.arrive();
        self.follow_pointer(&trace);
        self.prefetch(&trace);
        self.collect_bugs();
        let surveying = matches!(settings.dock, Some(DockTab::Charts | DockTab::Findings)) || self.encodes.is_some();
        self.survey.poll(&self.session, &self.timeline.index, self.decoded.as_ref(), surveying);
    }

    fn follow_index(&mut self, settings: &Settings) {
        let timeline = Timeline::new(self.stream().index(), settings.order, self.layer);
        if !timeline.begins_like(&self.timeline) {
            self.sizes = Peaks::default();
        }
        self.sizes.extend(timeline.starting_at(self.sizes.len()).map(|picture| picture.info.bytes as f32 * 8.0));
        self.timeline = timeline;

        let index = &self.timeline.index;
        self.place.picture = match self.place.picture {
            Some(id) if index.complete && index.picture(id).is_none() => {
                self.notice = Some(Notice::Info(format!("There is no picture {id}; this is the last.")));
                index.picture_ids().last()
            }
            Some(id) => Some(id),
            None => {
                let shown = |picture: &&Picture| picture.info.layer == self.timeline.layer && !picture.info.skipped;
                index.pictures.iter().find(shown).or(index.picture(0)).map(|picture| picture.info.id)
            }
        };
    }

    fn request(&self, lane: Lane, trace: &TraceRequest) -> Option<Decoded> {
        let entry = self.picture().filter(|picture| !picture.info.skipped)?;
        Some(Decoded::new(self.index(), self.session.request(lane, entry.info.id, trace)?, trace))
    }

    fn request_details(&mut self, trace: &TraceRequest) {
        let area = self.unit().filter(|_| self.playing.is_none()).map(|unit| unit.area);
        let deeper = |side| {
            let area = area.filter(|_| self.side() == side)?;
            Some(TraceRequest { edges: trace.edges, ..TraceRequest::block_level(area, BlockDepth::Everything) })
        };
        let own = deeper(Side::Own).or(self.layer_beside().and(deeper(Side::Other)));
        let own = own.map(|deeper| TraceRequest { what_if: trace.what_if, ..deeper });
        if own.is_none() {
            self.session.release(Lane::Block);
        }
        let other = self.compare.as_ref().and_then(|compare| compare.request_details(deeper(Side::Other)));
        let request = |(trace, plain): (TraceRequest, &Decoded)| {
            Some(Decoded::new(self.index(), self.session.request(Lane::Block, plain.id(), &trace)?, &trace))
        };
        self.detailed = own.zip(self.inspected()).and_then(request).or(other);
    }

    /// A search has the lane while it lasts.
    fn follow_pointer(&mut self, trace: &TraceRequest) {
        let hovered = self.hovered.get().filter(|&id| self.index().picture(id).is_some_and(|it| !it.info.skipped));
        self.preview = match hovered {
            _ if self.search.scan.is_some() => None,
            Some(id) => {
                self.session.request(Lane::Reference, id, trace).map(|it| Decoded::new(self.index(), it, trace))
            }
            None => {
                self.session.release(Lane::Reference);
                None
            }
        };
    }

    fn prefetch(&mut self, trace: &TraceRequest) {
        let Some(id) = self.place.picture else { return };
        let beyond = |direction| self.timeline.beyond(id, direction).filter(|picture| !picture.info.skipped);
        let behind = || beyond(self.travel.opposite()).take(usize::from(self.playing.is_none()));
        let mates = self.picture().into_iter().flat_map(|picture| self.with_mates(picture)).skip(1);
        let ahead = beyond(self.travel).take(PREFETCH_AHEAD).flat_map(|picture| self.with_mates(picture));
        let ids: Vec<_> = mates.chain(ahead).collect();
        self.session.prefetch(&ids, trace);
        let cached = |entry: &Picture| self.cached(entry.info.id, trace);
        self.neighbours = beyond(self.travel).take(1).chain(behind()).filter_map(cached).collect();
    }

    /// Whether the background still has something to deliver.
    pub(super) fn is_busy(&self) -> bool {
        let counting = self.search.counts.as_ref().is_some_and(|counts| !counts.is_complete());
        let comparing = self.compare.as_ref().is_some_and(OtherFile::is_busy)
            || self.encodes.as_ref().is_some_and(|it| !it.is_complete());
        self.session.is_busy() || comparing || self.survey.running || counting || self.playing.is_some()
    }
}

/// Looks at the file now and then, so that an idle window need not.
fn watch(stream: &Arc<Stream>, ctx: egui::Context) -> Arc<AtomicBool> {
    let changed = Arc::new(AtomicBool::new(false));
    let flag = changed.clone();
    let stream = Arc::downgrade(stream);
    std::thread::spawn(move || {
        while let Some(has_changed) = stream.upgrade().map(|stream| stream.changed_on_disk()) {
            if has_changed {
                flag.store(true, Ordering::Relaxed);
                return ctx.request_repaint();
            }
            std::thread::sleep(WATCH_INTERVAL);
        }
    });
    changed
}
