//! The modal dialogs; at most one is open.

mod export;
mod files;
mod form;
mod glossary;
mod go_to;
mod help;
mod matching;
mod palette;
mod source;

use egui::{Align, Button, Context, Id, Layout, Modal, RichText, Ui};
pub(super) use export::{ExportDialog, Exported};
pub(super) use files::{FileChooser, Purpose};
use form::labelled;
pub(super) use glossary::Glossary;
pub(super) use go_to::GoTo;
pub(super) use palette::Palette;

pub(super) use self::source::SourceDialog;
use super::command::{Command, Commands, Env};
use super::settings::{CACHE_MIB, Settings, ThemeChoice};
use super::theme::{self, tokens};
use super::widgets;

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
            Self::GoTo(_) => ("Go to picture", 400.0),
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
                (Self::Help, _) => help::show(ui, env),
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
