//! The opened file: its session, and its pictures as far as they are indexed.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use blockscope_analysis::{Index, Lane, Picture, Session, Stream};
use blockscope_core::decode::TraceRequest;
use blockscope_core::index::{PictureId, PictureInfo};

use super::decoded::{Anchor, Decoded};
use super::timeline::Timeline;
use crate::window::peaks::Peaks;
use crate::window::settings::{Bookmark, InLayer, Order, Settings};
use crate::window::terms::{Direction, Source};

const RESTING_BUDGET: usize = 64 << 20;
const WATCH_INTERVAL: Duration = Duration::from_millis(500);

/// Which further files a file was allowed or told to open with, and which part of it.
#[derive(Default)]
pub(crate) struct Parts {
    pub may_leave_folder: bool,
    /// None for those that lie beside an initialization segment.
    pub segments: Vec<PathBuf>,
    /// A sound file from the same camera.
    pub like: Option<PathBuf>,
    pub operating_point: Option<u8>,
}

pub(crate) struct OpenFile {
    pub source: Source,
    pub session: Session,
    pub timeline: Timeline,
    /// The bits of each picture of the timeline.
    pub sizes: Peaks,
    /// The user's choice; the timeline has the one in force.
    pub layer: Option<u8>,
    pub parts: Parts,
    changed_on_disk: Arc<AtomicBool>,
}

impl OpenFile {
    pub(super) fn new(source: Source, stream: Arc<Stream>, settings: &Settings, ctx: egui::Context) -> Self {
        Self {
            source,
            changed_on_disk: watch(&stream, ctx.clone()),
            timeline: Timeline::new(stream.index(), settings.order, None),
            session: Session::start(stream, settings.cache_bytes(), move || ctx.request_repaint()),
            sizes: Peaks::default(),
            layer: None,
            parts: Parts::default(),
        }
    }

    pub(super) fn rest(&self) {
        self.session.set_budget(RESTING_BUDGET);
    }

    pub(super) fn stream(&self) -> &Arc<Stream> {
        self.session.stream()
    }

    pub(super) fn index(&self) -> &Arc<Index> {
        &self.timeline.index
    }

    pub(crate) fn frame_rate(&self) -> Option<f64> {
        self.stream().frame_rate().filter(|rate| rate.is_normal() && *rate > 0.0)
    }

    pub(crate) fn has_changed_on_disk(&self) -> bool {
        self.changed_on_disk.load(Ordering::Relaxed)
    }

    pub(super) fn follow_index(&mut self, order: Order) {
        let timeline = Timeline::new(self.stream().index(), order, self.layer);
        if !timeline.begins_like(&self.timeline) {
            self.sizes = Peaks::default();
        }
        self.sizes.extend(timeline.starting_at(self.sizes.len()).map(|picture| picture.info.bytes as f32 * 8.0));
        self.timeline = timeline;
    }

    /// The picture to show until the user has chosen one.
    pub(super) fn first_picture(&self) -> Option<PictureId> {
        let index = self.index();
        let shown = |picture: &&Picture| picture.info.layer == self.timeline.layer && !picture.info.skipped;
        index.pictures.iter().find(shown).or(index.picture(0)).map(|picture| picture.info.id)
    }

    /// The picture of a layer in the same access unit, or else one near it.
    pub(super) fn nearest_in_layer(&self, layer: u8, from: &PictureInfo) -> Option<PictureId> {
        let of_layer = self.index().pictures.iter().map(|picture| &picture.info).filter(|info| info.layer == layer);
        let distance = |id: PictureId, poc| u64::from(id.abs_diff(from.id)) + if poc == from.poc { 0 } else { 64 };
        of_layer.min_by_key(|info| distance(info.id, info.poc)).map(|info| info.id)
    }

    /// The next picture in decoding order that is not skipped.
    pub(super) fn decoded_beyond(&self, from: PictureId, direction: Direction) -> Option<PictureId> {
        let pictures = &self.index().pictures;
        let step = |&id: &usize| direction.step(id, pictures.len());
        let found = std::iter::successors(step(&(from as usize)), step).find(|&id| !pictures[id].info.skipped);
        found.map(|id| id as PictureId)
    }

    /// `None` until it is decoded.
    pub(super) fn request(&self, lane: Lane, id: PictureId, trace: &TraceRequest) -> Option<Decoded> {
        Some(Decoded::new(self.index(), self.session.request(lane, id, trace)?, trace))
    }

    pub(super) fn cached(&self, id: PictureId, trace: &TraceRequest) -> Option<Decoded> {
        Some(Decoded::new(self.index(), self.session.cached(id, trace)?, trace))
    }

    pub(super) fn bookmark(&self, info: &PictureInfo, anchor: Option<Anchor>) -> Bookmark {
        let is_layered = self.index().layers() != [0] || self.index().layer_descriptions().next().is_some();
        let earlier = || self.pictures_of(info.layer).take_while(|&id| id < info.id).count();
        Bookmark {
            track: self.stream().track().number,
            picture: info.id,
            in_layer: is_layered.then(|| InLayer { layer: info.layer, picture: earlier() }),
            at: anchor.map(|anchor| [anchor.at.x, anchor.at.y]),
            chroma: anchor.is_some_and(|anchor| anchor.chroma),
            note: String::new(),
        }
    }

    fn pictures_of(&self, layer: u8) -> impl Iterator<Item = PictureId> {
        self.index().pictures.iter().filter(move |picture| picture.info.layer == layer).map(|picture| picture.info.id)
    }

    /// `None` while its layer has no such picture.
    pub(crate) fn bookmarked(&self, bookmark: &Bookmark) -> Option<PictureId> {
        bookmark.picture_in(self.index())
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
