//! The choices before an export.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use blockscope_analysis::draw::export::{self, Format};
use blockscope_analysis::draw::{Chart, Theme};
use blockscope_analysis::internal::extract::extension_of;
use blockscope_analysis::study::Report;
use blockscope_core::index::PictureId;
use egui::{DragValue, Ui};

use super::files::{Answer, ask};
use super::form::{confirm, labelled, main_field};
use crate::window::command::{Command, Env};
use crate::window::document::{Document, Series};
use crate::window::export::{ExportOrder, ExportSubject, Framing};
use crate::window::job::{Outcome, Task, Workers};
use crate::window::report::{Coverage, ReportOrder};
use crate::window::terms::{MakeChart, Redraw};
use crate::window::{text, widgets};

const NUMBERING: &str = "%04d";

#[derive(Clone, Copy, PartialEq)]
enum Scope {
    View,
    Picture,
    Range,
}

pub(crate) enum Exported {
    Pictures,
    Figures(String, Redraw),
    Chart(&'static str, MakeChart),
    Table(Arc<Report>),
    Report,
    /// Some coded pictures, with what they need.
    Stream,
}

impl Exported {
    fn title(&self) -> &str {
        match self {
            Self::Pictures | Self::Stream => "",
            Self::Figures(title, _) => title,
            Self::Chart(title, _) => title,
            Self::Table(_) => "Study",
            Self::Report => "Report",
        }
    }
}

pub(crate) struct ExportDialog {
    what: Exported,
    scope: Scope,
    coverage: Coverage,
    has_bookmarks: bool,
    range: [PictureId; 2],
    scale: f32,
    density: f32,
    theme: Theme,
    path: String,
    /// `None` where the system has no file dialog.
    workers: Option<Workers>,
    browsing: Option<Task<Answer>>,
}

impl ExportDialog {
    pub(crate) fn new(document: &Document, what: Exported, theme: Theme, workers: Option<Workers>) -> Self {
        let stream = document.stream();
        let id = document.navigation.place.picture.unwrap_or(0);
        let stem = Path::new(stream.name()).file_stem().unwrap_or_default().to_string_lossy();
        let words = what.title().split(|c: char| !c.is_alphanumeric());
        let ending = match what {
            Exported::Table(_) => ".csv".to_owned(),
            Exported::Report => ".html".to_owned(),
            Exported::Stream => format!("-extract.{}", extension_of(stream)),
            _ => format!("-{id}.png"),
        };
        let title: String = words.filter(|word| !word.is_empty()).take(4).map(|word| format!("-{word}")).collect();
        let width = document.picture().map_or(1920, |picture| picture.info.format.width);
        let further = if matches!(what, Exported::Stream) { 0 } else { 15 };
        Self {
            path: document
                .folder_for_exports()
                .join(format!("{stem}{}{ending}", title.to_lowercase()))
                .display()
                .to_string(),
            what,
            scope: Scope::View,
            coverage: Coverage::choices(document).last().map_or(Coverage::File, |widest| widest.0),
            has_bookmarks: true,
            range: [id, document.index().picture_ids().last().unwrap_or(id).min(id + further)],
            scale: (1600 / width).max(1) as f32,
            density: 2.0,
            theme,
            workers,
            browsing: None,
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, env: Env) {
        match &self.what {
            Exported::Pictures => self.picture_choices(ui, env),
            Exported::Figures(..) | Exported::Chart(..) => {
                labelled(ui, "Diagram", |ui| drop(ui.add(egui::Label::new(self.what.title()).truncate())))
            }
            Exported::Table(_) => labelled(ui, "Table", |ui| drop(ui.label("Every measure of every picture, as CSV"))),
            Exported::Report => self.report_choices(ui, env),
            Exported::Stream => {
                self.range_choice(ui, env);
                widgets::note(ui, "The smallest raw stream that decodes these pictures exactly, for a bug report.");
            }
        }
        if !matches!(self.what, Exported::Table(_) | Exported::Report | Exported::Stream) {
            labelled(ui, "Colours", |ui| {
                widgets::choice(ui, &mut self.theme, [(Theme::Dark, "Dark"), (Theme::Light, "Light")])
            });
            self.format(ui);
        }
        self.file(ui);
        let order = self.order(env);
        let replaces = self.scope != Scope::Range && Path::new(self.path.trim()).is_file();
        let state = order.as_ref().map(|_| self.remark(replaces)).map_err(String::clone);
        if let (true, Ok(order)) = (confirm(ui, if replaces { "Replace" } else { "Save" }, state), order) {
            env.commands.send(Command::Export(Box::new(order)));
        }
    }

    pub(super) fn title(&self) -> &'static str {
        match self.what {
            Exported::Report => "Write a report",
            Exported::Stream => "Extract pictures as a stream",
            _ => "Export",
        }
    }

