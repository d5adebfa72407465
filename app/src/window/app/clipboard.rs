//! What takes time to copy is made in the background.

use blockscope_analysis::draw::export::{ExportError, Page};
use blockscope_analysis::records;
use egui::ColorImage;

use crate::window::document::{Document, OnScreen};
use crate::window::job::{Outcome, Task, Workers};
use crate::window::settings::Settings;
use crate::window::terms::{Action, MakeChart, Notice, Redraw};
use crate::window::{command_line, export, theme};

/// With what to call it.
enum Clip {
    Text(&'static str, String),
    Image(&'static str, ColorImage),
}

fn image(name: &'static str, page: Result<Page, ExportError>, density: f32) -> Result<Clip, String> {
    let image = page.and_then(|page| page.to_image(density)).map_err(|error| error.to_string())?;
    Ok(Clip::Image(name, ColorImage::from_rgba_unmultiplied([image.width() as usize, image.height() as usize], &image)))
}

pub(super) struct Clipboard {
    workers: Workers,
    copying: Option<Task<Result<Clip, String>>>,
}

impl Clipboard {
    pub(super) fn new(workers: &Workers) -> Self {
        Self { workers: workers.clone(), copying: None }
    }

    fn start_copying(&mut self, make: impl FnOnce() -> Result<Clip, String> + Send + 'static) {
        self.copying = Some(self.workers.spawn(|_| make()));
    }

    /// With no block selected, [`Action::Copy`] copies the view.
    pub(super) fn copy(&mut self, action: Action, document: &Document, settings: &Settings) {
        let theme = theme::figures(self.workers.context());
        let density = self.workers.context().pixels_per_point();
        let not_yet = "There is no decoded picture to copy yet.";
        match (action, document.inspection.selection) {
            (Action::CopyCommand, _) => {
                let line = command_line::export(document, settings, theme);
                let name = command_line::export_name(document, settings);
                self.start_copying(move || line.map(|line| Clip::Text(name, line)));
            }
            (Action::CopyPlace, _) => {
                let line = command_line::place(document, settings);
                self.start_copying(|| line.map(|line| Clip::Text("the command that opens this place", line)));
            }
            (Action::Copy, Some(selection)) => {
                let detailed = document.pictures.detailed.clone();
                self.start_copying(move || {
                    let record =
                        detailed.and_then(|it| records::inspect(it.entry(), &it.picture, selection.at, &it.what_if));
                    Ok(Clip::Text("the block as JSON", format!("{:#}", record.ok_or(not_yet)?)))
                });
            }
            _ => {
                let view = OnScreen { document, settings }.composition().zip(document.viewport());
                self.start_copying(move || {
                    let (composition, viewport) = view.ok_or(not_yet)?;
                    image(
                        "the view",
                        export::page(&composition, export::Framing::Part(viewport), theme, density),
                        density,
                    )
                });
            }
        }
    }

    pub(super) fn copy_figures(&mut self, redraw: Redraw) {
        let theme = theme::figures(self.workers.context());
        self.start_copying(move || image("the diagram", Ok(Page::of_figures(&redraw(theme), theme)), 2.0));
    }

    pub(super) fn copy_chart(&mut self, make: MakeChart) {
        self.start_copying(move || Ok(Clip::Text("the chart's numbers", make().table('\t'))));
    }

    /// What to tell the user, once the copy is made.
    pub(super) fn finish(&mut self) -> Option<Notice> {
        let outcome = Task::finish(&mut self.copying)?;
        let copied = |name| Notice::Info(format!("Copied {name}."));
        Some(match outcome {
            Outcome::Done(Ok(Clip::Text(name, text))) => {
                self.workers.context().copy_text(text);
                copied(name)
            }
            Outcome::Done(Ok(Clip::Image(name, image))) => {
                self.workers.context().copy_image(image);
                copied(name)
            }
            Outcome::Done(Err(reason)) => Notice::Error(reason),
            Outcome::Failed => Notice::internal_error("Copying"),
        })
    }
}
