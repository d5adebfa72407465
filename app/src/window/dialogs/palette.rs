//! The command palette: every action, tab, tour and sample, found by its name.

use blockscope_analysis::draw::{Overlay, Topic};
use blockscope_assets::ALL_SAMPLES;
use egui::{Align, Atom, Button, Key, Layout, Modifiers, RichText, ScrollArea, Ui};

use super::form::main_field;
use super::matching::rank;
use crate::window::command::{Command, Commands, Env};
use crate::window::document::Request;
use crate::window::terms::{Action, Direction, InspectorTab, Source};
use crate::window::tours::TOURS;
use crate::window::{keys, widgets};

const HEIGHT: f32 = 336.0;

pub(crate) struct Palette {
    query: String,
    /// Among the entries that match and can apply.
    chosen: usize,
    is_touring: bool,
}

struct Entry {
    name: String,
    /// What kind of thing it is.
    kind: &'static str,
    /// Further words that find it.
    about: &'static str,
    keys: String,
    applies: bool,
    commands: Vec<Command>,
}

impl Entry {
    fn new(name: &str, kind: &'static str, about: &'static str, command: impl Into<Command>) -> Self {
        Self { name: name.to_owned(), kind, about, keys: String::new(), applies: true, commands: vec![command.into()] }
    }
}

impl Palette {
    pub(crate) fn new(is_touring: bool) -> Self {
        Self { query: String::new(), chosen: 0, is_touring }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, commands: &Commands, env: Option<Env>) {
        // The field would take these keys for its cursor and its focus.
        let keys = [(Key::ArrowUp, Direction::Previous), (Key::ArrowDown, Direction::Next)];
        let pressed = |key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
        let moved = keys.into_iter().find(|&(key, _)| pressed(key)).map(|(_, direction)| direction);
        let is_confirmed = pressed(Key::Enter);
        let before = self.query.clone();
        main_field(ui, &mut self.query, "Type the name of a command, overlay, tab or tour");
        let entries = self.matches(ui, env);
        let count = entries.iter().filter(|entry| entry.applies).count();
        self.chosen = match moved {
            _ if self.query != before || count == 0 => 0,
            Some(direction) => direction.cycle(self.chosen, count),
            None => self.chosen.min(count - 1),
        };
        let height = HEIGHT.min(ui.content_rect().height() - 200.0);
        let area = ScrollArea::vertical().id_salt(&self.query).max_height(height).min_scrolled_height(height);
        let clicked = area.auto_shrink(false).show(ui, |ui| self.list(ui, &entries, moved.is_some())).inner;
        widgets::note(ui, "↑ and ↓ choose, and Enter runs. What is grey cannot apply now.");
        let run = clicked.or(is_confirmed.then_some(self.chosen)).and_then(|i| entries.into_iter().nth(i));
        if let Some(entry) = run.filter(|entry| entry.applies) {
            entry.commands.into_iter().for_each(|command| commands.send(command));
            ui.close();
        }
    }

    /// Returns the entry that was clicked.
    fn list(&self, ui: &mut Ui, entries: &[Entry], has_moved: bool) -> Option<usize> {
        if entries.is_empty() {
            widgets::note(ui, "Nothing has this name.");
        }
        ui.spacing_mut().item_spacing.y = 2.0;
        let mut clicked = None;
        ui.with_layout(Layout::top_down_justified(Align::Min), |ui| {
            for (i, entry) in entries.iter().enumerate() {
                let is_chosen = i == self.chosen && entry.applies;
                let [kind, keys] = [entry.kind, &entry.keys].map(|text| RichText::new(text).small().weak());
                let button = Button::selectable(is_chosen, (&entry.name, kind, Atom::grow(), keys)).gap(10.0);
                let name = format!("{} ({}) {}", entry.name, entry.kind, entry.keys);
                let response = ui.add_enabled(entry.applies, button).accessible_name(name.trim_end());
                if is_chosen && has_moved {
                    response.scroll_to_me(None);
                }
                clicked = clicked.or(response.clicked().then_some(i));
            }
        });
        clicked
    }

    /// The best first, and all that cannot apply last.
    fn matches(&self, ui: &Ui, env: Option<Env>) -> Vec<Entry> {
        let tours = TOURS.iter().map(|tour| Entry::new(tour.name, "Tour", tour.subject, Command::Tour(tour)));
        let samples = ALL_SAMPLES
            .iter()
            .map(|&it| Entry::new(it.name, "Sample", it.description, Command::Open(Source::Sample(it))));
        let all = self.actions(ui, env).into_iter().chain(inspector_tabs(env)).chain(tours).chain(samples);
        let ranked = |it: Entry| Some((rank(&self.query, &it.name, &format!("{} {}", it.kind, it.about))?, it));
        let mut matches: Vec<_> = all.filter_map(ranked).collect();
        matches.sort_by_key(|(rank, entry)| (!entry.applies, *rank));
        matches.into_iter().map(|(_, entry)| entry).collect()
    }

    fn actions(&self, ui: &Ui, env: Option<Env>) -> Vec<Entry> {
        let entry = |action: Action, group| {
            let overlay = if let Action::Overlay(name) = action { Overlay::named(name) } else { None };
            let own = overlay.zip(env).map(|(overlay, env)| overlay.words(env.document.stream().standard()));
            let label = env.map_or(action.label(), |env| env.label(action));
            let (kind, about) = match action {
                Action::Overlay(_) => {
                    ("Overlay", own.map(|it| it.1).or(overlay.map(|it| it.description)).unwrap_or(""))
                }
                Action::Dock(_) => ("Lower panel", "tab"),
                Action::Sidebar(_) => ("Sidebar", "tab"),
                _ => (group, ""),
            };
            let applies = match action {
                Action::TourStep(_) | Action::EndTour => self.is_touring,
                _ => env.map_or(!action.needs_document(), |env| env.allows(action)),
            };
            Entry { keys: action.keys(ui), applies, ..Entry::new(label, kind, about, action) }
        };
        let all = keys::GROUPS.iter().flat_map(|group| group.bindings.iter().map(|it| (it.action, group.title)));
        all.filter(|&(action, _)| action != Action::Palette).map(|(action, group)| entry(action, group)).collect()
    }
}

fn inspector_tabs(env: Option<Env>) -> impl Iterator<Item = Entry> {
    let offered = env.map(|env| env.document.tabs()).unwrap_or_default();
    let is_hidden = env.is_some_and(|env| !env.settings.inspector);
    let tabs = Topic::ALL.into_iter().map(InspectorTab::Topic).chain([InspectorTab::Choices, InspectorTab::Syntax]);
    tabs.map(move |tab| {
        let mut entry = Entry::new(tab.label(), "Inspector", "tab", Request::InspectorTab(tab));
        entry.commands.extend(is_hidden.then_some(Action::Inspector.into()));
        Entry { applies: offered.contains(&tab), ..entry }
    })
}