    fn report_choices(&mut self, ui: &mut Ui, Env { document, .. }: Env) {
        labelled(ui, "About", |ui| widgets::choice(ui, &mut self.coverage, Coverage::choices(document)));
        labelled(ui, "With", |ui| drop(ui.checkbox(&mut self.has_bookmarks, "My bookmarks and their notes")));
        widgets::note(
            ui,
            match &document.others.original {
                Some(source) => {
                    format!("One page that needs no other file. It judges by VMAF against {}.", source.name())
                }
                None => {
                    "One page that needs no other file. To have it judge quality, open the source first.".to_owned()
                }
            },
        );
    }

    fn picture_choices(&mut self, ui: &mut Ui, env: Env) {
        let before = self.scope;
        let scopes =
            [(Scope::View, "Current view"), (Scope::Picture, "Whole picture"), (Scope::Range, "Range of pictures")];
        labelled(ui, "What", |ui| widgets::choice(ui, &mut self.scope, scopes));
        if before != self.scope {
            self.rename(env.document.navigation.place.picture.unwrap_or(0));
            self.density = if self.scope == Scope::View { 2.0 } else { 1.0 };
        }
        if self.scope == Scope::Range {
            self.range_choice(ui, env);
        }
        if self.scope != Scope::View {
            labelled(ui, "Zoom", |ui| {
                ui.add(DragValue::new(&mut self.scale).range(0.05..=128.0).speed(0.05).suffix("×"))
                    .accessible_name("Zoom");
                widgets::note(ui, "Overlays show more detail as it grows.");
            });
        }
    }

    fn range_choice(&mut self, ui: &mut Ui, env: Env) {
        let last = env.document.index().picture_ids().last().unwrap_or(0);
        labelled(ui, "Pictures", |ui| {
            ui.add(DragValue::new(&mut self.range[0]).range(0..=last)).accessible_name("First picture of the range");
            ui.weak("to");
            ui.add(DragValue::new(&mut self.range[1]).range(0..=last)).accessible_name("Last picture of the range");
            widgets::note(ui, "in decoding order");
        });
    }

    /// Swaps the picture's number at the end of the name for the pattern of a range, or back.
    fn rename(&mut self, id: PictureId) {
        let Some((stem, extension)) = self.path.rsplit_once('.') else { return };
        let number = id.to_string();
        let (from, to) = if self.scope == Scope::Range { (&*number, NUMBERING) } else { (NUMBERING, &*number) };
        if let Some(start) = stem.strip_suffix(from) {
            self.path = format!("{start}{to}.{extension}");
        }
    }

    fn format(&mut self, ui: &mut Ui) {
        let before =
            Path::new(self.path.trim()).extension().map(|it| it.to_string_lossy().to_lowercase()).unwrap_or_default();
        let mut extension = before.as_str();
        let table = matches!(self.what, Exported::Chart(..)).then_some(("csv", "CSV"));
        labelled(ui, "Format", |ui| {
            widgets::choice(ui, &mut extension, [("png", "PNG"), ("svg", "SVG")].into_iter().chain(table));
            if extension == "png" {
                ui.weak("at density");
                widgets::choice(ui, &mut self.density, [(1.0, "1×"), (2.0, "2×"), (4.0, "4×")]);
            }
        });
        if extension != before {
            self.path = Path::new(self.path.trim()).with_extension(extension).display().to_string();
        }
    }

