//! The one table of actions, with their names and keys. Menus, tooltips and Help all read it.

use std::sync::LazyLock;

use blockscope_analysis::draw::{OVERLAYS, Overlay};
use egui::{Context, Event, Key, KeyboardShortcut, Modifiers, PointerButton};

use super::settings::{DockTab, SidebarTab};
use super::terms::{Action, Direction};

pub(super) struct Binding {
    pub action: Action,
    pub label: &'static str,
    shortcut: KeyboardShortcut,
}

pub(super) struct Group {
    pub title: &'static str,
    pub bindings: Vec<Binding>,
}

const PLAIN: Modifiers = Modifiers::NONE;
const SHIFT: Modifiers = Modifiers::SHIFT;
const ALT: Modifiers = Modifiers::ALT;
const COMMAND: Modifiers = Modifiers::COMMAND;

type Row = (Action, &'static str, Modifiers, Key);

const FILE: &[Row] = &[
    (Action::Open, "Open…", COMMAND, Key::O),
    (Action::Reload, "Reload", PLAIN, Key::F5),
    (Action::CompareWith, "Compare with…", COMMAND, Key::D),
    (Action::ChooseSource, "Choose the source…", COMMAND, Key::R),
    (Action::SourceFormat, "The source's format…", COMMAND.plus(SHIFT), Key::R),
    (Action::StopComparing, "Stop comparing", COMMAND.plus(SHIFT), Key::D),
    (Action::Export, "Export…", COMMAND, Key::E),
    (Action::Report, "Write a report…", COMMAND, Key::P),
    (Action::Extract, "Extract pictures as a stream…", COMMAND.plus(SHIFT), Key::P),
    (Action::Settings, "Settings…", COMMAND, Key::Comma),
    (Action::NextFile, "Next open file", COMMAND, Key::PageDown),
    (Action::Close, "Close", COMMAND, Key::W),
    (Action::Quit, "Quit", COMMAND, Key::Q),
];

const HELP: &[Row] = &[
    (Action::Palette, "Find a command…", COMMAND, Key::K),
    (Action::Help, "Keys and mouse", PLAIN, Key::F1),
    (Action::Glossary, "Glossary", SHIFT, Key::F1),
];

const TOUR: &[Row] = &[
    (Action::TourStep(Direction::Previous), "Previous step of the tour", SHIFT, Key::Enter),
    (Action::TourStep(Direction::Next), "Next step of the tour", PLAIN, Key::Enter),
    (Action::EndTour, "End the tour", SHIFT, Key::Escape),
];

const COPY: &[Row] = &[
    (Action::Copy, "Copy the block as JSON", COMMAND, Key::C),
    (Action::CopyImage, "Copy the view as an image", COMMAND, Key::I),
    (Action::CopyCommand, "Copy the command", COMMAND.plus(SHIFT), Key::E),
    (Action::CopyPlace, "Copy the place", COMMAND, Key::L),
];

const PICTURES: &[Row] = &[
    (Action::Picture(Direction::Previous), "Previous picture", PLAIN, Key::ArrowLeft),
    (Action::Picture(Direction::Next), "Next picture", PLAIN, Key::ArrowRight),
    (Action::End(Direction::Previous), "First picture", PLAIN, Key::Home),
    (Action::End(Direction::Next), "Last picture", PLAIN, Key::End),
    (Action::RandomAccess(Direction::Previous), "Previous random access point", COMMAND, Key::ArrowLeft),
    (Action::RandomAccess(Direction::Next), "Next random access point", COMMAND, Key::ArrowRight),
    (Action::LargestPicture, "Largest picture", PLAIN, Key::L),
    (Action::GoTo, "Go to a picture, frame or time…", PLAIN, Key::G),
    (Action::Play, "Play or pause", PLAIN, Key::Space),
    (Action::SwitchOrder, "Output or decoding order", PLAIN, Key::O),
    (Action::SwitchAxis, "Frames or times on the axes", SHIFT, Key::O),
    (Action::Back, "Back", PLAIN, Key::Backspace),
    (Action::Forward, "Forward", SHIFT, Key::Backspace),
    (Action::Bookmark, "Add a bookmark", COMMAND, Key::B),
];

const BLOCKS: &[Row] = &[
    (Action::Block(Direction::Previous), "Previous block", PLAIN, Key::ArrowUp),
    (Action::Block(Direction::Next), "Next block", PLAIN, Key::ArrowDown),
    (Action::Ctu(Direction::Previous), "Previous CTU or macroblock", PLAIN, Key::PageUp),
    (Action::Ctu(Direction::Next), "Next CTU or macroblock", PLAIN, Key::PageDown),
    (Action::Match(Direction::Previous), "Previous match", SHIFT, Key::N),
    (Action::Match(Direction::Next), "Next match", PLAIN, Key::N),
    (Action::CostliestBlock, "Most expensive block", PLAIN, Key::X),
    (Action::Saving(Direction::Next), "Next block with a better choice", PLAIN, Key::R),
    (Action::Saving(Direction::Previous), "Previous block with a better choice", SHIFT, Key::R),
    (Action::NextFinding, "Next finding", PLAIN, Key::E),
    (Action::FirstDifference, "First differing block", PLAIN, Key::D),
    (Action::Worst { of_other: true }, "Where B is worst", PLAIN, Key::J),
    (Action::Worst { of_other: false }, "Where A is worst", SHIFT, Key::J),
    (Action::SwitchTree, "Luma or chroma tree", PLAIN, Key::T),
    (Action::WhatIf, "What if…", PLAIN, Key::W),
    (Action::Deselect, "Deselect", PLAIN, Key::Escape),
];

const VIEW: &[Row] = &[
    (Action::ZoomIn, "Zoom in", PLAIN, Key::Plus),
    (Action::ZoomOut, "Zoom out", PLAIN, Key::Minus),
    (Action::Fit, "Fit the picture", PLAIN, Key::F),
    (Action::ActualSize, "Actual size", PLAIN, Key::A),
    (Action::ZoomToBlock, "Zoom to the block", PLAIN, Key::Z),
    (Action::NextPlane, "Next plane", PLAIN, Key::P),
    (Action::Stage(Direction::Previous), "Previous stage", SHIFT, Key::S),
    (Action::Stage(Direction::Next), "Next stage", PLAIN, Key::S),
    (Action::StageChange, "Only what the stage changed", PLAIN, Key::C),
    (Action::NextArrangement, "Next arrangement of two files", PLAIN, Key::V),
    (Action::Flip, "Flip between two files", PLAIN, Key::Q),
    (Action::ShowSource, "The source in place of A or B", SHIFT, Key::Q),
    (Action::AsPlayer, "As a player shows it", PLAIN, Key::Y),
    (Action::HideOverlays, "Hide overlays", PLAIN, Key::H),
    (Action::ClearOverlays, "Clear all overlays", SHIFT, Key::H),
    (Action::KeepColour, "Keep the picture's colours", PLAIN, Key::U),
    (Action::Legend, "Legend", PLAIN, Key::K),
    (Action::SwitchTheme, "Dark or light theme", COMMAND, Key::T),
];

const PAN: &[Row] = &[
    (Action::Pan(-1, 0), "Pan left", SHIFT, Key::ArrowLeft),
    (Action::Pan(1, 0), "Pan right", SHIFT, Key::ArrowRight),
    (Action::Pan(0, -1), "Pan up", SHIFT, Key::ArrowUp),
    (Action::Pan(0, 1), "Pan down", SHIFT, Key::ArrowDown),
];

const PANELS: &[Row] = &[
    (Action::Sidebar(SidebarTab::Overlays), "Overlays", PLAIN, Key::F2),
    (Action::Sidebar(SidebarTab::Find), "Find", COMMAND, Key::F),
    (Action::Sidebar(SidebarTab::Stream), "Stream", PLAIN, Key::F3),
    (Action::Sidebar(SidebarTab::NalUnits), "NAL units", PLAIN, Key::F4),
    (Action::Dock(DockTab::Charts), "Charts", COMMAND, Key::Num1),
    (Action::Dock(DockTab::Pictures), "Pictures", SHIFT, Key::G),
    (Action::Dock(DockTab::References), "References", COMMAND, Key::Num2),
    (Action::Dock(DockTab::Headers), "Headers", COMMAND, Key::Num5),
    (Action::Dock(DockTab::Container), "Container", SHIFT, Key::C),
    (Action::Dock(DockTab::Buffers), "Buffers", COMMAND, Key::Num6),
    (Action::Dock(DockTab::Findings), "Findings", COMMAND, Key::Num7),
    (Action::Dock(DockTab::Bookmarks), "Bookmarks", SHIFT, Key::B),
    (Action::Dock(DockTab::Numbers), "Numbers", PLAIN, Key::B),
    (Action::Dock(DockTab::ScalingLists), "Scaling lists", COMMAND, Key::Num3),
    (Action::Dock(DockTab::Filters), "Filters", COMMAND, Key::Num4),
    (Action::Dock(DockTab::Probabilities), "Probabilities", SHIFT, Key::P),
    (Action::Dock(DockTab::Compare), "Compare", COMMAND, Key::Num8),
    (Action::Dock(DockTab::Study), "Study", COMMAND, Key::Num9),
    (Action::EnlargeDock, "Enlarge the lower panel", PLAIN, Key::M),
    (Action::Inspector, "Inspector", PLAIN, Key::I),
    (Action::InspectorTab(Direction::Previous), "Previous inspector tab", PLAIN, Key::Comma),
    (Action::InspectorTab(Direction::Next), "Next inspector tab", PLAIN, Key::Period),
];

/// As menus list them.
pub(super) fn overlays_by_group() -> impl Iterator<Item = &'static Overlay> {
    /// These lead their groups, and so have the shortest keys.
    const FIRST: [&str; 10] = ["ctu", "cu", "pu", "tu", "mv", "merge", "mer", "refinement", "deblock", "sao"];
    let mut overlays = OVERLAYS.to_vec();
    let rank = |name| FIRST.iter().position(|&first| first == name).unwrap_or(FIRST.len());
    overlays.sort_by_key(|overlay| (overlay.group as u8, rank(overlay.name)));
    overlays.into_iter()
}

