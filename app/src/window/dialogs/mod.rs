//! The modal dialogs; at most one is open.

mod export;
mod files;
mod form;
mod glossary;
mod help;
mod matching;
mod palette;
mod source;

use blockscope_core::index::PictureId;
use egui::{Align, Button, Context, Id, Layout, Modal, RichText, Ui};
pub(super) use export::{ExportDialog, Exported};
pub(super) use files::{FileChooser, Purpose};
use form::{confirm, labelled, main_field};
pub(super) use glossary::Glossary;
pub(super) use palette::Palette;

pub(super) use self::source::SourceDialog;
use super::command::{Command, Commands, Env};
use super::document::Request;
use super::settings::{CACHE_MIB, Settings, ThemeChoice};
use super::theme::{self, tokens};
use super::{text, widgets};

pub(super) enum Dialog {
    Help,
    Glossary(Glossary),
    Palette(Palette),
    Settings,
    GoTo(GoTo),
    Export(ExportDialog),
    File(FileChooser),
    Source(SourceDialog),
}

#[derive(Default)]
pub(super) struct GoTo {
    by: Numbering,
    text: String,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Numbering {
    #[default]
    Decoding,
    Output,
    Poc,
}

impl Dialog {
    /// Returns whether it stays open.
    pub(super) fn show(&mut self, ctx: &Context, settings: &Settings, commands: &Commands, env: Option<Env>) -> bool {
        if let Self::File(chooser) = self
            && let Some(stays_open) = chooser.wait_for_system(commands)
        {
            return stays_open;
        }
        let (title, width) = match self {
            Self::Help => ("Keys and mouse", (ctx.content_rect().width() - 80.0).min(1040.0)),
            Self::Glossary(_) => ("Glossary", 720.0),
            Self::Palette(_) => ("Find a command", 480.0),
            Self::Settings => ("Settings", 380.0),
            Self::GoTo(_) => ("Go to picture", 340.0),
            Self::Export(export) => (export.title(), 480.0),
            Self::Source(SourceDialog { stream_size: None, .. }) => ("Raw YUV", 440.0),
            Self::Source(_) => ("The source", 440.0),
            Self::File(chooser) => (chooser.title(), 480.0),
        };
        let frame = egui::Frame::window(&ctx.global_style());
        let modal = Modal::new(Id::unique(title)).frame(frame).show(ctx, |ui| {
            ui.set_width(width);
            heading(ui, title);
            ui.spacing_mut().item_spacing.y = theme::GAP;
            match (self, env) {
                (Self::Help, _) => help::show(ui),
                (Self::Glossary(glossary), _) => glossary.show(ui),
                (Self::Palette(palette), _) => palette.show(ui, commands, env),
                (Self::Settings, _) => show_settings(ui, settings, commands),
                (Self::File(chooser), _) => chooser.show(ui, commands),
                (Self::GoTo(go_to), Some(env)) => go_to.show(ui, env),
                (Self::Export(export), Some(env)) => export.show(ui, env),
                (Self::Source(source), _) => source.show(ui, commands),
                (_, None) => ui.close(),
            }
        });
        !modal.should_close()
    }
}

fn heading(ui: &mut Ui, title: &str) {
    ui.horizontal(|ui| {
        ui.label(RichText::new(title).heading().color(tokens(ui).strong));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if widgets::icon_button(ui, widgets::Icon::Close, "Close the dialog").clicked() {
                ui.close();
            }
        });
    });
    ui.add_space(theme::GAP / 2.0);
}

fn show_settings(ui: &mut Ui, settings: &Settings, commands: &Commands) {
    let mut edited = settings.clone();
    let themes = [(ThemeChoice::System, "As the system"), (ThemeChoice::Dark, "Dark"), (ThemeChoice::Light, "Light")];
    labelled(ui, "Theme", |ui| widgets::choice(ui, &mut edited.theme, themes));
    labelled(ui, "Cache", |ui| {
        let field = egui::DragValue::new(&mut edited.cache_mib).range(CACHE_MIB).speed(8).suffix(" MiB");
        ui.add(field.update_while_editing(false)).accessible_name("Cache size");
        widgets::note(ui, "for decoded pictures and their traces");
    });
    labelled(ui, "Playlists", |ui| {
        drop(ui.checkbox(&mut edited.outside_folder, "May name files outside their folder"))
    });
    labelled(ui, "Recent files", |ui| {
        if ui.add_enabled(!edited.recent.is_empty(), Button::new("Forget them")).clicked() {
            edited.recent.clear();
        }
    });
    if edited != *settings {
        commands.send(Command::Settings(Box::new(edited)));
    }
}

impl GoTo {
    fn show(&mut self, ui: &mut Ui, env: Env) {
        let numberings =
            [(Numbering::Decoding, "Decoding order"), (Numbering::Output, "Output order"), (Numbering::Poc, "POC")];
        ui.horizontal(|ui| widgets::choice(ui, &mut self.by, numberings));
        main_field(ui, &mut self.text, "Number");
        let target = self.target(env);
        let state = match target.and_then(|id| env.document.index().picture(id)) {
            Some(picture) => Ok(text::picture(&picture.info)),
            None if self.text.is_empty() => Err(String::new()),
            None => Err("There is no such picture.".to_owned()),
        };
        if let (true, Some(id)) = (confirm(ui, "Go", state), target) {
            env.commands.send(Request::GoTo(id));
        }
    }

    /// Of several pictures with one POC, the nearest.
    fn target(&self, env: Env) -> Option<PictureId> {
        let index = env.document.index();
        let layer = env.document.file.timeline.layer;
        let number: i64 = self.text.trim().replace(',', "").parse().ok()?;
        match self.by {
            Numbering::Decoding => number.try_into().ok(),
            Numbering::Output => index.output_order_of(layer).get(number.try_into().ok()?).copied(),
            Numbering::Poc => {
                let infos = index.pictures.iter().map(|picture| &picture.info);
                let ids = infos.filter(|info| i64::from(info.poc) == number && info.layer == layer).map(|info| info.id);
                ids.min_by_key(|id| id.abs_diff(env.document.navigation.place.picture.unwrap_or(0)))
            }
        }
    }
}
