//! The wrapper's boxes, elements or packets as a tree, linked both ways with their bytes and with the pictures.

mod pids;
mod rows;
mod tree;

use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use blockscope_analysis::internal::playlist::segment_at;
use blockscope_analysis::internal::structure::{Kind, Node, Structure, Survey, picture_in, places_of};
use blockscope_core::index::PictureId;
use egui::{Label, Panel, RichText, Ui};

use self::rows::Pictures;
use self::tree::{Branch, Opener, Path};
use super::hex;
use crate::window::command::Env;
use crate::window::document::Request;
use crate::window::job::{Job, Workers};
use crate::window::text;
use crate::window::theme;
use crate::window::widgets;

/// The bytes beside the tree are two such pages around the chosen node's start.
const PAGE_BYTES: u64 = 16 << 10;

#[derive(Clone, Copy, PartialEq)]
enum Page {
    Tree,
    Pids,
    Tables,
}

/// A byte whose node is to be chosen, and how far to open the tree for that.
#[derive(Clone, Copy)]
struct Goal {
    byte: u64,
    goes_into: fn(&Node) -> bool,
}

impl Goal {
    /// The sample or packet, or a NAL unit in it.
    fn unit_at(byte: u64) -> Self {
        Self { byte, goes_into: Node::has_body }
    }
}

/// A tree with what is chosen in it.
#[derive(Default)]
struct View {
    root: Option<Branch>,
    chosen: Path,
    goal: Option<Goal>,
}

pub(super) struct Container {
    workers: Workers,
    page: Page,
    structure: Job<(), io::Result<Arc<Structure>>>,
    survey: Job<(), io::Result<Option<Survey>>>,
    /// The offset that the survey has reached.
    surveyed: Arc<AtomicU64>,
    tree: View,
    tables: View,
    /// By their offset, and with it.
    bytes: Job<u64, (u64, Vec<u8>)>,
    /// For so many pictures: where each begins, in ascending order.
    starts: Job<usize, Vec<(u64, PictureId)>>,
    /// Where a picture's slices lie.
    places: Job<PictureId, Vec<Range<u64>>>,
    /// The node that was clicked, until its picture is known.
    clicked: Option<Range<u64>>,
    clicked_picture: Job<Range<u64>, Option<PictureId>>,
    /// The picture that the tree has been shown for.
    picture: Option<PictureId>,
}