/// The digits in keyboard order, then the same with Alt, then with Alt and Shift, then with Ctrl and Shift.
fn overlay_rows() -> Vec<Row> {
    use Key::{Num0, Num1, Num2, Num3, Num4, Num5, Num6, Num7, Num8, Num9};
    let digits = [Num1, Num2, Num3, Num4, Num5, Num6, Num7, Num8, Num9, Num0];
    let keys =
        [PLAIN, ALT, ALT | SHIFT, COMMAND | SHIFT].into_iter().flat_map(|modifiers| digits.map(|key| (modifiers, key)));
    // These take the last keys, whatever their group.
    const LAST: [&str; 13] = [
        "flow",
        "ref-index",
        "ref-distance",
        "saving",
        "segments",
        "tx-type",
        "blend",
        "warp",
        "motion-field",
        "cdef",
        "restoration",
        "interp-filter",
        "filter-level",
    ];
    let first = overlays_by_group().filter(|overlay| !LAST.contains(&overlay.name));
    let rows = first.chain(LAST.into_iter().filter_map(Overlay::named)).zip(keys);
    rows.map(|(overlay, (modifiers, key))| (Action::Overlay(overlay.name), overlay.label, modifiers, key)).collect()
}

pub(super) static GROUPS: LazyLock<[Group; 10]> = LazyLock::new(|| {
    let group = |title, rows: &[Row]| {
        let binding = |&(action, label, modifiers, key): &Row| Binding {
            action,
            label,
            shortcut: KeyboardShortcut::new(modifiers, key),
        };
        Group { title, bindings: rows.iter().map(binding).collect() }
    };
    [
        group("File", FILE),
        group("Copy", COPY),
        group("Pictures", PICTURES),
        group("Blocks", BLOCKS),
        group("View", VIEW),
        group("Pan", PAN),
        group("Panels", PANELS),
        group("Overlays", &overlay_rows()),
        group("Help", HELP),
        group("In a tour", TOUR),
    ]
});

