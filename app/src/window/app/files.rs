//! Several files at once: one is shown, and the others wait behind their tabs.

use blockscope_analysis::internal::encodes::told_apart;
use egui::{Panel, Ui, ViewportCommand};

use super::state::App;
use crate::window::command::{Command, Commands};
use crate::window::settings::Settings;
use crate::window::theme;
use crate::window::widgets::{self, Icon};
use crate::window::workspace::Workspace;

impl App {
    /// In the order of their tabs.
    fn files(&self) -> impl Iterator<Item = &Workspace> {
        let (before, after) = self.others.split_at(self.position);
        before.iter().chain(&self.workspace).chain(after)
    }

    pub(super) fn position_of(&self, key: &str) -> Option<usize> {
        self.files().position(|file| file.document.file.source.key() == key)
    }

    /// A position past the last leaves no file shown, for a new one to take its place.
    pub(super) fn switch_to(&mut self, position: usize) {
        if let Some(mut current) = self.workspace.take() {
            current.document.rest();
            self.others.insert(self.position, current);
        }
        self.position = position.min(self.others.len());
        self.workspace = (position < self.others.len()).then(|| self.others.remove(position));
        self.announce_files();
    }

    pub(super) fn next_file(&mut self) {
        self.switch_to((self.position + 1) % (self.others.len() + 1));
    }

    pub(super) fn close_file(&mut self, position: usize) {
        let shown = self.position - usize::from(position < self.position);
        self.switch_to(position);
        let has_own_source = |it: &Workspace| it.document.others.original.as_ref().is_some_and(|it| it.is_built_in());
        // In the next file, that sample's overlay would only ask for a source.
        if self.workspace.take().is_some_and(|it| has_own_source(&it) && it.document.shows_savings(&self.settings)) {
            self.settings.overlays = Settings::default().overlays;
        }
        self.switch_to(shown.min(self.others.len().saturating_sub(1)));
    }

    /// Tells the system and the shown document which files are open.
    pub(super) fn announce_files(&mut self) {
        let files = self.files().map(|it| (it.document.file.source.clone(), it.document.stream().clone())).collect();
        if let Some(workspace) = &mut self.workspace {
            workspace.document.open_files = files;
        }
        let file =
            self.document().map(|document| format!("{} – ", document.stream().name().replace(char::is_control, " ")));
        self.ctx.send_viewport_cmd(ViewportCommand::Title(file.unwrap_or_default() + "Blockscope"));
    }

    pub(super) fn show_files(&self, ui: &mut Ui, commands: &Commands) {
        if self.others.is_empty() {
            return;
        }
        Panel::top("files").resizable(false).frame(theme::panel_frame(ui, 12, 0)).show(ui, |ui| {
            ui.horizontal_wrapped(|ui| {
                ui.spacing_mut().item_spacing.x = 0.0;
                for (position, file) in self.files().enumerate() {
                    let source = &file.document.file.source;
                    let open = self.files().filter_map(|it| it.document.stream().path());
                    let name = file.document.stream().path().map_or_else(|| source.name(), |it| told_apart(it, open));
                    if widgets::tab(ui, &name, position == self.position).on_hover_text(source.key()).clicked() {
                        commands.send(Command::SwitchTo(position));
                    }
                    if widgets::icon_button(ui, Icon::Close, &format!("Close {name}")).clicked() {
                        commands.send(Command::CloseFile(position));
                    }
                    ui.add_space(theme::GAP);
                }
            });
        });
    }
}
