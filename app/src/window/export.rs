//! Writing views, pictures and diagrams as image files, and tables, off the UI thread.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use blockscope_analysis::Stream;
use blockscope_analysis::draw::export::{self, ExportError, Page};
use blockscope_analysis::draw::{Adjustments, Layers, Theme, Viewport};
use blockscope_analysis::output::PendingFile;
use blockscope_analysis::records::write_study_csv;
use blockscope_analysis::study::Report;
use blockscope_core::decode::TraceRequest;
use blockscope_core::index::PictureId;

use super::document::{Decoded, Portrayal, Presentation, decode_tiles, display_of};
use super::job::{Outcome, Task, Workers};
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
    View(Box<Portrayal>, Viewport),
    Pictures {
        ids: RangeInclusive<PictureId>,
        scale: f32,
        look: Box<(Presentation, Layers, Adjustments, TraceRequest)>,
    },
    Figures(Redraw),
    Chart(MakeChart),
    Table(Arc<Report>),
}

/// An export that is under way. Dropping it stops it after the current file.
pub(super) struct Exporting {
    task: Option<Task<Result<String, ExportError>>>,
    written: Arc<AtomicUsize>,
    total: usize,
}

impl Exporting {
    /// No file of `inputs` is overwritten.
    pub(super) fn start(order: ExportOrder, stream: Arc<Stream>, inputs: Vec<PathBuf>, workers: &Workers) -> Self {
        let total = if let ExportSubject::Pictures { ids, .. } = &order.subject { ids.clone().count() } else { 1 };
        let written = Arc::new(AtomicUsize::new(0));
        let counter = written.clone();
        let ctx = workers.context().clone();
        let task = workers.spawn(move |cancel| {
            let inputs: Vec<_> = inputs.iter().map(PathBuf::as_path).collect();
            order.write(&stream, &inputs, cancel, &|| {
                ctx.request_repaint();
                counter.fetch_add(1, Ordering::Relaxed) + 1
            })
        });
        Self { task: Some(task), written, total }
    }

    pub(super) fn progress(&self) -> f32 {
        self.written.load(Ordering::Relaxed) as f32 / self.total as f32
    }

    /// Returns once the file at hand is whole.
    pub(super) fn stop(self) {
        self.task.inspect(Task::cancel).into_iter().for_each(Task::wait);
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
    fn write(
        &self,
        stream: &Arc<Stream>,
        inputs: &[&Path],
        cancel: &AtomicBool,
        count: &dyn Fn() -> usize,
    ) -> Result<String, ExportError> {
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
            ExportSubject::View(portrayal, viewport) => page(stream, portrayal, *viewport, self.theme, self.density)?,
            ExportSubject::Pictures { ids, scale, look } => {
                let (presentation, layers, adjustments, trace) = &**look;
                let index = stream.index();
                let mut written = 0;
                let mut grids = std::collections::HashSet::new();
                for picture in stream.decode(ids.clone(), trace).take_while(|_| !cancel.load(Ordering::Relaxed)) {
                    let path = export::numbered(&self.path, picture.id).unwrap_or_else(|| self.path.clone());
                    let decoded = Decoded::new(&index, picture, trace);
                    let display = display_of(stream, decoded.entry(), presentation.as_coded);
                    let tiles = display.is_grid().then(|| display.pictures());
                    if tiles.as_ref().is_some_and(|tiles| !grids.insert(tiles.clone())) {
                        continue;
                    }
                    let alpha =
                        display.alpha_picture().and_then(|id| decode_tiles(stream, vec![id], trace, cancel)?.pop());
                    let mut portrayal =
                        Portrayal::plain(&decoded, display, *presentation, layers.clone(), *adjustments);
                    portrayal.backdrop.alpha = alpha;
                    portrayal.backdrop.tiles =
                        tiles.and_then(|ids| decode_tiles(stream, ids, trace, cancel)).map(Arc::new);
                    let viewport = Viewport { area: portrayal.backdrop.output_area(), zoom: *scale };
                    page(stream, &portrayal, viewport, self.theme, self.density)?.save(path, self.density, inputs)?;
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
    stream: &Stream,
    portrayal: &Portrayal,
    viewport: Viewport,
    theme: Theme,
    density: f32,
) -> Result<Page, ExportError> {
    let pixels = viewport.zoom * density;
    export::check_size(viewport.area.w * pixels, viewport.area.h * pixels)?;
    let backdrop = &portrayal.backdrop;
    let picture = text::picture(backdrop.decoded.info());
    let caption =
        [stream.name(), &picture].into_iter().chain(backdrop.presentation.remarks().map(|remark| -> &str { remark }));
    let caption = caption.map(str::to_owned).chain(backdrop.display.steps()).collect::<Vec<_>>().join(" · ");
    let drawing = portrayal.draw(viewport, viewport.area);
    Ok(Page::of_image(&backdrop.image(), backdrop.display.area(), drawing, viewport, &caption, theme))
}
