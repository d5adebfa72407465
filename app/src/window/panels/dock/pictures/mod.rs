//! All pictures or all GOPs as a table, which is sorted and copied in the background.

mod each_picture;
mod gops;
mod listing;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_core::index::PictureId;
use each_picture::{EachPicture, FRAME_COLUMN};
use egui::Ui;
use gops::Gops;
use listing::{Items, Listing, Subject};

use crate::window::command::Env;
use crate::window::document::Request;
use crate::window::job::{Job, Workers};
use crate::window::settings::Order;
use crate::window::text;
use crate::window::theme::tokens;
use crate::window::widgets::{self, Row, Sort, Sortable, Table};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Pictures,
    Gops,
}

/// All that a listing depends on.
#[derive(Clone, Copy, PartialEq)]
struct Wanted {
    kind: Kind,
    sort: Sort,
    is_chosen: bool,
    pictures: usize,
    /// The layer, and the number of its frames.
    frames: (u8, usize),
}

pub(super) struct PictureTable {
    kind: Kind,
    /// The user's choice for each kind. Without one, the rows follow the filmstrip.
    sorts: [Option<Sort>; 2],
    /// The picture at which that was made. A new order is asked for to see its top, so the table stays there.
    sorted_at: Option<PictureId>,
    listing: Job<Wanted, (Wanted, Listing)>,
    workers: Workers,
}

impl PictureTable {
    pub(super) fn new(workers: &Workers) -> Self {
        Self {
            kind: Kind::Pictures,
            sorts: [None; 2],
            sorted_at: None,
            listing: Job::new(workers),
            workers: workers.clone(),
        }
    }

    fn sort(&self, env: Env) -> Sort {
        let column = if env.document.file.timeline.order == Order::Output { FRAME_COLUMN } else { 0 };
        self.sorts[self.kind as usize].unwrap_or(Sort { column, descends: false })
    }

    fn listing(&mut self, env @ Env { document, .. }: Env) -> Option<Arc<(Wanted, Listing)>> {
        let subject = Subject { index: document.index().clone(), frames: document.counter.frames()?.clone() };
        let frames = (subject.frames.layer(), subject.frames.count());
        let (is_chosen, pictures) = (self.sorts[self.kind as usize].is_some(), subject.index.pictures.len());
        let wanted = Wanted { kind: self.kind, sort: self.sort(env), is_chosen, pictures, frames };
        let listing = self.listing.latest(wanted, |_| {
            move |_: &AtomicBool| {
                let items: Box<dyn Items> = match wanted.kind {
                    Kind::Pictures => Box::new(EachPicture::new(subject)),
                    Kind::Gops => Box::new(Gops::new(&subject)),
                };
                Some((wanted, Listing::new(items, wanted.sort, wanted.is_chosen)))
            }
        });
        listing.filter(|listing| listing.0.kind == self.kind)
    }

    pub(super) fn show(&mut self, ui: &mut Ui, env: Env) {
        let shared = ui.horizontal(|ui| {
            widgets::choice(ui, &mut self.kind, [(Kind::Pictures, "Each picture"), (Kind::Gops, "Each GOP")]);
            ui.separator();
            let shared = self.listing(env)?;
            let (one, many) = if self.kind == Kind::Gops { ("GOP", "GOPs") } else { ("picture", "pictures") };
            let count = text::counted(shared.1.items.count(), one, many);
            widgets::note(ui, format!("{count}. Click a heading to sort, and a row to go there."));
            Some(shared)
        });
        let Some(shared) = shared.inner else { return widgets::placeholder(ui, "Listing the pictures…") };
        let (Wanted { sort, .. }, listing) = &*shared;
        let picture = env.document.navigation.place.picture;
        let current = picture.and_then(|id| listing.row_of(id));
        self.sorted_at.take_if(|at| Some(*at) != picture);
        let follow = current.filter(|_| self.sorted_at.is_none());
        let table = Table { name: "pictures", columns: &listing.columns, rows: listing.items.count(), follow };
        let weak = tokens(ui).weak;
        let mut chosen = *sort;
        let sortable = Sortable { sort: &mut chosen, copy: &|| self.copy(shared.clone()) };
        let row_at = |row| Row {
            cells: listing.cells(row),
            selected: current == Some(row),
            colour: listing.items.is_unseen(listing.item_in(row)).then_some(weak),
            ..Row::default()
        };
        // Each order scrolls on its own.
        let clicked = ui.push_id((self.kind as usize, sort), |ui| table.show_sorted(ui, sortable, row_at)).inner;
        if chosen != *sort {
            self.sorted_at = picture;
            self.sorts[self.kind as usize] = Some(chosen);
            ui.request_repaint();
        }
        if let Some(id) = clicked.and_then(|row| listing.items.picture(listing.item_in(row))) {
            env.commands.send(Request::GoTo(id));
        }
    }

    fn copy(&self, shared: Arc<(Wanted, Listing)>) {
        let ctx = self.workers.context().clone();
        // It needs no answer, and does not look at its cancellation.
        drop(self.workers.spawn(move |_| ctx.copy_text(shared.1.text())));
    }
}