fn bindings() -> impl Iterator<Item = &'static Binding> {
    GROUPS.iter().flat_map(|group| &group.bindings)
}

pub(super) fn actions_of(title: &str) -> impl Iterator<Item = Action> {
    GROUPS.iter().filter(move |group| group.title == title).flat_map(|group| &group.bindings).map(|it| it.action)
}

impl Action {
    fn binding(self) -> Option<&'static Binding> {
        bindings().find(|binding| binding.action == self)
    }

    pub(super) fn label(self) -> &'static str {
        self.binding().map_or("", |binding| binding.label)
    }

    /// The keys as this platform writes them.
    pub(super) fn keys(self, ctx: &Context) -> String {
        let Some(Binding { shortcut, .. }) = self.binding() else { return String::new() };
        let key = match shortcut.logical_key {
            Key::ArrowLeft => "←",
            Key::ArrowRight => "→",
            Key::ArrowUp => "↑",
            Key::ArrowDown => "↓",
            Key::Escape => "Esc",
            Key::Comma => "Comma",
            Key::Period => "Period",
            key => key.symbol_or_name(),
        };
        let modifiers = egui::ModifierNames::NAMES.format(&shortcut.modifiers, ctx.os().is_mac());
        if modifiers.is_empty() { key.to_owned() } else { format!("{modifiers}+{key}") }
    }

    pub(super) fn tooltip(self, ctx: &Context) -> String {
        format!("{}  ({})", self.label(), self.keys(ctx))
    }
}