impl Container {
    pub(super) fn new(workers: &Workers) -> Self {
        Self {
            workers: workers.clone(),
            page: Page::Tree,
            structure: Job::new(workers),
            survey: Job::new(workers),
            surveyed: Arc::default(),
            tree: View::default(),
            tables: View::default(),
            bytes: Job::new(workers),
            starts: Job::new(workers),
            places: Job::new(workers),
            clicked: None,
            clicked_picture: Job::new(workers),
            picture: None,
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, env: Env) {
        let structure = self.structure.request(Some(()), |()| {
            let stream = env.document.stream().clone();
            move |_: &AtomicBool| Some(Structure::of_stream(&stream).map(Arc::new))
        });
        let structure = match structure.as_deref() {
            Some(Ok(structure)) => structure,
            Some(Err(error)) => return widgets::placeholder(ui, format!("Cannot read it: {error}")),
            None => return,
        };
        if let Some(reason) = structure.why_no_tree() {
            return widgets::placeholder(ui, format!("There is no tree, since {reason}."));
        }
        self.follow_pictures(env);
        self.heading(ui, env, structure);
        let workers = self.workers.clone();
        let opener = Opener { structure, workers: &workers };
        let survey = self.request_survey(structure);
        match (self.page, survey.as_deref()) {
            (Page::Tree, _) => _ = self.tree.root.get_or_insert_with(|| Branch::of(&structure.root(), opener)),
            (_, Some(Err(error))) => return widgets::placeholder(ui, format!("Cannot read it: {error}")),
            (Page::Tables, Some(Ok(Some(survey)))) if survey.tables.is_empty() => {
                return widgets::placeholder(ui, "The stream has no tables.");
            }
            (Page::Tables, Some(Ok(Some(survey)))) => {
                self.tables.root.get_or_insert_with(|| Branch::of_nodes(survey.tables.clone()));
            }
            (Page::Pids, Some(Ok(Some(survey)))) => {
                if let Some(offset) = pids::show(ui, survey) {
                    (self.page, self.tree.goal) = (Page::Tree, Some(Goal::unit_at(offset)));
                }
                return;
            }
            _ => {
                let share = self.surveyed.load(Ordering::Relaxed) as f32 / env.document.stream().file_size() as f32;
                ui.horizontal(|ui| widgets::progress(ui, "Reading all packets", share));
                return ui.ctx().request_repaint_after_secs(0.2);
            }
        }
        self.show_view(ui, env, opener);
    }

    /// The pass runs only while one of its pages is open. Its result is kept.
    fn request_survey(&mut self, structure: &Arc<Structure>) -> Option<Arc<io::Result<Option<Survey>>>> {
        let is_wanted = self.page != Page::Tree || self.survey.get(&()).is_some();
        self.survey.request(is_wanted.then_some(()), |()| {
            let (structure, surveyed) = (structure.clone(), self.surveyed.clone());
            move |cancel: &AtomicBool| {
                let survey = structure.survey(&|offset| {
                    surveyed.store(offset, Ordering::Relaxed);
                    !cancel.load(Ordering::Relaxed)
                });
                Some(survey).filter(|_| !cancel.load(Ordering::Relaxed))
            }
        })
    }

    /// A step to another picture shows its place, and a click on a place goes to its picture.
    fn follow_pictures(&mut self, env: Env) {
        let picture = env.document.picture().filter(|_| !env.document.playback.is_playing());
        if let Some(picture) = picture
            && self.picture.replace(picture.info.id).is_some_and(|before| before != picture.info.id)
        {
            self.tree.goal = Some(Goal::unit_at(picture.offset));
        }
        let found = self.clicked_picture.request(self.clicked.clone(), |bytes| {
            let (stream, bytes) = (env.document.stream().clone(), bytes.clone());
            move |_: &AtomicBool| Some(picture_in(&stream, bytes).ok().flatten())
        });
        if let Some(found) = found {
            self.clicked = None;
            if let Some(id) = found.filter(|&id| Some(id) != self.picture) {
                self.picture = Some(id);
                env.commands.send(Request::GoTo(id));
            }
        }
    }

    fn heading(&mut self, ui: &mut Ui, env: Env, structure: &Structure) {
        ui.horizontal(|ui| {
            if structure.has_survey() {
                let pages = [(Page::Tree, "Packets"), (Page::Pids, "PIDs"), (Page::Tables, "Tables")];
                widgets::choice(ui, &mut self.page, pages);
            }
            ui.strong(structure.wrapper().name());
            ui.weak(format!("{} bytes", text::grouped(env.document.stream().file_size())));
            if let Some(picture) = env.document.picture()
                && ui.link(format!("Show where picture {} lies", picture.info.id)).clicked()
            {
                (self.page, self.tree.goal) = (Page::Tree, Some(Goal::unit_at(picture.offset)));
            }
            let chosen = self.tree.root.as_ref().and_then(|root| root.node(&self.tree.chosen));
            let segment = chosen.and_then(|node| segment_at(env.document.stream(), node.bytes().start));
            if let Some((_, name, _)) = segment.filter(|_| self.page == Page::Tree) {
                ui.add(Label::new(RichText::new(format!("The marked bytes begin in {name}")).weak()).truncate());
            }
        });
    }

    fn show_view(&mut self, ui: &mut Ui, env: Env, opener: Opener) {
        let View { root: Some(root), chosen, goal } =
            (if self.page == Page::Tree { &mut self.tree } else { &mut self.tables })
        else {
            return;
        };
        root.poll();
        if let Some(path) = goal.and_then(|goal| root.reveal(goal.byte, goal.goes_into, opener)) {
            (*chosen, *goal) = (path, None);
        }
        let marked = root.node(chosen).map(Node::bytes);
        let around =
            marked.as_ref().map_or(0, |marked| marked.start.saturating_sub(PAGE_BYTES / 2) / PAGE_BYTES * PAGE_BYTES);
        let bytes = self.bytes.latest(around, |&offset| {
            let structure = opener.structure.clone();
            move |_: &AtomicBool| Some((offset, structure.bytes(offset, 2 * PAGE_BYTES as usize).unwrap_or_default()))
        });
        let (width, per_row) = hex::fit(ui, ui.available_width() * 0.38);
        let panel =
            Panel::right("file's bytes").exact_size(width + 12.0).resizable(false).frame(theme::panel_frame(ui, 6, 0));
        let show_bytes = |ui: &mut Ui| bytes.and_then(|page| hex::show_of_file(ui, page.0, &page.1, per_row, marked));
        if let Some(byte) = panel.show(ui, show_bytes).inner {
            *goal = Some(Goal { byte, goes_into: Node::can_open });
            ui.ctx().request_repaint();
        }
        let starts = self.starts.latest(env.document.index().pictures.len(), |_| {
            let index = env.document.index().clone();
            move |_: &AtomicBool| {
                let mut starts: Vec<_> = index.pictures.iter().map(|it| (it.offset, it.info.id)).collect();
                starts.sort_unstable();
                Some(starts)
            }
        });
        let places = self.places.request(self.picture, |&id| {
            let stream = env.document.stream().clone();
            move |_: &AtomicBool| places_of(&stream, id).ok()
        });
        let (starts, places) = (starts.unwrap_or_default(), places.unwrap_or_default());
        let pictures = Pictures { starts: &starts, current: self.picture, places: &places };
        let Some(path) = rows::show(ui, root, chosen, (self.page == Page::Tree).then_some(pictures)) else { return };
        let may_be_picture = |node: &&Node| node.kind == Kind::Unit && pictures.begun_in(node).len() < 2;
        self.clicked = root.node(&path).filter(may_be_picture).map(Node::bytes);
        root.toggle(&path, opener);
        (*chosen, *goal) = (path, None);
    }
}
