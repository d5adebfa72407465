//! How a source is to be read.

use blockscope_analysis::yuv::PixelFormat;
use egui::{ComboBox, DragValue, Ui};

use super::form::{confirm, labelled};
use crate::window::command::{Command, Env};
use crate::window::document::Original;
use crate::window::theme::tokens;
use crate::window::{text, widgets};

pub(crate) struct SourceDialog {
    pub original: Original,
    /// Why it was refused as it is.
    pub reason: Option<String>,
}

impl SourceDialog {
    pub(super) fn show(&mut self, ui: &mut Ui, env: Env) {
        labelled(ui, "File", |ui| drop(ui.add(egui::Label::new(self.original.name()).truncate())));
        if let Some(reason) = &self.reason {
            ui.colored_label(tokens(ui).warning, text::sentence(reason));
        }
        let options = &mut self.original.options;
        if let Some(crop) = env.document.picture().map(|picture| picture.info.format.crop) {
            labelled(ui, "Size", |ui| {
                drop(ui.label(format!("{}×{}, which it must share with the stream", crop.w, crop.h)))
            });
            options.size = Some((crop.w as u32, crop.h as u32));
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
        labelled(ui, "Offset", |ui| {
            ui.add(DragValue::new(&mut options.offset).speed(0.1)).accessible_name("Offset");
            widgets::note(ui, "its picture at which the stream begins");
        });
        if confirm(ui, "Use", Ok(String::new())) {
            env.commands.send(Command::UseSource(self.original.clone()));
        }
    }
}