fn action_of(key: Key, mut modifiers: Modifiers) -> Option<Action> {
    // Which of these two needs Shift depends on the keyboard.
    let key = if key == Key::Equals { Key::Plus } else { key };
    modifiers.shift &= key != Key::Plus;
    let matches =
        |shortcut: KeyboardShortcut| shortcut.logical_key == key && modifiers.matches_exact(shortcut.modifiers);
    bindings().find(|binding| matches(binding.shortcut)).map(|binding| binding.action)
}

/// The actions whose keys were pressed in this frame. A widget with the focus keeps the plain keys.
pub(super) fn pressed(ctx: &Context) -> Vec<Action> {
    let focused = ctx.egui_wants_keyboard_input() || egui::Popup::is_any_open(ctx);
    let for_widget = |key: Key, modifiers: Modifiers| {
        let is_arrow = matches!(key, Key::ArrowLeft | Key::ArrowRight);
        focused && (is_arrow || !modifiers.command) && !(Key::F1..=Key::F12).contains(&key)
    };
    let action = |event: &Event| match *event {
        // Shift makes a digit's key another sign, which depends on the keyboard.
        Event::Key { physical_key: Some(key), pressed: true, modifiers, .. }
            if modifiers.matches_exact(ALT | SHIFT) && !focused =>
        {
            action_of(key, modifiers)
        }
        Event::Key { key, pressed: true, modifiers, .. } if !for_widget(key, modifiers) => action_of(key, modifiers),
        Event::PointerButton { button: PointerButton::Extra1, pressed: true, .. } => Some(Action::Back),
        Event::PointerButton { button: PointerButton::Extra2, pressed: true, .. } => Some(Action::Forward),
        _ => None,
    };
    ctx.input(|input| input.events.iter().filter_map(action).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_key_leads_to_its_own_action() {
        for binding in bindings() {
            let KeyboardShortcut { modifiers, logical_key } = binding.shortcut;
            assert_eq!(action_of(logical_key, modifiers), Some(binding.action));
        }
        assert_eq!(overlay_rows().len(), OVERLAYS.len());
    }

    #[test]
    fn the_manual_lists_every_action_with_its_keys() {
        let manual = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/window.md")).unwrap();
        let ctx = Context::default();
        ctx.set_os(egui::os::OperatingSystem::Windows);
        for binding in bindings().filter(|binding| !matches!(binding.action, Action::Overlay(_))) {
            let keys = format!("`{}`", binding.action.keys(&ctx));
            assert!(manual.contains(&keys), "{keys} for {}", binding.label);
        }
    }
}
