//! The application: its frame loop.

mod clipboard;
mod commands;
mod files;
mod opened;
mod opening;
mod state;
mod touring;

use std::path::PathBuf;

use blockscope_analysis::OpenOptions;
use egui::{CentralPanel, Panel, ThemePreference, Ui};
pub use state::{App, Desktop};

use super::command::{Command, Commands, Env};
use super::document::Document;
use super::export::Exporting;
use super::panels::toolbar;
use super::settings::ThemeChoice;
use super::terms::{Action, Notice, Source, Start};
use super::workspace::Workspace;
use super::{keys, theme, widgets};

/// By its name, since the UI thread reads no file.
fn is_of_segments(path: &std::path::Path) -> bool {
    path.extension().is_some_and(|own| ["m3u8", "mpd", "m4s", "cmfv"].iter().any(|it| own.eq_ignore_ascii_case(it)))
}

impl App {
    /// Opens a file in the background.
    pub fn open(&mut self, file: PathBuf, options: OpenOptions) {
        self.open_at(file, options, Start::default());
    }

    /// Like [`Self::open`], at a place in the file.
    pub fn open_at(&mut self, file: PathBuf, options: OpenOptions, start: Start) {
        self.open_source(Source::File(file), options, Some(start));
    }

    /// Whether work in the background will still change what the window shows.
    pub fn is_busy(&self) -> bool {
        self.workers.is_busy() || self.document().is_some_and(Document::is_busy)
    }

    /// Keys act before anything is drawn, so that a step shows in the same frame.
    fn take_input(&mut self) {
        if self.dialog.is_none() {
            keys::pressed(&self.ctx).into_iter().for_each(|action| self.apply(action.into()));
        }
        let dropped: Vec<PathBuf> =
            self.ctx.input(|input| input.raw.dropped_files.iter().map(|it| it.path().to_owned()).collect());
        if dropped.len() > 1 && dropped.iter().any(|path| is_of_segments(path)) {
            self.dialog = None;
            return self.open_together(dropped);
        }
        for path in dropped {
            self.dialog = None;
            self.apply(Command::Open(Source::File(path)));
        }
    }

    fn draw(&mut self, ui: &mut Ui, commands: &Commands) {
        let env = self.document().map(|document| Env { document, settings: &self.settings, commands });
        let bar = Panel::top("toolbar").resizable(false).frame(theme::panel_frame(ui, 6, 5));
        bar.show(ui, |ui| toolbar::show(ui, &self.settings, commands, env));
        self.show_files(ui, commands);
        self.show_tour(ui, commands);
        let of_settings = self.settings_file.as_ref().and_then(|file| file.notice.clone()).map(Notice::Error);
        let notice = self.notice.as_ref().or(of_settings.as_ref());
        match &mut self.workspace {
            Some(workspace) => workspace.show(ui, &mut self.settings, commands, notice, self.exporting.as_ref()),
            None => drop(CentralPanel::default().show(ui, |ui| self.start.show(ui, &self.settings, commands, notice))),
        }
        let env = self.workspace.as_ref().map(|it| Env { document: &it.document, settings: &self.settings, commands });
        self.dialog.take_if(|dialog| !dialog.show(ui, &self.settings, commands, env));
        widgets::drop_hint(ui);
        if self.dialog.is_none() && widgets::take_copy(ui) {
            commands.send(Action::Copy);
        }
    }

    /// Runs one frame.
    pub fn show(&mut self, ui: &mut Ui) {
        // A harness may create the app in the middle of a frame, whose fonts are fixed by then.
        if !std::mem::replace(&mut self.fonts_ready, true) {
            return ui.request_repaint();
        }
        self.take_input();
        self.finish_opening();
        self.follow_tour();
        self.notice = self.clipboard.finish().or(self.notice.take());
        if let Some(notice) = self.exporting.as_mut().and_then(Exporting::finish) {
            self.notice = Some(notice);
            self.exporting = None;
        }
        for bug in self.workers.take_bugs() {
            match &mut self.workspace {
                Some(workspace) => workspace.document.report_bug(bug),
                None => self.notice = Some(Notice::Error(bug.message)),
            }
        }
        if let Some(Workspace { document, .. }) = &mut self.workspace {
            document.poll(&self.settings);
            self.notice = document.notice.take().or(self.notice.take());
        }
        let commands = Commands::default();
        self.draw(ui, &commands);
        for command in commands.into_vec() {
            self.apply(command);
            ui.request_repaint();
        }

        self.with_own_layout(|app| app.follow_settings(ui));
    }

    fn follow_settings(&mut self, ui: &Ui) {
        let theme = match self.settings.theme {
            ThemeChoice::System => ThemePreference::System,
            ThemeChoice::Dark => ThemePreference::Dark,
            ThemeChoice::Light => ThemePreference::Light,
        };
        if ui.options(|options| options.theme_preference) != theme {
            ui.set_theme(theme);
            ui.request_repaint();
        }
        self.settings.maximized = ui.input(|input| input.viewport().maximized == Some(true));
        if !self.settings.maximized && ui.input(|input| input.viewport().fullscreen != Some(true)) {
            self.settings.sizes.window = (ui.content_rect().size() * ui.zoom_factor()).round().into();
        }
        let Some(file) = &mut self.settings_file else { return };
        if ui.input(|input| input.events.contains(&egui::Event::WindowFocused(true))) {
            file.refresh();
        }
        if !ui.input(|input| input.pointer.any_down()) {
            file.keep(&mut self.settings, &self.workers);
        }
    }
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }

    fn on_exit(&mut self) {
        self.exporting.take().into_iter().for_each(Exporting::stop);
        self.end_tour();
        if let Some(file) = self.settings_file.take() {
            file.close(self.settings.clone());
        }
    }
}

#[cfg(test)]
mod tests {
    use blockscope_core::FaultKind;
    use egui_kittest::Harness;

    use super::*;

    #[test]
    fn a_panic_in_a_job_becomes_a_notice_and_an_internal_finding() {
        let mut harness = Harness::builder().build_eframe(|context| App::new(&context.egui_ctx, Desktop::default()));
        let settle = |harness: &mut Harness<App>| {
            let mut calm = 0;
            while calm < 3 {
                harness.step();
                calm = if harness.state().is_busy() { 0 } else { calm + 1 };
                std::thread::sleep(std::time::Duration::from_millis(5));
            }
        };
        harness.state_mut().apply(Command::Open(Source::Sample(blockscope_assets::HEVC_422)));
        settle(&mut harness);
        for _ in 0..2 {
            harness.state().workers.spawn::<()>(|_| panic!("a planted bug")).wait();
            settle(&mut harness);
        }
        let findings = &harness.state().document().unwrap().survey.findings;
        assert_eq!(findings.iter().map(|finding| finding.kind).collect::<Vec<_>>(), [FaultKind::Internal]);
        assert!(findings[0].message.ends_with("please report it: a planted bug"));
        assert_eq!(harness.state().notice, Some(Notice::Error(findings[0].to_string())));
    }
}
