//! Writing views, pictures and diagrams as image files, and tables and streams, off the UI thread.

use std::io;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use blockscope_analysis::Stream;
use blockscope_analysis::draw::export::{self, ExportError, Page};
use blockscope_analysis::draw::{Theme, Viewport};
use blockscope_analysis::internal::extract::Extract;
use blockscope_analysis::internal::{side_by_side, wiped};
use blockscope_analysis::output::PendingFile;
use blockscope_analysis::records::write_study_csv;
use blockscope_analysis::study::Report;
use blockscope_core::index::PictureId;

use super::document::{Captioned, Composition, Series};
use super::job::{Outcome, Task, Workers};
use super::report::ReportOrder;
use super::terms::{MakeChart, Notice, Redraw};
use super::text;

pub(super) struct ExportOrder {
    pub subject: ExportSubject,
    pub path: PathBuf,
    pub theme: Theme,
    /// The pixels of a PNG for each point.
    pub density: f32,
}

pub(super) enum ExportSubject {
    View(Composition, Framing),
    /// With the zoom.
    Pictures(Box<Series>, f32),
    Figures(Redraw),
    Chart(MakeChart),
    Table(Arc<Report>),
    Report(Box<ReportOrder>),
    Stream(Arc<Stream>, RangeInclusive<PictureId>),
}

#[derive(Clone, Copy)]
pub(super) enum Framing {
    Part(Viewport),
    /// At this zoom.
    Whole(f32),
}

/// An export that is under way. Dropping it stops it after the current file.
pub(super) struct Exporting {
    task: Option<Task<Result<String, ExportError>>>,
    written: Arc<AtomicUsize>,
    total: usize,
}

impl Exporting {
    /// No file of `inputs` is overwritten.
    pub(super) fn start(order: ExportOrder, inputs: Vec<PathBuf>, workers: &Workers) -> Self {
        let total = match &order.subject {
            ExportSubject::Pictures(series, _) => series.ids.clone().count(),
            ExportSubject::Report(report) => report.steps().max(1),
            _ => 1,
        };
        let written = Arc::new(AtomicUsize::new(0));
        let counter = written.clone();
        let ctx = workers.context().clone();
        let task = workers.spawn(move |cancel| {
            let inputs: Vec<_> = inputs.iter().map(PathBuf::as_path).collect();
            order.write(&inputs, cancel, &|| {
                ctx.request_repaint();
                counter.fetch_add(1, Ordering::Relaxed) + 1
            })
        });
        Self { task: Some(task), written, total }
    }

    pub(super) fn progress(&self) -> f32 {
        self.written.load(Ordering::Relaxed).min(self.total) as f32 / self.total as f32
    }

    /// Returns once the file at hand is whole.
    pub(super) fn stop(self) {
        self.task.inspect(Task::cancel).and_then(Task::wait);
    }

    /// What to tell the user, once it has ended.
    pub(super) fn finish(&mut self) -> Option<Notice> {
        Some(match Task::finish(&mut self.task)? {
            Outcome::Done(Ok(written)) => Notice::Info(format!("Exported {written}")),
            Outcome::Done(Err(error)) => Notice::Error(error.to_string()),
            Outcome::Failed => Notice::internal_error("The export"),
        })
    }
}

impl ExportOrder {
    /// `count` is called for each file, and returns how many there are by then.
    fn write(&self, inputs: &[&Path], cancel: &AtomicBool, count: &dyn Fn() -> usize) -> Result<String, ExportError> {
        let page = match &self.subject {
            ExportSubject::Figures(redraw) => Page::of_figures(&redraw(self.theme), self.theme),
            ExportSubject::Chart(make) => {
                return make()
                    .save(&self.path, self.theme, self.density, inputs)
                    .map(|()| self.path.display().to_string());
            }
            ExportSubject::Table(report) => {
                let written = PendingFile::create(&self.path, inputs).and_then(|mut file| {
                    write_study_csv(report, &mut file)?;
                    file.commit()
                });
                return written
                    .map(|()| self.path.display().to_string())
                    .map_err(|error| ExportError::Write(self.path.clone(), error));
            }
            ExportSubject::Report(report) => {
                let written = report.write(&self.path, inputs, &mut || count() > 0 && !cancel.load(Ordering::Relaxed));
                let failed = |error| ExportError::Write(self.path.clone(), error);
                return written.map(|()| self.path.display().to_string()).map_err(failed);
            }
            ExportSubject::Stream(stream, pictures) => {
                let written = PendingFile::create(&self.path, inputs).and_then(|mut file| {
                    let extract = Extract::of(stream, pictures.clone(), None, &mut || !cancel.load(Ordering::Relaxed));
                    let extract = extract.map_err(io::Error::other)?;
                    extract.write(&mut file)?;
                    file.commit().map(|()| format!("{}: {extract}", self.path.display()))
                });
                return written.map_err(|error| ExportError::Write(self.path.clone(), error));
            }
            ExportSubject::View(composition, framing) => page(composition, *framing, self.theme, self.density)?,
            ExportSubject::Pictures(series, zoom) => {
                let mut written = 0;
                for (id, composition) in
                    series.compositions(cancel).take_while(|_| !cancel.load(Ordering::Relaxed)).flatten()
                {
                    let path = export::numbered(&self.path, id).unwrap_or_else(|| self.path.clone());
                    page(&composition, Framing::Whole(*zoom), self.theme, self.density)?.save(
                        path,
                        self.density,
                        inputs,
                    )?;
                    written = count();
                }
                return Ok(format!("{} as {}", text::counted(written, "picture", "pictures"), self.path.display()));
            }
        };
        page.save(&self.path, self.density, inputs)?;
        Ok(self.path.display().to_string())
    }
}

pub(super) fn page(
    composition: &Composition,
    framing: Framing,
    theme: Theme,
    density: f32,
) -> Result<Page, ExportError> {
    let viewport = |view: &Captioned| match framing {
        Framing::Part(viewport) => viewport,
        Framing::Whole(zoom) => Viewport { area: view.spec.backdrop.output_area(), zoom },
    };
    let page = |view: &Captioned| {
        let Captioned { spec, caption } = view;
        let viewport = viewport(view);
        let pixels = viewport.zoom * density;
        export::check_size(viewport.area.w * pixels, viewport.area.h * pixels)?;
        let backdrop = &spec.backdrop;
        let drawing = spec.draw(viewport, viewport.area);
        Ok(Page::of_image(&backdrop.image(), backdrop.display.area(), drawing, viewport, caption, theme))
    };
    match composition {
        Composition::One(view) => page(view),
        Composition::SideBySide(views) => Ok(side_by_side(page(&views[0])?, page(&views[1])?, theme)),
        Composition::Wipe(views, x) => {
            let Viewport { area, zoom } = viewport(&views[0]);
            let line = (x - area.x) * zoom;
            Ok(wiped(page(&views[0])?, page(&views[1])?, line, theme))
        }
    }
}
