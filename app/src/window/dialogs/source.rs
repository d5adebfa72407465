//! How a source, or a raw file that is opened alone, is to be read.

use blockscope_analysis::compare::Upscale;
use blockscope_analysis::internal::quality::size_in_name;
use blockscope_analysis::yuv::PixelFormat;
use egui::{ComboBox, DragValue, Ui};

use super::form::{confirm, labelled};
use crate::window::command::{Command, Commands};
use crate::window::document::Original;
use crate::window::theme::tokens;
use crate::window::{text, widgets};

pub(crate) struct SourceDialog {
    pub original: Original,
    /// Why it was refused as it is.
    pub reason: Option<String>,
    /// The size of the stream's pictures; `None` if the file is opened alone.
    pub stream_size: Option<(u32, u32)>,
}

impl SourceDialog {
    pub(super) fn show(&mut self, ui: &mut Ui, commands: &Commands) {
        labelled(ui, "File", |ui| drop(ui.add(egui::Label::new(self.original.name()).truncate())));
        if let Some(reason) = &self.reason {
            ui.colored_label(tokens(ui).warning, text::sentence(reason));
        }
        let options = &mut self.original.options;
        if Original::is_raw(&self.original.path) {
            let known =
                options.size.or(size_in_name(&self.original.path.file_name().unwrap_or_default().to_string_lossy()));
            let (width, height) = options.size.insert(known.or(self.stream_size).unwrap_or((1920, 1080)));
            labelled(ui, "Size", |ui| {
                let side = |value| DragValue::new(value).range(16..=16384);
                ui.add(side(width)).accessible_name("Width");
                ui.label("×");
                ui.add(side(height)).accessible_name("Height");
            });
        }
        labelled(ui, "Format", |ui| {
            let name = |format: Option<PixelFormat>| {
                format.map_or("As its name or header says".to_owned(), |it| it.to_string())
            };
            let chooser = ComboBox::from_id_salt("format").selected_text(name(options.format)).show_ui(ui, |ui| {
                for format in [None].into_iter().chain(PixelFormat::common().map(Some)) {
                    ui.selectable_value(&mut options.format, format, name(format));
                }
            });
            chooser.response.accessible_name("Pixel format");
            widgets::note(ui, "for raw YUV");
        });
        if self.stream_size.is_none() {
            if confirm(ui, "Use", Ok(String::new())) {
                commands.send(Command::OpenUncoded(self.original.clone()));
            }
            return;
        }
        labelled(ui, "Upscaling", |ui| {
            let filters = [(Some(Upscale::Bicubic), "Bicubic"), (Some(Upscale::Lanczos), "Lanczos")];
            widgets::choice(ui, &mut options.upscale, filters);
            widgets::note(ui, "where sizes differ");
        });
        labelled(ui, "Offset", |ui| {
            ui.add(DragValue::new(&mut options.offset).speed(0.1)).accessible_name("Offset");
            widgets::note(ui, "the source's picture at which the stream begins");
        });
        labelled(ui, "Edit lists", |ui| drop(ui.checkbox(&mut options.follows_edit_lists, "Leave out what they hide")));
        if confirm(ui, "Use", Ok(String::new())) {
            commands.send(Command::UseSource(self.original.clone()));
        }
    }
}