    fn file(&mut self, ui: &mut Ui) {
        match Task::finish(&mut self.browsing) {
            Some(Outcome::Done(Answer::Chosen(paths))) => {
                paths.iter().for_each(|it| self.path = it.display().to_string())
            }
            Some(Outcome::Done(Answer::NoDialog) | Outcome::Failed) => self.workers = None,
            Some(Outcome::Done(Answer::Cancelled)) | None => {}
        }
        labelled(ui, "File", |ui| {
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                let browse =
                    ui.add_enabled(self.workers.is_some() && self.browsing.is_none(), egui::Button::new("Browse…"));
                let clicked = browse.on_disabled_hover_text("This desktop offers no file dialog.").clicked();
                if let Some(workers) = self.workers.as_ref().filter(|_| clicked) {
                    let path = PathBuf::from(self.path.trim());
                    self.browsing = Some(ask(workers, move || save_dialog(&path).save_file().map(|it| vec![it])));
                }
                main_field(ui, &mut self.path, "File name");
            });
        });
    }

    fn remark(&self, replaces: bool) -> String {
        match self.scope {
            Scope::Range => {
                let files = text::counted((self.range[0]..=self.range[1]).count(), "file", "files");
                format!("{files}; any with the same names are replaced.")
            }
            _ if replaces => "A file with this name exists.".to_owned(),
            _ => String::new(),
        }
    }

    fn order(&self, env: Env) -> Result<ExportOrder, String> {
        let path = PathBuf::from(self.path.trim());
        if let Exported::Report = self.what {
            path.extension().filter(|it| it.eq_ignore_ascii_case("html")).ok_or("The name must end in .html.")?;
            let order = ReportOrder::new(env.document, env.settings, self.coverage, self.has_bookmarks)?;
            return Ok(ExportOrder {
                subject: ExportSubject::Report(order.into()),
                path,
                theme: self.theme,
                density: 1.0,
            });
        }
        if let Exported::Stream = self.what {
            let [first, last] = self.range;
            (first <= last).then_some(()).ok_or("The range ends before it begins.")?;
            path.file_name().ok_or("The file needs a name.")?;
            let subject = ExportSubject::Stream(env.document.stream().clone(), first..=last);
            return Ok(ExportOrder { subject, path, theme: self.theme, density: 1.0 });
        }
        if let Exported::Table(report) = &self.what {
            path.extension()
                .filter(|extension| extension.eq_ignore_ascii_case("csv"))
                .ok_or("The name must end in .csv.")?;
            return Ok(ExportOrder {
                subject: ExportSubject::Table(report.clone()),
                path,
                theme: self.theme,
                density: 1.0,
            });
        }
        if let Exported::Chart(_, make) = &self.what {
            (Chart::is_table(&path) || Format::of(&path).is_ok())
                .then_some(())
                .ok_or("The name must end in .png, .svg or .csv.")?;
            return Ok(ExportOrder {
                subject: ExportSubject::Chart(make.clone()),
                path,
                theme: self.theme,
                density: self.density,
            });
        }
        let format = Format::of(&path).map_err(|_| "The name must end in .png or .svg.")?;
        let subject = match self.scope {
            _ if let Exported::Figures(_, redraw) = &self.what => ExportSubject::Figures(redraw.clone()),
            Scope::Range if self.range[0] > self.range[1] => Err("The range ends before it begins.")?,
            Scope::Range if export::numbered(&path, 0).is_none() => Err("The name needs %d or %04d for the number.")?,
            Scope::Range => ExportSubject::Pictures(
                Series::new(env.document, self.range[0]..=self.range[1], env.settings).into(),
                self.scale,
            ),
            Scope::View | Scope::Picture => self.view(env).ok_or("There is no decoded picture to export yet.")?,
        };
        let density = if format == Format::Png { self.density } else { 1.0 };
        Ok(ExportOrder { subject, path, theme: self.theme, density })
    }

    fn view(&self, env: Env) -> Option<ExportSubject> {
        let framing = match self.scope {
            Scope::View => Framing::Part(env.document.viewport()?),
            _ => Framing::Whole(self.scale),
        };
        Some(ExportSubject::View(env.on_screen().composition()?, framing))
    }
}

fn save_dialog(suggestion: &Path) -> rfd::FileDialog {
    let (kind, extensions): (_, &[_]) = match suggestion.extension().and_then(|extension| extension.to_str()) {
        Some("csv") => ("Tables", &["csv"]),
        Some("html") => ("Web pages", &["html"]),
        Some("264" | "265" | "266") => ("Raw streams", &["264", "265", "266"]),
        _ => ("Images", &["png", "svg"]),
    };
    let dialog = rfd::FileDialog::new().set_title("Export").add_filter(kind, extensions);
    let dialog = dialog.set_file_name(suggestion.file_name().unwrap_or_default().to_string_lossy());
    suggestion.parent().into_iter().fold(dialog, rfd::FileDialog::set_directory)
}
