//! The row under the lower panel: the four jobs, and the tabs of the one that is open.

use egui::{Button, Role, Ui, WidgetInfo};

use crate::window::command::Env;
use crate::window::settings::DockTab;
use crate::window::terms::{Action, Direction};
use crate::window::theme::{self, tokens};
use crate::window::widgets::{self, Icon};
use crate::window::{keys, text};

/// What a user has come to do.
#[derive(Clone, Copy, PartialEq)]
enum Group {
    Stream,
    Block,
    Compare,
    Study,
}

impl Group {
    const ALL: [Self; 4] = [Self::Stream, Self::Block, Self::Compare, Self::Study];

    fn of(tab: DockTab) -> Self {
        match tab {
            DockTab::Numbers | DockTab::ScalingLists | DockTab::Filters | DockTab::Probabilities => Self::Block,
            DockTab::Compare => Self::Compare,
            DockTab::Study => Self::Study,
            _ => Self::Stream,
        }
    }

    /// Its name, and what it is for.
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Stream => ("The stream", "Charts, references, headers and faults of the whole file"),
            Self::Block => ("The block", "The selected block's numbers, and the tables that it was decoded with"),
            Self::Compare => ("Compare", "This file against a second encode, its source or another decoder's output"),
            Self::Study => ("Study", "What another design would gain and cost over the whole stream"),
        }
    }

    /// Those that apply to the file. A key opens any tab, which then says why it is empty.
    fn tabs(self, env: Env) -> impl Iterator<Item = DockTab> {
        keys::actions_of("Panels")
            .filter_map(|action| if let Action::Dock(tab) = action { Some(tab) } else { None })
            .filter(move |&tab| Self::of(tab) == self && env.offers(Action::Dock(tab)))
    }
}

#[derive(Default)]
pub(crate) struct DockBar {
    /// By group: the tab that was open last, to which a click on the group returns.
    last: [Option<DockTab>; Group::ALL.len()],
}

impl DockBar {
    /// A click on the open group or tab closes the panel.
    pub(crate) fn show(&mut self, ui: &mut Ui, env: Env) {
        let open = env.settings.dock.map(Group::of);
        if let Some(group) = open {
            self.last[group as usize] = env.settings.dock;
        }
        let row = |ui: &mut Ui| {
            ui.horizontal(|ui| {
                ui.set_min_height(26.0);
                ui.spacing_mut().item_spacing.x = 0.0;
                Group::ALL.into_iter().for_each(|group| self.group(ui, env, group));
                ui.spacing_mut().item_spacing.x = theme::GAP;
                let mut tabs: Vec<_> = open.into_iter().flat_map(|group| group.tabs(env)).collect();
                tabs.retain(|tab| !matches!(tab, DockTab::Compare | DockTab::Study));
                // Faults are not to be overlooked, whatever the job.
                if open != Some(Group::Stream) && !env.document.survey.findings.is_empty() {
                    tabs.push(DockTab::Findings);
                }
                if !tabs.is_empty() {
                    ui.add_space(theme::GAP / 2.0);
                    ui.separator();
                }
                tabs.into_iter().for_each(|it| tab(ui, env, it));
            })
        };
        ui.horizontal(|ui| {
            // Only in a narrow window is there anything to scroll.
            let area = egui::ScrollArea::horizontal().auto_shrink([false, true]).max_width(ui.available_width() - 32.0);
            area.scroll_bar_visibility(egui::scroll_area::ScrollBarVisibility::AlwaysHidden).show(ui, row);
            if open.is_some() {
                let way = if env.settings.dock_enlarged { Direction::Next } else { Direction::Previous };
                widgets::action_icon(ui, env.commands, Action::EnlargeDock, Icon::Walk(way));
            }
        });
    }

    fn group(&self, ui: &mut Ui, env: Env, group: Group) {
        let last = self.last[group as usize].filter(|&tab| env.offers(Action::Dock(tab)));
        let Some(target) = last.or_else(|| group.tabs(env).next()) else { return };
        let (name, purpose) = group.words();
        let is_open = env.settings.dock == Some(target);
        let response = ui.add(Button::selectable(is_open, name));
        response.widget_info(|| WidgetInfo::selected(Role::Tab, true, is_open, name));
        let action = Action::Dock(target);
        if response.on_hover_text(format!("{purpose}  ({})", action.keys(ui))).clicked() {
            env.commands.send(action);
        }
    }
}

fn tab(ui: &mut Ui, env: Env, tab: DockTab) {
    let action = Action::Dock(tab);
    let (label, tint) = match env.document.survey.findings.len() {
        count @ 1.. if tab == DockTab::Findings => {
            (format!("⚠ Findings ({})", text::grouped(count)), Some(tokens(ui).error))
        }
        _ => (env.inspected_heading(action.label()).to_owned(), None),
    };
    let response = widgets::tinted_tab(ui, &label, env.settings.dock == Some(tab), tint);
    if response.on_hover_text(action.keys(ui)).clicked() {
        env.commands.send(action);
    }
}
